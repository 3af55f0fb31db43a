"""Survey-guided decimation: sweep eta once, choose the surest few vertices, and repeat.

See docs/sources.md.
"""

import math
from typing import NamedTuple

import numpy as np

from vcpop.engine.run import Run
from vcpop.graphs.adjacency import Adjacency, induced
from vcpop.models.vertex_cover.theory import rules
from vcpop.simd.jit import helper, kernel
from vcpop.simd.lanes import prefetch

FIRST_SWEEPS = 30
REBUILD_SHARE = 0.8  # when only this share of the vertices lives, the graph is built anew
LOW_DEGREE_Y = 2.5  # y* of regular and Poisson graphs, roughly, at degree 3
Y_SLOPE = 0.4  # and its rise with ln c
PREFETCH_ENDS = 48


class Remaining(NamedTuple):
    """The surveys on the graph that is left, and what has been decided in it."""

    keep: np.ndarray  # float32 [end]: 1 - eta of the survey that arrives there
    none: np.ndarray  # float32 [vertex]: P0, how surely it is uncovered; -1 once it is removed
    degrees: np.ndarray  # int32 [vertex]
    chosen: np.ndarray  # bool [vertex]
    stack: np.ndarray  # int32 [2 vertices]


@kernel
def _sweep(graph: Adjacency, state: Remaining, q: float) -> None:
    keep, last = state.keep, np.uint64(graph.reverse.size - 1)
    for vertex in range(state.none.size):
        if state.none[vertex] < 0:
            continue
        start, end, none = graph.offsets[vertex], graph.offsets[vertex + 1], 1.0
        for edge in range(start, end):
            none *= keep[edge]
            prefetch(keep, graph.reverse[min(np.uint64(edge + PREFETCH_ENDS), last)])
        state.none[vertex] = none
        for edge in range(start, end):
            # The chances of the other inputs, both times this one's 1 - eta, which cancels.
            eta = rules.reweighted(none, max(keep[edge] - none, 0.0), 0.0, q)[0]
            keep[graph.reverse[edge]] = max(1.0 - eta, 1e-6)


@helper
def _drop(graph: Adjacency, vertex: int, state: Remaining, leaves: int) -> int:
    """Remove a vertex, and stack the leaves that this makes; returns how many are stacked."""
    state.none[vertex] = -1
    for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        other = graph.neighbours[edge]
        state.keep[graph.reverse[edge]] = 1
        state.degrees[other] -= 1
        if state.degrees[other] == 1:
            state.stack[leaves] = other
            leaves += 1
    return leaves


@kernel
def _choose(graph: Adjacency, candidates: np.ndarray, state: Remaining) -> None:
    """Choose the candidates that still live, and the leaves that arise; cover their neighbours."""
    for candidate in candidates:
        state.stack[0], leaves = candidate, 1
        while leaves:
            leaves -= 1
            vertex = state.stack[leaves]
            if state.none[vertex] >= 0:
                state.chosen[vertex] = True
                leaves = _drop(graph, vertex, state, leaves)
                for other in graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]:
                    if state.none[other] >= 0:
                        leaves = _drop(graph, other, state, leaves)


class _Progress(NamedTuple):
    """Of the whole decimation. `Remaining` is on the graph of the vertices `in_graph`."""

    chosen: np.ndarray  # masks over the whole graph
    in_graph: np.ndarray
    sweeps_left: np.ndarray  # before the next choice


def _remaining(graph: Adjacency, keep: np.ndarray) -> Remaining:
    n, degrees = graph.n, graph.degrees().astype(np.int32)
    return Remaining(
        keep, np.zeros(n, np.float32), degrees, np.zeros(n, bool), np.empty(2 * n, np.int32)
    )


def _choose_surest(graph: Adjacency, state: Remaining, count: int) -> None:
    surest = np.argpartition(-state.none, count - 1)[:count]
    _choose(graph, surest[np.lexsort((surest, -state.none[surest]))], state)


def decimate(graph: Adjacency, sweeps: float, key: np.uint64, run: Run) -> np.ndarray:
    """An independent set as a mask, for about the work of that many sweeps of the whole graph.

    If the run is told to stop, all that is left is decided at once.
    """
    c, whole = graph.mean_degree, graph.n
    q = math.exp(-LOW_DEGREE_Y - Y_SLOPE * math.log(max(c / 3, 1)))
    start = _Progress(np.zeros(whole, bool), np.ones(whole, bool), np.array(FIRST_SWEEPS))
    progress = run.saved.kept("component/decimation", start)
    if progress is start:
        keep = 1 - 0.4 * np.random.default_rng(key).random(graph.neighbours.size, np.float32)
        state = run.saved.kept("component/surveys", _remaining(graph, keep))
    else:
        graph, _ = induced(graph, progress.in_graph)
        state = Remaining(**run.saved.arrays("component/surveys"))
    while graph.n:
        alive = int(np.count_nonzero(state.none >= 0))
        if run.poll_or_give_up():
            _choose(graph, np.argsort(-state.none), state)
            progress.chosen[progress.in_graph] = state.chosen
            break
        if alive <= REBUILD_SHARE * graph.n:
            progress.chosen[progress.in_graph] = state.chosen
            lives = state.none >= 0
            progress.in_graph[np.flatnonzero(progress.in_graph)] = lives
            graph, ends = induced(graph, lives)
            state = _remaining(graph, state.keep[ends])
            run.saved.keep("component/surveys", state._asdict())
            continue
        _sweep(graph, state, q)
        if progress.sweeps_left > 1:
            progress.sweeps_left[...] -= 1
        else:
            _choose_surest(graph, state, 1 + int(alive / (sweeps * (c + 1))))
            run.report(1 - alive / whole)
    return progress.chosen
