"""From a measurement of a solution to its value and its error."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from vcpop.engine.replicas import Chain, Replicas
from vcpop.engine.run import Run
from vcpop.engine.statistics import estimate
from vcpop.models.vertex_cover.inside.laws import Solution

SIDES = (-1, 1)  # the two replicas of a sampled source stand one error to either side of the row


class Measurement(NamedTuple):
    """Some numbers that any solution has."""

    name: str
    size: int
    of: Callable[[Solution], np.ndarray]


class Measured(NamedTuple):
    """Two arrays [number]."""

    values: np.ndarray
    errors: np.ndarray


Source = Callable[[Measurement, Run], Measured]


class Handover(NamedTuple):
    """What a solver leaves in its draft. Neither source does any work until it is called.

    A grid has weights of both signs, which give smooth means very well, and bins very badly. So the
    histograms come from a second, finer grid with positive weights.
    """

    for_marginals: Source
    for_histograms: Source


def on_grids(solutions: Callable[[], Sequence[Solution]], floor: float) -> Source:
    """From a coarser and a finer solution. Their difference is the error, with a `floor` added."""

    def source(measurement: Measurement, run: Run) -> Measured:
        coarse, fine = map(measurement.of, solutions())
        return Measured(fine, np.abs(fine - coarse) + floor)

    return source


class Watched(Chain):
    """A population that is measured as it runs. Each of its replicas is one of `SIDES`."""

    replicas = len(SIDES)
    warmup: int  # measurements that are discarded
    length: int  # and those that are kept

    def __init__(self, measurement: Measurement) -> None:
        self.measurement, self.name = measurement, measurement.name
        self.row_shape = (measurement.size,)

    @property
    @abstractmethod
    def bias(self) -> float:
        """What the population's size may add to a share."""


def sampled(watched: Callable[[Measurement], Watched]) -> Source:
    """The error is that of the time series, or half the gap between the sides if that is larger."""

    def source(measurement: Measurement, run: Run) -> Measured:
        chain = watched(measurement)
        series = Replicas(run, chain).extend(chain.warmup + chain.length)[:, chain.warmup :]
        sides = series.mean(axis=1, keepdims=True)
        noise = np.array([estimate(each).error for each in np.moveaxis(series - sides, -1, 0)])
        values, gaps = sides.mean(axis=(0, 1)), np.ptp(sides, axis=0)[0] / 2
        # A rare event has a bias in proportion to its share.
        spread = 2 * np.sqrt(np.abs(values * (1 - values)))
        return Measured(values, np.hypot(np.maximum(noise, gaps), chain.bias * spread))

    return source
