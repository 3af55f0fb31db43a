"""From a point to its row."""

import time
from dataclasses import replace

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.model import MODELS, Solver
from vcpop.engine.point import Point
from vcpop.engine.run import Run
from vcpop.engine.verdict import judge
from vcpop.errors import InputError
from vcpop.limits import DEFAULT_TOL
from vcpop.result import MEASURED, Result
from vcpop.system.blas import one_blas_thread
from vcpop.system.imports import import_lock
from vcpop.system.machine import PROGRAM_BYTES

TOOK_OVER = "the {} could not reach the error that was asked for here, so the {} was used"


def _solvers(point: Point) -> dict[str, Solver]:
    with import_lock:
        return {solver.name: solver for solver in MODELS[point.model].solvers()}


def solver_for(point: Point) -> Solver:
    """The first in the model's table that has the point's method, and takes the point."""
    for solver in _solvers(point).values():
        if point.method in solver.methods and solver.takes(point):
            return solver
    raise InputError(f"no solver of the {point.model} model takes {point.label}")


def require_memory(point: Point, allotted: float) -> float:
    """Refuse a point that does not fit; else return the bytes of its arrays."""
    arrays = solver_for(point).array_bytes(point)
    if (needed := arrays + PROGRAM_BYTES) > allotted:
        raise InputError(
            f"{point.label} needs about {needed / 1e9:.3g} GB of memory, "
            f"and this job has {allotted / 1e9:.3g} GB"
        )
    return arrays


def _tol_of(draft: RowDraft) -> float | None:
    """None if the draft has no error to hold against it."""
    return draft.columns.get("tol") if draft.has(draft.quantity) else None


def _why_unconverged(draft: RowDraft, run: Run) -> list[str]:
    reasons = []
    if run.ending.was_cut_short:
        reasons.append(
            "stopped by a signal" if run.ending.was_interrupted else "stopped at the time limit"
        )
    reasons += draft.unconverged
    tol = _tol_of(draft)
    if tol and draft.sampling_error(draft.quantity) > tol:
        reasons.append(f"the {draft.quantity}'s error is above tol = {tol:g}")
    return list(dict.fromkeys(reasons))


def _note_on_allowances(draft: RowDraft) -> list[str]:
    """For a converged row whose whole error is above tol."""
    name, tol = draft.quantity, _tol_of(draft)
    if not tol or draft.get(name).error <= tol:
        return []
    return [
        f"the {name}'s error is above tol = {tol:g} only because it allows "
        f"{draft.allowances[name]:.0e} for biases, which a longer run would not lower"
    ]


def _draft(point: Point, names: list[str], run: Run) -> RowDraft:
    """That of the last solver in `names`, or of one that takes over from it."""
    solver, draft = _solvers(point)[names[-1]], RowDraft()
    with draft.as_far_as_it_gets():
        draft = solver.solve(point, run)
    untried = () if run.ending.was_cut_short else solver.fallbacks
    fallback = next((f for f in untried if f.solver not in names and f.applies(point, draft)), None)
    if not fallback:
        return draft
    tol = point.tol or DEFAULT_TOL
    eased = replace(point, tol=max(tol, fallback.least_tol)) if fallback.least_tol else point
    other = _draft(eased, [*names, fallback.solver], run)
    if draft.has(draft.quantity) and draft.error <= other.error:
        return draft
    if fallback.is_noted and other.has(other.quantity):
        other.columns["tol"] = tol
        other.warnings.append(TOOK_OVER.format(solver.name, fallback.solver))
    return other


def solve(point: Point, run: Run) -> Result:
    """Compute a point, or go on from the run's checkpoint, and label its row."""
    run, started = run.part(point.id), time.monotonic()
    name = run.saved.chosen("solver", run.clock.exempt(lambda: solver_for(point)).name)
    # An iteration that diverges is noticed by its result, so NumPy need not warn of it.
    with np.errstate(all="ignore"), one_blas_thread:
        draft, model = _draft(point, [name], run), MODELS[point.model]
        model.add_outputs(point, draft, run)
    draft.facts.is_finished &= not run.ending.was_cut_short
    columns = point.row_columns() | draft.columns | model.derived_columns(point, draft.columns)
    if draft.has("entropy") and "entropy" in draft.allowances:
        columns["entropy_allowance"] = draft.allowances["entropy"]
    conditions = model.conditions(point) + point.method_named(point.method).conditions
    reasons = _why_unconverged(draft, run)
    verdict = judge(columns, draft.facts, conditions, converged=not reasons)
    reasons = [*verdict.broken, *reasons]
    measured = (name for name in MEASURED if f"{name}_err" in columns)
    unquotable = (name for name in measured if verdict.broken or name in draft.unquotable)
    if reasons and "phase" in draft.facts.sampled:
        columns["phase"] = None
    warnings = [f"not converged: {'; '.join(reasons)}"] if reasons else _note_on_allowances(draft)
    warnings += [*point.input_notes, *draft.warnings]
    if verdict.warning:
        warnings.append(verdict.warning)
    return Result(
        **columns | point.naming_columns,
        model=point.model,
        method=point.method,
        seed=point.seed,
        converged=not reasons,
        status=verdict.status,
        status_reason=verdict.reason,
        stable=verdict.stable,
        physical=verdict.physical,
        warnings=tuple(warnings),
        do_not_quote=",".join(unquotable) or None,
        point_id=point.id,
        seconds=round(time.monotonic() - started, 3),
    )
