"""RS and 1RSB for the minimum covers of an ensemble."""

import math
from dataclasses import replace

from vcpop.engine.draft import RowDraft
from vcpop.engine.measure import measure
from vcpop.engine.run import Run
from vcpop.engine.sampled_root import bracket_root, measure_at_root
from vcpop.engine.sizes import Plan
from vcpop.engine.statistics import Estimate
from vcpop.limits import MAX_Y
from vcpop.models.vertex_cover import release_0_1
from vcpop.models.vertex_cover.cutoff import MARGINAL_ONLY
from vcpop.models.vertex_cover.ensembles import zero_complexity
from vcpop.models.vertex_cover.ensembles.eta_grid import COARSE, EtaLaw, solve_eta_law
from vcpop.models.vertex_cover.ensembles.populations import MessagePools, SurveyPopulation
from vcpop.models.vertex_cover.ensembles.rs_grid import solve_rs
from vcpop.models.vertex_cover.ensembles.sizes import nearness_to_threshold, plan
from vcpop.models.vertex_cover.ensembles.stability import gains, judge_messages, judge_surveys
from vcpop.models.vertex_cover.leaf_removal import CoverLaw
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.models.vertex_cover.rules import grand_potential

STEEPEST_ENTROPY = 2e-3  # twice the largest |ds/dy| near y*, which is that of c = 10
ROOT_SHARE = 0.25  # of tol; where the error of y* costs the entropy more, finer grids place it


def _where(law: CoverLaw, holds: bool) -> str:
    if law.is_poisson:
        return "up to c = e" if holds else "above c = e"
    return "for this degree law"


def rs(point: CoverPoint, run: Run) -> RowDraft:
    law, eps = point.law, point.eps or 0.0
    if point.wants_grid and point.tol and not release_0_1.began(run):
        draft = solve_rs(law, eps, point.tol, run)
    else:
        sizes = plan(point)
        pools = MessagePools("main", law, point.stream, sizes.population, 0, sizes.replicas, eps)
        draft = measure(run, pools, sizes)
    draft.put("energy", law.rs_energy)
    judge_messages(draft, law)
    if not draft.columns["rs_holds"]:
        draft.warnings.append(f"RS does not hold {_where(law, False)}; use 1rsb")
        if not point.eps and law.gain >= 1:
            draft.warnings.append(MARGINAL_ONLY)
    return draft


def one_rsb(point: CoverPoint, run: Run) -> RowDraft:
    law = point.law
    if not point.has_surveys:
        answer = rs(point.as_rs(), run)
        return answer.as_trivial_surveys(point.y, f"the surveys are trivial {_where(law, True)}")
    sizes = plan(point, run)
    draft = _search_with_population(point, run, sizes) if point.y_search != "grid" else None
    if draft is None:
        draft = _with_grid(point, run, sizes)
        if point.y_search != "grid":
            y, y_err, _ = draft.get("y")
            draft.root_is_lost(y, y_err, "grid", errors_allow=False)
    draft.columns.update(samples=sizes.samples, rs_holds=False)
    if point.eps == 0:
        draft.check_marginals()
    if law.is_regular and draft.columns["survey_gain"] > 1:
        draft.warnings.append(
            "this is the solution with all surveys alike; another exists, in which they differ"
        )
    return draft


def _entropy_error_from_y(law: CoverLaw, y_err: float) -> float:
    """What an error of y costs the entropy; it vanishes where the surveys turn trivial."""
    return STEEPEST_ENTROPY * (1 - nearness_to_threshold(law.gain)) * y_err


def _root_for(law: CoverLaw, tol: float, run: Run) -> zero_complexity.GridSolution:
    usual = zero_complexity.at_zero_complexity(law, run.poll)
    has_search = not zero_complexity.is_at_threshold(law)
    if not has_search or _entropy_error_from_y(law, usual.y_err) <= ROOT_SHARE * tol:
        return usual
    sharp = zero_complexity.at_zero_complexity(law, run.poll, zero_complexity.SHARP_GRIDS)
    return sharp if sharp.eta_law.settled and sharp.y_err < usual.y_err else usual


def _slope(law: CoverLaw, grid: zero_complexity.GridSolution, run: Run) -> Estimate:
    slope = zero_complexity.complexity_slope(law, grid.coarse, run.poll)
    return Estimate(slope, grid.complexity_err / grid.eta_law.y)


def _surveys(
    name: str, point: CoverPoint, sizes: Plan, start: EtaLaw, with_complexity: bool = False
) -> SurveyPopulation:
    shape = sizes.population, sizes.samples, sizes.replicas
    eps = point.eps or 0.0
    diverges = eps == 0 and gains(point.law, start)[0] > 1
    return SurveyPopulation(
        name, point.law, point.stream, *shape, eps, start, with_complexity, diverges
    )


def _with_grid(point: CoverPoint, run: Run, sizes: Plan) -> RowDraft:
    law = point.law
    if point.y:
        grid = zero_complexity.at_fixed_y(law, point.y, run.poll)
    else:
        grid = _root_for(law, sizes.schedule.tol, run)
    surveys = _surveys("main", point, sizes, grid.eta_law)
    draft = measure(run, surveys, sizes, reserve=_entropy_error_from_y(law, grid.y_err))
    draft.put("y", grid.eta_law.y, grid.y_err)
    draft.put("energy", grid.energy, grid.energy_err)
    draft.put("complexity", grid.complexity, grid.complexity_err)
    draft.columns["y_search"] = "given" if point.y else "grid"
    if grid.root_lost:
        draft.root_is_lost(grid.eta_law.y, grid.y_err, "typical", errors_allow=True)
    # Next to the threshold the law of eta hardly moves the energy, settled or not.
    if not grid.eta_law.settled and not zero_complexity.is_at_threshold(law):
        draft.unconverged.append("the law of eta did not settle on the grid")
    judge_surveys(draft, law, grid)
    draft.judge_complexity(_slope(law, grid, run) if point.y else None)
    return draft


def _search_with_population(point: CoverPoint, run: Run, sizes: Plan) -> RowDraft | None:
    law = point.law

    def make(y: float, name: str) -> SurveyPopulation:
        return _surveys(name, point, sizes, solve_eta_law(law, y, run.poll, COARSE), True)

    bracket = bracket_root(run, make, sizes, zero_complexity.TYPICAL_Y, MAX_Y)
    if bracket.root is None:
        return None
    draft = measure_at_root(run, make, sizes, bracket, MAX_Y)
    # The energy is the cutoff-free one, as in every other row. Phi is stationary at the root, so
    # it falls short by Sigma^2 / (2 y^2 |dSigma/dy|).
    y = draft.get("y").mean
    grid = zero_complexity.at_fixed_y(law, y, run.poll)
    shortfall = grid.complexity**2 / (2 * y**2 * -bracket.slopes["complexity"].mean)
    error = math.hypot(grid.energy_err, shortfall)
    draft.put("energy", grand_potential(grid.energy, grid.complexity, y), error)
    draft.columns["y_search"] = "population"
    judge_surveys(draft, law, replace(grid, y_err=draft.get("y").error))
    draft.judge_complexity()
    return draft
