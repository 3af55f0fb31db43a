"""Population dynamics for 1RSB at T = 0: the iteration of surveys in Eq. (10) of the paper.

An update draws a number k from the excess degree law, and then k surveys. With P0 and P1 the
chances that none and one of them sends a zero message, and q = exp(-y), the new survey has

    eta = P0 / Z        a chance q P1 / Z to be unfrozen        Z = P0 + q (1 - P0)

and M samples of s for each of these two kinds; see `sampling/`.

The plain form keeps a survey as M whole messages, and resamples the outputs by their weights exp(-y
dE). That overstates the entropy at c = 10 fivefold with M = 64. Here each kind is drawn from the
reweighted law exactly, which without a cutoff has no bias at any M.

The surveys are the members of a `ring`. Measurements go to `sums` [sweep, law, column], and
`moments` [slot, control] holds the means of each generation that the control variates need.
"""

from typing import NamedTuple

import numpy as np

from vcpop.models.binary import rescale_diverging
from vcpop.models.vertex_cover.population import ring
from vcpop.models.vertex_cover.population.generation import (
    add_survey_controls,
    measure_edges,
    record_chances,
    refresh_survey_moments,
    share_one_header,
)
from vcpop.models.vertex_cover.sampling import columns
from vcpop.models.vertex_cover.sampling.fields import (
    COVERED,
    VERTEX_ENTROPY,
    apply_rules,
    sum_fields,
    turned_fields,
)
from vcpop.models.vertex_cover.sampling.surveys import (
    FREE,
    Surveys,
    apply_cutoff,
    cut_samples,
    cutoff_gap,
    prefetch_survey,
    row_start,
    set_header,
)
from vcpop.models.vertex_cover.theory import rules
from vcpop.simd.jit import helper, lanes_kernel
from vcpop.simd.lanes import WIDTH, any_lane, larger, load, spread, store, total
from vcpop.simd.streams import Bits, draw, shuffled_block, stratified_draws, stream_of

# Updates go through each stage 16 at a time. Short loops let the CPU overlap their long chains of
# exp and log. Update u of a tile takes as its j-th input the member bases[j] ^ u, so each update's
# inputs are independent and uniform, yet a tile reads whole blocks of 16 adjacent surveys. Outputs
# go to random places, so that a block's members have nothing in common.
TILE = 16
NO_FIELDS = -1  # as a place in `lanes`
RESCALE_EVERY = 4  # sweeps; no field grows from its ceiling out of float32 in so few
NEVER_UNFROZEN = 1e-12  # a smaller P1 needs no unfrozen samples; near c = e that is half of all


class Settings(NamedTuple):
    """The numbers that the kernel needs of a point."""

    y: float
    limit: float  # -ln(eps)
    with_complexity: bool
    is_regular: bool


class Scratch(NamedTuple):
    """Room for one call of the kernel."""

    degrees: np.ndarray  # int32 [generation]
    cumulative: np.ndarray  # float64 [largest degree + 1]
    inputs: np.ndarray  # uint32 [largest degree + 1]
    chances: np.ndarray  # float32 [2, generation]: P0 and P1
    bases: np.ndarray  # uint32 [2, largest degree + 1]: the inputs of update 0, now and next
    targets: np.ndarray  # uint32 [generation]
    lanes: np.ndarray  # float32 [5, TILE * M]
    cut: np.ndarray  # float32 [M]
    places: np.ndarray  # int32 [TILE]: where each update's fields are in `lanes`


@helper
def _draw_base_inputs(bases: np.ndarray, slot: int, generation: int, stream: Bits) -> Bits:
    """Draw the inputs of a tile's first update, from which those of the others follow."""
    for place in range(bases.size):
        stream, bits = draw(stream)
        bases[place] = ring.live_member(bits, slot, generation)
    return stream


@helper
def _gather_inputs(
    surveys: Surveys,
    inputs: np.ndarray,
    update: int,
    bases: np.ndarray,
    next_bases: np.ndarray,
    fetched: int,
) -> tuple[float, float]:
    """List an update's inputs, and return their P0 and P1 / P0.

    For each, one input of the next tile is prefetched; `fetched` of those have been already.
    """
    none, odds = 1.0, 0.0
    for place in range(inputs.size):
        block, member = (fetched + place) // TILE, (fetched + place) % TILE
        prefetch_survey(surveys, next_bases[block] ^ member)
        inputs[place] = bases[place] ^ update
        none *= surveys.headers[inputs[place]].keep
        odds += surveys.headers[inputs[place]].odds
    return none, odds


@helper
def _finish_tile(
    surveys: Surveys,
    tile: int,
    partners: int,
    settings: Settings,
    scratch: Scratch,
    sums: np.ndarray,
    stream: Bits,
) -> Bits:
    """Apply the cutoff, write the headers and add up the measurements.

    `partners` is a base input that none of this tile's updates depends on.
    """
    samples, size, generation = surveys.samples, surveys.samples.shape[2], scratch.degrees.size
    q, per_update = np.exp(-settings.y), 1.0 / (ring.GENERATIONS * generation)
    entropy = covered = spread(0.0)
    per_sample = 1.0 / size
    never_covered = always_covered = mean_squared = squared_mean_of_pi = 0.0
    squared_pi = twice_weighted_squared_pi = spread(0.0)
    for update in range(TILE):
        target = scratch.targets[tile + update]
        none, one = scratch.chances[0, tile + update], scratch.chances[1, tile + update]
        more = larger(1.0 - none - one, 0.0)
        zero, unfrozen, frozen = rules.reweighted(none, one, more, q)
        largest = sum_of_pi = spread(0.0)
        at = scratch.places[update]
        unfrozen_samples = 0 if at == NO_FIELDS else size
        for lane in range(0, unfrozen_samples, WIDTH):
            entropy += unfrozen * load(scratch.lanes[VERTEX_ENTROPY], at + lane)
            pi = load(scratch.lanes[COVERED], at + lane)
            covered += unfrozen * pi
            sum_of_pi += pi
            squared_pi += unfrozen * pi * pi
            twice_weighted_squared_pi += (unfrozen * pi) * (unfrozen * pi)
            stream, bits = draw(stream)
            # Turning the lanes makes the M samples one population instead of M separate ones.
            s = turned_fields(scratch.lanes, at + lane, bits)
            largest = larger(largest, s)
            store(samples, row_start(surveys, target, FREE) + lane, s)
        if_unfrozen = unfrozen * total(sum_of_pi) * per_sample
        mean_squared += (1.0 - frozen - if_unfrozen) ** 2
        squared_mean_of_pi += if_unfrozen**2
        never_covered += zero
        always_covered += frozen
        if settings.with_complexity:
            _, complexity = rules.vertex_terms(none, q, settings.y)
            sums[columns.VERTEX_COMPLEXITY] += complexity * per_update
        moved = 0.0
        if any_lane(largest > settings.limit):
            cut = scratch.cut[: cut_samples(samples[target, FREE], settings.limit, scratch.cut)]
            gap = cutoff_gap(surveys, target, cut, (zero, unfrozen), partners ^ update, q)
            sums[columns.CUT_GAP] += gap * per_update
            stream, moved = apply_cutoff(
                surveys, target, settings.limit, cut, (zero, unfrozen), stream
            )
            sums[columns.CUT_RATE] += moved * per_update
        set_header(surveys.headers[target], zero + moved, unfrozen - moved, frozen)
    sums[columns.MARGINAL_ENTROPY] += total(entropy) * per_update / size
    sums[columns.MARGINAL_ENERGY] += (always_covered + total(covered) / size) * per_update
    # rho^2 = 1 - 2 pi + pi^2, and a mean of M samples has 1 / M of their variance.
    of_unfrozen = (total(squared_pi) - 2 * total(covered)) * per_sample
    sums[columns.RHO_SQUARED] += (TILE - always_covered + of_unfrozen) * per_update
    sums[columns.MEAN_SQUARED] += mean_squared * per_update
    variance = total(twice_weighted_squared_pi) * per_sample - squared_mean_of_pi
    sums[columns.SAMPLE_NOISE] += variance / (size - 1) * per_update
    sums[columns.FROZEN_UNCOVERED] += never_covered * per_update
    sums[columns.FROZEN_COVERED] += always_covered * per_update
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
    """Update every survey of one slot, a tile at a time."""
    generation, size = scratch.degrees.size, surveys.samples.shape[2]
    stream = stratified_draws(scratch.cumulative, scratch.degrees, stream)
    stream = shuffled_block(scratch.targets, slot, stream)
    stream = _draw_base_inputs(scratch.bases[0], slot, generation, stream)
    for tile in range(0, generation, TILE):
        turn, following = tile // TILE % 2, min(tile + TILE, generation - TILE)
        # Degrees rise, so a tile's last is its largest.
        count = max(scratch.degrees[following + TILE - 1], 1)
        bases, next_bases = scratch.bases[turn], scratch.bases[1 - turn, :count]
        stream = _draw_base_inputs(next_bases, slot, generation, stream)
        fetched = filled = 0
        for update in range(TILE):
            prefetch_survey(surveys, scratch.targets[following + update])
            inputs = scratch.inputs[: scratch.degrees[tile + update]]
            none, odds = _gather_inputs(surveys, inputs, update, bases, next_bases, fetched)
            fetched += inputs.size
            record_chances(scratch.chances, tile + update, none, none * odds)
            target = scratch.targets[tile + update]
            can_be_unfrozen = none * odds > NEVER_UNFROZEN
            if can_be_unfrozen or none > NEVER_UNFROZEN:
                stream = sum_fields(surveys, inputs, odds, target, scratch.lanes, filled, stream)
            scratch.places[update] = NO_FIELDS
            if can_be_unfrozen:
                scratch.places[update] = filled
                filled += size
        apply_rules(scratch.lanes, filled)
        stream = _finish_tile(surveys, tile, next_bases[0], settings, scratch, sums, stream)
    return stream


@lanes_kernel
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
        refresh_survey_moments(surveys.headers, step, scratch.chances, moments)
        if step % (RESCALE_EVERY * ring.GENERATIONS) == 0 and settings.limit == np.inf:
            rescale_diverging(surveys.samples)
        # The degree law goes first: the update that follows overwrites what it left in the slot.
        for law in range(laws.shape[0] - 1, -1, -1):
            ring.accumulate(laws[law], scratch.cumulative)
            stream = _write_generation(surveys, slot, settings, scratch, sums[sweep, law], stream)
            add_survey_controls(scratch.chances, laws[law], moments, slot, sums[sweep, law])
        if settings.is_regular:
            size = scratch.degrees.size
            share_one_header(surveys.headers[slot * size : (slot + 1) * size])
        if settings.with_complexity:
            ring.pair_with_previous(scratch.degrees, slot, stream)
            measure_edges(
                surveys.headers,
                slot,
                scratch.degrees,
                scratch.chances[0],
                settings.y,
                sums[sweep, 0],
            )
