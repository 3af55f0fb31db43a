"""From a point to the columns of the calibrated population: its sizes, stages and checks."""

import math
from dataclasses import replace

import numpy as np

from vcpop.engine.draft import RowDraft, StandIn
from vcpop.engine.measure import measure
from vcpop.engine.replicas import Replicas
from vcpop.engine.run import Run
from vcpop.engine.sampled_root import (
    Bracket,
    RootSearch,
    bracket_root,
    measure_ground_state,
    sampled_slope,
)
from vcpop.engine.sizes import BIAS_SHARE, Lengths, Needs, Plan, plan_for
from vcpop.engine.statistics import estimate
from vcpop.engine.verdict import is_stable
from vcpop.limits import DEFAULT_TOL
from vcpop.models.vertex_cover.calibrated.gains import DisturbedPopulation
from vcpop.models.vertex_cover.calibrated.population import (
    FLAT_GAIN,
    RUNG,
    CalibratedPopulation,
    Start,
    damping,
)
from vcpop.models.vertex_cover.eta.gains import GAINS, STEEPEST_GAIN
from vcpop.models.vertex_cover.grids.thermal_axis import spacings
from vcpop.models.vertex_cover.point import CoverPoint

PLAIN_SIZE, PILOT_SIZE, USUAL_SIZE, LARGEST_SIZE = 256, 1024, 2048, 32768
# The entropy's bias times the population: a floor, and a part that falls with this power of W.
BIAS_FLOOR, BIAS, BIAS_POWER = 0.005, 0.03, -6
MOST_UPDATES = 1e7  # a few minutes
SPACING, FINE_SPACING, FINE_TOL = 0.65, 0.5, 3e-6
GRID_ERROR = 5e-6  # of the entropy, relative; finer spacings moved it by less from c = 10 to 1000
# Plain generations, in units of a whole replacement. The fields take about beta to spread.
PLAIN_REPLACEMENTS, REPLACEMENTS_PER_BETA = 10, 2.5
SETTLING_ROUND, SETTLING_ROUNDS = 6, 10  # generations of the first calibrated population
SHARP_RUNG = 1  # of the ridges. Surveys that are all alike may never get there, and need not
GAIN_WARMUP, GAIN_SWEEPS = 16, (64, 128, 256, 512)
GAP_SIGMAS, CLEAR_FALL = 4, 8  # errors: between the two entropies; and in the complexity's slope
TRIVIAL_OVERLAP = 1e-9
LOST_Y_ERROR = 0.35  # where it is found, y at T > 0 lies about this near to y* of the ground state
BYTES_PER_NODE = 400  # of a survey, with the arrays of its generation
TWO_ENTROPIES = "the two forms of the entropy differ, so the surveys are not at their fixed point"


def plan_of(point: CoverPoint, run: Run | None = None) -> Plan:
    """The sizes of the main run."""
    bias, tol = BIAS_FLOOR + BIAS * max(point.law.gain, 1) ** BIAS_POWER, point.tol or DEFAULT_TOL
    lengths = Lengths(
        warm_start=0, warmup=6, sweeps=24, pilot=12 if point.law.gain > FLAT_GAIN else 48
    )
    needs = Needs(tol, bias, 0.0, USUAL_SIZE, 0.0, lengths, most_updates=MOST_UPDATES)
    if not point.population and bias / (BIAS_SHARE * tol) > LARGEST_SIZE:
        point = replace(point, population=LARGEST_SIZE)
    return plan_for(point, needs.as_begun(run, "calibrated needs") if run else needs)


def _spacing(point: CoverPoint) -> float:
    is_fine = (point.tol or DEFAULT_TOL) < FINE_TOL
    return spacings(FINE_SPACING if is_fine else SPACING, point.law.branches)[0]


def array_bytes(point: CoverPoint, beta: float) -> float:
    """The memory of the main run, with each replica on its own thread."""
    plan, nodes = plan_of(point), 40 + (beta + 10) / _spacing(point)
    return plan.replicas * plan.population * nodes * BYTES_PER_NODE


class CalibratedSolver:
    """One law at one beta. `guess` is a y near the one that is wanted."""

    def __init__(self, point: CoverPoint, beta: float, guess: float, run: Run) -> None:
        self.point, self.beta, self.guess, self.run = point, beta, guess, run
        self.plan = plan_of(point, run)
        self.settled: dict[float, Start] = {}  # by their y
        self._overlap_share = 1.0  # of the density; the gains change with y in proportion to it
        plain = replace(self._population(guess, "plain", PLAIN_SIZE), is_plain=True)
        replacements = max(PLAIN_REPLACEMENTS, REPLACEMENTS_PER_BETA * beta)
        replicas = Replicas(run, plain)
        replicas.extend(math.ceil(replacements / damping(plain.law)))
        self.settled[guess] = Start(replicas.states()[0]["surveys"], guess / beta)

    def _population(
        self, y: float, name: str, size: int, replicas: int = 1
    ) -> CalibratedPopulation:
        """It starts from the settled surveys of the nearest y."""
        point = self.point
        origin = (
            self.settled[min(self.settled, key=lambda at: abs(at - y))] if self.settled else None
        )
        shape = name, point.law, point.stream, size, 0, replicas
        return CalibratedPopulation(*shape, self.beta, y, _spacing(point), origin)

    def _settle(self, y: float, name: str) -> None:
        """Bring surveys so near the fixed point at y that few controls are given up."""
        population = self._population(y, f"{name} start", PILOT_SIZE)
        replicas = Replicas(self.run, population)
        for rounds in range(1, SETTLING_ROUNDS + 1):
            last = replicas.extend(rounds * SETTLING_ROUND)[:, -SETTLING_ROUND:]
            if np.median(last[..., RUNG]) <= SHARP_RUNG:
                break
        self.settled[y] = Start(replicas.states()[0]["surveys"], y / self.beta)

    def _pilot(self, y: float, name: str) -> CalibratedPopulation:
        self._settle(y, name)
        return self._population(y, name, PILOT_SIZE)

    def _main(self, y: float, name: str) -> CalibratedPopulation:
        self._settle(y, name)
        return self._population(y, name, self.plan.population, self.plan.replicas)

    def _bracket(self, search: RootSearch) -> Bracket:
        """A second, closer pair of pilots gives the slopes at the root, where the noise allows."""
        wide = bracket_root(self.run, search)
        fall = wide.slopes["complexity"]
        if wide.root is None or abs(fall.mean) < CLEAR_FALL * fall.error:
            return wide
        closer = replace(
            search,
            pilots=lambda y, name: self._pilot(y, f"closer {name}"),
            guess=wide.root,
            reach=search.reach / 2,
        )
        found = bracket_root(self.run, closer)
        return wide if found.root is None else found

    def _reach(self) -> float:
        """Of the pilots in y. The complexity is flat at a low degree, and bent at a high one."""
        return float(np.interp(self.point.law.gain, (1.3, 1.8, 2.6), (0.5, 0.3, 0.1)))

    def at_root(self, stand_in_y: float) -> RowDraft:
        """The columns where the complexity is zero."""
        search = RootSearch(
            self._pilot, self._main, self.plan, self.guess, self.beta, self._reach()
        )
        stand_in = StandIn(stand_in_y, LOST_Y_ERROR, "grid", "that of the ground state")
        bracket = self._bracket(search)
        draft = measure_ground_state(self.run, search, bracket, stand_in, self._bias)
        if bracket.root is not None and draft.get("y").mean < self.beta:
            draft.widen("y", self._bias / bracket.slopes["complexity"].mean)
        return self._checked(draft)

    def at_guess(self, with_slope: bool) -> RowDraft | None:
        """The columns at that very y; None if the surveys are trivial there."""
        draft = measure(self.run, self._main(self.guess, "main"), self.plan, self._bias)
        if draft.get("overlap").mean < TRIVIAL_OVERLAP:
            return None
        draft.put("y", self.guess)
        draft.columns["y_search"] = "given" if self.point.y else "population"
        if with_slope:
            draft.facts.slope = sampled_slope(
                self.run, self._pilot, self.plan, self.guess, self.beta
            )
        return self._checked(draft)

    @property
    def _bias(self) -> float:
        return self.plan.population_bias / self.plan.population

    def _checked(self, draft: RowDraft) -> RowDraft:
        gap = draft.pop("entropy_gap")
        self._overlap_share = draft.pop("overlap").mean / (1 - draft.get("energy").mean)
        if abs(gap.mean) > GAP_SIGMAS * math.hypot(gap.error, draft.get("entropy").error):
            draft.unconverged.append(TWO_ENTROPIES)
        for name in ("energy", "energy_marginal", "complexity"):
            draft.widen(name, self._bias / 2)
        draft.widen("free_energy", self._bias / self.beta)
        draft.widen("entropy", GRID_ERROR * draft.get("entropy").mean)
        draft.copy_from(draft, "entropy", "entropy_marginal")
        y, y_err, _ = draft.get("y")
        draft.put("parisi_m", y / self.beta, y_err / self.beta)
        draft.columns["solver"] = "calibrated"
        return draft

    def add_gains(self, draft: RowDraft) -> None:
        """At the draft's y. The run goes on for a while if they leave the label open."""
        y, y_err, _ = draft.get("y")
        pilot = self._population(y, "gains", PILOT_SIZE)
        replicas = Replicas(self.run, DisturbedPopulation(**vars(pilot)))
        warmup = GAIN_WARMUP + round(self.beta)
        for sweeps in GAIN_SWEEPS:
            growths = replicas.extend(warmup + sweeps)[:, warmup:]
            for name, series in zip(GAINS, np.moveaxis(np.log(growths), -1, 0), strict=True):
                mean, error, _ = estimate(series)
                draft.put(name, math.exp(mean), math.exp(mean) * error)
                draft.widen(name, STEEPEST_GAIN * self._overlap_share * y_err)
            if is_stable(draft.columns, sigmas=2) is not None:
                return
