"""The row of one exact count, or of the mean over drawn graphs."""

import math

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run
from vcpop.errors import Stopped, TooHardError
from vcpop.graphs.graph import Graph
from vcpop.limits import DEFAULT_EXACT_SECONDS
from vcpop.models.vertex_cover.exact.branching import load_kernel
from vcpop.models.vertex_cover.exact.count import as_sets, largest_independent_sets
from vcpop.models.vertex_cover.exact.sets import Best, Budget
from vcpop.models.vertex_cover.instances import (
    about_graph,
    graph_of,
    in_digits,
    mean_over_graphs,
    named_vertices,
)
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.system.machine import allotted_memory

MEMORY_CAP = 1e9  # for each graph that is being counted


def _count(point: CoverPoint, graph: Graph, run: Run, allotted: float) -> Best:
    def heed_signal() -> None:
        if run.stop.is_set():
            raise Stopped

    memory = min(MEMORY_CAP, allotted / (2 * run.threads()))
    budget = Budget(point.max_time or DEFAULT_EXACT_SECONDS, memory, point.cover, heed_signal)
    return largest_independent_sets(as_sets(graph), budget)


def exact(point: CoverPoint, run: Run) -> RowDraft:
    load_kernel()
    if point.graphs:
        return _mean_over_graphs(point, run)
    graph = graph_of(point)
    best, draft = _count(point, graph, run, allotted_memory()), about_graph(graph)
    draft.put("energy", (graph.n - best.size) / graph.n)
    draft.put("entropy", math.log(best.number) / graph.n)
    draft.columns.update(cover_size=graph.n - best.size, count=in_digits(best.number), graphs=1)
    draft.columns.update(lower_bound=graph.n - best.size, optimal=True, status="exact")
    draft.columns.update(
        named_vertices(point, graph, np.isin(np.arange(graph.n), list(best.example)))
    )
    return draft


def _mean_over_graphs(point: CoverPoint, run: Run) -> RowDraft:
    allotted = allotted_memory()

    def count(index: int, graph: Graph) -> tuple[float, ...]:
        try:
            best = _count(point, graph, run, allotted)
        except TooHardError as error:
            cause = (
                f"graph {index + 1} of {point.graphs}: {error}. A mean without it would be biased"
            )
            raise TooHardError(cause) from None
        return 1 - best.size / graph.n, math.log(best.number) / graph.n, graph.m

    return mean_over_graphs(point, run, count)[0]
