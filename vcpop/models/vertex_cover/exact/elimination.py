"""Counting by eliminating one vertex at a time, for graphs of small width.

A table describes a region that is already eliminated. Its keys are the sets of remaining vertices
that the region's chosen ones block, so a clique costs few entries however large it is.
"""

import heapq
from typing import Any

from vcpop.models.vertex_cover.exact.sets import Best, Budget, Neighbours

Entry = tuple[int, int, Any]  # a size, a number, and an example as a tree of pairs
Table = dict[frozenset[int], Entry]


def _add(table: Table, blocked: frozenset[int], entry: Entry) -> None:
    old = table.get(blocked)
    if old is None or entry[0] > old[0]:
        table[blocked] = entry
    elif entry[0] == old[0]:
        table[blocked] = old[0], old[1] + entry[1], old[2]


def _joined(first: Table, second: Table, budget: Budget) -> Table:
    table: Table = {}
    for blocked, (size, number, example) in first.items():
        budget.tick(len(second))
        for more, (other_size, other_number, other_example) in second.items():
            both = (example, other_example) if budget.with_example else None
            _add(table, blocked | more, (size + other_size, number * other_number, both))
    return _pruned(table)


def _pruned(table: Table) -> Table:
    """Drop the entries that lose to a leader even if each vertex it blocks costs it one."""
    if len(table) < 8:
        return table
    for leader in heapq.nlargest(4, table, key=lambda key: table[key][0] - len(key) / 2):
        if leader in table:
            lead = table[leader][0]
            table = {key: e for key, e in table.items() if e[0] >= lead - len(leader - key)}
    return table


def _leaves(tree: Any) -> frozenset[int]:
    found, stack = [], [tree]
    while stack:
        node = stack.pop()
        if isinstance(node, tuple):
            stack += node
        elif node is not None:
            found.append(node)
    return frozenset(found)


def _order(graph: Neighbours, widest: int, budget: Budget) -> list[int] | None:
    """Least degree first, counting the edges that elimination adds."""
    filled = {vertex: set(near) for vertex, near in graph.items()}
    heap = sorted((len(near), vertex) for vertex, near in filled.items())
    order: list[int] = []
    while filled:
        degree, vertex = heapq.heappop(heap)
        if vertex in filled and degree == len(filled[vertex]):
            if degree > widest:
                return None
            if len(order) % 1024 == 0:
                budget.check(len(graph))
            budget.tick(degree**2)
            order.append(vertex)
            near = filled.pop(vertex)
            for other in near:
                filled[other] |= near
                filled[other] -= {vertex, other}
                heapq.heappush(heap, (len(filled[other]), other))
    return order


def eliminate(graph: Neighbours, budget: Budget, widest: int, largest_join: int) -> Best | None:
    """The answer for a connected graph, or None if its tables would be too large."""
    order = _order(graph, widest, budget)
    if order is None:
        return None
    rank = {vertex: place for place, vertex in enumerate(order)}
    waiting: dict[int, list[Table]] = {}
    table: Table = {}
    for place, vertex in enumerate(order):
        later = frozenset(rank[other] for other in graph[vertex] if rank[other] > place)
        inputs: Table = {frozenset(): (0, 1, None)}
        for other in sorted(waiting.pop(place, []), key=len):
            budget.check(len(inputs) * len(other))
            if len(inputs) * len(other) > largest_join:
                return None
            inputs = _joined(inputs, other, budget)
        table = {}
        for blocked, (size, number, example) in inputs.items():
            budget.tick(len(blocked))
            _add(table, blocked - {place}, (size, number, example))
            if place not in blocked:
                chosen = (example, vertex) if budget.with_example else None
                _add(table, blocked | later, (size + 1, number, chosen))
        if place + 1 < len(order):
            table = _pruned(table)
            first_needed = min((min(key) for key in table if key), default=len(order) - 1)
            waiting.setdefault(first_needed, []).append(table)
    size, number, example = table[frozenset()]
    return Best(size, number, _leaves(example))
