"""Edge lists: two columns of a table. They declare nothing, so every row must look like an edge."""

import itertools
import operator
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.formats.columns import choose_ends, unfiltered
from vcpop.graphs.formats.names import (
    Names,
    numbered,
    numbered_in_families,
    numbered_integers,
    plain_pairs,
)
from vcpop.graphs.formats.readings import Reading, with_rivals
from vcpop.graphs.graph import Graph, require_size
from vcpop.graphs.tables.fields import HASH_NAME, SPREADSHEET_ERROR, is_number, is_whole, split
from vcpop.graphs.tables.headings import WEIGHT, family_columns, headed, headed_pairs, pick_columns
from vcpop.graphs.tables.table import SAMPLE_ROWS, Table
from vcpop.system.text import LineError, numbered_lines, start_of_line

AS_IT_IS = "if it is a vertex's name, pass --columns"
_SNAP_SIZES = re.compile(r"#\s*Nodes:\s*(\d{1,18})\s+Edges:\s*(\d{1,18})")
_NOUN = r"(?:n|nodes|vertices|\|V\|)"
_STATED_N = re.compile(  # as "n = 13", as "13 vertices", or as the first of two bare numbers
    rf"(?im)(?<!\w){_NOUN} ?[:=] ?(\d+)|(\d+) {_NOUN}\b|^[#%/ ]+(\d+)[ ,\t]+\d+\s*$|\b{_NOUN} (\d+)"
)
_MISSING = {"na", "n/a", "nan", "null", "none", "inf", "-inf", "infinity"}
_SYNTAX = re.compile(r"[\[{].*|.*[\]}:;]|\([^)]*|[^(]*\)|<?[-=]+>?")  # of some other format
_HASH_INSIDE = re.compile(r" # \S+ .* # |[^\d\s] # \d+( |$)")
_ZERO = re.compile(r"[-+]?0*[.,]?0+([eE].*)?|\{.*'weight': 0(\.0)?[,}].*")


class _Body:
    """The rows of a table as edges between numbered names."""

    def __init__(self, table: Table, columns: tuple[int, int]) -> None:
        self.table, self.columns = table, columns
        self.widths: dict[int, int] = {}  # the first line with each number of fields
        self.zero_weights = 0
        start = start_of_line(table.text, table.first_line)
        plain, self.families = None, family_columns(table.header)
        if self.families == [*columns]:  # the user has named them as the ends
            self.families = []
        if columns == (0, 1) and 2 <= table.width <= 4:
            plain = plain_pairs(table.text, start, table.delimiter, extras=table.width - 2)
        self.is_plain = plain is not None
        self.names: Sequence[str]
        if plain is None:
            self.names, self.ends = (numbered_in_families if self.families else numbered)(
                self._pairs()
            )
        else:
            values, self.ends = numbered_integers(plain)
            self.names = Names(values)

    def _pairs(self) -> Iterator[Sequence[str]]:
        places, header = (*self.columns, *self.families), self.table.header
        pick = operator.itemgetter(*places)
        weights = headed(header, WEIGHT)
        weight = weights[0] if weights else max(self.columns) + 1 if not header else -1
        for number, fields in self.table.rows():
            if len(fields) not in self.widths:
                self.widths[len(fields)] = number
                if len(fields) <= max(places):
                    cause = "is not an edge; keep only edges, with one kind of delimiter"
                    is_last = not self.table.text[
                        start_of_line(self.table.text, number + 1) :
                    ].strip()
                    if is_last and is_number(fields[0]) == is_number(self.table.sample[0][1][0]):
                        cause = "is not an edge: is the file cut short?"
                    raise LineError(number, f"'{' '.join(fields)[:40]}' {cause}")
            if 0 <= weight < len(fields) and "0" in fields[weight]:
                self.zero_weights += _ZERO.fullmatch(fields[weight][:200]) is not None
            yield pick(fields)

    def fault(self, name: str, cause: str) -> LineError:
        rows = self.table.rows()
        line = next(n for n, fields in rows if name in (fields[k] for k in self.columns))
        return LineError(line, cause)


def _require_names(body: _Body, text_names: list[str]) -> None:
    """Stop at an end that is a missing value, a measurement, or a piece of another format."""
    among_numbers = len(text_names) < len(body.names) / 2
    remedy = f"mend it, or {AS_IT_IS} {body.columns[0] + 1},{body.columns[1] + 1}"
    for name in text_names:
        if SPREADSHEET_ERROR.fullmatch(name) or (among_numbers and name.lower() in _MISSING):
            raise body.fault(name, f"'{name}' is a missing value; {remedy}")
    foreign = [name for name in text_names if _SYNTAX.fullmatch(name[:200])]
    if foreign and (len(foreign) * 4 > len(text_names) or among_numbers):
        cause = f"'{foreign[0][:40]}' is no name, but part of a format that vcpop does not read"
        raise body.table.unclear(cause, "save the graph as an edge list")
    is_text = np.zeros(len(body.names), bool)
    is_text[[k for k, name in enumerate(body.names) if not is_number(name)]] = True
    in_column = is_text[body.ends].sum(axis=0)
    # Two kinds of vertex, one to a column, make a bipartite graph. Text among numbers is stray.
    mixed = any(0 < count < len(body.ends) for count in in_column)
    stray = among_numbers and is_text[body.ends].any(axis=1).sum() <= 2 and len(body.names) > 6
    labels = mixed and in_column[0] == 0 and len(text_names) == in_column[1] > 2
    if labels:
        cause = "some rows give a number a label, as in TGF, and others join two numbers"
        raise body.table.unclear(cause, "keep only the edges")
    if mixed and stray:
        cause = f"'{text_names[0][:40]}' is text, and the other vertices are numbers"
        raise body.fault(text_names[0], f"{cause}; {remedy}")


def _is_integer(number: str) -> bool:
    value = Decimal(number.replace(",", "."))
    return value == value.to_integral_value()


def _ragged(body: _Body) -> list[Reading]:
    """Rows of different lengths are surely edges only if what some add cannot be part of a name."""
    if len(body.widths) < 2 or max(body.widths) <= len(body.table.header):
        return []
    names, has_numbers = set(body.names), any(map(is_whole, body.names))
    rows = (fields[max(body.columns) + 1 :] for _, fields in body.table.rows())
    extras = {field for row in rows for field in row if not field.startswith("{")}
    (_, first), (width, line) = list(body.widths.items())[:2]
    cause = f"line {line} has {width} columns, unlike line {first}"
    if extras & names or (has_numbers and any(map(is_whole, extras))):
        raise body.table.unclear(
            cause,
            "pass --format adjlist if each row lists a vertex's neighbours, "
            "or --columns 1,2 if every row, the first too, is one edge",
        )
    if body.table.delimiter or all(is_number(field) and not is_whole(field) for field in extras):
        return []
    return [Reading(f"{cause}, so names may hold spaces", "put tabs between the names")]


def _misaligned(body: _Body) -> list[Reading]:
    """Between spaces, a blank cell or one of two words shifts the others from their headings."""
    table, headings = body.table, len(body.table.header)
    if table.delimiter or not headings or set(body.widths) == {headings}:
        return []
    leading = [heading for heading in table.header[: max(body.columns) + 1] if heading]
    ends_lead = len(leading) == 2 and headed_pairs(leading)
    may_be_index = table.column(0) == [str(k) for k in range(len(table.sample))]
    adds_weights = all(is_number(field) or field.startswith("{") for field in table.column(2))
    is_harmless = headings == 2 and adds_weights and not may_be_index
    if ends_lead and (max(body.widths) <= headings or is_harmless):
        return []
    return [Reading("the rows do not line up with the header", "put tabs or commas between cells")]


def _merge_spellings(body: _Body) -> tuple[list[str], np.ndarray]:
    """7 and 7.0 are one vertex, as a spreadsheet writes them. 7 and 007 may be two."""
    spelled: dict[Decimal, str] = {}
    kept: dict[str, int] = {}
    same = np.empty(len(body.names), np.int32)
    for old, name in enumerate(body.names):
        value = Decimal(name.replace(",", "."))
        whole = abs(value.adjusted()) < 30 and _is_integer(name)
        first = spelled.setdefault(value, name) if whole else name
        if first != name and any(re.match(r"0\d", spelling) for spelling in (first, name)):
            cause = f"'{name}' and '{first}' may or may not be one vertex; write them alike"
            raise body.fault(name, cause)
        same[old] = kept.setdefault(first, len(kept))
    return list(kept), same[body.ends]


def _declared_size(table: Table, rows: int, vertices: int) -> tuple[int, list[Reading]]:
    """The vertices that the lines above the edges count. They are believed if they count the edges.

    A SNAP header is sure, and so the only sign that an edge list is cut short.
    """
    above = table.text[: min(start_of_line(table.text, table.first_line), 10_000)]
    if snap := _SNAP_SIZES.search(above):
        if rows < int(snap[2]):
            cause = f"{snap[2]} edges are declared and {rows} follow; is it truncated?"
            raise LineError(above.count("\n", 0, snap.start()) + 1, cause)
        return int(snap[1]), []
    stated = _STATED_N.search(above)
    if not stated or (n := int(stated[stated.lastindex or 0][:18])) <= vertices:
        return vertices, []
    if {rows, rows / 2} & {int(number) for number in re.findall(r"\d{1,18}", above)}:
        return n, []
    return vertices, [
        Reading(f"it may have {n} vertices", f"start it with the line '# {n} {rows}'")
    ]


def _first_row(body: _Body, has_text: bool) -> list[Reading]:
    """A header of unknown words, or pandas' own 0,1, cannot be told from an edge."""
    table, ends = body.table, body.ends
    if len(table.skipped) > max(len(ends), 1):
        return [Reading("most lines were skipped, and may hold edges", "leave only the edges")]
    numbering = [str(k) for k in range(table.width)]
    if table.header == numbering and not has_text:
        return [Reading(f"line {table.skipped[-1]} may be an edge", "put a header above it")]
    if table.skipped or table.header or len(ends) < 2:
        return []
    first = table.sample[0][1]
    has_odd_weight = table.width > 2 and not any(map(is_whole, table.column(2)[1:]))
    counts_columns = (table.delimiter or has_odd_weight) and {*first} == {*numbering}
    is_numbering = counts_columns and (table.width > 2 or ends[0, first.index("0")] not in ends[1:])
    starts_as_pandas = {*first[:2]} == {"0", "1"}
    has_new_names = (has_text or starts_as_pandas) and not np.isin(ends[0], ends[1:]).any()
    columns = (table.column(k) for k in range(len(first)) if k not in body.columns)
    has_heading = any(
        word.isidentifier() and word not in rest and (starts_as_pandas or all(map(is_number, rest)))
        for word, *rest in columns
    )
    if is_numbering or has_new_names or has_heading:
        return [Reading(f"line {table.first_line} may be a header", "put '# ' before it")]
    return []


def _hidden_rows(table: Table, names: set[str]) -> list[Reading]:
    """A line that was taken for a comment or a header, but may be an edge among `names`."""
    kept = {number for number, _ in table.sample}
    is_whole_file = len(kept) + len(table.skipped) < SAMPLE_ROWS
    for number, line in itertools.islice(numbered_lines(table.text), max(kept) + is_whole_file):
        if number in kept and not table.delimiter and '"' not in line and _HASH_INSIDE.search(line):
            return [
                Reading(f"the # in line {number} may be part of names", "put tabs between them")
            ]
        if number in kept or line.count('"') % 2:
            continue
        fields, hidden = split(number, line, table.delimiter), f"line {number} may be an edge"
        is_alike = names and len(fields) == table.width and fields[0] not in ("#", "%", "//")
        has_numbered_end = is_alike and fields[0] and sum(map(is_number, fields[:2])) == 1
        if number in table.skipped and (
            has_numbered_end or (names & {*fields} and is_number(fields[-1]))
        ):
            return [Reading(hidden, "put tabs between names with spaces")]
        if is_alike and (names & {*fields[:2]} or (HASH_NAME.match(line) and not table.header)):
            return [Reading(hidden, "put its names in quotes, below a header")]
    return []


def read_edge_list(
    table: Table, columns: str | None, told: bool, rivals: Sequence[Reading] = ()
) -> Graph:
    """With `told`, the user has said that each row is an edge, and odd names are no error."""
    if not table.sample:
        raise InputError("it holds no edges")
    rivals, rows = list(rivals), [fields for _, fields in table.sample]
    is_one_line = len(rows) == 1 and not table.header and not told
    if is_one_line and len(re.findall(r"[\w.]+", " ".join(rows[0]).partition("{")[0])) > 4:
        raise table.unclear("it is all on one line", "put each edge on a line of its own")
    if columns:
        places = pick_columns(columns, table.header, max(map(len, rows)))
    elif min(map(len, rows)) < 2 or (told and max(map(len, rows)) == 2):
        places = 0, 1  # `_Body` names a line that is too short
    else:
        try:
            places, of_columns = choose_ends(rows, table.header)
        except InputError as error:
            raise table.unclear(str(error)) from None
        rivals += [] if told and places == (0, 1) else of_columns
    body = _Body(table, places)
    names, ends, text_names = body.names, body.ends, []
    if not body.is_plain:
        if "" in names:
            raise body.fault("", "one end of the edge is empty")
        unusual = [name for name in names if not name.isdecimal() or name[0] == "0" != name]
        text_names = [name for name in unusual if not is_number(name)]
        if unusual and not told:
            _require_names(body, text_names)
        if not told:
            rivals += _ragged(body) or _misaligned(body)
        if unusual and not text_names:
            names, ends = _merge_spellings(body)
    notes = [
        table.named(places),
        *(f"skipped line {n} as a title or header" for n in table.skipped),
    ]
    n, of_size = _declared_size(table, len(ends), len(names))
    if n > len(names):
        require_size(n)
        notes.append(f"{n - len(names)} more vertices are declared, and have no edge")
        names = Names(names, n - len(names))
    if not told:
        rivals += of_size
        rivals += _first_row(body, bool(text_names))
        rivals += _hidden_rows(table, set(text_names))
    graph = unfiltered(Graph.from_ends(names, ends, notes, body.zero_weights), rows, places)
    option = f"--columns {places[0] + 1},{places[1] + 1}"
    return with_rivals(graph, f"an edge list in {table.named(places)}", option, rivals)
