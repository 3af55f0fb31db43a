"""The row of a search on one graph, or of the mean over drawn graphs."""

import math
from dataclasses import dataclass, field

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run
from vcpop.errors import Stopped
from vcpop.graphs.graph import Graph
from vcpop.models.vertex_cover.exact.count import as_sets
from vcpop.models.vertex_cover.exact.reductions import reduce
from vcpop.models.vertex_cover.exact.sets import Budget, components
from vcpop.models.vertex_cover.instances import (
    about_graph,
    graph_of,
    in_digits,
    mean_over_graphs,
    named_vertices,
)
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.models.vertex_cover.search import find
from vcpop.models.vertex_cover.search.counting import NOT_MIXED, RUNS_DISAGREE, count_largest
from vcpop.models.vertex_cover.search.sparse import from_edges

# By default ln count is wanted to within this, and the entropy to no better than the second.
USUAL_ERROR, FINEST_TOL = 0.1, 5e-5
ENSEMBLE_ERROR = 0.02  # times sqrt(n); ln count scatters ten times more between graphs
COUNTING_WORK = 2e10
STOPPED = "stopped by a signal or the time limit, with the best cover so far"
TROUBLES = (STOPPED, RUNS_DISAGREE, NOT_MIXED)


@dataclass
class _Outcome:
    chosen: np.ndarray  # the independent set, as a mask
    bound: int
    log_count: float = math.nan
    error: float = 0.0
    count: int | None = None  # if it is exact
    troubles: list[str] = field(default_factory=list)


def _count(graph: Graph, found: find.Found, tol: float, effort: find.Effort, run: Run) -> _Outcome:
    """Components multiply. Only reductions that keep every minimum cover may come first."""
    sets = as_sets(graph)
    reduce(sets, Budget(math.inf, math.inf, False, lambda: None))
    outcome, exact_part = _Outcome(np.zeros(graph.n, bool), found.bound, 0.0), 1
    sampled = []
    for part in components(sets):
        vertices = np.array(sorted(part))
        if len(part) == 1:
            outcome.chosen[vertices] = True
        elif best := len(part) <= find.LARGEST_EXACT and find.exactly(
            {v: set(near) for v, near in part.items()}, effort
        ):
            outcome.chosen[list(best.example)] = True
            exact_part *= best.number
        else:
            sampled.append(vertices)
    total = sum(map(len, sampled))
    for vertices in sampled:
        number = np.full(graph.n, -1)
        number[vertices] = np.arange(vertices.size)
        edges = number[graph.edges]
        part_graph, share = (
            from_edges(vertices.size, edges[(edges >= 0).all(axis=1)]),
            vertices.size / total,
        )
        counted = count_largest(
            part_graph,
            int(found.chosen[vertices].sum()),
            tol * math.sqrt(share),
            effort.scale
            * max(share, 0.01)
            * COUNTING_WORK
            / (part_graph.mean_degree + find.MOVE_OVERHEAD),
            f"{effort.stream} count {vertices[0]}",
            run.each,
            lambda: effort.should_stop(0.0),
        )
        outcome.chosen[vertices] = counted.chosen
        outcome.log_count += counted.log_count
        outcome.error = math.hypot(outcome.error, counted.error)
        outcome.troubles += [counted.trouble] if counted.trouble else []
    outcome.log_count += math.log(exact_part)
    if not sampled:
        outcome.count, outcome.bound = exact_part, int(outcome.chosen.sum())
    if outcome.chosen.sum() < found.chosen.sum():  # so what was counted is not of the size found
        return _Outcome(found.chosen, found.bound, troubles=[RUNS_DISAGREE])
    return outcome


def _search(point: CoverPoint, graph: Graph, index: int, tol: float, run: Run) -> _Outcome:
    """The best that was found; a time limit or a signal only cuts the work short."""
    stopped = False

    def should_stop(done: float) -> bool:
        nonlocal stopped
        if done and not point.graphs:
            run.report(done)
        stopped = stopped or run.stop.is_set() or run.out_of_time
        return stopped

    effort = find.Effort(point.effort, repr((graph.content_hash, point.seed, index)), should_stop)
    found = find.find(graph, effort)
    outcome = (
        _count(graph, found, tol, effort, run) if point.count and not stopped else _Outcome(*found)
    )
    chosen = outcome.chosen
    if chosen[graph.looped].any() or (chosen[graph.edges[:, 0]] & chosen[graph.edges[:, 1]]).any():
        raise AssertionError("the search left an edge uncovered")
    outcome.troubles = [STOPPED] if stopped else outcome.troubles
    return outcome


def _one_graph(point: CoverPoint, run: Run) -> RowDraft:
    graph = graph_of(point)
    tol = point.tol or float(f"{max(USUAL_ERROR / graph.n, FINEST_TOL):.1e}")
    with run.finishing_when_stopped():
        outcome = _search(point, graph, 0, tol * graph.n, run)
    size, draft = graph.n - int(outcome.chosen.sum()), about_graph(graph)
    optimal = size == graph.n - outcome.bound
    draft.put("energy", size / graph.n)
    draft.columns.update(
        cover_size=size, lower_bound=graph.n - outcome.bound, optimal=optimal, graphs=1
    )
    draft.columns.update(named_vertices(point, graph, outcome.chosen))
    draft.unconverged += outcome.troubles
    if math.isfinite(outcome.log_count):
        draft.put("entropy", outcome.log_count / graph.n, outcome.error / graph.n)
        draft.columns.update(tol=tol, count=outcome.count and in_digits(outcome.count))
    elif point.count:
        draft.unconverged.append("the covers of this size were not counted")
    if optimal and not outcome.error:
        draft.columns["status"] = "exact"
    return draft


def _ensemble(point: CoverPoint, run: Run) -> RowDraft:
    assert point.n and point.graphs
    tol = (
        point.tol * point.n if point.tol else max(USUAL_ERROR, ENSEMBLE_ERROR * math.sqrt(point.n))
    )

    def measure(index: int, graph: Graph) -> tuple[float, ...]:
        outcome = _search(point, graph, index, tol, run.on_one_thread())
        if run.stop.is_set():
            raise Stopped
        size = outcome.chosen.sum()
        troubles = (trouble in outcome.troubles for trouble in TROUBLES)
        return (
            1 - size / graph.n,
            outcome.log_count / graph.n,
            graph.m,
            size == outcome.bound,
            *troubles,
        )

    draft, more = mean_over_graphs(point, run, measure, 1 + len(TROUBLES))
    draft.columns["optimal"] = bool(more[:, 0].all())
    for trouble, times in zip(TROUBLES, more[:, 1:].sum(axis=0), strict=True):
        draft.unconverged += [f"on {times:.0f} of the graphs, {trouble}"] * bool(times)
    return draft


def search(point: CoverPoint, run: Run) -> RowDraft:
    run.off_the_clock(find.load_kernels)
    return _ensemble(point, run) if point.graphs else _one_graph(point, run)
