"""One thread for BLAS, since the last bits of a matrix product depend on their number."""

import functools
import os
import threading
from typing import Any

from vcpop.system.imports import guard_forks, import_lock


def keep_libraries_to_one_thread() -> None:
    """Call before NumPy loads. vcpop's own threads fill the cores; BLAS and Arrow add nothing."""
    for library in ("OMP", "OPENBLAS", "MKL", "NUMEXPR"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["VECLIB_MAXIMUM_THREADS"] = os.environ["ARROW_IO_THREADS"] = "1"


@functools.cache
def _blas_libraries() -> list[Any]:
    """Those that are loaded. Looking takes milliseconds, so it is done once."""
    with import_lock:
        import numpy  # noqa: F401  (loads its BLAS)
        from threadpoolctl import ThreadpoolController

        return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _set_threads(library: Any, count: int) -> None:
    # A recent threadpoolctl ignores all threads but the first that set OpenBLAS. Solvers start and
    # end on any thread, so that claim is dropped before our change, and ours after it.
    drop_claim = getattr(library, "clear_controlling_thread", lambda force: None)
    drop_claim(force=True)
    library.set_num_threads(count)
    drop_claim(force=True)


class _OneBlasThread:
    """Inside it, matrix products have the same bits in a user's program as in the commands.

    In the OpenBLAS of NumPy's wheels the setting is the whole process's, so the last thread that
    leaves gives the user's back. MKL and OpenMP builds may have one for each thread; there only the
    first thread that enters is limited.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._inside: list[int] = []  # the threads, once for each time that they entered
        self._users_threads: dict[Any, int] = {}
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(
                before=self._lock.acquire,
                after_in_parent=self._lock.release,
                after_in_child=self._forget_other_threads,
            )
            guard_forks()

    def __enter__(self) -> None:
        libraries = _blas_libraries()
        with self._lock:
            if not self._inside:
                self._users_threads = {library: library.num_threads for library in libraries}
                for library in libraries:
                    _set_threads(library, 1)
            self._inside.append(threading.get_ident())

    def __exit__(self, *_: object) -> None:
        self._leave(threading.get_ident())

    def _leave(self, thread: int) -> None:
        with self._lock:
            self._inside.remove(thread)
            if not self._inside:
                for library, count in self._users_threads.items():
                    _set_threads(library, count)

    def _forget_other_threads(self) -> None:
        """Only the thread that forked lives on in the child, so the others would never leave."""
        self._lock.release()
        for thread in list(self._inside):
            if thread != threading.get_ident():
                self._leave(thread)


one_blas_thread = _OneBlasThread()
