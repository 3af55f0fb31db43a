"""The row of an ensemble at T > 0. The grid gives its phase, and that decides the rest."""

import contextlib
import math
from dataclasses import replace

from vcpop.engine.draft import RowDraft
from vcpop.engine.refinement import Columns
from vcpop.engine.run import Run
from vcpop.engine.statistics import Estimate
from vcpop.errors import InputError, Unsettled
from vcpop.limits import GRID_TOL
from vcpop.models.vertex_cover.eta import levels
from vcpop.models.vertex_cover.grids.phases import CONDENSED, LIQUID, Phase, Thermal
from vcpop.models.vertex_cover.grids.regular_survey import RegularSurveys
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.models.vertex_cover.population.finite_temperature import (
    sample_thermal_messages,
    sample_thermal_surveys,
)
from vcpop.models.vertex_cover.rows.choice import POPULATION_LIMITS, by_either, can_be_sampled
from vcpop.models.vertex_cover.rows.ground_state import RS_FAILS, warn_of_other_solution
from vcpop.models.vertex_cover.theory.rules import thermal_observables

NO_PHASE = (
    "the phase is not known: this temperature is within the error of a transition, or the "
    "equations for the phase did not converge"
)
SEVERAL_FROM = 300  # excess degree; from about there RS jumps as it turns unstable
SEVERAL_SOLUTIONS = "at such a degree RS has no single solution below its instability; use 1rsb"
ONLY_SAMPLED = "below the condensation, 1RSB needs a population unless the graph is regular"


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


class ThermalRow:
    """One point at one beta, which is not above zero at a low density."""

    def __init__(self, point: CoverPoint, beta: float, thermal: Thermal, run: Run) -> None:
        self.point, self.law, self.beta, self.thermal, self.run = (
            point,
            point.law,
            beta,
            thermal,
            run,
        )
        self.tol = point.tol or GRID_TOL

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

    def _surveys(self, phase: Phase, is_sampled: bool) -> RowDraft | None:
        """The columns of 1RSB; None where its surveys are trivial."""
        point, y = self.point, self.point.y
        if phase.rs_holds and not phase.has_states:
            return None
        is_m_one = math.isclose(y, self.beta) if y else phase.name != CONDENSED
        if not is_sampled and self.law.is_regular:
            draft = self._regular(phase) if phase.has_states else None
        elif not is_sampled and is_m_one and phase.has_states:
            draft = self._at_m_one()
        elif point.solver == "grid" or point.density or not can_be_sampled(point):
            raise InputError(f"solver grid does not apply, since {ONLY_SAMPLED}; {_advice(point)}")
        elif not y and phase.rs_holds:
            draft = sample_thermal_surveys(replace(point, y=self.beta), self.run, self.beta)
            draft.facts.slope = None  # m cannot exceed 1, so the branch ends here
        else:
            return sample_thermal_surveys(point, self.run, y or self._first_y())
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

    def write(self, draft: RowDraft, is_sampled: bool) -> None:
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


def _advice(point: CoverPoint) -> str:
    if not can_be_sampled(point):
        return f"and {POPULATION_LIMITS}. T = 0, rs and transitions work"
    return "give a temperature in place of the density" if point.density else "leave solver out"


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
    return draft


def on_grid(point: CoverPoint, run: Run) -> RowDraft:
    """The row of either method; only the condensed phase of a law that is not regular samples."""
    return _row(point, run, is_sampled=False)


def by_population(point: CoverPoint, run: Run) -> RowDraft:
    """The row of either method, by population dynamics."""
    return _row(point, run, is_sampled=True)
