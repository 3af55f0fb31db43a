"""KONECT: an edge list whose first comments give its kind and its size."""

import re
from array import array

import numpy as np

from vcpop.graphs.formats.names import Names, numbered_integers
from vcpop.graphs.formats.numbered import (
    declared_size,
    integers,
    miscount,
    require_vertices,
    word_rows,
)
from vcpop.graphs.graph import Graph, distinct
from vcpop.graphs.tables.fields import is_zero
from vcpop.system.text import LineError

HEADER = re.compile(r"\s*%[ \t]*(sym|asym|bip)\b(.*)\n(?:%((?:[ \t]*\d{1,18}\b){1,3})[ \t]*\n)?")


def _surviving(pairs: np.ndarray, changes: list[list[str]], is_directed: bool) -> np.ndarray:
    """The edges of a dynamic network at its end: 1 adds one and -1 removes it, in order of time."""
    events = list(zip(pairs.tolist(), changes, strict=True))
    if all(len(words) > 1 and words[1].isdecimal() for words in changes):
        events.sort(key=lambda event: int(event[1][1]))
    present = {}
    for (a, b), words in events:
        present[(a, b) if is_directed or a < b else (b, a)] = words[:1] != ["-1"]
    return np.array([edge for edge, is_there in present.items() if is_there], np.int64)


def read_konect(text: str) -> Graph:
    """In a bipartite file each side numbers its own vertices; the right ones are negative here."""
    header = HEADER.match(text)
    if not header:
        raise LineError(1, "expected a line such as '% sym unweighted'")
    m, *sizes = map(int, (header[3] or "0").split())
    is_bipartite, is_dynamic = header[1] == "bip", "dynamic" in header[2]
    sizes = (sizes * 2)[:2]
    declared_size(2, sum(sizes[: 1 + is_bipartite]))
    listed, changes, zeros = array("q"), [], 0
    for number, words in word_rows(text, ("%",)):
        a, b = integers(number, words, 2, "two vertex numbers")
        for vertex, most in zip((a, b), sizes, strict=False):
            require_vertices(number, [vertex or 1], most)  # some files count from 0
        listed.extend((a, ~b if is_bipartite else b))
        zeros += is_zero(words[2:3])
        if is_dynamic:
            changes.append(words[2:4])
    pairs = np.frombuffer(listed, np.int64).reshape(-1, 2)
    if len(pairs) < m:
        raise miscount(2, m, len(pairs))
    everyone = distinct(pairs.flatten())
    if is_dynamic:
        pairs = _surviving(pairs, changes, header[1] != "sym")
    seen, ends = numbered_integers(pairs)
    counts_from_one = 0 not in everyone and ~0 not in everyone
    if sizes and counts_from_one:
        left, right = (np.arange(1, size + 1) for size in sizes)
        everyone = np.append(left, ~right) if is_bipartite else max(left, right, key=len)
    numbers = np.append(seen, np.setdiff1d(everyone, seen))
    names = Names(numbers, spell=_by_side if is_bipartite else str)
    notes = ["the two columns are the two sides"] if is_bipartite else []
    return Graph.from_ends(names, ends, notes, zero_weights=zeros).with_sides(numbers < 0)


def _by_side(number: int) -> str:
    return f"left {number}" if number >= 0 else f"right {~number}"
