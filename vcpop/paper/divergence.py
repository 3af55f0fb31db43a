"""How the RS fields grow when nothing cuts them."""

import numpy as np

from vcpop.engine.replicas import Replicas
from vcpop.engine.run import Run
from vcpop.models.vertex_cover.ensembles.populations import MessagePools
from vcpop.models.vertex_cover.leaf_removal import CoverLaw

EARLY, LATE = 100, 600  # sweeps


def field_growth(c: float) -> float:
    """The factor by which the mean of |s| grows between an early and a late sweep."""
    pools = MessagePools("growth", CoverLaw.poisson(c), "growth", 32768, 0, 1, eps=0.0)
    replicas, means = Replicas(Run(), pools), []
    for sweeps in (EARLY, LATE):
        replicas.extend(sweeps)
        means.append(np.abs(replicas.state(0)["pools"]).mean(dtype=np.float64))
    return float(means[1] / means[0])
