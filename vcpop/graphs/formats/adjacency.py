"""Tables whose rows are vertices, not edges: adjacency matrices, adjacency lists and SIF."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.formats.names import numbered
from vcpop.graphs.formats.table import Row, Table, as_float, is_number
from vcpop.graphs.graph import Graph
from vcpop.system.text import LineError

_NETWORKX_HEADER = re.compile(r"#.*\n# GMT ")


def _from_lists(lists: Iterable[list[str]]) -> Graph:
    """Each list is a vertex and its neighbours."""
    lone: list[str] = []

    def pairs() -> Iterator[tuple[str, str]]:
        for vertex, *others in lists:
            lone.extend([] if others else [vertex])
            yield from ((vertex, other) for other in others)

    names, ends = numbered(pairs())
    return Graph.from_ends(list(dict.fromkeys(names + lone)), ends)


def _lists(table: Table) -> Iterator[list[str]]:
    """1: 2, 3 is a list too."""
    for _, fields in table.rows():
        head, colon, rest = " ".join(fields).partition(":")
        if colon and (not rest or rest[0] == " "):
            fields = [head.strip(), *rest.replace(",", " ").split()]
        yield [field for field in fields if field]


def read_adjacency_list(table: Table) -> Graph:
    """Each row is a vertex and its neighbours."""
    return _from_lists(_lists(table))


def is_adjacency_list(table: Table) -> bool:
    """Each vertex has one row, and the rows are of many lengths or name each other in turn."""
    sample = list(itertools.islice(_lists(table), len(table.sample)))
    if any(field.startswith("{") for row in sample for field in row):
        return False
    if len({row[0] for row in sample}) < len(sample) or len(sample) < 2:
        return False
    widths = {len(row) for row in sample}
    marked = bool(_NETWORKX_HEADER.match(table.text)) or ":" in table.sample[0][1][0][-1:]
    if widths == {2} and not marked:
        return False
    rows = list(_lists(table))
    near = {row[0]: set(row[1:]) for row in rows}
    if len(near) < len(rows) or not all(others <= near.keys() for others in near.values()):
        return False
    symmetric = all(vertex in near[other] for vertex in near for other in near[vertex])
    simple = all(len(set(row)) == len(row) for row in rows)
    if marked or (simple and (symmetric or (len(widths) > 1 and max(widths) > 2))):
        return True
    if simple and min(widths) > 2 and len(rows) > 4:
        remedy = "pass --format adjlist, or --columns 1,2 if each row is one edge"
        raise table.unclear("each row may list a vertex's neighbours", remedy)
    return False


def is_sif(table: Table) -> bool:
    """The second column holds a few kinds of interaction, between names on either side of it."""
    rows = [fields for _, fields in table.sample if len(fields) > 1]
    if not rows or any(len(row) < 3 or is_number(row[1]) for row in rows):
        return False
    sources, kinds = ({row[k] for row in rows} for k in (0, 1))
    targets = {field for row in rows for field in row[2:]}
    if kinds & (sources | targets) or any(field.startswith("{") for field in targets):
        return False
    return bool(sources & targets) and len(kinds) < max(min(len(sources), len(targets)), 2)


def read_sif(table: Table) -> Graph:
    """Each row is a vertex, a kind of interaction, and its partners."""

    def lists() -> Iterator[list[str]]:
        for number, fields in table.rows():
            if len(fields) == 2:
                raise LineError(number, "an interaction has no target; is the file truncated?")
            yield fields[:1] + fields[2:]

    return _from_lists(lists())


def _matrix_rows(table: Table) -> tuple[list[str] | None, bool, Iterator[Row]]:
    """The names if there are any, whether each row starts with its own, and the rows."""
    rows, names = table.rows(), [heading for heading in table.header if heading]
    if not names and table.sample[0][1] == [str(k) for k in range(table.width)]:
        names = next(rows)[1]
    labelled = (
        bool(names)
        and table.column(0)[: len(names)] == names[1 - table.width :][: len(table.sample)]
    )
    return (names[1 - table.width :] if labelled else names) or None, labelled, rows


def is_matrix(table: Table) -> bool:
    """A square of numbers that is all 0 and 1, or has zeros down its diagonal."""
    if table.width < 3 or any(len(fields) != table.width for _, fields in table.sample):
        return False
    _, labelled, rows = _matrix_rows(table)
    size = table.width - labelled
    head = [fields[labelled:] for _, fields in itertools.islice(rows, min(size, 50))]
    if not head or not all(is_number(field) for row in head for field in row):
        return False
    values = np.array([[as_float(field) for field in row] for row in head])
    binary, count = (
        np.isin(values, (0, 1)).all(),
        len(head) + sum(1 for _ in itertools.islice(rows, size)),
    )
    corner = values[:, : len(values)]
    hollow = not np.diagonal(values).any() and (size > 4 or np.array_equal(corner, corner.T))
    if count == size and (labelled or binary or hollow):
        return True
    if (count > 2 and (binary or (hollow and size > 4))) or count == size > 4:
        cause = (
            f"it may be a matrix, of {count}{' or more' * (count > size)} rows and {size} columns"
        )
        raise table.unclear(
            cause, "a square one needs --format matrix, and rows that are edges --columns"
        )
    return False


def read_matrix(table: Table) -> Graph:
    """An entry that is not zero is an edge."""
    if not table.sample:
        raise InputError("it is empty")
    names, labelled, rows = _matrix_rows(table)
    size, ends = table.width - labelled, []
    for vertex, (number, fields) in enumerate(rows):
        if len(fields) != table.width or not all(map(is_number, fields[labelled:])):
            raise LineError(number, f"a row of this matrix must be {size} numbers")
        others = np.flatnonzero([as_float(field) for field in fields[labelled:]])
        ends.append(np.column_stack([np.full_like(others, vertex), others]))
    if len(ends) != size:
        raise InputError(f"a matrix of {len(ends)} rows and {size} columns is not square")
    graph = Graph.from_ends(
        names if names and len(set(names)) == size else range(1, size + 1), np.concatenate(ends)
    )
    looped = ("the diagonal is not zero, which forces those vertices into the cover",)
    return replace(graph, warnings=looped * (graph.looped.size > 0))
