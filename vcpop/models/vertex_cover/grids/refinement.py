"""The error of a grid, from how its columns change as it is refined."""

import math
from collections.abc import Callable, Iterable
from typing import TypeVar

Columns = dict[str, float]
Step = TypeVar("Step")


def _remainder(values: list[float], noise: float) -> float:
    """How far the last value may be from the limit: its change, or more if they fall slowly."""
    last = abs(values[-1] - values[-2])
    if len(values) < 3 or last < noise:
        return last
    ratio = min(last / max(abs(values[-2] - values[-3]), noise), 0.9)
    return last * max(1.0, ratio / (1 - ratio))


def refine(
    solve: Callable[[Step], Columns],
    first: Columns,
    steps: Iterable[Step],
    goal: float,
    noise: float,
) -> tuple[Columns, Columns]:
    """Take ever finer `steps` along one axis until the entropy changes by less than `goal`.

    Returns the last columns and their errors. Changes below `noise` are those of the iteration.
    """
    found, errors = [first], dict.fromkeys(first, math.inf)
    for step in steps:
        found.append(solve(step))
        errors = {name: _remainder([each[name] for each in found], noise) for name in first}
        if errors["entropy"] <= goal:
            break
    return found[-1], errors
