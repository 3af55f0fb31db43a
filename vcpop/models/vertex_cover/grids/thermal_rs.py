"""RS at T > 0 without sampling: the law of the messages, and the Kesten-Stigum gain.

A message is s = ln(1 + exp(beta - S)), and the sum S of its inputs has the Fourier transform g(P),
where P is the law of s, an array [node] on the thermal axis. The gain is the largest eigenvalue of
the map D -> rho^2 g'(P) D, which carries the variance of a small change through one vertex.
"""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from vcpop.engine.grids import leading_eigenvalue
from vcpop.engine.refinement import Columns, refine
from vcpop.engine.roots import anderson_fixed_point, bisect
from vcpop.engine.run import Poll
from vcpop.errors import Unsettled
from vcpop.models.vertex_cover.grids.information import h, unfrozen_information
from vcpop.models.vertex_cover.grids.thermal_axis import REACH, ThermalAxis, cheap_spacing, spacings
from vcpop.models.vertex_cover.inside.laws import chance
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

MOST_ITERATIONS = 2000
ROUNDING_FLOOR = 30  # times the usual residual; rounding keeps a very sharp law that far off
RESIDUAL_FACTOR = 100  # slow modes make an error that many times the residual


def rs_spacings(law: CoverLaw, beta: float) -> list[float]:
    """From coarse to fine."""
    return spacings(cheap_spacing(beta), law.branches if beta < REACH else 0.0)


@dataclass(frozen=True)
class Uniform:
    """RS for a regular law, with all messages alike. It holds while its gain is below 1."""

    law: CoverLaw
    beta: float
    s: np.ndarray  # of its one message, as `Messages` has it for each node

    @classmethod
    def at(cls, law: CoverLaw, beta: float) -> "Uniform":
        """Solve s = ln(1 + exp(beta - S))."""
        s = bisect(lambda s: np.logaddexp(0, beta - law.branches * s) - s, 0, max(beta, 0) + 1)
        return cls(law, beta, np.array([s]))

    @property
    def masses(self) -> np.ndarray:
        """Of that message."""
        return np.ones(1)

    @property
    def log_odds(self) -> np.ndarray:
        """Of that message."""
        return self.beta - self.law.branches * self.s

    @property
    def vertex_log_odds(self) -> np.ndarray:
        """Of a vertex with all its inputs."""
        return self.log_odds - self.s

    def gain(self, poll: Poll) -> float:
        """The growth per step of the variance of a small change."""
        return self.law.branches * math.expm1(-self.s[0]) ** 2

    def observables(self) -> Columns:
        """The energy and the entropy."""
        law, sent = self.law, self.masses[None]
        log_odds = np.append(self.vertex_log_odds, self.beta)
        vertices = np.array([1 - law.degree[0], law.degree[0]])
        information = unfrozen_information(self.log_odds, sent, sent)
        return _bethe_columns(law, log_odds, vertices, information)


def _bethe_columns(
    law: CoverLaw, log_odds: np.ndarray, vertices: np.ndarray, information: float
) -> Columns:
    entropy = vertices @ h(log_odds) - law.mean / 2 * information
    overlap = float(vertices @ chance(log_odds) ** 2)
    return {
        "energy": float(1 - vertices @ chance(log_odds)),
        "entropy": float(entropy),
        "overlap_within": overlap,
        "overlap_between": overlap,
    }


@dataclass(frozen=True)
class Messages:
    """The RS solution of any law, on one axis."""

    law: CoverLaw
    axis: ThermalAxis
    masses: np.ndarray

    @property
    def beta(self) -> float:
        """1 / T."""
        return self.axis.beta

    @property
    def log_odds(self) -> np.ndarray:
        """Of each node."""
        return self.axis.log_odds

    vertex_log_odds = log_odds

    @property
    def s(self) -> np.ndarray:
        """The message of each node."""
        return self.axis.s

    def gain(self, poll: Poll) -> float:
        """The growth per step of the variance of a small change."""
        axis = self.axis
        others = self.law.excess_slope(axis.transform(self.masses[:, None]))

        def step(disturbed: np.ndarray) -> np.ndarray:
            sums = axis.sums(others * axis.transform(disturbed[:, None]))
            return np.asarray(sums[:, 0] * axis.uncovered**2)

        return leading_eigenvalue(step, self.masses, poll)

    def observables(self) -> Columns:
        """The energy and the entropy."""
        law, axis, sent = self.law, self.axis, self.masses[None, ::-1]
        vertices = axis.sums(law.degree_function(axis.transform(self.masses[:, None])))[:, 0]
        information = unfrozen_information(axis.log_odds[::-1], sent, sent)
        return _bethe_columns(law, axis.log_odds, vertices, information)


def solve_messages(
    law: CoverLaw, beta: float, spacing: float, poll: Poll, near: Messages | None = None
) -> Messages:
    """From the solution `near` it, or from messages that differ, as a regular graph's may."""
    axis = ThermalAxis(law, beta, spacing)
    damping = axis.damping

    def update(masses: np.ndarray) -> np.ndarray:
        new = axis.sums(law.excess_function(axis.transform(masses[:, None])))[:, 0]
        return np.asarray(new / new.sum())

    def settled(start: np.ndarray) -> Messages:
        try:
            masses = anderson_fixed_point(
                update, start, damping, poll, axis.residual, MOST_ITERATIONS
            )
        except Unsettled as failure:
            masses = failure.nearest
            if np.abs(update(masses) - masses).sum() > ROUNDING_FLOOR * axis.residual:
                raise
        return Messages(law, axis, masses)

    if near:
        with contextlib.suppress(Unsettled):
            return settled(axis.moved(near.masses, near.axis))
    uniform = Uniform.at(law, beta)
    if law.is_poisson and uniform.gain(poll) < 1:  # of a high degree, it has all S near that one
        start = np.exp(-(((axis.log_odds - uniform.log_odds) / max(uniform.s[0], 0.3)) ** 2))
        return settled(start / start.sum())
    spread = (axis.log_odds <= beta) & (axis.log_odds >= min(beta, 0) - 1)
    return settled(axis.frozen(0) * (1 - law.eta) + spread * law.eta / spread.sum())


class ReplicaSymmetric:
    """The RS solutions of one law, each started from the last."""

    def __init__(self, law: CoverLaw, poll: Poll) -> None:
        self.law, self.poll = law, poll
        self._last: Messages | None = None
        self.refined: list[Uniform | Messages] = []  # those that the last `columns` came from

    def at(self, beta: float, spacing: float) -> Uniform | Messages:
        """The uniform solution where a regular law has it stable, and else the law of messages."""
        if self.law.is_regular and (uniform := Uniform.at(self.law, beta)).gain(self.poll) <= 1:
            return uniform
        last = self._last
        if not last or (last.beta, last.axis.spacing) != (beta, spacing):
            # A regular law must not start near its uniform solution, which is a fixed point too.
            is_usable = last and (last.beta == beta or not self.law.is_regular)
            last = solve_messages(self.law, beta, spacing, self.poll, last if is_usable else None)
        self._last = last
        return last

    def columns(self, beta: float, tol: float) -> tuple[Columns, Columns]:
        """The energy, the entropy and the gain, with their errors, from ever finer grids."""
        first, *finer = rs_spacings(self.law, beta)
        self.refined = []

        def solve(spacing: float) -> Columns:
            self.refined.append(solution := self.at(beta, spacing))
            return solution.observables() | {"rs_gain": solution.gain(self.poll)}

        coarse = self.at(beta, first)
        noise = RESIDUAL_FACTOR * coarse.axis.residual if isinstance(coarse, Messages) else 1e-10
        values, errors = refine(solve, solve(first), finer, tol / 4, noise)
        return values, {name: error + noise for name, error in errors.items()}
