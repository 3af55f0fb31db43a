"""Gathering the rows of many folders and files."""

import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from vcpop.errors import InputError, explain
from vcpop.models import METHODS, label_of
from vcpop.result import Result
from vcpop.results.export import write_table
from vcpop.results.merge import merge_seeds
from vcpop.results.parquet import is_known_wrong, read_rows, to_frame, write_rows
from vcpop.results.settings import settings_of, shown_setting
from vcpop.results.store import with_rows
from vcpop.system.files import is_hidden, locked


def _files(path: Path) -> Iterator[Path]:
    """What a Parquet reader would take."""
    if not path.is_dir():
        yield path
        return
    for name in sorted(os.listdir(path)):
        if not is_hidden(name):
            yield from _files(path / name)


def _sorted(rows: list[Result]) -> list[Result]:
    settings = sorted(settings_of(rows), key=lambda each: each.sort_order)

    def key(row: Result) -> tuple[Any, ...]:
        numbers = (*(shown_setting(row, each.name) for each in settings), row.seed)
        method = list(METHODS).index(row.method) if row.method in METHODS else len(METHODS)
        ranks = (-math.inf if number is None else number for number in numbers)
        return (row.model, method, row.ensemble, row.graph or "", *ranks, row.point_id)

    return sorted(rows, key=key)


def collect(paths: list[Path], merge: bool) -> tuple[list[Result], list[str]]:
    """The sorted rows, each once, and notes on what was skipped or looks wrong."""
    rows: list[Result] = []
    notes = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist")
        for file in _files(path):
            try:
                rows += read_rows(file)
            except (InputError, OSError) as error:
                if len(paths) == 1 and file == path:
                    raise
                notes.append(f"skipped: {explain(error)}")
    rows, more_notes = settled(rows, merge)
    return rows, notes + more_notes


def settled(rows: list[Result], merge: bool) -> tuple[list[Result], list[str]]:
    """The rows sorted, each once, and notes on those that are wrong or were left out."""
    notes: list[str] = []
    rows = _without_replaced(with_rows([], rows), notes)
    if merge:
        rows = merge_seeds(rows, notes)
    return _sorted(rows), notes


def _without_replaced(rows: list[Result], notes: list[str]) -> list[Result]:
    """Leave out a row that is known to be wrong once its point has been computed again."""
    sound = {row.point_id for row in rows if not is_known_wrong(row)}
    for row in filter(is_known_wrong, rows):
        label = label_of(row)
        replaced = f"left out the row of vcpop {row.version}, which is known to be wrong"
        notes.append(f"{label}: {replaced if row.point_id in sound else row.warnings[0]}")
    return [row for row in rows if not (is_known_wrong(row) and row.point_id in sound)]


def write_collected(rows: list[Result], path: Path) -> None:
    """Write CSV or Parquet. The rows of a Parquet file stay, as it may be their only home."""
    if path.suffix.lower() == ".csv":
        write_table(to_frame(rows), path)
        return
    with locked(path):
        old = read_rows(path, whole=True) if path.exists() else []
        # Merged rows are derived ones, and the new merger replaces them.
        kept = [row for row in old if row.seed is not None]
        write_rows(path, _sorted(with_rows(kept, rows)))
