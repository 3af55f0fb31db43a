"""Probability laws on even grids, for the equations that can be solved without sampling."""

import numpy as np


def stencil(position: np.ndarray, order: int = 6) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and Lagrange weights that stand in for masses between the nodes, to that order."""
    base, nodes = np.floor(position), np.arange(order) - (order - 1) // 2
    offsets = [position - base - node for node in nodes]
    weights = []
    for column, node in enumerate(nodes):
        weight = np.ones_like(position)
        for other_column, other in enumerate(nodes):
            if other_column != column:
                weight *= offsets[other_column] / (node - other)
        weights.append(weight)
    return base.astype(np.intp)[..., None] + nodes, np.stack(weights, axis=-1)


def binning_matrix(position: np.ndarray, size: int, order: int) -> np.ndarray:
    """[node, mass], with `order` weights for each. What falls off the nodes goes to the ends."""
    nodes, weights = stencil(position, order)
    matrix = np.zeros((size, position.size))
    np.add.at(matrix, (np.clip(nodes, 0, size - 1), np.arange(position.size)[:, None]), weights)
    return matrix


class Binning:
    """Puts masses at fixed positions on `size` nodes from `first_node` on, which wrap round."""

    def __init__(
        self, position: np.ndarray, size: int, first_node: int = 0, order: int = 6
    ) -> None:
        nodes, self.weights = stencil(position, order)
        self.bins, self.size = (nodes.ravel() - first_node) % size, size

    def __call__(self, masses: np.ndarray) -> np.ndarray:
        return np.bincount(self.bins, (self.weights * masses[..., None]).ravel(), self.size)


def largest_eigenvalue(matrix: np.ndarray) -> float:
    """Of a map that keeps measures positive, so that it is real."""
    return float(np.linalg.eigvals(matrix).real.max())
