"""The rows at T = 0 that left out what their cutoff does, up to 0.3.0."""

from dataclasses import replace

from vcpop.compat.thermal import point_of
from vcpop.engine.run import Run
from vcpop.models.vertex_cover.rows.ground_state import cutoff_shift
from vcpop.models.vertex_cover.theory.cutoff import bias_of_cuts
from vcpop.result import Result


def cutoff_fault(row: Result) -> str | None:
    """What is wrong with the converged row of an ensemble that has a cutoff."""
    columns, tol = row.to_dict(), row.tol or 0.0
    bias = bias_of_cuts(columns, row.ensemble == "poisson") if row.samples and row.y else 0.0
    if bias > max(tol, 3 * (row.entropy_err or 0)):
        return f"few samples bias its entropy by up to {bias:.0e}, which its error leaves out"
    if row.status in ("exact", "stable"):
        shift = cutoff_shift(replace(point_of(row), eps=row.eps), columns, Run())
        if shift > tol:
            return f"the cutoff moves its entropy by {shift:.0e}, yet its status is {row.status}"
    return None
