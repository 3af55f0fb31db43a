"""The row of 2RSB at T = 0: on a grid for a regular graph, and else by a population of sites."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Poll, Run
from vcpop.engine.sampled_root import Place
from vcpop.engine.statistics import Estimate
from vcpop.errors import Unsettled
from vcpop.limits import GRID_TOL, TWO_STEP_TOL
from vcpop.models.vertex_cover.condensed.population import is_narrow
from vcpop.models.vertex_cover.energetic import levels
from vcpop.models.vertex_cover.energetic.fft import solve_eta_laws
from vcpop.models.vertex_cover.energetic.gains import gains
from vcpop.models.vertex_cover.ensemble_solvers import ground_state
from vcpop.models.vertex_cover.grids.cutoff_free import solve_without_cutoff
from vcpop.models.vertex_cover.point import EnsemblePoint
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw
from vcpop.models.vertex_cover.two_step.regular import two_step_ground_state, two_step_level
from vcpop.models.vertex_cover.two_step.sampled import SiteSolver

ONE_STEP_SUFFICES = "1RSB is stable here, so a second step adds nothing: the row is 1RSB's"
NO_Y = (
    "the complexities are too small to find their zeros, so the row has no y and no m; "
    "the errors of the other numbers allow for that"
)
MAY_BE_ONE_STEP = "At a small m y the second step may vanish; 1rsb at this y then gives the answer"
NO_STEP = "within its error, the second step does not change the {} of 1RSB"
# A first guess, from the roots of Poisson graphs: y lies above y* of 1RSB, and m y below it.
Y_ABOVE = 0.235
PRODUCT_BELOW = {1.2: 0.28, 1.43: 0.235, 1.75: 0.175, 2.0: 0.105, 2.2: 0.045, 2.4: 0.01}  # by W


def _instability(law: CoverLaw, poll: Poll) -> float:
    """By how much the larger gain of 1RSB exceeds 1."""
    if levels.rs_holds(law, poll):
        return -math.inf
    y = levels.ground_state(law, poll).y.mean
    return float(gains(law, solve_eta_laws(law, y, poll).fine).max()) - 1


def _one_step(point: EnsemblePoint, tol: float, run: Run, y: float | None = None) -> RowDraft:
    return ground_state.on_grid(
        replace(point, method="1rsb", eps=0.0, tol=tol, y=y, population=None), run
    )


def _one_step_entropy(
    point: EnsemblePoint, tol: float, run: Run, y: float | None = None
) -> RowDraft:
    if not (draft := _one_step(point, tol, run, y)).has("entropy"):
        run.poll_or_raise()
        raise Unsettled("the entropy of 1RSB")
    return draft


def _add_step(draft: RowDraft, name: str, one_step: Estimate) -> None:
    """What the second step changes in that column."""
    found = draft.get(name)
    step, error = found.mean - one_step.mean, math.hypot(found.error, one_step.error)
    draft.put(f"{name}_step", step, error)
    if abs(step) < 2 * error:
        draft.warnings.append(NO_STEP.format(name))


def _on_grid(draft: RowDraft, point: EnsemblePoint, run: Run) -> None:
    tol, poll = point.tol or TWO_STEP_TOL, run.poll_or_raise
    found = two_step_ground_state(point.law, poll)
    draft.columns.update(solver="grid", y_search="grid")
    for name, value in (
        ("y", found.y),
        ("parisi_m", found.m),
        ("energy", found.energy),
        ("complexity", found.complexity),
        ("group_complexity", found.group_complexity),
    ):
        draft.put(name, value.mean, value.error)
    ground_state.note_proven_bound(draft)
    _add_step(draft, "energy", draft.facts.references["one_step_energy"])
    draft.absorb(solve_without_cutoff(found.eta, found.y.error, tol, poll, found.m.error))
    _add_step(draft, "entropy", _one_step_entropy(point, tol, run).get("entropy"))


def _guess(law: CoverLaw, poll: Poll) -> Place:
    regular = CoverLaw.from_table(((round(law.branches) + 1, 1.0),))
    with contextlib.suppress(Unsettled):
        if is_narrow(law) and _instability(regular, poll) > 0:
            found = two_step_ground_state(regular, poll)
            return {"y": found.y.mean, "my": found.m.mean * found.y.mean}
    y = levels.ground_state(law, poll).y.mean
    below = np.interp(law.w, list(PRODUCT_BELOW), list(PRODUCT_BELOW.values()))
    return {"y": y + Y_ABOVE, "my": y - float(below)}


def _by_sites(draft: RowDraft, point: EnsemblePoint, run: Run) -> None:
    solver = SiteSolver(point, _guess(point.law, run.poll_or_raise), run)
    draft.absorb(solver.ground_state(levels.ground_state(point.law, run.poll_or_raise).y.mean))
    if not draft.has("y"):
        draft.warnings.append(NO_Y)
    _add_step(draft, "energy", draft.facts.references["one_step_energy"])
    ys = (None, solver.place["y"])
    one_step, at_y = (_one_step_entropy(point, GRID_TOL / 5, run, y) for y in ys)
    slope = (at_y.get("entropy").mean - one_step.get("entropy").mean) / (
        at_y.get("y").mean - one_step.get("y").mean
    )
    draft.absorb(solver.entropy(one_step.get("entropy").mean, slope))
    _add_step(draft, "entropy", one_step.get("entropy"))


def _at_given_place(point: EnsemblePoint, y: float, m: float, run: Run) -> RowDraft:
    law, poll, draft = point.law, run.poll_or_raise, RowDraft({"y_search": "given"})
    draft.put("y", y)
    draft.put("parisi_m", m)
    draft.columns["rs_holds"] = levels.rs_holds(law, poll)
    if draft.columns["rs_holds"]:
        draft.columns["solver"], draft.facts.is_proven = "grid", law.is_coreless
        for name in ("energy", "potential"):
            draft.put(name, law.rs_energy)
        draft.put("group_complexity", 0.0)
        return draft.as_trivial_surveys(y, "the surveys are trivial here")
    draft.facts.flaws.append("the stability of 2RSB is not tested")
    draft.facts.branch_is_unknown = True
    if not law.has_one_degree:
        try:
            draft.absorb(SiteSolver(point, {"y": y, "my": m * y}, run).level())
        except Unsettled as failure:
            draft.facts.is_finished = False
            draft.unconverged.append(f"{failure}. {MAY_BE_ONE_STEP}")
        return draft
    draft.columns["solver"] = "grid"
    for name, value in two_step_level(law, y, m, poll).items():
        draft.put(name, value.mean, value.error)
    return draft


def two_steps(point: EnsemblePoint, run: Run) -> RowDraft:
    """The row of `vcpop 2rsb`."""
    law, poll = point.law, run.poll_or_raise
    if point.y and point.m:
        return _at_given_place(point, point.y, point.m, run)
    if _instability(law, poll) < 0:
        draft = _one_step(point, point.tol or (TWO_STEP_TOL if law.is_regular else GRID_TOL), run)
        if not draft.facts.surveys_are_trivial:
            draft.warnings.append(ONE_STEP_SUFFICES)
        for name in filter(draft.has, ("energy", "entropy")):
            draft.put(f"{name}_step", 0.0)
        return draft
    draft = RowDraft({"rs_holds": False})
    draft.facts.references["one_step_energy"] = levels.ground_state(law, poll).energy
    with draft.as_far_as_it_gets():
        (_on_grid if law.has_one_degree else _by_sites)(draft, point, run)
        draft.check_marginals()
        ground_state.note_infinite_fields(draft, is_near_root=True)
    if draft.has("energy"):
        draft.copy_from(draft, "energy", "potential")
    return draft
