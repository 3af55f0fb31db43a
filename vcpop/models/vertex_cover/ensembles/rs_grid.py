"""RS at zero temperature without sampling: the laws of s on an even grid.

RS messages are independent, so two measures close on themselves: that of s for the zero messages
and that for the unfrozen. The sum S of a vertex's inputs follows from them by FFT. Smooth maps are
binned to sixth order. The law of S jumps at the cutoff, which therefore lies midway between two
nodes: cutting a share of a node would err to first order in the spacing.
"""

import math
from typing import Any

import numpy as np
from numpy.fft import irfft, rfft

from vcpop.engine.draft import RowDraft
from vcpop.engine.grids import STENCIL, Binning
from vcpop.engine.roots import anderson_fixed_point
from vcpop.engine.run import Run
from vcpop.models.vertex_cover import rules
from vcpop.models.vertex_cover.cutoff import field_limit
from vcpop.models.vertex_cover.leaf_removal import CoverLaw
from vcpop.simd.jit import kernel

COARSEST = 0.25  # the spacing of the first grid; each further one about halves it
FEWEST_NODES, MOST_NODES = 512, 2**17
RESIDUAL = 1e-11
NEGLIGIBLE_TAIL = 1e-11  # the mass in the outer quarter of the grid
SMALL_FIELDS = 30.0  # beyond it exp(-s) no longer counts beside 1
GAP_SPACING = 4  # nodes; the pairs of the marginal entropy are summed on a coarser grid
ROUNDING = 2e-9  # what the residual and the tails leave in a value


@kernel
def _summed_gap(cut: np.ndarray, zero: np.ndarray, free: np.ndarray) -> float:
    """G(a, b) - G(a cut, b) over all pairs. Each measure has the rows s and mass."""
    gap = 0.0
    for a in range(cut.shape[1]):
        for b in range(zero.shape[1]):
            gap -= cut[1, a] * zero[1, b] * rules.gap_zero_zero(cut[0, a], zero[0, b])
        for b in range(free.shape[1]):
            change = rules.gap_free_free(cut[0, a], free[0, b]) - rules.gap_zero_free(free[0, b])
            gap += cut[1, a] * free[1, b] * change
    return gap


class _Grid:
    """A state is the zero messages' measure and then the unfrozen ones', in the FFT's order."""

    def __init__(self, law: CoverLaw, limit: float, spacing: float, size: int) -> None:
        self.law, self.spacing, self.size = law, spacing, size
        self.s = spacing * np.fft.fftfreq(size, 1 / size)
        self.mirror = -np.arange(size) % size
        self.unfrozen = np.logaddexp(0, self.s)  # the output s of a vertex with log-odds s = -S
        self.cut = (self.s > _cut_log_odds(limit)).astype(float)
        self._binned = Binning(self.unfrozen / spacing, size)

    def log_odds(
        self, state: np.ndarray, function: Any, slope: Any
    ) -> tuple[np.ndarray, np.ndarray]:
        """The measures of -S with no zero input, and with one."""
        zero, free = rfft(state.reshape(2, -1))
        others = free + 1 - free[0] - zero[0]
        return irfft(function(others))[self.mirror], irfft(zero * slope(others))[self.mirror]

    def update(self, state: np.ndarray) -> np.ndarray:
        none, one = self.log_odds(state, self.law.excess_function, self.law.excess_slope)
        return np.append(none + self._binned(one * self.cut), self._binned(one * (1 - self.cut)))

    def start(self, near: "tuple[_Grid, np.ndarray] | None") -> np.ndarray:
        if near is None:
            law, state = self.law, np.zeros((2, self.size))
            state[0, 0], state[1, round(1 / self.spacing)] = law.eta, law.eta * law.gain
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
        small = np.flatnonzero(
            (self.s > (STENCIL[0] - 0.5) * self.spacing) & (self.s < SMALL_FIELDS)
        )
        odds = np.exp(self.s[small])
        both_covered = free[small] @ np.log1p(-1 / (odds[:, None] + odds)) @ free[small]
        unlike = -2 * zero.sum() * (free @ self.s)
        return self._pair_sum(zero) + self._pair_sum(free) + float(both_covered + unlike)

    def _coarse(self, masses: np.ndarray, unfrozen: bool) -> np.ndarray:
        size = self.size // GAP_SPACING * 2
        s = self.spacing * GAP_SPACING * np.fft.fftfreq(size, 1 / size)
        coarse = Binning(self.s / (self.spacing * GAP_SPACING), size)(masses)
        matters = np.abs(coarse) > 1e-13
        return np.array([np.logaddexp(0, s) if unfrozen else s, coarse]).compress(matters, axis=1)

    def observables(self, state: np.ndarray) -> dict[str, float]:
        law, (zero, free) = self.law, state.reshape(2, -1)
        none, one = self.log_odds(
            state, law.degree_function, lambda x: law.mean * law.excess_function(x)
        )
        entropy = (
            none @ self.s + one @ self.unfrozen - law.mean / 2 * self._edge_entropy(zero, free)
        )
        sent = self.log_odds(state, law.excess_function, law.excess_slope)[1]
        measures = (sent * self.cut, True), (zero, False), (sent * (1 - self.cut), True)
        gap = _summed_gap(*(self._coarse(*measure) for measure in measures))
        frozen = 1 - none.sum() - one.sum()
        return {
            "entropy": entropy,
            "entropy_marginal": entropy - law.mean * gap,
            "energy_marginal": frozen + one @ np.exp(-self.unfrozen),
            "cutoff_rate": sent @ self.cut,
            "frozen_covered": frozen,
            "frozen_uncovered": none.sum(),
        }


def _cut_log_odds(limit: float) -> float:
    """The log-odds above which an unfrozen message has s > limit."""
    return limit + math.log(-math.expm1(-limit))


def _spacing(limit: float, halvings: int) -> float:
    if limit == math.inf:
        return COARSEST / 2.0**halvings
    reach = _cut_log_odds(limit)
    return reach / (math.ceil(reach / COARSEST) * 2.0**halvings + 0.5)


def _extrapolated(values: list[float], ratio: float) -> tuple[float, float]:
    """The limit of three grids' values, the last two a `ratio` apart in spacing, and its error.

    Most of the error is of second order, and is removed. Fields below one spacing leave a little
    of first order, so the whole last step counts as error; the step before guards against chance.
    """
    coarse, middle, fine = values
    return fine + (fine - middle) / (ratio**2 - 1), max(
        abs(fine - middle), abs(middle - coarse) / 4
    )


def solve_rs(law: CoverLaw, eps: float, tol: float, run: Run) -> RowDraft:
    """Widen the grid until it holds the fields, then refine it until the entropy is within tol."""
    limit, size = field_limit(eps), FEWEST_NODES
    near, values = None, list[dict[str, float]]()
    while True:
        grid = _Grid(law, limit, _spacing(limit, len(values)), size)
        damping = 1 / (2 + law.gain)
        state, settled = anderson_fixed_point(
            grid.update, grid.start(near), damping, run.should_stop, RESIDUAL
        )
        near, tail = (grid, state), grid.tail(state)
        if values or not settled or tail <= NEGLIGIBLE_TAIL or size >= MOST_NODES // 4:
            values.append(grid.observables(state))
        if len(values) >= 3:
            left = ROUNDING + grid.s.max() * (tail + np.abs(grid.update(state) - state).sum())
            ratio = _spacing(limit, len(values) - 2) / grid.spacing
            draft = RowDraft({"tol": tol, "solver": "grid"})
            for name in values[-1]:
                value, error = _extrapolated([each[name] for each in values[-3:]], ratio)
                draft.put(name, value, error + left)
            can_improve = left < tol and size < MOST_NODES
            if draft.get("entropy").error <= tol or not can_improve or run.should_stop():
                return draft
        size *= 2
