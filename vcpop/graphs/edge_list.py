"""Edge lists. They declare nothing, so most of the work is to tell edges from what is not."""

import itertools
import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.graph import Graph, require_size
from vcpop.graphs.table import SPREADSHEET_ERROR, Row, is_comment, is_number, plain_pairs, read_rows
from vcpop.text import LineError

PREAMBLE_ROWS = 6
OVERRIDE = "or pass --format edgelist to read it as an edge"
_NOUN = r"(node|vertex|id|name|user|v|n|end|gene|protein|author|person|col|column)"
_FIRST = re.compile(rf"(source|src|from|start|tail|origin){_NOUN}*|{_NOUN}+(1|a|from)|u|i")
_SECOND = re.compile(rf"(target|tgt|dst|dest|destination|to|end|head){_NOUN}*|{_NOUN}+(2|b|to)|v|j")
_DECLARED = re.compile(r"#\s*Nodes:\s*(\d+)\s+Edges:\s*(\d+)")
_MISSING = {"na", "n/a", "nan", "null", "none", "inf", "-inf", "infinity"}


def _named_columns(fields: list[str]) -> tuple[int, int] | None:
    """The columns of the two ends, if this row is a header that names them."""
    words = [re.sub(r"[\W_]", "", field.lower()) for field in fields]
    found = [
        [column for column, word in enumerate(words) if pattern.fullmatch(word)]
        for pattern in (_FIRST, _SECOND)
    ]
    return (found[0][0], found[1][0]) if all(found) else None


def _preamble(head: list[Row]) -> tuple[int, tuple[int, int]]:
    """How many rows are titles and a header, and which columns hold the ends."""
    rows = [fields for _, fields in head]
    for index, fields in enumerate(rows[:PREAMBLE_ROWS]):
        columns = _named_columns(fields)
        if columns and not any(is_number(fields[column]) for column in columns):
            ends = {fields[column] for column in columns}
            others = rows[:index] + rows[index + 1 :]
            # u, v and node1 are vertex names too, if other rows use them or names of their kind.
            kinds = {re.sub(r"\d+", "0", end) for end in ends}
            used = {re.sub(r"\d+", "0", end) for row in others if row != fields for end in row[:2]}
            if not kinds & used:
                return index + 1, columns
    if not rows:
        return 0, (0, 1)
    width = Counter(map(len, rows)).most_common(1)[0][0]
    body = rows[min(PREAMBLE_ROWS, len(rows) - 1) :]
    numeric = [
        column
        for column in range(width)
        if all(is_number(row[column]) for row in body if len(row) > column)
    ]
    names = {end for row in body for end in row[:2]}

    def is_heading(fields: list[str]) -> bool:
        if len(fields) < 2:
            return not is_number(fields[0])
        if {0, 1} <= set(numeric):
            return not any(map(is_number, fields[:2]))
        labelled = numeric and not any(is_number(fields[c]) for c in numeric if c < len(fields))
        return bool(labelled) and len(fields) >= width and not names & set(fields[:2])

    skipped = len(list(itertools.takewhile(is_heading, rows[: min(PREAMBLE_ROWS, len(rows) - 1)])))
    if skipped and not rows[skipped - 1][0] and len(rows[skipped - 1]) > 2:
        return skipped, (1, 2)  # pandas and R leave the heading of the row index blank
    return skipped, (0, 1)


class _Edges:
    """The rows of the body, with each name turned into its index."""

    def __init__(self, rows: Iterator[Row], columns: tuple[int, int]) -> None:
        self.index: dict[str, int] = {}
        self.widths: dict[int, Row] = {}  # the first row of each length
        index, ends, lines = self.index, array("q"), array("q")
        first, second = columns
        for number, fields in rows:
            if len(fields) not in self.widths:
                self.widths[len(fields)] = number, fields
                if len(fields) <= max(columns):
                    cause = "is not an edge: is the file cut short, or its delimiter mixed?"
                    raise LineError(number, f"'{' '.join(fields)[:40]}' {cause}")
            ends.append(index.setdefault(fields[first], len(index)))
            ends.append(index.setdefault(fields[second], len(index)))
            lines.append(number)
        self.ends = np.array(ends, np.int64).reshape(-1, 2)
        self.lines: Sequence[int] = lines

    def take_plain_body(self, pairs: np.ndarray, first_line: int) -> None:
        """Let `pairs`, on the lines from `first_line` on, be the whole body."""
        values, first_use, ends = np.unique(pairs, return_index=True, return_inverse=True)
        order = np.argsort(first_use)
        self.index = dict(zip(map(str, values[order].tolist()), itertools.count()))
        self.ends = np.argsort(order)[ends].reshape(-1, 2)
        self.lines = range(first_line, first_line + len(pairs))

    def rows_with(self, names: list[str]) -> np.ndarray:
        return np.flatnonzero(np.isin(self.ends, [self.index[name] for name in names]).any(axis=1))

    def line_of(self, name: str) -> int:
        return self.lines[self.rows_with([name])[0]]


def _refuse_ambiguity(edges: _Edges, delimiter: str | None, text_names: list[str]) -> None:
    """Stop at whatever looks like another format, a count, a total or a missing value."""
    names = list(edges.index)
    among_numbers = len(text_names) < len(names) / 2
    for name in text_names:
        if SPREADSHEET_ERROR.fullmatch(name) or (among_numbers and name.lower() in _MISSING):
            raise LineError(
                edges.line_of(name), f"'{name}' is a missing value; mend it, {OVERRIDE}"
            )
    if len(edges.widths) > 1:
        number, fields = list(edges.widths.values())[1]
        extras = [field for _, row in edges.widths.values() for field in row[2:]]
        if delimiter is None or (not text_names and all(field in edges.index for field in extras)):
            cause = f"it has {len(fields)} columns, unlike line {edges.lines[0]}"
            raise LineError(number, f"{cause}; is this an adjacency list? Mend it, {OVERRIDE}")
    if text_names and len(names) - len(text_names) >= 2 * len(text_names):
        rows = edges.rows_with(text_names)
        both_text = any(all(names[end] in text_names for end in edges.ends[r]) for r in rows[:3])
        if len(rows) <= 2 and (both_text or len(names) > 6):
            cause = f"'{text_names[0]}' is text, and the other vertices are numbers"
            raise LineError(edges.lines[rows[0]], f"{cause}; delete the line, {OVERRIDE}")
    n, m = (names[end] for end in edges.ends[0])
    if not text_names and n.isdecimal() and m == str(len(edges.lines) - 1) and int(m) > 3:
        rest = [names[end] for end in np.unique(edges.ends[1:])]
        if all(name.isdecimal() and int(name) <= int(n) for name in rest):
            cause = f"'{n} {m}' may be the numbers of vertices and edges"
            raise LineError(edges.lines[0], f"{cause}; put 'p edge' before it, {OVERRIDE}")


def _merge_spellings(edges: _Edges) -> tuple[list[str], np.ndarray]:
    """7 and 7.0 are one vertex, as a spreadsheet writes them. 7 and 007 may be two."""
    spelled: dict[Decimal, str] = {}
    same = np.empty(len(edges.index), np.int64)
    kept: dict[str, int] = {}
    for name, old in edges.index.items():
        value = Decimal(name.replace(",", "."))
        whole = abs(value.adjusted()) < 30 and value == value.to_integral_value()
        first = spelled.setdefault(value, name) if whole else name
        if first != name and any(re.match(r"0\d", spelling) for spelling in (first, name)):
            cause = f"'{name}' and '{first}' may or may not be one vertex; write them alike"
            raise LineError(edges.line_of(name), cause)
        same[old] = kept.setdefault(first, len(kept))
    return list(kept), same[edges.ends]


def _declared_isolated(lines: list[str], rows: int, vertices: int) -> int:
    """Hold the file to a SNAP header, the only sign that an edge list is cut short."""
    for number, line in enumerate(itertools.takewhile(is_comment, lines), 1):
        if declared := _DECLARED.match(line):
            require_size(int(declared[1]))
            if rows < int(declared[2]):
                cause = f"{declared[2]} edges are declared and {rows} follow; is it truncated?"
                raise LineError(number, cause)
            return max(int(declared[1]) - vertices, 0)
    return 0


def read_edge_list(lines: list[str], guessed: bool) -> Graph:
    """With `guessed`, nobody has said that this is an edge list, and doubt is an error."""
    rows, delimiter = read_rows(lines)
    head = list(itertools.islice(rows, 1000))
    skipped, columns = _preamble(head)
    if guessed and skipped and columns == (0, 1):
        line, heading = head[skipped - 1]
        if len(heading) == 2 and heading[1].lower() == "weight":
            raise LineError(line, "the second column holds weights; an edge needs two vertices")
    if skipped == len(head):
        raise InputError("it holds no edges")
    first_line = head[skipped][0]
    pairs = plain_pairs(lines[first_line - 1 :], delimiter) if columns == (0, 1) else None
    edges = _Edges(itertools.chain(head[skipped:], rows if pairs is None else ()), columns)
    if pairs is not None:
        edges.take_plain_body(pairs, first_line)
    if "" in edges.index:
        raise LineError(edges.line_of(""), "one end of the edge is empty")
    names, ends = list(edges.index), edges.ends
    unusual = [name for name in names if not name.isdecimal() or name[0] == "0" != name]
    text_names = [name for name in unusual if not is_number(name)]
    if guessed:
        _refuse_ambiguity(edges, delimiter, text_names)
    if unusual and not text_names:
        names, ends = _merge_spellings(edges)
    names += [f"isolated {k + 1}" for k in range(_declared_isolated(lines, len(ends), len(names)))]
    notes = [f"skipped line {number} as a title or header" for number, _ in head[:skipped]]
    if max(edges.widths) > 2:
        notes.append("ignored the extra columns")
    graph = Graph.from_ends(names, ends, notes)
    if guessed and text_names and not skipped and len(ends) > 1 and (ends[1:] > 1).all():
        doubt = (
            f"line {edges.lines[0]} was read as an edge, though no other line names "
            f"'{names[0]}' or '{names[1]}'; if it is a header, put # before it"
        )
        return replace(graph, doubts=(doubt,))
    return graph
