"""Driving kernels in short slices, between which come threads, clocks, signals and checkpoints."""

import hashlib
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

import numpy as np

from vcpop.errors import Stopped

State = dict[str, np.ndarray]
Value = TypeVar("Value")
SLICE_SECONDS = 0.1  # between looks at the signal flag
LONGEST_LEG_SECONDS = 5.0


def stream_key(*names: object) -> np.uint64:
    """The random stream of the piece of work that `names` describe."""
    return np.uint64(int.from_bytes(hashlib.sha256(repr(names).encode()).digest()[:8], "little"))


def aligned(shape: tuple[int, ...]) -> np.ndarray:
    """Zeroed float32 samples whose rows start on cache lines."""
    count = math.prod(shape)
    raw = np.zeros(count + 32, np.float32)
    start = -raw.ctypes.data % 128 // 4
    return raw[start : start + count].reshape(shape)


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


@dataclass
class Run:
    """What a point's computation may use, and how it reports back. None of it changes a number."""

    threads: Callable[[], int] = lambda: 1
    max_time: float | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    report: Callable[[float], None] = lambda fraction: None
    save: Callable[[State], None] | None = None
    save_every: float = math.inf
    # Everything that a checkpoint holds. A solver that is run again on it takes the same
    # decisions, finds its sweeps already made, and so ends with the same bits.
    kept: State = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._last_saved = time.monotonic()
        self._started = self._last_saved - float(self.kept.get("seconds", 0.0))

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def out_of_time(self) -> bool:
        return self.max_time is not None and self.seconds > self.max_time

    def off_the_clock(self, work: Callable[[], Value]) -> Value:
        """Compile or load a kernel without charging the point's time limit."""
        before = time.monotonic()
        value = work()
        self._started += time.monotonic() - before
        return value

    def poll(self) -> None:
        """Call where `kept` is consistent: write a checkpoint if one is due, and heed a signal."""
        stopping = self.stop.is_set()
        due = stopping or time.monotonic() - self._last_saved > self.save_every
        if due and self.save and self.kept:
            self.save({**self.kept, "seconds": np.array(self.seconds)})
            self._last_saved = time.monotonic()
        if stopping:
            raise Stopped

    def each(self, work: Callable[[int], object], count: int) -> None:
        """Call `work` on 0 to `count` - 1, on as many threads as are free."""
        threads = min(self.threads(), count)
        if threads <= 1:
            for index in range(count):
                work(index)
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(work, range(count)))


class Walk:
    """The replicas of a chain as far as they have come, kept inside the run's checkpoint."""

    def __init__(
        self, run: Run, chain: Chain, start: Callable[[], list[State]] | None = None
    ) -> None:
        self.run, self.chain = run, chain
        self._start = start or (lambda: [chain.start(r) for r in range(chain.replicas)])
        self._leg_steps = 1
        self._pace = 0.0  # steps per second

    def _key(self, *parts: object) -> str:
        return "/".join(map(str, (self.chain.name, *parts)))

    @property
    def _steps(self) -> np.ndarray:
        """Of each replica."""
        return self.run.kept.get(self._key("steps"), np.zeros(1, np.int64))

    @property
    def sweeps(self) -> int:
        return int(self._steps.min()) // self.chain.steps_per_sweep

    def state(self, replica: int) -> State:
        prefix = self._key("state", replica, "")
        kept = self.run.kept.items()
        return {name.removeprefix(prefix): a for name, a in kept if name.startswith(prefix)}

    def states(self) -> list[State]:
        """The replicas' arrays, started now if they have not been."""
        if self._key("steps") not in self.run.kept:
            for replica, state in enumerate(self._start()):
                self.run.kept.update({self._key("state", replica, k): v for k, v in state.items()})
            self.run.kept[self._key("steps")] = np.zeros(self.chain.replicas, np.int64)
        return [self.state(replica) for replica in range(self.chain.replicas)]

    def release(self) -> None:
        """Free the populations; the measurements stay."""
        for name in [name for name in self.run.kept if name.startswith(self._key("state", ""))]:
            del self.run.kept[name]

    def _sums(self, sweeps: int) -> np.ndarray:
        """Room for the measurements of that many sweeps."""
        chain, old = self.chain, self.run.kept.get(self._key("sums"))
        if old is not None and old.shape[1] >= sweeps:
            return old
        sums = np.zeros((chain.replicas, sweeps + sweeps // 4, *chain.row_shape))
        if old is not None:
            sums[:, : old.shape[1]] = old
        self.run.kept[self._key("sums")] = sums
        return sums

    def extend(
        self, sweeps: int, at_least: int = 0, progress: Callable[[int], None] | None = None
    ) -> np.ndarray:
        """The measurements [replica, sweep, ...] of the first `sweeps` sweeps.

        When time runs out there are fewer, but never fewer than `at_least`.
        """
        while self.sweeps < sweeps:
            level = np.ptp(self._steps) == 0
            if level and self.sweeps >= at_least and self.run.out_of_time:
                break
            self._advance(sweeps * self.chain.steps_per_sweep)
            if progress:
                progress(self.sweeps)
            self.run.poll()
        reached = min(sweeps, self.sweeps)
        return self._sums(reached)[:, :reached]

    def _leg_seconds(self) -> float:
        """How long the replicas run on their own. Meeting often makes each wait for the slowest."""
        run = self.run
        seconds = min(max(run.seconds / 4, SLICE_SECONDS), LONGEST_LEG_SECONDS)
        return max(min(seconds, run.save_every, (run.max_time or math.inf) / 10), 0.01)

    def _advance(self, goal: int) -> None:
        """One leg. Only a signal leaves the replicas at different steps."""
        chain, states, steps = self.chain, self.states(), self._steps
        first = int(steps.min())
        last = min(max(first + self._leg_steps, int(steps.max())), goal)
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
        self._leg_steps = max(1, min(8 * self._leg_steps, int(self._pace * self._leg_seconds())))
