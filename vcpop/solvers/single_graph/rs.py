"""RS on one graph: settle if the messages will, and average over time if not."""

import math

import numpy as np

from vcpop.kernels import graph_rs
from vcpop.limits import DEFAULT_EPS
from vcpop.point import Point
from vcpop.solvers.findings import MARGINAL_ONLY, Findings
from vcpop.solvers.run import Run, Walk
from vcpop.solvers.single_graph.averages import TIME_AVERAGE, fixed_point, time_average
from vcpop.solvers.single_graph.chains import GraphMessages, Layout
from vcpop.solvers.sizing import field_limit

CHECK_SWEEPS = 16
DIVERGENCE_SWEEPS = 128  # large fields that still move after these are taken to diverge
SETTLING_SWEEPS = 2048
SETTLING_WORK = 192  # or the work of this many whole sweeps, on a large graph


def cutoff_limits(point: Point) -> tuple[float, float]:
    """The limits on s, in components with loops and without. The default spares the latter."""
    if point.eps is None:
        return field_limit(DEFAULT_EPS), math.inf
    return field_limit(point.eps), field_limit(point.eps)


def _settle(walk: Walk, layout: Layout, diverges_at: float) -> tuple[np.ndarray, bool]:
    """Sweep until nothing moves, or it is plain that something will; says if fields diverge."""
    for goal in range(1, SETTLING_SWEEPS, CHECK_SWEEPS):
        sums = walk.extend(goal, 1)
        moving = sums[..., graph_rs.MOVING]
        if not moving[:, -1].any():
            return sums, False
        large = sums[:, -CHECK_SWEEPS:, graph_rs.LARGEST_MOVING].max() > diverges_at
        counts = moving.mean(axis=0)
        spent = counts.sum() > SETTLING_WORK * max(layout.core.size, 10_000)
        # A few stray loops of a large graph keep their surroundings moving for ever.
        steady = counts[-CHECK_SWEEPS:].mean() > 0.8 * counts[-2 * CHECK_SWEEPS :].mean()
        stray = steady and 2000 < counts[-1] < layout.core.size / 10
        if (large and goal > DIVERGENCE_SWEEPS) or spent or stray or sums.shape[1] < goal:
            break
    return sums, bool(large)


def rs(point: Point, layout: Layout, run: Run) -> Findings:
    eps = None if point.temperature else point.eps or 0.0
    limit = field_limit(eps)
    chain = GraphMessages("rs", layout, point.stream, limit, limit, temperature=point.temperature)
    walk = Walk(run, chain)
    sums, diverges = _settle(walk, layout, math.inf if eps != 0 else field_limit(DEFAULT_EPS))
    if diverges and point.eps is None and not run.out_of_time:
        walk.release()
        eps, diverges = DEFAULT_EPS, False
        chain = GraphMessages("rs with cutoff", layout, point.stream, *cutoff_limits(point))
        walk = Walk(run, chain)
        sums = walk.extend(DIVERGENCE_SWEEPS, 1)
    chain.measure_from = sums.shape[1]
    sums = walk.extend(chain.measure_from + 1, chain.measure_from + 1)
    if sums[:, -2, graph_rs.MOVING].any():
        findings = time_average(point, walk, chain, chain.measure_from, warmup=0)
        findings.warnings.append(TIME_AVERAGE)
    else:
        findings = fixed_point(point, walk, chain, sums)
    if diverges:
        findings.warnings.append(MARGINAL_ONLY)
    findings.columns["eps"] = eps
    return findings
