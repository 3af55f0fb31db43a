"""Making a generation agree with exact means, so that it loses its noise and its slow modes.

For any function f of a survey, the product of f over a vertex's inputs has the mean G(E f), where G
generates the number of inputs. A calibration gives the outputs those means, where E f is that of
the outputs themselves. It does so by weights; or by a shift, where the surveys are too alike.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from vcpop.graphs.degrees import DegreeLaw
from vcpop.models.vertex_cover.condensed.generation import (
    POWERS,
    Generation,
    Inputs,
    Weighted,
    whitening,
)

# Each ridge gives up more of the controls' rarest combinations. The first that works is taken.
RIDGES = (1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2)
NO_CONTROLS = 1e6  # a ridge that leaves the weights plain
SHARP = 1  # with that few ridges failed, a generation is near its fixed point
WIDEST = 1.0  # the largest variance of the weights, in units of the plain ones
NEWTON_STEPS = 12  # for the weights
SETTLED = 1e-8  # it ends when a step changes the weights by less than this variance
MATCHED_SCORES = 9  # negative weights are clipped, after which this many means are restored
CLIPPINGS = 2  # that can make others negative, so it is done this often
# Weights work by preferring some surveys to others, so the surveys must differ. If their mean
# marginals scatter by less than this share, weights do nothing, and only a shift is used.
ALIKE = 5e-5
# Below this share, weights still remove the noise of a narrow law. But they cannot move its mean
# survey to the fixed point, so a shift does that.
SIMILAR = 0.02
SHIFT_STEPS = 60  # of Newton's method for the shift
SETTLED_SHIFT = 1e-8  # it ends at a step this small, summed over the nodes
LONGEST_SHIFT = 0.2  # a longer step could reach an unstable solution


def damping(law: DegreeLaw) -> float:
    """The share that a plain generation replaces. More would overshoot, and cycle."""
    return 0.7 / (1 + math.log1p(law.branches))


class Calibration(ABC):
    """That of one generation."""

    roughness = 0  # how many of `RIDGES` failed; their number if there is no calibration
    # The share of the population that a generation replaces. With all, modes that alternate
    # would hardly fade, and gather twenty times the noise.
    replaced = 0.8

    def __init__(self, new: Generation) -> None:
        self.new, self.weights = new, new.plain  # the latter of the cavity vertices

    @abstractmethod
    def samples(self) -> tuple[Weighted, Weighted]:
        """The cavity vertices and the whole ones."""

    def survivors(self, cavity: Weighted) -> np.ndarray:
        """The old surveys, as those among them that stay will be."""
        return self.new.inputs

    def chances(self) -> np.ndarray:
        """Weights without a sign, to draw by. A high degree would magnify what clipping shifts."""
        weights = self.weights
        if weights.min() >= 0:
            return weights
        features = self.new.scores[:, :MATCHED_SCORES]
        wanted = weights @ features
        for _ in range(CLIPPINGS):
            weights = np.maximum(weights, 0)
            loads = features * weights[:, None]
            covariance = loads.T @ features + 1e-9 * np.eye(features.shape[1])
            weights = weights + loads @ np.linalg.solve(covariance, wanted - weights @ features)
        return np.asarray(np.maximum(weights, 0))


class Uncalibrated(Calibration):
    """Where the generation is too far from the fixed point."""

    roughness = len(RIDGES)

    def __init__(self, new: Generation) -> None:
        super().__init__(new)
        self.replaced = damping(new.axis.law)

    def samples(self) -> tuple[Weighted, Weighted]:
        new, axis = self.new, self.new.axis
        cavity, vertex = (Weighted.of(new.plain_weights(law), new.sums, axis) for law in new.laws)
        return cavity, vertex


class ByShift(Calibration):
    """All laws of the sums get the same addition, so that their mean is the exact one."""

    replaced = 0.7  # what the shift leaves of the modes that alternate would grow otherwise

    def __init__(self, new: Generation, weights: list[np.ndarray]) -> None:
        """With `weights` for each of the generation's laws."""
        self.new, self.weights, self._of_laws = new, weights[0], weights

    def survivors(self, cavity: Weighted) -> np.ndarray:
        old = self.new.inputs
        return np.asarray(old + (cavity.weights @ cavity.surveys - old.mean(axis=0)))

    def _shifted(self, inputs: Inputs, weights: np.ndarray) -> Weighted:
        """The outputs, with their mean law of the sum replaced by the exact one."""
        axis, mean = self.new.axis, self._mean
        exact = axis.sums(inputs.function(axis.transforms(mean)))
        return Weighted.of(weights, self.new.sums + (exact - weights @ self.new.sums), axis)

    def _newton(self) -> tuple[np.ndarray, np.ndarray]:
        """By how much the mean output differs from the mean input, and minus its derivative."""
        axis, mean = self.new.axis, self._mean
        weights, surveys, totals = self._shifted(self.new.laws.cavity, self.weights)
        of_sums = np.diag(np.full(mean.size, np.sum(weights / totals))) - weights / totals @ surveys
        moved = (
            axis.sums(axis.law.excess_slope(axis.transforms(mean)) * axis.of_nodes)
            * axis.reweighting
        )
        return weights @ surveys - mean, np.eye(mean.size) - (moved @ of_sums).T

    def settle(self) -> bool:
        """Find the mean survey. Newton's method is kept to the side of the stable solutions."""
        self._mean = self.new.inputs.mean(axis=0)
        for _ in range(SHIFT_STEPS):
            miss, matrix = self._newton()
            if np.linalg.slogdet(matrix)[0] <= 0:
                return False
            step = np.linalg.solve(matrix, miss)
            length = np.abs(step).sum()
            self._mean = self._mean + step * min(1, LONGEST_SHIFT / length)
            if length < SETTLED_SHIFT:
                return True
        return False

    def samples(self) -> tuple[Weighted, Weighted]:
        cavity, vertex = map(self._shifted, self.new.laws, self._of_laws)
        return cavity, vertex


def _each_with_each(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("vi,vj->vij", first, second).reshape(len(first), -1)


class _Regression(NamedTuple):
    """The controls under one law's plain weights."""

    plain: np.ndarray
    means: np.ndarray
    loads: np.ndarray  # [vertex, control]: the controls less their means, times the plain weights
    covariance: np.ndarray


class ByWeights(Calibration):
    """The regression estimator of Deville and Sarndal (1992).

    A control is X^kappa times the sum of a function over the law of a vertex's sum. The functions
    are the principal components of the outputs, so they follow the parameters and the degree law.
    """

    def __init__(self, new: Generation) -> None:
        super().__init__(new)
        phi, axes = new.principal
        functions = phi * new.axis.reweighting[:, None]
        read = new.sums @ functions
        scale = np.sqrt(new.plain @ read**2)
        self._readers = new.axis.readers(np.column_stack([np.ones(len(phi)), functions / scale]))
        self._mixing = whitening(new.input_powers, new.plain)  # it makes the powers orthonormal
        controls = _each_with_each(
            new.input_powers @ self._mixing, np.column_stack([new.sums.sum(axis=1), read / scale])
        )
        # A ridge acts most on the combinations that vary least.
        of_powers, of_phi = np.sum(self._mixing**2, axis=0), np.sum(axes**2, axis=0)
        self._penalties = np.outer(of_powers / of_powers[0], [1.0, *(of_phi / of_phi[:1])]).ravel()
        self._of_inputs = self._moments(np.full(len(read), 1 / len(read)), new.inputs)
        self._cavity = self._vertex = self._regression(controls, new.plain)
        if new.laws.vertex is not new.laws.cavity:
            self._vertex = self._regression(controls, new.plain_weights(new.laws.vertex))

    @staticmethod
    def _regression(controls: np.ndarray, plain: np.ndarray) -> _Regression:
        means = plain @ controls
        centred = controls - means
        loads = centred * plain[:, None]
        return _Regression(plain, means, loads, loads.T @ centred)

    def _ridged(self, fit: _Regression, ridge: float) -> np.ndarray:
        """The covariance of the controls [control, control], with that ridge."""
        return np.asarray(fit.covariance + np.diag(ridge * self._penalties))

    def _read(self, transforms: np.ndarray) -> np.ndarray:
        """The means of the controls, from those of X^kappa times the transform of the sum."""
        return np.ravel(self._mixing.T @ (transforms.view(float) @ self._readers))

    def _moments(self, weights: np.ndarray, surveys: np.ndarray) -> np.ndarray:
        """[kappa, frequency]: the mean of x^kappa times a survey's transform."""
        new = self.new
        powers = new.own_powers if surveys is new.surveys else new.powers(surveys)
        return new.axis.transforms((powers * weights[:, None]).T @ surveys)

    def settle(self) -> bool:
        """By Newton's method: the weights whose moments, as inputs, give these weights again."""
        new, fit, cavity = self.new, self._cavity, self.new.laws.cavity
        axis = new.axis
        response = _each_with_each(new.own_powers, new.surveys).T @ fit.loads
        response = response.reshape(POWERS.size, -1, fit.means.size)

        def derivative(moments: np.ndarray) -> np.ndarray:
            blocks = (axis.law.excess_slope(moments)[:, None] * axis.of_nodes).view(
                float
            ) @ self._readers
            by_power = (blocks.transpose(0, 2, 1) @ response).reshape(POWERS.size, -1)
            return np.reshape(self._mixing.T @ by_power, fit.covariance.shape)

        # The first step is taken about the inputs, since the plain weights may be far off.
        start = self._of_inputs
        way = axis.law.excess_slope(start) * (self._moments(fit.plain, new.surveys) - start)
        at_start, first_miss = (
            derivative(start),
            self._read(cavity.function(start) + way) - fit.means,
        )
        for roughness, ridge in enumerate(RIDGES):
            self.roughness, covariance = roughness, self._ridged(fit, ridge)
            tilt = step = np.linalg.solve(covariance - at_start, first_miss)
            for _ in range(NEWTON_STEPS):
                if not tilt @ fit.covariance @ tilt < WIDEST:
                    break
                self.weights = fit.plain + fit.loads @ tilt
                self.moments = self._moments(self.weights, new.surveys)
                if step @ fit.covariance @ step < SETTLED:
                    return True
                miss = self._read(cavity.function(self.moments)) - fit.means - covariance @ tilt
                step = np.linalg.solve(covariance - derivative(self.moments), miss)
                tilt = tilt + step
        return False

    def samples(self) -> tuple[Weighted, Weighted]:
        new, fit = self.new, self._vertex
        cavity = Weighted(self.weights, new.surveys, new.totals)
        if fit is self._cavity:
            return cavity, cavity
        miss = self._read(new.laws.vertex.function(self.moments)) - fit.means
        ridge = self._mild_ridge(fit, miss, self.roughness)
        return cavity, cavity._replace(weights=self._weights(fit, miss, ridge))

    def _mild_ridge(self, fit: _Regression, miss: np.ndarray, first: int) -> float:
        """The least from `first` on with which the weights stay near the plain ones."""
        for ridge in RIDGES[first:]:
            tilt = np.linalg.solve(self._ridged(fit, ridge), miss)
            if tilt @ fit.covariance @ tilt < WIDEST:
                return ridge
        return NO_CONTROLS

    def _weights(self, fit: _Regression, miss: np.ndarray, ridge: float) -> np.ndarray:
        """[vertex]: those nearest to the plain ones that move the controls by `miss`."""
        weights = fit.plain + fit.loads @ np.linalg.solve(self._ridged(fit, ridge), miss)
        return np.asarray(weights / weights.sum())  # controls that hardly vary leave their rounding

    def against_inputs(self) -> list[np.ndarray]:
        """For each law, weights that take out the noise of the draw, and leave the slow modes."""
        found = []
        for inputs, fit in zip(self.new.laws, (self._cavity, self._vertex), strict=True):
            miss = self._read(inputs.function(self._of_inputs)) - fit.means
            found.append(self._weights(fit, miss, self._mild_ridge(fit, miss, SHARP)))
        return found


def calibration_of(new: Generation, is_narrow: bool) -> Calibration:
    """By weights, unless the surveys of a narrow degree law are too alike for them."""
    marginals = new.surveys @ new.axis.marginal
    spread = new.plain @ np.abs(marginals / (new.plain @ marginals) - 1)
    found: ByShift | ByWeights
    if spread < ALIKE:
        found = ByShift(new, [new.plain_weights(law) for law in new.laws])
    elif spread < SIMILAR and is_narrow:
        found = ByShift(new, ByWeights(new).against_inputs())
    else:
        found = ByWeights(new)
    return found if found.settle() else Uncalibrated(new)
