"""Running points in the foreground: progress, signals, the table and the exit status."""

import logging
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from vcpop.campaign.runner import Outcome, Runner
from vcpop.cli.screen import Progress, print_json, print_table
from vcpop.errors import explain
from vcpop.result import Result

log = logging.getLogger("vcpop")
SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGUSR1") if hasattr(signal, name)
]
# How long a signal waits for the points to reach a checkpoint. A person is less patient than Slurm.
GRACE_SECONDS = {signal.SIGINT: 0.7}
SCHEDULER_GRACE_SECONDS = 20.0


@dataclass(frozen=True)
class Finished:
    outcomes: list[Outcome]
    status: int


def execute(
    runner: Runner,
    as_json: bool,
    with_table: bool = True,
    write_files: Callable[[Result], None] | None = None,
) -> Finished:
    """`write_files` gets each row before the screen does."""
    outcomes: dict[str, Outcome] = {}
    caught: list[tuple[signal.Signals, float]] = []

    def on_signal(number: int, _: Any) -> None:
        caught.append((signal.Signals(number), time.monotonic()))
        runner.stop.set()

    def gives_up() -> bool:
        kind, when = caught[0]
        late = time.monotonic() - when > GRACE_SECONDS.get(kind, SCHEDULER_GRACE_SECONDS)
        insists = [kind for kind, _ in caught].count(signal.SIGINT) > 1
        return late and (insists or not runner.saving)

    previous = {number: signal.signal(number, on_signal) for number in SIGNALS}
    progress, printed = Progress(runner.to_compute), 0
    if runner.to_compute:
        what = runner.points[0].label if len(runner.points) == 1 else f"{runner.to_compute} points"
        log.info(f"computing {what} on {runner.threads} thread{'s' * (runner.threads > 1)}")
    runner.start()
    while len(outcomes) < len(runner.points):
        stopped = bool(caught) and (not runner.busy or gives_up())
        for outcome in runner.finished(wait=0.05):
            if write_files and outcome.result:
                try:
                    write_files(outcome.result)
                except (OSError, ValueError) as error:
                    outcome = replace(outcome, failure=explain(error))
            outcomes[outcome.point.id] = outcome
            if outcome.failure:
                log.error(f"error: {outcome.point.label}: {outcome.failure}")
        # JSON rows come as soon as those before them have.
        while as_json and printed < len(runner.points):
            ready = outcomes.get(runner.points[printed].id)
            if ready is None and not stopped:
                break
            printed += 1
            if ready and ready.result:
                print_json(ready.result)
                for warning in ready.result.warnings:
                    log.warning(f"{ready.point.label}: {warning}")
        if stopped:
            break
        computed = len(outcomes) - (len(runner.points) - runner.to_compute)
        progress.show(computed, sum(list(runner.fractions.values())))
    progress.close()
    ordered = [outcomes[point.id] for point in runner.points if point.id in outcomes]
    if with_table and not as_json:
        print_table([outcome.result for outcome in ordered if outcome.result])
    _summarise(ordered, runner)
    if caught:
        log.warning(
            f"stopped by {caught[0][0].name} with {len(ordered)} of {len(runner.points)} points "
            "done; run the same command again to continue"
        )
        return Finished(ordered, 128 + caught[0][0])
    for number, handler in previous.items():
        signal.signal(number, handler)
    return Finished(ordered, int(any(outcome.failure for outcome in ordered)))


def _summarise(outcomes: list[Outcome], runner: Runner) -> None:
    reused = sum(outcome.reused for outcome in outcomes)
    failed = sum(bool(outcome.failure) for outcome in outcomes)
    where = runner.store and runner.store.path
    if saved := len(outcomes) - reused - failed:
        log.info(f"saved {saved} row{'s' * (saved > 1)} in {where}")
    if reused:
        log.info(f"{reused} already in {where}; --force computes again")
    if failed and len(runner.points) > 1:
        log.error(f"{failed} of {len(runner.points)} points failed")
