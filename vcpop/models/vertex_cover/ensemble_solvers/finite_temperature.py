"""The row of an ensemble at T > 0. The grid gives its phase, and that decides the rest."""

import contextlib
import json
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.refinement import Columns
from vcpop.engine.run import Poll, Run
from vcpop.engine.statistics import Estimate
from vcpop.engine.verdict import Facts
from vcpop.errors import InputError, Unsettled
from vcpop.limits import GRID_TOL, MIN_TEMPERATURE
from vcpop.models.vertex_cover.condensed.population import is_narrow
from vcpop.models.vertex_cover.condensed.solver import CalibratedSolver, Guess
from vcpop.models.vertex_cover.energetic import levels
from vcpop.models.vertex_cover.ensemble_solvers.choice import may_be_sampled
from vcpop.models.vertex_cover.ensemble_solvers.ground_state import (
    RS_FAILS,
    add_rs_overlap,
    warn_of_other_solution,
)
from vcpop.models.vertex_cover.grids.inside import OneLaw, handover, of_rs
from vcpop.models.vertex_cover.grids.phases import CONDENSED, LIQUID, Phase, Thermal
from vcpop.models.vertex_cover.grids.regular_survey import Y_STRIDE, RegularSurveys
from vcpop.models.vertex_cover.grids.thermal_axis import cheap_spacing
from vcpop.models.vertex_cover.inside.sources import Measured, Measurement
from vcpop.models.vertex_cover.point import EnsemblePoint
from vcpop.models.vertex_cover.population.finite_temperature import (
    sample_thermal_messages,
    sample_thermal_surveys,
)
from vcpop.models.vertex_cover.theory.first_moment import first_moment_entropy
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw
from vcpop.models.vertex_cover.theory.rules import thermal_observables

LEAST_Y_DOUBT = 0.35  # how far a first guess of y may be off, at the least
RISING_Y_W = 2.0  # from c = 15, y rises above y* near the transition, to almost beta
NEAR_M_ONE = 1.0  # that is so where beta is less than this above y*
ABOVE_GROUND_STATE = 0.5  # and the first guess is then this much above y*
# At a low T, e - e(0) is about this times T^2 / 2. That gives a density its first temperature.
HEAT_CAPACITY_PER_T = 0.025
PHASE = "phase"  # its name in the checkpoint
NO_PHASE = (
    "the phase is not known: this temperature is within the error of a transition, or the "
    "equations for the phase did not converge"
)
SEVERAL_FROM = 300  # excess degree; from about there RS jumps as it turns unstable
SEVERAL_SOLUTIONS = "at such a degree RS has no single solution below its instability; use 1rsb"
NOT_UNIFORM = (
    "past the Kesten-Stigum point, this is the RS solution whose messages differ. The uniform one "
    "of the textbooks has the entropy in entropy_bound"
)
NO_GRID = (
    "solver grid does not apply, since 1RSB with m < 1 closes on it for regular graphs only; "
    "leave solver out"
)
NOT_CLOSED = "the equations of 1RSB do not close on a grid here"


def _from_grid(values: Columns, errors: Columns, beta: float, tol: float) -> RowDraft:
    draft = RowDraft({"tol": tol, "solver": "grid"})
    for name in values.keys() - {"slope"}:
        draft.put(name, values[name], errors[name])
    if "slope" in values:
        draft.facts.slope = Estimate(values["slope"], errors["slope"])
    temperature = 1 / beta if beta > 0 else 0.0
    derived = thermal_observables(values["energy"], values["entropy"], temperature)
    spreads = thermal_observables(errors["energy"], errors["entropy"], -temperature)
    for name in derived.keys() - (set() if temperature else {"free_energy"}):
        draft.put(name, derived[name], spreads[name])
    if "y" in values:
        draft.put("parisi_m", values["y"] / beta, errors["y"] / beta)
    return draft


def first_y(law: CoverLaw, poll: Poll) -> float:
    """That of the ground state, from which the search for the Parisi parameter starts."""
    return levels.TYPICAL.y if levels.rs_holds(law, poll) else levels.ground_state(law, poll).y.mean


@dataclass
class ThermalRow:
    """One point at one beta, which is not above zero at a low density. It solves on grids."""

    point: EnsemblePoint
    beta: float
    thermal: Thermal
    run: Run

    def __post_init__(self) -> None:
        self.law, self.tol = self.point.law, self.point.tol or GRID_TOL

    def _with_handover(self, draft: RowDraft, refined: list[Any]) -> RowDraft:
        draft.solution = handover(refined[-2:], draft.get("energy").error, self.run.poll_or_raise)
        return draft

    def _rs_on_grid(self) -> RowDraft:
        draft = _from_grid(*self.thermal.rs.columns(self.beta, self.tol), self.beta, self.tol)
        return self._with_handover(draft, list(map(of_rs, self.thermal.rs.refined)))

    def messages(self, phase: Phase) -> RowDraft:
        """The columns of RS."""
        try:
            return self._rs_on_grid()
        except Unsettled:
            if phase.name == CONDENSED and not may_be_sampled(self.point):
                raise InputError(SEVERAL_SOLUTIONS) from None
            raise

    def _at_m_one(self) -> RowDraft:
        """The energy is that of RS, whose entropy is that of one state plus the complexity."""
        values, errors = self.thermal.rs.columns(self.beta, self.tol)
        rs = list(map(of_rs, self.thermal.rs.refined))
        sigma, variance = self.thermal.at_m_one(self.beta, self.tol / 2)
        values["overlap_within"] += variance.mean
        errors["overlap_within"] += variance.error
        values |= {"entropy": values["entropy"] - sigma.mean, "complexity": sigma.mean}
        errors |= {"entropy": errors["entropy"] + sigma.error, "complexity": sigma.error}
        draft = _from_grid(values | {"y": self.beta}, errors | {"y": 0.0}, self.beta, self.tol)
        # The mean of a survey is the RS message, but its bins need the surveys themselves.
        of_rs_alone = self._with_handover(draft, rs).solution
        draft.solution = of_rs_alone._replace(for_histograms=self._histograms_at_m_one)
        return draft

    def _histograms_at_m_one(self, measurement: Measurement, run: Run) -> Measured:
        point = replace(self.point, density=None, tol=None)
        solver = CalibratedSolver(point, self.beta, Guess(self.beta), True, run.part("surveys"))
        return solver.handover(Estimate(self.beta, 0.0), 0.0).for_histograms(measurement, run)

    def _regular(self, phase: Phase) -> RowDraft | None:
        poll, start = self.run.poll_or_raise, self.beta
        if phase.name == CONDENSED:
            start = min(first_y(self.law, poll), self.beta)
        surveys = RegularSurveys(self.law, self.beta, poll)
        found = surveys.solve(self.point.y or start, bool(self.point.y), self.tol)
        if not found:
            return None
        refined = [OneLaw(self.law, *survey) for survey in surveys.refined]
        return self._with_handover(_from_grid(*found, self.beta, self.tol), refined)

    def surveys(self, phase: Phase) -> RowDraft | None:
        """The columns of 1RSB; None where its surveys are trivial."""
        y = self.point.y
        is_m_one = math.isclose(y, self.beta) if y else phase.name != CONDENSED
        if not self.law.is_regular and not (is_m_one and phase.has_states):
            if self.point.solver == "grid":
                raise InputError(NO_GRID)
            return RowDraft(unconverged=[NOT_CLOSED], facts=Facts(is_finished=False))
        if not phase.has_states:
            return None
        draft = self._regular(phase) if self.law.is_regular else self._at_m_one()
        if draft:
            draft.columns["y_search"] = "given" if y else "grid"
            warn_of_other_solution(draft, self.law)
        return draft

    def phase(self) -> Phase:
        """That of the row."""
        phase = self.thermal.phase(self.beta)
        self.run.saved.put(PHASE, np.array(json.dumps(phase)))
        return phase

    def write(self, draft: RowDraft) -> None:
        """Add the phase, and then the numbers."""
        point, phase = self.point, self.phase()
        draft.columns.update(phase=phase.name, rs_holds=phase.rs_holds)
        if phase.name is None:
            draft.warnings.append(NO_PHASE)
        draft.facts.has_states = point.method == "1rsb" and (phase.has_states or not phase.rs_holds)
        if draft.facts.has_states and (surveys := self.surveys(phase)):
            draft.absorb(surveys)
            draft.facts.is_proven = bool(phase.rs_holds) and not point.y
            is_equilibrium = draft.has("entropy") and not point.y
            is_at_rs_beta = self.beta > 0 and "chemical_potential" not in draft.columns
            if is_equilibrium and is_at_rs_beta:
                with contextlib.suppress(Unsettled):  # below a condensation, RS need not settle
                    draft.facts.references["rs_free_energy"] = self._rs_on_grid().get("free_energy")
        else:
            draft.absorb(self.messages(phase))
            self._judge_rs(draft, phase)

    def _judge_rs(self, draft: RowDraft, phase: Phase) -> None:
        if self.law.branches > SEVERAL_FROM and draft.columns.get("rs_gain", 0) > 1:
            draft.unconverged.append(SEVERAL_SOLUTIONS)
        draft.facts.is_proven = True
        if not phase.rs_holds:
            draft.facts.flaws.append(RS_FAILS if phase.name else "RS may not hold")
        if self.point.method == "1rsb":
            reason = (
                "there is one state" if phase.name == LIQUID else "the surveys are trivial here"
            )
            draft.as_trivial_surveys(self.point.y, reason)
        elif phase.name == CONDENSED:
            draft.warnings.append(f"{RS_FAILS} in the condensed phase; use 1rsb")
            if self.law.is_regular and phase.is_rs_unstable:
                draft.warnings.append(NOT_UNIFORM)

    @classmethod
    def solve(cls, point: EnsemblePoint, run: Run) -> RowDraft:
        """The row at the point's temperature."""
        draft = RowDraft()
        with draft.as_far_as_it_gets():
            cls(point, 1 / point.temperature, Thermal(point.law, run.poll_or_raise), run).write(
                draft
            )
        add_entropy_bound(draft, point)
        return draft


class SampledRow(ThermalRow):
    """By population dynamics."""

    def messages(self, phase: Phase) -> RowDraft:
        draft = sample_thermal_messages(self.point, self.run)
        add_thermal_gain(draft, self.thermal, self.beta)
        add_rs_overlap(draft)
        return draft

    def surveys(self, phase: Phase) -> RowDraft:
        point, run = self.point, self.run
        if point.y or not phase.rs_holds:
            guess = point.y or first_y(self.law, run.poll_or_raise)
            return sample_thermal_surveys(point, run, guess)
        draft = sample_thermal_surveys(replace(point, y=self.beta), run, self.beta)
        draft.facts.slope = None  # m cannot exceed 1, so the branch ends here
        return draft


class CalibratedRow(ThermalRow):
    """With the surveys of a calibrated population."""

    def phase(self) -> Phase:
        """The grid may have found it before, which takes seconds near a transition."""
        known = self.run.saved.find(PHASE)
        return super().phase() if known is None else Phase(*json.loads(str(known)))

    def _y_of_regular_law(self, guess: float) -> float | None:
        """For a narrow law. Near a continuous transition it is the only guide."""
        if not is_narrow(self.law) or self.law.w > RISING_Y_W:
            return None
        regular = CoverLaw.from_table(((round(self.law.branches) + 1, 1.0),))
        surveys = RegularSurveys(regular, self.beta, self.run.poll_or_raise)
        with contextlib.suppress(Unsettled):
            y = surveys.root(guess, Y_STRIDE, spacing := cheap_spacing(self.beta))
            return None if surveys.at(y, spacing).is_trivial else y
        return None

    def _lowest_y(self, ground: float) -> float:
        """Towards a continuous transition y falls far below that of the ground state.

        This follows the Kesten-Stigum gain, and lies below y on regular graphs.
        """
        share = 1.0
        if self.law.w > 1:
            with contextlib.suppress(Unsettled):
                share = round((self.thermal.gain(self.beta, 0) - 1) / (self.law.w - 1), 3)
        return 0.85 * ground * math.sqrt(min(max(share, 0), 1))

    def _guess_of_y(self, may_collapse: bool) -> Guess:
        ground = first_y(self.law, self.run.poll_or_raise)
        is_above = may_collapse or (self.law.w > RISING_Y_W and self.beta < ground + NEAR_M_ONE)
        y = min(round(ground + ABOVE_GROUND_STATE if is_above else ground, 2), self.beta)
        if may_collapse:
            return Guess(y, LEAST_Y_DOUBT)
        if regular := self._y_of_regular_law(y):
            return Guess(round(regular, 2), LEAST_Y_DOUBT)
        return Guess(y, max((y - self._lowest_y(ground)) / 2, LEAST_Y_DOUBT))

    def _guess_of_beta(self) -> float:
        """At a density, `beta` is that of RS, which is far too warm near the ground state."""
        if not self.point.density or levels.rs_holds(self.law, self.run.poll_or_raise):
            return self.beta
        ground = levels.ground_state(self.law, self.run.poll_or_raise).energy.mean
        temperature = math.sqrt(2 * (1 - self.point.density - ground) / HEAT_CAPACITY_PER_T)
        return max(self.beta, round(1 / max(temperature, MIN_TEMPERATURE), 1))

    def surveys(self, phase: Phase) -> RowDraft | None:
        point, run, may_collapse = self.point, self.run.part("surveys"), not phase.is_rs_unstable
        if point.y or phase.rs_holds:
            solver = CalibratedSolver(
                point, self.beta, Guess(point.y or self.beta), may_collapse, run
            )
            draft = solver.at_given_y()
        else:
            guess = self._guess_of_y(may_collapse)
            solver = CalibratedSolver(point, self._guess_of_beta(), guess, may_collapse, run)
            draft = solver.at_root(self.beta)
        if draft:
            with draft.as_far_as_it_gets():
                solver.add_gains(draft)
        return draft


def add_entropy_bound(draft: RowDraft, point: EnsemblePoint) -> None:
    """At the row's density, for the laws that have a closed form."""
    law = point.law
    if not draft.has("entropy") or not (law.is_poisson or point.ensemble == "regular"):
        return
    energy, error, _ = draft.get("energy")
    bound, beside = (
        first_moment_entropy(law.is_poisson, law.mean, 1 - at) for at in (energy, energy + error)
    )
    if math.isfinite(bound - beside):
        draft.put("entropy_bound", bound, abs(bound - beside))
        if not point.y and not draft.facts.flaws:
            draft.facts.references["annealed_entropy"] = draft.get("entropy_bound")


def add_thermal_gain(draft: RowDraft, thermal: Thermal, beta: float) -> None:
    """Give a sampled RS row the Kesten-Stigum gain of the law, if its grid settles."""
    with contextlib.suppress(Unsettled):
        values, errors = thermal.rs.columns(beta, GRID_TOL)
        draft.put("rs_gain", values["rs_gain"], errors["rs_gain"])
