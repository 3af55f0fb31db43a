"""From a point at T > 0 to the columns of the calibrated population.

The equilibrium has the y at which the complexity is zero, or y = 1 / T if it is still positive
there. At a given density, ln T is a second unknown, and the energy its equation. `RootSearch`
solves these. The row is then checked, by the two forms of the entropy, and gets its gains.
"""

import contextlib
import math
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.replicas import Replicas
from vcpop.engine.run import Run
from vcpop.engine.sampled_root import Place, Root, RootSearch, Unknown, sampled_slope
from vcpop.engine.statistics import Estimate, Series, estimate
from vcpop.engine.verdict import is_stable, sigmas_of_gains
from vcpop.errors import OutOfTime, Unsettled
from vcpop.limits import DEFAULT_TOL, MIN_TEMPERATURE
from vcpop.models.vertex_cover.condensed import sizes
from vcpop.models.vertex_cover.condensed.axis import Axis
from vcpop.models.vertex_cover.condensed.gains import STEPS, DisturbedPopulation
from vcpop.models.vertex_cover.condensed.inside import WatchedSurveys
from vcpop.models.vertex_cover.condensed.population import CalibratedPopulation
from vcpop.models.vertex_cover.condensed.runs import LARGEST_PILOT_SIZE, CalibratedRuns, Start
from vcpop.models.vertex_cover.condensed.thermal import SurveyAxis
from vcpop.models.vertex_cover.energetic.gains import GAINS
from vcpop.models.vertex_cover.inside.sources import Handover, Source, sampled
from vcpop.models.vertex_cover.point import EnsemblePoint
from vcpop.models.vertex_cover.theory.rules import thermal_observables

GRID_ERROR = 5e-6  # of the entropy, relative; finer spacings moved it by less from c = 10 to 1000
SLOW_BETA = 50  # beyond it the surveys relax slowly
# The entropy gets this allowance for each further unit of beta. At c = 12 and beta = 100, a warm-up
# six times as long moved it by 6e-6.
COLD_ERROR_PER_BETA = 4e-7
PLAIN_REPLACEMENTS = 10  # how often plain generations replace the population before a pilot
REPLACEMENTS_PER_BETA = 2.5  # and how often at a low T, where the fields take that long to spread
GAIN_WARMUP = 16  # steps for a disturbance to forget its start, and beta more
GAIN_SWEEPS = (8, 24, 48)  # the run for the gains ends at the first of these that decides the label
LONGEST_GAIN_SWEEPS = 192  # or at this, below the usual tol; it leaves 0.002 in survey_gain
GAIN_SLOPE = 0.2  # times the root of the overlap over the density, it bounds |d gain / dy|
OVERLAPS = ("overlap_within", "overlap_between")
OVERLAP_SLOPE = 0.2  # their slope in y over their gap; it is 0.09 at c = 10, T = 0.15
OVERLAP_BIAS = 5  # theirs over that of the entropy
GAP_SIGMAS = 4  # errors between the two entropies
# The bias of the Bethe entropy, over that of the marginal one. It is 6 to 8 at c = 50, and grows as
# beta squared at a low T.
BETHE_BIAS = 10
BETHE_BIAS_PER_BETA2 = 0.1
TRIVIAL_OVERLAP = 1e-12  # below this variance of rho within a survey, the surveys are points
COLLAPSED_SHARE = 0.25  # where RS is stable, they also collapse once it falls to this share
SAFE_FROM_COLLAPSE = 0.2  # the noisy plain generations run at a y that much larger
LEAST_Y = 0.1
# The pilots stand this far to either side in y, by W. At a low degree the complexity is flat, and
# noise would hide its slope over a short arm. At a high one a parabola would not fit a long arm.
Y_ARMS = (1.3, 1.45, 1.75, 2.6), (0.7, 0.4, 0.25, 0.2)
STEEPEST = 2.0  # a slope in y over the overlap squared; at most 1 where it could be measured
HIDDEN = 3  # y cannot be placed if the complexity changes by less than that many times its bias
LOG_T_DOUBT = 0.4  # how far the first guess of ln T may be off
LOG_T_ARM = 0.25  # how far to either side of it the pilots stand
SEARCH_PROGRESS = 0.8  # the rest is for the gains
TWO_ENTROPIES = "the two forms of the entropy differ, so the surveys are not at their fixed point"


class Guess(NamedTuple):
    """Of y, with its standard deviation."""

    y: float
    doubt: float = 0.0


def _frozen_survey(axis: Axis, place: Place) -> np.ndarray:
    return cast(SurveyAxis, axis).nodes.frozen(axis.law.shared_eta(place["y"]))


class CalibratedSolver:
    """One law, from a beta and a y near those that are wanted."""

    def __init__(
        self, point: EnsemblePoint, beta: float, guess: Guess, may_collapse: bool, run: Run
    ) -> None:
        """The surveys may collapse to the RS solution below some y, as long as that is stable."""
        self._finds_temperature = bool(point.density or point.gardner)
        self.point, self.run, self.beta, self.guess = point, run, beta, guess
        self.plan, self._spacing = sizes.plan_of(point, beta, run), sizes.spacing(point, beta)
        self._bias = self.plan.population_bias / self.plan.population
        self._arm = float(np.interp(point.law.w, *Y_ARMS))
        # The top of the complexity is near; or the bend in y would hide the slopes in T.
        if may_collapse or self._finds_temperature:
            self._arm /= 2
        components = sizes.components(point.law, beta)
        replacements = max(PLAIN_REPLACEMENTS, REPLACEMENTS_PER_BETA * beta)
        start = Start(_frozen_survey, replacements, SAFE_FROM_COLLAPSE if may_collapse else 0.0)
        self.runs = runs = CalibratedRuns(
            run,
            self.plan,
            point.stream,
            self._axis_at,
            components,
            start,
            sizes.pilot_size(point.law),
            not point.population,
        )
        first = self._place(guess.y, beta)
        runs.least_overlap = TRIVIAL_OVERLAP
        if may_collapse:
            overlap = self._axis_at(first).overlaps(runs.plain_surveys(first)).mean()
            runs.least_overlap = max(TRIVIAL_OVERLAP, COLLAPSED_SHARE * overlap)

    def _place(self, y: float, beta: float) -> Place:
        return (
            {"y": y, "log_temperature": round(-math.log(beta), 2)}
            if self._finds_temperature
            else {"y": y}
        )

    def _axis_at(self, place: Place) -> SurveyAxis:
        beta = math.exp(-place["log_temperature"]) if self._finds_temperature else self.beta
        return SurveyAxis(self.point.law, place["y"], beta, self._spacing, self.point.density)

    def unknown_y(self, highest: float) -> Unknown:
        """At the root of the complexity, or at `highest` if that is still positive there."""
        return Unknown("y", "complexity", *self.guess, self._arm, LEAST_Y, highest, self._bias)

    def _unknown_temperature(self, rs_beta: float) -> Unknown:
        """1RSB has a higher energy than RS, so it reaches a density at a lower temperature."""
        return Unknown(
            "log_temperature",
            "energy_miss",
            guess=round(-math.log(self.beta), 2),
            doubt=LOG_T_DOUBT,
            arm=LOG_T_ARM,
            low=math.log(MIN_TEMPERATURE),
            floor=2 * self._bias / self.beta,
            highest_run=-math.log(rs_beta),
        )

    def _root(self, unknowns: list[Unknown]) -> Root:
        """Small pilots do for most points. Where they blur the root, the largest are tried."""
        search = RootSearch(self.run, self.runs, unknowns)
        root = search.measure()
        if self.runs.size < LARGEST_PILOT_SIZE and search.is_blurred(root.draft):
            self.runs.size = LARGEST_PILOT_SIZE
            with contextlib.suppress(OutOfTime):
                return RootSearch(self.run, self.runs, unknowns, search.centre).measure()
        return root

    def at_root(self, rs_beta: float) -> RowDraft:
        """The columns where the complexity is zero, and the density that of the point."""
        y, doubt = self.guess
        # Near a continuous transition the slopes drown in noise, but fall as the overlap squared.
        first = None if self.point.density or y + self._arm > rs_beta else self.runs.pilot({"y": y})
        span = STEEPEST * first["overlap"].mean() ** 2 * doubt if first else math.inf
        unknowns = [self.unknown_y(rs_beta)]
        if self.point.density:
            unknowns.append(self._unknown_temperature(rs_beta))
        with self.run.progress_between(0, SEARCH_PROGRESS):
            if span < HIDDEN * self._bias:
                draft, lost = self.runs.main({"y": y}), {"y"}
                draft.put("y", y, doubt)
                for name in ("entropy", "energy", "complexity"):
                    draft.allow(name, span)
                for name in OVERLAPS:
                    draft.allow(name, OVERLAP_SLOPE * draft.get("overlap").mean * doubt)
            else:
                draft, lost = self._root(unknowns)
        draft.y_was_sampled("y" in lost, self.run.ending.was_cut_short)
        if "log_temperature" in lost:
            draft.unconverged.append(
                "the density hardly changes with the temperature here, so that is not known"
            )
        return self._checked(draft, is_root=draft.get("y").mean < rs_beta)

    def at_given_y(self) -> RowDraft | None:
        """The columns at the y of the guess; None if the surveys are trivial there."""
        runs, place = self.runs, self._place(self.guess.y, self.beta)
        if not runs.pilot(place):
            return None
        slope = (
            sampled_slope(runs.pilot, self.guess.y, self._arm / 2, self.beta)
            if self.point.y
            else None
        )
        with self.run.progress_between(0, SEARCH_PROGRESS):
            draft = runs.main(place)
        if draft.get("overlap").mean < runs.least_overlap:
            return None
        draft.put("y", self.guess.y)
        draft.columns["y_search"] = "given" if self.point.y else "population"
        draft.facts.slope = slope
        return self._checked(draft, is_root=False)

    def _beta_of(self, draft: RowDraft) -> tuple[float, float]:
        """With its error. A density has it from the search."""
        if not self.point.density:
            return self.beta, 0.0
        log_temperature, error, _ = draft.pop("log_temperature")
        if not error:
            raise Unsettled(f"the temperature, which may lie below {MIN_TEMPERATURE},")
        return math.exp(-log_temperature), math.exp(-log_temperature) * error

    def _checked(self, draft: RowDraft, is_root: bool) -> RowDraft:
        """Turn the measurements into columns, and allow for their biases."""
        beta, beta_err = self._beta_of(draft)
        gap, phi, at_root = map(draft.pop, ("entropy_gap", "phi", "energy_at_root"))
        draft.pop("energy_miss")
        spread = math.sqrt(max(draft.pop("overlap").mean, 0) / (1 - draft.get("energy").mean))
        self._gain_slope = GAIN_SLOPE * spread
        noise = math.hypot(gap.error, draft.get("entropy").error)
        usual_gap = max(BETHE_BIAS, BETHE_BIAS_PER_BETA2 * beta**2) * self._bias
        if abs(gap.mean) > GAP_SIGMAS * noise + usual_gap:
            draft.unconverged.append(TWO_ENTROPIES)
        for name in ("energy", "complexity"):
            draft.widen(name, self._bias / 2)
        for name in OVERLAPS:
            draft.widen(name, OVERLAP_BIAS * self._bias)
        draft.copy_from(draft, "energy", "energy_marginal")
        of_cold = COLD_ERROR_PER_BETA * max(beta - SLOW_BETA, 0)
        draft.allow("entropy", math.hypot(GRID_ERROR * draft.get("entropy").mean, of_cold))
        draft.copy_from(draft, "entropy", "entropy_marginal")
        if is_root:
            draft.put("free_energy", phi.mean, phi.error)
            draft.put("energy", at_root.mean, at_root.error)
            draft.widen("energy", math.hypot(self._bias, draft.allowances["entropy"]) / beta)
        draft.widen("free_energy", self._bias / beta)
        if density := self.point.density:
            entropy = draft.get("entropy")
            draft.put("chemical_potential", beta, beta_err)
            free_energy = thermal_observables(1 - density, entropy.mean, 1 / beta)["free_energy"]
            error = math.hypot(entropy.error, entropy.mean * beta_err / beta) / beta
            draft.put("free_energy", free_energy, error)
        y, y_err, _ = draft.get("y")
        draft.put("parisi_m", y / beta, math.hypot(y_err, y * beta_err / beta) / beta)
        draft.columns["solver"] = "calibrated"
        draft.solution = self.handover(draft.get("y"), beta_err, beta)
        return draft

    def handover(self, y: Estimate, beta_err: float, beta: float | None = None) -> Handover:
        """For the tables of a row with that y, and that beta if it is not the solver's own."""

        def population_at(side: int) -> CalibratedPopulation:
            own = (beta or self.beta) + side * beta_err
            place = {"y": round(min(max(y.mean + side * y.error, LEAST_Y), own), 4)}
            if self._finds_temperature:
                place["log_temperature"] = round(-math.log(own), 4)
            return self.runs.settled("inside", place, self.runs.size)

        def source(has_twins: bool) -> Source:
            return sampled(lambda measured: WatchedSurveys(measured, population_at, has_twins))

        return Handover(source(has_twins=False), source(has_twins=True))

    def growths(self, place: Place, sweeps: int, replicas: int = 1) -> Series:
        """The logarithm of each gain at each step [replica, step], of that many generations."""
        plain = self.runs.settled("gains", place, self.runs.size, replicas)
        disturbed = DisturbedPopulation.like(replace(plain, name=f"{plain.name} in {replicas}"))
        warmup = math.ceil((GAIN_WARMUP + self.beta) / STEPS)
        sums = Replicas(self.run, disturbed).extend(warmup + sweeps)[:, warmup:]
        logs = np.log(sums.reshape(replicas, -1, len(GAINS)))
        return dict(zip(GAINS, np.moveaxis(logs, -1, 0), strict=True))

    def add_gains(self, draft: RowDraft) -> None:
        """At the draft's y. The run goes on for a while if they leave the label open."""
        draft.facts.sampled.update(GAINS)
        y, y_err, _ = draft.get("y")
        of_y = self._gain_slope * math.hypot(y_err, y - self.runs.main_place["y"])
        is_usual = (self.point.tol or DEFAULT_TOL) >= DEFAULT_TOL
        for sweeps in GAIN_SWEEPS if is_usual else (*GAIN_SWEEPS, LONGEST_GAIN_SWEEPS):
            can_improve = False
            for name, series in self.growths(self.runs.main_place, sweeps).items():
                mean, error, _ = estimate(series)
                draft.put(name, math.exp(mean), math.exp(mean) * error)
                draft.widen(name, of_y)
                can_improve |= error > of_y
            is_labelled = is_stable(draft.columns, sigmas_of_gains(draft.facts)) is not None
            if is_labelled or not can_improve:
                return
