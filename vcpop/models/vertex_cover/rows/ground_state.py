"""The row of an ensemble at T = 0. The theory gives the energy, and a solver the entropy."""

from collections.abc import Callable

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run, never
from vcpop.errors import Unsettled
from vcpop.limits import GRID_TOL
from vcpop.models.vertex_cover.grids.cutoff_free import solve_without_cutoff
from vcpop.models.vertex_cover.grids.cutoff_grid import solve_with_cutoff
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.models.vertex_cover.population import zero_temperature as sampled
from vcpop.models.vertex_cover.theory import levels
from vcpop.models.vertex_cover.theory.cutoff import MARGINAL_ONLY, cutoff_matters
from vcpop.models.vertex_cover.theory.eta_axis import EtaSolution, solve_eta
from vcpop.models.vertex_cover.theory.eta_fft import EtaLaw, solve_eta_laws
from vcpop.models.vertex_cover.theory.gains import add_survey_gains
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

RESTS_ON_RULE = (
    "fields diverge here: the entropy rests on the rule that opposed infinite ones each win half "
    "the time, and its error bar leaves that out"
)
OTHER_SOLUTION = (
    "this is the usual solution, with the same survey on every edge. It is unstable, and another "
    "exists whose surveys differ; neither is exact, so quote this one as the 1RSB value"
)
RS_FAILS = "RS does not hold"

# A point, its level and its law of eta, which RS lacks -> the columns that the fields give.
Fields = Callable[[CoverPoint, levels.Level | None, EtaLaw | None, Run], RowDraft]


def has_surveys(point: CoverPoint) -> bool:
    """Whether the ensemble of a point needs more than RS messages."""
    return point.method == "1rsb" and not levels.rs_holds(point.law, never)


def add_rs_gain(draft: RowDraft, law: CoverLaw, run: Run) -> None:
    """Give an RS row the gain of the law, and what follows for RS at zero temperature."""
    draft.put("rs_gain", law.gain)
    draft.columns["rs_holds"] = levels.rs_holds(law, run.poll_or_raise)
    draft.facts.is_proven = law.is_coreless
    if not draft.columns["rs_holds"]:
        draft.facts.flaws.append(RS_FAILS)


def _on_grid(point: CoverPoint, level: levels.Level | None, _: object, run: Run) -> RowDraft:
    law, tol, poll = point.law, point.tol or GRID_TOL, run.poll_or_raise
    if level and level.eta:
        eta, y_err = level.eta, level.y.error
    else:
        eta, y_err = solve_eta(law, 0.0, 0, poll), 0.0
    if not isinstance(eta, EtaSolution):
        raise Unsettled("the law of eta")
    if point.eps:
        draft = solve_with_cutoff(law, eta.y, point.eps, tol, poll)
    else:
        draft = solve_without_cutoff(eta, y_err, tol, poll)
    if level and not level.eta:  # RS stands in for surveys that are all but trivial
        for name in filter(draft.has, levels.GAPS_TO_RS):
            draft.widen(name, levels.gap_to_rs(law, name))
    return draft


def _by_population(
    point: CoverPoint, level: levels.Level | None, start: EtaLaw | None, run: Run
) -> RowDraft:
    if level and start:
        return sampled.sample_surveys(point, start, level.y.error, run)
    return sampled.sample_messages(point.as_rs(), run)


def _where(law: CoverLaw, holds: bool) -> str:
    if law.is_poisson:
        return "up to c = e" if holds else "above c = e"
    return "for this degree law"


def _rs(draft: RowDraft, point: CoverPoint, fields: Fields, run: Run) -> None:
    """A point of 1RSB comes here if its surveys are trivial."""
    law = point.law
    draft.put("energy", law.rs_energy)
    add_rs_gain(draft, law, run)
    if not draft.columns["rs_holds"]:
        draft.warnings.append(f"{RS_FAILS} {_where(law, False)}; use 1rsb")
        if not point.eps and law.gain >= 1:
            draft.warnings.append(MARGINAL_ONLY)
    if point.method == "1rsb":
        draft.as_trivial_surveys(point.y, f"the surveys are trivial {_where(law, True)}")
    draft.absorb(fields(point, None, None, run))


def warn_of_other_solution(draft: RowDraft, law: CoverLaw) -> None:
    """Where the one survey of a regular graph is unstable."""
    if law.is_regular and draft.columns.get("survey_gain", 0) > 1:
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


def _one_rsb(draft: RowDraft, point: CoverPoint, fields: Fields, run: Run) -> None:
    law, poll = point.law, run.poll_or_raise
    draft.columns["rs_holds"] = False
    if point.y_search == "population" and (found := sampled.sample_at_own_root(point, run)):
        draft.absorb(found)
        _at_sampled_root(draft, law, run)
        return
    level = levels.level_at(law, point.y, poll) if point.y else levels.ground_state(law, poll)
    level.write(draft)
    if point.y_search == "population":
        draft.root_is_lost(levels.grid_stand_in(level.y.mean, level.y.error), errors_allow=False)
    draft.absorb(fields(point, level, _add_gains(draft, law, run), run))


def _check_fields(draft: RowDraft, point: CoverPoint) -> None:
    is_on_grid = draft.columns["solver"] == "grid"
    if point.eps == 0 and (is_on_grid or draft.has("bug_gain")):
        draft.check_marginals()
    gain = draft.columns.get("bug_gain", point.law.gain)
    if point.eps == 0 and is_on_grid and gain > 1:
        draft.warnings.append(RESTS_ON_RULE)
    if cutoff_matters(draft.columns):
        draft.facts.flaws.append("the cutoff moves it")


def _row(point: CoverPoint, run: Run, solver: str, fields: Fields) -> RowDraft:
    draft = RowDraft({"solver": solver})
    with draft.as_far_as_it_gets():
        (_one_rsb if has_surveys(point) else _rs)(draft, point, fields, run)
        _check_fields(draft, point)
    return draft


def on_grid(point: CoverPoint, run: Run) -> RowDraft:
    """The row of RS or 1RSB, without sampling."""
    return _row(point, run, "grid", _on_grid)


def by_population(point: CoverPoint, run: Run) -> RowDraft:
    """The row of RS or 1RSB, with the entropy fields sampled."""
    return _row(point, run, "population", _by_population)
