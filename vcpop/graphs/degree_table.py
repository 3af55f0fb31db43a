"""A degree law as users give it: a file, a mapping or pairs of degree and weight."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from vcpop.errors import InputError
from vcpop.graphs.tables.fields import as_float, is_number, is_whole
from vcpop.graphs.tables.headings import headed, header_test, pick_columns
from vcpop.graphs.tables.table import Table
from vcpop.limits import MAX_DEGREE
from vcpop.system.text import read_text

DegreeTable = tuple[tuple[int, float], ...]
_DEGREE = re.compile(r"k|d|deg|degrees?|(node|vertex)degree")
_WEIGHT = re.compile(
    r"p|pk|n|nk|w|(prob|freq|weight|count|frac|share|percent|prop|num|nodes|vertices).*"
)
PICK = "pass --columns A,B with the names or numbers of the degree and its weight"
LARGEST_WEIGHT = 1e300  # so that their sum is finite


class TableOfFile(tuple[tuple[int, float], ...]):
    """It equals the plain table, so the name of its file changes no number."""

    name: str


def load_degree_table(source: Any, columns: str | None = None) -> tuple[DegreeTable, list[str]]:
    """The degrees that occur, in rising order, with their weights; and a line on what was read."""
    if isinstance(source, TableOfFile):
        return source, []
    if not isinstance(source, str | os.PathLike):
        try:
            pairs = source.items() if isinstance(source, Mapping) else source
            entries = [("degrees", float(degree), float(weight)) for degree, weight in pairs]
        except (TypeError, ValueError, OverflowError):
            raise InputError("degrees must be a path, or pairs of degree and weight") from None
        return _checked(entries), []
    text, _ = read_text(os.fspath(source))
    try:
        table = Table(text, header_test(columns, _names_the_degree), is_law=True)
        places = pick_columns(columns, table.header, table.width) if columns else _columns(table)
        law = TableOfFile(_checked(_entries(table, places)))
    except InputError as error:
        raise InputError(f"{os.fspath(source)}: {error}") from None
    whole = math.fsum(weight for _, weight in law)
    mean = math.fsum(degree * weight / whole for degree, weight in law)
    found = f"{len(law)} degrees from {law[0][0]} to {law[-1][0]}, mean {mean:.6g}"
    law.name = os.path.basename(source)
    return law, [f"read {law.name}: {found}; {table.named(places)}"]


def _names_the_degree(fields: list[str]) -> bool:
    return bool(headed(fields, _DEGREE))


def _columns(table: Table) -> tuple[int, int]:
    header = table.header
    if table.delimiter == "," and table.width > max(len(header), 2):
        raise table.unclear("a column has no heading; is it a decimal comma?", f"if not, {PICK}")
    free = [k for k in range(max(table.width, 2)) if k >= len(header) or header[k]]
    degrees, weights = headed(header, _DEGREE), headed(header, _WEIGHT)
    if not degrees and len(free) > 2:
        first, second = table.column(free[0]), table.column(free[1])
        counts_rows = first in ([str(k + start) for k in range(len(first))] for start in (0, 1))
        if counts_rows and all(map(is_whole, second)) and len(set(second)) == len(second):
            raise table.unclear("the first column may be a row number", PICK)
    degree = next(iter(degrees + [k for k in free if k not in weights] + free))
    others = [k for k in weights + free[free.index(degree) :] + free[::-1] if k != degree]
    return degree, others[0] if others else degree + 1


def _entries(table: Table, columns: tuple[int, int]) -> Iterable[tuple[str, float, float]]:
    for line, fields in table.rows():
        place = f"line {line}"
        if table.delimiter == "," and len(fields) > max(len(table.header), table.width, 2):
            raise InputError(f"{place}: it has a column without a heading; is it a decimal comma?")
        values = [fields[k].removesuffix("%").strip() for k in columns if k < len(fields)]
        if len(values) < 2 or not all(map(is_number, values)):
            found = " ".join(fields)[:40]
            raise InputError(f"{place}: expected a degree and a weight, found '{found}'")
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", values[1]):
            raise InputError(f"{place}: the comma in '{values[1]}' may mark decimals or thousands")
        yield place, as_float(values[0]), as_float(values[1])


def _checked(entries: Iterable[tuple[str, float, float]]) -> DegreeTable:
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
