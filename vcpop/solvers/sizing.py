"""How large and how long a run must be, so that its biases stay below the error asked for.

The constants are fits to measurements, which docs/accuracy.md gives. All depend on the degree law
through its gain W alone, which is LambertW(c) for Poisson degrees and 1 where RS breaks down.
"""

import math
from dataclasses import dataclass

from vcpop.errors import InputError
from vcpop.limits import DEFAULT_EPS, DEFAULT_TOL, MAX_POPULATION, MAX_SWEEPS
from vcpop.point import Point
from vcpop.solvers.sampling import Schedule

POPULATION_STEP, SAMPLES_STEP = 256, 16
BIAS_SHARE = 0.4  # of tol, for the population and for the samples each
FEWEST_REPLICAS, MOST_REPLICAS = 2, 32
REPLICA_SWEEPS = 1024  # a further replica pays for its warm-up if each still has this many
PROGRAM_BYTES = 250e6


@dataclass(frozen=True)
class Plan:
    population: int
    samples: int
    replicas: int
    schedule: Schedule
    seedling_sweeps: int
    warnings: tuple[str, ...]
    doubts: tuple[str, ...]


@dataclass(frozen=True)
class _Needs:
    tol: float
    population_bias: float  # times 1 / population
    samples_bias: float  # times 1 / samples
    least_population: int
    variance: float  # of the mean, times the number of updates
    longest_relaxation: float  # in sweeps
    least_samples: int = SAMPLES_STEP


def field_limit(eps: float | None) -> float:
    return -math.log(eps) if eps else math.inf


def rs_tolerance(gain: float, eps: float | None) -> float:
    """The default tol of RS, widened where the cutoff makes the entropy large and noisy."""
    most = 5 * field_limit(eps) / field_limit(DEFAULT_EPS) if eps else 1.0
    widening = most * min(max(gain - 1, 0), 1) ** 2 if eps else 1.0
    return float(f"{DEFAULT_TOL * max(widening, 1):.1e}")


def _rs_needs(point: Point) -> _Needs:
    gain = point.law.gain
    depth = field_limit(point.eps) / field_limit(DEFAULT_EPS) if point.eps else 0.0
    excess = min(max(gain - 1, 0), 1.2)
    return _Needs(
        tol=point.tol or rs_tolerance(gain, point.eps),
        population_bias=0.02 + 0.4 * min(gain, 1) ** 8 + 2.5 * excess * depth,
        samples_bias=0.0,
        least_population=32768,
        variance=0.003 + 0.01 * min(gain, 1) ** 8 + 18 * excess**3 * depth**1.8,
        longest_relaxation=150,
    )


def nearness_to_threshold(gain: float) -> float:
    """1 where RS breaks down, and 0 from c = 4 on."""
    return max(1 - abs(gain - 1) / 0.2, 0.0)


def _survey_needs(point: Point) -> _Needs:
    gain = max(point.law.gain, 1.0)
    # A margin more than a fit. It costs little, because a small tol needs a long run here anyway.
    from_cutoff = 0.5 * nearness_to_threshold(gain) if point.eps else 0.0
    return _Needs(
        tol=point.tol or DEFAULT_TOL,
        population_bias=0.35 * gain**-4.7 + from_cutoff,
        samples_bias=0.016 / max(field_limit(point.eps), 2.0) ** 2,
        least_population=8192 if gain > 1.6 else 16384,
        variance=0.015 * gain**-8,
        longest_relaxation=50,
    )


def resampling_biases(temperature: float, samples: int) -> tuple[float, float]:
    """The bias of the entropy and the complexity; both grow with the Parisi parameter."""
    parisi_m = min(3.1 * temperature, 1.0)
    return 0.008 * parisi_m / samples, 0.04 * parisi_m / samples


def _thermal_needs(point: Point) -> _Needs:
    gain, broken = max(point.law.gain, 1.0), point.method == "1rsb" and not point.law.rs_holds
    return _Needs(
        tol=point.tol or DEFAULT_TOL,
        population_bias=0.1 * gain**-3,
        samples_bias=resampling_biases(point.temperature, 1)[0] * broken,
        least_population=2048,
        variance=0.01 * gain**-4,
        longest_relaxation=10,
        least_samples=64 if broken else SAMPLES_STEP,
    )


def rounded_up(value: float, step: int) -> int:
    return step * math.ceil(value / step)


def plan(point: Point) -> Plan:
    """The sizes of a population run. They never depend on the threads or the machine."""
    uses_surveys = point.method == "1rsb" and not point.law.rs_holds
    choose = _thermal_needs if point.temperature else _survey_needs if uses_surveys else _rs_needs
    needs = choose(point)
    allowed = BIAS_SHARE * needs.tol
    enough = min(max(needs.least_population, needs.population_bias / allowed), MAX_POPULATION)
    population = rounded_up(point.population or enough, POPULATION_STEP)
    enough = max(needs.least_samples, needs.samples_bias / allowed)
    samples = rounded_up(point.samples or enough, SAMPLES_STEP)
    warnings, doubts = [], []
    for name, asked, size, bias in (
        ("population", point.population, population, needs.population_bias),
        ("samples", point.samples, samples, needs.samples_bias),
    ):
        if asked and asked != size:
            warnings.append(f"{name} was rounded up from {asked} to {size}, to fill the lanes")
        if bias / size > needs.tol:
            doubts.append(f"{name} = {size} biases the entropy by about {bias / size:.0e}")
    worth = needs.variance / needs.tol**2 / (population * REPLICA_SWEEPS)
    replicas = 2 ** int(math.log2(min(max(worth, FEWEST_REPLICAS), MOST_REPLICAS)))
    relaxation = 1 / max(abs(1 - point.law.gain), 1 / needs.longest_relaxation)
    schedule = Schedule(
        needs.tol,
        least_warmup=max(64, rounded_up(6 * relaxation, 16)),
        least_sweeps=max(256, rounded_up(24 * relaxation, 32)),
        most_sweeps=MAX_SWEEPS // replicas,
        warmup=point.warmup,
        sweeps=point.sweeps,
    )
    seedling_sweeps = 6 * (schedule.least_warmup if point.warmup is None else point.warmup)
    return Plan(
        population, samples, replicas, schedule, seedling_sweeps, tuple(warnings), tuple(doubts)
    )


def _array_bytes(point: Point) -> float:
    """A rough figure."""
    survey = 16 + 8 * rounded_up(point.samples or 1, SAMPLES_STEP)
    if point.on_graphs:
        n = point.graph.n if point.graph else point.n or 0
        ends = 2 * point.graph.m if point.graph else n * point.law.mean
        per_end = {"rs": 80, "1rsb": 120 + 2 * survey, "exact": 200}[point.method]
        return 250 * n + per_end * ends
    sizes = plan(point)
    is_rs = not point.temperature and (point.method == "rs" or point.law.rs_holds)
    member = 8 if is_rs else 16 + 8 * sizes.samples
    measurements = 500 * ((point.sweeps or 0) + (point.warmup or 0))
    return sizes.replicas * (1.6 * sizes.population * member + measurements)


def require_memory(point: Point, allotted: float) -> float:
    """Refuse a point that does not fit; else return the bytes of its arrays."""
    arrays = _array_bytes(point)
    if (needed := arrays + PROGRAM_BYTES) > allotted:
        what = "graph" if point.on_graphs else "population"
        raise InputError(
            f"the {what} of {point.label} needs about {needed / 1e9:.3g} GB of memory, "
            f"and this job has {allotted / 1e9:.3g} GB"
        )
    return arrays
