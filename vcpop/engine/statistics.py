"""Means and standard errors of correlated series [replica, sweep], with control variates."""

import math
from typing import NamedTuple

import numpy as np

BATCHES = 64  # over all replicas; enough to fit the controls, and to see a correlation
SHORTEST_CONTROLLED_BATCH = 8  # sweeps; a control needs a few to act on the result
LONG_BATCH = 64  # sweeps; batches of twice this are halved, for a steadier error
ECHO_TIMES = (3.0, 20.0)  # sweeps; the fast and the slow way in which a result follows a control
DRIFT_SIGMAS = 4.0  # drift is tested in every round, and must seldom be seen by chance

Series = dict[str, np.ndarray]  # [replica, sweep], for each column


class Estimate(NamedTuple):
    """A mean and its standard error."""

    mean: float
    error: float
    resolved: bool = True  # whether the series is long enough for its own autocorrelation


UNKNOWN = Estimate(0.0, math.inf)


def _batch_means(series: np.ndarray, length: int) -> np.ndarray:
    """Means over `length` sweeps; what does not fill a batch is dropped from the start."""
    replicas, sweeps = series.shape[:2]
    whole = series[:, sweeps % length :]
    return whole.reshape(replicas, sweeps // length, length, *series.shape[2:]).mean(axis=2)


def _batch_length(series: np.ndarray) -> int:
    replicas, sweeps = series.shape[:2]
    length = replicas * sweeps // BATCHES
    if length >= 2 * LONG_BATCH:
        length //= 2
    return max(1, min(length, sweeps // 16))


def _smoothed(series: np.ndarray, time: float) -> np.ndarray:
    """The series as a mode with that relaxation time follows it."""
    sweeps = series.shape[1]
    response = np.exp(-np.arange(min(sweeps, int(20 * time))) / time) * -math.expm1(-1 / time)
    return np.array([np.convolve(replica, response)[:sweeps] for replica in series])


def _fit(series: np.ndarray, controls: np.ndarray, length: int) -> tuple[np.ndarray, int]:
    """The least-squares part of `series` that `controls` explain over batches, and its rank."""
    target = _batch_means(series, length).ravel()
    design = _batch_means(controls, length).reshape(target.size, -1)
    design = design - design.mean(axis=0)
    scale = np.maximum(design.std(axis=0), 1e-300)
    slopes, _, rank, _ = np.linalg.lstsq(design / scale, target - target.mean(), rcond=1e-5)
    return controls @ (slopes / scale), int(rank)


def without_control_noise(series: np.ndarray, controls: np.ndarray) -> tuple[np.ndarray, float]:
    """Subtract the part of `series` that zero-mean `controls` [replica, sweep, control] explain.

    Also returns the factor by which fitting has made the remainder's variance too small.
    """
    length = _batch_length(series)
    if length < SHORTEST_CONTROLLED_BATCH or controls.size == 0:
        return series, 1.0
    flat = controls.reshape(-1, controls.shape[-1])
    scale = flat.std(axis=0)
    # A control that is constant but for rounding, as on a regular graph, would fit the rounding.
    usable = (scale > 1e-7) & (np.abs(flat.mean(axis=0)) < 6 * scale / math.sqrt(len(flat)))
    if not usable.any():
        return series, 1.0
    controls = controls[..., usable]
    # The result follows a control with some delay; echoes of the best mix take that up.
    mix = _fit(series, controls, length)[0]
    echoes = np.stack([_smoothed(mix, time) for time in ECHO_TIMES], axis=-1)
    explained, rank = _fit(series, np.concatenate([controls, echoes], axis=-1), length)
    before, after = _batch_means(series, length), _batch_means(series - explained, length)
    count = before.size
    penalty = (count - 1) * (count - 2) / ((count - 1 - rank) * (count - 2 - rank))
    if penalty * after.var() > 0.8 * before.var():
        return series, 1.0
    return series - explained, float(penalty)


def estimate(series: np.ndarray, penalty: float = 1.0) -> Estimate:
    """The mean, with an error from the autocovariance of batches, summed while it is positive.

    Deviations are taken from the mean of all replicas, so replicas that disagree widen the error.
    """
    mean = float(series.mean())
    batches = _batch_means(series, _batch_length(series)) - mean
    count = batches.shape[1]
    if batches.size < 2:
        return Estimate(mean, math.inf, resolved=False)
    variance = float(np.mean(batches**2))

    def covariance(lag: int) -> float:
        return float(np.sum(batches[:, :-lag] * batches[:, lag:])) / batches.size

    # Geyer's initial monotone sequence. The floor keeps a chance anticorrelation from hiding noise.
    bound = variance + max(covariance(1), -variance / 6)
    total, lag = 2 * bound - variance, 2
    while lag < count // 2:
        bound = min(covariance(lag) + covariance(lag + 1), bound)
        if bound <= 0:
            break
        total, lag = total + 2 * bound, lag + 2
    # Each lag in the sum has lost the variance of the mean.
    error = math.sqrt(penalty * total / max(batches.size - (2 * lag - 1), batches.size / 4))
    resolved = batches.size >= 16 and total <= variance * batches.size / 8
    return Estimate(mean, error, resolved or error < 1e-9)


def correlations(series: list[np.ndarray]) -> np.ndarray:
    """[series, series], of their means. The length of a batch must outlast the delays between them.

    They are shrunk a little, since a few batches can look more alike than the series are.
    """
    length = _batch_length(series[0])
    batches = np.array([_batch_means(each, length).ravel() for each in series])
    batches -= batches.mean(axis=1, keepdims=True)
    batches /= np.maximum(np.linalg.norm(batches, axis=1, keepdims=True), 1e-300)
    found = (1 - 1 / batches.shape[1]) * batches @ batches.T
    np.fill_diagonal(found, 1.0)
    return np.asarray(found)


def quietened(series: np.ndarray, controls: np.ndarray) -> np.ndarray:
    """The series without the noise that its controls explain, and with the scatter that is left."""
    rest, penalty = without_control_noise(series, controls)
    return rest if penalty == 1 else rest.mean() + math.sqrt(penalty) * (rest - rest.mean())


def drifts(series: np.ndarray, negligible: float) -> bool:
    """Whether the first quarter still differs from the rest, by enough to move the mean."""
    split = series.shape[1] // 4
    if split < 2:
        return False
    rest = estimate(series[:, split:])
    shift = abs(float(series[:, :split].mean()) - rest.mean)
    return shift > DRIFT_SIGMAS * 2 * rest.error and shift / 4 > negligible
