"""From finite graphs to infinite ones, along a power of n that is not known."""

import math
import re
from typing import NamedTuple

import numpy as np
from scipy import special

from vcpop.collection.settings import Row
from vcpop.figures.series import number

EXPONENTS = {"2/3": 2 / 3, "1/2": 1 / 2, "1": 1.0}
AXIS = "n^(-2/3)"
AXES = {AXIS: "2/3", "n^(-1/2)": "1/2", "1/n": "1"}  # with the exponent of the line that is drawn
CONFIDENCE = 0.95
MISFIT = 0.01  # a line does not fit if its chi square has a smaller chance


class Line(NamedTuple):
    """A column against a power of n."""

    limit: float
    error: float
    slope: float
    reach: float  # of the confidence interval, to either side; infinite if nothing shows it
    fits: bool


def axis_named(text: str | None) -> str | None:
    """The one of `AXES` that a user means, with or without brackets."""

    def bare(name: str) -> str:
        return re.sub(r"[ (){}]", "", name).replace("**", "^").replace("1/n", "n^-1")

    return next((axis for axis in AXES if bare(axis) == bare(text or "")), None)


def _line(x: np.ndarray, values: np.ndarray, errors: np.ndarray) -> Line:
    """Points that scatter beyond their errors, or have none, widen the line's."""
    has_errors, freedom = errors.all(), x.size - 2
    weights = 1 / errors if has_errors else np.ones(x.size)
    (slope, limit), covariance = np.polyfit(x, values, 1, w=weights, cov="unscaled")
    chi_square = np.sum(((values - limit - slope * x) * weights) ** 2)
    error, level = math.sqrt(covariance[1, 1]), (1 + CONFIDENCE) / 2
    scatter = math.sqrt(chi_square / freedom) if freedom else 0.0
    if has_errors:
        fits = not freedom or special.chdtrc(freedom, chi_square) > MISFIT
        return Line(limit, error, slope, special.ndtri(level) * error * max(scatter, 1), fits)
    reach = special.stdtrit(freedom, level) * error * scatter if freedom else math.inf
    return Line(limit, error * scatter, slope, reach, True)


def fitted_lines(rows: list[Row], column: str) -> dict[str, Line]:
    """One for each exponent, through the converged rows; none unless they have two sizes."""
    usable = [row for row in rows if row.converged and row.n and number(row, column) is not None]
    if len({row.n for row in usable}) < 2:
        return {}
    n, values = np.array([(row.n, number(row, column)) for row in usable]).T
    # The error of one graph's number says nothing of how graphs differ.
    errors = np.array([(row.graphs != 1 and number(row, f"{column}_err")) or 0.0 for row in usable])
    return {name: _line(n**-exponent, values, errors) for name, exponent in EXPONENTS.items()}


def interval(lines: dict[str, Line]) -> tuple[float, float]:
    """Where the limit lies, whichever of the exponents is the true one."""
    ends = [line.limit + side * line.reach for line in lines.values() for side in (-1, 1)]
    return min(ends), max(ends)


def in_words(low: float, high: float) -> str:
    """An interval, rounded outward to two digits of its width."""
    places = max(1 - math.floor(math.log10(max(high - low, 1e-7))), 0)
    low, high = math.floor(low * 10**places), math.ceil(high * 10**places)
    return f"{low / 10**places:.{places}f} to {high / 10**places:.{places}f}"
