"""The RS law of s at finite temperature without sampling: its row, and the Kesten-Stigum gain.

S, the sum of the incoming s, is a compound sum, so its law follows by FFT. The message
s = ln(1 + exp(beta - S)) is smooth in S, so a coarse grid with sixth-order weights does.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.fft import irfft, rfft

from vcpop.engine.draft import RowDraft
from vcpop.engine.grids import Binning
from vcpop.engine.roots import anderson_fixed_point, bisect
from vcpop.engine.run import Poll
from vcpop.errors import Unsettled
from vcpop.models.vertex_cover.grids.information import SURE, h, unfrozen_information
from vcpop.models.vertex_cover.grids.refinement import refine
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw
from vcpop.models.vertex_cover.theory.rules import thermal_observables

REACH = SURE  # beyond S = beta + REACH a vertex is as good as always covered
BELOW = 24  # nodes below zero, which the weights of small s spill into
TILT = 24.0  # what wraps round the FFT is damped by exp(-TILT)
NODES, WIDEST_SPACING = 400, 0.4
RESIDUAL, RESIDUAL_GAIN = 1e-10, 100  # of the row; slow modes make an error that many times larger
REFINEMENTS, MOST_ITERATIONS = 5, 2000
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
        self.spacing, self.log_odds = spacing, beta - spacing * self.nodes
        s = np.logaddexp(0, self.log_odds)
        self.uncovered = -np.expm1(-s)
        position = np.minimum(s / spacing, self.nodes[-1] - 3)
        self.messages = Binning(position, self.nodes.size, first_node=-BELOW)

    def transform(self, masses: np.ndarray) -> np.ndarray:
        padded = np.zeros(self.length)
        padded[self.nodes] = masses * self.tilt
        return rfft(padded)

    def sums(self, transform: np.ndarray) -> np.ndarray:
        return np.asarray(irfft(transform, self.length)[self.nodes] / self.tilt)


def _update(law: CoverLaw, grid: _Grid, masses: np.ndarray) -> np.ndarray:
    new = grid.messages(grid.sums(law.excess_function(grid.transform(masses))))
    new[BELOW] += 1 - new.sum()  # a sum beyond the grid sends s = 0
    return new


def _start(law: CoverLaw, grid: _Grid) -> np.ndarray:
    """Messages that differ from each other, as those of a regular graph may have to."""
    start = np.where((grid.nodes >= 0) & (grid.log_odds >= -1), 1.0, 0.0)
    start *= law.eta / start.sum()
    start[BELOW] += 1 - law.eta
    return start


def _first_spacing(temperature: float) -> float:
    return min((1 / temperature + REACH) / NODES, WIDEST_SPACING)


def _nearly_fixed(*arguments: Any) -> np.ndarray:
    try:
        return anderson_fixed_point(*arguments)
    except Unsettled as failure:
        return np.asarray(failure.nearest)


def _on_grid(law: CoverLaw, beta: float, spacing: float, poll: Poll) -> ThermalSolution:
    """The gain; its error is the residual that is left where the iteration did not settle."""
    grid = _Grid(beta, spacing)
    update, start = functools.partial(_update, law, grid), _start(law, grid)
    masses = _nearly_fixed(update, start, 1 / (2 + law.gain), poll, 1e-7)
    others = law.excess_slope(grid.transform(masses))

    def step(disturbed: np.ndarray) -> np.ndarray:
        return grid.messages(grid.sums(others * grid.transform(disturbed)) * grid.uncovered**2)

    def normalised_step(disturbed: np.ndarray) -> np.ndarray:
        return np.asarray((new := step(disturbed)) / new.sum())

    first = update(start)
    if not step(first).sum() > 1e-12:  # no message has a further one to disturb
        disturbed = first
    else:
        disturbed = _nearly_fixed(normalised_step, first, 0.5, poll, 1e-6)
    gain = step(disturbed).sum() / disturbed.sum()
    left = np.abs(update(masses) - masses).sum() + np.abs(step(disturbed) - gain * disturbed).sum()
    return ThermalSolution(float(gain), float(left))


def uniform_solution(law: CoverLaw, temperature: float) -> ThermalSolution:
    """For a regular law, with all messages alike. It is the RS solution if its gain is below 1."""
    branches = float(law.excess_slope(1.0))

    def uncovered(rho: float) -> Any:
        odds = math.exp(1 / temperature) * (1 - rho) ** branches
        return odds / (1 + odds)

    rho = bisect(lambda rho: uncovered(rho) - rho, 0.0, 1.0)
    return ThermalSolution(branches * rho**2, 0.0)


_solved: dict[tuple[Any, float], ThermalSolution] = {}


def thermal_rs(law: CoverLaw, temperature: float, poll: Poll) -> ThermalSolution:
    """Solved once for all the seeds of a point."""
    if law.is_regular and (uniform := uniform_solution(law, temperature)).gain < 1:
        return uniform
    if (key := (law.key, temperature)) not in _solved:
        beta = 1 / temperature
        spacing = _first_spacing(temperature)
        coarse, fine = (_on_grid(law, beta, spacing * wider, poll) for wider in (COARSER, 1))
        error = abs(fine.gain - coarse.gain) + fine.gain_err
        _solved[key] = ThermalSolution(fine.gain, error)
    return _solved[key]


def _observables(
    law: CoverLaw, grid: _Grid, masses: np.ndarray, temperature: float
) -> dict[str, float]:
    transform = grid.transform(masses)
    vertices = grid.sums(law.degree_function(transform))
    sent = grid.sums(law.excess_function(transform))[None, ::-1]
    information = unfrozen_information(grid.log_odds[::-1], sent, sent)
    entropy = vertices @ h(grid.log_odds) - law.mean / 2 * information
    columns = thermal_observables(1 - vertices @ grid.uncovered, entropy, temperature)
    return {name: float(value) for name, value in columns.items()}


def solve_thermal_rs(law: CoverLaw, temperature: float, tol: float, poll: Poll) -> RowDraft:
    """The energy, entropy and free energy, on ever finer grids until they are within `tol`."""
    last: tuple[_Grid, np.ndarray] | None = None

    def solve(spacing: float) -> dict[str, float]:
        nonlocal last
        grid = _Grid(1 / temperature, spacing)
        start = _start(law, grid)
        if last:
            old, masses = last
            place = np.clip(old.nodes * old.spacing / spacing, 2 - BELOW, grid.nodes[-1] - 3)
            start = Binning(place, grid.nodes.size, -BELOW)(masses)
        update, damping = functools.partial(_update, law, grid), 1 / (2 + law.gain)
        masses = anderson_fixed_point(update, start, damping, poll, RESIDUAL, MOST_ITERATIONS)
        last = grid, masses
        return _observables(law, grid, masses, temperature)

    first, *finer = _first_spacing(temperature) / COARSER ** np.arange(REFINEMENTS + 1)
    noise = RESIDUAL_GAIN * RESIDUAL
    columns, errors = refine(solve, solve(first), finer, tol / 2, noise)
    draft = RowDraft({"tol": tol, "solver": "grid"})
    for name, value in columns.items():
        draft.put(
            name, value, errors[name] + noise * (1 + temperature if name == "free_energy" else 1)
        )
    return draft
