"""Vertex weights as users give them: in the graph, as a table, or as a mapping."""

import math
import os
import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.formats.names import Names
from vcpop.graphs.graph import Graph, Weights
from vcpop.graphs.tables.fields import is_number
from vcpop.graphs.weight_table import read_weight_table
from vcpop.system.text import read_text

LARGEST_TOTAL = 2**53  # in the weights' common unit; a row's floats then tell any two sums apart
LARGEST_EXPONENT = 290  # so that a sum is a finite float
ROUNDED = (
    "the weights were rounded to multiples of {step:g}, which moves the weight of a cover by at "
    "most {moved:.1e}; covers that are closer than that may be ranked or counted otherwise"
)
Stated = Iterable[tuple[int, Any]]  # vertices by number, each with its weight as it was given


def with_weights(graph: Graph, source: Any) -> Graph:
    """The graph with the weights of a path or a mapping; or, for None, with its own."""
    if source is None:
        if not graph.stated_weights:
            raise InputError(f"{graph.name} gives no vertex weights; pass --weights FILE")
        return _weighed(graph, graph.stated_weights, {"weighted": True})
    if hasattr(source, "items") and not hasattr(source, "columns"):
        return _weighed(*_placed(graph, source.items()), {"weights": "a mapping"})
    if not isinstance(source, str | os.PathLike):
        raise InputError("weights must be a path, or a mapping from vertex to weight")
    path = os.fspath(source)
    text, guesses = read_text(path)
    try:
        named, doubts = read_weight_table(text, list(map(str, _given_names(graph))))
        graph = replace(graph, warnings=(*graph.warnings, *guesses, *doubts))
        return _weighed(*_placed(graph, named), {"weights": path})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _given_names(graph: Graph) -> list[Any]:
    """Without the vertices that a file only counts."""
    unnamed = graph.names.isolated if isinstance(graph.names, Names) else 0
    return list(graph.names)[: graph.n - unnamed]


def _placed(graph: Graph, named: Iterable[tuple[Any, Any]]) -> tuple[Graph, Stated]:
    """A file's vertex 7 may be named by the number or by its text. A new name is a new vertex."""
    places = {name: place for place, name in enumerate(_given_names(graph))}
    by_text, known, stated = {str(name): place for name, place in places.items()}, len(places), []
    for name, weight in named:
        place = places.get(name, by_text.get(str(name)))
        stated.append((places.setdefault(name, len(places)) if place is None else place, weight))
    if len(places) == known:
        return graph, stated
    notes = (*graph.notes, f"the weights add {len(places) - known} vertices that have no edge")
    return replace(graph, names=list(places), notes=notes), stated


def _exact(weight: Any) -> Fraction:
    """A float counts as the shortest decimal that gives it. Raises the fault as a ValueError."""
    if isinstance(weight, Fraction):
        return weight
    text = str(weight).strip()
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise ValueError("has a comma that may mark decimals or thousands")
    if not is_number(text):
        raise ValueError("is not a finite number")
    number = Decimal(text.replace(",", "."))
    if (number and abs(number.adjusted()) > LARGEST_EXPONENT) or len(text) > 2 * LARGEST_EXPONENT:
        raise ValueError("cannot be kept exactly")
    return Fraction(number)


def _in_common_unit(values: list[Fraction]) -> tuple[list[int], Fraction]:
    numerator = math.gcd(*(value.numerator for value in values)) or 1
    unit = Fraction(numerator, math.lcm(*(value.denominator for value in values)))
    return [int(value / unit) for value in values], unit


def _weighed(graph: Graph, stated: Stated, how: dict[str, Any]) -> Graph:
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
    counts, warnings = np.bincount(kinds).tolist(), graph.warnings
    total = sum(abs(value) * count for value, count in zip(values, counts, strict=True))
    (multiples, unit), given = _in_common_unit(values), None
    if total / unit > LARGEST_TOTAL:
        if all(
            text.lstrip("+-").isdecimal() for text in numbers
        ):  # whole numbers are meant exactly
            worst = max(numbers, key=lambda text: abs(int(text)))
            cause = "cannot be kept exactly beside the others, in 15 digits; round the weights"
            raise fault(
                int(np.argmax(kinds == numbers[worst])),
                f"has the weight '{worst[:40]}', which {cause}",
            )
        step = Fraction(10) ** math.ceil(math.log10(total / (LARGEST_TOTAL - graph.n)))
        rounded = [round(value / step) * step for value in values]
        moved = sum(abs(a - b) * count for a, b, count in zip(values, rounded, counts, strict=True))
        warnings += (ROUNDED.format(step=float(step), moved=float(moved)),)
        (multiples, unit), given = _in_common_unit(rounded), np.array(values, object)[kinds]
    return replace(
        graph,
        weights=Weights(np.array(multiples, np.int64)[kinds], unit, given),
        source=graph.source | how,
        notes=(
            *graph.notes,
            f"weights from {float(min(values)):.15g} to {float(max(values)):.15g}",
        ),
        warnings=warnings,
    )
