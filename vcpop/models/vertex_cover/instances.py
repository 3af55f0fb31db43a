"""The graph of a point, given or drawn, and what its row says about it."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run, stream_key
from vcpop.errors import Stopped
from vcpop.graphs.graph import Graph
from vcpop.graphs.random import draw_graph
from vcpop.models.vertex_cover.point import CoverPoint

BATCH = 16  # graphs for each thread, between checkpoints


def graph_of(point: CoverPoint, index: int = 0) -> Graph:
    """The method is no part of the stream, so all methods draw the same graph."""
    if point.graph:
        return point.graph
    assert point.n
    key = stream_key(
        "graph", point.ensemble_name, point.c, point.degrees, point.n, point.seed, index
    )
    return replace(draw_graph(point.law, point.n, np.random.default_rng(key)), name="random")


def about_graph(graph: Graph) -> RowDraft:
    columns = {"graph": graph.name, "graph_hash": graph.content_hash, "n": graph.n, "m": graph.m}
    return RowDraft(columns, list(graph.warnings))


def in_digits(count: int) -> str:
    """`str` refuses integers of more than 4,300 digits."""
    return str(Decimal(count))


def named_vertices(
    point: CoverPoint, graph: Graph, chosen: np.ndarray
) -> dict[str, tuple[Any, ...]]:
    """The cover and the independent set `chosen` by the user's names, as far as they are wanted."""
    masks = {"cover": ~chosen, "independent_set": chosen}
    return {
        name: tuple(graph.names[vertex] for vertex in np.flatnonzero(masks[name]).tolist())
        for name in point.outputs
    }


def mean_over_graphs(
    point: CoverPoint, run: Run, measure: Callable[[int, Graph], tuple[float, ...]], more: int = 0
) -> tuple[RowDraft, np.ndarray]:
    """`measure` gives a graph's energy, entropy and edges, and `more` numbers that are returned."""
    graphs = point.graphs or 1
    values = run.state.setdefault("graphs", np.full((graphs, 3 + more), np.nan))
    missing = np.flatnonzero(np.isnan(values[:, 0]))

    def one(place: int) -> None:
        index = int(missing[place])
        values[index] = measure(index, graph_of(point, index))

    while missing.size:
        size = min(BATCH * run.threads(), missing.size)
        with contextlib.suppress(Stopped):  # the poll below saves what was measured, and stops
            run.each(one, size)
        run.poll()
        missing = missing[size:]
        run.report(1 - missing.size / graphs)
    draft = RowDraft({"n": point.n, "graphs": graphs})
    for name, column in zip(("energy", "entropy"), values.T, strict=False):
        if np.isfinite(column).all():
            draft.put(name, column.mean(), column.std(ddof=1) / math.sqrt(graphs))
    if np.ptp(values[:, 2]) == 0:
        draft.columns["m"] = int(values[0, 2])
    return draft, values[:, 3:]
