"""What a weighted generation measures: sums over its vertices, and over pairs of its surveys."""

from typing import NamedTuple

import numpy as np

from vcpop.models.vertex_cover.calibrated.generation import Generation, systematic_sample, whitening
from vcpop.models.vertex_cover.grids.information import h

PARTNERS_PER_FEATURE = 4


class Measured(NamedTuple):
    """Per vertex of the graph."""

    energy: float
    entropy: float  # the vertices', less the information of the edges
    bethe_entropy: float  # from ln Z; the two agree only at the fixed point
    complexity: float
    overlap: float  # the variance within a survey of the chance to be uncovered


def _edge_means(new: Generation, weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Over pairs: ln <Z^m>, and the reweighted means of ln Z and of the information.

    All pairs would cost more than the rest. A few partners with weights v stand in for the weights
    w, and 2 w F v - v F v misses w F w only to second order in what the partners do not match.
    """
    features = np.column_stack([new.scores, new.powers[:, 1:]])
    count = PARTNERS_PER_FEATURE * features.shape[1]
    features = features @ whitening(features, new.plain)
    chances = np.abs(weights) * np.linalg.norm(features, axis=1)  # unusual surveys are needed most
    order = np.argsort(new.surveys @ new.axis.uncovered)
    chosen = order[systematic_sample(chances[order], count, rng)]
    own = np.abs(weights[chosen]) / chances[chosen] * chances.sum() / count
    loads = features[chosen] * own[:, None]
    covariance = loads.T @ features[chosen] + 1e-6 * np.eye(features.shape[1])
    own += loads @ np.linalg.solve(covariance, weights @ features - own @ features[chosen])

    totals, log_z, information = new.surveys @ (new.axis.edge_tables @ new.surveys[chosen].T)
    with_partners = np.array(
        [np.log(totals) @ own, log_z / totals @ own, information / totals @ own]
    )
    return np.asarray(2 * with_partners @ weights - with_partners[:, chosen] @ own)


def measured(
    new: Generation,
    of_cavities: np.ndarray,
    of_vertices: np.ndarray,
    mean_degree: float,
    rng: np.random.Generator,
) -> Measured:
    """With the weights of the generation as cavity vertices, and as whole ones."""
    axis, survey = new.axis, of_vertices @ new.surveys
    edge_log_mean, edge_log_z, information = mean_degree / 2 * _edge_means(new, of_cavities, rng)
    log_mean = of_vertices @ np.log(new.totals) - edge_log_mean
    log_z, density = survey @ axis.s - edge_log_z, survey @ axis.uncovered
    return Measured(
        energy=1 - density,
        entropy=survey @ h(axis.nodes.log_odds) - information,
        bethe_entropy=log_z - axis.beta * density,
        complexity=log_mean - axis.m * log_z,
        overlap=of_vertices @ axis.overlaps(new.surveys),
    )
