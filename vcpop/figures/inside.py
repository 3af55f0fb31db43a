"""Figures of the tables that `--histograms` and `--marginals` write for an ensemble."""

import itertools
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from matplotlib.figure import Figure

from vcpop.errors import InputError
from vcpop.figures.figure import Frame, Remarks
from vcpop.figures.panel import COLOURS, LINES, MARKERS
from vcpop.figures.plot import figure_of

HISTOGRAMS = ["quantity", "low", "high", "share", "share_err"]
MARGINALS = ["degree", "share", "covered", "covered_err"]
X_LABELS = {
    "covered": "chance to be covered, within one state",
    "field": "field $r$",
    "eta": r"a survey's chance $\eta$ of a warning",
}
RAREST = 1e-8  # a logarithmic axis ends at this density; below it the bins hold only rounding
RARE_DEGREE = 1e-6  # its share; rarer degrees would leave the others a corner of the panel
WIDE_RANGE = 100  # degrees that span a larger ratio get a logarithmic axis
NEITHER = "is no table of --histograms, or of --marginals for an ensemble"

Tables = dict[str, pd.DataFrame]  # by their labels


def _is_table(columns: Any) -> bool:
    return set(HISTOGRAMS) <= set(columns) or set(MARGINALS) <= set(columns)


def holds_table(source: Any) -> bool:
    """Whether a path or a frame is meant as such a table, and not as rows of results."""
    if not isinstance(source, str | os.PathLike):
        return _is_table(getattr(source, "columns", ()))
    if Path(source).suffix.lower() == ".csv":  # rows are never read from CSV
        return True
    try:
        return Path(source).is_file() and _is_table(pq.read_schema(source).names)
    except (pa.ArrowException, OSError):
        return False


def _checked(source: Any, label: str) -> pd.DataFrame:
    try:
        if isinstance(source, str | os.PathLike):
            is_csv = Path(source).suffix.lower() == ".csv"
            source = pd.read_csv(source) if is_csv else pd.read_parquet(source)
        names = HISTOGRAMS if "quantity" in source else MARGINALS
        table = source[names].astype({name: float for name in names if name != "quantity"})
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{label} {NEITHER}") from None
    if table.empty:
        raise InputError(f"{label} has no lines to draw")
    return table  # type: ignore[no-any-return]


def tables_in(sources: Sequence[Any] | Mapping[Any, Any]) -> Tables:
    """Paths are labelled by their names, and frames by their keys or their numbers."""
    if not isinstance(sources, Mapping):
        stems = [Path(k).stem if isinstance(k, str | os.PathLike) else "" for k in sources]
        sources = {
            stem if stem and stems.count(stem) == 1 else each if stem else f"table {place}": each
            for place, (stem, each) in enumerate(zip(stems, sources, strict=True), 1)
        }
    if not all(map(holds_table, sources.values())):
        raise InputError("a figure has either rows of results, or histograms and marginals")
    return {str(label): _checked(each, str(label)) for label, each in sources.items()}


def _draw_histogram(panel: Any, bins: pd.DataFrame, style: dict[str, Any]) -> None:
    """Bins are drawn as densities. An atom has none, so a marker shows its share."""
    is_field = bins["quantity"].iloc[0] == "field"
    widths = bins["high"] - bins["low"]
    finite = bins[(widths > 0) & np.isfinite(widths)]
    if is_field:  # a logarithmic axis cannot reach 0
        finite = finite[finite["low"] > 0]
    low, high = finite["low"].to_numpy(), finite["high"].to_numpy()
    density, error = (finite[name].to_numpy() / (high - low) for name in ("share", "share_err"))
    is_seen = density > np.maximum(error, RAREST)
    density, colour = np.where(is_seen, density, np.nan), style["color"]
    steps = np.column_stack([low, high]).ravel(), density.repeat(2)
    panel.plot(*steps, lw=0.9, color=colour, ls=style["ls"], label=style["label"])
    panel.errorbar((low + high) / 2, density, error, ls="none", elinewidth=0.5, color=colour)
    marked = {"color": colour, "ls": "none", "ms": 3.5, "clip_on": False}
    is_there = bins["share"] > np.maximum(bins["share_err"], RAREST)
    atoms, beyond = bins[(widths == 0) & is_there], bins[np.isinf(widths) & is_there]
    if not is_field and len(atoms):
        panel.plot(atoms["low"], atoms["share"], marker="o", **marked)
        panel.plot([], [], "ko", ms=3.5, label="share of an atom")
    if len(beyond):
        panel.plot(1.2 * beyond["low"], beyond["share"], marker=">", **marked)
        panel.plot([], [], "k>", ms=3.5, label="share of all larger fields")


def _draw_marginals(panel: Any, table: pd.DataFrame, style: dict[str, Any]) -> None:
    usual = table[table["share"] >= RARE_DEGREE * table["share"].max()]
    panel.errorbar(usual["degree"], usual["covered"], usual["covered_err"], ms=2.5, lw=0.8, **style)
    if usual["degree"].max() > WIDE_RANGE * max(usual["degree"].min(), 1):
        panel.set_xscale("symlog", linthresh=1)


class _Panel(NamedTuple):
    """One quantity of all the histograms that have it; or all the marginals."""

    quantity: str | None
    tables: Tables
    size: int = 1
    title: str = ""
    height: float = 1.0

    def draw(self, panels: Sequence[Any], remarks: Remarks) -> None:
        (panel,), looks = (
            panels,
            zip(*map(itertools.cycle, (COLOURS, LINES, MARKERS)), strict=False),
        )
        for (label, table), (colour, line, marker) in zip(self.tables.items(), looks, strict=False):
            style = {"color": colour, "ls": line, "marker": marker, "label": _as_label(label)}
            if self.quantity is None and "degree" in table:
                _draw_marginals(panel, table, style)
            elif "quantity" in table and len(bins := table[table["quantity"] == self.quantity]):
                _draw_histogram(panel, bins, style)
        if self.quantity is None:
            panel.set(xlabel="degree", ylabel="chance to be covered")
            return
        panel.set(xlabel=X_LABELS[self.quantity], ylabel="probability density", yscale="log")
        if self.quantity == "field":
            panel.set_xscale("log")
            panel.xaxis.set_major_formatter("{x:g}")


def _as_label(name: str) -> str:
    """A file's name is no TeX, and Matplotlib would hide one that starts with _."""
    return (" " if name.startswith("_") else "") + name.replace("$", r"\$")


def draw_tables(tables: Tables, columns: Sequence[str], remarks: Remarks, frame: Frame) -> Figure:
    """A panel for each quantity, or for those in `columns`; and one for the marginals."""
    found = {name for table in tables.values() for name in table.get("quantity", ())}
    quantities: list[str | None] = [name for name in X_LABELS if name in found]
    for name in set(columns) - set(quantities):
        raise InputError(f"no histogram has the quantity '{name}'")
    if any("degree" in table for table in tables.values()):
        quantities.append(None)
    if not quantities:
        raise InputError(f"a table {NEITHER}")
    return figure_of([_Panel(each, tables) for each in columns or quantities], remarks, frame)
