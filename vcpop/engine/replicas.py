"""Driving independent copies of a Markov chain in short slices, so that a run can stop anywhere."""

import math
import time
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

import numpy as np

from vcpop.engine.run import Run, State

SLICE_SECONDS = 0.1  # between looks at the signal flag
LONGEST_SYNC_SECONDS = 5.0  # between the moments at which all replicas have made the same steps


class Chain(Protocol):
    """A Markov chain whose step t depends only on its state, its replica's number and t."""

    name: str
    steps_per_sweep: int

    @property
    def row_shape(self) -> tuple[int, ...]:
        """The shape of one sweep's measurements."""

    @property
    def replicas(self) -> int:
        """How many independent copies are run."""

    def start(self, replica: int) -> State:
        """The arrays of one replica before its first step."""

    def advance(self, replica: int, state: State, first: int, last: int, sums: np.ndarray) -> None:
        """Take steps `first` to `last` - 1, adding the measurements of sweep t to `sums[t]`."""


AnyChain = TypeVar("AnyChain", bound=Chain)


class Replicas(Generic[AnyChain]):
    """The replicas of a chain as far as they have come, kept inside the run's checkpoint."""

    def __init__(self, run: Run, chain: AnyChain) -> None:
        self.run, self.chain = run, chain
        self._sync_steps = 1
        self._pace = 0.0  # steps per second

    def _key(self, *parts: object) -> str:
        return "/".join(map(str, (self.chain.name, *parts)))

    @property
    def has_started(self) -> bool:
        """Whether the run's state knows these replicas."""
        return self._key("steps") in self.run.state

    @property
    def _steps(self) -> np.ndarray:
        """How many steps each replica has made."""
        return self.run.state.get(self._key("steps"), np.zeros(1, np.int64))

    @property
    def sweeps(self) -> int:
        """How many every replica has completed."""
        return int(self._steps.min()) // self.chain.steps_per_sweep

    def begin(self, states: list[State]) -> None:
        """Start from these arrays, and not from the chain's own."""
        for replica, state in enumerate(states):
            self.run.keep(self._key("state", replica), state)
        self.run.state[self._key("steps")] = np.zeros(self.chain.replicas, np.int64)

    def states(self) -> list[State]:
        """The replicas' arrays, started now if they have not been."""
        numbers = range(self.chain.replicas)
        if not self.has_started:
            self.begin([self.chain.start(replica) for replica in numbers])
        return [self.run.arrays(self._key("state", replica)) for replica in numbers]

    def release(self) -> None:
        """Free the populations; the measurements stay."""
        self.run.forget(self._key("state"))

    def _sums(self, sweeps: int) -> np.ndarray:
        """Room for the measurements of that many sweeps."""
        chain, old = self.chain, self.run.state.get(self._key("sums"))
        if old is not None and old.shape[1] >= sweeps:
            return old
        sums = np.zeros((chain.replicas, sweeps + sweeps // 4, *chain.row_shape))
        if old is not None:
            sums[:, : old.shape[1]] = old
        self.run.state[self._key("sums")] = sums
        return sums

    def extend(
        self, sweeps: int, at_least: int = 0, progress: Callable[[int], None] | None = None
    ) -> np.ndarray:
        """The measurements [replica, sweep, ...] of the first `sweeps` sweeps.

        When time runs out there are fewer, but never fewer than `at_least`.
        """
        while self.sweeps < sweeps:
            in_step = np.ptp(self._steps) == 0
            if in_step and self.sweeps >= at_least and self.run.should_stop():
                break
            is_first = not self._pace
            self._advance(sweeps * self.chain.steps_per_sweep)
            if is_first:
                self.run.expect((at_least - self.sweeps) * self.chain.steps_per_sweep / self._pace)
            if progress:
                progress(self.sweeps)
            self.run.poll()
        reached = min(sweeps, self.sweeps)
        return self._sums(reached)[:, :reached]

    def _sync_seconds(self) -> float:
        """How long the replicas run on their own. Meeting often makes each wait for the slowest."""
        run = self.run
        seconds = min(max(run.seconds / 4, SLICE_SECONDS), LONGEST_SYNC_SECONDS)
        time_left = (run.max_time or math.inf) - run.seconds
        return max(min(seconds, run.save_every, time_left / 2), 0.01)

    def _advance(self, goal: int) -> None:
        """Bring all replicas to one later step. Only a signal leaves them at different ones."""
        chain, states, steps = self.chain, self.states(), self._steps
        first = int(steps.min())
        last = min(max(first + self._sync_steps, int(steps.max())), goal)
        sums = self._sums(last // chain.steps_per_sweep + 1)
        if not self._pace:
            self.run.off_the_clock(lambda: chain.advance(0, states[0], first, first, sums[0]))
        stride = max(1, int(self._pace * SLICE_SECONDS))

        def catch_up(replica: int) -> None:
            while (step := int(steps[replica])) < last and not self.run.stop.is_set():
                steps[replica] = min(step + stride, last)
                chain.advance(replica, states[replica], step, int(steps[replica]), sums[replica])

        before = time.monotonic()
        self.run.each(catch_up, chain.replicas)
        self._pace = (last - first) / max(time.monotonic() - before, 1e-6)
        # The first timings are rough, so the stride grows in stages.
        self._sync_steps = max(1, min(8 * self._sync_steps, int(self._pace * self._sync_seconds())))
