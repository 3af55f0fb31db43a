"""RS and 1RSB for an ensemble at T > 0."""

import math
from dataclasses import replace

from vcpop.point import Point
from vcpop.solvers import zero_complexity
from vcpop.solvers.findings import Findings
from vcpop.solvers.measure import measure, pilot
from vcpop.solvers.noisy_root import BRACKET, Maker, bracket_root, measure_at_root
from vcpop.solvers.populations import ThermalPopulation
from vcpop.solvers.run import Run
from vcpop.solvers.sizing import SAMPLES_STEP, Plan, plan, resampling_biases
from vcpop.solvers.zero_temperature import as_trivial_surveys

COLLAPSED_SPREAD = 1e-6  # the variance of a vertex's marginal between states
PROBE_POPULATION = 1024


def _maker(point: Point, sizes: Plan) -> Maker:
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


def _surveys_collapse(point: Point, run: Run, y: float) -> bool:
    """Whether surveys that start frozen shrink to points."""
    if point.law.rs_holds:
        return True
    # RS and 1RSB make the same probe, and so cannot disagree.
    probed = point.as_rs()
    sizes = replace(plan(probed), population=PROBE_POPULATION, samples=2 * SAMPLES_STEP, replicas=2)
    probe = _maker(probed, sizes)(min(y, 1 / point.temperature), "probe")
    spread = pilot(run, probe, replace(sizes, seedling_sweeps=0))[0]["spread"]
    return bool(spread[:, -16:].mean() < COLLAPSED_SPREAD)


def _ground_state_y(point: Point, run: Run) -> float:
    if point.law.rs_holds:
        return zero_complexity.TYPICAL_Y
    return zero_complexity.at_zero_complexity(point.law, run.poll).level.y


def _plain_rs(point: Point, run: Run) -> Findings:
    point = point.as_rs()
    sizes = plan(point)
    return measure(run, _maker(point, sizes)(0.0, "rs"), sizes)


def rs(point: Point, run: Run) -> Findings:
    holds = _surveys_collapse(point, run, _ground_state_y(point, run))
    findings = _plain_rs(point, run)
    findings.columns["rs_holds"] = holds
    if not holds:
        findings.warnings.append("RS does not hold at this temperature; use 1rsb")
    return findings


def one_rsb(point: Point, run: Run) -> Findings:
    guess, temperature = point.y or _ground_state_y(point, run), point.temperature
    if _surveys_collapse(point, run, guess):
        findings = _plain_rs(point, run)
        findings.columns["rs_holds"] = None if point.y and not point.law.rs_holds else True
        return as_trivial_surveys(findings, point, "the surveys collapse to points")
    sizes = plan(point)
    make = _maker(point, sizes)
    entropy_bias, complexity_bias = resampling_biases(temperature, sizes.samples)
    if point.y:
        findings = measure(run, make(point.y, "main"), sizes, entropy_bias)
        findings.put("y", point.y)
    else:
        findings = _at_own_parisi_parameter(run, make, sizes, guess, temperature)
    findings.widen("complexity", complexity_bias)
    y, y_err, _ = findings.get("y")
    findings.put("parisi_m", y * temperature, y_err * temperature)
    findings.columns.update(
        y_search="given" if point.y else "population", samples=sizes.samples, rs_holds=False
    )
    findings.judge_complexity()
    return findings


def _at_own_parisi_parameter(
    run: Run, make: Maker, sizes: Plan, guess: float, temperature: float
) -> Findings:
    beta = 1 / temperature
    entropy_bias, complexity_bias = resampling_biases(temperature, sizes.samples)
    bracket = bracket_root(run, make, sizes, guess, beta)
    if bracket.root is not None:
        findings = measure_at_root(run, make, sizes, bracket, beta, entropy_bias)
        if findings.get("y").mean < beta:
            findings.widen("y", complexity_bias / bracket.slopes["complexity"].mean)
        return findings
    # Where the complexity is that small, y hardly moves the entropy.
    y = min(guess, beta)
    spans = {name: BRACKET * abs(slope.mean) for name, slope in bracket.slopes.items()}
    findings = measure(
        run, make(y, "main"), sizes, math.hypot(spans.pop("entropy", 0.0), entropy_bias)
    )
    for name, span in spans.items():
        findings.widen(name, span)
    findings.put("y", y, BRACKET)
    findings.warnings.append(
        "the root of the complexity is lost in the noise; y is that of zero temperature, "
        "and the error bars allow for that"
    )
    return findings
