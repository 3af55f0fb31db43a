"""Exact answers for graphs of any size that are narrow: strips, thin meshes and trees of them.

The levels of a breadth-first search fall into parts that deeper levels join. These make a tree
decomposition, so their sizes tell in linear time what an elimination from the last level costs.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from vcpop.covers.exact.elimination import VERTEX_WORK, Elimination
from vcpop.covers.exact.orders import STATES_PER_VERTEX, WIDEST
from vcpop.covers.exact.sets import Budget, GaveUp, Task, Wanted
from vcpop.engine.run import ShouldStop
from vcpop.graphs.adjacency import Adjacency
from vcpop.simd.jit import helper, kernel

STATES_FOR_EACH = 1500  # vertex; that much costs about as long as the heuristics take
ROOM = 4  # for the error of the estimate, and for Python's part
MEMORY = 3e8  # the bytes that an elimination may take
BYTES_PER_VERTEX = 600  # and further ones for each vertex


class _Levels(NamedTuple):
    """Of a connected graph, each an int32 for every vertex."""

    order: np.ndarray
    level: np.ndarray
    leader: np.ndarray  # of a union-find
    width: np.ndarray  # the size of each part of a level, at one of its vertices


@helper
def _leader(levels: _Levels, vertex: int) -> int:
    leader = levels.leader
    while leader[vertex] != vertex:
        leader[vertex] = leader[leader[vertex]]
        vertex = leader[vertex]
    return vertex


@kernel
def _find_levels(graph: Adjacency, root: int, levels: _Levels) -> None:
    order, level, found = levels.order, levels.level, 1
    for vertex in range(order.size):
        level[vertex], levels.leader[vertex], levels.width[vertex] = -1, vertex, 0
    order[0], level[root] = root, 0
    for place in range(order.size):
        vertex = order[place]
        for other in graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]:
            if level[other] < 0:
                level[other], order[found] = level[vertex] + 1, other
                found += 1
    end = order.size
    for place in range(order.size - 1, -1, -1):
        vertex = order[place]
        for other in graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]:
            if level[other] >= level[vertex]:  # so a leader is always of the latest level
                levels.leader[_leader(levels, np.int64(other))] = _leader(levels, np.int64(vertex))  # type: ignore[arg-type]
        if place == 0 or level[order[place - 1]] < level[vertex]:
            for member in order[place:end]:
                levels.width[_leader(levels, np.int64(member))] += 1  # type: ignore[arg-type]
            end = place


class _Neighbours(Mapping[int, list[int]]):
    """The lists as an elimination reads them; as sets, a million would take half a gigabyte."""

    def __init__(self, graph: Adjacency) -> None:
        self.offsets, self.neighbours = graph.offsets.tolist(), graph.neighbours

    def __getitem__(self, vertex: int) -> list[int]:
        return self.neighbours[self.offsets[vertex] : self.offsets[vertex + 1]].tolist()  # type: ignore[no-any-return]

    def __iter__(self) -> Iterator[int]:
        return iter(range(len(self)))

    def __len__(self) -> int:
        return len(self.offsets) - 1


def heaviest_if_narrow(
    graph: Adjacency, weights: np.ndarray, work: float, should_stop: ShouldStop
) -> np.ndarray | None:
    """A heaviest independent set of a connected graph, if it costs `work` or little per vertex."""
    levels = _Levels(*np.empty((4, graph.n), np.int32))
    _find_levels(graph, 0, levels)
    _find_levels(graph, int(levels.order[-1]), levels)  # from an end of the graph
    allowed = max(work, STATES_FOR_EACH * graph.n)
    if levels.width.max() > WIDEST or levels.width @ STATES_PER_VERTEX**levels.width > allowed:
        return None
    allowed = ROOM * (allowed + VERTEX_WORK * graph.n)
    budget = Budget(MEMORY + BYTES_PER_VERTEX * graph.n, should_stop, allowed)
    task = Task(weights.tolist(), Wanted.ONE, budget, needs_number=False)
    try:
        best = Elimination(_Neighbours(graph), levels.order[::-1].tolist(), task).advance(allowed)
    except GaveUp:
        return None
    return task.example(best) if best else None
