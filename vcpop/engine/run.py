"""What a point's computation may use: a clock, signals, a checkpoint and threads.

This is the one owner of the promise that a run ends when it is told to. Work that may take long is
cut into bounded pieces, and polls between them.
"""

import contextlib
import copy
import hashlib
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from vcpop.engine.clock import Clock
from vcpop.engine.saved import Saved, State
from vcpop.errors import OutOfTime, Stopped
from vcpop.system.blas import one_blas_thread

ShouldStop = Callable[[], bool]  # for work that can end with what it has
Poll = Callable[[], object]  # for work that cannot; it raises when the work must end


def never() -> bool:
    """A `ShouldStop` or a `Poll` for work that has no run."""
    return False


def stream_key(*names: object) -> np.uint64:
    """The random stream of the piece of work that `names` describe."""
    return np.uint64(int.from_bytes(hashlib.sha256(repr(names).encode()).digest()[:8], "little"))


@dataclass
class Ending:
    """The flag by which a signal stops a run, and whether the run has ended early."""

    stop: threading.Event = field(default_factory=threading.Event)
    will_finish: Callable[[], None] = lambda: None  # asks whoever stops it to wait for its row
    was_cut_short: bool = False  # work was left undone, so the row is not converged
    was_interrupted: bool = False  # a signal did that, in work that gave a row all the same
    _finishes: bool = False

    def by_signal(self) -> None:
        """Raise `Stopped`; or, inside `with_best_result`, cut the run short."""
        if not self._finishes:
            raise Stopped
        self.was_interrupted = self.was_cut_short = True

    @contextlib.contextmanager
    def with_best_result(self) -> Iterator[None]:
        """For work that answers a signal with a checkpoint and with its best result so far.

        In Python's main thread Ctrl-C then sets `stop`.
        """
        self.will_finish()
        self._finishes = True
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: self.stop.set())
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@dataclass
class Saver:
    """Where the checkpoint goes, and how often."""

    write: Callable[[State], None] | None = None
    every: float = math.inf
    last: float = field(default_factory=time.monotonic)

    @property
    def is_due(self) -> bool:
        """Whether it is time for the next."""
        return time.monotonic() - self.last > self.every


@dataclass
class Threads:
    """Those that a point may use. Their number changes no result."""

    count: Callable[[], int]  # it grows as other points end
    stop: threading.Event

    def each(self, work: Callable[[int], object], pieces: int) -> None:
        """Call `work` on 0 to `pieces` - 1."""
        if (threads := min(self.count(), pieces)) <= 1:
            for index in range(pieces):
                work(index)
            return

        def on_worker(index: int) -> None:
            with one_blas_thread:
                work(index)

        with ThreadPoolExecutor(threads) as pool:
            try:
                list(pool.map(on_worker, range(pieces)))
            except KeyboardInterrupt:
                self.stop.set()  # or leaving the pool would wait for the work to end
                raise


@dataclass
class Progress:
    """The share of a point that is done, from that of the stage in hand."""

    show: Callable[[float], None]
    start: float = 0.0
    span: float = 1.0

    def report(self, fraction: float) -> None:
        """Of the stage in hand."""
        self.show(self.start + self.span * fraction)

    @contextlib.contextmanager
    def between(self, start: float, end: float) -> Iterator[None]:
        """Around a stage that takes the one in hand from one share to another."""
        outer = self.start, self.span
        self.start, self.span = self.start + self.span * start, self.span * (end - start)
        try:
            self.report(0.0)
            yield
        finally:
            self.start, self.span = outer


class Run:
    """The parts together, and the polls that consult them all."""

    def __init__(
        self,
        threads: Callable[[], int] = lambda: 1,
        max_time: float | None = None,
        state: State | None = None,
        saver: Saver | None = None,
        ending: Ending | None = None,
        report: Callable[[float], None] = lambda fraction: None,
    ) -> None:
        self.saved, self.saver = Saved({} if state is None else state), saver or Saver()
        self.clock = Clock(max_time, float(self.saved.state.get("seconds", 0.0)))
        self.ending, self._progress, self._reports = ending or Ending(), Progress(report), True
        self.threads = Threads(threads, self.ending.stop)

    def part(self, name: str, reports: bool = True) -> "Run":
        """For a sub-problem, which has its own arrays in the checkpoint.

        Unless it `reports`, its progress is not shown as that of the point.
        """
        part = copy.copy(self)
        part.saved = self.saved.part(name)
        part._reports = self._reports and reports
        return part

    def report(self, fraction: float) -> None:
        """Say what share of the work in hand is done."""
        if self._reports:
            self._progress.report(fraction)

    def progress_between(self, start: float, end: float) -> contextlib.AbstractContextManager[None]:
        """Around a stage that takes the work from one share to another."""
        return self._progress.between(start, end)

    def alone(self, max_time: float | None, seconds: float = 0.0) -> "Run":
        """For a piece of work on one thread, which shares only the signal flag."""
        state = {"seconds": np.array(seconds)}
        return Run(max_time=max_time, state=state, ending=Ending(self.ending.stop))

    def should_pause(self) -> bool:
        """For work on other threads, which cannot poll: whether to return to its caller."""
        return self.ending.stop.is_set() or self.clock.is_late or self.saver.is_due

    def save_checkpoint(self) -> None:
        """Write the saved arrays, which must be consistent."""
        # What follows a cut is a shortcut to a row, from which no run could continue.
        if self.saver.write and self.saved.state and not self.ending.was_cut_short:
            self.saver.write({**self.saved.state, "seconds": np.array(self.clock.seconds)})
        self.saver.last = time.monotonic()

    def poll(self) -> None:
        """Save a checkpoint if one is due, and heed a signal. The time limit plays no part."""
        is_signalled = self.ending.stop.is_set()
        if is_signalled or self.saver.is_due:
            self.save_checkpoint()
        if is_signalled:
            self.ending.by_signal()

    def poll_or_give_up(self) -> bool:
        """Poll, and give up if time is up: the caller must then end with what it has."""
        self.poll()
        if self.clock.is_late and not self.ending.was_cut_short:
            self.save_checkpoint()  # an attempt with a larger limit goes on from here
            self.ending.was_cut_short = True
        return self.ending.was_cut_short

    def poll_or_raise(self) -> None:
        """The same for work that has nothing true to show until it is done."""
        if self.poll_or_give_up():
            raise OutOfTime
