"""RS messages on the directed edges of one graph, in float64: the paper's rules (1) to (3).

The plain form sweeps all edges. Here only vertices whose inputs have changed are updated, so a
sweep costs nothing where the messages have settled. Each vertex keeps what it adds to the totals of
Eqs. (4) and (5).
"""

from typing import NamedTuple

import numpy as np

from vcpop.graphs.adjacency import Adjacency
from vcpop.models.vertex_cover.one_graph.topology import CORE, IN_TREE, visiting_order
from vcpop.models.vertex_cover.sampling import columns
from vcpop.models.vertex_cover.theory import rules
from vcpop.simd.jit import helper, kernel, subroutine
from vcpop.simd.lanes import prefetch
from vcpop.simd.streams import Bits, stream_of

ENERGY = columns.SHARED
TERMS = ENERGY + 1  # what each vertex adds to
MOVING = TERMS  # a further column of a sweep's measurements: how many vertices still move
LARGEST_MOVING = TERMS + 1  # and the largest field among them
COLUMNS = TERMS + 2
LARGEST_FIELD = 1e200  # so that a sum of diverging fields stays finite
LONG_QUEUE = 4096  # vertices; a longer one is sorted, since its messages no longer fit the cache
PREFETCH_AHEAD = 4  # vertices


class Messages(NamedTuple):
    """The state of one replica. A vertex is awake if an input has changed since it last sent."""

    z: np.ndarray  # int8 [directed edge]
    s: np.ndarray  # float64 [directed edge]
    terms: np.ndarray  # float64 [vertex, TERMS]
    totals: np.ndarray  # float64 [TERMS]
    awake: np.ndarray  # bool [vertex]
    queue: np.ndarray  # int32 [1 + vertices]: the number of awake core vertices, then these


class Order(NamedTuple):
    """The vertices of the hanging trees, as leaf stripping met them and the other way round."""

    upward: np.ndarray
    downward: np.ndarray


class Settings(NamedTuple):
    """The numbers that the kernel needs of a point."""

    beta: float  # 0 stands for zero temperature
    limit: float
    tree_limit: float  # the cutoff in components without loops
    still: float  # a smaller relative change wakes no neighbour
    measure_from: int  # the sweeps before it only pass messages


class Scratch(NamedTuple):
    """Room for one call of the kernel."""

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
    always_covered, never_covered = np.float64(zeros > 1), np.float64(zeros == 0)
    terms = (
        entropy,
        covered,
        gap,
        float(cut),
        always_covered,
        never_covered,
        energy,
    )  # as `columns`
    for term in range(TERMS):
        state.totals[term] += terms[term] - state.terms[vertex, term]
        state.terms[vertex, term] = terms[term]
    return largest


@helper
def _wake_core(kinds: np.ndarray, state: Messages, everyone: bool) -> None:
    """List the awake core by number, so that its messages lie together in memory."""
    state.queue[0] = 0
    for vertex in range(kinds.size):
        if everyone:
            state.awake[vertex] = True
        if state.awake[vertex] and (kinds[vertex] == CORE):
            _push(state.queue, vertex)


@subroutine
def _visit(
    vertices: np.ndarray,
    stay_awake: np.bool_,
    measuring: bool,
    graph: Adjacency,
    kinds: np.ndarray,
    state: Messages,
    settings: Settings,
    scratch: Scratch,
) -> float:
    """Update each vertex and the trees that it wakes; returns the largest core field that moved."""
    stack, largest = scratch.stack, 0.0
    for place in range(vertices.size):
        _prefetch_outputs(graph, state, vertices[min(place + PREFETCH_AHEAD, vertices.size - 1)])
        _push(stack, vertices[place])
        while stack[0]:
            vertex = stack[stack[0]]
            stack[0] -= 1
            state.awake[vertex] = stay_awake
            moved = _update(vertex, graph, kinds, state, settings, scratch, measuring)
            if kinds[vertex] == CORE:
                largest = max(largest, moved)
    return largest


@kernel
def advance_messages(
    graph: Adjacency,
    kinds: np.ndarray,
    trees: Order,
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
    for sweep in range(first_sweep, last_sweep):
        measuring = sweep >= settings.measure_from
        is_first_measured = sweep == settings.measure_from
        starts_afresh = sweep == 0 or is_first_measured
        if starts_afresh or state.queue[0] > LONG_QUEUE:
            _wake_core(kinds, state, is_first_measured)
        core = scratch.current[: state.queue[0]]
        visiting_order(state.queue[1 : 1 + core.size], core, stream_of(key, sweep))
        state.queue[0] = 0
        asleep, awake = np.bool_(False), np.bool_(True)  # a literal would compile `_visit` twice
        if sweep == 0:
            _visit(trees.upward, awake, measuring, graph, kinds, state, settings, scratch)
        largest = _visit(core, asleep, measuring, graph, kinds, state, settings, scratch)
        if is_first_measured:
            _visit(trees.downward, asleep, measuring, graph, kinds, state, settings, scratch)
        for term in range(TERMS):
            sums[sweep, term] = state.totals[term]
        sums[sweep, MOVING], sums[sweep, LARGEST_MOVING] = state.queue[0], largest
