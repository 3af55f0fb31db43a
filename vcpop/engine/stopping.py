"""The stopping rule: warm up, then sample until the error is as small as was asked."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vcpop.engine.replicas import Replicas
from vcpop.engine.statistics import drifts, estimate, without_control_noise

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
    growth: float = 2.0  # the most that one round lengthens the run
    quantity: str = "entropy"  # the column whose error `tol` bounds


@dataclass(frozen=True)
class Measurements:
    sums: np.ndarray  # the measurements after the warm-up
    warmup: int
    unconverged: tuple[str, ...]  # why the run cannot be called converged, whatever its error
    warmed_up: bool = True

    @property
    def sweeps(self) -> int:
        return int(self.sums.shape[1])


def run_to_tolerance(replicas: Replicas, target: Target, schedule: Schedule) -> Measurements:
    """Warm up and measure. Each decision rests on the measurements, never on clock or threads."""
    warmup = schedule.least_warmup if schedule.warmup is None else schedule.warmup
    sweeps = planned = schedule.sweeps or schedule.least_sweeps
    patience = PATIENCE
    while True:
        goal, horizon = warmup + sweeps, warmup + max(planned, sweeps)
        sums = replicas.extend(
            goal, schedule.unmeasured + FEWEST_SWEEPS, _reporter(replicas, horizon)
        )
        if sums.shape[1] < goal:
            return _cut_short(sums, warmup, schedule.unmeasured)
        series, penalty = without_control_noise(*target(sums[:, warmup:]))
        _, error, resolved = estimate(series, penalty)
        drifting = drifts(series, negligible=min(error, schedule.tol) / 4)
        unconverged = [
            f"the {schedule.quantity} still drifts: the warm-up was too short"
        ] * drifting
        if not resolved or sweeps < schedule.least_sweeps // 2:
            unconverged.append("the run is too short for its autocorrelation time")
        if schedule.warmup is not None and warmup < schedule.least_warmup // 2:
            unconverged.append(f"the warm-up is short; {schedule.least_warmup} sweeps are advised")
        unsettled = not resolved or (drifting and schedule.warmup is None)
        patience -= error <= schedule.tol
        can_improve = error > schedule.tol or (unsettled and patience >= 0)
        if schedule.sweeps or sweeps >= schedule.most_sweeps or not can_improve:
            return Measurements(sums[:, warmup:], warmup, tuple(unconverged))
        # Aiming past the goal, in large strides, keeps a lucky low error from ending the run.
        planned = math.ceil(min(sweeps * 1.15 * (error / schedule.tol) ** 2, schedule.most_sweeps))
        # A short run overstates the need, because its controls are fitted poorly.
        sweeps = min(
            max(planned, sweeps * 5 // 4), int(schedule.growth * sweeps), schedule.most_sweeps
        )
        sweeps = -(-sweeps // ROUND_SWEEPS) * ROUND_SWEEPS
        if schedule.warmup is None:
            warmup = max(warmup + drifting * series.shape[1] // 2, sweeps // WARMUP_SHARE)


def _reporter(replicas: Replicas, horizon: int) -> Callable[[int], None]:
    return lambda done: replicas.run.report(done / horizon)


def _cut_short(sums: np.ndarray, warmup: int, unmeasured: int) -> Measurements:
    reason = "stopped at the time limit"
    warmed_up = sums.shape[1] >= 2 * warmup
    if not warmed_up:
        warmup = max(sums.shape[1] // 2, unmeasured)
        reason += " before the warm-up was over: the error bar leaves that out"
    return Measurements(sums[:, warmup:], warmup, (reason,), warmed_up)
