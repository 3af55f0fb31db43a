"""A population as a ring of generations.

One step writes one generation from the 16 before it, and retires the oldest. Replacing all members
at once would oscillate; replacing random ones would double the mean age and the relaxation time.
"""

import numpy as np

from vcpop.simd.jit import helper
from vcpop.simd.lanes import WIDTH, Lanes, any_lane, larger, load, spread, store, where
from vcpop.simd.streams import Bits, below, shuffle

GENERATIONS = 16
SLOTS = GENERATIONS + 1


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
