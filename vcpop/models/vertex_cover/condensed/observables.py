"""What a calibrated generation measures: sums over its vertices, and over pairs of its surveys.

Each is a Bethe sum, as in Eqs. (4) and (5) of the paper: a mean over whole vertices, less c/2 times
one over edges. An edge between the surveys P and Q has the mean P E Q, with E a table of the axis.
"""

import numpy as np

from vcpop.models.vertex_cover.condensed.axis import Axis, Means
from vcpop.models.vertex_cover.condensed.generation import (
    Generation,
    Weighted,
    systematic_sample,
    whitening,
)

PARTNERS_PER_FEATURE = 4


class Partners:
    """A few surveys that stand in for all at one end of an edge, since all pairs would cost most.

    With their weights v for the weights w, 2 w F v - v F v misses w F w only to second order in
    what the partners do not match.
    """

    def __init__(self, new: Generation, weights: np.ndarray, rng: np.random.Generator) -> None:
        features = np.column_stack([new.scores, new.own_powers[:, 1:]])
        count = PARTNERS_PER_FEATURE * features.shape[1]
        self._features = features = features @ whitening(features, new.plain)
        chances = np.abs(weights) * np.linalg.norm(features, axis=1)  # unusual ones are needed most
        order = np.argsort(new.surveys @ new.axis.marginal)
        self.chosen = chosen = order[systematic_sample(chances[order], count, rng)]
        self._plain = np.abs(weights[chosen]) / chances[chosen] * chances.sum() / count
        loads = features[chosen] * self._plain[:, None]
        covariance = loads.T @ features[chosen] + 1e-6 * np.eye(features.shape[1])
        self._matching = np.linalg.solve(covariance, loads.T).T

    def pair_mean(self, tables: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The means over all pairs, from [..., survey, partner] of symmetric functions."""
        missed = weights @ self._features - self._plain @ self._features[self.chosen]
        own = self._plain + self._matching @ missed
        with_partners = tables @ own
        return np.asarray(2 * with_partners @ weights - with_partners[..., self.chosen] @ own)


def measured(
    axis: Axis, cavity: Weighted, vertex: Weighted, partners: Partners, mean_degree: float
) -> tuple[float, ...]:
    """The axis's columns, from the generation as cavity vertices and as whole ones."""
    tables = cavity.surveys @ (axis.edge_tables @ cavity.surveys[partners.chosen].T)
    tables[1:] /= tables[0]
    np.log(tables[0], out=tables[0])
    log_mean, log_z, of_edges = mean_degree / 2 * partners.pair_mean(tables, cavity.weights)
    survey = vertex.weights @ vertex.surveys
    log_mean = vertex.weights @ np.log(vertex.totals) - log_mean
    overlap = vertex.weights @ axis.overlaps(vertex.surveys)
    squared_mean = vertex.weights @ (vertex.surveys @ axis.marginal) ** 2
    log_z = survey @ axis.s - log_z
    return axis.measured(Means(survey, log_mean, log_z, of_edges, overlap, squared_mean))
