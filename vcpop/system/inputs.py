"""Reading a user's file, and the record of what was read."""

import functools
import hashlib
import io
import os
import stat
import sys
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from vcpop.errors import InputError
from vcpop.system.files import is_special
from vcpop.system.machine import spare_memory

STANDARD_INPUT = "-"
BLOCK_BYTES = 1 << 20
BYTES_PER_BYTE = 10  # of memory, to read a list of short names


class InputFile(NamedTuple):
    """A file as it was when it was read."""

    path: str  # as the user typed it
    sha256: str  # of its bytes
    place: str | None = None  # its absolute path; None for a pipe
    changed: int = 0  # when it was last written or moved, in nanoseconds


def place_of(path: str | Path) -> str:
    """One spelling for each file name. A link keeps its own name, since it may be redirected."""
    folder, name = os.path.split(os.path.abspath(path))
    return os.path.join(os.path.realpath(folder), name)


def hash_of_bytes(path: Path) -> str:
    """The `sha256` that reading the file would record."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def within_memory(file: Any, name: str | Path) -> bytes:
    """All that a stream holds. It stops at the limit, since a small archive can hold any amount."""
    most, data = min(spare_memory(), 2**60) / BYTES_PER_BYTE, io.BytesIO()
    while block := file.read(BLOCK_BYTES):
        if data.tell() + len(block) > most:
            raise InputError(
                f"{name} holds over {most / 1e6:,.0f} MB, too much for this job's memory"
            )
        data.write(block)
    return data.getvalue()


@functools.cache
def _all_of(stream: BinaryIO) -> bytes:
    """It is kept, as it can be read only once."""
    return within_memory(stream, "standard input")


def read_input(path: str | os.PathLike[str]) -> tuple[bytes, InputFile]:
    """The bytes of a file, or of standard input for `-`, with their record."""
    typed = os.fspath(path)
    if typed == STANDARD_INPUT:
        data = _all_of(sys.stdin.buffer)
        return data, InputFile(typed, hashlib.sha256(data).hexdigest())
    try:
        with open(typed, "rb") as file:
            data, status = within_memory(file, typed), os.fstat(file.fileno())
        changed = max(status.st_ctime_ns, os.lstat(typed).st_ctime_ns)
    except OSError as error:
        raise InputError(f"cannot read {typed}: {error.strerror}") from None
    is_pipe = is_special(Path(typed)) or not stat.S_ISREG(status.st_mode)
    place = None if is_pipe else place_of(typed)
    return data, InputFile(typed, hashlib.sha256(data).hexdigest(), place, changed)
