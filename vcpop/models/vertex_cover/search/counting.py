"""The number of the largest independent sets of a connected graph, by sampling every size.

With N_k sets of size k, N_(k+1) / N_k is the mean number of free vertices over k + 1. Small sizes
are sampled one at a time. Above them a walk in k, made flat by its running estimates, shows by its
round trips whether it mixes.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vcpop.engine.run import stream_key
from vcpop.models.vertex_cover.search.lattice_gas import (
    FREE,
    MEMBERS,
    Gas,
    empty_gas,
    insert,
    keep_if_largest,
    move,
    pick,
    remove,
)
from vcpop.models.vertex_cover.search.sparse import Sparse
from vcpop.simd.jit import kernel
from vcpop.simd.streams import Bits, draw

RUNS = 16
CROWDED = 0.02  # the walk starts where this share of the vertices is free
FEWEST_TRIPS = 4  # of each run, between the top and the walk's lowest size
MOVES_PER_VERTEX = 100  # in each part of the first round
WEIGHT_UPDATES, LONGEST_SLICE = 20, 200_000
RUNS_DISAGREE = "the runs disagree on the size of the smallest cover"
NOT_MIXED = "the walk has not mixed"
TIME, ROOM = range(2)  # the sums of each size: time, and time times the free vertices
TOP, TRIPS, RISING = range(3)


@kernel
def _sample_sizes(
    graph: Sparse, gas: Gas, sizes: np.ndarray, moves: np.ndarray, sums: np.ndarray, stream: Bits
) -> None:
    """At each of `sizes` in turn, take out a member and put in a free vertex, `moves` times."""
    for size in sizes:
        # A set that cannot grow is shaken until it can.
        for step in range(moves[size] + 100 * gas.best.size):
            there = gas.sizes[MEMBERS]
            if step >= moves[size] and there == size:
                break
            if there and (there >= size or not gas.sizes[FREE]):
                keep_if_largest(gas)
                stream, bits = draw(stream)
                remove(graph, gas, pick(gas, MEMBERS, bits))
            if gas.sizes[MEMBERS] < size:
                stream, bits = draw(stream)
                insert(graph, gas, pick(gas, FREE, bits))
            if there == size:
                sums[size, TIME] += 1
                sums[size, ROOM] += gas.sizes[FREE]


@kernel
def _walk(
    graph: Sparse,
    gas: Gas,
    removal: np.ndarray,
    low: int,
    marks: np.ndarray,
    moves: int,
    sums: np.ndarray,
    stream: Bits,
) -> None:
    for _ in range(moves):
        size, free = gas.sizes[MEMBERS], gas.sizes[FREE]
        stream, stay = move(graph, gas, removal[size] if size > low else 0.0, stream)
        sums[size, TIME] += stay
        sums[size, ROOM] += stay * free
        if size > marks[TOP]:
            marks[TOP], marks[TRIPS], marks[RISING] = size, 0, 1
        if size == marks[TOP] and marks[RISING]:
            marks[TRIPS], marks[RISING] = marks[TRIPS] + 1, 0
        marks[RISING] |= size <= low


class _Run:
    """One independent run: a set for the small sizes, and one for the walk."""

    def __init__(self, graph: Sparse, low: int, stream: str) -> None:
        self.graph, self.low, self.stream = graph, low, stream
        self.ladder, self.walker = empty_gas(graph.n), empty_gas(graph.n)
        self.marks = np.zeros(3, np.int64)
        self.measured, self.learned = np.zeros((2, graph.n + 1, 2))
        self.calls = 0

    def _key(self) -> np.uint64:
        self.calls += 1
        return stream_key(self.stream, self.calls)

    def climb(self, moves: np.ndarray, should_stop: Callable[[], bool]) -> None:
        """Up the small sizes and down again, so that the lag behind a change of size cancels."""
        sizes = np.concatenate([np.arange(self.low), np.arange(self.low)[::-1]])
        for part in np.array_split(sizes, 1 + 2 * int(moves.sum()) // LONGEST_SLICE):
            if part.size and not should_stop():
                _sample_sizes(self.graph, self.ladder, part, moves, self.measured, self._key())

    def _removal_weights(self) -> np.ndarray:
        """N_k / N_(k-1) as far as it is known; beyond that, ever less, to push the walk up."""
        time, room = self.learned[:-1].T
        known = np.flatnonzero(room > 0)
        ratios = room[known] / time[known] / (known + 1)
        if not known.size:
            return np.zeros(self.graph.n + 1)
        sizes = np.arange(self.graph.n + 1)
        beyond = 0.5 ** np.clip(sizes - known[-1] - 1, 0, 30)
        return np.asarray(np.interp(sizes, known + 1, ratios) * beyond)

    def walk(self, moves: int, should_stop: Callable[[], bool]) -> None:
        slices = max(WEIGHT_UPDATES, moves // LONGEST_SLICE)
        self.learned *= 0.5  # what was learned with poor weights fades
        for _ in range(slices):
            if should_stop():
                return
            sums, removal = np.zeros_like(self.learned), self._removal_weights()
            _walk(
                self.graph,
                self.walker,
                removal,
                self.low,
                self.marks,
                moves // slices,
                sums,
                self._key(),
            )
            self.learned += sums
            self.measured[self.low :] += sums[self.low :]


class Count(NamedTuple):
    chosen: np.ndarray  # one of the largest sets that were seen, as a mask
    log_count: float
    error: float
    trouble: str | None  # why the error cannot be trusted


def _small_sizes(graph: Sparse, stream: str) -> np.ndarray:
    """The mean numbers of free vertices at the sizes that are not yet crowded, roughly."""
    gas, sums, moves = empty_gas(graph.n), np.zeros((graph.n + 1, 2)), np.full(graph.n + 1, 32)
    for size in range(graph.n):
        _sample_sizes(graph, gas, np.array([size]), moves, sums, stream_key(stream, size))
        if sums[size, ROOM] <= (CROWDED * graph.n + 2) * sums[size, TIME]:
            break
    return np.asarray(sums[:size, ROOM] / sums[:size, TIME])


def _log_ratios(sums: np.ndarray, top: int) -> np.ndarray:
    with np.errstate(all="ignore"):
        return np.asarray(
            np.log(sums[..., :top, ROOM] / sums[..., :top, TIME] / np.arange(1, top + 1))
        )


def _jackknife_error(values: np.ndarray) -> float:
    return math.sqrt((RUNS - 1) * values.var()) if np.isfinite(values).all() else math.inf


def count_largest(
    graph: Sparse,
    target: int,
    tol: float,
    most_moves: float,
    stream: str,
    each: Callable[[Callable[[int], object], int], None],
    should_stop: Callable[[], bool],
) -> Count:
    """Sample until ln count is within `tol`, for sets of at least `target` vertices.

    `each` calls a function on the runs' numbers, on any threads.
    """
    free = _small_sizes(graph, stream)
    low = free.size
    runs = [_Run(graph, low, f"{stream} {number}") for number in range(RUNS)]
    # A size's noise grows with the moves that renew a set, and falls with its free vertices.
    shares = np.sqrt(np.arange(1, low + 1) / free)
    climbing = walking = MOVES_PER_VERTEX * max(graph.n, 20)
    spent, is_first = np.zeros(2), True

    def advance(number: int) -> None:
        runs[number].climb(4 + (climbing / 2 * shares / shares.sum()).astype(np.int64), should_stop)
        runs[number].walk(int(walking), should_stop)

    while True:
        each(advance, RUNS)
        spent += climbing, walking
        best = max(runs, key=lambda run: run.walker.largest_size)
        top, sums = best.walker.largest_size, np.array([run.measured for run in runs])
        without_one = _log_ratios(sums.sum(axis=0) - sums, top)
        errors = [
            _jackknife_error(part.sum(axis=1)) for part in np.split(without_one, [low], axis=1)
        ]
        trouble = None
        if top < target or any(run.marks[TOP] < top for run in runs):
            trouble = RUNS_DISAGREE
        elif min(run.marks[TRIPS] for run in runs) < FEWEST_TRIPS:
            trouble = NOT_MIXED
        error = math.hypot(*errors)
        is_done = not trouble and error <= tol and not is_first
        if is_done or should_stop() or RUNS * spent.sum() >= most_moves:
            log_count = float(_log_ratios(sums.sum(axis=0), top).sum())
            return Count(best.walker.largest(), log_count, error, trouble)
        if is_first or (trouble and spent[1] < most_moves / RUNS / 8):
            for run in runs:  # all this was a warm-up
                run.measured[0 if is_first else low :] = 0
        # Aiming well past the goal keeps a lucky low error from ending the run.
        growth = np.clip(3 * np.square(errors) / tol**2 - 1, 0.1, 2)
        growth[1] = 1 if trouble else growth[1]
        climbing, walking = np.maximum(growth * spent, (climbing, walking) if is_first else 0)
        is_first = False
