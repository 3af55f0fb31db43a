"""The calibrated population in the form that `inside/` measures.

Its surveys are signed weights on a coarse grid, which cannot be cut into bins. So for the
histograms each carries a twin: the same law with positive weights on a fine grid. A twin has the
same inputs as its survey, gets its weight, and is kept or dropped with it.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, cast

import numpy as np

from vcpop.engine.grids import stencil
from vcpop.engine.run import stream_key
from vcpop.engine.saved import State
from vcpop.models.vertex_cover.condensed.population import CalibratedPopulation, as_iteration
from vcpop.models.vertex_cover.condensed.thermal import SurveyAxis
from vcpop.models.vertex_cover.inside.laws import LINEAR, LogOddsLaw, chance
from vcpop.models.vertex_cover.inside.sources import SIDES, Measurement, Watched

TWIN_SPACINGS = (1 / 20, 1 / 32)  # of the two replicas, whose gap so includes the error of the grid
TWIN_REACH = 8.0  # in S beyond beta; a vertex is then in the last bin, and sends almost nothing
TWIN_TILT = 14.0  # exp(-TWIN_TILT) damps what wraps round the FFT
WARMUP = 14  # generations, in which the twins lose the coarse grid that they start from
LENGTH = 16  # generations that are measured
BIAS = 0.5  # of a share, times the population


class _Surveys(NamedTuple):
    """One generation, as `inside.laws.Solution` asks."""

    axis: SurveyAxis
    surveys: np.ndarray
    rng: np.random.Generator
    of_twins: dict[str, LogOddsLaw]

    def by_degree(self, degrees: np.ndarray) -> Iterator[LogOddsLaw]:
        """Each vertex gains one input at a time, and each survey is used equally often."""
        axis, transforms = self.axis, self.axis.transforms(self.surveys)
        products, reached = np.ones_like(transforms), 0
        for degree in degrees:
            for _ in range(reached, degree):
                products *= self.rng.permutation(transforms)
            reached, weighted = degree, axis.sums(products) * axis.reweighting
            yield axis.nodes.law_of(np.mean(weighted / weighted.sum(axis=1)[:, None], axis=0))

    def laws(self) -> dict[str, LogOddsLaw]:
        return self.of_twins


class _Twins:
    """The fine grid. A twin is [node], and its last node holds all larger S."""

    def __init__(self, axis: SurveyAxis, spacing: float) -> None:
        self.axis, self.spacing = axis, spacing
        self.sums = spacing * np.arange(round((axis.beta + TWIN_REACH) / spacing) + 1)
        self.length = 2 ** int(np.ceil(np.log2(1.5 * self.sums.size)))
        self.tilt = np.exp(-TWIN_TILT / self.length * np.arange(self.sums.size))

    def messages(self, laws: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
        """[member, step]: the laws of s that laws over these log-odds send."""
        nodes, weights = stencil(np.logaddexp(0, log_odds) / self.spacing, LINEAR)
        binned = np.zeros((self.sums.size, len(laws)))
        for side in range(LINEAR):
            places = np.minimum(nodes[:, side], self.sums.size - 1)
            np.add.at(binned, places, laws.T * weights[:, side, None])
        return binned.T

    def summed(self, products: np.ndarray) -> np.ndarray:
        """[member, node]: the laws of S, from the products of `transforms`."""
        sums = np.fft.irfft(products, self.length)[:, : self.sums.size] / self.tilt
        sums[:, -1] += 1 - sums.sum(axis=1)
        return np.asarray(sums)

    def transforms(self, messages: np.ndarray) -> np.ndarray:
        return np.fft.rfft(messages * self.tilt, self.length)

    def outputs(self, sums: np.ndarray, beta: float) -> tuple[np.ndarray, np.ndarray]:
        """The log-odds of the nodes, and the reweighted laws over them."""
        log_odds = np.append(beta - self.sums[:-1], -np.inf)
        weighted = sums * np.exp(self.axis.m * np.logaddexp(0, log_odds))
        return log_odds, weighted / weighted.sum(axis=1)[:, None]

    def matched(self, sums: np.ndarray, weights: np.ndarray, density: float) -> float:
        """The beta at which the twins have the mean rho of their surveys.

        It differs from the true one by about 1e-3. Without that, their mean would oscillate.
        """
        log_odds, laws = self.outputs(sums, self.axis.beta)
        rho = chance(log_odds)
        means, squares = laws @ rho, laws @ rho**2
        slope = weights @ (means - squares + self.axis.m * (squares - means**2))
        return float(self.axis.beta + (density - weights @ means) / slope)

    def law_of(self, log_odds: np.ndarray, masses: np.ndarray) -> LogOddsLaw:
        return LogOddsLaw(log_odds[:-1], masses[:-1], self.spacing, far_below=masses[-1])


class WatchedSurveys(Watched):
    """A step is one generation."""

    def __init__(
        self,
        measurement: Measurement,
        population_at: Callable[[int], CalibratedPopulation],
        has_twins: bool,
    ) -> None:
        """`population_at` gives a settled population on one of the `SIDES`."""
        super().__init__(measurement)
        self.populations, self.has_twins = list(map(population_at, SIDES)), has_twins
        self.warmup, self.length = (WARMUP, LENGTH) if has_twins else (0, 2 * LENGTH)
        self.axes = [cast(SurveyAxis, each.axis) for each in self.populations]
        self.twins = list(map(_Twins, self.axes, TWIN_SPACINGS))

    @property
    def bias(self) -> float:
        return BIAS / self.populations[0].size

    def start(self, replica: int) -> State:
        state = self.populations[replica].start(replica)
        if self.has_twins:
            log_odds = self.axes[replica].nodes.log_odds
            state["twins"] = self.twins[replica].messages(state["surveys"], log_odds).copy()
        return state

    def _generation(
        self, replica: int, state: State, rng: np.random.Generator
    ) -> dict[str, LogOddsLaw]:
        """Make one, and give the laws of its twins."""
        population, twins = self.populations[replica], self.twins[replica]
        found = population.calibrated(state, rng)
        cavity, vertex = found.samples()
        kept = population.renew(state, found, cavity, rng)
        if not self.has_twins:
            return {}
        sums = twins.summed(
            found.new.wiring.combined(twins.transforms(state["twins"]), np.multiply)
        )
        density = cavity.weights @ cavity.surveys @ population.axis.marginal
        log_odds, laws = twins.outputs(sums, twins.matched(sums, cavity.weights, density))
        state["twins"][:] = np.vstack([twins.messages(laws, log_odds), state["twins"]])[kept]
        return {
            "covered": twins.law_of(log_odds, vertex.weights @ laws),
            "field": twins.law_of(log_odds, cavity.weights @ laws),
        }

    def advance(self, replica: int, state: State, first: int, last: int, sums: np.ndarray) -> None:
        for step in range(first, last):
            key = stream_key(self.populations[replica].stream, self.name, replica, step)
            rng = np.random.default_rng(key)
            with as_iteration():
                laws = self._generation(replica, state, rng)
                solution = _Surveys(self.axes[replica], state["surveys"], rng, laws)
                sums[step] = self.measurement.of(solution)
