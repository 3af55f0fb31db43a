"""Layouts whose rows are vertices, not edges: adjacency matrices, adjacency lists and SIF."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.formats.edge_checks import edges_by_weight
from vcpop.graphs.formats.names import numbered
from vcpop.graphs.graph import Graph
from vcpop.graphs.options import Offer, ReadOptions, Refusal
from vcpop.graphs.tables.fields import as_float, is_number, is_whole
from vcpop.graphs.tables.headings import is_edge_header
from vcpop.graphs.tables.table import TextTable
from vcpop.system.text import LineError, numbered_lines


def from_lists(lists: Iterable[list[str]]) -> Graph:
    """Each list is a vertex and its neighbours."""
    lone: list[str] = []

    def pairs() -> Iterator[tuple[str, str]]:
        for vertex, *others in lists:
            lone.extend([] if others else [vertex])
            yield from ((vertex, other) for other in others)

    names, ends = numbered(pairs())
    return Graph.from_ends(list(dict.fromkeys(names + lone)), ends)


def lists_of(table: TextTable) -> Iterator[list[str]]:
    """The rows of an adjacency list. `1: 2, 3` is one too."""
    for _, cells in table.raw_rows() if table.has_known_header else table.all_rows():
        head, colon, rest = " ".join(cells).partition(":")
        ends_word = not rest or rest[0] == " "
        if colon and ends_word:
            cells = [head.strip(), *rest.replace(",", " ").split()]
        yield [cell for cell in cells if cell]


def read_networkx_list(text: str) -> Graph:
    """It has a row for every vertex, which shows its separator. So has the multiline form."""
    for mark in "\t, ":
        rows = [line.split(mark) for line in text.splitlines()[3:] if line]
        if any(row[-1].endswith("}") for row in rows):
            following = iter(rows)  # a vertex and a count, and then a line for each neighbour
            rows = [
                [row[0], *(other[0] for other in itertools.islice(following, int(row[1])))]
                for row in following
                if len(row) == 2 and is_whole(row[1])
            ]
        heads = {row[0] for row in rows}
        is_closed = heads.issuperset(itertools.chain(*rows))
        if len(rows) == len(heads) < sum(map(len, rows)) and is_closed:
            return from_lists(rows)
    raise InputError("it is no whole adjacency list of NetworkX; do names hold its separator?")


def read_lgl(text: str) -> Graph:
    """`# name` or `#name` is a vertex, and each line below it a neighbour, with any weight."""
    lists: list[list[str]] = []
    for number, line in numbered_lines(text):
        words = line.split()
        if line.lstrip().startswith("#") and len(vertex := line.lstrip()[1:].split()) == 1:
            lists.append(vertex)
        elif words and (
            not lists or words[0][0] == "#" or len(words) > 2 or not all(map(is_number, words[1:]))
        ):
            raise LineError(number, "expected a vertex after #, or one of its neighbours")
        elif words:
            lists[-1].append(words[0])
    return from_lists(lists)


def read_sif(text: str, is_told: bool = True) -> Graph:
    """Each row is a vertex, a kind of interaction, and its partners."""
    mark, rows = "\t" if "\t" in text else None, []
    for number, line in numbered_lines(text):
        cells = list(filter(None, map(str.strip, line.split(mark))))
        if cells and cells[0][:2].rstrip() != "#":
            if len(cells) == 2:
                raise LineError(number, "an interaction has no target; is the file truncated?")
            rows.append(cells[:1] + cells[2:])
    has_edge_header = rows and is_edge_header(rows[0])
    if has_edge_header and not {*rows[0]} & {*itertools.chain(*rows[1:])}:
        rows = [row[:2] for row in rows[1:]]  # further columns have headings, and are no partners
    names = {name for row in rows for name in row[:2]}
    if not is_told and any(is_number(x) and x not in names for row in rows for x in row[2:]):
        offers = [
            Offer("they are partners", format="sif"),
            Offer("they are weights", columns="1,3"),
        ]
        raise Refusal("some rows end in numbers", offers)
    return from_lists(rows)


class Matrix:
    """The numbers of a table that may be an adjacency matrix, and what stands around them."""

    def __init__(self, table: TextTable) -> None:
        rows = [cells for _, cells in itertools.islice(table.raw_rows(), table.width + 3)]
        self.names, self.weights = [name for name in table.header if name], list[str]()
        width = len(rows[-1])
        has_size_line = len(rows) > width and rows[0][0] == str(width)
        if has_size_line and len(rows[0]) <= min(2, width - 1):
            self.weights = rows[1] if len(rows) == width + 2 else []
            rows = rows[2:] if self.weights else rows[1:]
        elif len(rows) == width + 1 and not self.names:
            self.names, *rows = rows
        labels = [row[0] for row in rows]
        self.is_labelled = width == len(rows) + 1 and labels == self.names[-len(rows) :]
        if width == len(rows) + 1 and len(set(labels)) == len(rows):
            self.names, rows = labels, [row[1:] for row in rows]
        self.values = None
        if all(len(row) == len(rows) and all(map(is_number, row)) for row in rows):
            self.values = np.array([list(map(as_float, row)) for row in rows])

    @property
    def proves_itself(self) -> bool:
        """Whether it is square and symmetric, or has the same names along both sides."""
        values = self.values
        has_repeated_names = len(set(self.names)) != len(self.names)
        if values is None or len(values) < 3 or has_repeated_names:
            return False
        return self.is_labelled or np.array_equal(values, values.T)

    def graph(self, options: ReadOptions) -> Graph:
        """An entry that is not zero, or is above the user's threshold, is an edge."""
        if self.values is None:
            raise InputError("it is no square matrix of numbers")
        n = len(self.values)
        ends = np.argwhere(self.values != (0 if options.threshold is None else np.nan))
        if ends.size:
            ends = ends[edges_by_weight(ends, self.values[tuple(ends.T)], options, {})]
        names = self.names if len(set(self.names)) == n else range(1, n + 1)
        return Graph.from_ends(names, ends, stated_weights=list(enumerate(self.weights)))
