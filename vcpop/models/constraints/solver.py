"""RS and 1RSB for a model with warnings. 1RSB finds its phase from the surveys themselves."""

import contextlib
import math

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.measure import measure
from vcpop.engine.model import Solver
from vcpop.engine.replicas import Replicas
from vcpop.engine.run import Run
from vcpop.engine.sampled_root import Maker, PopulationRuns, RootSearch, Unknown, sampled_slope
from vcpop.engine.sizes import POPULATION_STEP, Plan, plan_for, rounded_up
from vcpop.engine.statistics import Estimate, estimate
from vcpop.engine.verdict import SURE_SIGMAS, is_stable
from vcpop.errors import OutOfTime
from vcpop.limits import MAX_Y
from vcpop.models.constraints.point import ConstraintPoint
from vcpop.models.constraints.population import FieldPopulation

COLLAPSED = 1e-6  # the frozen share of surveys that have turned trivial
SLOW_COLLAPSE = 50  # sweeps; it takes longer only next to where warnings survive
PROBE_POPULATION = 4096  # of the short runs that find the phase
PROBE_SWEEPS = 128
FIRST_SWEEPS = 4  # of the main run; warnings that its warm start has lost show by then
LADDER = (8.0, 5.6, 4.0, 2.8, 2.0, 1.4, 1.0)  # the values of y that are probed for a first guess
ARM = 0.2  # the pilots stand this share of the guess of y to either side
DOUBT = 0.4  # and the guess may be off by this share
SIGMAS = 2
PILOT_SHARE = 0.5  # of the population, since the errors of pilots count only through the slopes


BYTES_PER_MEMBER = 64


def _plan(point: ConstraintPoint, run: Run, has_warnings: bool) -> Plan:
    return plan_for(point, point.needs(has_warnings).as_begun(run, f"{point.method} needs"))


def _maker(point: ConstraintPoint, sizes: Plan, share: float = 1.0, at_root: bool = False) -> Maker:
    """Populations with that share of the planned size."""

    def make(y: float, name: str) -> FieldPopulation:
        shape = rounded_up(share * sizes.population, POPULATION_STEP), 1, sizes.replicas
        name = f"{name} at the root" if at_root else name
        return FieldPopulation(name, point.law, point.stream, *shape, point, y, at_root=at_root)

    return make


def rs(point: ConstraintPoint, run: Run) -> RowDraft:
    """The row of RS, which is 1RSB at y = 0. Without warnings it is belief propagation."""
    has_warnings = point.rs_has_warnings
    if point.exact_entropy is not None:
        draft = RowDraft()
        draft.put("entropy", point.exact_entropy)
        draft.put("rs_gain", float(point.law.excess_slope(1.0)))
    else:
        sizes = _plan(point, run, has_warnings)
        shape = sizes.population, 1, sizes.replicas
        population = FieldPopulation(
            "rs", point.law, point.stream, *shape, point, 0.0, has_warnings
        )
        draft = measure(run, population, sizes)
    if not has_warnings:
        draft.put("frozen", 0.0)
        for name in ("energy", "energy_marginal"):
            draft.put(name, point.energy(0.0))
        draft.facts.counts_nothing = point.is_unsatisfiable
    draft.columns["rs_holds"] = holds = point.rs_holds and is_stable(draft.columns) is not False
    draft.facts.is_proven = holds
    if not holds:
        draft.facts.flaws.append("RS does not hold")
        draft.warnings.insert(0, "RS does not hold here")
    return _with_marginal_entropy(draft)


def _with_marginal_entropy(draft: RowDraft) -> RowDraft:
    draft.copy_from(draft, "entropy", "entropy_marginal")
    return draft


def _probe(point: ConstraintPoint, run: Run, y: float) -> dict[str, np.ndarray]:
    """The series of a short run, from its frozen start."""
    name = f"probe {y}"
    population = FieldPopulation(name, point.law, point.stream, PROBE_POPULATION, 1, 2, point, y)
    replicas = Replicas(run, population)
    sums = replicas.extend(PROBE_SWEEPS if y == math.inf else PROBE_SWEEPS // 4)
    replicas.release()
    return population.observables(sums)


def _late(series: np.ndarray) -> Estimate:
    return estimate(series[:, series.shape[1] // 2 :])


def _trivial(point: ConstraintPoint, run: Run, frozen: np.ndarray | None = None) -> RowDraft:
    """The row of surveys that lose their warnings; `frozen` shows how they did."""
    draft = rs(point.as_rs(), run)
    draft.columns["phase"] = "trivial"
    draft.facts.sampled.update(["phase"] if frozen is not None else [])
    if frozen is not None and (frozen > COLLAPSED).sum(axis=1).max() > SLOW_COLLAPSE:
        draft.warnings.append(
            "the phase is unresolved: this is very near to where frozen clusters appear"
        )
    return draft.as_trivial_surveys(point.y, "no warnings survive")


def _require_sure_sign(draft: RowDraft, name: str, run: Run) -> None:
    """A stopped run has no result while a column leaves its phase open."""
    value = draft.get(name)
    if run.ending.was_cut_short and abs(value.mean) < SURE_SIGMAS * value.error + COLLAPSED:
        raise OutOfTime


def _at_fixed_y(point: ConstraintPoint, run: Run, sizes: Plan, y: float) -> RowDraft:
    population = _maker(point, sizes)(y, "main")

    def has_collapsed(sweeps: int) -> bool:
        with contextlib.suppress(OutOfTime):  # `measure` then takes what there is
            sums = population.warm_started(run, sizes.lengths).extend(sweeps)
            return bool(population.observables(sums)["frozen"][:, -1].min() <= COLLAPSED)
        return False

    if not has_collapsed(FIRST_SWEEPS):
        draft = measure(run, population, sizes)
        _require_sure_sign(draft, "frozen", run)
        if not has_collapsed(draft.columns["warmup"] + draft.columns["sweeps"]):
            draft.put("y", y)
            return draft
    return _trivial(point, run, _probe(point, run, y)["frozen"])


def _first_guess(point: ConstraintPoint, run: Run) -> float:
    """Go down the ladder until the complexity is positive."""
    above, below_zero = LADDER[0], 0.0
    for y in LADDER:
        complexity = _late(_probe(point, run, y)["complexity"]).mean
        if complexity > 0:
            return y + (above - y) * complexity / (complexity - below_zero)
        above, below_zero = y, complexity
    return above


def _at_root(point: ConstraintPoint, run: Run, sizes: Plan) -> RowDraft:
    guess = point.typical_y or _first_guess(point, run)
    pilots, main = (_maker(point, sizes, share, at_root=True) for share in (PILOT_SHARE, 1.0))
    y = Unknown("y", "complexity", guess, DOUBT * guess, ARM * guess, ARM * guess, MAX_Y)
    draft, lost = RootSearch(run, PopulationRuns(run, sizes, pilots, main), [y]).measure()
    draft.y_was_sampled(bool(lost), run.ending.was_cut_short)
    return draft


def _at_zero_energy(point: ConstraintPoint, run: Run, sizes: Plan) -> RowDraft | None:
    """The answer at y = infinity; None if the complexity is negative there."""
    probe = _probe(point, run, math.inf)
    if probe["frozen"][:, -1].min() < COLLAPSED:
        return _trivial(point, run, probe["frozen"])
    rough = _late(probe["complexity"])
    if rough.mean < -2 * SIGMAS * rough.error:
        return None
    draft = _at_fixed_y(point, run, sizes, math.inf)
    if draft.facts.surveys_are_trivial:
        return draft
    _require_sure_sign(draft, "complexity", run)
    complexity, error, _ = draft.get("complexity")
    if complexity < -SIGMAS * error:
        return None
    if complexity < SIGMAS * error:
        draft.warnings.append(
            "the phase is unresolved: the complexity is zero within its error; lower --tol"
        )
    return draft


def one_rsb(point: ConstraintPoint, run: Run) -> RowDraft:
    """The row at the given y; else at infinity or y*, whichever holds the ground state."""
    if point.exact_entropy is not None:
        return _trivial(point, run)
    sizes = _plan(point, run, has_warnings=True)
    if point.y:
        draft = _at_fixed_y(point, run, sizes, point.y)
    else:
        at_infinity = None if point.typical_y else _at_zero_energy(point, run, sizes)
        draft = at_infinity or _at_root(point, run, sizes)
    if draft.facts.surveys_are_trivial:
        return draft
    is_finite = draft.columns["y"] < math.inf
    if point.y and is_finite:
        pilots = _maker(point, sizes, PILOT_SHARE)
        runs = PopulationRuns(run, sizes, pilots, pilots)
        draft.facts.slope = sampled_slope(runs.pilot, point.y, ARM * point.y)
    if point.y:
        draft.check_marginals()
    if not is_finite and point.is_unsatisfiable:
        draft.facts.counts_nothing = True
    elif not is_finite:
        draft.warnings.append(
            "zero energy: the entropy is that of one typical cluster, not of all solutions"
        )
    draft.columns.setdefault("y_search", "given" if point.y else "population")
    draft.columns.update(phase="finite-y" if is_finite else "zero-energy", rs_holds=point.rs_holds)
    draft.facts.sampled.add("phase")
    return _with_marginal_entropy(draft)


def _array_bytes(point: ConstraintPoint) -> float:
    return plan_for(point, point.needs(has_warnings=True)).array_bytes(BYTES_PER_MEMBER)


_BRIEF = {"population": 256, "warmup": 0, "sweeps": 4}
_EXAMPLES = (
    ("rs", {"model": "ksat", "alpha": 1, **_BRIEF}),
    ("rs", {"model": "spin-glass", "c": 2, **_BRIEF}),
)
SOLVERS = (
    Solver("rs", ("rs",), rs, _array_bytes, examples=_EXAMPLES),
    Solver("1rsb", ("1rsb",), one_rsb, _array_bytes),
)
