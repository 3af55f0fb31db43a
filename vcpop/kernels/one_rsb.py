"""Population dynamics of zero-temperature surveys, drawn exactly from the reweighted law."""

from typing import NamedTuple

import numpy as np

from vcpop.kernels import ring, rules
from vcpop.kernels.fields import COVERED, VERTEX_ENTROPY, S, apply_rules, sum_fields
from vcpop.kernels.jit import helper, kernel
from vcpop.kernels.lanes import (
    WIDTH,
    any_lane,
    larger,
    load,
    prefetch,
    rotated,
    spread,
    store,
    total,
)
from vcpop.kernels.streams import Bits, draw, stratified_draws, stream_of
from vcpop.kernels.surveys import (
    FREE,
    ZERO,
    Surveys,
    apply_cutoff,
    cut_samples,
    cutoff_gap,
    row_start,
    set_header,
)

# Updates go through each stage 16 at a time. Short loops let the CPU overlap their long chains of
# exp and log, and the inputs that one stage prefetches are in cache for the next.
TILE = 16


class Settings(NamedTuple):
    y: float
    limit: float  # -ln(eps)
    with_complexity: bool
    is_regular: bool


class Scratch(NamedTuple):
    degrees: np.ndarray  # int32 [generation]
    cumulative: np.ndarray  # float64 [largest degree + 1]
    inputs: np.ndarray  # uint32 [TILE * largest degree]
    chances: np.ndarray  # float32 [2, generation]: P0 and P1
    lanes: np.ndarray  # float32 [5, TILE * M]
    cut: np.ndarray  # float32 [M]


@helper
def _draw_inputs(surveys: Surveys, inputs: np.ndarray, slot: int, size: int, stream: Bits) -> Bits:
    for place in range(inputs.size):
        stream, bits = draw(stream)
        member = ring.live_member(bits, slot, size)
        inputs[place] = member
        prefetch(surveys.headers, member)
        prefetch(surveys.samples, row_start(surveys, member, ZERO))
        prefetch(surveys.samples, row_start(surveys, member, FREE))
    return stream


@helper
def _finish_tile(
    surveys: Surveys,
    slot: int,
    tile: int,
    settings: Settings,
    scratch: Scratch,
    sums: np.ndarray,
    stream: Bits,
) -> Bits:
    """Apply the cutoff, write the headers and add up the measurements."""
    samples, size, generation = surveys.samples, surveys.samples.shape[2], scratch.degrees.size
    q, per_update = np.exp(-settings.y), 1.0 / (ring.GENERATIONS * generation)
    entropy = covered = spread(0.0)
    never_covered = always_covered = 0.0
    for update in range(TILE):
        target = slot * generation + tile + update
        none, one = scratch.chances[0, tile + update], scratch.chances[1, tile + update]
        more = larger(1.0 - none - one, 0.0)
        zero, unfrozen, frozen = rules.reweighted(none, one, more, q)
        largest = spread(0.0)
        for lane in range(0, size, WIDTH):
            entropy += unfrozen * load(scratch.lanes[VERTEX_ENTROPY], update * size + lane)
            covered += unfrozen * load(scratch.lanes[COVERED], update * size + lane)
            stream, bits = draw(stream)
            s = load(scratch.lanes[S], update * size + lane)
            largest = larger(largest, s)
            # Turning the lanes makes the M samples one population instead of M separate ones.
            store(samples, row_start(surveys, target, FREE) + lane, rotated(s, bits))
        never_covered += zero
        always_covered += frozen
        if settings.with_complexity:
            complexity = rules.vertex_terms(none, q, settings.y)[1]
            sums[ring.VERTEX_COMPLEXITY] += complexity * per_update
        moved = 0.0
        if any_lane(largest > settings.limit):
            cut = scratch.cut[: cut_samples(samples[target, FREE], settings.limit, scratch.cut)]
            stream, bits = draw(stream)
            partner = ring.live_member(bits, slot, generation)
            gap = cutoff_gap(surveys, target, cut, (zero, unfrozen), partner, q)
            sums[ring.CUT_GAP] += gap * per_update
            stream, moved = apply_cutoff(
                surveys, target, settings.limit, cut, (zero, unfrozen), stream
            )
            sums[ring.CUT_RATE] += moved * per_update
        set_header(surveys.headers[target], zero + moved, unfrozen - moved, frozen)
    sums[ring.MARGINAL_ENTROPY] += total(entropy) * per_update / size
    sums[ring.MARGINAL_ENERGY] += (always_covered + total(covered) / size) * per_update
    sums[ring.FROZEN_UNCOVERED] += never_covered * per_update
    sums[ring.FROZEN_COVERED] += always_covered * per_update
    return stream


@helper
def _write_generation(
    surveys: Surveys,
    slot: int,
    settings: Settings,
    scratch: Scratch,
    sums: np.ndarray,
    stream: Bits,
) -> Bits:
    generation, size = scratch.degrees.size, surveys.samples.shape[2]
    stream = stratified_draws(scratch.cumulative, scratch.degrees, stream)
    for tile in range(0, generation, TILE):
        edges = 0
        for degree in scratch.degrees[tile : tile + TILE]:
            edges += degree
        stream = _draw_inputs(surveys, scratch.inputs[:edges], slot, generation, stream)
        start = 0
        for update in range(TILE):
            inputs = scratch.inputs[start : start + scratch.degrees[tile + update]]
            start += inputs.size
            none, odds = 1.0, 0.0
            for member in inputs:
                none *= surveys.headers[member].keep
                odds += surveys.headers[member].odds
            ring.record_chances(scratch.chances, tile + update, none, none * odds)
            target = slot * generation + tile + update
            stream = sum_fields(surveys, inputs, odds, target, scratch.lanes, update * size, stream)
        apply_rules(scratch.lanes)
        stream = _finish_tile(surveys, slot, tile, settings, scratch, sums, stream)
    return stream


@kernel
def advance_surveys(
    surveys: Surveys,
    moments: np.ndarray,
    laws: np.ndarray,
    settings: Settings,
    scratch: Scratch,
    key: Bits,
    first_step: int,
    last_step: int,
    sums: np.ndarray,
) -> None:
    """Write generations `first_step` to `last_step` - 1, and add to their sweeps' `sums`."""
    for step in range(first_step, last_step):
        slot, sweep, stream = step % ring.SLOTS, step // ring.GENERATIONS, stream_of(key, step)
        ring.refresh_survey_moments(surveys.headers, step, scratch.chances, moments)
        if step % (4 * ring.GENERATIONS) == 0 and settings.limit == np.inf:
            ring.rescale_diverging(surveys.samples)
        # The degree law goes first: the update that follows overwrites what it left in the slot.
        for law in range(laws.shape[0] - 1, -1, -1):
            ring.accumulate(laws[law], scratch.cumulative)
            stream = _write_generation(surveys, slot, settings, scratch, sums[sweep, law], stream)
            ring.add_survey_controls(scratch.chances, laws[law], moments, slot, sums[sweep, law])
        if settings.is_regular:
            size = scratch.degrees.size
            ring.share_one_header(surveys.headers[slot * size : (slot + 1) * size])
        if settings.with_complexity:
            ring.pair_with_previous(scratch.degrees, slot, stream)
            ring.measure_edges(
                surveys.headers,
                slot,
                scratch.degrees,
                scratch.chances[0],
                settings.y,
                sums[sweep, 0],
            )
