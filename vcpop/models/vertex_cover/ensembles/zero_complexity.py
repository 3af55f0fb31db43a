"""y*, the root of the complexity, where the complexity can be had without noise."""

import math
from dataclasses import dataclass

from vcpop.engine.draft import StandIn
from vcpop.engine.roots import falling_root
from vcpop.engine.run import ShouldStop, never
from vcpop.models.vertex_cover.ensembles.eta_grid import COARSE, FINE, EtaLaw, solve_eta_law
from vcpop.models.vertex_cover.leaf_removal import CoverLaw
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.models.vertex_cover.rules import grand_potential

TYPICAL_Y = 3.2  # y* of Poisson graphs tends to about this as c falls to e
UNKNOWN_Y_ERROR = 0.3
TYPICAL = StandIn(TYPICAL_Y, UNKNOWN_Y_ERROR)
THRESHOLD = 0.008  # with W that close to 1 the complexity is smaller than the grid's own error
TRIVIAL = 1e-4  # the mean of eta (1 - eta); the ends of the grid alone give 1e-7
TRUNCATION = 3e-9  # what the ends of the log-odds cost every grid alike; measured at c = 3
SLOPE_STEP = 0.02

Grids = tuple[int, int]  # points per scale, coarse and fine
USUAL_GRIDS, SHARP_GRIDS = (COARSE, FINE), (400, 640)


def is_at_threshold(law: CoverLaw) -> bool:
    """Whether the law is so near to where RS breaks down that y* cannot be found."""
    return abs(law.gain - 1) <= THRESHOLD


_trivial: dict[object, bool] = {}


def rs_holds(law: CoverLaw) -> bool:
    """Whether the surveys are trivial at zero temperature.

    They are where leaf removal leaves no core. A core with W < 1, as a law without leaves can
    have, keeps the RS solution stable; it holds unless the surveys find another.
    """
    if law.is_coreless or law.gain >= 1 or law.is_poisson:
        return law.is_coreless
    if law.key not in _trivial:
        found = solve_eta_law(law, TYPICAL_Y, never, COARSE)
        _trivial[law.key] = is_at_threshold(law) or found.uncertainty < TRIVIAL
    return _trivial[law.key]


def has_surveys(point: CoverPoint) -> bool:
    """Whether the ensemble of a point needs more than RS messages."""
    return point.method == "1rsb" and not rs_holds(point.law)


def complexity_slope(law: CoverLaw, at: EtaLaw, should_stop: ShouldStop) -> float:
    """dSigma/dy, from two neighbouring solutions on the same grid."""
    low, high = (
        solve_eta_law(law, at.y * (1 + side * SLOPE_STEP), should_stop, at.points, near=at)
        for side in (-1, 1)
    )
    return (high.complexity - low.complexity) / (high.y - low.y)


@dataclass(frozen=True)
class GridSolution:
    """The solution at one y, with errors taken from a coarser grid."""

    eta_law: EtaLaw
    y_err: float
    energy: float
    energy_err: float
    complexity: float
    complexity_err: float
    coarse: EtaLaw
    root_lost: bool = False


def at_fixed_y(
    law: CoverLaw,
    y: float,
    should_stop: ShouldStop,
    grids: Grids = USUAL_GRIDS,
    coarse: EtaLaw | None = None,
) -> GridSolution:
    """The solution at `y` on both grids; `coarse` may be there already."""
    coarse = coarse or solve_eta_law(law, y, should_stop, grids[0])
    eta_law = solve_eta_law(law, y, should_stop, grids[1], near=coarse)
    energy_err = abs(eta_law.energy - coarse.energy)
    complexity_err = abs(eta_law.complexity - coarse.complexity)
    if not law.is_regular:
        energy_err, complexity_err = energy_err + TRUNCATION, complexity_err + TRUNCATION
    return GridSolution(
        eta_law, 0.0, eta_law.energy, energy_err, eta_law.complexity, complexity_err, coarse
    )


_roots: dict[tuple[object, Grids], GridSolution] = {}


def at_zero_complexity(
    law: CoverLaw, should_stop: ShouldStop, grids: Grids = USUAL_GRIDS
) -> GridSolution:
    """The solution at y*, found once for all seeds, cutoffs and temperatures of a law."""
    key = law.key, grids
    if key not in _roots:
        solution = _solve_root(law, should_stop, grids)
        if should_stop():  # it may have been cut short, and must not serve another point
            return solution
        _roots[key] = solution
    return _roots[key]


def _solve_root(law: CoverLaw, should_stop: ShouldStop, grids: Grids) -> GridSolution:
    tried: list[EtaLaw] = []

    def complexity(y: float) -> float:
        tried.append(
            solve_eta_law(law, y, should_stop, grids[0], near=tried[-1] if tried else None)
        )
        return tried[-1].complexity

    within = 1e-7 if law.is_regular else 1e-4
    root = (
        None if is_at_threshold(law) else falling_root(complexity, TYPICAL_Y, within, should_stop)
    )
    y_err = math.inf
    if root:
        fixed = at_fixed_y(law, root.y, should_stop, grids, tried[-1])
        y_err = (abs(fixed.complexity) + fixed.complexity_err) / abs(root.slope)
    lost = y_err > UNKNOWN_Y_ERROR
    if lost:
        fixed, y_err = at_fixed_y(law, TYPICAL_Y, should_stop, grids), UNKNOWN_Y_ERROR
    energy = grand_potential(fixed.energy, fixed.complexity, fixed.eta_law.y)
    error = abs(fixed.complexity) + fixed.complexity_err
    energy_err = fixed.energy_err + error / fixed.eta_law.y
    return GridSolution(fixed.eta_law, y_err, energy, energy_err, 0.0, error, fixed.coarse, lost)


def grid_stand_in(y: float, error: float) -> StandIn:
    """The grid's y*, for a population that has lost its own."""
    return StandIn(y, error, "grid", "the grid's, for T = 0 and no cutoff")
