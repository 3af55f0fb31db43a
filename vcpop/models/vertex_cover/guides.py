"""What a figure of vertex cover shows beside its rows: transitions, bounds and exact counts."""

from decimal import Decimal

import numpy as np

from vcpop.engine.model import Guide
from vcpop.models.vertex_cover.theory.first_moment import first_moment_entropy
from vcpop.result import Result

MARKS = {
    "dynamic": "d",
    "condensation": "c",
    "kesten_stigum": "KS",
    "gardner": "G",
    "largest": "max",
}
AXES = {"density": ("density", r"\rho"), "temperature": ("t", "T")}  # its columns, and its symbol
BOUND_POINTS = 4000


def _law(row: Result) -> tuple[object, ...]:
    return row.ensemble, row.c, row.degrees


def transition_marks(x: str, rows: list[Result]) -> dict[str, float]:
    """Those of the figure's law, if it has one law and the rows include its transitions."""
    laws = {_law(row) for row in rows if row.energy is not None and row.n is None}
    if x not in AXES or len(laws) != 1:
        return {}
    (prefix, symbol), marks = AXES[x], dict[float, str]()
    for row in (row for row in rows if row.transition and _law(row) in laws):
        for name, index in MARKS.items():
            value = getattr(row, f"{prefix}_{name}", None)
            is_repeated = name == "dynamic" and row.transition == "continuous"
            if value is not None and not is_repeated:
                marks.setdefault(value, rf"${symbol}_\mathrm{{{index}}}$")
    return {label: value for value, label in marks.items()}


def entropy_guides(rows: list[Result]) -> list[Guide]:
    """For one curve of the entropy against the density, whose rows are in that order."""
    guides, densities = [], [row.independence_ratio or 0.0 for row in rows]
    if any(row.y and row.temperature for row in rows):
        totals = [(row.entropy or 0.0) + (row.complexity or 0.0) for row in rows]
        guides.append(Guide("total entropy; the points are one state's", densities, totals, "k--"))
    for row in (row for row in rows if row.counts):
        counts, n = (row.counts or "").split(","), row.n or 1
        largest = round(n * (row.independence_ratio or 0.0), 6)  # of several graphs, its mean
        sizes = [(largest - step) / n for step in range(len(counts))]
        entropies = [float(Decimal(count).ln()) / n for count in counts]
        guides.append(Guide("ln(count) / $n$, for each size", sizes, entropies, ".-"))
    if rows[0].entropy_bound is not None:
        x = np.linspace(densities[0], 1, BOUND_POINTS, endpoint=False)
        y = np.array(
            [first_moment_entropy(rows[0].ensemble == "poisson", rows[0].c, at) for at in x]
        )
        guides.append(Guide("first-moment bound", list(x[y >= 0]), list(y[y >= 0]), "k:"))
    return guides
