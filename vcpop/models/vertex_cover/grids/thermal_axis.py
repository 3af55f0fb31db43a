"""Laws of messages at T > 0, as weights on even steps in S, the sum of a vertex's inputs.

S is a compound sum, so its law follows by FFT. The message s = ln(1 + exp(beta - S)) is smooth in
S, so weights of high order make a coarse spacing do. Every formula holds for beta <= 0 too.
"""

import math

import numpy as np
from numpy.fft import fft, ifft, irfft, rfft

from vcpop.engine.grids import Binning, binning_matrix
from vcpop.models.vertex_cover.inside.laws import LogOddsLaw, chance
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw
from vcpop.system.cached import cached_property

ORDER = 12  # of the weights that stand in for a message between two nodes
BELOW = 16  # nodes below S = 0, into which those weights spill
REACH = 20.0  # beyond S = beta + REACH + ln(inputs), a vertex is as good as always covered
PERIOD = 2.25  # the FFT is that many times longer than the axis
TILT = 27.0  # exp(-TILT) damps what wraps round it; more would magnify the rounding error
NEVER = -700.0  # the log-odds of the last node
PLAIN_BRANCHES = 30  # a sum of more inputs is so sharp that it needs a finer spacing
RESIDUAL = 1e-10  # of an iteration with that many; the rounding error grows with their number
REFINEMENT = 0.75  # of the spacing; each makes the error some ten times smaller
REFINEMENTS = 6


def spacings(coarsest: float, branches: float = 0.0) -> list[float]:
    """Ever finer ones; all the finer for a law of S that may be as sharp as that of RS."""
    sharpness = max(branches / PLAIN_BRANCHES, 1) ** (1 / 3)
    return [coarsest / sharpness * REFINEMENT**step for step in range(REFINEMENTS)]


def cheap_spacing(beta: float) -> float:
    """That of some 300 nodes, which cost little on a single axis."""
    return min((max(beta, 0) + REACH) / 300, 0.5)


def _quick_length(least: float) -> int:
    """An even length with small factors, for the FFT."""
    unit = 2 ** max(int(math.log2(least)) - 3, 1)
    return unit * next(k for k in (8, 9, 10, 12, 14, 15, 16) if k * unit >= least)


class ThermalAxis:
    """The nodes, of which the last holds all larger S, and the transforms that add messages."""

    def __init__(
        self,
        law: CoverLaw,
        beta: float,
        spacing: float,
        tilt: float = TILT,
        reach: float = REACH,
        period: float = PERIOD,
        order: int = ORDER,
    ) -> None:
        self.order = order
        top = max(beta, 0) + max(reach + math.log1p(law.branches), (BELOW + ORDER) * spacing)
        steps = np.arange(-BELOW, math.ceil(top / spacing))
        self.beta, self.spacing, self.size = beta, spacing, steps.size + 1
        self.log_odds = np.append(beta - spacing * steps, NEVER)
        self.s, self.uncovered = np.logaddexp(0, self.log_odds), chance(self.log_odds)
        # A shift of all messages comes back reversed, and larger by about the mean of S.
        self.damping = 1 / (2 + 2 * law.w)
        self.residual = RESIDUAL * max(law.branches / PLAIN_BRANCHES, 1)
        self._steps, self._length = steps, _quick_length(period * steps.size)
        self._tilt = np.exp(-tilt / self._length * steps)[:, None]
        self._places = self.s / spacing + BELOW
        self._binned = Binning(self._places, steps.size, order=order)

    @cached_property
    def _binning(self) -> np.ndarray:
        return binning_matrix(self._places, self._steps.size, self.order)

    def transform(self, measures: np.ndarray) -> np.ndarray:
        """[frequency, column] of the messages that measures [node, column] send.

        The last line has the total masses. Real measures get half of the frequencies.
        """
        padded = np.zeros((self._length, measures.shape[1]), measures.dtype)
        if measures.shape[1] == 1:  # a long axis has no room for the matrix
            binned = self._binned(measures[:, 0])[:, None]
        else:
            flat = np.ascontiguousarray(measures).view(np.float64)
            binned = (self._binning @ flat).view(measures.dtype)
        padded[self._steps] = binned * self._tilt
        spectrum = fft(padded, axis=0) if np.iscomplexobj(measures) else rfft(padded, axis=0)
        return np.vstack([spectrum, measures.sum(axis=0)])

    def sums(self, transforms: np.ndarray) -> np.ndarray:
        """The measures [node, column] of S that have these transforms."""
        values: np.ndarray
        if len(transforms) > self._length:
            values, total = ifft(transforms[:-1], axis=0), transforms[-1]
        else:
            values, total = irfft(transforms[:-1], axis=0), transforms[-1].real
        near = values[self._steps] / self._tilt
        return np.vstack([near, total - near.sum(axis=0)])

    def law_of(self, masses: np.ndarray) -> LogOddsLaw:
        """That of the log-odds, from masses on the nodes."""
        return LogOddsLaw(self.log_odds[:-1], masses[:-1], self.spacing, far_below=masses[-1])

    def frozen(self, share: float) -> np.ndarray:
        """A law in which that share of the vertices has no uncovered neighbour, and others many."""
        masses = np.zeros(self.size)
        masses[BELOW], masses[-1] = share, 1 - share
        return masses

    def single(self, log_odds: np.ndarray) -> np.ndarray:
        """The weights that stand in for one vertex with these log-odds."""
        return Binning((self.beta - log_odds) / self.spacing, self.size, -BELOW, ORDER)(np.ones(1))

    def moved(self, masses: np.ndarray, other: "ThermalAxis") -> np.ndarray:
        """A law of another axis, on this one."""
        places = other._steps * other.spacing / self.spacing + BELOW
        places = np.clip(np.append(places, math.inf), 0, self.size - 1)
        new = Binning(places, self.size + 2 * ORDER, -ORDER, self.order)(masses)
        new[ORDER] += new[:ORDER].sum()
        new[-ORDER - 1] += new[-ORDER:].sum()
        return new[ORDER:-ORDER]
