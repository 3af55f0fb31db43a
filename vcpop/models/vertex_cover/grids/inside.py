"""The solutions of the grids at T > 0, in the form that `inside/` measures."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from vcpop.engine.roots import anderson_fixed_point
from vcpop.engine.run import Poll
from vcpop.models.vertex_cover.grids.thermal_axis import ThermalAxis
from vcpop.models.vertex_cover.grids.thermal_rs import MOST_ITERATIONS, Messages, Uniform
from vcpop.models.vertex_cover.inside.laws import LINEAR, Inputs, LogOddsLaw, Solution, mixture
from vcpop.models.vertex_cover.inside.sources import Handover, on_grids
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

# The two grids of the histograms. Linear weights widen the sum of many small fields, so these are
# much finer than the bins, which are 0.075 wide in S at the narrowest.
HISTOGRAM_SPACINGS = (1 / 96, 1 / 192)
HISTOGRAM_RESIDUAL = 1e-8


class OneLaw(NamedTuple):
    """One law of the messages: that of RS, with m = 0, or the survey of a regular graph."""

    law: CoverLaw
    axis: ThermalAxis
    m: float
    masses: np.ndarray

    def _output(self, transform: np.ndarray) -> np.ndarray:
        masses = self.axis.sums(transform)[:, 0] * np.exp(self.m * self.axis.s)
        return np.asarray(masses / masses.sum())

    def _vertices(self, degrees: Inputs, transform: np.ndarray) -> LogOddsLaw:
        masses = degrees.isolated * self.axis.frozen(1)
        if degrees.isolated < 1:
            masses += (1 - degrees.isolated) * self._output(degrees.function(transform))
        return self.axis.law_of(masses)

    def by_degree(self, degrees: np.ndarray) -> Iterator[LogOddsLaw]:
        """As `Solution` asks."""
        transform = self.axis.transform(self.masses[:, None])
        return (self._vertices(Inputs.of_degree(int(k)), transform) for k in degrees)

    def laws(self) -> dict[str, LogOddsLaw]:
        """As `Solution` asks."""
        transform = self.axis.transform(self.masses[:, None])
        vertices = self._vertices(Inputs.of_law(self.law), transform)
        return {"covered": vertices, "field": self.axis.law_of(self.masses)}

    def with_positive_weights(self, spacing: float, poll: Poll) -> "OneLaw":
        """The same fixed point, on a grid that can be cut into bins."""
        axis = ThermalAxis(self.law, self.axis.beta, spacing, order=LINEAR)
        fine = self._replace(axis=axis)

        def update(masses: np.ndarray) -> np.ndarray:
            return fine._output(self.law.excess_function(axis.transform(masses[:, None])))

        start = axis.moved(self.masses, self.axis)
        within = max(HISTOGRAM_RESIDUAL, 100 * axis.residual)
        masses = anderson_fixed_point(update, start, axis.damping, poll, within, MOST_ITERATIONS)
        return fine._replace(masses=masses)


class OneMessage(NamedTuple):
    """RS on a regular graph, with all messages alike."""

    uniform: Uniform

    def by_degree(self, degrees: np.ndarray) -> Iterator[LogOddsLaw]:
        """As `Solution` asks."""
        return (LogOddsLaw(self.uniform.beta - k * self.uniform.s, np.ones(1)) for k in degrees)

    def laws(self) -> dict[str, LogOddsLaw]:
        """As `Solution` asks."""
        shares = self.uniform.law.degree
        degrees = np.flatnonzero(shares)
        vertices = mixture(list(self.by_degree(degrees)), list(shares[degrees]))
        return {"covered": vertices, "field": LogOddsLaw(self.uniform.log_odds, np.ones(1))}


def of_rs(solution: Uniform | Messages) -> OneLaw | OneMessage:
    """An RS solution in this form."""
    if isinstance(solution, Uniform):
        return OneMessage(solution)
    return OneLaw(solution.law, solution.axis, 0.0, solution.masses)


def handover(last_two: Sequence[OneLaw | OneMessage], floor: float, poll: Poll) -> Handover:
    """From the two finest grids of a row. `floor` is the error of its energy."""

    def for_histograms() -> Sequence[Solution]:
        if isinstance(finest := last_two[-1], OneMessage):
            return last_two
        return [finest.with_positive_weights(each, poll) for each in HISTOGRAM_SPACINGS]

    of_bins = floor + 100 * HISTOGRAM_RESIDUAL
    return Handover(on_grids(lambda: last_two, floor), on_grids(for_histograms, of_bins))
