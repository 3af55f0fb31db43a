"""Figures of results. Series differ in marker and line as well as in colour."""

import io
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vcpop.engine.model import model_of
from vcpop.engine.parameters import Parameter
from vcpop.engine.verdict import GAINS
from vcpop.errors import InputError, suggestion
from vcpop.results.parquet import is_known_wrong
from vcpop.results.series import curves, most_varied, number
from vcpop.results.settings import Row, settings_of, shown_setting
from vcpop.system.files import atomic_write, require_writable_file

# Okabe and Ito's palette, without the yellow, which is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = "os^Dv<>PXph"
LINES = ("-", "--", "-.", ":")
LABELS = {  # of results; a parameter declares its own
    "energy": "energy per variable $e$",
    "entropy": "entropy per variable $s$ (nats)",
    "bug_gain": "bug gain",
    "survey_gain": "survey gain",
    "complexity": r"complexity $\Sigma$ (nats)",
}
UNPHYSICAL = {"color": "0.6", "ls": ":", "lw": 1.4, "label": "unphysical branch"}
STABILITY_CHANGE = {"ls": (0, (6, 3)), "lw": 0.8, "label": "stability changes"}
MOST_Y_LABELS = 6
MANY_DECADES = 10
LEVELS = "y"  # rows along it are metastable levels, which are drawn against their energy
PANEL_WIDTH, LEGEND_WIDTH, HEIGHT = 5, 2.4, 4.4  # inches


class NotebookFigure(Figure):
    """A figure that a notebook shows even where pyplot has not been loaded."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def require_figure_file(path: Path) -> None:
    """Refuse a name that `save` could not write, before anything is drawn."""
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
    a, b = (max(getattr(row, gain) or 0 for gain in GAINS) for row in pair)
    if (pair[0].rs_gain is None) == (pair[1].rs_gain is None) and a != b:
        return x_a + min(max((1 - a) / (b - a), 0), 1) * (x_b - x_a)
    known = model_of(pair[0]).landmarks(x, list(pair)).values()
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


def _draw_stability_changes(axes: Any, rows: list[Row], x: str, colour: str) -> None:
    """Only along a curve that is tested throughout: elsewhere the gains are another solution's."""
    if any(all(getattr(row, gain) is None for gain in GAINS) for row in rows):
        return
    for pair in itertools.pairwise(row for row in rows if row.stable is not None):
        if pair[0].stable != pair[1].stable:
            axes.axvline(_stability_change(pair, x), color=colour, **STABILITY_CHANGE)


def _draw_curve(axes: Any, rows: list[Row], x: Parameter, y: str, style: dict[str, Any]) -> None:
    colour = style["color"]
    if x.is_logarithmic:  # zero is off the axis, and becomes a line
        for row in [row for row in rows if number(row, x.name) == 0][:1]:
            label = f"{style['label']}, {x.zero_means}"
            axes.axhline(number(row, y), color=colour, ls=":", lw=1.2, label=label)
        rows = [row for row in rows if number(row, x.name)]
    if not rows:
        return
    for pair in itertools.pairwise(rows):
        if model_of(pair[0]).counts_the_same(*pair) or "entropy" not in y:
            unphysical = any(row.physical is False for row in pair)
            line = UNPHYSICAL if unphysical else {"color": colour, "ls": style["ls"], "lw": 1}
            axes.plot(_values(pair, x.name), _values(pair, y), **line)
    _draw_stability_changes(axes, rows, x.name, colour)
    axes.plot([], [], lw=1, ms=4.5, **style)
    for converged in (True, False):
        chosen = [row for row in rows if row.converged == converged]
        axes.errorbar(
            _values(chosen, x.name),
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
    for label, value in model_of(rows[0]).landmarks(x, rows).items():
        axes.axvline(value, color="0.5", lw=0.8, ls=":")
        axes.annotate(f" {label}", (value, 0.02), xycoords=("data", "axes fraction"), color="0.3")


def _make_logarithmic(axes: Any) -> None:
    """Over hundreds of decades, Matplotlib's own ticks fall on odd ones such as 1e-274."""
    axes.set_xscale("log")
    low, high = np.log10(axes.get_xlim())
    if high - low > MANY_DECADES:
        decades = MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]).tick_values(low, high)
        axes.set_xticks([10.0**decade for decade in decades if low <= decade <= high])


def _axis(rows: list[Row], name: str) -> Parameter:
    """How to show a setting, or any other column."""
    settings = {each.name: each for each in settings_of(rows)}
    return settings.get(name) or Parameter(float, "", name=name, label=LABELS.get(name, ""))


def _draw_panel(axes: Any, rows: list[Row], x: Parameter, y: Parameter) -> None:
    along = x.name if x in settings_of(rows) else most_varied(rows)
    styles = zip(*map(itertools.cycle, (COLOURS, MARKERS, LINES)), strict=False)
    for (label, members), (colour, marker, line) in zip(
        curves(rows, along).items(), styles, strict=False
    ):
        style = {"color": colour, "marker": marker, "ls": line, "label": label}
        members = [row for row in members if number(row, y.name) is not None]
        members.sort(key=lambda row: shown_setting(row, along) or 0)
        _draw_curve(axes, members, x, y.name, style)
        if along == LEVELS and members:
            _label_levels(axes, [row for row in members if row.y], x.name, y.name)
    if not all(row.converged for row in rows):
        label = "open: not converged"
        if any(map(is_known_wrong, rows)):
            label += ", or known to be wrong"
        axes.plot([], [], "o", color="0.3", markerfacecolor="white", label=label)
    if x.is_logarithmic:
        _make_logarithmic(axes)
    _draw_landmarks(axes, rows, x.name)
    bottom, top = axes.get_ylim()
    if bottom < 0 < top:
        axes.axhline(0, color="0.6", lw=0.6, zorder=0)
    if x.name == "energy":  # its ticks have many digits
        axes.locator_params(axis="x", nbins=5)
    axes.set(xlabel=x.label or x.name, ylabel=y.label or y.name)


class _Strip(NamedTuple):
    """The panels of one model, side by side."""

    rows: list[Row]
    x: Parameter
    panels: list[Parameter]


def _strip(rows: list[Row], x: str | None, panels: tuple[str, ...]) -> _Strip:
    """It has no panels if the model's rows lack the numbers."""
    x = x or most_varied(rows)
    usual: tuple[str, ...] = ("entropy", "energy")
    if x == "energy":
        usual = ("complexity", "entropy")
    elif _axis(rows, x).is_logarithmic:
        usual = ("entropy",)
    placed = [row for row in rows if number(row, x) is not None]
    drawn = [y for y in panels or usual if any(number(row, y) is not None for row in placed)]
    return _Strip(placed, _axis(rows, x), [_axis(rows, y) for y in drawn])


def _draw_strip(place: Any, strip: _Strip) -> None:
    all_axes = place.subplots(1, len(strip.panels), squeeze=False)[0]
    handles: dict[str, Any] = {}
    for axes, y in zip(all_axes, strip.panels, strict=True):
        _draw_panel(axes, strip.rows, strip.x, y)
        handles |= {label: h for h, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    style: dict[str, Any] = {"frameon": False, "fontsize": 9, "handlelength": 3}
    place.legend(handles.values(), handles, loc="outside right upper", **style)


def draw(rows: list[Row], x: str | None = None, panels: tuple[str, ...] = ()) -> Figure:
    """A strip of panels for each model. By default x is the setting that varies most."""
    if not rows:
        raise InputError("there are no rows to draw")
    known = [*vars(rows[0]), *(each.name for each in settings_of(rows))]
    for name in filter(None, (x, *panels)):
        if name not in known:
            raise InputError(f"there is no column '{name}'; {suggestion(name, known)}")
    strips = []
    for model in dict.fromkeys(row.model for row in rows):
        own = [row for row in rows if row.model == model]
        is_levels = x is None and most_varied(own) == LEVELS
        strips.append(_strip(own, "energy" if is_levels else x, panels))
    drawn = {y.name for strip in strips for y in strip.panels}
    if missing := [y for y in panels if y not in drawn] or ([] if drawn else ["entropy"]):
        raise InputError(f"no row has numbers for both {strips[0].x.name} and {missing[0]}")
    strips = [strip for strip in strips if strip.panels]
    width = LEGEND_WIDTH + PANEL_WIDTH * max(len(strip.panels) for strip in strips)
    figure = NotebookFigure(figsize=(width, HEIGHT * len(strips)), layout="constrained")
    places: Any = figure.subfigures(len(strips)) if len(strips) > 1 else [figure]
    for place, strip in zip(places, strips, strict=True):
        if len(strips) > 1:
            place.suptitle(strip.rows[0].model)
        _draw_strip(place, strip)
    return figure


def save(figure: Figure, path: Path) -> None:
    """Write a figure in the format of the file's ending."""
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=150)
