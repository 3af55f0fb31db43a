"""Checkpoints of earlier formats, as this release needs them."""

import json
import re
from typing import Any

import numpy as np

from vcpop.compat import sizes
from vcpop.compat.rows import messages_differ
from vcpop.engine.point import Point
from vcpop.engine.saved import State, as_choices
from vcpop.models.vertex_cover.point import CoverPoint, EnsemblePoint, GraphPoint

FIRST_RELEASE_MARK = "begun by 0.1.0"  # in a checkpoint that 0.2.0 has carried on
GRAPH_COLUMNS = [0, 3, 1, 6, 4, 5, 2]  # where 0.1.0 kept the first measurements of one graph
# Up to format 6, a mean over graphs kept a line for each, with the first so many of these values.
# In format 6 the logarithms of its counts followed.
GRAPH_FIELDS = (
    *("energy", "entropy", "edges", "is_optimal", "was_cut_short", "runs_disagree"),
    *("has_not_mixed", "log_hardness", "core", "set_weight_per_vertex"),
    *("frozen_covered", "frozen_uncovered", "moved"),
)
# Up to format 6, the arrays of the calibrated population, and of the pilots that looked for y.
OLD_SEARCH = re.compile(r"^\w+/(calibrated/|surveys/|pilot )")
OVERLAP_COLUMNS = 3  # that format 7 added to the measurements of a population
STEPS_PER_SWEEP = 16
RENAMED = {"survey population": "population", "message population": "population"}  # solvers


def _has_surveys(point: CoverPoint) -> bool:
    return (
        point.method == "1rsb" and not isinstance(point, GraphPoint) and not point.law.is_coreless
    )


def _from_format_1(point: CoverPoint, state: State) -> State:
    on_graphs = isinstance(point, GraphPoint)
    if point.temperature and not on_graphs and point.law.is_regular:
        has_run_surveys = _has_surveys(point) and "rs/steps" not in state
        if has_run_surveys or messages_differ(point.law.branches + 1, point.temperature):
            return {}
    state = {name.replace(" seedling/", " warm start/"): array for name, array in state.items()}
    for name, array in state.items():
        if on_graphs and name.endswith(("/sums", "/terms", "/totals")):
            array[..., : len(GRAPH_COLUMNS)] = array[..., GRAPH_COLUMNS]
    return state | {FIRST_RELEASE_MARK: np.ones(1)}


def _with_graphs_by_name(point: Point, state: State, format_version: int) -> State:
    """The first releases also had a line for each graph that was not yet measured."""
    for key in [key for key in state if key.split("/")[-1] == "graphs"]:
        lines = state.pop(key)
        if getattr(point, "sizes", None) and format_version < 6:  # it lacks the counts
            lines = lines[:0]
        lines = lines[: np.flatnonzero(~np.isnan(lines[:, 0])).max(initial=-1) + 1]
        names = (*GRAPH_FIELDS, *(f"log_count {size}" for size in range(lines.shape[1])))
        arrays = {"is_optimal": np.ones(len(lines))} | dict(zip(names, lines.T, strict=False))
        state |= {f"{key}/{name}": each.copy() for name, each in arrays.items()}
    return state


def _as_format_3(point: CoverPoint, state: State, format_version: int) -> State:
    """A checkpoint of format 1 or 2 with its release's choices; empty if it is wrong."""
    if format_version == 1:
        state = _from_format_1(point, state)
    if not state:
        return state
    choices: dict[str, Any] = {}
    is_first = state.pop(FIRST_RELEASE_MARK, None) is not None
    if isinstance(point, GraphPoint):
        replicas = len(state.get("eta 0/steps", [0]))
        choices["graph sizes"] = sizes.graph_sizes(point, replicas, is_first)
    else:  # the grids wrote no checkpoint
        choices["solver"] = "thermal population" if point.temperature else "population"
    had_other_sizes = point.temperature or is_first
    if _has_surveys(point) and had_other_sizes:
        choices["1rsb needs"] = sizes.survey_needs(point, is_first)
    return state | as_choices(choices)


def _with_solver_renamed(point: Point, state: State, format_version: int) -> State:
    if (key := f"{point.id}/choice/solver") in state:
        name = json.loads(str(state[key]))
        if (
            format_version < 5
            and name == "thermal grid"
            and f"{point.id}/choice/1rsb needs" in state
        ):
            name = "thermal population"  # that solver also sampled the surveys
        state[key] = np.array(json.dumps(RENAMED.get(name, name)))
    return state


def _without_search(point: Point, state: State) -> State:
    """A search for a root starts again, since its runs stood where none now looks."""
    if point.method == "2rsb":
        return {name: each for name, each in state.items() if name.endswith("/choice/solver")}
    return {name: each for name, each in state.items() if not OLD_SEARCH.match(name)}


def _with_room_for_overlaps(point: Point, state: State) -> State:
    """The sweeps that a population has already made did not measure them, and get NaN."""
    for key in [key for key in state if key.endswith("/sums") and isinstance(point, EnsemblePoint)]:
        if state[key].ndim == 4:  # [replica, sweep, law, column]
            sums = np.pad(state[key], [(0, 0)] * 3 + [(0, OVERLAP_COLUMNS)])
            begun = -(-int(state[key.removesuffix("sums") + "steps"].max()) // STEPS_PER_SWEEP)
            sums[:, :begun, :, -OVERLAP_COLUMNS:] = np.nan
            state[key] = sums
    return state


def upgraded(point: Point, state: State, format_version: int) -> State:
    """The state of an earlier format; empty if it is wrong."""
    state = _with_graphs_by_name(point, state, format_version)
    if format_version < 3 and isinstance(point, CoverPoint):
        state = _as_format_3(point, state, format_version)
    if format_version < 4:  # a run had no parts
        if state and isinstance(point, GraphPoint):
            state = state | as_choices({"skips the trial": False})
        state = {k if k == "seconds" else f"{point.id}/{k}": each for k, each in state.items()}
    if format_version < 7:
        state = _with_room_for_overlaps(point, _without_search(point, state))
    return _with_solver_renamed(point, state, format_version)
