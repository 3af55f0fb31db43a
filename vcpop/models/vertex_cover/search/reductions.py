"""Reductions that keep one minimum cover, though not their number; and bounds on its size.

They work with the independent set, which is what a cover leaves out.
"""

from dataclasses import dataclass, field

import numpy as np

from vcpop.engine.run import ShouldStop
from vcpop.graphs.adjacency import Adjacency, from_edges, induced
from vcpop.graphs.graph import Graph
from vcpop.models.vertex_cover.exact.reductions import DOMINATED_DEGREE
from vcpop.models.vertex_cover.matching import crown_heads
from vcpop.simd.jit import helper, kernel

ALIVE, CHOSEN, COVERED = range(3)
LARGE_GRAPH = 2_000_000  # ends; rebuilding it is worth only a good gain, and a matching is slow
GOOD_GAIN, ANY_GAIN = 0.02, 0.001  # of the vertices, in one round


@helper
def _remove(
    graph: Adjacency, vertex: int, fate: int, fates: np.ndarray, degrees: np.ndarray
) -> None:
    fates[vertex] = fate
    for other in graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]:
        degrees[other] -= 1


@helper
def _adjacent(graph: Adjacency, a: int, b: int) -> bool:
    low, high = np.int64(graph.offsets[a]), np.int64(graph.offsets[a + 1])
    while low < high:
        middle = (low + high) // 2
        if graph.neighbours[middle] == b:
            return True
        if graph.neighbours[middle] < b:
            low = middle + 1
        else:
            high = middle
    return False


@helper
def _dominating(graph: Adjacency, vertex: int, fates: np.ndarray, degrees: np.ndarray) -> int:
    """A neighbour that meets all the others, and so can be covered; -1 if there is none."""
    near = graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]
    for candidate in near:
        if fates[candidate] == ALIVE and degrees[candidate] >= degrees[vertex]:
            meets_all = True
            for other in near:
                if (
                    fates[other] == ALIVE
                    and other != candidate
                    and not _adjacent(graph, other, candidate)
                ):
                    meets_all = False
                    break
            if meets_all:
                return np.int64(candidate)  # type: ignore[return-value]
    return -1


@kernel
def _settle(
    graph: Adjacency, fates: np.ndarray, degrees: np.ndarray, stack: np.ndarray, stacked: np.ndarray
) -> None:
    """Cover each dominating vertex, as a leaf's neighbour is, and choose each isolated one."""
    count = fates.size
    while count:
        count -= 1
        vertex = stack[count]
        stacked[vertex] = False
        if fates[vertex] != ALIVE or degrees[vertex] > DOMINATED_DEGREE:
            continue
        if degrees[vertex] == 0:
            fates[vertex] = CHOSEN
            continue
        covered = _dominating(graph, vertex, fates, degrees)
        if covered >= 0:
            _remove(graph, covered, COVERED, fates, degrees)
            for other in graph.neighbours[graph.offsets[covered] : graph.offsets[covered + 1]]:
                if not stacked[other]:
                    stack[count], stacked[other] = other, True
                    count += 1


@kernel
def _find_folds(graph: Adjacency, used: np.ndarray, folds: np.ndarray) -> int:
    """Vertices of degree 2 with their two neighbours, which are apart; no vertex is in two."""
    count = 0
    for vertex in range(used.size):
        start = graph.offsets[vertex]
        if graph.offsets[vertex + 1] - start == 2:
            a, b = graph.neighbours[start], graph.neighbours[start + 1]
            if not (used[vertex] or used[a] or used[b] or _adjacent(graph, a, b)):
                used[vertex] = used[a] = used[b] = True
                folds[count, 0], folds[count, 1], folds[count, 2] = vertex, a, b
                count += 1
    return count


@kernel
def _count_cliques(graph: Adjacency, clique: np.ndarray, sizes: np.ndarray, met: np.ndarray) -> int:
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
        count += best == count
    return count


def clique_bound(graph: Adjacency) -> int:
    """An independent set has at most one vertex in each clique of a partition."""
    return _count_cliques(graph, *(np.zeros(graph.n + extra, np.int64) for extra in (0, 1, 1)))


@kernel
def _fill(graph: Adjacency, order: np.ndarray, chosen: np.ndarray) -> None:
    for vertex in order:
        is_free = True
        for other in graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]:
            if chosen[other]:
                is_free = False
                break
        chosen[vertex] = is_free


def filled(graph: Adjacency, chosen: np.ndarray) -> np.ndarray:
    """The independent set `chosen` with every vertex added that fits, low degrees first."""
    larger, degrees = chosen.copy(), np.minimum(graph.degrees(), 2**16 - 1).astype(np.uint16)
    _fill(graph, np.argsort(degrees, kind="stable"), larger)  # a radix sort, for 16 bits
    return larger


@dataclass
class Reduced:
    """What is left of a graph, and how an independent set of that becomes one of the whole."""

    graph: Adjacency
    vertices: np.ndarray  # their numbers in the whole graph
    chosen: np.ndarray  # a mask over the whole graph
    folds: list[np.ndarray] = field(default_factory=list)
    is_matched: bool = False  # the linear relaxation is then 1/2 everywhere, which is a bound

    @property
    def gained(self) -> int:
        """How much larger the set is in the whole graph."""
        return int(self.chosen.sum()) + sum(map(len, self.folds))

    def unfolded(self, chosen: np.ndarray) -> np.ndarray:
        """The set in the whole graph, for the mask `chosen` over what is left.

        A fold's first neighbour stands for both; if it is covered, the middle one is chosen.
        """
        whole = self.chosen.copy()
        whole[self.vertices[chosen]] = True
        for middle, first, second in (folds.T for folds in reversed(self.folds)):
            whole[middle], whole[second] = ~whole[first], whole[first]
        return whole

    def keep(self, mask: np.ndarray) -> None:
        """Drop the vertices outside the mask, which are then covered."""
        if not mask.all():
            self.graph, self.vertices = induced(self.graph, mask)[0], self.vertices[mask]
            self.is_matched = False

    def settle(self) -> None:
        """Cover the dominating vertices, and choose the isolated ones."""
        n, degrees = self.graph.n, self.graph.degrees()
        fates = np.full(n, ALIVE, np.int8)
        _settle(self.graph, fates, degrees, np.arange(n), np.ones(n, bool))
        self.chosen[self.vertices[fates == CHOSEN]] = True
        self.keep(fates == ALIVE)

    def fold(self) -> None:
        """Merge each vertex of degree 2 with its neighbours; the set shrinks by exactly one."""
        n = self.graph.n
        folds = np.empty((n // 3, 3), np.int64)
        folds = folds[: _find_folds(self.graph, np.zeros(n, bool), folds)]
        if len(folds):
            self.folds.append(self.vertices[folds])
            stays, merged = np.ones(n, bool), np.arange(n)
            stays[folds[:, [0, 2]]], merged[folds[:, [0, 2]]] = False, folds[:, [1]]
            number = (np.cumsum(stays) - 1).astype(np.int32)[merged]
            self.vertices = self.vertices[stays]
            edges = Graph.from_ends(range(self.vertices.size), number[self.graph.edges()]).edges
            self.graph, self.is_matched = from_edges(self.vertices.size, edges), False

    def remove_crowns(self, should_stop: ShouldStop) -> None:
        """Cover the vertices that the linear relaxation covers."""
        heads = crown_heads(self.graph, should_stop)
        if heads is not None:
            self.keep(~heads)
            self.is_matched = not heads.any()


def reduce(graph: Graph, should_stop: ShouldStop) -> Reduced:
    """Apply the reductions in rounds, for as long as they pay."""
    reduced = Reduced(
        from_edges(graph.n, graph.open_edges()), np.arange(graph.n), np.zeros(graph.n, bool)
    )
    reduced.keep(~np.isin(reduced.vertices, graph.looped))
    while (before := reduced.graph.n) and not should_stop():
        is_large = reduced.graph.neighbours.size > LARGE_GRAPH
        reduced.settle()
        if should_stop():
            break
        reduced.fold()
        if reduced.graph.n >= before * (1 - (GOOD_GAIN if is_large else ANY_GAIN)):
            if is_large:
                break
            reduced.remove_crowns(should_stop)
            if reduced.is_matched:
                break
    return reduced
