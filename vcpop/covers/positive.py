"""Weights of any sign, as the positive ones that the solvers of covers take."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vcpop.graphs.graph import Graph, Weights


class Positive(NamedTuple):
    """A graph whose best sets, without its last `leaves` vertices, are those of the given one."""

    graph: Graph
    leaves: int  # each best set is heavier by that many units


def with_positive_weights(graph: Graph) -> Positive:
    """A vertex of negative weight is in every lightest cover, as if it had a self-loop.

    One of weight zero gets weight 1 and a leaf of weight 1. A best set then holds exactly one of
    the two, so the sets correspond one to one.
    """
    if not graph.weights or graph.weights.multiples.min() > 0:
        return Positive(graph, 0)
    units = graph.weights.multiples
    free = np.flatnonzero(units == 0)
    looped = np.union1d(graph.looped, np.flatnonzero(units < 0))
    leaves = np.column_stack([free, graph.n + np.arange(free.size)])
    ends = np.vstack([graph.edges, leaves, np.column_stack([looped, looped])])
    weights = Weights(
        np.append(np.maximum(units, 1), np.ones(free.size, np.int64)), graph.weights.unit
    )
    return Positive(
        replace(Graph.from_ends(range(graph.n + free.size), ends), weights=weights), free.size
    )
