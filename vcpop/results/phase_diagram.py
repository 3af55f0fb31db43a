"""The phase diagram of an ensemble, from rows of `vcpop transitions`."""

from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator

from vcpop.results.settings import Row

LINES: dict[str, dict[str, Any]] = {
    "dynamic": {"color": "#0072B2", "marker": "o", "label": "dynamic"},
    "condensation": {"color": "#D55E00", "marker": "s", "label": "condensation"},
    "kesten_stigum": {"color": "0.35", "marker": "^", "ls": ":", "label": "Kesten-Stigum"},
}
CLUSTERED_FILL, CONDENSED_FILL = "#9ccbea", "#fbe3d2"
WIDE_RANGE = 12  # degrees that span a larger ratio get a logarithmic axis


def _temperatures(rows: list[Row], name: str) -> np.ndarray:
    """Zero where RS holds at every T; NaN where the row does not have it."""
    values = [0.0 if row.transition == "none" else getattr(row, f"t_{name}") for row in rows]
    return np.array(values, float)


def _name_regions(axes: Any, c: np.ndarray, dynamic: np.ndarray, condensed: np.ndarray) -> None:
    axes.annotate("liquid", (0.5, 0.93), xycoords="axes fraction", ha="center")
    if np.nanmax(condensed) > 0:
        # Under the highest part of the line, which may be at an end of the axis.
        top = np.nanargmax(condensed)
        side = "left" if top == 0 else "right" if top == c.size - 1 else "center"
        axes.annotate(" condensed ", (c[top], 0.2 * condensed[top]), ha=side)
    if np.nanmax(dynamic - condensed) > 0:
        widest = np.nanargmax(dynamic - condensed)
        axes.annotate(
            "clustered",
            (c[widest], (dynamic[widest] + condensed[widest]) / 2),
            (-10, 22),
            textcoords="offset points",
            ha="right",
            arrowprops={"arrowstyle": "-", "lw": 0.6, "shrinkA": 0, "shrinkB": 0},
        )


def draw_phases(axes: Any, rows: list[Row]) -> None:
    """The transitions of one ensemble against the mean degree, with the phases between them."""
    rows = sorted(rows, key=lambda row: row.c)
    c = np.array([row.c for row in rows])
    lines = {name: _temperatures(rows, name) for name in LINES}
    for name in reversed(LINES):
        errors = [getattr(row, f"t_{name}_err") or 0.0 for row in rows]
        size = 2.0 if name == "dynamic" else 3.2  # all three meet at a continuous transition
        axes.errorbar(c, lines[name], errors, lw=1, ms=size, **LINES[name])
    dynamic, condensed = lines["dynamic"], lines["condensation"]
    axes.fill_between(c, condensed, dynamic, color=CLUSTERED_FILL, lw=0)
    axes.fill_between(c, 0, condensed, color=CONDENSED_FILL, lw=0)
    if not np.isnan(condensed).all():
        _name_regions(axes, c, dynamic, condensed)
        axes.set_ylim(0, 1.25 * np.nanmax(dynamic) or 1)
    if 0 < WIDE_RANGE * c[0] < c[-1]:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.xaxis.set_major_formatter("{x:g}")
    title = {"poisson": "Poisson graphs", "regular": "regular graphs"}.get(rows[0].ensemble)
    degree = "degree $d$" if rows[0].ensemble == "regular" else "mean degree $c$"
    axes.set(xlabel=degree, ylabel="temperature $T$", title=title or "degree tables")
