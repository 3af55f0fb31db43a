"""Driving independent copies of a Markov chain in short slices, so that a run can stop anywhere."""

import math
import time
from collections.abc import Callable
from typing import Protocol

import numpy as np

from vcpop.engine.run import Run, State

SLICE_SECONDS = 0.1  # between looks at the signal flag
LONGEST_SYNC_SECONDS = 5.0  # between the moments at which all replicas have made the same steps


class Chain(Protocol):
    """A Markov chain whose step t depends only on its state, its replica's number and t."""

    name: str
    steps_per_sweep: int
    row_shape: tuple[int, ...]

    @property
    def replicas(self) -> int: ...

    def start(self, replica: int) -> State: ...

    def advance(self, replica: int, state: State, first: int, last: int, sums: np.ndarray) -> None:
        """Take steps `first` to `last` - 1, adding the measurements of sweep t to `sums[t]`."""


class Replicas:
    """The replicas of a chain as far as they have come, kept inside the run's checkpoint."""

    def __init__(
        self, run: Run, chain: Chain, start: Callable[[], list[State]] | None = None
    ) -> None:
        self.run, self.chain = run, chain
        self._start = start or (lambda: [chain.start(r) for r in range(chain.replicas)])
        self._sync_steps = 1
        self._pace = 0.0  # steps per second

    def _key(self, *parts: object) -> str:
        return "/".join(map(str, (self.chain.name, *parts)))

    @property
    def _steps(self) -> np.ndarray:
        """How many steps each replica has made."""
        return self.run.state.get(self._key("steps"), np.zeros(1, np.int64))

    @property
    def sweeps(self) -> int:
        return int(self._steps.min()) // self.chain.steps_per_sweep

    def state(self, replica: int) -> State:
        prefix = self._key("state", replica, "")
        arrays = self.run.state.items()
        return {name.removeprefix(prefix): a for name, a in arrays if name.startswith(prefix)}

    def states(self) -> list[State]:
        """The replicas' arrays, started now if they have not been."""
        if self._key("steps") not in self.run.state:
            for replica, state in enumerate(self._start()):
                self.run.state.update({self._key("state", replica, k): v for k, v in state.items()})
            self.run.state[self._key("steps")] = np.zeros(self.chain.replicas, np.int64)
        return [self.state(replica) for replica in range(self.chain.replicas)]

    def release(self) -> None:
        """Free the populations; the measurements stay."""
        for name in [name for name in self.run.state if name.startswith(self._key("state", ""))]:
            del self.run.state[name]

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
            if in_step and self.sweeps >= at_least and self.run.out_of_time:
                break
            self._advance(sweeps * self.chain.steps_per_sweep)
            if progress:
                progress(self.sweeps)
            self.run.poll()
        reached = min(sweeps, self.sweeps)
        return self._sums(reached)[:, :reached]

    def _sync_seconds(self) -> float:
        """How long the replicas run on their own. Meeting often makes each wait for the slowest."""
        run = self.run
        seconds = min(max(run.seconds / 4, SLICE_SECONDS), LONGEST_SYNC_SECONDS)
        return max(min(seconds, run.save_every, (run.max_time or math.inf) / 10), 0.01)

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
        self._sync_steps = max(1, min(8 * self._sync_steps, int(self._pace * self._sync_seconds())))
