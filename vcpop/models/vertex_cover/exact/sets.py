"""What the exact methods share: graphs as sets of neighbours, and their answers."""

import math
from array import array
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from vcpop.engine.run import ShouldStop
from vcpop.graphs.adjacency import Adjacency, from_edges

POLL_WORK = 20_000  # operations on Python's sets between two polls
Neighbours = dict[int, set[int]]


class Best(NamedTuple):
    """The maximum independent sets of a graph."""

    size: int
    number: int
    example: frozenset[int] = frozenset()  # filled only when one is asked for


class GaveUp(Exception):
    """An exact method was told to stop, or has used up its budget."""


class OutOfMemory(GaveUp):
    """It would need more memory than its budget has."""


class Budget:
    """The memory and work that one graph may take, and whether an example is wanted of it."""

    def __init__(
        self, memory: float, with_example: bool, should_stop: ShouldStop, steps: float = math.inf
    ) -> None:
        self.memory, self.with_example, self._should_stop = memory, with_example, should_stop
        self.steps = steps  # a limit that, unlike the time, gives the same outcome on any machine
        self._unpolled = 0

    def check(self, steps: int = 0) -> None:
        """Poll, and give up if need be. `steps` is the work since the last check."""
        self.steps -= steps
        if self._should_stop() or self.steps < 0:
            raise GaveUp

    def tick(self, operations: int) -> None:
        """For loops whose turns are too short to poll in each."""
        self._unpolled += operations + 1
        if self._unpolled > POLL_WORK:
            self._unpolled = 0
            self.check()


def union(parts: Iterable[Best], budget: Budget) -> Best:
    """The answer for a graph made of separate parts."""
    sizes, numbers, examples = zip(Best(0, 1), *parts, strict=True)
    while len(numbers) > 1:  # a tree of products keeps the long multiplications few
        budget.tick(len(numbers))
        numbers = tuple(math.prod(numbers[at : at + 2]) for at in range(0, len(numbers), 2))
    return Best(sum(sizes), numbers[0], frozenset().union(*examples))


def without(graph: Neighbours, removed: set[int], budget: Budget) -> Neighbours:
    """A copy of the graph that lacks some vertices."""
    rest = {}
    for vertex, near in graph.items():
        budget.tick(len(near))
        if vertex not in removed:
            rest[vertex] = near - removed
    return rest


def components(graph: Neighbours, budget: Budget) -> Iterator[Neighbours]:
    """The connected parts of a graph; they share its sets."""
    seen: set[int] = set()
    for start in graph:
        if start not in seen:
            seen.add(start)
            found = [start]
            for vertex in found:
                budget.tick(len(graph[vertex]))
                found += graph[vertex] - seen
                seen |= graph[vertex]
            yield {vertex: graph[vertex] for vertex in found}


def as_adjacency(graph: Neighbours, budget: Budget) -> Adjacency:
    """The graph for kernels, with its vertices numbered from 0 in rising order."""
    number = {vertex: place for place, vertex in enumerate(sorted(graph))}
    ends = array("I")
    for vertex, place in number.items():
        budget.tick(len(graph[vertex]))
        for other in sorted(graph[vertex]):
            if other > vertex:
                ends.extend((place, number[other]))
    return from_edges(len(graph), np.array(ends, np.uint32).reshape(-1, 2))
