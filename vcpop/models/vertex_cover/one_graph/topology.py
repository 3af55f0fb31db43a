"""The shape of a graph: its core and its hanging trees, and an order in which to visit them."""

import numpy as np

from vcpop.graphs.adjacency import Adjacency
from vcpop.simd.jit import helper, kernel
from vcpop.simd.streams import Bits, shuffle

CORE, HANGING, IN_TREE = range(3)  # the kinds of vertex; IN_TREE is in a component without loops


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
