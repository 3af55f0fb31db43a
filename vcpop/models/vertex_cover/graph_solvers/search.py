"""The row of a search on one graph, or of the mean over drawn graphs."""

import math
from dataclasses import replace

import numpy as np

from vcpop.covers.positive import with_positive_weights
from vcpop.covers.search import counting, find
from vcpop.covers.search.backbone import backbone
from vcpop.covers.search.counting import NOT_MIXED, RUNS_DISAGREE
from vcpop.covers.search.tally import THOROUGH_EXACT_WORK, Tally, Wish, count_covers
from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run
from vcpop.graphs.graph import Graph
from vcpop.limits import COUNT_ERROR, FINEST_COUNT_TOL
from vcpop.models.vertex_cover.covers_point import CoversPoint
from vcpop.models.vertex_cover.graph_solvers.instances import (
    about_cover,
    add_backbone,
    add_first_moment_bound,
    graph_of,
    in_digits,
    marginal_table,
)
from vcpop.models.vertex_cover.graph_solvers.means import OfOneGraph, mean_over_graphs, of_one_graph
from vcpop.models.vertex_cover.one_graph.decimation import decimate

ENSEMBLE_ERROR = 0.02  # times sqrt(n); ln count scatters ten times more between graphs
BEST_SO_FAR = "this is the best cover so far"
TROUBLES = {
    "was_cut_short": BEST_SO_FAR,
    "runs_disagree": RUNS_DISAGREE,
    "has_not_mixed": NOT_MIXED,
}


def _search(
    point: CoversPoint, graph: Graph, index: int, tol: float, run: Run
) -> tuple[Tally, np.ndarray | None]:
    """The best that was found, and the backbone. A time limit or a signal cuts the work short."""
    effort = find.Effort(point.effort, repr((graph.content_hash, point.seed, index)), run, decimate)
    found, frozen = find.find(graph, effort), None
    wish = Wish(tol, find.EXACT_WORK if point.graphs else THOROUGH_EXACT_WORK, point.marginals)
    if point.backbone:
        other, frozen = backbone(graph, wish.exact_work, effort)
        best = max(found.chosen, other.chosen, key=lambda chosen: graph.units()[chosen].sum())
        found = find.Found(best, min(found.bound, other.bound))
    outcome = count_covers(graph, found, wish, effort) if point.count else Tally(*found)
    chosen = outcome.chosen
    if chosen[graph.looped].any() or (chosen[graph.edges[:, 0]] & chosen[graph.edges[:, 1]]).any():
        raise AssertionError("the search left an edge uncovered")
    return outcome, frozen


def _state_facts(draft: RowDraft, is_sampled: bool) -> None:
    draft.facts.is_proven = True
    if not draft.columns["optimal"]:
        draft.facts.flaws.append("a smaller cover may exist")
    elif is_sampled:
        draft.facts.flaws.append("no exact count")


def _of_graph(point: CoversPoint, graph: Graph, index: int, tol: float, run: Run) -> RowDraft:
    """`tol` is that of the entropy."""

    def heaviest(other: Graph) -> float:
        positive, plain = with_positive_weights(other), replace(point, backbone=False)
        outcome, _ = _search(plain, positive.graph, index, 0.0, run.part("rounding"))
        return outcome.bound - positive.leaves

    solved = with_positive_weights(graph)
    outcome, frozen = _search(point, solved.graph, index, tol * graph.n, run)
    chosen, bound = outcome.chosen[: graph.n], outcome.bound - solved.leaves
    draft = about_cover(point, graph, chosen, bound, heaviest)
    if frozen is not None:
        add_backbone(draft, point, graph, frozen[: graph.n])
    if point.marginals:
        unknown = np.full((2, graph.n), np.nan)
        covered, error = unknown if outcome.covered is None else outcome.covered
        draft.columns["marginals"] = marginal_table(graph, covered, error, is_proven=True)
    draft.unconverged += [BEST_SO_FAR] if run.ending.was_cut_short else outcome.troubles
    if math.isfinite(outcome.log_count):
        draft.put("entropy", outcome.log_count / graph.n, outcome.error / graph.n)
        draft.columns.update(tol=tol, count=outcome.count and in_digits(outcome.count))
    elif point.count:
        draft.unconverged.append("the covers of this size were not counted")
    return draft


def _usual_tol(point: CoversPoint, n: int) -> float:
    return point.tol or float(f"{max(COUNT_ERROR / n, FINEST_COUNT_TOL):.1e}")


def _one_graph(point: CoversPoint, run: Run) -> RowDraft:
    graph = graph_of(point, run)
    with run.ending.with_best_result():
        draft = _of_graph(point, graph, 0, _usual_tol(point, graph.n), run)
    _state_facts(draft, is_sampled=point.count and not draft.has("count"))
    return draft


def _ensemble(point: CoversPoint, run: Run) -> RowDraft:
    own = None
    if graph := point.graph:  # as its own row has it
        tol, alone = _usual_tol(point, graph.n), replace(point, graphs=None, rewire=None)
        own = _of_graph(alone, graph, 0, tol, run.part("own", reports=False))
    elif n := point.n:
        tol = point.tol or max(COUNT_ERROR, ENSEMBLE_ERROR * math.sqrt(n)) / n

    def measure(index: int) -> OfOneGraph:
        own_run = run.alone(point.max_time, run.clock.seconds)
        graph = graph_of(point, run, index, own_run)
        row = _of_graph(point, graph, index, tol, own_run)
        return of_one_graph(point, graph, row) | {
            "was_cut_short": own_run.ending.was_cut_short,
            "runs_disagree": RUNS_DISAGREE in row.unconverged,
            "has_not_mixed": NOT_MIXED in row.unconverged,
        }

    draft, graphs = mean_over_graphs(point, run, measure, own, has_time_limit=True)
    for name, trouble in TROUBLES.items():
        if times := np.count_nonzero(graphs[name] == 1):
            draft.unconverged.append(f"on {times} of the graphs, {trouble}")
    _state_facts(draft, is_sampled=point.count)
    return draft


def search(point: CoversPoint, run: Run) -> RowDraft:
    """The row of `vcpop search`."""
    run.clock.exempt(lambda: find.load_kernels(decimate))
    if point.count:
        run.clock.exempt(counting.load_kernels)
    draft = _ensemble(point, run) if point.graphs else _one_graph(point, run)
    add_first_moment_bound(draft, point)
    return draft
