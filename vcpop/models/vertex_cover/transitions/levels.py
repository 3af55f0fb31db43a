"""The two ends of the metastable states of 1RSB at T = 0, without sampling.

As y falls from y*, the energy and the complexity of the states rise together, to a common top: the
threshold. On the way a gain may pass 1. The states above that Gardner energy are unstable.
"""

import functools
from collections.abc import Callable, Iterator

from vcpop.engine.roots import LOWEST_ROOT, first_root
from vcpop.engine.run import Poll
from vcpop.engine.statistics import Estimate
from vcpop.errors import Unsettled
from vcpop.models.vertex_cover.energetic import levels
from vcpop.models.vertex_cover.energetic.fft import COARSE, FINE, solve_eta_law
from vcpop.models.vertex_cover.energetic.gains import gains
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

Y_STRIDE = 0.85  # the searches come down from y* by this factor
THRESHOLD_WITHIN = 2e-3  # in y; the energy is stationary there, so this leaves about 1e-9 in it
GARDNER_WITHIN = 1e-6  # in y


def _downward(y: float, lowest: float) -> Iterator[float]:
    while y > lowest:
        yield y
        y *= Y_STRIDE
    yield lowest


def threshold(law: CoverLaw, ground: levels.Level, poll: Poll) -> levels.Level:
    """The level at which the complexity has its top."""
    level_at = functools.cache(lambda y: levels.level_at(law, y, poll))

    def slope(y: float) -> float:
        found = level_at(y).slope
        assert found
        return float(found.mean)

    root = first_root(slope, _downward(ground.y.mean, LOWEST_ROOT), THRESHOLD_WITHIN)
    if not root:
        raise Unsettled("the top of the complexity")
    top: levels.Level = level_at(root.at)
    # The energy falls from its top as (dSigma/dy)^2 / (2 y |d^2 Sigma/dy^2|).
    assert top.slope
    missed = abs(top.slope.mean) + top.slope.error + abs(root.slope) * THRESHOLD_WITHIN
    error = top.energy.error + missed**2 / (root.at * abs(root.slope))
    return top._replace(energy=Estimate(top.energy.mean, error))


def gardner_energy(law: CoverLaw, ground: levels.Level, top: levels.Level, poll: Poll) -> Estimate:
    """For a stable ground state. It is the threshold if all levels below that are stable."""

    def excess(points: int) -> Callable[[float], float]:
        return lambda y: float(gains(law, solve_eta_law(law, y, points, poll)).max()) - 1

    root = first_root(excess(COARSE), _downward(ground.y.mean, top.y.mean), GARDNER_WITHIN)
    if not root:
        return top.energy
    correction = -excess(FINE)(root.at) / root.slope
    level = levels.level_at(law, y := root.at + correction, poll)
    assert level.slope
    from_y = (abs(correction) + GARDNER_WITHIN) * abs(level.slope.mean) / y  # as dSigma = y dx
    return Estimate(level.energy.mean, level.energy.error + from_y)
