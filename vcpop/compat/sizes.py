"""The sizes with which releases 0.1.0 and 0.2.0 began a run. They are data, and never change."""

import math
from typing import Any

LARGE_GRAPH = 100_000  # ends of edges
LARGER_GRAPH = 400_000


def _lengths(relaxation: float, smallest: int) -> dict[str, int]:
    warmup = max(64, 16 * math.ceil(6 * relaxation / 16))
    sweeps = max(256, 32 * math.ceil(24 * relaxation / 32))
    return {"warm_start": 6 * warmup, "warmup": warmup, "sweeps": sweeps, "smallest": smallest}


def survey_needs(point: Any, is_first_release: bool) -> dict[str, Any]:
    """The `Needs` of 1RSB. At T = 0 these are of 0.1.0."""
    w, needs = max(point.law.w, 1.0), {"tol": point.tol or 1e-4}
    if point.temperature:
        return needs | {
            "population_bias": 0.1 * w**-3,
            "samples_bias": 0.008 * min(3.1 * point.temperature, 1.0),
            "least_population": 2048 if is_first_release else 1024,
            "variance": 0.01 * w**-4,
            "lengths": _lengths(10, 1024 if is_first_release else 256),
            "least_samples": 64,
        }
    depth = -math.log(point.eps) if point.eps else math.inf
    from_cutoff = 0.5 * max(1 - (w - 1) / 0.2, 0.0) if point.eps else 0.0
    return needs | {
        "population_bias": 0.35 * w**-4.7 + from_cutoff,
        "samples_bias": 0.016 / max(depth, 2.0) ** 2,
        "least_population": 8192 if w > 1.6 else 16384,
        "variance": 0.015 * w**-8,
        "lengths": _lengths(1 / max(abs(1 - point.law.w), 1 / 50), 1024),
    }


def graph_sizes(point: Any, replicas: int, is_first_release: bool) -> dict[str, int]:
    """Those of 1RSB on one graph."""
    ends = 2 * point.graph.m if point.graph else point.n * point.law.mean
    is_short = ends >= LARGER_GRAPH and not is_first_release and (point.eps or 1) >= 1e-10
    return {
        "replicas": replicas,
        "warmup": 64 if is_short and point.eps != 0 else 128,
        "least_sweeps": 128 if ends < LARGE_GRAPH else 64,
    }
