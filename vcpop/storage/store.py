"""Where rows are kept: a folder with a file for each point, or one Parquet file."""

import contextlib
import logging
import re
import tempfile
import uuid
from pathlib import Path

from vcpop.compat import OLD_COLUMNS_FILE
from vcpop.engine.model import model_of
from vcpop.engine.point import Point
from vcpop.errors import InputError, explain
from vcpop.result import Result
from vcpop.storage.current import belongs_to, for_point, sighted, with_rows
from vcpop.storage.parquet import DamagedError, has_all_columns, read_rows, write_rows
from vcpop.system.files import (
    hidden_beside,
    is_hidden,
    locked,
    may_delete,
    require_unprotected,
    require_writable,
)

log = logging.getLogger("vcpop")
# A file without rows. pandas takes a folder's columns from the file that sorts first.
COLUMNS_FILE = "0-columns.parquet"


class Store:
    """A folder or a file of rows, which any number of jobs may share."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.is_file = path.suffix.lower() == ".parquet" and not path.is_dir()
        self.folder = path.parent if self.is_file else path
        self._guarded = path if self.is_file else path / "vcpop"  # what the one lock is named after
        if path.suffix.lower() in (".csv", ".json", ".txt", ".xlsx") and not path.is_dir():
            raise InputError(
                f"--out takes a folder or a .parquet file, not {path}; `vcpop collect` writes CSV"
            )
        self.earlier_rows = self._read(path) if self.is_file else []  # a folder's are not read
        self._in_file: dict[str, list[Result]] = {}
        for row in self.earlier_rows:
            self._in_file.setdefault(row.point_id, []).append(row)
        self._is_upgraded = self.is_file

    def require_writable(self) -> None:
        """Prove, before any computing, that a row could be saved."""
        require_unprotected(self.path)
        require_writable(self.folder)
        try:
            with locked(self._guarded, timeout=0):
                pass
        except TimeoutError:
            return
        except OSError as error:
            lock = hidden_beside(self._guarded, "lock")
            who = "delete it" if may_delete(lock) else "ask its owner to delete it"
            raise InputError(
                f"cannot take the lock {lock}: {error.strerror}; "
                f"{who} while no job runs, or choose another --out"
            ) from None

    def _name(self, point: Point) -> str:
        words = re.sub(r"[^\w.+-]+", "_", point.label.replace("=", ""), flags=re.ASCII)
        # A graph's file may be renamed, and its row must still be found.
        return f"{point.method + '_graph' if point.graph_identity else words[:120]}_{point.id}"

    def _file(self, point: Point) -> Path:
        return self.path if self.is_file else self.path / f"{self._name(point)}.parquet"

    def checkpoint_path(self, point: Point) -> Path:
        """The hidden file for a point's checkpoint."""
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

    def _reusable(self, point: Point) -> Result | None:
        """The latest finished row of the point's work; the point's own, if it has one."""
        rows = self._in_file.get(point.id, []) if self.is_file else self._read(self._file(point))
        finished = [
            row for row in rows if row.point_id == point.id and model_of(row).may_reuse(row)
        ]
        own = [row for row in finished if belongs_to(row, point)]
        return (own or finished)[-1] if finished else None

    def find(self, point: Point) -> Result | None:
        """The point's row, if its work has been done, perhaps for an equal input."""
        found = self._reusable(point)
        return found and for_point(found, point)

    def reuse(self, point: Point) -> Result | None:
        """As `find`. The row is saved if the input is new to it, or has been written since."""
        if not (found := self._reusable(point)):
            return None
        row = for_point(found, point)
        if row != found or row._sightings != found._sightings:
            try:
                self.save(point, row)
            except (OSError, InputError) as error:
                log.warning(f"{point.label}: its row was found, but not saved: {explain(error)}")
        return row

    def save(self, point: Point, result: Result) -> Result:
        """Add an attempt at a point, and return the row that now stands for it."""

        def is_attempt(row: Result) -> bool:
            is_same_work = (row.point_id, row.version) == (result.point_id, result.version)
            return is_same_work and belongs_to(row, point)

        path = self._file(point)
        require_writable(self.folder)
        with locked(self._guarded):
            stored = self._read(path, mend=True)
            earlier = (for_point(row, point) if is_attempt(row) else row for row in stored)
            rows = with_rows(earlier, [sighted(result, point)])
            write_rows(path, rows)
        if not self._is_upgraded:
            self._is_upgraded = True
            self._upgrade_folder()
        return next(filter(is_attempt, rows))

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
        """Give every file the same columns, without which Polars and DuckDB lose some or fail."""
        files = (path for path in self.folder.glob("*.parquet") if not is_hidden(path.name))
        is_mixed = False
        for path in [path for path in files if not has_all_columns(path)]:
            # A file that is foreign, damaged or somebody else's stays as it is.
            with contextlib.suppress(InputError, OSError), locked(self._guarded):
                rows, is_mixed = read_rows(path, whole=True), True
                write_rows(path, rows)
        with contextlib.suppress(OSError):
            (self.folder / OLD_COLUMNS_FILE).unlink()
        if is_mixed:  # an earlier release works here, and may add files that would sort first
            with contextlib.suppress(OSError):
                write_rows(self.folder / COLUMNS_FILE, [])
