"""The stopping rule: warm up, then sample until the error is as small as was asked."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vcpop.solvers.run import Walk
from vcpop.solvers.statistics import drifts, estimate, without_control_noise

FEWEST_SWEEPS = 4  # made even when time is up, so that the row has numbers
ROUND_SWEEPS = 32
PATIENCE = 6  # further rounds for a series that is within tol but has not settled; some never do
WARMUP_SHARE = 10  # a long run discards a tenth, so that its start fades faster than its error

# Measurements [replica, sweep, ...] -> the series whose error is wanted, and its controls.
Target = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Schedule:
    tol: float
    least_warmup: int
    least_sweeps: int
    most_sweeps: int = 2_000_000
    warmup: int | None = None  # fixed by the user
    sweeps: int | None = None
    unmeasured: int = 0  # the first sweeps, which hold no measurements


@dataclass(frozen=True)
class Sample:
    sums: np.ndarray  # the measurements after the warm-up
    warmup: int
    doubts: tuple[str, ...]  # why the sample cannot be called converged, whatever its error

    @property
    def sweeps(self) -> int:
        return int(self.sums.shape[1])


def sample(walk: Walk, target: Target, schedule: Schedule) -> Sample:
    """Every decision rests on the measurements alone, never on the clock or the threads."""
    warmup = schedule.least_warmup if schedule.warmup is None else schedule.warmup
    sweeps = planned = schedule.sweeps or schedule.least_sweeps
    patience = PATIENCE
    while True:
        goal, horizon = warmup + sweeps, warmup + max(planned, sweeps)
        sums = walk.extend(goal, schedule.unmeasured + FEWEST_SWEEPS, _reporter(walk, horizon))
        if sums.shape[1] < goal:
            return _cut_short(sums, warmup, schedule.unmeasured)
        series, penalty = without_control_noise(*target(sums[:, warmup:]))
        _, error, resolved = estimate(series, penalty)
        drifting = drifts(series, negligible=min(error, schedule.tol) / 4)
        doubts = ["the entropy still drifts: the warm-up was too short"] * drifting
        if not resolved or sweeps < schedule.least_sweeps // 2:
            doubts.append("the run is too short for its autocorrelation time")
        if schedule.warmup is not None and warmup < schedule.least_warmup // 2:
            doubts.append(f"the warm-up is short; {schedule.least_warmup} sweeps are advised")
        unsettled = not resolved or (drifting and schedule.warmup is None)
        patience -= error <= schedule.tol
        can_improve = error > schedule.tol or (unsettled and patience >= 0)
        if schedule.sweeps or sweeps >= schedule.most_sweeps or not can_improve:
            return Sample(sums[:, warmup:], warmup, tuple(doubts))
        # Aiming past the goal, in large strides, keeps a lucky low error from ending the run.
        planned = math.ceil(min(sweeps * 1.15 * (error / schedule.tol) ** 2, schedule.most_sweeps))
        # A short run overstates the need, because its controls are fitted poorly.
        sweeps = min(max(planned, sweeps * 5 // 4), 2 * sweeps, schedule.most_sweeps)
        sweeps = -(-sweeps // ROUND_SWEEPS) * ROUND_SWEEPS
        if schedule.warmup is None:
            warmup = max(warmup + drifting * series.shape[1] // 2, sweeps // WARMUP_SHARE)


def _reporter(walk: Walk, horizon: int) -> Callable[[int], None]:
    return lambda done: walk.run.report(done / horizon)


def _cut_short(sums: np.ndarray, warmup: int, unmeasured: int) -> Sample:
    doubt = "stopped at the time limit"
    if sums.shape[1] < 2 * warmup:
        warmup = max(sums.shape[1] // 2, unmeasured)
        doubt += " before the warm-up was over: the error bar leaves that out"
    return Sample(sums[:, warmup:], warmup, (doubt,))
