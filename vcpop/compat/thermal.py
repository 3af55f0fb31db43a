"""The rows at T > 0 that sampling got wrong: their phase up to 0.3.0, and errors up to 0.4.0."""

import json

from vcpop.engine.run import never
from vcpop.models.vertex_cover.grids.phases import CLUSTERED, CONDENSED, Phase, Thermal
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.models.vertex_cover.population.sizes import dense_resampling_bias
from vcpop.result import Result

_phases: dict[object, Phase] = {}


def point_of(row: Result) -> CoverPoint:
    """A point with the row's law, size and temperature."""
    degrees = tuple(map(tuple, json.loads(row.degrees))) if row.degrees else None
    ensemble = "regular" if row.ensemble == "regular" else "poisson"
    temperature = row.temperature or 0.0
    return CoverPoint(
        row.method, ensemble=ensemble, c=row.c, degrees=degrees, n=row.n, temperature=temperature
    )


def thermal_fault(row: Result) -> str | None:
    """What the true phase shows to be wrong with the row of an ensemble."""
    point = point_of(row)
    if (key := (point.law.key, point.temperature)) not in _phases:
        _phases[key] = Thermal(point.law, never).phase(1 / point.temperature)
    phase = _phases[key]
    if row.rs_holds and phase.rs_holds is False:
        return "RS does not hold at this temperature, where the phase is condensed"
    if row.rs_holds is False and phase.rs_holds:
        return f"RS does hold at this temperature, where the phase is {phase.name or CLUSTERED}"
    is_rs_answer = row.method == "1rsb" and row.y is None
    if is_rs_answer and phase.name in (CLUSTERED, CONDENSED):
        return f"it gives the RS answer, though the phase is {phase.name}"
    return None


def resampling_fault(row: Result) -> str | None:
    """Whether few samples in each survey have biased a row beyond its errors."""
    if not (row.samples and row.temperature and row.entropy_err):
        return None
    bias = dense_resampling_bias(point_of(row).law.gain, row.temperature, row.samples)
    if bias > 2 * row.entropy_err:
        return f"few samples bias its entropy and energy by up to {bias:.0e}, beyond their errors"
    return None
