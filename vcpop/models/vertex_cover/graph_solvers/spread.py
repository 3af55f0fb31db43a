"""How a quantity scatters over graphs, and where a given graph lies among its rewirings."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.statistics import Estimate

SPREAD = ("energy", "entropy")  # the columns that get one
ROUNDING = 1e-11  # the share by which equal sums differ if their terms come in another order
MOST_BARS = 200  # different values that are kept as they are; more are binned


def _moments(values: Sequence[float] | np.ndarray) -> tuple[float, float, float]:
    """The standard deviation, the skewness, and the variance of the former's logarithm."""
    count, deviation = len(values), float(np.std(values, ddof=1))
    if np.ptp(values) <= ROUNDING * np.max(np.abs(values)):
        return 0.0, 0.0, 0.0
    scores = (np.asarray(values) - np.mean(values)) / np.std(values)
    # A few graphs do not show their tails, so these count as no lighter than a Gaussian's.
    kurtosis = max(float(np.mean(scores**4)), 3)
    return (
        deviation,
        float(np.mean(scores**3)),
        (kurtosis - (count - 3) / (count - 1)) / (4 * count),
    )


def spread(values: Sequence[float] | np.ndarray) -> Estimate:
    """Their standard deviation."""
    deviation, _, log_variance = _moments(values)
    return Estimate(deviation, deviation * math.sqrt(log_variance))


def z_score(own: Estimate, values: np.ndarray) -> Estimate | None:
    """None if all the values are equal."""
    deviation, skewness, log_variance = _moments(values)
    if not deviation:
        return None
    z = (own.mean - values.mean()) / deviation
    variance = (1 + z * skewness) / len(values) + z**2 * log_variance + (own.error / deviation) ** 2
    return Estimate(z, math.sqrt(variance))


def _histogram(values: np.ndarray) -> dict[str, list[Any]]:
    places, counts = np.unique(values, return_counts=True)
    if places.size > MOST_BARS:
        counts, edges = np.histogram(values, MOST_BARS)
        places = (edges[1:] + edges[:-1]) / 2
    return {"values": places.tolist(), "counts": counts.tolist()}


def compare_with_rewirings(draft: RowDraft, own: RowDraft, values: dict[str, np.ndarray]) -> None:
    """Add the z-scores of the graph whose row is `own` to the row of the mean."""
    distribution = {}
    for name in (name for name in SPREAD if own.has(name) and draft.has(name)):
        distribution[name] = {"own": own.get(name).mean, **_histogram(values[name])}
        if z := z_score(own.get(name), values[name]):
            draft.put(f"{name}_z", z.mean, z.error)
        else:
            draft.warnings.append(f"all the rewired graphs have one {name}, so it has no z-score")
    draft.columns["null_distribution"] = json.dumps(distribution)
