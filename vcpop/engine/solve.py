"""From a point to its row."""

import json

from vcpop.engine.point import Point, Solver
from vcpop.engine.run import Run
from vcpop.result import Result
from vcpop.system.imports import import_lock


def solve(point: Point, run: Run) -> Result:
    def load() -> Solver:
        with import_lock:
            return point.solver()

    draft = run.off_the_clock(load)(point, run)
    tol, reasons = draft.columns.get("tol"), draft.unconverged
    if tol and draft.get(draft.quantity).error > tol:
        reasons.append(f"the {draft.quantity}'s error is above tol = {tol:g}")
    verdict = [f"not converged: {'; '.join(dict.fromkeys(reasons))}"] if reasons else []
    return Result(
        **point.row_columns() | draft.columns,
        model=point.model,
        method=point.method,
        seed=point.seed,
        converged=not reasons,
        warnings=(*verdict, *draft.warnings),
        parameters=json.dumps(point.parameters),
        point_id=point.id,
    )
