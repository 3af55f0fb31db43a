"""The tables of `--marginals` and `--histograms` for an ensemble. docs/inside.md describes them."""

import math
from typing import Any

import numpy as np
import pandas as pd

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run
from vcpop.models.vertex_cover.inside.laws import Solution
from vcpop.models.vertex_cover.inside.sources import Handover, Measured, Measurement
from vcpop.models.vertex_cover.point import EnsemblePoint
from vcpop.models.vertex_cover.theory.cutoff import field_limit

# The law of a marginal has atoms at simple fractions, such as 1/2 and 1/3. With a prime number of
# bins none of them lies on an edge, where rounding would decide its side.
BINS = 53
FIRST_FIELD = 1 / 8  # the edges are this times 1, 1.5, 2, 3, 4, 6, ...; none is near ln 2 or ln 3
LAST_FIELD = 64.0  # without a cutoff, all larger fields share one bin with the infinite ones
RAREST_POISSON_DEGREE = 1e-12  # its share; a table lists all of its own degrees
ALWAYS_COVERED = 1e-10  # once a degree is uncovered this rarely, the higher ones count as equal
SHARES = ("covered", "frozen_covered", "frozen_uncovered")
HISTOGRAM_COLUMNS = ["quantity", "low", "high", "share", "share_err"]


def _as_shares(found: Measured) -> Measured:
    """A grid may stray a little beyond 0 or 1. That is then part of the error."""
    values = np.clip(found.values, 0, 1) + 0.0
    return Measured(values, found.errors + np.abs(values - found.values))


def _marginals(point: EnsemblePoint, handover: Handover | None, run: Run) -> pd.DataFrame:
    law = point.law
    degrees = np.flatnonzero(law.degree > (RAREST_POISSON_DEGREE if law.is_poisson else 0))
    names = SHARES[:1] if point.temperature or point.density else SHARES
    columns = ["degree", "share", *(name + end for name in names for end in ("", "_err"))]
    if not handover:
        return pd.DataFrame(columns=columns)

    def measure(solution: Solution) -> np.ndarray:
        shares = np.empty((degrees.size, len(SHARES)))
        for place, vertices in enumerate(solution.by_degree(degrees)):
            run.poll_or_raise()
            uncovered = vertices.moment(1)
            shares[place:] = 1 - uncovered, vertices.never, vertices.always
            if uncovered < ALWAYS_COVERED:
                break
        return shares.ravel()

    measurement = Measurement("marginals", degrees.size * len(SHARES), measure)
    values, errors = _as_shares(handover.for_marginals(measurement, run))
    table: dict[str, Any] = {"degree": degrees, "share": law.degree[degrees]}
    for place, name in enumerate(names):
        table[name], table[f"{name}_err"] = (k[place :: len(SHARES)] for k in (values, errors))
    return pd.DataFrame(table)


def _field_edges(point: EnsemblePoint, draft: RowDraft) -> np.ndarray:
    """From 0 to the largest field that there can be."""
    if point.temperature or point.density:
        beta = draft.columns["chemical_potential"] if point.density else 1 / point.temperature
        largest = float(np.logaddexp(0, beta))
    else:
        largest = field_limit(point.eps)
    edges = FIRST_FIELD * np.outer(2.0 ** np.arange(14), [1, 1.5]).ravel()
    is_inside = edges <= LAST_FIELD if largest == math.inf else edges < largest
    return np.concatenate([[0], edges[is_inside], [largest]])


def _histograms(
    point: EnsemblePoint, draft: RowDraft, handover: Handover | None, run: Run
) -> pd.DataFrame:
    if not handover:
        return pd.DataFrame(columns=HISTOGRAM_COLUMNS)
    is_cold = not (point.temperature or point.density)
    chances, fields = np.linspace(0, 1, BINS + 1), _field_edges(point, draft)
    edges = {"covered": chances, "field": fields}
    if is_cold and point.method == "1rsb":
        edges["eta"] = chances
    of_chances = np.log(chances[1:-1] / (1 - chances[1:-1]))
    of_fields = np.log(np.expm1(fields[1:-1]))  # since r = ln(1 + exp(log-odds))

    def measure(solution: Solution) -> np.ndarray:
        laws = solution.laws()
        shares = [laws["covered"].shares(of_chances)[::-1], laws["field"].shares(of_fields)]
        if "eta" in edges:
            shares.append(laws["eta"].shares(of_chances))
        return np.concatenate(shares)

    # Each quantity has an atom at its lowest value, its bins, and an atom at its highest.
    table = pd.concat(
        pd.DataFrame(
            {"quantity": name, "low": np.append(0, each), "high": np.append(each, each[-1])}
        )
        for name, each in edges.items()
    )
    found = handover.for_histograms(Measurement("histograms", len(table), measure), run)
    table["share"], table["share_err"] = _as_shares(found)
    is_atom = table["low"] == table["high"]
    is_largest_field = (table["quantity"] == "field") & (table["low"] > 0)
    can_exist = ~is_atom | (is_cold & ~is_largest_field)
    return table[can_exist].reset_index(drop=True)


def add_tables(point: EnsemblePoint, draft: RowDraft, run: Run) -> None:
    """Those that the point asks for. One that could not be measured has no lines."""
    makers = {
        "marginals": lambda handover: _marginals(point, handover, run),
        "histograms": lambda handover: _histograms(point, draft, handover, run),
    }
    for name in point.outputs:
        draft.columns[name] = makers[name](None)
        with draft.as_far_as_it_gets():
            draft.columns[name] = makers[name](draft.solution)
        if draft.columns[name].empty:
            draft.warnings.append(f"the run did not reach the {name}, so their table is empty")
