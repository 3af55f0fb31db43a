"""One large independent set: reduce, solve what is small, then decimate and anneal the rest."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vcpop.engine.run import stream_key
from vcpop.errors import TooHardError
from vcpop.graphs.graph import Graph
from vcpop.models.vertex_cover.exact.count import largest_independent_sets
from vcpop.models.vertex_cover.exact.sets import Best, Budget, Neighbours
from vcpop.models.vertex_cover.one_graph.topology import share_on_short_loops
from vcpop.models.vertex_cover.search.decimation import decimate
from vcpop.models.vertex_cover.search.lattice_gas import advance_gas, empty_gas
from vcpop.models.vertex_cover.search.reductions import clique_bound, reduce
from vcpop.models.vertex_cover.search.sparse import Sparse, components, from_edges

LARGEST_EXACT = 5000  # vertices
EXACT_STEPS, EXACT_MEMORY = 150_000, 1e8
TREE_LIKE = 0.6  # at most this share of the edges is on short loops
# Work is counted in visits to the end of an edge; a move costs about its degree and MOVE_OVERHEAD.
MOVE_OVERHEAD = 8
DECIMATION_WORK, FEWEST_SWEEPS, MOST_SWEEPS = 3.2e8, 300, 2000
POLISHING_WORK, ANNEALING_WORK = 2e8, 1.2e9
MOVES_PER_PAIR = 20  # of vertices; a small graph needs no more
SLICE_WORK = 2e6
FEWEST_SLICES = 32
MELTED_MU, FROZEN_MU = 4.0, 3.5  # the chemical potential runs from the one to ln n + the other
SMALLEST_DECIMATED = 2000  # vertices; annealing alone does as well below


class Found(NamedTuple):
    chosen: np.ndarray  # the independent set, as a mask
    bound: int  # no independent set is larger


class Effort(NamedTuple):
    scale: float
    stream: str  # names the random numbers
    should_stop: Callable[[float], bool]  # takes the share that is done


def exactly(graph: Neighbours, effort: Effort) -> Best | None:
    """The exact answer, if it comes cheaply."""

    def poll() -> None:
        if effort.should_stop(0.0):
            raise TooHardError

    steps = effort.scale * EXACT_STEPS
    try:
        return largest_independent_sets(graph, Budget(math.inf, EXACT_MEMORY, True, poll, steps))
    except TooHardError:
        return None


def _anneal(
    graph: Sparse, start: np.ndarray, work: float, bound: int, effort: Effort
) -> np.ndarray:
    """Raise the chemical potential. A decimated start is only polished, or it would melt."""
    n, c = graph.n, graph.mean_degree
    cost = c + MOVE_OVERHEAD
    moves = effort.scale * min(work / cost, MOVES_PER_PAIR * n * n)
    slices = max(math.ceil(moves * cost / SLICE_WORK), FEWEST_SLICES)
    # Below mu = ln n, some member of the set is missing at any time.
    low, high = math.log(n) + 1 - c / 10 if start.any() else MELTED_MU, math.log(n) + FROZEN_MU
    gas, new = empty_gas(n), np.flatnonzero(start).astype(np.uint32)
    for step, mu in enumerate(np.linspace(low, high, slices)):
        key = stream_key(effort.stream, "anneal", step)
        # The first slice fills the set, however little work is allowed.
        start_with, least = (new, n) if step == 0 else (new[:0], 1)
        advance_gas(graph, gas, start_with, math.exp(-mu), max(int(moves / slices), least), key)
        if gas.largest_size >= bound or effort.should_stop(step / slices):
            break
    return gas.largest()


def _in_component(graph: Sparse, share: float, bound: int, effort: Effort) -> Found:
    """`share` is the component's part of the work."""
    if (
        graph.n <= LARGEST_EXACT
        and graph.neighbours.size < EXACT_STEPS
        and (best := exactly(graph.as_sets(), effort))
    ):
        return Found(np.isin(np.arange(graph.n), list(best.example)), best.size)
    bound, start = min(bound, clique_bound(graph)), np.zeros(graph.n, bool)
    work = ANNEALING_WORK
    if graph.n >= SMALLEST_DECIMATED and share_on_short_loops(graph, graph.edges()) < TREE_LIKE:
        sweeps = min(
            max(share * DECIMATION_WORK / graph.neighbours.size, FEWEST_SWEEPS), MOST_SWEEPS
        )
        key = stream_key(effort.stream, "decimate")
        start = decimate(graph, effort.scale * sweeps, key, effort.should_stop)
        work = POLISHING_WORK
    return Found(_anneal(graph, start, share * work, bound, effort), bound)


def find(graph: Graph, effort: Effort) -> Found:
    reduced = reduce(graph, lambda: effort.should_stop(0.0))
    rest, bound = reduced.graph, reduced.gained
    chosen = np.zeros(rest.n, bool)
    for vertices, part in components(rest):
        most = part.n // 2 if reduced.is_matched else part.n
        own = effort._replace(stream=f"{effort.stream} {vertices[0]}")
        found = _in_component(part, part.n / rest.n, most, own)
        chosen[vertices], bound = found.chosen, bound + found.bound
    return Found(reduced.unfolded(chosen), bound)


@functools.cache
def load_kernels() -> None:
    """Compile or load them, so that this is not charged to a time limit or met by Ctrl-C."""
    cube = Graph.from_ends(range(8), [(v, v ^ bit) for v in range(8) for bit in (1, 2, 4)])
    graph, effort = from_edges(8, cube.edges), Effort(1.0, "", lambda done: False)
    find(cube, effort)
    share_on_short_loops(graph, graph.edges())
    _anneal(
        graph, decimate(graph, 1, np.uint64(0), effort.should_stop), 1, clique_bound(graph), effort
    )
