"""The energy and the complexity of 1RSB at T = 0: at a given y, and at the root y*.

    -y Phi = E ln Z - (c/2) E ln Z_edge        x = d(y Phi) / dy        Sigma = y (x - Phi)

Each y selects the states of one energy x. The ground state is at y*, where Sigma falls through
zero, as the paper says below Eq. (10). There x = Phi, and Phi is stationary.
"""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from vcpop.engine.draft import BorrowedY, RowDraft
from vcpop.engine.refinement import remaining_error
from vcpop.engine.roots import complexity_slope, first_root, ys_toward_root
from vcpop.engine.run import Poll
from vcpop.engine.statistics import Estimate
from vcpop.errors import Unsettled
from vcpop.limits import MAX_SAMPLED_C
from vcpop.models.vertex_cover.energetic import fft, quadrature
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw
from vcpop.models.vertex_cover.theory.rules import grand_potential

TYPICAL = BorrowedY(3.2, 0.3)  # y* of Poisson graphs tends to about this as c falls to e
LOG_DEGREE_GAP = 0.65  # and to about this much below ln c at a high degree
TRIVIAL = 1e-4  # the mean of eta (1 - eta); the ends of the FFT's grid alone give 1e-7
ROOT_WITHIN = 1e-8
SLOPE_STEP = 0.02  # of y, to either side
# At the threshold 1RSB differs from RS by at most this factor times this power of W - 1. The
# factors are half as large again as the most that four laws gave, with W - 1 from 0.003 to 0.012.
GAPS_TO_RS = {
    "energy": (0.35, 3),
    "entropy": (0.15, 2),
    "entropy_marginal": (0.15, 2),
    "frozen_covered": (1.35, 1),
    "frozen_uncovered": (1.35, 1),
    "overlap_within": (1.35, 1),  # it changes by less than the frozen shares do
}


class _Route(NamedTuple):
    """A way to the law of eta, at two resolutions whose difference is the error."""

    solve: Callable[..., Any]
    coarse: int
    fine: int
    floor: float  # the error that both share


AXIS = _Route(quadrature.solve_eta, 27, 40, 3e-12)
FFT = _Route(fft.solve_eta_law, fft.COARSE, fft.FINE, 3e-9)


class Level(NamedTuple):
    """The states that one y selects."""

    y: Estimate
    energy: Estimate
    complexity: Estimate
    eta: Any  # the finer law of the route that was taken; None where RS is used in its place
    slope: Estimate | None = None  # of the complexity, where y was given
    root_is_lost: bool = False

    def write(self, draft: RowDraft) -> None:
        """Give a row these columns."""
        for name in ("y", "energy", "complexity"):
            draft.put(name, getattr(self, name).mean, getattr(self, name).error)
        draft.columns["y_search"] = "given" if self.slope else "grid"
        draft.facts.slope = self.slope
        if self.root_is_lost:
            draft.root_is_lost(TYPICAL, errors_allow=True)


def gap_to_rs(law: CoverLaw, column: str) -> float:
    """How far a column of 1RSB may be from that of RS, at the threshold."""
    factor, power = GAPS_TO_RS[column]
    return factor * abs(law.w - 1) ** power


_trivial: dict[object, bool] = {}


def rs_holds(law: CoverLaw, poll: Poll) -> bool:
    """Whether the surveys are trivial at zero temperature.

    They are where leaf removal leaves no core. A core with W < 1, as a law without leaves can
    have, keeps the RS solution stable; it holds unless the surveys find another.
    """
    may_be_stable_with_core = law.w < 1 and not law.is_poisson
    if law.is_coreless or not may_be_stable_with_core:
        return law.is_coreless
    if law.key not in _trivial and not law.is_at_threshold:
        _trivial[law.key] = FFT.solve(law, TYPICAL.y, FFT.coarse, poll).uncertainty < TRIVIAL
    return _trivial.get(law.key, True)


def _refined(law: CoverLaw, coarse: Any, route: _Route, poll: Poll) -> Level:
    fine = route.solve(law, coarse.y, route.fine, poll, coarse)
    energy, complexity = (
        Estimate(value, remaining_error([rough, value]) + route.floor)
        for value, rough in ((fine.energy, coarse.energy), (fine.complexity, coarse.complexity))
    )
    return Level(Estimate(coarse.y, 0.0), energy, complexity, fine)


def _at_given_y(law: CoverLaw, y: float, route: _Route, poll: Poll) -> Level:
    coarse = route.solve(law, y, route.coarse, poll)
    level = _refined(law, coarse, route, poll)

    def complexity(other: float) -> Estimate:
        beside = route.solve(law, other, route.coarse, poll, coarse)
        return Estimate(beside.complexity, level.complexity.error)

    step = SLOPE_STEP * y
    return level._replace(slope=complexity_slope(complexity, y - step, y + step))


def level_at(law: CoverLaw, y: float, poll: Poll) -> Level:
    """The metastable level at a given y."""
    if y <= quadrature.LARGEST_Y or law.is_regular:
        with contextlib.suppress(Unsettled):
            return _at_given_y(law, y, AXIS, poll)
    return _at_given_y(law, y, FFT, poll)


def _at_root(law: CoverLaw, route: _Route, poll: Poll) -> Level:
    start = math.log(law.mean) - LOG_DEGREE_GAP if law.mean > MAX_SAMPLED_C else TYPICAL.y
    tried = [route.solve(law, start, route.coarse, poll)]

    @functools.cache
    def complexity(y: float) -> float:
        tried.append(route.solve(law, y, route.coarse, poll, tried[-1]))
        return float(tried[-1].complexity)

    y_err = TYPICAL.error
    ys = ys_toward_root(start, complexity(start))
    if root := first_root(complexity, ys, ROOT_WITHIN, is_straight=True):
        level = _refined(law, route.solve(law, root.at, route.coarse, poll, tried[-1]), route, poll)
        y_err = min((abs(level.complexity.mean) + level.complexity.error) / abs(root.slope), y_err)
    if y_err == TYPICAL.error:
        level = _refined(law, tried[0], route, poll)._replace(root_is_lost=True)
    y, miss = level.y.mean, abs(level.complexity.mean) + level.complexity.error
    phi = grand_potential(level.energy.mean, level.complexity.mean, y)
    return level._replace(
        y=Estimate(y, y_err),
        energy=Estimate(phi, level.energy.error + miss / y),
        complexity=Estimate(0.0, miss),
    )


def _ground_state(law: CoverLaw, poll: Poll) -> Level:
    with contextlib.suppress(Unsettled):
        return _at_root(law, AXIS, poll)
    if not law.is_at_threshold:
        return _at_root(law, FFT, poll)
    gap = gap_to_rs(law, "energy") + AXIS.floor
    y, energy = Estimate(TYPICAL.y, TYPICAL.error), Estimate(law.rs_energy, gap)
    return Level(y, energy, Estimate(0.0, TYPICAL.y * gap), None, root_is_lost=True)


_ground_states: dict[object, Level] = {}


def ground_state(law: CoverLaw, poll: Poll) -> Level:
    """The level at y*, found once for all seeds, cutoffs and temperatures of a law."""
    if law.key not in _ground_states:
        _ground_states[law.key] = _ground_state(law, poll)
    return _ground_states[law.key]


def y_of_grid(y: float, error: float) -> BorrowedY:
    """The grid's y*, for a population that has lost its own."""
    return BorrowedY(y, error, "grid", "its value at T = 0 without a cutoff")
