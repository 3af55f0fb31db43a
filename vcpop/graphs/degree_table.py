"""A degree law as users give it: degrees with weights, the degree of each vertex, or a graph."""

import math
import numbers
import os
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.formats.detect import format_of
from vcpop.graphs.graph import Graph
from vcpop.graphs.load import binary_format, graph_in, is_graph, load_graph
from vcpop.graphs.options import ReadOptions, about_file, ambiguous
from vcpop.graphs.tables.fields import TOTAL, as_float, as_id, is_fraction, is_number, is_whole
from vcpop.graphs.tables.headings import VERTEX, headed, is_edge_header
from vcpop.graphs.tables.table import Table, TextTable, without_first_lines
from vcpop.limits import MAX_DEGREE
from vcpop.system.inputs import InputFile
from vcpop.system.text import LineError, decoded, file_name, read_bytes

DegreeTable = tuple[tuple[int, float], ...]
Entries = Iterable[tuple[str, float, float]]  # where it stands, a degree and its weight
_DEGREE = re.compile(r"k|d|deg|degrees?|(node|vertex)degree")
_WEIGHT = re.compile(
    r"p|pk|n|nk|w|p[dm]f|nodes|vertices|(prob|freq|weight|count|frac|share|percent|prop|num).*"
)
_CUMULATIVE = re.compile(r"(?i)cum|cdf|survival|tail|[<>≤≥]|at.?(least|most)")
LARGEST_WEIGHT = 1e300  # so that their sum is finite


class TableOfFile(tuple[tuple[int, float], ...]):
    """It equals the plain table, so the name of its file changes no number."""

    name: str
    file: InputFile
    options: dict[str, Any]  # with which it was read


def _counted(degrees: Iterable[float], place: str = "degrees") -> Entries:
    return [(place, float(degree), float(count)) for degree, count in Counter(degrees).items()]


def _of_graph(graph: Graph) -> Entries:
    return _counted(np.bincount(graph.edges.ravel(), minlength=graph.n).tolist())


def _may_be_of_vertices(degrees: list[Any]) -> bool:
    """Whether they are whole numbers, each below the number of vertices that have edges."""
    if len(degrees) < 3 or not all(isinstance(each, numbers.Integral) for each in degrees):
        return False
    return min(degrees) >= 0 and max(degrees) < np.count_nonzero(degrees)


def _may_map_vertices(keys: list[float], values: list[Any]) -> bool:
    """Whether a mapping of numbers may be `dict(G.degree())`, and not only a law."""
    if (sorted(keys), values) == ([0, 1], [1, 1]):  # one edge
        return all(isinstance(each, numbers.Integral) for each in values)
    if not _may_be_of_vertices(values):
        return False
    # The degrees of a graph have an even sum. In-degrees need not, but their keys count vertices.
    return sum(values) % 2 == 0 or max(keys) <= len(keys)


def _of_object(source: Any) -> Entries:
    if is_graph(source):
        return _of_graph(load_graph(source))
    items = list(source.items() if hasattr(source, "items") else source)
    if all(isinstance(item, numbers.Real) for item in items):
        return _counted(items)
    keys, values = map(list, zip(*items, strict=True))
    are_names = any(isinstance(key, tuple) or not is_number(str(key)) for key in keys)
    if are_names or "DegreeView" in type(source).__name__:
        return _counted(values)
    if not isinstance(source, Counter) and _may_map_vertices(list(map(float, keys)), values):
        raise InputError(
            "degrees may give each vertex its degree, or each degree a weight; pass the graph "
            "itself or a list of its degrees, or for a law write the weights as floats"
        )
    return [("degrees", float(degree), float(weight)) for degree, weight in items]


def _by_headings(table: Table, degree: int) -> list[int]:
    header = table.header
    others = [k for k, heading in enumerate(header) if k != degree and heading]
    plain = [k for k in others if not _CUMULATIVE.search(header[k])]
    weights = [k for k in headed(header, _WEIGHT) if k in plain]
    if not weights and (headed(header, VERTEX) or not others):
        return [degree]
    if weights or (len(others) == 1 and not plain):
        return [degree, (weights or others)[0]]
    readings = {table.option(degree, k): "the degrees and their weights" for k in plain}
    if len(plain) == 1 and len(set(table.column(degree))) == len(table.sample):
        return [degree, plain[0]]
    readings[table.option(degree)] = "each row is a vertex"
    raise ambiguous("no heading says which column holds the weights", readings)


def _by_contents(table: Table) -> list[int] | None:
    """The columns of a table without known headings; None if it can only be a list of edges."""
    places = [k for k in range(table.width) if table.header[k : k + 1] != [""]]
    if len(places) == 1:
        return places
    a, b, *more = places
    first, second = ([as_id(cell) for cell in table.column(k)] for k in (a, b))
    shared, are_distinct = set(first) & set(second), len(set(first)) == len(first)
    are_degrees = all(map(is_whole, second)) and not any(map(is_fraction, first))
    may_be_edges = len(first) > 2 and len(shared) > 1 and 5 * len(shared) >= len({*first, *second})
    readings = {}
    if are_distinct and all(map(is_whole, first)):
        readings[table.option(a, b)] = "each row is a degree and its weight"
    if are_distinct and are_degrees and (not readings or _may_be_of_vertices([*map(int, second)])):
        readings[table.option(b)] = "each row is a vertex and its degree"
    if may_be_edges and (are_degrees or not any(map(is_number, second))):
        readings["--format edgelist"] = "each row is an edge of a graph"
    if more and are_degrees and len(set(second)) == len(second) and are_distinct:
        readings[table.option(b, more[0])] = "the first column only counts the rows"
    values = [as_float(cell) for cell in second if is_number(cell)]
    is_sorted = len(values) > 2 and values in (sorted(values), sorted(values, reverse=True))
    is_cumulative = is_sorted and not are_degrees and min(values) < max(values) in (1, 100)
    if len(readings) > 1 or (readings and is_cumulative):
        what = "its second column may be cumulative" if is_cumulative else "it has no usual header"
        raise ambiguous(what, readings)
    if "--format edgelist" in readings or not any(map(is_number, second)):
        return None
    return [b] if table.option(b) in readings else [a, b]


def _entries(table: TextTable, places: list[int]) -> Entries:
    if places[1:] and _CUMULATIVE.search(heading := "".join(table.header[places[1] :][:1])):
        raise InputError(f"'{heading}' is cumulative; give the share of each degree itself")
    found = []
    for line, cells in table.rows():
        if len(cells) > (len(table.header) or table.width):
            raise LineError(line, "it is longer than the other rows; is there a decimal comma?")
        values = [cells[k].removesuffix("%").strip() for k in places if k < len(cells)]
        if sum(map(is_number, values)) < len(places) or TOTAL.fullmatch(cells[0]):
            wanted = "a degree and a weight" if places[1:] else "a degree"
            raise LineError(line, f"expected {wanted}, found '{' '.join(cells)[:40]}'")
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", values[-1]):
            raise LineError(line, f"the comma in '{values[-1]}' may mark decimals or thousands")
        found.append((f"line {line}", as_float(values[0]), as_float(values[-1])))
    return found if places[1:] else _counted((degree for _, degree, _ in found), "a line")


def _of_table(text: str, options: ReadOptions) -> tuple[Entries, str] | None:
    """With a few words on the reading; None if the table is a graph."""
    if re.fullmatch(r"\s*\[?(\d++[ ,;\t]++){3,}+\d*+\]?\s*", text):  # a sequence on one line
        text = "\n".join(re.findall(r"\d+", text))
    table = TextTable(text, options, lambda row: bool(headed(row, _DEGREE)) or is_edge_header(row))
    if not table.sample:
        raise InputError("it holds no degrees")
    places: list[int] | None
    if options.columns:
        places = table.picked(options.columns, 1, 2)
    elif degrees := headed(table.header, _DEGREE):
        places = _by_headings(table, degrees[0])
    elif table.mark == "," and table.width == 3 and {*table.column(1)} <= {"0", "1"}:
        raise InputError("it has three columns; is that a decimal comma? If not, pass --columns")
    elif is_edge_header(table.header) or len({len(cells) for _, cells in table.sample}) > 2:
        return None
    else:
        places = _by_contents(table)
    if not places:
        return None
    meaning = "degrees and weights" if places[1:] else "the degree of each vertex"
    return _entries(table, places), f"{meaning} in {table.named(*places)}"


def load_degree_table(source: Any, **options: Any) -> tuple[DegreeTable, list[str]]:
    """The degrees that occur, in rising order, with their weights; and a line on what was read."""
    if isinstance(source, TableOfFile):
        return source, []
    if not isinstance(source, str | os.PathLike):
        try:
            return _checked(_of_object(source)), []
        except InputError:
            raise
        except (TypeError, ValueError, OverflowError):
            wanted = "a path, pairs of degree and weight, a list of degrees or a graph"
            raise InputError(f"degrees must be {wanted}") from None
    (data, file), how, found = read_bytes(path := os.fspath(source)), ReadOptions(**options), None
    if not binary_format(data, how):
        text = without_first_lines(decoded(data, path), how.skip)
        with about_file(path):
            found = None if format_of(text, file_name(path), how) else _of_table(text, how)
    entries, meaning = found or (_of_graph(graph_in(data, file, how)), "those of a graph")
    with about_file(path):
        law = TableOfFile(_checked(entries))
    whole = math.fsum(weight for _, weight in law)
    mean = math.fsum(degree * weight / whole for degree, weight in law)
    law.name, law.file, law.options = os.path.basename(path), file, how.given()
    summary = f"{len(law)} degrees from {law[0][0]} to {law[-1][0]}, mean {mean:.6g}"
    return law, [f"read {law.name}: {summary}; {meaning}"]


def _checked(entries: Entries) -> DegreeTable:
    weights: dict[int, float] = {}
    for place, degree, weight in entries:
        if not (0 <= degree <= MAX_DEGREE and degree.is_integer()):
            raise InputError(f"{place}: degree {degree:g} is not a whole number, 0 to {MAX_DEGREE}")
        if not 0 <= weight <= LARGEST_WEIGHT:
            raise InputError(f"{place}: a weight must be between 0 and 1e300, not {weight:g}")
        if degree in weights:
            hint = "if the rows are edges, pass --format edgelist"
            raise InputError(f"{place}: degree {degree:g} is given twice; {hint}")
        weights[int(degree)] = weight
    if not any(weights.values()):
        raise InputError("no degree has a positive weight")
    return tuple(sorted((degree, weight) for degree, weight in weights.items() if weight))
