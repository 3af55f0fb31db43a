"""The sizes, lengths and spacing of the calibrated population at T > 0."""

import math
from dataclasses import replace

from vcpop.engine.run import Run
from vcpop.engine.sizes import BIAS_SHARE, Lengths, Needs, Plan, plan_for
from vcpop.limits import DEFAULT_TOL
from vcpop.models.vertex_cover.condensed.population import is_narrow
from vcpop.models.vertex_cover.condensed.runs import LARGEST_PILOT_SIZE, PILOT_SIZE
from vcpop.models.vertex_cover.grids.thermal_axis import spacings
from vcpop.models.vertex_cover.point import EnsemblePoint
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

USUAL_SIZE = 2048  # surveys in a main run
LARGEST_SIZE = 32768  # however small tol is; more would take gigabytes
# The entropy's bias times the population is this floor, plus BIAS times a power of W. That is an
# upper fit to runs of several sizes; see docs/accuracy.md.
BIAS_FLOOR = 0.005
BIAS = 0.03
BIAS_POWER = -6
FLAT_W = 1.5  # with a smaller W, as below c = 6.7, the complexity hardly changes with y
QUIET_W = 3.6  # from c = 130 the surveys differ so little that half as many will do
# The principal components of the surveys that serve as controls. More remove more noise, but need
# more surveys to be met. Surveys differ in more ways at a low T or a low degree.
FEWEST_COMPONENTS = 10
COMPONENTS_PER_BETA = 0.1
MOST_COMPONENTS = 18
RELAXATION_PER_BETA = 0.2  # generations; twice that below `FLAT_W`
MOST_UPDATES = 1e7  # a few minutes
SPACING = 0.65  # of the nodes in S; the time of a run grows as its inverse square
FINE_SPACING = 0.45  # at a large m, or below FINE_TOL
NARROW_SPACING = 0.34  # at a large m, for a narrow degree law
FINE_TOL = 3e-6
BYTES_PER_NODE = 400  # of a survey, with the arrays of its generation


def plan_of(point: EnsemblePoint, beta: float, run: Run | None = None) -> Plan:
    """The sizes of the main run."""
    w, tol = max(point.law.w, 1), point.tol or DEFAULT_TOL
    bias, size = BIAS_FLOOR + BIAS * w**BIAS_POWER, USUAL_SIZE
    if w > QUIET_W:  # the surveys differ little, so there is hardly any noise
        bias, size = bias * (w / QUIET_W) ** BIAS_POWER / 2, PILOT_SIZE
    if point.y:  # no root adds its error, so most of what is left is the bias, as 1 / size
        size *= 3
    relaxation = RELAXATION_PER_BETA * beta * (1 if w > FLAT_W else 2)
    # A shift leaves the differences between the surveys of a narrow law to relax slowly.
    warmup = max(16 if is_narrow(point.law) else 3, round(2 * relaxation))
    sweeps, pilot = (
        max(12, round(4 * relaxation)),
        max(10 if w > FLAT_W else 16, round(2 * relaxation)),
    )
    lengths = Lengths(warm_start=0, warmup=warmup, sweeps=sweeps, pilot=pilot)
    needs = Needs(tol, bias, 0.0, size, 0.0, lengths, most_updates=MOST_UPDATES)
    if not point.population and bias / (BIAS_SHARE * tol) > LARGEST_SIZE:
        point = replace(point, population=LARGEST_SIZE)
    return plan_for(point, needs.as_begun(run, "needs") if run else needs)


def pilot_size(law: CoverLaw) -> int:
    """At a low degree, twice the usual size has a tenth of the variance."""
    return PILOT_SIZE if law.w > FLAT_W else USUAL_SIZE


def components(law: CoverLaw, beta: float) -> int:
    """How many of the surveys' principal components are controlled."""
    if law.w < FLAT_W:
        return MOST_COMPONENTS
    return min(round(FEWEST_COMPONENTS + COMPONENTS_PER_BETA * beta), MOST_COMPONENTS)


def spacing(point: EnsemblePoint, beta: float) -> float:
    """At a large m, the weight exp(m s) magnifies what a coarse axis spills below S = 0."""
    coarsest = FINE_SPACING if (point.tol or DEFAULT_TOL) < FINE_TOL else SPACING
    if beta < 2 * math.log(max(point.law.branches, 20)):
        coarsest = NARROW_SPACING if is_narrow(point.law) else FINE_SPACING
    return spacings(coarsest, point.law.branches)[0]


def array_bytes(point: EnsemblePoint, beta: float) -> float:
    """The memory of the main run, with each replica on its own thread."""
    plan, nodes = plan_of(point, beta), 40 + (beta + 10) / spacing(point, beta)
    return plan.replicas * max(plan.population, LARGEST_PILOT_SIZE) * nodes * BYTES_PER_NODE
