"""y*, the root of the complexity, where a population has to sample the complexity."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vcpop.solvers.findings import Findings
from vcpop.solvers.measure import Series, measure, pilot
from vcpop.solvers.populations import Population
from vcpop.solvers.run import Run
from vcpop.solvers.sizing import Plan
from vcpop.solvers.statistics import Estimate, controlled_estimate

BRACKET = 0.5  # the pilots are this far to either side of the guess
BRACKET_MOVES = 5
SLOPE_DOUBT = 0.3  # the share by which a slope across the bracket may differ from the local one

# y and a name -> the population. All use the same random numbers, so their differences are quiet.
Maker = Callable[[float, str], Population]


@dataclass(frozen=True)
class Bracket:
    """What two pilots say of the complexity and of everything's slope in y."""

    root: float | None  # None where it is lost in the noise
    slopes: dict[str, Estimate]


def bracket_root(run: Run, make: Maker, plan: Plan, guess: float, highest: float) -> Bracket:
    """Move a pair of pilots along y until the root lies between them, or above `highest`."""
    for move in range(BRACKET_MOVES):
        high = min(guess + BRACKET, highest)
        low = max(high - 2 * BRACKET, high / 2)
        (below, controls), (above, _) = (
            pilot(run, make(y, f"pilot {move} {side}"), plan) for side, y in enumerate((low, high))
        )
        if below["entropy"].shape != above["entropy"].shape or below["entropy"].shape[1] < 16:
            return Bracket(None, {})
        slopes = {
            name: controlled_estimate((above[name] - below[name]) / (high - low), controls)
            for name in below
        }
        slope = slopes["complexity"]
        middle = controlled_estimate((above["complexity"] + below["complexity"]) / 2, controls)
        if slope.mean < -3 * slope.error and middle.error < -BRACKET * slope.mean:
            root = (low + high) / 2 - middle.mean / slope.mean
        elif abs(middle.mean) > 4 * middle.error:
            root = math.copysign(math.inf, middle.mean)
        else:
            break
        if low <= root <= high or (root > high and high == highest):
            return Bracket(min(root, highest), slopes)
        guess = min(max(root, low - BRACKET, 1.0), high + BRACKET)
    return Bracket(None, slopes)


def measure_at_root(
    run: Run, make: Maker, plan: Plan, bracket: Bracket, highest: float, reserve: float = 0.0
) -> Findings:
    """Sample near the root, and carry each sweep to it along the pilots' slopes.

    The noise of the complexity so enters every error bar, with its correlations.
    """
    assert bracket.root is not None
    y, slopes = bracket.root, bracket.slopes
    fall = slopes["complexity"]

    def at_root(series: Series) -> Series:
        distance = -series["complexity"] / fall.mean
        if y + distance.mean() >= highest:
            return series | {"y": np.full_like(distance, highest)}
        moved = {name: series[name] + slopes[name].mean * distance for name in series}
        return moved | {"y": y + distance}

    findings = measure(run, make(y, "main"), plan, reserve, at_root)
    root, root_err, _ = findings.get("y")
    if root >= highest * (1 - 1e-12):
        findings.put("y", highest)
        return findings
    distance, doubt = abs(root - y), math.hypot(SLOPE_DOUBT, fall.error / fall.mean)
    for name, slope in slopes.items():
        findings.widen(name, distance * math.hypot(slope.error, doubt * slope.mean))
    findings.widen("y", distance * doubt)
    findings.put("complexity", 0.0, -fall.mean * root_err)
    return findings
