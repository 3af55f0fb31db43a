"""The ground state of a regular graph with two steps of replica-symmetry breaking.

It has the y and m at which the complexities of the states and of their groups both vanish. The
top of Phi is the same place, but lies on a ridge along which a search could not find it well.
"""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from vcpop.engine.run import Poll
from vcpop.engine.statistics import Estimate
from vcpop.errors import Unsettled
from vcpop.models.vertex_cover.energetic.quadrature import EtaSolution, solve_eta
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw
from vcpop.models.vertex_cover.theory.rules import grand_potential

# Of rates; the change between two axes is the error. At degree 19, where the second step all but
# vanishes, only some axes hold the law, and the first two that do are taken.
PAIRS = (40, 44, 34, 64, 36, 42, 48, 38)
RIDGE_STEP = 2e-3  # in y, for the slopes along the ridge, which are small
M_STEP = 1e-5  # for those across it
LONGEST_STEP = 0.04  # of Newton's method, so that each law of eta starts near the last
ON_RIDGE = 1e-6  # the complexity of the groups is smaller there
CAUTION = 0.85  # a full step to it may overshoot the last m that has a solution
APPROACH = (0.1, 0.07, 0.04, 0.02, 0.0)  # in y, below the first guess
NEWTON_STEPS = 40
NOISE = 2e-12  # what rounding leaves in a complexity


class TwoSteps(NamedTuple):
    """The ground state."""

    y: Estimate
    m: Estimate
    energy: Estimate
    complexity: Estimate
    group_complexity: Estimate
    eta: EtaSolution


def _complexities(eta: EtaSolution) -> np.ndarray:
    return np.array([eta.complexity, eta.group_complexity])


def _phi(eta: EtaSolution) -> float:
    return grand_potential(eta.energy, eta.complexity + eta.group_complexity / eta.m, eta.y)


def _root(near: EtaSolution, pairs: int, poll: Poll) -> tuple[EtaSolution, np.ndarray]:
    """The solution, and by how much rounding may move its y and m."""

    def at(place: np.ndarray) -> EtaSolution:
        return solve_eta(near.law, float(place[0]), pairs, poll, near, float(place[1]))

    step = np.zeros(2)
    for _ in range(NEWTON_STEPS):
        try:
            near = at(place := step + np.array([near.y, near.m]))
        except Unsettled:  # just above the root, the second step may have no solution
            if not step.any():
                raise
            step /= 2
            continue
        here = _complexities(near)
        # The complexities change slowly along the ridge, on which m y is constant.
        trials = np.array(
            [[-RIDGE_STEP, RIDGE_STEP * near.m / (near.y - RIDGE_STEP)], [0, -M_STEP]]
        )
        changes = np.column_stack([_complexities(at(place + each)) - here for each in trials])
        inverse = trials.T @ np.linalg.inv(changes)
        step, noise = -inverse @ here, NOISE * np.abs(inverse).sum(axis=1)
        if abs(near.group_complexity) > ON_RIDGE:  # first get there
            step = -CAUTION * trials[1] * here[1] / changes[1, 1]
        elif (np.abs(step) < noise).all():
            return near, noise + np.abs(step)
        step *= min(1, LONGEST_STEP / np.abs(step).max())
    raise Unsettled("y and m")


def _start(law: CoverLaw, pairs: int, poll: Poll) -> EtaSolution:
    """Near the root, by rough fits. The second step fades as y grows, so y comes up to it."""
    y, m = 2.85 + 0.038 * law.mean, 0.9145 - 0.43 * math.exp(-((law.mean / 7.2) ** 1.8))
    eta = solve_eta(law, y - APPROACH[0], pairs, poll, m=m)
    for short in APPROACH[1:]:
        eta = solve_eta(law, y - short, pairs, poll, eta, m)
    return eta


def _columns(eta: EtaSolution) -> dict[str, float]:
    return {
        "energy": eta.energy,
        "potential": _phi(eta),
        "complexity": eta.complexity,
        "group_complexity": eta.group_complexity,
    }


def two_step_level(law: CoverLaw, y: float, m: float, poll: Poll) -> dict[str, Estimate]:
    """The energy, the potential and both complexities of a regular law, at that y and m."""
    found: list[EtaSolution] = []
    for pairs in PAIRS:
        with contextlib.suppress(Unsettled):
            found.append(solve_eta(law, y, pairs, poll, found[0] if found else None, m))
        if len(found) == 2:
            coarse, fine = map(_columns, found)
            return {k: Estimate(fine[k], abs(fine[k] - coarse[k]) + NOISE / m) for k in fine}
    raise Unsettled("the law of eta")


def two_step_ground_state(law: CoverLaw, poll: Poll) -> TwoSteps:
    """For a regular law whose 1RSB solution is unstable."""
    roots: list[tuple[EtaSolution, np.ndarray]] = []
    for pairs in PAIRS:
        with contextlib.suppress(Unsettled):
            roots.append(_root(roots[0][0] if roots else _start(law, pairs, poll), pairs, poll))
        if len(roots) == 2:
            break
    else:
        raise Unsettled("y and m")
    (coarse, _), (fine, (y_noise, m_noise)) = roots
    return TwoSteps(
        Estimate(fine.y, abs(fine.y - coarse.y) + y_noise),
        Estimate(fine.m, abs(fine.m - coarse.m) + m_noise),
        Estimate(_phi(fine), abs(_phi(fine) - _phi(coarse)) + NOISE),
        Estimate(0.0, abs(fine.complexity) + NOISE),
        Estimate(0.0, abs(fine.group_complexity) + NOISE),
        fine,
    )
