"""How large and how long a run must be, so that its biases stay below the error asked for."""

import math
from dataclasses import asdict, dataclass, replace

from vcpop.engine.point import Point
from vcpop.engine.run import Run
from vcpop.engine.stopping import Schedule
from vcpop.limits import MAX_POPULATION, MAX_SWEEPS

POPULATION_STEP = 256  # so that each generation has whole vectors
SAMPLES_STEP = 16  # and so does each survey
BIAS_SHARE = 0.4  # of tol, for the population and for the samples each
FEWEST_REPLICAS = 2  # replicas that disagree show a slow mode that one would hide
MOST_REPLICAS = 32  # also the most threads that one point can use
REPLICA_SWEEPS = 1024  # a further replica pays for its warm-up if each still has this many
WARM_START_WARMUPS = 6  # the small population runs for this many warm-ups
BYTES_PER_SWEEP = 500  # of measurements
RING_OVERHEAD = 1.6  # the spare generation, the warm start and copies while saving


def rounded_up(value: float, step: int) -> int:
    """The least multiple of `step` that is no smaller than `value`."""
    return step * math.ceil(value / step)


@dataclass(frozen=True)
class Lengths:
    """The least sweeps of each stage of a run."""

    warm_start: int  # of a small population, which has at least `smallest` members
    warmup: int
    sweeps: int
    smallest: int = 1024
    growth: float = 2.0  # the most that one round lengthens a run
    pilot: int = 256  # of a run that only looks for y

    @classmethod
    def usual(cls, relaxation: float) -> "Lengths":
        """For a slowest mode that takes that many sweeps.

        Six such times forget the start, and 24 give an error bar.
        """
        warmup = max(64, rounded_up(6 * relaxation, 16))
        return cls(WARM_START_WARMUPS * warmup, warmup, max(256, rounded_up(24 * relaxation, 32)))


@dataclass(frozen=True)
class Needs:
    """What a model knows of its own biases and noise at one point."""

    tol: float
    population_bias: float  # times 1 / population
    samples_bias: float  # times 1 / samples
    least_population: int
    variance: float  # of the mean, times the number of updates
    lengths: Lengths
    least_samples: int = SAMPLES_STEP
    most_updates: float = math.inf  # after which a run gives up
    quantity: str = "entropy"  # the column that all of this is about

    def as_begun(self, run: Run, name: str) -> "Needs":
        """These needs, unless the run's checkpoint was begun with others under that name."""
        chosen = run.saved.chosen(name, asdict(self))
        return Needs(**chosen | {"lengths": Lengths(**chosen["lengths"])})


@dataclass(frozen=True)
class Plan:
    """The sizes and the schedule of a population run, and what its row must say about them."""

    population: int
    samples: int
    replicas: int
    schedule: Schedule
    lengths: Lengths
    population_bias: float  # times 1 / population
    warnings: tuple[str, ...]
    unconverged: tuple[str, ...]

    def array_bytes(self, member_bytes: float) -> float:
        """A rough figure for all replicas and their measurements."""
        sweeps = (self.schedule.sweeps or 0) + (self.schedule.warmup or 0)
        members = RING_OVERHEAD * self.population * member_bytes
        return self.replicas * (members + BYTES_PER_SWEEP * sweeps)


def plan_for(point: Point, needs: Needs) -> Plan:
    """The sizes of a population run. They never depend on the threads or the machine."""
    allowed = BIAS_SHARE * needs.tol
    enough = min(max(needs.least_population, needs.population_bias / allowed), MAX_POPULATION)
    population = rounded_up(point.population or enough, POPULATION_STEP)
    enough = max(needs.least_samples, needs.samples_bias / allowed)
    samples = rounded_up(point.samples or enough, SAMPLES_STEP)
    warnings, unconverged = [], []
    for name, asked, size, bias in (
        ("population", point.population, population, needs.population_bias),
        ("samples", point.samples, samples, needs.samples_bias),
    ):
        if asked and asked != size:
            warnings.append(
                f"{name} was rounded up from {asked} to {size}, the next size that vcpop can use"
            )
        if bias / size > needs.tol:
            unconverged.append(
                f"{name} = {size} biases the {needs.quantity} by about {bias / size:.0e}, "
                "so raise it or leave it out"
            )
    worth = needs.variance / needs.tol**2 / (population * REPLICA_SWEEPS)
    replicas = 2 ** int(math.log2(min(max(worth, FEWEST_REPLICAS), MOST_REPLICAS)))
    most_sweeps = min(MAX_SWEEPS, max(needs.most_updates / population, 2 * REPLICA_SWEEPS))
    schedule = Schedule(
        needs.tol,
        least_warmup=needs.lengths.warmup,
        least_sweeps=needs.lengths.sweeps,
        most_sweeps=int(most_sweeps / replicas),
        warmup=point.warmup,
        sweeps=point.sweeps,
        quantity=needs.quantity,
        growth=needs.lengths.growth,
    )
    lengths = needs.lengths
    if point.warmup is not None:
        lengths = replace(lengths, warm_start=WARM_START_WARMUPS * point.warmup)
    return Plan(
        population,
        samples,
        replicas,
        schedule,
        lengths,
        needs.population_bias,
        tuple(warnings),
        tuple(unconverged),
    )
