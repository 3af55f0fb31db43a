"""The number of the largest independent sets of a connected graph, by sampling every size.

With N_k sets of size k, N_(k+1) / N_k is the mean number of free vertices over k + 1. Small sizes
are sampled one at a time. Above them a walk in k, made flat by its running estimates, shows by its
round trips whether it mixes.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from vcpop.covers.search.lattice_gas import (
    FREE,
    MEMBERS,
    Gas,
    empty_gas,
    insert,
    keep_if_largest,
    mean_stay,
    move,
    pick,
    remove,
)
from vcpop.covers.shares import strictly_between
from vcpop.engine.run import Run, ShouldStop, stream_key
from vcpop.graphs.adjacency import Adjacency, from_edges
from vcpop.simd.jit import kernel
from vcpop.simd.streams import Bits, draw

RUNS = 16
CROWDED = 0.02  # the walk starts where this share of the vertices is free
FEWEST_TRIPS = 4  # of each run, between the top and the walk's lowest size
MOVES_PER_VERTEX = 100  # in each part of the first round
WEIGHT_UPDATES = 20  # the fewest times that the weights of the sizes are adjusted
LONGEST_SLICE = 200_000  # moves between two polls
RUNS_DISAGREE = "the runs disagree on the size of the smallest cover; raise --effort"
NOT_MIXED = "the walk has not mixed"
TROUBLES = (RUNS_DISAGREE, NOT_MIXED)
MOST_SHAKES = 100  # per vertex, to make room in a set that cannot grow
TIME, ROOM = range(2)  # the sums of each size: time, and time times the free vertices
# A walk's marks: the largest size seen, the trips to it, and whether it has been low since the
# last.
TOP, TRIPS, RISING = range(3)
OVERSHOOT = 3  # aiming at a third of the variance allowed keeps a lucky low error from ending a run
LEAST_GROWTH = 0.1  # a round adds at least this multiple of the moves made so far
MOST_GROWTH = 2  # and at most this
VERTICES_PER_LOOK = 4  # the walk notes about this many members in a move, for the marginals
WARMUP_SHARE = 8  # a walk in trouble may discard the moves of up to an eighth of the budget


@kernel
def _sample_sizes(
    graph: Adjacency, gas: Gas, sizes: np.ndarray, moves: np.ndarray, sums: np.ndarray, stream: Bits
) -> None:
    """At each of `sizes` in turn, take out a member and put in a free vertex, `moves` times."""
    for size in sizes:
        # A set that cannot grow is shaken until it can.
        for step in range(moves[size] + MOST_SHAKES * gas.best.size):
            there = gas.sizes[MEMBERS]
            if step >= moves[size] and there == size:
                break
            is_at_top = there >= size or not gas.sizes[FREE]
            if there and is_at_top:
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
    graph: Adjacency,
    gas: Gas,
    removal: np.ndarray,
    low: int,
    marks: np.ndarray,
    moves: int,
    sums: np.ndarray,
    held: np.ndarray,
    stream: Bits,
) -> None:
    """Move among the sizes from `low` up, removing members at the rate `removal[size]`.

    `held` sums the time for which each vertex is in a set of the top size, and last the whole.
    """
    stride = 1 + marks[TOP] // VERTICES_PER_LOOK
    for step in range(moves):
        size, free = gas.sizes[MEMBERS], gas.sizes[FREE]
        if size > marks[TOP]:
            for vertex in range(held.size):
                held[vertex] = 0
        if size >= marks[TOP] and step % stride == 0:
            stay = mean_stay(gas, removal[size] if size > low else 0.0)
            for vertex in gas.lists[MEMBERS, :size]:
                held[vertex] += stay
            held[-1] += stay
        stream, stay = move(graph, gas, removal[size] if size > low else 0.0, stream)
        sums[size, TIME] += stay
        sums[size, ROOM] += stay * free
        if size > marks[TOP]:
            marks[TOP], marks[TRIPS], marks[RISING] = size, 0, 1
        if size == marks[TOP] and marks[RISING]:
            marks[TRIPS], marks[RISING] = marks[TRIPS] + 1, 0
        if size <= low:
            marks[RISING] = 1


class _Record(NamedTuple):
    """What one of the independent runs has measured."""

    measured: np.ndarray  # [size, TIME or ROOM]
    learned: np.ndarray  # likewise, with the warm-up; it sets the walk's weights
    marks: np.ndarray
    calls: np.ndarray  # of the kernels, each of which gets its own random stream
    pieces: np.ndarray  # how many of this round's are done


class _Round(NamedTuple):
    """The moves of each run: first those at the small sizes, and then those of the walk."""

    moves: np.ndarray  # in this round
    spent: np.ndarray  # in the rounds before it


class _Pieces(NamedTuple):
    """A round, cut up so that a run can pause between any two pieces."""

    climbs: list[np.ndarray]  # the sizes of each
    moves_at: np.ndarray  # each small size
    walks: int
    moves_per_walk: int

    @property
    def total(self) -> int:
        return len(self.climbs) + self.walks


def _pieces(this_round: _Round, free: np.ndarray) -> _Pieces:
    climbing, walking = this_round.moves
    # A size's noise grows with the moves that renew a set, and falls with its free vertices.
    shares = np.sqrt(np.arange(1, free.size + 1) / free)
    moves = 4 + (climbing / 2 * shares / shares.sum()).astype(np.int64)
    passes = 1 + int(moves.max(initial=0)) // LONGEST_SLICE
    moves //= passes
    # Up the small sizes and down again, so that the lag behind a change of size cancels.
    sizes = np.concatenate([np.arange(free.size), np.arange(free.size)[::-1]])
    climbs = np.array_split(sizes, 1 + 2 * int(moves.sum()) // LONGEST_SLICE)
    walks = max(WEIGHT_UPDATES, int(walking) // LONGEST_SLICE)
    return _Pieces([c for c in climbs if c.size] * passes, moves, walks, int(walking) // walks)


class _Sampler:
    """One independent run: a set for the small sizes, and one for the walk."""

    def __init__(self, graph: Adjacency, low: int, stream: str, number: int, run: Run) -> None:
        self.graph, self.low, self.stream = graph, low, f"{stream} {number}"
        self.ladder = run.saved.kept(f"counting/{number}/ladder", empty_gas(graph.n))
        self.walker = run.saved.kept(f"counting/{number}/walker", empty_gas(graph.n))
        measured, learned = np.zeros((2, graph.n + 1, 2))
        empty = _Record(measured, learned, np.zeros(3, np.int64), np.array(0), np.array(0))
        self.record = run.saved.kept(f"counting/{number}/record", empty)
        self.held = run.saved.array(f"counting/{number}/held", np.zeros(graph.n + 1))

    def _key(self) -> np.uint64:
        self.record.calls[...] += 1
        return stream_key(self.stream, int(self.record.calls))

    def _removal_weights(self) -> np.ndarray:
        """N_k / N_(k-1) as far as it is known; beyond that, ever less, to push the walk up."""
        time, room = self.record.learned[:-1].T
        known = np.flatnonzero(room > 0)
        ratios = room[known] / time[known] / (known + 1)
        if not known.size:
            return np.zeros(self.graph.n + 1)
        sizes = np.arange(self.graph.n + 1)
        beyond = 0.5 ** np.clip(sizes - known[-1] - 1, 0, 30)
        return np.asarray(np.interp(sizes, known + 1, ratios) * beyond)

    def _walk_on(self, moves: int) -> None:
        record, removal = self.record, self._removal_weights()
        sums = np.zeros_like(record.learned)
        _walk(
            self.graph,
            self.walker,
            removal,
            self.low,
            record.marks,
            moves,
            sums,
            self.held,
            self._key(),
        )
        record.learned[...] += sums
        record.measured[self.low :] += sums[self.low :]

    def advance(self, pieces: _Pieces, should_pause: ShouldStop) -> None:
        """Do the rest of the round; or, if told to pause, at least one more piece of it."""
        record = self.record
        for piece in range(int(record.pieces), pieces.total):
            if piece < len(pieces.climbs):
                sizes, moves = pieces.climbs[piece], pieces.moves_at
                _sample_sizes(self.graph, self.ladder, sizes, moves, record.measured, self._key())
            else:
                if piece == len(pieces.climbs):
                    record.learned[...] *= 0.5  # what was learned with poor weights fades
                self._walk_on(pieces.moves_per_walk)
            record.pieces[...] += 1
            if should_pause():
                return


class Count(NamedTuple):
    """The estimate for one connected graph."""

    chosen: np.ndarray  # one of the largest sets that were seen, as a mask
    log_count: float
    error: float
    trouble: str  # why the error cannot be trusted; empty if it can
    # Of the covers, for each vertex. NaN where they were not measured.
    covered: np.ndarray | float = math.nan
    covered_error: np.ndarray | float = math.nan


def _small_sizes(graph: Adjacency, stream: str, should_stop: ShouldStop) -> np.ndarray:
    """The mean numbers of free vertices at the sizes that are not yet crowded, roughly."""
    gas, sums, moves = empty_gas(graph.n), np.zeros((graph.n + 1, 2)), np.full(graph.n + 1, 32)
    for size in range(graph.n):
        _sample_sizes(graph, gas, np.array([size]), moves, sums, stream_key(stream, size))
        if sums[size, ROOM] <= (CROWDED * graph.n + 2) * sums[size, TIME] or should_stop():
            break
    return np.asarray(sums[:size, ROOM] / sums[:size, TIME])


def _log_ratios(sums: np.ndarray, top: int) -> np.ndarray:
    """ln(N_(k+1) / N_k) for each k below `top`."""
    with np.errstate(all="ignore"):
        return np.asarray(
            np.log(sums[..., :top, ROOM] / sums[..., :top, TIME] / np.arange(1, top + 1))
        )


def _jackknife_error(values: np.ndarray) -> float:
    return math.sqrt((RUNS - 1) * values.var()) if np.isfinite(values).all() else math.inf


def _covered(samplers: list[_Sampler], top: int) -> tuple[np.ndarray, np.ndarray]:
    """With the jackknife's errors, and one trip's worth more for the covers that no run has met."""
    at_top = [each.record.marks[TOP] == top for each in samplers]
    held = np.array([each.held for each in samplers]) * np.array(at_top)[:, None]
    trips = sum(each.record.marks[TRIPS] for each in itertools.compress(samplers, at_top))
    whole, without_one = held.sum(axis=0), held.sum(axis=0) - held
    with np.errstate(all="ignore"):
        variance = (RUNS - 1) * (without_one[:, :-1] / without_one[:, -1:]).var(axis=0)
        unseen = 1 / max(trips, 1)
        covered = 1 - whole[:-1] / whole[-1]
        is_constant = (whole[:-1] == 0) | (whole[:-1] == whole[-1])  # which proves nothing
        covered[is_constant] = strictly_between(covered[is_constant], unseen / 2)
        return strictly_between(covered), np.sqrt(variance + unseen**2)


def _estimate(samplers: list[_Sampler], target: int) -> tuple[Count, list[float]]:
    """The count so far, and its errors from the small sizes and from the walk."""
    best = max(samplers, key=lambda each: each.walker.largest_size).walker
    top, records = best.largest_size, [each.record for each in samplers]
    sums = np.array([record.measured for record in records])
    without_one = _log_ratios(sums.sum(axis=0) - sums, top)
    parts = np.split(without_one, [samplers[0].low], axis=1)
    errors = [_jackknife_error(part.sum(axis=1)) for part in parts]
    trouble = ""
    if top < target or any(record.marks[TOP] < top for record in records):
        trouble = RUNS_DISAGREE
    elif min(record.marks[TRIPS] for record in records) < FEWEST_TRIPS:
        trouble = NOT_MIXED
    log_count = float(_log_ratios(sums.sum(axis=0), top).sum())
    return Count(
        best.largest(), log_count, math.hypot(*errors), trouble, *_covered(samplers, top)
    ), errors


def _finish_round(samplers: list[_Sampler], pieces: _Pieces, run: Run) -> None:
    def advance(number: int) -> None:
        if not run.should_pause() or number == slowest:
            samplers[number].advance(pieces, run.should_pause)

    while True:
        done = [int(each.record.pieces) for each in samplers]
        slowest = done.index(min(done))  # it always moves on, however often a checkpoint is due
        if done[slowest] == pieces.total or run.poll_or_give_up():
            return
        run.threads.each(advance, RUNS)


def count_largest(
    graph: Adjacency, target: int, tol: float, most_moves: float, stream: str, run: Run
) -> Count:
    """Sample until ln count is within `tol`, for sets of at least `target` vertices."""
    free = _small_sizes(graph, stream, run.poll_or_give_up)
    if run.poll_or_give_up():
        return Count(np.zeros(graph.n, bool), math.nan, math.inf, NOT_MIXED)
    samplers = [_Sampler(graph, free.size, stream, number, run) for number in range(RUNS)]
    first_moves = np.full(2, float(MOVES_PER_VERTEX * max(graph.n, 20)))
    this_round = run.saved.kept("counting/round", _Round(first_moves, np.zeros(2)))
    while True:
        _finish_round(samplers, _pieces(this_round, free), run)
        is_first, spent = not this_round.spent.any(), this_round.spent + this_round.moves
        count, errors = _estimate(samplers, target)
        is_done = not count.trouble and count.error <= tol and not is_first
        must_end = run.ending.was_cut_short or RUNS * spent.sum() >= most_moves
        if is_done or must_end:
            run.saved.forget("counting")
            return count
        _, walked = spent
        for each in samplers:
            each.record.pieces[...] = 0
            if is_first:  # it was a warm-up
                each.record.measured[:] = each.held[:] = 0
            elif count.trouble and walked < most_moves / RUNS / WARMUP_SHARE:
                each.record.measured[free.size :] = each.held[:] = 0
        climbing, walking = np.clip(
            OVERSHOOT * np.square(errors) / tol**2 - 1, LEAST_GROWTH, MOST_GROWTH
        )
        moves = spent * (climbing, 1 if count.trouble else walking)
        this_round.moves[:] = np.maximum(moves, this_round.moves) if is_first else moves
        this_round.spent[:] = spent


@functools.cache
def load_kernels() -> None:
    """Compile or load them, so that this is not charged to a time limit."""
    count_largest(from_edges(2, np.array([(0, 1)])), 1, 1.0, 0.0, "", Run())
