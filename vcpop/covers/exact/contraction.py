"""Counting by a tree of max-plus contractions; for sparse graphs without a narrow order.

A table has the best weight of a subtree for every choice of its open vertices. The way up finds
only these weights. The way down keeps the few entries that a best set passes through, and these
become the diagram.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from vcpop.covers.exact import diagram
from vcpop.covers.exact.annealing import Plan, Tree, annealed, greedy_tree, members, plan_within
from vcpop.covers.exact.diagram import EMPTY, PRODUCT, SUM, add_node, leaf
from vcpop.covers.exact.numbers import Terms
from vcpop.covers.exact.sets import Best, Budget, Neighbours, OutOfMemory, Task
from vcpop.simd.jit import kernel

MOST_VERTICES = 500  # for larger graphs the other methods are better
MOST_DEGREE = 7  # and so they are above this mean degree
TERMS_PER_WORK = 200  # max-plus terms in one unit of a `Budget`
NODE_WORK = 8000  # Python's part in one contraction, in those units
FIRST_ANNEALING = 1e6  # the least work that is worth spending on a better order of contraction
ANNEALING_SHARE = 0.25  # the share of the method's work that may go into that
SETTLED_WORK = 2e9  # after annealing for w, a longer one lowers the cost by at most this over w
BEST_BYTES = 2e8  # larger tables cost more in page faults than slicing them does
BLOCK_BITS = 13  # a block of 2^13 entries stays in the cache
POLL_TERMS = 1 << 26  # between two polls
ROW = 2048  # entries that are updated together
BYTES_PER_TERM = 80  # on the way down
Answer = TypeVar("Answer")


class Table(NamedTuple):
    """Bit k of an index says whether the k-th vertex is in the set."""

    vertices: list[int]
    values: np.ndarray


class Step(NamedTuple):
    """One contraction."""

    node: int
    first: int
    second: int
    closed: list[int]  # the vertices that it maximises over


def _offsets(vertices: list[int], table: Table) -> np.ndarray:
    """The place in a table of every choice of these vertices, with all others left out."""
    offsets = np.zeros(1 << len(vertices), np.int64)
    for bit, vertex in enumerate(vertices):
        stride = 1 << table.vertices.index(vertex) if vertex in table.vertices else 0
        offsets[1 << bit : 2 << bit] = offsets[: 1 << bit] + stride
    return offsets


def arranged(table: Table, vertices: list[int], budget: Budget) -> np.ndarray:
    """The values of a table for another order of its vertices."""
    if vertices == table.vertices:
        return table.values
    low, high = _offsets(vertices[:BLOCK_BITS], table), _offsets(vertices[BLOCK_BITS:], table)
    values = np.empty((high.size, low.size), table.values.dtype)
    for block in np.argsort(high):  # blocks that share lines of the cache then follow each other
        budget.tick(low.size // TERMS_PER_WORK)
        table.values[high[block] :].take(low, out=values[block], mode="wrap")
    return values


@kernel
def _multiply(a: np.ndarray, b: np.ndarray, out: np.ndarray, first: int, last: int) -> None:
    """Some rows of out[s, i, j] = max over k of a[s, i, k] + b[s, k, j]."""
    length = min(ROW, out.shape[2])
    parts = out.shape[2] // length
    for task in range(first, last):
        block, i = task // out.shape[1], task % out.shape[1]
        s, start = block // parts, block % parts * length
        row = out[s, i, start : start + length]
        for k in range(a.shape[2]):
            term, other = a[s, i, k], b[s, k, start : start + length]
            for j in range(length):
                value = out.dtype.type(term + other[j])
                row[j] = value if k == 0 else max(row[j], value)


class Matrices(NamedTuple):
    """Two tables as stacks of matrices, whose product sums over the closed vertices."""

    left: np.ndarray  # [shared, own, closed]
    right: np.ndarray  # [shared, closed, own]
    of_left: list[int]  # the vertices of each, and of the product
    of_right: list[int]
    of_product: list[int]


def as_matrices(a: Table, b: Table, closed: list[int], budget: Budget) -> Matrices:
    """`a` is on the left."""
    shared = [v for v in b.vertices if v in a.vertices and v not in closed]
    of_a = [v for v in a.vertices if v not in b.vertices]
    of_b = [v for v in b.vertices if v not in a.vertices]
    s, i, k, j = (1 << len(each) for each in (shared, of_a, closed, of_b))
    of_left, of_right = closed + of_a + shared, of_b + closed + shared
    left = arranged(a, of_left, budget).reshape(s, i, k)
    right = arranged(b, of_right, budget).reshape(s, k, j)
    return Matrices(left, right, of_left, of_right, of_b + of_a + shared)


def _contracted(a: Table, b: Table, closed: list[int], budget: Budget) -> Table:
    if a.values.size > b.values.size:
        a, b = b, a
    left, right, _, _, vertices = as_matrices(a, b, closed, budget)
    (s, i, k), j = left.shape, right.shape[2]
    out, tasks = np.empty((s, i, j), a.values.dtype), s * i * max(j // ROW, 1)
    terms = k * min(max(j, 64), ROW)  # a short row costs as much as 64 terms
    for first in range(0, tasks, step := max(POLL_TERMS // terms, 1)):
        budget.check(min(step, tasks) * terms / TERMS_PER_WORK + NODE_WORK)
        _multiply(left, right, out, first, min(first + step, tasks))
    return Table(vertices, out.ravel())


def steps_of(tree: Tree) -> list[Step]:
    """Children before their parents."""
    leaves, steps, pending = (len(tree.open) + 1) // 2, [], [len(tree.open) - 1]
    while pending:
        if (node := pending.pop()) >= leaves:
            first, second = tree.children[node].tolist()
            closed = (tree.open[first] | tree.open[second]) & ~tree.open[node]
            steps.append(Step(node, first, second, members(closed)))
            pending += (first, second)
    return steps[::-1]


@kernel
def _add_terms(
    terms: Terms,
    first: np.ndarray,
    second: np.ndarray,
    sets: np.ndarray,
    nodes: np.ndarray,
    used: np.ndarray,
) -> None:
    for k in range(terms.entry.size):
        found = add_node(nodes, used, PRODUCT, first[terms.first[k]], second[terms.second[k]])
        if k and terms.entry[k] == terms.entry[k - 1]:
            found = add_node(nodes, used, SUM, sets[terms.entry[k]], found)
        sets[terms.entry[k]] = found


class InTree(ABC, Generic[Answer]):
    """The work on one connected graph. It looks for a cheaper tree while it may not contract.

    A subclass says what is contracted.
    """

    term_cost = 1.0  # beside that of a max-plus term

    def __init__(self, graph: Neighbours, task: Task) -> None:
        self.task, self.vertices = task, sorted(graph)
        place = {vertex: k for k, vertex in enumerate(self.vertices)}
        self.edges = sorted((place[a], place[b]) for a in graph for b in graph[a] if a < b)
        # A vertex is closed where two of its tables meet, so a lone edge is taken twice.
        self.edges += [
            edge for edge in self.edges if any(len(graph[self.vertices[end]]) == 1 for end in edge)
        ]
        self.weights = [task.weights[vertex] for vertex in self.vertices]
        self.penalty = max(self.weights) + 1  # for an edge inside the set
        self.dtype = np.result_type(
            np.int16, np.min_scalar_type(-2 * self.penalty * len(self.edges))
        )
        # Each vertex adds its weight in the table of one of its edges.
        self.home = {vertex: node for node, edge in enumerate(self.edges) for vertex in edge}
        self.plan: Plan | None = None
        self.spent = 0.0  # on annealing
        self.has_failed = self.dtype.kind != "i"

    @staticmethod
    def suits(graph: Neighbours) -> bool:
        """Whether it is worth a try."""
        ends = sum(map(len, graph.values()))
        return len(graph) <= MOST_VERTICES and ends <= MOST_DEGREE * len(graph)

    def advance(self, work: float) -> Answer | None:
        """The answer, if it can be had for `work` in all."""
        if self.has_failed or ANNEALING_SHARE * work < FIRST_ANNEALING:
            return None
        may_anneal = 2 * self.spent < ANNEALING_SHARE * work
        if may_anneal and (not self.plan or work < self._work() < work * SETTLED_WORK / self.spent):
            self.anneal(ANNEALING_SHARE * work - self.spent)
        try:
            return self.solve() if self._work() <= work else None
        except OutOfMemory:
            self.has_failed = True
            return None

    def _work(self) -> float:
        assert self.plan
        return self.term_cost * self.plan.cost / TERMS_PER_WORK + (
            NODE_WORK * len(self.edges) << len(self.plan.sliced)
        )

    def anneal(self, work: float) -> None:
        """Look for a cheaper plan."""
        tree = annealed(
            greedy_tree(len(self.vertices), self.edges), work, int(self.spent), self.task.budget
        )
        plan = plan_within(tree, min(self.task.budget.memory / 2, BEST_BYTES) / self.dtype.itemsize)
        self.spent += work
        if not self.plan or plan.cost < self.plan.cost:
            self.plan = plan

    @abstractmethod
    def solve(self) -> Answer:
        """Carry out the best plan so far."""

    def _slices(self) -> Iterator[dict[int, int]]:
        """Each choice of the sliced vertices that is independent."""
        assert self.plan
        self.task.require(self.plan.entries * self.dtype.itemsize)
        for choice in itertools.product((0, 1), repeat=len(self.plan.sliced)):
            fixed = dict(zip(self.plan.sliced, choice, strict=True))
            if not any(fixed.get(a) and fixed.get(b) for a, b in self.edges):
                yield fixed

    def _edge_tables(self, fixed: dict[int, int]) -> tuple[dict[int, Table], dict[int, np.ndarray]]:
        """With the set of each entry. One that has both ends is never best, and needs none."""
        tables, sets = {}, {}
        for node, edge in enumerate(self.edges):
            a, b = (self.weights[vertex] if self.home[vertex] == node else 0 for vertex in edge)
            of_a, of_b = (leaf(vertex) if self.home[vertex] == node else EMPTY for vertex in edge)
            kept = tuple(fixed.get(vertex, slice(None)) for vertex in reversed(edge))
            values = np.array([[0, a], [b, a + b - self.penalty]], self.dtype)[kept].flatten()
            tables[node] = Table([vertex for vertex in edge if vertex not in fixed], values)
            sets[node] = np.array([[EMPTY, of_a], [of_b, EMPTY]])[kept].flatten()
        return tables, sets

    def _way_up(self, steps: list[Step], tables: dict[int, Table]) -> int:
        """Add the best weights of every subtree to those of the edges. Returns the root's."""
        for node, first, second, closed in steps:
            tables[node] = _contracted(tables[first], tables[second], closed, self.task.budget)
        return int(tables[steps[-1].node].values[0])

    def _way_down(
        self, steps: list[Step], tables: dict[int, Table], slack: int
    ) -> tuple[dict[int, Terms], dict[int, np.ndarray]]:
        """The terms and the entries that the sets within `slack` of the best pass through."""
        root, count = steps[-1].node, 0
        needed, slacks = {root: np.zeros(1, np.int64)}, {root: np.array([slack])}
        terms = dict[int, Terms]()
        for step in reversed(steps):
            terms[step.node] = self._near_terms(step, tables, needed, slacks)
            count += terms[step.node].entry.size
            self.task.require(2 * BYTES_PER_TERM * count)
        return terms, needed

    def _near_terms(
        self,
        step: Step,
        tables: dict[int, Table],
        needed: dict[int, np.ndarray],
        slacks: dict[int, np.ndarray],
    ) -> Terms:
        """It drops the step's table, and adds what the children must give, and how nearly."""
        table, entries, slack = tables.pop(step.node), needed[step.node], slacks.pop(step.node)
        count = entries.size << len(step.closed)
        self.task.require(2 * BYTES_PER_TERM * count)  # the tables have half of the memory
        self.task.budget.check(count)
        places, deficits = [], table.values[entries, None]
        for child in (tables[step.first], tables[step.second]):
            base = np.zeros_like(entries)
            for bit, vertex in enumerate(table.vertices):
                if vertex in child.vertices:
                    base |= (entries >> bit & 1) << child.vertices.index(vertex)
            places.append(base[:, None] + _offsets(step.closed, child))
            deficits = deficits - child.values[places[-1]]
        entry, choice = np.nonzero(deficits <= slack[:, None])
        if not self.task.needs_number:
            entry, choice = entry[:1], choice[:1]
        deficit, sources = deficits[entry, choice].astype(np.int64), []
        for node, of_child in zip((step.first, step.second), places, strict=True):
            needed[node], source = np.unique(of_child[entry, choice], return_inverse=True)
            slacks[node] = np.zeros(needed[node].size, np.int64)
            np.maximum.at(slacks[node], source, slack[entry] - deficit)
            sources.append(source.astype(np.int32))
        return Terms(entry.astype(np.int32), sources[0], sources[1], deficit)


class Contraction(InTree[Best]):
    """It finds the best sets."""

    def solve(self) -> Best:
        assert self.plan
        steps, weight, found = steps_of(self.plan.tree), -1, list[np.ndarray]()
        for fixed in self._slices():
            tables, sets = self._edge_tables(fixed)
            if (best := self._way_up(steps, tables)) > weight:
                weight, found = best, []
            if best == weight:
                found.append(self._best_sets(steps, tables, sets))
            del tables
        number = sum(diagram.count(nodes, self.task.budget.check) for nodes in found)
        families = [self.task.adopt(nodes, self.vertices) for nodes in found]
        return Best(weight, number, self.task.either(families))

    def _best_sets(
        self, steps: list[Step], tables: dict[int, Table], sets: dict[int, np.ndarray]
    ) -> np.ndarray:
        """The diagram of one slice."""
        terms, needed = self._way_down(steps, tables, slack=0)
        sets = {node: each[needed[node]] for node, each in sets.items()}
        count = sum(each.entry.size for each in terms.values())
        nodes, used = np.empty((2 * count, 3), np.int32), np.zeros(1, np.int64)
        for node, first, second, _ in steps:
            sets[node] = np.empty_like(needed[node])
            _add_terms(terms[node], sets[first], sets[second], sets[node], nodes, used)
        return diagram.under(nodes[: used[0]], sets[steps[-1].node][0])


def load_contraction(task: Task) -> None:
    """Run each kernel once."""
    contraction = Contraction({0: {1}, 1: {0}}, task)
    contraction.anneal(0)
    contraction.solve()
