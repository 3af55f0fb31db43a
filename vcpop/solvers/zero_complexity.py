"""y*, the root of the complexity, where the complexity can be had without noise."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from vcpop.graphs.degrees import DegreeLaw
from vcpop.kernels.rules import grand_potential
from vcpop.limits import MAX_Y
from vcpop.solvers.eta_grid import COARSE, FINE, Level, solve_level

TYPICAL_Y = 3.2  # y* of Poisson graphs tends to about this as c falls to e
LOWEST_ROOT = 0.5
UNKNOWN_Y_ERROR = 0.3
SMALLEST_GAIN = 1.008  # below it the complexity is smaller than the grid's own error

Grids = tuple[int, int]  # points per level, coarse and fine
USUAL_GRIDS, SHARP_GRIDS = (COARSE, FINE), (400, 640)


def falling_root(complexity: Callable[[float], float], within: float) -> tuple[float, float] | None:
    """Where the complexity falls through zero, and its slope there. The root is tried last."""
    y, value, stride = TYPICAL_Y, complexity(TYPICAL_Y), 0.25
    while True:
        last, last_value = y, value
        y, stride = y + math.copysign(stride, value), 1.4 * stride
        if not LOWEST_ROOT < y < MAX_Y:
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


@dataclass(frozen=True)
class GridSolution:
    """A level, with errors taken from a coarser grid."""

    level: Level
    y_err: float
    energy: float
    energy_err: float
    complexity: float
    complexity_err: float
    root_lost: bool = False


def at_fixed_y(
    law: DegreeLaw,
    y: float,
    poll: Callable[[], None],
    grids: Grids = USUAL_GRIDS,
    coarse: Level | None = None,
) -> GridSolution:
    coarse = coarse or solve_level(law, y, poll, grids[0])
    level = solve_level(law, y, poll, grids[1], near=coarse)
    errors = abs(level.energy - coarse.energy), abs(level.complexity - coarse.complexity)
    return GridSolution(level, 0.0, level.energy, errors[0], level.complexity, errors[1])


_roots: dict[tuple[bool, bytes, Grids], GridSolution] = {}


def at_zero_complexity(
    law: DegreeLaw, poll: Callable[[], None], grids: Grids = USUAL_GRIDS
) -> GridSolution:
    """Solved once for all the seeds, cutoffs and temperatures of a law."""
    key = law.is_poisson, law.degree.tobytes(), grids
    if key not in _roots:
        _roots[key] = _solve_root(law, poll, grids)
    return _roots[key]


def _solve_root(law: DegreeLaw, poll: Callable[[], None], grids: Grids) -> GridSolution:
    tried: list[Level] = []

    def complexity(y: float) -> float:
        tried.append(solve_level(law, y, poll, grids[0], near=tried[-1] if tried else None))
        return tried[-1].complexity

    within = 1e-7 if law.is_regular else 1e-4
    root = falling_root(complexity, within) if law.gain > SMALLEST_GAIN else None
    y_err = math.inf
    if root:
        fixed = at_fixed_y(law, root[0], poll, grids, tried[-1])
        y_err = (abs(fixed.complexity) + fixed.complexity_err) / abs(root[1])
    lost = y_err > UNKNOWN_Y_ERROR
    if lost:
        fixed, y_err = at_fixed_y(law, TYPICAL_Y, poll, grids), UNKNOWN_Y_ERROR
    energy = grand_potential(fixed.energy, fixed.complexity, fixed.level.y)
    error = abs(fixed.complexity) + fixed.complexity_err
    energy_err = fixed.energy_err + error / fixed.level.y
    return GridSolution(fixed.level, y_err, energy, energy_err, 0.0, error, lost)
