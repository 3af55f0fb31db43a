"""One generation of vertices, with stratified degrees and random inputs.

The surveys are an array [member, node]. Each new vertex multiplies the Fourier transforms of its
inputs, which gives the law of their sum, and weights that by Z^m.

The plain form draws each degree from its law. Here rare degrees are drawn more often, in strata,
and get a smaller weight in return. That lowers the noise, and lets one generation serve both as
cavity vertices and as whole ones.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from vcpop.graphs.degrees import DegreeLaw
from vcpop.models.vertex_cover.condensed.axis import Axis
from vcpop.system.cached import cached_property

POWERS = 0.16 * np.arange(7)  # kappa, of the predictors
FLATTENING = 0.7  # rare degrees are drawn as often as this power of their share
NEGLIGIBLE_SPREAD = 1e-13  # of a component or a power of X, against the largest


class Inputs(NamedTuple):
    """A law of the number of inputs, and its generating function."""

    shares: np.ndarray
    function: Callable[[Any], Any]


class InputLaws(NamedTuple):
    """Of a cavity vertex, and of a whole one. For Poisson degrees the two are one."""

    cavity: Inputs
    vertex: Inputs

    @classmethod
    def of(cls, law: DegreeLaw) -> "InputLaws":
        """Those of a degree law."""
        cavity = Inputs(law.excess, law.excess_function)
        return cls(cavity, cavity if law.is_poisson else Inputs(law.degree, law.degree_function))


class Weighted(NamedTuple):
    """The vertices of a generation, as a sample of one law of their inputs."""

    weights: np.ndarray
    surveys: np.ndarray
    totals: np.ndarray  # <Z^m>, by which each survey was normalised

    @classmethod
    def of(cls, weights: np.ndarray, sums: np.ndarray, axis: Axis) -> "Weighted":
        """From the laws of their sums."""
        totals, surveys = sums @ axis.reweighting, sums * axis.reweighting
        surveys /= totals[:, None]
        return cls(weights, surveys, totals)


def systematic_sample(weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Places drawn in proportion to the weights, at even steps through their sum."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative, (np.arange(count) + rng.random()) / count * cumulative[-1])


def whitening(values: np.ndarray, weights: np.ndarray, most: int | None = None) -> np.ndarray:
    """The map from columns to their `most` principal components, each of mean square 1."""
    spreads, axes = np.linalg.eigh((values * weights[:, None]).T @ values)
    kept = np.flatnonzero(spreads > NEGLIGIBLE_SPREAD * max(spreads[-1], 1e-6))[::-1][:most]
    return np.asarray(axes[:, kept] / np.sqrt(spreads[kept]))


class Wiring(NamedTuple):
    """The inputs of each vertex, from pools of 1, 2, 4, ... inputs: the work is ln(degree)."""

    partners: np.ndarray  # [pool, member]: with which it is joined to make the next pool
    taken: np.ndarray  # [pool, vertex]: the member that it takes, or -1

    @classmethod
    def drawn(cls, degrees: np.ndarray, rng: np.random.Generator) -> "Wiring":
        """No member of a pool is taken twice."""
        size, pools = len(degrees), np.arange(int(degrees.max()).bit_length())
        partners, taken = rng.permuted(np.tile(np.arange(size), (2, pools.size, 1)), axis=2)
        return cls(partners, np.where(degrees >> pools[:, None] & 1, taken, -1))

    def combined(self, values: np.ndarray, join: np.ufunc) -> np.ndarray:
        """For each vertex, the product or the sum of its inputs' values."""
        joined = np.full_like(values, join.identity)
        for pool, taken in enumerate(self.taken):
            if pool:
                doubled = values.take(self.partners[pool - 1], axis=0)
                values = join(values, doubled, out=doubled)
            takers = np.flatnonzero(taken >= 0)
            more = values.take(taken[takers], axis=0)
            joined[takers] = join(joined.take(takers, axis=0), more, out=more) if pool else more
        return joined


class Generation:
    """As many new vertices as there are surveys."""

    def __init__(
        self, surveys: np.ndarray, axis: Axis, laws: InputLaws, components: int, rng: Any
    ) -> None:
        self.inputs, self.axis, self.laws, self.components = surveys, axis, laws, components
        proposal = (laws.cavity.shares + laws.vertex.shares) ** FLATTENING
        self.degrees = systematic_sample(proposal, len(surveys), rng)
        self._proposal, self.wiring = proposal[self.degrees], Wiring.drawn(self.degrees, rng)
        self.products = self.wiring.combined(axis.transforms(surveys), np.multiply)
        self.sums = axis.sums(self.products)
        self.plain, self.surveys, self.totals = Weighted.of(
            self.plain_weights(laws.cavity), self.sums, axis
        )

    def plain_weights(self, inputs: Inputs) -> np.ndarray:
        """Those that make the drawn degrees follow that law."""
        weights = inputs.shares[self.degrees] / self._proposal
        return np.asarray(weights / weights.sum())

    def powers(self, surveys: np.ndarray) -> np.ndarray:
        """[survey, kappa]: x^kappa."""
        return np.asarray(np.exp(np.outer(self.axis.log_predictors(surveys), POWERS)))

    @cached_property
    def input_powers(self) -> np.ndarray:
        """[vertex, kappa]: X^kappa, where X is the product of its inputs' predictors."""
        logs = self.wiring.combined(self.axis.log_predictors(self.inputs), np.add)
        return np.asarray(np.exp(np.outer(logs, POWERS)))

    @cached_property
    def own_powers(self) -> np.ndarray:
        """[vertex, kappa]: x^kappa of its own survey."""
        return self.powers(self.surveys)

    @cached_property
    def principal(self) -> tuple[np.ndarray, np.ndarray]:
        """The surveys' principal components, of mean zero: on nodes, and on smooth functions."""
        smooth = self.axis.smooth_functions
        centred = smooth - self.plain @ self.surveys @ smooth
        axes = whitening(self.surveys @ centred, self.plain, self.components)
        return centred @ axes, axes

    @cached_property
    def scores(self) -> np.ndarray:
        """[vertex, function]: 1, and the means of the principal components over its survey."""
        return np.column_stack([np.ones(len(self.plain)), self.surveys @ self.principal[0]])
