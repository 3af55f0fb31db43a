"""The number of covers of the size found: a product over components, each exact or sampled."""

import math
from dataclasses import dataclass, field

import numpy as np

from vcpop.graphs.graph import Graph
from vcpop.models.vertex_cover.exact.count import as_sets
from vcpop.models.vertex_cover.exact.reductions import reduce
from vcpop.models.vertex_cover.exact.sets import (
    Best,
    Budget,
    GaveUp,
    Neighbours,
    as_adjacency,
    components,
    union,
)
from vcpop.models.vertex_cover.search import find
from vcpop.models.vertex_cover.search.counting import RUNS_DISAGREE, TROUBLES, Count, count_largest
from vcpop.models.vertex_cover.search.lattice_gas import MOVE_OVERHEAD

COUNTING_WORK = 2e10  # visits to the end of an edge, after which sampling gives up
LEAST_SHARE = 0.01  # of that, for a small component


@dataclass
class Tally:
    """An independent set, and what is known of the number of those of its size."""

    chosen: np.ndarray  # as a mask
    bound: int  # no independent set is larger
    log_count: float = math.nan
    error: float = 0.0
    count: int | None = None  # if it is exact
    troubles: list[str] = field(default_factory=list)


def _exact_parts(graph: Graph, effort: find.Effort) -> tuple[Best, list[Neighbours]]:
    """The answer for the easy components together, and the other components."""
    budget = Budget(math.inf, False, effort.run.should_stop)
    sets = as_sets(graph, budget)
    reduce(sets, budget)  # unlike the search's own reductions, these keep every minimum cover
    easy, hard = [], []
    for part in components(sets, budget):
        if len(part) == 1:
            easy.append(Best(1, 1, frozenset(part)))
            continue
        copy = (
            {v: set(near) for v, near in part.items()} if len(part) <= find.LARGEST_EXACT else None
        )
        if best := copy and find.exactly(copy, effort):
            easy.append(best)
        else:
            hard.append(part)
    return union(easy, budget), hard


def _sampled(part: Neighbours, target: int, tol: float, share: float, effort: find.Effort) -> Count:
    """The count of one component, which has `share` of the vertices that are left to sample."""
    run, name = effort.run, f"counted/{min(part)}"
    if stored := run.arrays(name):
        numbers = (stored[key].item() for key in Count._fields[1:])
        return Count(stored["chosen"], *numbers)
    graph = as_adjacency(part, Budget(math.inf, False, run.should_stop))
    work = effort.scale * max(share, LEAST_SHARE) * COUNTING_WORK
    most_moves = work / (graph.mean_degree + MOVE_OVERHEAD)
    stream = f"{effort.stream} count {min(part)}"
    counted = count_largest(graph, target, tol * math.sqrt(share), most_moves, stream, run)
    run.keep(name, {key: np.asarray(value) for key, value in counted._asdict().items()})
    return counted


def _count_parts(graph: Graph, found: find.Found, tol: float, effort: find.Effort) -> Tally:
    easy, hard = _exact_parts(graph, effort)
    tally = Tally(np.zeros(graph.n, bool), found.bound, log_count=0.0)
    tally.chosen[list(easy.example)] = True
    total = sum(map(len, hard))
    for part in hard:
        vertices = np.array(sorted(part))
        counted = _sampled(part, int(found.chosen[vertices].sum()), tol, len(part) / total, effort)
        tally.chosen[vertices] = counted.chosen
        tally.log_count += counted.log_count
        tally.error = math.hypot(tally.error, counted.error)
        if counted.trouble in TROUBLES:
            tally.troubles.append(counted.trouble)
    tally.log_count += math.log(easy.number)
    if not hard:
        tally.count, tally.bound = easy.number, easy.size
    return tally


def count_covers(graph: Graph, found: find.Found, tol: float, effort: find.Effort) -> Tally:
    """Count to within `tol` in ln count. Without a count, the search's own set is returned."""
    try:
        tally = _count_parts(graph, found, tol, effort)
    except GaveUp:
        return Tally(*found)
    if tally.chosen.sum() < found.chosen.sum():  # so what was counted is not of the size found
        return Tally(*found, troubles=[RUNS_DISAGREE])
    return tally
