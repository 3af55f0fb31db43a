"""Checkpoints of earlier formats, as this release needs them."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from vcpop.compat.first_release import averaged_headers
from vcpop.engine.point import Point
from vcpop.engine.run import State, as_choices
from vcpop.engine.sizes import Lengths, Needs
from vcpop.limits import DEFAULT_EPS
from vcpop.models.vertex_cover.one_graph.averages import LARGE_GRAPH
from vcpop.models.vertex_cover.one_graph.one_rsb import GraphSizes
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.models.vertex_cover.population import sizes
from vcpop.models.vertex_cover.rows.choice import has_surveys
from vcpop.models.vertex_cover.rows.instances import OfOneGraph, size_of

FIRST_RELEASE_MARK = "begun by 0.1.0"  # in a checkpoint that 0.2.0 has carried on
GRAPH_COLUMNS = [0, 3, 1, 6, 4, 5, 2]  # where 0.1.0 kept the first measurements of one graph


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
    choices: dict[str, Any] = {"skips the root": False}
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
    if averaged_headers(point) or (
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
    """A mean had fewer fields, and at first a line for every graph, measured or not."""
    values = values[: np.flatnonzero(~np.isnan(values[:, 0])).max(initial=-1) + 1]
    defaults = OfOneGraph(0, 0, 0)[values.shape[1] :]
    return np.hstack([values, np.tile(defaults, (len(values), 1))])


def _as_format_3(point: CoverPoint, state: State, format_version: int) -> State:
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
    return state | as_choices(choices)


def _with_sampled_surveys_named(point: Point, state: State) -> State:
    """In format 4 the solver "thermal grid" sampled the surveys of a condensed phase."""
    ((key, grid),) = as_choices({"solver": "thermal grid"}).items()
    if state.get(f"{point.id}/{key}") == grid and f"{point.id}/choice/1rsb needs" in state:
        state[f"{point.id}/{key}"] = as_choices({"solver": "thermal population"})[key]
    return state


def upgraded(point: Point, state: State, format_version: int) -> State:
    """The state of an earlier format; empty if it is wrong."""
    state = {k: _widened_graphs(v) if k.split("/")[-1] == "graphs" else v for k, v in state.items()}
    if format_version == 4:
        return _with_sampled_surveys_named(point, state)
    if format_version < 3 and isinstance(point, CoverPoint):
        state = _as_format_3(point, state, format_version)
    if state and isinstance(point, CoverPoint) and point.on_graphs:
        state = state | as_choices({"skips the trial": False})
    # Up to format 3 a run had no parts.
    state = {key if key == "seconds" else f"{point.id}/{key}": each for key, each in state.items()}
    return _with_sampled_surveys_named(point, state)
