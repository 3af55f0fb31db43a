"""Rounds of local search on one connected graph. Each cools two walkers, and merges their sets."""

import math
from typing import NamedTuple

import numpy as np

from vcpop.covers.flow import merged
from vcpop.covers.search.keep_one_cover import filled
from vcpop.covers.search.local_search import Walker, advance_walker, walker_at
from vcpop.engine.run import Run, stream_key
from vcpop.graphs.adjacency import Adjacency

# Where each walker starts to cool, in mean weights. Large graphs gain from the first, and small
# ones leave their valleys by the second.
TEMPERATURES = (0.08, 0.22)
# Work is counted in visits to the end of an edge, for each walker. This is that of the first round.
TRIAL_WORK = 2e7
ROUND_WORK = 2.5e7  # that of each further round
ROUND_WORK_PER_END = 300  # a large graph gets at least this for each end
LEAST_WORK_PER_END = 20  # of a search that has no other method
SLICE_WORK = 2e6  # between two polls
FEWEST_SLICES = 16  # in a round
PATIENCE = 0.6  # the share of its work for which the search goes on without a gain


class _Progress(NamedTuple):
    """All but `chosen` are single numbers."""

    chosen: np.ndarray  # the heaviest set so far, as a mask
    trial: np.ndarray  # the weight after the first round
    rounds: np.ndarray
    last_gain: np.ndarray  # the rounds that were done then
    slices: np.ndarray  # of this round
    has_rival: np.ndarray  # whether another method's set has been merged in


class Improvement:
    """The search and its checkpoint. `scale` multiplies its work, and `bound` ends it."""

    def __init__(
        self, graph: Adjacency, weights: np.ndarray, bound: int, scale: float, stream: str, run: Run
    ) -> None:
        self.graph, self.weights, self.bound = graph, weights, bound
        self.scale, self.stream, self.run = scale, stream, run
        greedy, numbers = filled(graph, np.zeros(graph.n, bool)), (np.array(0) for _ in range(5))
        self.progress = run.saved.kept("component/improvement", _Progress(greedy, *numbers))

    @property
    def weight(self) -> int:
        """Of the heaviest set so far."""
        return int(self.weights[self.progress.chosen].sum())

    @property
    def is_over(self) -> bool:
        """Whether the bound is met, or the run must stop."""
        return self.weight >= self.bound or self.run.poll_or_give_up()

    def trial(self) -> int:
        """The weight after one short round, which shows how well this search suits the graph."""
        if not self.progress.rounds and not self.is_over:
            self._round(self.scale * TRIAL_WORK)
            self.progress.trial[...] = self.weight
        return int(self.progress.trial)

    def go_on(self, work: float) -> None:
        """Make rounds while they gain, for at most about `work` in all."""
        ends, progress = self.graph.neighbours.size, self.progress
        each = max(self.scale * work / len(TEMPERATURES), LEAST_WORK_PER_END * ends)
        usual = max(math.sqrt(self.scale) * ROUND_WORK, ROUND_WORK_PER_END * ends)
        rounds = math.ceil(each / usual)
        while progress.rounds <= min(rounds, progress.last_gain + PATIENCE * rounds):
            if self.is_over:
                return
            self._round(each / rounds)
            self.run.report(min(int(progress.rounds) / rounds, 1))

    def take_rival(self, chosen: np.ndarray) -> None:
        """Merge in the set of another method, once."""
        if not self.progress.has_rival:
            self._merge([chosen])
            self.progress.has_rival[...] = True

    def _merge(self, sets: list[np.ndarray]) -> None:
        best, before = self.progress.chosen, self.weight
        for chosen in sets:
            best = merged(self.graph, self.weights, best, chosen, self.run.poll_or_give_up)
        self.progress.chosen[:] = best
        if self.weight > before:
            self.progress.last_gain[...] = self.progress.rounds + 1

    def _round(self, work: float) -> None:
        run, progress, mean = self.run, self.progress, float(self.weights.mean())
        slices = max(math.ceil(work / SLICE_WORK), FEWEST_SLICES)
        walkers: list[Walker] = [
            run.saved.kept(
                f"component/walkers/{k}", walker_at(self.graph, self.weights, progress.chosen)
            )
            for k in range(len(TEMPERATURES))
        ]

        def advance(k: int) -> None:
            step = int(progress.slices)
            key = stream_key(self.stream, "improve", int(progress.rounds), k, step)
            temperature = mean * TEMPERATURES[k] * (1 - step / (slices - 1))
            advance_walker(self.graph, walkers[k], temperature, math.ceil(work / slices), key)

        while progress.slices < slices and not run.poll_or_give_up():
            run.threads.each(advance, len(walkers))
            progress.slices[...] += 1
        self._merge([walker.chosen for walker in walkers])
        run.saved.forget("component/walkers")
        progress.slices[...] = 0
        progress.rounds[...] += 1
