"""exp and log: the C library's for floats, and branch-free polynomials for lanes."""

import math
from typing import Any

import numpy as np
from numba.extending import overload

from vcpop.simd.jit import INLINED
from vcpop.simd.lanes import (
    Lanes,
    Real,
    fma,
    lanes_type,
    larger,
    mantissa_and_exponent,
    times_power_of_two,
)

# Lanes stay far above the subnormal numbers, which are slow, even after a multiplication.
EXP_FLOOR = -50.0
LOG_FLOOR = 1e-37
_ROUNDER = 1.5 * 2**23  # adding it leaves the nearest integer in the low bits
_LN2 = math.log(2)
_LN2_HEAD = 355 / 512  # so short that its product with an exponent is exact


def exp(x: Real) -> Real:
    """e^x for x < 88. Lanes below EXP_FLOOR count as EXP_FLOOR."""
    return math.exp(x)


def log(x: Real) -> Real:
    """ln x, held finite at x = 0 so that p ln p needs no special case."""
    return np.log(np.maximum(x, 1e-300))


def _lanes_exp(x: Lanes) -> Lanes:
    x = larger(x, EXP_FLOOR)
    packed = fma(x, 1 / _LN2, _ROUNDER)
    n = packed - _ROUNDER
    r = fma(n, _LN2_HEAD - _LN2, fma(n, -_LN2_HEAD, x))
    # A Chebyshev fit of (e^r - 1) / r, in pairs of terms to shorten the dependency chain.
    r2 = r * r
    series = fma(fma(r, 0.00139337089, 0.00836915504), r2, fma(r, 0.0416664642, 0.166665052))
    series = fma(series, r2, fma(r, 0.5, 1.0))
    return times_power_of_two(fma(series, r, 1.0), packed)


def _lanes_log(x: Lanes) -> Lanes:
    mantissa, exponent = mantissa_and_exponent(larger(x, LOG_FLOOR))
    z = mantissa - 1.0
    # A Chebyshev fit of ln(1 + z) / z.
    z2 = z * z
    series = fma(z2, 0.0853331305, fma(z, -0.142692582, 0.149774013))
    series = fma(series, z2, fma(z, -0.165779929, 0.199559334))
    series = fma(series, z2, fma(z, -0.250013522, 0.333341933))
    series = fma(series, z2, fma(z, -0.499999964, 1.0))
    return fma(exponent, _LN2, series * z)


@overload(exp, jit_options=INLINED, strict=False)
def _typed_exp(x: Any) -> Any:
    return _lanes_exp if x == lanes_type else exp


@overload(log, jit_options=INLINED, strict=False)
def _typed_log(x: Any) -> Any:
    return _lanes_log if x == lanes_type else log
