"""From a file or a Python object to a graph."""

import os
import re
from dataclasses import replace
from typing import Any

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.formats import packed
from vcpop.graphs.formats.detect import parse
from vcpop.graphs.formats.edge_list import read_edge_list
from vcpop.graphs.formats.names import differing_in_case, numbered
from vcpop.graphs.graph import Graph, require_size
from vcpop.graphs.options import ReadOptions, read_or_refuse, text_of
from vcpop.graphs.tables import parquet
from vcpop.graphs.tables.fields import is_zero
from vcpop.system.inputs import InputFile
from vcpop.system.text import file_name, read_bytes


def is_graph(source: Any) -> bool:
    """Whether a Python object is one, and no table."""
    return isinstance(source, Graph) or hasattr(source, "tocoo") or hasattr(source, "adjacency")


def load_graph(source: Any, **options: Any) -> Graph:
    """Take a path with its `ReadOptions`, a NetworkX graph, a sparse matrix or pairs."""
    how = ReadOptions(**options)
    if isinstance(source, str | os.PathLike):
        data, file = read_bytes(source)
        return read_or_refuse(
            lambda **more: graph_in(data, file, how._replace(**more)), file.path, len(data)
        )
    if for_files := how.given().keys() - {"encoding"}:  # that may be for a table of weights
        raise InputError(f"{min(for_files)} is for a file; from a frame, pass frame[[A, B]]")
    if isinstance(source, Graph):
        graph = source
    elif hasattr(source, "nodes") and hasattr(source, "edges"):
        graph = replace(
            _from_networkx(source), name=str(getattr(source, "name", "") or "NetworkX graph")
        )
    elif hasattr(source, "tocoo"):
        graph = replace(_from_matrix(source), name="sparse matrix")
    else:
        graph = replace(_from_pairs(source), name="edge array", is_ordered=False)
    return graph


def _from_networkx(source: Any) -> Graph:
    index = {node: place for place, node in enumerate(source.nodes)}
    edges = list(source.edges(data="weight"))
    weights = [(index[node], w) for node, w in source.nodes(data="weight") if w is not None]
    zeros = sum(is_zero([str(weight)]) for _, _, weight in edges if weight is not None)
    ends = [(index[a], index[b]) for a, b, _ in edges]
    graph = Graph.from_ends(list(index), ends, zero_weights=zeros, stated_weights=weights)
    return graph.with_sides([str(side) for _, side in source.nodes(data="bipartite")])


def _from_matrix(matrix: Any) -> Graph:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix must be square, not {matrix.shape}")
    require_size(matrix.shape[0])
    return Graph.from_ends(range(matrix.shape[0]), np.column_stack(matrix.nonzero()))


def _from_pairs(source: Any) -> Graph:
    """Names keep their types. They are sorted, so that the order of the edges changes no hash."""
    expected = "graph must be a path, a NetworkX graph, a sparse matrix or edges of shape (m, 2)"
    try:
        if isinstance(source, np.ndarray) and source.dtype != object and source.shape[1:] == (2,):
            values, ends = np.unique(source, return_inverse=True)
            names = values.tolist()
        else:
            rows = source.itertuples(index=False) if hasattr(source, "itertuples") else source
            names, ends = _in_order(*numbered(map(_pair, rows)))
    except (TypeError, ValueError):
        raise InputError(expected) from None
    if not names:
        raise InputError(expected)
    if any(name is None or (name == name) is not True for name in names):
        raise InputError("the edges hold a NaN")
    return Graph.from_ends(names, ends)


def _pair(row: Any) -> list[Any]:
    if isinstance(row, str | bytes) or len(row) != 2:
        raise ValueError
    return [end.item() if hasattr(end, "item") else end for end in row]


def _in_order(names: list[Any], ends: np.ndarray) -> tuple[list[Any], np.ndarray]:
    try:
        order = sorted(range(len(names)), key=names.__getitem__)
    except TypeError:
        order = sorted(range(len(names)), key=lambda place: str(names[place]))
    return [names[place] for place in order], np.argsort(order)[ends]


def binary_format(data: bytes, options: ReadOptions) -> str | None:
    """None for text."""
    if options.format in ("parquet", "dimacs-binary"):
        return options.format
    if data.startswith(parquet.SIGNATURE):
        return "parquet"
    is_dimacs = packed.BINARY_DIMACS.match(data) and re.search(rb"^p\s", data[:65536], re.MULTILINE)
    return "dimacs-binary" if is_dimacs else None


def graph_in(data: bytes, file: InputFile, options: ReadOptions) -> Graph:
    """That of a file's bytes."""
    path = file.path
    name, found = file_name(path), binary_format(data, options)
    if found == "parquet":
        graph = read_edge_list(parquet.ParquetTable(data), options._replace(format=None))
    elif found:
        graph = packed.read_binary_dimacs(data)
    else:
        found, graph = parse(text_of(data, options.encoding, options.skip), name, options)
    return replace(
        graph,
        name="standard input" if path == "-" else name,
        source={"graph": path} | options.given(),
        files={"graph": file},
        notes=(f"format {found}", *graph.notes),
        warnings=(*graph.warnings, *differing_in_case(graph.names)),
    )
