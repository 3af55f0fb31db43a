"""Many surveys at once, each a row of weights on the nodes of the thermal axis."""

import numpy as np

from vcpop.models.vertex_cover.grids.information import h, log_edge_weights
from vcpop.models.vertex_cover.grids.thermal_axis import ThermalAxis
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw
from vcpop.system.cached import cached_property

REACH = 14.0  # of the axis beyond beta; what it leaves out is far below the sampling noise
# The product over the inputs of <exp(-PREDICTOR_POWER m s)> nearly fixes an output's normalisation.
PREDICTOR_POWER = 1.3
RESOLUTIONS = (1.0, 3.0, 9.0)  # in s; surveys count as alike where they agree on these scales


class SurveyAxis:
    """The linear maps of one temperature, Parisi parameter and spacing, as matrices."""

    def __init__(self, law: CoverLaw, beta: float, m: float, spacing: float) -> None:
        self.nodes = nodes = ThermalAxis(law, beta, spacing, reach=REACH)
        self.beta, self.m, self.s, self.uncovered = beta, m, nodes.s, nodes.uncovered
        forward = np.ascontiguousarray(nodes.transform(np.eye(nodes.size)).T)
        self._forward, unit = forward.view(float), np.eye(forward.shape[1])
        back = np.stack([nodes.sums(unit + 0j).T, nodes.sums(1j * unit).T], axis=1)
        self._back = back.reshape(-1, nodes.size) * np.exp(m * self.s)
        self._predictor = np.exp(-PREDICTOR_POWER * m * self.s)

    def transforms(self, measures: np.ndarray) -> np.ndarray:
        """[row, frequency] of the messages. A product of these is that of their sum S."""
        return np.asarray(measures @ self._forward).view(complex)

    def outputs(self, products: np.ndarray) -> np.ndarray:
        """The measures that such products send on: weighted by exp(m s), and not normalised."""
        return np.asarray(products.view(float) @ self._back)

    def readers(self, functions: np.ndarray) -> np.ndarray:
        """The map from the real view of products to their outputs' sums of [node, function]."""
        return np.asarray(self._back @ functions)

    def overlaps(self, surveys: np.ndarray) -> np.ndarray:
        """The variance within each survey of the chance to be uncovered."""
        return np.asarray(surveys @ self.uncovered**2 - (surveys @ self.uncovered) ** 2)

    def log_predictors(self, surveys: np.ndarray) -> np.ndarray:
        """ln x of each survey, where x is its factor in the prediction of a normalisation."""
        return np.asarray(np.log(np.maximum(surveys @ self._predictor, 1e-300)))

    @cached_property
    def smooth_functions(self) -> np.ndarray:
        """[node, function], whose means over two surveys differ as much as the surveys do."""
        gaps = np.subtract.outer(self.s, self.s)
        kernel = sum(np.exp(-((gaps / scale) ** 2) / 2) for scale in RESOLUTIONS)
        sizes, functions = np.linalg.eigh(kernel)
        kept = sizes > 1e-9 * sizes[-1]
        return np.asarray(functions[:, kept] * np.sqrt(sizes[kept]))

    @cached_property
    def edge_tables(self) -> np.ndarray:
        """[table, node, node]: Z^m of an edge, and that times ln Z and times its information."""
        log_z, s, log_odds = log_edge_weights(self.s), self.s, self.nodes.log_odds
        # Of the second end: its entropy, less that which is left once the first end is known.
        first_is_covered = -np.expm1(np.log(self.uncovered)[:, None] - s - log_z)
        information = h(log_odds - s[:, None]) - first_is_covered * h(log_odds)
        symmetric = (information + information.T) / 2
        return np.exp(self.m * log_z) * np.array([np.ones_like(log_z), log_z, symmetric])
