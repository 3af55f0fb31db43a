"""The two gains of a population of surveys, from disturbances that travel along branches.

Let L be the map from a change in one input's survey to that in the output's. A bug is a positive
measure, which passes through rho^2 L, and `bug_gain` is the growth of its mass. A change of a
survey has no mass and passes through L, and `survey_gain` is the growth of its square. Both are
multiplied by the mean number of branches.

At each step a disturbed survey becomes one input of a new vertex, whose output is disturbed in
turn. Left alone, a few disturbances would soon outweigh all others. So they are drawn again in
proportion to their sizes. The state of each gain is [survey or disturbance, carrier, node].
"""

from dataclasses import dataclass

import numpy as np

from vcpop.engine.saved import State
from vcpop.models.vertex_cover.condensed.generation import Inputs, systematic_sample
from vcpop.models.vertex_cover.condensed.population import CalibratedPopulation
from vcpop.models.vertex_cover.energetic.gains import GAINS

LEAST_CHANCE = 0.1  # of being drawn, for inputs that nearly block a disturbance
STEPS = 3  # along the branches, for each generation
MOST_CARRIERS = 1024  # of a disturbance; they cost most of a generation, and leave 0.002 in a gain


@dataclass
class DisturbedPopulation(CalibratedPopulation):
    """It measures the growth of a bug, and of the square of a change in a survey."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.carriers = min(self.size, MOST_CARRIERS)
        self.row_shape, law = (STEPS, len(GAINS)), self.law
        if not law.is_poisson:  # in place of whole vertices: the inputs that a given input meets
            shares = np.append(law.excess[1:] * np.arange(1, law.excess.size), 0.0) / law.branches
            others = Inputs(shares, lambda x: law.excess_slope(x) / law.branches)
            self.laws = self.laws._replace(vertex=others)

    def start(self, replica: int) -> State:
        state, uncovered = super().start(replica), self.axis.marginal
        surveys = state["surveys"][np.arange(self.carriers) * self.size // self.carriers]
        bugs, changes = surveys * uncovered, surveys * (uncovered - (surveys @ uncovered)[:, None])
        for name, disturbances in zip(GAINS, (bugs, changes), strict=True):
            state[name] = np.array([surveys, disturbances])
        return state

    def _sizes(self, name: str, disturbances: np.ndarray) -> np.ndarray:
        if name == "bug_gain":
            return np.asarray(disturbances.sum(axis=1))
        return np.asarray(np.sum((disturbances @ self.axis.smooth_functions) ** 2, axis=1))

    def _passed(self, name: str, disturbed: np.ndarray, others: np.ndarray) -> np.ndarray:
        """[survey or disturbance, member, node], after one vertex with these other inputs."""
        axis = self.axis
        products = axis.transforms(disturbed)
        sent = axis.sums(np.multiply(products, others, out=products))
        sent *= axis.reweighting / (sent[0] @ axis.reweighting)[:, None]
        if name == "bug_gain":
            sent[1] *= axis.marginal**2
        else:
            sent[1] -= sent[0] * sent[1].sum(axis=1, keepdims=True)
        return sent

    def sweep(self, state: State, row: np.ndarray, rng: np.random.Generator) -> None:
        found = self.calibrated(state, rng)
        cavity, (weights, surveys, _) = found.samples()
        # Inputs that leave their vertex free to be uncovered pass the most on.
        passing = (surveys @ self.axis.marginal + LEAST_CHANCE) ** 2
        order, chances = np.argsort(passing), np.abs(weights) * passing
        for step, gain in np.ndindex(row.shape):
            name = GAINS[gain]
            drawn = rng.permutation(order[systematic_sample(chances[order], self.carriers, rng)])
            passed = self._passed(name, state[name], found.new.products[drawn])
            sizes = self._sizes(name, passed[1])
            grown = sizes * np.sign(weights[drawn]) * chances.sum() / passing[drawn]
            before = self._sizes(name, state[name][1]).sum()
            row[step, gain] = self.law.branches * grown.sum() / before
            rank = np.argsort(passed[0] @ self.axis.marginal)
            kept = rank[systematic_sample(np.maximum(grown, 0)[rank], self.carriers, rng)]
            state[name][:] = passed[:, kept]
            state[name][1] /= sizes[kept, None] ** (1 if name == "bug_gain" else 0.5)
        self.renew(state, found, cavity, rng)
