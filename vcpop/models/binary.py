"""The formulas of one binary variable, for floats or lanes."""

from vcpop.simd.elementary import EXP_FLOOR, exp, log
from vcpop.simd.jit import helper
from vcpop.simd.lanes import Real, fma, larger, smaller, where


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
    return fma(p - 1.0, log(1.0 - p), -p * log(p))


@helper
def softplus(x: Real) -> Real:
    return two_states(x)[0]


@helper
def log_add(a: Real, b: Real) -> Real:
    """ln(e^a + e^b)."""
    return larger(a, b) + log(1.0 + exp(-abs(a - b)))
