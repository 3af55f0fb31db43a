"""An edge list as a Parquet table."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from vcpop.errors import InputError
from vcpop.graphs.formats.edge_columns import PICK, named_ends, weight_columns, zero_weight_warnings
from vcpop.graphs.formats.names import numbered
from vcpop.graphs.formats.table import pick_columns
from vcpop.graphs.graph import BYTES_PER_EDGE, Graph
from vcpop.system.machine import spare_memory


def read_parquet(data: bytes, columns: str | None) -> Graph:
    """The graph in a file's bytes; `columns` are the user's two ends."""
    try:
        return _read(pq.ParquetFile(pa.BufferReader(data)), columns)
    except (pa.ArrowException, OSError):
        raise InputError("the Parquet data is truncated or damaged") from None


def _read(file: Any, columns: str | None) -> Graph:
    schema = file.schema_arrow
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    header = [name for name in schema.names if name not in index]
    if file.metadata.num_rows * BYTES_PER_EDGE > spare_memory():
        raise InputError(f"its {file.metadata.num_rows:,} rows are too many for this job's memory")
    weights = [header[place] for place in weight_columns(header)]
    places = pick_columns(columns, header, len(header)) if columns else named_ends(header)
    ends = [header[k] for k in places] if places else [k for k in header if k not in weights]
    if len(ends) != 2:
        raise InputError(f"its columns are {', '.join(header)[:200]}; {PICK}")
    if any(pa.types.is_nested(schema.field(name).type) for name in ends):
        raise InputError(f"the ends must be numbers or text; {PICK}")
    zeros = 0

    def pairs() -> Iterator[tuple[Any, Any]]:
        nonlocal zeros
        for batch in file.iter_batches(columns=list({*ends, *weights[:1]}), use_threads=False):
            zeros += batch[weights[0]].to_pylist().count(0) if weights else 0
            yield from zip(*(batch[name].to_pylist() for name in ends), strict=True)

    names, edges = numbered(pairs())
    if any(name is None or name != name for name in names):
        raise InputError("an edge has a missing end")
    warnings = tuple(zero_weight_warnings(zeros))
    return replace(
        Graph.from_ends(names, edges, [f"columns {' and '.join(ends)}"]), warnings=warnings
    )
