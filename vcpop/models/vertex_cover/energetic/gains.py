"""Where 1RSB can be believed: the gains of a bug and of a change in eta, at zero temperature.

A disturbed input with eta_t meets a vertex's other inputs, whose chance to hold no zero is R. With
Z = q + (1 - q) R (1 - eta_t), and b the mean excess degree, one step has the weight

    b sqrt(q) R / Z    for a bug,        b (q R / Z^2)^2    for the variance of a change in eta.

A gain is the largest eigenvalue of the map that this step makes of measures over eta_t. These are
the instabilities of type II and type I; see docs/sources.md.
"""

import math
from typing import Any

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.grids import largest_eigenvalue, stencil
from vcpop.models.vertex_cover.energetic.fft import EtaLaw, EtaLaws, Transfer
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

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
    q, keep, branches = math.exp(-y), 1 / (1 + np.exp(log_odds)), law.branches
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


def add_survey_gains(draft: RowDraft, law: CoverLaw, eta: EtaLaws, y_err: float = 0.0) -> None:
    """Give a 1RSB row its gains. Their errors are from the coarser grid, and from that of y."""
    values = gains(law, eta.fine)
    slope = STEEPEST_GAIN * min(eta.coarse.uncertainty / law.eta, 1.0)
    errors = np.abs(values - gains(law, eta.coarse)) + slope * y_err
    for name, value, error in zip(GAINS, values, errors, strict=True):
        draft.put(name, value, error)
