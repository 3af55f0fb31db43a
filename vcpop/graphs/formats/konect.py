"""KONECT: an edge list whose first comments give its kind and its size."""

import re

import numpy as np

from vcpop.graphs.formats.names import Names, numbered
from vcpop.graphs.formats.numbered import declared_size, integers, is_zero, miscount, word_rows
from vcpop.graphs.graph import Graph
from vcpop.system.text import LineError

HEADER = re.compile(r"\s*%[ \t]*(sym|asym|bip)\b(.*)\n(?:%((?:[ \t]*\d{1,18}\b){1,3})[ \t]*\n)?")


def _surviving(
    events: list[tuple[tuple[int, int], list[str]]], is_directed: bool
) -> list[tuple[int, int]]:
    """The edges of a dynamic network at its end: 1 adds one and -1 removes it, in order of time."""
    if all(len(words) > 1 and words[1].isdecimal() for _, words in events):
        events.sort(key=lambda event: int(event[1][1]))
    present = {}
    for (a, b), words in events:
        present[(a, b) if is_directed or a < b else (b, a)] = words[:1] != ["-1"]
    return [edge for edge, is_there in present.items() if is_there]


def read_konect(text: str) -> Graph:
    """In a bipartite file each side numbers its own vertices; the right ones are negative here."""
    header = HEADER.match(text)
    if not header:
        raise LineError(1, "expected a line such as '% sym unweighted'")
    m, *sizes = map(int, (header[3] or "0").split())
    is_bipartite, is_dynamic = header[1] == "bip", "dynamic" in header[2]
    sizes = (sizes * 2)[:2]
    declared_size(2, sum(sizes[: 1 + is_bipartite]))
    events, zeros = [], 0
    for number, words in word_rows(text, ("%",)):
        a, b = integers(number, words, 2, "two vertex numbers")
        for vertex, most in zip((a, b), sizes, strict=False):
            if vertex > most:
                raise LineError(number, f"vertex {vertex} is outside the declared 1 to {most}")
        events.append(((a, ~b if is_bipartite else b), words[2:] if is_dynamic else []))
        zeros += is_zero(words[2:3])
    if len(events) < m:
        raise miscount(2, m, len(events))
    pairs = [edge for edge, _ in events]
    seen, ends = numbered(_surviving(events, header[1] != "sym") if is_dynamic else pairs)
    everyone = np.ravel(pairs).astype(np.int64)
    if sizes and 0 not in everyone and ~0 not in everyone:
        left, right = (np.arange(1, size + 1) for size in sizes)
        everyone = np.append(left, ~right) if is_bipartite else max(left, right, key=len)
    numbers = np.append(np.array(seen, np.int64), np.setdiff1d(everyone, seen))
    names = Names(numbers, spell=_by_side if is_bipartite else str)
    notes = ["the two columns are the two sides"] if is_bipartite else []
    return Graph.from_ends(names, ends, notes, zero_weights=zeros)


def _by_side(number: int) -> str:
    return f"left {number}" if number >= 0 else f"right {~number}"
