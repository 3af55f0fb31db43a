"""A graph as the search's kernels take it: 32-bit lists of neighbours, quick to build again."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from vcpop.simd.jit import kernel


class Sparse(NamedTuple):
    """As `Adjacency`, but unsigned, which spares the kernels a test of each index's sign."""

    offsets: np.ndarray
    neighbours: np.ndarray
    reverse: np.ndarray

    @property
    def n(self) -> int:
        return self.offsets.size - 1

    @property
    def mean_degree(self) -> float:
        return self.neighbours.size / max(self.n, 1)

    def edges(self) -> np.ndarray:
        """Each once, the smaller end first, in rising order."""
        owners = np.repeat(np.arange(self.n, dtype=np.uint32), np.diff(self.offsets))
        once = owners < self.neighbours
        return np.column_stack([owners[once], self.neighbours[once]])

    def matrix(self) -> csr_array:
        parts = (
            np.ones(self.neighbours.size, bool),
            self.neighbours.view(np.int32),
            self.offsets.view(np.int32),
        )
        return csr_array(parts, (self.n, self.n))

    def as_sets(self) -> dict[int, set[int]]:
        lists = np.split(self.neighbours, self.offsets[1:-1]) if self.n else []
        return {vertex: set(near.tolist()) for vertex, near in enumerate(lists)}


@kernel
def _fill_lists(edges: np.ndarray, filled: np.ndarray, graph: Sparse) -> None:
    for edge in range(edges.shape[0]):
        a, b = edges[edge, 0], edges[edge, 1]
        at_a, at_b = filled[a], filled[b]
        graph.neighbours[at_a], graph.neighbours[at_b] = b, a
        graph.reverse[at_a], graph.reverse[at_b] = at_b, at_a
        filled[a], filled[b] = at_a + 1, at_b + 1


def from_edges(n: int, edges: np.ndarray) -> Sparse:
    """Sorted edges, each with its smaller end first, give lists in rising order."""
    edges, offsets = np.ascontiguousarray(edges, np.uint32), np.zeros(n + 1, np.uint32)
    offsets[1:] = np.cumsum(
        np.bincount(edges[:, 0], minlength=n) + np.bincount(edges[:, 1], minlength=n)
    )
    graph = Sparse(offsets, np.empty(edges.size, np.uint32), np.empty(edges.size, np.uint32))
    _fill_lists(edges, offsets.copy(), graph)
    return graph


def induced(graph: Sparse, keep: np.ndarray) -> tuple[Sparse, np.ndarray]:
    """The subgraph of the vertices in the mask `keep`, and the mask of the ends that stay."""
    ends = keep[graph.neighbours] & np.repeat(keep, np.diff(graph.offsets))
    before = np.zeros(ends.size + 1, np.uint32)
    np.cumsum(ends, out=before[1:])
    number = np.cumsum(keep, dtype=np.uint32) - keep
    offsets = before[graph.offsets[np.append(keep, True)]]
    return Sparse(offsets, number[graph.neighbours[ends]], before[graph.reverse[ends]]), ends


def components(graph: Sparse) -> Iterator[tuple[np.ndarray, Sparse]]:
    """The vertices of each component, and its subgraph."""
    count, labels = connected_components(graph.matrix(), connection="strong")
    if count == 1:
        yield np.arange(graph.n), graph
        return
    order, edges = np.argsort(labels, kind="stable"), graph.edges()
    starts = np.searchsorted(labels[order], np.arange(count + 1))
    local = np.argsort(order) - starts[labels]
    edges = edges[np.argsort(labels[edges[:, 0]], kind="stable")]
    edge_starts = np.searchsorted(labels[edges[:, 0]], np.arange(count + 1))
    for label in range(count):
        vertices = order[starts[label] : starts[label + 1]]
        yield (
            vertices,
            from_edges(vertices.size, local[edges[edge_starts[label] : edge_starts[label + 1]]]),
        )
