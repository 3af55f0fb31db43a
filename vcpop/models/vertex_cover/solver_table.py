"""Which solver takes which point of vertex cover. The first in the table that fits is used.

If it falls short, its `fallbacks` say which takes over. Nothing else chooses a solver.
"""

import importlib
from collections.abc import Callable
from typing import Any

from vcpop.engine.draft import RowDraft
from vcpop.engine.model import Fallback, Solver
from vcpop.engine.run import Run, never
from vcpop.limits import DEFAULT_TOL, GRID_TOL
from vcpop.models.vertex_cover.condensed.sizes import array_bytes
from vcpop.models.vertex_cover.covers_point import CoversPoint
from vcpop.models.vertex_cover.ensemble_solvers import choice, ground_state
from vcpop.models.vertex_cover.ensemble_solvers.density import (
    at_density,
    by_calibration,
    require_density,
)
from vcpop.models.vertex_cover.ensemble_solvers.finite_temperature import (
    CalibratedRow,
    SampledRow,
    ThermalRow,
)
from vcpop.models.vertex_cover.graph_solvers.instances import load_kernels, size_of
from vcpop.models.vertex_cover.grids.phases import Thermal
from vcpop.models.vertex_cover.point import EnsemblePoint, GraphPoint
from vcpop.models.vertex_cover.population import sizes
from vcpop.models.vertex_cover.transitions.solver import transitions
from vcpop.models.vertex_cover.two_step import sampled as sites
from vcpop.models.vertex_cover.two_step.solver import two_steps
from vcpop.system.imports import import_lock

GRID_BYTES = 2.5e8  # no grid takes more
MUCH_MEMORY = 6e8  # above it, an estimate is worth the seconds that finding the phase takes
COLD_DENSITY_POINT = 0.01  # the T that is assumed for the memory of a point set by its density
# A calibrated run takes a minute at this T and c = 12, and its time grows as 1 / T^2 or faster.
# Below it, sampled surveys are the default. Their bias is small there, since it falls with T.
COLDEST_CALIBRATED = 0.01
CAVITY = ("rs", "1rsb")
BRIEF: dict[str, Any] = {"warmup": 0, "sweeps": 4}
TRIANGLE = [(0, 1), (1, 2), (2, 0)]


def _graph_bytes(point: GraphPoint, per_end: int, per_vertex: int = 250) -> float:
    """The figures are measured peaks; an edge has two ends."""
    size = size_of(point)
    return per_vertex * size.vertices + per_end * size.ends


def _cavity_bytes(point: GraphPoint) -> float:
    if point.method == "rs":
        return _graph_bytes(point, 80)
    return _graph_bytes(point, 152 + 16 * max(point.samples or 0, 16))


def _search_bytes(point: CoversPoint) -> float:
    per_end = 200 if point.backbone else 130 if point.rewire else 50
    return _graph_bytes(point, per_end, 4750 if point.count else 250)


def _calibrated_bytes(point: EnsemblePoint) -> float:
    """Finding the phase takes seconds, so it is asked for only if much depends on it."""
    is_on_grid = point.law.is_regular and not point.solver
    if point.method != "1rsb" or is_on_grid:
        return GRID_BYTES
    beta = 1 / (point.temperature or COLD_DENSITY_POINT)
    needed = array_bytes(point, beta)
    if needed > MUCH_MEMORY and Thermal(point.law, never).phase(beta).rs_holds:
        return GRID_BYTES
    return max(needed, GRID_BYTES)


def _two_step_bytes(point: EnsemblePoint) -> float:
    return GRID_BYTES if point.law.is_regular else sites.array_bytes(point)


def _loaded_when_used(module: str, function: str) -> Callable[[CoversPoint, Run], RowDraft]:
    """A solver for graphs, whose kernels would add a tenth to the time of a short ensemble run."""

    def load(point: CoversPoint) -> Any:
        with import_lock:
            solver = getattr(
                importlib.import_module(f"{__package__}.graph_solvers.{module}"), function
            )
        load_kernels(point)
        return solver

    return lambda point, run: run.clock.exempt(lambda: load(point))(point, run)


def _population_bytes(point: EnsemblePoint) -> float:
    if choice.has_surveys(point):
        return sizes.bytes_of_surveys(point, sizes.survey_needs(point))
    return sizes.bytes_of_messages(point)


def _starts_on_thermal_grid(point: EnsemblePoint) -> bool:
    """It finds the phase, unless the surveys are sure to need samples."""
    if not point.temperature or not choice.wants_grid(point):
        return False
    is_too_cold = point.temperature < COLDEST_CALIBRATED and not point.law.is_regular
    return not (is_too_cold and choice.may_be_sampled(point) and choice.has_surveys(point))


def _is_not_closed(point: EnsemblePoint, draft: RowDraft) -> bool:
    """Whether the grid has found a phase of 1RSB that it cannot solve for this law."""
    is_open = draft.facts.has_states and not point.law.is_regular and not point.solver
    return is_open and not draft.has("entropy")


def _messages_fall_short(point: EnsemblePoint, draft: RowDraft) -> bool:
    return not draft.facts.has_states and choice.grid_falls_short(point, draft)


def _fields_fall_short(point: EnsemblePoint, draft: RowDraft) -> bool:
    return draft.has("energy") and choice.grid_falls_short(point, draft)


def _has_failed(point: EnsemblePoint, draft: RowDraft) -> bool:
    return not draft.has("entropy") and choice.may_be_sampled(point)


SOLVERS = (
    Solver(
        "exact",
        ("exact",),
        solve=_loaded_when_used("exact", "exact"),
        array_bytes=lambda point: _graph_bytes(point, 200),
        examples=(
            ("exact", {"c": 2, "n": 300, "marginals": True, "draw": 1}),
            ("exact", {"graph": TRIANGLE, "sizes": 2}),
            ("exact", {"graph": [(0, 1), (2, 3)], "rewire": "degrees"}),
        ),
    ),
    Solver(
        "search",
        ("search",),
        solve=_loaded_when_used("search", "search"),
        array_bytes=_search_bytes,
        examples=(("search", {"c": 10, "n": 200, "count": True, "effort": 0.01}),),
    ),
    Solver("score", ("score",), _loaded_when_used("score", "score"), _search_bytes),
    Solver(
        "one graph",
        CAVITY,
        takes=lambda point: isinstance(point, GraphPoint),
        solve=_loaded_when_used("one_graph", "estimate_on_graph"),
        array_bytes=_cavity_bytes,
        examples=(("rs", {"graph": TRIANGLE, **BRIEF}), ("1rsb", {"graph": TRIANGLE, **BRIEF})),
    ),
    Solver("two steps", ("2rsb",), two_steps, _two_step_bytes, load_kernels=sites.load_kernel),
    Solver(
        "transitions",
        ("transitions",),
        transitions,
        array_bytes=lambda point: GRID_BYTES,
        is_serial=lambda point: point.law.is_regular,
    ),
    Solver(
        "density",
        CAVITY,
        takes=require_density,
        solve=at_density,
        array_bytes=_calibrated_bytes,
        fallbacks=(Fallback("calibrated density", _is_not_closed, is_noted=False),),
    ),
    Solver("calibrated density", (), by_calibration, _calibrated_bytes),
    Solver(
        "calibrated population",
        ("1rsb",),
        takes=lambda point: point.solver == "calibrated",
        solve=CalibratedRow.solve,
        array_bytes=_calibrated_bytes,
        fallbacks=(Fallback("thermal population", _has_failed, DEFAULT_TOL),),
    ),
    Solver(
        "thermal grid",
        CAVITY,
        takes=_starts_on_thermal_grid,
        solve=ThermalRow.solve,
        array_bytes=_calibrated_bytes,
        fallbacks=(
            Fallback("calibrated population", _is_not_closed, is_noted=False),
            Fallback("thermal population", _messages_fall_short, GRID_TOL),
        ),
    ),
    Solver(
        "thermal population",
        CAVITY,
        takes=lambda point: point.temperature > 0,
        solve=SampledRow.solve,
        array_bytes=lambda point: sizes.bytes_of_surveys(point, sizes.thermal_needs(point)),
        examples=(("rs", {"c": 1, "temperature": 1, "population": 256, **BRIEF}),),
    ),
    Solver(
        "grid",
        CAVITY,
        takes=choice.wants_grid,
        solve=ground_state.on_grid,
        array_bytes=lambda point: GRID_BYTES,
        fallbacks=(Fallback("population", _fields_fall_short, GRID_TOL),),
    ),
    Solver(
        "population",
        CAVITY,
        solve=ground_state.by_population,
        array_bytes=_population_bytes,
        fallbacks=(Fallback("grid", choice.population_falls_short),),
        examples=tuple((method, {"c": 4, "population": 256, **BRIEF}) for method in CAVITY),
    ),
)
