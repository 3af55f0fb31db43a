"""Where rows are kept: a folder with a file for each point, or one Parquet file."""

import logging
import math
import re
import uuid
from pathlib import Path

from vcpop.errors import InputError
from vcpop.files import hidden_beside, locked, require_writable
from vcpop.point import Point
from vcpop.result import Result
from vcpop.results.parquet import DamagedError, read_rows, write_rows

log = logging.getLogger("vcpop")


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
        if path.suffix.lower() in (".csv", ".json", ".txt", ".xlsx") and not path.is_dir():
            raise InputError(
                f"--out takes a folder or a .parquet file, not {path}; `vcpop collect` writes CSV"
            )
        self._in_file = _converged(self._read(path)) if self.is_file else {}

    def require_writable(self) -> None:
        require_writable(self.folder)

    def _name(self, point: Point) -> str:
        words = re.sub(r"[^\w.+-]+", "_", point.label.replace("=", ""), flags=re.ASCII)
        # A graph's file may be renamed, and its row must still be found.
        return f"{point.method + '_graph' if point.graph else words[:120]}_{point.id}"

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
        self.require_writable()
        with locked(path if self.is_file else self.folder / "vcpop"):
            write_rows(path, with_rows(self._read(path, mend=True), [result]))


def _converged(rows: list[Result]) -> dict[str, Result]:
    return {row.point_id: row for row in rows if row.converged}
