"""From the facts that a solver states to a row's `status`, `stable` and `physical`.

Nothing else sets these three. docs/results.md has the rules as a table.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from vcpop.engine.statistics import Estimate

GAINS = ("rs_gain", "bug_gain", "survey_gain")
SIGMAS = 2  # a sign counts as known beyond this many errors
NO_SOLUTIONS = "unphysical: no solutions exist here, and these numbers describe none"


@dataclass
class Facts:
    """What a solver knows of its answer, beyond the gains and the complexity in its columns."""

    is_proven: bool = False  # the method is known to be exact here
    is_approximate: bool = False  # it is known not to be, whatever the gains say
    counts_nothing: bool = False  # the configurations that the row is about do not exist
    surveys_are_trivial: bool = False  # so there is one state, and its complexity is zero
    root_is_lost: bool = False  # y only stands in for the root of the complexity
    warmed_up: bool = True
    slope: Estimate | None = None  # of the complexity in y, where a finite y was given


class Verdict(NamedTuple):
    """The three labels, and what the row must say about them."""

    status: str
    stable: bool | None
    physical: bool | None
    warning: str | None


def estimate_of(columns: dict[str, Any], name: str) -> Estimate:
    """A column with its error, which is infinite where it is not known."""
    error = columns[f"{name}_err"]
    return Estimate(columns[name], math.inf if error is None else error)


def is_stable(columns: dict[str, Any]) -> bool | None:
    """Whether every gain is below 1; None without gains, or if their errors leave that open."""
    gains = [estimate_of(columns, name) for name in GAINS if columns.get(name) is not None]
    if any(gain.mean - gain.error > 1 for gain in gains):
        return False
    if gains and all(gain.mean + gain.error < 1 for gain in gains):
        return True
    return None


def _is_physical(columns: dict[str, Any], facts: Facts) -> tuple[bool | None, str | None]:
    """Whether the states of the row exist, and the warning that goes with the answer."""
    if facts.counts_nothing:
        return False, NO_SOLUTIONS
    if facts.surveys_are_trivial:
        return True, None
    if "complexity" not in columns or facts.root_is_lost or not facts.warmed_up:
        return None, None
    complexity, slope = estimate_of(columns, "complexity"), facts.slope
    if complexity.mean < -SIGMAS * complexity.error:
        return False, "unphysical: the complexity is negative at this y"
    if slope is None or slope.mean < -SIGMAS * slope.error:
        return True, None
    if slope.mean > SIGMAS * slope.error:
        return False, "unphysical: the complexity still rises with y"
    return None, "may be unphysical: the complexity's slope in y is not resolved"


def judge(columns: dict[str, Any], facts: Facts) -> Verdict:
    """The labels of a row. It is an approximation unless there is a reason to believe more."""
    stable, (physical, warning) = is_stable(columns), _is_physical(columns, facts)
    may_be_unphysical = physical is False or (physical is None and "complexity" in columns)
    if facts.is_approximate or may_be_unphysical or stable is False:
        status = "approximation"
    elif facts.is_proven:
        status = "exact"
    elif stable and facts.warmed_up:
        status = "stable"
    else:
        status = "approximation"
    return Verdict(status, stable, physical, warning)


def shared_labels(rows: list[Any]) -> dict[str, Any]:
    """The labels of a mean of rows: the weakest status, and the rest where all rows agree."""
    labels: dict[str, Any] = {}
    for name in ("stable", "physical"):
        values = {getattr(row, name) for row in rows}
        labels[name] = values.pop() if len(values) == 1 else None
    weakest_first = (None, "approximation", "stable", "exact")  # earlier releases left some null
    return labels | {"status": min((row.status for row in rows), key=weakest_first.index)}
