"""The row of one exact count, or of the mean over drawn graphs."""

import functools
import math

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run, never
from vcpop.errors import TooHardError
from vcpop.graphs.graph import Graph
from vcpop.limits import DEFAULT_EXACT_SECONDS
from vcpop.models.vertex_cover.exact.count import as_sets, largest_independent_sets
from vcpop.models.vertex_cover.exact.reductions import reduce
from vcpop.models.vertex_cover.exact.sets import Best, Budget, GaveUp, OutOfMemory
from vcpop.models.vertex_cover.instances import (
    OfOneGraph,
    about_graph,
    graph_of,
    in_digits,
    mean_over_graphs,
    named_vertices,
)
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.system.machine import allotted_memory

MEMORY_CAP = 1e9  # for each graph that is being counted


SEARCH = "try `vcpop search`, which finds a cover and can estimate the count"


@functools.cache
def _load_kernels() -> None:
    budget = Budget(MEMORY_CAP, False, never)
    reduce({0: {1}, 1: {0}}, budget)
    largest_independent_sets({0: set()}, budget)


def _count(point: CoverPoint, graph: Graph, run: Run, allotted: float) -> Best:
    """Each graph has the whole time limit to itself."""
    seconds = point.max_time or DEFAULT_EXACT_SECONDS
    memory = min(MEMORY_CAP, allotted / (2 * run.threads()))
    budget = Budget(memory, point.cover, Run(max_time=seconds, stop=run.stop).should_stop)
    try:
        return largest_independent_sets(as_sets(graph, budget), budget)
    except OutOfMemory:
        cause = f"no exact count within the memory cap of {memory / 1e9:.2g} GB; {SEARCH}"
    except GaveUp:
        cause = f"no exact count within {seconds:g} s; raise --max-time, or {SEARCH}"
    raise TooHardError(cause)


def _one_graph(point: CoverPoint, run: Run) -> RowDraft:
    graph = graph_of(point, run)
    best, draft = _count(point, graph, run, allotted_memory()), about_graph(graph)
    draft.put("energy", (graph.n - best.size) / graph.n)
    draft.put("entropy", math.log(best.number) / graph.n)
    draft.columns.update(cover_size=graph.n - best.size, count=in_digits(best.number), graphs=1)
    draft.columns.update(lower_bound=graph.n - best.size, optimal=True)
    draft.columns.update(
        named_vertices(point, graph, np.isin(np.arange(graph.n), list(best.example)))
    )
    return draft


def _mean_over_graphs(point: CoverPoint, run: Run) -> RowDraft:
    allotted = allotted_memory()

    def count(index: int) -> OfOneGraph:
        graph = graph_of(point, run, index)
        try:
            best = _count(point, graph, run, allotted)
        except TooHardError as error:
            cause = (
                f"graph {index + 1} of {point.graphs}: {error}. A mean without it would be biased"
            )
            raise TooHardError(cause) from None
        return OfOneGraph(1 - best.size / graph.n, math.log(best.number) / graph.n, graph.m)

    draft, _ = mean_over_graphs(point, run, count, has_time_limit=False)
    return draft


def exact(point: CoverPoint, run: Run) -> RowDraft:
    """The row of `vcpop exact`."""
    _load_kernels()
    draft = _mean_over_graphs(point, run) if point.graphs else _one_graph(point, run)
    draft.facts.is_proven = True
    return draft
