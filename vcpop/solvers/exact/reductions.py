"""Vertices that are in no maximum independent set. Removing them keeps the count."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from vcpop.solvers.exact.sets import Budget, Neighbours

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


def _crown_heads(graph: Neighbours) -> set[int]:
    """The vertices that are 0 in every optimum of the linear relaxation.

    They are those that alternating paths reach from the unmatched vertices of the double cover.
    """
    vertices = list(graph)
    index = {vertex: place for place, vertex in enumerate(vertices)}
    columns = np.array([index[other] for near in graph.values() for other in near], np.int32)
    offsets = np.cumsum([0, *map(len, graph.values())], dtype=np.int32)
    double = csr_array((np.ones(columns.size, bool), columns, offsets), (len(graph), len(graph)))
    partner = maximum_bipartite_matching(double, perm_type="row").tolist()
    reached = [vertices[place] for place in set(range(len(graph))).difference(partner)]
    heads: set[int] = set()
    for vertex in reached:
        reached += [vertices[partner[index[head]]] for head in graph[vertex] - heads]
        heads |= graph[vertex]
    return heads


def reduce(graph: Neighbours, budget: Budget) -> None:
    """Remove such vertices in place, until there are none."""

    def remove(vertex: int) -> None:
        for other in graph.pop(vertex):
            graph[other].remove(vertex)

    while graph:
        before = len(graph)
        for place, vertex in enumerate(list(graph)):
            if place % 4096 == 0:
                budget.check()
            if _beaten_by_two(graph, vertex):
                remove(vertex)
        for vertex in _crown_heads(graph):
            remove(vertex)
        if len(graph) > 0.99 * before:
            return
