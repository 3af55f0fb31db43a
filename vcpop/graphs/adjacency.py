"""A graph as kernels take it: lists of neighbours, which are quick to build again."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vcpop.simd.jit import helper, kernel


class Adjacency(NamedTuple):
    """Vertex i has `neighbours[offsets[i] : offsets[i + 1]]`, in rising order.

    A message to i is stored at its sender's place in that list, and `reverse` leads from there to
    the message that runs the other way. All three are uint32, which spares a test of each index's
    sign.
    """

    offsets: np.ndarray
    neighbours: np.ndarray
    reverse: np.ndarray

    @property
    def n(self) -> int:
        """The number of vertices."""
        return self.offsets.size - 1

    @property
    def mean_degree(self) -> float:
        """It is 0 for a graph without vertices."""
        return self.neighbours.size / max(self.n, 1)

    def degrees(self) -> np.ndarray:
        """A new int64 array of them."""
        return np.diff(self.offsets).astype(np.int64)

    def edges(self) -> np.ndarray:
        """Each once, the smaller end first, in rising order."""
        owners = np.repeat(np.arange(self.n, dtype=np.uint32), np.diff(self.offsets))
        once = owners < self.neighbours
        return np.column_stack([owners[once], self.neighbours[once]])

    def as_sets(self) -> dict[int, set[int]]:
        """The neighbours of each vertex as a set."""
        lists = np.split(self.neighbours, self.offsets[1:-1]) if self.n else []
        return {vertex: set(near.tolist()) for vertex, near in enumerate(lists)}


@helper
def signed(index: int) -> int:
    """An index for arithmetic: in Numba the difference of two unsigned ones cannot fall below 0."""
    return np.int64(index)  # type: ignore[return-value]


@helper
def adjacent(graph: Adjacency, a: int, b: int) -> bool:
    """Whether an edge joins two vertices, by bisection."""
    low, high = np.int64(graph.offsets[a]), np.int64(graph.offsets[a + 1])
    while low < high:
        middle = (low + high) // 2
        if graph.neighbours[middle] == b:
            return True
        if graph.neighbours[middle] < b:
            low = middle + 1
        else:
            high = middle
    return False


@kernel
def _fill_lists(edges: np.ndarray, filled: np.ndarray, graph: Adjacency) -> None:
    for edge in range(edges.shape[0]):
        a, b = edges[edge, 0], edges[edge, 1]
        at_a, at_b = filled[a], filled[b]
        graph.neighbours[at_a], graph.neighbours[at_b] = b, a
        graph.reverse[at_a], graph.reverse[at_b] = at_b, at_a
        filled[a], filled[b] = at_a + 1, at_b + 1


def from_edges(n: int, edges: np.ndarray) -> Adjacency:
    """Sorted edges, each with its smaller end first, give lists in rising order."""
    edges, offsets = np.ascontiguousarray(edges, np.uint32), np.zeros(n + 1, np.uint32)
    offsets[1:] = np.cumsum(
        np.bincount(edges[:, 0], minlength=n) + np.bincount(edges[:, 1], minlength=n)
    )
    graph = Adjacency(offsets, np.empty(edges.size, np.uint32), np.empty(edges.size, np.uint32))
    _fill_lists(edges, offsets.copy(), graph)
    return graph


def induced(graph: Adjacency, keep: np.ndarray) -> tuple[Adjacency, np.ndarray]:
    """The subgraph of the vertices in the mask `keep`, and the mask of the ends that stay."""
    ends = keep[graph.neighbours] & np.repeat(keep, np.diff(graph.offsets))
    before = np.zeros(ends.size + 1, np.uint32)
    np.cumsum(ends, out=before[1:])
    number = np.cumsum(keep, dtype=np.uint32) - keep
    offsets = before[graph.offsets[np.append(keep, True)]]
    return Adjacency(offsets, number[graph.neighbours[ends]], before[graph.reverse[ends]]), ends


@kernel
def _label_components(graph: Adjacency, labels: np.ndarray, queue: np.ndarray) -> int:
    """Replace the -1 in `labels` by the number of each vertex's component; returns how many."""
    count = 0
    for root in range(labels.size):
        if labels[root] >= 0:
            continue
        labels[root], queue[0], done, found = count, root, 0, 1
        while done < found:
            vertex = queue[done]
            done += 1
            for other in graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]:
                if labels[other] < 0:
                    labels[other], queue[found] = count, other
                    found += 1
        count += 1
    return count


def components(graph: Adjacency) -> Iterator[tuple[np.ndarray, Adjacency]]:
    """The vertices of each component, and its subgraph."""
    labels = np.full(graph.n, -1, np.int32)
    count = _label_components(graph, labels, np.empty_like(labels))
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
