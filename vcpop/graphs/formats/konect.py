"""KONECT: an edge list whose first comments give its kind and its size."""

import itertools
import re

from vcpop.graphs.formats.names import Names, numbered
from vcpop.graphs.formats.numbered import declared_size, integers, miscount, word_rows
from vcpop.graphs.graph import Graph
from vcpop.system.text import LineError

HEADER = re.compile(r"%[ \t]*(sym|asym|bip)\b.*\n(?:%[ \t]*((?:\d{1,18}[ \t]*\b){1,3})\n)?")


def read_konect(text: str) -> Graph:
    """In a bipartite file each side numbers its own vertices from 1."""
    header = HEADER.match(text)
    if not header:
        raise LineError(1, "expected a line such as '% sym unweighted'")
    m, *sizes = map(int, (header[2] or "0").split())
    sides = ("left ", "right ") if header[1] == "bip" else ("", "")
    most = dict(zip(sides, itertools.cycle(sizes))) if sizes else {}
    declared_size(2, sum(most.values()))

    def named(number: int, words: list[str]) -> list[str]:
        ends = list(zip(sides, integers(number, words, 2, "two vertex numbers"), strict=True))
        for side, vertex in ends:
            if vertex > most.get(side, vertex):
                raise LineError(
                    number, f"vertex {vertex} is outside the declared 1 to {most[side]}"
                )
        return [f"{side}{vertex}" for side, vertex in ends]

    names, ends = numbered(itertools.starmap(named, word_rows(text, ("%",))))
    if len(ends) < m:
        raise miscount(2, m, len(ends))
    notes = ["the two columns are the two sides"] * (header[1] == "bip")
    return Graph.from_ends(Names(names, max(sum(most.values()) - len(names), 0)), ends, notes)
