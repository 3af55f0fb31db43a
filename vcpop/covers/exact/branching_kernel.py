"""Counting the heaviest independent sets by branching on bit sets, with a cache of subgraphs.

The recursion is an explicit stack, so that a search can pause after any number of steps. A call
asks for the sets of a subgraph that weigh at least `need`. If there are none it may answer
with a mere bound on their weight, and a count of zero.
"""

from typing import Any, NamedTuple

import numpy as np

from vcpop.covers.exact.diagram import EMPTY, PRODUCT, SUM, add_node, leaf
from vcpop.simd.jit import helper, kernel
from vcpop.simd.lanes import ones
from vcpop.simd.streams import Bits, draw

ONE, NOTHING = np.uint64(1), np.uint64(0)
ENTER, TOOK_PIVOT, LEFT_PIVOT, DID_PART, DID_REST = range(5)
OWN, UNPAID = range(2)

# A count is kept twice: modulo 2^64, and rounded. Together they give about 100 exact bits.
_ANSWER = [("size", np.int64), ("count", np.uint64), ("rough", np.float64), ("sets", np.int64)]
ANSWER = np.dtype(_ANSWER)
FRAME = np.dtype([*((name, np.int64) for name in ("stage", "need", "extra", "free")), *_ANSWER])


class Search(NamedTuple):
    """The graph, the stack and the cache of a search that can pause."""

    neighbours: np.ndarray  # uint64 [vertex, word]
    weights: np.ndarray  # int64 [2, vertex]: their own, and what a bound has not yet paid of them
    frames: np.ndarray  # FRAME [depth]; `extra` is the pivot, or the bound on the rest
    sets: np.ndarray  # uint64 [depth, word]: each frame's subgraph
    isolated: np.ndarray  # uint64 [depth, word]: what was stripped from it
    nodes: np.ndarray  # of the diagram of the sets; none if they are not wanted
    used: np.ndarray  # int64 [1]: how many of them
    work: np.ndarray  # uint64 [3, word]
    keys: np.ndarray  # uint64 [2^k, word]; a new entry overwrites the one in its place
    answers: np.ndarray  # ANSWER [2^k]


@helper
def _lowest(word: Bits) -> int:
    return ones(~word & (word - ONE))  # type: ignore[no-any-return]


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
        degree += ones(neighbours[vertex, word] & subset[word])
    return degree


@helper
def _strip_isolated(search: Search, depth: int) -> tuple[int, int]:
    """Remove and weigh the isolated vertices; also finds one of the largest degree."""
    neighbours, subset = search.neighbours, search.sets[depth]
    isolated, pivot, most = 0, -1, 0
    for word in range(subset.size):
        bits = search.isolated[depth, word] = subset[word]
        while bits:
            vertex, bits = 64 * word + _lowest(bits), bits & (bits - ONE)
            degree = _degree(neighbours, subset, vertex)
            if degree == 0:
                _drop(subset, vertex)
                isolated += search.weights[OWN, vertex]
            elif degree > most:
                pivot, most = vertex, degree
        search.isolated[depth, word] ^= subset[word]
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
def _pay(search: Search, vertex: int, amount: int) -> None:
    search.weights[UNPAID, vertex] -= amount
    if search.weights[UNPAID, vertex] <= 0:
        _drop(search.work[0], vertex)


@helper
def _pay_clique(search: Search, first: int) -> int:
    """Pay what `first` still weighs to each vertex of a clique around it; returns that."""
    candidates, amount, vertex = search.work[1], search.weights[UNPAID, first], first
    _copy(search.work[0], candidates)
    while vertex >= 0:
        _pay(search, vertex, amount)
        for word in range(candidates.size):
            candidates[word] &= search.neighbours[vertex, word]
        vertex = _first(candidates)
    return amount  # type: ignore[no-any-return]


@helper
def _clique_cover(search: Search, subset: np.ndarray) -> int:
    """A bound on an independent set. Leaves go first, since pairing them off loses nothing."""
    neighbours, left, bound = search.neighbours, search.work[0], 0
    _copy(subset, left)
    _copy(search.weights[OWN], search.weights[UNPAID])
    while True:
        vertex, least, before = -1, 1 << 30, bound
        for word in range(left.size):
            bits = left[word]
            while bits:
                other = 64 * word + _lowest(bits)
                degree = _degree(neighbours, left, other)
                if degree <= 1:
                    bound += _pay_clique(search, other)
                elif degree < least:
                    vertex, least = other, degree
                bits &= (bits - ONE) & left[word]
        if vertex < 0:
            return bound
        if bound == before:
            bound += _pay_clique(search, vertex)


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
def _set(record: Any, size: int, count: Bits, rough: float, sets: int) -> None:
    record.size, record.count, record.rough, record.sets = size, count, rough, sets


@helper
def _take(record: Any, answer: Any) -> None:
    _set(record, answer.size, answer.count, answer.rough, answer.sets)


@helper
def _only_bound(record: Any, size: int) -> None:
    _set(record, size, NOTHING, 0.0, EMPTY)


@helper
def _node(search: Search, kind: int, first: int, second: int) -> int:
    return add_node(search.nodes, search.used, kind, first, second) if search.nodes.size else EMPTY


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
        _take(search.answers[place], frame)
    frame.size += frame.free
    if search.nodes.size and frame.rough > 0:
        isolated = search.isolated[depth]
        for word in range(isolated.size):
            bits = isolated[word]
            while bits:
                vertex, bits = 64 * word + _lowest(bits), bits & (bits - ONE)
                frame.sets = _node(search, PRODUCT, frame.sets, leaf(vertex))
    return depth - 1


@helper
def _enter(search: Search, depth: int) -> int:
    frame, subset, child = search.frames[depth], search.sets[depth], search.sets[depth + 1]
    frame.free, pivot = _strip_isolated(search, depth)
    frame.need -= frame.free
    if pivot < 0:
        _set(frame, 0, ONE, 1.0, EMPTY)
        return _finish(search, depth, False)
    place, found = _place(search, subset)
    known = search.answers[place]
    is_decided = known.rough > 0 or known.size < frame.need
    if found and is_decided:
        _take(frame, known)
        return _finish(search, depth, False)
    bound = _clique_cover(search, subset) if frame.need > 1 else 1
    if bound < frame.need:
        _only_bound(frame, bound)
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
        _take(frame, answer)
        for word in range(subset.size):
            child[word] = subset[word] & ~search.neighbours[frame.extra, word]
        _drop(child, frame.extra)
        frame.stage = TOOK_PIVOT
        return _call(search, depth, max(frame.need, answer.size) - search.weights[OWN, frame.extra])
    if frame.stage == TOOK_PIVOT:
        size = answer.size + search.weights[OWN, frame.extra]
        if size >= frame.size:
            sets = _node(search, PRODUCT, answer.sets, leaf(frame.extra)) if answer.rough else EMPTY
            if size > frame.size:
                _set(frame, size, answer.count, answer.rough, sets)
            elif answer.rough:
                sets = _node(search, SUM, frame.sets, sets)
                _set(frame, size, frame.count + answer.count, frame.rough + answer.rough, sets)
    elif frame.stage == DID_REST:
        sets = _node(search, PRODUCT, frame.sets, answer.sets) if answer.rough else EMPTY
        _set(
            frame,
            frame.size + answer.size,
            frame.count * answer.count,
            frame.rough * answer.rough,
            sets,
        )
    elif answer.size + frame.extra < frame.need:
        _only_bound(frame, answer.size + frame.extra)
    else:
        _take(frame, answer)
        for word in range(subset.size):
            child[word] ^= subset[word]
        frame.stage = DID_REST
        return _call(search, depth, frame.need - answer.size)
    if frame.size < frame.need:
        _only_bound(frame, frame.size)
    return _finish(search, depth, True)


@kernel
def advance_search(search: Search, depth: int, steps: int) -> int:
    """Go on from the frame at `depth`, and return the new depth: -1 once frame 0 has its answer.

    It also returns when the nodes of one more step might not fit.
    """
    for _ in range(steps):
        if depth < 0 or 0 < len(search.nodes) < search.used[0] + len(search.frames):
            break
        entering = search.frames[depth].stage == ENTER
        depth = _enter(search, depth) if entering else _resume(search, depth)
    return depth
