"""One survey with the paper's cutoff, without sampling: RS for any law, and 1RSB on regular graphs.

Two measures over s close on themselves: A for the zero messages, and F for the free ones. With g
the generating function of the excess degree, the sum S of a vertex's inputs has the Fourier
transform g(F) where no input is zero, and A g'(F) where one is. The paper's rules (1) and (3) map
these to the new A and F, with the weights 1 / Z and q / Z. What lies above the cutoff then moves
from F to A. RS is the case y = 0.

The smooth maps are binned to sixth order. The law of S jumps at the cutoff, which therefore lies
midway between two nodes: cutting a share of a node would err to first order in the spacing.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.fft import irfft, rfft

from vcpop.engine.draft import RowDraft
from vcpop.engine.grids import Binning
from vcpop.engine.refinement import remaining_error
from vcpop.engine.roots import anderson_fixed_point
from vcpop.engine.run import Poll
from vcpop.errors import OutOfTime, Unsettled
from vcpop.models.vertex_cover.grids.information import h, unfrozen_information
from vcpop.models.vertex_cover.inside.laws import LINEAR, Inputs, LogOddsLaw, shared_survey
from vcpop.models.vertex_cover.inside.sources import Handover, on_grids
from vcpop.models.vertex_cover.theory import rules
from vcpop.models.vertex_cover.theory.cutoff import field_limit
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

COARSEST = 0.25  # the spacing of the first grid; each further one about halves it
FEWEST_NODES = 512  # the grid starts with these, and doubles until it holds the fields
MOST_NODES = 2**17  # for the sake of time and memory
RESIDUAL = 1e-11
NEGLIGIBLE_TAIL = 1e-11  # the mass in the outer quarter of the grid
SMALL_FIELDS = 30.0  # beyond it exp(-s) no longer counts beside 1
SPILL = 2  # nodes below s = 0 that the binning reaches
SMOOTH_SPACING = 0.4  # the marginal entropy is smooth, and needs no finer nodes
SMOOTH_ORDER = 12  # of the binning onto those nodes
HISTOGRAM_HALVINGS = (3, 4)  # of the coarsest spacing, for the two grids of the histograms
HISTOGRAM_RESIDUAL = 1e-9
ROUNDING = 2e-9  # what the residual and the tails leave in a value


class _Grid:
    """A state is the zero messages' measure and then the unfrozen ones', in the FFT's order."""

    def __init__(
        self, law: CoverLaw, y: float, limit: float, spacing: float, size: int, order: int = 6
    ) -> None:
        self.law, self.y, self.q, self.spacing, self.size = law, y, math.exp(-y), spacing, size
        self.s = spacing * np.fft.fftfreq(size, 1 / size)
        self.mirror = -np.arange(size) % size
        self.unfrozen = np.logaddexp(0, self.s)  # the output s of a vertex with log-odds s = -S
        self.cut = (self.s > _cut_log_odds(limit)).astype(float)
        self._binned = Binning(self.unfrozen / spacing, size, order=order)

    def log_odds(
        self, state: np.ndarray, function: Any, slope: Any
    ) -> tuple[np.ndarray, np.ndarray]:
        """The measures of -S with no zero input, and with one."""
        zero, free = rfft(state.reshape(2, -1))
        others = free + 1 - free[0] - zero[0]
        return irfft(function(others))[self.mirror], irfft(zero * slope(others))[self.mirror]

    def _sent(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The reweighted measures of -S for a zero and an unfrozen output, before the cutoff."""
        none, one = self.log_odds(state, self.law.excess_function, self.law.excess_slope)
        weight = self.q + (1 - self.q) * none.sum()
        return none / weight, self.q * one / weight

    def update(self, state: np.ndarray) -> np.ndarray:
        none, one = self._sent(state)
        return np.append(none + self._binned(one * self.cut), self._binned(one * (1 - self.cut)))

    def start(self, near: "tuple[_Grid, np.ndarray] | None") -> np.ndarray:
        if near is None:
            law, state = self.law, np.zeros((2, self.size))
            state[0, 0] = law.shared_eta(self.y)
            state[1, round(1 / self.spacing)] = self._sent(state.ravel())[1].sum()
            return state.ravel()
        grid, state = near
        binned = Binning(grid.s / self.spacing, self.size)
        return np.ravel([binned(part) for part in state.reshape(2, -1)])

    def tail(self, state: np.ndarray) -> float:
        return float(np.abs(state[: self.size][np.abs(self.s) > 0.75 * self.s.max()]).sum())

    def _pair_sum(self, masses: np.ndarray) -> float:
        """The sum of ln(exp(-s_a) + exp(-s_b)) over all pairs, from the measure of s_a - s_b."""
        differences = irfft(np.abs(rfft(np.fft.fftshift(masses), 2 * self.size)) ** 2)
        gaps = self.spacing * np.fft.fftfreq(2 * self.size, 0.5 / self.size)
        return float(differences @ np.logaddexp(0, gaps) - masses.sum() * (masses @ self.s))

    def _edge_entropy(self, zero: np.ndarray, free: np.ndarray) -> float:
        small = np.flatnonzero((self.s > -(SPILL + 0.5) * self.spacing) & (self.s < SMALL_FIELDS))
        odds = np.exp(self.s[small])
        both_covered = free[small] @ np.log1p(-1 / (odds[:, None] + odds)) @ free[small]
        unlike = -2 * zero.sum() * (free @ self.s)
        unweighted = self._pair_sum(free) + float(both_covered + unlike)
        weight = rules.edge_weight(zero.sum(), zero.sum(), self.q)
        return float((self.q * self._pair_sum(zero) + unweighted) / weight)

    def _information(self, none: np.ndarray, one: np.ndarray, zero: np.ndarray) -> float:
        """Of an edge between an output before the cutoff, and a message after it."""
        against_zero = irfft(rfft(none) * rfft(zero).conj(), self.size) @ h(self.s)
        half = math.ceil(self.s.max() / SMOOTH_SPACING) + SMOOTH_ORDER
        binned = Binning(self.s / SMOOTH_SPACING, 2 * half, -half, SMOOTH_ORDER)
        log_odds = SMOOTH_SPACING * np.arange(-half, half)
        against_free = unfrozen_information(
            log_odds, binned(one)[None], binned(one * (1 - self.cut))[None]
        )
        weight = rules.edge_weight(none.sum(), zero.sum(), self.q)
        return float((self.q * against_zero + against_free) / weight)

    def _whole(self, state: np.ndarray, degrees: Inputs) -> tuple[np.ndarray, np.ndarray]:
        """The reweighted measures of -S of the vertices that have edges, as in `log_odds`."""
        none, one = self.log_odds(state, degrees.function, degrees.slope)
        weight = self.q + (1 - self.q) * none.sum() / max(1 - degrees.isolated, 1e-300)
        return none / weight, self.q * one / weight

    def _law(self, unfrozen: np.ndarray, always: float) -> LogOddsLaw:
        return LogOddsLaw(self.s, unfrozen, self.spacing, 1 - always - unfrozen.sum(), always)

    def vertices(self, state: np.ndarray, degrees: Inputs) -> LogOddsLaw:
        """The law of a vertex within one state."""
        none, one = self._whole(state, degrees)
        return self._law(one, degrees.isolated + none.sum())

    def messages(self, state: np.ndarray) -> LogOddsLaw:
        """Their law after the cutoff."""
        none, one = self._sent(state)
        return self._law(one * (1 - self.cut), none.sum() + one @ self.cut)

    def observables(self, state: np.ndarray) -> dict[str, float]:
        law, (zero, free) = self.law, state.reshape(2, -1)
        none, one = self._whole(state, Inputs.of_law(law))
        linked = 1 - law.degree[0]
        shift = none @ self.s + one @ self.unfrozen
        sent_zero, sent = self._sent(state)
        frozen = linked - none.sum() - one.sum()
        return {
            "entropy": shift - law.mean / 2 * self._edge_entropy(zero, free),
            "entropy_marginal": one @ h(self.s)
            - law.mean / 2 * self._information(sent_zero, sent, zero),
            "energy_marginal": frozen + one @ np.exp(-self.unfrozen),
            "cutoff_rate": sent @ self.cut,
            "frozen_covered": frozen,
            "frozen_uncovered": law.degree[0] + none.sum(),
            "overlap_within": self._law(one, law.degree[0] + none.sum()).moment(2),
        }


class _Solution(NamedTuple):
    """A fixed point of one grid, as `inside.laws.Solution` asks."""

    grid: _Grid
    state: np.ndarray

    def by_degree(self, degrees: np.ndarray) -> Iterator[LogOddsLaw]:
        return (self.grid.vertices(self.state, Inputs.of_degree(int(k))) for k in degrees)

    def laws(self) -> dict[str, LogOddsLaw]:
        grid, messages = self.grid, self.grid.messages(self.state)
        return {
            "covered": grid.vertices(self.state, Inputs.of_law(grid.law)),
            "field": messages.without_warnings(),
            "eta": shared_survey(messages.always, is_trivial=not grid.y),
        }


def _handover(last_two: list[_Solution], limit: float, floor: float, poll: Poll) -> Handover:
    def with_positive_weights(halvings: int) -> _Solution:
        near, spacing = last_two[-1].grid, _spacing(limit, halvings)
        size = 2 ** round(math.log2(near.size * near.spacing / spacing))
        grid = _Grid(near.law, near.y, limit, spacing, size, LINEAR)
        start, damping = grid.start(last_two[-1]), 1 / (2 + near.law.w)
        state = anderson_fixed_point(grid.update, start, damping, poll, HISTOGRAM_RESIDUAL)
        return _Solution(grid, state)

    for_histograms = on_grids(lambda: list(map(with_positive_weights, HISTOGRAM_HALVINGS)), floor)
    return Handover(on_grids(lambda: last_two, floor), for_histograms)


def _cut_log_odds(limit: float) -> float:
    """The log-odds above which an unfrozen message has s > limit."""
    return limit + math.log(-math.expm1(-limit))


def _spacing(limit: float, halvings: int) -> float:
    reach = _cut_log_odds(limit)
    return reach / (math.ceil(reach / COARSEST) * 2.0**halvings + 0.5)


def _extrapolated(values: list[float], ratio: float) -> tuple[float, float]:
    """The limit of three grids' values, the last two a `ratio` apart in spacing, and its error.

    Most of the error is of second order, and is removed. Fields below one spacing leave a little
    of first order, so the whole last step counts as error; the step before guards against chance.
    """
    _, middle, fine = values
    return fine + (fine - middle) / (ratio**2 - 1), remaining_error(values, fall=4)


def solve_with_cutoff(law: CoverLaw, y: float, eps: float, tol: float, poll: Poll) -> RowDraft:
    """Widen the grid until it holds the fields, then refine it until the entropy is within tol."""
    limit, size = field_limit(eps), FEWEST_NODES
    near: _Solution | None = None
    draft, values = None, list[dict[str, float]]()
    while True:
        grid = _Grid(law, y, limit, _spacing(limit, len(values)), size)
        damping = 1 / (2 + law.w)
        settled = True
        try:
            state = anderson_fixed_point(grid.update, grid.start(near), damping, poll, RESIDUAL)
        except Unsettled as failure:  # its residual enters the error
            state, settled = failure.nearest, False
        except OutOfTime:
            if draft is None:
                raise
            return draft
        before, near, tail = near, _Solution(grid, state), grid.tail(state)
        is_wide_enough = values or tail <= NEGLIGIBLE_TAIL
        can_widen = settled and size < MOST_NODES // 4
        if is_wide_enough or not can_widen:
            values.append(grid.observables(state))
        if len(values) >= 3:
            left = ROUNDING + grid.s.max() * (tail + np.abs(grid.update(state) - state).sum())
            ratio = _spacing(limit, len(values) - 2) / grid.spacing
            draft = RowDraft({"tol": tol, "solver": "grid"})
            for name in values[-1]:
                value, error = _extrapolated([each[name] for each in values[-3:]], ratio)
                draft.put(name, value, error + left)
            assert before
            floor = draft.get("energy_marginal").error
            draft.solution = _handover([before, near], limit, floor, poll)
            can_improve = left < tol and size < MOST_NODES
            if draft.get("entropy").error <= tol or not can_improve:
                return draft
        size *= 2
