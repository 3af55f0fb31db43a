"""From finite graphs to infinite ones, along a power of n that is not known."""

import math
import re
from typing import NamedTuple

import numpy as np

from vcpop.results.series import number
from vcpop.results.settings import Row

AXIS, AXIS_LABEL = "n^(-2/3)", "$n^{-2/3}$"
EXPONENTS = {"2/3": 2 / 3, "1/2": 1 / 2, "1": 1.0}  # the first is drawn, and the rest give a range


class Line(NamedTuple):
    """A column against a power of n."""

    limit: float
    error: float
    slope: float


def names_the_axis(text: str | None) -> bool:
    """Whether a user means `AXIS`, with or without brackets."""
    return re.sub(r"[ (){}]", "", text or "").replace("**", "^") == "n^-2/3"


def fitted_lines(rows: list[Row], column: str) -> dict[str, Line]:
    """One for each exponent, through the converged rows; none unless they have two sizes."""
    usable = [row for row in rows if row.converged and row.n and number(row, column) is not None]
    if len({row.n for row in usable}) < 2:
        return {}
    n, values = np.array([(row.n, number(row, column)) for row in usable]).T
    errors = np.array([number(row, f"{column}_err") or 0.0 for row in usable])
    lines = {}
    for name, exponent in EXPONENTS.items():
        weights = 1 / errors if errors.all() else None
        (slope, limit), covariance = np.polyfit(n**-exponent, values, 1, w=weights, cov="unscaled")
        # Single graphs have no error bar, and so their line has none.
        lines[name] = Line(limit, math.sqrt(covariance[1, 1]) if errors.all() else 0.0, slope)
    return lines
