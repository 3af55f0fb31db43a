"""Gathering the rows of many folders and files."""

import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from vcpop.collection.merge import merge_seeds
from vcpop.collection.settings import setting, settings_of, shown_setting
from vcpop.errors import InputError, explain
from vcpop.models import METHODS, label_of
from vcpop.result import Result
from vcpop.storage.current import with_rows, without_outdated
from vcpop.storage.parquet import is_known_wrong, read_rows, with_known_fault
from vcpop.system.files import is_hidden


def _files(path: Path) -> Iterator[Path]:
    """What a Parquet reader would take."""
    if not path.is_dir():
        yield path
        return
    for name in sorted(os.listdir(path)):
        if not is_hidden(name):
            yield from _files(path / name)


def in_order(rows: list[Result]) -> list[Result]:
    """By model, method and graph, and then by what the user scanned."""
    settings = sorted(settings_of(rows), key=lambda each: each.sort_order)

    def scanned(row: Result, name: str) -> float | None:
        """What the user gave goes before what follows from it, such as a density's temperature."""
        given = setting(row, name)
        return shown_setting(row, name) if given is None else given

    def key(row: Result) -> tuple[Any, ...]:
        numbers = (*(scanned(row, each.name) for each in settings), row.seed)
        method = list(METHODS).index(row.method) if row.method in METHODS else len(METHODS)
        ranks = (-math.inf if number is None else number for number in numbers)
        return (
            row.model,
            method,
            row.ensemble,
            row.graph or row.degrees_file or "",
            *ranks,
            row.solution or "",
            row.point_id,
        )

    return sorted(rows, key=key)


def collect(
    paths: list[Path], merge: bool, in_memory: Sequence[Result] = (), older: bool = False
) -> tuple[list[Result], list[str]]:
    """The sorted rows, each once, and notes on what was skipped or looks wrong."""
    rows = [with_known_fault(row) for row in in_memory]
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
    rows, more_notes = settled(rows, merge, older)
    return rows, notes + more_notes


def settled(rows: list[Result], merge: bool, older: bool = False) -> tuple[list[Result], list[str]]:
    """The rows sorted, each once, and notes on those that are wrong or were left out.

    With `older`, the rows of a file's earlier states stay.
    """
    notes: list[str] = []
    rows = _without_replaced(with_rows([], rows), notes)
    if not older:
        rows = without_outdated(rows, notes)
    if merge:
        rows = merge_seeds(rows, notes)
    return in_order(rows), notes


def _without_replaced(rows: list[Result], notes: list[str]) -> list[Result]:
    """Leave out a row that is known to be wrong once its point has been computed again."""
    sound = {row.point_id for row in rows if not is_known_wrong(row)}
    for row in filter(is_known_wrong, rows):
        label = label_of(row)
        replaced = f"left out the row of vcpop {row.version}, which is known to be wrong"
        notes.append(f"{label}: {replaced if row.point_id in sound else row.warnings[0]}")
    return [row for row in rows if not (is_known_wrong(row) and row.point_id in sound)]
