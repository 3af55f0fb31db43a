"""The joint law of a survey's eta and of one message drawn from it, without a cutoff.

An update is then linear in each input's law of s, so this law closes on itself. Let A and F be the
measures over -ln(1 - eta) and s, of the zero messages and of the others, and g generate the excess
degree. In Fourier space the sums over a vertex's inputs are g(F) with no zero input, and A g'(F)
with one. The rules of docs/method.md, weighted by 1/Z and q/Z, turn these into the new A and F.

RS is the case y = 0, with one node for eta. The state is the measure of the unfrozen
messages [node, s] on even steps in s, with a last column for the infinite fields. The zero and the
frozen messages follow from it, since the law of eta is known.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.fft import irfft, rfft

from vcpop.engine.grids import binning_matrix
from vcpop.engine.roots import anderson_fixed_point
from vcpop.engine.run import Poll
from vcpop.errors import Unsettled
from vcpop.models.vertex_cover.energetic.fft import solve_eta_law
from vcpop.models.vertex_cover.energetic.quadrature import EtaSolution, has_one_eta
from vcpop.models.vertex_cover.grids.information import SURE, h, unfrozen_information
from vcpop.models.vertex_cover.inside.laws import Inputs, LogOddsLaw, shared_survey
from vcpop.models.vertex_cover.theory import rules

ORDER = 12  # of the weights that stand in for a mass between two steps
SPILL = ORDER // 2  # steps below s = 0 that they reach
# The FFT's period, in spans. It takes two fields near the end of the span to wrap round, which is
# far rarer than one that leaves it.
PERIOD = 3
POSITIVE = 1.75  # the part of that period that holds positive log-odds
# A cold start, as shares of the unfrozen messages. With some infinite fields in place, the
# iteration comes down on the solution from the side on which no other lies.
START_INFINITE = 0.1
RESIDUAL = 5e-10  # summed over the state; rounding alone leaves up to 5e-11
NEGATIVE = -1e-6  # a share of infinite fields below it belongs to the wrong fixed point
LARGEST_MASS = 100.0  # the weights have signs, but beyond this they have diverged
ETA_POINTS_PER_NODE = 12  # for the histogram of eta, over the spacing of the fields
PLAIN_STEPS = 12  # before any extrapolation
ATTEMPTS = 4  # each takes four times more plain steps than the last


class Outputs(NamedTuple):
    """The measures of an update's output, or of a whole vertex, by the node of its eta."""

    unfrozen: np.ndarray  # [node, step]: of the finite log-odds -S
    infinite: np.ndarray  # [node]: of the unfrozen ones whose log-odds are infinite


class _Inputs(NamedTuple):
    """Transforms in s of the messages with finite fields."""

    zero: np.ndarray  # [node, frequency]
    free: np.ndarray  # [rate, frequency]
    generated: np.ndarray  # g of `free`
    others: np.ndarray  # g' of `free`


class FieldGrid:
    """The equations at one resolution."""

    def __init__(self, eta: EtaSolution, spacing: float, span: float, order: int = ORDER) -> None:
        self.order = order
        self.eta, self.law, self.axis, self.spacing = eta, eta.law, eta.axis, spacing
        self.kept = round(span / spacing)
        self.size = PERIOD * self.kept
        self.top = round(POSITIVE * self.kept)
        steps = np.arange(self.size)
        self.log_odds = spacing * np.where(steps < self.top, steps, steps - self.size)
        self.shape = eta.masses.size, SPILL + self.kept + 1
        self.forward = self.axis.forward()
        self.zero_masses = eta.masses * self.axis.eta
        self.free_masses = eta.masses - self.zero_masses
        self.weights = self.axis.weight(self.axis.none)
        # Only log-odds within SURE of zero differ from the s that they give, or from 0.
        self.sure = min(round(SURE / spacing), self.kept - SPILL)
        self.bent = np.arange(-self.sure, self.sure)
        s = np.logaddexp(0, self.log_odds[self.bent])
        self.bending = binning_matrix(s / spacing + SPILL, self.sure + 2 * SPILL, order).T

    def _transform(self, state: np.ndarray) -> np.ndarray:
        """[rate, frequency], of the messages with z = 0 and a finite s."""
        padded = np.zeros((len(state), self.size))
        padded[:, : self.kept], padded[:, -SPILL:] = state[:, SPILL:-1], state[:, :SPILL]
        padded[:, 0] += self.free_masses - state.sum(axis=1)  # the frozen ones
        return np.asarray(self.forward @ rfft(padded))

    def _zero(self, generated: np.ndarray) -> np.ndarray:
        """[node, frequency], of the finite zero messages' s = -S, from g of the transform."""
        return np.asarray((self.eta.to_message @ generated).conj() / self.weights[:, None])

    def _outputs(
        self,
        zero: np.ndarray,
        free: np.ndarray,
        others: np.ndarray,
        slope: Any,
        weights: np.ndarray,
        back: np.ndarray,
    ) -> Outputs:
        """With exactly one zero input. `others` is `slope(free)`, the sum of the other inputs."""
        reweighting = self.axis.q / weights
        sums = back @ (self.forward @ zero * others)
        # Against infinite unfrozen inputs, an infinite zero one wins half the time.
        infinite_zero = self.forward @ (self.zero_masses - zero[:, 0].real)
        wins = infinite_zero * (others[:, 0] + slope(self.forward @ self.free_masses)) / 2
        finite = irfft(sums.conj() * reweighting[:, None], self.size)
        return Outputs(finite, (back @ wins).real * reweighting)

    def _inputs(self, state: np.ndarray) -> _Inputs:
        free = self._transform(state.reshape(self.shape))
        generated = self.law.excess_function(free)
        others = self.law.mean * generated if self.law.is_poisson else self.law.excess_slope(free)
        return _Inputs(self._zero(generated), free, generated, others)

    def update(self, state: np.ndarray) -> np.ndarray:
        """The measure that the messages of `state` send on."""
        sent = self._sent(self._inputs(state))
        new = np.zeros(self.shape)
        new[:, SPILL + self.sure : -1] = sent.unfrozen[:, self.sure : self.kept]
        new[:, : self.bending.shape[1]] += sent.unfrozen[:, self.bent] @ self.bending
        new[:, -1] = sent.infinite + sent.unfrozen[:, self.kept : self.top].sum(axis=1)
        return new.ravel()

    def _unfrozen_masses(self) -> np.ndarray:
        """[node]: of the unfrozen messages, which the law of eta alone gives."""
        others = self.law.excess_slope(self.forward @ self.free_masses)
        one_zero = (self.eta.to_message @ (self.forward @ self.zero_masses * others)).real
        return np.asarray(one_zero * self.axis.q / self.weights)

    def cold_start(self) -> np.ndarray:
        """A state with the right share of unfrozen messages, most of them at s = 1."""
        state, unfrozen = np.zeros(self.shape), self._unfrozen_masses()
        state[:, SPILL + round(1 / self.spacing)] = (1 - START_INFINITE) * unfrozen
        state[:, -1] = START_INFINITE * unfrozen
        return state.ravel()

    def start_from(self, other: "FieldSolution") -> np.ndarray:
        """The state of another grid, whose span is no wider."""
        old, state = other.grid, np.zeros(self.shape)
        masses = self.axis.interpolation(old.axis.none) @ other.state.reshape(old.shape)
        if old.spacing == self.spacing:
            state[:, : old.shape[1] - 1] = masses[:, :-1]
        else:
            s = old.spacing * (np.arange(old.shape[1] - 1) - SPILL)
            places = np.clip(s / self.spacing + SPILL, 0, self.shape[1] - 2)
            state[:, :-1] = masses[:, :-1] @ binning_matrix(places, self.shape[1] - 1, self.order).T
        state[:, -1] = masses[:, -1]
        return state.ravel()

    def _information(self, zero: np.ndarray, unfrozen: np.ndarray) -> float:
        """The mean information of an edge, which vanishes unless its two log-odds are alike."""
        eta, q = self.axis.eta, self.axis.q
        per_weight = self.eta.edge_weights / rules.edge_weight(eta[:, None], eta, q)
        differences = self.spacing * np.fft.fftfreq(self.size, 1 / self.size)
        smoothed = irfft(zero * rfft(h(differences)), self.size)
        total = q * np.sum(per_weight @ irfft(zero, self.size) * smoothed)
        rising = np.argsort(self.log_odds)
        ordered = unfrozen[:, rising]
        return float(
            total + unfrozen_information(self.log_odds[rising], per_weight @ ordered, ordered)
        )

    def _sent(self, inputs: _Inputs) -> Outputs:
        zero, free, _, others = inputs
        slope = self.law.excess_slope
        return self._outputs(zero, free, others, slope, self.weights, self.eta.to_message)

    def _law(self, outputs: Outputs, never: float, always: float) -> LogOddsLaw:
        """What is neither frozen nor among the outputs has lost against an infinite field."""
        masses, above = outputs.unfrozen.sum(axis=0), float(outputs.infinite.sum())
        below = 1 - never - always - above - masses.sum()
        return LogOddsLaw(self.log_odds, masses, self.spacing, never, always, below, above)

    def vertices(self, inputs: _Inputs, degrees: Inputs, others: Any = None) -> LogOddsLaw:
        """The law of a vertex within one state. `others` is its `slope` of the inputs, if known."""
        zero, free, _, _ = inputs
        others = degrees.slope(free) if others is None else others
        weights = self.axis.weight(self.axis.vertex_none)
        outputs = self._outputs(zero, free, others, degrees.slope, weights, self.eta.to_vertex)
        return self._law(outputs, *self.eta.frozen_shares(*degrees))

    def fields(self, state: np.ndarray) -> LogOddsLaw:
        """The law of the messages that are no warnings."""
        sent, zero = self._sent(self._inputs(state)), self.zero_masses.sum()
        frozen = 1 - zero - self._unfrozen_masses().sum()
        return self._law(sent, frozen, zero).without_warnings()

    def observables(self, state: np.ndarray) -> dict[str, float]:
        """The columns that the fields give."""
        law, inputs = self.law, self._inputs(state)
        vertices = self.vertices(inputs, Inputs.of_law(law), law.mean * inputs.generated)
        information = self._information(inputs.zero, self._sent(inputs).unfrozen)
        return {
            "entropy": vertices.masses @ h(self.log_odds) - law.mean / 2 * information,
            "energy_marginal": 1 - vertices.moment(1),
            "frozen_covered": vertices.never,
            "frozen_uncovered": vertices.always,
            "overlap_within": vertices.moment(2),
        }


@dataclass(frozen=True)
class FieldSolution:
    """A fixed point of one grid."""

    grid: FieldGrid
    state: np.ndarray
    poll: Poll

    def observables(self) -> dict[str, float]:
        """The columns that the fields give."""
        return self.grid.observables(self.state)

    def by_degree(self, degrees: np.ndarray) -> Iterator[LogOddsLaw]:
        """As `Solution` asks."""
        inputs = self.grid._inputs(self.state)
        return (self.grid.vertices(inputs, Inputs.of_degree(int(k))) for k in degrees)

    def laws(self) -> dict[str, LogOddsLaw]:
        """As `Solution` asks."""
        grid, eta = self.grid, self.grid.eta
        vertices = grid.vertices(grid._inputs(self.state), Inputs.of_law(grid.law))
        if has_one_eta(eta.law, eta.y):
            surveys = shared_survey(float(eta.axis.eta[0]), is_trivial=not eta.y)
        else:  # the quadrature has no bins, so this comes from an even grid that is as fine
            points = round(ETA_POINTS_PER_NODE / grid.spacing)
            even = solve_eta_law(eta.law, eta.y, points, self.poll)
            spacing, (zero, free) = even.log_odds[1] - even.log_odds[0], eta.law.certain_shares
            surveys = LogOddsLaw(even.log_odds, even.masses, spacing, never=free, always=zero)
        return {"covered": vertices, "field": grid.fields(self.state), "eta": surveys}

    def share_above(self, limit: float) -> float:
        """The share of messages that are unfrozen with s above a limit, or a little below it."""
        first = SPILL + int(min(limit, 1e6) / self.grid.spacing) - 1
        by_step = self.state.reshape(self.grid.shape).sum(axis=0)
        return abs(float(by_step[min(first, by_step.size - 1) :].sum()))

    @property
    def infinite_share(self) -> float:
        """The share of messages that are unfrozen with a field beyond the span."""
        return float(self.state.reshape(self.grid.shape)[:, -1].sum())


def solve_fields(
    grid: FieldGrid, near: FieldSolution | None, poll: Poll, residual: float = RESIDUAL
) -> FieldSolution:
    """Iterate to the fixed point. Where fields diverge there is a second one, which is refused."""
    state = grid.start_from(near) if near else grid.cold_start()
    for attempt in range(ATTEMPTS):
        is_close = near is not None and attempt == 0
        for _ in range(1 if is_close else PLAIN_STEPS * 4**attempt):
            poll()
            state = (state + grid.update(state)) / 2
        if not np.abs(state).sum() < LARGEST_MASS:
            break
        if not state.any():  # a graph without edges
            return FieldSolution(grid, state, poll)
        within = residual / max(state.sum(), residual)
        settled = anderson_fixed_point(grid.update, state, 1.0, poll, within)
        solution = FieldSolution(grid, settled, poll)
        if solution.infinite_share > NEGATIVE:
            return solution
    raise Unsettled("the messages")
