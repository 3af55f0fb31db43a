"""The entropy fields of a zero-temperature 1RSB vertex, drawn from the surveys of its inputs.

A zero output has s = -S, with each input drawn from its free samples. For an unfrozen output, one
input j is zero, with a chance in proportion to its odds eta_j / (1 - eta_j). It is drawn from its
zero samples and the others from their free ones, and s = ln(1 + exp(-S)).

`lanes` is float32 [row, update * M + sample], and holds the steps between.
"""

import numpy as np

from vcpop.models.vertex_cover.sampling.surveys import ZERO, Surveys, free_samples, row_start
from vcpop.models.vertex_cover.theory import rules
from vcpop.simd.jit import helper
from vcpop.simd.lanes import (
    WIDTH,
    Lanes,
    first_lanes,
    load,
    spread,
    store,
    stratified_uniforms,
    where,
)
from vcpop.simd.streams import Bits, below, draw

# The rows of `lanes`. S is an inner one, because `turned_fields` reads past its ends.
SAMPLED_INPUT, S, UNFROZEN_INPUTS, COVERED, VERTEX_ENTROPY = range(5)


@helper
def sum_fields(
    surveys: Surveys,
    inputs: np.ndarray,
    odds: float,
    target: int,
    lanes: np.ndarray,
    at: int,
    stream: Bits,
) -> Bits:
    """Give `target` its ZERO row, and the fields from which its FREE row follows.

    Each lane also keeps its last unfrozen input and their number. The inputs come in random order,
    so that this one input estimates the information of them all without bias.
    """
    # Input j is the zero one where the lane's uniform falls into its share of [1, 2). The shares
    # lie on the uniforms' own lattice, so exactly one input is picked in every lane.
    scale = 1.0 / odds
    for lane in range(0, surveys.samples.shape[2], WIDTH):
        stream, bits = draw(stream)
        position = stratified_uniforms(bits)
        free_sum = unfrozen_sum = sampled = count = spread(0.0)
        share_end, low = 1.0, np.float32(1)
        for member in inputs:
            share_end += surveys.headers[member].odds * scale
            high = np.float32(share_end)
            picked = ~(position < low) & (position < high)
            low = high
            stream, bits = draw(stream)
            s = free_samples(surveys, int(member), lane, bits)
            zero = load(surveys.samples, row_start(surveys, int(member), ZERO) + lane)
            free_sum += s
            unfrozen_sum += where(picked, zero, s)
            other = where(picked, 0.0, s)
            sampled = where(other > 0.0, other, sampled)
            count += where(other > 0.0, 1.0, 0.0)
        store(surveys.samples, row_start(surveys, target, ZERO) + lane, -free_sum)
        store(lanes[S], at + lane, -unfrozen_sum)
        store(lanes[SAMPLED_INPUT], at + lane, sampled)
        store(lanes[UNFROZEN_INPUTS], at + lane, count)
    return stream


@helper
def turned_fields(lanes: np.ndarray, at: int, bits: Bits) -> Lanes:
    """16 samples of row S, rotated at random. Two loads do this without waiting for a store."""
    steps = below(bits, WIDTH)
    start = S * lanes.shape[1] + at + steps
    return where(first_lanes(WIDTH - steps), load(lanes, start), load(lanes, start - WIDTH))


@helper
def apply_rules(lanes: np.ndarray, count: int) -> None:
    """Turn the first `count` fields into unfrozen messages, and take their marginal entropy."""
    for at in range(0, count, WIDTH):
        s, pi, h = rules.unfrozen(load(lanes[S], at))
        store(lanes[S], at, s)
        store(lanes[COVERED], at, pi)
        store(lanes[VERTEX_ENTROPY], at, h)
    for at in range(0, count, WIDTH):
        s, pi = load(lanes[S], at), load(lanes[COVERED], at)
        shared = load(lanes[UNFROZEN_INPUTS], at) * rules.information(
            s, pi, load(lanes[SAMPLED_INPUT], at)
        )
        bracket = rules.unfrozen_entropy(load(lanes[VERTEX_ENTROPY], at), shared)
        store(lanes[VERTEX_ENTROPY], at, bracket)
