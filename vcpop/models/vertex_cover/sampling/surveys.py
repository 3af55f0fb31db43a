"""One zero-temperature 1RSB survey, whether it lives in a population or on a graph's edge.

A survey is a header and two rows of samples. `eta` is its probability of z = 1, and the ZERO row
holds s given that. Given z = 0 it is unfrozen with probability `unfrozen`, and the FREE row holds s
given that; otherwise s = 0. Frozen messages take no room, so every sample is a useful one.
"""

from typing import Any, NamedTuple

import numpy as np

from vcpop.models.vertex_cover.theory import rules
from vcpop.simd.jit import helper
from vcpop.simd.lanes import (
    WIDTH,
    Lanes,
    first_lanes,
    larger,
    load,
    prefetch,
    stratified_uniforms,
    total,
    where,
)
from vcpop.simd.streams import Bits, below, draw, uniform

# keep = 1 - eta and odds = eta / keep are stored because float32 cannot recover them from eta.
HEADER = np.dtype([(name, np.float32) for name in ("eta", "keep", "odds", "unfrozen")])
ZERO, FREE = range(2)
# eta can be exactly 0 or 1. With this floor under both weights the odds stay finite, and their
# product with `keep` has the right limit.
TINY = 1e-18
# Without a cutoff, about this share of the unfrozen fields ends up diverging. Starting with them in
# place saves the hundreds of sweeps that they need to grow.
DIVERGING_SHARE = 0.04
DIVERGING_SCALE = 1e10  # how much larger than the others they start
_PRIME = 2654435761  # as a stride it visits every place once, and scatters them


class Surveys(NamedTuple):
    """Many surveys, each as a header and two rows of samples."""

    headers: np.ndarray  # HEADER [survey]
    samples: np.ndarray  # float32 [survey, 2, M], M a multiple of 16


@helper
def row_start(surveys: Surveys, index: int, row: int) -> int:
    """The flat index of a survey's ZERO or FREE row."""
    return (2 * index + row) * surveys.samples.shape[2]


@helper
def prefetch_survey(surveys: Surveys, index: int) -> None:
    """Start to fetch a survey that is needed soon."""
    prefetch(surveys.headers, index)
    prefetch(surveys.samples, row_start(surveys, index, ZERO))
    prefetch(surveys.samples, row_start(surveys, index, FREE))


@helper
def set_header(header: Any, zero: float, unfrozen: float, frozen: float) -> None:
    """Write a header from the unnormalised weights of the three kinds of message."""
    weight = zero + unfrozen + frozen
    zero = larger(zero, TINY * weight)
    free = larger(unfrozen + frozen, TINY * weight)
    per_weight, per_free = 1.0 / weight, 1.0 / free
    header.eta = zero * per_weight
    header.keep = free * per_weight
    header.odds = zero * per_free
    header.unfrozen = larger(unfrozen * per_free, TINY)


@helper
def free_samples(surveys: Surveys, index: int, lane: int, bits: Bits) -> Lanes:
    """16 samples of s given z = 0. Which of them are frozen is drawn afresh at each use."""
    stored = load(surveys.samples, row_start(surveys, index, FREE) + lane)
    return where(
        stratified_uniforms(bits) < np.float32(1) + surveys.headers[index].unfrozen, stored, 0.0
    )


@helper
def cut_samples(free: np.ndarray, limit: float, cut: np.ndarray) -> int:
    """Copy the free samples above `limit` into `cut`, and say how many there are.

    Repeats of them fill up the last 16 lanes.
    """
    count = 0
    for s in free:
        cut[count] = s
        count += int(s > limit)  # a branch here could not be predicted
    for place in range(count, count + -count % WIDTH):
        cut[place] = cut[place - count]
    return count


@helper
def move_cut_samples(
    zero: np.ndarray, free: np.ndarray, limit: float, cut: np.ndarray, share: float, stream: Bits
) -> Bits:
    """Let the cut samples make up `share` of `zero`, and fill their places in `free` again."""
    size = free.size
    stream, bits = draw(stream)
    place, stride = below(bits, size), _PRIME % size
    stream, bits = draw(stream)
    for _ in range(min(size, int(share * size + uniform(bits)))):
        stream, bits = draw(stream)
        zero[place] = cut[below(bits, cut.size)]
        place = place + stride - (size if place + stride >= size else 0)
    for place in range(size):
        if cut.size == size:
            free[place] = 0.0
        while free[place] > limit:
            stream, bits = draw(stream)
            free[place] = free[below(bits, size)]
    return stream


@helper
def _zero_gap(s_a: Lanes, surveys: Surveys, b: int, lane: int, q: float) -> Lanes:
    """G of 16 zero messages, each against a message of survey b, reweighted."""
    header = surveys.headers[b]
    zero = load(surveys.samples, row_start(surveys, b, ZERO) + lane)
    free = load(surveys.samples, row_start(surveys, b, FREE) + lane)
    against_zero = q * header.eta * rules.gap_zero_zero(s_a, zero)
    return against_zero + header.keep * header.unfrozen * rules.gap_zero_free(free)


@helper
def _free_gap(s_a: Lanes, surveys: Surveys, b: int, lane: int) -> Lanes:
    header = surveys.headers[b]
    free = load(surveys.samples, row_start(surveys, b, FREE) + lane)
    return header.keep * header.unfrozen * rules.gap_free_free(s_a, free)


@helper
def cutoff_gap(
    surveys: Surveys, a: int, cut: np.ndarray, masses: tuple[float, float], b: int, q: float
) -> float:
    """<G>(A, B) - <G>(A_cut, B), where survey `a` still holds its samples from before the cutoff.

    `masses` are the probabilities of a zero and of an unfrozen message in A.
    """
    zero_mass, unfrozen_mass = masses
    size = surveys.samples.shape[2]
    sample_mass = unfrozen_mass / size
    whole = 0.0
    for lane in range(0, size, WIDTH):
        zero = load(surveys.samples, row_start(surveys, a, ZERO) + lane)
        free = load(surveys.samples, row_start(surveys, a, FREE) + lane)
        whole += zero_mass / size * total(_zero_gap(zero, surveys, b, lane, q))
        whole += sample_mass * total(_free_gap(free, surveys, b, lane))
    moved, cut_mass = 0.0, sample_mass * cut.size
    # Whole rounds of the repeats that `cut_samples` left, so that each sample counts equally.
    filled = max(WIDTH // cut.size, 1) * cut.size
    for lane in range(0, filled, WIDTH):
        s = load(cut, lane)
        change = _zero_gap(s, surveys, b, lane, q) - _free_gap(s, surveys, b, lane)
        moved += total(where(first_lanes(filled - lane), change, 0.0))
    eta_b = surveys.headers[b].eta
    before = rules.edge_weight(zero_mass, eta_b, q)
    after = rules.edge_weight(zero_mass + cut_mass, eta_b, q)
    return whole / before - (whole + cut_mass * moved / filled) / after


@helper
def apply_cutoff(
    surveys: Surveys,
    index: int,
    limit: float,
    cut: np.ndarray,
    masses: tuple[float, float],
    stream: Bits,
) -> tuple[Bits, float]:
    """Move the `cut` samples of a survey to its ZERO row; also returns the mass that moved."""
    zero, free = surveys.samples[index, ZERO], surveys.samples[index, FREE]
    moved = masses[1] * cut.size / free.size
    share = moved / larger(masses[0] + moved, 1e-300)
    return move_cut_samples(zero, free, limit, cut, share, stream), moved


def survey_headers(eta: np.ndarray, unfrozen: float) -> np.ndarray:
    """Headers for the given values of eta."""
    headers = np.empty(eta.size, HEADER)
    zero, keep = np.maximum(eta, TINY), np.maximum(1 - eta, TINY)
    headers["eta"], headers["keep"], headers["odds"] = zero, keep, zero / keep
    headers["unfrozen"] = unfrozen
    return headers


def starting_fields(rng: np.random.Generator, shape: tuple[int, ...], diverge: bool) -> np.ndarray:
    """Random unfrozen fields to start from."""
    fields = rng.standard_exponential(shape, np.float32)
    if diverge:
        fields[rng.random(shape, np.float32) < DIVERGING_SHARE] *= DIVERGING_SCALE
    return fields
