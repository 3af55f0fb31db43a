"""Reductions that keep one minimum cover, though not their number.

They work with the independent set, which is what a cover leaves out.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vcpop.covers.exact.keep_all_covers import DOMINATED_DEGREE
from vcpop.covers.flow import crown_heads
from vcpop.engine.run import ShouldStop
from vcpop.graphs.adjacency import Adjacency, adjacent, from_edges, induced, signed
from vcpop.graphs.graph import Graph
from vcpop.simd.jit import helper, kernel

ALIVE, CHOSEN, COVERED, FOLDED = range(4)
LARGE_GRAPH = 2_000_000  # ends; rebuilding it is worth only a good gain, and a flow is slow
GOOD_SHARE = 0.02  # a large graph gets another round of reductions only if the last removed this
ANY_SHARE = 0.001  # the same share of the vertices for a small one, where a round is cheap


class _Settling(NamedTuple):
    """The vertices of a graph while the local rules run."""

    weights: np.ndarray  # int64; a light leaf lowers its neighbour's
    fates: np.ndarray  # int8
    degrees: np.ndarray  # int64
    stack: np.ndarray  # int64: those to look at again
    stacked: np.ndarray  # bool
    folds: np.ndarray  # int64 [fold, 3], as in `Reduced.folds`


@helper
def _remove(graph: Adjacency, state: _Settling, vertex: int, fate: int, count: int) -> int:
    """Stack its neighbours; returns the new height of the stack."""
    state.fates[vertex] = fate
    for other in graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]:
        state.degrees[other] -= 1
        if not state.stacked[other]:
            state.stack[count], state.stacked[other] = other, True
            count += 1
    return count


@helper
def _dominating(graph: Adjacency, state: _Settling, vertex: int) -> int:
    """A neighbour that is no heavier and meets all the others, and so can be covered; or -1."""
    weights, fates, degrees = state.weights, state.fates, state.degrees
    near = graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]
    for candidate in near:
        is_alive = fates[candidate] == ALIVE
        if (
            is_alive
            and degrees[candidate] >= degrees[vertex]
            and weights[candidate] <= weights[vertex]
        ):
            meets_all = True
            for other in near:
                if (
                    fates[other] == ALIVE
                    and other != candidate
                    and not adjacent(graph, other, candidate)
                ):
                    meets_all = False
                    break
            if meets_all:
                return signed(candidate)
    return -1


@kernel
def _settle(graph: Adjacency, state: _Settling) -> int:
    """Apply the rules of `Reduced.settle`; returns the number of leaves that were folded."""
    weights, count, folds = state.weights, state.fates.size, 0
    while count:
        count -= 1
        vertex = state.stack[count]
        state.stacked[vertex] = False
        if state.fates[vertex] != ALIVE or state.degrees[vertex] > DOMINATED_DEGREE:
            continue
        if state.degrees[vertex] == 0:
            state.fates[vertex] = CHOSEN
            continue
        covered = _dominating(graph, state, vertex)
        if covered < 0 and weights[vertex] >= state.degrees[vertex]:  # each weighs at least 1
            around, last = 0, 0
            for other in graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]:
                if state.fates[other] == ALIVE:
                    around, last = around + weights[other], signed(other)
            if around <= weights[vertex]:
                covered = last
            elif state.degrees[vertex] == 1:
                weights[last] -= weights[vertex]
                state.folds[folds, 0] = vertex
                state.folds[folds, 1] = state.folds[folds, 2] = last
                folds += 1
                count = _remove(graph, state, vertex, FOLDED, count)
        if covered >= 0:
            count = _remove(graph, state, covered, COVERED, count)
    return folds


@kernel
def _find_folds(graph: Adjacency, weights: np.ndarray, used: np.ndarray, folds: np.ndarray) -> int:
    """Vertices of degree 2 with their two neighbours, which are apart; no vertex is in two.

    The middle one must outweigh either neighbour, or tie with it, but not both together.
    """
    count = 0
    for vertex in range(used.size):
        start = graph.offsets[vertex]
        if graph.offsets[vertex + 1] - start == 2:
            a, b = graph.neighbours[start], graph.neighbours[start + 1]
            fits = max(weights[a], weights[b]) <= weights[vertex] < weights[a] + weights[b]
            if fits and not (used[vertex] or used[a] or used[b] or adjacent(graph, a, b)):
                used[vertex] = used[a] = used[b] = True
                folds[count, 0], folds[count, 1], folds[count, 2] = vertex, a, b
                count += 1
    return count


@kernel
def _unfold(folds: np.ndarray, chosen: np.ndarray) -> None:
    for place in range(len(folds) - 1, -1, -1):
        middle, first, second = folds[place, 0], folds[place, 1], folds[place, 2]
        chosen[middle], chosen[second] = not chosen[first], chosen[first]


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
    weights: np.ndarray  # of what is left; folds change them
    vertices: np.ndarray  # their numbers in the whole graph
    chosen: np.ndarray  # a mask over the whole graph
    gained: int = 0  # how much heavier the set is in the whole graph
    # A middle vertex and its two neighbours, or a leaf and its neighbour twice.
    folds: list[np.ndarray] = field(default_factory=list)
    is_matched: bool = False  # the linear relaxation is then 1/2 everywhere, which is a bound

    def unfolded(self, chosen: np.ndarray) -> np.ndarray:
        """The set in the whole graph, for the mask `chosen` over what is left.

        A fold's first neighbour stands for both; if it is covered, the middle one is chosen.
        """
        whole = self.chosen.copy()
        whole[self.vertices[chosen]] = True
        for folds in reversed(self.folds):
            _unfold(folds, whole)
        return whole

    def keep(self, mask: np.ndarray) -> None:
        """Drop the vertices outside the mask, which are then covered."""
        if not mask.all():
            self.graph, self.vertices = induced(self.graph, mask)[0], self.vertices[mask]
            self.weights, self.is_matched = self.weights[mask], False

    def settle(self) -> None:
        """Cover the dominating vertices, and choose those that outweigh all their neighbours.

        A leaf that is lighter than its neighbour is folded into it.
        """
        n, degrees = self.graph.n, self.graph.degrees()
        fates, folds = np.full(n, ALIVE, np.int8), np.empty((n, 3), np.int64)
        state = _Settling(self.weights, fates, degrees, np.arange(n), np.ones(n, bool), folds)
        self.folds.append(self.vertices[folds[: _settle(self.graph, state)]])
        self.chosen[self.vertices[fates == CHOSEN]] = True
        self.gained += int(self.weights[(fates == CHOSEN) | (fates == FOLDED)].sum())
        self.keep(fates == ALIVE)

    def fold(self) -> None:
        """Merge vertices of degree 2 with their neighbours; the set loses the middle's weight."""
        n, weights = self.graph.n, self.weights
        folds = np.empty((n // 3, 3), np.int64)
        folds = folds[: _find_folds(self.graph, weights, np.zeros(n, bool), folds)]
        if len(folds):
            middle, first, second = folds.T
            self.folds.append(self.vertices[folds])
            self.gained += int(weights[middle].sum())
            weights[first] += weights[second] - weights[middle]
            stays, merged = np.ones(n, bool), np.arange(n)
            stays[folds[:, [0, 2]]], merged[folds[:, [0, 2]]] = False, folds[:, [1]]
            number = (np.cumsum(stays) - 1).astype(np.int32)[merged]
            self.vertices, self.weights = self.vertices[stays], weights[stays]
            edges = Graph.from_ends(range(self.vertices.size), number[self.graph.edges()]).edges
            self.graph, self.is_matched = from_edges(self.vertices.size, edges), False

    def remove_crowns(self, should_stop: ShouldStop) -> None:
        """Cover the vertices that the linear relaxation covers."""
        heads = crown_heads(self.graph, self.weights, should_stop)
        if heads is not None:
            self.keep(~heads)
            self.is_matched = not heads.any()


def reduce(graph: Graph, should_stop: ShouldStop) -> Reduced:
    """Apply the reductions in rounds, for as long as they pay."""
    lists = from_edges(graph.n, graph.open_edges())
    reduced = Reduced(lists, graph.units(), np.arange(graph.n), np.zeros(graph.n, bool))
    reduced.keep(~np.isin(reduced.vertices, graph.looped))
    while (before := reduced.graph.n) and not should_stop():
        is_large = reduced.graph.neighbours.size > LARGE_GRAPH
        reduced.settle()
        if should_stop():
            break
        reduced.fold()
        if reduced.graph.n >= before * (1 - (GOOD_SHARE if is_large else ANY_SHARE)):
            if is_large:
                break
            reduced.remove_crowns(should_stop)
            if reduced.is_matched:
                break
    return reduced
