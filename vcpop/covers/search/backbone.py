"""Which vertices are in every minimum cover, in none, or in some. Only a proof counts.

Easy components are counted. In the others a vertex is forced to the side on which no best set has
had it: a lower bound then proves it frozen, and an equally good set frees all that differ.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from vcpop.covers.exact.family import covered_shares
from vcpop.covers.exact.sets import Budget, GaveUp, Task, Wanted, as_adjacency
from vcpop.covers.search.find import Effort, Found, find
from vcpop.covers.search.tally import exact_parts
from vcpop.graphs.adjacency import Adjacency
from vcpop.graphs.graph import Graph, Weights

MOST_FAILURES = 8  # of proofs in one component, at the usual effort; each costs a whole search


class _Known(NamedTuple):
    """Of one component. All but `failures` are masks."""

    was_chosen: np.ndarray  # in some best independent set
    was_covered: np.ndarray
    is_frozen: np.ndarray
    was_tried: np.ndarray
    failures: np.ndarray


def _learn_from(known: _Known, graph: Graph, chosen: np.ndarray) -> None:
    """From a best set, and from those in which a vertex replaces its only chosen neighbour."""
    ends, weights = np.vstack([graph.edges, graph.edges[:, ::-1]]), graph.units()
    covered, rivals = ends[chosen[ends[:, 1]]].T
    can_swap = (np.bincount(covered)[covered] == 1) & (weights[covered] == weights[rivals])
    known.was_chosen[chosen] = known.was_chosen[covered[can_swap]] = True
    known.was_covered[~chosen] = known.was_covered[rivals[can_swap]] = True


def _by_forcing(lists: Adjacency, weights: Weights, effort: Effort) -> tuple[Found, np.ndarray]:
    """A component's best set and bound, and for each vertex 1, 0, 1/2 or NaN."""
    graph, run = (
        Graph(range(lists.n), lists.edges().astype(int), np.arange(0), weights=weights),
        effort.run,
    )

    def solved(covered: np.ndarray) -> Found:
        run.saved.forget("forced")
        own_run = run.part("forced", reports=False)
        return find(replace(graph, looped=np.flatnonzero(covered)), effort._replace(run=own_run))

    known = run.saved.kept("known", _Known._make([*np.zeros((4, graph.n), bool), np.array(0)]))
    best = solved(np.zeros(graph.n, bool))
    if weights.multiples[best.chosen].sum() < best.bound:
        return best, np.full(graph.n, np.nan)
    _learn_from(known, graph, best.chosen)
    # A vertex that is always chosen freezes its neighbours, so the chosen ones come first.
    for done, vertex in enumerate(np.argsort(~best.chosen, kind="stable")):
        is_free = known.was_chosen[vertex] and known.was_covered[vertex]
        is_known = is_free or known.is_frozen[vertex]
        if is_known or known.was_tried[vertex]:
            continue
        if known.failures >= MOST_FAILURES * effort.scale or run.poll_or_give_up():
            break
        near = lists.neighbours[lists.offsets[vertex] : lists.offsets[vertex + 1]]
        covered = known.is_frozen & known.was_covered
        covered[vertex if best.chosen[vertex] else near] = True
        other = solved(covered)
        if weights.multiples[other.chosen].sum() == best.bound:
            _learn_from(known, graph, other.chosen)
        elif other.bound < best.bound:
            known.is_frozen[vertex] = True
            known.is_frozen[near] |= best.chosen[vertex]
        else:
            known.failures[...] += 1
        known.was_tried[vertex] = True
        run.report(done / graph.n)
    is_free = known.was_chosen & known.was_covered
    return best, np.select([is_free, known.is_frozen], [0.5, known.was_covered], np.nan)


def backbone(graph: Graph, exact_work: float, effort: Effort) -> tuple[Found, np.ndarray]:
    """A best set; and 1 for a vertex in every minimum cover, 0 in none, and NaN if unknown.

    Any number between 0 and 1 means that it is in some.
    """
    units, budget = graph.units(), Budget(math.inf, effort.run.poll_or_give_up)
    task = Task(units.tolist(), Wanted.ALL, budget)
    try:
        easy, hard = exact_parts(graph, task, exact_work, effort)
        covered = covered_shares(task.diagram.under(easy.sets), graph, budget.check)
        parts = [(sorted(part), as_adjacency(part, budget)) for part in hard]
    except GaveUp:
        return find(graph, effort), np.full(graph.n, np.nan)
    chosen, bound = task.example(easy), easy.size
    for vertices, lists in parts:
        own = effort._replace(run=effort.run.part(f"backbone {vertices[0]}"))
        found, covered[vertices] = _by_forcing(lists, Weights(units[vertices], Fraction(1)), own)
        chosen[vertices], bound = found.chosen, bound + found.bound
    return Found(chosen, bound), covered
