"""Where 1RSB can be believed: the gains of a bug and of a change in eta, at zero temperature.

A disturbed input with eta_t meets a vertex's other inputs, whose chance to hold no zero is R. A
gain is the largest eigenvalue of the map that this step makes of measures over eta_t. These are the
instabilities of type II and type I; see docs/sources.md.
"""

import math
from typing import Any

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.grids import largest_eigenvalue, stencil
from vcpop.models.vertex_cover.cutoff import cutoff_matters
from vcpop.models.vertex_cover.ensembles.eta_grid import EtaLaw, Transfer
from vcpop.models.vertex_cover.ensembles.zero_complexity import GridSolution, rs_holds
from vcpop.models.vertex_cover.leaf_removal import CoverLaw

GAINS = ("bug_gain", "survey_gain")
# Times the mean of eta (1 - eta) over that of eta, it bounds |d gain / dy| near y*, c = 2.8 to 100.
STEEPEST_GAIN = 0.3


def step_weights(others: Any, keep: Any, q: float) -> tuple[Any, Any]:
    """The weights of a bug and of a variance along one branch, from R and 1 - eta_t."""
    weight = q + (1 - q) * others * keep
    return math.sqrt(q) * others / weight, (q * others / weight**2) ** 2


def gains(law: CoverLaw, solution: EtaLaw) -> np.ndarray:
    """The values of `GAINS`."""
    y, log_odds = solution.y, solution.log_odds
    q, keep, branches = math.exp(-y), 1 / (1 + np.exp(log_odds)), float(law.excess_slope(1.0))
    if law.is_regular:
        return branches * np.ravel(step_weights(keep ** (branches - 1), keep, q))
    zero, free = law.certain_shares
    transfer = Transfer(y, solution.points, (zero, free))
    # The law of R. It is 1 if all other inputs are certain to be free; R = 0 has no weight.
    chances = np.append(transfer(solution.masses, law.excess_slope), law.excess_slope(free))
    minus_log_r = np.append(np.logaddexp(0, y - log_odds), 0.0)
    output = y - np.log(np.expm1(np.logaddexp(0, log_odds)[:, None] + minus_log_r))
    size = log_odds.size
    nodes, shares = stencil(transfer.within((output - log_odds[0]) / transfer.step))
    cells = (np.arange(size)[:, None, None] * size + nodes).ravel()
    found = []
    for weight in step_weights(np.exp(-minus_log_r), keep[:, None], q):
        matrix = np.bincount(cells, (shares * (weight * chances)[..., None]).ravel(), size * size)
        found.append(largest_eigenvalue(matrix.reshape(size, size)))
    return np.array(found)


def gain_errors(law: CoverLaw, fine: np.ndarray, coarse: EtaLaw, y_err: float) -> np.ndarray:
    """From a coarser grid, and from the error of y."""
    slope = STEEPEST_GAIN * min(coarse.uncertainty / law.eta, 1.0)
    return np.asarray(np.abs(fine - gains(law, coarse)) + slope * y_err)


def add_survey_gains(
    draft: RowDraft, law: CoverLaw, grid: GridSolution, y_err: float = 0.0
) -> None:
    """Give a 1RSB row the gains of the law at the grid's y, which is off by up to `y_err`."""
    values = gains(law, grid.eta_law)
    errors = gain_errors(law, values, grid.coarse, y_err)
    for name, value, error in zip(GAINS, values, errors, strict=True):
        draft.put(name, value, error)
    draft.facts.is_approximate |= cutoff_matters(draft.columns)


def add_rs_gain(draft: RowDraft, law: CoverLaw) -> None:
    """Give an RS row the gain of the law at zero temperature."""
    draft.put("rs_gain", law.gain)
    draft.columns["rs_holds"] = rs_holds(law)
    draft.facts.is_proven = law.is_coreless
    draft.facts.is_approximate |= not rs_holds(law) or cutoff_matters(draft.columns)
