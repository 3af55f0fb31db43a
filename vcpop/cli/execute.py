"""Running points in the foreground: progress, signals, the table and the exit status."""

import logging
import math
import signal
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from vcpop.campaign.runner import Key, Outcome, Runner
from vcpop.cli.screen import Progress, counted, print_json, print_table
from vcpop.engine.point import Point
from vcpop.errors import explain

log = logging.getLogger("vcpop")
SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGUSR1") if hasattr(signal, name)
]
# How long a signal waits for the points to reach a checkpoint. A person is less patient than Slurm.
INTERRUPT_GRACE_SECONDS = 0.7
SCHEDULER_GRACE_SECONDS = 20.0


@dataclass(frozen=True)
class Finished:
    """The outcomes in the order of the points, and the exit status."""

    outcomes: list[Outcome]
    status: int


class _Signals:
    """Stops the runner on a signal, and says when to wait no longer for it."""

    def __init__(self, runner: Runner) -> None:
        self.runner = runner
        self.caught: list[signal.Signals] = []
        self._deadline = math.inf
        self._previous = {number: signal.signal(number, self._catch) for number in SIGNALS}

    def _catch(self, number: int, _: Any) -> None:
        if not self.caught:
            grace = INTERRUPT_GRACE_SECONDS if number == signal.SIGINT else SCHEDULER_GRACE_SECONDS
            self._deadline = time.monotonic() + grace
        self.caught.append(signal.Signals(number))
        self.runner.stop.set()

    @property
    def have_ended_the_run(self) -> bool:
        """A row or a checkpoint that is being saved is waited for, until a second Ctrl-C."""
        if not self.caught:
            return False
        insists = self.caught.count(signal.SIGINT) > 1
        is_late = time.monotonic() > self._deadline
        return not self.runner.busy or (is_late and (insists or not self.runner.saving))

    def restore(self) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)


def _received(outcome: Outcome, write_files: Callable[[Outcome], None] | None) -> Outcome:
    """Write a point's files, and report what went wrong with it."""
    if outcome.better:
        log.warning(f"{outcome.point.label}: an earlier attempt was better, and its row stays")
    if write_files and outcome.result:
        try:
            write_files(outcome)
        except (OSError, ValueError) as error:
            outcome = replace(outcome, failure=explain(error))
    if outcome.failure:
        log.error(f"error: {outcome.point.label}: {outcome.failure}")
    return outcome


def _print_ready(unprinted: deque[Point], outcomes: dict[Key, Outcome], is_last: bool) -> None:
    """Print JSON rows as soon as those before them have come; at the last, whatever has come."""
    while unprinted and (is_last or unprinted[0].key in outcomes):
        outcome = outcomes.get(unprinted.popleft().key)
        if outcome and outcome.result:
            print_json(outcome.result)
            for warning in outcome.result.warnings:
                log.warning(f"{outcome.point.label}: {warning}")


def execute(
    runner: Runner,
    as_json: bool,
    with_table: bool = True,
    write_files: Callable[[Outcome], None] | None = None,
) -> Finished:
    """Run all points, and show their rows. `write_files` gets each before the screen does."""
    outcomes: dict[Key, Outcome] = {}
    signals, progress = _Signals(runner), Progress(runner.to_compute)
    unprinted = deque(runner.points)
    reused = len(runner.points) - runner.to_compute
    if runner.to_compute:
        what = (
            runner.points[0].label
            if len(runner.points) == 1
            else counted(runner.to_compute, "point")
        )
        log.info(f"computing {what} on {counted(runner.threads, 'thread')}")
    runner.start()
    is_stopped = False
    while len(outcomes) < len(runner.points) and not is_stopped:
        is_stopped = signals.have_ended_the_run  # asked first, so that no last outcome is missed
        for outcome in runner.finished(wait=0.05):
            outcomes[outcome.point.key] = _received(outcome, write_files)
        if as_json:
            _print_ready(unprinted, outcomes, is_stopped)
        progress.show(len(outcomes) - reused, sum(list(runner.fractions.values())))
    progress.close()
    ordered = [outcomes[point.key] for point in runner.points if point.key in outcomes]
    if with_table and not as_json:
        print_table([outcome.result for outcome in ordered if outcome.result])
    _summarise(ordered, runner)
    if signals.caught:
        first, done = signals.caught[0], sum(not each.is_interrupted for each in ordered)
        log.warning(
            f"stopped by {first.name} with {done} of {len(runner.points)} points done; "
            "run the same command again to continue"
        )
        return Finished(ordered, 128 + first)
    signals.restore()
    have_failed = (each.failure or (each.result and each.result.valid is False) for each in ordered)
    return Finished(ordered, int(any(have_failed)))


def _summarise(outcomes: list[Outcome], runner: Runner) -> None:
    reused = sum(outcome.reused for outcome in outcomes)
    failed = sum(bool(outcome.failure) for outcome in outcomes)
    outdone = sum(bool(outcome.better) and not outcome.failure for outcome in outcomes)
    where = runner.store and runner.store.path
    if saved := len(outcomes) - reused - failed - outdone:
        log.info(f"saved {counted(saved, 'row')} in {where}")
    timed = {
        each.point.label: each.result.seconds or 0
        for each in outcomes
        if each.result and not each.reused
    }
    if timed:
        slowest = max(timed, key=timed.__getitem__)
        which = f"the slowest point, {slowest}," if len(timed) > 1 else "it"
        log.info(f"{which} took {timed[slowest]:.1f} s")
    if late := sum(outcome.can_continue for outcome in outcomes):
        log.info(f"{counted(late, 'point')} reached --max-time; a larger limit goes on from there")
    if reused:
        log.info(f"{reused} already in {where}; --force computes again")
    if failed and len(runner.points) > 1:
        log.error(f"{failed} of {len(runner.points)} points failed")
