"""The threads, clock, signal flag and checkpoint state of one point's computation."""

import contextlib
import hashlib
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from vcpop.errors import Stopped

State = dict[str, np.ndarray]
Value = TypeVar("Value")


def stream_key(*names: object) -> np.uint64:
    """The random stream of the piece of work that `names` describe."""
    return np.uint64(int.from_bytes(hashlib.sha256(repr(names).encode()).digest()[:8], "little"))


@dataclass
class Run:
    """What a point's computation may use, and how it reports back. None of it changes a number."""

    threads: Callable[[], int] = lambda: 1
    max_time: float | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    report: Callable[[float], None] = lambda fraction: None
    save: Callable[[State], None] | None = None
    will_finish: Callable[[], None] = lambda: None
    save_every: float = math.inf
    # Everything that a checkpoint holds. A solver that is run again on it takes the same
    # decisions, finds its sweeps already made, and so ends with the same bits.
    state: State = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._last_saved = time.monotonic()
        self._started = self._last_saved - float(self.state.get("seconds", 0.0))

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
        """Call where `state` is consistent: write a checkpoint if one is due, and heed a signal."""
        stopping = self.stop.is_set()
        due = stopping or time.monotonic() - self._last_saved > self.save_every
        if due and self.save and self.state:
            self.save({**self.state, "seconds": np.array(self.seconds)})
            self._last_saved = time.monotonic()
        if stopping:
            raise Stopped

    @contextlib.contextmanager
    def finishing_when_stopped(self) -> Iterator[None]:
        """For work that answers a signal with its best result so far, and not with a checkpoint.

        Whoever stops the run then waits for the row. In Python's main thread Ctrl-C sets `stop`.
        """
        self.will_finish()
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: self.stop.set())
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def on_one_thread(self) -> "Run":
        """For a piece of work inside `each`: the same clock and signal flag, and nothing else."""
        return Run(
            max_time=self.max_time, stop=self.stop, state={"seconds": np.array(self.seconds)}
        )

    def each(self, work: Callable[[int], object], count: int) -> None:
        """Call `work` on 0 to `count` - 1, on as many threads as are free."""
        threads = min(self.threads(), count)
        if threads <= 1:
            for index in range(count):
                work(index)
        else:
            with ThreadPoolExecutor(threads) as pool:
                try:
                    list(pool.map(work, range(count)))
                except KeyboardInterrupt:
                    self.stop.set()  # or leaving the pool would wait for the work to end
                    raise
