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
from vcpop.graphs.graph import Graph, Rounding, Weights
from vcpop.graphs.options import read_or_refuse, text_of
from vcpop.graphs.tables.fields import is_number
from vcpop.graphs.weight_table import read_weight_table
from vcpop.system.text import read_bytes

LARGEST_TOTAL = 2**53  # in the weights' common unit; a row's floats then tell any two sums apart
LARGEST_EXPONENT = 290  # so that a sum is a finite float
# Rounding is refused if it costs more than that share of the weights their third digit.
SPOILED_SHARE = THIRD_DIGIT = 1e-3
FLOAT_NOISE = 1e-9  # a smaller weight is taken for what arithmetic has left of a zero
TOO_WIDE = (
    "cannot be kept exactly beside the others, in 15 digits; round the weights. To keep a vertex "
    "out of the cover, any weight above the sum of its neighbours' will do"
)
Stated = Iterable[tuple[int, Any]]  # vertices by number, each with its weight as it was given


def with_weights(
    graph: Graph, source: Any, columns: str | None = None, encoding: str | None = None
) -> Graph:
    """The graph with the weights of a path or a mapping; or, for None, with its own."""
    if source is None:
        if not graph.stated_weights:
            raise InputError(f"{graph.name} gives no vertex weights; pass --weights FILE")
        return _weighed(graph, graph.stated_weights, {"weighted": True})
    if hasattr(source, "items") and not hasattr(source, "columns"):
        return _weighed(*_placed(graph, source.items()), {"weights": "a mapping"})
    if not isinstance(source, str | os.PathLike):
        raise InputError("weights must be a path, or a mapping from vertex to weight")
    (data, file), names = read_bytes(source), list(map(str, _given_names(graph)))
    graph = replace(graph, files=graph.files | {"weights": file})
    given = {"weights": file.path, "weights_columns": columns, "encoding": encoding}
    how = {name: value for name, value in given.items() if value}

    def read(weights_columns: str | None = columns, encoding: str | None = encoding) -> Graph:
        named = read_weight_table(text_of(data, encoding), names, weights_columns, graph.is_ordered)
        return _weighed(*_placed(graph, named), how)

    return read_or_refuse(read, file.path, len(data), {"weights_columns", "encoding"})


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
    notes = (*graph.notes, f"vertices that only the weights name: {len(places) - known}")
    sides = graph.second_side
    if sides is not None:  # a vertex without an edge may be on either
        sides = np.pad(sides, (0, len(places) - known))
    return replace(graph, names=list(places), notes=notes, second_side=sides), stated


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
    is_extreme = number and abs(number.adjusted()) > LARGEST_EXPONENT
    if is_extreme or len(text) > 2 * LARGEST_EXPONENT:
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
    counts, notes = np.bincount(kinds), graph.notes
    total = sum(abs(value) * count for value, count in zip(values, counts.tolist(), strict=True))
    (multiples, unit), rounding = _in_common_unit(values), None
    if total / unit > LARGEST_TOTAL:
        step = Fraction(10) ** math.ceil(math.log10(total / (LARGEST_TOTAL - 2 * graph.n)))
        given = np.array(values, object)
        rounded = np.array([round(value / step) * step for value in values], object)
        moves = np.abs(given - rounded)
        spoiled = counts[(moves > THIRD_DIGIT * np.abs(given)) & (moves > FLOAT_NOISE)].sum()
        are_whole = all(text.lstrip("+-").isdecimal() for text in numbers)  # so meant exactly
        if are_whole or spoiled > SPOILED_SHARE * graph.n:
            worst = int(np.argmax(np.abs(given)))
            cause = f"has the weight '{list(numbers)[worst][:40]}', which {TOO_WIDE}"
            raise fault(int(np.argmax(kinds == worst)), cause)
        multiples, unit = [int(value / step) for value in rounded], step
        rounding = Rounding(given[kinds], (moves > 0)[kinds], float(moves @ counts.astype(object)))
        notes += (f"weights rounded to multiples of {float(step):g} for the search",)
    return replace(
        graph,
        weights=Weights(np.array(multiples, np.int64)[kinds], unit, rounding),
        source=graph.source | how,
        notes=(*notes, f"weights from {float(min(values)):.15g} to {float(max(values)):.15g}"),
    )
