"""Counting by deciding one vertex at a time, over the states that occur; for narrow graphs.

A table describes a region that is decided. A state is the set of later vertices that the region's
chosen ones block, so a clique costs few states however large it is. Each state has the best weight
that leads to it, and the sets of that weight as a node of a diagram. Where regions meet, their
tables are joined. In a sweep of a lattice there is only one.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import Generic, TypeVar

import numpy as np

from vcpop.covers.exact import diagram
from vcpop.covers.exact.diagram import EMPTY, NODE_BYTES, PRODUCT, SUM, add_node, leaf
from vcpop.covers.exact.orders import WIDEST
from vcpop.covers.exact.sets import Best, OutOfMemory, Task
from vcpop.simd.jit import helper, kernel
from vcpop.simd.lanes import ones

STATE, WEIGHT, SETS = range(3)  # the columns of an int64 table
NODES, ROWS, KEEPS_TIES = range(3)  # how many are in use; and whether equal sets all count
NOTHING = np.array([(0, 0, EMPTY)])  # the table of no region
FEW_PAIRS = 64  # so few pairs of states get a small index that is kept
SLICE_PAIRS = 1 << 18  # between two polls
LARGEST_JOIN = 1e8  # pairs of states
STATE_BYTES = 120  # its row and its places in the index, in a table and the next
VERTEX_WORK = 500  # Python's part in deciding one, in the units of a `Budget`
LEADERS = 16  # states against which the others are held, to prune them
FEWEST_PRUNED = 32  # a smaller table is not worth pruning
FEWEST_FORETELLING = 2000  # states; smaller tables tell little of how they will grow
GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # Knuth's multiplicative hash
Table = TypeVar("Table", bound=Sized)
Answer = TypeVar("Answer")


@helper
def place_of(index: np.ndarray, table: np.ndarray, state: int) -> int:
    """Where the index has a state's row, counted from 1, or the 0 at which it belongs."""
    last = index.size - 1
    place: int = np.int64(np.uint64(state) * GOLDEN >> np.uint64(64 - ones(np.uint64(last))))  # type: ignore[assignment]
    while index[place] and table[index[place] - 1, STATE] != state:
        place = (place + 1) & last
    return place


@kernel
def _join(
    first: np.ndarray,
    second: np.ndarray,
    decided: int,
    table: np.ndarray,
    index: np.ndarray,
    nodes: np.ndarray,
    used: np.ndarray,
) -> int:
    """Add every pair of rows to `table`, and return how many it has.

    Only one of a pair may have the bit `decided`, which is then cleared.
    """
    for a in range(len(first)):
        for b in range(len(second)):
            if first[a, STATE] & second[b, STATE] & decided:
                continue
            state = (first[a, STATE] | second[b, STATE]) & ~decided
            weight, place = first[a, WEIGHT] + second[b, WEIGHT], place_of(index, table, state)
            if not index[place]:
                table[used[ROWS], STATE], table[used[ROWS], WEIGHT] = state, -1
                used[ROWS] += 1
                index[place] = used[ROWS]
            row = index[place] - 1
            if weight + used[KEEPS_TIES] > table[row, WEIGHT]:
                sets = add_node(nodes, used, PRODUCT, first[a, SETS], second[b, SETS])
                if weight == table[row, WEIGHT]:
                    sets = add_node(nodes, used, SUM, table[row, SETS], sets)
                table[row, WEIGHT], table[row, SETS] = weight, sets
    return used[ROWS]  # type: ignore[no-any-return]


@helper
def _promise(table: np.ndarray, row: int, heaviest: int) -> int:
    return 2 * table[row, WEIGHT] - heaviest * ones(np.uint64(table[row, STATE]))  # type: ignore[no-any-return]


@kernel
def _prune(table: np.ndarray, heaviest: int, slack: int, leaders: np.ndarray) -> int:
    """Drop the states that lose to a leader by more than `slack`, even if it pays for each further
    vertex that it blocks."""
    for part in range(LEADERS):
        best = part * len(table) // LEADERS
        for row in range(best, (part + 1) * len(table) // LEADERS):
            if _promise(table, row, heaviest) > _promise(table, best, heaviest):
                best = row
        leaders[part, STATE], leaders[part, WEIGHT] = table[best, STATE], table[best, WEIGHT]
    kept = 0
    for row in range(len(table)):
        stays = True
        for part in range(LEADERS):
            further = ones(np.uint64(leaders[part, STATE] & ~table[row, STATE]))
            stays &= table[row, WEIGHT] + slack >= leaders[part, WEIGHT] - heaviest * further
        for column in range(3):
            table[kept, column] = table[row, column]
        kept += stays
    return kept


def pruned(table: np.ndarray, heaviest: int, slack: int = 0) -> np.ndarray:
    """The rows of a table that can come within `slack` of the best weight. It changes the table."""
    if len(table) < FEWEST_PRUNED:
        return table
    return table[: _prune(table, heaviest, slack, np.empty((LEADERS, 2), np.int64))]


def load_pruning() -> None:
    """The kernels that only larger graphs reach."""
    pruned(NOTHING.repeat(FEWEST_PRUNED, axis=0), 1)


class InOrder(ABC, Generic[Table, Answer]):
    """The work in one order. It pauses while it expects to take longer than it may.

    A subclass says what a table holds for each state.
    """

    def __init__(self, graph: Mapping[int, Iterable[int]], order: list[int], task: Task) -> None:
        self.task, self.order = task, order
        self.answer: Answer | None = None
        place = {vertex: place for place, vertex in enumerate(order)}
        self.later = []
        for vertex in order:
            self.later.append([place[u] for u in graph[vertex] if place[u] > place[vertex]])
            task.budget.tick(len(self.later[-1]))
        self.waiting: dict[int, list[Table]] = {}  # by the vertex that needs them
        self.spent, self.expected = 0.0, 0.0
        self.steps = self._steps()
        self.has_failed = False

    @abstractmethod
    def _nothing(self) -> Table:
        """The table of no region."""

    @abstractmethod
    def _choices(self, rows: np.ndarray, place: int) -> Table:
        """The table of one vertex, from its two rows: left out, and taken."""

    @abstractmethod
    def _joined(self, first: Table, second: Table, decided: int) -> Table:
        """The table of two regions. Only one of them may have the bit `decided`."""

    @abstractmethod
    def _pruned(self, table: Table, heaviest: int) -> Table:
        """Without the states that cannot matter, where no later vertex weighs more than that."""

    @abstractmethod
    def _answer(self, table: Table) -> Answer:
        """From the table of the whole graph, which has one state."""

    def advance(self, work: float) -> Answer | None:
        """The answer, if it can be had for `work` in all."""
        try:
            while self.expected <= work and not (self.answer or self.has_failed):
                self.expected = next(self.steps, 0.0)
        except OutOfMemory:
            self.has_failed = True
            self.waiting.clear()
        return self.answer

    def _fronts(self) -> list[list[int]]:
        """The later vertices that each table's region touches; the first of them takes it."""
        growing, fronts = dict[int, set[int]](), []
        for place, later in enumerate(self.later):
            front = sorted(growing.pop(place, set()).union(later))
            if len(front) > WIDEST:
                raise OutOfMemory
            self.task.budget.tick(len(front))
            fronts.append(front)
            if front:
                growing.setdefault(front[0], set()).update(front[1:])
        return fronts

    def _steps(self) -> Iterator[float]:
        """Decide all vertices, and before each large step yield the whole work that is expected."""
        fronts, weights = self._fronts(), [self.task.weights[vertex] for vertex in self.order]
        bits = [0] * len(fronts)  # vertices that are in no front together share one
        for place in reversed(range(len(fronts))):
            self.task.budget.tick(len(fronts[place]))
            taken = sum(map(bits.__getitem__, fronts[place]))
            bits[place] = ~taken & (taken + 1)
        left = Counter(map(len, fronts))  # the steps to come, by their width
        for place, front in enumerate(fronts):
            tables = self.waiting.setdefault(place, [self._nothing()])
            tables.sort(key=len, reverse=True)
            while len(tables) > 1:
                pairs = len(tables[-1]) * len(tables[-2])
                if pairs > LARGEST_JOIN:
                    raise OutOfMemory
                yield self.spent + pairs
                tables[-2:] = [self._joined(tables[-2], tables[-1], 0)]
            # Leave the vertex out; or take it, unless it is blocked, and block its neighbours.
            blocks = _word(bits[place] + sum(map(bits.__getitem__, self.later[place])))
            choices = np.array([(0, 0, EMPTY), (blocks, weights[place], leaf(place))])
            table = self._joined(tables[0], self._choices(choices, place), _word(bits[place]))
            del self.waiting[place], tables
            table = self._pruned(table, max(map(weights.__getitem__, front), default=0))
            self.waiting.setdefault(front[0] if front else -1, []).append(table)
            left[len(front)] -= 1
            if len(table) >= FEWEST_FORETELLING:
                growth = len(table) ** (1 / len(front))
                yield self.spent + sum(steps * growth**width for width, steps in left.items())
        self.answer = self._answer(self.waiting[-1][0])


class Elimination(InOrder[np.ndarray, Best]):
    """Its states have the sets of their best weight, as nodes of a diagram."""

    def __init__(self, graph: Mapping[int, Iterable[int]], order: list[int], task: Task) -> None:
        super().__init__(graph, order, task)
        self.nodes = np.empty((4 * len(order), 3), np.int32)
        self.used = np.array([0, 0, task.needs_number], np.int64)
        self.small_index = np.zeros(4 * FEW_PAIRS, np.int32)

    def _nothing(self) -> np.ndarray:
        return NOTHING

    def _choices(self, rows: np.ndarray, place: int) -> np.ndarray:
        return rows

    def _pruned(self, table: np.ndarray, heaviest: int) -> np.ndarray:
        return pruned(table, heaviest)

    def _answer(self, table: np.ndarray) -> Best:
        _, weight, sets = table[0].tolist()
        nodes = diagram.under(self.nodes[: self.used[NODES]], sets)
        self.nodes = self.nodes[:0].copy()
        number = diagram.count(nodes, self.task.budget.check) if self.task.needs_number else 1
        return Best(weight, number, self.task.adopt(nodes, self.order))

    def _joined(self, first: np.ndarray, second: np.ndarray, decided: int) -> np.ndarray:
        pairs = len(first) * len(second)
        self.spent += pairs + VERTEX_WORK
        if pairs > FEW_PAIRS or self.used[NODES] + 2 * FEW_PAIRS > len(self.nodes):
            return self._joined_in_slices(first, second, decided)
        # Most tables of a sparse network are tiny, and Python's part is then all that counts.
        self.task.budget.tick(VERTEX_WORK // self.task.budget.PER_OPERATION)
        table, index, self.used[ROWS] = np.empty((pairs, 3), np.int64), self.small_index, 0
        index.fill(0)
        return table[: _join(first, second, decided, table, index, self.nodes, self.used)]

    def _joined_in_slices(self, first: np.ndarray, second: np.ndarray, decided: int) -> np.ndarray:
        rows = max(SLICE_PAIRS // len(second), 1)
        table, index, self.used[ROWS] = NOTHING[:0], np.empty(0, np.int32), 0
        for start in range(0, len(first), rows):
            pairs = len(first[start : start + rows]) * len(second)
            self.task.budget.tick((pairs + VERTEX_WORK) // self.task.budget.PER_OPERATION)
            if self.used[NODES] + 2 * max(pairs, FEW_PAIRS) > len(self.nodes):
                self._make_room(2 * max(pairs, FEW_PAIRS), table[: self.used[ROWS]])
            if self.used[ROWS] + pairs > len(table):
                table, index = self._enlarged(table, max(2 * self.used[ROWS], len(first)) + pairs)
            _join(first[start : start + rows], second, decided, table, index, self.nodes, self.used)
        return table[: self.used[ROWS]].copy()

    def _enlarged(self, old: np.ndarray, rows: int) -> tuple[np.ndarray, np.ndarray]:
        """A table with room for that many rows, and its index."""
        self.task.require(rows * STATE_BYTES + self.nodes.nbytes)
        table = np.empty((rows, 3), np.int64)
        index = np.zeros(2 << int(rows).bit_length(), np.int32)
        if count := self.used[ROWS]:
            self.used[ROWS] = 0
            _join(old[:count], NOTHING, 0, table, index, self.nodes, self.used)
        return table, index

    def _make_room(self, needed: int, unfinished: np.ndarray) -> None:
        """Drop the nodes of the states that have lost, and grow if too few go."""
        tables = [unfinished, *(table for some in self.waiting.values() for table in some)]
        roots = np.concatenate([table[:, SETS] for table in tables])
        kept = self.used[NODES] = diagram.trim(self.nodes[: self.used[NODES]], roots)
        start = 0
        for table in tables:
            table[:, SETS], start = roots[start : start + len(table)], start + len(table)
        self.task.budget.check(len(self.nodes) // 4)
        size = 3 * kept // 2 + 2 * (needed + roots.size)
        if size > len(self.nodes):
            self.task.require(2 * size * NODE_BYTES + roots.size * STATE_BYTES // 2)
            old, self.nodes = self.nodes, np.empty((5 * size // 4, 3), np.int32)
            self.nodes[:kept] = old[:kept]


def _word(bits: int) -> int:
    """64 bits as a signed integer."""
    return bits - (bits >> 63 << 64)
