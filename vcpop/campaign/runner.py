"""Computing many points on the cores of one job, and saving each as it ends."""

import json
import queue
import threading
from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

from vcpop.engine.model import model_of
from vcpop.engine.point import Point
from vcpop.engine.run import Ending, Run, Saver
from vcpop.engine.saved import State
from vcpop.engine.solve import require_memory, solve, solver_for
from vcpop.errors import Stopped, explain
from vcpop.result import Result
from vcpop.storage.checkpoint import Checkpoint
from vcpop.storage.export import content_hash
from vcpop.storage.store import Store
from vcpop.system.imports import import_lock
from vcpop.system.machine import allotted_memory, spare_memory

USABLE_MEMORY = 0.8  # the share that is filled with points, since their sizes are rough
Key = tuple[Any, ...]  # a point's `key`


@dataclass(frozen=True)
class Outcome:
    """How one point ended."""

    point: Point
    result: Result | None = None
    failure: str | None = None  # beside a result, it says why that was not saved
    reused: bool = False
    is_interrupted: bool = False  # the result is the best so far, and a checkpoint continues it
    can_continue: bool = False  # the time limit ended it, and it has a checkpoint
    better: Result | None = None  # an earlier attempt that stays in the store in place of this one


def conventions_of_files(point: Point) -> dict[str, int]:
    """What changes a point's files, and not its row. It is kept beside their hashes."""
    values = {"first_vertex": point.first_vertex, "draw": getattr(point, "draw", None)}
    return {name: value for name, value in values.items() if value}


def _is_outdone(result: Result, stored: Result) -> bool:
    """A stored row that only keeps further columns of an earlier attempt is still this one."""
    return any(
        value is not None and value != kept
        for value, kept in zip(result.to_dict().values(), stored.to_dict().values(), strict=True)
    )


class Runner:
    """Points run side by side, and the last ones share out the threads that fall idle.

    The work is in daemon threads, so that the main thread is always free to heed a signal.
    """

    def __init__(
        self,
        points: list[Point],
        store: Store | None,
        threads: int,
        checkpoint_every: float,
        force: bool,
        again: Collection[Key] = (),
    ) -> None:
        """The points whose keys are in `again` are computed even if the store has their rows."""
        self.points, self.store, self.threads = points, store, threads
        self.checkpoint_every = checkpoint_every
        self.stop = threading.Event()
        self.fractions: dict[Key, float] = {}  # of each point under way
        self.saving: set[Key] = set()  # the points that a signal should wait for
        self._outcomes: queue.Queue[Outcome] = queue.Queue()
        self._workers: list[threading.Thread] = []
        allotted, largest = allotted_memory(), 1.0
        by_work: dict[str, list[Point]] = {}
        for point in points:
            may_reuse = not force and point.key not in again
            if found := store and may_reuse and store.reuse(point):
                self._outcomes.put(Outcome(point, found, reused=True))
            else:
                largest = max(largest, require_memory(point, allotted))
                by_work.setdefault(point.id, []).append(point)
        # Points with equal inputs share a checkpoint, so one worker takes them in turn.
        self._waiting = deque(by_work.values())
        self.to_compute = sum(map(len, self._waiting))
        self._side_by_side = max(1.0, USABLE_MEMORY * spare_memory() / largest)
        if all(solver_for(point).is_serial(point) for point, *_ in self._waiting):
            self._side_by_side = 1
        if store and self._waiting:
            store.require_writable()

    def start(self) -> None:
        """Begin to compute, and return at once."""
        for _ in range(int(min(self.threads, len(self._waiting), self._side_by_side))):
            self._workers.append(threading.Thread(target=self._work, daemon=True))
            self._workers[-1].start()

    @property
    def busy(self) -> bool:
        """Whether any worker is still running."""
        return any(worker.is_alive() for worker in self._workers)

    def join(self) -> None:
        """Wait for the workers."""
        for worker in self._workers:
            worker.join()

    def finished(self, wait: float) -> Iterator[Outcome]:
        """The outcomes that are ready, after waiting that long for a first one."""
        try:
            yield self._outcomes.get(timeout=wait)
            while True:
                yield self._outcomes.get_nowait()
        except queue.Empty:
            return

    def _work(self) -> None:
        while not self.stop.is_set():
            try:
                points = self._waiting.popleft()
            except IndexError:
                return
            for point in points:
                if self.stop.is_set() or not self._has_ended(point):
                    return

    def _has_ended(self, point: Point) -> bool:
        """Compute a point, and queue its outcome. False if a signal stopped it without one."""
        self.fractions[point.key] = 0.0
        try:
            outcome = self._compute(point)
        except Stopped:
            return False
        except Exception as error:
            outcome = Outcome(point, failure=explain(error))
        finally:
            del self.fractions[point.key]
            self.saving.discard(point.key)
        self._outcomes.put(outcome)
        return True

    def _compute(self, point: Point) -> Outcome:
        checkpoint = Checkpoint(self.store.checkpoint_path(point), point) if self.store else None

        def report(fraction: float) -> None:
            self.fractions[point.key] = min(max(fraction, 0.0), 0.99)

        def save(state: State) -> None:
            assert checkpoint
            self.saving.add(point.key)
            checkpoint.save(state)
            self.saving.discard(point.key)

        run = Run(
            threads=lambda: max(1, self.threads // max(len(self.fractions), 1)),
            max_time=point.max_time,
            saver=Saver(save if checkpoint else None, self.checkpoint_every),
            ending=Ending(self.stop, will_finish=lambda: self.saving.add(point.key)),
            report=report,
            state=checkpoint.load() if checkpoint else {},
        )
        result = solve(point, run)
        if point.outputs:
            with import_lock:
                outputs = {name: model_of(result).output(result, name) for name in point.outputs}
                hashes = {name: content_hash(output) for name, output in outputs.items()}
            result = replace(result, file_hashes=json.dumps(hashes | conventions_of_files(point)))
        outcome = Outcome(point, result, is_interrupted=run.ending.was_interrupted)
        if self.store and checkpoint:
            self.saving.add(point.key)
            try:
                stored = self.store.save(point, result)
            except (OSError, ValueError) as error:
                kept = self.store.rescue(point, result)
                where = f"; it is kept in {kept}" if kept else ""
                return Outcome(point, result, f"the row was not saved: {explain(error)}{where}")
            if not run.ending.was_cut_short:
                checkpoint.remove()
            elif not outcome.is_interrupted:
                outcome = replace(outcome, can_continue=checkpoint.path.exists())
            if _is_outdone(result, stored):
                return replace(outcome, better=stored)
        return outcome
