"""From names or flags to a set of a graph's vertices."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.graph import Graph
from vcpop.graphs.tables.fields import as_float, as_id, is_number, is_whole
from vcpop.system.inputs import InputFile

INTEGRALITY = 1e-4  # MIP solvers leave a variable up to this far from 0 or 1


class Solution(NamedTuple):
    """A set of a graph's vertices, as far as its names are known."""

    members: np.ndarray  # a mask
    strangers: tuple[str, ...] = ()  # names that are no vertex
    file: InputFile | None = None


def _flag(cell: str) -> bool | None:
    """None unless it is a 0 or a 1."""
    if cell.lower() in ("true", "false"):
        return cell.lower() == "true"
    if not is_number(cell) or re.fullmatch(r"0\d+", cell):
        return None
    value = as_float(cell)
    return value > 0.5 if min(abs(value), abs(value - 1)) < INTEGRALITY else None


def is_flag(cell: str) -> bool:
    """Whether it is a 0 or a 1, in any spelling."""
    return _flag(cell) is not None


class Vertices:
    """A graph's vertices, by their names as a file has them."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.places = {str(name): place for place, name in enumerate(graph.names)}
        self.are_numbers = all(map(is_whole, self.places))

    def __contains__(self, word: str) -> bool:
        return self.spelled(word) in self.places

    def spelled(self, word: str) -> str:
        """A spreadsheet writes 7.0 for 7, and vcpop's CSV has an apostrophe before a formula."""
        if word in self.places:
            return word
        return word[1:] if word[:1] == "'" and word[1:] in self.places else as_id(word)

    def in_order(self) -> list[str]:
        """As a 0 or a 1 for each would list them."""
        if self.are_numbers:
            names = sorted(self.places, key=int)
            if int(names[-1]) - int(names[0]) < self.graph.n:
                return names
        if not self.graph.is_ordered:
            raise InputError(f"{self.graph.name} gives its vertices no order, so list their names")
        return list(self.places)

    def of_names(self, words: Iterable[str]) -> Solution:
        """The set of these. One that is no vertex makes it invalid."""
        names = list(map(self.spelled, words))
        for name in (name for name, times in Counter(names).items() if times > 1):
            raise InputError(f"it lists '{name[:40]}' twice")
        members = np.zeros(self.graph.n, bool)
        members[[self.places[name] for name in names if name in self.places]] = True
        return Solution(members, tuple(name for name in names if name not in self.places))

    def of_flags(self, flags: list[str], names: list[str] | None = None) -> Solution:
        """The set of the `names` whose flag is 1; by default, a flag stands for each vertex."""
        if names is None and len(flags) != self.graph.n:
            n = self.graph.n
            raise InputError(f"it has a 0 or 1 for {len(flags)} vertices, and the graph has {n}")
        for word in (word for word in flags if not is_flag(word)):
            raise InputError(f"'{word[:40]}' is neither 0 nor 1")
        names = self.in_order() if names is None else names
        for stranger in self.of_names(names).strangers:
            raise InputError(f"'{stranger[:40]}' has a value, and is no vertex of the graph")
        return self.of_names(name for name, flag in zip(names, flags, strict=True) if _flag(flag))


def shifted(solution: Solution, graph: Graph, step: int) -> Solution | None:
    """With that step added to each vertex's number; None if some then names no vertex."""
    known = Vertices(graph).places
    names = [*(k for k, place in known.items() if solution.members[place]), *solution.strangers]
    places = [known.get(str(int(name) + step)) if is_whole(name) else None for name in names]
    return None if None in places else Solution(np.isin(np.arange(graph.n), np.array(places)))
