"""The layout of the two populations. A lane holds one survey, with one sample of each class.

A warning is (u, r) with u = -1, 0 or 1. A field is (m, R), the sum of a variable's warnings, and R
matters only for |m| <= 1. A population is float32 [row, member + 16]: its first 16 members stand
again at the end, so that a vector can start at any member.
"""

from typing import NamedTuple

import numpy as np

from vcpop.simd.jit import helper
from vcpop.simd.lanes import WIDTH, Lanes, load, store
from vcpop.simd.streams import Bits, below, draw

# The rows of both kinds: the chances of -1, 0 and +1, and a sample of r or R given each.
DOWN, FREE, UP, R_DOWN, R_FREE, R_UP = range(6)
WARNING_ROWS = 6
# Further rows of a field: the chances of m <= -2 and m >= 2.
FAR_DOWN, FAR_UP = 6, 7
FIELD_ROWS = 8
# A chain of `stability.py` has the chances DOWN, FREE and UP, and then these.
UP_SHARE, WEIGHT = 3, 4
CHAIN_COLUMNS = 5
# The least chance that is stored. It keeps weights above zero at y = infinity.
TINY = 1e-12

# The columns of a sweep's measurements, all per variable. LOG_Z is -y Phi.
ENTROPY, LOG_Z, ENERGY, MARGINAL_ENERGY, FROZEN, GAIN = range(6)
FIRST_CONTROL, CONTROLS = 6, 5
COLUMNS = FIRST_CONTROL + CONTROLS


class Settings(NamedTuple):
    """The numbers that the kernel needs of a point."""

    q: float  # exp(-y)
    constraints: float  # per variable
    branches: float  # the mean number of messages that one warning enters


class Bug(NamedTuple):
    """A field that differs between two nearby states, in unnormalised weights."""

    down: float  # of m < 0
    free: float
    up: float
    toward_down: float  # of the difference between m = 0 and m = -1
    toward_up: float


@helper
def members(population: np.ndarray) -> int:
    """The size of a population, without the 16 that stand twice."""
    return population.shape[1] - WIDTH


@helper
def get(population: np.ndarray, row: int, at: int) -> Lanes:
    """One row of the 16 members from `at` on."""
    return load(population, row * population.shape[1] + at)


@helper
def put(population: np.ndarray, row: int, at: int, value: Lanes) -> None:
    """Write one row of the 16 members from `at` on."""
    store(population, row * population.shape[1] + at, value)


@helper
def close_ring(population: np.ndarray) -> None:
    """Copy the first 16 members to the end, once a population has been written."""
    for row in range(population.shape[0]):
        put(population, row, members(population), get(population, row, 0))


@helper
def directions(fields: np.ndarray, at: int) -> tuple[Lanes, Lanes, Lanes]:
    """The chances of m < 0, m = 0 and m > 0."""
    down = get(fields, DOWN, at) + get(fields, FAR_DOWN, at)
    return down, get(fields, FREE, at), get(fields, UP, at) + get(fields, FAR_UP, at)


@helper
def scatter_cursors(cursors: np.ndarray, size: int, stream: Bits) -> Bits:
    """Start each input at a random member.

    An input then moves on by one vector at each use. So every member is used equally often, which
    removes the first-order noise of drawing inputs, and memory is read in order.
    """
    place = 0
    while place < cursors.size:
        stream, bits = draw(stream)
        cursors[place], is_new = below(bits, size), True
        # Two inputs that start together would be one and the same for a whole sweep.
        for other in range(min(place, size // 2)):
            is_new &= cursors[other] != cursors[place]
        place += int(is_new)
    return stream


@helper
def moved_on(at: int, size: int) -> int:
    """A cursor, one vector further round the population."""
    return at + WIDTH - size if at + WIDTH >= size else at + WIDTH
