"""Grid or population: which of them solves an ensemble, and when the other takes over."""

from collections.abc import Callable
from dataclasses import replace

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import never
from vcpop.errors import InputError, OutOfTime, Unsettled
from vcpop.limits import DEFAULT_TOL, GRID_TOL, MAX_SAMPLED_C, MAX_SAMPLED_DEGREE
from vcpop.models.vertex_cover.eta import levels
from vcpop.models.vertex_cover.eta.axis import LARGEST_Y
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.models.vertex_cover.theory.cutoff import LARGEST_EPS

POPULATION_LIMITS = (
    f"a population takes mean degrees up to {MAX_SAMPLED_C:g} "
    f"and degrees up to {MAX_SAMPLED_DEGREE:,}"
)
TOOK_OVER = "--solver {} could not reach the error that was asked for here, so {} was used"


def has_surveys(point: CoverPoint) -> bool:
    """Whether the ensemble of a point needs more than RS messages."""
    return point.method == "1rsb" and not levels.rs_holds(point.law, never)


def can_be_sampled(point: CoverPoint) -> bool:
    """Whether the law is within the range for which the biases of a population are known."""
    law = point.law
    return law.mean <= MAX_SAMPLED_C * (1 + 1e-9) and law.degree.size <= MAX_SAMPLED_DEGREE + 1


def why_no_grid(point: CoverPoint) -> str | None:
    """None if the grid applies."""
    sizes = point.population, point.samples, point.warmup, point.sweeps
    if any(size is not None for size in sizes):
        return "it has no population, samples, warmup or sweeps; leave them out"
    if point.y_search != "grid":
        return "it finds y without a population; leave y-search out"
    if (point.eps or 0) > LARGEST_EPS:
        return f"it cannot resolve a cutoff above {LARGEST_EPS:g}"
    if point.temperature or not has_surveys(point):
        return None
    if point.eps and not point.law.is_regular and can_be_sampled(point):
        return "with a cutoff, 1RSB closes on it for regular graphs only; give eps 0"
    if (point.y or 0) > LARGEST_Y and not point.law.is_regular:
        return f"it takes y up to {LARGEST_Y:g}"
    return None


def _grid_may_serve(point: CoverPoint) -> bool:
    # Far above c = e, the RS value without a cutoff depends on how its fields diverge.
    diverges = point.eps == 0 and point.law.gain > 1 and not point.law.is_at_threshold
    return not why_no_grid(point) and (not diverges or has_surveys(point))


def wants_grid(point: CoverPoint) -> bool:
    """Whether an ensemble is solved without sampling. It refuses a grid that does not apply."""
    if point.solver == "grid" and (reason := why_no_grid(point)):
        raise InputError(f"{point.label}: solver grid does not apply, since {reason}")
    if not can_be_sampled(point):
        reason = "leave solver out" if point.solver == "population" else why_no_grid(point)
        if reason:
            raise InputError(
                f"{point.label}: only solver grid applies, as {POPULATION_LIMITS}; {reason}"
            )
        return True
    if point.solver:
        return point.solver == "grid"
    # The long table of a power law makes a population ten times slower than the grid.
    is_quicker = point.temperature or point.ensemble == "power-law"
    is_wanted = is_quicker or (point.tol or DEFAULT_TOL) <= GRID_TOL
    return bool(is_wanted) and _grid_may_serve(point)


def _error(draft: RowDraft | None) -> float:
    return draft.get("entropy").error if draft and draft.has("entropy") else float("inf")


def by_either(
    point: CoverPoint,
    is_sampled: bool,
    on_grid: Callable[[CoverPoint], RowDraft],
    by_population: Callable[[CoverPoint], RowDraft],
) -> RowDraft:
    """The columns of the chosen solver; or of the other, if vcpop chose and that one failed."""
    first = by_population if is_sampled else on_grid
    has_other = _grid_may_serve(point) if is_sampled else can_be_sampled(point)
    if point.solver or point.density or not has_other:
        return first(point)
    tol, found = point.tol or DEFAULT_TOL, None
    reachable = max(tol, GRID_TOL)  # a population would take hours for less
    try:
        found = first(point)
        if _error(found) <= max(reachable, found.columns["tol"]):
            return found
    except Unsettled:
        if is_sampled:
            raise
    try:
        other = on_grid(point) if is_sampled else by_population(replace(point, tol=reachable))
    except (Unsettled, OutOfTime):
        if found is None:
            raise
        return found
    if found and _error(found) <= _error(other):
        return found
    names = ("population", "grid") if is_sampled else ("grid", "population")
    other.warnings.append(TOOK_OVER.format(*names))
    other.columns["tol"] = tol
    return other
