"""The questions that the table of solvers asks about the point of an ensemble."""

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import never
from vcpop.errors import InputError
from vcpop.limits import DEFAULT_TOL, GRID_TOL, MAX_SAMPLED_C, MAX_SAMPLED_DEGREE
from vcpop.models.ensembles import ensemble_of
from vcpop.models.vertex_cover.energetic import levels
from vcpop.models.vertex_cover.energetic.quadrature import LARGEST_Y
from vcpop.models.vertex_cover.point import CoverPoint, EnsemblePoint
from vcpop.models.vertex_cover.theory.cutoff import LARGEST_EPS

POPULATION_LIMITS = (
    f"a population takes mean degrees up to {MAX_SAMPLED_C:g} "
    f"and degrees up to {MAX_SAMPLED_DEGREE:,}"
)


def has_surveys(point: CoverPoint) -> bool:
    """Whether the ensemble of a point needs more than RS messages."""
    return point.method == "1rsb" and not levels.rs_holds(point.law, never)


def can_be_sampled(point: EnsemblePoint) -> bool:
    """Whether the law is within the range for which the biases of a population are known."""
    law = point.law
    return law.mean <= MAX_SAMPLED_C * (1 + 1e-9) and law.degree.size <= MAX_SAMPLED_DEGREE + 1


def why_no_grid(point: EnsemblePoint) -> str | None:
    """None if the grid applies."""
    if point.has_sizes:
        return "it has no population, samples, warmup or sweeps; leave them out"
    if point.y_search != "grid":
        return "it finds y without a population; leave y-search out"
    if (point.eps or 0) > LARGEST_EPS:
        return f"it cannot resolve a cutoff above {LARGEST_EPS:g}"
    if point.temperature or not has_surveys(point):
        return None
    needs_samples = point.eps and not point.law.is_regular
    if needs_samples and can_be_sampled(point):
        return "with a cutoff, 1RSB closes on it for regular graphs only; give eps 0"
    if (point.y or 0) > LARGEST_Y and not point.law.is_regular:
        return f"it takes y up to {LARGEST_Y:g}"
    return None


def _grid_may_serve(point: EnsemblePoint) -> bool:
    # Far above c = e, the RS value without a cutoff depends on how its fields diverge.
    diverges = point.eps == 0 and point.law.w > 1 and not point.law.is_at_threshold
    return not why_no_grid(point) and (not diverges or has_surveys(point))


def wants_grid(point: EnsemblePoint) -> bool:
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
    is_quicker = point.temperature or ensemble_of(point).has_long_tail
    is_wanted = is_quicker or (point.tol or DEFAULT_TOL) <= GRID_TOL
    return bool(is_wanted) and _grid_may_serve(point)


def may_be_sampled(point: EnsemblePoint) -> bool:
    """Whether a population may take over, as the user has not chosen the solver."""
    return not point.solver and not point.density and can_be_sampled(point)


def _falls_short(point: EnsemblePoint, draft: RowDraft) -> bool:
    return draft.error > max(point.tol or DEFAULT_TOL, GRID_TOL, draft.columns.get("tol", 0))


def grid_falls_short(point: EnsemblePoint, draft: RowDraft) -> bool:
    """Whether a population should take over from the grid."""
    return may_be_sampled(point) and _falls_short(point, draft)


def population_falls_short(point: EnsemblePoint, draft: RowDraft) -> bool:
    """Whether the grid should take over from a population."""
    has_failed = draft.has("entropy") and _falls_short(point, draft)
    return has_failed and not point.solver and _grid_may_serve(point)
