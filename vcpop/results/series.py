"""Sorting rows into the curves of a figure: each holds the rows that differ in one parameter."""

import json
import numbers
import warnings
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

from vcpop.engine.point import DEFAULT_MODEL
from vcpop.errors import InputError
from vcpop.result import COLUMNS, from_row
from vcpop.results.collect import settled
from vcpop.results.parquet import REQUIRED, with_known_fault

Row = Any  # a Result, or one with a user's further columns as attributes
METHOD_NAMES = {"rs": "RS", "1rsb": "1RSB"}
SYMBOLS = {"eps": r"\epsilon", "temperature": "T", "alpha": r"\alpha", "k": "K"}


def _given(name: str) -> Callable[[Row], float | None]:
    def value(row: Row) -> float | None:
        given = json.loads(row.parameters).get(name)
        return None if given is None else float(given)

    return value


SETTINGS: dict[str, Callable[[Row], Any]] = {
    **{name: _given(name) for name in ("c", "alpha", "k", "y", "n")},
    "eps": lambda row: row.eps,
    "temperature": lambda row: row.temperature,
}


class Curve(NamedTuple):
    model: str
    method: str
    family: str  # the ensemble, or the name of a graph
    law: str | None  # a degree table
    settings: tuple[tuple[str, Any], ...]

    def label(self, others: list["Curve"]) -> str:
        words = [self.model] * (self.model != DEFAULT_MODEL or len({o.model for o in others}) > 1)
        words.append(METHOD_NAMES.get(self.method, self.method))
        words += [self.family.replace("$", r"\$")] * (self.family != "poisson")
        for place, (name, value) in enumerate(self.settings):
            differs = len({other.settings[place][1] for other in others} - {None}) > 1
            if value is not None and (differs if name == "eps" else value or name == "c"):
                words.append(f"${SYMBOLS.get(name, name)}$ = {value:g}")
        return ", ".join(words)


def curves(rows: list[Row], along: str) -> dict[Curve, list[Row]]:
    found: dict[Curve, list[Row]] = {}
    for row in rows:
        family = row.graph if row.ensemble == "graph" else row.ensemble
        others = tuple((name, get(row)) for name, get in SETTINGS.items() if name != along)
        law = None if along == "c" else row.degrees
        found.setdefault(Curve(row.model, row.method, family, law, others), []).append(row)
    return found


def most_varied(rows: list[Row]) -> str:
    def longest(along: str) -> int:
        groups = curves(rows, along).values()
        return max(len({SETTINGS[along](row) for row in group}) for group in groups)

    return max(SETTINGS, key=longest)


def rows_of_frame(frame: Any) -> list[Row]:
    """A frame's rows. Seeds are merged unless it has columns of the user's, which could not be."""
    if not set(REQUIRED) <= set(getattr(frame, "columns", ())):
        raise InputError("give a path, or a frame with all the columns of vcpop's results")
    records = frame.astype(object).where(frame.notna(), None).to_dict("records")
    for record in records:
        record["warnings"] = [] if record.get("warnings") is None else list(record["warnings"])
    rows = [with_known_fault(from_row(record)) for record in records]
    ours = {column.name for column in COLUMNS}
    own = [name for name in frame.columns if name not in ours]
    merged, notes = settled(rows, merge=not own)
    for note in notes:
        warnings.warn(note, stacklevel=3)
    if not own:
        return merged
    return [
        SimpleNamespace(**row.to_dict(), **{str(name): record[name] for name in own})
        for row, record in zip(rows, records, strict=True)
    ]


def number(row: Row, name: str) -> float | None:
    """A row's value in a column, if that is a finite number."""
    value = getattr(row, name, None)
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return float(value) if is_number and abs(value) < float("inf") else None  # type: ignore[arg-type]
