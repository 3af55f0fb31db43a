"""Control variates for the entropy fields, whose slow modes would else gather the noise.

The mean of X^kappa times a product of transforms is known, as it is for the sites, and a sum of
such powers nearly gives an output's normalisation. That tells the mean of the outputs' fields, to
which the population is then held.
"""

import numpy as np

from vcpop.models.vertex_cover.calibrated.generation import Generation, Weighted

LEAST_SHARE = 1e-4  # finer combinations of the powers would magnify the rounding
SCORES, RIDGE, TINY = 6, 1e-5, 1e-30


def _input_weights(new: Generation, cavity: Weighted) -> np.ndarray:
    """With them the old sites have the moments of the new ones, as the calibration assumes."""
    size, components = len(new.inputs), new.principal[0][:, :SCORES]
    old = np.column_stack([np.ones(size), new.inputs @ components])
    wanted = np.append(1.0, cavity.weights @ cavity.surveys @ components)
    covariance = old.T @ old / size + RIDGE * np.eye(old.shape[1])
    return np.asarray((1 + old @ np.linalg.solve(covariance, wanted - old.mean(axis=0))) / size)


class FieldControls:
    """Of one generation: for its cavity vertices, and for its whole ones."""

    def __init__(self, new: Generation, cavity: Weighted, vertex: Weighted) -> None:
        self.new, powers = new, new.input_powers
        roots = np.sqrt(new.plain + new.plain_weights(new.laws.vertex))
        self._mixing = np.linalg.lstsq(powers * roots[:, None], roots / cavity.totals, LEAST_SHARE)[
            0
        ]
        self.loads = (np.array([cavity.weights, vertex.weights]) * (powers @ self._mixing)).astype(
            np.float32
        )
        self.input_weights = _input_weights(new, cavity).astype(np.float32)
        self.of_inputs = new.powers(new.inputs).T.astype(np.float32) * self.input_weights

    def exact_means(self, transforms: np.ndarray) -> np.ndarray:
        """What `loads` should make of the products, from `of_inputs` times the sites' transforms.

        Both are [frequency in X, row, lane].
        """
        parts = transforms.reshape(*transforms.shape[:2], 2, 2, -1).astype(float)
        free, zero = np.moveaxis(parts[..., 0, :] + 1j * parts[..., 1, :], 2, 0)
        law = self.new.axis.law
        passed = law.excess_function(free)
        of_cavity = passed, zero * law.excess_slope(free)
        of_vertex = law.degree_function(free), zero * law.mean * passed
        means = np.moveaxis(self._mixing @ np.array([of_cavity, of_vertex]), 2, 0)
        return np.stack([means.real, means.imag], axis=3).reshape(len(transforms), 2, -1)


def restore_mean(measures: np.ndarray, sites: np.ndarray, wanted: np.ndarray) -> None:
    """Shift the law of the field at each node, so that the sites have the wanted mean."""
    mean = np.full(len(sites), 1 / len(sites), np.float32) @ measures
    change, sizes = wanted - mean, np.abs(mean) + TINY
    change -= sizes * (change.sum(axis=1) / sizes.sum(axis=1))[:, None]
    shares = np.abs(sites) / (np.abs(sites).mean(axis=0) + TINY)
    for node, share in enumerate(shares.T.astype(np.float32)):
        measures[node] += np.outer(share, change[node])
