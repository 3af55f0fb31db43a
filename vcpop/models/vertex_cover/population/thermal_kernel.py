"""Population dynamics for 1RSB at T > 0. With the Parisi parameter m = 0 it is RS.

A message is s = ln(1 + exp(beta - S)), where S is the sum of its inputs. A new survey is the law of
that output, with the weight Z^m = exp(m (s - beta)). This is Eq. (10) of the paper at finite T.

The plain form draws M outputs and resamples them by weight. At a low T the few that have no high
input then carry nearly all of it. So a survey keeps its messages in two classes: the ZERO row has s
above beta/2 + ln 2, and the FREE row the rest. An update draws the cases of no, one and more high
inputs separately, as at T = 0, and then applies the exact weights. A bias of order 1 / M remains,
which `sizes.py` allows for.

The arrays are those of `survey_kernel.py`.
"""

from typing import NamedTuple

import numpy as np

from vcpop.models.vertex_cover.population import ring
from vcpop.models.vertex_cover.population.generation import (
    add_survey_controls,
    measure_edges,
    record_chances,
    refresh_survey_moments,
)
from vcpop.models.vertex_cover.sampling import columns
from vcpop.models.vertex_cover.sampling.surveys import FREE, ZERO, Surveys, row_start, set_header
from vcpop.models.vertex_cover.theory import rules
from vcpop.simd.elementary import exp
from vcpop.simd.jit import helper, kernel
from vcpop.simd.lanes import (
    WIDTH,
    Lanes,
    larger,
    load,
    spread,
    store,
    stratified_uniforms,
    total,
    where,
)
from vcpop.simd.streams import Bits, below, draw, stratified_draws, stream_of, uniform

CASES = 3
# Primes above any M, so that each as a stride visits every place once.
_STRIDES = np.array([p for p in range(70_001, 71_000) if all(p % d for d in range(2, 270))][:64])
_LN2 = float(np.log(2))
S, SAMPLED_INPUT, COVERED, VERTEX_ENTROPY, ZERO_WEIGHT, FREE_WEIGHT = range(6)
Cases = tuple[Lanes, Lanes, Lanes]


class Settings(NamedTuple):
    """1 / T, and the Parisi parameter."""

    beta: float
    m: float


class Scratch(NamedTuple):
    """Room for one call of the kernel."""

    degrees: np.ndarray  # int32 [generation]
    cumulative: np.ndarray  # float64 [largest degree + 1]
    inputs: np.ndarray  # uint32 [largest degree]
    chances: np.ndarray  # float32 [2, generation]: P0 and P1
    thresholds: np.ndarray  # float32 [largest degree, 3]
    lanes: np.ndarray  # float32 [6, 3 M]
    places: np.ndarray  # uint32 [2, M + 2]


@helper
def _draw_inputs(
    surveys: Surveys, slot: int, inputs: np.ndarray, scratch: Scratch, stream: Bits
) -> tuple[Bits, tuple[float, float, float]]:
    """Pick the inputs and give the chances of the cases.

    The thresholds say how likely it is that input j made the first high one, made the second, or
    is high at all, given the case of the inputs up to j.
    """
    none, one, more = 1.0, 0.0, 0.0
    for j in range(inputs.size):
        stream, bits = draw(stream)
        inputs[j] = ring.live_member(bits, slot, scratch.degrees.size)
        eta, keep = surveys.headers[inputs[j]].eta, surveys.headers[inputs[j]].keep
        first, second, later = none * eta, one * eta, more * eta
        none, one, more = none * keep, one * keep + first, more + second
        scratch.thresholds[j, 0] = 1.0 + first / larger(one, 1e-300)
        scratch.thresholds[j, 1] = 1.0 + second / larger(more, 1e-300)
        scratch.thresholds[j, 2] = 1.0 + (second + later) / larger(more, 1e-300)
    return stream, (none, one, more)


@helper
def _extended(
    sums: Cases, high: Lanes, low: Lanes, uniforms: Lanes, thresholds: np.ndarray
) -> Cases:
    """The sums of each case after one more input."""
    none, one, more = sums
    more = where(uniforms < thresholds[1], one, more) + where(uniforms < thresholds[2], high, low)
    return none + low, where(uniforms < thresholds[0], none + high, one + low), more


@helper
def _sum_fields(surveys: Surveys, inputs: np.ndarray, scratch: Scratch, stream: Bits) -> Bits:
    """The sum of s in each case, and the s of one input, whose information stands for all."""
    size, nothing = surveys.samples.shape[2], spread(0.0)
    sampled = 0
    for lane in range(0, size, WIDTH):
        sums = sampled_sums = (nothing, nothing, nothing)
        for j in range(inputs.size):
            stream, bits = draw(stream)
            uniforms, member = stratified_uniforms(bits), int(inputs[j])
            high = load(surveys.samples, row_start(surveys, member, ZERO) + lane)
            low = load(surveys.samples, row_start(surveys, member, FREE) + lane)
            sums = _extended(sums, high, low, uniforms, scratch.thresholds[j])
            if j == sampled:
                sampled_sums = _extended(sampled_sums, high, low, uniforms, scratch.thresholds[j])
            elif j > sampled:
                sampled_sums = _extended(
                    sampled_sums, nothing, nothing, uniforms, scratch.thresholds[j]
                )
        sampled = sampled + 1 if sampled + 1 < inputs.size else 0
        for case in range(CASES):
            store(scratch.lanes[S], case * size + lane, sums[case])
            store(scratch.lanes[SAMPLED_INPUT], case * size + lane, sampled_sums[case])
    return stream


@helper
def _weigh_and_measure(
    lanes: np.ndarray,
    chances: tuple[float, float, float],
    degree: int,
    settings: Settings,
    per_update: float,
    sums: np.ndarray,
) -> tuple[float, float]:
    """Turn the sums into weighted messages; returns the weights of the two classes."""
    size, beta = lanes.shape[1] // CASES, settings.beta
    for at in range(0, CASES * size, WIDTH):
        s, pi, h = rules.unfrozen(beta - load(lanes[S], at))
        store(lanes[S], at, s)
        store(lanes[COVERED], at, pi)
        store(lanes[VERTEX_ENTROPY], at, h)
    high = low = log_z = covered = entropy = squared = spread(0.0)
    for case in range(CASES):
        chance = where(chances[case] > 1e-15, chances[case], 0.0)
        for at in range(case * size, (case + 1) * size, WIDTH):
            s, pi = load(lanes[S], at), load(lanes[COVERED], at)
            weight = chance * exp(settings.m * (s - beta))
            high_weight = where(s > beta / 2 + _LN2, weight, 0.0)
            store(lanes[ZERO_WEIGHT], at, high_weight)
            store(lanes[FREE_WEIGHT], at, weight - high_weight)
            high, low = high + high_weight, low + (weight - high_weight)
            log_z += weight * (s - beta)
            covered += weight * pi
            squared += weight * (1.0 - pi) * (1.0 - pi)
            shared = rules.information(s, pi, load(lanes[SAMPLED_INPUT], at))
            entropy += weight * (load(lanes[VERTEX_ENTROPY], at) - 0.5 * degree * shared)
    high_mass, low_mass = total(high), total(low)
    mass = high_mass + low_mass
    energy = total(covered) / mass
    complexity = rules.thermal_complexity(mass / size, total(log_z) / mass, settings.m)
    sums[columns.MARGINAL_ENTROPY] += total(entropy) / mass * per_update
    sums[columns.MARGINAL_ENERGY] += energy * per_update
    rho_squared, mean_squared = total(squared) / mass, (1.0 - energy) ** 2
    sums[columns.RHO_SQUARED] += rho_squared * per_update
    sums[columns.MEAN_SQUARED] += mean_squared * per_update
    # A bound, since the three cases take most of the variance out of the samples.
    sums[columns.SAMPLE_NOISE] += (rho_squared - mean_squared) / (size - 1) * per_update
    sums[columns.VERTEX_COMPLEXITY] += complexity * per_update
    return high_mass, low_mass


@helper
def _resample(
    lanes: np.ndarray,
    masses: tuple[float, float],
    rows: np.ndarray,
    places: np.ndarray,
    stream: Bits,
) -> Bits:
    """Fill both `rows` of a survey by systematic resampling, in a scrambled order."""
    size = rows.shape[1]
    stream, bits = draw(stream)
    high, high_scale = uniform(bits), size / larger(masses[ZERO], 1e-300)
    stream, bits = draw(stream)
    low, low_scale = uniform(bits), size / larger(masses[FREE], 1e-300)
    for place in range(places.shape[1]):
        places[ZERO, place] = places[FREE, place] = 0
    # A candidate takes the places whose ends its weight passes. It marks the first of them, and is
    # overwritten if it passes none; this spares a branch that could not be predicted.
    for index in range(lanes.shape[1]):
        places[ZERO, np.uint32(high)] = places[FREE, np.uint32(low)] = index
        high += lanes[ZERO_WEIGHT, index] * high_scale
        low += lanes[FREE_WEIGHT, index] * low_scale
    for row in range(2):
        stream, bits = draw(stream)
        at, stride = below(bits, size), _STRIDES[bits & np.uint64(len(_STRIDES) - 1)] % size
        source = np.uint32(0)
        for place in range(size):
            source = max(source, places[row, place])
            rows[row, np.uint64(at)] = lanes[S, source]
            at = at + stride - (size if at + stride >= size else 0)
    return stream


@helper
def _edge_complexity(surveys: Surveys, a: int, b: int, m: float) -> float:
    """What the edge between two surveys takes from Sigma, over the four pairs of their classes."""
    size, headers = surveys.samples.shape[2], surveys.headers
    mass = log_z = spread(0.0)
    for pair in range(4):
        row_a, row_b = pair // 2, pair % 2
        chance = np.float64(headers[a].eta if row_a == ZERO else headers[a].keep)
        chance *= headers[b].eta if row_b == ZERO else headers[b].keep
        if chance < 1e-15:
            continue
        for lane in range(0, size, WIDTH):
            term = rules.log_edge_weight(
                load(surveys.samples, row_start(surveys, a, row_a) + lane),
                load(surveys.samples, row_start(surveys, b, row_b) + lane),
            )
            weight = chance * exp(m * term)
            mass += weight
            log_z += weight * term
    return rules.thermal_complexity(total(mass) / size, total(log_z) / total(mass), m)


@helper
def _write_generation(
    surveys: Surveys,
    slot: int,
    settings: Settings,
    scratch: Scratch,
    sums: np.ndarray,
    stream: Bits,
) -> Bits:
    """Update every survey of one slot."""
    generation, lanes = scratch.degrees.size, scratch.lanes
    stream = stratified_draws(scratch.cumulative, scratch.degrees, stream)
    for update in range(generation):
        inputs, target = scratch.inputs[: scratch.degrees[update]], slot * generation + update
        stream, chances = _draw_inputs(surveys, slot, inputs, scratch, stream)
        record_chances(scratch.chances, update, chances[0], chances[1])
        stream = _sum_fields(surveys, inputs, scratch, stream)
        masses = _weigh_and_measure(
            lanes, chances, inputs.size, settings, 1.0 / (ring.GENERATIONS * generation), sums
        )
        stream = _resample(lanes, masses, surveys.samples[target], scratch.places, stream)
        set_header(surveys.headers[target], masses[ZERO], masses[FREE], 0.0)
    return stream


@helper
def _measure_edges(
    surveys: Surveys,
    slot: int,
    settings: Settings,
    scratch: Scratch,
    sums: np.ndarray,
    stream: Bits,
) -> None:
    """The cheap zero-temperature term over many pairs, and what it misses over a few."""
    headers, partners, y = surveys.headers, scratch.degrees, settings.m * settings.beta
    ring.pair_with_previous(partners, slot, stream)
    measure_edges(headers, slot, partners, scratch.chances[0], y, sums)
    for index in range(partners.size):
        a, b = slot * partners.size + index, partners[index]
        rough = rules.edge_terms(headers[a].eta, headers[b].eta, np.exp(-y), y)[1]
        missed = _edge_complexity(surveys, a, b, settings.m) - rough
        sums[columns.EDGE_COMPLEXITY] += missed / (ring.GENERATIONS * partners.size)


@kernel
def advance_thermal(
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
        slot, stream = step % ring.SLOTS, stream_of(key, step)
        row = sums[step // ring.GENERATIONS]
        refresh_survey_moments(surveys.headers, step, scratch.chances, moments)
        for law in range(laws.shape[0] - 1, -1, -1):
            ring.accumulate(laws[law], scratch.cumulative)
            stream = _write_generation(surveys, slot, settings, scratch, row[law], stream)
            add_survey_controls(scratch.chances, laws[law], moments, slot, row[law])
        if settings.m > 0:
            _measure_edges(surveys, slot, settings, scratch, row[0], stream)
