"""Writing files that many jobs share, and that a kill or a full disk cannot leave half written."""

import contextlib
import errno
import io
import math
import os
import re
import shutil
import stat
import tempfile
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock

from vcpop.errors import InputError

STANDARD_STREAMS = {"/dev/stdin": 0, "/dev/stdout": 1, "/dev/stderr": 2}


def is_hidden(name: str) -> bool:
    """Whether Parquet readers pass over a file of that name in a folder."""
    return name.startswith((".", "_"))


def hidden_beside(path: Path, ending: str) -> Path:
    """A name next to `path` that Parquet readers pass over."""
    return path.with_name(f".{path.name}.{ending}")


def _descriptor(path: Path) -> int | None:
    """The number of this process's open file that a name such as /dev/stdout stands for."""
    name = os.path.abspath(path)
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", name)
    return int(numbered[1]) if numbered else STANDARD_STREAMS.get(name)


def is_special(path: Path) -> bool:
    """Whether it is a pipe, a device or an open descriptor, which must not be replaced."""
    if _descriptor(path) is not None:
        return True
    return path.exists() and not path.is_file() and not path.is_dir()


def may_delete(path: Path) -> bool:
    """Whether this user could remove a file. In a sticky folder only its owners can."""
    try:
        folder, owner = path.parent.stat(), path.lstat().st_uid
    except OSError:
        return True
    return not folder.st_mode & stat.S_ISVTX or os.geteuid() in (0, owner, folder.st_uid)


def is_write_protected(path: Path) -> bool:
    """Whether its owner has forbidden writing. A rename would replace it all the same."""
    return path.is_file() and not path.stat().st_mode & stat.S_IWUSR


def require_unprotected(path: Path) -> None:
    """Refuse a write-protected file before any work is done for it."""
    if is_write_protected(path):
        raise InputError(f"{path} is write-protected; choose another name")


@contextlib.contextmanager
def _replacement(path: Path) -> Iterator[BinaryIO]:
    if is_write_protected(path):
        raise PermissionError(errno.EACCES, "it is write-protected")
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
            # Opened anew, a redirected output would get its own position, and be written over.
            descriptor = _descriptor(path)
            with open(path if descriptor is None else os.dup(descriptor), "ab") as special:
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


@contextlib.contextmanager
def _lock_of_another_user(lock: Path, timeout: float) -> Iterator[None]:
    """Take the same flock as filelock does, on a file that may only be read.

    In a sticky folder Linux also refuses to open another user's file as filelock does, with
    O_CREAT.
    """
    import fcntl

    end = time.monotonic() + (timeout if timeout >= 0 else math.inf)
    with open(lock, "r+b" if os.access(lock, os.W_OK) else "rb") as file:
        while True:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() >= end:
                    raise TimeoutError from None
                time.sleep(0.05)
        yield


@contextlib.contextmanager
def locked(path: Path, timeout: float = -1) -> Iterator[None]:
    """Hold the lock of `path` against other threads, processes and nodes."""
    lock = hidden_beside(Path(os.path.realpath(path)), "lock")
    # Whoever may write to the folder must be able to take the lock, whatever its maker's umask.
    mode = lock.parent.stat().st_mode & 0o666 | 0o600
    with contextlib.ExitStack() as held:
        try:
            held.enter_context(FileLock(lock, timeout, mode))
        except PermissionError:
            held.enter_context(_lock_of_another_user(lock, timeout))
        yield
