"""The linear relaxation of vertex cover, from a largest matching in the graph's double cover.

The double cover has a left and a right copy of each vertex, and joins left u to right v for each
edge. The matching is Hopcroft and Karp's (docs/sources.md): a phase takes linear time, and there
are at most about 2 sqrt(n) of them. SciPy's has no such bound, and cannot be interrupted.
"""

from typing import NamedTuple

import numpy as np

from vcpop.engine.run import ShouldStop
from vcpop.graphs.adjacency import Adjacency
from vcpop.simd.jit import helper, kernel

NOBODY = UNREACHED = -1


class _Matching(NamedTuple):
    """All int64 [vertex]."""

    right_of: np.ndarray  # the partner of each left copy
    left_of: np.ndarray
    depth: np.ndarray  # of each left copy, along alternating paths from the unmatched ones
    next_edge: np.ndarray  # the first that a left copy has not tried in this phase
    path: np.ndarray  # the queue of the first search, and then the stack of the second


@helper
def _find_depths(graph: Adjacency, matching: _Matching) -> bool:
    """Search breadth first from the unmatched left copies; says if a free right one is reached."""
    queue, count = matching.path, 0
    for vertex in range(queue.size):
        matching.depth[vertex], matching.next_edge[vertex] = UNREACHED, graph.offsets[vertex]
        if matching.right_of[vertex] == NOBODY:
            matching.depth[vertex], queue[count] = 0, vertex
            count += 1
    can_grow, done = False, 0
    while done < count:
        vertex = queue[done]
        done += 1
        for right in graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]:
            left = matching.left_of[right]
            if left == NOBODY:
                can_grow = True
            elif matching.depth[left] == UNREACHED:
                matching.depth[left], queue[count] = matching.depth[vertex] + 1, left
                count += 1
    return can_grow


@helper
def _augment(graph: Adjacency, matching: _Matching, root: int) -> None:
    """Follow rising depths from `root` to a free right copy, if there is one, and flip the path."""
    path, length = matching.path, 1
    path[0] = root
    while length:
        vertex = path[length - 1]
        if matching.next_edge[vertex] == graph.offsets[vertex + 1]:
            length -= 1
            continue
        left = matching.left_of[graph.neighbours[matching.next_edge[vertex]]]
        matching.next_edge[vertex] += 1
        if left == NOBODY:
            for each in path[:length]:
                right = graph.neighbours[matching.next_edge[each] - 1]
                matching.right_of[each], matching.left_of[right] = right, each
                matching.depth[each] = UNREACHED  # so that no later path of this phase enters it
            return
        if matching.depth[left] == matching.depth[vertex] + 1:
            path[length] = left
            length += 1


@kernel
def _phase(graph: Adjacency, matching: _Matching) -> bool:
    """Enlarge the matching, looking at each edge at most twice; false if it is a largest one."""
    if not _find_depths(graph, matching):
        return False
    for root in range(matching.path.size):
        if matching.depth[root] == 0:
            _augment(graph, matching, root)
    return True


def crown_heads(graph: Adjacency, should_stop: ShouldStop) -> np.ndarray | None:
    """The mask of the vertices that every optimum of the relaxation covers; None if told to stop.

    They are the right copies that alternating paths reach from the unmatched left ones.
    """
    matching = _Matching(*np.full((len(_Matching._fields), graph.n), NOBODY))
    while _phase(graph, matching):
        if should_stop():
            return None
    return np.asarray(
        (matching.left_of != NOBODY) & (matching.depth[matching.left_of] != UNREACHED)
    )
