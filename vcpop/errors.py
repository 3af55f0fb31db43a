"""The ways a run can fail that are no fault of the program."""

import difflib
from collections.abc import Iterable


class VcpopError(Exception):
    """A failure whose message is meant for the user."""


class InputError(VcpopError, ValueError):
    """A parameter or a file that cannot be used."""


class TooHardError(VcpopError):
    """An exact count ran out of time or memory."""


class Stopped(BaseException):
    """A signal asked the run to end; its checkpoint has been written."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Name the known word that is nearest to a mistyped one."""
    nearest = difflib.get_close_matches(word, list(known), n=1, cutoff=0.0)
    return f"did you mean '{nearest[0]}'?"
