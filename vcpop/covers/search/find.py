"""One heavy independent set: reduce, solve what is small, and search the rest by what suits it.

Each stage keeps its arrays in the run's checkpoint. The reductions are quick, and are made again.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vcpop.covers.exact import count
from vcpop.covers.exact.count import largest_independent_sets
from vcpop.covers.exact.sets import Best, Budget, GaveUp, Neighbours, Task, Wanted, without
from vcpop.covers.search.bounds import clique_bound
from vcpop.covers.search.improvement import Improvement
from vcpop.covers.search.keep_one_cover import Reduced, filled, reduce
from vcpop.covers.search.lattice_gas import MOVE_OVERHEAD, advance_gas, empty_gas
from vcpop.covers.search.narrow import heaviest_if_narrow
from vcpop.engine.run import Run, never, stream_key
from vcpop.graphs.adjacency import Adjacency, components, from_edges
from vcpop.graphs.graph import Graph
from vcpop.graphs.loops import share_on_short_loops

LARGEST_EXACT = 5000  # vertices, for a trial of all exact methods; a narrow graph may have any size
LARGEST_EXACT_ENDS = 150_000
EXACT_WORK = 5e6  # for an exact attempt, in the units of a `Budget`: a tenth of a second
EXACT_MEMORY = 3e8  # and its bytes
NARROW_WORK = 1e8  # for a graph whose cost is known beforehand
MOST_EXACT_EFFORT = 10  # an exact attempt has no checkpoint, and leaves no cover if it is stopped
TREE_LIKE = 0.6  # at most this share of the edges is on short loops
# From here on, work is counted in visits to the end of an edge, at effort 1. More of it gives a
# smaller cover, and takes longer in proportion.
DECIMATION_WORK = 3.2e8
FEWEST_SWEEPS = 300  # of a decimation, however large the graph is
MOST_SWEEPS = 2000  # and however small
POLISHING_WORK = 2e8  # for annealing a cover that decimation found
ANNEALING_WORK = 1.2e9  # for annealing from nothing
IMPROVING_WORK = 8e8  # for the local search, beside annealing
WEIGHTED_WORK = 1.4e9  # and in its place, on a graph with weights
CLOSE = 0.003  # a trial of local search that is short by no more than this share would catch up
MOVES_PER_PAIR = 20  # of vertices; a small graph needs no more
SLICE_WORK = 2e6  # between polls
QUENCH_WORK = 1e7  # for an annealing that is stopped while it is still hot
FEWEST_SLICES = 32
MELTED_MU = 4.0  # the chemical potential at which annealing from nothing starts
FROZEN_MU = 3.5  # it ends this far above ln n
SMALLEST_DECIMATED = 2000  # vertices; annealing alone does as well below


# A graph, the sweeps to spend on it, a stream and a run -> an independent set, as a mask.
Decimate = Callable[[Adjacency, float, np.uint64, Run], np.ndarray]


class Found(NamedTuple):
    """The outcome of a search."""

    chosen: np.ndarray  # the independent set, as a mask
    bound: int  # no independent set is heavier


class Effort(NamedTuple):
    """How hard to search, with which random numbers, and for which run."""

    scale: float
    stream: str
    run: Run
    decimate: Decimate  # the cavity method's start, for large graphs that look like trees


def exactly(graph: Neighbours, task: Task, work: float, effort: Effort) -> Best | None:
    """The exact answer for a connected graph, if it comes for `work` at the usual effort."""
    work *= min(effort.scale, MOST_EXACT_EFFORT)
    attempt = replace(task, budget=Budget(EXACT_MEMORY, effort.run.poll_or_give_up, work))
    try:
        return largest_independent_sets(without(graph, set(), attempt.budget), attempt)
    except GaveUp:
        return None


def _anneal(
    graph: Adjacency, start: np.ndarray, work: float, bound: int, effort: Effort
) -> np.ndarray:
    """Raise the chemical potential. A decimated start is only polished, or it would melt."""
    n, c, run = graph.n, graph.mean_degree, effort.run
    cost = c + MOVE_OVERHEAD
    moves = effort.scale * min(work / cost, MOVES_PER_PAIR * n * n)
    slices = max(math.ceil(moves * cost / SLICE_WORK), FEWEST_SLICES)
    # Below mu = ln n, some member of the set is missing at any time.
    low, high = math.log(n) + 1 - c / 10 if start.any() else MELTED_MU, math.log(n) + FROZEN_MU
    gas, nobody = run.saved.kept("component/gas", empty_gas(n)), np.empty(0, np.uint32)
    done = run.saved.array("component/slices", np.zeros((), np.int64))
    while done < slices and gas.largest_size < bound:
        step = int(done)
        key = stream_key(effort.stream, "anneal", step)
        # The first slice fills the set, however little work is allowed.
        new, least = (np.flatnonzero(start).astype(np.uint32), n) if step == 0 else (nobody, 1)
        if run.poll_or_give_up():
            if step or not start.any():
                advance_gas(graph, gas, nobody, math.exp(-high), int(QUENCH_WORK / cost), key)
            return max(start, gas.largest(), key=np.count_nonzero)
        mu = low + step * ((high - low) / (slices - 1))
        advance_gas(graph, gas, new, math.exp(-mu), max(int(moves / slices), least), key)
        done += 1
        run.report(step / slices)
    return gas.largest()


def _is_close(weight: int, target: int) -> bool:
    return weight >= (1 - CLOSE) * target


def _by_annealing(
    graph: Adjacency, share: float, bound: int, trial: int, effort: Effort
) -> np.ndarray:
    """For unit weights. A decimated set that a `trial` of local search beats is not polished."""
    run, start, work = effort.run, np.zeros(graph.n, bool), ANNEALING_WORK
    may_decimate = graph.n >= SMALLEST_DECIMATED and not run.poll_or_give_up()
    if may_decimate and share_on_short_loops(graph, graph.edges()) < TREE_LIKE:
        sweeps = min(
            max(share * DECIMATION_WORK / graph.neighbours.size, FEWEST_SWEEPS), MOST_SWEEPS
        )
        key = stream_key(effort.stream, "decimate")
        start = effort.decimate(graph, effort.scale * sweeps, key, run)
        if np.count_nonzero(start) < trial:
            return start
        work = POLISHING_WORK
    return _anneal(graph, start, share * work, bound, effort)


def _by_heuristics(
    graph: Adjacency, weights: np.ndarray, share: float, bound: int, effort: Effort
) -> np.ndarray:
    """Local search gets a short trial, and more only if that is close to the bound or its rival."""
    enough = MOVES_PER_PAIR * graph.n**2 * (graph.mean_degree + MOVE_OVERHEAD) / ANNEALING_WORK
    scale = effort.scale * min(share, enough)
    local = Improvement(graph, weights, bound, scale, effort.stream, effort.run)
    trial, unit = local.trial(), int(weights[0])
    if (weights != unit).any():
        local.go_on(WEIGHTED_WORK)
        return local.progress.chosen
    if _is_close(trial, bound):
        local.go_on(IMPROVING_WORK)
    if local.weight < bound:
        rival = _by_annealing(graph, share, bound // unit, trial // unit, effort)
        local.take_rival(rival)
        if _is_close(trial, unit * int(rival.sum())):
            local.go_on(IMPROVING_WORK)
    return local.progress.chosen


def _in_component(
    graph: Adjacency, weights: np.ndarray, share: float, bound: int, effort: Effort
) -> Found:
    """`share` is the component's part of the work."""
    is_small = graph.n <= LARGEST_EXACT and graph.neighbours.size < LARGEST_EXACT_ENDS
    if is_small and not effort.run.saved.arrays("component"):
        task = Task(weights.tolist(), Wanted.ONE, Budget(EXACT_MEMORY, never))
        if best := exactly(graph.as_sets(), task, EXACT_WORK, effort):
            return Found(task.example(best), best.size)
    if not effort.run.saved.arrays("component"):
        work = share * NARROW_WORK * min(effort.scale, MOST_EXACT_EFFORT)
        chosen = heaviest_if_narrow(graph, weights, work, effort.run.poll_or_give_up)
        if chosen is not None:
            return Found(chosen, int(weights[chosen].sum()))
    bound = min(bound, clique_bound(graph, weights))
    return Found(_by_heuristics(graph, weights, share, bound, effort), bound)


class _Progress(NamedTuple):
    """Of the search of the reduced graph, one component after another."""

    chosen: np.ndarray  # a mask
    done: np.ndarray  # the number of components
    bound: np.ndarray  # with the components that are done bounded more closely


def _in_reduced(reduced: Reduced, effort: Effort) -> Found:
    def plain_bound(total: int) -> int:
        return total // 2 if reduced.is_matched else total

    graph, left = reduced.graph, int(reduced.weights.sum())
    run, nothing = effort.run, np.zeros(graph.n, bool)
    if graph.n == 0 or run.poll_or_give_up():
        return Found(filled(graph, nothing), plain_bound(left))
    progress = run.saved.kept("search", _Progress(nothing, np.array(0), np.array(0)))
    for number, (vertices, part) in enumerate(components(graph)):
        weights = reduced.weights[vertices]
        total = int(weights.sum())
        if number == progress.done:
            if run.poll_or_give_up():
                break
            own = effort._replace(stream=f"{effort.stream} {vertices[0]}")
            found = _in_component(part, weights, part.n / graph.n, plain_bound(total), own)
            progress.chosen[vertices] = found.chosen
            progress.bound[...] += found.bound
            progress.done[...] += 1
            run.saved.forget("component")
        left -= total
    chosen = filled(graph, progress.chosen) if run.ending.was_cut_short else progress.chosen
    return Found(chosen, int(progress.bound) + plain_bound(left))


def find(graph: Graph, effort: Effort) -> Found:
    """Search until the effort is spent, the bound is met, or the run is told to stop."""
    reduced = reduce(graph, effort.run.poll_or_give_up)
    found = _in_reduced(reduced, effort)
    return Found(reduced.unfolded(found.chosen), reduced.gained + found.bound)


@functools.cache
def load_kernels(decimate: Decimate) -> None:
    """Compile or load them, so that this is not charged to a time limit or met by Ctrl-C."""
    count.load_kernels()
    cube = Graph.from_ends(range(8), [(v, v ^ bit) for v in range(8) for bit in (1, 2, 4)])
    graph = from_edges(8, cube.edges)
    find(cube, Effort(1.0, "", Run(), decimate))
    share_on_short_loops(graph, graph.edges())
    heaviest_if_narrow(graph, cube.units(), EXACT_WORK, never)
    start = filled(graph, decimate(graph, 1, np.uint64(0), Run()))
    _anneal(graph, start, 1, clique_bound(graph, cube.units()), Effort(1.0, "", Run(), decimate))
    Improvement(graph, cube.units(), 8, 1e-6, "", Run()).trial()
