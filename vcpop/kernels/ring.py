"""A population as a ring of generations, and the control variates that its structure gives.

One step writes one generation from the 16 before it, and retires the oldest. Replacing all members
at once would oscillate; replacing random ones would double the mean age and the relaxation time.
"""

import numpy as np

from vcpop.kernels import rules
from vcpop.kernels.jit import helper
from vcpop.kernels.lanes import (
    WIDTH,
    Lanes,
    any_lane,
    larger,
    load,
    spread,
    sqrt,
    store,
    total,
    where,
)
from vcpop.kernels.streams import Bits, below, shuffle
from vcpop.kernels.surveys import set_header

GENERATIONS = 16
SLOTS = GENERATIONS + 1

# A step's measurements, in the columns of `sums[sweep, law]`. Law 0 is the one that updates use;
# law 1 is the degree law, where that differs.
(
    MARGINAL_ENTROPY,
    MARGINAL_ENERGY,
    CUT_GAP,
    CUT_RATE,
    FROZEN_COVERED,
    FROZEN_UNCOVERED,
    VERTEX_COMPLEXITY,
    EDGE_COMPLEXITY,
    SPREAD,
    FIRST_CONTROL,
) = range(10)
CONTROLS = 6
COLUMNS = FIRST_CONTROL + CONTROLS


@helper
def live_member(bits: Bits, slot: int, size: int) -> int:
    """A random member of the generations other than `slot`."""
    index = below(bits, GENERATIONS * size)
    return index + size if index >= slot * size else index


@helper
def live_mean(moments: np.ndarray, slot: int, column: int) -> float:
    mean = 0.0
    for other in range(SLOTS):
        if other != slot:
            mean += moments[other, column]
    return mean / GENERATIONS


@helper
def generating_function(law: np.ndarray, x: float) -> tuple[float, float]:
    """g(x) and g'(x) of a degree law."""
    value, slope = 0.0, 0.0
    for k in range(law.size - 1, -1, -1):
        slope = slope * x + value
        value = value * x + law[k]
    return value, slope


@helper
def accumulate(law: np.ndarray, cumulative: np.ndarray) -> None:
    running = 0.0
    for k in range(cumulative.size):
        running += law[k]
        cumulative[k] = running


@helper
def power_means(first: np.ndarray, second: np.ndarray, means: np.ndarray) -> None:
    """The means of a^(1/4), a^(1/2), a, a^2, b and ab."""
    for column in range(CONTROLS):
        means[column] = 0.0
    for start in range(0, first.size, WIDTH):
        a, b = load(first, start), load(second, start)
        root = sqrt(a)
        terms = (sqrt(root), root, a, a * a, b, a * b)
        for column in range(CONTROLS):
            means[column] += total(terms[column])
    for column in range(CONTROLS):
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
    for age in range(SLOTS if step == 0 else 1):
        slot = (step + SLOTS - 1 - age) % SLOTS
        for index in range(size):
            header = headers[slot * size + index]
            scratch[0, index], scratch[1, index] = header.keep, header.odds * header.keep
        power_means(scratch[0], scratch[1], moments[slot])


@helper
def share_one_header(headers: np.ndarray) -> None:
    """Give a generation its mean header.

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
def shuffled_members(members: np.ndarray, slot: int, stream: Bits) -> Bits:
    """Fill `members` with those of `slot`, in random order."""
    for index in range(members.size):
        members[index] = slot * members.size + index
    return shuffle(members, stream)


@helper
def pair_with_previous(partners: np.ndarray, slot: int, stream: Bits) -> Bits:
    """Match each member of `slot` with one of the generation before it.

    Every member is used once, so the choice of partners adds no first-order noise.
    """
    return shuffled_members(partners, (slot + SLOTS - 1) % SLOTS, stream)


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
    per_pair = 1.0 / (GENERATIONS * size * WIDTH)
    for index in range(size):
        others = load(scratch, index % (size // WIDTH) * WIDTH)
        complexity = rules.edge_terms(headers[slot * size + index].eta, others, q, y)[1]
        sums[EDGE_COMPLEXITY] += total(complexity) * per_pair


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
        value, slope = generating_function(law, live_mean(moments, slot, power))
        sums[FIRST_CONTROL + power] += (seen[power] - value) / GENERATIONS
        if power >= 2:
            expected = slope * live_mean(moments, slot, power + 2)
            sums[FIRST_CONTROL + power + 2] += (seen[power + 2] - expected) / GENERATIONS


@helper
def _largest(samples: np.ndarray) -> Lanes:
    largest = spread(0.0)
    for start in range(0, samples.size, WIDTH):
        largest = larger(largest, abs(load(samples, start)))
    return largest


@helper
def rescale_diverging(samples: np.ndarray) -> None:
    """Keep fields that grow without bound inside float32.

    Only the ratios of huge fields matter, so all of them shrink by one factor. A ceiling would
    make them equal, and their differences would come back as small fields.
    """
    if any_lane(_largest(samples) > 1e24):
        for start in range(0, samples.size, WIDTH):
            s = load(samples, start)
            store(samples, start, where(abs(s) > 1e14, s * 1e-7, s))
