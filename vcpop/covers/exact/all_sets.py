"""The numbers of independent sets by size, and their Boltzmann sums.

No reduction applies, since those keep only the best sets. Orders and trees race as in `count.py`.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

from vcpop.covers.exact.contraction import InTree
from vcpop.covers.exact.count import FIRST_TURN, SPARSE_DEGREE, SPARSE_LEAD, TURN_GROWTH, orders_for
from vcpop.covers.exact.numbers import Boltzmann, LeadingCounts, Numbers, PackedCounts
from vcpop.covers.exact.sets import Budget, Neighbours, OutOfMemory, Task, Wanted, components
from vcpop.covers.exact.summation import Summation
from vcpop.covers.exact.tree_sums import CountingTree, Equilibrium, ThermalTree
from vcpop.engine.run import never

LARGEST_REPEATED = 32  # vertices; a larger component hardly ever has a twin
FEW_SIZES = 8  # up to that many are first tried in machine numbers


class Counts(NamedTuple):
    """The size of the largest independent sets, and how many there are from that size down."""

    largest: int
    counts: list[int]


def _race(
    graph: Neighbours,
    task: Task,
    in_order: Callable[[list[int]], Summation],
    in_tree: Callable[[], Any],
) -> tuple[Any, Any]:
    """The method that finishes first, and its answer."""
    size, ends = len(graph), sum(map(len, graph.values()))
    if size < 3:
        return (method := in_order(list(graph))), method.advance(math.inf)
    orders, methods, work = orders_for(graph), list[Summation](), FIRST_TURN
    tree = in_tree() if InTree.suits(graph) else None
    lead = SPARSE_LEAD**2 if ends < SPARSE_DEGREE * size else 1
    while orders or methods or (tree and not tree.has_failed):
        is_order_due = orders and orders[0].work <= work
        if is_order_due and (order := orders.pop(0).find(graph, task.budget)):
            methods.append(in_order(order))
        for method in sorted(methods, key=lambda each: each.expected):
            if total := method.advance(work):
                return method, total
        if tree and (answer := tree.advance(lead * work)):
            return tree, answer
        methods = [each for each in methods if not each.has_failed]
        work *= TURN_GROWTH
    raise OutOfMemory


def _counts_of_connected(graph: Neighbours, task: Task, sizes: int) -> Counts:
    def summed(numbers: Numbers) -> Any:
        in_order = functools.partial(Summation, graph, task=task, numbers=numbers)
        return _race(graph, task, in_order, lambda: CountingTree(graph, task, numbers))[1]

    if sizes <= FEW_SIZES:
        largest, value = summed(leading := LeadingCounts(sizes))
        if counts := leading.counts(value, len(graph)):
            return Counts(largest, counts)
    largest, value = summed(
        packed := PackedCounts(min(sizes, len(graph) + 1), len(graph), task.budget)
    )
    return Counts(largest, packed.counts(value))


def _product(first: Counts, second: Counts, sizes: int, budget: Budget) -> Counts:
    budget.check()
    largest = first.largest + second.largest
    bits = (sum(first.counts) * sum(second.counts)).bit_length()
    packed = PackedCounts(min(sizes, largest + 1), bits, budget)
    return Counts(
        largest, packed.counts(packed.packed(first.counts) * packed.packed(second.counts))
    )


def _shape(part: Neighbours, task: Task) -> Hashable:
    """Equal only for components that are alike, vertex by vertex in their order."""
    if len(part) > LARGEST_REPEATED:
        return min(part)
    place = {vertex: number for number, vertex in enumerate(part)}
    return tuple((task.weights[v], *sorted(map(place.__getitem__, part[v]))) for v in part)


def _alike(graph: Neighbours, task: Task) -> Iterable[list[Neighbours]]:
    """The components in groups that have one answer. A sparse graph has few shapes of tree."""
    groups = defaultdict(list)
    for part in components(graph, task.budget):
        groups[_shape(part, task)].append(part)
    return groups.values()


def counts_by_size(graph: Neighbours, task: Task, sizes: int) -> Counts:
    """Those of that many sizes, or of all that there are. The weights must be 1."""
    parts = []
    for group in _alike(graph, task):
        power, times = _counts_of_connected(group[0], task, sizes), len(group)
        while times:
            parts += [power] * (times & 1)
            if times := times >> 1:
                power = _product(power, power, sizes, task.budget)
    parts.append(Counts(0, [1]))
    while len(parts) > 1:  # a tree of products keeps the long multiplications few
        pairs = zip(parts[::2], parts[1::2], strict=False)
        parts = [_product(*pair, sizes, task.budget) for pair in pairs] + parts[
            len(parts) // 2 * 2 :
        ]
    return parts[0]


def _equilibrium_of_connected(graph: Neighbours, task: Task, beta: float) -> Equilibrium:
    wants_chances = task.wanted is Wanted.ALL

    def in_order(order: list[int]) -> Summation:
        return Summation(graph, order, task, Boltzmann(beta), wants_chances)

    method, answer = _race(graph, task, in_order, lambda: ThermalTree(graph, task, beta))
    if isinstance(answer, Equilibrium):
        return answer
    largest, (total, short) = answer
    entropy = method.numbers.log_scale + math.log(total) + beta * short / total
    return Equilibrium(
        entropy, largest - short / total, method.chances_taken() if wants_chances else {}
    )


def equilibrium(graph: Neighbours, task: Task, beta: float) -> Equilibrium:
    """`beta` is per unit of the weights, which may have either sign."""
    entropies, weights, chances = [], [], dict[int, float]()
    for group in _alike(graph, task):
        found = _equilibrium_of_connected(group[0], task, beta)
        entropies.append(len(group) * found.entropy)
        weights.append(len(group) * found.mean_weight)
        for part in group if found.chances_taken else ():
            twin = dict(zip(group[0], part, strict=True))
            chances |= {twin[vertex]: chance for vertex, chance in found.chances_taken.items()}
    return Equilibrium(math.fsum(entropies), math.fsum(weights), chances)


@functools.cache
def load_sums() -> None:
    """Compile or load their kernels, so that this is not charged to a time limit."""
    edge, task = {0: {1}, 1: {0}}, Task([1, 1], Wanted.NONE, Budget(1e9, never))
    counts_by_size(edge, task, 2)
    equilibrium(edge, task, 1.0)
