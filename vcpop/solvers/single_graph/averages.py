"""The columns and marginals of a graph: at a fixed point, or as a time average."""

import math
from typing import Any

import numpy as np

from vcpop.imports import import_lock
from vcpop.limits import DEFAULT_TOL
from vcpop.point import Point
from vcpop.solvers.findings import Findings
from vcpop.solvers.run import Walk
from vcpop.solvers.sampling import Schedule, sample
from vcpop.solvers.single_graph.chains import GraphChain, GraphMessages, Layout
from vcpop.solvers.statistics import estimate

SAME_FIXED_POINT = 1e-6
MOST_SWEEPS, MOST_UPDATES = 200_000, 2e9
LARGE_GRAPH = 100_000  # directed edges; its sums are quiet enough for shorter runs
MARGINAL_BLOCKS = 8
TIME_AVERAGE = "the messages do not settle: this is a time average"


def fixed_point(point: Point, walk: Walk, chain: GraphChain, sums: np.ndarray) -> Findings:
    findings = Findings({"replicas": chain.replicas, "warmup": sums.shape[1], "sweeps": 0})
    for name, series in chain.observables(sums[:, -1]).items():
        half_gap = np.ptp(series) / 2
        findings.put(name, series.mean(), half_gap if half_gap > SAME_FIXED_POINT else 0.0)
    if findings.get("entropy").error or findings.get("energy").error:
        findings.doubts.append("two starts settle at different fixed points; this is their mean")
    if point.marginals:
        blocks = np.array([chain.covered(state) for state in walk.states()])
        findings.columns["marginals"] = _marginal_table(chain.layout, blocks)
    return findings


def _default_tol(point: Point, chain: GraphChain) -> float:
    """A fraction of the scatter between random graphs of this size, which a cutoff widens in RS."""
    graph = chain.layout.graph
    noisy = isinstance(chain, GraphMessages) and chain.limit < math.inf
    widening = min(max(graph.m / graph.n, 1.0), 10.0) ** 1.5 if noisy else 1.0
    return float(f"{max(DEFAULT_TOL, 0.04 * widening / math.sqrt(graph.n)):.1e}")


def time_average(
    point: Point, walk: Walk, chain: GraphChain, measured_from: int, warmup: int
) -> Findings:
    schedule = Schedule(
        point.tol or _default_tol(point, chain),
        least_warmup=measured_from + warmup,
        unmeasured=measured_from,
        least_sweeps=128 if chain.layout.ends < LARGE_GRAPH else 64,
        most_sweeps=int(min(max(MOST_UPDATES / chain.layout.ends, 512), MOST_SWEEPS)),
        warmup=None if point.warmup is None else measured_from + point.warmup,
        sweeps=point.sweeps,
    )
    no_controls = np.zeros((chain.replicas, 0, 0))
    taken = sample(walk, lambda sums: (chain.observables(sums)["entropy"], no_controls), schedule)
    findings = Findings({"tol": schedule.tol})
    findings.record_effort(taken)
    for name, series in chain.observables(taken.sums).items():
        findings.put(name, *estimate(series)[:2])
    if point.marginals:
        length = 1 if walk.run.out_of_time else max(taken.sweeps // MARGINAL_BLOCKS, 1)
        findings.columns["marginals"] = _marginal_table(chain.layout, _blocks(walk, chain, length))
    return findings


def _blocks(walk: Walk, chain: GraphChain, length: int) -> np.ndarray:
    """Each vertex's mean marginal over further blocks of sweeps, on copies of the replicas."""
    states = [{name: array.copy() for name, array in state.items()} for state in walk.states()]
    blocks = np.zeros((chain.replicas, MARGINAL_BLOCKS, chain.layout.graph.n))
    first = walk.sweeps
    sums = np.zeros((chain.replicas, first + MARGINAL_BLOCKS * length, *chain.row_shape))
    for step in range(MARGINAL_BLOCKS * length):
        for replica, state in enumerate(states):
            chain.advance(replica, state, first + step, first + step + 1, sums[replica])
            blocks[replica, step // length] += chain.covered(state) / length
        walk.run.poll()
    return blocks.reshape(-1, blocks.shape[-1])


def _marginal_table(layout: Layout, blocks: np.ndarray) -> Any:
    with import_lock:
        import pandas as pd

    blocks[:, layout.graph.looped] = 1.0
    error = blocks.std(axis=0) / math.sqrt(max(len(blocks) - 1, 1))
    error[error < SAME_FIXED_POINT] = 0.0
    names = list(layout.graph.names)
    return pd.DataFrame({"vertex": names, "covered": blocks.mean(axis=0), "covered_err": error})
