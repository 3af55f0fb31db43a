"""What the exact methods share: graphs as sets of neighbours, and their answers."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum
from itertools import chain, compress
from typing import NamedTuple

import numpy as np

from vcpop.covers.exact.diagram import EMPTY, Diagram, leaf
from vcpop.covers.exact.family import first_set
from vcpop.engine.run import ShouldStop
from vcpop.graphs.adjacency import Adjacency, from_edges

POLL_WORK = 20_000  # operations on Python's sets between two polls
BYTES_PER_KEPT_NODE = 80  # with what it takes to run the diagram backward
Neighbours = dict[int, set[int]]


class Best(NamedTuple):
    """The heaviest independent sets of a graph."""

    size: int  # their weight
    number: int
    sets: int = EMPTY  # in the task's diagram: as many of them as it wants


class GaveUp(Exception):
    """An exact method was told to stop, or has used up its budget."""


class OutOfMemory(GaveUp):
    """It would need more memory than its budget has."""


class Budget:
    """The memory and work that one graph may take.

    Work is counted in states of a table, about 20 ns each. Unlike a time limit, that gives the
    same outcome on any machine.
    """

    PER_OPERATION = 5  # on Python's sets

    def __init__(self, memory: float, should_stop: ShouldStop, work: float = math.inf) -> None:
        self.memory, self._should_stop, self.work = memory, should_stop, work
        self._unpolled = 0

    def check(self, work: float = 0) -> None:
        """Poll, and give up if need be. `work` is that since the last check."""
        self.work -= work
        if self._should_stop() or self.work < 0:
            raise GaveUp

    def tick(self, operations: int) -> None:
        """For loops whose turns are too short to poll in each."""
        self._unpolled += operations + 1
        if self._unpolled > POLL_WORK:
            work, self._unpolled = self._unpolled * self.PER_OPERATION, 0
            self.check(work)


class Wanted(Enum):
    """Of the best sets, beside their number."""

    NONE, ONE, ALL = range(3)


@dataclass
class Task:
    """What is asked about one graph, and where the sets go."""

    weights: list[int]  # by vertex
    wanted: Wanted
    budget: Budget
    diagram: Diagram = field(default_factory=Diagram)
    needs_number: bool = True  # if not, an elimination keeps one set, and gives the number as 1

    def require(self, more_bytes: float) -> None:
        """Raise `OutOfMemory` unless that much fits beside the diagram."""
        if more_bytes + self.diagram.size * BYTES_PER_KEPT_NODE > self.budget.memory:
            raise OutOfMemory

    def adopt(self, nodes: np.ndarray, vertices: list[int]) -> int:
        """What is wanted of a kernel's sets, whose leaves are places in `vertices`."""
        if self.wanted is Wanted.NONE:
            return EMPTY
        if self.wanted is Wanted.ONE:
            return self.one(compress(vertices, first_set(nodes, len(vertices))))
        self.require(len(nodes) * BYTES_PER_KEPT_NODE)
        return self.diagram.adopt(nodes, vertices)

    def one(self, vertices: Iterable[int]) -> int:
        """The family of just this set."""
        return EMPTY if self.wanted is Wanted.NONE else self.diagram.product(map(leaf, vertices))

    def either(self, families: list[int]) -> int:
        """What is wanted of the sets of several families."""
        return self.diagram.any_of(families) if self.wanted is Wanted.ALL else families[0]

    def example(self, best: Best) -> np.ndarray:
        """One of the sets, as a mask."""
        return first_set(self.diagram.under(best.sets), len(self.weights))


def union(parts: Iterable[Best], task: Task) -> Best:
    """The answer for a graph made of separate parts."""
    sizes, numbers, families = zip(Best(0, 1), *parts, strict=True)
    while len(numbers) > 1:  # a tree of products keeps the long multiplications few
        task.budget.tick(len(numbers))
        numbers = tuple(math.prod(numbers[at : at + 2]) for at in range(0, len(numbers), 2))
    return Best(sum(sizes), numbers[0], task.diagram.product(families))


def without(graph: Neighbours, removed: set[int], budget: Budget) -> Neighbours:
    """A copy of the graph that lacks some vertices."""
    rest = {}
    for vertex, near in graph.items():
        budget.tick(len(near))
        if vertex not in removed:
            rest[vertex] = near - removed
    return rest


def take_isolated(graph: Neighbours, task: Task) -> Best:
    """Remove the vertices without neighbours, which are in every best set."""
    isolated = [vertex for vertex, near in graph.items() if not near]
    for vertex in isolated:
        del graph[vertex]
    return Best(sum(map(task.weights.__getitem__, isolated)), 1, task.one(isolated))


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
    vertices = np.array(sorted(graph), np.int64)
    sets = [graph[vertex] for vertex in vertices.tolist()]
    budget.tick(len(sets))
    owners = np.repeat(np.arange(len(sets)), np.fromiter(map(len, sets), np.int64))
    others = np.searchsorted(vertices, np.fromiter(chain.from_iterable(sets), np.int64))
    budget.tick(others.size)
    edges = np.sort((owners * len(sets) + others)[owners < others])
    return from_edges(len(sets), np.column_stack(np.divmod(edges, max(len(sets), 1))))
