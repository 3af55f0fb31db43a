"""Choosing among the exact methods."""

import functools
from collections.abc import Callable
from typing import NamedTuple

from vcpop.covers.exact.branching import LARGEST_GRAPH, Searcher
from vcpop.covers.exact.contraction import Contraction, load_contraction
from vcpop.covers.exact.elimination import Elimination, load_pruning
from vcpop.covers.exact.keep_all_covers import reduce
from vcpop.covers.exact.orders import least_degree_first, straight_sweep
from vcpop.covers.exact.sets import (
    POLL_WORK,
    Best,
    Budget,
    Neighbours,
    OutOfMemory,
    Task,
    Wanted,
    components,
    take_isolated,
    union,
    without,
)
from vcpop.engine.run import never
from vcpop.graphs.graph import Graph

SMALL_GRAPH = 128  # up to that many vertices, branching is tried before anything is prepared
SMALL_WORK = 2e6  # this much of it costs less than that preparing in Python
SMALL_PART = 64  # likewise for a component that is reduced already
BRANCHABLE = 300  # vertices, below which branching usually wins
SMALL_SHARE = 6  # there its turns are that many times longer than those of an elimination
LARGE_SHARE = 1 / 16  # and this is their share on larger graphs
FIRST_TURN = 3e5  # the work that each method gets at first
TURN_GROWTH = 1.4  # the loser of a race is ahead by at most that factor
SPARSE_DEGREE = 3.6  # below that mean degree, contraction usually wins
SPARSE_LEAD = 4  # and gets turns that many times longer
ORDER_WORK = 4000  # to eliminate one vertex in Python
SWEEP_WORK = 3e6  # to find a sweep across the graph
SPLIT_LEVELS = (1, 6)  # how deep the trials of splitting look
SPLIT_WORK = 5000  # for each vertex and level: about twice what such a trial costs
DEEPEST_TRIAL = 12  # so many splits in a row are peeling the graph, which other methods do sooner
DEEPEST_SPLIT = 200
BYTES_PER_END = 150  # of Python's sets


def as_sets(graph: Graph, budget: Budget) -> Neighbours:
    """The graph without its looped vertices, which no independent set holds."""
    neighbours: Neighbours = {}
    for first in range(0, graph.n, POLL_WORK):
        budget.check(POLL_WORK)
        neighbours |= {vertex: set() for vertex in range(first, min(first + POLL_WORK, graph.n))}
    for vertex in graph.looped.tolist():
        del neighbours[vertex]
    edges = graph.open_edges()
    for first in range(0, len(edges), POLL_WORK):
        budget.check(POLL_WORK)
        for a, b in edges[first : first + POLL_WORK].tolist():
            neighbours[a].add(b)
            neighbours[b].add(a)
    return neighbours


def largest_independent_sets(graph: Neighbours, task: Task, depth: int = 0) -> Best:
    """Their weight and number. It changes `graph`, and raises `GaveUp` beyond the budget."""
    if len(graph) <= SMALL_GRAPH and (best := Searcher(graph, task).advance(SMALL_WORK)):
        return best
    reduce(graph, task)
    parts = [take_isolated(graph, task)]
    parts += (in_connected(part, task, depth) for part in components(graph, task.budget))
    return union(parts, task)


def in_connected(graph: Neighbours, task: Task, depth: int = 0) -> Best:
    """The answer for a connected graph, which stays as it is."""
    size = len(graph)
    task.budget.tick(20 + size)
    if all(len(near) == size - 1 for near in graph.values()):
        heaviest = max(map(task.weights.__getitem__, graph))
        best = sorted(vertex for vertex in graph if task.weights[vertex] == heaviest)
        return Best(heaviest, len(best), task.either([task.one([vertex]) for vertex in best]))
    if size <= SMALL_PART and (answer := Searcher(graph, task).advance(SMALL_WORK)):
        return answer
    return _race(graph, task, depth) or _split(graph, task, depth)


class _Order(NamedTuple):
    """A way to find an order of elimination, and roughly what it costs."""

    work: float
    find: Callable[[Neighbours, Budget], list[int] | None]


def orders_for(graph: Neighbours) -> list[_Order]:
    """The ways to an order, the cheapest first."""
    size, ends = len(graph), sum(map(len, graph.values()))
    return [
        _Order(ORDER_WORK * size, least_degree_first),
        _Order(SWEEP_WORK + 100 * ends, straight_sweep),
    ]


def _race(graph: Neighbours, task: Task, depth: int) -> Best | None:
    """Give the methods turns of growing length; None if it is better to split the graph.

    No order is looked for, and no split tried, until the race has cost more than that would.
    """
    size, ends = len(graph), sum(map(len, graph.values()))
    searchers = [Searcher(graph, task)] if size <= LARGEST_GRAPH else []
    orders = orders_for(graph)
    contraction = Contraction(graph, task) if Contraction.suits(graph) else None
    share = SMALL_SHARE if size < BRANCHABLE else LARGE_SHARE
    lead = SPARSE_LEAD if ends < SPARSE_DEGREE * size else 1
    splits = list(SPLIT_LEVELS) if depth < DEEPEST_TRIAL else []
    eliminations, work = list[Elimination](), FIRST_TURN
    while searchers or eliminations or orders:
        is_order_due = orders and orders[0].work <= work
        if is_order_due and (order := orders.pop(0).find(graph, task.budget)):
            eliminations.append(Elimination(graph, order, task))
        for elimination in sorted(eliminations, key=lambda each: each.expected):
            if best := elimination.advance(work):
                return best
        if contraction and (best := contraction.advance(max(share, 1) * lead * work)):
            return best
        for searcher in searchers:
            if best := searcher.advance(share * work):
                return best
        searchers = [each for each in searchers if not each.has_failed]
        eliminations = [each for each in eliminations if not each.has_failed]
        is_due = splits and SPLIT_WORK * size * splits[0] <= work
        if is_due and _left_by_splits(graph, splits.pop(0), size, task) < size:
            return None
        work *= TURN_GROWTH
    return None


def _pivot(graph: Neighbours) -> int:
    return max(graph, key=lambda vertex: len(graph[vertex]))


def _left_by_splits(graph: Neighbours, levels: int, enough: int, task: Task) -> int:
    """The vertices in the largest parts of all branches, counted until there are `enough`.

    Few are left of a nearly bipartite lattice, where a vertex decides between two sublattices.
    """
    if levels == 0 or len(graph) <= SMALL_PART:
        return len(graph)
    pivot, left = _pivot(graph), 0
    for removed in ({pivot}, graph[pivot] | {pivot}):
        if left < enough:
            branch = without(graph, removed, task.budget)
            reduce(branch, task)
            largest = max(components(branch, task.budget), key=len, default={})
            left += _left_by_splits(largest, levels - 1, enough - left, task)
    return left


def _split(graph: Neighbours, task: Task, depth: int) -> Best:
    """Branch on one vertex, in the hope that the rest falls apart."""
    ends, budget = sum(map(len, graph.values())) + len(graph), task.budget
    if len(graph) > LARGEST_GRAPH and depth >= DEEPEST_SPLIT:
        raise OutOfMemory
    task.require((depth + 2) * ends * BYTES_PER_END)
    pivot = _pivot(graph)
    rest = largest_independent_sets(without(graph, graph[pivot] | {pivot}, budget), task, depth + 1)
    taken = union([rest, Best(task.weights[pivot], 1, task.one([pivot]))], task)
    left = largest_independent_sets(without(graph, {pivot}, budget), task, depth + 1)
    if taken.size == left.size:
        return Best(left.size, left.number + taken.number, task.either([left.sets, taken.sets]))
    return taken if taken.size > left.size else left


@functools.cache
def load_kernels() -> None:
    """Compile or load them, so that this is not charged to a time limit."""
    task = Task([1, 1], Wanted.ONE, Budget(1e9, never))
    reduce({0: {1}, 1: {0}}, task)
    Searcher({0: set()}, task).advance(SMALL_WORK)
    edge = {0: {1}, 1: {0}}
    Elimination(edge, [0, 1], task).advance(SMALL_WORK)
    load_pruning()
    load_contraction(task)
