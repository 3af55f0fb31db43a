"""An edge list as a Parquet table."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from vcpop.errors import InputError
from vcpop.graphs.formats.columns import PICK, choose_ends, unfiltered
from vcpop.graphs.formats.names import numbered, numbered_in_families
from vcpop.graphs.formats.readings import with_rivals
from vcpop.graphs.graph import BYTES_PER_EDGE, Graph
from vcpop.graphs.tables.headings import (
    VERTEX,
    WEIGHT,
    family_columns,
    headed,
    headed_pairs,
    pick_columns,
)
from vcpop.graphs.tables.table import SAMPLE_ROWS
from vcpop.system.machine import spare_memory

UNNAMED, BATCH = "__index_level_0__", 1 << 16


def read_parquet(data: bytes, columns: str | None) -> Graph:
    """The graph in a file's bytes; `columns` are the user's two ends."""
    try:
        return _read(pq.ParquetFile(pa.BufferReader(data)), columns)
    except (pa.ArrowException, OSError):
        raise InputError("the Parquet data is truncated or damaged") from None


def _as_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "{" if isinstance(value, list | dict) else str(value)  # no end starts so


def _may_name(column: Any) -> bool:
    return not any(isinstance(x, float) and x % 1 for x in column[:SAMPLE_ROWS].to_pylist())


def _with_index(file: Any, is_named: bool) -> tuple[Any, list[str]]:
    """The table and the columns that may be ends. A pandas index comes first, or last if named."""
    table = file.read(use_threads=False)
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    header = [name for name in table.column_names if name not in index]
    if index and isinstance(
        span := index[0], dict
    ):  # an evenly spaced one is in the metadata alone
        name, values = (
            str(span["name"] or UNNAMED),
            range(span["start"], span["stop"], span["step"]),
        )
        others = [each for each in header if not headed([each], WEIGHT) and _may_name(table[each])]
        is_paired = any(0 in pair for pair in headed_pairs([name, *header]))
        may_be_end = is_named or is_paired or headed([name], VERTEX) or len(others) < 2
        index = [name] if may_be_end and len(values) == len(table) and name not in header else []
        table = table.append_column(name, pa.array(values, pa.int64())) if index else table
    if index == [UNNAMED] and len(header) > 1 and not is_named:  # it numbers the rows
        return table, header
    return table, header + index if is_named else index + header


def _read(file: Any, columns: str | None) -> Graph:
    if file.metadata.num_rows * BYTES_PER_EDGE > spare_memory():
        raise InputError(f"its {file.metadata.num_rows:,} rows are too many for this job's memory")
    table, header = _with_index(file, bool(columns))
    if not len(table):
        raise InputError("it holds no edges")
    rows = [[_as_text(row[name]) for name in header] for row in table[:SAMPLE_ROWS].to_pylist()]
    places, rivals = (
        (pick_columns(columns, header, len(header)), []) if columns else choose_ends(rows, header)
    )
    ends = [table[header[k]] for k in (*places, *family_columns(header))]
    if any(pa.types.is_nested(column.type) for column in ends):
        raise InputError(f"the ends must be numbers or text; {PICK}")

    def pairs() -> Iterator[Any]:
        for start in range(0, len(table), BATCH):
            for row in zip(
                *(column[start : start + BATCH].to_pylist() for column in ends), strict=True
            ):
                if any(end is None or end != end for end in row[:2]):
                    raise InputError("an edge has a missing end")
                yield (
                    row if ends[0].type == ends[1].type else list(map(_as_text, row))
                )  # so 2 is "2"

    zeros = sum(table[header[k]].to_pylist().count(0) for k in headed(header, WEIGHT)[:1])
    named = [header[k] for k in places]
    how = f"columns {' and '.join(named)}"
    names, edges = numbered(pairs()) if len(ends) == 2 else numbered_in_families(pairs())
    graph = unfiltered(Graph.from_ends(names, edges, [how], zeros), rows, places)
    rivals = [rival._replace(remedy=PICK) if rival.key else rival for rival in rivals]
    return with_rivals(graph, how, f"--columns {','.join(named)}", rivals)
