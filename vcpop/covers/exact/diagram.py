"""A family of vertex sets as sums and products, which can be counted, run backward and drawn from.

A node is a sum, which holds the sets of either child, or a product, which joins one set of each.
Children come before their parents. A reference below 0 is no node: it is the empty set, or the set
of one vertex.
"""

from array import array
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from vcpop.simd.jit import formula, helper, kernel

PRODUCT, SUM = range(2)
KIND, FIRST, SECOND = range(3)  # the columns of an int32 array of nodes
EMPTY = -1
NODE_BYTES = 12
COUNTING_SLICE = 5_000  # nodes between polls; one product of huge numbers may take a millisecond
Poll = Callable[[int], None]  # takes the work since the last call, and raises to stop


@formula
def leaf(vertex: Any) -> Any:
    """The reference to the set of one vertex, and also the vertex of such a reference."""
    return -2 - vertex


@helper
def add_node(nodes: np.ndarray, used: np.ndarray, kind: int, first: int, second: int) -> int:
    """Put a node after the `used[0]` that there are, and return a reference to it."""
    has_empty_part = first == EMPTY or second == EMPTY
    if kind == PRODUCT and has_empty_part:
        return first if second == EMPTY else second
    place: int = used[0]
    nodes[place, KIND], nodes[place, FIRST], nodes[place, SECOND] = kind, first, second
    used[0] += 1
    return place


@kernel
def _trim(nodes: np.ndarray, roots: np.ndarray, places: np.ndarray) -> int:
    for root in roots:
        if root >= 0:
            places[root] = 1
    for node in range(len(nodes) - 1, -1, -1):
        if places[node]:
            for side in (FIRST, SECOND):
                if nodes[node, side] >= 0:
                    places[nodes[node, side]] = 1
    kept = 0
    for node in range(len(nodes)):
        if places[node]:
            places[node], nodes[kept, KIND] = kept, nodes[node, KIND]
            for side in (FIRST, SECOND):
                child = nodes[node, side]
                nodes[kept, side] = places[child] if child >= 0 else child
            kept += 1
    for place in range(roots.size):
        if roots[place] >= 0:
            roots[place] = places[roots[place]]
    return kept


def trim(nodes: np.ndarray, roots: np.ndarray) -> int:
    """Move the nodes that `roots` reach to the front, renumber both, and return how many."""
    return _trim(nodes, roots, np.zeros(len(nodes), np.int32))


def under(nodes: np.ndarray, root: int) -> np.ndarray:
    """A copy of the nodes that one root reaches. The root is the last, and is always a node."""
    nodes = np.vstack([nodes, np.array([(PRODUCT, root, EMPTY)], np.int32)])
    return nodes[: trim(nodes, np.array([len(nodes) - 1]))].copy()


def count(nodes: np.ndarray, poll: Poll, shares: list[float] | None = None) -> int:
    """The number of sets in the last node. `shares` gets the first child's part of each sum."""
    children = np.maximum(nodes[:, FIRST:] + 1, 0)  # place 0 counts the one set of a leaf
    last_use = np.zeros(len(nodes) + 1, np.int32)
    for side in children.T:
        np.maximum.at(last_use, side, np.arange(len(nodes), dtype=np.int32))
    last_use[0] = len(nodes)
    by_last_use = np.argsort(last_use[:-1], kind="stable")
    ends = np.append(np.arange(0, len(nodes), COUNTING_SLICE), len(nodes))
    spent = np.split(by_last_use, np.searchsorted(last_use[by_last_use], ends[1:]))
    counts = [1]
    for start, end, unneeded in zip(ends, ends[1:], spent, strict=False):
        poll(10 * (end - start))
        kinds, (firsts, seconds) = nodes[start:end, KIND].tolist(), children[start:end].T.tolist()
        for kind, first, second in zip(kinds, firsts, seconds, strict=True):
            if kind == SUM:
                counts.append(counts[first] + counts[second])
                if shares is not None:
                    shares.append(counts[first] / counts[-1])
            else:
                counts.append(counts[first] * counts[second] if second else counts[first])
        for place in unneeded.tolist():  # along a chain, they would take quadratic memory
            counts[place] = 0
    return counts[-1]


class Diagram:
    """The nodes that the exact methods have made for one graph. Each method returns a reference."""

    def __init__(self) -> None:
        self._numbers = array("i")

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self._numbers) // 3

    def node(self, kind: int, first: int, second: int) -> int:
        """A sum or a product."""
        self._numbers.extend((kind, first, second))
        return self.size - 1

    def product(self, factors: Iterable[int]) -> int:
        """As a balanced tree, which keeps the long multiplications few."""
        return self._tree(PRODUCT, [factor for factor in factors if factor != EMPTY] or [EMPTY])

    def any_of(self, choices: Iterable[int]) -> int:
        """The sum of families that share no set."""
        return self._tree(SUM, list(choices))

    def _tree(self, kind: int, level: list[int]) -> int:
        while len(level) > 1:
            pairs = zip(level[::2], level[1::2], strict=False)
            level = [self.node(kind, *pair) for pair in pairs] + level[len(level) // 2 * 2 :]
        return level[0]

    def adopt(self, nodes: np.ndarray, vertices: list[int]) -> int:
        """The last of a kernel's nodes, whose leaves are places in `vertices`."""
        nodes, children = nodes.copy(), nodes[:, FIRST:]
        names = leaf(np.array([*vertices, 0], np.int32)[np.maximum(leaf(children), 0)])
        nodes[:, FIRST:] = np.select(
            [children >= 0, children < EMPTY], [children + self.size, names], EMPTY
        )
        self._numbers.frombytes(nodes.tobytes())
        return self.size - 1

    def under(self, root: int) -> np.ndarray:
        """The nodes of one family."""
        return under(np.array(self._numbers, np.int32).reshape(-1, 3), root)
