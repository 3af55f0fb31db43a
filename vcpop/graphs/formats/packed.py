"""Formats that pack the adjacency matrix into bits: graph6 and binary DIMACS."""

import re

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.graph import Graph, pairs_of_codes

GRAPH6 = re.compile(r"(?:>>graph6<<)?([?-~]+)")
BINARY_DIMACS = re.compile(rb"(\d{1,9})\r?\n(?=[cp] |c\r?\n)")


def _letters(n: int) -> int:
    """Those of the upper triangle, in graph6."""
    return (n * (n - 1) // 2 + 5) // 6


def is_graph6(lines: list[str]) -> bool:
    """Several lines must have the length that their first letter gives, since a|b fits too."""
    if not all(map(GRAPH6.fullmatch, lines)) or len({line[0] for line in lines}) != 1:
        return False
    n = ord(lines[0][0]) - 63
    return len(lines) == 1 or n == 63 or len(lines[0]) == 1 + _letters(n)


def read_graph6(text: str) -> Graph:
    """One line of nauty's format: the size, and the upper triangle at six bits to a letter."""
    lines = text.split()
    found = GRAPH6.fullmatch(lines[0]) if lines else None
    if not found:
        raise InputError("it is not graph6")
    if len(lines) > 1:
        raise InputError(f"it holds {len(lines)} lines of graph6; a file must hold one graph")
    digits = np.frombuffer(found[1].encode(), np.uint8) - 63
    start, length = (0, 1) if digits[0] < 63 else (1, 3) if digits[1:2].sum() < 63 else (2, 6)
    n = sum(int(digit) << 6 * k for k, digit in enumerate(digits[start : start + length][::-1]))
    if digits.size != start + length + _letters(n):
        raise InputError(f"its length is not that of graph6 with {n} vertices; is it truncated?")
    bits = np.unpackbits(digits[start + length :, None], axis=1)[:, 2:].ravel()
    return Graph.from_ends(range(n), pairs_of_codes(np.flatnonzero(bits[: n * (n - 1) // 2])))


def read_binary_dimacs(data: bytes) -> Graph:
    """The length of a text preamble, that preamble, and the lower triangle a row at a time."""
    length = BINARY_DIMACS.match(data)
    start = length.end() + int(length[1]) if length else 0
    sizes = re.search(rb"^p\s+\w+\s+(\d{1,9})\s+(\d{1,18})", data[:start], re.MULTILINE)
    if not sizes:
        raise InputError("it is not binary DIMACS")
    n, ends = int(sizes[1]), [np.zeros((0, 2), np.int64)]
    if len(data) - start != n + 4 * (n // 8) * (n // 8 - 1) + n % 8 * (n // 8):
        raise InputError(
            f"its length is not that of binary DIMACS with {n} vertices; is it truncated?"
        )
    for vertex in range(n):
        row = np.frombuffer(data, np.uint8, vertex // 8 + 1, start)
        others, start = np.flatnonzero(np.unpackbits(row)[: vertex + 1]), start + row.size
        ends.append(np.column_stack([np.full_like(others, vertex), others]))
    return Graph.from_ends(range(1, n + 1), np.concatenate(ends))
