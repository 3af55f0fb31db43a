"""Running a population to its goal, or briefly as a pilot."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.population import Population
from vcpop.engine.run import Run
from vcpop.engine.sizes import Plan
from vcpop.engine.statistics import Series, estimate, quietened, without_control_noise
from vcpop.engine.stopping import cut_short, run_to_tolerance
from vcpop.errors import OutOfTime

FLOAT32_ERROR = 2e-7  # relative; rounding that no amount of sampling removes
LEAST_VARIANCE_SHARE = 0.25  # of tol squared, which sampling gets however large the allowances are
ROUNDING_SHARE = 1e-3  # of tol squared, which is left for FLOAT32_ERROR

# The columns of a run and the name of its quantity -> the series whose error `tol` bounds.
Goal = Callable[[Series, str], np.ndarray]


def own_column(series: Series, quantity: str) -> np.ndarray:
    """The `Goal` of a run that stands alone."""
    return series[quantity]


def measure(
    run: Run, population: Population, plan: Plan, reserve: float = 0.0, goal: Goal = own_column
) -> RowDraft:
    """Run until the plan's quantity is within tol.

    Its error includes the bias of the population's size, and a further error `reserve`.
    """

    def target(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return goal(population.observables(sums), quantity), population.controls(sums)

    tol, quantity = plan.schedule.tol, plan.schedule.quantity
    reserve = math.hypot(reserve, plan.population_bias / population.size)
    own_share = math.sqrt(max(1 - (reserve / tol) ** 2, LEAST_VARIANCE_SHARE) - ROUNDING_SHARE)
    try:
        replicas = population.warm_started(run, plan.lengths)
        taken = run_to_tolerance(replicas, target, replace(plan.schedule, tol=tol * own_share))
    except OutOfTime:  # the second half of the warm start may have a rough result
        replicas = population.warm_start(run, plan.lengths)
        taken = cut_short(replicas.measured, replicas.sweeps // 2, plan.schedule)
    columns = {"tol": tol, "solver": "population", "population": replicas.chain.size}
    draft = RowDraft(columns, list(plan.warnings), list(plan.unconverged), quantity)
    draft.record_effort(taken)
    controls = population.controls(taken.sums)
    for name, series in population.observables(taken.sums).items():
        rest, penalty = without_control_noise(series, controls)
        mean, error, _ = estimate(rest, penalty)
        draft.series[name] = rest
        error *= math.sqrt(taken.hidden_variance)
        draft.put(name, mean, math.hypot(error, FLOAT32_ERROR * mean))
        draft.facts.sampled.add(name)
    if replicas.chain is population:
        draft.warnings += population.remarks(replicas.states())
    else:
        for name in population.observables(taken.sums):
            draft.widen(name, plan.population_bias / replicas.chain.size)
    draft.allow(quantity, reserve)
    return draft


def pilot(run: Run, population: Population, plan: Plan) -> Series:
    """The columns of a short run after its warm-up."""
    warmup = plan.schedule.least_warmup
    replicas = population.warm_started(run, plan.lengths)
    sums = replicas.extend(warmup + plan.lengths.pilot)
    replicas.release()
    sums = sums[:, min(warmup, sums.shape[1] // 2) :]
    controls = population.controls(sums)
    return {name: quietened(each, controls) for name, each in population.observables(sums).items()}
