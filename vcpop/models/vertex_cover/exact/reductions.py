"""Vertices that are in no maximum independent set. Removing them keeps the count."""

import numpy as np

from vcpop.models.vertex_cover.exact.sets import Budget, Neighbours, as_adjacency
from vcpop.models.vertex_cover.matching import crown_heads

LEAST_GAIN = 0.01  # the share of the vertices that a round must remove for another to follow
DOMINATED_DEGREE = 64  # neighbours of larger degree are not tried, which keeps the test linear


def _beaten_by_two(graph: Neighbours, vertex: int) -> bool:
    """Whether two of its neighbours could always take its place."""
    near, inside = graph[vertex], set[int]()
    most = min(len(near), DOMINATED_DEGREE)
    for other in near:
        if len(graph[other]) <= most and len(graph[other] - near) == 1:
            if not inside <= graph[other]:
                return True
            inside.add(other)
    return False


def _crown_heads(graph: Neighbours, budget: Budget) -> list[int]:
    def poll() -> bool:
        budget.check()  # it raises, so the matching never ends early
        return False

    vertices, heads = sorted(graph), crown_heads(as_adjacency(graph, budget), poll)
    assert heads is not None
    return [vertices[place] for place in np.flatnonzero(heads)]


def reduce(graph: Neighbours, budget: Budget) -> None:
    """Remove such vertices in place, until there are none."""

    def remove(vertex: int) -> None:
        budget.tick(len(graph[vertex]))
        for other in graph.pop(vertex):
            graph[other].remove(vertex)

    while graph:
        before = len(graph)
        for vertex in list(graph):
            budget.tick(len(graph[vertex]))
            if _beaten_by_two(graph, vertex):
                remove(vertex)
        for vertex in _crown_heads(graph, budget):
            remove(vertex)
        if len(graph) > (1 - LEAST_GAIN) * before:
            return
