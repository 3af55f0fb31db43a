"""Where compiled kernels are kept."""

import functools
import os
import tempfile
from pathlib import Path

from vcpop.errors import InputError
from vcpop.system.files import require_writable


def preferred_folder() -> Path:
    """The one that the environment names, writable or not."""
    for variable in ("VCPOP_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        if os.environ.get(variable):
            return Path(os.environ[variable]).absolute() / "vcpop"
    home = os.path.expanduser("~")
    return Path(os.devnull if home == "~" else home) / ".cache" / "vcpop"


def _private_scratch() -> Path | None:
    """A folder in the node's temporary space, if nobody else can put code into it."""
    try:
        folder = Path(tempfile.gettempdir()) / f"vcpop-cache-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except (OSError, AttributeError):
        return None
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else None


@functools.cache
def writable_folder() -> Path | None:
    """Where new entries go; None if there is nowhere."""
    try:
        require_writable(preferred_folder())
    except InputError:
        return _private_scratch()
    return preferred_folder()
