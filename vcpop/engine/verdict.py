"""From the facts that a solver states to a row's `status`, `stable` and `physical`.

Nothing else sets these three. docs/results.md has the rules as a table.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from vcpop.engine.conditions import AtMost
from vcpop.engine.statistics import Estimate

GAINS = ("rs_gain", "bug_gain", "survey_gain")
SIGNED = ("entropy", "complexity")  # their signs decide what is physical
SIGMAS = 2  # a sign counts as known beyond this many errors
SURE_SIGMAS = 5  # and beyond this many in a run that did not finish, or at a borrowed y
BROKEN_SIGMAS = 3  # a condition counts as broken beyond this many errors
ROUNDING = 1e-9  # and beyond this share of its sides
DO_NOT_USE = "so do not use this row"
NEGATIVE_ENTROPY = "unphysical: the entropy is negative, which no number of configurations gives"
NO_SOLUTIONS = "unphysical: no solutions exist here, and these numbers describe none"


@dataclass
class Facts:
    """What a solver knows of its answer, beyond the gains and the complexity in its columns."""

    is_proven: bool = False  # the method is known to be exact here
    is_believed: bool = False  # it is not proven, but passes tests that the row does not show
    flaws: list[str] = field(default_factory=list)  # why it is not, whatever the gains say
    counts_nothing: bool = False  # the configurations that the row is about do not exist
    has_states: bool = False  # the phase has several, so that 1RSB needs surveys
    surveys_are_trivial: bool = False  # so there is one state, and its complexity is zero
    root_is_lost: bool = False  # so y is borrowed from elsewhere
    branch_is_unknown: bool = False  # the slope of the complexity at a given y was not measured
    is_finished: bool = True  # no stage of the work is missing
    sampled: set[str] = field(default_factory=set)  # the columns that rest on random numbers
    slope: Estimate | None = None  # of the complexity in y, where a finite y was given
    # Values from another route, such as the RS free energy, that the row's conditions name.
    references: dict[str, Estimate] = field(default_factory=dict)

    def absorb(self, other: "Facts") -> None:
        """Add those of a later stage. That one stage is exact proves nothing of the whole."""
        self.flaws += other.flaws
        self.counts_nothing |= other.counts_nothing
        self.surveys_are_trivial |= other.surveys_are_trivial
        self.root_is_lost |= other.root_is_lost
        self.is_finished &= other.is_finished
        self.sampled |= other.sampled
        self.slope = other.slope or self.slope
        self.references |= other.references


class Verdict(NamedTuple):
    """The three labels, and what the row must say about them."""

    status: str | None
    stable: bool | None
    physical: bool | None
    warning: str | None
    reason: str | None  # why it is an approximation
    broken: tuple[str, ...] = ()  # the conditions that it fails, so that it is not converged


def estimate_of(columns: dict[str, Any], name: str) -> Estimate:
    """A column with its error, which is infinite where it is not known."""
    error = columns[f"{name}_err"]
    return Estimate(columns[name], math.inf if error is None else error)


def is_stable(columns: dict[str, Any], sigmas: float = 1) -> bool | None:
    """Whether every gain is below 1; None without gains, or if their errors leave that open."""
    gains = [estimate_of(columns, name) for name in GAINS if columns.get(name) is not None]
    if any(gain.mean - sigmas * gain.error > 1 for gain in gains):
        return False
    if gains and all(gain.mean + sigmas * gain.error < 1 for gain in gains):
        return True
    return None


def _is_physical(columns: dict[str, Any], facts: Facts) -> tuple[bool | None, str | None]:
    """Whether the states of the row exist, and the warning that goes with the answer."""
    if facts.counts_nothing:
        return False, NO_SOLUTIONS
    sigmas = SIGMAS if facts.is_finished else SURE_SIGMAS
    entropy = estimate_of(columns, "entropy") if columns.get("entropy") is not None else None
    if entropy and entropy.mean < -sigmas * entropy.error:
        return False, NEGATIVE_ENTROPY
    if facts.surveys_are_trivial:
        return (True if entropy else None), None
    if "complexity" not in columns or facts.root_is_lost:
        return None, None
    complexity, slope = estimate_of(columns, "complexity"), facts.slope
    if complexity.mean < -sigmas * complexity.error:
        return False, "unphysical: the complexity is negative at this y, so no such states exist"
    if columns.get("group_complexity") is not None:
        of_groups = estimate_of(columns, "group_complexity")
        if of_groups.mean < -sigmas * of_groups.error:
            return False, "unphysical: the groups have a negative complexity, so none such exist"
    if facts.branch_is_unknown:
        return None, None
    if slope and slope.mean > sigmas * slope.error:
        return False, "unphysical: the complexity still rises with y; take a larger y"
    may_be_negative = complexity.mean != 0 and complexity.mean < sigmas * complexity.error
    falls = slope is None or slope.mean < -sigmas * slope.error
    may_be_negative |= not entropy or entropy.mean < sigmas * entropy.error
    if not facts.is_finished and (may_be_negative or not falls):
        return None, None
    if falls:
        return True, None
    return None, "may be unphysical: the complexity's slope in y is not resolved; lower --tol"


def _status(
    facts: Facts, stable: bool | None, physical: bool | None, has_complexity: bool
) -> tuple[str | None, str | None]:
    """With the reason for an approximation."""
    if physical is False:
        return "approximation", "unphysical"
    if facts.flaws:
        return "approximation", facts.flaws[0]
    if stable is False:
        return "approximation", "unstable"
    if not facts.is_finished:
        return None, None
    if physical is None and has_complexity:
        return "approximation", "y is a guess" if facts.root_is_lost else "may be unphysical"
    if facts.is_proven:
        return "exact", None
    if stable or facts.is_believed:
        return "stable", None
    return "approximation", "not shown to be stable"


def _side(side: str | float, columns: dict[str, Any], facts: Facts) -> Estimate | None:
    if not isinstance(side, str):
        return Estimate(side, ROUNDING if side == 0 else 0.0)
    if columns.get(side) is None:
        return facts.references.get(side)
    return estimate_of(columns, side) if f"{side}_err" in columns else Estimate(columns[side], 0.0)


def broken_conditions(
    columns: dict[str, Any], facts: Facts, conditions: Iterable[AtMost]
) -> tuple[str, ...]:
    """A few words on each condition that the row breaks beyond its errors."""
    broken = []
    for condition in conditions:
        low, high = (_side(side, columns, facts) for side in (condition.low, condition.high))
        if not low or not high:
            continue
        slack = 0.0
        if condition.allows_errors:
            rounding = ROUNDING * max(abs(low.mean), abs(high.mean))
            slack = BROKEN_SIGMAS * math.hypot(low.error, high.error) + rounding
        if low.mean > high.mean + slack:
            broken.append(f"{condition.statement}, {DO_NOT_USE}")
    return tuple(broken)


def sigmas_of_gains(facts: Facts) -> float:
    """The errors by which a gain must clear 1. That of a grid is already a bound."""
    is_sampled = bool(facts.sampled.intersection(GAINS))
    if not facts.is_finished or (is_sampled and facts.root_is_lost):
        return SURE_SIGMAS
    return SIGMAS if is_sampled else 1


def judge(
    columns: dict[str, Any], facts: Facts, conditions: Iterable[AtMost] = (), converged: bool = True
) -> Verdict:
    """The labels of a row. It is an approximation unless there is a reason to believe more."""
    if broken := broken_conditions(columns, facts, conditions):
        return Verdict(None, None, None, None, None, broken)
    has_complexity = "complexity" in columns
    if not converged and facts.sampled:
        # The errors of such a run cannot be trusted, so its numbers show nothing.
        needs_them = has_complexity or not facts.is_proven
        is_finished = facts.is_finished and not (needs_them and facts.sampled & {*GAINS, *SIGNED})
        columns = {name: value for name, value in columns.items() if name not in facts.sampled}
        facts = replace(facts, is_finished=is_finished)
    stable = is_stable(columns, sigmas_of_gains(facts))
    physical, warning = _is_physical(columns, facts)
    status, reason = _status(facts, stable, physical, has_complexity)
    return Verdict(status, stable, physical, warning, reason)


def shared_labels(rows: list[Any]) -> dict[str, Any]:
    """The labels of a mean of rows: the weakest status, and the rest where all rows agree."""
    labels: dict[str, Any] = {}
    for name in ("stable", "physical"):
        values = {getattr(row, name) for row in rows}
        labels[name] = values.pop() if len(values) == 1 else None
    weakest = min(
        rows, key=lambda row: (None, "approximation", "stable", "exact").index(row.status)
    )
    return labels | {"status": weakest.status, "status_reason": weakest.status_reason}
