"""Vertices that are in no maximum independent set. Removing them keeps the count."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from vcpop.models.vertex_cover.exact.sets import Budget, Neighbours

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


def crown_heads(adjacency: csr_array) -> np.ndarray:
    """The mask of the vertices that are covered in every optimum of the linear relaxation.

    They are those that alternating paths reach from the unmatched vertices of the double cover.
    """
    n, partner = adjacency.shape[0], maximum_bipartite_matching(adjacency, perm_type="row")
    heads, unmatched = np.zeros(n, bool), np.ones(n, bool)
    unmatched[partner[partner >= 0]] = False
    reached, offsets, neighbours = (
        np.flatnonzero(unmatched).tolist(),
        adjacency.indptr,
        adjacency.indices,
    )
    for vertex in reached:
        near = neighbours[offsets[vertex] : offsets[vertex + 1]]
        new = near[~heads[near]]
        heads[new] = True
        reached += partner[new].tolist()
    return heads


def _crown_heads(graph: Neighbours) -> list[int]:
    vertices = [vertex for vertex, near in graph.items() if near]
    index = {vertex: place for place, vertex in enumerate(vertices)}
    columns = np.array([index[other] for v in vertices for other in graph[v]], np.int32)
    offsets = np.cumsum([0, *(len(graph[vertex]) for vertex in vertices)], dtype=np.int32)
    adjacency = csr_array((np.ones(columns.size, bool), columns, offsets), (len(vertices),) * 2)
    return [vertices[place] for place in np.flatnonzero(crown_heads(adjacency))]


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
