"""Bounds on an independent set, which holds at most one vertex of any clique."""

import numpy as np

from vcpop.graphs.adjacency import Adjacency, adjacent, signed
from vcpop.simd.jit import helper, kernel

SEED_DEGREE = 16  # triangles are sought around vertices up to this degree, which bounds the time
MOST_ENDS = 2_000_000  # and in graphs up to this size


@kernel
def _partition(graph: Adjacency, clique: np.ndarray, sizes: np.ndarray, met: np.ndarray) -> None:
    """Each vertex in turn joins the largest clique that it meets all of, or starts one."""
    count = 0
    for vertex in range(clique.size):
        near, best = graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]], count
        for other in near:
            if other < vertex:
                met[clique[other]] += 1
                if met[clique[other]] == sizes[clique[other]] > sizes[best]:
                    best = clique[other]
        for other in near:
            met[clique[other]] = 0
        clique[vertex] = best
        sizes[best] += 1
        count = max(count, best + 1)


@helper
def _grow(graph: Adjacency, unpaid: np.ndarray, clique: np.ndarray, first_edge: int) -> int:
    """Add to `clique[0]` the neighbours that fit, from one edge on; returns the clique's size."""
    size = 1
    for other in graph.neighbours[first_edge : graph.offsets[clique[0] + 1]]:
        fits = unpaid[other] > 0
        for member in clique[1:size]:
            fits = fits and adjacent(graph, other, member)
        if fits:
            clique[size] = other
            size += 1
    return size


@kernel
def _pay_cliques(
    graph: Adjacency, seeds: np.ndarray, least: int, unpaid: np.ndarray, clique: np.ndarray
) -> int:
    """Take weight off cliques of at least `least` vertices; returns what a set could have of it."""
    paid = 0
    for seed in seeds:
        clique[0] = seed
        for edge in range(signed(graph.offsets[seed]), signed(graph.offsets[seed + 1])):
            size = _grow(graph, unpaid, clique, edge) if unpaid[seed] else 0
            if size >= least:
                amount = unpaid[seed]
                for member in clique[:size]:
                    amount = min(amount, unpaid[member])
                for member in clique[:size]:
                    unpaid[member] -= amount
                paid += amount
    return paid


def _by_partition(graph: Adjacency, weights: np.ndarray) -> int:
    clique, sizes, met, heaviest = np.zeros((4, graph.n + 1), np.int64)
    _partition(graph, clique[:-1], sizes, met)
    np.maximum.at(heaviest, clique[:-1], weights)
    return int(heaviest.sum())


def _triangles_first(graph: Adjacency, weights: np.ndarray) -> int:
    """This finds the clauses and the variables in the graph of a SAT formula."""
    degrees, unpaid, clique = graph.degrees(), weights.copy(), np.empty(SEED_DEGREE + 1, np.int64)
    seeds = np.argsort(degrees, kind="stable")[: np.count_nonzero(degrees <= SEED_DEGREE)]
    paid = sum(_pay_cliques(graph, seeds, least, unpaid, clique) for least in (3, 2))
    return paid + _by_partition(graph, unpaid)


def clique_bound(graph: Adjacency, weights: np.ndarray) -> int:
    """No independent set weighs more."""
    bound = _by_partition(graph, weights)
    if graph.neighbours.size > MOST_ENDS:
        return bound
    return min(bound, _triangles_first(graph, weights))
