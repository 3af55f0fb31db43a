"""The three kinds of population as chains: their arrays, their start and their observables."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vcpop.engine.population import Population
from vcpop.engine.saved import State
from vcpop.models.vertex_cover.energetic.fft import EtaLaw
from vcpop.models.vertex_cover.population import ring, rs_kernel, survey_kernel, thermal_kernel
from vcpop.models.vertex_cover.sampling import columns
from vcpop.models.vertex_cover.sampling.surveys import (
    FREE,
    HEADER,
    ZERO,
    Surveys,
    starting_fields,
    survey_headers,
)
from vcpop.models.vertex_cover.theory.cutoff import field_limit
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw
from vcpop.models.vertex_cover.theory.rules import thermal_observables
from vcpop.simd.arrays import aligned
from vcpop.simd.lanes import WIDTH


@dataclass
class CoverPopulation(Population):
    """A ring of generations. It measures `sums[replica, sweep, law, column]` for each of `laws`."""

    law: CoverLaw

    steps_per_sweep = ring.GENERATIONS
    first_control = columns.FIRST_CONTROL

    def __post_init__(self) -> None:
        self.laws = self.law.tables()
        self.generation = self.size // ring.GENERATIONS
        self.span = self.laws.shape[1]  # one more than the largest degree
        self.row_shape = len(self.laws), columns.OF_POPULATIONS

    def observables(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        return columns.observables(sums[:, :, -1], sums[:, :, 0], self.law.mean) | self.overlaps(
            sums
        )

    def overlaps(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        """Their series; none if a run began before they were measured."""
        within = sums[:, :, -1, columns.RHO_SQUARED]
        return {} if np.isnan(within).any() else {"overlap_within": within}

    def controls(self, sums: np.ndarray) -> np.ndarray:
        return super().controls(sums[..., : columns.AFTER_CONTROLS])

    def complexity(self, sums: np.ndarray) -> np.ndarray:
        """Its series: the vertices' term less the edges'."""
        edges = self.law.mean / 2 * sums[:, :, 0, columns.EDGE_COMPLEXITY]
        return sums[:, :, -1, columns.VERTEX_COMPLEXITY] - edges


@dataclass
class MessagePools(CoverPopulation):
    """RS at zero temperature."""

    eps: float

    def start(self, replica: int) -> State:
        rng, law = np.random.default_rng(self.key(replica)), self.law
        pools = aligned((2, ring.SLOTS, self.generation))
        pools[FREE] = starting_fields(rng, pools.shape[1:], diverge=False)
        moments = np.zeros((ring.SLOTS, rs_kernel.MOMENTS))
        moments[:, rs_kernel.ETA], moments[:, rs_kernel.UNFROZEN] = law.eta, law.eta * law.w
        for kind in (ZERO, FREE):
            for power in (1, 2):
                column = rs_kernel.FIRST_MOMENT + 2 * kind + power - 1
                moments[:, column] = np.mean(pools[kind] ** power, axis=1, dtype=np.float64)
        return {"pools": pools, "moments": moments}

    def grown(self, small: State, sweeps: int) -> State:
        pools = aligned((2, ring.SLOTS, self.generation))
        for kind in (ZERO, FREE):
            ring.tiled(small["pools"][kind], sweeps, pools[kind])
        return {
            "pools": pools,
            "moments": np.roll(small["moments"], -ring.next_slot(sweeps), axis=0),
        }

    def advance(self, replica: int, state: State, first: int, last: int, sums: np.ndarray) -> None:
        rows = self.generation // WIDTH
        scratch = rs_kernel.Scratch(
            taylor=np.empty(self.span),
            counts_law=np.empty((2, self.span)),
            cumulative=np.empty(self.span),
            counts=np.empty(rows, np.int32),
            row_order=np.empty(rows, np.int32),
            fresh=aligned((self.generation,)),
            cut=np.empty(self.generation + WIDTH, np.float32),
        )
        arrays = state["pools"], state["moments"], self.laws, field_limit(self.eps), scratch
        rs_kernel.advance_pools(*arrays, self.key(replica), first, last, sums)


@dataclass
class _SurveyRing(CoverPopulation):
    """What the populations of surveys at zero and at finite temperature share."""

    def overlaps(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        """The samples are stratified, so they have less than `SAMPLE_NOISE`: we take half."""
        if not (series := super().overlaps(sums)):
            return series
        noise = sums[:, :, -1, columns.SAMPLE_NOISE] / 2
        between = sums[:, :, -1, columns.MEAN_SQUARED] - noise
        return series | {"overlap_between": between, "sample_noise": noise}

    def _state(self, headers: np.ndarray) -> State:
        return {
            "headers": headers,
            "samples": aligned((headers.size, 2, self.samples)),
            "moments": np.zeros((ring.SLOTS, columns.CONTROLS)),
        }

    def grown(self, small: State, sweeps: int) -> State:
        headers = np.empty(ring.SLOTS * self.generation, HEADER)
        state = self._state(ring.tiled(small["headers"], sweeps, headers))
        ring.tiled(small["samples"], sweeps, state["samples"])
        return state

    def _advance(self, kernel: Any, settings: Any, scratch: Any, state: State, *steps: Any) -> None:
        surveys = Surveys(state["headers"], state["samples"])
        kernel(surveys, state["moments"], self.laws, settings, scratch, *steps)

    def _shared_scratch(self) -> dict[str, Any]:
        return {
            "degrees": np.empty(self.generation, np.int32),
            "cumulative": np.empty(self.span),
            "inputs": np.empty(self.span, np.uint32),
            "chances": aligned((2, self.generation)),
        }


@dataclass
class SurveyPopulation(_SurveyRing):
    """1RSB at zero temperature, started from the grid's law of eta."""

    eps: float
    eta_law: EtaLaw
    with_complexity: bool = False
    diverges: bool = False  # whether the fields grow without bound

    def start(self, replica: int) -> State:
        rng = np.random.default_rng(self.key(replica))
        values = np.append(1 / (1 + np.exp(-self.eta_law.log_odds)), [1.0, 0.0])
        masses = np.append(np.maximum(self.eta_law.masses, 0), self.law.certain_shares)
        eta = rng.choice(values, ring.SLOTS * self.generation, p=masses / masses.sum())
        state = self._state(survey_headers(eta, unfrozen=0.5))
        shape = (eta.size, self.samples)
        state["samples"][:, FREE] = starting_fields(rng, shape, self.diverges)
        return state

    def advance(self, replica: int, state: State, first: int, last: int, sums: np.ndarray) -> None:
        settings = survey_kernel.Settings(
            self.eta_law.y, field_limit(self.eps), self.with_complexity, bool(self.law.is_regular)
        )
        scratch = survey_kernel.Scratch(
            **self._shared_scratch(),
            bases=np.empty((2, self.span), np.uint32),
            targets=np.empty(self.generation, np.uint32),
            lanes=aligned((5, survey_kernel.TILE * self.samples)),
            cut=np.empty(self.samples, np.float32),
            places=np.empty(survey_kernel.TILE, np.int32),
        )
        steps = self.key(replica), first, last, sums
        self._advance(survey_kernel.advance_surveys, settings, scratch, state, *steps)

    def observables(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        extra = {"complexity": self.complexity(sums)} if self.with_complexity else {}
        return super().observables(sums) | extra


@dataclass
class ThermalPopulation(_SurveyRing):
    """1RSB at finite temperature, and RS with y = 0."""

    temperature: float
    y: float

    def start(self, replica: int) -> State:
        rng = np.random.default_rng(self.key(replica))
        count = ring.SLOTS * self.generation
        state = self._state(survey_headers(rng.random(count), unfrozen=1.0))
        fields = starting_fields(rng, (count, self.samples), diverge=False)
        state["samples"][:, ZERO] = 1 / self.temperature
        is_unfrozen = rng.random(fields.shape, np.float32) < 0.2
        state["samples"][:, FREE] = np.where(is_unfrozen, fields, 0)
        return state

    def advance(self, replica: int, state: State, first: int, last: int, sums: np.ndarray) -> None:
        settings = thermal_kernel.Settings(1 / self.temperature, self.y * self.temperature)
        scratch = thermal_kernel.Scratch(
            **self._shared_scratch(),
            thresholds=np.empty((self.span, 3), np.float32),
            lanes=aligned((6, thermal_kernel.CASES * self.samples)),
            places=np.empty((2, self.samples + 2), np.uint32),
        )
        steps = self.key(replica), first, last, sums
        self._advance(thermal_kernel.advance_thermal, settings, scratch, state, *steps)

    def observables(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        series = super().observables(sums)
        measured = thermal_observables(
            series["energy_marginal"], series["entropy"], self.temperature
        )
        of_surveys = {"complexity": self.complexity(sums)}
        measured |= self.overlaps(sums)
        return measured | of_surveys if self.y else measured
