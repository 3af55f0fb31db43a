"""Zero-temperature surveys on the directed edges of one graph: Eq. (10) of the paper.

The update is that of `population/survey_kernel.py`, with the graph's own neighbours in place of
random members. The last survey is a spare one for measuring.
"""

from typing import NamedTuple

import numpy as np

from vcpop.graphs.adjacency import Adjacency, signed
from vcpop.models.binary import rescale_diverging
from vcpop.models.vertex_cover.one_graph.topology import IN_TREE, visiting_order
from vcpop.models.vertex_cover.sampling import columns, fields
from vcpop.models.vertex_cover.sampling.surveys import (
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
from vcpop.models.vertex_cover.theory import rules
from vcpop.simd.jit import helper, kernel
from vcpop.simd.lanes import (
    WIDTH,
    Lanes,
    any_lane,
    larger,
    load,
    rotated,
    spread,
    store,
    stratified_uniforms,
    total,
    where,
)
from vcpop.simd.streams import Bits, draw, shuffle, stream_of

WARMUP_STRIDE = 8  # a run that is cut short still needs some measurements
NONE, ODDS = range(2)


class Settings(NamedTuple):
    """The numbers that the kernel needs of a point."""

    y: float
    limit: float
    tree_limit: float
    warmup: int  # before it, a sweep measures only some of the vertices


class Scratch(NamedTuple):
    """Room for one call of the kernel."""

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
    in_a = stratified_uniforms(bits) < 1.0 + odds_a / larger(odds_a + odds_b, 1e-300)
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
def _join_cavities(
    start: int, outs: np.ndarray, surveys: Surveys, scratch: Scratch, stream: Bits
) -> Bits:
    """Leave out each input in turn, by joining those before it with those after it.

    That gives the ZERO row of each survey in `outs`. Its chances and the fields of its FREE row
    take the place of the suffix that is no longer needed.
    """
    chances, suffix = scratch.chances, scratch.suffix
    none, odds = 1.0, 0.0
    for j, out in enumerate(outs):
        header, later_odds = surveys.headers[start + j], chances[j + 1, ODDS]
        chances[j, NONE], chances[j, ODDS] = none * chances[j + 1, NONE], odds + later_odds
        for lane in range(0, suffix.shape[2], WIDTH):
            before = _pair(scratch.prefix, lane)
            stream, bits = draw(stream)
            cavity = _joined(before, _pair(suffix[j + 1], lane), odds, later_odds, bits)
            store(surveys.samples, row_start(surveys, out, ZERO) + lane, -cavity[0])
            store(suffix[j, 0], lane, -cavity[1])
            stream, bits = draw(stream)
            own = _input(surveys, start + j, suffix[j, 2], lane)
            _keep(scratch.prefix, lane, _joined(before, own, odds, header.odds, bits))
        none, odds = none * header.keep, odds + header.odds
    return stream


@helper
def _send(
    start: int,
    outs: np.ndarray,
    surveys: Surveys,
    q: float,
    limit: float,
    scratch: Scratch,
    sums: np.ndarray,
    stream: Bits,
) -> Bits:
    """Write all surveys that leave a vertex. Short loops let the CPU overlap exp and log."""
    stream = _join_cavities(start, outs, surveys, scratch, stream)
    samples, chances, largest = surveys.samples, scratch.chances, spread(0.0)
    for lane in range(0, samples.shape[2], WIDTH):
        for j, out in enumerate(outs):
            s = rules.unfrozen(load(scratch.suffix[j, 0], lane))[0]
            largest = larger(largest, s)
            stream, bits = draw(stream)
            store(samples, row_start(surveys, out, FREE) + lane, rotated(s, bits))
    some_are_cut = any_lane(largest > limit)
    for j, out in enumerate(outs):
        zero, unfrozen, frozen = _kinds(chances[j, NONE], chances[j, ODDS], q)
        moved = 0.0
        count = cut_samples(samples[out, FREE], limit, scratch.cut) if some_are_cut else 0
        if count > 0:
            cut = scratch.cut[:count]
            sums[columns.CUT_GAP] += cutoff_gap(surveys, out, cut, (zero, unfrozen), start + j, q)
            stream, moved = apply_cutoff(surveys, out, limit, cut, (zero, unfrozen), stream)
            sums[columns.CUT_RATE] += moved
        set_header(surveys.headers[out], zero + moved, unfrozen - moved, frozen)
    return stream


@helper
def _measure(
    start: int,
    degree: int,
    surveys: Surveys,
    q: float,
    weight: float,
    scratch: Scratch,
    sums: np.ndarray,
    stream: Bits,
) -> tuple[Bits, float]:
    """Add a vertex's terms; also returns its probability of being covered."""
    size, lanes = surveys.samples.shape[2], scratch.lanes
    none, odds = scratch.chances[0, NONE], scratch.chances[0, ODDS]
    zero, unfrozen, covered = _kinds(none, odds, q)
    sums[columns.FROZEN_UNCOVERED] += weight * zero
    sums[columns.FROZEN_COVERED] += weight * covered
    if unfrozen > 1e-12:
        inputs = scratch.inputs[:degree]
        for j in range(degree):
            inputs[j] = start + j
        stream = shuffle(inputs, stream)
        stream = fields.sum_fields(
            surveys, inputs, odds, surveys.headers.size - 1, lanes, 0, stream
        )
        fields.apply_rules(lanes, size)
        for lane in range(0, size, WIDTH):
            sums[columns.MARGINAL_ENTROPY] += (
                weight * unfrozen * total(load(lanes[fields.VERTEX_ENTROPY], lane)) / size
            )
            covered += unfrozen * total(load(lanes[fields.COVERED], lane)) / size
    sums[columns.MARGINAL_ENERGY] += weight * covered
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
    """A sweep goes up the trees, takes the core in random order, and goes down them again."""
    order, peeled = scratch.order, (scratch.order.size - scratch.core.size) // 2
    core, q = order[peeled : peeled + scratch.core.size], np.exp(-settings.y)
    for sweep in range(first_sweep, last_sweep):
        if settings.limit == np.inf and sweep % 16 == 0:
            rescale_diverging(surveys.samples)
        stream = visiting_order(scratch.core, core, stream_of(key, sweep))
        # The messages up a tree never change, but their samples must be drawn again.
        for place in range(order.size):
            if place == peeled:
                for column in range(sums.shape[1]):
                    sums[sweep, column] = 0.0
            vertex = order[place]
            start, end = signed(graph.offsets[vertex]), signed(graph.offsets[vertex + 1])
            coming = order[min(place + 2, order.size - 1)]
            for out in graph.reverse[graph.offsets[coming] : graph.offsets[coming + 1]]:
                prefetch_survey(surveys, out)
            stream = _fill_suffixes(surveys, start, end - start, scratch, stream)
            stride = WARMUP_STRIDE if 0 < sweep < settings.warmup else 1
            if (vertex + sweep) & (stride - 1) == 0:
                stream, covered[vertex] = _measure(
                    start, end - start, surveys, q, stride, scratch, sums[sweep], stream
                )
            limit = settings.tree_limit if kinds[vertex] == IN_TREE else settings.limit
            outs = graph.reverse[start:end]
            stream = _send(start, outs, surveys, q, limit, scratch, sums[sweep], stream)
