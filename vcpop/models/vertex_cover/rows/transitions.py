"""The row of a degree law's transitions."""

import logging

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run
from vcpop.limits import DEFAULT_TOL, GRID_TOL
from vcpop.models.vertex_cover.grids.phases import Thermal, Transitions
from vcpop.models.vertex_cover.point import CoverPoint

log = logging.getLogger("vcpop")
SLOW_BRANCHES = {True: 500, False: 100}  # for Poisson degrees; a narrower law needs finer grids
NO_KESTEN_STIGUM = (
    "RS has no sharp Kesten-Stigum temperature here; it would lie below the condensation, where "
    "RS has already failed"
)


def transitions(point: CoverPoint, run: Run) -> RowDraft:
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
    draft.facts.is_proven = True
    if found.kind is None and found.dynamic:
        draft.warnings.append("the transition is too nearly continuous to tell its kind")
    elif found.kind != "none" and not found.condensation:
        draft.facts.is_finished = False
        draft.unconverged.append("RS fails at T = 0, but no condensation was found above T = 0.05")
    elif found.kind == "discontinuous" and not found.kesten_stigum:
        draft.warnings.append(NO_KESTEN_STIGUM)
    return draft
