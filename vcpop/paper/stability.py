"""Where 1RSB turns stable, and whether the fields diverge just where it is not."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from vcpop.engine.run import never
from vcpop.models.vertex_cover.energetic.fft import EtaLaw, solve_eta_laws
from vcpop.models.vertex_cover.energetic.gains import GAINS, gains
from vcpop.models.vertex_cover.energetic.levels import ground_state
from vcpop.models.vertex_cover.population.populations import SurveyPopulation
from vcpop.models.vertex_cover.sampling.surveys import FREE
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw
from vcpop.paper.divergence import growth

SEARCHED = (12, 60)  # mean degrees
PROBED = (10.0, 50.0)


class Stability(NamedTuple):
    """What the paper's claims on stability are judged by."""

    crossings: dict[str, float]  # the Poisson c at which each gain falls through 1
    first_stable_degree: float  # of regular graphs
    fields: dict[float, tuple[float, float]]  # c -> the bug gain, and the growth of the fields


def _eta_at_root(law: CoverLaw) -> EtaLaw:
    return solve_eta_laws(law, ground_state(law, never).y.mean, never).fine


def _gains_at_root(law: CoverLaw) -> np.ndarray:
    return gains(law, _eta_at_root(law))


def _crossing(place: int) -> float:
    def excess(c: float) -> float:
        return float(_gains_at_root(CoverLaw.poisson(c))[place] - 1)

    return float(brentq(excess, *SEARCHED, xtol=0.02))


def _field_growth(law: CoverLaw) -> float:
    """The factor by which the mean unfrozen field grows without a cutoff, from a start near 1."""
    start = _eta_at_root(law)
    surveys = SurveyPopulation("growth", law, "", 4096, 16, 1, 0, start)
    return growth(surveys, lambda state: state["samples"][:, FREE])


def measure_stability() -> Stability:
    """Find where the gains pass 1, and watch the fields on both sides of that."""
    regular = {d: _gains_at_root(CoverLaw.from_table(((d, 1.0),))) for d in range(3, SEARCHED[1])}
    laws = {c: CoverLaw.poisson(c) for c in PROBED}
    return Stability(
        {name: _crossing(place) for place, name in enumerate(GAINS)},
        next((d for d, values in regular.items() if values.max() < 1), math.inf),
        {c: (float(_gains_at_root(law)[0]), _field_growth(law)) for c, law in laws.items()},
    )
