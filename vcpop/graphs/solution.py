"""A set of vertices as another solver wrote it: names, or a 0 or a 1 for each vertex."""

import itertools
import os
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.graph import Graph
from vcpop.graphs.options import ReadOptions, about_file
from vcpop.graphs.tables import parquet
from vcpop.graphs.tables.fields import as_id, is_whole
from vcpop.graphs.tables.headings import INDEX, VERTEX, headed
from vcpop.graphs.tables.rows import COMMENT
from vcpop.graphs.tables.table import MOST_TITLES, Table, TextTable
from vcpop.system.inputs import InputFile
from vcpop.system.text import decoded, read_bytes

_NAME = re.compile(r""""((?:[^"]|"")*)"|'([^']*)'|([^\s,;\[\]{}()]+)""")
_PACE = re.compile(r"(?m)^s vc \d+ (\d+)\s*$")
_FLAGS = {"0": False, "1": True, "false": False, "true": True}


class Solution(NamedTuple):
    """A set of a graph's vertices, as far as its names are known."""

    members: np.ndarray  # a mask
    strangers: tuple[str, ...] = ()  # names that are no vertex
    file: InputFile | None = None


def _places(graph: Graph) -> dict[str, int]:
    """Of the vertices, by their names as a file has them."""
    return {str(name): place for place, name in enumerate(graph.names)}


def _in_table(table: Table, n: int) -> tuple[list[str], list[str] | None]:
    """The names; and the flags, if a further column has one for each."""
    rows, index = (cells for _, cells in table.rows()), headed(table.header, INDEX)
    columns = list(itertools.zip_longest(table.header, *rows, fillvalue=""))
    columns = [each for place, each in enumerate(columns) if each[0] and place not in index]
    headings, cells = [each[0] for each in columns], [list(each[1:]) for each in columns] or [[]]
    names = cells.pop((headed(headings, VERTEX) or [0])[0])
    if headings == ["cover", "vertex"]:  # as --draw writes them
        if len(set(cells[0])) > 1:
            raise InputError("it holds several sets; give one")
        return names, None
    flags = [each for each in cells if all(as_id(cell).lower() in _FLAGS for cell in each)]
    if flags[1:] or (cells and not flags and len(names) == n):
        raise InputError("a table of all vertices needs one column of 0 and 1 beside their names")
    return names, flags[0] if flags else None


def _cells(line: str, known: dict[str, int]) -> list[str]:
    """A name may hold spaces if it has a line to itself, or quotes."""
    if line in known:
        return [line]
    return [cell for parts in _NAME.findall(line) if (cell := "".join(parts).replace('""', '"'))]


def _in_file(data: bytes, path: str, known: dict[str, int]) -> tuple[list[str], list[str] | None]:
    if data.startswith(parquet.SIGNATURE):
        return _in_table(parquet.ParquetTable(data), len(known))
    text = re.sub(r"(?m)^```.*", "", decoded(data, path))
    if pace := _PACE.search(text):
        text = re.sub(r"(?m)^(c|s vc)\b.*", "", text)
    lines = [line.strip() for line in text.split("\n")]
    rows = [_cells(line, known) for line in lines if line in known or not COMMENT.match(line)]
    rows = list(filter(None, rows))
    titles = itertools.takewhile(lambda row: not known.keys() & row, rows[:MOST_TITLES])
    for place in (place for place, row in enumerate(titles) if headed(row, VERTEX)):
        if len(rows[place]) > 1 or len(rows[-1]) > 1:
            table = TextTable(text, ReadOptions(), lambda cells: bool(headed(cells, VERTEX)))
            return _in_table(table, len(known))
        return [name for row in rows[place + 1 :] for name in row], None
    if len(rows) == len(known) > 2 and all(len(row) == 2 and row[1] in _FLAGS for row in rows):
        return [row[0] for row in rows], [row[1] for row in rows]
    names = [name for row in rows for name in row]
    if pace and int(pace[1]) != len(names):
        raise InputError(f"it announces {pace[1]} vertices, and lists {len(names)}")
    return names, None


def _in_order(graph: Graph) -> list[str]:
    """The vertices as a 0 or a 1 for each would list them."""
    names = list(map(str, graph.names))
    if all(map(is_whole, names)):
        names.sort(key=int)
        if int(names[-1]) - int(names[0]) < graph.n:
            return names
    if not graph.is_ordered:
        raise InputError(f"{graph.name} gives its vertices no order, so list their names")
    return list(map(str, graph.names))


def _solution(
    graph: Graph, known: dict[str, int], names: list[str], flags: list[str] | None
) -> Solution:
    # A spreadsheet writes 7.0 for 7, and vcpop's own CSV has an apostrophe before a formula.
    names = [name if name in known else as_id(name.removeprefix("'")) for name in names]
    repeated = [name for name, times in Counter(names).items() if times > 1]
    are_flags = not flags and all(name.lower() in _FLAGS for name in names)
    if are_flags and len(names) == graph.n:
        if not repeated and known.keys() >= set(names):
            raise InputError("it may be names, or a 0 or 1 for each vertex; give a column of each")
        names, flags = _in_order(graph), names
    elif are_flags and len(names) > 2:
        raise InputError(f"it has a 0 or 1 for {len(names)} vertices, and the graph has {graph.n}")
    elif repeated:
        raise InputError(f"it lists '{repeated[0][:40]}' twice")
    if flags:
        names = [k for k, flag in zip(names, flags, strict=True) if _FLAGS[as_id(flag).lower()]]
    members = np.zeros(graph.n, bool)
    members[[known[name] for name in names if name in known]] = True
    return Solution(members, tuple(name for name in names if name not in known))


def load_solution(source: Any, graph: Graph) -> Solution:
    """From a path; or in Python from the vertices, their flags, or a mapping to these."""
    known = _places(graph)
    if isinstance(source, str | os.PathLike):
        data, file = read_bytes(path := os.fspath(source))
        with about_file(path):
            return _solution(graph, known, *_in_file(data, path, known))._replace(file=file)
    if not isinstance(source, Iterable) or hasattr(source, "columns"):
        raise InputError("a solution is a path, some vertices, or a 0 or 1 for each vertex")
    flags = list(map(str, source.values())) if isinstance(source, dict) else None
    if any(as_id(flag).lower() not in _FLAGS for flag in flags or ()):
        raise InputError("a mapping must give each vertex a 0 or a 1")
    return _solution(graph, known, list(map(str, source)), flags)


def shifted(solution: Solution, graph: Graph, step: int) -> Solution | None:
    """With that step added to each vertex's number; None if some then names no vertex."""
    known = _places(graph)
    names = [*(k for k, place in known.items() if solution.members[place]), *solution.strangers]
    places = [known.get(str(int(name) + step)) if is_whole(name) else None for name in names]
    return None if None in places else Solution(np.isin(np.arange(graph.n), np.array(places)))
