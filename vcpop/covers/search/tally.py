"""The number of covers of the size found: a product over components, each exact or sampled."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from vcpop.covers.exact.count import as_sets
from vcpop.covers.exact.family import covered_shares
from vcpop.covers.exact.keep_all_covers import reduce
from vcpop.covers.exact.sets import (
    Best,
    Budget,
    GaveUp,
    Neighbours,
    Task,
    Wanted,
    as_adjacency,
    components,
    take_isolated,
    union,
)
from vcpop.covers.search import find
from vcpop.covers.search.counting import RUNS_DISAGREE, TROUBLES, Count, count_largest
from vcpop.covers.search.lattice_gas import MOVE_OVERHEAD
from vcpop.graphs.graph import Graph

COUNTING_WORK = 2e10  # visits to the end of an edge, after which sampling gives up
LEAST_SHARE = 0.01  # of that, for a small component
THOROUGH_EXACT_WORK = 1.5e8  # about three seconds of `exact`
# Where the exact count had only a brief try, sampling gets this share of its work first, about a
# second. If it is in trouble then, a thorough exact count is tried before the other minutes.
TRIAL_SHARE = 0.005


@dataclass
class Tally:
    """An independent set, and what is known of the number of those of its size."""

    chosen: np.ndarray  # as a mask
    bound: int  # no independent set is larger
    log_count: float = math.nan
    error: float = 0.0
    count: int | None = None  # if it is exact
    troubles: list[str] = field(default_factory=list)
    covered: np.ndarray | None = None  # [2, vertex]: each one's share of the covers, and its error


class Wish(NamedTuple):
    """What is asked of a count."""

    tol: float  # on ln count
    exact_work: float  # for each component, in the units of a `Budget`
    marginals: bool


def exact_parts(
    graph: Graph, task: Task, work: float, effort: find.Effort
) -> tuple[Best, list[Neighbours]]:
    """The answer for the easy components together, and the other components."""
    sets = as_sets(graph, task.budget)
    reduce(sets, task)  # unlike the search's own reductions, these keep every minimum cover
    easy, hard = [take_isolated(sets, task)], []
    for part in components(sets, task.budget):
        if best := find.exactly(part, task, work, effort):
            easy.append(best)
        else:
            hard.append(part)
    return union(easy, task), hard


def _sampled(part: Neighbours, target: int, tol: float, share: float, effort: find.Effort) -> Count:
    """The count of one component, which has `share` of the vertices that are left to sample."""
    run, name = effort.run, f"counted/{min(part)}"
    if stored := run.saved.arrays(name):
        values: dict[str, Any] = {k: v if v.ndim else v.item() for k, v in stored.items()}
        return Count(**values)
    graph = as_adjacency(part, Budget(math.inf, run.poll_or_give_up))
    work = effort.scale * max(share, LEAST_SHARE) * COUNTING_WORK
    most_moves = work / (graph.mean_degree + MOVE_OVERHEAD)
    stream = f"{effort.stream} count {min(part)}"
    counted = count_largest(graph, target, tol * math.sqrt(share), most_moves, stream, run)
    run.saved.keep(name, {key: np.asarray(value) for key, value in counted._asdict().items()})
    return counted


def _count_parts(graph: Graph, found: find.Found, wish: Wish, effort: find.Effort) -> Tally:
    budget = Budget(math.inf, effort.run.poll_or_give_up)
    task = Task([1] * graph.n, Wanted.ALL if wish.marginals else Wanted.ONE, budget)
    easy, hard = exact_parts(graph, task, wish.exact_work, effort)
    counts, total = [], sum(map(len, hard))
    for part in hard:
        vertices = np.array(sorted(part))
        goal = int(found.chosen[vertices].sum()), wish.tol, len(part) / total
        count = None
        if wish.exact_work < THOROUGH_EXACT_WORK:
            brief = effort._replace(scale=TRIAL_SHARE * effort.scale, run=effort.run.part("trial"))
            count = _sampled(part, *goal, brief)
            # A few largest sets that no walk finds are easy to count, and hopeless to sample.
            if count.trouble and (best := find.exactly(part, task, THOROUGH_EXACT_WORK, effort)):
                easy = union([easy, best], task)
                continue
        allowed = wish.tol * math.sqrt(len(part) / total)
        is_good = count is not None and not count.trouble and count.error <= allowed
        if count is None or not is_good:
            count = _sampled(part, *goal, effort)
        counts.append((vertices, count))
    tally, covered = Tally(task.example(easy), found.bound, log_count=0.0), np.zeros((2, graph.n))
    if wish.marginals:
        covered[0] = covered_shares(task.diagram.under(easy.sets), graph, budget.check)
        tally.covered = covered
    for vertices, counted in counts:
        tally.chosen[vertices] = counted.chosen
        covered[0, vertices], covered[1, vertices] = counted.covered, counted.covered_error
        tally.log_count += counted.log_count
        tally.error = math.hypot(tally.error, counted.error)
        if counted.trouble in TROUBLES:
            tally.troubles.append(counted.trouble)
    tally.log_count += math.log(easy.number)
    if not counts:
        tally.count, tally.bound = easy.number, easy.size
    return tally


def count_covers(graph: Graph, found: find.Found, wish: Wish, effort: find.Effort) -> Tally:
    """Count the covers of the size found. Without a count, the search's own set is returned."""
    try:
        tally = _count_parts(graph, found, wish, effort)
    except GaveUp:
        return Tally(*found)
    if tally.chosen.sum() < found.chosen.sum():  # so what was counted is not of the size found
        return Tally(*found, troubles=[RUNS_DISAGREE])
    return tally
