"""The row of an ensemble at T > 0. The grid gives its phase, and that decides the rest."""

import contextlib
import math
from dataclasses import dataclass, replace

from vcpop.engine.draft import RowDraft
from vcpop.engine.refinement import Columns
from vcpop.engine.run import Run
from vcpop.engine.statistics import Estimate
from vcpop.errors import InputError, Unsettled
from vcpop.limits import DEFAULT_TOL, GRID_TOL
from vcpop.models.vertex_cover.calibrated.solver import COLDEST_SHARP, CalibratedSolver
from vcpop.models.vertex_cover.eta import levels
from vcpop.models.vertex_cover.grids.phases import CONDENSED, LIQUID, Phase, Thermal
from vcpop.models.vertex_cover.grids.regular_survey import RegularSurveys
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.models.vertex_cover.population.finite_temperature import (
    sample_thermal_messages,
    sample_thermal_surveys,
)
from vcpop.models.vertex_cover.rows.choice import (
    TOOK_OVER,
    by_either,
    can_be_sampled,
    has_surveys,
    wants_grid,
)
from vcpop.models.vertex_cover.rows.ground_state import RS_FAILS, warn_of_other_solution
from vcpop.models.vertex_cover.theory.first_moment import first_moment_entropy
from vcpop.models.vertex_cover.theory.rules import thermal_observables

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
# From this W on, as from c = 15, y rises above y* near the transition, to almost beta.
TRICRITICAL_GAIN, NEAR_M_ONE, ABOVE_GROUND_STATE = 2.0, 1.0, 0.5  # the latter two in y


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


@dataclass
class ThermalRow:
    """One point at one beta, which is not above zero at a low density."""

    point: CoverPoint
    beta: float
    thermal: Thermal
    run: Run

    def __post_init__(self) -> None:
        self.law, self.tol = self.point.law, self.point.tol or GRID_TOL
        self._calibrated_by: CalibratedSolver | None = None

    def _first_y(self) -> float:
        """That of the ground state, from which the search for the Parisi parameter starts."""
        if levels.rs_holds(self.law, self.run.poll_or_raise):
            return levels.TYPICAL.y
        return levels.ground_state(self.law, self.run.poll_or_raise).y.mean

    def _rs_on_grid(self, point: CoverPoint) -> RowDraft:
        return _from_grid(*self.thermal.rs.columns(self.beta, self.tol), self.beta, self.tol)

    def _rs_by_population(self, point: CoverPoint) -> RowDraft:
        draft = sample_thermal_messages(point, self.run)
        add_thermal_gain(draft, self.thermal, self.beta)
        return draft

    def _at_m_one(self) -> RowDraft:
        """The energy is that of RS, whose entropy is that of one state plus the complexity."""
        values, errors = self.thermal.rs.columns(self.beta, self.tol)
        sigma = self.thermal.complexity_within(self.beta, self.tol / 2)
        values |= {"entropy": values["entropy"] - sigma.mean, "complexity": sigma.mean}
        errors |= {"entropy": errors["entropy"] + sigma.error, "complexity": sigma.error}
        return _from_grid(values | {"y": self.beta}, errors | {"y": 0.0}, self.beta, self.tol)

    def _regular(self, phase: Phase) -> RowDraft | None:
        start = min(self._first_y(), self.beta) if phase.name == CONDENSED else self.beta
        surveys = RegularSurveys(self.law, self.beta, self.run.poll_or_raise)
        found = surveys.solve(self.point.y or start, bool(self.point.y), self.tol)
        return found and _from_grid(*found, self.beta, self.tol)

    def _sampled(self, phase: Phase, point: CoverPoint) -> RowDraft:
        if point.y or not phase.rs_holds:
            return sample_thermal_surveys(point, self.run, point.y or self._first_y())
        draft = sample_thermal_surveys(replace(point, y=self.beta), self.run, self.beta)
        draft.facts.slope = None  # m cannot exceed 1, so the branch ends here
        return draft

    def _calibrated(self, phase: Phase) -> RowDraft | None:
        point, beta, run = self.point, self.beta, self.run.part("calibrated")
        may_collapse, draft = not phase.is_rs_unstable, None
        if point.y or phase.rs_holds:
            solver = CalibratedSolver(point, beta, point.y or beta, may_collapse, run)
            draft = solver.at_guess(with_slope=bool(point.y))
        else:
            guess = min(self._first_y(), beta)
            is_near_m_one = self.law.gain > TRICRITICAL_GAIN and beta < guess + NEAR_M_ONE
            if is_near_m_one or may_collapse:
                guess = min(guess + ABOVE_GROUND_STATE, beta)
            solver = CalibratedSolver(point, beta, guess, may_collapse, run)
            draft = solver.at_root(is_guess_above=is_near_m_one or may_collapse)
        self._calibrated_by = solver if draft else None
        return draft

    def add_gains(self, draft: RowDraft) -> None:
        """Those of a calibrated population, which take a run of their own."""
        if self._calibrated_by:
            with draft.as_far_as_it_gets():
                self._calibrated_by.add_gains(draft)

    def _calibrated_or_sampled(self, phase: Phase) -> RowDraft | None:
        point = self.point
        try:
            return self._calibrated(phase)
        except Unsettled:
            if point.solver or point.density or not can_be_sampled(point):
                raise
        # With a smaller tol, sampled surveys would need far more memory than was declared.
        draft = self._sampled(phase, replace(point, tol=max(point.tol or 0, DEFAULT_TOL)))
        draft.columns["tol"] = point.tol or DEFAULT_TOL
        draft.warnings.append(TOOK_OVER.format("calibrated", "population"))
        return draft

    def _surveys(self, phase: Phase, is_sampled: bool) -> RowDraft | None:
        """The columns of 1RSB; None where its surveys are trivial."""
        point, y = self.point, self.point.y
        if phase.rs_holds and not phase.has_states:
            return None
        if is_sampled:
            return self._sampled(phase, point)
        is_m_one = math.isclose(y, self.beta) if y else phase.name != CONDENSED
        is_closed = self.law.is_regular or (is_m_one and phase.has_states)
        if point.solver == "calibrated" or not is_closed:
            if point.solver == "grid":
                raise InputError(NO_GRID)
            return self._calibrated_or_sampled(phase)
        if not phase.has_states:
            return None
        try:
            draft = self._regular(phase) if self.law.is_regular else self._at_m_one()
        except Unsettled:  # far below the condensation, m = 1 need not settle on its grid
            if point.solver or self.law.is_regular:
                raise
            return self._calibrated_or_sampled(phase)
        if draft:
            draft.columns["y_search"] = "given" if y else "grid"
            warn_of_other_solution(draft, self.law)
        return draft

    def _messages(self, phase: Phase, is_sampled: bool) -> RowDraft:
        """The columns of RS."""
        try:
            draft = by_either(self.point, is_sampled, self._rs_on_grid, self._rs_by_population)
        except Unsettled:
            if phase.name == CONDENSED:
                raise InputError(SEVERAL_SOLUTIONS) from None
            raise
        if self.law.branches > SEVERAL_FROM and draft.columns.get("rs_gain", 0) > 1:
            draft.unconverged.append(SEVERAL_SOLUTIONS)
        return draft

    def _add_rs_free_energy(self, draft: RowDraft) -> None:
        with contextlib.suppress(Unsettled):  # below a condensation, RS need not settle
            draft.facts.references["rs_free_energy"] = self._rs_on_grid(self.point).get(
                "free_energy"
            )

    def write(self, draft: RowDraft, is_sampled: bool, with_gains: bool = True) -> None:
        """Add the phase, and then the numbers."""
        point, phase = self.point, self.thermal.phase(self.beta)
        draft.columns.update(phase=phase.name, rs_holds=phase.rs_holds)
        if phase.name is None:
            draft.warnings.append(NO_PHASE)
        surveys = self._surveys(phase, is_sampled) if point.method == "1rsb" else None
        if surveys:
            draft.absorb(surveys)
            draft.facts.is_proven = bool(phase.rs_holds) and not point.y
            if not point.y and self.beta > 0:
                self._add_rs_free_energy(draft)
            if with_gains:
                self.add_gains(draft)
            return
        draft.absorb(self._messages(phase, is_sampled))
        draft.facts.is_proven = True
        if not phase.rs_holds:
            draft.facts.flaws.append(RS_FAILS if phase.name else "RS may not hold")
        if point.method == "1rsb":
            reason = (
                "there is one state" if phase.name == LIQUID else "the surveys are trivial here"
            )
            draft.as_trivial_surveys(point.y, reason)
        elif phase.name == CONDENSED:
            draft.warnings.append(f"{RS_FAILS} in the condensed phase; use 1rsb")
            if self.law.is_regular and phase.is_rs_unstable:
                draft.warnings.append(NOT_UNIFORM)


def may_be_calibrated(point: CoverPoint) -> bool:
    """Whether the calibrated population solves a 1RSB point at T > 0, should it be condensed."""
    if not point.temperature or point.solver:
        return point.solver == "calibrated"
    is_too_cold = point.temperature < COLDEST_SHARP and can_be_sampled(point)
    return wants_grid(point) and not point.law.is_regular and not is_too_cold


def is_left_to_samples(point: CoverPoint) -> bool:
    """Whether a point at T > 0 that the calibrated population does not take needs sampling."""
    needs_surveys = not point.solver and not point.law.is_regular and has_surveys(point)
    return not wants_grid(point) or needs_surveys


def add_entropy_bound(draft: RowDraft, point: CoverPoint) -> None:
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


def _row(point: CoverPoint, run: Run, is_sampled: bool) -> RowDraft:
    draft, beta = RowDraft(), 1 / point.temperature
    with draft.as_far_as_it_gets():
        row = ThermalRow(point, beta, Thermal(point.law, run.poll_or_raise), run)
        row.write(draft, is_sampled)
    add_entropy_bound(draft, point)
    return draft


def on_grid(point: CoverPoint, run: Run) -> RowDraft:
    """The row of either method, with its messages or surveys on a grid."""
    return _row(point, run, is_sampled=False)


def by_population(point: CoverPoint, run: Run) -> RowDraft:
    """The row of either method, by population dynamics."""
    return _row(point, run, is_sampled=True)
