"""RS and 1RSB for an ensemble at T > 0."""

from collections.abc import Callable
from dataclasses import replace

from vcpop.engine.draft import RowDraft
from vcpop.engine.measure import measure
from vcpop.engine.replicas import Replicas
from vcpop.engine.run import Run
from vcpop.engine.sampled_root import (
    BRACKET,
    bracket_root,
    measure_at_root,
    measure_without_root,
    sampled_slope,
    slopes_around,
)
from vcpop.engine.sizes import SAMPLES_STEP, Plan
from vcpop.engine.stopping import FEWEST_SWEEPS
from vcpop.models.vertex_cover import release_0_1
from vcpop.models.vertex_cover.ensembles import zero_complexity
from vcpop.models.vertex_cover.ensembles.populations import ThermalPopulation
from vcpop.models.vertex_cover.ensembles.sizes import plan, resampling_biases
from vcpop.models.vertex_cover.ensembles.thermal_grid import thermal_rs
from vcpop.models.vertex_cover.point import CoverPoint

COLLAPSED_SPREAD, WIDE_SPREAD = 1e-6, 5e-3  # the variance of a vertex's marginal between states
PROBE_POPULATION = 1024
# In sweeps. Narrow surveys, as at c = 3 and T = 0.02, may take some 700 to collapse.
PROBE_ROUND, SHORTEST_PROBE, LONGEST_PROBE = 64, 320, 1024
CLEARLY_UNSTABLE = 1.1  # an RS gain at which any difference between states grows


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
    if thermal_rs(point.law, point.temperature, run.poll).gain > CLEARLY_UNSTABLE:
        return False
    # RS and 1RSB make the same probe, and so cannot disagree.
    probed = point.as_rs()
    sizes = replace(plan(probed), population=PROBE_POPULATION, samples=2 * SAMPLES_STEP, replicas=2)
    probe = _maker(probed, sizes)(min(y, 1 / point.temperature), "probe")
    replicas, collapse = Replicas(run, probe), False
    longest = SHORTEST_PROBE if release_0_1.began(run) else LONGEST_PROBE
    for sweeps in range(PROBE_ROUND, longest + 1, PROBE_ROUND):
        spread = probe.spread(replicas.extend(sweeps, FEWEST_SWEEPS))
        if collapse := bool(spread[:, -16:].mean() < COLLAPSED_SPREAD):
            break
        if spread.shape[1] >= SHORTEST_PROBE and spread[:, -2 * PROBE_ROUND :].mean() > WIDE_SPREAD:
            break
    replicas.release()
    return collapse if collapse or spread.shape[1] == sweeps else None


def _ground_state_y(point: CoverPoint, run: Run) -> float:
    if zero_complexity.rs_holds(point.law):
        return zero_complexity.TYPICAL_Y
    return zero_complexity.at_zero_complexity(point.law, run.poll).eta_law.y


def judge_thermal_messages(draft: RowDraft, point: CoverPoint, run: Run) -> None:
    """Give an RS row the Kesten-Stigum gain of the law."""
    draft.put("rs_gain", *thermal_rs(point.law, point.temperature, run.poll))
    draft.judge_stability("rs_gain")


def _rs_row(point: CoverPoint, run: Run, collapse: bool | None) -> RowDraft:
    """RS holds if it is stable, and no frozen surveys live beside it."""
    point = point.as_rs()
    sizes = plan(point)
    draft = measure(run, _maker(point, sizes)(0.0, "rs"), sizes)
    judge_thermal_messages(draft, point, run)
    draft.columns["rs_holds"] = holds = draft.columns["stable"] and collapse
    if not holds:
        draft.columns["status"] = None if holds is None else "approximation"
    if collapse is False:
        draft.warnings.append("RS does not hold at this temperature; use 1rsb")
    elif collapse and not holds:
        draft.warnings.append(
            "RS is unstable at this temperature, yet the 1RSB surveys collapse to points: "
            "neither method is exact here"
        )
    return draft


def rs(point: CoverPoint, run: Run) -> RowDraft:
    return _rs_row(point, run, _surveys_collapse(point, run, _ground_state_y(point, run)))


def one_rsb(point: CoverPoint, run: Run) -> RowDraft:
    guess, temperature = point.y or _ground_state_y(point, run), point.temperature
    if _surveys_collapse(point, run, guess):
        draft = _rs_row(point, run, collapse=True)
        if point.y and point.has_surveys and draft.columns["rs_holds"]:
            draft.columns.update(rs_holds=None, status=None)  # they may live at another y
        return draft.as_trivial_surveys(point.y, "the surveys collapse to points")
    sizes = plan(point, run)
    make = _maker(point, sizes)
    entropy_bias, complexity_bias = resampling_biases(temperature, sizes.samples)
    slope = None
    if point.y:
        draft = measure(run, make(point.y, "main"), sizes, entropy_bias)
        draft.put("y", point.y)
        slope = sampled_slope(run, make, sizes, point.y, 1 / temperature)
    else:
        draft = _at_own_parisi_parameter(point, run, sizes, guess)
    draft.widen("complexity", complexity_bias)
    y, y_err, _ = draft.get("y")
    draft.put("parisi_m", y * temperature, y_err * temperature)
    draft.columns.setdefault("y_search", "given" if point.y else "population")
    draft.columns.update(samples=sizes.samples, rs_holds=False)
    draft.judge_complexity(slope)
    return draft


def _at_own_parisi_parameter(point: CoverPoint, run: Run, sizes: Plan, guess: float) -> RowDraft:
    temperature, make = point.temperature, _maker(point, sizes)
    beta = 1 / temperature
    entropy_bias, complexity_bias = resampling_biases(temperature, sizes.samples)
    ground_state = zero_complexity.at_zero_complexity(point.law, run.poll)
    fall = -zero_complexity.complexity_slope(point.law, ground_state.coarse, run.poll)
    if complexity_bias > BRACKET * fall and guess + BRACKET < beta and not release_0_1.began(run):
        # The bias of resampling alone would move the root further than that; cheap pilots give
        # the slopes for the error bars.
        cheap = _maker(point, replace(sizes, samples=SAMPLES_STEP, population=PROBE_POPULATION))
        bracket = slopes_around(run, cheap, sizes, guess, beta)
    else:
        bracket = bracket_root(run, make, sizes, guess, beta)
    if bracket.root is not None:
        draft = measure_at_root(run, make, sizes, bracket, beta, entropy_bias)
        if draft.get("y").mean < beta:
            draft.widen("y", complexity_bias / bracket.slopes["complexity"].mean)
        return draft
    y = min(guess, beta)
    draft = measure_without_root(run, make(y, "main"), sizes, bracket, BRACKET, entropy_bias)
    draft.root_is_lost(y, BRACKET, "grid", errors_allow=True)
    return draft
