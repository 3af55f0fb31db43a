"""Pajek networks. NetworkX's reader drops the vertices that are counted but not listed."""

import re
from collections.abc import Iterator

from vcpop.errors import InputError
from vcpop.graphs.formats.numbered import declared_size, integers, miscount, vertex_pairs, word_rows
from vcpop.graphs.formats.table import Row, as_float, is_number
from vcpop.graphs.graph import Graph
from vcpop.system.text import LineError

_VERTEX = re.compile(r'(?:"([^"]*)"|(\S+))(?:.*? weight "?([^\s"]+))?')


def _matrix_edges(heading: int, rows: list[Row], n: int, first_mode: int) -> Iterator[Row]:
    """In a two-mode network the rows are the first mode, and the columns the second."""
    if len(rows) != (first_mode or n):
        raise miscount(heading, first_mode or n, len(rows), "rows of a matrix")
    for vertex, (number, words) in enumerate(rows, 1):
        if len(words) != n - first_mode or not all(map(is_number, words)):
            raise LineError(number, f"a row of this matrix must be {n - first_mode} numbers")
        others = (k for k, word in enumerate(words, first_mode + 1) if as_float(word))
        yield from ((number, [str(vertex), str(other)]) for other in others)


def read_pajek(text: str) -> Graph:
    """A list of vertices, and then sections of edges, arcs, lists or a matrix."""
    sections: list[tuple[Row, list[Row]]] = [((0, ["*"]), [])]
    for number, words in word_rows(text, ("%",)):
        if words[0].startswith("*"):
            sections.append(((number, words), []))
        else:
            sections[-1][1].append((number, words))
    n, first_mode, edges, labels, weights = 0, 0, list[Row](), dict[int, str](), []
    for (heading, (word, *sizes)), rows in sections:
        kind = word[1:].lower()
        if kind == "vertices":
            if n:
                raise LineError(
                    heading, "a second list of vertices starts here; a file must hold one"
                )
            n, first_mode = integers(heading, [*sizes, "0"], 2, "the number of vertices")
            declared_size(heading, n)
            for number, words in rows:
                if found := _VERTEX.match(" ".join(words[1:])):
                    vertex = integers(number, words, 1, "a vertex number")[0] - 1
                    labels[vertex] = found[1] or found[2]
                    weights += [(vertex, found[3])] if found[3] else []
        elif kind in ("edges", "arcs"):
            edges += rows
        elif kind in ("edgeslist", "arcslist"):
            edges += [(number, [words[0], other]) for number, words in rows for other in words[1:]]
        elif kind == "matrix" and n:
            edges += _matrix_edges(heading, rows, n, first_mode)
        elif rows:
            raise LineError(rows[0][0], f"this line of the section *{kind} is not supported")
    if kind in ("", "network", "vertices"):
        raise InputError("it has no *Edges or *Arcs; is the file truncated?")
    names = [labels.get(vertex) or str(vertex + 1) for vertex in range(n)] if labels else []
    ends, zeros = vertex_pairs(edges, n)
    distinct = names if len(set(names)) == n else range(1, n + 1)
    return Graph.from_ends(distinct, ends, zero_weights=zeros, stated_weights=weights)
