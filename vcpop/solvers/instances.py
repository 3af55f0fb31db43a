"""The graph of a point, given or drawn, and what its row says about it."""

from dataclasses import replace

import numpy as np

from vcpop.graphs.graph import Graph
from vcpop.graphs.random import draw_graph
from vcpop.point import Point
from vcpop.solvers.findings import Findings
from vcpop.solvers.run import stream_key


def graph_of(point: Point, index: int = 0) -> Graph:
    """The method is no part of the stream, so rs, 1rsb and exact draw the same graph."""
    if point.graph:
        return point.graph
    assert point.n
    key = stream_key("graph", point.ensemble, point.c, point.degrees, point.n, point.seed, index)
    return replace(draw_graph(point.law, point.n, np.random.default_rng(key)), name="random")


def about_graph(graph: Graph) -> Findings:
    columns = {"graph": graph.name, "graph_hash": graph.content_hash, "n": graph.n, "m": graph.m}
    return Findings(columns, list(graph.doubts))
