"""A degree law as users give it: degrees with weights, the degree of each vertex, or a graph."""

import itertools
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
from vcpop.graphs.options import Offer, ReadOptions, Refusal, read_or_refuse, text_of
from vcpop.graphs.tables.fields import TOTAL, as_float, as_id, is_number, is_whole
from vcpop.graphs.tables.headings import INDEX, VERTEX, headed, is_edge_header
from vcpop.graphs.tables.roles import Contents, Role, columns_of, fits
from vcpop.graphs.tables.rows import one_value_per_line
from vcpop.graphs.tables.table import Table, TextTable
from vcpop.limits import MAX_DEGREE
from vcpop.system.inputs import InputFile
from vcpop.system.text import LineError, file_name, read_bytes

DegreeTable = tuple[tuple[int, float], ...]
Entries = Iterable[tuple[str, float, float]]  # where it stands, a degree and its weight
_DEGREE = re.compile(r"k|d|deg|degrees?|(node|vertex)degree")
_WEIGHT = re.compile(
    r"(?!.*(cum|cdf))"
    r"(p|pk|n|nk|w|p[dm]f|nodes|vertices|(prob|freq|weight|count|frac|share|percent|prop|num).*)"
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


def _is_degree(cell: str) -> bool:
    return is_whole(as_id(cell))


def _is_share(cell: str) -> bool:
    return is_number(cell.removesuffix("%").strip())


def _are_distinct(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells)


def _beside_headed_degrees(table: Table, degree: int, left: list[int]) -> list[int]:
    """One further column holds the weights, unless the degrees repeat as those of vertices do."""
    others = [k for k in left if k != degree]
    plain = [k for k in others if not _CUMULATIVE.search(table.header[k])]
    weights = [k for k in headed(table.header, _WEIGHT) if k in plain]
    lists_vertices = not others or headed(table.header, VERTEX)
    if not weights and lists_vertices:
        return [degree]
    if weights or not plain:
        return [degree, (weights or others)[0]]
    if len(plain) == 1 and _are_distinct(table.column(degree)):
        return [degree, plain[0]]
    offers = [Offer("degrees and weights", columns=table.listed(degree, k)) for k in plain]
    offers.append(Offer("each row is a vertex", columns=table.listed(degree)))
    raise Refusal("no heading says which column holds the weights", offers)


def _is_plain_law(table: Table, a: int, b: int) -> bool:
    """Whether two columns without known headings can only be degrees and then their weights."""
    if not fits(table, a, _is_degree) or not fits(table, b, _is_share):
        return False
    degrees, weights = (
        [as_float(cell.rstrip("% ")) for cell in table.column(k) if _is_share(cell)] for k in (a, b)
    )
    is_sorted = len(weights) > 2 and weights in (sorted(weights), sorted(weights, reverse=True))
    if not fits(table, b, _is_degree):
        may_be_cumulative = is_sorted and min(weights) < max(weights) in (1, 100)
        return _are_distinct(table.column(a)) and not may_be_cumulative
    # Two columns of whole numbers: a histogram rises in its degrees. `uniq -c` puts the counts
    # first and pads them, and the other readings are a list of vertices and one of edges.
    rises = all(low < high for low, high in itertools.pairwise(degrees))
    second_rises = len(weights) > 1 and all(x < y for x, y in itertools.pairwise(weights))
    is_padded = isinstance(table, TextTable) and table.text.startswith("  ", len(table.above))
    shared = len({*degrees} & {*weights})
    may_be_edges = len(degrees) > 2 and shared > 1 and 5 * shared >= len({*degrees, *weights})
    may_be_vertices = _may_be_of_vertices([int(weight) for weight in weights])
    return rises and not (second_rises or is_padded or may_be_edges or may_be_vertices)


def _settle(table: Table, left: list[int]) -> list[int]:
    """The degrees, with their weights or alone. None of them, for a table that lists edges."""
    if degrees := headed(table.header, _DEGREE):
        return _beside_headed_degrees(table, degrees[0], left)
    columns = [k for k in range(table.width) if k not in headed(table.header, INDEX)]
    if len(columns) == 1:
        return columns
    is_padded = isinstance(table, TextTable) and table.text.startswith("     ", len(table.above))
    distinct = [k for k in columns[:2] if _are_distinct(table.column(k))]
    if not left or not (distinct or is_padded):  # a law has each degree once, a list each vertex
        return []
    if len(columns) == 2 and _is_plain_law(table, *columns):
        return columns
    is_pair = len(columns) == 2 and left == columns[1:]
    if is_pair and columns[0] in distinct:
        return left  # a name, and its degree
    whole = [k for k in left if fits(table, k, _is_degree)][:3]
    offers = [
        Offer("each row is a degree and its weight", columns=table.listed(degree, weight))
        for degree in whole
        for weight in left[:3]
        if weight != degree
    ]
    offers += [Offer("it has each vertex's degree", columns=table.listed(k)) for k in whole if k]
    offers.append(Offer("each row is an edge of a graph", format="edgelist"))
    raise Refusal("no heading, such as degree,weight, says what its columns hold", offers)


DEGREES = Contents(
    "degrees",
    (Role(_DEGREE, _is_degree), Role(_WEIGHT, _is_share, is_optional=True)),
    re.compile(f"{INDEX.pattern}|{VERTEX.pattern}"),
    _settle,
)


def _entries(table: TextTable, places: list[int]) -> Entries:
    if places[1:] and _CUMULATIVE.search(heading := "".join(table.header[places[1] :][:1])):
        raise InputError(f"'{heading}' is cumulative; give the share of each degree itself")
    found = []
    for (line, cells), (_, whole_row) in zip(table.cells(places), table.rows(), strict=True):
        values = [cell.removesuffix("%").strip() for cell in cells]
        if not all(map(is_number, values)) or TOTAL.fullmatch(whole_row[0]):
            wanted = "a degree and a weight" if places[1:] else "a degree"
            raise LineError(line, f"expected {wanted}, found '{' '.join(whole_row)[:40]}'")
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", values[-1]):
            raise LineError(line, f"the comma in '{values[-1]}' may mark decimals or thousands")
        found.append((f"line {line}", as_float(values[0]), as_float(values[-1])))
    return found if places[1:] else _counted((degree for _, degree, _ in found), "a line")


def _of_table(text: str, options: ReadOptions) -> tuple[Entries, str] | None:
    """With a few words on the reading; None if the table is a graph."""
    table = TextTable(
        one_value_per_line(text), options, lambda row: DEGREES.is_header(row) or is_edge_header(row)
    )
    if not table.sample:
        raise InputError("it holds no degrees")
    if not (options.columns or DEGREES.is_header(table.header)):
        has_lost_header = table.has_known_header and not table.header
        if has_lost_header and table.mark == ",":
            raise InputError("its rows are longer than its header; is there a decimal comma?")
        is_uneven = len({len(cells) for _, cells in table.sample}) > 1
        is_adjacency_list = is_uneven and table.width > 1
        if is_edge_header(table.header) or is_adjacency_list:
            return None
    if not (places := columns_of(table, DEGREES, options.columns)):
        return None
    meaning = "degrees and weights" if places[1:] else "the degree of each vertex"
    return _entries(table, places), f"{meaning} in {table.named(*places)}"


def _in_file(data: bytes, file: InputFile, how: ReadOptions) -> tuple[DegreeTable, str]:
    found = None
    if not binary_format(data, how):
        text = text_of(data, how.encoding, how.skip)
        found = None if format_of(text, file_name(file.path), how) else _of_table(text, how)
    entries, meaning = found or (_of_graph(graph_in(data, file, how)), "those of a graph")
    return _checked(entries), meaning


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
    (data, file), how = read_bytes(source), ReadOptions(**options)
    table, meaning = read_or_refuse(
        lambda **more: _in_file(data, file, how._replace(**more)), file.path, len(data)
    )
    law = TableOfFile(table)
    whole = math.fsum(weight for _, weight in law)
    mean = math.fsum(degree * weight / whole for degree, weight in law)
    law.name, law.file, law.options = os.path.basename(file.path), file, how.given()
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
            raise InputError(f"{place}: degree {degree:g} is given twice")
        weights[int(degree)] = weight
    if not any(weights.values()):
        raise InputError("no degree has a positive weight")
    return tuple(sorted((degree, weight) for degree, weight in weights.items() if weight))
