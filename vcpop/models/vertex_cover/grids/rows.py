"""The row of an ensemble at T = 0 from the grids, and where they apply."""

import math
from typing import NamedTuple

from vcpop.engine.draft import RowDraft
from vcpop.engine.roots import falling_root
from vcpop.engine.run import Run
from vcpop.engine.statistics import Estimate
from vcpop.errors import InputError
from vcpop.limits import DEFAULT_TOL, GRID_TOL
from vcpop.models.vertex_cover.ensembles import zero_complexity
from vcpop.models.vertex_cover.ensembles.stability import add_survey_gains
from vcpop.models.vertex_cover.ensembles.zero_complexity import TYPICAL, has_surveys
from vcpop.models.vertex_cover.ensembles.zero_temperature import finish_one_rsb, finish_rs
from vcpop.models.vertex_cover.grids.cutoff_free import solve_without_cutoff
from vcpop.models.vertex_cover.grids.cutoff_grid import solve_with_cutoff
from vcpop.models.vertex_cover.grids.eta_axis import EtaSolution, solve_eta
from vcpop.models.vertex_cover.leaf_removal import CoverLaw
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.models.vertex_cover.rules import grand_potential

LARGEST_EPS = 1e-3  # a larger cutoff falls among single values of s, which no grid resolves
LARGEST_Y = 10.0  # weights of order exp(y) magnify the error of the axis of eta
# Up to this W few RS fields are infinite, and the rule for them moves the entropy by about 1e-6.
NEAR_THRESHOLD = 1.01
AT_THRESHOLD = 0.003  # with W that close to 1 the surveys are too nearly trivial for the axis
# There 1RSB differs from RS by at most this factor times this power of W - 1. The factors are half
# as large again as the most that four laws gave, with W - 1 from 0.003 to 0.012.
GAPS_TO_RS = {
    "energy": (0.35, 3),
    "entropy": (0.15, 2),
    "entropy_marginal": (0.15, 2),
    "frozen_covered": (1.35, 1),
    "frozen_uncovered": (1.35, 1),
}
COARSE_PAIRS, FINE_PAIRS = 27, 40  # for y*, the energy and the complexity, which cost little
ROUNDING = 3e-12  # in those two
ROOT_WITHIN = 1e-8
RESTS_ON_RULE = (
    "fields diverge here: the entropy rests on the rule that opposed infinite ones each win half "
    "the time, and its error bar leaves that out"
)


def _is_nearly_trivial(law: CoverLaw) -> bool:
    return abs(law.gain - 1) < AT_THRESHOLD


def _why_no_grid(point: CoverPoint) -> str | None:
    if any(
        size is not None for size in (point.population, point.samples, point.warmup, point.sweeps)
    ):
        return "it has no population, samples, warmup or sweeps; leave them out"
    if point.y_search != "grid":
        return "it finds y without a population; leave y-search out"
    if point.temperature:
        return "at finite temperature it solves RS only" if has_surveys(point) else None
    if (point.eps or 0) > LARGEST_EPS:
        return f"it cannot resolve a cutoff above {LARGEST_EPS:g}"
    if has_surveys(point) and point.eps and not point.law.is_regular:
        return "with a cutoff, 1RSB closes on it for regular graphs only; give eps 0"
    if has_surveys(point) and (point.y or 0) > LARGEST_Y and not point.law.is_regular:
        return f"it takes y up to {LARGEST_Y:g}"
    if has_surveys(point) and _is_nearly_trivial(point.law) and (point.y or point.law.is_regular):
        return "it cannot resolve the surveys this near to where RS breaks down"
    return None


def wants_grid(point: CoverPoint) -> bool:
    """Whether an ensemble is solved without sampling. It refuses a grid that does not apply."""
    reason = _why_no_grid(point)
    if point.solver == "grid" and reason:
        raise InputError(f"{point.label}: the grid does not apply, since {reason}")
    if point.solver:
        return point.solver == "grid"
    # Far above c = e, the RS value without a cutoff depends on how its fields diverge.
    is_ambiguous = point.eps == 0 and not has_surveys(point) and point.law.gain > NEAR_THRESHOLD
    return not reason and not is_ambiguous and (point.tol or DEFAULT_TOL) <= GRID_TOL


class _Level(NamedTuple):
    """The law of eta at one y, on two axes whose difference is the error."""

    coarse: EtaSolution
    fine: EtaSolution

    def error(self, name: str) -> float:
        return float(abs(getattr(self.fine, name) - getattr(self.coarse, name)) + ROUNDING)


def _level(law: CoverLaw, y: float, run: Run, near: EtaSolution | None = None) -> _Level:
    coarse = solve_eta(law, y, COARSE_PAIRS, run.should_stop, near)
    return _Level(coarse, solve_eta(law, y, FINE_PAIRS, run.should_stop, coarse))


def _at_given_y(law: CoverLaw, y: float, run: Run) -> tuple[EtaSolution, RowDraft]:
    level, draft = _level(law, y, run), RowDraft({"y_search": "given"})
    draft.put("y", y)
    for name in ("energy", "complexity"):
        draft.put(name, getattr(level.fine, name), level.error(name))
    step = zero_complexity.SLOPE_STEP * y
    low, high = (
        solve_eta(law, each, COARSE_PAIRS, run.should_stop, level.coarse).complexity
        for each in (y - step, y + step)
    )
    draft.facts.slope = Estimate((high - low) / (2 * step), level.error("complexity") / step)
    return level.fine, draft


def _at_root(law: CoverLaw, run: Run) -> tuple[EtaSolution, RowDraft]:
    first = level = _level(law, TYPICAL.y, run)
    tried = [first.coarse]

    def complexity(y: float) -> float:
        tried.append(solve_eta(law, y, COARSE_PAIRS, run.should_stop, tried[-1]))
        return tried[-1].complexity

    draft, y_err = RowDraft({"y_search": "grid"}), math.inf
    if root := falling_root(complexity, TYPICAL.y, ROOT_WITHIN, run.should_stop):
        level = _level(law, root.y, run, tried[-1])
        y_err = (abs(level.fine.complexity) + level.error("complexity")) / abs(root.slope)
        draft.put("y", root.y, y_err)
    if y_err > TYPICAL.error:
        level = first
        draft.root_is_lost(TYPICAL, errors_allow=True)
    found, y = level.fine, level.fine.axis.y
    miss = abs(found.complexity) + level.error("complexity")
    draft.put("complexity", 0.0, miss)
    draft.put(
        "energy",
        grand_potential(found.energy, found.complexity, y),
        level.error("energy") + miss / y,
    )
    return found, draft


def _fields(point: CoverPoint, eta: EtaSolution, y_err: float, run: Run) -> RowDraft:
    tol = point.tol or GRID_TOL
    if point.eps:
        return solve_with_cutoff(point.law, eta.axis.y, point.eps, tol, run)
    return solve_without_cutoff(eta, y_err, tol, run)


def _rs(point: CoverPoint, run: Run) -> RowDraft:
    eta = solve_eta(point.law, 0.0, COARSE_PAIRS, run.should_stop)
    draft = finish_rs(_fields(point, eta, 0.0, run), point)
    if point.eps == 0:
        draft.check_marginals()
        if point.law.gain > 1:
            draft.warnings.append(RESTS_ON_RULE)
    return draft


def _at_threshold(point: CoverPoint, run: Run) -> tuple[EtaSolution, RowDraft]:
    """RS stands in for surveys that are all but trivial, and its errors allow for that."""
    law = point.law
    eta = solve_eta(law, 0.0, COARSE_PAIRS, run.should_stop)
    draft = _fields(point, eta, 0.0, run)
    draft.put("energy", law.rs_energy, ROUNDING)
    for name, (factor, power) in GAPS_TO_RS.items():
        draft.widen(name, factor * abs(law.gain - 1) ** power)
    draft.put("complexity", 0.0, TYPICAL.y * draft.get("energy").error)
    draft.root_is_lost(TYPICAL, errors_allow=True)
    return eta, draft


def _with_surveys(point: CoverPoint, run: Run) -> tuple[EtaSolution, RowDraft]:
    eta, draft = _at_given_y(point.law, point.y, run) if point.y else _at_root(point.law, run)
    fields = _fields(point, eta, draft.get("y").error, run)
    draft.columns |= fields.columns
    draft.unconverged += fields.unconverged
    return eta, draft


def on_grid(point: CoverPoint, run: Run) -> RowDraft:
    """The row of RS or 1RSB at T = 0, without sampling."""
    if not has_surveys(point):
        return _rs(point, run)
    law = point.law
    eta, draft = _at_threshold(point, run) if _is_nearly_trivial(law) else _with_surveys(point, run)
    y, y_err, _ = draft.get("y")
    if not eta.settled:
        draft.unconverged.append("the law of eta did not settle on the grid")
    add_survey_gains(draft, law, zero_complexity.at_fixed_y(law, y, run.should_stop), y_err)
    if point.eps == 0 and draft.columns["bug_gain"] > 1:
        draft.warnings.append(RESTS_ON_RULE)
    return finish_one_rsb(draft, point)
