"""The error of a grid, from how its columns change as it is refined."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

Columns = dict[str, float]
Step = TypeVar("Step")
SLOWEST_FALL = 0.9  # the ratio assumed of changes that do not fall at all


def remaining_error(values: Sequence[float], noise: float = 0.0, fall: float = 0.0) -> float:
    """How far the last of the values of ever finer grids may be from their limit.

    That is its change, unless the change before says more. Changes that fall slowly will add up,
    if they are above the `noise` of the iteration. Where each is known to be at most `fall` times
    smaller than the last, a smaller one is chance.
    """
    last = 0.0 if values[-1] == values[-2] else abs(values[-1] - values[-2])  # both may be infinite
    if len(values) < 3 or last < noise:
        return last
    before = abs(values[-2] - values[-3])
    if fall:
        return max(last, before / fall)
    ratio = min(last / max(before, noise), SLOWEST_FALL)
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
        errors = {name: remaining_error([each[name] for each in found], noise) for name in first}
        if errors["entropy"] <= goal:
            break
    return found[-1], errors
