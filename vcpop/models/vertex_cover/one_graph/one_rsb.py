"""1RSB on one graph: first eta and the root of the complexity, then the entropy fields."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.replicas import Replicas
from vcpop.engine.roots import complexity_slope, first_root, ys_toward_root
from vcpop.engine.run import Run
from vcpop.engine.sizes import SAMPLES_STEP, rounded_up
from vcpop.engine.statistics import UNKNOWN, Estimate, estimate
from vcpop.limits import DEFAULT_EPS
from vcpop.models.vertex_cover.energetic.levels import TYPICAL
from vcpop.models.vertex_cover.one_graph import eta_kernel
from vcpop.models.vertex_cover.one_graph.averages import (
    LARGE_GRAPH,
    TIME_AVERAGE,
    least_sweeps,
    time_average,
)
from vcpop.models.vertex_cover.one_graph.chains import GraphEta, GraphSurveys, Layout
from vcpop.models.vertex_cover.one_graph.rs import (
    CHECK_SWEEPS,
    DIVERGENCE_SWEEPS,
    cutoff_limits,
    rs,
    starts,
)
from vcpop.models.vertex_cover.point import GraphPoint

SHORT_WARMUP = 32  # under the usual cutoff, the entropy of a large graph settles within 30 sweeps
SHORT_RUN = 48  # a run this short then has far less noise than there is between graphs
HIDING_SWEEPS = 144  # at c = 8 such a run scatters twice as much as it shows, since eta wanders
SLOPE_STEP = 0.1  # of a given y
ENTROPY_SLOPE = 1e-3  # the largest |ds/dy| of an ensemble near y*, which is that of c = 10
ROOT_WITHIN = 0.01  # y* scatters more than this between graphs
FIRST_CHECK = 4  # sweeps, after which eta has settled on a forest
SETTLED_ETA = 1e-7  # below this mean change of eta in a sweep, it has settled
TRIVIAL_ETA = 1e-6  # below this mean of eta (1 - eta), the surveys are trivial
SWEEPS_IF_SMALL = 512  # after which eta is averaged, if it has not settled
SWEEPS_IF_LARGE = 192  # a large graph needs fewer for the same error
SWEEPS_IF_WARM = 96  # and fewer again if it starts from the eta of another y


class GraphSizes(NamedTuple):
    """The replicas, and the least sweeps of their entropy fields."""

    replicas: int
    warmup: int
    least_sweeps: int


def _sizes(point: GraphPoint, layout: Layout) -> GraphSizes:
    if layout.ends < LARGE_GRAPH:
        return GraphSizes(starts(layout), DIVERGENCE_SWEEPS, least_sweeps(layout))
    if point.eps is None or point.eps >= DEFAULT_EPS:
        return GraphSizes(1, SHORT_WARMUP, SHORT_RUN)
    return GraphSizes(1, DIVERGENCE_SWEEPS, least_sweeps(layout))


@dataclass(frozen=True)
class _Propagation:
    """The surveys' eta at one y, without cutoff."""

    y: float
    draft: RowDraft  # with the energy, the complexity and Phi
    headers: np.ndarray
    settled: bool
    trivial: bool

    @property
    def complexity(self) -> Estimate:
        return self.draft.get("complexity")


class _SurveyPropagation:
    """Runs eta at one y after another, each from the last that was not trivial."""

    def __init__(self, point: GraphPoint, layout: Layout, run: Run) -> None:
        self.point, self.layout, self.run = point, layout, run
        self.sizes = GraphSizes(**run.saved.chosen("graph sizes", _sizes(point, layout)._asdict()))
        self.replicas = self.sizes.replicas
        self.tried: list[_Propagation] = []

    def _most_sweeps(self, is_warm: bool) -> int:
        if self.layout.ends < LARGE_GRAPH:
            return SWEEPS_IF_SMALL
        sweeps = SWEEPS_IF_WARM if is_warm else SWEEPS_IF_LARGE
        return 2 * sweeps // 3 if self.replicas < starts(self.layout) else sweeps

    def at(self, y: float) -> _Propagation:
        if not self.tried or self.tried[-1].y != y:
            self.tried.append(self._propagate(y))
        return self.tried[-1]

    def _propagate(self, y: float) -> _Propagation:
        start = next((old.headers for old in reversed(self.tried) if not old.trivial), None)
        name, no_cutoff = f"eta {len(self.tried)}", (math.inf, math.inf)
        chain = GraphEta(
            name, self.layout, self.point.stream, *no_cutoff, self.replicas, y=y, headers=start
        )
        replicas = Replicas(self.run, chain)
        for goal in range(FIRST_CHECK, self._most_sweeps(start is not None), CHECK_SWEEPS):
            sums = replicas.extend(goal)
            last_means = sums[:, -1].max(axis=0) / max(self.layout.ends, 1)
            settled = bool(last_means[eta_kernel.CHANGE] < SETTLED_ETA)
            if settled:
                break
        draft = RowDraft()
        for column, series in chain.observables(sums).items():
            if settled:
                draft.put(column, series[:, -1].mean(), np.ptp(series[:, -1]) / 2)
            else:
                late = estimate(series[:, series.shape[1] // 2 :])
                draft.put(column, late.mean, late.error)
        trivial = bool(last_means[eta_kernel.UNCERTAINTY] < TRIVIAL_ETA)
        return _Propagation(y, draft, replicas.states()[0]["headers"], settled, trivial)


def _add_fields(draft: RowDraft, propagation: _SurveyPropagation, eta: _Propagation) -> None:
    """Sample the entropy fields on top of eta."""
    point, layout = propagation.point, propagation.layout
    draft.copy_from(eta.draft, "energy" if point.y else "phi", "energy")
    if not eta.settled:
        draft.warnings.append(TIME_AVERAGE)
    warmup = propagation.sizes.warmup
    chain = GraphSurveys(
        "fields",
        layout,
        point.stream,
        *cutoff_limits(point),
        propagation.replicas,
        y=eta.y,
        samples=rounded_up(point.samples or 1, SAMPLES_STEP),
        warmup=warmup if point.warmup is None else point.warmup,
        headers=eta.headers,
    )
    replicas = Replicas(propagation.run, chain)
    hiding_sweeps = HIDING_SWEEPS if layout.ends >= LARGE_GRAPH else 0
    sweeps = propagation.sizes.least_sweeps
    draft.absorb(time_average(point, replicas, chain, 0, warmup, sweeps, hiding_sweeps))
    draft.columns["samples"] = chain.samples
    if point.eps is None:
        draft.columns["eps"] = DEFAULT_EPS if draft.get("cutoff_rate").mean > 0 else 0.0
    if point.eps == 0:
        draft.check_marginals()


def _at_root(draft: RowDraft, propagation: _SurveyPropagation) -> None:
    def complexity(y: float) -> float:
        return propagation.at(y).complexity.mean

    ys = ys_toward_root(TYPICAL.y, complexity(TYPICAL.y))
    root = first_root(complexity, ys, ROOT_WITHIN, is_straight=True)
    if root is None or propagation.at(root.at).trivial:
        draft.root_is_lost(TYPICAL, errors_allow=False)
        draft.copy_from(propagation.tried[0].draft, "complexity", "complexity")
        _add_fields(draft, propagation, propagation.tried[0])
        return
    eta = propagation.at(root.at)
    miss = abs(eta.complexity.mean) + eta.complexity.error
    draft.put("complexity", 0.0, miss)
    y_err = miss / abs(root.slope)
    draft.put("y", eta.y, y_err)
    draft.columns["y_search"] = "graph"
    _add_fields(draft, propagation, eta)
    for name in ("entropy", "entropy_marginal"):
        draft.widen(name, ENTROPY_SLOPE * min(y_err, TYPICAL.error))


def _at_given_y(draft: RowDraft, propagation: _SurveyPropagation, eta: _Propagation) -> None:
    draft.put("y", eta.y)
    draft.columns["y_search"] = "given"
    draft.copy_from(eta.draft, "complexity", "complexity")
    draft.facts.slope = UNKNOWN
    _add_fields(draft, propagation, eta)
    beside = eta.y * (1 + SLOPE_STEP)
    draft.facts.slope = complexity_slope(lambda y: propagation.at(y).complexity, eta.y, beside)


def add_one_rsb(draft: RowDraft, point: GraphPoint, layout: Layout, run: Run) -> None:
    """The columns at the given y, or at the graph's own root of the complexity."""
    propagation = _SurveyPropagation(point, layout, run)
    eta = propagation.at(point.y or TYPICAL.y)
    if eta.trivial:
        draft.absorb(rs(point.as_rs(), layout, run))
        draft.as_trivial_surveys(point.y, "the surveys are trivial on this graph")
    elif point.y:
        _at_given_y(draft, propagation, eta)
    else:
        _at_root(draft, propagation)
