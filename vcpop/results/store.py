"""Where rows are kept: a folder with a file for each point, or one Parquet file."""

import contextlib
import logging
import math
import re
import tempfile
import uuid
from pathlib import Path

from vcpop.engine.point import Point
from vcpop.errors import InputError
from vcpop.result import Result
from vcpop.results.parquet import DamagedError, has_all_columns, read_rows, write_rows
from vcpop.system.files import hidden_beside, is_hidden, locked, require_writable

log = logging.getLogger("vcpop")
# A Parquet file without rows. pandas takes a folder's columns from the file that sorts first.
COLUMNS_FILE = "0-columns"


def _rank(row: Result) -> tuple[bool, float]:
    return row.converged, -math.inf if row.entropy_err is None else -row.entropy_err


def with_rows(old: list[Result], new: list[Result]) -> list[Result]:
    """Of two attempts at a point by one release, the better stays. All other rows stay."""
    rows = list(old)
    places = {(row.point_id, row.version): place for place, row in enumerate(rows)}
    for row in new:
        place = places.setdefault((row.point_id, row.version), len(rows))
        if place == len(rows):
            rows.append(row)
        elif row.converged or _rank(row) >= _rank(rows[place]):
            rows[place] = row
    return rows


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.is_file = path.suffix.lower() == ".parquet" and not path.is_dir()
        self.folder = path.parent if self.is_file else path
        self._guarded = path if self.is_file else path / "vcpop"  # what the one lock is named after
        if path.suffix.lower() in (".csv", ".json", ".txt", ".xlsx") and not path.is_dir():
            raise InputError(
                f"--out takes a folder or a .parquet file, not {path}; `vcpop collect` writes CSV"
            )
        self._in_file = _converged(self._read(path)) if self.is_file else {}

    def require_writable(self) -> None:
        """Prove, before any computing, that a row could be saved."""
        require_writable(self.folder)
        try:
            with locked(self._guarded, timeout=0):
                pass
        except TimeoutError:
            return
        except OSError as error:
            lock = hidden_beside(self._guarded, "lock")
            raise InputError(
                f"cannot take the lock {lock}: {error.strerror}; "
                "delete it while no job runs, or choose another --out"
            ) from None

    def _name(self, point: Point) -> str:
        words = re.sub(r"[^\w.+-]+", "_", point.label.replace("=", ""), flags=re.ASCII)
        # A graph's file may be renamed, and its row must still be found.
        return f"{point.method + '_graph' if point.graph_identity else words[:120]}_{point.id}"

    def _file(self, point: Point) -> Path:
        return self.path if self.is_file else self.path / f"{self._name(point)}.parquet"

    def checkpoint_path(self, point: Point) -> Path:
        return self.folder / f".{self._name(point)}.checkpoint"

    def _read(self, path: Path, mend: bool = False) -> list[Result]:
        try:
            return read_rows(path, whole=True)
        except (FileNotFoundError, NotADirectoryError):
            return []
        except DamagedError as error:
            if self.is_file:
                raise InputError(f"{error}; choose another --out") from None
            if mend:
                aside = path.rename(hidden_beside(path, f"{uuid.uuid4().hex[:8]}.damaged"))
                log.warning(f"{error}; it was computed again, and is kept as {aside.name}")
            return []

    def find(self, point: Point) -> Result | None:
        """The point's latest converged row."""
        rows = self._in_file if self.is_file else _converged(self._read(self._file(point)))
        return rows.get(point.id)

    def save(self, point: Point, result: Result) -> None:
        path = self._file(point)
        require_writable(self.folder)
        with locked(self._guarded):
            write_rows(path, with_rows(self._read(path, mend=True), [result]))
            if not self.is_file and not has_all_columns(self.folder / COLUMNS_FILE):
                self._upgrade_folder()

    def rescue(self, point: Point, result: Result) -> Path | None:
        """Keep a row that could not be saved wherever there is room, and say where."""
        name = f"_unsaved_{self._name(point)}_{uuid.uuid4().hex[:8]}.parquet"
        for folder in (
            lambda: self.folder,
            Path.cwd,
            Path.home,
            lambda: Path(tempfile.gettempdir()),
        ):
            with contextlib.suppress(OSError, RuntimeError, ValueError):
                write_rows(folder() / name, [result])
                return folder() / name
        return None

    def _upgrade_folder(self) -> None:
        """Give the files of earlier releases the new columns, so that pandas shows their model."""
        for path in self.folder.glob("*.parquet"):
            if not is_hidden(path.name) and not has_all_columns(path):
                # A file that is foreign, damaged or somebody else's stays as it is.
                with contextlib.suppress(InputError, OSError):
                    write_rows(path, read_rows(path, whole=True))
        with contextlib.suppress(OSError):
            write_rows(self.folder / COLUMNS_FILE, [])


def _converged(rows: list[Result]) -> dict[str, Result]:
    return {row.point_id: row for row in rows if row.converged}
