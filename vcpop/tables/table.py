"""Rows as a small table for people."""

import json
import math
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from vcpop.collection.selection import column_of
from vcpop.collection.settings import in_brief, setting, settings_of, shown_setting
from vcpop.engine.parameters import Parameter
from vcpop.models import DEFAULT_MODEL
from vcpop.result import DECLARED, Result
from vcpop.tables.notes import Note, Sheet

LONGEST_COUNT = 30
IN_DOUBT = ("entropy", "entropy_marginal", "entropy_step")  # what `entropy_doubt` applies to
# The parameters that the screen shows, beside the settings.
IN_OWN_COLUMNS = {"model", "graph", "ensemble", "graphs", "seed", "rewire", "random_weights"}

ONLY_SHOWN = ("set", "clique", "with")  # they are made from other columns
WITHIN_ONE_STATE = "frozen means within one state; fewer are the same in all states"
DECIMAL = re.compile(r"(?P<whole>-?\d+)(\.\d+)?(\([\d?]+\))?")


class Layout(NamedTuple):
    """What a user has asked of a table."""

    picked: tuple[str, ...] = ()  # by default, the columns that say something
    digits: int | None = None  # decimal places; by default, as many as the error allows
    has_notes: bool = True
    is_for_paper: bool = False


USUAL = Layout()


def with_error(value: float | None, error: float | None, digits: int | None = None) -> str:
    """A value with its error in brackets: 0.01486(9). A first digit of 1 gets a second."""
    if value is None:
        return ""
    if math.isinf(value):
        return str(value)
    if error is None:
        return f"{value:.{4 if digits is None else digits}f}(?)"
    if digits is None and error < 5e-9:  # as good as exact, to the eight places shown
        return f"{round(value, 8) + 0.0:.8f}".rstrip("0").rstrip(".")
    if digits is None:
        digits = 1 - math.floor(math.log10(error))
        digits = max(digits - (round(error * 10**digits) >= 20), 0)
    in_last_digit = round(error * 10**digits)
    return f"{round(value, digits) + 0.0:.{digits}f}" + (
        f"({in_last_digit})" if in_last_digit else ""
    )


def _plain(value: object) -> str:
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _count(row: Result) -> str:
    if row.counts and row.count and len(row.counts) <= 2 * LONGEST_COUNT:
        return row.counts
    digits = row.count or ""
    if len(digits) <= LONGEST_COUNT:
        return digits
    return f"{digits[:12]}... ({len(digits)} digits)"


def _setting_text(row: Result, name: str, value: float | None) -> str:
    """One that follows from others, such as the mean degree of a power law, gets four digits."""
    is_derived = isinstance(value, float) and setting(row, name) != value
    return f"{value:.4g}" if is_derived else _plain(value)


def _setting(parameter: Parameter) -> "Cell":
    if parameter.name == "temperature":  # a density gives it an error
        return _Measured("temperature", lambda row: row.temperature)

    def cell(row: Result) -> str:
        value = shown_setting(row, parameter.name)
        if value is None or value == parameter.default == 0:
            return ""
        return _setting_text(row, parameter.name, value)

    return cell


def status_text(row: Result) -> str:
    """As the screen gives it."""
    if row.valid is False:
        return ""
    if row.physical is False:
        return "unphysical"
    if row.status_reason:
        return f"{row.status} ({row.status_reason})"
    return "stable, so believed exact" if row.status == "stable" else row.status or ""


def _weight(weight: float | None) -> str:
    return "" if weight is None else repr(weight).removesuffix(".0")


def _bound(row: Result) -> str:
    return "" if row.method == "exact" else _weight(row.weight_bound) or _plain(row.lower_bound)


def _is_unquotable(row: Result, column: str) -> bool:
    return not row.converged or column in (row.do_not_quote or "").split(",")


class _Measured(NamedTuple):
    """A cell that is written as the layout says."""

    name: str
    is_shown: Callable[[Result], object] = lambda row: True

    def text(self, row: Result, layout: Layout) -> str:
        value, error = getattr(row, self.name), getattr(row, f"{self.name}_err")
        if value is None or not self.is_shown(row):
            return ""
        is_given = setting(row, "m" if self.name == "parisi_m" else self.name) == value
        if layout.is_for_paper and not is_given and _is_unquotable(row, self.name):
            return ""
        if error is None and self.name == "temperature":  # it was given, or follows exactly
            return _setting_text(row, self.name, value)
        doubt = (row.entropy_doubt or 0.0) if self.name in IN_DOUBT else 0.0
        if error is not None and value and doubt > error:  # it is only an order of magnitude
            digits = round(-math.log10(doubt)) if layout.digits is None else layout.digits
            return with_error(value, doubt, digits)
        return with_error(value, error, layout.digits)


Cell = _Measured | Callable[[Result], str]


def _cells(cell: Cell, rows: list[Result], layout: Layout) -> list[str]:
    return [cell.text(row, layout) if isinstance(cell, _Measured) else cell(row) for row in rows]


def _set_size(row: Result) -> str:
    n = row.n or 0
    if row.cover_size is not None:
        return _plain(n - row.cover_size)
    if row.independence_ratio is None:
        return ""
    return with_error(n * row.independence_ratio, n * (row.independence_ratio_err or 0))


def _is_clique(row: Result) -> bool:
    return bool(json.loads(row.parameters).get("complement"))


def _measured_cells(names: Iterable[str]) -> dict[str, Cell]:
    """Those of these columns that the usual table shows, under their headings."""
    declared = ((name, DECLARED[name]) for name in names)
    return {k.heading or name: _Measured(name, k.is_shown) for name, k in declared if k.is_shown}


# What was solved for stands next to the point, and the other values after the counts of a graph.
_SOLVED_FOR = ("chemical_potential", "y", "parisi_m")

_POINT_CELLS: dict[str, Cell] = {
    "model": lambda row: row.model,
    "method": lambda row: row.method,
    "graph": lambda row: row.degrees_file or row.graph or row.ensemble.removeprefix("poisson"),
    "solution": lambda row: row.solution or "",
    "rewire": lambda row: row.rewire or "",
    "random_weights": lambda row: row.random_weights or "",
}
_RESULT_CELLS: dict[str, Cell] = {
    "graphs": lambda row: _plain(row.graphs) if (row.graphs or 0) > 1 else "",
    "seed": lambda row: "merged" if row.seed is None else _plain(row.seed or None),
    **_measured_cells(_SOLVED_FOR),
    "cover": lambda row: _plain(row.cover_size),
    "weight": lambda row: _weight(row.cover_weight),
    "bound": _bound,
    "set": lambda row: _set_size(row) if row.graphs and not _is_clique(row) else "",
    "clique": lambda row: _set_size(row) if _is_clique(row) else "",
    "set_weight": lambda row: "" if _is_clique(row) else _weight(row.set_weight),
    "clique_weight": lambda row: _weight(row.set_weight) if _is_clique(row) else "",
    "first_moment_bound": lambda row: _plain(row.first_moment_bound),
    "valid": lambda row: {True: "yes", False: "no", None: ""}[row.valid],
    "solution_size": lambda row: _plain(row.solution_size),
    "solution_weight": lambda row: _weight(row.solution_weight),
    "ratio": lambda row: "" if row.ratio is None else f"{row.ratio:.6g}",
    "gap": lambda row: _plain(row.gap),
    "count": _count,
    "hardness": lambda row: f"{row.hardness:.6g}" if row.hardness and row.graphs == 1 else "",
    "transition": lambda row: row.transition or "",
    **_measured_cells(name for name in DECLARED if name not in _SOLVED_FOR),
    "phase": lambda row: row.phase or "",
    "status": status_text,
}


def _differences(rows: list[Result], in_columns: set[str]) -> list[str]:
    """What tells apart the rows that the other columns would show as the same point."""
    groups: dict[str, list[dict[str, object]]] = {}
    hidden = []
    for row in rows:
        given = json.loads(row.parameters) | {"version": row.version}
        if row.inputs:  # the same name may have held something else
            given["content"] = f"#{row.point_id[:6]}"
        shown = json.dumps(
            [
                row.method,
                row.degrees_file,
                row.solution,
                [given.get(name) for name in sorted(in_columns)],
            ]
        )
        own = {name: value for name, value in given.items() if name not in in_columns}
        hidden.append((own, groups.setdefault(shown, [])))
        groups[shown].append(own)
    cells = []
    for own, group in hidden:
        names = [name for name, value in own.items() if any(k.get(name) != value for k in group)]
        if len({json.dumps(each | {"content": None}) for each in group}) == len(group):
            names = [name for name in names if name != "content"]
        cells.append(" ".join(f"{name}={in_brief(own[name])}" for name in names))
    return cells


def indents(cells: list[str]) -> list[str]:
    """For each cell of a column of numbers, what would fill it up to the longest whole part."""
    found = [DECIMAL.fullmatch(cell) for cell in cells]
    wholes = [number["whole"] if number else None for number in found]
    if any(cell and not number for cell, number in zip(cells, found, strict=True)):
        return [""] * len(cells)
    longest = max(filter(None, wholes), key=len, default="")
    return [longest[: len(longest) - len(whole)] if whole else "" for whole in wholes]


def aligned_lines(rows: list[list[str]]) -> list[str]:
    """Rows of cells, padded into columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _usual_columns(rows: list[Result], layout: Layout) -> dict[str, list[str]]:
    """Those that say something about these rows."""
    settings = settings_of(rows)
    of_settings = {each.heading or each.name: _setting(each) for each in settings}
    cells = _POINT_CELLS | {k: v for k, v in of_settings.items() if k not in _RESULT_CELLS}
    columns = {name: _cells(cell, rows, layout) for name, cell in (cells | _RESULT_CELLS).items()}
    if set(columns["model"]) == {DEFAULT_MODEL}:
        del columns["model"]
    if any(columns["seed"]):
        columns["seed"] = [cell or "0" for cell in columns["seed"]]
    columns["with"] = _differences(rows, IN_OWN_COLUMNS | {each.name for each in settings})
    return {name: cells for name, cells in columns.items() if any(cells)}


def _picked(name: str, rows: list[Result], layout: Layout) -> list[str]:
    column = column_of(name, rows)
    if name == "with":
        return _usual_columns(rows, layout).get(name, [""] * len(rows))
    if hasattr(rows[0], f"{column}_err"):
        return _cells(_Measured(column), rows, layout)
    if name in ("status", "bound", *ONLY_SHOWN):
        return _cells(_set_size if name == "set" else _RESULT_CELLS[name], rows, layout)
    if column == "c":
        return [_setting_text(row, column, row.c) for row in rows]
    values = (getattr(row, column) for row in rows)
    return [
        f"{value:.2g}" if name.endswith("_err") and value else _plain(value) for value in values
    ]


def _notes(row: Result, layout: Layout) -> tuple[str, ...]:
    shows_frozen = any(name.startswith("frozen") and getattr(row, name) for name in layout.picked)
    of_states = (WITHIN_ONE_STATE,) if shows_frozen and row.y else ()
    return row.warnings + of_states if layout.has_notes else ()


def sheet_of(rows: list[Result], layout: Layout) -> Sheet:
    """The cells and the notes."""
    names = (name for name in layout.picked if column_of(name, rows) != "warnings")
    columns = {name: _picked(name, rows, layout) for name in names} or _usual_columns(rows, layout)
    if layout.is_for_paper and all(setting(row, "y") is None for row in rows):
        columns = {"y*" if name == "y" else name: cells for name, cells in columns.items()}
    headings = {column_of(heading, rows): heading for heading in columns}
    notes = [[Note.placed(text, headings) for text in _notes(row, layout)] for row in rows]
    return Sheet(columns, notes)


def padded(cells: list[str]) -> list[str]:
    """With spaces that put the digits of a column of numbers under each other."""
    return [" " * len(indent) + cell for indent, cell in zip(indents(cells), cells, strict=True)]


def format_table(rows: list[Result], layout: Layout = USUAL) -> str:
    """The rows for the screen."""
    return for_screen(sheet_of(rows, layout))


def for_screen(sheet: Sheet) -> str:
    """With each note once below the table."""
    columns = dict(sheet.columns)
    if notes := list(dict.fromkeys(note.in_full for line in sheet.notes for note in line)):
        marks = ((notes.index(note.in_full) + 1 for note in line) for line in sheet.notes)
        columns["notes"] = [" ".join(f"[{mark}]" for mark in each) for each in marks]
    cells = zip(*map(padded, columns.values()), strict=True)
    lines = aligned_lines([list(columns), *map(list, cells)])
    return "\n".join([*lines, *(f"[{number}] {note}" for number, note in enumerate(notes, 1))])
