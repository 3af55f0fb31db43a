"""Sorting rows into the curves of a figure: each holds the rows that differ in one parameter."""

import json
import numbers
import re
import warnings
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

from vcpop.engine.identity import Items, without
from vcpop.engine.model import identity_of
from vcpop.engine.parameters import Parameter
from vcpop.errors import InputError
from vcpop.models import DEFAULT_MODEL, title_of
from vcpop.result import COLUMNS, Result, from_row
from vcpop.results.collect import settled
from vcpop.results.parquet import REQUIRED, with_known_fault
from vcpop.results.settings import Row, differences, setting, settings_of


def _in_tex(value: float) -> str:
    return re.sub(r"^1e(-?)\+?0*(\d+)$", r"$10^{\1\2}$", f"{value:g}")


class Curve(NamedTuple):
    """What the rows of one curve have in common."""

    model: str
    method: str
    family: str  # the ensemble, or the name of a graph
    others: Items  # all else that changes the answer, and is no setting
    values: tuple[float | None, ...]  # of the settings that it does not run along

    def label(self, curves: list["Curve"], settings: list[Parameter]) -> str:
        """For the legend of these curves, whose `values` are those of `settings`."""
        words = [] if self.model == DEFAULT_MODEL else [self.model]
        words.append(title_of(self.method))
        if self.family != "poisson":
            words.append(self.family.replace("$", r"\$"))
        for place, (parameter, value) in enumerate(zip(settings, self.values, strict=True)):
            if value is None or value == parameter.default == 0:
                continue
            differs = len({curve.values[place] for curve in curves} - {None}) > 1
            if differs or value not in (parameter.default, parameter.usual):
                words.append(f"${parameter.symbol or parameter.name}$ = {_in_tex(value)}")
        return ", ".join(words)


def family_of(row: Row) -> str:
    """The name of a row's ensemble, graph or table of degrees."""
    if row.solution:  # one solver's files differ only in their numbers
        return re.sub(r"\d+", "*", Path(row.solution).name)
    if row.ensemble == "graph":
        return str(row.graph)
    if not row.degrees or row.degrees_file:
        return str(row.degrees_file or row.ensemble)
    degrees = [degree for degree, _ in json.loads(row.degrees)]
    return f"degrees {degrees[0]} to {degrees[-1]}, mean {row.c:.3g}"


def _beside_settings(row: Row, settings: list[str]) -> Items:
    own = identity_of(row)
    items = without((*own.subject, *own.variant), *settings)
    if not row.solution:
        return items
    # The scores of one solver make a curve, though each has its own graph and solution.
    files = [name for name, _ in own.paths]
    return *without(items, *files), *own.options, ("files", tuple(files))


def curves(rows: list[Row], along: str) -> dict[str, list[Row]]:
    """The rows of one model as curves along a setting, by their labels."""
    # A temperature gives a density too, so its rows lie on the curve of densities.
    implied = (along, "temperature") if along == "density" else (along,)
    settings = settings_of(rows)
    names = [each.name for each in settings]
    others = [each for each in settings if each.name not in implied]
    found: dict[Curve, list[Row]] = {}
    for row in rows:
        values = tuple(setting(row, each.name) for each in others)
        curve = Curve(row.model, row.method, family_of(row), _beside_settings(row, names), values)
        found.setdefault(curve, []).append(row)
    firsts = [members[0] for members in found.values()]
    in_family = ("model", "ensemble", "graph", "degrees", "cover", "independent_set")
    words = differences(firsts, (*names, *in_family))
    labelled: dict[str, list[Row]] = {}
    for (curve, members), more in zip(found.items(), words, strict=True):
        label = ", ".join(
            [curve.label(list(found), others), *(k.replace("$", r"\$") for k in more)]
        )
        labelled[f"{label} ({len(labelled) + 1})" if label in labelled else label] = members
    return labelled


def most_varied(rows: list[Row]) -> str:
    """The setting along which the rows of one model make the longest curve."""

    def longest(along: str) -> int:
        groups = curves(rows, along).values()
        return max(len({setting(row, along) for row in group} - {None}) for group in groups)

    names = [each.name for each in settings_of(rows)]
    # Where nothing varies, the first setting that is free to: it has no default.
    has_default = {each.name: each.default is not None for each in settings_of(rows)}
    return max(names, key=lambda name: (max(longest(name), 1), not has_default[name]))


def results_in(frame: Any) -> tuple[list[Result], list[dict[str, Any]]]:
    """A frame's rows, as results and with all their columns."""
    if not set(REQUIRED) <= set(getattr(frame, "columns", ())):
        raise InputError(
            "give a path, a list of results, or a frame with all the columns of vcpop's results"
        )
    records = frame.astype(object).where(frame.notna(), None).to_dict("records")
    for record in records:
        record["warnings"] = [] if record.get("warnings") is None else list(record["warnings"])
    return [from_row(record) for record in records], records


def rows_of_frame(frame: Any) -> list[Row]:
    """A frame's rows. Seeds are merged unless it has columns of the user's, which could not be."""
    results, records = results_in(frame)
    rows = [with_known_fault(row) for row in results]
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
    """A row's value in a column or a setting, if that is a finite number."""
    value = getattr(row, name) if hasattr(row, name) else setting(row, name)
    if name == "density" and value is None:
        value = row.independence_ratio
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return float(value) if is_number and abs(value) < float("inf") else None  # type: ignore[arg-type]
