"""Probability laws on even grids, for the equations that can be solved without sampling."""

import numpy as np

STENCIL = np.arange(-2, 4)


def stencil(position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and Lagrange weights that stand in for masses between the nodes, to sixth order."""
    base = np.floor(position)
    offsets = [position - base - node for node in STENCIL]
    weights = []
    for column, node in enumerate(STENCIL):
        weight = np.ones_like(position)
        for other_column, other in enumerate(STENCIL):
            if other_column != column:
                weight *= offsets[other_column] / (node - other)
        weights.append(weight)
    return base.astype(np.intp)[..., None] + STENCIL, np.stack(weights, axis=-1)


class Binning:
    """Puts masses at fixed positions on `size` nodes from `first_node` on, which wrap round."""

    def __init__(self, position: np.ndarray, size: int, first_node: int = 0) -> None:
        nodes, self.weights = stencil(position)
        self.bins, self.size = (nodes.ravel() - first_node) % size, size

    def __call__(self, masses: np.ndarray) -> np.ndarray:
        return np.bincount(self.bins, (self.weights * masses[..., None]).ravel(), self.size)


def largest_eigenvalue(matrix: np.ndarray) -> float:
    """Of a map that keeps measures positive, so that it is real."""
    return float(np.linalg.eigvals(matrix).real.max())
