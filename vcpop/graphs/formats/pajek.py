"""Pajek networks. NetworkX's reader drops the vertices that are counted but not listed."""

import re

from vcpop.errors import InputError
from vcpop.graphs.formats.numbered import declared_size, integers, vertex_pairs, word_rows
from vcpop.graphs.formats.table import Row, as_float, is_number
from vcpop.graphs.graph import Graph
from vcpop.system.text import LineError

_LABEL = re.compile(r'"([^"]*)"|(\S+)')


def read_pajek(text: str) -> Graph:
    """A list of vertices, and then sections of edges, arcs, lists or a matrix."""
    n, section, matrix_row = 0, "", 0
    labels: dict[int, str] = {}
    edges: list[Row] = []
    for number, words in word_rows(text, ("%",)):
        if words[0].startswith("*"):
            section, matrix_row = words[0][1:].lower(), 0
            if section == "vertices":
                if n:
                    raise LineError(
                        number, "a second list of vertices starts here; a file must hold one"
                    )
                (n,) = integers(number, words[1:], 1, "the number of vertices")
                declared_size(number, n)
            elif section == "matrix" and not n:
                raise LineError(number, "*Vertices must come first")
        elif section == "vertices":
            if label := _LABEL.match(" ".join(words[1:])):
                labels[integers(number, words, 1, "a vertex number")[0]] = label[1] or label[2]
        elif section in ("edges", "arcs"):
            edges.append((number, words[:2]))
        elif section in ("edgeslist", "arcslist"):
            edges += [(number, [words[0], other]) for other in words[1:]]
        elif section == "matrix" and len(words) == n and all(map(is_number, words)):
            matrix_row += 1
            others = (k for k, word in enumerate(words, 1) if as_float(word))
            edges += [(number, [str(matrix_row), str(other)]) for other in others]
        else:
            raise LineError(number, f"this line of the section *{section} is not supported")
    if section in ("", "network", "vertices"):
        raise InputError("it has no *Edges or *Arcs; is the file truncated?")
    names = [labels.get(vertex) for vertex in range(1, n + 1)] if len(labels) == n else []
    distinct = len(set(names) - {None}) == n
    return Graph.from_ends(names if distinct else range(1, n + 1), vertex_pairs(edges, n))
