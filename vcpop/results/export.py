"""Tables and covers for other programs."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vcpop.errors import InputError
from vcpop.system.files import atomic_write, is_special, require_writable_file

if TYPE_CHECKING:
    import pandas as pd

_PLAIN_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")


def require_table_file(path: Path) -> None:
    """Refuse a name that `write_table` could not write, before anything is computed."""
    if path.suffix.lower() not in (".parquet", ".csv"):
        raise InputError(f"{path} must end in .parquet or .csv")
    require_writable_file(path)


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


def write_output(output: Any, path: Path) -> None:
    """A table, or vertices: one on each line, or as a table if the file's name asks for one."""
    if not isinstance(output, tuple):
        write_table(output, path)
    elif path.suffix.lower() in (".parquet", ".csv"):
        import pandas as pd

        write_table(pd.DataFrame({"vertex": list(output)}), path)
    else:
        with atomic_write(path) as file:
            file.write("".join(f"{name}\n" for name in output).encode())


def entries_in(path: Path) -> int | None:
    """How many vertices a file of `write_output` lists; None if it is no such file."""
    if is_special(path) or not path.is_file():
        return None
    if path.suffix.lower() not in (".parquet", ".csv"):
        return path.read_bytes().count(b"\n")
    import pandas as pd

    try:
        if path.suffix.lower() == ".csv":
            return len(pd.read_csv(path, skip_blank_lines=False))
        return len(pd.read_parquet(path))
    except (ValueError, OSError):
        return None
