"""RS and 1RSB for a model with warnings. 1RSB finds its phase from the surveys themselves."""

import math

import numpy as np

from vcpop.engine import sampled_root
from vcpop.engine.draft import RowDraft
from vcpop.engine.measure import measure
from vcpop.engine.replicas import Replicas
from vcpop.engine.run import Run
from vcpop.engine.sizes import POPULATION_STEP, Plan, plan_for, rounded_up
from vcpop.engine.statistics import Estimate, estimate
from vcpop.engine.stopping import FEWEST_SWEEPS
from vcpop.limits import MAX_Y
from vcpop.models.warnings.point import WarningPoint
from vcpop.models.warnings.population import FieldPopulation

COLLAPSED = 1e-6  # the frozen share of surveys that have turned trivial
SLOW_COLLAPSE = 50  # sweeps; it takes longer only next to where warnings survive
PROBE_POPULATION, PROBE_SWEEPS = 4096, 128
LADDER = (8.0, 5.6, 4.0, 2.8, 2.0, 1.4, 1.0)  # the values of y that are probed for a first guess
REACH = 0.2  # of the guess; the pilots are this far to either side
SIGMAS = 2


def _maker(point: WarningPoint, sizes: Plan, **details: bool) -> sampled_root.Maker:
    """Pilots get half the population, since their errors count only through the slopes."""

    def make(y: float, name: str) -> FieldPopulation:
        size = sizes.population / (1 if name in ("main", "rs") else 2)
        shape = rounded_up(size, POPULATION_STEP), 1, sizes.replicas
        name += " at the root" * ("at_root" in details)
        return FieldPopulation(name, point.law, point.stream, *shape, point, y, **details)

    return make


def _uncoupled_spins(point: WarningPoint) -> RowDraft:
    """Without a giant component each bond can be satisfied, and halves the number of states."""
    draft = RowDraft()
    draft.put("entropy", (1 - point.law.mean / 2) * math.log(2))
    draft.put("rs_gain", float(point.law.excess_slope(1.0)))
    return draft


def rs(point: WarningPoint, run: Run) -> RowDraft:
    """A clause's RS solution is the one without warnings, which is belief propagation."""
    has_warnings = not point.is_clause and not point.rs_holds
    if point.rs_holds and not point.is_clause:
        draft = _uncoupled_spins(point)
    else:
        sizes = plan_for(point, point.needs(has_warnings))
        draft = measure(run, _maker(point, sizes, has_warnings=has_warnings)(0.0, "rs"), sizes)
    if not has_warnings:
        draft.put("frozen", 0.0)
        for name in ("energy", "energy_marginal"):
            draft.put(name, point.energy(0.0))
    draft.judge_stability("rs_gain")
    status = "exact" if point.rs_holds else "approximation"
    draft.columns.update(rs_holds=point.rs_holds, status=status)
    if not point.rs_holds:
        diverging = "; its fields diverge, and its entropy is the marginal value only"
        draft.warnings.append("RS does not hold here" + diverging * (not draft.columns["stable"]))
    return _with_marginal_entropy(draft)


def _with_marginal_entropy(draft: RowDraft) -> RowDraft:
    draft.put("entropy_marginal", *draft.get("entropy")[:2])
    return draft


def _probe(point: WarningPoint, run: Run, y: float) -> dict[str, np.ndarray]:
    """The series of a short run, from its frozen start."""
    name = f"probe {y}"
    population = FieldPopulation(name, point.law, point.stream, PROBE_POPULATION, 1, 2, point, y)
    replicas = Replicas(run, population)
    sums = replicas.extend(PROBE_SWEEPS if y == math.inf else PROBE_SWEEPS // 4, FEWEST_SWEEPS)
    replicas.release()
    return population.observables(sums)


def _late(series: np.ndarray) -> Estimate:
    return estimate(series[:, series.shape[1] // 2 :])


def _trivial(point: WarningPoint, run: Run, frozen: np.ndarray | None = None) -> RowDraft:
    """The row of surveys that lose their warnings; `frozen` shows how they did."""
    draft = rs(point.as_rs(), run)
    draft.columns["phase"] = "trivial"
    if frozen is not None and (frozen > COLLAPSED).sum(axis=1).max() > SLOW_COLLAPSE:
        draft.warnings.append(
            "this is so near to where warnings survive that the side is unresolved"
        )
    return draft.as_trivial_surveys(point.y, "no warnings survive")


def _at_fixed_y(point: WarningPoint, run: Run, sizes: Plan, y: float) -> RowDraft:
    make = _maker(point, sizes)
    population = make(y, "main")
    replicas = population.warm_started(run, sizes.lengths)

    def frozen(sweeps: int) -> np.ndarray:
        return population.observables(replicas.extend(sweeps, FEWEST_SWEEPS))["frozen"]

    if frozen(FEWEST_SWEEPS)[:, -1].min() > COLLAPSED:
        draft = measure(run, population, sizes)
        if frozen(draft.columns["warmup"] + draft.columns["sweeps"])[:, -1].min() > COLLAPSED:
            draft.put("y", y)
            return draft
    return _trivial(point, run, _probe(point, run, y)["frozen"])


def _first_guess(point: WarningPoint, run: Run) -> float:
    """Go down the ladder until the complexity is positive."""
    above, below_zero = LADDER[0], 0.0
    for y in LADDER:
        complexity = _late(_probe(point, run, y)["complexity"]).mean
        if complexity > 0:
            return y + (above - y) * complexity / (complexity - below_zero)
        above, below_zero = y, complexity
    return above


def _at_root(point: WarningPoint, run: Run, sizes: Plan) -> RowDraft:
    guess, make = point.typical_y or _first_guess(point, run), _maker(point, sizes, at_root=True)
    reach = REACH * guess
    bracket = sampled_root.bracket_root(run, make, sizes, guess, MAX_Y, reach)
    if bracket.root is None:
        draft = sampled_root.measure_without_root(
            run, make(guess, "main"), sizes, bracket, 2 * reach
        )
        draft.root_is_lost(guess, 2 * reach, "typical", errors_allow=True)
    else:
        draft = sampled_root.measure_at_root(run, make, sizes, bracket, MAX_Y)
    draft.judge_complexity()
    return draft


def _at_zero_energy(point: WarningPoint, run: Run, sizes: Plan) -> RowDraft | None:
    """The answer at y = infinity; None if the complexity is negative there."""
    probe = _probe(point, run, math.inf)
    if probe["frozen"][:, -1].min() < COLLAPSED:
        return _trivial(point, run, probe["frozen"])
    rough = _late(probe["complexity"])
    if rough.mean < -2 * SIGMAS * rough.error:
        return None
    draft = _at_fixed_y(point, run, sizes, math.inf)
    complexity, error, _ = draft.get("complexity")
    if complexity < -SIGMAS * error:
        return None
    if complexity < SIGMAS * error:
        draft.warnings.append(
            "the complexity is zero within its error: the side of the threshold is unresolved"
        )
    draft.judge_complexity()
    return draft


def one_rsb(point: WarningPoint, run: Run) -> RowDraft:
    if point.rs_holds and not point.is_clause:
        return _trivial(point, run)
    sizes = plan_for(point, point.needs(has_warnings=True))
    if point.y:
        draft = _at_fixed_y(point, run, sizes, point.y)
    else:
        at_infinity = None if point.typical_y else _at_zero_energy(point, run, sizes)
        draft = at_infinity or _at_root(point, run, sizes)
    if draft.columns.get("phase") == "trivial":
        return draft
    is_finite = draft.columns["y"] < math.inf
    if point.y:
        make = _maker(point, sizes)
        slope = (
            sampled_root.sampled_slope(run, make, sizes, point.y, math.inf) if is_finite else None
        )
        draft.judge_complexity(slope)
        draft.check_marginals()
    if not is_finite:
        draft.warnings.append(
            "zero energy: the entropy is that of one of the most numerous clusters"
        )
    draft.columns.setdefault("y_search", "given" if point.y else "population")
    draft.columns.update(phase="finite-y" if is_finite else "zero-energy", rs_holds=point.rs_holds)
    draft.judge_stability("bug_gain")
    return _with_marginal_entropy(draft)
