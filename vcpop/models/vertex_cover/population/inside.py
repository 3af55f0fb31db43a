"""The populations in the form that `inside/` measures.

The tables come from a run of their own at the row's y, so that asking for them changes no number of
the row. Its vertices are drawn as the kernels draw them, but in NumPy, and for each degree.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import stream_key
from vcpop.engine.saved import State
from vcpop.engine.sizes import Plan
from vcpop.models.vertex_cover.inside.laws import LogOddsLaw, mixture, shared_survey
from vcpop.models.vertex_cover.inside.sources import SIDES, Handover, Measurement, Watched, sampled
from vcpop.models.vertex_cover.population import ring, rs_kernel
from vcpop.models.vertex_cover.population.populations import (
    CoverPopulation,
    MessagePools,
    SurveyPopulation,
    ThermalPopulation,
)
from vcpop.models.vertex_cover.sampling.surveys import FREE, ZERO, survey_headers
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw
from vcpop.simd.lanes import WIDTH

LARGEST_SIZE = 32768  # of the population; a table needs less precision than a small tol asks
SWEEPS_BETWEEN = 16  # two measurements, which is about the time in which a population decorrelates
MEASUREMENTS = 32  # of each replica
DRAWN_SAMPLES = 8192  # for each degree in one measurement: vertices, times the samples of each
RAREST_DEGREE = 1e-9  # its share; rarer ones are left out of the histograms
CERTAIN_ETA = 1e-15  # this near to 0 or 1, eta is only the floor that the kernel puts under it
BIAS_PER_ENTROPY_BIAS = 10  # a finite population biases a share by at most this times the entropy
NEGLIGIBLE = 1e-12  # with so small a chance of being uncovered, more inputs change nothing


class _Surveys(NamedTuple):
    """One moment of a population, as `inside.laws.Solution` asks."""

    law: CoverLaw
    headers: np.ndarray  # [member]
    samples: np.ndarray  # [member, ZERO or FREE, sample]
    y: float
    beta: float  # infinite at T = 0
    rng: np.random.Generator

    def _vertices(self, chances: np.ndarray, sums: np.ndarray) -> LogOddsLaw:
        """From arrays [case, vertex, ...], for no, one and more inputs that are zero."""
        count, size = sums.shape[1:]
        if self.beta == np.inf:
            weights = chances[..., 0] * np.exp(-self.y * np.array([[0], [1], [1]]))
            never_covered, unfrozen, frozen = weights / weights.sum(axis=0) / count
            masses = np.repeat(unfrozen / size, size)
            return LogOddsLaw(-sums[1].ravel(), masses, 0.0, frozen.sum(), never_covered.sum())
        log_odds = self.beta - sums
        weights = chances * np.exp(self.y / self.beta * (np.logaddexp(0, log_odds) - self.beta))
        weights /= count * weights.sum(axis=(0, 2), keepdims=True)
        return LogOddsLaw(log_odds.ravel(), weights.ravel())

    def by_degree(self, degrees: np.ndarray) -> Iterator[LogOddsLaw]:
        """Each vertex gains one input at a time."""
        rng, size = self.rng, self.samples.shape[2]
        count = max(DRAWN_SAMPLES // size, 1)
        chances, sums = np.zeros((3, count, 1)), np.zeros((3, count, size))
        chances[0], reached = 1.0, 0
        for degree in degrees:
            for _ in range(reached, degree):
                if chances[:2].max() < NEGLIGIBLE and self.beta == np.inf:
                    break
                members = rng.integers(len(self.headers), size=count)
                header, samples = self.headers[members, None], self.samples[members]
                is_unfrozen = rng.random((count, size)) < header["unfrozen"]
                zero, free = samples[:, ZERO], np.where(is_unfrozen, samples[:, FREE], 0)
                (none, one, more), eta, keep = chances, header["eta"], header["keep"]
                chances = np.array([none * keep, one * keep + none * eta, more + one * eta])
                # In each case, this input was the first zero, the second, a later one, or free.
                draw = rng.random((count, size))
                is_first = draw * chances[1] < none * eta
                is_second = draw * chances[2] < one * eta
                is_zero = draw * chances[2] < (one + more) * eta
                sums[2] = np.where(is_second, sums[1], sums[2]) + np.where(is_zero, zero, free)
                sums[1] = np.where(is_first, sums[0] + zero, sums[1] + free)
                sums[0] += free
            reached = degree
            yield self._vertices(chances, sums)

    def _field(self) -> LogOddsLaw:
        eta, keep = (self.headers[name].astype(float) for name in ("eta", "keep"))
        weights = np.column_stack([eta, keep * self.headers["unfrozen"]]) / eta.size
        rows = [FREE] if self.beta == np.inf else [ZERO, FREE]
        s = self.samples[:, rows].astype(float)
        log_odds = (s + np.log(-np.expm1(-s))).ravel()
        masses = np.repeat(weights[:, rows].ravel() / s.shape[2], s.shape[2])
        if self.beta < np.inf:
            return LogOddsLaw(log_odds, masses)
        frozen = keep.mean() - masses.sum()
        return LogOddsLaw(log_odds, masses, 0.0, frozen, eta.mean()).without_warnings()

    def _eta(self) -> LogOddsLaw:
        if not self.y:
            return shared_survey(float(self.headers["eta"][0]), is_trivial=True)
        # The kernel's floor hides whether a tiny eta is 0, but leaf removal says how many are.
        always, never = self.law.certain_shares
        is_low, is_high = (self.headers[name] < CERTAIN_ETA for name in ("eta", "keep"))
        log_odds = np.log(self.headers["odds"][~is_low & ~is_high], dtype=float)
        masses = np.full(log_odds.size, 1 / len(self.headers))
        rest = is_low.mean() - never, is_high.mean() - always
        return LogOddsLaw(log_odds, masses, 0.0, never, always, *rest)

    def laws(self) -> dict[str, LogOddsLaw]:
        degrees = np.flatnonzero(self.law.degree > RAREST_DEGREE)
        shares = self.law.degree[degrees] / self.law.degree[degrees].sum()
        parts = [
            _thinned(law, share) for law, share in zip(self.by_degree(degrees), shares, strict=True)
        ]
        return {"covered": mixture(parts, list(shares)), "field": self._field(), "eta": self._eta()}


def _thinned(law: LogOddsLaw, share: float) -> LogOddsLaw:
    """Without the samples that carry nothing, of which a long table of degrees has millions."""
    is_kept = law.masses * share > NEGLIGIBLE / DRAWN_SAMPLES
    return law._replace(values=law.values[is_kept], masses=law.masses[is_kept])


def _solution(population: CoverPopulation, state: State, rng: np.random.Generator) -> _Surveys:
    law = population.law
    if isinstance(population, MessagePools):  # they are surveys that all share one header
        eta, unfrozen = state["moments"][:, [rs_kernel.ETA, rs_kernel.UNFROZEN]].mean(axis=0)
        samples = np.moveaxis(state["pools"].reshape(2, -1, WIDTH), 0, 1)
        headers = survey_headers(np.full(len(samples), eta), unfrozen / max(1 - eta, 1e-300))
        return _Surveys(law, headers, samples, 0.0, np.inf, rng)
    if isinstance(population, ThermalPopulation):
        y, beta = population.y, 1 / population.temperature
    else:
        assert isinstance(population, SurveyPopulation)
        y, beta = population.eta_law.y, np.inf
    return _Surveys(law, state["headers"], state["samples"], y, beta, rng)


class _WatchedRing(Watched):
    """A step is some sweeps of the population, and then one measurement."""

    length = MEASUREMENTS

    def __init__(
        self, measurement: Measurement, sides: list[CoverPopulation], plan: Plan, bias: float
    ) -> None:
        super().__init__(measurement)
        size = min(plan.population, LARGEST_SIZE)
        self.sides = [replace(each, size=size, stream=f"{each.stream} inside") for each in sides]
        self.warmup = (plan.lengths.warm_start + plan.lengths.warmup) // SWEEPS_BETWEEN + 1
        self._bias = BIAS_PER_ENTROPY_BIAS * (plan.population_bias / size + bias)

    @property
    def bias(self) -> float:
        return self._bias

    def start(self, replica: int) -> State:
        return self.sides[replica].start(replica)

    def advance(self, replica: int, state: State, first: int, last: int, sums: np.ndarray) -> None:
        population, steps = self.sides[replica], SWEEPS_BETWEEN * ring.GENERATIONS
        unused = np.zeros((SWEEPS_BETWEEN * last + 1, *population.row_shape))
        population.advance(replica, state, first * steps, first * steps, unused)  # loads the kernel
        for step in range(first, last):
            population.advance(replica, state, step * steps, (step + 1) * steps, unused)
            if step >= self.warmup:
                rng = np.random.default_rng(stream_key(population.stream, replica, step))
                with np.errstate(all="ignore"):
                    sums[step] = self.measurement.of(_solution(population, state, rng))


def finish(
    draft: RowDraft, population_at: Callable[[int], CoverPopulation], plan: Plan, bias: float = 0.0
) -> RowDraft:
    """Allow for the biases of the overlaps, and hand the population over.

    `population_at` gives it on one of the `SIDES`. `bias` is that of its entropy from few samples.
    """
    own = BIAS_PER_ENTROPY_BIAS * (plan.population_bias / draft.columns["population"] + bias)
    for name in filter(draft.has, ("overlap_within", "overlap_between")):
        draft.widen(name, own / 2)
    if draft.has("sample_noise"):
        draft.widen("overlap_between", abs(draft.pop("sample_noise").mean))
    source = sampled(lambda each: _WatchedRing(each, list(map(population_at, SIDES)), plan, bias))
    draft.solution = Handover(source, source)
    return draft
