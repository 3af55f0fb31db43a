"""The row of an ensemble at T = 0. The theory gives the energy, and a solver the entropy."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run
from vcpop.engine.statistics import Estimate
from vcpop.engine.verdict import is_stable
from vcpop.errors import InputError, Unsettled
from vcpop.limits import GRID_TOL
from vcpop.models.vertex_cover.energetic import levels
from vcpop.models.vertex_cover.energetic.fft import EtaLaw, solve_eta_laws
from vcpop.models.vertex_cover.energetic.gains import add_survey_gains
from vcpop.models.vertex_cover.energetic.quadrature import EtaSolution, has_one_eta, solve_eta
from vcpop.models.vertex_cover.ensemble_solvers.choice import (
    POPULATION_LIMITS,
    has_surveys,
    why_no_grid,
)
from vcpop.models.vertex_cover.grids.cutoff_free import solve_without_cutoff
from vcpop.models.vertex_cover.grids.cutoff_grid import solve_with_cutoff
from vcpop.models.vertex_cover.inside.laws import overlap_of_one_survey
from vcpop.models.vertex_cover.point import EnsemblePoint
from vcpop.models.vertex_cover.population import zero_temperature as sampled
from vcpop.models.vertex_cover.theory.cutoff import (
    ERROR_OF_RULE,
    MARGINAL_ONLY,
    RESTS_ON_RULE,
    SHIFT_PER_CUT,
    largest_shift,
)
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

OTHER_SOLUTION = (
    "this solution is unstable, and another exists whose surveys differ; "
    "quote this one as the 1RSB value, but not as exact"
)
PROVEN_BOUND = "independence_ratio is a proven upper bound for large random graphs of this degree"
RS_FAILS = "RS does not hold"
DENSE_DEGREE = 1000
NEARLY_REGULAR = (
    f"above degree {DENSE_DEGREE:,}, 1RSB cannot resolve a table that is nearly regular; "
    "use --ensemble regular at its degrees"
)
# The columns that the entropy fields give. RS has no level and no law of eta.
Fields = Callable[[EnsemblePoint, levels.Level | None, EtaLaw | None, Run], RowDraft]


def note_proven_bound(draft: RowDraft) -> None:
    """For the ground state of a regular graph."""
    draft.columns["ratio_is_bound"] = True
    draft.warnings.append(PROVEN_BOUND)


def note_infinite_fields(draft: RowDraft, is_near_root: bool) -> None:
    """For an unstable solution on a grid without a cutoff."""
    draft.columns["entropy_doubt"] = ERROR_OF_RULE
    if not is_near_root:
        draft.warnings.append(RESTS_ON_RULE)


def add_rs_overlap(draft: RowDraft) -> None:
    """RS has one state, so its two overlaps are equal."""
    if draft.has("overlap_within"):
        draft.copy_from(draft, "overlap_within", "overlap_between")


def add_rs_gain(draft: RowDraft, law: CoverLaw, run: Run) -> None:
    """Give an RS row the gain of the law, and what follows for RS at zero temperature."""
    draft.put("rs_gain", law.w)
    draft.columns["rs_holds"] = levels.rs_holds(law, run.poll_or_raise)
    draft.facts.is_proven = law.is_coreless
    if not draft.columns["rs_holds"]:
        draft.facts.flaws.append(RS_FAILS)


def _on_grid(
    point: EnsemblePoint, level: levels.Level | None, start: EtaLaw | None, run: Run
) -> RowDraft:
    law, tol, poll = point.law, point.tol or GRID_TOL, run.poll_or_raise
    if level and level.eta:
        eta, y_err = level.eta, level.y.error
    else:
        eta, y_err = solve_eta(law, 0.0, 0, poll), 0.0
    if not isinstance(eta, EtaSolution):
        raise Unsettled("the law of eta")
    if point.eps and has_one_eta(law, eta.y):
        draft = solve_with_cutoff(law, eta.y, point.eps, tol, poll)
    else:
        draft = solve_without_cutoff(eta, y_err, tol, poll, eps=point.eps or 0.0)
        if SHIFT_PER_CUT * draft.get("cutoff_rate").error > tol:
            raise InputError(
                f"the cutoff matters here, and {POPULATION_LIMITS}; give eps 0, or a larger tol"
            )
    if eta.y and law.is_regular:
        energy, error, _ = draft.get("energy_marginal")
        draft.put("overlap_between", overlap_of_one_survey(1 - energy, law.degree[0]), 2 * error)
    if level and not level.eta:  # RS is used for surveys that are all but trivial
        for name in filter(draft.has, levels.GAPS_TO_RS):
            draft.widen(name, levels.gap_to_rs(law, name))
    return draft


def _by_population(
    point: EnsemblePoint, level: levels.Level | None, start: EtaLaw | None, run: Run
) -> RowDraft:
    if level and start:
        return sampled.sample_surveys(point, start, level.y.error, run)
    return sampled.sample_messages(point.as_rs(), run)


def _where(law: CoverLaw, holds: bool) -> str:
    if law.is_poisson:
        return "up to c = e" if holds else "above c = e"
    return "for this degree law"


def _rs(draft: RowDraft, point: EnsemblePoint, fields: Fields, run: Run) -> None:
    """A point of 1RSB comes here if its surveys are trivial."""
    law = point.law
    draft.put("energy", law.rs_energy)
    add_rs_gain(draft, law, run)
    if not draft.columns["rs_holds"]:
        draft.warnings.append(f"{RS_FAILS} {_where(law, False)}; use 1rsb")
        if not point.eps and law.w >= 1:
            draft.warnings.append(MARGINAL_ONLY)
    if point.method == "1rsb":
        draft.as_trivial_surveys(point.y, f"the surveys are trivial {_where(law, True)}")
    draft.absorb(fields(point, None, None, run))
    add_rs_overlap(draft)


def warn_of_other_solution(draft: RowDraft, law: CoverLaw) -> None:
    """Where the one survey of a regular graph is unstable."""
    if not law.is_regular or not draft.has("survey_gain"):
        return
    if (
        is_stable({name: draft.columns[name] for name in ("survey_gain", "survey_gain_err")})
        is False
    ):
        draft.warnings.append(OTHER_SOLUTION)


def _add_gains(draft: RowDraft, law: CoverLaw, run: Run) -> EtaLaw:
    """At the draft's y. Returns the law of eta there."""
    y, y_err, _ = draft.get("y")
    laws = solve_eta_laws(law, y, run.poll_or_raise)
    add_survey_gains(draft, law, laws, y_err)
    warn_of_other_solution(draft, law)
    return laws.fine


def _at_sampled_root(draft: RowDraft, law: CoverLaw, run: Run) -> None:
    """The energy is the cutoff-free one, as in every other row, and so that of y*."""
    energy = levels.ground_state(law, run.poll_or_raise).energy
    draft.put("energy", energy.mean, energy.error)
    _add_gains(draft, law, run)


def _one_rsb(draft: RowDraft, point: EnsemblePoint, fields: Fields, run: Run) -> None:
    law, poll = point.law, run.poll_or_raise
    draft.columns["rs_holds"] = False
    if not point.y:
        draft.facts.references["rs_energy"] = Estimate(law.rs_energy, 0.0)
    if point.y_search == "population" and (found := sampled.sample_at_own_root(point, run)):
        draft.absorb(found)
        _at_sampled_root(draft, law, run)
        return
    level = levels.level_at(law, point.y, poll) if point.y else levels.ground_state(law, poll)
    level.write(draft)
    has_proof = law.has_one_degree and law.mean >= 3
    if has_proof and not point.y:
        note_proven_bound(draft)
    if point.y_search == "population":
        draft.root_is_lost(levels.y_of_grid(level.y.mean, level.y.error), errors_allow=False)
    draft.absorb(fields(point, level, _add_gains(draft, law, run), run))


def _cutoff_shift(point: EnsemblePoint, columns: dict[str, Any], run: Run) -> float:
    """What the cutoff adds to a row's entropy; or a bound on that, where it is below tol."""
    tol, bound = columns["tol"], largest_shift(columns)
    if bound <= tol:
        return bound
    bare = EnsemblePoint(
        point.method, ensemble=point.ensemble, c=point.c, degrees=point.degree_table, tol=tol / 4
    )
    level = (
        levels.level_at(point.law, columns["y"], run.poll_or_raise) if has_surveys(point) else None
    )
    with_cutoff, entropy = replace(bare, eps=point.eps), columns["entropy"]
    try:
        if columns["solver"] != "grid" and not why_no_grid(with_cutoff):
            entropy = _on_grid(with_cutoff, level, None, run).columns["entropy"]
        return abs(float(entropy - _on_grid(bare, level, None, run).columns["entropy"]))
    except Unsettled:
        return bound


def _check_fields(draft: RowDraft, point: EnsemblePoint, run: Run) -> None:
    is_on_grid = draft.columns["solver"] == "grid"
    has_exact_marginals = is_on_grid or draft.has("bug_gain")  # not so in sampled RS
    if point.eps == 0 and has_exact_marginals:
        draft.check_marginals()
    fields_diverge = point.eps == 0 and draft.columns.get("bug_gain", point.law.w) > 1
    if fields_diverge and is_on_grid:
        note_infinite_fields(draft, is_near_root=point.method != "rs" and point.y is None)
    is_believed = not draft.facts.flaws and is_stable(draft.columns) is not False
    if point.eps and is_believed and not run.ending.was_cut_short:
        shift = _cutoff_shift(point, draft.columns, run)
        if shift > draft.columns["tol"]:
            draft.facts.flaws.append(f"the cutoff moves it by {shift:.0e}")


def _is_nearly_regular_and_dense(law: CoverLaw) -> bool:
    variance = law.mean * (law.branches + 1 - law.mean)
    return law.mean > DENSE_DEGREE and not law.is_regular and variance < law.mean / 2


def _row(point: EnsemblePoint, run: Run, fields: Fields) -> RowDraft:
    draft = RowDraft({"solver": "grid" if fields is _on_grid else "population"})
    with draft.as_far_as_it_gets():
        (_one_rsb if has_surveys(point) else _rs)(draft, point, fields, run)
        _check_fields(draft, point, run)
    has_failed = draft.unconverged and not draft.has("entropy")
    if has_failed and _is_nearly_regular_and_dense(point.law):
        if not draft.has("energy"):
            raise InputError(NEARLY_REGULAR)
        draft.warnings.append(NEARLY_REGULAR)
    return draft


def on_grid(point: EnsemblePoint, run: Run) -> RowDraft:
    """The row of RS or 1RSB, without sampling."""
    return _row(point, run, _on_grid)


def by_population(point: EnsemblePoint, run: Run) -> RowDraft:
    """The row of RS or 1RSB, with the entropy fields sampled."""
    return _row(point, run, _by_population)
