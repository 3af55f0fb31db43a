"""The cavity method on one graph: settle if the messages will, and average over time if not."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from vcpop.kernels import graph_rs, graph_surveys
from vcpop.limits import DEFAULT_EPS, DEFAULT_TOL
from vcpop.point import Point
from vcpop.solvers.findings import Findings
from vcpop.solvers.graph_chains import GraphChain, GraphMessages, GraphSurveys, Layout
from vcpop.solvers.instances import about_graph, graph_of
from vcpop.solvers.run import Run, Walk
from vcpop.solvers.sampling import FEWEST_SWEEPS, Schedule, sample
from vcpop.solvers.sizing import SAMPLES_STEP, field_limit, rounded_up
from vcpop.solvers.statistics import estimate
from vcpop.solvers.zero_complexity import TYPICAL_Y, UNKNOWN_Y_ERROR, falling_root
from vcpop.solvers.zero_temperature import as_trivial_surveys

MANY_SHORT_LOOPS = 0.05  # of the edges
CHECK_SWEEPS = 16
DIVERGENCE_SWEEPS = 128  # large fields that still move after these are taken to diverge
SETTLING_SWEEPS = 2048
SETTLING_WORK = 192  # or the work of this many whole sweeps, on a large graph
SETTLED_ETA, TRIVIAL_ETA = 1e-7, 1e-6  # the mean change of eta, and the mean of eta (1 - eta)
SAME_FIXED_POINT = 1e-6
MOST_SWEEPS, MOST_UPDATES = 200_000, 2e9
LARGE_GRAPH = 100_000  # directed edges; its sums are quiet enough for shorter runs
MARGINAL_BLOCKS = 8
TIME_AVERAGE = "the messages do not settle: this is a time average"


def estimate_on_graph(point: Point, run: Run) -> Findings:
    graph = graph_of(point)
    layout = run.off_the_clock(lambda: Layout(graph))
    findings = _rs(point, layout, run) if point.method == "rs" else _one_rsb(point, layout, run)
    about = about_graph(graph)
    findings.columns.update(about.columns)
    findings.warnings += about.warnings
    if (share := run.off_the_clock(layout.share_on_short_loops)) > MANY_SHORT_LOOPS:
        findings.warnings.append(
            f"{share:.0%} of the edges lie on short loops, so this estimate may be far off; "
            "try `vcpop exact`"
        )
    if not point.graph and not point.temperature:
        findings.columns["rs_holds"] = point.law.rs_holds
        if point.method == "rs" and not point.law.rs_holds:
            findings.warnings.append("RS does not hold for graphs like this one; use 1rsb")
    return findings


def _cutoff(point: Point) -> tuple[float, float]:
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


def _rs(point: Point, layout: Layout, run: Run) -> Findings:
    eps = None if point.temperature else point.eps or 0.0
    limit = field_limit(eps)
    chain = GraphMessages("rs", layout, point.stream, limit, limit, temperature=point.temperature)
    walk = Walk(run, chain)
    sums, diverges = _settle(walk, layout, math.inf if eps != 0 else field_limit(DEFAULT_EPS))
    if diverges and point.eps is None and not run.out_of_time:
        walk.release()
        eps, diverges = DEFAULT_EPS, False
        chain = GraphMessages("rs with cutoff", layout, point.stream, *_cutoff(point))
        walk = Walk(run, chain)
        sums = walk.extend(DIVERGENCE_SWEEPS, 1)
    chain.measure_from = sums.shape[1]
    sums = walk.extend(chain.measure_from + 1, chain.measure_from + 1)
    if sums[:, -2, graph_rs.MOVING].any():
        findings = _time_average(point, walk, chain, chain.measure_from, warmup=0)
        findings.warnings.append(TIME_AVERAGE)
    else:
        findings = _fixed_point(point, walk, chain, sums)
    if diverges:
        findings.warnings.append(
            "without a cutoff the fields diverge: entropy is the marginal value only"
        )
    findings.columns["eps"] = eps
    return findings


def _fixed_point(point: Point, walk: Walk, chain: GraphChain, sums: np.ndarray) -> Findings:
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


def _time_average(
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
    import pandas as pd

    blocks[:, layout.graph.looped] = 1.0
    error = blocks.std(axis=0) / math.sqrt(max(len(blocks) - 1, 1))
    error[error < SAME_FIXED_POINT] = 0.0
    names = list(layout.graph.names)
    return pd.DataFrame({"vertex": names, "covered": blocks.mean(axis=0), "covered_err": error})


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


def _one_rsb(point: Point, layout: Layout, run: Run) -> Findings:
    tried: list[_Propagation] = []

    def complexity(y: float) -> float:
        if not tried or tried[-1].y != y:
            tried.append(_propagate(point, layout, run, y, tried))
        return tried[-1].findings.get("complexity").mean

    complexity(point.y or TYPICAL_Y)
    if tried[0].trivial:
        findings = _rs(point.as_rs(), layout, run)
        return as_trivial_surveys(findings, point, "the surveys are trivial on this graph")
    root = None if point.y else falling_root(complexity, within=0.01)
    level = tried[-1] if root and not tried[-1].trivial else tried[0]
    size = rounded_up(point.samples or 1, SAMPLES_STEP)
    chain = GraphSurveys(
        "fields",
        layout,
        point.stream,
        *_cutoff(point),
        y=level.y,
        samples=size,
        headers=level.headers,
    )
    findings = _time_average(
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
