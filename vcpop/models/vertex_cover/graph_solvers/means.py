"""The row of a mean over drawn or rewired graphs."""

import contextlib
import itertools
import math
import threading
from collections.abc import Callable

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run
from vcpop.engine.saved import Saved
from vcpop.errors import OutOfTime, Stopped, TooHardError
from vcpop.graphs.graph import Graph
from vcpop.graphs.rewire import share_moved
from vcpop.models.vertex_cover.covers_point import CoversPoint
from vcpop.models.vertex_cover.graph_solvers.instances import add_notes_on_rewiring
from vcpop.models.vertex_cover.graph_solvers.spread import SPREAD, compare_with_rewirings, spread
from vcpop.result import DECLARED

BATCH = 16  # graphs for each thread, between checkpoints
FEWEST_GRAPHS = 2  # for a mean with an error
AVERAGED = tuple(name for name, column in DECLARED.items() if column.is_averaged)

# What one graph adds to a mean, by name: its averaged columns, and facts such as `is_optimal`.
OfOneGraph = dict[str, float]
Measure = Callable[[int], OfOneGraph]  # from the number of a graph


def of_one_graph(point: CoversPoint, graph: Graph, row: RowDraft) -> OfOneGraph:
    """From the row of that graph."""
    values = {name: row.columns[name] for name in AVERAGED if row.has(name)}
    if point.graph:
        values["moved"] = share_moved(point.graph, graph)  # the share of its edges, by rewiring
    return values | {"edges": graph.m, "is_optimal": row.columns.get("optimal", True)}


class ByGraph:
    """An array [graph] for each name, kept in the checkpoint. It is NaN where a graph lacks it."""

    def __init__(self, saved: Saved) -> None:
        self._saved, self._lock = saved, threading.Lock()
        self._arrays = saved.arrays("graphs")

    def __len__(self) -> int:
        return len(self._arrays.get("energy", ()))

    def __getitem__(self, name: str) -> np.ndarray:
        return self._arrays[name] if name in self._arrays else np.full(len(self), np.nan)

    def missing(self) -> np.ndarray:
        """The numbers of the graphs that have room, but no values yet."""
        return np.flatnonzero(np.isnan(self["energy"]))

    def grow(self, more: int) -> None:
        """Make room for that many further graphs."""
        names = {"energy", *self._arrays}
        self._arrays = {name: np.append(self[name], np.full(more, np.nan)) for name in names}
        self._saved.keep("graphs", self._arrays)

    def put(self, index: int, values: OfOneGraph) -> None:
        """Replace all values of one graph. Any thread may do so."""
        with self._lock:
            for name in values.keys() - self._arrays.keys():
                self._arrays[name] = self[name]
                self._saved.keep("graphs", self._arrays)
            for name, array in self._arrays.items():
                array[index] = values.get(name, math.nan)

    def only(self, chosen: np.ndarray) -> "ByGraph":
        """A copy with the graphs of that mask, outside the checkpoint."""
        return ByGraph(Saved({f"graphs/{k}": each[chosen] for k, each in self._arrays.items()}))


def _measure_graphs(
    point: CoversPoint, run: Run, measure: Measure, has_time_limit: bool
) -> ByGraph:
    """The graphs that were measured, in the order of their numbers."""
    graphs, values = point.graphs or 1, ByGraph(run.saved)
    if not run.clock.is_late:  # there is now time for the graphs that an earlier limit cut short
        for index in np.flatnonzero(values["was_cut_short"] == 1).tolist():
            values.put(index, {})
    missing = values.missing()
    finished = itertools.count(len(values) - missing.size + 1)

    def measure_one(place: int) -> None:
        index = int(missing[place])
        if index < FEWEST_GRAPHS or not (has_time_limit and run.should_pause()):
            with contextlib.suppress(OutOfTime):  # its rewiring was not finished
                values.put(index, measure(index))
                run.report(next(finished) / graphs)

    while missing.size or len(values) < graphs:
        if not missing.size:
            # The table grows with the work, so that a checkpoint holds little else than results.
            done = len(values)
            more = min(max(done // 4, BATCH * run.threads.count()), graphs - done)
            values.grow(more)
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
        missing = np.append(batch[np.isnan(values["energy"][batch])], missing[size:])
        could_be_cut_short = has_time_limit and (missing.size or len(values) < graphs)
        if could_be_cut_short and run.poll_or_give_up():
            break
    values = values.only(~np.isnan(values["energy"]))
    if len(values) < FEWEST_GRAPHS:
        raise OutOfTime
    return values


def _against_own(draft: RowDraft, given: Graph, own: RowDraft, graphs: ByGraph) -> None:
    draft.columns |= {name: own.columns[name] for name in ("graph", "graph_hash", "n")}
    compare_with_rewirings(draft, own, {name: graphs[name] for name in SPREAD})
    add_notes_on_rewiring(draft, given, float(np.mean(graphs["moved"])))
    draft.unconverged += [f"on the graph itself, {reason}" for reason in own.unconverged]
    if unproven := np.count_nonzero(graphs["is_optimal"] == 0):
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
    point: CoversPoint, run: Run, measure: Measure, own: RowDraft | None, has_time_limit: bool
) -> tuple[RowDraft, ByGraph]:
    """The row of the mean, and the values of its graphs.

    `own` is the row of the graph that is rewired. With a time limit the mean is over the graphs
    that were finished within it.
    """
    values = _measure_graphs(point, run, measure, has_time_limit)
    is_whole = values["was_cut_short"] != 1
    has_ended_early = not is_whole.all() and run.poll_or_give_up()
    if has_ended_early and is_whole.sum() >= FEWEST_GRAPHS:
        values = values.only(is_whole)
    draft = RowDraft({"n": point.n, "graphs": len(values)})
    columns = {name: values[name] for name in AVERAGED}
    if point.temperature:
        columns["free_energy"] = columns["energy"] - point.temperature * columns["entropy"]
    for name, column in columns.items():
        if np.isfinite(column).all():
            deviation, error, _ = spread(column)
            draft.put(name, column.mean(), deviation / math.sqrt(len(values)))
            if name in SPREAD:
                draft.put(f"{name}_spread", deviation, error)
    if point.backbone and (unknown := np.count_nonzero(np.isnan(values["frozen_covered"]))):
        draft.warnings.append(f"on {unknown} of the graphs, a part of the backbone is unknown")
    if np.ptp(values["edges"]) == 0:
        draft.columns["m"] = int(values["edges"][0])
    if len(values) < (point.graphs or 1):
        draft.unconverged.append(f"the mean is over {len(values)} of {point.graphs} graphs")
    draft.columns["optimal"] = bool(np.all(values["is_optimal"] == 1))
    if own and point.graph:
        _against_own(draft, point.graph, own, values)
    return draft, values
