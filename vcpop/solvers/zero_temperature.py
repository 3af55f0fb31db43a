"""RS and 1RSB for the minimum covers of an ensemble."""

import math

from vcpop.graphs.degrees import DegreeLaw
from vcpop.kernels.rules import grand_potential
from vcpop.limits import MAX_Y
from vcpop.point import Point
from vcpop.solvers import zero_complexity
from vcpop.solvers.eta_grid import COARSE, Level, solve_level
from vcpop.solvers.findings import MARGINAL_ONLY, Findings
from vcpop.solvers.measure import measure
from vcpop.solvers.noisy_root import bracket_root, measure_at_root
from vcpop.solvers.populations import MessagePools, SurveyPopulation
from vcpop.solvers.run import Run
from vcpop.solvers.sizing import Plan, nearness_to_threshold, plan

ROOT_SHARE = 0.25  # of tol; where the error of y* costs the entropy more, finer grids place it


def _where(law: DegreeLaw, holds: bool) -> str:
    if law.is_poisson:
        return "up to c = e" if holds else "above c = e"
    return "for this degree law"


def rs(point: Point, run: Run) -> Findings:
    law, sizes = point.law, plan(point)
    pools = MessagePools(
        "main", law, point.stream, sizes.population, 0, sizes.replicas, point.eps or 0.0
    )
    findings = measure(run, pools, sizes)
    findings.put("energy", law.rs_energy)
    findings.columns["rs_holds"] = law.rs_holds
    if not law.rs_holds:
        findings.warnings.append(f"RS does not hold {_where(law, False)}; use 1rsb")
        if not point.eps:
            findings.warnings.append(MARGINAL_ONLY)
    return findings


def as_trivial_surveys(findings: Findings, point: Point, reason: str) -> Findings:
    """Make an RS answer that of 1RSB."""
    findings.put("complexity", 0.0)
    findings.columns["physical"] = True
    if point.y:
        findings.put("y", point.y)
        findings.columns["y_search"] = "given"
    findings.warnings.append(f"{reason}, so 1RSB gives the RS answer")
    return findings


def one_rsb(point: Point, run: Run) -> Findings:
    law = point.law
    if law.rs_holds:
        answer = rs(point.as_rs(), run)
        return as_trivial_surveys(answer, point, f"the surveys are trivial {_where(law, True)}")
    sizes = plan(point)
    findings = _search_with_population(point, run, sizes) if point.y_search != "grid" else None
    if findings is None:
        findings = _with_grid(point, run, sizes)
        if point.y_search != "grid":
            findings.doubts.append(
                "the root of the complexity is lost in the noise; y is the grid's"
            )
    findings.columns.update(samples=sizes.samples, rs_holds=False)
    findings.judge_complexity()
    return findings


def _entropy_error_from_y(law: DegreeLaw, y_err: float) -> float:
    """With twice the largest |ds/dy| seen near y*; it vanishes where the surveys turn trivial."""
    return 2e-3 * (1 - nearness_to_threshold(law.gain)) * y_err


def _root_for(law: DegreeLaw, tol: float, run: Run) -> zero_complexity.GridSolution:
    usual = zero_complexity.at_zero_complexity(law, run.poll)
    has_search = law.gain > zero_complexity.SMALLEST_GAIN
    if not has_search or _entropy_error_from_y(law, usual.y_err) <= ROOT_SHARE * tol:
        return usual
    sharp = zero_complexity.at_zero_complexity(law, run.poll, zero_complexity.SHARP_GRIDS)
    return sharp if sharp.level.settled and sharp.y_err < usual.y_err else usual


def _surveys(
    name: str, point: Point, sizes: Plan, start: Level, with_complexity: bool = False
) -> SurveyPopulation:
    shape = sizes.population, sizes.samples, sizes.replicas
    eps = point.eps or 0.0
    return SurveyPopulation(name, point.law, point.stream, *shape, eps, start, with_complexity)


def _with_grid(point: Point, run: Run, sizes: Plan) -> Findings:
    law = point.law
    if point.y:
        grid = zero_complexity.at_fixed_y(law, point.y, run.poll)
    else:
        grid = _root_for(law, sizes.schedule.tol, run)
    surveys = _surveys("main", point, sizes, grid.level)
    findings = measure(run, surveys, sizes, reserve=_entropy_error_from_y(law, grid.y_err))
    findings.put("y", grid.level.y, grid.y_err)
    findings.put("energy", grid.energy, grid.energy_err)
    findings.put("complexity", grid.complexity, grid.complexity_err)
    findings.columns["y_search"] = "given" if point.y else "grid"
    if grid.root_lost:
        findings.warnings.append(
            "the complexity is too small here to place its root; y is a typical value, "
            "and the error bars allow for that"
        )
    # Next to the threshold the law of eta hardly moves the energy, settled or not.
    if not grid.level.settled and law.gain > zero_complexity.SMALLEST_GAIN:
        findings.doubts.append("the law of eta did not settle on the grid")
    return findings


def _search_with_population(point: Point, run: Run, sizes: Plan) -> Findings | None:
    law = point.law

    def make(y: float, name: str) -> SurveyPopulation:
        return _surveys(name, point, sizes, solve_level(law, y, run.poll, COARSE), True)

    bracket = bracket_root(run, make, sizes, zero_complexity.TYPICAL_Y, MAX_Y)
    if bracket.root is None:
        return None
    findings = measure_at_root(run, make, sizes, bracket, MAX_Y)
    # The energy is the cutoff-free one, as in every other row. Phi is stationary at the root, so
    # it falls short by Sigma^2 / (2 y^2 |dSigma/dy|).
    y = findings.get("y").mean
    grid = zero_complexity.at_fixed_y(law, y, run.poll)
    shortfall = grid.complexity**2 / (2 * y**2 * -bracket.slopes["complexity"].mean)
    error = math.hypot(grid.energy_err, shortfall)
    findings.put("energy", grand_potential(grid.energy, grid.complexity, y), error)
    findings.columns["y_search"] = "population"
    return findings
