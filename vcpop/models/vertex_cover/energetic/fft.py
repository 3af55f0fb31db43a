"""The law of eta as masses on an even grid, by FFT. The equations are those of `quadrature.py`.

The quadrature gives sharper means, but its weights have signs, and exp(y) magnifies their rounding.
So this law serves where they cannot. A population draws its start from it, and the gains weight it
by up to exp(2 y). It also gives the energy above y = 10, and wherever the quadrature does not
settle.

U = -sum ln(1 - eta) is a compound sum, so its law follows from the inputs' by an FFT and the
degree's generating function. The law spans many decades, and is kept on an even grid in the
log-odds t of eta. Each scale, a factor of four in U, gets its own short FFT. That is exact, because
the law of a sum of positive terms below a bound depends only on the terms below it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.fft import irfft, rfft

from vcpop.engine.grids import Binning, stencil
from vcpop.engine.roots import anderson_fixed_point
from vcpop.engine.run import Poll
from vcpop.errors import Unsettled
from vcpop.models.vertex_cover.theory import rules
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

REACH = 18.0  # log-odds beyond y/2 +- (REACH + y/2) are as good as certain
SCALE_RATIO = 4.0
TILT = 18.0  # what wraps round the FFT is damped by exp(-TILT)
# The FFT is this many times longer than a scale, so that little has to be damped.
PADDING = 3
# Nodes on each side of the log-odds' centre, for each point of a scale. With this ratio the two
# grids err alike.
NODES_PER_POINT = 0.4
# Beyond the reach of y = 8 the number of nodes grows, so that their spacing does not.
WIDEST_PLAIN_REACH = REACH + 8 / 2
# The outermost nodes that a stencil can be centred on. They hold all that lies beyond them.
LOWEST_NODE = 2
HIGHEST_NODE = -4
SPILL = 8  # nodes above a scale's top from which a stencil could still reach below it
START_WIDTH = 3.0  # in log-odds, of the bell round the RS value that a cold start takes
MOST_ITERATIONS = 2000  # a law that is nearly one point needs over 400
FINE = 256  # points per scale
COARSE = 160  # the change from this to FINE is the error


@dataclass(frozen=True)
class EtaLaw:
    """The 1RSB solution at one y."""

    y: float
    energy: float
    complexity: float
    log_odds: np.ndarray
    masses: np.ndarray  # on `log_odds`; the rest has eta = 0 or 1
    points: int = FINE

    @property
    def uncertainty(self) -> float:
        """The mean of eta (1 - eta), which is zero where the surveys are trivial."""
        return float(self.masses @ (0.5 / (1 + np.cosh(self.log_odds))))


def _smooth_step(x: np.ndarray) -> np.ndarray:
    """0 below x = 0 and 1 above x = 1, with five continuous derivatives."""
    x = np.clip(x, 0, 1)
    return x**6 * np.polyval([-252, 1386, -3080, 3465, -1980, 462], x)  # type: ignore[no-any-return]


class Transfer:
    """The map from the inputs' law of log-odds to the output's, at one y.

    It deposits each input's term of U on the grid of every scale, sums the terms by FFT, cuts out
    the window for which each scale answers, and bins the windows by the output's log-odds.
    """

    def __init__(self, y: float, points: int, shares: tuple[float, float]) -> None:
        (self.zero, self.free), self.length = shares, PADDING * points
        half = round(points * NODES_PER_POINT * max(1.0, (REACH + y / 2) / WIDEST_PLAIN_REACH))
        self.step = (REACH + y / 2) / half
        self.log_odds = y / 2 + self.step * np.arange(-half, half + 1)
        largest_sum = REACH + y + 2
        self.scales = math.ceil((math.log(largest_sum) + REACH) / math.log(SCALE_RATIO))
        spacings = largest_sum / points / SCALE_RATIO ** np.arange(self.scales)
        nodes = np.arange(points // int(SCALE_RATIO**2), points + 1)
        self._plan_deposit(points, spacings)
        self._plan_windows(points, spacings[0], nodes)
        self._plan_binning(y - np.log(np.expm1(spacings[:, None] * nodes)))

    def within(self, position: np.ndarray) -> np.ndarray:
        """Positions on the grid of log-odds, moved in from where no stencil fits."""
        return np.asarray(np.clip(position, LOWEST_NODE, self.log_odds.size + HIGHEST_NODE))

    def _plan_deposit(self, points: int, spacings: np.ndarray) -> None:
        """Where each input's term -ln(1 - eta) falls on each scale, with its tilted weights."""
        position = np.minimum(np.logaddexp(0, self.log_odds) / spacings[:, None], points + SPILL)
        scale, self.sources = np.nonzero(position < points + SPILL)
        nodes, weights = stencil(position[scale, self.sources])
        self.in_nodes = (scale[:, None] * self.length + nodes % self.length).ravel()
        self.in_weights = weights * np.exp(-TILT / self.length * nodes)

    def _plan_windows(self, points: int, coarsest: float, nodes: np.ndarray) -> None:
        """A scale answers for U from 1/16 of its top to its top, and fades into its neighbours."""
        tilt = np.exp(-TILT / self.length * nodes)
        depth = np.log(nodes / points) / math.log(SCALE_RATIO)
        above = np.tile(_smooth_step(depth + 1), (self.scales, 1))
        above[0] = _smooth_step((nodes - points) * coarsest / 4 + 1)
        self.window = (_smooth_step(depth + 2) - above) / tilt
        self.out_nodes = slice(nodes[0], points + 1)
        self.upper_window = (1 - above[0]) / tilt - self.window[0]
        self.lower_nodes = np.arange(-points // 4, nodes[0])

    def _plan_binning(self, output_log_odds: np.ndarray) -> None:
        """Where each node of each scale falls among the output's log-odds."""
        position = (output_log_odds - self.log_odds[0]) / self.step
        self.binned = Binning(self.within(position), self.log_odds.size)

    def _compound_sums(self, masses: np.ndarray, function: Callable[[Any], Any]) -> np.ndarray:
        """The tilted law of U on each scale, for the degree's generating function."""
        deposit = (self.in_weights * masses[self.sources, None]).ravel()
        single = np.bincount(self.in_nodes, deposit, self.scales * self.length)
        transform = rfft(single.reshape(self.scales, self.length)) + self.free
        return irfft(function(transform), self.length)

    def __call__(self, masses: np.ndarray, function: Callable[[Any], Any]) -> np.ndarray:
        """The output's masses, for the generating function of the number of inputs."""
        zero, free = self.zero, self.free
        sums = self._compound_sums(masses, function)
        windowed = sums[:, self.out_nodes] * self.window
        result = self.binned(windowed)
        # What no window saw lies beyond one end of the grid or the other.
        below_top = sums[0, self.out_nodes] @ (self.window[0] + self.upper_window)
        below_top += sums[0, self.lower_nodes] @ np.exp(TILT / self.length * self.lower_nodes)
        result[LOWEST_NODE] += function(1 - zero) - below_top
        result[HIGHEST_NODE] += below_top - function(free) - windowed.sum()
        return result


def solve_eta_law(
    law: CoverLaw, y: float, points: int, poll: Poll, near: EtaLaw | None = None
) -> EtaLaw:
    """Solve the cutoff-free equations at `y`, starting from the solution `near` it."""
    if law.is_regular:
        return _regular_eta(law, y)
    zero, free = law.certain_shares
    transfer = Transfer(y, points, (zero, free))
    log_odds = transfer.log_odds
    if zero + free > 1 - 1e-6:  # within rounding of the threshold, the surveys are still trivial
        return EtaLaw(y, law.rs_energy, 0.0, log_odds, np.zeros(log_odds.size), points)
    if near is None:
        start = np.exp(-(((log_odds - math.log(law.eta / (1 - law.eta))) / START_WIDTH) ** 2))
    else:
        start = np.interp(log_odds - y / 2, near.log_odds - near.y / 2, near.masses)
    start *= (1 - zero - free) / start.sum()
    try:
        masses = anderson_fixed_point(
            lambda masses: transfer(masses, law.excess_function),
            start,
            1 / (2 + law.w),
            poll,
            most_iterations=MOST_ITERATIONS,
        )
    except Unsettled as failure:
        if not law.is_at_threshold:  # there it relaxes without end, but hardly moves any mean
            raise Unsettled("the law of eta") from None
        masses = failure.nearest
    vertices = transfer(masses, law.degree_function)
    vertices = np.append(vertices, [law.degree_function(free), 1 - law.degree_function(1 - zero)])
    none = np.append(1 / (1 + np.exp(y - log_odds)), [1.0, 0.0])
    eta, edge_ends = np.append(1 / (1 + np.exp(-log_odds)), 1.0), np.append(masses, zero)
    energy, complexity = rules.bethe_sums(law.mean, y, none, vertices, eta, edge_ends)
    return EtaLaw(y, energy, complexity, log_odds, masses, points)


class EtaLaws(NamedTuple):
    """The law on two grids, whose difference is the error."""

    coarse: EtaLaw
    fine: EtaLaw


def solve_eta_laws(law: CoverLaw, y: float, poll: Poll) -> EtaLaws:
    """The law at `y` on both grids."""
    coarse = solve_eta_law(law, y, COARSE, poll)
    return EtaLaws(coarse, solve_eta_law(law, y, FINE, poll, coarse))


def _regular_eta(law: CoverLaw, y: float) -> EtaLaw:
    """All surveys of a regular graph share one eta."""
    eta, whole = np.array([law.shared_eta(y)]), np.ones(1)
    none = (1 - eta) ** np.arange(law.degree.size)
    energy, complexity = rules.bethe_sums(law.mean, y, none, law.degree, eta, whole)
    return EtaLaw(y, energy, complexity, np.log(eta / (1 - eta)), whole)
