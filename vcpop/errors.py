"""The ways a run can fail that are no fault of the program."""

import difflib
import os
import traceback
from collections.abc import Iterable
from typing import Any


class VcpopError(Exception):
    """A failure whose message is meant for the user."""


class InputError(VcpopError, ValueError):
    """A parameter or a file that cannot be used."""


class TooHardError(VcpopError):
    """An exact count ran out of time or memory."""


class Stopped(BaseException):
    """A signal asked the run to end; its checkpoint has been written."""


class OutOfTime(Exception):
    """The time limit came before the work had a result."""


class Unsettled(Exception):
    """An iteration did not reach its fixed point. The message says which, for the row."""

    def __init__(self, what: str, nearest: Any = None) -> None:
        super().__init__(f"the iteration for {what} did not converge")
        self.nearest = nearest  # the best iterate, which is fit to start from and no result


def explain(error: Exception) -> str:
    """One line on any failure."""
    if isinstance(error, VcpopError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    where = traceback.extract_tb(error.__traceback__)[-1:]
    place = "".join(f" at {os.path.basename(frame.filename)}:{frame.lineno}" for frame in where)
    return f"a fault in vcpop{place}: {error!r}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """Name the known word that is nearest to a mistyped one."""
    nearest = difflib.get_close_matches(word, list(known), n=1, cutoff=0.0)
    return f"did you mean '{nearest[0]}'?"
