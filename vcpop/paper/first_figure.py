"""The paper's first figure, with its curves named in place."""

import math
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from vcpop.figures.figure import STYLE, JournalFigure
from vcpop.figures.panel import COLOURS
from vcpop.paper.verdicts import select
from vcpop.result import Result

BLUE, RED, GREEN = COLOURS[:3]
ENTROPY_RANGE = (-0.012, 0.115)  # the RS curve leaves the figure on its way to -0.24


def _curve(axes: Any, rows: list[Result], **looks: Any) -> None:
    columns = ([getattr(row, name) for row in rows] for name in ("c", "entropy", "entropy_err"))
    axes.errorbar(*columns, elinewidth=0.6, **looks)
    failed = [(row.c, row.entropy) for row in rows if not row.converged]
    if failed:
        axes.plot(*zip(*failed, strict=True), "kx", ms=4, label="not converged")


def _name(axes: Any, text: str, last: Result, rise: float, colour: str) -> None:
    """To the right of a curve's end, `rise` points above it."""
    looks = {"textcoords": "offset points", "va": "center", "annotation_clip": False}
    axes.annotate(text, (last.c, last.entropy), (7, rise), color=colour, **looks)


def first_figure(rows: list[Result]) -> Figure:
    """RS fails above c = e, and 1RSB is what the counts on finite graphs fall toward."""
    with rc_context(STYLE):
        figure = JournalFigure(figsize=(5.2, 2.9), layout="constrained")
        axes = figure.add_subplot(xlabel="mean degree $c$", ylim=ENTROPY_RANGE, xlim=(0, 10.1))
        axes.set_ylabel("ln(number of minimum covers) / $n$")
        axes.spines[["top", "right"]].set_visible(False)
        for n in sorted({row.n for row in rows if row.n}):
            counted = select(rows, "c", n=n)
            _curve(axes, counted, color="0.55", marker="o", ms=2.2, lw=0.5)
            _name(axes, f"counted, $n$ = {n}", counted[-1], 0, "0.35")
        temperatures = sorted({row.temperature for row in rows if row.temperature})
        for place, temperature in enumerate(temperatures):
            warm = select(rows, "c", temperature=temperature)
            _curve(axes, warm, color=GREEN, ls=("--", ":")[place % 2], lw=0.8)
            _name(axes, f"1RSB, $T$ = {temperature:g}", warm[-1], 6 * place, GREEN)
        rs, one_rsb = (select(rows, "c", method=name, temperature=0) for name in ("rs", "1rsb"))
        _curve(axes, rs, color=BLUE, lw=1.2)
        _curve(axes, one_rsb, color=RED, lw=1.8)
        _name(axes, "1RSB, $T$ = 0", one_rsb[-1], -8, RED)
        axes.text(4.7, 0.003, "RS turns negative", color=BLUE)
        axes.axhline(0, color="0.6", lw=0.6, zorder=0)
        axes.axvline(math.e, color="0.6", lw=0.6, zorder=0)
        axes.text(math.e - 0.1, 0.003, "RS is exact\nup to $c = e$", ha="right", color="0.3")
        if not all(row.converged for row in rows):
            axes.legend(*(part[:1] for part in axes.get_legend_handles_labels()), loc="upper right")
    return figure
