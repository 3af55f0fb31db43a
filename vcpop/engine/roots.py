"""Roots and fixed points of functions that have no noise."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from vcpop.limits import MAX_Y

HISTORY = 30  # the iterates that Anderson mixing combines
MAX_ITERATIONS = 400


def bisect(function: Any, low: float, high: float) -> float:
    """The root of a falling function. Importing SciPy for it would double a short run's time."""
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) > 0 else (low, middle)
    return float(high)


def falling_root(
    complexity: Callable[[float], float], start: float, within: float, lowest: float = 0.5
) -> tuple[float, float] | None:
    """Where the complexity falls through zero, and its slope there. The root is tried last."""
    y, value, stride = start, complexity(start), 0.25
    while True:
        last, last_value = y, value
        y, stride = y + math.copysign(stride, value), 1.4 * stride
        if not lowest < y < MAX_Y:
            return None
        value = complexity(y)
        if (value > 0) != (last_value > 0):
            break
    # Regula falsi; the complexity is nearly straight, so the far end may stay where it is.
    slope = (value - last_value) / (y - last)
    for _ in range(12):
        step = -value * (y - last) / (value - last_value)
        if abs(step) < within:
            break
        new_value = complexity(y + step)
        if (new_value > 0) != (value > 0):
            last, last_value = y, value
        y, value = y + step, new_value
    return y, slope


def anderson_fixed_point(
    update: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    damping: float,
    poll: Callable[[], None],
    within: float = 1e-9,
    give_up: Callable[[], bool] = lambda: False,
) -> tuple[np.ndarray, bool]:
    """The law that `update` keeps, and whether it settled.

    Plain damping would need thousands of steps where relaxation is slow.
    """
    masses, scale = start, start.sum()
    best, least, damped_until = start, math.inf, 0
    points: list[np.ndarray] = []
    residuals: list[np.ndarray] = []
    for iteration in range(MAX_ITERATIONS):
        poll()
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
        if give_up():
            return best, False
        points, residuals = [*points[-HISTORY:], masses], [*residuals[-HISTORY:], residual]
        masses = masses + damping * residual
        if (size > 0.05 * scale and iteration < MAX_ITERATIONS // 2) or iteration < damped_until:
            # Far from the solution, extrapolation would leave the probability laws.
            points, residuals = [], []
        elif len(points) > 1:
            changes = np.diff(residuals, axis=0)
            mix = np.linalg.lstsq(changes.T, residual, rcond=1e-12)[0]
            masses = masses - mix @ (np.diff(points, axis=0) + damping * changes)
    return points[-1] if points else masses, False
