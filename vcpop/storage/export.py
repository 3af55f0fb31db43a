"""Tables and covers for other programs."""

import csv
import functools
import hashlib
import itertools
import re
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from vcpop.system.files import atomic_write, is_special

if TYPE_CHECKING:
    import pandas as pd

VertexSets = list[tuple[Any, ...]]
CSV_SPECIAL, LINE_SPECIAL = r'[",\r\n]', r"""[\s"']"""  # a name with one of them is quoted
TABLE_ENDINGS = (".parquet", ".csv")
ROW_GROUP = 1 << 20
_PLAIN_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")


def _as_text(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running a name such as =A1."""
    if isinstance(cell, list):
        cell = "; ".join(cell)
    risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return f"'{cell}" if risky and not _PLAIN_NUMBER.fullmatch(cell) else cell


def write_table(frame: "pd.DataFrame", path: Path) -> None:
    """Write Parquet or CSV, by the file's ending."""
    with atomic_write(path) as file:
        if path.suffix.lower() == ".parquet":
            # A column of Parquet has one type, and the names of vertices may have several.
            mixed = [name for name in frame if len(set(map(type, frame[name].dropna()))) > 1]
            frame.astype(dict.fromkeys(mixed, str)).to_parquet(file, index=False)
            return
        texts = {
            str(name): frame[name].map(_as_text) for name in frame if frame[name].dtype.kind == "O"
        }
        text = frame.assign(**texts).to_csv(index=False, lineterminator="\n")
        # Without the mark, a spreadsheet garbles accented names.
        file.write(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _write_parquet_sets(sets: VertexSets, file: IO[bytes]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    are_numbers = all(type(name) is int for name in set(itertools.chain.from_iterable(sets)))
    schema = pa.schema({"cover": pa.int64(), "vertex": pa.int64() if are_numbers else pa.string()})
    step = ROW_GROUP // (len(sets[0]) + 1) + 1
    with pq.ParquetWriter(file, schema) as writer:
        for start in range(0, len(sets), step):
            some = sets[start : start + step]
            numbers = [number for number, names in enumerate(some, start) for _ in names]
            names = [name if are_numbers else str(name) for names in some for name in names]
            writer.write_table(pa.table([numbers, names], schema=schema))


def _write_sets(sets: VertexSets, path: Path) -> None:
    """One on each line, or a table of their numbers and vertices; neither is held in memory."""

    @functools.cache
    def cell(name: Any, special: str) -> str:
        text = str(_as_text(name) if special == CSV_SPECIAL else name)
        is_plain = text and not re.search(special, text)
        return text if is_plain else '"' + text.replace('"', '""') + '"'

    with atomic_write(path) as file:
        if path.suffix.lower() == ".parquet":
            _write_parquet_sets(sets, file)
        elif path.suffix.lower() == ".csv":
            is_ascii = all(str(name).isascii() for name in set(itertools.chain.from_iterable(sets)))
            file.write("cover,vertex\n".encode("utf-8" if is_ascii else "utf-8-sig"))
            for number, names in enumerate(sets):
                file.write("".join(f"{number},{cell(n, CSV_SPECIAL)}\n" for n in names).encode())
        else:
            for names in sets:
                file.write(f"{' '.join(cell(name, LINE_SPECIAL) for name in names)}\n".encode())


def write_output(output: Any, path: Path) -> None:
    """A table; a list of vertex sets; or vertices, on a line each or as a table."""
    if isinstance(output, list):
        _write_sets(output, path)
    elif not isinstance(output, tuple):
        write_table(output, path)
    elif path.suffix.lower() in (".parquet", ".csv"):
        import pandas as pd

        write_table(pd.DataFrame({"vertex": list(output)}), path)
    else:
        with atomic_write(path) as file:
            file.write("".join(f"{name}\n" for name in output).encode())


def content_hash(output: Any) -> str:
    """Of a cover, drawn covers or a table. It is the same in every kind of file."""
    names, digest = output, hashlib.sha256()
    if isinstance(output, list):
        names = [name for each in output for name in each]
    elif hasattr(output, "columns") and "vertex" not in output:  # a table of an ensemble
        names = output.get("quantity", ())
        numbers = output.drop(columns="quantity", errors="ignore").replace("", "nan")
        digest.update(numbers.astype(float).fillna(-1).values.tobytes())
    elif hasattr(output, "columns"):
        names = output["vertex"]
        for column in output.columns.drop(["vertex", "cover"], errors="ignore"):
            values = output[column].replace("", "nan")
            if "covered_err" in output:
                digest.update(values.astype(float).fillna(-1).values.tobytes())
            else:
                digest.update(" ".join(values).encode())
    digest.update("\n".join(_as_text(str(name)) for name in names).encode())
    return digest.hexdigest()


def hash_of_file(path: Path, has_several_sets: bool = False) -> str | None:
    """`content_hash` of what `write_output` put there; None if it is no such file."""
    if is_special(path) or not path.is_file():
        return None
    import pandas as pd

    try:
        if path.suffix.lower() == ".csv":
            return content_hash(
                pd.read_csv(path, dtype=object, na_filter=False, skip_blank_lines=False)
            )
        if path.suffix.lower() == ".parquet":
            return content_hash(pd.read_parquet(path))
        lines = path.read_bytes().decode().split("\n")[:-1]
        return content_hash([*csv.reader(lines, delimiter=" ")] if has_several_sets else (*lines,))
    except (ValueError, OSError, KeyError, csv.Error):
        return None
