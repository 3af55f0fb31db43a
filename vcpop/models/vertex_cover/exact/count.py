"""Choosing among the exact methods."""

from vcpop.graphs.graph import Graph
from vcpop.models.vertex_cover.exact.branching import LARGEST_GRAPH, search
from vcpop.models.vertex_cover.exact.elimination import eliminate
from vcpop.models.vertex_cover.exact.reductions import reduce
from vcpop.models.vertex_cover.exact.sets import (
    POLL_WORK,
    Best,
    Budget,
    Neighbours,
    OutOfMemory,
    components,
    union,
    without,
)

SMALL_GRAPH = 128  # branching is quicker here than any preparation in Python
BRANCHABLE = 300  # vertices
WIDEST, LARGEST_JOIN = 48, 10**6  # of elimination: blocked vertices, and pairs of entries
DEEPEST_SPLIT = 200
BYTES_PER_END, BYTES_PER_ENTRY = 150, 2000  # of Python's sets


def as_sets(graph: Graph, budget: Budget) -> Neighbours:
    """The graph without its looped vertices, which no independent set holds."""
    neighbours: Neighbours = {}
    for first in range(0, graph.n, POLL_WORK):
        budget.check()
        neighbours |= {vertex: set() for vertex in range(first, min(first + POLL_WORK, graph.n))}
    for vertex in graph.looped.tolist():
        del neighbours[vertex]
    edges = graph.open_edges()
    for first in range(0, len(edges), POLL_WORK):
        budget.check()
        for a, b in edges[first : first + POLL_WORK].tolist():
            neighbours[a].add(b)
            neighbours[b].add(a)
    return neighbours


def largest_independent_sets(graph: Neighbours, budget: Budget, depth: int = 0) -> Best:
    """Their size and number. It changes `graph`, and raises `GaveUp` beyond the budget."""
    if len(graph) <= SMALL_GRAPH and (best := search(graph, budget)):
        return best
    reduce(graph, budget)
    return union((_connected(part, budget, depth) for part in components(graph, budget)), budget)


def _connected(graph: Neighbours, budget: Budget, depth: int) -> Best:
    budget.check(10 * len(graph))
    size = len(graph)
    if all(len(near) == size - 1 for near in graph.values()):
        return Best(1, size, frozenset([min(graph)]))
    # The larger the graph, the less branching can do, and the longer elimination may try.
    affordable = size**2 if size < BRANCHABLE else LARGEST_JOIN
    largest_join = min(int(budget.memory / BYTES_PER_ENTRY), affordable)
    best = eliminate(graph, budget, WIDEST, largest_join) if size > SMALL_GRAPH // 2 else None
    return best or search(graph, budget) or _split(graph, budget, depth)


def _split(graph: Neighbours, budget: Budget, depth: int) -> Best:
    """Branch on one vertex, in the hope that the rest falls apart."""
    ends = sum(map(len, graph.values())) + len(graph)
    hopeless = len(graph) > LARGEST_GRAPH and depth >= DEEPEST_SPLIT
    if hopeless or (depth + 2) * ends * BYTES_PER_END > budget.memory:
        raise OutOfMemory
    pivot = max(graph, key=lambda vertex: len(graph[vertex]))
    rest = largest_independent_sets(
        without(graph, graph[pivot] | {pivot}, budget), budget, depth + 1
    )
    taken = union([rest, Best(1, 1, frozenset([pivot]))], budget)
    left = largest_independent_sets(without(graph, {pivot}, budget), budget, depth + 1)
    if taken.size == left.size:
        return left._replace(number=left.number + taken.number)
    return taken if taken.size > left.size else left
