"""Heavy libraries load late, to keep start-up short, and so may load on any thread."""

# The unused imports have fork handlers that take their own locks; see `guard_forks`.
import concurrent.futures.thread  # noqa: F401
import logging  # noqa: F401
import os
import threading

import filelock  # noqa: F401

# Two threads that enter one package through different modules can deadlock, or find it half made.
# Whatever may import off the main thread holds this lock, and takes it before Numba's own.
import_lock = threading.RLock()


def guard_forks() -> None:
    """Make a fork wait for any import or compilation, whose locks would stay taken in the child.

    The handler that was registered last runs first, and ours must. So call this again after
    registering another. All must be there once vcpop is imported: a fork that is waiting would
    call a later one only afterwards, to release a lock that it never took.
    """
    if hasattr(os, "register_at_fork"):
        release = import_lock.release
        os.register_at_fork(
            before=import_lock.acquire, after_in_parent=release, after_in_child=release
        )


guard_forks()
