"""Which solver takes which point of vertex cover. The first in the table that fits is used."""

import importlib
from collections.abc import Callable
from typing import Any

from vcpop.engine.draft import RowDraft
from vcpop.engine.model import Solver
from vcpop.engine.run import Run
from vcpop.models.vertex_cover.ensembles import finite_temperature, sizes, zero_temperature
from vcpop.models.vertex_cover.ensembles.zero_complexity import has_surveys
from vcpop.models.vertex_cover.grids.rows import on_grid, wants_grid
from vcpop.models.vertex_cover.instances import size_of
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.system.imports import import_lock

GRID_BYTES = 2.5e8
BRIEF: dict[str, Any] = {"warmup": 0, "sweeps": 4}
TRIANGLE = [(0, 1), (1, 2), (2, 0)]


def _graph_bytes(point: CoverPoint, per_end: int, per_vertex: int = 250) -> float:
    """The figures are measured peaks; an edge has two ends."""
    size = size_of(point)
    return per_vertex * size.vertices + per_end * size.ends


def _cavity_bytes(point: CoverPoint) -> float:
    if point.method == "rs":
        return _graph_bytes(point, 80)
    return _graph_bytes(point, 152 + 16 * max(point.samples or 0, 16))


def _loaded_when_used(module: str, function: str) -> Callable[[CoverPoint, Run], RowDraft]:
    """A solver for graphs, whose kernels would add a tenth to the time of a short ensemble run."""

    def load() -> Any:
        with import_lock:
            return getattr(importlib.import_module(f"{__package__}.{module}"), function)

    return lambda point, run: run.off_the_clock(load)(point, run)


SOLVERS = (
    Solver(
        "exact",
        takes=lambda point: point.method == "exact",
        solve=_loaded_when_used("exact.rows", "exact"),
        array_bytes=lambda point: _graph_bytes(point, 200),
        examples=(("exact", {"c": 2, "n": 300, "marginals": True, "draw": 1}),),
    ),
    Solver(
        "search",
        takes=lambda point: point.method == "search",
        solve=_loaded_when_used("search.rows", "search"),
        array_bytes=lambda point: _graph_bytes(point, 50, 4750 if point.count else 250),
        examples=(("search", {"c": 10, "n": 200, "count": True, "effort": 0.01}),),
    ),
    Solver(
        "one graph",
        takes=lambda point: point.on_graphs,
        solve=_loaded_when_used("one_graph.rows", "estimate_on_graph"),
        array_bytes=_cavity_bytes,
        examples=(("rs", {"graph": TRIANGLE, **BRIEF}), ("1rsb", {"graph": TRIANGLE, **BRIEF})),
    ),
    Solver(
        "thermal grid",
        takes=lambda point: point.temperature > 0 and wants_grid(point),
        solve=finite_temperature.rs_on_grid,
        array_bytes=lambda point: GRID_BYTES,
    ),
    Solver("grid", takes=wants_grid, solve=on_grid, array_bytes=lambda point: GRID_BYTES),
    Solver(
        "thermal population",
        takes=lambda point: point.temperature > 0,
        solve=finite_temperature.by_population,
        array_bytes=lambda point: sizes.bytes_of_surveys(point, sizes.thermal_needs(point)),
        examples=(("rs", {"c": 1, "temperature": 1, "population": 256, **BRIEF}),),
    ),
    Solver(
        "survey population",
        takes=has_surveys,
        solve=zero_temperature.one_rsb_by_population,
        array_bytes=lambda point: sizes.bytes_of_surveys(point, sizes.survey_needs(point)),
        examples=(("1rsb", {"c": 4, "population": 256, **BRIEF}),),
    ),
    Solver(
        "message population",
        takes=lambda point: True,
        solve=zero_temperature.rs_by_population,
        array_bytes=sizes.bytes_of_messages,
        examples=(("rs", {"c": 4, "population": 256, **BRIEF}),),
    ),
)
