"""Running points for a Python caller: a progress bar, and Ctrl-C that keeps the checkpoints."""

import time

from vcpop.campaign.runner import Key, Outcome, Runner
from vcpop.system.progress import Bar

GRACE_SECONDS = 0.7  # for the points to reach a checkpoint after an interrupt


def run_all(runner: Runner, progress: bool) -> list[Outcome]:
    """The outcomes in the order of the points."""
    outcomes: dict[Key, Outcome] = {}
    total = len(runner.points)
    with Bar(total, progress) as bar:
        runner.start()
        try:
            while len(outcomes) < total:
                outcomes |= {each.point.key: each for each in runner.finished(wait=0.1)}
                bar.n = min(len(outcomes) + sum(list(runner.fractions.values())), total)
                bar.set_description_str(f"{len(outcomes)} of {total} points")
        finally:
            runner.stop.set()
            end = time.monotonic() + GRACE_SECONDS
            while runner.busy and (runner.saving or time.monotonic() < end):
                time.sleep(0.01)
    return [outcomes[point.key] for point in runner.points]
