"""What the tests of the paper's claims share."""

import itertools
import math
from typing import Any, NamedTuple

from vcpop.result import Result

SIGMAS = 3


class Claim(NamedTuple):
    """One line of the table of claims."""

    claim: str
    found: str
    verdict: str


def verdict(holds: bool, otherwise: str = "differs") -> str:
    """The word for a claim that holds, or does not."""
    return "agrees" if holds else otherwise


def select(rows: list[Result], by: str, **wanted: Any) -> list[Result]:
    """The matching rows in rising order of one column, and the most precise for each value."""
    matching = [row for row in rows if all(getattr(row, k) == v for k, v in wanted.items())]
    matching.sort(key=lambda row: (getattr(row, by), -(row.entropy_err or 0)))
    return list({getattr(row, by): row for row in matching}.values())


def crossing(rows: list[Result], x: str, name: str, level: float = 0.0) -> tuple[float, float]:
    """Where a column falls through `level`, by linear interpolation along the sorted rows.

    The error allows 1% of the step for curvature.
    """
    for a, b in itertools.pairwise(rows):
        above, below = getattr(a, name) - level, getattr(b, name) - level
        if above > 0 >= below:
            step, share = getattr(b, x) - getattr(a, x), above / (above - below)
            noise = math.hypot(
                (1 - share) * getattr(a, f"{name}_err"), share * getattr(b, f"{name}_err")
            )
            return getattr(a, x) + step * share, step * math.hypot(noise / (above - below), 0.01)
    return math.nan, 0.0
