"""A cache of compiled kernels that is safe on a shared file system.

Numba's own goes stale when a callee in another file changes, raises when no folder is writable,
and keeps an index that concurrent jobs can corrupt. Here an entry is one checksummed file, written
atomically, and named after everything that its machine code depends on.
"""

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from vcpop.simd.cache_folder import preferred_folder, writable_folder
from vcpop.system.files import atomic_write, locked
from vcpop.system.sources import PACKAGE, has_changed

log = logging.getLogger("vcpop")
DIGEST_BYTES = 32
LONGEST_WAIT_SECONDS = 60
CODE_SETTINGS = (
    "BOUNDSCHECK",
    "LOOP_VECTORIZE",
    "SLP_VECTORIZE",
    "ENABLE_AVX",
    "DEBUGINFO_DEFAULT",
)
_IMPORT = re.compile(r"^from (vcpop[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@functools.cache
def _imported_by(source: Path) -> set[Path]:
    """The files of vcpop that a file imports at its top level, where kernels find their parts."""
    names: list[str] = []
    for module, imported in _IMPORT.findall(source.read_text("utf-8")):
        names += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", imported))]
    paths = (PACKAGE.joinpath(*name.split(".")[1:]).with_suffix(".py") for name in names)
    return {path for path in paths if path.is_file()}


def source_stamp(source: Path) -> str | None:
    """Changes with a kernel's file, with all that this imports, and with the compiler.

    Take it as the kernel is defined. It is None if the files may not hold the code in memory.
    """
    sources = [source]
    try:
        for each in sources:
            sources += sorted(_imported_by(each).difference(sources))
        digest = hashlib.sha256(b"".join(each.read_bytes() for each in sources)).hexdigest()
        if any(map(has_changed, sources)):
            return None
    except OSError:
        return None
    versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    settings = [repr(getattr(numba.config, name, None)) for name in CODE_SETTINGS]
    return f"{digest} {versions} {settings} {os.environ.get('NUMBA_OPT')}"


@functools.cache
def _announce_compilation() -> None:
    log.info("compiling kernels for this CPU; once only, and about 5 s for each solver")


def _checksum(name: str, payload: bytes) -> bytes:
    return hashlib.sha256(name.encode() + payload).digest()


def _read_entry(name: str) -> bytes | None:
    for folder in filter(None, [preferred_folder(), writable_folder()]):
        with contextlib.suppress(OSError):
            stored = (folder / name).read_bytes()
            if stored[:DIGEST_BYTES] == _checksum(name, stored[DIGEST_BYTES:]):
                return stored[DIGEST_BYTES:]
    return None


class KernelCache(NullCache):
    """The entries of one kernel, behind the interface that a Numba dispatcher calls."""

    def __init__(self, function: Any, stamp: str) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._stamp = stamp
        self._closure = function.__closure__ or ()
        self._turn = contextlib.ExitStack()

    @classmethod
    @contextlib.contextmanager
    def serving(cls, dispatcher: Any, stamp: str) -> Iterator[None]:
        """Take the place of a kernel's own cache, while it is compiled or loaded."""
        numbas, dispatcher._cache = dispatcher._cache, cls(dispatcher.py_func, stamp)
        try:
            with dispatcher._cache._turn:
                yield
        finally:
            dispatcher._cache = numbas

    def _file_name(self, signature: Any, context: Any) -> str:
        key = f"{self._stamp} {context.codegen().magic_tuple()} {signature}"
        held = serialize.dumps([cell.cell_contents for cell in self._closure])  # compiled in
        return f"{self._name}-{hashlib.sha256(key.encode() + held).hexdigest()[:32]}.bin"

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._file_name(signature, context)
        payload = _read_entry(name)
        if payload is None:
            _announce_compilation()
            self._wait_for_turn(name)
            payload = _read_entry(name)
        if payload is None:
            return None
        # Loading needs the runtime alone; a full context refresh would double start-up.
        rtsys.initialize(context)
        return CompileResult._rebuild(context, *pickle.loads(payload))

    def _wait_for_turn(self, name: str) -> None:
        """Of jobs that start together, one compiles. It only saves work, so it may fail."""
        if folder := writable_folder():
            with contextlib.suppress(OSError, NotImplementedError):
                self._turn.enter_context(locked(folder / name, LONGEST_WAIT_SECONDS))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        folder = writable_folder()
        # Code that reads a large global array holds its address, which no other process shares.
        is_tied_to_process = compiled.library.has_dynamic_globals or compiled.lifted
        if folder is None or is_tied_to_process:
            return
        name = self._file_name(signature, compiled.target_context)
        payload = serialize.dumps(compiled._reduce())
        # A full disk costs the next run a compilation, and this run nothing.
        with contextlib.suppress(OSError), atomic_write(folder / name) as file:
            file.write(_checksum(name, payload) + payload)
