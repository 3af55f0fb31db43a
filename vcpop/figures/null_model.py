"""The panel that shows where a graph lies among its rewirings."""

import itertools
import json
from typing import Any

import numpy as np

from vcpop.collection.merge import unmerged
from vcpop.collection.settings import Row, differences
from vcpop.figures.figure import in_any_script
from vcpop.figures.panel import COLOURS

MOST_BARS = 24


def given_graph(row: Row) -> tuple[Any, ...]:
    """What the rows of one panel share."""
    return row.graph, row.graph_hash


def distributions(rows: list[Row], name: str) -> dict[str, list[dict[str, Any]]]:
    """Of a column, by what the rewiring kept. Each seed of a mean has its own."""
    found: dict[str, list[dict[str, Any]]] = {}
    means = [row for row in unmerged(rows) if row.null_distribution]
    for row, others in zip(means, differences(means, shown=("rewire",)), strict=True):
        if each := json.loads(row.null_distribution or "{}").get(name):
            label = ", ".join([row.method, f"same {row.rewire}", *others])
            found.setdefault(label, []).append(each)
    return found


def _bins(values: np.ndarray) -> np.ndarray:
    """Each holds as many of the steps in which the values come, or the bars would alternate."""
    gaps = np.diff(np.unique(values))
    step = gaps[gaps > 1e-12].min() if np.ptp(values) > 1e-12 else max(values[0] / 100, 1e-3)
    width = step * max(np.ceil(np.ptp(values) / step / MOST_BARS), 1)
    return np.asarray(values.min() - step / 2 + width * np.arange(np.ptp(values) // width + 3))


def draw_null_model(panel: Any, rows: list[Row], name: str, label: str) -> None:
    """For rows of one graph."""
    kinds = distributions(rows, name)
    bins = _bins(np.concatenate([each["values"] for kind in kinds.values() for each in kind]))
    for (kind, seeds), colour in zip(kinds.items(), itertools.cycle(COLOURS), strict=False):
        values, counts = (np.concatenate([each[k] for each in seeds]) for k in ("values", "counts"))
        panel.hist(values, bins, weights=counts, color=colour, alpha=0.55, label=kind)
    own = min(each["own"] for kind in kinds.values() for each in kind)
    panel.axvline(own, color="black", lw=1.2, label="the graph itself")
    panel.locator_params(axis="x", nbins=5)
    panel.locator_params(axis="y", integer=True)
    panel.set(xlabel=label, ylabel="rewired graphs")
    in_any_script(panel.set_title(rows[0].graph.replace("$", r"\$")))
