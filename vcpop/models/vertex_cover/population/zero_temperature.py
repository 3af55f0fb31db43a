"""The entropy fields of an ensemble's minimum covers, sampled in RS and in 1RSB."""

import contextlib
import math
from dataclasses import replace

from vcpop.engine.draft import RowDraft
from vcpop.engine.measure import measure
from vcpop.engine.run import Run
from vcpop.engine.sampled_root import PopulationRuns, RootSearch
from vcpop.engine.sizes import BIAS_SHARE, SAMPLES_STEP, Plan, plan_for, rounded_up
from vcpop.errors import OutOfTime
from vcpop.limits import MAX_Y
from vcpop.models.vertex_cover.energetic.fft import COARSE, EtaLaw, solve_eta_law
from vcpop.models.vertex_cover.energetic.gains import gains
from vcpop.models.vertex_cover.energetic.levels import TYPICAL
from vcpop.models.vertex_cover.point import EnsemblePoint
from vcpop.models.vertex_cover.population.inside import finish
from vcpop.models.vertex_cover.population.populations import MessagePools, SurveyPopulation
from vcpop.models.vertex_cover.population.sizes import rs_needs, slowness, survey_needs, unknown_y
from vcpop.models.vertex_cover.theory.cutoff import bias_of_cuts

MORE_SAMPLES = 4  # a second run has that many times more, if that makes their bias small
STEEPEST_ENTROPY = 2e-3  # twice the largest |ds/dy| near y*, which is that of c = 10


def sample_messages(point: EnsemblePoint, run: Run) -> RowDraft:
    """The columns that the fields of RS give."""
    sizes = plan_for(point, rs_needs(point).as_begun(run, "rs needs"))
    shape = sizes.population, 0, sizes.replicas
    pools = MessagePools("main", point.law, point.stream, *shape, point.eps or 0.0)
    return finish(measure(run, pools, sizes), lambda side: pools, sizes)


def _plan(point: EnsemblePoint, run: Run) -> Plan:
    return plan_for(point, survey_needs(point).as_begun(run, "1rsb needs"))


def _surveys(
    name: str, point: EnsemblePoint, sizes: Plan, start: EtaLaw, with_complexity: bool = False
) -> SurveyPopulation:
    shape = sizes.population, sizes.samples, sizes.replicas
    eps = point.eps or 0.0
    diverges = eps == 0 and gains(point.law, start)[0] > 1
    return SurveyPopulation(
        name, point.law, point.stream, *shape, eps, start, with_complexity, diverges
    )


def sample_surveys(point: EnsemblePoint, start: EtaLaw, y_err: float, run: Run) -> RowDraft:
    """The columns that the fields of 1RSB give, at the y of `start`."""
    sizes = _plan(point, run)
    # The error of y costs the entropy nothing where the surveys turn trivial.
    from_y = STEEPEST_ENTROPY * (1 - slowness(point.law.w)) * y_err
    surveys = _surveys("main", point, sizes, start)
    draft = measure(run, surveys, sizes, reserve=from_y)
    draft.columns["samples"] = sizes.samples
    bias = bias_of_cuts(draft.columns | {"y": start.y}, point.law.is_poisson)
    room = BIAS_SHARE * sizes.schedule.tol
    if room < bias <= MORE_SAMPLES * room and not point.samples:
        more = replace(sizes, samples=MORE_SAMPLES * sizes.samples)
        with contextlib.suppress(OutOfTime):
            larger = _surveys("more", point, more, start)
            draft = measure(run, larger, more, math.hypot(from_y, room))
            draft.columns["samples"] = more.samples
            return finish(draft, lambda side: larger, more, room + from_y)
    return finish(_with_bias(draft, bias), lambda side: surveys, sizes, bias + from_y)


def _with_bias(draft: RowDraft, bias: float) -> RowDraft:
    """Widen the errors by the bias of few samples, where it is not small beside them."""
    tol, samples = draft.columns["tol"], draft.columns["samples"]
    if bias > draft.get("entropy").error / 2:
        for name in ("entropy", "entropy_marginal", "energy_marginal"):
            draft.widen(name, bias)
    if bias > tol:
        needed = rounded_up(samples * bias / (BIAS_SHARE * tol), SAMPLES_STEP)
        draft.unconverged.append(
            f"the cutoff acts so often that {samples} samples bias the entropy by up to "
            f"{bias:.0e}, which its error includes; --samples {needed} would do"
        )
    return draft


def sample_at_own_root(point: EnsemblePoint, run: Run) -> RowDraft | None:
    """The same at the root of the sampled complexity; None if that is lost in the noise."""
    sizes = _plan(point, run)

    def make(y: float, name: str) -> SurveyPopulation:
        start = solve_eta_law(point.law, y, COARSE, run.poll_or_raise)
        return _surveys(name, point, sizes, start, with_complexity=True)

    runs = PopulationRuns(run, sizes, make, make)
    search = RootSearch(run, runs, [unknown_y(TYPICAL.y, TYPICAL.error, MAX_Y)])
    if search.lost:
        return None
    draft, lost = search.measure()
    draft.y_was_sampled(bool(lost), run.ending.was_cut_short)
    draft.columns["samples"] = sizes.samples
    bias, (y, y_err, _) = bias_of_cuts(draft.columns, point.law.is_poisson), draft.get("y")
    return finish(_with_bias(draft, bias), lambda side: make(y + side * y_err, ""), sizes, bias)
