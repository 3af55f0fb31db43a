"""The paper's claim that 1RSB still serves where it is unstable, tested by a second step."""

import math

from matplotlib import rc_context
from matplotlib.figure import Figure

from vcpop.figures.figure import PANEL_HEIGHT, STYLE, WIDTH, JournalFigure
from vcpop.figures.panel import COLOURS
from vcpop.paper.verdicts import Claim, select, verdict
from vcpop.result import Result
from vcpop.tables.table import with_error

SERVES = 0.03  # the share of the entropy; the paper's own cutoff moves it by about half of that


def _steps(rows: list[Result], name: str) -> list[tuple[Result, float, float]]:
    """Each 1RSB row, with 2RSB less 1RSB in that column, and its error."""
    pairs = zip(*(select(rows, "c", method=method) for method in ("1rsb", "2rsb")), strict=True)
    return [
        (
            one,
            getattr(two, name) - getattr(one, name),
            math.hypot(getattr(two, f"{name}_err"), getattr(one, f"{name}_err")),
        )
        for one, two in pairs
        if one.converged and two.converged
    ]


def _shares(rows: list[Result]) -> list[tuple[float, float, float]]:
    """c, and the step of the entropy with its error, as shares of the entropy."""
    steps = _steps(rows, "entropy")
    return [(one.c, step / s, error / s) for one, step, error in steps if (s := one.entropy)]


def judge_two_steps(rows: list[Result]) -> Claim:
    """By the largest step that was found."""
    c, share, error = max(_shares(rows), key=lambda each: abs(each[1]))
    graphs = "regular" if rows[0].ensemble == "regular" else "Poisson"
    return Claim(
        "Its entropy serves where it is unstable",
        f"on {graphs} graphs a second step moves it most at c = {c:g}, "
        f"by {with_error(100 * share, 100 * error)}%",
        verdict(abs(share) < SERVES),
    )


def two_step_figure(rows: list[Result]) -> Figure:
    """2RSB less 1RSB, against the degree."""
    panels = {
        "entropy: 2RSB less 1RSB (%)": [(c, 100 * s, 100 * e) for c, s, e in _shares(rows)],
        "energy: 2RSB less 1RSB ($10^{-6}$)": [
            (one.c, 1e6 * step, 1e6 * error) for one, step, error in _steps(rows, "energy")
        ],
    }
    with rc_context(STYLE):
        figure = JournalFigure(figsize=(WIDTH, 2 * PANEL_HEIGHT), layout="constrained")
        for axes, (label, points) in zip(
            figure.subplots(2, sharex=True), panels.items(), strict=True
        ):
            axes.errorbar(*zip(*points, strict=True), fmt="o", ms=3, lw=0.8, color=COLOURS[0])
            axes.axhline(0, color="0.6", lw=0.6, zorder=0)
            axes.set_ylabel(label)
        axes.set_xlabel("degree" if rows[0].ensemble == "regular" else "mean degree $c$")
    return figure
