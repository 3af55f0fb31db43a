"""Running a population to its goal, or briefly as a pilot."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vcpop.solvers.findings import Findings
from vcpop.solvers.populations import Population
from vcpop.solvers.run import Run
from vcpop.solvers.sampling import FEWEST_SWEEPS, sample
from vcpop.solvers.sizing import Plan
from vcpop.solvers.statistics import controlled_estimate

FLOAT32_ERROR = 2e-7  # relative; rounding that no amount of sampling removes
PILOT_SWEEPS = 256

Series = dict[str, np.ndarray]


def measure(
    run: Run,
    population: Population,
    plan: Plan,
    reserve: float = 0.0,
    adjust: Callable[[Series], Series] = lambda series: series,
) -> Findings:
    """Sample until the entropy is within tol, leaving room for a further error `reserve`."""

    def target(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return adjust(population.observables(sums))["entropy"], population.controls(sums)

    tol = plan.schedule.tol
    own_share = math.sqrt(max(1 - (reserve / tol) ** 2, 0.25) - 1e-3)
    walk = population.walk(run, plan.seedling_sweeps)
    taken = sample(walk, target, replace(plan.schedule, tol=tol * own_share))
    findings = Findings(
        {"tol": tol, "population": population.size}, list(plan.warnings), list(plan.doubts)
    )
    findings.record_effort(taken)
    controls = population.controls(taken.sums)
    for name, series in adjust(population.observables(taken.sums)).items():
        mean, error, _ = controlled_estimate(series, controls)
        findings.put(name, mean, math.hypot(error, FLOAT32_ERROR * mean))
    findings.widen("entropy", reserve)
    return findings


def pilot(run: Run, population: Population, plan: Plan) -> tuple[Series, np.ndarray]:
    """A short run: its series after the warm-up, and their controls."""
    warmup = plan.schedule.least_warmup
    walk = population.walk(run, plan.seedling_sweeps)
    sums = walk.extend(warmup + PILOT_SWEEPS, FEWEST_SWEEPS)
    walk.release()
    sums = sums[:, min(warmup, sums.shape[1] // 2) :]
    return population.observables(sums), population.controls(sums)
