"""What earlier releases stored of vertex cover: their wrong rows, and their checkpoints."""

import json
import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from vcpop.engine.draft import MARGINALS_MISS, marginals_miss
from vcpop.engine.run import State, as_choices, never
from vcpop.engine.sizes import Lengths, Needs
from vcpop.limits import DEFAULT_EPS
from vcpop.models.vertex_cover.ensembles import eta_grid, sizes, zero_complexity
from vcpop.models.vertex_cover.ensembles.finite_temperature import SHORTEST_PROBE
from vcpop.models.vertex_cover.ensembles.zero_complexity import has_surveys, rs_holds
from vcpop.models.vertex_cover.grids.thermal_grid import thermal_rs, uniform_solution
from vcpop.models.vertex_cover.instances import OfOneGraph, size_of
from vcpop.models.vertex_cover.one_graph.averages import LARGE_GRAPH
from vcpop.models.vertex_cover.one_graph.one_rsb import GraphSizes
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.result import UNFINISHED_WARMUP, Result

FIRST_RELEASE_MARK = "begun by 0.1.0"  # in a checkpoint that 0.2.0 has carried on
GRAPH_COLUMNS = [0, 3, 1, 6, 4, 5, 2]  # where 0.1.0 kept the first measurements of one graph


def _averaged_headers(point: CoverPoint) -> bool:
    """At T > 0, 0.1.0 gave all surveys of a regular law one header: wrong if they differ."""

    if point.on_graphs or not point.temperature or not point.law.is_regular:
        return False
    return uniform_solution(point.law, point.temperature).gain >= 1


def _on_rising_branch(point: CoverPoint, y: float) -> bool:
    """By the ensemble at zero temperature, which also stands in for a graph or for T > 0."""

    if not has_surveys(point):
        return False
    solution = eta_grid.solve_eta_law(point.law, y, never, eta_grid.COARSE)
    return zero_complexity.complexity_slope(point.law, solution, never) > 0


def _solver_fault(point: CoverPoint, row: Result) -> str | None:

    law = point.law
    if _averaged_headers(point) or (row.parisi_m and law.is_regular):
        return "the messages of a regular graph were averaged, though they differ"
    if row.rs_holds is False and rs_holds(law):
        return "RS does hold for this degree law"
    claims_rs = row.rs_holds and row.temperature and not law.is_coreless
    if claims_rs and thermal_rs(law, row.temperature, never).gain >= 1:
        return "RS is unstable at this temperature"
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
        degrees = tuple(map(tuple, json.loads(row.degrees))) if row.degrees else None
        ensemble = "regular" if row.ensemble == "regular" else "poisson"
        where = {"ensemble": ensemble, "c": min(row.c, 100), "degrees": degrees, "n": row.n}
        claims = (row.rs_holds, row.physical, row.y_search == "given" and row.y, bool(row.parisi_m))
        key = (row.method, *where.values(), row.temperature, *claims)
        if key not in _judged:
            point = CoverPoint(row.method, temperature=row.temperature, **where)  # type: ignore[arg-type]
            _judged[key] = _solver_fault(point, row)
        if _judged[key]:
            return _judged[key]
    return _verdict_fault(row)


def _second_release_needs(point: CoverPoint) -> Needs:
    lengths = replace(Lengths.usual(10), smallest=256)
    return replace(sizes.thermal_needs(point), least_samples=64, lengths=lengths)


def _first_release_needs(point: CoverPoint) -> Needs:
    if point.temperature:
        return replace(
            _second_release_needs(point), least_population=2048, lengths=Lengths.usual(10)
        )
    return replace(
        sizes.survey_needs(point),
        least_population=8192 if point.law.gain > sizes.SPARSE_GAIN else 16384,
        lengths=Lengths.usual(sizes.relaxation_time(point, 50)),
    )


def _first_release_choices(point: CoverPoint) -> dict[str, Any]:
    choices: dict[str, Any] = {"longest probe": SHORTEST_PROBE, "skips the root": False}
    if not point.on_graphs and has_surveys(point):
        choices["1rsb needs"] = asdict(_first_release_needs(point))
    return choices


def _second_release_graph_sizes(point: CoverPoint, state: State) -> GraphSizes:
    """Both earlier releases ran as many replicas as the checkpoint shows."""
    ends = size_of(point).ends
    is_short = ends >= 400_000 and FIRST_RELEASE_MARK not in state
    is_cut_soon = point.eps is None or point.eps >= DEFAULT_EPS
    return GraphSizes(
        replicas=len(state.get("eta 0/steps", [0])),
        warmup=64 if is_short and is_cut_soon else 128,
        least_sweeps=128 if ends < LARGE_GRAPH else 64,
    )


def _from_format_1(point: CoverPoint, state: State) -> State:
    uses_surveys = point.temperature and not point.on_graphs and has_surveys(point)
    if _averaged_headers(point) or (
        uses_surveys and point.law.is_regular and "rs/steps" not in state
    ):
        return {}
    state = {name.replace(" seedling/", " warm start/"): array for name, array in state.items()}
    for name, array in state.items():
        if point.on_graphs and name.endswith(("/sums", "/terms", "/totals")):
            array[..., : len(GRAPH_COLUMNS)] = array[..., GRAPH_COLUMNS]
    return state | {FIRST_RELEASE_MARK: np.ones(1)}


def _population_solver(point: CoverPoint) -> str:
    if point.temperature:
        return "thermal population"
    return "survey population" if has_surveys(point) else "message population"


def _widened_graphs(values: np.ndarray) -> np.ndarray:
    """A mean had a line for every graph, measured or not, and that of `exact` three fields."""
    values = values[: np.flatnonzero(~np.isnan(values[:, 0])).max(initial=-1) + 1]
    defaults = OfOneGraph(0, 0, 0)[values.shape[1] :]
    return np.hstack([values, np.tile(defaults, (len(values), 1))])


def upgraded(point: CoverPoint, state: State, format_version: int) -> State:
    """A checkpoint of format 1 or 2 with its release's choices; empty if it is wrong."""
    if format_version == 1:
        state = _from_format_1(point, state)
    if not state:
        return state
    choices: dict[str, Any] = {"pilots": {}}  # of the main run's size
    if point.on_graphs:
        choices["graph sizes"] = _second_release_graph_sizes(point, state)._asdict()
    elif point.temperature and has_surveys(point):
        choices["1rsb needs"] = asdict(_second_release_needs(point))
    if state.pop(FIRST_RELEASE_MARK, None) is not None:
        choices |= _first_release_choices(point)
    if not point.on_graphs:  # their grids wrote no checkpoint
        choices["solver"] = _population_solver(point)
    if "graphs" in state:
        state["graphs"] = _widened_graphs(state["graphs"])
    return state | as_choices(choices)
