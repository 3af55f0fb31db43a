"""Minimum cuts in a graph's double cover: the linear relaxation, and the best of two sets.

The double cover has a left and a right copy of each vertex, and joins left u to right v for each
edge. The flow is Dinic's (docs/sources.md), whose phases take about linear time. With unit
weights it is Hopcroft and Karp's matching. SciPy's routines cannot be interrupted.
"""

from typing import NamedTuple

import numpy as np

from vcpop.engine.run import ShouldStop
from vcpop.graphs.adjacency import Adjacency, induced, signed
from vcpop.simd.jit import helper, kernel

UNREACHED = -1
LEFT, RIGHT = range(2)
SLICE_STEPS = 2_000_000  # along paths, between polls


class _Flow(NamedTuple):
    """Paths alternate between the sides, so a step's side is the parity of its depth."""

    spare: np.ndarray  # int64 [side, vertex]: what a left copy can still send, or a right one take
    carried: np.ndarray  # int64 [end]: to the right copy of the end's owner
    depth: np.ndarray  # int32 [side, vertex]: from the left copies that can still send
    next_edge: np.ndarray  # uint32 [side, vertex]: the first that has not failed in this phase
    path: np.ndarray  # uint32 [2 vertices]: the first search's queue, and then the second's stack


@kernel
def _find_depths(graph: Adjacency, flow: _Flow) -> bool:
    """Search breadth first; says whether a right copy that can take more is reached."""
    queue, count = flow.path, 0
    for vertex in range(graph.offsets.size - 1):
        for side in (LEFT, RIGHT):
            flow.depth[side, vertex] = UNREACHED
            flow.next_edge[side, vertex] = graph.offsets[vertex]
        if flow.spare[LEFT, vertex]:
            flow.depth[LEFT, vertex], queue[count] = 0, vertex
            count += 1
    can_grow, done, depth = False, 0, 0
    while done < count:
        side, last = depth & 1, count
        for vertex in queue[done:last]:
            can_grow |= side == RIGHT and flow.spare[RIGHT, vertex] > 0
            for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                other = graph.neighbours[edge]
                if (side == LEFT or flow.carried[edge]) and flow.depth[1 - side, other] < 0:
                    flow.depth[1 - side, other], queue[count] = depth + 1, other
                    count += 1
        done, depth = last, depth + 1
    return can_grow


@helper
def _send(graph: Adjacency, flow: _Flow, last: int) -> None:
    """As much as fits along the path, which ends at place `last`."""
    path = flow.path
    amount = min(flow.spare[LEFT, path[0]], flow.spare[RIGHT, path[last]])
    for place in range(1, last, 2):
        amount = min(amount, flow.carried[flow.next_edge[RIGHT, path[place]]])
    flow.spare[LEFT, path[0]] -= amount
    flow.spare[RIGHT, path[last]] -= amount
    for place in range(0, last, 2):
        flow.carried[graph.reverse[flow.next_edge[LEFT, path[place]]]] += amount
    for place in range(1, last, 2):
        flow.carried[flow.next_edge[RIGHT, path[place]]] -= amount


@kernel
def _augment(graph: Adjacency, flow: _Flow, first: int) -> int:
    """Fill the paths of rising depth from the roots `first` on; returns the root to go on from."""
    steps = 0
    for root in range(first, graph.offsets.size - 1):
        flow.path[0], depth = root, 0
        while depth >= 0 and flow.spare[LEFT, root]:
            side, vertex = depth & 1, flow.path[depth]
            if side == RIGHT and flow.spare[RIGHT, vertex]:
                _send(graph, flow, depth)
                steps, depth = steps + depth, 0
                if steps > SLICE_STEPS:
                    return root
                continue
            edge, end = signed(flow.next_edge[side, vertex]), signed(graph.offsets[vertex + 1])
            while edge < end and not (
                (side == LEFT or flow.carried[edge])
                and flow.depth[1 - side, graph.neighbours[edge]] == depth + 1
            ):
                edge += 1
            flow.next_edge[side, vertex] = edge
            if edge < end:
                depth += 1
                flow.path[depth] = graph.neighbours[edge]
            else:
                flow.depth[side, vertex] = UNREACHED  # so that no later path enters it
                depth -= 1
    return graph.offsets.size - 1


def _reached(graph: Adjacency, capacity: np.ndarray, should_stop: ShouldStop) -> np.ndarray | None:
    """The masks [side, vertex] of the least source side of a minimum cut; None if told to stop."""
    n = graph.n
    flow = _Flow(
        capacity,
        np.zeros(graph.neighbours.size, np.int64),
        np.empty((2, n), np.int32),
        np.empty((2, n), np.uint32),
        np.empty(2 * n + 1, np.uint32),
    )
    while _find_depths(graph, flow):
        root = 0
        while root < n:
            if should_stop():
                return None
            root = _augment(graph, flow, root)
    return np.asarray(flow.depth != UNREACHED)


def crown_heads(graph: Adjacency, weights: np.ndarray, stop: ShouldStop) -> np.ndarray | None:
    """The mask of the vertices that every optimum of the relaxation covers; None at a stop."""
    reached = _reached(graph, np.array([weights, weights]), stop)
    return None if reached is None else reached[RIGHT]


def merged(
    graph: Adjacency, weights: np.ndarray, old: np.ndarray, new: np.ndarray, stop: ShouldStop
) -> np.ndarray:
    """The heaviest independent set within two, as masks; at a stop, the heavier of the two.

    They differ on a bipartite graph. Ties go to the new set, so that a search moves on.
    """
    differs = old != new
    capacity = np.array([(weights * old)[differs], (weights * new)[differs]])
    reached = _reached(induced(graph, differs)[0], capacity, stop)
    if reached is None:
        return max(new, old, key=lambda chosen: int(weights[chosen].sum()))
    best = new.copy()
    best[differs] = np.where(old[differs], reached[LEFT], ~reached[RIGHT])
    return best
