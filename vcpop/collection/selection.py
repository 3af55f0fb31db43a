"""Keeping only the rows that meet conditions such as method=1rsb or c<=10."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from typing import Any

from vcpop.errors import InputError, suggestion
from vcpop.models import PARAMETERS
from vcpop.result import DECLARED, Result
from vcpop.storage.parquet import SCHEMA

ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
WORDS = {"true": True, "false": False, "null": None}
# The screen's headings, and their columns. One that is itself a column's name, as m is, stays that.
SHOWN_AS = {
    **{each.heading: name for name, each in PARAMETERS.items() if each.heading},
    **{k.heading: name for name, k in DECLARED.items() if k.heading not in ("", *DECLARED)},
    "y*": "y",
    "clique_weight": "set_weight",
}


def column_of(name: str, rows: list[Result]) -> str:
    """The column that a picked name means. The screen's m is Parisi's; a graph's is its edges."""
    has_edges = any(row.m is not None for row in rows)
    if name == "m" and not has_edges and any(row.parisi_m for row in rows):
        return "parisi_m"
    return SHOWN_AS.get(name, name)


def _value(text: str, name: str) -> Any:
    kind = str(SCHEMA.field(name).type)
    is_truth_value = kind == "bool" and text.lower() in WORDS
    if text.lower() == "null" or is_truth_value:
        return WORDS[text.lower()]
    if kind == "string":
        return text
    if kind not in ("double", "int64"):
        raise InputError(
            f"{name} is true, false or null" if kind == "bool" else f"{name} is a list"
        )
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise InputError(f"{name} is a number, and '{text}' is none") from None


def _is_equal(own: Any, value: Any) -> bool:
    """A table's mean degree of 2.8 may be 2.8000000000000003."""
    if isinstance(own, float) and value is not None:
        return math.isclose(own, value, rel_tol=1e-12)
    return bool(own == value)


def _test(condition: str, rows: list[Result]) -> Callable[[Result], bool]:
    if not (parts := re.fullmatch(r"\s*([\w*-]+)\s*(<=|>=|!=|==?|<|>)\s*(.+?)\s*", condition)):
        raise InputError(f"a condition is like method=1rsb, c=3,10 or 'c<=10', not '{condition}'")
    name, sign = column_of(parts[1].replace("-", "_"), rows), parts[2]
    if name not in SCHEMA.names:
        hint = suggestion(name, [*SCHEMA.names, *SHOWN_AS])
        raise InputError(f"there is no column '{name}'; {hint}")
    values = [_value(text.strip(" '\""), name) for text in parts[3].split(",")]
    if sign not in ORDERS:
        return lambda row: any(_is_equal(getattr(row, name), k) for k in values) != (sign == "!=")
    if len(values) > 1 or type(values[0]) not in (int, float):
        raise InputError(f"{sign} takes a column of numbers and one number, unlike '{condition}'")
    return lambda row: (own := getattr(row, name)) is not None and ORDERS[sign](own, values[0])


def selected(rows: list[Result], conditions: Sequence[str]) -> list[Result]:
    """Those that meet all conditions. It is an error if none does."""
    for condition in conditions:
        if not (rows := list(filter(_test(condition, rows), rows))):
            raise InputError(f"no row is left where {condition}")
    return rows
