"""The row of a degree law's transitions."""

import contextlib
import logging

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Poll, Run
from vcpop.engine.verdict import is_stable
from vcpop.errors import Unsettled
from vcpop.limits import DEFAULT_TOL, GRID_TOL
from vcpop.models.vertex_cover.energetic import levels
from vcpop.models.vertex_cover.energetic.fft import solve_eta_laws
from vcpop.models.vertex_cover.energetic.gains import add_survey_gains
from vcpop.models.vertex_cover.grids.phases import Thermal, Transitions
from vcpop.models.vertex_cover.point import EnsemblePoint
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw
from vcpop.models.vertex_cover.transitions.gardner import add_gardner
from vcpop.models.vertex_cover.transitions.levels import gardner_energy, threshold
from vcpop.models.vertex_cover.two_step.regular import two_step_ground_state

log = logging.getLogger("vcpop")
SLOW_BRANCHES = {True: 500, False: 100}  # for Poisson degrees; a narrower law needs finer grids
LARGEST_IS_APPROXIMATE = (
    "density_largest is an approximation, since 1RSB is not stable at T = 0; "
    "the other numbers do not rest on it"
)
NO_KESTEN_STIGUM = (
    "RS has no sharp Kesten-Stigum temperature here; it would lie below the condensation, where "
    "RS has already failed"
)


def _add_ground_state(draft: RowDraft, law: CoverLaw, poll: Poll) -> None:
    """The best there is: RS where it holds, 2RSB where a regular graph needs it, else 1RSB."""
    if law.branches <= 1 or levels.rs_holds(law, poll):
        draft.put("density_largest", 1 - law.rs_energy)
        draft.facts.is_proven, draft.facts.is_believed = law.is_coreless, True
        return
    level, gains = levels.ground_state(law, poll), RowDraft()
    add_survey_gains(gains, law, solve_eta_laws(law, level.y.mean, poll), level.y.error)
    energy, draft.columns["ground_state_stable"] = level.energy, is_stable(gains.columns)
    if law.has_one_degree and not is_stable(gains.columns):
        energy = two_step_ground_state(law, poll).energy
    draft.put("density_largest", 1 - energy.mean, energy.error)
    draft.facts.is_believed = True
    if not is_stable(gains.columns):
        draft.facts.flaws.append("the largest density is not exact")
        draft.warnings.append(LARGEST_IS_APPROXIMATE)


def _add_ends_of_levels(draft: RowDraft, law: CoverLaw, poll: Poll) -> None:
    """Next to c = e the complexity is too small to have a top that can be found."""
    if (ground := levels.ground_state(law, poll)).root_is_lost:
        return
    with contextlib.suppress(Unsettled):
        top = threshold(law, ground, poll)
        draft.put("energy_threshold", *top.energy[:2])
        if draft.columns["ground_state_stable"]:
            draft.put("energy_gardner", *gardner_energy(law, ground, top, poll)[:2])


def transitions(point: EnsemblePoint, run: Run) -> RowDraft:
    """The row of `vcpop transitions`."""
    tol = point.tol or (GRID_TOL if point.law.is_regular else DEFAULT_TOL)
    if not point.law.is_regular and point.law.branches > SLOW_BRANCHES[point.law.is_poisson]:
        log.warning(f"{point.label}: at such a degree this takes about a minute, and up to three")
    found = Thermal(point.law, run.poll_or_raise).transitions(tol)
    draft = RowDraft({"tol": tol, "solver": "grid", "transition": found.kind})
    for name in Transitions._fields[1:]:
        if located := getattr(found, name):
            draft.put(f"t_{name}", located.temperature.mean, located.temperature.error)
            draft.put(f"density_{name}", located.density.mean, located.density.error)
            if located.temperature.error > tol:
                draft.unconverged.append(f"the error of t_{name} is above tol = {tol:g}")
    if found.kind is None and found.dynamic:
        draft.warnings.append("the transition is too nearly continuous to tell its kind")
    elif found.kind != "none" and not found.condensation:
        draft.facts.is_finished = False
        draft.unconverged.append("RS fails at T = 0, but no condensation was found above T = 0.05")
    elif found.kind == "discontinuous" and not found.kesten_stigum:
        draft.warnings.append(NO_KESTEN_STIGUM)
    with draft.as_far_as_it_gets():
        _add_ground_state(draft, point.law, run.poll_or_raise)
        if "ground_state_stable" in draft.columns:  # so RS fails at T = 0
            _add_ends_of_levels(draft, point.law, run.poll_or_raise)
        if point.gardner and draft.has("t_condensation"):
            add_gardner(draft, point, run)
    return draft
