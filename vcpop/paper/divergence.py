"""How the RS fields grow when nothing cuts them."""

import numpy as np

from vcpop.graphs.degrees import DegreeLaw
from vcpop.solvers.populations import MessagePools
from vcpop.solvers.run import Run, Walk

EARLY, LATE = 100, 600  # sweeps


def field_growth(c: float) -> float:
    """The factor by which the mean of |s| grows between an early and a late sweep."""
    pools = MessagePools("growth", DegreeLaw.poisson(c), "growth", 32768, 0, 1, eps=0.0)
    walk, means = Walk(Run(), pools), []
    for sweeps in (EARLY, LATE):
        walk.extend(sweeps)
        means.append(np.abs(walk.state(0)["pools"]).mean(dtype=np.float64))
    return float(means[1] / means[0])
