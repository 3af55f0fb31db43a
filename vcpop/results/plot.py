"""Figures of results. Series differ in marker and line as well as in colour."""

import io
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from vcpop.errors import InputError, suggestion
from vcpop.models import MODELS
from vcpop.results.parquet import is_known_wrong
from vcpop.results.series import SETTINGS, Row, curves, most_varied, number
from vcpop.system.files import atomic_write, require_writable_file

# Okabe and Ito's palette, without the yellow, which is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = "os^Dv<>PXph"
LINES = ("-", "--", "-.", ":")
LABELS = {
    "c": "mean degree $c$",
    "alpha": r"clauses per variable $\alpha$",
    "eps": r"cutoff $\epsilon$",
    "temperature": "temperature $T$",
    "y": "reweighting $y$",
    "n": "vertices $n$",
    "energy": "energy per variable $e$",
    "entropy": "entropy per variable $s$ (nats)",
    "bug_gain": "bug gain",
    "survey_gain": "survey gain",
    "complexity": r"complexity $\Sigma$ (nats)",
}
UNPHYSICAL = {"color": "0.6", "ls": ":", "lw": 1.4, "label": "unphysical branch"}
STABILITY_CHANGE = {"ls": (0, (6, 3)), "lw": 0.8, "label": "stability changes"}
MOST_Y_LABELS = 6
DEFAULT_PANELS = {"eps": ("entropy",), "energy": ("complexity", "entropy")}


class NotebookFigure(Figure):
    """A figure that a notebook shows even where pyplot has not been loaded."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def require_figure_file(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{path} must end in .png, .pdf or .svg")
    require_writable_file(path)


def _values(rows: Sequence[Row], name: str) -> list[float]:
    return [number(row, name) or 0.0 for row in rows]


def _stability_change(pair: Sequence[Row], x: str) -> float:
    """Where the largest gain passes 1.

    Gains of different kinds cannot be interpolated. The change then lies at the model's known
    threshold, if the two rows have one between them, or else midway.
    """
    x_a, x_b = _values(pair, x)
    a, b = (max(r.rs_gain or 0, r.bug_gain or 0, r.survey_gain or 0) for r in pair)
    if (pair[0].rs_gain is None) == (pair[1].rs_gain is None) and a != b:
        return x_a + min(max((1 - a) / (b - a), 0), 1) * (x_b - x_a)
    known = MODELS[pair[0].model].landmarks(x, list(pair)).values()
    return next((value for value in known if x_a <= value <= x_b), (x_a + x_b) / 2)


def _label_levels(axes: Any, rows: list[Row], x: str, y: str) -> None:
    """Name some values of y along a curve of levels, and mark the zero of the complexity."""
    for row in rows[:: len(rows) // MOST_Y_LABELS + 1] if x != "y" else []:
        place = number(row, x), number(row, y)
        axes.annotate(f"$y$ = {row.y:.3g}", place, (4, 4), textcoords="offset points", fontsize=8)
    for a, b in itertools.pairwise(rows):
        if (a.complexity or 0) > 0 >= (b.complexity or 0):
            share = a.complexity / (a.complexity - (b.complexity or 0))
            place = tuple(u + share * (v - u) for u, v in (_values((a, b), k) for k in (x, y)))
            axes.plot(*place, "*", color="black", ms=11, zorder=5, label="$y^*$: zero complexity")


def _draw_curve(axes: Any, rows: list[Row], x: str, y: str, style: dict[str, Any]) -> None:
    colour = style["color"]
    if x == "eps":
        for row in [row for row in rows if row.eps == 0][:1]:
            label = f"{style['label']}, no cutoff"
            axes.axhline(number(row, y), color=colour, ls=":", lw=1.2, label=label)
        rows = [row for row in rows if row.eps]
    if not rows:
        return
    for pair in itertools.pairwise(rows):
        unphysical = any(row.physical is False for row in pair)
        line = UNPHYSICAL if unphysical else {"color": colour, "ls": style["ls"], "lw": 1}
        axes.plot(_values(pair, x), _values(pair, y), **line)
        if {row.stable for row in pair} == {True, False}:
            axes.axvline(_stability_change(pair, x), color=colour, **STABILITY_CHANGE)
    axes.plot([], [], lw=1, ms=4.5, **style)
    for converged in (True, False):
        chosen = [row for row in rows if row.converged == converged]
        axes.errorbar(
            _values(chosen, x),
            _values(chosen, y),
            _values(chosen, f"{y}_err"),
            ls="none",
            color=colour,
            marker=style["marker"],
            ms=4.5 if converged else 6,
            capsize=2,
            elinewidth=0.8,
            markerfacecolor=colour if converged else "white",
        )


def _draw_landmarks(axes: Any, rows: list[Row], x: str) -> None:
    for name, model in MODELS.items():
        own = [row for row in rows if row.model == name]
        for label, value in model.landmarks(x, own).items():
            axes.axvline(value, color="0.5", lw=0.8, ls=":")
            axes.annotate(
                f" {label}", (value, 0.02), xycoords=("data", "axes fraction"), color="0.3"
            )


def _draw_panel(axes: Any, rows: list[Row], x: str, y: str) -> None:
    along = x if x in SETTINGS else most_varied(rows)
    found = curves(rows, along)
    styles = zip(*map(itertools.cycle, (COLOURS, MARKERS, LINES)), strict=False)
    for (curve, members), (colour, marker, line) in zip(found.items(), styles, strict=False):
        style = {"color": colour, "marker": marker, "ls": line, "label": curve.label(list(found))}
        members = [row for row in members if number(row, y) is not None]
        members.sort(key=lambda row: getattr(row, along) or 0)
        _draw_curve(axes, members, x, y, style)
        if along == "y" and members:
            _label_levels(axes, [row for row in members if row.y], x, y)
    if not all(row.converged for row in rows):
        label = "open: not converged" + ", or known to be wrong" * any(map(is_known_wrong, rows))
        axes.plot([], [], "o", color="0.3", markerfacecolor="white", label=label)
    if x == "eps":
        axes.set_xscale("log")
    _draw_landmarks(axes, rows, x)
    if axes.get_ylim()[0] < 0 < axes.get_ylim()[1]:
        axes.axhline(0, color="0.6", lw=0.6, zorder=0)
    if x == "energy":
        axes.locator_params(axis="x", nbins=5)
    axes.set(xlabel=LABELS.get(x, x), ylabel=LABELS.get(y, y))


def draw(rows: list[Row], x: str | None = None, panels: tuple[str, ...] = ()) -> Figure:
    """By default x is the setting that varies most; levels in y are drawn against their energy."""
    if not rows:
        raise InputError("there are no rows to draw")
    x = x or most_varied(rows).replace("y", "energy")
    if not panels:
        usual = DEFAULT_PANELS.get(x, ("entropy", "energy"))
        panels = tuple(y for y in usual if any(number(r, y) is not None for r in rows)) or usual
    for name in (x, *panels):
        if not hasattr(rows[0], name):
            raise InputError(f"there is no column '{name}'; {suggestion(name, vars(rows[0]))}")
    rows = [row for row in rows if number(row, x) is not None]
    for y in panels:
        if all(number(row, y) is None for row in rows):
            raise InputError(f"no row has numbers for both {x} and {y}")
    figure = NotebookFigure(figsize=(2.4 + 5 * len(panels), 4.4), layout="constrained")
    for axes, y in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        _draw_panel(axes, rows, x, y)
    handles = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    style: dict[str, Any] = {"frameon": False, "fontsize": 9, "handlelength": 3}
    figure.legend(handles.values(), handles, loc="outside right upper", **style)
    return figure


def save(figure: Figure, path: Path) -> None:
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=150)
