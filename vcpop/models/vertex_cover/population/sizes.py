"""The biases and the noise of the three populations.

They depend on the degree law through W alone, which is LambertW(c) for Poisson degrees
and 1 where RS breaks down. Each constant is an upper fit to runs over many seeds at several
sizes, on Poisson graphs; docs/accuracy.md lists the measured biases.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vcpop.engine.sampled_root import Unknown
from vcpop.engine.sizes import SAMPLES_STEP, Lengths, Needs, plan_for, rounded_up
from vcpop.limits import DEFAULT_EPS, DEFAULT_TOL
from vcpop.models.vertex_cover.point import EnsemblePoint
from vcpop.models.vertex_cover.theory.cutoff import field_limit

# The pilots of a search for y* stand this far to either side. Nearer, their noise hides the slope
# of the complexity; further, a parabola no longer fits it.
Y_ARM = 0.45
# RS: the entropy's bias times the population is the sum of this floor and the next two terms.
RS_BIAS_FLOOR = 0.02
RS_BIAS_PEAK = 0.4  # times W^RS_PEAK_POWER, up to c = e
RS_BIAS_CUTOFF = 2.5  # times W - 1 and the depth, which is ln(eps) over that of the usual cutoff
# RS: the variance of the entropy times the number of updates, in three terms likewise.
RS_VARIANCE_FLOOR = 0.003
RS_VARIANCE_PEAK = 0.01
RS_VARIANCE_CUTOFF = 18  # times (W - 1)^3 and depth^RS_DEPTH_POWER
RS_PEAK_POWER = 8
RS_DEPTH_POWER = 1.8
RS_LARGEST_EXCESS = 1.2  # beyond this W - 1, the bias and the variance no longer grow
RS_WIDEST_TOL = 5  # times the usual one, at the usual cutoff
# 1RSB at T = 0, from c = 3 to 20: the entropy's bias times the population, at c = e.
SURVEY_BIAS = 0.35
SURVEY_BIAS_POWER = -4.7  # it falls as this power of W
SURVEY_VARIANCE = 0.015  # likewise its variance times the number of updates
SURVEY_VARIANCE_POWER = -8
SURVEY_BIAS_CUTOFF = 0.5  # what the cutoff adds near c = e; from c = 3
SURVEY_GROWTH = 1.3  # of a run in one round; a larger stride overshoots a costly goal
SURVEY_SAMPLES_BIAS = 0.016  # over ln^2 eps; from c = 10
STABLE_W = 2.6  # from c = 35 on 1RSB is stable, relaxes quickly, and has little noise
SPARSE_W = 1.6  # up to c = 8 the bias of a smaller population would rival the error
SLOW_WITHIN = 0.2  # up to c = 4, which is that far from W = 1, a population relaxes slowly
# T > 0: the entropy's bias times the population, at W = 1.
THERMAL_BIAS = 0.1
THERMAL_BIAS_POWER = -3  # it falls as this power of W
SMALL_BIAS_TEMPERATURE = 0.05  # up to it, few samples do not lose the root of the complexity
THERMAL_RELAXATION = 10  # sweeps
THERMAL_VARIANCE = 0.01  # likewise its variance times the number of updates
THERMAL_VARIANCE_POWER = -4
RESAMPLING_ENTROPY_BIAS = 0.008  # M samples bias the entropy by this times m / M, from c = 10
RESAMPLING_COMPLEXITY_BIAS = 0.04  # and the complexity by this times m / M
RESAMPLING_Y = 3.1  # a typical y, which gives m before the run
DENSE_RESAMPLING_BIAS = 0.13  # at a high degree they add this times m^3 / M
DENSE_BIAS_W = (1.6, 2.2)  # that sets in from c = 8 to 20


def relaxation_time(point: EnsemblePoint, longest: float) -> float:
    """Of the slowest mode, in sweeps. It would diverge at c = e, but noise cuts that off."""
    return 1 / max(abs(1 - point.law.w), 1 / longest)


def rs_tolerance(w: float, eps: float | None) -> float:
    """The default tol of RS, widened where the cutoff makes the entropy large and noisy."""
    most = RS_WIDEST_TOL * field_limit(eps) / field_limit(DEFAULT_EPS) if eps else 1.0
    widening = most * min(max(w - 1, 0), 1) ** 2 if eps else 1.0
    return float(f"{DEFAULT_TOL * max(widening, 1):.1e}")


def rs_needs(point: EnsemblePoint) -> Needs:
    """Those of the RS population at T = 0."""
    w = point.law.w
    depth = field_limit(point.eps) / field_limit(DEFAULT_EPS) if point.eps else 0.0
    peak, excess = min(w, 1) ** RS_PEAK_POWER, min(max(w - 1, 0), RS_LARGEST_EXCESS)
    from_cutoff = RS_VARIANCE_CUTOFF * excess**3 * depth**RS_DEPTH_POWER
    return Needs(
        tol=point.tol or rs_tolerance(w, point.eps),
        population_bias=RS_BIAS_FLOOR + RS_BIAS_PEAK * peak + RS_BIAS_CUTOFF * excess * depth,
        samples_bias=0.0,
        least_population=32768,
        variance=RS_VARIANCE_FLOOR + RS_VARIANCE_PEAK * peak + from_cutoff,
        lengths=Lengths.usual(relaxation_time(point, 150)),
    )


def slowness(w: float) -> float:
    """1 where RS breaks down, and 0 from c = 4 on."""
    return max(1 - abs(w - 1) / SLOW_WITHIN, 0.0)


def _survey_lengths(point: EnsemblePoint) -> Lengths:
    """The warm start does the slow part of the relaxing, so the run itself can be short."""
    w, relaxation = point.law.w, relaxation_time(point, 50)
    if w >= STABLE_W:
        return Lengths(256, warmup=32, sweeps=160, smallest=512, growth=SURVEY_GROWTH)
    usual = replace(Lengths.usual(relaxation), growth=SURVEY_GROWTH)
    if not slowness(w):
        return replace(usual, warmup=32) if w > SPARSE_W else usual
    # Near c = e a small population strays toward the trivial surveys, and is slow to come back.
    if (point.tol or DEFAULT_TOL) < DEFAULT_TOL:
        return replace(usual, smallest=4096)
    return Lengths(
        rounded_up(64 + 6 * relaxation, 32),
        warmup=32,
        sweeps=192,
        smallest=8192,
        growth=SURVEY_GROWTH,
    )


def survey_needs(point: EnsemblePoint) -> Needs:
    """Those of the 1RSB population at T = 0."""
    w = max(point.law.w, 1.0)
    from_cutoff = SURVEY_BIAS_CUTOFF * slowness(w) if point.eps else 0.0
    if w >= STABLE_W:
        least_population = 4096
    elif w > SPARSE_W:
        least_population = 6144
    else:
        least_population = 16384
    return Needs(
        tol=point.tol or DEFAULT_TOL,
        population_bias=SURVEY_BIAS * w**SURVEY_BIAS_POWER + from_cutoff,
        samples_bias=SURVEY_SAMPLES_BIAS / max(field_limit(point.eps), 2.0) ** 2,
        least_population=least_population,
        variance=SURVEY_VARIANCE * w**SURVEY_VARIANCE_POWER,
        lengths=_survey_lengths(point),
    )


class Biases(NamedTuple):
    """What a finite number of samples adds to two columns."""

    entropy: float
    complexity: float


def resampling_biases(temperature: float, samples: int) -> Biases:
    """The bias of the entropy and the complexity; both grow with the Parisi parameter."""
    m = min(RESAMPLING_Y * temperature, 1.0)
    return Biases(RESAMPLING_ENTROPY_BIAS * m / samples, RESAMPLING_COMPLEXITY_BIAS * m / samples)


def dense_resampling_bias(w: float, temperature: float, samples: int) -> float:
    """What few samples add to the entropy and the energies beyond that, at a high degree.

    An upper fit to the differences from the calibrated population, from c = 4 to 100.
    """
    share = float(np.interp(w, DENSE_BIAS_W, (0, 1)))
    return DENSE_RESAMPLING_BIAS * share * min(RESAMPLING_Y * temperature, 1.0) ** 3 / samples


def _thermal_lengths(point: EnsemblePoint, has_surveys: bool) -> Lengths:
    usual = Lengths.usual(THERMAL_RELAXATION)
    if not has_surveys:
        return usual
    if point.law.w > SPARSE_W:  # as at T = 0, these forget their start sooner
        return replace(usual, warm_start=160, warmup=32, smallest=256, growth=SURVEY_GROWTH)
    return replace(usual, smallest=256)


def thermal_needs(point: EnsemblePoint) -> Needs:
    """Those of the population at T > 0, in RS or 1RSB."""
    has_surveys = point.method == "1rsb"
    least_samples = 32 if point.temperature <= SMALL_BIAS_TEMPERATURE else 64
    w = max(point.law.w, 1.0)
    return Needs(
        tol=point.tol or DEFAULT_TOL,
        population_bias=THERMAL_BIAS * w**THERMAL_BIAS_POWER,
        samples_bias=resampling_biases(point.temperature, 1).entropy if has_surveys else 0.0,
        least_population=1024 if has_surveys else 2048,
        variance=THERMAL_VARIANCE * w**THERMAL_VARIANCE_POWER,
        lengths=_thermal_lengths(point, has_surveys),
        least_samples=least_samples if has_surveys else SAMPLES_STEP,
    )


def bytes_of_messages(point: EnsemblePoint) -> float:
    """The memory of the RS population at T = 0, whose members are two float32."""
    return plan_for(point, rs_needs(point)).array_bytes(8)


def bytes_of_surveys(point: EnsemblePoint, needs: Needs) -> float:
    """The memory of a population whose members are a header and two rows of float32."""
    plan = plan_for(point, needs)
    return plan.array_bytes(16 + 8 * plan.samples)


def unknown_y(guess: float, doubt: float, highest: float, bias: float = 0.0) -> Unknown:
    """The Parisi parameter, where the complexity has that bias."""
    return Unknown("y", "complexity", min(guess, highest), doubt, Y_ARM, Y_ARM, highest, bias)
