"""Writing files that many jobs share, and that a kill or a full disk cannot leave half written."""

import contextlib
import functools
import io
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from vcpop.errors import InputError
from vcpop.system.imports import guard_forks, import_lock


def is_hidden(name: str) -> bool:
    """Whether Parquet readers pass over a file of that name in a folder."""
    return name.startswith((".", "_"))


def hidden_beside(path: Path, ending: str) -> Path:
    """A name next to `path` that Parquet readers pass over."""
    return path.with_name(f".{path.name}.{ending}")


def is_special(path: Path) -> bool:
    """Whether it is a pipe, a device or an open descriptor, which must not be replaced."""
    is_descriptor = os.path.abspath(path).startswith(("/dev/fd/", "/dev/std", "/proc/self/fd/"))
    return is_descriptor or (path.exists() and not path.is_file() and not path.is_dir())


@contextlib.contextmanager
def _replacement(path: Path) -> Iterator[BinaryIO]:
    # A process id is not unique across nodes.
    draft = hidden_beside(path, f"{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "wb") as file:
            with contextlib.suppress(OSError):
                shutil.copymode(path, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Yield a file that takes the place and mode of `path` only once it is whole and on disk."""
    try:
        if is_special(path):
            whole = io.BytesIO()  # Parquet's writer asks for positions, which a pipe has not
            yield whole
            with open(path, "ab") as special:
                special.write(whole.getvalue())
        else:
            with _replacement(Path(os.path.realpath(path))) as file:
                yield file
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error


def require_writable(folder: Path) -> None:
    """Create `folder` and prove that it takes a file."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.NamedTemporaryFile(dir=folder, prefix=".").close()
    except FileExistsError:
        raise InputError(f"cannot write to {folder}: it is a file, not a folder") from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None


def require_writable_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not is_special(path):
        require_writable(path.parent)


@functools.cache  # so that saving a row does not wait for another thread's compilation
def _file_lock_type() -> Any:
    with import_lock:
        from filelock import FileLock

        guard_forks()
    return FileLock


@contextlib.contextmanager
def locked(path: Path, timeout: float = -1) -> Iterator[None]:
    """Hold the lock of `path` against other threads, processes and nodes."""
    lock = hidden_beside(Path(os.path.realpath(path)), "lock")
    # Whoever may write to the folder must be able to take the lock, whatever its maker's umask.
    mode = lock.parent.stat().st_mode & 0o666 | 0o600
    with _file_lock_type()(lock, timeout, mode):
        yield
