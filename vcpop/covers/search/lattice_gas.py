"""A Markov chain on independent sets in which every move succeeds.

Three lists hold the set's members, the outsiders with no neighbour in it (free), and those with
one. A move inserts a free vertex, swaps an outsider with its one neighbour, or removes a member.
With removals at w times the rate of insertions, a set of size k has the weight w^-k, if each state
counts with the time spent in it.
"""

from typing import NamedTuple

import numpy as np

from vcpop.graphs.adjacency import Adjacency
from vcpop.simd.jit import helper, kernel
from vcpop.simd.streams import Bits, below, draw, uniform

FREE, BLOCKED_ONCE, MEMBERS = range(3)  # the lists
BLOCKERS, BLOCKER, PLACE = range(3)  # of a vertex: neighbours in the set, their XOR, its place
BEST_SIZE = 3  # after the lengths of the lists
MOVE_OVERHEAD = 8  # a move costs about as much as visiting its degree and this many neighbours
INSERTION_RATE = 10.0  # that of a swap is 1


class Gas(NamedTuple):
    """An independent set with the lists that make each move quick, and the best set so far."""

    lists: np.ndarray  # uint32 [3, vertex]
    sizes: np.ndarray  # int64 [4]
    vertices: np.ndarray  # uint32 [vertex, 4]
    best: np.ndarray  # uint32 [vertex]: the members of the largest set that was kept

    def largest(self) -> np.ndarray:
        """The largest set so far, as a mask."""
        now, before = self.sizes[MEMBERS], self.sizes[BEST_SIZE]
        mask = np.zeros(self.best.size, bool)
        mask[self.lists[MEMBERS, :now] if now > before else self.best[:before]] = True
        return mask

    @property
    def largest_size(self) -> int:
        """The size of the largest set so far."""
        return int(self.sizes[MEMBERS:].max())


def empty_gas(n: int) -> Gas:
    """The state in which all n vertices are free."""
    gas = Gas(
        np.zeros((3, n), np.uint32),
        np.zeros(4, np.int64),
        np.zeros((n, 4), np.uint32),
        np.zeros(n, np.uint32),
    )
    gas.lists[FREE] = gas.vertices[:, PLACE] = np.arange(n)
    gas.sizes[FREE] = n
    return gas


@helper
def _enter(gas: Gas, kind: int, vertex: int) -> None:
    place = np.uint64(gas.sizes[kind])
    gas.lists[kind, place], gas.vertices[vertex, PLACE] = vertex, place
    gas.sizes[kind] += 1


@helper
def _leave(gas: Gas, kind: int, vertex: int) -> None:
    gas.sizes[kind] -= 1
    last, place = gas.lists[kind, np.uint64(gas.sizes[kind])], gas.vertices[vertex, PLACE]
    gas.lists[kind, place], gas.vertices[last, PLACE] = last, place


@helper
def insert(graph: Adjacency, gas: Gas, vertex: int) -> None:
    """Put a free vertex into the set."""
    _leave(gas, FREE, vertex)
    _enter(gas, MEMBERS, vertex)
    for other in graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]:
        blockers = gas.vertices[other, BLOCKERS]
        gas.vertices[other, BLOCKERS] = blockers + 1
        gas.vertices[other, BLOCKER] ^= vertex
        if blockers < 2:
            _leave(gas, blockers, other)
            if blockers == 0:
                _enter(gas, BLOCKED_ONCE, other)


@helper
def remove(graph: Adjacency, gas: Gas, vertex: int) -> None:
    """Take a member out of the set."""
    _leave(gas, MEMBERS, vertex)
    _enter(gas, FREE, vertex)
    for other in graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]:
        blockers = gas.vertices[other, BLOCKERS] - np.uint32(1)
        gas.vertices[other, BLOCKERS] = blockers
        gas.vertices[other, BLOCKER] ^= vertex
        if blockers < 2:
            if blockers == 0:
                _leave(gas, BLOCKED_ONCE, other)
            _enter(gas, blockers, other)


@helper
def pick(gas: Gas, kind: int, bits: Bits) -> int:
    """A random vertex of one of the three lists."""
    return gas.lists[kind, below(bits, gas.sizes[kind])]  # type: ignore[no-any-return]


@helper
def keep_if_largest(gas: Gas) -> None:
    """Record the set if it is the largest yet. Call it before the set shrinks."""
    if gas.sizes[MEMBERS] > gas.sizes[BEST_SIZE]:
        gas.sizes[BEST_SIZE] = gas.sizes[MEMBERS]
        for place in range(gas.sizes[MEMBERS]):
            gas.best[place] = gas.lists[MEMBERS, place]


@helper
def _rates(gas: Gas, removal: float) -> tuple[float, float, float]:
    """That of insertions; with swaps; and with removals too."""
    inserting = INSERTION_RATE * gas.sizes[FREE]
    staying = inserting + gas.sizes[BLOCKED_ONCE]
    return inserting, staying, staying + INSERTION_RATE * removal * gas.sizes[MEMBERS]


@helper
def mean_stay(gas: Gas, removal: float) -> float:
    """The mean time until the next move; 1 if there can be none."""
    rate = _rates(gas, removal)[2]
    return 1.0 / rate if rate else 1.0


@helper
def move(graph: Adjacency, gas: Gas, removal: float, stream: Bits) -> tuple[Bits, float]:
    """Make one move; returns the mean time spent in the state before it."""
    inserting, staying, rate = _rates(gas, removal)
    stream, bits = draw(stream)
    choice = uniform(bits) * rate
    stream, bits = draw(stream)
    if rate == 0:
        return stream, 1.0
    if choice < inserting:
        kind = FREE
    elif choice < staying:
        kind = BLOCKED_ONCE
    else:
        kind = MEMBERS
    vertex = pick(gas, kind, bits)
    if kind == MEMBERS:
        keep_if_largest(gas)
    if kind != FREE:
        remove(graph, gas, vertex if kind == MEMBERS else gas.vertices[vertex, BLOCKER])
    if kind != MEMBERS:
        insert(graph, gas, vertex)
    return stream, 1.0 / rate


@kernel
def advance_gas(
    graph: Adjacency, gas: Gas, new: np.ndarray, removal: float, moves: int, stream: Bits
) -> None:
    """Insert the vertices `new`, and then move."""
    for vertex in new:
        insert(graph, gas, vertex)
    for _ in range(moves):
        stream = move(graph, gas, removal, stream)[0]
