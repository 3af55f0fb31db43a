"""The row that checks another solver's solution, and compares it with a search."""

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run
from vcpop.graphs.graph import Graph
from vcpop.graphs.solutions.vertices import Solution, shifted
from vcpop.models.vertex_cover.covers_point import ScorePoint
from vcpop.models.vertex_cover.graph_solvers.instances import about_graph
from vcpop.models.vertex_cover.graph_solvers.search import search


def _fault(solution: Solution, graph: Graph, is_cover: bool) -> str | None:
    """Why it is not valid."""
    if solution.strangers:
        return f"'{solution.strangers[0][:40]}' is no vertex of the graph"
    edges = np.vstack([graph.edges, np.column_stack([graph.looped, graph.looped])])
    bad = edges[(solution.members != is_cover)[edges].all(axis=1)]
    if not bad.size:
        return None
    ends = " -- ".join(str(graph.names[end])[:40] for end in bad[0].tolist())
    what = "it leaves the edge {} uncovered" if is_cover else "it holds both ends of the edge {}"
    if graph.source.get("complement"):
        what += " of the complement"
    return what.format(ends) + (f", and {len(bad) - 1} more" if len(bad) > 1 else "")


def _hint(solution: Solution, graph: Graph, is_cover: bool) -> str:
    """The usual slips, if one of them explains the fault."""
    for step, how in ((1, "added to"), (-1, "taken from")):
        if (moved := shifted(solution, graph, step)) and not _fault(moved, graph, is_cover):
            return f". Its numbers are off by one: it is valid with 1 {how} each"
    if solution.members.any() and not _fault(solution, graph, not is_cover):
        return f". It is valid as {'an independent set' if is_cover else 'a cover'}"
    return ""


def _compare(draft: RowDraft, graph: Graph, members: np.ndarray, is_cover: bool) -> None:
    """With the search whose row is `draft`. A cover and its set miss the bound by as much."""
    row, own, cover = draft.columns, graph.given_weight(members), members == is_cover
    if graph.weights:
        best_cover, best_set, least = row["cover_weight"], row["set_weight"], row["weight_bound"]
    else:
        best_cover, best_set, least = (
            row["cover_size"],
            graph.n - row["cover_size"],
            row["lower_bound"],
        )
    best, weight = best_cover if is_cover else best_set, graph.given_weight(cover)
    row |= {
        "ratio": own / best if best > 0 else 1.0 if own == best else None,
        "gap": weight - least,
    }
    if weight < best_cover:
        proven = ", and it is proven optimal" if weight == least else ""
        draft.warnings.append(f"good news: the solution beats the best that vcpop found{proven}")


def score(point: ScorePoint, run: Run) -> RowDraft:
    """The row of `vcpop score`. An invalid solution is not worth a search."""
    graph, solution = point.graph, point.solution
    assert graph
    if fault := _fault(solution, graph, point.is_cover):
        draft = about_graph(point, graph)
        draft.facts.is_proven = True
        draft.warnings.append(f"not valid: {fault}{_hint(solution, graph, point.is_cover)}")
    else:
        draft = search(point, run)
        _compare(draft, graph, solution.members, point.is_cover)
    size = int(solution.members.sum()) + len(solution.strangers)
    draft.columns |= {"valid": not fault, "solution_size": size}
    if graph.weights and not solution.strangers:
        draft.columns["solution_weight"] = graph.given_weight(solution.members)
    return draft
