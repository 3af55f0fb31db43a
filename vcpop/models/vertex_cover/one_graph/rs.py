"""RS on one graph: settle if the messages will, and average over time if not."""

import math

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.replicas import Replicas
from vcpop.engine.run import Run
from vcpop.limits import DEFAULT_EPS
from vcpop.models.vertex_cover.one_graph import rs_kernel
from vcpop.models.vertex_cover.one_graph.averages import (
    TIME_AVERAGE,
    fixed_point,
    least_sweeps,
    time_average,
)
from vcpop.models.vertex_cover.one_graph.chains import GraphMessages, Layout
from vcpop.models.vertex_cover.point import GraphPoint
from vcpop.models.vertex_cover.theory.cutoff import MARGINAL_ONLY, field_limit

HUGE_GRAPH = 300_000  # vertices
TYPICAL_GRAPH = 100_000  # from that many vertices on, a drawn graph behaves as its ensemble does
CLEAR_W = 1.03  # its fields then surely diverge from c = 2.89
ROUGHLY_STILL = 3e-3  # a relative change that a time average over such a graph does not feel
CHECK_SWEEPS = 16
DIVERGENCE_SWEEPS = 128  # large fields that still move after these are taken to diverge
SETTLING_SWEEPS = 2048
FEWEST_STRAY = 2000  # stray loops keep at least this many vertices moving
MOST_STRAY_SHARE = 0.1  # and at most this share of the core
STEADY = 0.8  # their number is steady if the last round had this share of the mean of the last two
SMALL_CORE = 10_000  # vertices; a smaller one gets as much work as that
SETTLING_WORK = 192  # or the work of this many whole sweeps, on a large graph


def cutoff_limits(point: GraphPoint) -> tuple[float, float]:
    """The limits on s, in components with loops and without. The default spares the latter."""
    if point.eps is None:
        return field_limit(DEFAULT_EPS), math.inf
    return field_limit(point.eps), field_limit(point.eps)


def starts(layout: Layout) -> int:
    """Two show whether there is more than one fixed point. A huge graph gets one."""
    return 2 if layout.graph.n <= HUGE_GRAPH else 1


def _settle(
    replicas: Replicas[GraphMessages], layout: Layout, diverges_at: float
) -> tuple[np.ndarray, bool]:
    """Sweep until nothing moves, or it is plain that something will; says if fields diverge."""
    for goal in range(1, SETTLING_SWEEPS, CHECK_SWEEPS):
        sums = replicas.extend(goal)
        moving = sums[..., rs_kernel.MOVING]
        if not moving[:, -1].any():
            return sums, False
        large = sums[:, -CHECK_SWEEPS:, rs_kernel.LARGEST_MOVING].max() > diverges_at
        counts = moving.mean(axis=0)
        spent = counts.sum() > SETTLING_WORK * max(layout.core.size, SMALL_CORE)
        # A few stray loops of a large graph keep their surroundings moving for ever.
        steady = counts[-CHECK_SWEEPS:].mean() > STEADY * counts[-2 * CHECK_SWEEPS :].mean()
        stray = steady and FEWEST_STRAY < counts[-1] < MOST_STRAY_SHARE * layout.core.size
        diverges = large and goal > DIVERGENCE_SWEEPS
        if diverges or spent or stray:
            break
    return sums, bool(large)


def _surely_diverges(point: GraphPoint, layout: Layout) -> bool:
    """Whether a drawn graph is so large, and so far beyond RS, that a trial would show nothing."""
    is_left_to_choose = not point.temperature and point.eps is None
    if point.graph is not None or not is_left_to_choose:
        return False
    return layout.graph.n >= TYPICAL_GRAPH and point.law.w > CLEAR_W


def rs(point: GraphPoint, layout: Layout, run: Run) -> RowDraft:
    """The RS row. By default the cutoff comes in only once fields are known to diverge."""
    eps, count, sweeps = (
        None if point.temperature else point.eps or 0.0,
        starts(layout),
        least_sweeps(layout),
    )
    diverges = skips_trial = run.saved.chosen("skips the trial", _surely_diverges(point, layout))
    if skips_trial:
        count, sweeps = 1, count * sweeps  # there is no fixed point for a second start to miss
    else:
        limit = field_limit(eps)
        chain = GraphMessages(
            "rs", layout, point.stream, limit, limit, count, temperature=point.temperature
        )
        replicas = Replicas(run, chain)
        sums, diverges = _settle(
            replicas, layout, math.inf if eps != 0 else field_limit(DEFAULT_EPS)
        )
        if diverges and point.eps is None:
            replicas.release()
    if diverges and point.eps is None:
        eps, diverges = DEFAULT_EPS, False
        chain = GraphMessages("rs with cutoff", layout, point.stream, *cutoff_limits(point), count)
        if skips_trial:
            chain.still = ROUGHLY_STILL
        replicas = Replicas(run, chain)
        sums = replicas.extend(DIVERGENCE_SWEEPS)
    chain.measure_from = sums.shape[1]
    sums = replicas.extend(chain.measure_from + 1)
    if sums[:, -2, rs_kernel.MOVING].any():
        draft = time_average(point, replicas, chain, chain.measure_from, 0, sweeps)
        draft.warnings.append(TIME_AVERAGE)
    else:
        draft = fixed_point(point, replicas, chain, sums)
    if diverges:
        draft.warnings.append(MARGINAL_ONLY)
    draft.columns["eps"] = eps
    return draft
