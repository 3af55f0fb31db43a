"""Saving a drawn graph, in the format that its file's name says."""

import itertools
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.adjacency import from_edges
from vcpop.graphs.formats.numbered import OWN_METIS
from vcpop.graphs.graph import Graph
from vcpop.system.files import atomic_write

BATCH = 1 << 16  # lines that are held at once


def _edge_lines(edges: np.ndarray, prefix: str) -> Iterator[str]:
    for start in range(0, len(edges), BATCH):
        yield "".join(f"{prefix}{a} {b}\n" for a, b in edges[start : start + BATCH].tolist())


def _edge_list(graph: Graph) -> Iterator[str]:
    """Other programs skip the first line, which tells vcpop of the isolated vertices."""
    yield f"# {graph.n} vertices and {graph.m} edges, saved by vcpop\n"
    yield from _edge_lines(graph.edges, "")


def _dimacs(graph: Graph) -> Iterator[str]:
    yield f"p edge {graph.n} {graph.m}\n"
    yield from _edge_lines(graph.edges + 1, "e ")


def _metis(graph: Graph) -> Iterator[str]:
    yield f"{OWN_METIS}{graph.n} {graph.m}\n"
    lists = from_edges(graph.n, graph.edges)
    neighbours = lists.neighbours + 1
    for start, end in itertools.pairwise(lists.offsets.tolist()):
        yield " ".join(map(str, neighbours[start:end].tolist())) + "\n"


WRITERS: dict[str, Callable[[Graph], Iterator[str]]] = {
    **dict.fromkeys((".txt", ".edges", ".edgelist", ".el"), _edge_list),
    **dict.fromkeys((".dimacs", ".col", ".clq", ".mis"), _dimacs),
    **dict.fromkeys((".metis", ".graph"), _metis),
}


def require_graph_ending(path: Path) -> None:
    """Refuse a name that says no format."""
    if path.suffix.lower() not in WRITERS:
        raise InputError(f"{path} must end in .txt for an edge list, .dimacs or .metis")


def write_graph(graph: Graph, path: Path) -> None:
    """The vertices are numbered, from 0 in an edge list and else from 1."""
    with atomic_write(path) as file:
        for text in WRITERS[path.suffix.lower()](graph):
            file.write(text.encode())
