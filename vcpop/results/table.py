"""Rows as a small table for people."""

import hashlib
import json
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from vcpop.engine.parameters import Parameter
from vcpop.models import DEFAULT_MODEL
from vcpop.result import Result
from vcpop.results.settings import setting, settings_of, shown_setting

LONGEST_COUNT = 30
IN_OWN_COLUMNS = {"model", "graph", "ensemble", "graphs", "seed"}  # beside the settings


def with_error(value: float | None, error: float | None) -> str:
    """A value with its error in brackets: 0.01486(9). A first digit of 1 gets a second."""
    if value is None:
        return ""
    if math.isinf(value):
        return str(value)
    if error is None:
        return f"{value:.4f}(?)"
    if error < 5e-9:  # as good as exact, to the eight places shown
        return f"{round(value, 8) + 0.0:.8f}".rstrip("0").rstrip(".")
    places = 1 - math.floor(math.log10(error))
    places = max(places - (round(error * 10**places) >= 20), 0)
    return f"{round(value, places) + 0.0:.{places}f}({round(error * 10**places)})"


def _plain(value: object) -> str:
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _count(row: Result) -> str:
    if row.counts and len(row.counts) <= 2 * LONGEST_COUNT:
        return row.counts
    digits = row.count or ""
    if len(digits) <= LONGEST_COUNT:
        return digits
    return f"{digits[:12]}... ({len(digits)} digits)"


def _setting(parameter: Parameter) -> Callable[[Result], str]:
    def cell(row: Result) -> str:
        value = shown_setting(row, parameter.name)
        if value is None or value == parameter.default == 0:
            return ""
        is_derived = isinstance(value, float) and setting(row, parameter.name) != value
        return f"{value:.4g}" if is_derived else _plain(value)

    return cell


def _status(row: Result) -> str:
    if row.physical is False:
        return "unphysical"
    if row.status_reason:
        return f"{row.status} ({row.status_reason})"
    return "stable, so believed exact" if row.status == "stable" else row.status or ""


def _weight(weight: float | None) -> str:
    return "" if weight is None else repr(weight).removesuffix(".0")


def _bound(row: Result) -> str:
    return "" if row.method == "exact" else _weight(row.weight_bound) or _plain(row.lower_bound)


def _measured(name: str) -> Callable[[Result], str]:
    return lambda row: with_error(getattr(row, name), getattr(row, f"{name}_err"))


def _set_size(row: Result) -> str:
    n = row.n or 0
    if row.cover_size is not None:
        return _plain(n - row.cover_size)
    if row.independence_ratio is None:
        return ""
    return with_error(n * row.independence_ratio, n * (row.independence_ratio_err or 0))


def _is_clique(row: Result) -> bool:
    return bool(json.loads(row.parameters).get("complement"))


def _ratio(row: Result) -> str:
    """It repeats the energy, and so is shown only where people compare solvers by it."""
    is_named = any("independence_ratio" in note for note in row.warnings)
    is_named |= bool(row.first_moment_bound) or (row.y is not None and row.eps == 0)
    return _measured("independence_ratio")(row) if is_named else ""


_POINT_CELLS: dict[str, Callable[[Result], str]] = {
    "model": lambda row: row.model,
    "method": lambda row: row.method,
    "graph": lambda row: row.degrees_file or row.graph or row.ensemble.removeprefix("poisson"),
}
_RESULT_CELLS: dict[str, Callable[[Result], str]] = {
    "graphs": lambda row: _plain(row.graphs) if (row.graphs or 0) > 1 else "",
    "seed": lambda row: "merged" if row.seed is None else _plain(row.seed or None),
    "mu": lambda row: _measured("chemical_potential")(row) if row.density else "",
    "y": _measured("y"),
    "m": _measured("parisi_m"),
    "cover": lambda row: _plain(row.cover_size),
    "weight": lambda row: _weight(row.cover_weight),
    "bound": _bound,
    "set": lambda row: _set_size(row) if row.first_moment_bound else "",
    "clique": lambda row: _set_size(row) if _is_clique(row) else "",
    "clique_weight": lambda row: _weight(row.set_weight) if _is_clique(row) else "",
    "first_moment_bound": lambda row: _plain(row.first_moment_bound),
    "count": _count,
    "hardness": lambda row: f"{row.hardness:.6g}" if row.hardness and row.graphs == 1 else "",
    "log_hardness": lambda row: _measured("log_hardness")(row) if row.graphs != 1 else "",
    "energy": _measured("energy"),
    "independence_ratio": _ratio,
    "entropy": _measured("entropy"),
    "free_energy": _measured("free_energy"),
    "complexity": lambda row: _measured("complexity")(row) if row.complexity else "",
    "transition": lambda row: row.transition or "",
    **{
        name: _measured(name)
        for name in (
            "t_dynamic",
            "t_condensation",
            "t_kesten_stigum",
            "density_dynamic",
            "density_condensation",
            "density_largest",
        )
    },
    "phase": lambda row: row.phase or "",
    "status": _status,
}


def _in_brief(value: object) -> str:
    """A table of degrees that has no name is known by its hash."""
    text = _plain(value)
    if isinstance(value, list) and len(text) > 40:
        return f"#{hashlib.sha256(text.encode()).hexdigest()[:6]}"
    return text[:40]


def _differences(rows: list[Result], in_columns: set[str]) -> list[str]:
    """What tells apart the rows that the other columns would show as the same point."""
    groups: dict[str, list[dict[str, object]]] = {}
    hidden = []
    for row in rows:
        given = json.loads(row.parameters) | {"version": row.version}
        shown = json.dumps(
            [row.method, row.degrees_file, [given.get(name) for name in sorted(in_columns)]]
        )
        own = {name: value for name, value in given.items() if name not in in_columns}
        hidden.append((own, groups.setdefault(shown, [])))
        groups[shown].append(own)
    return [
        " ".join(
            f"{name}={_in_brief(value)}"
            for name, value in own.items()
            if any(other.get(name) != value for other in group)
        )
        for own, group in hidden
    ]


def aligned_lines(rows: list[list[str]]) -> list[str]:
    """Rows of cells, padded into columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


class Sheet(NamedTuple):
    """Rows as text, before they are laid out for the screen or a paper."""

    columns: dict[str, list[str]]  # the cells under each heading
    marks: list[list[int]]  # for each row, the numbers of its notes, from 1
    notes: list[str]


def _usual_columns(rows: list[Result]) -> dict[str, list[str]]:
    """Those that say something about these rows."""
    settings = settings_of(rows)
    of_settings = {each.heading or each.name: _setting(each) for each in settings}
    cells = (
        _POINT_CELLS
        | {k: v for k, v in of_settings.items() if k not in _RESULT_CELLS}
        | _RESULT_CELLS
    )
    columns = {name: [cell(row) for row in rows] for name, cell in cells.items()}
    if set(columns["model"]) == {DEFAULT_MODEL}:
        del columns["model"]
    if any(columns["seed"]):
        columns["seed"] = [cell or "0" for cell in columns["seed"]]
    columns["with"] = _differences(rows, IN_OWN_COLUMNS | {each.name for each in settings})
    return {name: cells for name, cells in columns.items() if any(cells)}


def _picked_cell(row: Result, name: str) -> str:
    if hasattr(row, f"{name}_err"):
        return _measured(name)(row)
    if name == "status":
        return _status(row)
    value = getattr(row, name)
    return f"{value:.2g}" if name.endswith("_err") and value else _plain(value)


def sheet_of(rows: list[Result], picked: Sequence[str] = ()) -> Sheet:
    """With the usual columns, or those that a user has picked. The notes always stay."""
    notes = list(dict.fromkeys(warning for row in rows for warning in row.warnings))
    columns = {
        name: [_picked_cell(row, name) for row in rows] for name in picked if name != "warnings"
    }
    marks = [[notes.index(warning) + 1 for warning in row.warnings] for row in rows]
    return Sheet(columns or _usual_columns(rows), marks, notes)


def format_table(rows: list[Result], picked: Sequence[str] = ()) -> str:
    """The rows for the screen, with each warning once below them."""
    columns, marks, notes = sheet_of(rows, picked)
    if notes:
        columns["notes"] = [" ".join(f"[{mark}]" for mark in each) for each in marks]
    lines = aligned_lines([list(columns), *map(list, zip(*columns.values(), strict=True))])
    return "\n".join([*lines, *(f"[{number}] {note}" for number, note in enumerate(notes, 1))])
