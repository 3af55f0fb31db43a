"""Degree laws of random graphs, and what RS says of them in closed form."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

NEGLIGIBLE = 1e-17


@dataclass(frozen=True, eq=False)
class DegreeLaw:
    """`degree[k]` is the law at a vertex; `excess[k]`, of the other edges at the end of an edge."""

    mean: float
    degree: np.ndarray
    excess: np.ndarray
    is_poisson: bool = False

    @classmethod
    def poisson(cls, c: float) -> "DegreeLaw":
        weights = [math.exp(-c)]
        while len(weights) < c + 3 or weights[-1] > NEGLIGIBLE:
            weights.append(weights[-1] * c / len(weights))
        law = np.array(weights) / math.fsum(weights)
        return cls(c, law, law, is_poisson=True)

    @classmethod
    def from_table(cls, table: tuple[tuple[int, float], ...]) -> "DegreeLaw":
        degree = np.zeros(max(max(k for k, _ in table) + 1, 3))
        for k, weight in table:
            degree[k] += weight
        degree /= degree.sum()
        ends = np.append(polynomial.polyder(degree), 0.0)
        mean = float(ends.sum())
        return cls(mean, degree, ends / mean if mean else degree)

    @property
    def is_regular(self) -> bool:
        return np.count_nonzero(self.excess) == 1

    def tables(self) -> np.ndarray:
        """The law that updates use, then the degree law where it is another."""
        return np.array([self.excess] if self.is_poisson else [self.excess, self.degree])

    def degree_function(self, x: Any) -> Any:
        """The generating function of the degree, for real or complex arrays."""
        return np.exp(self.mean * (x - 1)) if self.is_poisson else _power_series(self.degree, x)

    def excess_function(self, x: Any) -> Any:
        return self.degree_function(x) if self.is_poisson else _power_series(self.excess, x)

    def excess_slope(self, x: float) -> float:
        return float(polynomial.polyval(x, polynomial.polyder(self.excess)))

    def _next_eta(self, eta: Any) -> Any:
        return self.excess_function(1 - eta)

    @functools.cached_property
    def eta(self) -> float:
        """The RS share of messages that are never covered; W(c)/c for Poisson degrees."""
        return bisect(lambda eta: self._next_eta(eta) - eta, 0.0, 1.0)

    @functools.cached_property
    def gain(self) -> float:
        """How many messages one flipped message flips; W(c) for Poisson degrees."""
        return self.excess_slope(1 - self.eta)

    @functools.cached_property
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
    def rs_holds(self) -> bool:
        """Whether leaf removal leaves no core. For Poisson degrees that is c <= e."""
        if self.is_poisson:
            return self.mean <= math.e
        return sum(self.certain_shares) > 1 - 1e-12 and self.gain <= 1

    @property
    def rs_energy(self) -> float:
        return float(1 - self.degree_function(1 - self.eta) - self.mean / 2 * self.eta**2)


def _power_series(weights: np.ndarray, x: Any) -> Any:
    """Horner's rule, leaping over the degrees that do not occur."""
    value, above = x * 0, None
    for k in np.flatnonzero(weights)[::-1]:
        step = 1 if above is None else above - k
        value, above = value * (x if step == 1 else x**step) + weights[k], k
    return value * x**above if above else value


def bisect(function: Any, low: float, high: float) -> float:
    """The root of a falling function. Importing SciPy for it would double a short run's time."""
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) > 0 else (low, middle)
    return float(high)
