"""Writing collected rows: whole or in picked columns, for programs or for a paper."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from vcpop.collection.collect import in_order
from vcpop.collection.selection import SHOWN_AS, column_of
from vcpop.errors import InputError, suggestion
from vcpop.result import Result
from vcpop.storage.current import with_rows
from vcpop.storage.export import write_table
from vcpop.storage.parquet import EXCERPT, SCHEMA, is_excerpt, read_rows, to_frame, write_rows
from vcpop.system.files import atomic_write, locked
from vcpop.tables.comparison import compared, side_by_side
from vcpop.tables.notes import Sheet
from vcpop.tables.table import ONLY_SHOWN, USUAL, Layout, sheet_of
from vcpop.tables.typeset import as_latex, as_markdown

if TYPE_CHECKING:
    import pandas as pd

COLLECTED_ENDINGS = (".parquet", ".csv", ".tex", ".md")
MERGED = ""  # in place of the id of a merged row, which any later export replaces


def picked_columns(text: str) -> tuple[str, ...]:
    """The names in a list such as c,mu,entropy: those of columns, or of the screen's headings."""
    names = tuple(dict.fromkeys(filter(None, map(str.strip, text.split(",")))))
    known = [*SCHEMA.names, *SHOWN_AS, *ONLY_SHOWN, "seconds"]
    for name in names or [text]:
        if name not in known:
            raise InputError(f"there is no column '{name}'; {suggestion(name, known)}")
    return names


def with_labels(picked: tuple[str, ...], rows: list[Result]) -> tuple[str, ...]:
    """Numbers of several methods or models mean nothing without them, and their status."""
    kinds = [name for name in ("model", "method") if len({getattr(r, name) for r in rows}) > 1]
    if not picked or not kinds:
        return picked
    return tuple(dict.fromkeys([*(k for k in kinds if k not in picked), *picked, "status"]))


def for_programs(rows: list[Result], picked: Sequence[str]) -> list[str]:
    """The columns' own names. An error is a column too, and comes with its value."""
    if shown := [name for name in picked if name in ONLY_SHOWN]:
        raise InputError(f"'{shown[0]}' is no column of the data, and only a table of text has it")
    columns = [column_of(name, rows) for name in picked]
    names = (each for name in columns for each in (name, f"{name}_err") if hasattr(rows[0], each))
    return list(dict.fromkeys(names))


def _frame(rows: list[Result]) -> "pd.DataFrame":
    return to_frame(rows).assign(seconds=np.array([row.seconds for row in rows], float))


def _only_in_excerpt(path: Path, rows: list[Result]) -> tuple["pd.DataFrame", list[Any]]:
    """The rows of an earlier export of some columns that `rows` do not replace, and their ids."""
    import pandas as pd

    def texts(frame: "pd.DataFrame") -> list[str]:
        return frame.to_json(orient="records", lines=True, double_precision=15).splitlines()

    old = pd.read_parquet(path)
    ids = old.attrs.get(EXCERPT)
    if "warnings" in old:
        old["warnings"] = old["warnings"].map(list)
    if isinstance(ids, list) and len(ids) == len(old) and None not in ids:
        replaced = {MERGED, *(row.point_id for row in rows)}
        kept = [place for place, each in enumerate(ids) if each not in replaced]
        return old.iloc[kept], [ids[place] for place in kept]
    # Release 0.4.0 saved no ids, so only equal numbers show that a row is the same.
    same = set(texts(_frame(rows).reindex(columns=old.columns)))
    kept = [place for place, text in enumerate(texts(old)) if text not in same]
    return old.iloc[kept], [None] * len(kept)


def _write_excerpt(rows: list[Result], path: Path, picked: Sequence[str]) -> None:
    import pandas as pd

    frame = _frame(rows)[for_programs(rows, picked)]
    ids = [MERGED if row.seed is None else row.point_id for row in rows]
    if path.exists():
        if not is_excerpt(path):
            raise InputError(f"{path} holds other data, which would be lost; choose another --out")
        old, old_ids = _only_in_excerpt(path, rows)
        if old_ids and set(old.columns) != set(frame.columns):
            raise _would_lose(path)
        if old_ids:
            frame = pd.concat([old.astype(frame.dtypes), frame], ignore_index=True)[frame.columns]
            ids = old_ids + ids
    frame.attrs = {EXCERPT: ids}
    write_table(frame, path)


def _would_lose(path: Path) -> InputError:
    return InputError(f"{path} holds other rows in other columns; choose another --out")


def _write_whole(rows: list[Result], path: Path) -> None:
    kept = []
    if is_excerpt(path):
        if len(_only_in_excerpt(path, rows)[0]):
            raise _would_lose(path)
    elif path.exists():
        # Merged rows are derived ones, and the new merger replaces them.
        kept = [row for row in read_rows(path, whole=True) if row.seed is not None]
    write_rows(path, in_order(with_rows(kept, rows)))


def _write_for_paper(sheet: Sheet, path: Path) -> None:
    typeset = as_latex if path.suffix.lower() == ".tex" else as_markdown
    with atomic_write(path) as file:
        file.write(typeset(sheet).encode(errors="replace"))


def write_side_by_side(rows: list[Result], path: Path, layout: Layout) -> None:
    """For a paper, or as CSV with columns such as `entropy (1RSB)`."""
    if path.suffix.lower() != ".csv":
        _write_for_paper(side_by_side(rows, layout._replace(is_for_paper=True)), path)
        return
    table = compared(rows, layout.picked)
    frame = _frame(table.firsts)[[column_of(name, rows) for name in table.shared]].copy()
    if any(table.remarks):
        frame["with"] = table.remarks
    for side in table.sides:
        for name in for_programs(rows, (*table.compared, "status", "converged")):
            values = [getattr(line.get(side), name, None) for line in table.lines]
            if "_step" not in name or any(value is not None for value in values):
                frame[f"{name} ({side})"] = values
    write_table(frame, path)


def write_collected(rows: list[Result], path: Path, layout: Layout = USUAL) -> None:
    """By the file's ending. A Parquet file keeps its rows, as it may be their only home."""
    ending, picked = path.suffix.lower(), layout.picked
    if ending in (".tex", ".md"):
        _write_for_paper(sheet_of(rows, layout._replace(is_for_paper=True)), path)
    elif ending == ".csv":
        write_table(_frame(rows)[for_programs(rows, picked)] if picked else to_frame(rows), path)
    else:
        with locked(path):
            if picked:
                _write_excerpt(rows, path, picked)
            else:
                _write_whole(rows, path)
