"""From a file or a Python object to a graph."""

import os
import re
from dataclasses import replace
from typing import Any

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.formats import packed
from vcpop.graphs.formats.detect import parse
from vcpop.graphs.formats.names import differing_in_case, numbered
from vcpop.graphs.graph import Graph, require_size
from vcpop.graphs.tables.fields import is_zero
from vcpop.system.text import decoded, file_name, read_bytes

BINARY_FORMATS = ("parquet", "dimacs-binary")


def load_graph(
    source: Any, format: str | None = None, columns: str | None = None, complement: bool = False
) -> Graph:
    """Take a path, a NetworkX graph, a SciPy sparse matrix or an array of edges."""
    if columns and not isinstance(source, str | os.PathLike):
        raise InputError("columns are for a file; from a frame, pass frame[[A, B]]")
    if isinstance(source, Graph):
        graph = source
    elif isinstance(source, str | os.PathLike):
        graph = _from_file(os.fspath(source), format, columns)
    elif hasattr(source, "nodes") and hasattr(source, "edges"):
        graph = replace(
            _from_networkx(source), name=str(getattr(source, "name", "") or "NetworkX graph")
        )
    elif hasattr(source, "tocoo"):
        graph = replace(_from_matrix(source), name="sparse matrix")
    else:
        graph = replace(_from_pairs(source), name="edge array")
    return graph.complement() if complement else graph


def _from_networkx(source: Any) -> Graph:
    index = {node: place for place, node in enumerate(source.nodes)}
    edges = list(source.edges(data="weight"))
    weights = [(index[node], w) for node, w in source.nodes(data="weight") if w is not None]
    zeros = sum(is_zero([str(weight)]) for _, _, weight in edges if weight is not None)
    ends = [(index[a], index[b]) for a, b, _ in edges]
    return Graph.from_ends(list(index), ends, zero_weights=zeros, stated_weights=weights)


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


def _from_file(path: str, file_format: str | None, columns: str | None) -> Graph:
    data, guesses = read_bytes(path), list[str]()
    name = file_name(path)
    found = file_format if file_format in BINARY_FORMATS else _binary_format(data)
    if not found:
        text, guesses = decoded(data, path)
        del data
    try:
        if found == "parquet":
            from vcpop.graphs.formats.parquet import read_parquet

            graph = read_parquet(data, columns)
        elif found:
            graph = packed.read_binary_dimacs(data)
        else:
            found, graph = parse(text, name, file_format, columns)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    how = {"format": file_format, "columns": columns}
    return replace(
        graph,
        name="standard input" if path == "-" else name,
        source={"graph": path} | {key: value for key, value in how.items() if value},
        notes=(f"format {found}", *graph.notes),
        warnings=(*guesses, *graph.warnings, *differing_in_case(graph.names)),
    )


def _binary_format(data: bytes) -> str | None:
    if data.startswith(b"PAR1\x15"):
        return "parquet"
    is_dimacs = packed.BINARY_DIMACS.match(data) and re.search(rb"^p\s", data[:65536], re.MULTILINE)
    return "dimacs-binary" if is_dimacs else None
