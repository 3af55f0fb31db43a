"""What the survey kernels do with a whole generation: its control variates and its edge terms."""

import numpy as np

from vcpop.models.vertex_cover.population import ring
from vcpop.models.vertex_cover.sampling import columns
from vcpop.models.vertex_cover.sampling.surveys import set_header
from vcpop.models.vertex_cover.theory import rules
from vcpop.simd.jit import helper
from vcpop.simd.lanes import WIDTH, load, sqrt, total, where


@helper
def power_means(first: np.ndarray, second: np.ndarray, means: np.ndarray) -> None:
    """The means of a^(1/4), a^(1/2), a, a^2, b and ab."""
    for column in range(columns.CONTROLS):
        means[column] = 0.0
    for start in range(0, first.size, WIDTH):
        a, b = load(first, start), load(second, start)
        root = sqrt(a)
        terms = (sqrt(root), root, a, a * a, b, a * b)
        for column in range(columns.CONTROLS):
            means[column] += total(terms[column])
    for column in range(columns.CONTROLS):
        means[column] /= first.size


@helper
def record_chances(chances: np.ndarray, index: int, none: float, one: float) -> None:
    """Store P0 and P1 of an update, clear of the subnormal numbers."""
    chances[0, index] = where(none > 1e-18, none, 0.0)
    chances[1, index] = where(one > 1e-18, one, 0.0)


@helper
def refresh_survey_moments(
    headers: np.ndarray, step: int, scratch: np.ndarray, moments: np.ndarray
) -> None:
    """Take the moments of the generation before `step`, or of all at the start."""
    size = scratch.shape[1]
    for age in range(ring.SLOTS if step == 0 else 1):
        slot = (step + ring.SLOTS - 1 - age) % ring.SLOTS
        for index in range(size):
            header = headers[slot * size + index]
            scratch[0, index], scratch[1, index] = header.keep, header.odds * header.keep
        power_means(scratch[0], scratch[1], moments[slot])


@helper
def share_one_header(headers: np.ndarray) -> None:
    """Give a generation its mean header. At zero temperature eta does not depend on the samples.

    A regular graph has a single survey. That solution is unstable at small degree, so without this
    the noise would grow into a population of different ones.
    """
    zero = unfrozen = free = 0.0
    for header in headers:
        zero += header.eta
        unfrozen += header.keep * header.unfrozen
        free += header.keep
    for index in range(headers.size):
        set_header(headers[index], zero, unfrozen, free - unfrozen)


@helper
def measure_edges(
    headers: np.ndarray,
    slot: int,
    partners: np.ndarray,
    scratch: np.ndarray,
    y: float,
    sums: np.ndarray,
) -> None:
    """Add the zero-temperature edge terms, pairing each new survey with 16 of the partners."""
    q, size = np.exp(-y), partners.size
    for index in range(size):
        scratch[index] = headers[partners[index]].eta
    per_pair = 1.0 / (ring.GENERATIONS * size * WIDTH)
    for index in range(size):
        others = load(scratch, index % (size // WIDTH) * WIDTH)
        complexity = rules.edge_terms(headers[slot * size + index].eta, others, q, y)[1]
        sums[columns.EDGE_COMPLEXITY] += total(complexity) * per_pair


@helper
def add_survey_controls(
    chances: np.ndarray, law: np.ndarray, moments: np.ndarray, slot: int, sums: np.ndarray
) -> None:
    """Add what a step's powers of P0 and P1 came to, less what the live population made likely.

    P0 is a product over the inputs, so the mean of each power is g of a population moment. The
    differences have mean zero exactly, at any population size, with or without a cutoff.
    """
    # The slot's own moments are rewritten after this step, so its row is free until then.
    seen = moments[slot]
    power_means(chances[0], chances[1], seen)
    for power in range(4):
        value, slope = ring.generating_function(law, ring.live_mean(moments, slot, power))
        sums[columns.FIRST_CONTROL + power] += (seen[power] - value) / ring.GENERATIONS
        if power >= 2:
            expected = slope * ring.live_mean(moments, slot, power + 2)
            sums[columns.FIRST_CONTROL + power + 2] += (
                seen[power + 2] - expected
            ) / ring.GENERATIONS
