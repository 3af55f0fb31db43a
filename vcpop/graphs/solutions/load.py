"""From a file or a Python object to a solution."""

import os
import re
from collections.abc import Iterable
from typing import Any

from vcpop.errors import InputError
from vcpop.graphs.graph import Graph
from vcpop.graphs.options import ReadOptions, read_or_refuse, text_of
from vcpop.graphs.solutions.layouts import LAYOUTS, Text, layout_of, may_be_bits
from vcpop.graphs.solutions.tables import SOLUTION, in_table, own_table
from vcpop.graphs.solutions.vertices import Solution, Vertices
from vcpop.graphs.tables import parquet
from vcpop.graphs.tables.fields import is_number
from vcpop.graphs.tables.headings import VERTEX, headed
from vcpop.graphs.tables.table import MOST_TITLES
from vcpop.system.text import read_bytes


def _has_header(text: Text) -> bool:
    """Whether a heading such as `vertex` stands above all the names of vertices."""
    for _, row in text.rows[:MOST_TITLES]:
        if any(word in text.vertices and not is_number(word) for word in row):
            return False
        is_header = headed(row, VERTEX) and not any(map(is_number, row))
        if row[:1] != ["v"] and is_header:
            return True
    return False


def _in_file(
    data: bytes, path: str, vertices: Vertices, encoding: str | None, layout: str | None
) -> Solution:
    if data.startswith(parquet.SIGNATURE):
        return in_table(parquet.ParquetTable(data), vertices)
    content = text_of(data, encoding)
    is_own_table = path.lower().endswith(".csv") and re.match(r"(cover,)?vertex\n", content)
    if is_own_table and not layout:
        table = own_table(content)
        if all(len(row) == table.width and row[-1] in vertices for _, row in table.raw_rows()):
            return in_table(table, vertices)
    text = Text(content, vertices)
    if not text.words:
        raise InputError("it is empty")
    if not layout and _has_header(text):
        table = SOLUTION.table_in(content, ReadOptions())
        if not table.header:
            raise InputError("its header does not stand above its columns")
        return in_table(table, vertices)
    return LAYOUTS[layout or layout_of(text)](text)


def _of_object(source: Any, vertices: Vertices, layout: str | None) -> Solution:
    if not isinstance(source, Iterable) or hasattr(source, "columns"):
        raise InputError("a solution is a path, some vertices, or a 0 or 1 for each vertex")
    words = list(map(str, source))
    if isinstance(source, dict):
        return vertices.of_flags(list(map(str, source.values())), words)
    is_one_word = len(words) == 1
    looks_like_bits = not layout and not is_one_word and may_be_bits(words, vertices)
    if layout == "bits" or looks_like_bits:
        may_be_names = all(word in vertices for word in words) and len({*words}) == len(words)
        if not layout and may_be_names:
            raise InputError("it may be names, or a 0 or 1 for each vertex; give solution_format")
        return vertices.of_flags(words)
    return vertices.of_names(words)


def load_solution(
    source: Any, graph: Graph, layout: str | None = None, encoding: str | None = None
) -> Solution:
    """From a path; or in Python from the vertices, their flags, or a mapping to these."""
    vertices = Vertices(graph)
    if not isinstance(source, str | os.PathLike):
        return _of_object(source, vertices, layout)
    data, file = read_bytes(source)

    def read(solution_format: str | None = layout, encoding: str | None = encoding) -> Solution:
        return _in_file(data, file.path, vertices, encoding, solution_format)

    takes = {"solution_format", "encoding"}
    return read_or_refuse(read, file.path, len(data), takes)._replace(file=file)
