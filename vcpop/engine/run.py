"""The threads, clock, signal flag and checkpoint state of one point's computation.

This is the one owner of the promise that a run ends when it is told to. Work that may take long is
cut into bounded pieces, and asks `Run.should_stop` between them.
"""

import contextlib
import hashlib
import json
import logging
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from vcpop.errors import Stopped

State = dict[str, np.ndarray]
ShouldStop = Callable[[], bool]
Value = TypeVar("Value")
log = logging.getLogger("vcpop")


def never() -> bool:
    """A `ShouldStop` for work that has no run."""
    return False


def stream_key(*names: object) -> np.uint64:
    """The random stream of the piece of work that `names` describe."""
    return np.uint64(int.from_bytes(hashlib.sha256(repr(names).encode()).digest()[:8], "little"))


def as_choices(choices: dict[str, Any]) -> State:
    """The entries of a checkpoint in which `Run.chosen` finds these values."""
    return {f"choice/{name}": np.array(json.dumps(value)) for name, value in choices.items()}


@dataclass
class Run:
    """What a point's computation may use, and how it reports back.

    None of it changes a number, unless the work is cut short. `was_cut_short` then says so.
    """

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
        self.was_cut_short = False
        self.was_interrupted = False  # by a signal, in work that gave a row all the same
        self._finishes_when_stopped = self._has_warned = False
        self._last_saved = time.monotonic()
        self._started = self._last_saved - float(self.state.get("seconds", 0.0))

    # The clock and the signal.

    @property
    def seconds(self) -> float:
        """The time that all attempts at the point have taken so far."""
        return time.monotonic() - self._started

    @property
    def _is_late(self) -> bool:
        return self.max_time is not None and self.seconds > self.max_time

    @property
    def _checkpoint_is_due(self) -> bool:
        return time.monotonic() - self._last_saved > self.save_every

    def should_stop(self) -> bool:
        """Poll, and say whether the work must end now with what it has.

        Ask only where a yes leaves work undone, since it marks the row as not converged.
        """
        self.poll()
        self.was_cut_short = self.was_cut_short or self.was_interrupted or self._is_late
        return self.was_cut_short

    def poll(self) -> None:
        """Call where `state` is consistent: write a checkpoint if one is due, and heed a signal."""
        stopping = self.stop.is_set()
        if stopping or self._checkpoint_is_due:
            # What follows a cut is a shortcut to a row, from which no run could continue.
            if self.save and self.state and not self.was_cut_short:
                self.save({**self.state, "seconds": np.array(self.seconds)})
            self._last_saved = time.monotonic()
        if stopping and not self._finishes_when_stopped:
            raise Stopped
        if stopping:
            self.was_interrupted = self.was_cut_short = True

    def should_pause(self) -> bool:
        """For the threads of `each`, which cannot poll: whether to return to their caller."""
        return self.stop.is_set() or self._is_late or self._checkpoint_is_due

    def off_the_clock(self, work: Callable[[], Value]) -> Value:
        """Compile or load a kernel without charging the point's time limit."""
        before = time.monotonic()
        value = work()
        self._started += time.monotonic() - before
        return value

    def expect(self, seconds: float) -> None:
        """Announce work that no row can do without, and warn if it cannot fit the time limit."""
        if self.max_time is not None and seconds > self.max_time and not self._has_warned:
            self._has_warned = True
            log.warning(
                f"the least work that gives a row takes about {seconds:.2g} s here, "
                f"so max-time = {self.max_time:g} s will be overrun"
            )

    @contextlib.contextmanager
    def finishing_when_stopped(self) -> Iterator[None]:
        """For work that answers a signal with a checkpoint and with its best result so far.

        Whoever stops the run then waits for the row. In Python's main thread Ctrl-C sets `stop`.
        """
        self.will_finish()
        self._finishes_when_stopped = True
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: self.stop.set())
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    # The checkpoint.

    def chosen(self, name: str, value: Any) -> Any:
        """A size or a stage as the run first chose it: `value`, unless the checkpoint has another.

        A later release may choose otherwise, and can so continue all the same. It is kept as JSON.
        """
        ((key, entry),) = as_choices({name: value}).items()
        return json.loads(str(self.state.setdefault(key, entry)))

    def arrays(self, name: str) -> State:
        """The arrays that `keep` was given under `name`; none if it has not been called."""
        prefix = f"{name}/"
        return {k.removeprefix(prefix): v for k, v in self.state.items() if k.startswith(prefix)}

    def keep(self, name: str, arrays: State) -> None:
        """Put arrays into the checkpoint. They are not copied, so it follows their changes."""
        self.state.update({f"{name}/{key}": array for key, array in arrays.items()})

    def kept(self, name: str, start: Value) -> Value:
        """A named tuple of arrays as the checkpoint has it; or else `start`, kept from now on."""
        named: Any = start
        if stored := self.arrays(name):
            return named._replace(**stored)  # type: ignore[no-any-return]
        self.keep(name, named._asdict())
        return start

    def forget(self, name: str) -> None:
        """Free the arrays that are kept under `name`."""
        for key in self.arrays(name):
            del self.state[f"{name}/{key}"]

    # Threads.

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
