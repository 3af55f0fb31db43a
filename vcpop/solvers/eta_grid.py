"""The law of eta, free of noise, and with it the 1RSB energy, complexity and y*.

U = -sum ln(1 - eta) is a compound sum, so its law follows from the inputs' by an FFT and the
degree's generating function. The law spans many decades, and is kept on an even grid in the
log-odds t of eta. Each factor of four in U gets its own short FFT; that is exact, because the law
of a sum of positive terms below X depends only on the terms below X.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.fft import irfft, rfft

from vcpop.graphs.degrees import DegreeLaw, bisect
from vcpop.kernels import rules

REACH = 18.0  # log-odds beyond y/2 +- (REACH + y/2) are as good as certain
STENCIL = np.arange(-2, 4)
LEVEL_RATIO = 4.0
TILT = 18.0  # what wraps round the FFT is damped by exp(-TILT)
HISTORY = 30
MAX_ITERATIONS = 400
FINE, COARSE = 256, 160  # points per level; their difference is the error estimate


@dataclass(frozen=True)
class Level:
    """The 1RSB solution at one y."""

    y: float
    energy: float
    complexity: float
    log_odds: np.ndarray
    masses: np.ndarray  # on `log_odds`; the rest has eta = 0 or 1
    settled: bool


def _stencil(position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and Lagrange weights that stand in for masses between the nodes, to sixth order."""
    base = np.floor(position)
    offsets = (position - base)[..., None] - STENCIL
    weights = np.ones_like(offsets)
    for column, node in enumerate(STENCIL):
        for other_column, other in enumerate(STENCIL):
            if other != node:
                weights[..., column] *= offsets[..., other_column] / (node - other)
    return base.astype(np.intp)[..., None] + STENCIL, weights


def _smooth_step(x: np.ndarray) -> np.ndarray:
    """0 below x = 0 and 1 above x = 1, with five continuous derivatives."""
    x = np.clip(x, 0, 1)
    return x**6 * np.polyval([-252, 1386, -3080, 3465, -1980, 462], x)  # type: ignore[no-any-return]


class _Transfer:
    """The map from the inputs' law of log-odds to the output's, at one y."""

    def __init__(self, y: float, points: int, shares: tuple[float, float]) -> None:
        self.shares, self.length = shares, 3 * points
        half = round(points * 0.4 * max(1.0, (REACH + y / 2) / 22))
        self.step = (REACH + y / 2) / half
        self.log_odds = y / 2 + self.step * np.arange(-half, half + 1)
        top = REACH + y + 2
        count = math.ceil((math.log(top) + REACH) / math.log(LEVEL_RATIO))
        spacings = top / points / LEVEL_RATIO ** np.arange(count)
        tilt = np.exp(-TILT / self.length * np.arange(-2, points + 4))

        position = np.logaddexp(0, self.log_odds) / spacings[:, None]
        position = np.minimum(position, points + 8)
        level, self.sources = np.nonzero(position < points + 8)
        nodes, weights = _stencil(position[level, self.sources])
        self.in_nodes = (level[:, None] * self.length + nodes % self.length).ravel()
        self.in_weights = weights * np.exp(-TILT / self.length * nodes)

        # Level l answers for U between X_l / 16 and X_l, and hands over smoothly to its neighbours.
        nodes = np.arange(points // 16, points + 1)
        depth = np.log(nodes / points) / math.log(LEVEL_RATIO)
        above = np.tile(_smooth_step(depth + 1), (count, 1))
        above[0] = _smooth_step((nodes - points) * spacings[0] / 4 + 1)
        self.window = (_smooth_step(depth + 2) - above) / tilt[nodes + 2]
        self.out_nodes = slice(nodes[0], points + 1)
        self.upper_window = (1 - above[0]) / tilt[nodes + 2] - self.window[0]
        self.lower_nodes = np.arange(-points // 4, nodes[0])
        field = y - np.log(np.expm1(spacings[:, None] * nodes))
        position = np.clip((field - self.log_odds[0]) / self.step, 2, 2 * half - 3)
        nodes, self.out_weights = _stencil(position)
        self.out_bins, self.count = nodes.ravel(), count

    def __call__(self, masses: np.ndarray, function: Callable[[Any], Any]) -> np.ndarray:
        zero, free = self.shares
        deposit = (self.in_weights * masses[self.sources, None]).ravel()
        single = np.bincount(self.in_nodes, deposit, self.count * self.length)
        transform = rfft(single.reshape(self.count, self.length)) + free
        sums = irfft(function(transform), self.length)
        windowed = sums[:, self.out_nodes] * self.window
        deposit = (self.out_weights * windowed[..., None]).ravel()
        result = np.bincount(self.out_bins, deposit, self.log_odds.size)
        # What no window saw lies beyond one end of the grid or the other.
        below_top = sums[0, self.out_nodes] @ (self.window[0] + self.upper_window)
        below_top += sums[0, self.lower_nodes] @ np.exp(TILT / self.length * self.lower_nodes)
        result[2] += function(1 - zero) - below_top
        result[-4] += below_top - function(free) - windowed.sum()
        return result


def _fixed_point(
    update: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    damping: float,
    poll: Callable[[], None],
) -> tuple[np.ndarray, bool]:
    """Anderson mixing; plain damping needs thousands of steps where relaxation is slow."""
    masses, scale = start, start.sum()
    points: list[np.ndarray] = []
    residuals: list[np.ndarray] = []
    for iteration in range(MAX_ITERATIONS):
        poll()
        residual = update(masses) - masses
        if np.abs(residual).sum() < 1e-9 * scale:
            return masses, True
        points, residuals = [*points[-HISTORY:], masses], [*residuals[-HISTORY:], residual]
        masses = masses + damping * residual
        if np.abs(residual).sum() > 0.05 * scale and iteration < MAX_ITERATIONS // 2:
            # Far from the solution, extrapolation would leave the probability laws.
            points, residuals = [], []
        elif len(points) > 1:
            changes = np.diff(residuals, axis=0)
            mix = np.linalg.lstsq(changes.T, residual, rcond=1e-12)[0]
            masses = masses - mix @ (np.diff(points, axis=0) + damping * changes)
    return points[-1] if points else masses, False


def solve_level(
    law: DegreeLaw,
    y: float,
    poll: Callable[[], None],
    points: int = FINE,
    near: Level | None = None,
) -> Level:
    """Solve the cutoff-free equations at `y`, starting from the solution `near` it."""
    if law.is_regular:
        return _regular_level(law, y)
    zero, free = law.certain_shares
    transfer = _Transfer(y, points, (zero, free))
    log_odds = transfer.log_odds
    if zero + free > 1 - 1e-6:  # within rounding of the threshold, the surveys are still trivial
        return Level(y, law.rs_energy, 0.0, log_odds, np.zeros(log_odds.size), settled=True)
    if near is None:
        start = np.exp(-(((log_odds - math.log(law.eta / (1 - law.eta))) / 3) ** 2))
    else:
        start = np.interp(log_odds - y / 2, near.log_odds - near.y / 2, near.masses)
    start *= (1 - zero - free) / start.sum()
    masses, settled = _fixed_point(
        lambda masses: transfer(masses, law.excess_function), start, 1 / (2 + law.gain), poll
    )
    vertices = transfer(masses, law.degree_function)
    vertices = np.append(vertices, [law.degree_function(free), 1 - law.degree_function(1 - zero)])
    none = np.append(1 / (1 + np.exp(y - log_odds)), [1.0, 0.0])
    eta, edge_ends = np.append(1 / (1 + np.exp(-log_odds)), 1.0), np.append(masses, zero)
    energy, complexity = _bethe_sums(law.mean, y, none, vertices, eta, edge_ends)
    return Level(y, energy, complexity, log_odds, masses, settled)


def _regular_level(law: DegreeLaw, y: float) -> Level:
    """All surveys of a regular graph share one eta."""

    def change(eta: float) -> float:
        none = law.excess_function(1 - eta)
        return float(rules.reweighted(none, 1 - none, 0.0, math.exp(-y))[0] - eta)

    eta, whole = np.array([bisect(change, 0.0, 1.0)]), np.ones(1)
    none = (1 - eta) ** np.arange(law.degree.size)
    energy, complexity = _bethe_sums(law.mean, y, none, law.degree, eta, whole)
    return Level(y, energy, complexity, np.log(eta / (1 - eta)), whole, settled=True)


def _bethe_sums(
    c: float, y: float, none: np.ndarray, vertices: np.ndarray, eta: np.ndarray, ends: np.ndarray
) -> tuple[float, float]:
    """Energy and complexity, from the laws of P0 at a vertex and of eta at the end of an edge."""
    q = math.exp(-y)
    terms = zip(
        rules.vertex_terms(none, q, y), rules.edge_terms(eta[:, None], eta, q, y), strict=True
    )
    energy, complexity = (vertices @ vertex - c / 2 * ends @ edge @ ends for vertex, edge in terms)
    return float(energy), float(complexity)
