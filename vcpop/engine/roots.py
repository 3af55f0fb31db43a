"""Roots and fixed points of functions that have no noise."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from vcpop.engine.run import ShouldStop
from vcpop.limits import MAX_Y

HISTORY = 30  # the iterates that Anderson mixing combines
MAX_ITERATIONS = 400
LOWEST_ROOT = 0.5  # no y* of any model is nearly as small
FIRST_STRIDE, STRIDE_GROWTH = 0.25, 1.4  # in y, while the root is not yet bracketed
NEAR = 0.05  # of the mass; with a larger residual, extrapolation would leave the probability laws


class Root(NamedTuple):
    """Where the complexity falls through zero, and how steeply."""

    y: float
    slope: float


def bisect(function: Any, low: float, high: float) -> float:
    """The root of a falling function. Importing SciPy for it would double a short run's time."""
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) > 0 else (low, middle)
    return float(high)


def falling_root(
    complexity: Callable[[float], float], start: float, within: float, should_stop: ShouldStop
) -> Root | None:
    """The root of the complexity, which is the last y tried; None if it is not found in time."""
    y, value, stride = start, complexity(start), FIRST_STRIDE
    while True:
        last, last_value = y, value
        y, stride = y + math.copysign(stride, value), STRIDE_GROWTH * stride
        if not LOWEST_ROOT < y < MAX_Y or should_stop():
            return None
        value = complexity(y)
        if (value > 0) != (last_value > 0):
            break
    # Regula falsi; the complexity is nearly straight, so the far end may stay where it is.
    slope = (value - last_value) / (y - last)
    for _ in range(12):
        step = -value * (y - last) / (value - last_value)
        if abs(step) < within or should_stop():
            break
        new_value = complexity(y + step)
        if (new_value > 0) != (value > 0):
            last, last_value = y, value
        y, value = y + step, new_value
    return Root(y, slope)


def anderson_fixed_point(
    update: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    damping: float,
    should_stop: ShouldStop,
    within: float = 1e-9,
) -> tuple[np.ndarray, bool]:
    """The law that `update` keeps, and whether it settled.

    Plain damping would need thousands of steps where relaxation is slow.
    """
    masses, scale = start, start.sum()
    best, least, damped_until = start, math.inf, 0
    points: list[np.ndarray] = []
    residuals: list[np.ndarray] = []
    for iteration in range(MAX_ITERATIONS):
        with np.errstate(all="ignore"):
            residual = update(masses) - masses
        size = float(np.abs(residual).sum())
        if not size < 10 * scale:
            # An extrapolation has left the probability laws; go back, and damp for a while.
            masses, points, residuals, damped_until = best, [], [], iteration + HISTORY
            continue
        if size < least:
            best, least = masses, size
        if size < within * scale:
            return masses, True
        if should_stop():
            return best, False
        points, residuals = [*points[-HISTORY:], masses], [*residuals[-HISTORY:], residual]
        masses = masses + damping * residual
        if (size > NEAR * scale and iteration < MAX_ITERATIONS // 2) or iteration < damped_until:
            points, residuals = [], []
        elif len(points) > 1:
            changes = np.diff(residuals, axis=0)
            mix = np.linalg.lstsq(changes.T, residual, rcond=1e-12)[0]
            masses = masses - mix @ (np.diff(points, axis=0) + damping * changes)
    return points[-1] if points else masses, False
