"""Sums over all independent sets along the tree of a contraction."""

from typing import NamedTuple

import numpy as np

from vcpop.covers.exact.contraction import (
    TERMS_PER_WORK,
    InTree,
    Matrices,
    Step,
    Table,
    arranged,
    as_matrices,
    steps_of,
)
from vcpop.covers.exact.numbers import Numbers, Terms
from vcpop.covers.exact.sets import Neighbours, OutOfMemory, Task
from vcpop.covers.exact.summation import Total

SPARE_EXPONENT = 60  # what is smaller by this much, in nats, changes no digit
REAL_TERM_COST = 10.0  # of a term in float64 with its way back, against a max-plus one
LONG_TERM_COST = 300.0  # the same in long double


class Equilibrium(NamedTuple):
    """Of the independent sets of a graph, each weighted by exp(beta times its weight)."""

    entropy: float
    mean_weight: float
    chances_taken: dict[int, float]  # by vertex, if they are wanted


class CountingTree(InTree[Total]):
    """The way down keeps the entries that the sets of the largest sizes pass through."""

    def __init__(self, graph: Neighbours, task: Task, numbers: Numbers) -> None:
        super().__init__(graph, task)
        self.numbers = numbers

    def solve(self) -> Total:
        assert self.plan
        steps, weights, values = steps_of(self.plan.tree), list[int](), []
        for fixed in self._slices():
            tables, _ = self._edge_tables(fixed)
            weight = self._way_up(steps, tables)
            if (slack := int(self.numbers.slack) + min(weight - max(weights, default=0), 0)) >= 0:
                weights.append(weight)
                values.append(self._value(steps, tables, fixed, slack))
        deficits = max(weights) - np.array(weights)
        near = np.flatnonzero(deficits <= self.numbers.slack).astype(np.int32)
        terms = Terms(0 * near, near, 0 * near, deficits[near])
        (value,) = self.numbers.summed(terms, np.concatenate(values), self.numbers.ones(1), 1)
        return Total(max(weights), value)

    def _value(
        self, steps: list[Step], tables: dict[int, Table], fixed: dict[int, int], slack: int
    ) -> np.ndarray:
        terms, needed = self._way_down(steps, tables, slack)
        values = {}
        for node, edge in enumerate(self.edges):
            values[node] = self.numbers.ones(needed[node].size)
            # The last entry has both ends in the set. Its penalty alone may be within the slack.
            if all(fixed.get(vertex, 1) for vertex in edge):
                values[node][needed[node] == tables[node].values.size - 1] = 0
        for node, first, second, _ in steps:
            self.task.require(3 * needed[node].size * self.numbers.entry_bytes)
            of_children = values.pop(first), values.pop(second)
            values[node] = self.numbers.summed(terms[node], *of_children, needed[node].size)
        return values[steps[-1].node]


class ThermalTree(InTree[Equilibrium]):
    """Ordinary products of matrices give Z, and the way back each vertex's chance.

    A vertex gets its Boltzmann factor where it is closed, and each table is divided by its first
    entry, in which no open vertex is taken. No entry then exceeds 1.
    """

    def __init__(self, graph: Neighbours, task: Task, beta: float) -> None:
        super().__init__(graph, task)
        self.exponents = beta * np.array(self.weights, float)
        self.has_failed, self.dtype, self.term_cost = False, np.dtype(np.float64), REAL_TERM_COST

    def anneal(self, work: float) -> None:
        """At a low temperature, the entries that matter span more than a float64 does."""
        super().anneal(work)
        if self._span() > np.log(np.finfo(self.dtype).max):
            self.dtype, self.term_cost = np.dtype(np.longdouble), LONG_TERM_COST

    def _span(self) -> float:
        assert self.plan
        opened = self.plan.tree.open
        first, second = opened[self.plan.tree.children[len(self.edges) :].T]
        widest = np.bitwise_count(first | second).sum(axis=1).max()
        return float(widest * np.abs(self.exponents).max() + SPARE_EXPONENT)

    def solve(self) -> Equilibrium:
        assert self.plan
        if self._span() > np.log(np.finfo(self.dtype).max):
            raise OutOfMemory
        steps = steps_of(self.plan.tree)
        log_sums, chances = zip(*(self._slice(steps, each) for each in self._slices()), strict=True)
        log_z = np.logaddexp.reduce(log_sums)
        taken = np.exp(np.array(log_sums) - log_z) @ np.array(chances)
        by_vertex = dict(zip(self.vertices, taken.tolist(), strict=True))
        return Equilibrium(log_z - taken @ self.exponents, taken @ self.weights, by_vertex)

    def _slice(self, steps: list[Step], fixed: dict[int, int]) -> tuple[float, np.ndarray]:
        """ln Z, and each vertex's chance of being taken."""
        budget, tables = self.task.budget, dict[int, Table]()
        for node, edge in enumerate(self.edges):
            kept = tuple(fixed.get(vertex, slice(None)) for vertex in reversed(edge))
            allowed = np.array([[1, 1], [1, 0]], self.dtype)[kept].flatten()
            tables[node] = Table([vertex for vertex in edge if vertex not in fixed], allowed)
        orders = {node: table.vertices for node, table in tables.items()}
        log_z, products = sum(self.exponents[v] for v in fixed if fixed[v]), dict[int, Matrices]()
        scaled = dict[int, np.ndarray]()  # the closed vertices' factors
        for node, first, second, closed in steps:
            pair = as_matrices(tables.pop(first), tables.pop(second), closed, budget)
            factors = np.exp((_choices(closed) @ self.exponents[closed]).astype(self.dtype))
            total = (pair.left[0, 0] * factors) @ pair.right[0, :, 0]
            products[node] = pair = pair._replace(left=pair.left * (factors / total))
            budget.check(pair.left.size * pair.right.shape[2] / TERMS_PER_WORK)
            tables[node] = Table(pair.of_product, np.ravel(pair.left @ pair.right))
            log_z, orders[node] = log_z + float(np.log(total)), pair.of_product
            scaled[node] = factors / total
        taken = np.array([fixed.get(vertex, 0) for vertex in range(len(self.vertices))], float)
        outside = {steps[-1].node: Table([], np.ones(1, self.dtype))}  # dZ / d(entry), over Z
        for node, first, second, closed in reversed(steps):
            left, right, of_left, of_right, _ = products.pop(node)
            above = arranged(outside.pop(node), orders[node], budget)
            above = above.reshape(*left.shape[:2], right.shape[2])
            budget.check(2 * left.size * right.shape[2] / TERMS_PER_WORK)
            to_left = above @ right.transpose(0, 2, 1)
            taken[closed] = np.einsum("sik,sik->k", left, to_left) @ _choices(closed)
            outside[first] = Table(of_left, np.ravel(to_left * scaled[node]))
            outside[second] = Table(of_right, np.ravel(left.transpose(0, 2, 1) @ above))
        return log_z, taken


def _choices(vertices: list[int]) -> np.ndarray:
    """[entry, vertex]: whether the entry of a table takes the vertex."""
    return np.arange(1 << len(vertices))[:, None] >> np.arange(len(vertices)) & 1
