"""Formats that declare their size and number their vertices from 1."""

from array import array
from collections.abc import Iterable, Iterator

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.graph import Graph, require_size
from vcpop.graphs.table import Row, plain_pairs
from vcpop.text import LineError


def _words(lines: list[str], comments: tuple[str, ...]) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        words = line.split()
        if words and not words[0].startswith(comments):
            yield number, words


def _integers(number: int, words: list[str], count: int, what: str) -> list[int]:
    if len(words) < count or not all(w.isdecimal() and len(w) < 100 for w in words[:count]):
        raise LineError(number, f"expected {what}, found '{' '.join(words)[:40]}'")
    return [int(word) for word in words[:count]]


def _declared_size(number: int, n: int) -> None:
    try:
        require_size(n)
    except InputError as error:
        raise LineError(number, str(error)) from None


def _require_vertices(number: int, vertices: list[int], n: int) -> None:
    for vertex in vertices:
        if not 1 <= vertex <= n:
            raise LineError(number, f"vertex {vertex} is outside the declared 1 to {n}")


def _pairs(rows: Iterable[Row], n: int) -> np.ndarray:
    ends = array("q")
    for number, words in rows:
        pair = _integers(number, words, 2, "two vertex numbers")
        _require_vertices(number, pair, n)
        ends.extend(pair)
    return np.array(ends, np.int64).reshape(-1, 2) - 1


def _miscount(number: int, declared: int, found: int, what: str = "edges") -> LineError:
    hint = "; is the file truncated?" if found < declared else ""
    return LineError(number, f"{declared} {what} are declared and {found} follow{hint}")


def read_dimacs(lines: list[str]) -> Graph:
    """DIMACS, and PACE, which is DIMACS without the `e` before each edge."""
    rows = _words(lines, ("c", "#", "%"))
    number, words = next(rows, (1, [""]))
    if words[0] != "p":
        raise LineError(number, "expected a line such as 'p edge 34 78'")
    n, m = _integers(number, words[-2:], 2, "the numbers of vertices and edges")
    _declared_size(number, n)
    notes = set()

    def edges() -> Iterator[Row]:
        for line, fields in rows:
            if fields[0] in ("n", "v"):
                notes.add("ignored the vertex weights")
            else:
                yield line, fields[1:] if fields[0] in ("e", "a") else fields

    plain = plain_pairs(
        lines[number:], None, "e " if "".join(lines[number : number + 1]).startswith("e") else ""
    )
    ends = (
        plain - 1
        if plain is not None and 1 <= plain.min() <= plain.max() <= n
        else _pairs(edges(), n)
    )
    graph = Graph.from_ends(range(1, n + 1), ends, sorted(notes))
    if m not in (len(ends), graph.m, graph.m + graph.looped.size):
        # Some headers count both directions, but so does a file cut off at its middle.
        raise _miscount(number, m, len(ends))
    return graph


def read_matrix_market(lines: list[str]) -> Graph:
    banner = next((line for line in lines if line.strip()), "").lower().split()
    if "array" in banner:
        raise LineError(1, "a dense MatrixMarket array is not supported; use the coordinate form")
    rows = list(_words(lines, ("%",)))
    if not rows:
        raise LineError(len(lines), "the size line is missing")
    comments = [
        (number, line.strip("% \t").split())
        for number, line in enumerate(lines[: rows[0][0] - 1], 1)
    ]
    sizes = [row for row in comments if len(row[1]) == 3 and all(map(str.isdecimal, row[1]))]
    # Network Repository files have the size line commented out.
    own = rows[0][1]
    declares = len(own) == 3 and own[0] == own[1] and own[2] == str(len(rows) - 1)
    number, words = sizes[-1] if sizes and not declares else rows.pop(0)
    n, columns, m = _integers(number, words, 3, "the size line: rows, columns and entries")
    if n != columns:
        raise LineError(number, f"a {n} by {columns} matrix is not square")
    _declared_size(number, n)
    if len(rows) != m:
        raise _miscount(number, m, len(rows), "entries")
    entries = [row for row in rows if not _is_zero(row[1][2:])]
    notes = [f"skipped {m - len(entries)} entries that are zero"] * (len(entries) < m)
    return Graph.from_ends(range(1, n + 1), _pairs(entries, n), notes)


def _is_zero(values: list[str]) -> bool:
    try:
        return bool(values) and not any(map(float, values))
    except ValueError:
        return False


def read_metis(lines: list[str]) -> Graph:
    """Line i lists the neighbours of vertex i, so a blank line is an isolated vertex."""
    rows = [(number, line.split()) for number, line in enumerate(lines, 1) if line[:1] != "%"]
    if lines and not lines[-1]:
        rows.pop()
    start = next((index for index, (_, words) in enumerate(rows) if words), None)
    if start is None:
        raise InputError("it is empty")
    (number, words), rows = rows[start], rows[start + 1 :]
    n, m, *rest = _integers(number, words, max(len(words), 2), "the numbers of vertices and edges")
    _declared_size(number, n)
    flags = f"{rest[0] if rest else 0:03}"
    if len(rest) > 2 or flags.strip("01") or len(flags) > 3:
        raise LineError(number, f"'{' '.join(words)[:40]}' is not a METIS header")
    skip = int(flags[0]) + int(flags[1]) * (rest[1] if len(rest) > 1 else 1)
    ends = array("q")
    for vertex, (line, words) in enumerate(rows, 1):
        if words and vertex > n:
            raise LineError(line, f"only {n} vertices are declared")
        listed = _integers(line, words, len(words), "vertex numbers")[skip :: 1 + int(flags[2])]
        _require_vertices(line, listed, n)
        for neighbour in listed:
            ends.extend((vertex, neighbour))
    pairs = np.array(ends, np.int64).reshape(-1, 2) - 1
    # Editors strip blank lines at the end; the count of edges shows that nothing else is missing.
    if len(pairs) != 2 * m:
        raise _miscount(number, 2 * m, len(pairs), "edge ends")
    lonely = ~np.isin(pairs[:, 1] * n + pairs[:, 0], pairs[:, 0] * n + pairs[:, 1])
    if lonely.any():
        a, b = pairs[lonely][0]
        raise LineError(rows[a][0], f"vertex {a + 1} lists {b + 1}, which does not list it")
    notes = ["ignored the weights"] * (flags != "000")
    return Graph.from_ends(range(1, n + 1), pairs[pairs[:, 0] <= pairs[:, 1]], notes)
