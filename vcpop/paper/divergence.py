"""How the RS fields grow when nothing cuts them."""

from collections.abc import Callable

import numpy as np

from vcpop.engine.population import Population
from vcpop.engine.replicas import Replicas
from vcpop.engine.run import Run
from vcpop.engine.saved import State
from vcpop.models.vertex_cover.population.populations import MessagePools
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

EARLY = 100  # sweeps, by which the start is forgotten
LATE = 600  # the growth is that from then to this sweep


def growth(population: Population, fields: Callable[[State], np.ndarray]) -> float:
    """The factor by which the mean of `fields` grows between an early and a late sweep."""
    replicas, means = Replicas(Run(), population), []
    for sweeps in (EARLY, LATE):
        replicas.extend(sweeps)
        means.append(fields(replicas.states()[0]).mean(dtype=np.float64))
    return float(means[1] / means[0])


def field_growth(c: float) -> float:
    """The growth of the mean of |s| in RS."""
    pools = MessagePools("growth", CoverLaw.poisson(c), "growth", 32768, 0, 1, eps=0.0)
    return growth(pools, lambda state: np.abs(state["pools"]))
