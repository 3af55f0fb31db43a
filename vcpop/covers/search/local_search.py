"""Iterated local search, after Andrade, Resende and Werneck (docs/sources.md), with cooling.

A step forces a vertex into the set, pushes its neighbours out, and repairs the set around them.
Metropolis's rule then keeps the whole step or undoes it. So one step can flip a variable of a SAT
formula with all its clauses, which the lattice gas cannot.
"""

import math
from typing import NamedTuple

import numpy as np

from vcpop.graphs.adjacency import Adjacency, adjacent, signed
from vcpop.simd.jit import helper, kernel
from vcpop.simd.streams import Bits, below, draw, uniform

# Of a vertex: its weight less that of its neighbours in the set, their number, and their XOR.
SURPLUS, BLOCKERS, BLOCKER, WEIGHT = range(4)
LOCK = 1 << 60  # more than all weights together
LONGEST_REPAIR = 256  # changes of the set in one step


class Walker(NamedTuple):
    """An independent set, with what makes a step quick."""

    chosen: np.ndarray  # bool [vertex]
    vertices: np.ndarray  # int64 [vertex, 4]
    log: np.ndarray  # uint32: the vertices that this step has flipped


def walker_at(graph: Adjacency, weights: np.ndarray, chosen: np.ndarray) -> Walker:
    """At the independent set `chosen`, which is copied."""
    vertices = np.zeros((graph.n, 4), np.int64)
    vertices[:, SURPLUS] = vertices[:, WEIGHT] = weights
    walker = Walker(
        np.zeros(graph.n, bool), vertices, np.empty(graph.n + LONGEST_REPAIR + 4, np.uint32)
    )
    _flip_all(graph, walker, np.flatnonzero(chosen))
    return walker


@helper
def _flip(graph: Adjacency, walker: Walker, vertex: int) -> int:
    """Into the set or out of it; returns the work."""
    sign = -1 if walker.chosen[vertex] else 1
    walker.chosen[vertex] = sign > 0
    vertices, change = walker.vertices, sign * walker.vertices[vertex, WEIGHT]
    near = graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]
    for other in near:
        vertices[other, SURPLUS] -= change
        vertices[other, BLOCKERS] += sign
        vertices[other, BLOCKER] ^= vertex
    return near.size + 4


@kernel
def _flip_all(graph: Adjacency, walker: Walker, vertices: np.ndarray) -> None:
    for vertex in vertices:
        _flip(graph, walker, vertex)


@helper
def _force(graph: Adjacency, walker: Walker, vertex: int, logged: int) -> tuple[int, int]:
    """Put a vertex in and its neighbours out; returns the log's new length, and the work."""
    work, edge = 0, signed(graph.offsets[vertex])
    while walker.vertices[vertex, BLOCKERS]:
        other = walker.vertices[vertex, BLOCKER]
        if walker.vertices[vertex, BLOCKERS] > 1:
            while not walker.chosen[graph.neighbours[edge]]:
                edge += 1
            other = signed(graph.neighbours[edge])
        work += _flip(graph, walker, other)
        walker.log[logged] = other
        logged += 1
    walker.log[logged] = vertex
    return logged + 1, work + _flip(graph, walker, vertex)


@helper
def _partner(graph: Adjacency, walker: Walker, vertex: int) -> tuple[int, int]:
    """An outsider that outweighs their one blocker together with this one, or -1; and the work."""
    vertices, member = walker.vertices, walker.vertices[vertex, BLOCKER]
    near = graph.neighbours[graph.offsets[member] : graph.offsets[member + 1]]
    for other in near:
        is_single = vertices[other, BLOCKERS] == 1 and other != vertex
        gains = vertices[other, WEIGHT] + vertices[vertex, SURPLUS] > 0
        is_candidate = is_single and gains
        if is_candidate and not adjacent(graph, other, vertex):
            return signed(other), near.size
    return -1, near.size


@helper
def _lock(graph: Adjacency, walker: Walker, vertex: int, amount: int) -> None:
    for other in graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]:
        walker.vertices[other, SURPLUS] -= amount


@helper
def _best_insertion(walker: Walker, near: np.ndarray, stream: Bits) -> tuple[Bits, int]:
    """The outsider among `near` that gains most by pushing its neighbours out; -1 if none gains."""
    best, most = -1, 1
    for other in near:
        surplus = walker.vertices[other, SURPLUS]
        if surplus >= most and not walker.chosen[other]:
            stream, bits = draw(stream)
            is_better = best < 0 or surplus > most
            if is_better or bits & np.uint64(1):
                best, most = signed(other), surplus
    return stream, best


@helper
def _two_for_one(graph: Adjacency, walker: Walker, near: np.ndarray) -> tuple[int, int, int]:
    """An outsider among `near` and its partner, or -1 twice; and the work."""
    work = 0
    for other in near:
        is_locked_out = walker.vertices[other, SURPLUS] < -LOCK // 2
        if walker.vertices[other, BLOCKERS] == 1 and not is_locked_out:
            partner, more = _partner(graph, walker, other)
            work += more
            if partner >= 0:
                return signed(other), partner, work
    return -1, -1, work


@helper
def _repair(
    graph: Adjacency, walker: Walker, logged: int, stream: Bits
) -> tuple[Bits, int, int, int]:
    """Gain around each vertex that has left; returns the log's length, the gain and the work."""
    done, gain, work = 0, 0, 0
    while done < logged < LONGEST_REPAIR:
        vertex, first, second = walker.log[done], -1, -1
        if not walker.chosen[vertex]:
            near = graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]
            stream, first = _best_insertion(walker, near, stream)
            work += near.size
            if first < 0:
                first, second, more = _two_for_one(graph, walker, near)
                work += more
        done += int(first < 0)
        while first >= 0:
            gain += walker.vertices[first, SURPLUS]
            logged, more = _force(graph, walker, first, logged)
            first, second, work = second, -1, work + more
    return stream, logged, gain, work


@kernel
def advance_walker(
    graph: Adjacency, walker: Walker, temperature: float, work: int, stream: Bits
) -> None:
    """Take steps until `work` ends of edges have been visited."""
    while work > 0:
        stream, bits = draw(stream)
        forced = below(bits, walker.chosen.size)
        work -= 2
        if walker.chosen[forced]:
            continue
        surplus = walker.vertices[forced, SURPLUS]
        logged, forcing = _force(graph, walker, forced, 0)
        _lock(graph, walker, forced, LOCK)  # or the repair would just undo the step
        stream, logged, gain, repairing = _repair(graph, walker, logged, stream)
        _lock(graph, walker, forced, -LOCK)
        work -= forcing + repairing
        stream, bits = draw(stream)
        if surplus + gain < 0 and surplus + gain < temperature * math.log(1.0 - uniform(bits)):
            for vertex in walker.log[:logged]:
                work -= _flip(graph, walker, signed(vertex))
