"""A degree law as users give it: a file, a mapping or pairs of degree and weight."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from vcpop.errors import InputError
from vcpop.graphs.table import is_number, read_rows
from vcpop.limits import MAX_DEGREE
from vcpop.text import read_text

DegreeTable = tuple[tuple[int, float], ...]


def load_degree_table(source: Any) -> DegreeTable:
    """The degrees that occur, in rising order, with their weights as given."""
    if isinstance(source, str | os.PathLike):
        text, _ = read_text(os.fspath(source))
        try:
            return _checked(_file_entries(text))
        except InputError as error:
            raise InputError(f"{os.fspath(source)}: {error}") from None
    try:
        pairs = source.items() if isinstance(source, Mapping) else source
        entries = [("degrees", float(degree), float(weight)) for degree, weight in pairs]
    except (TypeError, ValueError):
        raise InputError("degrees must be a path, or pairs of degree and weight") from None
    return _checked(entries)


def _file_entries(text: str) -> Iterable[tuple[str, float, float]]:
    rows, delimiter = read_rows(text.split("\n"), decimal_comma=True)
    heading: list[str] = []
    in_body = False
    for line, fields in rows:
        if not in_body and not is_number(fields[0]):
            heading = [field.lower() for field in fields]
            continue
        in_body, place = True, f"line {line}"
        if delimiter == "," and len(fields) > max(len(heading), 2):
            raise InputError(f"{place}: it has a column without a heading; is it a decimal comma?")
        degree = 0
        if len(heading) == len(fields):
            degree = next((heading.index(word) for word in ("degree", "k") if word in heading), 0)
        weight = degree + 1 if degree + 1 < len(fields) else degree - 1
        values = [fields[degree], fields[weight].removesuffix("%").strip()]
        if len(fields) < 2 or not all(map(is_number, values)):
            found = " ".join(fields)[:40]
            raise InputError(f"{place}: expected a degree and a weight, found '{found}'")
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", values[1]):
            raise InputError(f"{place}: the comma in '{values[1]}' may mark decimals or thousands")
        yield place, float(values[0].replace(",", ".")), float(values[1].replace(",", "."))


def _checked(entries: Iterable[tuple[str, float, float]]) -> DegreeTable:
    weights: dict[int, float] = {}
    for place, degree, weight in entries:
        if not (0 <= degree <= MAX_DEGREE and degree.is_integer()):
            raise InputError(f"{place}: degree {degree:g} is not a whole number, 0 to {MAX_DEGREE}")
        if not 0 <= weight < math.inf:
            raise InputError(f"{place}: a weight must be finite and not negative, not {weight:g}")
        if degree in weights:
            raise InputError(f"{place}: degree {degree:g} is given twice")
        weights[int(degree)] = weight
    if not any(weights.values()):
        raise InputError("no degree has a positive weight")
    return tuple(sorted((degree, weight) for degree, weight in weights.items() if weight))
