"""Counting maximum independent sets by branching on bit sets, with a cache of solved subgraphs.

The recursion is an explicit stack, so that a search can pause after any number of steps. A call
asks for the sets of a subgraph that have at least `need` vertices. If there are none it may answer
with a mere bound on their size, and a count of zero.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types

from vcpop.simd.jit import helper, kernel
from vcpop.simd.lanes import primitive
from vcpop.simd.streams import Bits, draw

ONE, NOTHING = np.uint64(1), np.uint64(0)
ENTER, TOOK_PIVOT, LEFT_PIVOT, DID_PART, DID_REST = range(5)

# A count is kept twice: modulo 2^64, and rounded. Together they give about 100 exact bits.
_ANSWER = [("size", np.int64), ("count", np.uint64), ("rough", np.float64)]
ANSWER = np.dtype(_ANSWER)
FRAME = np.dtype([*((name, np.int64) for name in ("stage", "need", "extra", "free")), *_ANSWER])


class Search(NamedTuple):
    """The graph, the stack and the cache of a search that can pause."""

    neighbours: np.ndarray  # uint64 [vertex, word]
    frames: np.ndarray  # FRAME [depth]; `extra` is the pivot, or the bound on the rest
    sets: np.ndarray  # uint64 [depth, word]: each frame's subgraph
    work: np.ndarray  # uint64 [3, word]
    keys: np.ndarray  # uint64 [2^k, word]; a new entry overwrites the one in its place
    answers: np.ndarray  # ANSWER [2^k]


@primitive
def _ones(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, _, values: builder.ctpop(values[0])


@helper
def _lowest(word: Bits) -> int:
    return _ones(~word & (word - ONE))  # type: ignore[no-any-return]


@helper
def _drop(subset: np.ndarray, vertex: int) -> None:
    subset[vertex >> 6] &= ~(ONE << np.uint64(vertex & 63))


@helper
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for word in range(source.size):
        target[word] = source[word]


@helper
def _first(subset: np.ndarray) -> int:
    for word in range(subset.size):
        if subset[word]:
            return 64 * word + _lowest(subset[word])
    return -1


@helper
def _degree(neighbours: np.ndarray, subset: np.ndarray, vertex: int) -> int:
    degree = 0
    for word in range(subset.size):
        degree += _ones(neighbours[vertex, word] & subset[word])
    return degree


@helper
def _strip_isolated(neighbours: np.ndarray, subset: np.ndarray) -> tuple[int, int]:
    """Remove and count the isolated vertices; also finds one of the largest degree."""
    isolated, pivot, most = 0, -1, 0
    for word in range(subset.size):
        bits = subset[word]
        while bits:
            vertex, bits = 64 * word + _lowest(bits), bits & (bits - ONE)
            degree = _degree(neighbours, subset, vertex)
            if degree == 0:
                _drop(subset, vertex)
                isolated += 1
            elif degree > most:
                pivot, most = vertex, degree
    return isolated, pivot


@helper
def _split(search: Search, subset: np.ndarray, pivot: int, rest: np.ndarray) -> None:
    """Leave in `rest` what is not connected to the pivot."""
    front = search.work[0]
    for word in range(subset.size):
        rest[word], front[word] = subset[word], NOTHING
    _drop(rest, pivot)
    vertex = pivot
    while vertex >= 0:
        _drop(front, vertex)
        for word in range(subset.size):
            front[word] |= search.neighbours[vertex, word] & rest[word]
            rest[word] &= ~front[word]
        vertex = _first(front)


@helper
def _clique_cover(search: Search, subset: np.ndarray) -> int:
    """A bound on an independent set. Leaves go first, since pairing them off loses nothing."""
    neighbours, left, candidates = search.neighbours, search.work[0], search.work[1]
    _copy(subset, left)
    cliques = 0
    while True:
        vertex, least, before = -1, 1 << 30, cliques
        for word in range(left.size):
            bits = left[word]
            while bits:
                other = 64 * word + _lowest(bits)
                degree = _degree(neighbours, left, other)
                if degree <= 1:
                    cliques += 1
                    _drop(left, other)
                    for each in range(left.size):
                        left[each] &= ~neighbours[other, each]
                elif degree < least:
                    vertex, least = other, degree
                bits &= (bits - ONE) & left[word]
        if vertex < 0:
            return cliques
        if cliques == before:
            cliques += 1
            _copy(left, candidates)
            while vertex >= 0:
                _drop(left, vertex)
                for word in range(left.size):
                    candidates[word] &= neighbours[vertex, word]
                vertex = _first(candidates)


@helper
def _place(search: Search, subset: np.ndarray) -> tuple[int, bool]:
    """Where a subgraph belongs in the cache, and whether it is there."""
    mixed = NOTHING
    for word in subset:
        mixed = draw(mixed ^ word)[1]
    place, same = np.int64(mixed & np.uint64(search.answers.size - 1)), True
    for word in range(subset.size):
        same &= search.keys[place, word] == subset[word]
    return place, same  # type: ignore[return-value]


@helper
def _set(record: Any, size: int, count: Bits, rough: float) -> None:
    record.size, record.count, record.rough = size, count, rough


@helper
def _call(search: Search, depth: int, need: int) -> int:
    search.frames[depth + 1].stage, search.frames[depth + 1].need = ENTER, need
    return depth + 1


@helper
def _finish(search: Search, depth: int, remember: bool) -> int:
    frame = search.frames[depth]
    if remember:
        place = _place(search, search.sets[depth])[0]
        _copy(search.sets[depth], search.keys[place])
        _set(search.answers[place], frame.size, frame.count, frame.rough)
    frame.size += frame.free
    return depth - 1


@helper
def _enter(search: Search, depth: int) -> int:
    frame, subset, child = search.frames[depth], search.sets[depth], search.sets[depth + 1]
    frame.free, pivot = _strip_isolated(search.neighbours, subset)
    frame.need -= frame.free
    if pivot < 0:
        _set(frame, 0, ONE, 1.0)
        return _finish(search, depth, False)
    place, found = _place(search, subset)
    known = search.answers[place]
    if found and (known.rough > 0 or known.size < frame.need):
        _set(frame, known.size, known.count, known.rough)
        return _finish(search, depth, False)
    bound = _clique_cover(search, subset) if frame.need > 1 else 1
    if bound < frame.need:
        _set(frame, bound, NOTHING, 0.0)
        return _finish(search, depth, False)
    rest = search.work[2]
    _split(search, subset, pivot, rest)
    if _first(rest) >= 0:
        # The pivot's component is usually the large one, so it goes last, with a sharp need.
        _copy(rest, child)
        for word in range(rest.size):
            rest[word] ^= subset[word]
        frame.stage, frame.extra = DID_PART, _clique_cover(search, rest)
        # The child strips nothing from `child`, which so still tells the two parts apart later.
        return _call(search, depth, frame.need - frame.extra)
    _copy(subset, child)
    _drop(child, pivot)
    frame.stage, frame.extra = LEFT_PIVOT, pivot
    return _call(search, depth, frame.need)


@helper
def _resume(search: Search, depth: int) -> int:
    frame, answer = search.frames[depth], search.frames[depth + 1]
    subset, child = search.sets[depth], search.sets[depth + 1]
    if frame.stage == LEFT_PIVOT:
        _set(frame, answer.size, answer.count, answer.rough)
        for word in range(subset.size):
            child[word] = subset[word] & ~search.neighbours[frame.extra, word]
        _drop(child, frame.extra)
        frame.stage = TOOK_PIVOT
        return _call(search, depth, max(frame.need, answer.size) - 1)
    if frame.stage == TOOK_PIVOT:
        if answer.size + 1 > frame.size:
            _set(frame, answer.size + 1, answer.count, answer.rough)
        elif answer.size + 1 == frame.size:
            _set(frame, frame.size, frame.count + answer.count, frame.rough + answer.rough)
    elif frame.stage == DID_REST:
        _set(
            frame, frame.size + answer.size, frame.count * answer.count, frame.rough * answer.rough
        )
    elif answer.size + frame.extra < frame.need:
        _set(frame, answer.size + frame.extra, NOTHING, 0.0)
    else:
        _set(frame, answer.size, answer.count, answer.rough)
        for word in range(subset.size):
            child[word] ^= subset[word]
        frame.stage = DID_REST
        return _call(search, depth, frame.need - answer.size)
    if frame.size < frame.need:
        _set(frame, frame.size, NOTHING, 0.0)
    return _finish(search, depth, True)


@kernel
def advance_search(search: Search, depth: int, steps: int) -> int:
    """Go on from the frame at `depth`, and return the new depth: -1 once frame 0 has its answer."""
    for _ in range(steps):
        if depth < 0:
            break
        entering = search.frames[depth].stage == ENTER
        depth = _enter(search, depth) if entering else _resume(search, depth)
    return depth
