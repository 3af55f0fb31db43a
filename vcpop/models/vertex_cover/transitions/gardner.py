"""The Gardner temperature: the highest, at or below the condensation, under which 1RSB is unstable.

A scan comes down from the condensation until a gain is surely above 1. Between there and the last
temperature that was surely stable, the larger gain passes 1. On a regular graph that root has no
noise. Otherwise it is a sampled root in y and ln T, of the complexity and of ln(gain).
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.measure import Goal
from vcpop.engine.roots import first_root
from vcpop.engine.run import Run
from vcpop.engine.sampled_root import Place, RootSearch, Unknown
from vcpop.engine.statistics import Series, estimate
from vcpop.engine.verdict import SIGMAS, is_stable
from vcpop.errors import Unsettled
from vcpop.models.vertex_cover.condensed.gains import STEPS
from vcpop.models.vertex_cover.condensed.solver import CalibratedSolver, Guess
from vcpop.models.vertex_cover.energetic.gains import GAINS
from vcpop.models.vertex_cover.ensemble_solvers.finite_temperature import CalibratedRow, ThermalRow
from vcpop.models.vertex_cover.grids.phases import Thermal
from vcpop.models.vertex_cover.point import EnsemblePoint

# The temperatures of the scan, over that of the condensation. A window of instability that lies
# between two of them is missed. A sampled point takes seconds, and one on a grid a tenth of that.
SAMPLED_SCAN = (0.95, 0.87, 0.77, 0.65, 0.5, 0.38, 0.28, 0.2, 0.14)
REGULAR_SCAN = (0.99, 0.97, *np.arange(0.94, 0.05, -0.04).round(2).tolist())
COLDEST = 0.015  # below this T a single point takes a minute
GRID_TOL = 1e-6  # of the entropy at each temperature, which makes its gains about as good
SAMPLED_TOL = 5e-5  # below the usual one, so that gains near 1 are measured for longer
T_WITHIN = 1e-6
LONGEST_ARM = 0.15  # in ln T; beyond it a parabola no longer fits the gains
Y_DOUBT = 0.1  # how far y may be from its interpolation between two points of the scan
PILOT_GAIN_SWEEPS = 5  # times the length of a pilot; its gains are far noisier than its complexity
MAIN_GAIN_SWEEPS = 10  # likewise for the main run
NO_WINDOW = (
    "1RSB is unstable at T = {:.3g}, and its gains cannot tell whether it is stable anywhere "
    "between that and the condensation, so there is no t_gardner"
)
ONLY_BRACKETED = (
    "the gains hardly change with T here, so the error of t_gardner spans all that lies between a "
    "stable temperature and an unstable one"
)
TOO_COLD = f"t_gardner is not looked for below T = {COLDEST}"
NOT_UNSTABLE = (
    "no gain is surely above 1 at any temperature that was tried, down to {:.2g}, "
    "so there is no t_gardner"
)


class _Scanned(NamedTuple):
    """The row of 1RSB at one temperature."""

    temperature: float
    row: RowDraft

    def excess(self, gain: str) -> float:
        return self.row.get(gain).mean - 1


def _row_at(point: EnsemblePoint, thermal: Thermal, run: Run, temperature: float) -> _Scanned:
    tol = GRID_TOL if point.law.is_regular else SAMPLED_TOL
    own = replace(point, method="1rsb", temperature=temperature, tol=tol, gardner=False)
    kind, row = ThermalRow if point.law.is_regular else CalibratedRow, RowDraft()
    kind(own, 1 / temperature, thermal, run.part(f"T = {temperature}", reports=False)).write(row)
    if not row.has("bug_gain"):
        run.poll_or_raise()
        raise Unsettled(f"1RSB at T = {temperature:.3g}")
    return _Scanned(temperature, row)


def _on_grid(row_at: Callable[[float], _Scanned], stable: _Scanned, unstable: _Scanned) -> RowDraft:
    def excess(temperature: float) -> float:
        return max(map(row_at(temperature).excess, GAINS))

    root = first_root(excess, (stable.temperature, unstable.temperature), T_WITHIN)
    assert root
    row, draft = row_at(root.at).row, RowDraft()
    missed = abs(excess(root.at)) + max(row.get(name).error for name in GAINS)
    draft.put("t_gardner", root.at, error := missed / abs(root.slope) + T_WITHIN)
    rise = stable.row.get("energy").mean - unstable.row.get("energy").mean
    from_t = 2 * error * rise / (stable.temperature - unstable.temperature)
    draft.put("density_gardner", 1 - row.get("energy").mean, row.get("energy").error + from_t)
    return draft


class _GainRuns(NamedTuple):
    """The runs of a calibrated solver, with the logarithm of one gain as a further column."""

    solver: CalibratedSolver
    gain: str

    def _log_gain(self, place: Place, like: np.ndarray, times: int) -> np.ndarray:
        """A series of that shape, in which each value is the mean of `times` generations."""
        replicas, sweeps = like.shape
        steps = self.solver.growths(place, times * sweeps, replicas)[self.gain]
        return np.asarray(steps.reshape(replicas, sweeps, times * STEPS).mean(axis=2))

    def pilot(self, place: Place) -> Series | None:
        if not (series := self.solver.runs.pilot(place)):
            return None
        return series | {"log_gain": self._log_gain(place, series["energy"], PILOT_GAIN_SWEEPS)}

    def main(self, place: Place, goal: Goal) -> RowDraft:
        draft = self.solver.runs.main(place)
        series = self._log_gain(place, draft.series["energy"], MAIN_GAIN_SWEEPS)
        draft.series["log_gain"] = series
        draft.put("log_gain", *estimate(series)[:2])
        return draft


def _between(stable: _Scanned, unstable: _Scanned) -> RowDraft:
    """Where the gain is too flat for the search, the two ends are all that is known."""
    draft = RowDraft(warnings=[ONLY_BRACKETED])
    temperatures = stable.temperature, unstable.temperature
    densities = tuple(1 - each.row.get("energy").mean for each in (stable, unstable))
    for name, (a, b) in (("t_gardner", temperatures), ("density_gardner", densities)):
        draft.put(name, (a + b) / 2, abs(a - b) / 2)
    return draft


def _sampled(point: EnsemblePoint, run: Run, stable: _Scanned, unstable: _Scanned) -> RowDraft:
    def way_up(gain: str) -> float:
        """The share of the way to the stable end at which a straight line passes 1."""
        return max(unstable.excess(gain), 0) / abs(unstable.excess(gain) - stable.excess(gain))

    gain = max(GAINS, key=way_up)
    ends = np.array([(math.log(k.temperature), k.row.get("y").mean) for k in (unstable, stable)])
    log_t, y = (ends[0] + way_up(gain) * (ends[1] - ends[0])).round(2).tolist()
    width, beta = float(ends[1, 0] - ends[0, 0]), math.exp(-log_t)
    own = replace(point, method="1rsb", temperature=1 / beta, tol=None)
    solver = CalibratedSolver(own, beta, Guess(y, Y_DOUBT), False, run.part("root"))
    arm, warmest = round(min(width / 2, LONGEST_ARM), 2), float(ends[1, 0].round(2))
    temperature = Unknown("log_temperature", "log_gain", log_t, width / 2, arm, highest_run=warmest)
    unknowns = [solver.unknown_y(math.inf), temperature]
    found, lost = RootSearch(solver.run, _GainRuns(solver, gain), unknowns).measure()
    if "log_temperature" in lost:
        return _between(stable, unstable)
    draft, (log_t, error, _) = RowDraft(), found.get("log_temperature")
    draft.put("t_gardner", math.exp(log_t), math.exp(log_t) * error)
    energy = found.get("energy_at_root")
    draft.put("density_gardner", 1 - energy.mean, energy.error)
    draft.unconverged += [f"for t_gardner, {reason}" for reason in found.unconverged]
    return draft


def add_gardner(draft: RowDraft, point: EnsemblePoint, run: Run) -> None:
    """Give a row that has its condensation `t_gardner` and its density, or a note on why not."""
    is_regular, condensation = point.law.is_regular, draft.get("t_condensation").mean
    thermal = Thermal(point.law, run.poll_or_raise)
    row_at = functools.cache(functools.partial(_row_at, point, thermal, run))
    scan, stable = REGULAR_SCAN if is_regular else SAMPLED_SCAN, None
    temperatures = [round(share * condensation, 4) for share in scan]
    if not (temperatures := [each for each in temperatures if each >= COLDEST]):
        draft.warnings.append(TOO_COLD)
        return
    for done, temperature in enumerate(temperatures):
        run.report(done / (2 * len(scan)))
        here = row_at(temperature)
        label = is_stable(here.row.columns, SIGMAS)
        if label is False:
            break
        stable = here if label else stable
    else:
        draft.warnings.append(NOT_UNSTABLE.format(temperatures[-1]))
        return
    if not stable:
        draft.warnings.append(NO_WINDOW.format(here.temperature))
        return
    with run.progress_between(0.5, 1):
        found = _on_grid(row_at, stable, here) if is_regular else _sampled(point, run, stable, here)
    draft.absorb(found)
