"""What the models share of a binary variable and its field, for floats or lanes."""

import numpy as np

from vcpop.simd.elementary import EXP_FLOOR, exp, log
from vcpop.simd.jit import helper
from vcpop.simd.lanes import (
    WIDTH,
    Lanes,
    Real,
    any_lane,
    fma,
    larger,
    load,
    smaller,
    spread,
    store,
    where,
)

# Once a field passes this, the huge ones shrink. Their sums so stay far below the largest float32.
LARGEST_FIELD = 1e24
HUGE_FIELD = 1e14
SHRINK = 1e-7  # they stay far above any field that still carries entropy


@helper
def two_states(x: Real) -> tuple[Real, Real, Real]:
    """ln(1 + e^x), and the chance 1 / (1 + e^x) with its entropy, for the log-odds x."""
    size = smaller(abs(x), -EXP_FLOOR)
    tail = exp(-size)
    excess = log(1.0 + tail)
    likelier = 1.0 / (1.0 + tail)
    rarer = tail * likelier
    chance = where(x > 0.0, rarer, likelier)
    return larger(x, 0.0) + excess, chance, fma(size, rarer, excess)


@helper
def binary_entropy(p: Real) -> Real:
    """h(p), in nats."""
    return fma(p - 1.0, log(1.0 - p), -p * log(p))


@helper
def softplus(x: Real) -> Real:
    """ln(1 + e^x), without overflow."""
    return two_states(x)[0]


@helper
def log_add(a: Real, b: Real) -> Real:
    """ln(e^a + e^b)."""
    return larger(a, b) + log(1.0 + exp(-abs(a - b)))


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
    if any_lane(_largest(samples) > LARGEST_FIELD):
        for start in range(0, samples.size, WIDTH):
            s = load(samples, start)
            store(samples, start, where(abs(s) > HUGE_FIELD, s * SHRINK, s))
