"""Figures of results. Series differ in marker and line as well as in colour."""

import itertools
import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from vcpop.errors import InputError
from vcpop.files import atomic_write, require_writable_file
from vcpop.result import Result

# Okabe and Ito's palette, without the yellow, which is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = "os^Dv<>PXph"
LINES = ("-", "--", "-.", ":")
LABELS = {
    "c": "mean degree $c$",
    "eps": r"cutoff $\epsilon$",
    "temperature": "temperature $T$",
    "y": "reweighting $y$",
    "n": "vertices $n$",
    "energy": "energy per vertex $e$",
    "entropy": "entropy per vertex $s$ (nats)",
    "complexity": r"complexity $\Sigma$ (nats)",
}
METHOD_NAMES = {"rs": "RS", "1rsb": "1RSB"}
_SETTINGS: dict[str, Callable[[Result], Any]] = {
    "c": lambda row: None if row.ensemble == "graph" else row.c,
    "eps": lambda row: row.eps,
    "y": lambda row: json.loads(row.parameters).get("y"),
    "temperature": lambda row: row.temperature,
    "n": lambda row: None if row.ensemble == "graph" else row.n,
}


def require_figure_file(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{path} must end in .png, .pdf or .svg")
    require_writable_file(path)


def _series(rows: list[Result], along: str) -> dict[tuple[Any, ...], list[Result]]:
    """The rows that differ only in one setting."""
    series: dict[tuple[Any, ...], list[Result]] = {}
    for row in rows:
        family = row.graph if row.ensemble == "graph" else row.ensemble
        others = tuple((name, get(row)) for name, get in _SETTINGS.items() if name != along)
        series.setdefault((row.method, family, others), []).append(row)
    return series


def most_varied(rows: list[Result]) -> str:
    def longest(along: str) -> int:
        groups = _series(rows, along).values()
        return max(len({_SETTINGS[along](row) for row in group}) for group in groups)

    return max(_SETTINGS, key=longest)


def _legend_label(key: tuple[Any, ...], keys: list[tuple[Any, ...]]) -> str:
    method, family, settings = key
    words = [METHOD_NAMES.get(method, method)] + [family.replace("$", r"\$")] * (
        family != "poisson"
    )
    for place, (name, value) in enumerate(settings):
        differs = len({other[2][place][1] for other in keys} - {None}) > 1
        if value is not None and (differs if name == "eps" else value or name == "c"):
            symbol = {"eps": r"\epsilon", "temperature": "T"}.get(name, name)
            words.append(f"${symbol}$ = {value:g}")
    return ", ".join(words)


def _draw_series(
    axes: Any, rows: list[Result], x: str, quantity: str, style: dict[str, Any]
) -> None:
    colour, marker = style["color"], style["marker"]
    if x == "eps":
        for row in [row for row in rows if row.eps == 0][:1]:
            label = f"{style['label']}, no cutoff"
            axes.axhline(getattr(row, quantity), color=colour, ls=":", lw=1.2, label=label)
        rows = [row for row in rows if row.eps]
    if not rows:
        return

    def values(name: str, chosen: list[Result]) -> list[float]:
        return [getattr(row, name, None) or 0.0 for row in chosen]

    axes.plot(values(x, rows), values(quantity, rows), color=colour, ls=style["ls"], lw=1)
    axes.plot([], [], lw=1, ms=4.5, **style)
    for converged in (True, False):
        chosen = [row for row in rows if row.converged == converged]
        axes.errorbar(
            values(x, chosen),
            values(quantity, chosen),
            values(f"{quantity}_err", chosen),
            ls="none",
            color=colour,
            marker=marker,
            ms=4.5 if converged else 6,
            capsize=2,
            elinewidth=0.8,
            markerfacecolor=colour if converged else "white",
        )


def _draw_panel(axes: Any, rows: list[Result], x: str, quantity: str) -> None:
    along = "y" if x == "energy" else x
    series = _series(rows, along)
    styles = zip(*map(itertools.cycle, (COLOURS, MARKERS, LINES)), strict=False)
    for (key, members), (colour, marker, line) in zip(series.items(), styles, strict=False):
        style = {"color": colour, "marker": marker, "ls": line}
        members = [row for row in members if getattr(row, quantity) is not None]
        members.sort(key=lambda row: getattr(row, along) or 0)
        _draw_series(
            axes, members, x, quantity, style | {"label": _legend_label(key, list(series))}
        )
    if not all(row.converged for row in rows):
        axes.plot([], [], "o", color="0.3", markerfacecolor="white", label="open: not converged")
    if x == "eps":
        axes.set_xscale("log")
    if x == "c" and any(row.ensemble == "poisson" for row in rows):
        axes.axvline(math.e, color="0.5", lw=0.8, ls=":")
        axes.annotate(" $c = e$", (math.e, 0.02), xycoords=("data", "axes fraction"), color="0.3")
    if axes.get_ylim()[0] < 0 < axes.get_ylim()[1]:
        axes.axhline(0, color="0.6", lw=0.6, zorder=0)
    if x == "energy":
        axes.locator_params(axis="x", nbins=5)
    axes.set(xlabel=LABELS[x], ylabel=LABELS[quantity])


def plot(
    rows: list[Result],
    path: Path,
    x: str | None = None,
    quantities: tuple[str, ...] = (),
    limits: tuple[float, float] | None = None,
) -> None:
    """By default x is the setting that varies most; levels in y are drawn against their energy."""
    from matplotlib.figure import Figure

    x = x or most_varied(rows).replace("y", "energy")
    defaults = {"eps": ("entropy",), "energy": ("complexity", "entropy")}
    quantities = quantities or defaults.get(x, ("entropy", "energy"))
    rows = [row for row in rows if getattr(row, "y" if x == "energy" else x) is not None]
    for quantity in quantities:
        if all(getattr(row, quantity) is None for row in rows):
            raise InputError(f"no row has both {x} and {quantity}")
    figure = Figure(figsize=(2.4 + 5 * len(quantities), 4.4), layout="constrained")
    panels = figure.subplots(1, len(quantities), squeeze=False)[0]
    for axes, quantity in zip(panels, quantities, strict=True):
        _draw_panel(axes, rows, x, quantity)
    if limits:
        panels[0].set_ylim(limits)
    handles = panels[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside right upper", frameon=False, fontsize=9, handlelength=3)
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=150)
