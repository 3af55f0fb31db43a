"""The rows of 0.1.0 that are wrong. Some must be computed again to tell."""

import json
import math

from vcpop.compat.thermal import point_of
from vcpop.engine.draft import MARGINALS_MISS, marginals_miss
from vcpop.engine.run import never
from vcpop.models.vertex_cover.eta.levels import level_at, rs_holds
from vcpop.models.vertex_cover.grids.thermal_rs import Uniform
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.models.vertex_cover.rows.choice import has_surveys
from vcpop.result import Result

UNFINISHED_WARMUP = "before the warm-up was over"


def averaged_headers(point: CoverPoint) -> bool:
    """At T > 0, 0.1.0 gave all surveys of a regular law one header: wrong if they differ."""
    if point.on_graphs or not point.temperature or not point.law.is_regular:
        return False
    return Uniform.at(point.law, 1 / point.temperature).gain(never) >= 1


def _on_rising_branch(point: CoverPoint, y: float) -> bool:
    """By the ensemble at zero temperature, which also stands in for a graph or for T > 0."""
    slope = level_at(point.law, y, never).slope if has_surveys(point) else None
    return slope is not None and slope.mean > 0


def _solver_fault(point: CoverPoint, row: Result) -> str | None:
    law = point.law
    if averaged_headers(point) or (row.parisi_m and law.is_regular):
        return "the messages of a regular graph were averaged, though they differ"
    if row.rs_holds is False and rs_holds(law, never):
        return "RS does hold for this degree law"
    if row.physical and row.samples and row.y_search == "given":
        assert row.y
        if _on_rising_branch(point, row.y):
            return "it is not physical, as the complexity still rises with y"
    return None


def _verdict_fault(row: Result) -> str | None:
    said = " ".join(row.warnings)
    if "y is that of zero temperature" in said:
        return "y_search says population, but y is the grid's"
    if UNFINISHED_WARMUP in said and row.physical is not None and row.samples:
        return "it was stopped too early to tell whether it is physical"
    if row.samples and json.loads(row.parameters).get("eps") == 0 and row.energy_marginal:
        assert row.energy
        error = math.hypot(row.energy_marginal_err or 0, row.energy_err or 0)
        if marginals_miss(row.energy_marginal - row.energy, error, row.tol or 0):
            return MARGINALS_MISS
    return None


_judged: dict[tuple[object, ...], str | None] = {}


def fault_of_first_release(row: Result) -> str | None:
    """What is wrong with a row of 0.1.0. Rows of one law, temperature and y share the work."""
    if row.method == "exact":
        return None
    if row.degrees or row.temperature or row.y_search == "given":
        point = point_of(row)
        claims = (row.rs_holds, row.physical, row.y_search == "given" and row.y, bool(row.parisi_m))
        key = (row.method, point.law.key, row.n, row.temperature, *claims)
        if key not in _judged:
            _judged[key] = _solver_fault(point, row)
        if _judged[key]:
            return _judged[key]
    return _verdict_fault(row)
