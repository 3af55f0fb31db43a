"""How far a graph is from looking like a tree."""

import numpy as np

from vcpop.graphs.adjacency import Adjacency
from vcpop.simd.jit import kernel

LOOP_SAMPLE = 2000  # edges that are looked at, which give the share on short loops to about 1%
LOOP_EFFORT = 20_000  # the most visits for one of them, so that a hub cannot take long


@kernel
def _count_on_short_loops(
    graph: Adjacency, edges: np.ndarray, marks: np.ndarray, effort: int
) -> int:
    """How many `edges` lie on a triangle or a square. Each gets `effort` steps, to bound hubs."""
    offsets, neighbours, found = graph.offsets, graph.neighbours, 0
    for index in range(edges.shape[0]):
        a, b = edges[index, 0], edges[index, 1]
        for near in neighbours[offsets[a] : min(offsets[a + 1], offsets[a] + effort)]:
            marks[near] = index if near != b else -1
        left, closed = effort, False
        for near in neighbours[offsets[b] : offsets[b + 1]]:
            if near != a:
                closed |= marks[near] == index
                for far in neighbours[offsets[near] : min(offsets[near + 1], offsets[near] + left)]:
                    closed |= marks[far] == index
                    left -= 1
            if closed or left <= 0:
                break
        found += closed
    return found


def share_on_short_loops(graph: Adjacency, edges: np.ndarray) -> float:
    """The share of the edges that lie on a triangle or a square, from a sample."""
    if len(edges) > LOOP_SAMPLE:
        edges = edges[np.random.default_rng(0).integers(len(edges), size=LOOP_SAMPLE)]
    marks, edges = np.full(graph.offsets.size - 1, -1, np.int32), np.ascontiguousarray(edges)
    return _count_on_short_loops(graph, edges, marks, LOOP_EFFORT) / max(len(edges), 1)
