"""A population as a ring of generations.

One step writes one generation from the 16 before it, and retires the oldest. Replacing all members
at once would oscillate; replacing random ones would double the mean age and the relaxation time.
"""

import numpy as np

from vcpop.simd.jit import helper
from vcpop.simd.streams import Bits, below, shuffled_block

GENERATIONS = 16
SLOTS = GENERATIONS + 1


@helper
def live_member(bits: Bits, slot: int, size: int) -> int:
    """A random member of the generations other than `slot`."""
    index = below(bits, GENERATIONS * size)
    return index + size if index >= slot * size else index


@helper
def live_mean(moments: np.ndarray, slot: int, column: int) -> float:
    """The mean of one moment over the generations other than `slot`."""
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
    """Write the running sums of a law."""
    running = 0.0
    for k in range(cumulative.size):
        running += law[k]
        cumulative[k] = running


@helper
def pair_with_previous(partners: np.ndarray, slot: int, stream: Bits) -> Bits:
    """Match each member of `slot` with one of the generation before it.

    Every member is used once, so the choice of partners adds no first-order noise.
    """
    return shuffled_block(partners, (slot + SLOTS - 1) % SLOTS, stream)


def next_slot(sweeps: int) -> int:
    """The slot that a ring writes first after that many sweeps."""
    return sweeps * GENERATIONS % SLOTS


def tiled(small: np.ndarray, sweeps: int, into: np.ndarray) -> np.ndarray:
    """Fill each generation of `into` with copies of the small ring's one of the same age."""
    source = small.reshape(SLOTS, -1)
    for slot, target in enumerate(into.reshape(SLOTS, -1)):
        target[:] = np.resize(source[(slot + next_slot(sweeps)) % SLOTS], target.size)
    return into
