"""What RS and leaf removal say of a degree law in closed form; see docs/sources.md."""

import math
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from vcpop.engine.roots import bisect
from vcpop.graphs.degrees import DegreeLaw
from vcpop.system.cached import cached_property

# With W this near to 1 the complexity may be too small to place its root, and few fields diverge.
THRESHOLD_MARGIN = 0.01


class CoverLaw(DegreeLaw):
    """A degree law with the RS solution of vertex cover on it."""

    def _next_eta(self, eta: Any) -> Any:
        return self.excess_function(1 - eta)

    @cached_property
    def eta(self) -> float:
        """The RS share of messages that are never covered; W(c)/c for Poisson degrees."""
        return bisect(lambda eta: self._next_eta(eta) - eta, 0.0, 1.0)

    def shared_eta(self, y: float) -> float:
        """The eta of surveys that are all alike, as on a regular graph; that of RS at y = 0."""

        def change(eta: float) -> float:
            none = self._next_eta(eta)
            return float(none / (none + math.exp(-y) * (1 - none)) - eta)

        return bisect(change, 0.0, 1.0)

    @property
    def has_one_degree(self) -> bool:
        """Whether it is regular, and has no isolated vertices either."""
        return self.is_regular and not self.degree[0]

    @cached_property
    def w(self) -> float:
        """How many messages one flipped message flips in RS; Lambert's W(c) for Poisson degrees."""
        return float(polynomial.polyval(1 - self.eta, polynomial.polyder(self.excess)))

    @property
    def is_at_threshold(self) -> bool:
        """Whether the law is next to where RS breaks down; for Poisson degrees, c = e +- 0.05."""
        return abs(self.w - 1) <= THRESHOLD_MARGIN

    @cached_property
    def certain_shares(self) -> tuple[float, float]:
        """The shares of messages that leaf removal fixes to be zero, and to be free."""

        def growth(eta: Any) -> Any:
            return self._next_eta(self._next_eta(eta)) - eta

        # Leaf removal stops at the first root, which need not be next to the RS one.
        trial = self.eta * (1 - np.linspace(1, 0, 2000, endpoint=False) ** 2)
        trial = trial[trial < self.eta - 1e-4]
        stopped = np.flatnonzero(growth(trial) <= 0)
        if self.excess[0] == 0:
            return 0.0, 0.0
        if stopped.size == 0:
            return self.eta, 1 - self.eta
        zero = bisect(growth, trial[max(stopped[0] - 1, 0)], trial[stopped[0]])
        return zero, 1 - float(self._next_eta(zero))

    @property
    def is_coreless(self) -> bool:
        """Whether leaf removal leaves no core. For Poisson degrees that is c <= e."""
        if self.is_poisson:
            return self.mean <= math.e
        return sum(self.certain_shares) > 1 - 1e-12 and self.w <= 1

    @property
    def rs_energy(self) -> float:
        """The size of the minimum covers per vertex, in RS."""
        return float(1 - self.degree_function(1 - self.eta) - self.mean / 2 * self.eta**2)

    @property
    def core(self) -> float:
        """The share of the vertices that leaf removal leaves."""
        if self.is_coreless:
            return 0.0
        zero, free = self.certain_shares
        with_one_edge = self.mean * zero * (1 - zero - free)
        return max(
            float(self.degree_function(1 - zero) - self.degree_function(free)) - with_one_edge, 0
        )
