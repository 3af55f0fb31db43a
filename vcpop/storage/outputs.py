"""Whether a command may write a file. Nothing else decides that. It is asked before any work."""

import contextlib
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from vcpop.engine.model import identity_of
from vcpop.errors import InputError
from vcpop.result import Result
from vcpop.storage.current import places_of
from vcpop.storage.parquet import holds_rows
from vcpop.system.files import is_hidden, is_special, require_unprotected, require_writable
from vcpop.system.inputs import InputFile, hash_of_bytes

SHARED_FILE = "give the cover, the marginals and each other output different files"
POINT_FILE = re.compile(r".*_[0-9a-f]{16}\.parquet")  # as a `Store` names them


def require_ending(path: Path, endings: Sequence[str]) -> None:
    """Refuse a name that says no format."""
    if path.suffix.lower() not in endings:
        raise InputError(f"{path} must end in {', '.join(endings[:-1])} or {endings[-1]}")


def require_outputs(
    paths: Sequence[Path],
    inputs: Iterable[InputFile] = (),
    stores: Sequence[Path] = (),
    rows: Sequence[Result] = (),
    keeps_rows: bool = False,
) -> None:
    """Refuse the `paths` whose writing would destroy something, or fail.

    The command reads `inputs`, and the `rows` in the folders or files `stores`. If it `keeps_rows`,
    it adds to a file of rows, and does not replace it.
    """
    files = [path for path in paths if not is_special(path)]
    if len(set(map(os.path.realpath, files))) < len(files):
        raise InputError(SHARED_FILE)
    read, read_by_rows = _Inputs.of_command(inputs), _Inputs.of_rows(rows)
    for path in files:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if read.include(path):
            raise InputError(f"{path} is the input file; choose another name")
        if any(_is_same(path, each) for each in stores):
            raise InputError(f"{path} is where this command has its rows; choose another name")
        if read_by_rows.include(path) and not holds_rows(path):
            raise InputError(f"{path} is an input file of these rows; choose another name")
        if not keeps_rows and holds_rows(path):
            raise InputError(f"{path} holds saved rows, which would be lost; choose another name")
        require_unprotected(path)
        if folder := _results_folder_around(path, stores):
            raise InputError(
                f"{path} would stop pandas from reading {folder}; move it, or start its name with _"
            )
    for folder in dict.fromkeys(path.parent for path in files):
        require_writable(folder)


def _is_same(path: Path, other: Path) -> bool:
    with contextlib.suppress(OSError):
        return path.samefile(other)
    return os.path.realpath(path) == os.path.realpath(other)


def _inodes(paths: Iterable[str | Path]) -> set[tuple[int, int]]:
    """These are equal for all the names of one file, whatever links lead to it."""
    found = set()
    for path in paths:
        with contextlib.suppress(OSError, ValueError):
            status = os.stat(path)
            found.add((status.st_dev, status.st_ino))
    return found


class _Inputs(NamedTuple):
    """The ways in which files that were read are known again."""

    inodes: set[tuple[int, int]]
    hashes: set[str]
    names: set[str]

    @classmethod
    def of_command(cls, files: Iterable[InputFile]) -> "_Inputs":
        """A pipe does not say which file fed it, so that is known by its bytes."""
        distinct = set(files)
        piped = {file.sha256 for file in distinct if file.place is None}
        return cls(_inodes(file.place for file in distinct if file.place), piped, set())

    @classmethod
    def of_rows(cls, rows: Sequence[Result]) -> "_Inputs":
        """Their files may since have been edited, or moved. Older rows have only names."""
        places, hashes, names = set[str](), set[str](), set[str]()
        for row in rows:
            own = identity_of(row)
            hashes.update(sha256 for _, sha256 in own.hashes)
            places.update(*places_of(row))
            if row._sightings:
                places.update(path for _, path in own.paths)
            elif row.inputs is None or own.hashes:
                names.update(os.path.basename(path) for _, path in own.paths)
        return cls(_inodes(places), hashes, names)

    def include(self, path: Path) -> bool:
        """Whether writing there would replace one of them."""
        if not path.exists():
            return False
        if _inodes([path]) & self.inodes or {path.name, path.resolve().name} & self.names:
            return True
        return bool(self.hashes) and hash_of_bytes(path) in self.hashes


def _results_folder_around(path: Path, stores: Sequence[Path]) -> Path | None:
    """The folder in which a Parquet reader would take the file for rows."""
    named = {Path(os.path.realpath(each)): each for each in stores}
    inner = Path(os.path.realpath(path))
    while inner.name and not is_hidden(inner.name):
        inner = inner.parent
        if inner in named or _has_only_rows(inner):
            return named.get(inner, inner)
    return None


def _has_only_rows(folder: Path) -> bool:
    has_points = False
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        for name in (each.name for each in entries if each.is_file() and not is_hidden(each.name)):
            if not name.endswith(".parquet"):
                return False
            has_points |= bool(POINT_FILE.fullmatch(name))
    return has_points
