"""One generation of vertices, with weights under which its control variates have exact means.

For any function f of a survey, the product of f over a vertex's inputs has the mean G(E f), where G
generates the number of inputs. The controls are such products: X^kappa times the sum of a function
phi over the output before it is normalised, where X is the product of the inputs' predictors. The
functions phi are the principal components of the outputs, so they follow the temperature and the
law. The weights are the regression estimator of Deville and Sarndal (1992).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from vcpop.graphs.degrees import DegreeLaw
from vcpop.models.vertex_cover.calibrated.axis import SurveyAxis
from vcpop.system.cached import cached_property

POWERS = 0.16 * np.arange(7)  # kappa
FLATTENING = 0.7  # rare degrees are drawn as often as this power of their share
# Each ridge gives up more of the controls' rarest combinations. The first that works is taken.
RIDGES = (1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2)
MATCHED_SCORES, CLIPPINGS = 9, 2  # the means that are restored after each clipping of weights
WIDEST = 1.0  # the largest variance of the weights, in units of the plain ones
NEWTON_STEPS, SETTLED = 12, 1e-8  # the variance of a last change of the weights
ALIKE = 1e-6  # surveys whose chances to be uncovered differ by less
NEGLIGIBLE_SPREAD = 1e-13  # of a component or a power of X, against the largest


class Inputs(NamedTuple):
    """A law of the number of inputs, and its generating function."""

    shares: np.ndarray
    function: Callable[[Any], Any]


class InputLaws(NamedTuple):
    """Of a cavity vertex, of a whole one, and of those that a given input meets."""

    cavity: Inputs
    vertex: Inputs
    others: Inputs

    @classmethod
    def of(cls, law: DegreeLaw, with_others: bool) -> "InputLaws":
        """For Poisson degrees the three are one. Without `others`, no draws are spent on them."""
        cavity = Inputs(law.excess, law.excess_function)
        if law.is_poisson:
            return cls(cavity, cavity, cavity)
        shares = np.append(law.excess[1:] * np.arange(1, law.excess.size), 0.0) / law.branches
        others = Inputs(shares, lambda x: law.excess_slope(x) / law.branches)
        return cls(
            cavity, Inputs(law.degree, law.degree_function), others if with_others else cavity
        )


def systematic_sample(weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Places drawn in proportion to the weights, at even steps through their sum."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative, (np.arange(count) + rng.random()) / count * cumulative[-1])


def _products(
    factors: np.ndarray, terms: np.ndarray, degrees: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """For each vertex, the product of `factors` and the sum of `terms` over random inputs.

    Pools hold those of 1, 2, 4, ... inputs, so the work grows as the logarithm of the degree.
    """
    size = len(factors)
    products, sums = np.ones_like(factors), np.zeros(size)
    for bit in range(int(degrees.max()).bit_length()):
        if bit:
            partners = rng.permutation(size)
            doubled = factors.take(partners, axis=0)
            factors, terms = np.multiply(factors, doubled, out=doubled), terms + terms[partners]
        takers = np.flatnonzero(degrees >> bit & 1)
        taken = rng.permutation(size)[: takers.size]
        more = factors.take(taken, axis=0)
        products[takers] = np.multiply(products.take(takers, axis=0), more, out=more)
        sums[takers] += terms[taken]
    return products, sums


def whitening(values: np.ndarray, weights: np.ndarray, most: int | None = None) -> np.ndarray:
    """The map from columns to their `most` principal components, each of mean square 1."""
    spreads, axes = np.linalg.eigh((values * weights[:, None]).T @ values)
    kept = np.flatnonzero(spreads > NEGLIGIBLE_SPREAD * max(spreads[-1], 1e-6))[::-1][:most]
    return np.asarray(axes[:, kept] / np.sqrt(spreads[kept]))


def _each_with_each(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("vi,vj->vij", first, second).reshape(len(first), -1)


class _Regression(NamedTuple):
    """The controls under one law's plain weights."""

    plain: np.ndarray
    means: np.ndarray
    loads: np.ndarray  # [vertex, control]: the controls less their means, times the plain weights
    covariance: np.ndarray
    penalties: np.ndarray  # the ridge acts most on the combinations that vary least

    def ridged(self, ridge: float) -> np.ndarray:
        return np.asarray(self.covariance + np.diag(ridge * self.penalties))


class Calibration(NamedTuple):
    """The fixed point of the moments on one sample."""

    weights: np.ndarray  # of the cavity vertices
    moments: np.ndarray  # [kappa, frequency]: the mean of x^kappa times a survey's transform
    ridge: float


class Generation:
    """As many new vertices as there are surveys, with stratified degrees and random inputs."""

    def __init__(
        self,
        surveys: np.ndarray,
        axis: SurveyAxis,
        laws: InputLaws,
        components: int,
        rng: np.random.Generator,
    ) -> None:
        self.axis, self.laws, self.components = axis, laws, components
        proposal = sum(inputs.shares for inputs in laws) ** FLATTENING
        self.degrees = systematic_sample(proposal, len(surveys), rng)
        self._proposal = proposal[self.degrees]
        self.products, self.log_x_products = _products(
            axis.transforms(surveys), axis.log_predictors(surveys), self.degrees, rng
        )
        self._sent = axis.outputs(self.products)
        self.totals = self._sent.sum(axis=1)
        self.surveys = self._sent / self.totals[:, None]
        self.plain = self.plain_weights(laws.cavity)

    def plain_weights(self, inputs: Inputs) -> np.ndarray:
        """Those that make the drawn degrees follow that law."""
        weights = inputs.shares[self.degrees] / self._proposal
        return np.asarray(weights / weights.sum())

    @cached_property
    def _centred(self) -> np.ndarray:
        smooth = self.axis.smooth_functions
        return np.asarray(smooth - self.plain @ self.surveys @ smooth)

    @cached_property
    def _axes(self) -> np.ndarray:
        return whitening(self.surveys @ self._centred, self.plain, self.components)

    @cached_property
    def _phi(self) -> np.ndarray:
        """[node, function]: the principal components of the outputs, each of mean zero."""
        return np.asarray(self._centred @ self._axes)

    @cached_property
    def scores(self) -> np.ndarray:
        """[vertex, function]: 1, and the means of phi over its survey."""
        return np.column_stack([np.ones(len(self.plain)), self.surveys @ self._phi])

    @cached_property
    def powers(self) -> np.ndarray:
        """[vertex, kappa]: x^kappa of its own survey."""
        return np.asarray(np.exp(np.outer(self.axis.log_predictors(self.surveys), POWERS)))

    @cached_property
    def _functions(self) -> np.ndarray:
        """[node, function]: what an output is summed over. The first undoes its reweighting."""
        scale = np.sqrt(self.plain @ (self._sent @ self._phi) ** 2)
        return np.column_stack([np.exp(-self.axis.m * self.axis.s), self._phi / scale])

    @cached_property
    def _mixing(self) -> np.ndarray:
        """[kappa, combination], which makes the powers of X orthonormal."""
        return whitening(np.exp(np.outer(self.log_x_products, POWERS)), self.plain)

    @cached_property
    def _controls(self) -> np.ndarray:
        powers = np.exp(np.outer(self.log_x_products, POWERS)) @ self._mixing
        return _each_with_each(powers, self._sent @ self._functions)

    @cached_property
    def _penalties(self) -> np.ndarray:
        of_powers, of_phi = np.sum(self._mixing**2, axis=0), np.sum(self._axes**2, axis=0)
        of_functions = np.append(1.0, of_phi / of_phi[:1])
        return np.outer(of_powers / of_powers[0], of_functions).ravel()

    @cached_property
    def _readers(self) -> np.ndarray:
        return self.axis.readers(self._functions)

    def _exact_means(self, inputs: Inputs, moments: np.ndarray) -> np.ndarray:
        return np.ravel(self._mixing.T @ (inputs.function(moments).view(float) @ self._readers))

    def _regression(self, plain: np.ndarray) -> _Regression:
        means = plain @ self._controls
        centred = self._controls - means
        loads = centred * plain[:, None]
        return _Regression(plain, means, loads, loads.T @ centred, self._penalties)

    def _moments(self, weights: np.ndarray) -> np.ndarray:
        return self.axis.transforms((self.powers * weights[:, None]).T @ self.surveys)

    def _tilt(self, fit: _Regression, inputs: Inputs, moments: np.ndarray, ridge: float) -> Any:
        """The regression's coefficients, for inputs with these moments."""
        return np.linalg.solve(fit.ridged(ridge), self._exact_means(inputs, moments) - fit.means)

    def calibrated(self, slope: Callable[[Any], Any], start: np.ndarray) -> Calibration | None:
        """The weights whose moments, as inputs, give these weights again; by Newton's method.

        `slope` is G' of the cavity, and `start` a guess of the moments. None if the sample is too
        far from that fixed point.
        """
        uncovered = self.surveys @ self.axis.uncovered
        if self.plain @ np.abs(uncovered - self.plain @ uncovered) < ALIKE:
            return None  # no weights can move the mean of such surveys
        fit, cavity = self._regression(self.plain), self.laws.cavity
        response = _each_with_each(self.powers, self.surveys).T @ fit.loads
        response = response.reshape(POWERS.size, -1, fit.means.size)
        of_nodes = self.axis.transforms(np.eye(response.shape[1]))

        def derivative(moments: np.ndarray) -> np.ndarray:
            blocks = (slope(moments)[:, None] * of_nodes).view(float) @ self._readers
            by_power = (blocks.transpose(0, 2, 1) @ response).reshape(POWERS.size, -1)
            return np.reshape(self._mixing.T @ by_power, fit.covariance.shape)

        # The first step is taken about the guess, since the plain weights may be far off.
        at_start, plain_moments = derivative(start), self._moments(fit.plain)
        way = (slope(start) * (plain_moments - start)).view(float) @ self._readers
        first_miss = self._exact_means(cavity, start) + np.ravel(self._mixing.T @ way) - fit.means
        for ridge in RIDGES:
            covariance = fit.ridged(ridge)
            tilt = step = np.linalg.solve(covariance - at_start, first_miss)
            for _ in range(NEWTON_STEPS):
                if not tilt @ fit.covariance @ tilt < WIDEST:
                    break
                weights = fit.plain + fit.loads @ tilt
                moments = self._moments(weights)
                if step @ fit.covariance @ step < SETTLED:
                    return Calibration(weights, moments, ridge)
                miss = self._exact_means(cavity, moments) - fit.means - covariance @ tilt
                step = np.linalg.solve(covariance - derivative(moments), miss)
                tilt = tilt + step
        return None

    def positive(self, weights: np.ndarray) -> np.ndarray:
        """Weights to resample by. A high degree would magnify the shift that clipping leaves."""
        features = self.scores[:, :MATCHED_SCORES]
        wanted = weights @ features
        for _ in range(CLIPPINGS):
            weights = np.maximum(weights, 0)
            loads = features * weights[:, None]
            covariance = loads.T @ features + 1e-9 * np.eye(features.shape[1])
            weights = weights + loads @ np.linalg.solve(covariance, wanted - weights @ features)
        return np.asarray(np.maximum(weights, 0))

    def weights_for(self, inputs: Inputs, found: Calibration | None) -> np.ndarray:
        """Those of the same vertices under any law of their inputs; plain without a calibration."""
        if not found:
            return self.plain_weights(inputs)
        if inputs is self.laws.cavity:
            return found.weights
        fit = self._regression(self.plain_weights(inputs))
        return np.asarray(
            fit.plain + fit.loads @ self._tilt(fit, inputs, found.moments, found.ridge)
        )
