"""Degree laws of random graphs, and their generating functions."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from vcpop.system.cached import cached_property

NEGLIGIBLE = 1e-17  # the share of a degree that can be left out
POISSON_WIDTHS = 10  # standard deviations above the mean, by which a Poisson law has fallen to that
LARGEST_EXPONENT = 700
BLOCK = 128  # terms of a long series that one matrix product takes


@dataclass(frozen=True, eq=False)
class DegreeLaw:
    """`degree[k]` is the law at a vertex; `excess[k]`, of the other edges at the end of an edge."""

    mean: float
    degree: np.ndarray
    excess: np.ndarray
    is_poisson: bool = False

    @classmethod
    def poisson(cls, c: float) -> Self:
        """The Poisson law of mean c, cut off where its weights are negligible."""
        if c > LARGEST_EXPONENT:  # exp(-c) would underflow
            degrees = np.arange(1, math.ceil(c + POISSON_WIDTHS * math.sqrt(c)))
            weights = np.exp(np.append(0, np.cumsum(np.log(c / degrees))) - c).tolist()
        else:
            weights = [math.exp(-c)]
            while len(weights) < c + 3 or weights[-1] > NEGLIGIBLE:
                weights.append(weights[-1] * c / len(weights))
        law = np.array(weights) / math.fsum(weights)
        return cls(c, law, law, is_poisson=True)

    @classmethod
    def from_table(cls, table: tuple[tuple[int, float], ...]) -> Self:
        """The law of pairs of degree and weight."""
        degree = np.zeros(max(max(k for k, _ in table) + 1, 3))
        for k, weight in table:
            degree[k] += weight
        degree /= degree.sum()
        ends = np.append(_derivative(degree), 0.0)
        mean = float(ends.sum())
        return cls(mean, degree, ends / mean if mean else degree)

    @property
    def is_regular(self) -> bool:
        """Whether all vertices that have edges have equally many."""
        return np.count_nonzero(self.excess) == 1

    @cached_property
    def branches(self) -> float:
        """The mean excess degree."""
        return float(self.excess_slope(1.0))

    @cached_property
    def _excess_slopes(self) -> np.ndarray:
        return _derivative(self.excess)

    def tables(self) -> np.ndarray:
        """The law that updates use, then the degree law where it is another."""
        return np.array([self.excess] if self.is_poisson else [self.excess, self.degree])

    def degree_function(self, x: Any) -> Any:
        """The generating function of the degree, for real or complex arrays."""
        return np.exp(self.mean * (x - 1)) if self.is_poisson else _power_series(self.degree, x)

    def linked_function(self, x: Any) -> Any:
        """The same without the isolated vertices."""
        return self.degree_function(x) - self.degree[0]

    def linked_share_function(self, x: Any) -> Any:
        """The generating function of the degree of a vertex that has edges."""
        return self.linked_function(x) / max(1 - self.degree[0], 1e-300)

    def excess_function(self, x: Any) -> Any:
        """g, the generating function of the excess degree."""
        return self.degree_function(x) if self.is_poisson else _power_series(self.excess, x)

    def excess_slope(self, x: Any) -> Any:
        """g', which generates the further inputs that one input meets, times g'(1)."""
        if self.is_poisson:
            return self.mean * self.degree_function(x)
        return _power_series(self._excess_slopes, x)

    @property
    def key(self) -> tuple[bool, bytes]:
        """A key for caches, which is equal for equal laws."""
        return self.is_poisson, self.degree.tobytes()


def _derivative(weights: np.ndarray) -> np.ndarray:
    return weights[1:] * np.arange(1, weights.size)


def _power_series(weights: np.ndarray, x: Any) -> Any:
    """Horner's rule, leaping over the degrees that do not occur."""
    if np.count_nonzero(weights) > BLOCK:
        return _blocked_series(weights, x)
    value, above = x * 0, None
    for k in np.flatnonzero(weights)[::-1]:
        step = 1 if above is None else above - k
        value, above = value * (x if step == 1 else x**step) + weights[k], k
    return value * x**above if above else value


def _powers(x: np.ndarray, count: int) -> np.ndarray:
    """[power - 1, place], by doubling, which is several times quicker than `cumprod`."""
    powers, known = np.empty((count, x.size), x.dtype), 1
    powers[0] = x
    while known < count:
        more = min(known, count - known)
        np.multiply(powers[:more], powers[known - 1], out=powers[known : known + more])
        known += more
    return powers


def _blocked_series(weights: np.ndarray, x: Any) -> Any:
    """In blocks of terms, by matrix products. A place is left once its powers are negligible."""
    flat = np.ravel(x) + 0.0
    powers = _powers(flat, BLOCK)
    table = np.append(weights[1:], np.zeros(-(weights.size - 1) % BLOCK)).reshape(-1, BLOCK)
    value, base = np.full_like(flat, weights[0]), np.ones_like(flat)
    places, done = np.arange(flat.size), 0
    while done < len(table) and places.size:
        some = table[done : 2 * done + 1]
        blocks = (some @ powers.view(np.float64)).view(flat.dtype)
        bases = base * _powers(powers[-1], len(blocks))
        value[places] += base * blocks[0] + np.sum(bases[:-1] * blocks[1:], axis=0)
        left, done = np.abs(bases[-1]) > NEGLIGIBLE, done + len(some)
        places, base, powers = places[left], bases[-1, left], powers.compress(left, axis=1)
    return value.reshape(np.shape(x))[()]
