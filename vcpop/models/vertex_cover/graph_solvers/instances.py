"""The graph of a point, given or drawn, and what its row says about it."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from vcpop.covers.shares import strictly_between
from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run, never, stream_key
from vcpop.engine.statistics import Estimate
from vcpop.graphs.core import core_share
from vcpop.graphs.graph import Graph
from vcpop.graphs.random import draw_gnp, draw_graph, draw_weights
from vcpop.graphs.rewire import is_bipartite, rewired, share_moved
from vcpop.models.vertex_cover.covers_point import CoversPoint
from vcpop.models.vertex_cover.point import GraphPoint
from vcpop.models.vertex_cover.theory.first_moment import first_moment_bound
from vcpop.system.imports import import_lock

SECONDS_PER_END = 2.5e-7  # to draw a large graph and list its neighbours, roughly
HARDLY_MOVED = 1 / 3
ROUNDING_MATTERS = (
    "the weights have too many digits to rank covers within {:.0e} of each other; "
    "round the weights to get an exact answer"
)
Heaviest = Callable[[Graph], float]  # a bound on a graph's independent sets, in its units
_is_bipartite = functools.lru_cache(maxsize=1)(is_bipartite)  # asked for every draw of a mean


class Size(NamedTuple):
    """Of a graph that may not have been drawn yet."""

    vertices: int
    ends: float  # twice the edges


def size_of(point: GraphPoint) -> Size:
    """The size of the point's graph."""
    if point.graph:
        return Size(point.graph.n, 2 * point.graph.m)
    assert point.n
    return Size(point.n, point.n * point.law.mean)


def load_kernels(point: GraphPoint) -> None:
    """Those of the core and of rewiring, so that compiling them is not charged to a time limit."""
    two_edges = Graph.from_ends(range(4), [(0, 1), (2, 3)])
    core_share(two_edges)
    if isinstance(point, CoversPoint) and point.rewire:
        rewired(two_edges, False, np.uint64(0), never)


def _drawn(point: GraphPoint, index: int) -> Graph:
    def rng(what: str) -> np.random.Generator:
        return np.random.default_rng(stream_key(what, *point.drawn_from, point.seed, index))

    n, law = point.n or 0, isinstance(point, CoversPoint) and point.random_weights
    if point.p is None:
        graph = draw_graph(point.law, n, rng("graph"))
    else:
        graph = draw_gnp(n, point.p, rng("graph"))
    weights = draw_weights(law, n, rng("weights")) if law else None
    return replace(graph, name="random", weights=weights)


def graph_of(point: GraphPoint, run: Run, index: int = 0, own: Run | None = None) -> Graph:
    """The given graph, or drawn graph number `index`, which is the same for every method.

    On another thread, `own` is the run that it may poll.
    """
    run.clock.expect(SECONDS_PER_END * size_of(point).ends)
    if not point.graph:
        graph = _drawn(point, index)
    elif isinstance(point, CoversPoint) and point.rewire:
        key = stream_key("rewire", *point.drawn_from, point.seed, index)
        graph = rewired(
            point.graph, point.rewire == "correlations", key, (own or run).poll_or_raise
        )
    else:
        return point.graph
    if (first := point.first_vertex) is None:
        return graph
    return replace(graph, names=range(first, first + graph.n))


def about_graph(point: GraphPoint, graph: Graph) -> RowDraft:
    """A row with the graph's name, hash, size and core."""
    columns = {"graph": graph.name, "graph_hash": graph.content_hash, "n": graph.n, "m": graph.m}
    draft = RowDraft(columns)
    draft.put("core", core_share(graph))
    if point.graph and graph is not point.graph:
        add_notes_on_rewiring(draft, point.graph, share_moved(point.graph, graph))
    if graph.looped.size:
        draft.warnings.append(
            f"self-loops force {graph.looped.size} of the {graph.n} vertices into every cover; "
            "remove them if they are only the diagonal of a matrix"
        )
    return draft


def add_notes_on_rewiring(draft: RowDraft, given: Graph, moved: float) -> None:
    """`moved` is `share_moved`, or its mean over the draws."""
    if given.second_side is not None:
        draft.warnings.append("the draws keep the two sides that the graph declares")
    elif moved and _is_bipartite(given):
        draft.warnings.append(
            "the graph is bipartite, and its draws in general are not; to keep two sides, "
            "declare them as Pajek, KONECT or NetworkX do"
        )
    if moved < HARDLY_MOVED:
        draft.warnings.append(
            f"the graph can hardly be rewired: a draw moves {moved:.0%} as many edges as a free "
            "shuffle would, so the null model is close to the graph itself"
        )


def in_digits(count: int) -> str:
    """A count as text; `str` refuses integers of more than 4,300 digits."""
    return str(Decimal(count))


def named_sets(graph: Graph, masks: np.ndarray) -> Iterator[tuple[Any, ...]]:
    """Each row of `masks` by the user's names."""
    names = np.fromiter(graph.names, object, graph.n)
    return (tuple(names[mask].tolist()) for mask in masks)


def add_first_moment_bound(draft: RowDraft, point: GraphPoint) -> None:
    """To the row of covers of drawn graphs."""
    if point.n and not point.has_weights:
        draft.columns["first_moment_bound"] = first_moment_bound(point.law, point.n, point.p)


def _add_weights(
    draft: RowDraft, graph: Graph, chosen: np.ndarray, least: int, heaviest: Heaviest
) -> None:
    """In the user's own numbers. `least` bounds the cover's weight in the solver's units."""
    weight, bound = graph.given_weight(~chosen), graph.weight_of(least)
    moved = graph.rounding.most if graph.rounding else 0.0
    as_solved = graph.weight_of(int(graph.units()[~chosen].sum()))
    draft.facts.references["solved_weight"] = Estimate(as_solved, moved)
    if graph.rounding and draft.columns["optimal"]:
        against = graph.rounded_against(chosen)
        if heaviest(against) > against.units()[chosen].sum():
            draft.columns["optimal"] = False
            draft.facts.flaws.append("the weights were rounded")
            draft.warnings.append(ROUNDING_MATTERS.format(2 * moved))
    draft.put("energy", weight / graph.n)
    draft.columns["cover_weight"] = weight
    draft.columns["set_weight"] = graph.given_weight(chosen)
    draft.put("set_weight_per_vertex", draft.columns["set_weight"] / graph.n)
    draft.columns["weight_bound"] = weight if draft.columns["optimal"] else bound - moved


def about_cover(
    point: GraphPoint, graph: Graph, chosen: np.ndarray, bound: int, heaviest: Heaviest
) -> RowDraft:
    """The row of the cover that leaves out `chosen`, where no independent set outweighs `bound`."""
    units, draft = graph.units(), about_graph(point, graph)
    size, least = int((~chosen).sum()), int(units.sum()) - bound
    draft.columns.update(cover_size=size, optimal=int(units[~chosen].sum()) == least, graphs=1)
    if graph.weights:
        _add_weights(draft, graph, chosen, least, heaviest)
    else:
        draft.put("energy", size / graph.n)
        draft.columns["lower_bound"] = least
    for name, mask in (("cover", ~chosen), ("independent_set", chosen)):
        if name in point.outputs:
            (draft.columns[name],) = named_sets(graph, mask[None])
    return draft


def _vertex_table(graph: Graph, **columns: np.ndarray) -> Any:
    names = list(graph.names)
    with import_lock:  # a column of text makes pandas import parts of Arrow
        import pandas as pd

        return pd.DataFrame({"vertex": names, **columns})


def marginal_table(graph: Graph, covered: np.ndarray, error: np.ndarray, is_proven: bool) -> Any:
    """The DataFrame of each vertex's chance of being covered.

    Exactly 0 or 1 says that a vertex is frozen, so that stays only if it `is_proven`.
    """
    if not is_proven:
        covered = strictly_between(covered)
        covered[graph.looped] = 1.0
    return _vertex_table(graph, covered=covered, covered_err=error)


def add_backbone(draft: RowDraft, point: GraphPoint, graph: Graph, covered: np.ndarray) -> None:
    """`covered` is 1 or 0 for a frozen vertex, between them for a free one, and NaN if unknown."""
    if graph.rounding and not draft.columns["optimal"]:
        covered = np.full(graph.n, np.nan)
    if unknown := np.count_nonzero(np.isnan(covered)):
        draft.warnings.append(f"the backbone is unknown at {unknown} of the {graph.n} vertices")
    else:
        draft.put("frozen_covered", np.mean(covered == 1))
        draft.put("frozen_uncovered", np.mean(covered == 0))
    if "backbone" in point.outputs:
        cases = {"always": covered == 1, "never": covered == 0, "unknown": np.isnan(covered)}
        words = np.select(list(cases.values()), list(cases), "sometimes")
        draft.columns["backbone"] = _vertex_table(graph, covered=words)
