"""A Parquet file as a table of text."""

import itertools
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from vcpop.errors import InputError
from vcpop.graphs.graph import BYTES_PER_EDGE
from vcpop.graphs.tables.rows import Row
from vcpop.graphs.tables.table import Table
from vcpop.system.machine import spare_memory

SIGNATURE = b"PAR1\x15"


def _as_text(value: Any) -> str:
    if isinstance(value, list | dict):
        return "{}"  # as the attributes of NetworkX, which name no vertex
    return "" if value is None or value != value else str(value)


class ParquetTable(Table):
    """The index of pandas is a column, if it has a name or is not a plain count."""

    def __init__(self, data: bytes) -> None:
        try:
            file = pq.ParquetFile(pa.BufferReader(data))
            if (count := file.metadata.num_rows) * BYTES_PER_EDGE > spare_memory():
                raise InputError(f"its {count:,} rows are too many for this job's memory")
            frame = file.read(use_threads=False).to_pandas(integer_object_nulls=True)
        except (pa.ArrowException, OSError):
            raise InputError("the Parquet data is truncated or damaged") from None
        has_data_in_index = any(frame.index.names) or frame.index.dtype.kind != "i"
        if has_data_in_index or frame.shape[1] < 2:
            frame = frame.reset_index(allow_duplicates=True)
        self.integer_columns = {k for k, each in enumerate(frame.dtypes) if each.kind in "iu"}

        def rows() -> Iterator[Row]:
            cells = (list(map(_as_text, row)) for row in frame.itertuples(index=False))
            return zip(itertools.count(1), cells)

        super().__init__(list(map(str, frame.columns)), rows)
