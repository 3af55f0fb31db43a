"""The RS law of s at finite temperature without sampling, and with it the Kesten-Stigum gain.

S, the sum of the incoming s, is a compound sum, so its law follows by FFT. The message
s = ln(1 + exp(beta - S)) is smooth in S, so a coarse grid with sixth-order weights does.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.fft import irfft, rfft

from vcpop.engine.grids import Binning
from vcpop.engine.roots import anderson_fixed_point, bisect
from vcpop.engine.run import ShouldStop
from vcpop.models.vertex_cover.leaf_removal import CoverLaw

REACH = 20.0  # beyond S = beta + REACH a vertex is as good as always covered
BELOW = 24  # nodes below zero, which the weights of small s spill into
TILT = 20.0  # what wraps round the FFT is damped by exp(-TILT)
NODES, WIDEST_SPACING = 400, 0.4
COARSER = 1.4  # the difference from a grid that much coarser is the error estimate


class ThermalSolution(NamedTuple):
    """The Kesten-Stigum gain of RS, with its error."""

    gain: float
    gain_err: float


class _Grid:
    """Even nodes in s, with the transforms that add messages on them."""

    def __init__(self, beta: float, spacing: float) -> None:
        self.nodes = np.arange(-BELOW, math.ceil((beta + REACH) / spacing))
        self.length = 2 ** math.ceil(math.log2(2 * self.nodes.size))
        self.tilt = np.exp(-TILT / self.length * self.nodes)
        s = np.logaddexp(0, beta - spacing * self.nodes)
        self.uncovered = -np.expm1(-s)
        position = np.minimum(s / spacing, self.nodes[-1] - 3)
        self.messages = Binning(position, self.nodes.size, first_node=-BELOW)

    def transform(self, masses: np.ndarray) -> np.ndarray:
        padded = np.zeros(self.length)
        padded[self.nodes] = masses * self.tilt
        return rfft(padded)

    def sums(self, transform: np.ndarray) -> np.ndarray:
        return np.asarray(irfft(transform, self.length)[self.nodes] / self.tilt)


def _on_grid(law: CoverLaw, beta: float, spacing: float, should_stop: ShouldStop) -> Any:
    """The gain, and the residual that is left where the iteration did not settle."""
    grid = _Grid(beta, spacing)

    def update(masses: np.ndarray) -> np.ndarray:
        new = grid.messages(grid.sums(law.excess_function(grid.transform(masses))))
        new[BELOW] += 1 - new.sum()
        return new

    start = np.where((grid.nodes >= 0) & (grid.nodes * spacing <= beta + 1), 1.0, 0.0)
    start *= law.eta / start.sum()
    start[BELOW] += 1 - law.eta
    masses, _ = anderson_fixed_point(update, start, 1 / (2 + law.gain), should_stop, 1e-7)
    others = law.excess_slope(grid.transform(masses))

    def step(disturbed: np.ndarray) -> np.ndarray:
        return grid.messages(grid.sums(others * grid.transform(disturbed)) * grid.uncovered**2)

    def normalised_step(disturbed: np.ndarray) -> np.ndarray:
        return np.asarray((new := step(disturbed)) / new.sum())

    first = update(start)
    if not step(first).sum() > 1e-12:  # no message has a further one to disturb
        disturbed = first
    else:
        disturbed, _ = anderson_fixed_point(normalised_step, first, 0.5, should_stop, 1e-6)
    gain = step(disturbed).sum() / disturbed.sum()
    left = np.abs(update(masses) - masses).sum() + np.abs(step(disturbed) - gain * disturbed).sum()
    return gain, left


def uniform_solution(law: CoverLaw, temperature: float) -> ThermalSolution:
    """For a regular law, with all messages alike. It is the RS solution if its gain is below 1."""
    branches = float(law.excess_slope(1.0))

    def uncovered(rho: float) -> Any:
        odds = math.exp(1 / temperature) * (1 - rho) ** branches
        return odds / (1 + odds)

    rho = bisect(lambda rho: uncovered(rho) - rho, 0.0, 1.0)
    return ThermalSolution(branches * rho**2, 0.0)


_solved: dict[tuple[Any, float], ThermalSolution] = {}


def thermal_rs(law: CoverLaw, temperature: float, should_stop: ShouldStop) -> ThermalSolution:
    """Solved once for all the seeds of a point."""
    if law.is_regular and (uniform := uniform_solution(law, temperature)).gain < 1:
        return uniform
    if (key := (law.key, temperature)) not in _solved:
        beta = 1 / temperature
        spacing = min((beta + REACH) / NODES, WIDEST_SPACING)
        coarse, fine = (_on_grid(law, beta, spacing * wider, should_stop) for wider in (COARSER, 1))
        error = abs(fine[0] - coarse[0]) + fine[1]
        solution = ThermalSolution(float(fine[0]), float(error))
        if should_stop():  # it may have been cut short, and must not serve another point
            return solution
        _solved[key] = solution
    return _solved[key]
