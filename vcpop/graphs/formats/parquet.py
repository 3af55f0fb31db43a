"""An edge list as a Parquet table."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from vcpop.errors import InputError
from vcpop.graphs.formats.contract import PICK, Ends, choose_ends, with_doubts
from vcpop.graphs.formats.evidence import weight_columns
from vcpop.graphs.formats.names import numbered
from vcpop.graphs.formats.table import SAMPLE_ROWS, pick_columns
from vcpop.graphs.graph import BYTES_PER_EDGE, Graph
from vcpop.system.machine import spare_memory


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


def _ends(file: Any, header: list[str], columns: str | None) -> Ends:
    if columns:
        return Ends(pick_columns(columns, header, len(header)), [])
    batch = next(file.iter_batches(SAMPLE_ROWS, columns=header, use_threads=False), None)
    if batch is None:
        raise InputError("it holds no edges")
    return choose_ends(
        [[_as_text(row[name]) for name in header] for row in batch.to_pylist()], header
    )


def _read(file: Any, columns: str | None) -> Graph:
    schema = file.schema_arrow
    index = [
        k for k in (schema.pandas_metadata or {}).get("index_columns", []) if k in schema.names
    ]
    header = [name for name in schema.names if name not in index]
    # An index may hold the ends, unless it is a lone one without a name, which numbers the rows.
    if index != ["__index_level_0__"] or len(header) < 2:
        header = header + index if columns else index + header
    if file.metadata.num_rows * BYTES_PER_EDGE > spare_memory():
        raise InputError(f"its {file.metadata.num_rows:,} rows are too many for this job's memory")
    places, doubts = _ends(file, header, columns)
    ends, weights = [header[k] for k in places], [header[k] for k in weight_columns(header)]
    types = [schema.field(name).type for name in ends]
    if any(map(pa.types.is_nested, types)):
        raise InputError(f"the ends must be numbers or text; {PICK}")
    zeros = 0

    def pairs() -> Iterator[Any]:
        nonlocal zeros
        for batch in file.iter_batches(columns=list({*ends, *weights[:1]}), use_threads=False):
            zeros += batch[weights[0]].to_pylist().count(0) if weights else 0
            for pair in zip(*(batch[name].to_pylist() for name in ends), strict=True):
                if any(end is None or end != end for end in pair):
                    raise InputError("an edge has a missing end")
                yield pair if types[0] == types[1] else map(_as_text, pair)  # so 2 is "2"

    names, edges = numbered(pairs())
    how = f"columns {' and '.join(ends)}"
    doubts = [doubt._replace(remedy=PICK) for doubt in doubts]
    graph = Graph.from_ends(names, edges, [how], zeros)
    return with_doubts(graph, how, f"--columns {','.join(ends)}", doubts)
