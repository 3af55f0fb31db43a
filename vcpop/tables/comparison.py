"""A table with a line for each point, and the methods side by side."""

import os
from collections.abc import Iterable
from typing import Any, NamedTuple

from vcpop.collection.collect import in_order
from vcpop.collection.selection import column_of
from vcpop.collection.settings import differences, family_of, setting, settings_of
from vcpop.engine.identity import without
from vcpop.engine.model import identity_of, parameters_of_model
from vcpop.engine.parameters import Role
from vcpop.errors import InputError
from vcpop.models import METHODS, PARAMETERS, label_of, title_of
from vcpop.result import Result
from vcpop.tables.notes import Note, Sheet
from vcpop.tables.table import Layout, sheet_of, status_text

USUAL_COLUMNS = ("energy", "entropy")
REST_IS_CUTOFF = (
    "1RSB has a cutoff here, and 2RSB has none. entropy_step is 2RSB less 1RSB without a cutoff; "
    "the rest of the difference between the two entropies is what the cutoff adds to 1RSB"
)
NAMING = ("model", "ensemble", "graph", "degrees_file", "solution", "rewire", "random_weights")


class Comparison(NamedTuple):
    """Rows in lines and sides. A line has one subject; a side is a method in one variant."""

    lines: list[dict[str, Result]]  # by the names of their sides
    sides: list[str]
    shared: tuple[str, ...]  # the columns that tell the lines apart
    compared: tuple[str, ...]  # those that each side has
    remarks: list[str]  # for each line, what tells it apart if those columns do not

    @property
    def firsts(self) -> list[Result]:
        """A row of each line."""
        return [next(iter(line.values())) for line in self.lines]


def _side(row: Result, rows: list[Result]) -> str:
    """The method, with those parameters of its variant that differ between the rows."""
    words = [title_of(row.method)]
    for name, parameter in parameters_of_model(row.model).items():
        if parameter.role is Role.VARIANT:
            values = {_variant(each, name) for each in rows} - {None}
            if len(values) > 1 and (own := _variant(row, name)) is not None:
                words.append(f"{name} {own:g}")
    return ", ".join(words)


def _variant(row: Result, name: str) -> float | None:
    """The row's value of such a parameter; None if its method has none."""
    if hasattr(row, name):  # the column also has what a method or a solver chose
        return getattr(row, name)  # type: ignore[no-any-return]
    if row.method not in METHODS or not METHODS[row.method].knows(name):
        return None
    return dict(identity_of(row).variant).get(name, PARAMETERS[name].default)  # type: ignore[no-any-return]


def _lines(rows: list[Result], settings: list[str]) -> tuple[list[dict[str, Result]], list[str]]:
    """Two rows for one cell are an error, since neither could be left out in silence."""
    variants = list(
        {(row.model, row.method, row.eps, identity_of(row).variant): row for row in rows}.values()
    )
    lines: dict[tuple[Any, ...], dict[str, Result]] = {}
    sides: dict[str, None] = {}
    for row in in_order(rows):
        own, side = identity_of(row), _side(row, variants)
        values = (-1 if (value := setting(row, name)) is None else value for name in settings)
        paths = [(name, os.path.normpath(path)) for name, path in own.paths]
        rest = repr((without(own.subject, *settings), paths, own.options))
        line = lines.setdefault((row.model, family_of(row), rest, *values), {})
        if line.setdefault(side, row) is not row:
            raise InputError(
                f"there are several rows for {label_of(row, seed=0)}; "
                "combine seeds with --merge, or keep one with --where"
            )
        sides[side] = None
    return [lines[key] for key in sorted(lines)], list(sides)


def _with_steps(columns: tuple[str, ...], lines: list[dict[str, Result]]) -> tuple[str, ...]:
    """Beside another method, a row of 2RSB shows what its second step changes."""
    beside_others = [row for line in lines if len(line) > 1 for row in line.values()]
    steps = (f"{name}_step" for name in columns)
    shown = (name for name in steps if any(getattr(row, name, None) for row in beside_others))
    return tuple(dict.fromkeys((*columns, *shown)))


def _is_mixed(line: dict[str, Result]) -> bool:
    """Whether it sets 2RSB, which has no cutoff, against 1RSB with one."""
    rows = [row for row in line.values() if row.entropy is not None]
    has_cutoff = any(row.method == "1rsb" and row.eps for row in rows)
    return has_cutoff and any(row.method == "2rsb" for row in rows)


def compared(rows: list[Result], picked: tuple[str, ...]) -> Comparison:
    """The rows as a table, with the columns that the user picked."""
    settings = sorted(settings_of(rows), key=lambda each: each.sort_order)
    names = [each.name for each in settings if each.role is Role.SUBJECT]
    lines, sides = _lines(rows, names)
    firsts = [next(iter(line.values())) for line in lines]
    shared = [name for name in NAMING if len({getattr(row, name) for row in firsts}) > 1]
    if "graph" in shared and not any(row.ensemble == "graph" for row in firsts):
        shared.remove("graph")  # it would only say that some are drawn
    if "ensemble" not in shared and {"graph", "degrees_file"} & set(shared):
        shared.insert(0, "ensemble")
    shared += [k for k in names if hasattr(rows[0], k) and any(setting(row, k) for row in rows)]
    own = (k for k in picked or USUAL_COLUMNS if column_of(k, rows) not in (*shared, "method"))
    columns = _with_steps(tuple(own) or USUAL_COLUMNS, lines)
    return Comparison(lines, sides, tuple(shared) or ("c",), columns, _remarks(firsts, shared))


def _remarks(firsts: list[Result], shared: list[str]) -> list[str]:
    alike: dict[tuple[Any, ...], list[int]] = {}
    for place, row in enumerate(firsts):
        alike.setdefault(tuple(getattr(row, name) for name in shared), []).append(place)
    variants = [name for name, each in PARAMETERS.items() if each.role is Role.VARIANT]
    remarks = [""] * len(firsts)
    for places in alike.values():
        words = differences([firsts[k] for k in places], variants)
        for place, own in zip(places, words, strict=True):
            remarks[place] = ", ".join(own)
    return remarks


def _on_side(
    headings: Iterable[str], side: str, columns: dict[str, list[str]]
) -> tuple[str, ...] | None:
    """Those of a side's headings that the table has."""
    return tuple(k for heading in headings if (k := f"{heading} ({side})") in columns) or None


def side_by_side(rows: list[Result], layout: Layout) -> Sheet:
    """Each note names its side. A status is a note too, which keeps the table narrow."""
    table = compared(rows, layout.picked)
    columns = sheet_of(table.firsts, layout._replace(picked=table.shared)).columns
    if any(table.remarks):
        columns["with"] = table.remarks
    of_lines: list[list[Note]] = [[] for _ in table.lines]
    for side in table.sides:
        places = [place for place, line in enumerate(table.lines) if side in line]
        own = sheet_of(
            [table.lines[k][side] for k in places], layout._replace(picked=table.compared)
        )
        for heading, cells in own.columns.items():
            by_line = dict(zip(places, cells, strict=True))
            if any(cells):
                columns[f"{heading} ({side})"] = [by_line.get(k, "") for k in range(len(of_lines))]
        for place, notes in zip(places, own.notes, strict=True):
            status = status_text(table.lines[place][side])
            is_unsaid = status not in ("", "exact") and "status" not in own.columns
            if layout.has_notes and is_unsaid:
                of_lines[place].append(Note(status, _on_side(own.columns, side, columns), side))
            of_lines[place] += [
                Note(text, headings and _on_side(headings, side, columns), side)
                for text, headings, _ in notes
            ]
    for line, notes in zip(table.lines, of_lines, strict=True):
        if layout.has_notes and "entropy" in table.compared and _is_mixed(line):
            steps = tuple(heading for heading in columns if heading.startswith("entropy_step"))
            notes.append(Note(REST_IS_CUTOFF, steps or None))
    return Sheet(columns, of_lines)
