"""1RSB on one graph: first eta and the root of the complexity, then the entropy fields."""

import math
from dataclasses import dataclass

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.replicas import Replicas
from vcpop.engine.roots import falling_root
from vcpop.engine.run import Run
from vcpop.engine.sizes import SAMPLES_STEP, rounded_up
from vcpop.engine.statistics import Estimate, estimate
from vcpop.engine.stopping import FEWEST_SWEEPS
from vcpop.limits import DEFAULT_EPS
from vcpop.models.vertex_cover import release_0_1
from vcpop.models.vertex_cover.ensembles.zero_complexity import TYPICAL_Y, UNKNOWN_Y_ERROR
from vcpop.models.vertex_cover.one_graph import eta_kernel
from vcpop.models.vertex_cover.one_graph.averages import LARGE_GRAPH, TIME_AVERAGE, time_average
from vcpop.models.vertex_cover.one_graph.chains import GraphEta, GraphSurveys, Layout
from vcpop.models.vertex_cover.one_graph.rs import (
    CHECK_SWEEPS,
    DIVERGENCE_SWEEPS,
    cutoff_limits,
    rs,
    starts,
)
from vcpop.models.vertex_cover.point import CoverPoint

ONE_REPLICA = 400_000  # directed edges
SLOPE_STEP = 0.1  # of a given y
SETTLED_ETA, TRIVIAL_ETA = 1e-7, 1e-6  # the mean change of eta, and the mean of eta (1 - eta)


@dataclass(frozen=True)
class _Propagation:
    """The surveys' eta at one y, without cutoff."""

    y: float
    draft: RowDraft
    headers: np.ndarray
    settled: bool
    trivial: bool


def _is_large(layout: Layout, run: Run) -> bool:
    return layout.ends >= ONE_REPLICA and not release_0_1.began(run)


def _starts(layout: Layout, run: Run) -> int:
    """One replica of a large graph already has far less noise than there is between graphs."""
    return 1 if _is_large(layout, run) else starts(layout)


def _warmup(point: CoverPoint, layout: Layout, run: Run) -> int:
    """Under the usual cutoff, the entropy of a large graph settles within 30 sweeps."""
    is_cut_soon = point.eps is None or point.eps >= DEFAULT_EPS
    return DIVERGENCE_SWEEPS // 2 if is_cut_soon and _is_large(layout, run) else DIVERGENCE_SWEEPS


def _propagate(
    point: CoverPoint, layout: Layout, run: Run, y: float, tried: list[_Propagation]
) -> _Propagation:
    start = next((old.headers for old in reversed(tried) if not old.trivial), None)
    name = f"eta {len(tried)}"
    chain = GraphEta(
        name, layout, point.stream, math.inf, math.inf, _starts(layout, run), y=y, headers=start
    )
    replicas = Replicas(run, chain)
    longest = 512 if layout.ends < LARGE_GRAPH else 192 if start is None else 96
    if chain.replicas < starts(layout):
        longest = 2 * longest // 3
    for goal in range(FEWEST_SWEEPS, longest, CHECK_SWEEPS):
        sums = replicas.extend(goal, FEWEST_SWEEPS)
        last = sums[:, -1].max(axis=0) / max(layout.ends, 1)
        if (settled := last[eta_kernel.CHANGE] < SETTLED_ETA) or sums.shape[1] < goal:
            break
    draft = RowDraft()
    for name, series in chain.observables(sums).items():
        final = series[:, -1].mean(), np.ptp(series[:, -1]) / 2
        draft.put(name, *(final if settled else estimate(series[:, series.shape[1] // 2 :])[:2]))
    trivial = last[eta_kernel.UNCERTAINTY] < TRIVIAL_ETA
    return _Propagation(y, draft, replicas.states()[0]["headers"], bool(settled), bool(trivial))


def one_rsb(point: CoverPoint, layout: Layout, run: Run) -> RowDraft:
    tried: list[_Propagation] = []

    def complexity(y: float) -> float:
        if not tried or tried[-1].y != y:
            tried.append(_propagate(point, layout, run, y, tried))
        return tried[-1].draft.get("complexity").mean

    complexity(point.y or TYPICAL_Y)
    if tried[0].trivial:
        draft = rs(point.as_rs(), layout, run)
        return draft.as_trivial_surveys(point.y, "the surveys are trivial on this graph")
    root = None if point.y else falling_root(complexity, TYPICAL_Y, within=0.01)
    chosen = tried[-1] if root and not tried[-1].trivial else tried[0]
    size, warmup = rounded_up(point.samples or 1, SAMPLES_STEP), _warmup(point, layout, run)
    chain = GraphSurveys(
        "fields",
        layout,
        point.stream,
        *cutoff_limits(point),
        _starts(layout, run),
        y=chosen.y,
        samples=size,
        warmup=warmup if point.warmup is None else point.warmup,
        headers=chosen.headers,
    )
    draft = time_average(point, Replicas(run, chain), chain, measured_from=0, warmup=warmup)
    sigma, sigma_err, _ = chosen.draft.get("complexity")
    draft.put("complexity", sigma, sigma_err)
    draft.put("energy", *chosen.draft.get("energy" if point.y else "phi")[:2])
    draft.put("y", chosen.y)
    draft.columns["y_search"] = "given" if point.y else "graph"
    if root and chosen is tried[-1]:
        draft.put("complexity", 0.0, abs(sigma) + sigma_err)
        draft.put("y", chosen.y, (abs(sigma) + sigma_err) / abs(root[1]))
    elif not point.y:
        draft.root_is_lost(chosen.y, UNKNOWN_Y_ERROR, "typical", errors_allow=False)
    if not chosen.settled:
        draft.warnings.append(TIME_AVERAGE)
    was_cut = draft.get("cutoff_rate").mean > 0
    draft.columns.update(
        eps=DEFAULT_EPS * was_cut if point.eps is None else point.eps, samples=size
    )
    if point.eps == 0:
        draft.check_marginals()
    slope = None
    if point.y:
        beside = _propagate(point, layout, run, point.y * (1 + SLOPE_STEP), tried).draft
        higher, higher_err, _ = beside.get("complexity")
        step = point.y * SLOPE_STEP
        slope = Estimate((higher - sigma) / step, math.hypot(higher_err, sigma_err) / step)
    draft.judge_complexity(slope)
    return draft
