"""RS messages on the directed edges of one graph, in float64.

Only vertices whose inputs have changed are updated, so a sweep costs nothing where the messages
have settled. Each vertex keeps what it adds to the totals.
"""

from typing import NamedTuple

import numpy as np

from vcpop.graphs.adjacency import Adjacency
from vcpop.models.vertex_cover import columns, rules
from vcpop.models.vertex_cover.one_graph.topology import CORE, IN_TREE, visiting_order
from vcpop.simd.jit import helper, kernel
from vcpop.simd.lanes import prefetch
from vcpop.simd.streams import Bits, stream_of

ENERGY = columns.SHARED
TERMS = ENERGY + 1  # what each vertex adds to
MOVING, LARGEST_MOVING = TERMS, TERMS + 1  # further columns of a sweep's measurements
COLUMNS = TERMS + 2
LARGEST_FIELD = 1e200


class Messages(NamedTuple):
    z: np.ndarray  # int8 [directed edge]
    s: np.ndarray  # float64 [directed edge]
    terms: np.ndarray  # float64 [vertex, TERMS]
    totals: np.ndarray  # float64 [TERMS]
    awake: np.ndarray  # bool [vertex]
    queue: np.ndarray  # int32 [1 + vertices]: the number of awake core vertices, then these


class Settings(NamedTuple):
    beta: float  # 0 stands for zero temperature
    limit: float
    tree_limit: float  # the cutoff in components without loops
    still: float  # a smaller relative change wakes no neighbour
    measure_from: int  # the sweeps before it only pass messages


class Scratch(NamedTuple):
    suffix: np.ndarray  # float64 [largest degree + 1]
    current: np.ndarray  # int32 [vertices]
    stack: np.ndarray  # int32 [1 + vertices]: as `queue`, for the hanging trees


@helper
def message(zeros: int, s_sum: float, beta: float) -> tuple[int, float]:
    """The paper's three rules, or at finite temperature the one."""
    if beta > 0 or zeros == 1:
        return 0, rules.unfrozen(beta - s_sum)[0]
    return (1, -s_sum) if zeros == 0 else (0, 0.0)


@helper
def _cut_gap(s: float, z_other: int, s_other: float) -> float:
    """G(a, b) - G(a cut, b)."""
    if z_other:
        return -rules.gap_zero_zero(s, s_other)
    if s_other == 0:
        return 0.0
    return rules.gap_free_free(s, s_other) - rules.gap_zero_free(s_other)


@helper
def _vertex_marginal(
    z: np.ndarray, s: np.ndarray, zeros: int, field: float, beta: float
) -> tuple[float, float]:
    """The probability of being covered, and the vertex's share of the marginal entropy."""
    if beta == 0 and zeros != 1:
        return min(zeros, 1.0), 0.0
    own, pi, h = rules.unfrozen(field)
    shared = 0.0
    for j in range(s.size):
        if z[j] == 0 and s[j] > 0:
            shared += rules.information(own, pi, s[j])
    return pi, h - shared / 2 if beta > 0 else rules.unfrozen_entropy(h, shared)


@helper
def _push(queue: np.ndarray, vertex: int) -> None:
    queue[0] += 1
    queue[queue[0]] = vertex


@helper
def _prefetch_outputs(graph: Adjacency, state: Messages, vertex: int) -> None:
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        prefetch(state.s, graph.reverse[edge])
        prefetch(state.z, graph.reverse[edge])
        prefetch(state.awake, graph.neighbours[edge])


@helper
def _update(
    vertex: int,
    graph: Adjacency,
    kinds: np.ndarray,
    state: Messages,
    settings: Settings,
    scratch: Scratch,
    measuring: bool,
) -> float:
    """Send all messages of a vertex; returns the largest field that moved."""
    start, end = graph.offsets[vertex], graph.offsets[vertex + 1]
    z, s, suffix, beta = state.z[start:end], state.s[start:end], scratch.suffix, settings.beta
    limit = settings.tree_limit if kinds[vertex] == IN_TREE else settings.limit
    # Prefix and suffix sums: subtracting an input again would lose the small ones beside it.
    zeros, suffix[s.size] = 0, 0.0
    for j in range(s.size - 1, -1, -1):
        suffix[j] = suffix[j + 1] + s[j]
        zeros += z[j]
    prefix = gap = largest = 0.0
    cut = clashes = 0
    for j in range(s.size):
        new_z, new_s = message(zeros - z[j], prefix + suffix[j + 1], beta)
        new_s = min(max(new_s, -LARGEST_FIELD), LARGEST_FIELD)
        prefix += s[j]
        if new_z == 0 and new_s > limit:
            new_z, cut, gap = 1, cut + 1, gap + _cut_gap(new_s, z[j], s[j])
        clashes += new_z * z[j]
        out, other = graph.reverse[start + j], graph.neighbours[start + j]
        # A change wakes the receiver, or is dropped: small ones must not add up unseen.
        moved = (
            abs(new_s - state.s[out]) > settings.still * (1 + abs(new_s)) or new_z != state.z[out]
        )
        if moved or state.awake[other]:
            state.z[out], state.s[out] = new_z, new_s
        if moved:
            largest = max(largest, abs(new_s))
            if not state.awake[other]:
                state.awake[other] = True
                _push(state.queue if kinds[other] == CORE else scratch.stack, other)
    if not measuring:
        return largest
    covered, entropy = _vertex_marginal(z, s, zeros, beta - suffix[0], beta)
    energy = covered if beta > 0 else min(zeros, 1) - clashes / 2
    terms = (entropy, covered, gap, 1.0 * cut, 1.0 * (zeros > 1), 1.0 * (zeros == 0), energy)
    for term in range(TERMS):
        state.totals[term] += terms[term] - state.terms[vertex, term]
        state.terms[vertex, term] = terms[term]
    return largest


@helper
def _wake_core(kinds: np.ndarray, state: Messages, everyone: bool) -> None:
    """List the awake core by number, so that its messages lie together in memory."""
    state.queue[0] = 0
    for vertex in range(kinds.size):
        state.awake[vertex] |= everyone
        if state.awake[vertex] & (kinds[vertex] == CORE):
            _push(state.queue, vertex)


@kernel
def advance_messages(
    graph: Adjacency,
    kinds: np.ndarray,
    peeled: np.ndarray,
    state: Messages,
    settings: Settings,
    scratch: Scratch,
    key: Bits,
    first_sweep: int,
    last_sweep: int,
    sums: np.ndarray,
) -> None:
    """A sweep takes the awake core in random order.

    Sweep 0 runs up the trees before that. They then stay awake, and so unlisted, until the first
    measured sweep runs down them; from there on a change is followed into them at once.
    """
    stack = scratch.stack
    for sweep in range(first_sweep, last_sweep):
        up = peeled.size if sweep == 0 else 0
        down = peeled.size if sweep == settings.measure_from else 0
        if sweep in (0, settings.measure_from) or state.queue[0] > 4096:
            _wake_core(kinds, state, sweep == settings.measure_from)
        core = scratch.current[: state.queue[0]]
        visiting_order(state.queue[1 : 1 + core.size], core, stream_of(key, sweep))
        state.queue[0] = 0
        largest, place = 0.0, -up
        while place < core.size + down or stack[0]:
            if stack[0]:
                vertex = stack[stack[0]]
                stack[0] -= 1
            else:
                if place < 0:
                    vertex = peeled[place + up]
                elif place < core.size:
                    vertex = core[place]
                    _prefetch_outputs(graph, state, core[min(place + 4, core.size - 1)])
                else:
                    vertex = peeled[down - 1 - (place - core.size)]
                place += 1
            state.awake[vertex] = up > 0 and place <= 0
            measuring = sweep >= settings.measure_from
            moved = _update(vertex, graph, kinds, state, settings, scratch, measuring)
            largest = max(largest, moved if kinds[vertex] == CORE else 0.0)
        for term in range(TERMS):
            sums[sweep, term] = state.totals[term]
        sums[sweep, MOVING], sums[sweep, LARGEST_MOVING] = state.queue[0], largest
