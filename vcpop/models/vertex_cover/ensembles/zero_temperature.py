"""RS and 1RSB for the minimum covers of an ensemble."""

import math

from vcpop.engine.draft import RowDraft
from vcpop.engine.measure import measure
from vcpop.engine.run import Run
from vcpop.engine.sampled_root import RootSearch, bracket_root, measure_ground_state
from vcpop.engine.sizes import Plan, plan_for
from vcpop.engine.statistics import Estimate
from vcpop.limits import MAX_Y
from vcpop.models.vertex_cover.cutoff import MARGINAL_ONLY
from vcpop.models.vertex_cover.ensembles import zero_complexity
from vcpop.models.vertex_cover.ensembles.eta_grid import COARSE, EtaLaw, solve_eta_law
from vcpop.models.vertex_cover.ensembles.populations import MessagePools, SurveyPopulation
from vcpop.models.vertex_cover.ensembles.sizes import nearness_to_threshold, rs_needs, survey_needs
from vcpop.models.vertex_cover.ensembles.stability import add_rs_gain, add_survey_gains, gains
from vcpop.models.vertex_cover.leaf_removal import CoverLaw
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.models.vertex_cover.rules import grand_potential

STEEPEST_ENTROPY = 2e-3  # twice the largest |ds/dy| near y*, which is that of c = 10
ROOT_SHARE = 0.25  # of tol; where the error of y* costs the entropy more, finer grids place it


def _where(law: CoverLaw, holds: bool) -> str:
    if law.is_poisson:
        return "up to c = e" if holds else "above c = e"
    return "for this degree law"


def finish_rs(draft: RowDraft, point: CoverPoint) -> RowDraft:
    """Add what RS gives in closed form. A point of 1RSB comes here if its surveys are trivial."""
    law = point.law
    draft.put("energy", law.rs_energy)
    add_rs_gain(draft, law)
    if not draft.columns["rs_holds"]:
        draft.warnings.append(f"RS does not hold {_where(law, False)}; use 1rsb")
        if not point.eps and law.gain >= 1:
            draft.warnings.append(MARGINAL_ONLY)
    if point.method == "1rsb":
        draft.as_trivial_surveys(point.y, f"the surveys are trivial {_where(law, True)}")
    return draft


def rs_by_population(point: CoverPoint, run: Run) -> RowDraft:
    """RS by population dynamics."""
    rs = point.as_rs()
    sizes = plan_for(rs, rs_needs(rs).as_begun(run, "rs needs"))
    pools = MessagePools(
        "main", rs.law, rs.stream, sizes.population, 0, sizes.replicas, rs.eps or 0.0
    )
    return finish_rs(measure(run, pools, sizes), point)


def one_rsb_by_population(point: CoverPoint, run: Run) -> RowDraft:
    """1RSB with the entropy fields sampled; the rest comes from the grid's law of eta."""
    sizes = plan_for(point, survey_needs(point).as_begun(run, "1rsb needs"))
    solve = _with_grid if point.y_search == "grid" else _search_with_population
    draft = solve(point, run, sizes)
    draft.columns["samples"] = sizes.samples
    return finish_one_rsb(draft, point)


def finish_one_rsb(draft: RowDraft, point: CoverPoint) -> RowDraft:
    """Check the fields of a 1RSB row that has its gains, and add what is to be said of it."""
    draft.columns["rs_holds"] = False
    if point.eps == 0:
        draft.check_marginals()
    if point.law.is_regular and draft.columns["survey_gain"] > 1:
        draft.warnings.append(
            "this is the solution with all surveys alike; another exists, in which they differ"
        )
    return draft


def _entropy_error_from_y(law: CoverLaw, y_err: float) -> float:
    """What an error of y costs the entropy; it vanishes where the surveys turn trivial."""
    return STEEPEST_ENTROPY * (1 - nearness_to_threshold(law.gain)) * y_err


def _root_for(law: CoverLaw, tol: float, run: Run) -> zero_complexity.GridSolution:
    usual = zero_complexity.at_zero_complexity(law, run.should_stop)
    has_search = not zero_complexity.is_at_threshold(law)
    if (
        not has_search
        or run.was_cut_short
        or _entropy_error_from_y(law, usual.y_err) <= ROOT_SHARE * tol
    ):
        return usual
    sharp = zero_complexity.at_zero_complexity(law, run.should_stop, zero_complexity.SHARP_GRIDS)
    return sharp if sharp.eta_law.settled and sharp.y_err < usual.y_err else usual


def _slope(law: CoverLaw, grid: zero_complexity.GridSolution, run: Run) -> Estimate:
    slope = zero_complexity.complexity_slope(law, grid.coarse, run.should_stop)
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
        grid = zero_complexity.at_fixed_y(law, point.y, run.should_stop)
    else:
        grid = _root_for(law, sizes.schedule.tol, run)
    surveys = _surveys("main", point, sizes, grid.eta_law)
    draft = measure(run, surveys, sizes, reserve=_entropy_error_from_y(law, grid.y_err))
    draft.put("y", grid.eta_law.y, grid.y_err)
    draft.put("energy", grid.energy, grid.energy_err)
    draft.put("complexity", grid.complexity, grid.complexity_err)
    draft.columns["y_search"] = "given" if point.y else "grid"
    if grid.root_lost:
        draft.root_is_lost(zero_complexity.TYPICAL, errors_allow=True)
    # Next to the threshold the law of eta hardly moves the energy, settled or not.
    if not grid.eta_law.settled and not zero_complexity.is_at_threshold(law):
        draft.unconverged.append("the law of eta did not settle on the grid")
    add_survey_gains(draft, law, grid, grid.y_err)
    if point.y:
        draft.facts.slope = _slope(law, grid, run)
    return draft


def _search_with_population(point: CoverPoint, run: Run, sizes: Plan) -> RowDraft:
    law = point.law

    def make(y: float, name: str) -> SurveyPopulation:
        return _surveys(name, point, sizes, solve_eta_law(law, y, run.should_stop, COARSE), True)

    search = RootSearch(make, make, sizes, zero_complexity.TYPICAL_Y, MAX_Y)
    bracket = bracket_root(run, search)
    if bracket.root is None:
        draft = _with_grid(point, run, sizes)
        y, y_err, _ = draft.get("y")
        draft.root_is_lost(zero_complexity.grid_stand_in(y, y_err), errors_allow=False)
        return draft
    draft = measure_ground_state(run, search, bracket, zero_complexity.TYPICAL)
    # The energy is the cutoff-free one, as in every other row. Phi is stationary at the root, so
    # it falls short by Sigma^2 / (2 y^2 |dSigma/dy|).
    y = draft.get("y").mean
    grid = zero_complexity.at_fixed_y(law, y, run.should_stop)
    shortfall = grid.complexity**2 / (2 * y**2 * -bracket.slopes["complexity"].mean)
    error = math.hypot(grid.energy_err, shortfall)
    draft.put("energy", grand_potential(grid.energy, grid.complexity, y), error)
    add_survey_gains(draft, law, grid, draft.get("y").error)
    return draft
