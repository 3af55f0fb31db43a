"""What any true answer satisfies. Models and methods declare it, and `verdict.py` applies it."""

import math
from typing import NamedTuple


class AtMost(NamedTuple):
    """The condition `low <= high`. It is not tested on a row that lacks either side.

    A side is a number, a column, or one of the `references` in the solver's facts.
    """

    low: str | float
    high: str | float
    statement: str  # what must be true, for the row that breaks it
    allows_errors: bool = True


def in_range(low: float, high: float, *names: str) -> tuple[AtMost, ...]:
    """That each of these columns lies between two numbers."""
    conditions = []
    for name in names:
        statement = f"{name} must lie between {low:.4g} and {high:.4g}"
        conditions += [AtMost(low, name, statement), AtMost(name, high, statement)]
    return tuple(conditions)


def in_order(*names: str) -> tuple[AtMost, ...]:
    """That none of these columns exceeds a later one."""
    return tuple(
        AtMost(low, high, f"{low} cannot exceed {high}")
        for place, low in enumerate(names)
        for high in names[place + 1 :]
    )


def positive(*names: str) -> tuple[AtMost, ...]:
    """That each is above zero, however large its error."""
    return tuple(
        AtMost(math.ulp(0), name, f"{name} must be positive", allows_errors=False) for name in names
    )


# A negative entropy is a true result of a method outside its range, and is labelled unphysical.
OF_BINARY_VARIABLES = (
    AtMost("entropy", math.log(2), "the entropy cannot exceed ln 2"),
    AtMost("complexity", math.log(2), "the complexity cannot exceed ln 2"),
    *in_range(0, 1, "frozen", "cutoff_rate", "parisi_m"),
    *in_range(0, math.inf, "rs_gain", "bug_gain", "survey_gain"),
    *positive("y"),
)
