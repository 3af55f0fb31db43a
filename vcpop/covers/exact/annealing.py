"""A cheap tree of contractions for a graph's edges, by simulated annealing.

The moves are the rotations of Kalachev, Panteleev and Yung, arXiv:2108.05665. A subtree stands for
a table over its open vertices: those that have edges both inside and outside it.
"""

from typing import NamedTuple

import numpy as np

from vcpop.covers.exact.sets import Budget
from vcpop.simd.jit import helper, kernel
from vcpop.simd.lanes import ones
from vcpop.simd.streams import Bits, draw, stream_of, uniform

ENTRY_COST = 24.0  # writing and rearranging an entry takes as long as so many max-plus terms
HOTTEST = 0.7  # the first inverse temperature, for the logarithm of a cost
COLDEST = 16.0  # the last
STAGES = 40  # from the one to the other, in equal ratios
MOST_SLICED = 14
MOVE_WORK = 3  # in the units of a `Budget`


class Tree(NamedTuple):
    """The first nodes are the edges, and the last is the root."""

    children: np.ndarray  # int64 [node, 2]
    open: np.ndarray  # uint64 [node, word]: sets of vertices


def _as_words(vertices: int, words: int) -> np.ndarray:
    return np.frombuffer(vertices.to_bytes(8 * words, "little"), "<u8")


def greedy_tree(n: int, edges: list[tuple[int, int]]) -> Tree:
    """Always contract all tables of the vertex that leaves the smallest one."""
    opened, children = [1 << a | 1 << b for a, b in edges], [(0, 0)] * len(edges)
    holders: dict[int, set[int]] = {vertex: set() for vertex in range(n)}
    for node, edge in enumerate(edges):
        for vertex in edge:
            holders[vertex].add(node)

    def width(vertex: int) -> int:
        joined = 0
        for node in holders[vertex]:
            joined |= opened[node]
        return joined.bit_count()

    while len(children) < 2 * len(edges) - 1:
        vertex = min((each for each, nodes in holders.items() if len(nodes) > 1), key=width)
        while len(holders.get(vertex, ())) > 1:
            first, second, *_ = sorted(holders[vertex], key=lambda node: opened[node].bit_count())
            still_open = opened[first] | opened[second]
            for each in [each for each in holders if still_open >> each & 1]:
                holders[each] = holders[each] - {first, second} | {len(children)}
                if len(holders[each]) == 1:
                    still_open ^= 1 << each
                    del holders[each]
            opened.append(still_open)
            children.append((first, second))
    return Tree(np.array(children), np.array([_as_words(each, n // 64 + 1) for each in opened]))


@helper
def _cost(terms: int, entries: int) -> float:
    """Of one contraction, from the logarithms of its two sizes."""
    return 2.0 ** np.int32(terms) + ENTRY_COST * 2.0 ** np.int32(entries)  # type: ignore[return-value]


@kernel
def _rotate(tree: Tree, beta: float, sweeps: int, key: Bits, stage: int) -> None:
    """Offer each node to turn ((a, b), c) into ((a, c), b), by Metropolis' rule."""
    children, opened, stream = tree.children, tree.open, stream_of(key, stage)
    leaves = (len(children) + 1) // 2
    for _ in range(sweeps):
        for node in range(leaves, len(children)):
            stream, bits = draw(stream)
            side, inner_side = np.int64(bits) & 1, np.int64(bits) >> 1 & 1
            if children[node, side] < leaves:
                side = 1 - side
            inner, c = children[node, side], children[node, 1 - side]
            if inner < leaves:
                continue
            a, b = children[inner, inner_side], children[inner, 1 - inner_side]
            ab = ab_open = ab_c = ac = ac_open = ac_b = 0
            for word in range(opened.shape[1]):
                joined = opened[a, word] | opened[c, word]
                kept = joined & (opened[b, word] | opened[node, word])
                ab += ones(opened[a, word] | opened[b, word])
                ab_open += ones(opened[inner, word])
                ab_c += ones(opened[inner, word] | opened[c, word])
                ac, ac_open = ac + ones(joined), ac_open + ones(kept)
                ac_b += ones(kept | opened[b, word])
            ratio = (_cost(ac, ac_open) + _cost(ac_b, 0)) / (_cost(ab, ab_open) + _cost(ab_c, 0))
            if ratio <= 1 or uniform(bits) < ratio**-beta:
                children[inner, 1 - inner_side], children[node, 1 - side] = c, b
                for word in range(opened.shape[1]):
                    joined = opened[a, word] | opened[c, word]
                    opened[inner, word] = joined & (opened[b, word] | opened[node, word])


def annealed(start: Tree, work: float, seed: int, budget: Budget) -> Tree:
    """A cheaper tree, for about that much work. The root stays the last node."""
    tree = Tree(start.children.copy(), start.open.copy())
    sweep_work = MOVE_WORK * len(tree.children) // 2
    sweeps = max(int(work / sweep_work / STAGES), 1)
    for stage, beta in enumerate(np.geomspace(HOTTEST, COLDEST, STAGES)):
        budget.check(sweeps * sweep_work)
        _rotate(tree, beta, sweeps, np.uint64(seed), stage)
    return tree


class Plan(NamedTuple):
    """A tree, to be contracted once for each choice of its sliced vertices."""

    tree: Tree  # without those vertices
    sliced: tuple[int, ...]
    cost: float  # of all slices, in max-plus terms
    entries: float  # in memory at a time


def _measured(tree: Tree, sliced: tuple[int, ...]) -> Plan:
    first, second = tree.open[tree.children[(len(tree.open) + 1) // 2 :].T]
    sizes, terms = (2.0 ** np.bitwise_count(x).sum(axis=1) for x in (tree.open, first | second))
    cost = (terms.sum() + ENTRY_COST * sizes.sum()) * 2 ** len(sliced)
    return Plan(tree, sliced, cost, sizes.sum() + 2 * sizes.max())  # two tables are copied


def members(words: np.ndarray) -> list[int]:
    """The vertices of a set."""
    return list(np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little")).tolist())


def plan_within(tree: Tree, entries: float) -> Plan:
    """Slice the vertices that add least to the cost, until the tables fit."""
    plan = _measured(tree, ())
    while plan.entries > entries and len(plan.sliced) < MOST_SLICED:
        opened = plan.tree.open
        widest = opened[np.bitwise_count(opened).sum(axis=1).argmax()]
        plans = [
            _measured(
                Tree(tree.children, opened & ~_as_words(1 << vertex, widest.size)),
                (*plan.sliced, vertex),
            )
            for vertex in members(widest)
        ]
        plan = min(plans, key=lambda each: each.cost, default=plan._replace(entries=0))
    return plan
