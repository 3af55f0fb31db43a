"""Saving a drawn graph, in the format that its file's name says."""

import itertools
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.formats.numbered import OWN_METIS
from vcpop.graphs.graph import Graph
from vcpop.system.files import atomic_write

BATCH = 1 << 16  # lines that are held at once


def _edge_lines(edges: np.ndarray, layout: str) -> Iterator[str]:
    for start in range(0, len(edges), BATCH):
        yield "".join(itertools.starmap(layout.format, edges[start : start + BATCH].tolist()))


def weight_texts(graph: Graph) -> Iterator[str]:
    """Each vertex's weight with all its digits; none for a graph without weights."""
    if graph.weights:
        rounding, unit = graph.rounding, graph.weights.unit
        for weight in rounding.given if rounding else (unit * k for k in graph.units().tolist()):
            yield f"{Decimal(weight.numerator) / weight.denominator:f}"


def _edge_list(graph: Graph) -> Iterator[str]:
    """Only vcpop learns of the isolated vertices, from the comment. igraph refuses that line."""
    yield f"# {graph.n} vertices and {graph.m} edges, saved by vcpop\n"
    yield from _edge_lines(graph.edges, "{} {}\n")


def _graphml(graph: Graph) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    if graph.weights:
        yield '<key id="weight" for="node" attr.name="weight" attr.type="double"/>\n'
    yield '<graph edgedefault="undirected">\n'
    data = (f'<data key="weight">{text}</data>' for text in weight_texts(graph))
    yield from (f'<node id="{vertex}">{next(data, "")}</node>\n' for vertex in range(graph.n))
    yield from _edge_lines(graph.edges, '<edge source="{}" target="{}"/>\n')
    yield "</graph>\n</graphml>\n"


def _dimacs(graph: Graph) -> Iterator[str]:
    yield f"p edge {graph.n} {graph.m}\n"
    yield from (f"n {vertex} {text}\n" for vertex, text in enumerate(weight_texts(graph), 1))
    yield from _edge_lines(graph.edges + 1, "e {} {}\n")


def _metis(graph: Graph) -> Iterator[str]:
    yield f"{OWN_METIS}{graph.n} {graph.m}{' 10' if graph.weights else ''}\n"
    weights = weight_texts(graph)
    ends = np.vstack([graph.edges, graph.edges[:, ::-1]])
    owners, neighbours = (ends[np.lexsort(ends.T[::-1])] + 1).T
    for start, end in itertools.pairwise(
        np.searchsorted(owners, np.arange(1, graph.n + 2)).tolist()
    ):
        cells = [*itertools.islice(weights, 1), *map(str, neighbours[start:end].tolist())]
        yield " ".join(cells) + "\n"


class Format(NamedTuple):
    """How a graph becomes text."""

    lines: Callable[[Graph], Iterator[str]]
    first_vertex: int


FORMATS = {
    **dict.fromkeys((".txt", ".edges", ".edgelist", ".el"), Format(_edge_list, 0)),
    **dict.fromkeys((".dimacs", ".col", ".clq", ".mis"), Format(_dimacs, 1)),
    **dict.fromkeys((".metis", ".graph"), Format(_metis, 1)),
    ".graphml": Format(_graphml, 0),
}


def write_graph(graph: Graph, path: Path) -> None:
    """The vertices are numbered in their order, from the format's `first_vertex`."""
    lines = FORMATS[path.suffix.lower()].lines
    if graph.weights and lines is _edge_list:
        raise InputError(f"{path} could not keep the weights; use .dimacs, .metis or .graphml")
    needs_whole_weights = graph.weights and lines is _metis
    if needs_whole_weights and not all(map(str.isdecimal, weight_texts(graph))):
        raise InputError(
            f"{path} could not keep the weights, since METIS takes only whole numbers from 0; "
            "use .dimacs or .graphml, or weights such as --random-weights 1:200"
        )
    if graph.looped.size:
        raise InputError(f"{path} could not keep the graph's self-loops")
    with atomic_write(path) as file:
        for text in lines(graph):
            file.write(text.encode())
