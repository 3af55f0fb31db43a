"""From a file or a Python object to a graph."""

import itertools
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs import markup, numbered
from vcpop.graphs.edge_list import read_edge_list
from vcpop.graphs.graph import Graph, require_size
from vcpop.text import LineError, read_text

_GML_START = re.compile(r"^\s*graph\s*\[", re.MULTILINE)
_PROBLEM_LINE = re.compile(r"\s*p\s+([a-zA-Z]\S*)\s+\d+\s+\d+\s*")


def load_graph(source: Any, file_format: str | None = None, complement: bool = False) -> Graph:
    """Take a path, a NetworkX graph, a SciPy sparse matrix or an array of edges."""
    if isinstance(source, Graph):
        graph = source
    elif isinstance(source, str | os.PathLike):
        graph = _from_file(os.fspath(source), file_format)
    elif hasattr(source, "nodes") and hasattr(source, "edges"):
        index = {node: place for place, node in enumerate(source.nodes)}
        graph = Graph.from_ends(list(index), [(index[a], index[b]) for a, b in source.edges()])
        graph = replace(graph, name=str(getattr(source, "name", "") or "NetworkX graph"))
    elif hasattr(source, "tocoo"):
        graph = replace(_from_matrix(source), name="sparse matrix")
    else:
        graph = replace(_from_pairs(source), name="edge array")
    return graph.complement() if complement else graph


def _from_matrix(matrix: Any) -> Graph:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix must be square, not {matrix.shape}")
    require_size(matrix.shape[0])
    return Graph.from_ends(range(matrix.shape[0]), np.column_stack(matrix.nonzero()))


def _from_pairs(source: Any) -> Graph:
    expected = "graph must be a path, a NetworkX graph, a sparse matrix or edges of shape (m, 2)"
    try:
        pairs = np.asarray(source if hasattr(source, "shape") else list(source))
        if pairs.ndim != 2 or pairs.shape[1] != 2:
            raise ValueError
        names, ends = np.unique(pairs, return_inverse=True)
    except (TypeError, ValueError):
        raise InputError(expected) from None
    if (names != names).any():
        raise InputError("the edges hold a NaN")
    return Graph.from_ends(names.tolist(), ends)


def _from_file(path: str, file_format: str | None) -> Graph:
    text, guesses = read_text(path)
    try:
        found, graph = _parse(text, file_format)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return replace(
        graph,
        name="standard input" if path == "-" else Path(path).name,
        source={"graph": path, **({"format": file_format} if file_format else {})},
        notes=(f"format {found}", *graph.notes),
        doubts=(*guesses, *graph.doubts),
    )


def _parse(text: str, file_format: str | None) -> tuple[str, Graph]:
    lines = text.split("\n")
    found = file_format or _marked_format(text, lines)
    if found is None:
        return _unmarked(lines)
    if found in ("gml", "graphml"):
        return found, (markup.read_gml if found == "gml" else markup.read_graphml)(text)
    if found == "edgelist":
        return found, read_edge_list(lines, guessed=False)
    readers = {"metis": numbered.read_metis, "matrixmarket": numbered.read_matrix_market}
    return found, readers.get(found, numbered.read_dimacs)(lines)


def _marked_format(text: str, lines: list[str]) -> str | None:
    start = text[:65536].lstrip()
    if re.match(r"%+\s*matrixmarket", start, re.IGNORECASE):
        return "matrixmarket"
    if re.match(r"<(\?xml|!|(\w+:)?graphml)", start):
        return "graphml"
    if _GML_START.search(start) or re.match(r'Creator\s+".*"\s.*graph\s*\[', start):
        return "gml"
    if re.match(r"\*(vertices|network)|(strict\s+)?(di)?graph\b.*\{|\{\s*\"", start, re.IGNORECASE):
        raise LineError(1, "Pajek, DOT and JSON files are not supported; save an edge list")
    content = (line for line in lines if line.strip() and line.lstrip()[0] not in "c#%")
    first_rows = list(itertools.islice(content, 2))
    if first_rows and (problem := _PROBLEM_LINE.fullmatch(first_rows[0])):
        return "pace" if problem[1] in ("td", "tw", "vc") else "dimacs"
    if first_rows and all(re.fullmatch(r"e\s+\d+\s+\d+\s*", row) for row in first_rows):
        return "dimacs"
    return None


def _unmarked(lines: list[str]) -> tuple[str, Graph]:
    """METIS or an edge list. Only a real METIS file has the right counts and is symmetric."""
    content = (line.split() for line in lines if line.strip() and line[0] != "%")
    rows = list(itertools.islice(content, 50))
    if rows and 2 <= len(rows[0]) <= 4 and all(word.isdecimal() for row in rows for word in row):
        ragged = len({len(row) for row in rows[1:-1]}) > 1 or (
            len(rows) > 2 and len(rows[0]) < len(rows[1])
        )
        try:
            graph = numbered.read_metis(lines)
            if graph.m or len(lines) > graph.n:
                return "metis", graph
        except InputError as error:
            if ragged or _starts_like_metis(rows):
                hint = "read as METIS; pass --format edgelist if it is an edge list"
                raise InputError(f"{error} ({hint})") from None
    return "edgelist", read_edge_list(lines, guessed=True)


def _starts_like_metis(rows: list[list[str]]) -> bool:
    """A cut-off METIS file of a regular graph has rows of one length, as an edge list has."""
    degree = len(rows[-1])
    return len(rows) > 2 and degree > 2 and int(rows[0][0]) * degree == 2 * int(rows[0][1]) > 20
