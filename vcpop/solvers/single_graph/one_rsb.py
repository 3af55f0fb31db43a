"""1RSB on one graph: first eta and the root of the complexity, then the entropy fields."""

import math
from dataclasses import dataclass

import numpy as np

from vcpop.kernels import graph_surveys
from vcpop.limits import DEFAULT_EPS
from vcpop.point import Point
from vcpop.solvers.findings import Findings
from vcpop.solvers.run import Run, Walk
from vcpop.solvers.sampling import FEWEST_SWEEPS
from vcpop.solvers.single_graph.averages import LARGE_GRAPH, TIME_AVERAGE, time_average
from vcpop.solvers.single_graph.chains import GraphSurveys, Layout
from vcpop.solvers.single_graph.rs import CHECK_SWEEPS, DIVERGENCE_SWEEPS, cutoff_limits, rs
from vcpop.solvers.sizing import SAMPLES_STEP, rounded_up
from vcpop.solvers.statistics import estimate
from vcpop.solvers.zero_complexity import TYPICAL_Y, UNKNOWN_Y_ERROR, falling_root
from vcpop.solvers.zero_temperature import as_trivial_surveys

SETTLED_ETA, TRIVIAL_ETA = 1e-7, 1e-6  # the mean change of eta, and the mean of eta (1 - eta)


@dataclass(frozen=True)
class _Propagation:
    """The surveys' eta at one y, without cutoff."""

    y: float
    findings: Findings
    headers: np.ndarray
    settled: bool
    trivial: bool


def _propagate(
    point: Point, layout: Layout, run: Run, y: float, tried: list[_Propagation]
) -> _Propagation:
    start = next((old.headers for old in reversed(tried) if not old.trivial), None)
    name = f"eta {len(tried)}"
    chain = GraphSurveys(name, layout, point.stream, math.inf, math.inf, y=y, headers=start)
    walk = Walk(run, chain)
    longest = 512 if layout.ends < LARGE_GRAPH else 192 if start is None else 96
    for goal in range(FEWEST_SWEEPS, longest, CHECK_SWEEPS):
        sums = walk.extend(goal, FEWEST_SWEEPS)
        last = sums[:, -1].max(axis=0) / max(layout.ends, 1)
        if (settled := last[graph_surveys.CHANGE] < SETTLED_ETA) or sums.shape[1] < goal:
            break
    findings = Findings()
    for name, series in chain.observables(sums).items():
        final = series[:, -1].mean(), np.ptp(series[:, -1]) / 2
        findings.put(name, *(final if settled else estimate(series[:, series.shape[1] // 2 :])[:2]))
    trivial = last[graph_surveys.UNCERTAINTY] < TRIVIAL_ETA
    return _Propagation(y, findings, walk.states()[0]["headers"], bool(settled), bool(trivial))


def one_rsb(point: Point, layout: Layout, run: Run) -> Findings:
    tried: list[_Propagation] = []

    def complexity(y: float) -> float:
        if not tried or tried[-1].y != y:
            tried.append(_propagate(point, layout, run, y, tried))
        return tried[-1].findings.get("complexity").mean

    complexity(point.y or TYPICAL_Y)
    if tried[0].trivial:
        findings = rs(point.as_rs(), layout, run)
        return as_trivial_surveys(findings, point, "the surveys are trivial on this graph")
    root = None if point.y else falling_root(complexity, within=0.01)
    level = tried[-1] if root and not tried[-1].trivial else tried[0]
    size = rounded_up(point.samples or 1, SAMPLES_STEP)
    chain = GraphSurveys(
        "fields",
        layout,
        point.stream,
        *cutoff_limits(point),
        y=level.y,
        samples=size,
        headers=level.headers,
    )
    findings = time_average(
        point, Walk(run, chain), chain, measured_from=0, warmup=DIVERGENCE_SWEEPS
    )
    sigma, sigma_err, _ = level.findings.get("complexity")
    findings.put("complexity", sigma, sigma_err)
    findings.put("energy", *level.findings.get("energy" if point.y else "phi")[:2])
    findings.put("y", level.y)
    if root and level is tried[-1]:
        findings.put("complexity", 0.0, abs(sigma) + sigma_err)
        findings.put("y", level.y, (abs(sigma) + sigma_err) / abs(root[1]))
    elif not point.y:
        findings.put("y", level.y, UNKNOWN_Y_ERROR)
        findings.doubts.append("the complexity of this graph has no root; y is a typical value")
    if not level.settled:
        findings.warnings.append(TIME_AVERAGE)
    was_cut = findings.get("cutoff_rate").mean > 0
    findings.columns.update(
        eps=DEFAULT_EPS * was_cut if point.eps is None else point.eps,
        y_search="given" if point.y else "graph",
        samples=size,
    )
    findings.judge_complexity()
    return findings
