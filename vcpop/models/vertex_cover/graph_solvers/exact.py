"""The row of one exact count, or of the mean over drawn graphs."""

import functools
import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeVar

import numpy as np

from vcpop.covers.exact.all_sets import counts_by_size, equilibrium, load_sums
from vcpop.covers.exact.count import as_sets, largest_independent_sets, load_kernels
from vcpop.covers.exact.family import covered_shares, drawn_sets, first_set
from vcpop.covers.exact.sets import Best, Budget, GaveUp, OutOfMemory, Task, Wanted
from vcpop.covers.positive import Positive, with_positive_weights
from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run, stream_key
from vcpop.errors import InputError, TooHardError
from vcpop.graphs.graph import Graph
from vcpop.limits import DEFAULT_EXACT_SECONDS
from vcpop.models.vertex_cover.covers_point import CoversPoint
from vcpop.models.vertex_cover.graph_solvers.instances import (
    about_cover,
    about_graph,
    add_backbone,
    add_first_moment_bound,
    graph_of,
    in_digits,
    marginal_table,
    named_sets,
    size_of,
)
from vcpop.models.vertex_cover.graph_solvers.means import OfOneGraph, mean_over_graphs, of_one_graph
from vcpop.system.machine import allotted_memory, spare_memory

MEMORY_CAP = 1e9  # for each graph that is being counted
BYTES_PER_DRAW = 200  # of a drawn cover, as a mask and as a tuple of names
BYTES_PER_DRAWN_VERTEX = 12  # and for each vertex of its graph
SEARCH = "try `vcpop search`, which finds a cover and can estimate the count"
Answer = TypeVar("Answer")


def _task(point: CoversPoint, graph: Graph, run: Run, allotted: float) -> Task:
    """Each graph has the whole time limit to itself."""
    memory = min(MEMORY_CAP, allotted / (2 * run.threads.count()))
    clock = run.alone(point.max_time or DEFAULT_EXACT_SECONDS)
    wanted = Wanted.NONE
    if point.marginals or point.draw or point.backbone:
        wanted = Wanted.ALL
    elif point.outputs or graph.weights:  # the lightest covers differ in size, so take one
        wanted = Wanted.ONE
    return Task(graph.units().tolist(), wanted, Budget(memory, clock.poll_or_give_up))


def _solved(
    point: CoversPoint, graph: Graph, task: Task, method: Callable[..., Answer], *more: Any
) -> Answer:
    try:
        return method(as_sets(graph, task.budget), task, *more)
    except OutOfMemory:
        cap = f"{task.budget.memory / 1e9:.2g} GB"
        cause = f"no exact count within the memory cap of {cap}; {SEARCH}"
    except GaveUp:
        seconds = point.max_time or DEFAULT_EXACT_SECONDS
        cause = f"no exact count within {seconds:g} s; raise --max-time, or {SEARCH}"
    raise TooHardError(cause)


def _heaviest(point: CoversPoint, run: Run, graph: Graph) -> float:
    solved = with_positive_weights(graph)
    task = _task(point, solved.graph, run, allotted_memory())
    try:
        return _solved(point, solved.graph, task, largest_independent_sets).size - solved.leaves
    except TooHardError:
        return math.inf


def _drawn(
    point: CoversPoint, graph: Graph, nodes: np.ndarray, number: int, run: Run
) -> np.ndarray:
    """The masks of the independent sets."""
    assert point.draw
    wanted = min(point.draw, number)
    most = int(spare_memory() / (BYTES_PER_DRAW + BYTES_PER_DRAWN_VERTEX * graph.n))
    if wanted > most:
        raise InputError(f"{wanted:,} covers do not fit in memory; draw at most about {most:,}")
    rng = np.random.default_rng(stream_key("draw", graph.content_hash, point.seed))
    return drawn_sets(nodes, graph.n, number, wanted, rng, lambda _: run.poll())


def _named(graph: Graph, masks: np.ndarray, run: Run) -> tuple[tuple[Any, ...], ...]:
    named = []
    for vertices in named_sets(graph, masks):
        run.poll()
        named.append(vertices)
    return tuple(named)


def _from_sets(
    point: CoversPoint, graph: Graph, solved: Positive, best: Best, task: Task, run: Run
) -> RowDraft:
    """The row with the covers and marginals that are wanted. The time limit is the count's."""
    nodes, size = task.diagram.under(best.sets), best.size - solved.leaves
    heaviest = functools.partial(_heaviest, point, run)
    if point.draw:
        chosen = _drawn(point, solved.graph, nodes, best.number, run)[:, : graph.n]
        draft = about_cover(point, graph, chosen[0], size, heaviest)
        draft.columns["covers"] = _named(graph, ~chosen, run)
        if point.independent_set:
            draft.columns["independent_sets"] = _named(graph, chosen, run)
    else:
        draft = about_cover(
            point, graph, first_set(nodes, solved.graph.n)[: graph.n], size, heaviest
        )
    if point.marginals or point.backbone:
        covered = covered_shares(nodes, solved.graph, lambda _: run.alone(None).poll())[: graph.n]
        add_backbone(draft, point, graph, covered)
        if point.marginals:
            draft.columns["marginals"] = marginal_table(graph, covered, np.zeros(graph.n), True)
    return draft


def _about_size(point: CoversPoint, graph: Graph, size: int) -> RowDraft:
    """The row of an unweighted graph, where only the size of its largest set is wanted."""
    return about_cover(point, graph, np.arange(graph.n) < size, size, lambda _: size)


def _minimum(point: CoversPoint, graph: Graph, run: Run, allotted: float) -> RowDraft:
    solved = with_positive_weights(graph)
    task = _task(point, solved.graph, run, allotted)
    best = _solved(point, solved.graph, task, largest_independent_sets)
    if task.wanted is Wanted.NONE:
        draft = _about_size(point, graph, best.size)
    else:
        draft = _from_sets(point, graph, solved, best, task, run)
    draft.put("entropy", math.log(best.number) / graph.n)
    draft.columns["count"] = in_digits(best.number)
    return draft


def _sizes(point: CoversPoint, n: int) -> int:
    return n + 1 if point.sizes == "all" else min(int(point.sizes or 1), n + 1)


def _by_size(point: CoversPoint, graph: Graph, run: Run, allotted: float) -> RowDraft:
    sizes = _sizes(point, graph.n)
    task = _task(point, graph, run, allotted)
    largest, counts = _solved(point, graph, task, counts_by_size, sizes)
    if point.outputs or point.draw or point.backbone:
        draft = _minimum(point, graph, run, allotted)
    else:
        draft = _about_size(point, graph, largest)
    draft.put("entropy", math.log(counts[0]) / graph.n)
    draft.columns.update(count=in_digits(counts[0]), counts=",".join(map(in_digits, counts)))
    if len(counts) > 1:  # as Ebadi et al. define it, Science 376, 1209
        draft.columns["hardness"] = counts[1] / (largest * counts[0])
        draft.put("log_hardness", math.log(draft.columns["hardness"]))
    return draft


def _at_temperature(point: CoversPoint, graph: Graph, run: Run, allotted: float) -> RowDraft:
    unit, draft = graph.weight_of(1), about_graph(point, graph)
    task = _task(point, graph, run, allotted)
    found = _solved(point, graph, task, equilibrium, unit / point.temperature)
    energy = (graph.weight_of(int(graph.units().sum())) - unit * found.mean_weight) / graph.n
    entropy = max(found.entropy, 0.0) / graph.n  # rounding may leave less
    draft.put("energy", energy)
    draft.put("entropy", entropy)
    draft.put("free_energy", energy - point.temperature * entropy)
    draft.columns["graphs"] = 1
    if point.marginals:
        covered = np.ones(graph.n)
        covered[list(found.chances_taken)] -= list(found.chances_taken.values())
        draft.columns["marginals"] = marginal_table(graph, covered, np.zeros(graph.n), False)
    return draft


def _one_graph(point: CoversPoint, graph: Graph, run: Run, allotted: float) -> RowDraft:
    solve = _at_temperature if point.temperature else _by_size if point.sizes else _minimum
    return solve(point, graph, run, allotted)


def _mean_over_graphs(point: CoversPoint, run: Run, allotted: float) -> RowDraft:
    sizes = _sizes(point, size_of(point).vertices) if point.sizes else 0

    def count(index: int) -> OfOneGraph:
        graph = graph_of(point, run, index, run.alone(None))
        try:
            row = _one_graph(point, graph, run, allotted)
        except TooHardError as error:
            cause = (
                f"graph {index + 1} of {point.graphs}: {error}. A mean without it would be biased"
            )
            raise TooHardError(cause) from None
        counts = row.columns["counts"].split(",") if sizes else []
        logs = {f"log_count {k}": float(Decimal(each).ln()) for k, each in enumerate(counts)}
        return of_one_graph(point, graph, row) | logs

    own = _one_graph(point, point.graph, run, allotted) if point.graph else None
    draft, graphs = mean_over_graphs(point, run, count, own, has_time_limit=False)
    if draft.has("log_hardness"):
        draft.columns["hardness"] = math.exp(draft.columns["log_hardness"])
    if sizes:
        logs = np.column_stack([graphs[f"log_count {size}"] for size in range(sizes)])
        logs = logs[:, np.isfinite(logs).all(axis=0)]  # the sizes that every graph has
        errors = logs.std(axis=0, ddof=1) / math.sqrt(len(logs))
        draft.columns["counts"] = ",".join(f"{Decimal(x).exp():.6g}" for x in logs.mean(axis=0))
        draft.columns["log_counts_errors"] = ",".join(f"{error:.2g}" for error in errors)
    return draft


def exact(point: CoversPoint, run: Run) -> RowDraft:
    """The row of `vcpop exact`."""
    load_kernels()
    if point.sizes or point.temperature:
        load_sums()
    allotted = allotted_memory()  # once: asking takes longer than a small count
    if point.graphs:
        draft = _mean_over_graphs(point, run, allotted)
    else:
        draft = _one_graph(point, graph_of(point, run), run, allotted)
    if point.temperature:
        draft.columns["optimal"] = None
    else:
        add_first_moment_bound(draft, point)
    if draft.columns["optimal"] is False and point.graphs:
        draft.facts.flaws.append("the weights were rounded")
    draft.facts.is_proven = True
    return draft
