"""The stopping rule: warm up, then sample until the error is as small as was asked."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vcpop.engine.replicas import Replicas
from vcpop.engine.run import Run
from vcpop.engine.statistics import drifts, estimate, without_control_noise
from vcpop.errors import OutOfTime

SHORTEST_SHARE = 4  # a stopped run has a result from a quarter of its least length on
ROUND_SWEEPS = 32  # a run's length is a multiple of this
OVERSHOOT = 1.15  # a run aims at this times the length that tol needs
LEAST_GROWTH = 1.25  # and grows in large strides, so that a lucky low error seldom ends it
PATIENCE = 6  # further rounds for a series that is within tol but has not settled; some never do
WARMUP_SHARE = 10  # a long run discards a tenth, so that its start fades faster than its error

# Measurements [replica, sweep, ...] -> the series whose error is wanted, and its controls.
Target = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Schedule:
    """How long a run warms up and measures, in sweeps, and the error at which it may stop."""

    tol: float
    least_warmup: int
    least_sweeps: int
    most_sweeps: int = 2_000_000
    warmup: int | None = None  # fixed by the user
    sweeps: int | None = None
    growth: float = 2.0  # the most that one round lengthens the run
    quantity: str = "entropy"  # the column whose error `tol` bounds
    # A run of this length shows only half of its variance, as it hides its slowest modes.
    hiding_sweeps: int = 0
    negligible: float = 0.0  # an error or a drift below it need not be resolved

    def hidden_variance(self, sweeps: int) -> float:
        """The factor by which the variance of a run of that length exceeds what it shows."""
        return 1 + self.hiding_sweeps / sweeps


@dataclass(frozen=True)
class Measurements:
    """What a run has sampled, and what is to be said against it."""

    sums: np.ndarray  # the measurements after the warm-up
    warmup: int
    unconverged: tuple[str, ...]  # why the run cannot be called converged, whatever its error
    hidden_variance: float  # the factor by which its variance exceeds what it shows

    @property
    def sweeps(self) -> int:
        """How many each replica measured."""
        return int(self.sums.shape[1])


class _Assessment(NamedTuple):
    """What the measurements so far say of the quantity."""

    error: float
    is_resolved: bool  # the run is long beside its autocorrelation time
    is_drifting: bool


def _assess(sums: np.ndarray, target: Target, schedule: Schedule) -> _Assessment:
    series, penalty = without_control_noise(*target(sums))
    found = estimate(series, penalty * schedule.hidden_variance(series.shape[1]))
    is_drifting = drifts(series, max(min(found.error, schedule.tol) / 4, schedule.negligible))
    is_resolved = found.resolved or found.error < schedule.negligible
    return _Assessment(found.error, is_resolved, is_drifting)


def _doubts(found: _Assessment, schedule: Schedule, warmup: int, sweeps: int) -> tuple[str, ...]:
    doubts = []
    if found.is_drifting:
        doubts.append(f"the {schedule.quantity} still drifts: raise --warmup, or leave it out")
    if not found.is_resolved or sweeps < schedule.least_sweeps // 2:
        doubts.append(
            "the run is too short for its autocorrelation time, so its error may be too small"
        )
    if schedule.warmup is not None and warmup < schedule.least_warmup // 2:
        doubts.append(f"the warm-up is short; {schedule.least_warmup} sweeps are advised")
    return tuple(doubts)


def _next_length(sweeps: int, needed: int, schedule: Schedule) -> int:
    """A short run overstates the need, as its controls are fitted poorly; so it grows in rounds."""
    longest = min(int(schedule.growth * sweeps), schedule.most_sweeps)
    length = min(max(needed, int(LEAST_GROWTH * sweeps)), longest)
    return math.ceil(length / ROUND_SWEEPS) * ROUND_SWEEPS


def run_to_tolerance(replicas: Replicas[Any], target: Target, schedule: Schedule) -> Measurements:
    """Warm up and measure. Each decision rests on the measurements, never on clock or threads."""
    warmup = schedule.least_warmup if schedule.warmup is None else schedule.warmup
    sweeps = needed = schedule.sweeps or schedule.least_sweeps
    patience = PATIENCE
    while True:
        report = _reporter(replicas.run, horizon=warmup + max(needed, sweeps))
        try:
            sums = replicas.extend(warmup + sweeps, report)
        except OutOfTime:
            return cut_short(replicas.measured, warmup, schedule)
        found = _assess(sums[:, warmup:], target, schedule)
        is_unsettled = not found.is_resolved or (found.is_drifting and schedule.warmup is None)
        if found.error <= schedule.tol:
            patience -= 1
        can_improve = found.error > schedule.tol or (is_unsettled and patience >= 0)
        may_go_on = not schedule.sweeps and sweeps < schedule.most_sweeps
        if not may_go_on or not can_improve:
            doubts = _doubts(found, schedule, warmup, sweeps)
            return Measurements(sums[:, warmup:], warmup, doubts, schedule.hidden_variance(sweeps))
        for_tol = sweeps * OVERSHOOT * (found.error / schedule.tol) ** 2
        needed = math.ceil(min(for_tol, schedule.most_sweeps))
        measured, sweeps = sweeps, _next_length(sweeps, needed, schedule)
        if schedule.warmup is None:
            if found.is_drifting:
                warmup += measured // 2
            warmup = max(warmup, sweeps // WARMUP_SHARE)


def _reporter(run: Run, horizon: int) -> Callable[[int], None]:
    return lambda done: run.report(done / horizon)


def cut_short(sums: np.ndarray, warmup: int, schedule: Schedule) -> Measurements:
    """The measurements of a run whose time is up. Too few of them raise `OutOfTime`."""
    warmup = max(warmup, schedule.least_warmup)
    sweeps = sums.shape[1] - warmup
    if sweeps < schedule.least_sweeps / SHORTEST_SHARE:
        raise OutOfTime
    # No test has shown that the run is long beside its slowest mode.
    hidden = schedule.hidden_variance(sweeps) + 2 * schedule.least_sweeps / sweeps
    return Measurements(sums[:, warmup:], warmup, (), hidden)
