"""The row of one exact count, or of the mean over drawn graphs."""

import math
from decimal import Decimal

import numpy as np

from vcpop.errors import Stopped, TooHardError
from vcpop.graphs.graph import Graph
from vcpop.limits import DEFAULT_EXACT_SECONDS
from vcpop.machine import allotted_memory
from vcpop.point import Point
from vcpop.solvers.exact.count import largest_independent_sets
from vcpop.solvers.exact.search import load_kernel
from vcpop.solvers.exact.sets import Best, Budget
from vcpop.solvers.findings import Findings
from vcpop.solvers.instances import about_graph, graph_of
from vcpop.solvers.run import Run

MEMORY_CAP = 1e9  # for each graph that is being counted
BATCH = 16


def _count(point: Point, graph: Graph, run: Run, allotted: float) -> Best:
    def heed_signal() -> None:
        if run.stop.is_set():
            raise Stopped

    memory = min(MEMORY_CAP, allotted / (2 * run.threads()))
    budget = Budget(point.max_time or DEFAULT_EXACT_SECONDS, memory, point.cover, heed_signal)
    return largest_independent_sets(graph, budget)


def exact(point: Point, run: Run) -> Findings:
    load_kernel()
    if point.graphs:
        return _mean_over_graphs(point, point.graphs, run)
    graph = graph_of(point)
    best, findings = _count(point, graph, run, allotted_memory()), about_graph(graph)
    findings.put("energy", (graph.n - best.size) / graph.n)
    findings.put("entropy", math.log(best.number) / graph.n)
    # str() refuses integers of more than 4,300 digits.
    findings.columns.update(
        cover_size=graph.n - best.size, count=str(Decimal(best.number)), graphs=1
    )
    if point.cover:
        covered = (name for vertex, name in enumerate(graph.names) if vertex not in best.example)
        findings.columns["cover"] = tuple(covered)
    return findings


def _mean_over_graphs(point: Point, graphs: int, run: Run) -> Findings:
    values = run.kept.setdefault("graphs", np.full((graphs, 3), np.nan))
    allotted = allotted_memory()

    def count(index: int) -> None:
        graph = graph_of(point, index)
        try:
            best = _count(point, graph, run, allotted)
        except TooHardError as error:
            cause = f"graph {index + 1} of {graphs}: {error}. A mean without it would be biased"
            raise TooHardError(cause) from None
        values[index] = 1 - best.size / graph.n, math.log(best.number) / graph.n, graph.m

    missing = np.flatnonzero(np.isnan(values[:, 0])).tolist()
    while missing:
        size = BATCH * run.threads()
        batch, missing = missing[:size], missing[size:]
        try:
            run.each(lambda place, batch=batch: count(batch[place]), len(batch))  # type: ignore[misc]
        finally:
            run.poll()
        run.report(1 - len(missing) / graphs)
    findings = Findings({"n": point.n, "graphs": graphs})
    for name, column in zip(("energy", "entropy"), values.T, strict=False):
        findings.put(name, column.mean(), column.std(ddof=1) / math.sqrt(graphs))
    if np.ptp(values[:, 2]) == 0:
        findings.columns["m"] = int(values[0, 2])
    return findings
