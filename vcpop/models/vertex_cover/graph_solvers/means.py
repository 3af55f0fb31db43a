"""The row of a mean over drawn or rewired graphs."""

import contextlib
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run
from vcpop.errors import OutOfTime, Stopped, TooHardError
from vcpop.graphs.graph import Graph
from vcpop.graphs.rewire import share_moved
from vcpop.models.vertex_cover.covers_point import CoversPoint
from vcpop.models.vertex_cover.graph_solvers.instances import add_notes_on_rewiring
from vcpop.models.vertex_cover.graph_solvers.spread import SPREAD, compare_with_rewirings, spread

BATCH = 16  # graphs for each thread, between checkpoints
FEWEST_GRAPHS = 2  # for a mean with an error
AVERAGED = ("energy", "entropy", "log_hardness", "core", "set_weight_per_vertex")
FROZEN = ("frozen_covered", "frozen_uncovered")


class OfOneGraph(NamedTuple):
    """What one graph adds to a mean. Checkpoints hold these fields, so new ones go at the end."""

    energy: float
    entropy: float  # NaN, as for each other column, where the graph's row lacks it
    edges: float
    is_optimal: float = True
    was_cut_short: float = False
    runs_disagree: float = False
    has_not_mixed: float = False
    log_hardness: float = math.nan
    core: float = math.nan
    set_weight_per_vertex: float = math.nan
    frozen_covered: float = math.nan
    frozen_uncovered: float = math.nan
    moved: float = math.nan  # by rewiring

    @classmethod
    def of(cls, point: CoversPoint, graph: Graph, row: RowDraft) -> "OfOneGraph":
        """From the row of that graph."""
        columns = {name: row.columns.get(name, math.nan) for name in AVERAGED + FROZEN}
        moved = share_moved(point.graph, graph) if point.graph else math.nan
        is_optimal = row.columns.get("optimal", True)
        return cls(**columns, edges=graph.m, is_optimal=is_optimal, moved=moved)


# From a graph's number to its `OfOneGraph`, and any further values.
Measure = Callable[[int], Sequence[float]]


def _measure_graphs(
    point: CoversPoint, run: Run, measure: Measure, has_time_limit: bool, further: int
) -> np.ndarray:
    """A line for each graph that was measured, in the order of their numbers."""
    graphs, width = point.graphs or 1, len(OfOneGraph._fields) + further
    values = run.saved.array("graphs", np.empty((0, width)))
    if values.shape[1] != width:  # the checkpoint lacks the further values
        values = np.empty((0, width))
    if not run.clock.is_late:  # there is now time for the graphs that an earlier limit cut short
        values[values[:, OfOneGraph._fields.index("was_cut_short")] == 1] = np.nan
    missing = np.flatnonzero(np.isnan(values[:, 0]))
    finished = itertools.count(len(values) - missing.size + 1)

    def measure_one(place: int) -> None:
        index = int(missing[place])
        if index < FEWEST_GRAPHS or not (has_time_limit and run.should_pause()):
            with contextlib.suppress(OutOfTime):  # its rewiring was not finished
                values[index] = measure(index)
                run.report(next(finished) / graphs)

    while missing.size or len(values) < graphs:
        if not missing.size:
            # The table grows with the work, so that a checkpoint holds little else than results.
            done = len(values)
            more = min(max(done // 4, BATCH * run.threads.count()), graphs - done)
            values = np.vstack([values, np.full((more, width), np.nan)])
            run.saved.put("graphs", values)
            missing = np.arange(done, done + more)
        size = min(BATCH * run.threads.count(), missing.size)
        try:
            run.threads.each(measure_one, size)
        except Stopped:
            pass  # the poll below saves what was measured, and stops
        except TooHardError:
            run.save_checkpoint()  # for an attempt with a larger limit
            raise
        run.poll()
        batch = missing[:size]
        missing = np.append(batch[np.isnan(values[batch, 0])], missing[size:])
        is_left = missing.size or len(values) < graphs
        if has_time_limit and is_left and run.poll_or_give_up():
            break
    values = values[~np.isnan(values[:, 0])]
    if len(values) < FEWEST_GRAPHS:
        raise OutOfTime
    return values


def _against_own(draft: RowDraft, given: Graph, own: RowDraft, graphs: OfOneGraph) -> None:
    draft.columns |= {name: own.columns[name] for name in ("graph", "graph_hash", "n")}
    compare_with_rewirings(draft, own, {name: getattr(graphs, name) for name in SPREAD})
    add_notes_on_rewiring(draft, given, float(np.mean(graphs.moved)))
    draft.unconverged += [f"on the graph itself, {reason}" for reason in own.unconverged]
    if unproven := np.count_nonzero(graphs.is_optimal == 0):
        draft.warnings.append(
            f"on {unproven} of the rewired graphs the cover is not proven minimal, "
            "so energy_z may be too low"
        )
    if own.columns.get("optimal") is False:
        draft.columns["optimal"] = False
        draft.warnings.append(
            "the graph's own cover is not proven minimal, so energy_z may be too high"
        )


def mean_over_graphs(
    point: CoversPoint,
    run: Run,
    measure: Measure,
    own: RowDraft | None,
    has_time_limit: bool,
    further: int = 0,
) -> tuple[RowDraft, OfOneGraph, np.ndarray]:
    """The row of the mean, each field's sum, and each graph's further values.

    `own` is the row of the graph that is rewired. With a time limit the mean is over the graphs
    that were finished within it.
    """
    values, fields = (
        _measure_graphs(point, run, measure, has_time_limit, further),
        OfOneGraph._fields,
    )
    is_whole = values[:, fields.index("was_cut_short")] == 0
    if not np.all(is_whole) and run.poll_or_give_up() and np.sum(is_whole) >= FEWEST_GRAPHS:
        values = values[is_whole]
    values, others = np.hsplit(values, [len(fields)])
    draft, by_field = RowDraft({"n": point.n, "graphs": len(values)}), OfOneGraph(*values.T)
    columns = {name: getattr(by_field, name) for name in AVERAGED + FROZEN}
    if point.temperature:
        columns["free_energy"] = columns["energy"] - point.temperature * columns["entropy"]
    for name, column in columns.items():
        if np.isfinite(column).all():
            deviation, error, _ = spread(column)
            draft.put(name, column.mean(), deviation / math.sqrt(len(values)))
            if name in SPREAD:
                draft.put(f"{name}_spread", deviation, error)
    if point.backbone and (unknown := np.count_nonzero(np.isnan(by_field.frozen_covered))):
        draft.warnings.append(f"on {unknown} of the graphs, a part of the backbone is unknown")
    if np.ptp(by_field.edges) == 0:
        draft.columns["m"] = int(np.max(by_field.edges))
    if len(values) < (point.graphs or 1):
        draft.unconverged.append(f"the mean is over {len(values)} of {point.graphs} graphs")
    sums = OfOneGraph(*values.sum(axis=0))
    draft.columns["optimal"] = bool(sums.is_optimal == len(values))
    if own and point.graph:
        _against_own(draft, point.graph, own, by_field)
    return draft, sums, others
