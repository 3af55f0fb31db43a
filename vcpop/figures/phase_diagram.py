"""The phase diagram of a family of degree laws, in temperature or in density."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator

from vcpop.collection.settings import Row, family_of, setting
from vcpop.figures.series import number
from vcpop.models.ensembles import ensemble_of

HEIGHTS = {
    "temperature": "temperature $T$",
    "density": r"density, as a share $\rho / \rho_\mathrm{max}$ of the largest",
}
STABLE = "#009E73"
LINES: dict[str, dict[str, Any]] = {
    "kesten_stigum": {"color": "0.35", "ls": ":", "label": "Kesten-Stigum"},
    "condensation": {"color": "#D55E00", "label": "condensation"},
    "dynamic": {"color": "#0072B2", "lw": 0.5, "label": "dynamic"},
    "gardner": {"color": STABLE, "ls": "--", "label": "Gardner: 1RSB turns unstable"},
    "largest": {"color": "black", "label": "largest density"},
}
FILLS = {"liquid": "#f1f8ee", "clustered": "#9ccbea", "condensed": "#fbd9c0"}
WIDE_RANGE = 12  # degrees that span a larger ratio get a logarithmic axis
FEW_ROWS = 30  # up to that many, each gets a marker
LABEL_ROOM = 0.3  # of the axis
ARROW = {"arrowstyle": "-", "lw": 0.6, "shrinkA": 1, "shrinkB": 0}


def family(row: Row) -> tuple[Any, ...]:
    """What the rows of one diagram share."""
    return row.model, row.ensemble, *(setting(row, name) for name in ensemble_of(row).usual)


def has_phases(row: Row) -> bool:
    """Whether its run got far enough to be drawn."""
    return row.transition is not None or row.t_dynamic is not None


def _ground_state(height: str) -> float:
    return 1.0 if height == "density" else 0.0


def _line(rows: list[Row], name: str, height: str) -> np.ndarray:
    """Where RS holds at every T, each line lies at the ground state; NaN where a row lacks it."""
    in_density = height == "density"

    def value(row: Row) -> Any:
        is_at_ground_state = name == "largest" or row.transition == "none"
        if is_at_ground_state and name != "gardner":
            return _ground_state(height)
        if not in_density:
            return getattr(row, f"t_{name}")
        density = getattr(row, f"density_{name}")
        return density / row.density_largest if density and row.density_largest else None

    return np.array([value(row) for row in rows], float)


def _name_between(axes: Any, name: str, x: np.ndarray, edges: np.ndarray, offset: Any) -> None:
    """Point at a region where it is widest, of the places with room for its name.

    The name lies toward `offset`. `edges` are [side, row].
    """
    widths = np.nan_to_num(np.abs(edges[1] - edges[0]) / np.abs(edges).max(axis=0).clip(1e-300))
    side = "left" if offset[0] > 0 else "right"
    along = axes.transLimits.transform(axes.transScale.transform(np.column_stack([x, x])))[:, 0]
    room = along if side == "right" else 1 - along
    widths[room <= LABEL_ROOM] = 0
    if widths.max() > 0:
        at = int(widths.argmax())
        place = x[at], edges[:, at].mean()
        axes.annotate(name, place, offset, textcoords="offset points", ha=side, arrowprops=ARROW)


def _with_onset(
    rows: list[Row], x: np.ndarray, lines: dict[str, np.ndarray], height: str
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """With a point between the rows that have a transition and those that have none.

    For Poisson graphs that is c = e. Elsewhere its place is not known, so the lines break there.
    """
    places = np.flatnonzero(np.diff([row.transition == "none" for row in rows])) + 1
    c, level = (
        (math.e, _ground_state(height)) if rows[0].ensemble == "poisson" else (np.nan, np.nan)
    )
    levels = dict.fromkeys(lines, level) | {"gardner": np.nan}
    return np.insert(x, places, c), {k: np.insert(lines[k], places, levels[k]) for k in lines}


def _shade(axes: Any, x: np.ndarray, lines: dict[str, np.ndarray], height: str) -> None:
    dynamic, condensed, last = (lines[name] for name in ("dynamic", "condensation", "largest"))
    in_density, (bottom, top) = height == "density", axes.get_ylim()
    regions = {
        "liquid": (np.full(x.size, bottom if in_density else top), dynamic),
        "clustered": (dynamic, condensed),
        "condensed": (condensed, last),
    }
    for name, edges in regions.items():
        axes.fill_between(x, *edges, color=FILLS[name], lw=0, zorder=0)
    corner = {"xycoords": "axes fraction"}
    axes.annotate("liquid", (0.08, 0.08) if in_density else (0.45, 0.92), **corner)
    if (widths := np.nan_to_num(np.abs(condensed - last))).max() > 0:
        at = int(widths.argmax())
        side = "right" if at == x.size - 1 else "left" if at == 0 else "center"
        share = 0.4 if in_density else 1 / 12  # of the way from the ground state
        axes.text(x[at], last[at] + share * (condensed[at] - last[at]), "condensed", ha=side)
    offset = (-10, -36) if in_density else (-10, 22)
    _name_between(axes, "clustered", x, np.array(regions["clustered"]), offset)


def _mark_stability(axes: Any, rows: list[Row], along: str, height: str, laws: list[Row]) -> None:
    """Of the 1RSB rows beside the diagram of these `laws` that lie in its condensed phase."""
    largest = {number(law, along): law.density_largest for law in laws}

    def place(row: Row) -> float | None:
        if height == "temperature":
            return number(row, height)
        density, unit = number(row, height), largest.get(number(row, along))
        return density / unit if density and unit else None

    rows = [row for row in rows if row.bug_gain is not None and row.rs_holds is False and not row.n]
    for is_stable, marker, colour in ((True, "o", STABLE), (False, "x", "#CC79A7")):
        places = [(number(r, along), place(r)) for r in rows if r.stable is is_stable]
        label = f"1RSB is {'stable' if is_stable else 'unstable'}"
        if places:
            axes.plot(*np.array(places, float).T, marker, color=colour, ms=2, mew=0.6, label=label)


def _set_axes(axes: Any, rows: list[Row], x: np.ndarray, height: str) -> None:
    ensemble = ensemble_of(rows[0])
    if x[0] < x[-1] and ensemble.is_family:
        axes.set_xlim(x[0], x[-1])
    if height == "density":
        depth = max(1 - np.nanmin([*_line(rows, "dynamic", height), 1]), 0.01)
        axes.set_ylim(1 - 1.3 * depth, 1 + 0.02 * depth)
    else:
        top = float(np.nan_to_num(_line(rows, "dynamic", height)).max())
        axes.set_ylim(0, 1.3 * top if top > 0 else 1)
    if ensemble.along == "c" and 0 < WIDE_RANGE * x[0] < x[-1]:
        axes.set_xscale("log")
        decades = math.log10(x[-1] / x[0])
        subs = (1, 2, 5) if decades < 1.8 else (1, 3) if decades < 3 else (1,)
        axes.xaxis.set_major_locator(LogLocator(subs=subs))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
    title = ensemble.title.format(**{k: f"{setting(rows[0], k):.10g}" for k in ensemble.usual})
    axes.set(xlabel=ensemble.axis_label, ylabel=HEIGHTS[height], title=title)


def draw_phases(axes: Any, rows: list[Row], others: Sequence[Row], height: str) -> None:
    """The transitions of one family with the phases between them, and the stability of `others`."""
    along, are_unrelated = ensemble_of(rows[0]).along, not ensemble_of(rows[0]).is_family
    rows = sorted(rows, key=lambda row: number(row, along) or 0)
    x = np.array([number(row, along) for row in rows], float)
    lines = {name: _line(rows, name, height) for name in LINES}
    if height == "density":  # RS may turn unstable only at a density that no set has
        lines["kesten_stigum"][lines["kesten_stigum"] > lines["largest"]] = np.nan
    _set_axes(axes, rows, x, height)
    knots, drawn = _with_onset(rows, x, lines, height)
    marked = {"marker": "o" if x.size <= FEW_ROWS else "", "markevery": np.isin(knots, x).tolist()}
    marked |= {"ls": "none", "marker": "o"} if are_unrelated else {}
    for name, style in LINES.items():
        is_on_axis = name == "largest" and height == "temperature"
        if not is_on_axis and not np.isnan(drawn[name]).all():
            axes.plot(knots, drawn[name], **{"lw": 0.7, "ms": 1.8} | style | marked)
    if are_unrelated:
        for row, place in zip(rows, zip(x, lines["dynamic"], strict=True), strict=True):
            axes.plot(*place, "o", ms=5, mfc="none", label=family_of(row).replace("$", r"\$"))
    else:
        _shade(axes, knots, drawn, height)
    is_stable = np.array([bool(row.ground_state_stable) for row in rows])
    if is_stable.any():
        ground = np.where(is_stable, lines["largest"], np.nan)
        looks = {"ls": "none" if are_unrelated else "-", "lw": 0.9, "clip_on": False}
        axes.plot(
            x,
            ground,
            marker="_" if are_unrelated else "",
            color=STABLE,
            label="1RSB is stable at $T$ = 0",
            **looks,
        )
    _mark_stability(axes, list(others), along, height, rows)
    if (failed := np.array([not row.converged for row in rows])).any():
        axes.plot(x[failed], lines["dynamic"][failed], "kx", ms=5, label="not converged")
