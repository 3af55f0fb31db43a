"""Uniform draws among the simple graphs with a given one's degrees, by swapping ends of edges.

A swap turns the edges a-b and c-d into a-d and c-b. If a and c have one degree, it also keeps how
many edges join each pair of degrees. Either kind of swap reaches all such graphs (docs/sources.md).
Where a graph declares two sides, a and c are on one side, so that the draws keep those sides.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vcpop.graphs.graph import Graph
from vcpop.limits import MAX_COMPLEMENT_VERTICES
from vcpop.simd.jit import helper, kernel
from vcpop.simd.streams import Bits, below, draw, stream_of
from vcpop.system.imports import import_lock

SWAPS_PER_EDGE = 30
LEAST_ACCEPTANCE = 0.02  # it bounds the work where hardly any swap is possible
FIRST_TRIES = 1000  # swaps that are tried at first, beside one for each edge
TRIES_BETWEEN_POLLS = 1 << 20
EMPTY = -1


class _Ends(NamedTuple):
    """The ends of all edges, sorted by the kind of their vertex."""

    vertex: np.ndarray
    opposite: np.ndarray  # the other end of its edge
    first: np.ndarray  # it may be swapped with `choices` ends from this one on
    choices: np.ndarray
    table: np.ndarray  # the edges in a hash table, whose size is a power of two


@helper
def _code(a: int, b: int) -> int:
    return min(a, b) << 32 | max(a, b)


@helper
def _home(table: np.ndarray, code: int) -> int:
    return below(draw(np.uint64(code))[1], table.size)


@helper
def _slot(table: np.ndarray, code: int) -> int:
    """Where that edge is, or else would go."""
    slot = _home(table, code)
    while table[slot] != EMPTY and table[slot] != code:
        slot = (slot + 1) & (table.size - 1)
    return slot


@helper
def _remove(table: np.ndarray, code: int) -> None:
    """Edges that were pushed past it move up, so that no search stops short of them."""
    mask, hole = table.size - 1, _slot(table, code)
    slot = (hole + 1) & mask
    while table[slot] != EMPTY:
        if (slot - _home(table, table[slot])) & mask >= (slot - hole) & mask:
            table[hole], hole = table[slot], slot
        slot = (slot + 1) & mask
    table[hole] = EMPTY


@helper
def _join(ends: _Ends, one: int, other: int) -> None:
    code = _code(ends.vertex[one], ends.vertex[other])
    ends.table[_slot(ends.table, code)] = code
    ends.opposite[one], ends.opposite[other] = other, one


@kernel
def _fill_table(ends: _Ends) -> None:
    for end in range(ends.vertex.size):
        _join(ends, end, ends.opposite[end])


@kernel
def _swap(ends: _Ends, tries: int, key: Bits, step: int) -> int:
    """Returns how many swaps were made. A refused one counts as a try, or draws would be biased."""
    stream, table, made = stream_of(key, step), ends.table, 0
    for _ in range(tries):
        stream, bits = draw(stream)
        one = below(bits, ends.vertex.size)
        other = ends.first[one] + below(bits << np.uint64(32), ends.choices[one])
        far, other_far = ends.opposite[one], ends.opposite[other]
        a, b, c, d = ends.vertex[one], ends.vertex[far], ends.vertex[other], ends.vertex[other_far]
        makes_loop = a == d or c == b
        if makes_loop or table[_slot(table, _code(a, d))] != EMPTY:
            continue
        if table[_slot(table, _code(c, b))] == EMPTY:
            _remove(table, _code(a, b))
            _remove(table, _code(c, d))
            _join(ends, one, other_far)
            _join(ends, other, far)
            made += 1
    return made


def _kinds(graph: Graph, keeps_correlations: bool) -> np.ndarray:
    """A number for each vertex. Only vertices with equal numbers swap their edges."""
    kinds = np.zeros(graph.n, np.int64)
    if keeps_correlations:
        kinds += 2 * np.bincount(graph.edges.ravel(), minlength=graph.n)
    if graph.second_side is not None:
        kinds += graph.second_side ^ graph.second_side[0]
    return kinds


def _ends_of(edges: np.ndarray, vertex_kinds: np.ndarray) -> _Ends:
    vertices = edges.ravel().astype(np.int64)
    kinds = vertex_kinds[vertices]
    order = np.argsort(kinds, kind="stable")
    first, last = (np.searchsorted(kinds[order], kinds[order], side) for side in ("left", "right"))
    table = np.full(1 << (3 * len(edges)).bit_length(), EMPTY)
    ends = _Ends(vertices[order], np.argsort(order)[order ^ 1], first, last - first, table)
    _fill_table(ends)
    return ends


def _swapped(
    edges: np.ndarray, vertex_kinds: np.ndarray, key: Bits, poll: Callable[[], object]
) -> np.ndarray:
    """The first tries are the same for every draw, and show how many a swap takes."""

    def run(tries: int, key: Bits) -> int:
        made = 0
        for step, done in enumerate(range(0, tries, TRIES_BETWEEN_POLLS)):
            poll()
            made += _swap(ends, min(tries - done, TRIES_BETWEEN_POLLS), key, step)
        return made

    ends, first_tries = _ends_of(edges, vertex_kinds), FIRST_TRIES + len(edges)
    acceptance = max(run(first_tries, np.uint64(0)) / first_tries, LEAST_ACCEPTANCE)
    run(FIRST_TRIES + math.ceil(SWAPS_PER_EDGE * len(edges) / acceptance), key)
    return np.column_stack([ends.vertex, ends.vertex[ends.opposite]])


def rewired(graph: Graph, keeps_correlations: bool, key: Bits, poll: Callable[[], object]) -> Graph:
    """The draw of the stream `key`. Names, weights and self-loops stay with their vertices."""
    poll()
    # In a dense graph nearly every swap is refused. Its complement has the same draws.
    is_dense = 4 * graph.m > graph.n**2 and graph.n <= MAX_COMPLEMENT_VERTICES
    sparse = graph.complement() if is_dense else graph
    if sparse.m:
        ends = _swapped(sparse.edges, _kinds(sparse, keeps_correlations), key, poll)
        sparse = Graph.from_ends(graph.names, ends)
    return replace(graph, edges=(sparse.complement() if is_dense else sparse).edges)


def share_moved(graph: Graph, drawn: Graph) -> float:
    """The edges that a draw has moved, over those that a free shuffle of the edges would move."""
    before, after = (each.edges @ (graph.n, 1) for each in (graph, drawn))
    kept = np.intersect1d(before, after, assume_unique=True).size
    pairs, side = math.comb(graph.n, 2), graph.second_side
    if side is not None and np.all(side[graph.edges[:, 0]] != side[graph.edges[:, 1]]):
        pairs = int(side.sum()) * int((~side).sum())
    return (graph.m - kept) / (graph.m * (1 - graph.m / pairs)) if kept < graph.m else 0.0


def is_bipartite(graph: Graph) -> bool:
    """Whether it has no odd cycle, apart from self-loops.

    Take two copies of each vertex, and let every edge change the copy. Only a walk of odd length
    then leads from a vertex to its own copy.
    """
    with import_lock:
        from scipy.sparse import coo_array, csgraph

    (a, b), n = graph.edges.T, graph.n
    ends = np.append(a, a + n).astype(np.int32), np.append(b + n, b).astype(np.int32)
    doubled = coo_array((np.ones(2 * graph.m, bool), ends), shape=(2 * n, 2 * n))
    component = csgraph.connected_components(doubled, directed=False)[1]
    return not np.any(component[:n] == component[n:])
