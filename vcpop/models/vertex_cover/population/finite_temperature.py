"""RS and 1RSB for an ensemble at T > 0, by population dynamics."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from vcpop.engine.draft import RowDraft
from vcpop.engine.measure import measure
from vcpop.engine.run import Run
from vcpop.engine.sampled_root import PopulationRuns, RootSearch, sampled_slope
from vcpop.engine.sizes import SAMPLES_STEP, Plan, plan_for
from vcpop.models.vertex_cover.point import EnsemblePoint
from vcpop.models.vertex_cover.population.inside import finish
from vcpop.models.vertex_cover.population.populations import ThermalPopulation
from vcpop.models.vertex_cover.population.sizes import (
    SMALL_BIAS_TEMPERATURE,
    Y_ARM,
    dense_resampling_bias,
    resampling_biases,
    thermal_needs,
    unknown_y,
)

Y_DOUBT = 0.3  # how far y may be from that of the ground state
CHEAP_PILOTS: dict[str, Any] = {"samples": SAMPLES_STEP, "population": 1024}


def _plan(point: EnsemblePoint, run: Run) -> Plan:
    return plan_for(point, thermal_needs(point).as_begun(run, f"{point.method} needs"))


def _maker(point: EnsemblePoint, sizes: Plan) -> Callable[[float, str], ThermalPopulation]:
    return lambda y, name: ThermalPopulation(
        name,
        point.law,
        point.stream,
        sizes.population,
        sizes.samples,
        sizes.replicas,
        point.temperature,
        y,
    )


def sample_thermal_messages(point: EnsemblePoint, run: Run) -> RowDraft:
    """The columns of RS."""
    sizes = _plan(point.as_rs(), run)
    messages = _maker(point.as_rs(), sizes)(0.0, "rs")
    return finish(measure(run, messages, sizes), lambda side: messages, sizes)


def _allow_for_few_samples(draft: RowDraft, point: EnsemblePoint, bias: float) -> None:
    for name in ("entropy", "entropy_marginal", "energy", "energy_marginal", "free_energy"):
        draft.allow(name, bias)
    if bias > draft.columns["tol"]:
        advice = "raise --samples"
        if point.solver or point.has_sizes:
            advice = "leave out --solver and the sizes to get the calibrated population"
        draft.unconverged.append(
            f"few samples bias it by up to {bias:.0e}, which its errors include; {advice}"
        )


def sample_thermal_surveys(point: EnsemblePoint, run: Run, guess: float) -> RowDraft:
    """The columns of 1RSB at the given y, or at the root of the complexity near `guess`."""
    temperature = point.temperature
    sizes = _plan(point, run)
    make = _maker(point, sizes)
    entropy_bias, complexity_bias = resampling_biases(temperature, sizes.samples)
    # The main run corrects the pilots for their few samples, as long as that bias is small.
    is_cheap = temperature <= SMALL_BIAS_TEMPERATURE and not point.y
    pilots = _maker(point, replace(sizes, **CHEAP_PILOTS)) if is_cheap else make
    runs = PopulationRuns(run, sizes, pilots, make, entropy_bias)
    if point.y:
        draft = measure(run, make(point.y, "main"), sizes, entropy_bias)
        draft.put("y", point.y)
        draft.columns["y_search"] = "given"
        draft.facts.slope = sampled_slope(runs.pilot, point.y, Y_ARM, 1 / temperature)
    else:
        unknown = unknown_y(guess, Y_DOUBT, 1 / temperature, complexity_bias)
        draft, lost = RootSearch(run, runs, [unknown]).measure()
        draft.y_was_sampled(bool(lost), run.ending.was_cut_short)
    draft.widen("complexity", complexity_bias)
    bias = dense_resampling_bias(point.law.w, temperature, sizes.samples)
    _allow_for_few_samples(draft, point, bias)
    y, y_err, _ = draft.get("y")
    draft.put("parisi_m", y * temperature, y_err * temperature)
    draft.columns["samples"] = sizes.samples

    def on_side(side: int) -> ThermalPopulation:
        return make(min(max(y + side * y_err, Y_ARM), 1 / temperature) if y_err else y, "")

    return finish(draft, on_side, sizes, entropy_bias + bias)
