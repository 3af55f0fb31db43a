"""The elimination of `elimination.py`, with a value of any kind for each state."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vcpop.covers.exact.elimination import (
    NOTHING,
    SETS,
    STATE,
    VERTEX_WORK,
    WEIGHT,
    InOrder,
    place_of,
    pruned,
)
from vcpop.covers.exact.numbers import Boltzmann, Numbers, Terms
from vcpop.covers.exact.sets import Task
from vcpop.simd.jit import kernel

BYTES_PER_PAIR = 80  # of states, while two tables are joined
BYTES_PER_KEPT_TERM = 20  # for the way back to the marginals


class Total(NamedTuple):
    """The best weight of a graph's independent sets, and the value of them all."""

    weight: int
    value: Any


@dataclass(eq=False)
class _Table:
    """States, each with a value."""

    states: np.ndarray  # as in an `Elimination`, but `SETS` has the place of the state's value
    values: np.ndarray
    number: int  # it names the table on the way back

    def __len__(self) -> int:
        return len(self.states)


@kernel
def _pair_up(
    first: np.ndarray,
    second: np.ndarray,
    decided: int,
    slack: int,
    table: np.ndarray,
    index: np.ndarray,
    terms: Terms,
) -> tuple[int, int]:
    """Fill the table of all pairs, and their terms. Returns how many there are of each."""
    rows = pairs = 0
    for a in range(len(first)):
        for b in range(len(second)):
            if first[a, STATE] & second[b, STATE] & decided:
                continue
            state = (first[a, STATE] | second[b, STATE]) & ~decided
            weight, place = first[a, WEIGHT] + second[b, WEIGHT], place_of(index, table, state)
            if not index[place]:
                table[rows, STATE], table[rows, WEIGHT], table[rows, SETS] = state, weight, rows
                rows += 1
                index[place] = rows
            row = index[place] - 1
            table[row, WEIGHT] = max(table[row, WEIGHT], weight)
            terms.entry[pairs], terms.deficit[pairs] = row, weight
            terms.first[pairs], terms.second[pairs] = first[a, SETS], second[b, SETS]
            pairs += 1
    kept = 0
    for k in range(pairs):  # only now are the best weights known
        deficit = table[terms.entry[k], WEIGHT] - terms.deficit[k]
        terms.entry[kept], terms.deficit[kept] = terms.entry[k], deficit
        terms.first[kept], terms.second[kept] = terms.first[k], terms.second[k]
        kept += int(deficit <= slack)
    return rows, kept


class Summation(InOrder[_Table, Total]):
    """With `keeps_terms`, Boltzmann sums can be followed back to each vertex."""

    def __init__(
        self,
        graph: Mapping[int, Iterable[int]],
        order: list[int],
        task: Task,
        numbers: Numbers,
        keeps_terms: bool = False,
    ) -> None:
        super().__init__(graph, order, task)
        self.numbers, self.keeps_terms = numbers, keeps_terms
        self.slack = int(min(numbers.slack, 2**62))
        self._tables, self._kept_bytes = 0, 0
        self._of_vertices: dict[int, int] = {}  # the vertex of each table of choices
        self._joins: list[tuple[int, int, int, Terms]] = []  # with shares in place of deficits

    def _table(self, states: np.ndarray, values: np.ndarray) -> _Table:
        self._tables += 1
        return _Table(states, values, self._tables)

    def _nothing(self) -> _Table:
        return self._table(np.zeros_like(NOTHING), self.numbers.ones(1))

    def _choices(self, rows: np.ndarray, place: int) -> _Table:
        rows[:, SETS] = 0, 1
        table = self._table(rows, self.numbers.ones(2))
        self._of_vertices[table.number] = self.order[place]
        return table

    def _joined(self, first: _Table, second: _Table, decided: int) -> _Table:
        pairs = len(first) * len(second)
        self.spent += pairs + VERTEX_WORK
        self.task.budget.check(pairs + VERTEX_WORK)
        # Besides the pairs, the values of the old table and of the new are held.
        held = min(pairs, 2 * len(first) + 2 * len(second)) * self.numbers.entry_bytes
        self.task.require(pairs * BYTES_PER_PAIR + 2 * held + self._kept_bytes)
        states, index = np.empty((pairs, 3), np.int64), np.zeros(2 << pairs.bit_length(), np.int32)
        room = Terms(*np.empty((3, pairs), np.int32), np.empty(pairs, np.int64))  # type: ignore[call-arg]
        rows, count = _pair_up(
            first.states, second.states, decided, self.slack, states, index, room
        )
        self.task.require(2 * rows * self.numbers.entry_bytes)
        terms = Terms(*(part[:count] for part in room))
        table = self._table(
            states[:rows], self.numbers.summed(terms, first.values, second.values, rows)
        )
        if self.keeps_terms and isinstance(self.numbers, Boltzmann):
            shares = self.numbers.shares(terms, first.values, second.values)
            kept = Terms(terms.entry.copy(), terms.first.copy(), terms.second.copy(), shares)
            self._joins.append((table.number, first.number, second.number, kept))
            self._kept_bytes += count * BYTES_PER_KEPT_TERM
        return table

    def _pruned(self, table: _Table, heaviest: int) -> _Table:
        if self.numbers.slack < math.inf:
            table.states = pruned(table.states, heaviest, self.slack)
        return table

    def _answer(self, table: _Table) -> Total:
        return Total(int(table.states[0, WEIGHT]), table.values[table.states[0, SETS]])

    def chances_taken(self) -> dict[int, float]:
        """Of each vertex, from the chance of each state on the way back."""
        chances: dict[int, np.ndarray] = {self._joins[-1][0]: np.ones(1)}
        for table, first, second, (entry, of_first, of_second, shares) in reversed(self._joins):
            self.task.budget.check(entry.size)
            through = chances.pop(table)[entry] * shares
            chances[first] = np.bincount(of_first, through, 2)
            chances[second] = np.bincount(of_second, through, 2)
        return {vertex: float(chances[table][1]) for table, vertex in self._of_vertices.items()}
