"""Zero-temperature surveys on the directed edges of one graph.

The last survey is a spare one for measuring. With no samples this is plain survey propagation.
"""

from typing import NamedTuple

import numpy as np

from vcpop.kernels import fields, rules
from vcpop.kernels.graph_rs import (
    ALWAYS_COVERED,
    COVERED,
    CUT,
    CUT_GAP,
    ENERGY,
    ENTROPY,
    NEVER_COVERED,
    TERMS,
)
from vcpop.kernels.jit import helper, kernel
from vcpop.kernels.lanes import (
    WIDTH,
    Lanes,
    any_lane,
    comb,
    larger,
    load,
    rotated,
    spread,
    store,
    total,
    where,
)
from vcpop.kernels.ring import rescale_diverging
from vcpop.kernels.streams import Bits, draw, shuffle, stream_of
from vcpop.kernels.surveys import (
    FREE,
    ZERO,
    Surveys,
    apply_cutoff,
    cut_samples,
    cutoff_gap,
    free_samples,
    prefetch_survey,
    row_start,
    set_header,
)
from vcpop.kernels.topology import IN_TREE, Adjacency, visiting_order

COMPLEXITY, CHANGE, UNCERTAINTY = range(TERMS, TERMS + 3)
COLUMNS = TERMS + 3
NONE, ODDS = range(2)


class Settings(NamedTuple):
    y: float
    limit: float
    tree_limit: float


class Scratch(NamedTuple):
    order: np.ndarray  # int32 [vertices + peeled ones]: up the trees, the core, and down again
    core: np.ndarray  # int32: the core, in a fixed order
    chances: np.ndarray  # float64 [largest degree + 1, 2]: P0 and P1 / P0 of the inputs from j on
    suffix: np.ndarray  # float32 [largest degree + 1, 3, M]: their two sums, and j's free samples
    prefix: np.ndarray  # float32 [2, M]
    inputs: np.ndarray  # uint32 [largest degree]
    lanes: np.ndarray  # float32 [5, M]
    cut: np.ndarray  # float32 [M]


@helper
def _joined(
    a: tuple[Lanes, Lanes], b: tuple[Lanes, Lanes], odds_a: float, odds_b: float, bits: Bits
) -> tuple[Lanes, Lanes]:
    """The sums of s over two sets of inputs: given no zero input, and given exactly one."""
    in_a = comb(bits) < 1.0 + odds_a / larger(odds_a + odds_b, 1e-300)
    return a[0] + b[0], where(in_a, a[1] + b[0], a[0] + b[1])


@helper
def _pair(sums: np.ndarray, lane: int) -> tuple[Lanes, Lanes]:
    return load(sums[0], lane), load(sums[1], lane)


@helper
def _keep(sums: np.ndarray, lane: int, pair: tuple[Lanes, Lanes]) -> None:
    store(sums[0], lane, pair[0])
    store(sums[1], lane, pair[1])


@helper
def _input(surveys: Surveys, edge: int, free: np.ndarray, lane: int) -> tuple[Lanes, Lanes]:
    return load(free, lane), load(surveys.samples, row_start(surveys, edge, ZERO) + lane)


@helper
def _fill_suffixes(
    surveys: Surveys, start: int, degree: int, scratch: Scratch, stream: Bits
) -> Bits:
    chances, suffix = scratch.chances, scratch.suffix
    chances[degree, NONE], chances[degree, ODDS] = 1.0, 0.0
    for lane in range(0, suffix.shape[2], WIDTH):
        _keep(suffix[degree], lane, (spread(0.0), spread(0.0)))
        _keep(scratch.prefix, lane, (spread(0.0), spread(0.0)))
    for j in range(degree - 1, -1, -1):
        header, odds = surveys.headers[start + j], chances[j + 1, ODDS]
        chances[j, NONE], chances[j, ODDS] = chances[j + 1, NONE] * header.keep, odds + header.odds
        for lane in range(0, suffix.shape[2], WIDTH):
            stream, bits = draw(stream)
            store(suffix[j, 2], lane, free_samples(surveys, start + j, lane, bits))
            stream, bits = draw(stream)
            own = _input(surveys, start + j, suffix[j, 2], lane)
            _keep(
                suffix[j], lane, _joined(own, _pair(suffix[j + 1], lane), header.odds, odds, bits)
            )
    return stream


@helper
def _kinds(none: float, odds: float, q: float) -> tuple[float, float, float]:
    return rules.reweighted(none, none * odds, larger(1.0 - none - none * odds, 0.0), q)


@helper
def _send(
    vertex: int,
    graph: Adjacency,
    surveys: Surveys,
    y: float,
    limit: float,
    scratch: Scratch,
    sums: np.ndarray,
    stream: Bits,
) -> Bits:
    """Write all surveys that leave a vertex, from the inputs before and after each."""
    start, q = graph.offsets[vertex], np.exp(-y)
    samples, chances, size = surveys.samples, scratch.chances, surveys.samples.shape[2]
    none, odds = 1.0, 0.0
    for j in range(graph.offsets[vertex + 1] - start):
        edge, out = start + j, graph.reverse[start + j]
        header, later_odds = surveys.headers[edge], chances[j + 1, ODDS]
        zero, unfrozen, frozen = _kinds(none * chances[j + 1, NONE], odds + later_odds, q)
        largest = spread(0.0)
        for lane in range(0, size, WIDTH):
            before = _pair(scratch.prefix, lane)
            stream, bits = draw(stream)
            cavity = _joined(before, _pair(scratch.suffix[j + 1], lane), odds, later_odds, bits)
            s = rules.unfrozen(-cavity[1])[0]
            largest = larger(largest, s)
            stream, bits = draw(stream)
            store(samples, row_start(surveys, out, ZERO) + lane, -cavity[0])
            store(samples, row_start(surveys, out, FREE) + lane, rotated(s, bits))
            stream, bits = draw(stream)
            own = _input(surveys, edge, scratch.suffix[j, 2], lane)
            _keep(scratch.prefix, lane, _joined(before, own, odds, header.odds, bits))
        none, odds, moved = none * header.keep, odds + header.odds, 0.0
        if any_lane(largest > limit):
            cut = scratch.cut[: cut_samples(samples[out, FREE], limit, scratch.cut)]
            sums[CUT_GAP] += cutoff_gap(surveys, out, cut, (zero, unfrozen), edge, q)
            stream, moved = apply_cutoff(surveys, out, limit, cut, (zero, unfrozen), stream)
            sums[CUT] += moved
        if size == 0:
            energy, complexity = rules.edge_terms(zero, np.float64(header.eta), q, y)
            sums[ENERGY] -= energy / 2
            sums[COMPLEXITY] -= complexity / 2
            sums[CHANGE] += abs(zero - surveys.headers[out].eta)
            sums[UNCERTAINTY] += zero * (unfrozen + frozen)
        set_header(surveys.headers[out], zero + moved, unfrozen - moved, frozen)
    return stream


@helper
def _measure(
    start: int,
    degree: int,
    surveys: Surveys,
    y: float,
    scratch: Scratch,
    sums: np.ndarray,
    stream: Bits,
) -> tuple[Bits, float]:
    """Add a vertex's terms; also returns its probability of being covered."""
    size, lanes, q = surveys.samples.shape[2], scratch.lanes, np.exp(-y)
    none, odds = scratch.chances[0, NONE], scratch.chances[0, ODDS]
    if size == 0:
        energy, complexity = rules.vertex_terms(none, q, y)
        sums[ENERGY] += energy
        sums[COMPLEXITY] += complexity
        return stream, 0.0
    zero, unfrozen, covered = _kinds(none, odds, q)
    sums[NEVER_COVERED] += zero
    sums[ALWAYS_COVERED] += covered
    if unfrozen > 1e-12:
        inputs = scratch.inputs[:degree]
        for j in range(degree):
            inputs[j] = start + j
        stream = shuffle(inputs, stream)
        stream = fields.sum_fields(
            surveys, inputs, odds, surveys.headers.size - 1, lanes, 0, stream
        )
        fields.apply_rules(lanes)
        for lane in range(0, size, WIDTH):
            sums[ENTROPY] += unfrozen * total(load(lanes[fields.VERTEX_ENTROPY], lane)) / size
            covered += unfrozen * total(load(lanes[fields.COVERED], lane)) / size
    sums[COVERED] += covered
    return stream, covered


@kernel
def advance_graph_surveys(
    graph: Adjacency,
    kinds: np.ndarray,
    surveys: Surveys,
    covered: np.ndarray,
    settings: Settings,
    scratch: Scratch,
    key: Bits,
    first_sweep: int,
    last_sweep: int,
    sums: np.ndarray,
) -> None:
    """A sweep takes the core in random order and then the trees; the first goes up them before."""
    order, peeled = scratch.order, (scratch.order.size - scratch.core.size) // 2
    core = order[peeled : peeled + scratch.core.size]
    for sweep in range(first_sweep, last_sweep):
        if settings.limit == np.inf and sweep % 16 == 0:
            rescale_diverging(surveys.samples)
        stream = visiting_order(scratch.core, core, stream_of(key, sweep))
        # The messages up a tree never change, but their samples must be drawn again.
        for place in range(0 if sweep == 0 or scratch.cut.size else peeled, order.size):
            if place == peeled:
                for column in range(COLUMNS):
                    sums[sweep, column] = 0.0
            vertex = order[place]
            start, end = graph.offsets[vertex], graph.offsets[vertex + 1]
            coming = order[min(place + 2, order.size - 1)]
            for out in graph.reverse[graph.offsets[coming] : graph.offsets[coming + 1]]:
                prefetch_survey(surveys, out)
            stream = _fill_suffixes(surveys, start, end - start, scratch, stream)
            stream, covered[vertex] = _measure(
                start, end - start, surveys, settings.y, scratch, sums[sweep], stream
            )
            limit = settings.tree_limit if kinds[vertex] == IN_TREE else settings.limit
            stream = _send(vertex, graph, surveys, settings.y, limit, scratch, sums[sweep], stream)
