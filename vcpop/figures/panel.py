"""One panel of a figure. Series differ in marker, size and line, so that none hides another."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from vcpop.collection.merge import unmerged
from vcpop.collection.settings import Row, settings_of, shown_setting
from vcpop.engine.model import model_of
from vcpop.engine.parameters import Parameter
from vcpop.figures import extrapolation
from vcpop.figures.figure import Remarks
from vcpop.figures.series import curves, most_varied, number
from vcpop.models.ensembles import ensemble_of
from vcpop.storage.parquet import is_known_wrong

# Okabe and Ito's palette, without the yellow, which is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS, SIZES, LINES = "os^Dv<>PXph", (4.6, 2.6, 3.6, 2.4), ("-", "--", "-.", ":")
UNPHYSICAL = {"color": "0.6", "ls": ":", "lw": 1.2, "label": "unphysical branch"}
MOST_Y_LABELS = 6  # along a curve of levels
MANY_DECADES = 10  # from which a logarithmic axis gets ticks of our own
SHORT_TICK = 4  # letters; longer labels get fewer ticks
CROWDED = 0.08  # of the axis; landmarks that are closer get their labels side by side
LEVELS = "y"  # rows along it are metastable levels, which are drawn against their energy
LABEL_SIZE, LABEL_GAP = np.array([0.17, 0.08]), np.array([0.025, 0.05])  # shares of a panel
LABEL_STYLE = {
    "xycoords": "axes fraction",
    "ha": "center",
    "va": "center",
    "fontsize": 7,
    "arrowprops": {"arrowstyle": "-", "lw": 0.4, "shrinkA": 0, "shrinkB": 2.5},
}
LIMITS = f"{extrapolation.CONFIDENCE:.0%} confidence, for exponents from 1/2 to 1"
KINDS: dict[str, dict[str, Any]] = {
    "believed": {},
    "approximate": {"markerfacecolor": "none"},
    "unconverged": {"marker": "x", "ms": 4},
}


class Axes(NamedTuple):
    """The columns that a panel shows."""

    x: Parameter
    y: Parameter

    def place(self, row: Row) -> float | None:
        """A row's place along x; None if it has none."""
        if exponent := extrapolation.AXES.get(self.x.name):
            return row.n and row.n ** -extrapolation.EXPONENTS[exponent]  # type: ignore[no-any-return]
        value = number(row, self.x.name)
        return None if self.x.is_logarithmic and value == 0 else value

    def beyond(self, row: Row) -> str | None:
        """What to call the limit that a row stands for, if that lies beyond the end of x."""
        if self.x.name in ("n", *extrapolation.AXES) and row.n is None:
            return r"$n \to \infty$"
        return (
            self.x.zero_means if self.x.is_logarithmic and number(row, self.x.name) == 0 else None
        )

    def shows(self, row: Row) -> bool:
        """Whether the row is a point or a line of the panel."""
        has_x = self.place(row) is not None or self.beyond(row) is not None
        return has_x and number(row, self.y.name) is not None

    def points(self, rows: Sequence[Row]) -> np.ndarray:
        """[x or y, row]."""
        return np.array([(self.place(row), number(row, self.y.name)) for row in rows], float).T


def _label_levels(panel: Any, rows: list[Row], axes: Axes) -> None:
    """Name some values of y along a curve of levels, each where it covers nothing."""
    to_shares = panel.transData + panel.transAxes.inverted()
    points = to_shares.transform(axes.points(rows).T)
    curve = np.vstack([points, *(np.linspace(a, b, 12) for a, b in itertools.pairwise(points))])
    taken: list[Bbox] = []
    stride = len(rows) // MOST_Y_LABELS + 1
    for row, point in zip(rows[::stride], points[::stride], strict=True):
        for side in np.array(
            [(1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0)]
        ):
            centre = point + side * (LABEL_SIZE / 2 + LABEL_GAP)
            box = Bbox([centre - LABEL_SIZE / 2, centre + LABEL_SIZE / 2])
            is_inside = min(box.extents) > 0 and max(box.extents) < 1
            covers_nothing = not box.count_contains(curve) and not box.count_overlaps(taken)
            if is_inside and covers_nothing:
                panel.annotate(f"$y$ = {row.y:.3g}", point, centre, **LABEL_STYLE)
                taken.append(box)
                break


def _mark_root(panel: Any, rows: list[Row], axes: Axes) -> None:
    for a, b in itertools.pairwise(rows):
        if (a.complexity or 0) > 0 >= (b.complexity or 0):
            share, (start, end) = (
                a.complexity / (a.complexity - b.complexity),
                axes.points((a, b)).T,
            )
            place = start + share * (end - start)
            panel.plot(*place, "*", color="black", ms=7, zorder=5, label="$y^*$: zero complexity")


def _mark_end_of_rs(panel: Any, rows: list[Row], axes: Axes) -> None:
    for pair in itertools.pairwise(rows):
        if {row.rs_holds for row in pair} == {True, False}:
            middle = axes.points(pair).mean(axis=1)
            panel.plot(*middle, "k|", ms=11, mew=1.4, zorder=5, label="where RS stops holding")


def _draw_points(panel: Any, rows: list[Row], axes: Axes, style: dict[str, Any]) -> None:
    """Filled where the number is believed exact, open where it is not, and a cross if it failed."""
    for kind, looks in KINDS.items():
        if chosen := [row for row in rows if _kind(row) == kind]:
            errors = [number(row, f"{axes.y.name}_err") or 0.0 for row in chosen]
            own = style | looks | {"ls": "none", "label": None}
            panel.errorbar(*axes.points(chosen), errors, elinewidth=0.6, mew=0.7, **own)


def _kind(row: Row) -> str:
    if not row.converged:
        return "unconverged"
    return "believed" if row.status in ("exact", "stable") else "approximate"


def _explain_kinds(panel: Any, rows: list[Row]) -> None:
    kinds, grey = set(map(_kind, rows)), {"color": "0.3", "ms": 4, "mew": 0.7}
    if {"believed", "approximate"} <= kinds:
        panel.plot([], [], "o", label="filled: exact, or believed so", **grey)
    if "approximate" in kinds:
        panel.plot([], [], "o", markerfacecolor="none", label="open: approximation", **grey)
    if "unconverged" in kinds:
        wrong = ", or known to be wrong" if any(map(is_known_wrong, rows)) else ""
        panel.plot([], [], "x", label=f"not converged{wrong}", **grey)


def _draw_extrapolation(
    panel: Any, rows: list[Row], axes: Axes, style: dict[str, Any], remarks: Remarks
) -> None:
    if not (lines := extrapolation.fitted_lines(rows, axes.y.name)):
        return
    drawn, (low, high) = lines[extrapolation.AXES[axes.x.name]], extrapolation.interval(lines)
    x = np.array([0, axes.points(rows)[0].max()])
    panel.plot(x, drawn.limit + drawn.slope * x, color=style["color"], lw=0.8)
    what = f"{style['label'].replace('$', '')}: the {axes.y.name}"
    if high == np.inf:
        remarks.notes.append(f"{what} of two graphs gives no interval; run more sizes, or --graphs")
        return
    limit = extrapolation.in_words(low, high)
    remarks.limits.append(f"{what} at infinite n is {limit} ({LIMITS})")
    if misfits := [name for name, line in lines.items() if not line.fits]:
        limit += ", but a line does not fit"
        remarks.notes.append(
            f"{what} does not fit a line for the exponent {' or '.join(misfits)}, "
            "so its interval may miss; leave out the smallest n"
        )
    label = rf"its {axes.y.name.replace('_', ' ')} at $n = \infty$: {limit}"
    bar = {"lw": 4, "alpha": 0.5, "solid_capstyle": "butt", "clip_on": False}
    panel.plot([0, 0], [low, high], color=style["color"], label=label, **bar)


def _draw_curve(panel: Any, rows: list[Row], axes: Axes, style: dict[str, Any]) -> None:
    colour = style["color"]
    dashes = LINES[1] if style["ls"] == LINES[0] else style["ls"]
    for row in filter(axes.beyond, rows):
        label = f"{style['label']}, {axes.beyond(row)}"
        panel.axhline(number(row, axes.y.name), color=colour, ls=dashes, lw=0.9, label=label)
    if not (rows := [row for row in rows if not axes.beyond(row)]):
        return
    is_fitted = axes.x.name in extrapolation.AXES
    in_legend = style | {"ls": "-"} if is_fitted else style
    if "believed" not in map(_kind, rows):
        in_legend = in_legend | KINDS["approximate"] | {"mew": 0.7}
    panel.plot([], [], lw=0.9, **in_legend)
    _draw_points(panel, rows, axes, style)
    if is_fitted:
        return

    def looks(pair: tuple[Row, Row]) -> dict[str, Any] | None:
        if "entropy" in axes.y.name and not model_of(pair[0]).counts_the_same(*pair):
            return None
        is_unphysical = any(row.physical is False for row in pair)
        return UNPHYSICAL if is_unphysical else {"color": colour, "ls": style["ls"], "lw": 0.9}

    for line, group in itertools.groupby(itertools.pairwise(rows), looks):
        if line:
            pairs = list(group)
            panel.plot(*axes.points([pairs[0][0], *(b for _, b in pairs)]), zorder=1, **line)


def _finish_x(panel: Any, rows: list[Row], x: Parameter, is_first: bool) -> None:
    if x.is_logarithmic:
        panel.set_xscale("log")
        low, high = np.log10(panel.get_xlim())
        if high - low > MANY_DECADES:  # Matplotlib's own ticks would fall on such as 1e-274
            decades = MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]).tick_values(low, high)
            panel.set_xticks([10.0**decade for decade in decades if low <= decade <= high])
    elif max(len(f"{tick:g}") for tick in panel.get_xticks()) > SHORT_TICK:
        panel.locator_params(axis="x", nbins=4)
    if x.name in extrapolation.AXES:
        panel.set_xlim(left=0)
        panel.plot([], [], " ", label=f"bars: {LIMITS}")
    low, high = panel.get_xlim()
    marks = model_of(rows[0]).landmarks(x.name, rows)
    shown = sorted((value, label) for label, value in marks.items() if low < value < high)
    for place, (value, label) in enumerate(shown):
        panel.axvline(value, color="0.6", lw=0.6, zorder=0)
        if is_first:
            near = [abs(other - value) < CROWDED * (high - low) for other, _ in shown]
            side = "left" if any(near[:place]) else "right" if any(near[place + 1 :]) else "center"
            above = panel.get_xaxis_transform()
            panel.text(value, 1.02, label, transform=above, ha=side, color="0.3")


def _place_along(row: Row, along: str) -> float:
    return (number(row, along) if along in ("density", "seed") else shown_setting(row, along)) or 0


def draw_panel(
    panel: Any,
    all_rows: list[Row],
    transitions: list[Row],
    axes: Axes,
    is_first: bool,
    remarks: Remarks,
) -> None:
    """A curve for each group of the rows that differ in one setting."""
    model = model_of(all_rows[0])
    x, settings = axes.x, [each.name for each in settings_of(all_rows)]
    along = "n" if x.name in extrapolation.AXES else x.name
    along = along if along in (*settings, "seed") else most_varied(all_rows)
    styles = zip(*map(itertools.cycle, (COLOURS, MARKERS, SIZES, LINES)), strict=False)
    drawn, colours = [], dict[tuple[str, float], str]()
    # A limit comes last, and has the colour of the first curve that tends to it.
    groups = sorted(
        curves(all_rows, along).items(), key=lambda each: all(map(axes.beyond, each[1]))
    )
    for (label, members), looks in zip(groups, styles, strict=False):
        style = dict(zip(("color", "marker", "ms", "ls"), looks, strict=True), label=label)
        first = colours.setdefault((members[0].ensemble, members[0].c), style["color"])
        if all(map(axes.beyond, members)):
            style["color"] = first
        drawn.append(sorted(filter(axes.shows, members), key=lambda row: _place_along(row, along)))
        _draw_curve(panel, drawn[-1], axes, style)
        if x.name in extrapolation.AXES:
            _draw_extrapolation(panel, [row for row in drawn[-1] if row.n], axes, style, remarks)
        seeds = unmerged(drawn[-1]) if members[0].n else drawn[-1]  # each graph has its own counts
        for guide in model.guides(x.name, axes.y.name, seeds) if seeds else ():
            colour = {} if "k" in guide.style else {"color": style["color"]}
            panel.plot(guide.x, guide.y, guide.style, lw=0.8, ms=3, label=guide.label, **colour)
        if ensemble_of(members[0]).along != "c":  # along c, a landmark shows it
            _mark_end_of_rs(panel, drawn[-1], axes)
    _explain_kinds(panel, [row for rows in drawn for row in rows if not axes.beyond(row)])
    _finish_x(panel, all_rows + transitions, x, is_first)
    bottom, top = panel.get_ylim()
    if bottom < 0 < top:
        panel.axhline(0, color="0.6", lw=0.6, zorder=0)
    for rows in drawn if along == LEVELS else ():
        levels = [row for row in rows if row.y]
        _mark_root(panel, levels, axes)
        if levels and x.name != LEVELS:
            panel.get_xlim()  # settles the limits, which the labels' places rest on
            _label_levels(panel, levels, axes)
    panel.set_ylabel(axes.y.label or axes.y.name)
