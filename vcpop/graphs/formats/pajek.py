"""Pajek networks. NetworkX's reader drops the vertices that are counted but not listed."""

import re

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.formats.numbered import (
    declared_size,
    integers,
    matrix_edges,
    miscount,
    vertex_index,
    vertex_pairs,
    word_rows,
)
from vcpop.graphs.graph import Graph
from vcpop.graphs.tables.rows import Row
from vcpop.system.text import LineError

_VERTEX = re.compile(r'(?:"([^"]*)"|(\S+))(?:.*? weight "?([^\s"]+))?')


_OF_VERTICES = ("vector", "partition", "permutation", "cluster", "hierarchy")  # in a project


def read_pajek(text: str) -> Graph:
    """A list of vertices, and then sections of edges, arcs, lists or a matrix."""
    sections: list[tuple[Row, list[Row]]] = [((0, ["*"]), [])]
    for number, words in word_rows(text, ("%",)):
        if words[0].startswith("*"):
            sections.append(((number, words), []))
        else:
            sections[-1][1].append((number, words))
    n, first_mode, edges, labels, weights = 0, 0, list[Row](), dict[int, str](), []
    has_edges, kind, title, vectors = False, "", "", dict[str, list[tuple[int, str]]]()
    for (heading, (word, *sizes)), rows in sections:
        before, kind = kind, word[1:].lower()
        has_edges |= kind.startswith(("edges", "arcs", "matrix"))
        if kind in _OF_VERTICES:
            title = " ".join(sizes).lower()
        elif before == "vector":
            values = [value for _, words in rows for value in words]
            if len(values) == n:
                vectors[title if title not in vectors else str(heading)] = list(enumerate(values))
        elif before in _OF_VERTICES and kind == "vertices":
            continue
        elif kind == "vertices":
            if n:
                raise LineError(
                    heading, "a second list of vertices starts here; a file must hold one"
                )
            n, first_mode = integers(heading, [*sizes, "0"], 2, "the number of vertices")
            declared_size(heading, n)
            for number, words in rows:
                if found := _VERTEX.match(" ".join(words[1:])):
                    vertex = vertex_index(number, words, n)
                    labels[vertex] = found[1] or found[2]
                    weights += [(vertex, found[3])] if found[3] else []
        elif kind in ("edges", "arcs"):
            edges += rows
        elif kind in ("edgeslist", "arcslist"):
            edges += [(number, [words[0], other]) for number, words in rows for other in words[1:]]
        elif kind == "matrix" and n:
            if len(rows) != (first_mode or n):  # with two modes, the rows are the first
                raise miscount(heading, first_mode or n, len(rows), "rows of a matrix")
            edges += matrix_edges(rows, n, first_mode + 1)
        elif rows:
            raise LineError(rows[0][0], f"this line of the section *{kind} is not supported")
    if not has_edges:
        raise InputError("it has no *Edges or *Arcs; is the file truncated?")
    for title in [title for title in vectors if "weight" in title] or vectors:
        weights += vectors[title]  # several are refused once a user asks for weights
    names = [labels.get(vertex) or str(vertex + 1) for vertex in range(n)] if labels else []
    ends, zeros = vertex_pairs(edges, n)
    distinct = names if len(set(names)) == n else range(1, n + 1)
    graph = Graph.from_ends(distinct, ends, zero_weights=zeros, stated_weights=weights)
    return graph.with_sides(np.arange(n) >= first_mode)
