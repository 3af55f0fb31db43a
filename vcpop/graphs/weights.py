"""Vertex weights as users give them: in the graph, as a table, or as a mapping."""

import math
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.formats.table import Table, headed, is_number
from vcpop.graphs.graph import Graph, Weights
from vcpop.system.text import LineError, read_text

LARGEST_TOTAL = 2**53  # in the weights' common unit; a row's floats then tell any two sums apart
LARGEST_EXPONENT = 290  # so that a sum is a finite float
_VERTEX = re.compile(r"v|id|name|label|(node|vertex)(id|name|label)?")
_WEIGHT = re.compile(r"w|(node|vertex)?(weight|cost|price|value)s?")
TWO_COLUMNS = "head them vertex and weight"
Stated = Iterable[tuple[int, Any]]  # vertices by number, each with its weight as it was given


def with_weights(graph: Graph, source: Any) -> Graph:
    """The graph with the weights of a path or a mapping; or, for None, with its own."""
    if source is None:
        if not graph.stated_weights:
            raise InputError(f"{graph.name} gives no vertex weights; pass --weights FILE")
        weights, how = _checked(graph, graph.stated_weights), dict[str, Any](weighted=True)
    elif isinstance(source, str | os.PathLike):
        path = os.fspath(source)
        text, guesses = read_text(path)
        try:
            weights, how = _checked(graph, _from_table(graph, text)), {"weights": path}
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        graph = replace(graph, warnings=(*graph.warnings, *guesses))
    elif hasattr(source, "items") and not hasattr(source, "columns"):
        weights, how = _checked(graph, _from_mapping(graph, source)), {"weights": "a mapping"}
    else:
        raise InputError("weights must be a path, or a mapping from vertex to weight")
    low, high = (float(pick(weights.multiples) * weights.unit) for pick in (min, max))
    notes = (*graph.notes, f"weights from {low:.15g} to {high:.15g}")
    return replace(graph, weights=weights, source=graph.source | how, notes=notes)


def _from_mapping(graph: Graph, weights: Any) -> Iterator[tuple[int, Any]]:
    """A file's vertex 7 may be named by the number or by its text."""
    by_name = {name: place for place, name in enumerate(graph.names)}
    by_text = {str(name): place for name, place in by_name.items()}
    for name, weight in weights.items():
        place = by_name.get(name, by_text.get(str(name)))
        if place is None:
            raise InputError(f"the graph has no vertex '{str(name)[:40]}'")
        yield place, weight


def _columns(table: Table) -> tuple[int, int]:
    header = table.header
    vertices, weights = headed(header, _VERTEX), headed(header, _WEIGHT)
    if len(vertices) == len(weights) == 1:
        return vertices[0], weights[0]
    columns = list(range(max(table.width, len(header), 2)))
    if len(columns) == 3 and header[:1] == [""]:  # a row index
        del columns[0]
    if len(columns) > 2:
        raise table.unclear("no two columns are plainly the vertex and its weight", TWO_COLUMNS)
    first, second = columns
    return (second, first) if weights == [first] or vertices == [second] else (first, second)


def _from_table(graph: Graph, text: str) -> Iterator[tuple[int, Any]]:
    table = Table(text, lambda fields: bool(headed(fields, _WEIGHT)), is_law=True)
    vertex, weight = _columns(table)
    by_text = {str(name): place for place, name in enumerate(graph.names)}
    for line, fields in table.rows():
        if len(fields) > max(table.width, len(table.header), 2):
            raise LineError(line, "it has a further column; is that a decimal comma?")
        name, value = (fields[k] if k < len(fields) else "" for k in (vertex, weight))
        # A spreadsheet may write vertex 7 as 7.0.
        place = by_text.get(name, by_text.get(name.removesuffix(".0")))
        if place is None:
            raise LineError(line, f"the graph has no vertex '{name[:40]}'")
        yield place, value


def _exact(weight: Any) -> Fraction:
    """A float counts as the shortest decimal that gives it. Raises the fault as a ValueError."""
    if isinstance(weight, Fraction) and weight > 0:
        return weight
    text = str(weight).strip()
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise ValueError("has a comma that may mark decimals or thousands")
    try:
        number = Decimal(text.replace(",", ".")) if is_number(text) else Decimal(0)
    except InvalidOperation:
        number = Decimal(0)
    if number <= 0:
        raise ValueError("is not a positive, finite number")
    if abs(number.adjusted()) > LARGEST_EXPONENT or len(text) > 2 * LARGEST_EXPONENT:
        raise ValueError("cannot be kept exactly")
    return Fraction(number)


def _checked(graph: Graph, stated: Stated) -> Weights:
    def fault(vertex: int, cause: str) -> InputError:
        return InputError(f"vertex '{str(graph.names[vertex])[:40]}' {cause}")

    kinds, numbers, values = np.full(graph.n, -1), dict[str, int](), list[Fraction]()
    for vertex, weight in stated:
        if kinds[vertex] >= 0:
            raise fault(vertex, "has two weights")
        kinds[vertex] = numbers.setdefault(str(weight), len(values))
        if len(numbers) > len(values):
            try:
                values.append(_exact(weight))
            except ValueError as error:
                raise fault(vertex, f"has the weight '{str(weight)[:40]}', which {error}") from None
    if (missing := np.flatnonzero(kinds < 0)).size:
        more = f", nor have {missing.size - 1} others" if missing.size > 1 else ""
        raise fault(missing[0], f"has no weight{more}")
    denominators = [value.denominator for value in values]
    unit = Fraction(math.gcd(*(value.numerator for value in values)), math.lcm(*denominators))
    multiples = [int(value / unit) for value in values]
    if sum(map(int.__mul__, multiples, np.bincount(kinds).tolist())) > LARGEST_TOTAL:
        is_too_fine = max(denominators) > max(values)
        worst = denominators.index(max(denominators)) if is_too_fine else values.index(max(values))
        cause = "cannot be kept exactly beside the others, in 15 digits; round the weights"
        weight = list(numbers)[worst][:40]
        raise fault(int(np.argmax(kinds == worst)), f"has the weight '{weight}', which {cause}")
    return Weights(np.array(multiples, np.int64)[kinds], unit)
