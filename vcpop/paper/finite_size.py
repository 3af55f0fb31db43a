"""How the entropy of finite graphs approaches the 1RSB value."""

import math

import numpy as np
from matplotlib.figure import Figure

from vcpop.paper.verdicts import SIGMAS, Claim, select, verdict
from vcpop.result import Result
from vcpop.results.plot import COLOURS, LABELS, MARKERS
from vcpop.results.table import with_error

DEGREES = (4, 10)
EXPONENTS = {"2/3": 2 / 3, "1/2": 1 / 2, "1": 1.0}  # the first is drawn; none is known to be right


def _points(rows: list[Result], c: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """n, the entropy and its error, of the sizes at which the walk has mixed."""
    found = select(rows, "n", method="search", c=c, converged=True)
    n, entropy, error = (
        np.array([(row.n, row.entropy, row.entropy_err) for row in found]).reshape(-1, 3).T
    )
    return n, entropy, error


def _line(rows: list[Result], c: float, exponent: float) -> tuple[float, float, float]:
    """The fitted entropy at infinite n, its error, and the slope in n^-exponent."""
    n, entropy, error = _points(rows, c)
    if n.size < 2:
        return math.nan, 0.0, math.nan
    (slope, limit), covariance = np.polyfit(n**-exponent, entropy, 1, w=1 / error, cov="unscaled")
    return limit, math.sqrt(covariance[1, 1]), slope


def _theory(rows: list[Result], c: float) -> Result:
    return select(rows, "c", method="1rsb", c=c, eps=0, ensemble="poisson")[0]


def draw_sizes(rows: list[Result]) -> Figure:
    """The counts on drawn graphs against n, with lines toward the 1RSB value."""
    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    axes, exponent = figure.subplots(), EXPONENTS["2/3"]
    for c, colour, marker in zip(DEGREES, COLOURS, MARKERS, strict=False):
        n, entropy, error = _points(rows, c)
        limit, _, slope = _line(rows, c, exponent)
        x, label = n**-exponent, f"search, $c$ = {c}"
        axes.errorbar(x, entropy, error, fmt=marker, color=colour, ms=4.5, capsize=2, label=label)
        axes.plot([0, *x], limit + slope * np.array([0, *x]), color=colour, ls=":", lw=1)
        star = {"color": colour, "ms": 11, "clip_on": False, "label": f"1RSB, $c$ = {c}"}
        axes.plot(0, _theory(rows, c).entropy or 0, "*", **star)  # type: ignore[arg-type]
    axes.set(xlabel="$n^{-2/3}$", ylabel=LABELS["entropy"], xlim=(0, None))
    axes.legend(frameon=False, fontsize=9)
    return figure


def judge_sizes(rows: list[Result]) -> list[Claim]:
    """Whether those lines end at the 1RSB value, for each exponent."""
    claims = []
    for c in DEGREES:
        theory = _theory(rows, c).entropy or 0
        limits = {name: _line(rows, c, exponent)[:2] for name, exponent in EXPONENTS.items()}
        meeting = [name for name, (s, error) in limits.items() if abs(s - theory) <= SIGMAS * error]
        listed = ", ".join(f"{with_error(*limit)} with n^-{name}" for name, limit in limits.items())
        largest = _points(rows, c)[0].max(initial=0)
        found = f"up to n = {largest:.0f}, a line ends at {listed}; 1RSB {theory:.4f}"
        partly = len(meeting) < len(EXPONENTS) and meeting
        outcome = verdict(bool(meeting)) + (
            f" for the exponent {' or '.join(meeting)}" if partly else ""
        )
        claims.append(Claim(f"Simulation meets 1RSB at c = {c}", found, outcome))
    return claims
