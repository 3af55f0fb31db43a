"""Rows as Parquet. Reading and writing avoid pandas, whose import would double a short run."""

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from vcpop.compat.faults import known_fault
from vcpop.compat.notes import with_facts_of_notes
from vcpop.errors import InputError
from vcpop.result import COLUMNS, FORMAT_VERSION, Result, Sighting, from_row
from vcpop.system.files import atomic_write
from vcpop.system.imports import import_lock

if TYPE_CHECKING:
    import pandas as pd

# Every release has written these. Any other column may be missing from an older file.
REQUIRED = ("method", "ensemble", "c", "converged", "parameters", "point_id", "version")
EXCERPT = "columns picked by vcpop"  # in the metadata of a file that may be replaced
SECONDS = b"vcpop.seconds"  # in the metadata: how long each row took, by `_key`
SIGHTINGS = b"vcpop.sightings"  # likewise: where and when its files were read
KNOWN_WRONG = "known to be wrong in vcpop"
_TYPES = {float: pa.float64(), int: pa.int64(), bool: pa.bool_(), str: pa.string()}


class DamagedError(InputError):
    """A file that is not readable Parquet."""


def _arrow_type(annotation: Any) -> Any:
    if annotation == tuple[str, ...]:
        return pa.list_(pa.field("element", pa.string()))
    return _TYPES[next(iter(get_args(annotation)), annotation)]


# Of a wide frame, pandas prints only the first columns and the last.
FIRST = (
    "c",
    "energy",
    "entropy",
    "entropy_err",
    "energy_err",
    "y",
    "eps",
    "temperature",
    "alpha",
    "n",
)
LAST = (
    "ensemble",
    "graph",
    "cover_size",
    "count",
    "phase",
    "model",
    "warnings",
    "status",
    "method",
    "converged",
)
_KINDS = {column.name: _arrow_type(column.type) for column in COLUMNS}
SCHEMA = pa.schema(
    [
        (name, _KINDS[name])
        for name in (*FIRST, *(k for k in _KINDS if k not in FIRST + LAST), *LAST)
    ]
)


def _bitmap(flags: Iterable[Any]) -> Any:
    return pa.py_buffer(np.packbits(np.fromiter(map(bool, flags), bool), bitorder="little"))


def _offsets(parts: list[Any]) -> Any:
    return pa.py_buffer(np.cumsum([0, *map(len, parts)], dtype=np.int32))


def _array(values: list[Any], kind: Any) -> Any:
    """Like `pa.array`, which imports pandas. The buffers are those of Arrow's columnar format."""
    buffers, children = [_bitmap(value is not None for value in values)], None
    if pa.types.is_list(kind):
        buffers.append(_offsets(values))
        children = [_array([item for items in values for item in items], kind.value_type)]
    elif pa.types.is_string(kind):
        texts = [(value or "").encode(errors="replace") for value in values]
        buffers += [_offsets(texts), pa.py_buffer(b"".join(texts))]
    elif pa.types.is_boolean(kind):
        buffers.append(_bitmap(values))
    else:
        numbers = [0 if value is None else value for value in values]
        dtype = np.int64 if pa.types.is_integer(kind) else np.float64
        buffers.append(pa.py_buffer(np.array(numbers, dtype)))
    return pa.Array.from_buffers(kind, len(values), buffers, children=children)


def to_table(results: Iterable[Result]) -> Any:
    """The rows as an Arrow table."""
    rows = list(results)
    arrays = [_array([getattr(row, field.name) for row in rows], field.type) for field in SCHEMA]
    return pa.Table.from_arrays(arrays, schema=SCHEMA)


def to_frame(results: Iterable[Result]) -> "pd.DataFrame":
    """The rows as a DataFrame, with nullable integers and booleans."""
    with import_lock:  # the conversion imports further parts of both libraries
        import pandas as pd

        # Plain NumPy types would turn a seed or a size into a float beside a null.
        nullable = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}
        frame = to_table(results).to_pandas(types_mapper=nullable.get, use_threads=False)
    frame["warnings"] = frame["warnings"].map(list)
    # A copy joins the many single columns; pandas would warn when the user adds one.
    return frame.astype({"converged": bool}).copy()  # type: ignore[no-any-return]


def _key(row: Result) -> str:
    """Rows of one piece of work differ in their inputs."""
    return " ".join(
        filter(None, (row.point_id, row.version, row.inputs and row.parameters, row.inputs))
    )


def _stored_sightings(row: Result, folder: str) -> list[Sighting]:
    """Paths start at the rows' folder, so that they move with a project and name no home folder.

    One that the user typed in full stays so.
    """
    typed = (record.get("path", "") for record in json.loads(row.inputs or "{}").values())
    in_full = {os.path.basename(path) for path in typed if os.path.isabs(path)}

    def stored(place: str) -> str:
        return place if os.path.basename(place) in in_full else os.path.relpath(place, folder)

    return [each._replace(places=tuple(map(stored, each.places))) for each in row._sightings]


def _read_sightings(stored: list[Any], folder: str) -> tuple[Sighting, ...]:
    return tuple(
        Sighting(tuple(os.path.normpath(os.path.join(folder, k)) for k in places), *times)
        for places, *times in stored
    )


def write_rows(path: Path, results: Sequence[Result]) -> None:
    """Replace a file by one with these rows."""
    folder = os.path.realpath(path.parent)
    seconds = {_key(row): row.seconds for row in results if row.seconds is not None}
    sightings = {_key(row): _stored_sightings(row, folder) for row in results if row._sightings}
    metadata = {SECONDS: json.dumps(seconds), SIGHTINGS: json.dumps(sightings)}
    table = to_table(results).replace_schema_metadata(metadata)
    with atomic_write(path) as file:
        pq.write_table(table, file, write_page_checksum=True)


def read_rows(path: Path, whole: bool = False) -> list[Result]:
    """The rows of a file of any release.

    With `whole`, refuse a file whose further columns would be lost in writing it again.
    """
    data = path.read_bytes()
    try:
        file = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
        table = file.read(use_threads=False)
        rows = table.to_pylist()
        metadata = table.schema.metadata or {}
        seconds, sightings = (json.loads(metadata.get(k, "{}")) for k in (SECONDS, SIGHTINGS))
    except (pa.ArrowException, OSError, ValueError):
        raise DamagedError(f"{path} is damaged, or not a Parquet file") from None
    if any(
        isinstance(row.get("format_version"), int) and row["format_version"] > FORMAT_VERSION
        for row in rows
    ):
        raise InputError(f"{path} was written by a newer vcpop; upgrade to read it")
    if set(REQUIRED) - set(table.column_names) or any(
        row[name] is None for row in rows for name in REQUIRED
    ):
        raise InputError(f"{path} does not hold vcpop results")
    if whole and (extra := set(table.column_names) - set(SCHEMA.names)):
        raise InputError(f"{path} has columns of your own ({min(extra)}); choose another --out")
    folder, results = os.path.realpath(path.parent), []
    for row in map(from_row, rows):
        seen = _read_sightings(sightings.get(_key(row), []), folder)
        results.append(replace(row, seconds=seconds.get(_key(row)), _sightings=seen))
    return list(map(with_known_fault, results))


def with_known_fault(row: Result) -> Result:
    """A row that a later release found wrong keeps its numbers, but is no longer converged."""
    row = with_facts_of_notes(row)
    if is_known_wrong(row):
        return row
    if (fault := known_fault(row)) is None:
        return row
    warning = f"{KNOWN_WRONG} {row.version}: {fault}; run the point again"
    return replace(row, converged=False, warnings=(warning, *row.warnings))


def is_known_wrong(row: Result) -> bool:
    """Whether `with_known_fault` has marked the row."""
    return any(warning.startswith(KNOWN_WRONG) for warning in row.warnings)


def has_all_columns(path: Path) -> bool:
    """Whether a file is Parquet with this release's columns."""
    try:
        return set(SCHEMA.names) <= set(pq.read_schema(path).names)
    except (pa.ArrowException, OSError):
        return False


def is_excerpt(path: Path) -> bool:
    """Whether `collect --columns` wrote a file."""
    try:
        return EXCERPT.encode() in (pq.read_schema(path).metadata or {}).get(b"PANDAS_ATTRS", b"")
    except (pa.ArrowException, OSError):
        return False


def holds_rows(path: Path) -> bool:
    """Whether a file has rows of any release, whole or in picked columns."""
    try:
        return set(REQUIRED) <= set(pq.read_schema(path).names) or is_excerpt(path)
    except (pa.ArrowException, OSError):
        return False
