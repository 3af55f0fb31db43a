"""From a user's DataFrame back to rows."""

import warnings
from types import SimpleNamespace
from typing import Any

from vcpop.collection.collect import settled
from vcpop.collection.settings import Row
from vcpop.errors import InputError
from vcpop.result import COLUMNS, Result, from_row
from vcpop.storage.parquet import REQUIRED, with_known_fault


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
