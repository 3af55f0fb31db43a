"""The columns and marginals of a graph: at a fixed point, or as a time average."""

import math
from typing import Any

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.replicas import Replicas
from vcpop.engine.statistics import estimate
from vcpop.engine.stopping import Schedule, run_to_tolerance
from vcpop.limits import DEFAULT_TOL
from vcpop.models.vertex_cover.one_graph.chains import GraphChain, GraphMessages, Layout
from vcpop.models.vertex_cover.point import GraphPoint

SAME_FIXED_POINT = 1e-6
MOST_SWEEPS = 200_000  # after which an average gives up
MOST_UPDATES = 2e9  # the same for a large graph, in updates of a message
LARGE_GRAPH = 100_000  # directed edges; its sums are quiet enough for shorter runs
SCATTER_SHARE = 0.04  # over sqrt(n): a small part of the scatter between random graphs
MARGINAL_BLOCKS = 8
TIME_AVERAGE = (
    "the messages do not settle: this is a time average, whose error leaves out how far that "
    "is from the truth"
)


def fixed_point(
    point: GraphPoint, replicas: Replicas[Any], chain: GraphChain, sums: np.ndarray
) -> RowDraft:
    """The row of messages that have settled. Its errors show whether the replicas agree."""
    draft = RowDraft({"replicas": chain.replicas, "warmup": sums.shape[1], "sweeps": 0})
    for name, series in chain.observables(sums[:, -1]).items():
        half_gap = np.ptp(series) / 2
        draft.put(name, series.mean(), half_gap if half_gap > SAME_FIXED_POINT else 0.0)
    if draft.get("entropy").error or draft.get("energy").error:
        draft.unconverged.append(
            "two starts settle at different fixed points; this is their mean, so use search --count"
        )
    if point.marginals:
        blocks = np.array([chain.covered(state) for state in replicas.states()])
        draft.columns["marginals"] = _marginals(chain.layout, blocks)
    return draft


def _default_tol(point: GraphPoint, chain: GraphChain) -> float:
    """A fraction of the scatter between random graphs of this size, which a cutoff widens in RS."""
    graph = chain.layout.graph
    noisy = isinstance(chain, GraphMessages) and chain.limit < math.inf
    widening = min(max(graph.m / graph.n, 1.0), 10.0) ** 1.5 if noisy else 1.0
    return float(f"{max(DEFAULT_TOL, SCATTER_SHARE * widening / math.sqrt(graph.n)):.1e}")


def least_sweeps(layout: Layout) -> int:
    """The usual least length of a time average."""
    return 128 if layout.ends < LARGE_GRAPH else 64


def time_average(
    point: GraphPoint,
    replicas: Replicas[Any],
    chain: GraphChain,
    measured_from: int,
    warmup: int,
    sweeps: int,
    hiding_sweeps: int = 0,
) -> RowDraft:
    """The row of messages that keep moving, from at least `warmup` and then `sweeps` sweeps.

    Those before `measured_from` hold no sums.
    """
    schedule = Schedule(
        point.tol or _default_tol(point, chain),
        least_warmup=measured_from + warmup,
        least_sweeps=sweeps,
        most_sweeps=int(min(max(MOST_UPDATES / chain.layout.ends, 512), MOST_SWEEPS)),
        warmup=None if point.warmup is None else measured_from + point.warmup,
        sweeps=point.sweeps,
        hiding_sweeps=hiding_sweeps,
    )
    no_controls = np.zeros((chain.replicas, 0, 0))
    taken = run_to_tolerance(
        replicas, lambda sums: (chain.observables(sums)["entropy"], no_controls), schedule
    )
    draft = RowDraft({"tol": schedule.tol})
    draft.record_effort(taken)
    for name, series in chain.observables(taken.sums).items():
        found = estimate(series, taken.hidden_variance)
        draft.put(name, found.mean, found.error)
        draft.facts.sampled.add(name)
    if point.marginals:
        length = max(taken.sweeps // MARGINAL_BLOCKS, 1)
        draft.columns["marginals"] = _marginals(chain.layout, _blocks(replicas, chain, length))
        if replicas.run.ending.was_cut_short:  # too few blocks for an error
            draft.columns["marginals"][1] = math.nan
    return draft


def _blocks(replicas: Replicas[Any], chain: GraphChain, length: int) -> np.ndarray:
    """Each vertex's mean marginal over further blocks of sweeps, on copies of the replicas."""
    states = [{name: array.copy() for name, array in state.items()} for state in replicas.states()]
    blocks = np.zeros((chain.replicas, MARGINAL_BLOCKS, chain.layout.graph.n))
    first = replicas.sweeps
    sums = np.zeros((chain.replicas, first + MARGINAL_BLOCKS * length, *chain.row_shape))
    for step in range(MARGINAL_BLOCKS * length):
        for replica, state in enumerate(states):
            chain.advance(replica, state, first + step, first + step + 1, sums[replica])
            blocks[replica, step // length] += chain.covered(state) / length
        whole_blocks, rest = divmod(step + 1, length)
        if whole_blocks < MARGINAL_BLOCKS and replicas.run.poll_or_give_up():
            if rest:
                blocks[:, whole_blocks] *= length / rest
            blocks = blocks[:, : step // length + 1]
            break
    return blocks.reshape(-1, blocks.shape[-1])


def _marginals(layout: Layout, blocks: np.ndarray) -> np.ndarray:
    """[2, vertex]: the chance of being covered, and its error."""
    blocks[:, layout.graph.looped] = 1.0
    error = blocks.std(axis=0) / math.sqrt(max(len(blocks) - 1, 1))
    error[error < SAME_FIXED_POINT] = 0.0
    return np.array([blocks.mean(axis=0), error])
