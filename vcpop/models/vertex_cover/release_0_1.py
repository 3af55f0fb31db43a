"""What release 0.1.0 stored: which of its rows are wrong, and how its checkpoints differ."""

import json
import math
from typing import TYPE_CHECKING

from vcpop.result import Result

if TYPE_CHECKING:
    from vcpop.engine.run import Run, State
    from vcpop.models.vertex_cover.point import CoverPoint

MARK = "begun by 0.1.0"
GRAPH_COLUMNS = [0, 3, 1, 6, 4, 5, 2]  # where it kept the first measurements of one graph


def _averaged_headers(point: "CoverPoint") -> bool:
    """At T > 0 it gave all surveys of a regular law one header, which is wrong if they differ."""
    from vcpop.models.vertex_cover.ensembles.thermal_grid import uniform_solution

    if point.on_graphs or not point.temperature or not point.law.is_regular:
        return False
    return uniform_solution(point.law, point.temperature).gain >= 1


def _on_rising_branch(point: "CoverPoint", y: float) -> bool:
    """By the ensemble at zero temperature, which also stands in for a graph or for T > 0."""
    from vcpop.models.vertex_cover.ensembles import eta_grid, zero_complexity

    if not point.has_surveys:
        return False
    solution = eta_grid.solve_eta_law(point.law, y, lambda: None, eta_grid.COARSE)
    return zero_complexity.complexity_slope(point.law, solution, lambda: None) > 0


def _solver_fault(point: "CoverPoint", row: Result) -> str | None:
    from vcpop.models.vertex_cover.ensembles.thermal_grid import thermal_rs
    from vcpop.models.vertex_cover.ensembles.zero_complexity import rs_holds

    law, has_surveys = point.law, bool(row.samples)
    if _averaged_headers(point) or (row.parisi_m and law.is_regular):
        return "the messages of a regular graph were averaged, though they differ"
    if row.rs_holds is False and rs_holds(law):
        return "RS does hold for this degree law"
    claims_rs = row.rs_holds and row.temperature and not law.is_coreless
    if claims_rs and thermal_rs(law, row.temperature, lambda: None).gain >= 1:
        return "RS is unstable at this temperature"
    if row.physical and has_surveys and row.y_search == "given":
        assert row.y
        if _on_rising_branch(point, row.y):
            return "it is not physical, as the complexity still rises with y"
    return None


def _verdict_fault(row: Result) -> str | None:
    from vcpop.engine.draft import MARGINALS_MISS, marginals_miss

    said = " ".join(row.warnings)
    if "y is that of zero temperature" in said:
        return "y_search says population, but y is the grid's"
    if "before the warm-up was over" in said and row.physical is not None and row.samples:
        return "it was stopped too early to tell whether it is physical"
    if row.samples and json.loads(row.parameters).get("eps") == 0 and row.energy_marginal:
        error = math.hypot(row.energy_marginal_err or 0, row.energy_err or 0)
        if marginals_miss(row.energy_marginal - row.energy, error, row.tol or 0):
            return MARGINALS_MISS
    return None


_judged: dict[tuple[object, ...], str | None] = {}


def fault(model: type["CoverPoint"], row: Result) -> str | None:
    """The rows of one law, temperature and y share the work of telling."""
    if row.method == "exact":
        return None
    if row.degrees or row.temperature or row.y_search == "given":
        degrees = tuple(map(tuple, json.loads(row.degrees))) if row.degrees else None
        ensemble = "regular" if row.ensemble == "regular" else "poisson"
        where = {"ensemble": ensemble, "c": min(row.c, 100), "degrees": degrees, "n": row.n}
        claims = (row.rs_holds, row.physical, row.y_search == "given" and row.y, bool(row.parisi_m))
        key = (row.method, *where.values(), row.temperature, *claims)
        if key not in _judged:
            point = model(row.method, temperature=row.temperature, **where)  # type: ignore[arg-type]
            _judged[key] = _solver_fault(point, row)
        if _judged[key]:
            return _judged[key]
    return _verdict_fault(row)


def began(run: "Run") -> bool:
    """Whether 0.1.0 began this run, which must then keep that release's sizes and stages."""
    return MARK in run.state


def upgraded(point: "CoverPoint", state: "State") -> "State":
    import numpy as np

    uses_surveys = point.temperature and point.has_surveys and point.law.is_regular
    if _averaged_headers(point) or (uses_surveys and "rs/steps" not in state):
        return {}
    state = {name.replace(" seedling/", " warm start/"): array for name, array in state.items()}
    for name, array in state.items():
        if point.on_graphs and name.endswith(("/sums", "/terms", "/totals")):
            array[..., : len(GRAPH_COLUMNS)] = array[..., GRAPH_COLUMNS]
    return state | {MARK: np.ones(1)}
