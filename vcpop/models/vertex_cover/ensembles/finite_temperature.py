"""RS and 1RSB for an ensemble at T > 0."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from vcpop.engine.draft import RowDraft
from vcpop.engine.measure import measure
from vcpop.engine.replicas import Replicas
from vcpop.engine.run import Run
from vcpop.engine.sampled_root import (
    BRACKET,
    RootSearch,
    bracket_root,
    measure_ground_state,
    sampled_slope,
    slopes_around,
)
from vcpop.engine.sizes import SAMPLES_STEP, Plan, plan_for
from vcpop.engine.verdict import is_stable
from vcpop.limits import GRID_TOL
from vcpop.models.vertex_cover.ensembles import zero_complexity
from vcpop.models.vertex_cover.ensembles.populations import ThermalPopulation
from vcpop.models.vertex_cover.ensembles.sizes import COLD, resampling_biases, thermal_needs
from vcpop.models.vertex_cover.grids.thermal_grid import solve_thermal_rs, thermal_rs
from vcpop.models.vertex_cover.point import CoverPoint

COLLAPSED_SPREAD, WIDE_SPREAD = 1e-6, 5e-3  # the variance of a vertex's marginal between states
PROBE_POPULATION = 1024
# In sweeps. Narrow surveys, as at c = 3 and T = 0.02, may take some 700 to collapse.
PROBE_ROUND, SHORTEST_PROBE, LONGEST_PROBE = 64, 320, 1024
CHEAP_PILOTS: dict[str, Any] = {"samples": SAMPLES_STEP, "population": PROBE_POPULATION}
CLEARLY_UNSTABLE = 1.1  # an RS gain at which any difference between states grows


def _plan(point: CoverPoint, run: Run) -> Plan:
    return plan_for(point, thermal_needs(point).as_begun(run, f"{point.method} needs"))


def _maker(point: CoverPoint, sizes: Plan) -> Callable[[float, str], ThermalPopulation]:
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


def _surveys_collapse(point: CoverPoint, run: Run, y: float) -> bool | None:
    """Whether surveys that start frozen shrink to points; None if time ran out before they did."""
    if zero_complexity.rs_holds(point.law):
        return True
    if thermal_rs(point.law, point.temperature, run.should_stop).gain > CLEARLY_UNSTABLE:
        return False
    # RS and 1RSB make the same probe, and so cannot disagree.
    probed = point.as_rs()
    sizes = replace(
        _plan(probed, run), population=PROBE_POPULATION, samples=2 * SAMPLES_STEP, replicas=2
    )
    probe = _maker(probed, sizes)(min(y, 1 / point.temperature), "probe")
    replicas = Replicas(run, probe)
    collapse = _watch_spread(replicas, run.chosen("longest probe", LONGEST_PROBE))
    replicas.release()
    return collapse


def _watch_spread(replicas: Replicas[ThermalPopulation], longest: int) -> bool | None:
    for sweeps in range(PROBE_ROUND, longest + 1, PROBE_ROUND):
        spread = replicas.chain.spread(replicas.extend(sweeps))
        if spread.shape[1] < sweeps:
            return None
        if spread[:, -PROBE_ROUND // 4 :].mean() < COLLAPSED_SPREAD:
            return True
        if sweeps >= SHORTEST_PROBE and spread[:, -2 * PROBE_ROUND :].mean() > WIDE_SPREAD:
            return False
    return False


def _ground_state_y(point: CoverPoint, run: Run) -> float:
    if zero_complexity.rs_holds(point.law):
        return zero_complexity.TYPICAL_Y
    return zero_complexity.at_zero_complexity(point.law, run.should_stop).eta_law.y


def add_thermal_gain(draft: RowDraft, point: CoverPoint, run: Run) -> None:
    """Give an RS row the Kesten-Stigum gain of the law."""
    draft.put("rs_gain", *thermal_rs(point.law, point.temperature, run.should_stop))


def _sampled_rs(point: CoverPoint, run: Run) -> RowDraft:
    sizes = _plan(point.as_rs(), run)
    return measure(run, _maker(point.as_rs(), sizes)(0.0, "rs"), sizes)


def _judged_rs(draft: RowDraft, point: CoverPoint, run: Run, collapse: bool | None) -> RowDraft:
    """RS holds if it is stable, and no frozen surveys live beside it."""
    add_thermal_gain(draft, point, run)
    draft.columns["rs_holds"] = holds = bool(is_stable(draft.columns)) and collapse
    draft.facts.is_approximate = not holds
    if collapse is False:
        draft.warnings.append("RS does not hold at this temperature; use 1rsb")
    elif collapse and not holds:
        draft.warnings.append(
            "RS is unstable at this temperature, yet the 1RSB surveys collapse to points: "
            "neither method is exact here"
        )
    return draft


def _rs_answer(draft: RowDraft, point: CoverPoint, run: Run) -> RowDraft:
    """Complete the numbers of RS into a row; one of 1RSB comes here if its surveys collapse."""
    if point.method == "rs":
        return _judged_rs(
            draft, point, run, _surveys_collapse(point, run, _ground_state_y(point, run))
        )
    _judged_rs(draft, point, run, collapse=True)
    if point.y and zero_complexity.has_surveys(point) and draft.columns["rs_holds"]:
        draft.columns["rs_holds"] = None  # the surveys may live at another y
        draft.facts.is_approximate = True
    return draft.as_trivial_surveys(point.y, "the surveys collapse to points")


def _with_surveys(point: CoverPoint, run: Run, guess: float) -> RowDraft:
    temperature = point.temperature
    sizes = _plan(point, run)
    make = _maker(point, sizes)
    entropy_bias, complexity_bias = resampling_biases(temperature, sizes.samples)
    if point.y:
        draft = measure(run, make(point.y, "main"), sizes, entropy_bias)
        draft.put("y", point.y)
        draft.columns["y_search"] = "given"
        draft.facts.slope = sampled_slope(run, make, sizes, point.y, 1 / temperature)
    else:
        draft = _at_own_parisi_parameter(point, run, sizes, guess)
    draft.widen("complexity", complexity_bias)
    y, y_err, _ = draft.get("y")
    draft.put("parisi_m", y * temperature, y_err * temperature)
    draft.columns.update(samples=sizes.samples, rs_holds=False)
    return draft


def _at_own_parisi_parameter(point: CoverPoint, run: Run, sizes: Plan, guess: float) -> RowDraft:
    temperature, make = point.temperature, _maker(point, sizes)
    beta = 1 / temperature
    entropy_bias, complexity_bias = resampling_biases(temperature, sizes.samples)
    ground_state = zero_complexity.at_zero_complexity(point.law, run.should_stop)
    fall = -zero_complexity.complexity_slope(point.law, ground_state.coarse, run.should_stop)
    # Pilots give a first y and the slopes, and the main run corrects both for their few samples.
    pilots = _maker(
        point, replace(sizes, **run.chosen("pilots", CHEAP_PILOTS if temperature <= COLD else {}))
    )
    search = RootSearch(pilots, make, sizes, guess, highest=beta)
    is_out_of_reach = complexity_bias > BRACKET * fall and guess + BRACKET < beta
    if run.chosen("skips the root", bool(is_out_of_reach)):
        # The bias of resampling alone would move the root out of the bracket.
        bracket = slopes_around(
            run, replace(search, pilots=_maker(point, replace(sizes, **CHEAP_PILOTS)))
        )
    else:
        bracket = bracket_root(run, search)
    stand_in = zero_complexity.grid_stand_in(min(guess, beta), BRACKET)
    draft = measure_ground_state(run, search, bracket, stand_in, entropy_bias)
    if bracket.root is not None and draft.get("y").mean < beta:
        draft.widen("y", complexity_bias / bracket.slopes["complexity"].mean)
    return draft


def by_population(point: CoverPoint, run: Run) -> RowDraft:
    """The row of either method at T > 0, by population dynamics."""
    if point.method == "1rsb":
        guess = point.y or _ground_state_y(point, run)
        if not _surveys_collapse(point, run, guess):
            return _with_surveys(point, run, guess)
    return _rs_answer(_sampled_rs(point, run), point, run)


def rs_on_grid(point: CoverPoint, run: Run) -> RowDraft:
    """The row of RS at T > 0 without sampling; only the test for frozen surveys samples."""
    draft = solve_thermal_rs(point.law, point.temperature, point.tol or GRID_TOL, run.should_stop)
    return _rs_answer(draft, point, run)
