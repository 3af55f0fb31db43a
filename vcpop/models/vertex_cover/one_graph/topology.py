"""The shape of a graph: its hanging trees, and its short loops."""

import numpy as np

from vcpop.graphs.adjacency import Adjacency
from vcpop.simd.jit import helper, kernel
from vcpop.simd.streams import Bits, shuffle

CORE, HANGING, IN_TREE = range(3)  # the kinds of vertex; IN_TREE is in a component without loops
LOOP_SAMPLE, LOOP_EFFORT = 2000, 20_000


@helper
def visiting_order(vertices: np.ndarray, order: np.ndarray, stream: Bits) -> Bits:
    """Put `vertices` into random order. Many are moved in blocks, which the cache can follow."""
    block = 1 if vertices.size < 4096 else 64
    blocks = order[: (vertices.size + block - 1) // block]
    for place in range(blocks.size):
        blocks[place] = place
    stream = shuffle(blocks, stream)
    # Filled from the end, so that no block's number is overwritten before it is read.
    end = vertices.size
    for place in range(blocks.size - 1, -1, -1):
        chosen = vertices[blocks[place] * block : (blocks[place] + 1) * block]
        end -= chosen.size
        for index in range(chosen.size):
            order[end + index] = chosen[index]
    return stream


@kernel
def peel(graph: Adjacency, degrees: np.ndarray, order: np.ndarray, kinds: np.ndarray) -> int:
    """Strip leaves until the 2-core is left. Lists them in `order`, and returns their number."""
    count = 0
    for vertex in range(degrees.size):
        if degrees[vertex] <= 1:
            order[count] = vertex
            count += 1
    done = 0
    while done < count:
        vertex = order[done]
        done += 1
        kinds[vertex] = HANGING if degrees[vertex] else IN_TREE
        for other in graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]:
            if kinds[other] == CORE:
                degrees[other] -= 1
                if degrees[other] == 1:
                    order[count] = other
                    count += 1
    for place in range(count - 1, -1, -1):
        vertex = order[place]
        if kinds[vertex] == IN_TREE:
            for other in graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]:
                kinds[other] = IN_TREE
    return count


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
