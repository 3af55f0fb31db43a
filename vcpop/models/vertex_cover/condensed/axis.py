"""What the calibrated population needs to know of its equations: linear maps, and edge tables.

Both 1RSB at T > 0 and 2RSB have one form. Each input of a vertex adds a term to a sum, and that sum
sets the vertex's Z and its own term. A member of the population is a law over the sum, and

    new law = (the convolution of the inputs' laws of their terms) Z^m / normalisation.

An axis has the nodes on which these laws lie.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw
from vcpop.system.cached import cached_property

# The product over the inputs of <exp(-PREDICTOR_POWER m s)> nearly fixes an output's normalisation.
PREDICTOR_POWER = 1.3
RESOLUTIONS = (1.0, 3.0, 9.0)  # in s; surveys count as alike where they agree on these scales


class Means(NamedTuple):
    """Of a generation, per vertex of the graph."""

    survey: np.ndarray  # the mean law of a whole vertex
    log_mean: float  # ln <Z^m> of the vertices, less that of the edges
    log_z: float  # likewise <ln Z>
    of_edges: float  # the sum over the edges of the axis's `edge_term`
    overlap: float  # the variance of `marginal` within a survey
    squared_mean: float  # the square of its mean there


class Axis(ABC):
    """A survey is a row of weights on nodes. A node is a value of the sum of a vertex's inputs."""

    columns: ClassVar[tuple[str, ...]]  # what `measured` gives
    law: CoverLaw

    def __init__(
        self, m: float, s: np.ndarray, marginal: np.ndarray, forward: np.ndarray, back: np.ndarray
    ) -> None:
        """`forward` [node, frequency] transforms the messages, and `back` undoes a transform."""
        self.m = m
        self.s = s  # ln Z at each node
        self.marginal = marginal  # the chance that a node stands for, such as to be uncovered
        self.of_nodes, self._back = forward, back
        self.reweighting = np.exp(m * s)

    @abstractmethod
    def edge_terms(self) -> tuple[np.ndarray, np.ndarray]:
        """[node, node]: ln Z of an edge, and one more term whose mean is wanted."""

    @abstractmethod
    def measured(self, means: Means) -> tuple[float, ...]:
        """The values of `columns`."""

    def transforms(self, measures: np.ndarray) -> np.ndarray:
        """[row, frequency] of the messages. A product of these is that of their sum."""
        return np.asarray(measures @ self.of_nodes.view(float)).view(complex)

    def sums(self, products: np.ndarray) -> np.ndarray:
        """[row, node]: the measures that have these transforms."""
        return np.asarray(products.view(float) @ self._back)

    def readers(self, functions: np.ndarray) -> np.ndarray:
        """The map from the real view of products to their measures' sums of [node, function]."""
        return np.asarray(self._back @ functions)

    def overlaps(self, surveys: np.ndarray) -> np.ndarray:
        """The variance of `marginal` within each survey."""
        return np.asarray(surveys @ self.marginal**2 - (surveys @ self.marginal) ** 2)

    @property
    def messages(self) -> np.ndarray:
        """What each node adds to the sum of the next vertex."""
        return self.s

    def log_predictors(self, surveys: np.ndarray) -> np.ndarray:
        """ln x of each survey, where x is its factor in the prediction of a normalisation."""
        predictor = np.exp(-PREDICTOR_POWER * self.m * self.messages)
        return np.asarray(np.log(np.maximum(surveys @ predictor, 1e-300)))

    @cached_property
    def smooth_functions(self) -> np.ndarray:
        """[node, function], whose means over two surveys differ as much as the surveys do."""
        gaps = np.subtract.outer(self.messages, self.messages)
        kernel = sum(np.exp(-((gaps / scale) ** 2) / 2) for scale in RESOLUTIONS)
        sizes, functions = np.linalg.eigh(kernel)
        kept = sizes > 1e-9 * sizes[-1]
        return np.asarray(functions[:, kept] * np.sqrt(sizes[kept]))

    @cached_property
    def edge_tables(self) -> np.ndarray:
        """[table, node, node]: Z^m of an edge, and that times each of `edge_terms`."""
        log_z, term = self.edge_terms()
        return np.exp(self.m * log_z) * np.array([np.ones_like(log_z), log_z, term])
