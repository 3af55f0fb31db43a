"""Tables whose rows are vertices, not edges: adjacency matrices, adjacency lists and SIF."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.formats.columns import unfiltered
from vcpop.graphs.formats.names import numbered
from vcpop.graphs.formats.numbered import matrix_edges, vertex_pairs
from vcpop.graphs.formats.readings import LIKELY, SURE, TIED
from vcpop.graphs.graph import Graph
from vcpop.graphs.tables.fields import as_float, is_number, is_whole
from vcpop.graphs.tables.headings import is_edge_header
from vcpop.graphs.tables.table import SAMPLE_ROWS, Row, Table
from vcpop.system.text import LineError, numbered_lines


def _numbered_lists(lists: Iterable[list[str]]) -> tuple[list[str], np.ndarray]:
    """As `numbered`, for lists of a vertex and its neighbours."""
    lone: list[str] = []

    def pairs() -> Iterator[tuple[str, str]]:
        for vertex, *others in lists:
            lone.extend([] if others else [vertex])
            yield from ((vertex, other) for other in others)

    names, ends = numbered(pairs())
    return list(dict.fromkeys(names + lone)), ends


def _lists(table: Table) -> Iterator[list[str]]:
    """1: 2, 3 is a list too."""
    for _, fields in table.rows():
        head, colon, rest = " ".join(fields).partition(":")
        if colon and (not rest or rest[0] == " "):
            fields = [head.strip(), *rest.replace(",", " ").split()]
        yield [field for field in fields if field]


def read_adjacency_list(table: Table) -> Graph:
    """Each row is a vertex and its neighbours."""
    return Graph.from_ends(*_numbered_lists(_lists(table)))


def read_networkx_list(text: str) -> Graph:
    """It has a row for every vertex, which shows its delimiter. A multiline one is refused."""
    for mark in "\t, ":
        rows = [line.split(mark) for line in text.splitlines()[3:] if line]
        heads = {row[0] for row in rows}
        if len(rows) == len(heads) < sum(map(len, rows)) and heads.issuperset(
            itertools.chain(*rows)
        ):
            return Graph.from_ends(*_numbered_lists(rows))
    raise InputError("it is no plain adjacency list of NetworkX; save it as an edge list")


def list_score(table: Table) -> float:
    """Each vertex has one row, and the rows are of many lengths or name each other in turn."""
    sample = list(itertools.islice(_lists(table), len(table.sample)))
    widths, marked = {len(row) for row in sample}, table.sample[0][1][0].endswith(":")
    may_be_edges = max(widths) <= 2 and not marked and widths != {1, 2}
    if may_be_edges or len({row[0] for row in sample}) < len(sample):
        return -math.inf
    rows = list(_lists(table))
    near = {row[0]: set(row[1:]) for row in rows}
    if len(near) < len(rows) or not all(others <= near.keys() for others in near.values()):
        return -math.inf
    symmetric = all(vertex in near[other] for vertex in near for other in near[vertex])
    simple = all(len(set(row)) == len(row) for row in rows)
    if marked or (simple and (symmetric or (len(widths) > 1 and max(widths) > 2))):
        return SURE
    return TIED if simple and min(widths) > 2 and len(rows) > 4 else -math.inf


def _sif_rows(text: str) -> Iterator[Row]:
    mark = "\t" if "\t" in text else None
    for number, line in numbered_lines(text):
        fields = list(filter(None, map(str.strip, line.split(mark))))
        if fields and fields[0][:2].rstrip() != "#":
            yield number, fields


def _sif_sample(text: str) -> list[list[str]]:
    return [row for _, row in itertools.islice(_sif_rows(text), SAMPLE_ROWS)]


def sif_score(text: str) -> float:
    """The second column holds a few kinds of interaction, between names on either side of it."""
    sample = _sif_sample(text)
    rows = [row for row in sample if len(row) > 1]
    if not rows or any(len(row) < 3 or is_number(row[1]) or '"' in row[1] for row in rows):
        return -math.inf
    sources, kinds = ({row[k] for row in rows} for k in (0, 1))
    targets = {field for row in rows for field in row[2:]}
    has_few_kinds = len(kinds) < max(min(len(sources), len(targets)), 2)
    has_attributes = kinds & (sources | targets) or any(field[0] == "{" for field in targets)
    lists = [row[2:] for row in rows if len(row) > 3]
    is_table = len(lists) == len(rows) and len(set(map(len, lists))) == 1
    lists_partners = len(sources) == len(rows) and targets <= sources
    if (
        has_attributes
        or not (has_few_kinds and sources & targets)
        or (is_table and not lists_partners)
    ):
        return -math.inf
    # A table with a column of groups looks like SIF too.
    has_header = len(sample) > 2 and not {*sample[0]} & {word for row in sample[1:] for word in row}
    has_numbers = bool(lists) and all(any(map(is_whole, names)) for names in lists)
    has_text = not all(is_number(name) for names in lists for name in names)
    has_decimals = any(is_number(x) and not is_whole(x) for names in lists for x in names[2:])
    return LIKELY if has_header or is_table or has_decimals or (has_numbers and has_text) else SURE


def read_sif(text: str) -> Graph:
    """Each row is a vertex, a kind of interaction, and its partners or one with a weight."""
    head = _sif_sample(text)
    later = {field for row in head[1:] for field in (row[0], *row[2:])}
    has_header = bool(later) and is_edge_header(head[0]) and not later & {*head[0]}
    zero_weights = 0

    @functools.cache
    def numbers_as_names() -> set[str]:
        ends = (field for _, row in _sif_rows(text) for field in (row[0], *row[2:3]))
        return set(filter(is_number, ends))

    def lists() -> Iterator[list[str]]:
        nonlocal zero_weights
        for number, row in itertools.islice(_sif_rows(text), has_header, None):
            if len(row) == 2:
                raise LineError(number, "an interaction has no target; is the file truncated?")
            may_weigh = len(row) == 4 and is_number(row[3]) and not all(map(is_whole, row[2:]))
            if may_weigh and row[3] not in numbers_as_names():
                zero_weights += as_float(row.pop()) == 0
            yield row[:1] + row[2:]

    names, ends = _numbered_lists(lists())
    return Graph.from_ends(names, ends, zero_weights=zero_weights)


def read_transposed(table: Table) -> Graph:
    """The first two rows are the two ends, with a column for each edge."""
    rows = [fields for _, fields in table.sample[:2]]
    if len(rows) < 2 or len(rows[0]) != len(rows[1]):
        raise InputError("the ends must be two rows of the same length")
    return Graph.from_ends(*numbered(zip(*rows, strict=True)))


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


def matrix_score(table: Table) -> float:
    """A square of numbers that is all 0 and 1, or has zeros down its diagonal."""
    if table.width < 3 or any(len(fields) != table.width for _, fields in table.sample):
        return -math.inf
    _, labelled, rows = _matrix_rows(table)
    size = table.width - labelled
    head = [fields[labelled:] for _, fields in itertools.islice(rows, min(size, 50))]
    if not head or not all(is_number(field) for row in head for field in row):
        return -math.inf
    values = np.array([[as_float(field) for field in row] for row in head])
    binary = np.isin(values, (0, 1)).all()
    count = len(head) + sum(1 for _ in itertools.islice(rows, size))
    corner = values[:, : len(values)]
    hollow = not np.diagonal(values).any() and (size > 4 or np.array_equal(corner, corner.T))
    if count == size and (labelled or binary or hollow):
        return SURE
    may_be_cut = count > 2 and (binary or (hollow and size > 4))
    return TIED if may_be_cut or (count == size and size > 4) else -math.inf


def read_matrix(table: Table) -> Graph:
    """An entry that is not zero is an edge."""
    if not table.sample:
        raise InputError("it is empty")
    names, labelled, rows = _matrix_rows(table)
    size, entries = table.width - labelled, [(n, fields[labelled:]) for n, fields in rows]
    if len(entries) != size:
        raise InputError(f"a matrix of {len(entries)} rows and {size} columns is not square")
    ends, _ = vertex_pairs(matrix_edges(entries, size), size)
    graph = Graph.from_ends(
        names if names and len(set(names)) == size else range(1, size + 1), ends
    )
    looped = ("the diagonal is not zero, which forces those vertices into the cover",)
    return unfiltered(
        replace(graph, warnings=looped if graph.looped.size else ()),
        [row for _, row in entries],
        (),
    )
