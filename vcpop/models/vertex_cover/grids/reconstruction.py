"""1RSB at m = 1 without sampling, for any degree law: reconstruction on a tree.

The mean of a survey is then the RS message. Two measures over that message and one drawn from the
survey close on themselves: C for a covered vertex, and U for an uncovered one (Mezard and Montanari
2006; see docs/sources.md). With rho the RS chance to be uncovered, and in Fourier space,

    C <- g((1 - rho) C + rho U)        U <- g(C)

after which s = ln(1 + exp(beta - S)) maps both messages.

Near the dynamic transition that plain iteration takes thousands of steps. So the overlap is held
fixed, by mixing in RS, and the iteration gives the factor by which one step would change it. That
factor is 1 at a solution, and the Kesten-Stigum gain at zero overlap. The overlap is measured here
as the share of a vertex's entropy that knowing the state removes.
"""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from vcpop.engine.roots import anderson_fixed_point, first_root
from vcpop.engine.run import Poll
from vcpop.errors import Unsettled
from vcpop.graphs.degrees import DegreeLaw
from vcpop.models.vertex_cover.grids.information import h, log_edge_weights
from vcpop.models.vertex_cover.grids.thermal_axis import ThermalAxis
from vcpop.models.vertex_cover.grids.thermal_rs import Messages, Uniform
from vcpop.models.vertex_cover.inside.laws import chance

SMALLEST = 0.015  # overlap; below it the factor is extrapolated
NEARLY_FROZEN = 0.975
SLOW = 0.98  # with a smaller factor than this, plain steps bring the overlap down quickly
GATHERS_PACE = 1e-3  # and so they do where the factor falls by that much in each
RESIDUAL = 1e-7  # of an iteration, relative to the overlap
MOST_ITERATIONS = 300
PLAIN_STEPS = 5  # before any extrapolation, which at a high degree could jump to a false solution
PEAK_WITHIN = 1e-7  # how well the top of the factor is found
PEAK_STEPS = 30  # the most that this may take
OVERLAP_WITHIN = 1e-7
COSTLY_BRANCHES = 1200
FEW_STEPS = 25  # plain ones; at such a degree they decide, unless the transition is near
TILT = 16.0  # weaker than the usual one, since two axes square the rounding error that it costs


def is_costly(law: DegreeLaw) -> bool:
    """Whether one solution takes seconds."""
    return not law.is_regular and law.branches > COSTLY_BRANCHES


def _beside(overlap: float, steps: float) -> float:
    """A step is shorter near frozen states, where at a high degree all happens."""
    odds = overlap / (1 - overlap) * math.exp(steps * (1 - 0.75 * overlap))
    return max(odds / (1 + odds), SMALLEST)


class Peak(NamedTuple):
    """The largest factor that was found, and its overlap; 0 if it rises all the way down."""

    overlap: float
    factor: float

    @property
    def margin(self) -> float:
        """Above zero, there is a solution that no small disturbance of RS leads to."""
        return self.factor - 1 if self.overlap else -math.inf


NO_PEAK = Peak(0.0, 0.0)
COLLAPSE = Peak(0.5, 0.6)  # below both, the overlap falls all the way


class Reconstruction:
    """The equations at one temperature and spacing.

    The two measures have the ratio of the two messages' odds. So a state [RS node, own node] holds
    only their mean, less that of RS.
    """

    def __init__(self, rs: Uniform | Messages, spacing: float, poll: Poll) -> None:
        self.rs, self.law, self.poll = rs, rs.law, poll
        self.axis = axis = ThermalAxis(rs.law, rs.beta, spacing, TILT)
        self.mean = chance(rs.log_odds)[:, None]
        is_uniform = isinstance(rs, Uniform)
        self.trivial = axis.single(rs.log_odds)[None] if is_uniform else np.diag(rs.masses)
        gap = axis.log_odds - rs.log_odds[:, None]
        self._excess = np.tanh(gap / 2)  # of the uncovered measure over the mean, relative to it
        either, unknown = 1 + (2 * self.mean - 1) * self._excess, h(rs.log_odds)
        learnt = either * (unknown[:, None] - h(axis.log_odds))
        self._to_overlap = np.ravel(learnt / (rs.masses @ unknown))
        # A change of zero mass that moves the own messages a little against the RS one.
        bell = np.exp(-(gap**2))
        shift = bell * (self._excess - np.average(self._excess, 1, bell)[:, None])
        self._shift = shift / np.maximum(np.sum(shift * self._excess, 1, keepdims=True), 1e-3)
        self._error_at_rs = np.zeros(self.trivial.size)
        self._error_at_rs = self._update(self._error_at_rs)
        self.states: dict[float, np.ndarray] = {}  # by their overlap, to start from
        self.factor = functools.cache(self._factor)

    def _measures(self, state: np.ndarray) -> np.ndarray:
        """For a covered vertex, and for an uncovered one."""
        mean = self.trivial + state.reshape(self.trivial.shape)
        measures = np.array([mean * (1 - self._excess), mean * (1 + self._excess)])
        measures[..., -1] += self.rs.masses - measures.sum(axis=2)
        return measures

    def _state(self, mean: np.ndarray) -> np.ndarray:
        """Give both measures the RS law as their marginal, or the iteration would oscillate."""
        mean[:, -1] += self.rs.masses - mean.sum(axis=1)
        mean -= self._shift * np.sum(mean * self._excess, axis=1, keepdims=True)
        return np.ravel(mean - self.trivial)

    def _sums(self, measure: np.ndarray, function: Callable[[Any], Any]) -> np.ndarray:
        axis = self.axis
        own = axis.transform(measure.T)
        if isinstance(self.rs, Uniform):
            return axis.sums(function(own)).T
        return axis.sums(axis.sums(function(axis.transform(own.T))).T).T

    def _outputs(self, measures: np.ndarray, function: Callable[[Any], Any]) -> np.ndarray:
        """The neighbours of an uncovered vertex are covered; those of a covered one are free."""
        covered, uncovered = measures
        either = (1 - self.mean) * covered + self.mean * uncovered
        return np.array([self._sums(either, function), self._sums(covered, function)])

    def _update(self, state: np.ndarray) -> np.ndarray:
        new = self._outputs(self._measures(state), self.law.excess_function).mean(axis=0)
        # What the axis makes of RS is an error that would swamp a small overlap.
        return self._state(new) - self._error_at_rs * (1 - self._to_overlap @ state) ** 4

    def _settled(
        self, update: Callable[[np.ndarray], np.ndarray], state: np.ndarray, steps: int, size: float
    ) -> np.ndarray:
        for _ in range(steps):
            self.poll()
            state = update(state)
        return anderson_fixed_point(
            update, state, 1.0, self.poll, RESIDUAL * size, MOST_ITERATIONS, scale=1.0
        )

    def _factor(self, overlap: float) -> float:
        def held(state: np.ndarray) -> np.ndarray:
            return np.asarray(state * overlap / (self._to_overlap @ state))

        nearest = min(self.states, key=lambda each: abs(math.log(each / overlap)))
        steps = PLAIN_STEPS if abs(nearest - overlap) > (1 - overlap) / 100 else 0
        self.states[overlap] = state = self._settled(
            lambda state: held(self._update(state)), held(self.states[nearest]), steps, overlap
        )
        factor = float(self._to_overlap @ self._update(state) / overlap)
        if not math.isfinite(factor):
            raise Unsettled("the overlap of the states")
        return factor

    def _frozen(self) -> np.ndarray:
        """Frozen states: a vertex that may be uncovered has only covered neighbours."""
        frozen, alone = np.zeros(self.trivial.shape), self.axis.frozen(1) > 0
        frozen[:, alone] = self.rs.masses[:, None] / np.maximum(1 + self._excess[:, alone], 1e-3)
        return self._update(self._state(frozen))

    def _by_plain_steps(self, most: int) -> Peak | None:
        """Only whether there is a solution, from where frozen states go; None if that is slow."""
        state = self._frozen()
        for _ in range(most):
            self.poll()
            before, state = state, self._update(state)
            overlap = float(self._to_overlap @ state)
            if overlap < COLLAPSE.overlap / 2:
                return NO_PEAK
            if abs(overlap - self._to_overlap @ before) < OVERLAP_WITHIN:
                self.states = {overlap: state}
                return Peak(overlap, math.inf)
        return None

    def _descent(self) -> dict[float, float]:
        """The factors on the way down from frozen states, until one is above 1 or past the top."""
        state, factors, factor = self._frozen(), dict[float, float](), math.inf
        while (overlap := float(self._to_overlap @ state)) > SMALLEST + OVERLAP_WITHIN:
            self.poll()
            new = self._update(state)
            before, factor = factor, self._to_overlap @ new / overlap
            if factor < COLLAPSE.factor and overlap < COLLAPSE.overlap:
                break
            if factor < SLOW or factor < before - GATHERS_PACE:
                state = new
                continue
            self.states[overlap] = state
            lower = _beside(min(overlap, NEARLY_FROZEN), -1)
            factors[lower] = self.factor(lower)
            state = self.states[lower]
            if factors[lower] > 1 or factors[lower] < max(factors.values()):
                break
        return factors

    def _climbed(self, factors: dict[float, float]) -> Peak:
        """The top of the factor, by parabolas through the three points nearest to the best."""
        for _ in range(PEAK_STEPS):
            best = max(factors, key=factors.__getitem__)
            if factors[best] > 1 / SLOW:  # its sign is all that counts
                return Peak(best, factors[best])
            nearest = sorted(factors, key=lambda overlap: abs(overlap - best))[:3]
            if len(nearest) < 3 and best == SMALLEST:
                place = _beside(max(factors), 0.4)
            elif len(nearest) < 3:
                place = _beside(best, 0.4 if best == max(factors) else -0.4)
            else:
                curve = np.polyfit(np.subtract(nearest, best), [factors[k] for k in nearest], 2)
                bend, slope, _ = map(float, curve)
                step = -slope / (2 * bend) if bend < 0 else math.copysign(1, slope)
                if best + step <= 0 and best <= SMALLEST:
                    return Peak(0.0, float(np.polyval(curve, -best)))
                if slope * step / 2 < PEAK_WITHIN or 0 < best + step < SMALLEST >= best:
                    return Peak(best + step, float(np.polyval(curve, step)))
                place = min(max(best + step, _beside(best, -1)), _beside(best, 1))
            if place in factors:
                return Peak(best, factors[best])
            factors[place] = self.factor(place)
        raise Unsettled("the overlap of the states")

    def peak(self, near: "tuple[Reconstruction, Peak] | None" = None) -> Peak:
        """The top of the factor; `NO_PEAK` if it is well below 1 throughout."""
        is_costly_start = not near and is_costly(self.law)
        if is_costly_start and (found := self._by_plain_steps(FEW_STEPS)):
            return found
        try:
            has_same_nodes = near and near[0].trivial.shape == self.trivial.shape
            if near and has_same_nodes and near[1].overlap:
                self.states, overlap = dict(near[0].states), max(near[1].overlap, SMALLEST)
                return self._climbed({overlap: self.factor(overlap)})
            factors = self._descent()
            return self._climbed(factors) if factors else NO_PEAK
        except Unsettled:  # where the RS law is sharp, no state far from a solution can be held
            if found := self._by_plain_steps(MOST_ITERATIONS):
                return found
            raise

    def _solution(self, peak: Peak) -> np.ndarray:
        """The state of the stable solution, which lies at the peak where that only touches 1."""
        overlap = max(peak.overlap, SMALLEST)
        if peak.margin > 1 - SLOW:  # the iteration is then quick without any holding
            with contextlib.suppress(Unsettled):
                return self._settled(
                    self._update, self.states[max(self.states)], 2 * PLAIN_STEPS, 1.0
                )
        if self.factor(overlap) > 1:
            places = itertools.accumulate([1.0] * PEAK_STEPS, _beside, initial=overlap)
            root = first_root(lambda overlap: self.factor(overlap) - 1, places, OVERLAP_WITHIN)
            if root is None:
                raise Unsettled("the overlap of the states")
            overlap = root.at
        self.factor(overlap)
        return self.states[overlap]

    def _vertices(self, measures: np.ndarray) -> np.ndarray:
        """[RS node, own node], of the vertices that have edges."""
        at_vertex = chance(self.rs.vertex_log_odds)[:, None]
        of_covered, of_uncovered = self._outputs(measures, self.law.linked_share_function)
        return np.asarray((1 - at_vertex) * of_covered + at_vertex * of_uncovered)

    def variance(self, peak: Peak) -> float:
        """That of a vertex's rho over the states, which is the gap between the two overlaps."""
        vertices = self._vertices(self._measures(self._solution(peak)))
        deviations = self.axis.uncovered - chance(self.rs.vertex_log_odds)[:, None]
        return float((1 - self.law.degree[0]) * np.sum(vertices * deviations**2))

    def complexity(self, peak: Peak) -> float:
        """The Bethe ln Z of RS, less its mean in a state."""
        law, rs, axis = self.law, self.rs, self.axis
        covered, uncovered = measures = self._measures(self._solution(peak))
        vertices = self._vertices(measures)
        vertex = np.sum(vertices * (np.logaddexp(0, rs.vertex_log_odds)[:, None] - axis.s))
        # The two ends of an edge are both covered, or one of them is.
        log_z, s = log_edge_weights(rs.s), rs.s[:, None]
        both, one = np.exp(-s - s.T - log_z), np.exp(-s - log_z) * self.mean.T
        within = np.sum(covered @ log_edge_weights(axis.s) * (both @ covered + 2 * one @ uncovered))
        edge = rs.masses @ log_z @ rs.masses - within
        return float((1 - law.degree[0]) * vertex - law.mean / 2 * edge)
