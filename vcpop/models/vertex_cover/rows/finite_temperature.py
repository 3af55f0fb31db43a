"""The row of an ensemble at T > 0."""

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run
from vcpop.engine.verdict import is_stable
from vcpop.limits import GRID_TOL
from vcpop.models.vertex_cover.grids.thermal_grid import solve_thermal_rs, thermal_rs
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.models.vertex_cover.population.finite_temperature import (
    probe_collapses,
    sample_rs,
    sample_surveys,
)
from vcpop.models.vertex_cover.rows.ground_state import RS_FAILS, has_surveys
from vcpop.models.vertex_cover.theory import levels

CLEARLY_UNSTABLE = 1.1  # an RS gain at which any difference between states grows


def _surveys_collapse(point: CoverPoint, run: Run, y: float) -> bool:
    """Whether surveys that start frozen shrink to points."""
    if levels.rs_holds(point.law, run.poll_or_raise):
        return True
    if thermal_rs(point.law, point.temperature, run.poll_or_raise).gain > CLEARLY_UNSTABLE:
        return False
    return probe_collapses(point, run, y)


def _ground_state_y(point: CoverPoint, run: Run) -> float:
    if levels.rs_holds(point.law, run.poll_or_raise):
        return levels.TYPICAL.y
    return levels.ground_state(point.law, run.poll_or_raise).y.mean


def add_thermal_gain(draft: RowDraft, point: CoverPoint, run: Run) -> None:
    """Give an RS row the Kesten-Stigum gain of the law."""
    draft.put("rs_gain", *thermal_rs(point.law, point.temperature, run.poll_or_raise))


def _judged_rs(draft: RowDraft, point: CoverPoint, run: Run, collapse: bool) -> RowDraft:
    """RS holds if it is stable, and no frozen surveys live beside it."""
    add_thermal_gain(draft, point, run)
    draft.columns["rs_holds"] = holds = bool(is_stable(draft.columns)) and collapse
    if not holds:
        draft.facts.flaws.append(RS_FAILS)
    if collapse is False:
        draft.warnings.append("RS does not hold at this temperature; use 1rsb")
    elif collapse and not holds:
        draft.warnings.append(
            "RS is unstable at this temperature, yet the 1RSB surveys collapse to points: "
            "neither method is exact here"
        )
    return draft


def _rs_answer(draft: RowDraft, point: CoverPoint, run: Run) -> RowDraft:
    """Complete the numbers of RS into a row; one of 1RSB comes here if its surveys collapse."""
    if point.method == "rs":
        return _judged_rs(
            draft, point, run, _surveys_collapse(point, run, _ground_state_y(point, run))
        )
    _judged_rs(draft, point, run, collapse=True)
    if point.y and has_surveys(point) and draft.columns["rs_holds"]:
        draft.columns["rs_holds"] = None  # the surveys may live at another y
        draft.facts.flaws.append("RS may not hold")
    return draft.as_trivial_surveys(point.y, "the surveys collapse to points")


def by_population(point: CoverPoint, run: Run) -> RowDraft:
    """The row of either method at T > 0, by population dynamics."""
    if point.method == "1rsb":
        guess = point.y or _ground_state_y(point, run)
        if not _surveys_collapse(point, run, guess):
            return sample_surveys(point, run, guess)
    return _rs_answer(sample_rs(point, run), point, run)


def rs_on_grid(point: CoverPoint, run: Run) -> RowDraft:
    """The row of RS at T > 0 without sampling; only the test for frozen surveys samples."""
    draft = solve_thermal_rs(point.law, point.temperature, point.tol or GRID_TOL, run.poll_or_raise)
    return _rs_answer(draft, point, run)
