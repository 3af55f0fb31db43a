"""The three kinds of population as chains: their arrays, their start and their observables."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from vcpop.graphs.degrees import DegreeLaw
from vcpop.kernels import one_rsb, ring, rs, thermal
from vcpop.kernels.lanes import WIDTH
from vcpop.kernels.surveys import FREE, HEADER, TINY, ZERO, Surveys
from vcpop.solvers.eta_grid import Level
from vcpop.solvers.run import Run, State, Walk, aligned, stream_key
from vcpop.solvers.sizing import field_limit

# Without a cutoff, about this share of the unfrozen fields ends up diverging. Starting with them
# in place saves the hundreds of sweeps that they need to grow.
DIVERGING_SHARE, DIVERGING_SCALE = 0.04, 1e10
SEEDLING_SHRINK, SMALLEST_SEEDLING = 8, 1024


def survey_headers(eta: np.ndarray, unfrozen: float) -> np.ndarray:
    headers = np.empty(eta.size, HEADER)
    zero, keep = np.maximum(eta, TINY), np.maximum(1 - eta, TINY)
    headers["eta"], headers["keep"], headers["odds"] = zero, keep, zero / keep
    headers["unfrozen"] = unfrozen
    return headers


def starting_fields(rng: np.random.Generator, shape: tuple[int, ...], diverge: bool) -> np.ndarray:
    fields = rng.standard_exponential(shape, np.float32)
    if diverge:
        fields[rng.random(shape, np.float32) < DIVERGING_SHARE] *= DIVERGING_SCALE
    return fields


def thermal_observables(
    energy: np.ndarray, entropy: np.ndarray, temperature: float
) -> dict[str, np.ndarray]:
    return {
        "entropy": entropy,
        "entropy_marginal": entropy,
        "energy": energy,
        "energy_marginal": energy,
        "free_energy": energy - temperature * entropy,
    }


@dataclass
class Population:
    """What the three kinds share."""

    name: str
    law: DegreeLaw
    stream: str  # names the point's random stream
    size: int
    samples: int
    replicas: int

    steps_per_sweep = ring.GENERATIONS

    def __post_init__(self) -> None:
        self.laws = self.law.tables()
        self.row_shape: tuple[int, ...] = (len(self.laws), ring.COLUMNS)
        self.generation = self.size // ring.GENERATIONS
        self.span = self.laws.shape[1]

    def key(self, replica: int) -> np.uint64:
        return stream_key(self.stream, self.size, replica)

    def start(self, replica: int) -> State:
        raise NotImplementedError

    def advance(self, replica: int, state: State, first: int, last: int, sums: np.ndarray) -> None:
        raise NotImplementedError

    def grown(self, small: State, next_slot: int) -> State:
        """A state of this size from a smaller one that is about to write `next_slot`."""
        raise NotImplementedError

    def seedling(self) -> Self:
        size = min(self.size, max(self.size // SEEDLING_SHRINK // 256 * 256, SMALLEST_SEEDLING))
        return replace(self, name=f"{self.name} seedling", size=size)

    def walk(self, run: Run, seedling_sweeps: int) -> Walk:
        """Start from a small population: the slow modes relax as fast there, for less work."""

        def start() -> list[State]:
            small = Walk(run, self.seedling())
            small.extend(seedling_sweeps)
            next_slot = small.sweeps * ring.GENERATIONS % ring.SLOTS
            states = [self.grown(state, next_slot) for state in small.states()]
            small.release()
            return states

        return Walk(run, self, start if seedling_sweeps else None)

    def observables(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        """The series [replica, sweep] of each result column."""
        edges, vertices, c = sums[:, :, 0], sums[:, :, -1], self.law.mean
        return {
            "entropy": vertices[..., ring.MARGINAL_ENTROPY] + c * edges[..., ring.CUT_GAP],
            "entropy_marginal": vertices[..., ring.MARGINAL_ENTROPY],
            "energy_marginal": vertices[..., ring.MARGINAL_ENERGY],
            "cutoff_rate": edges[..., ring.CUT_RATE],
            "frozen_covered": vertices[..., ring.FROZEN_COVERED],
            "frozen_uncovered": vertices[..., ring.FROZEN_UNCOVERED],
        }

    def complexity(self, sums: np.ndarray) -> np.ndarray:
        edges = self.law.mean / 2 * sums[:, :, 0, ring.EDGE_COMPLEXITY]
        return sums[:, :, -1, ring.VERTEX_COMPLEXITY] - edges

    @staticmethod
    def controls(sums: np.ndarray) -> np.ndarray:
        return sums[..., ring.FIRST_CONTROL :].reshape(*sums.shape[:2], -1)


def _tiled(small: np.ndarray, next_slot: int, into: np.ndarray) -> np.ndarray:
    """Fill each generation of `into` with copies of the small ring's one of the same age."""
    source = small.reshape(ring.SLOTS, -1)
    for slot, target in enumerate(into.reshape(ring.SLOTS, -1)):
        target[:] = np.resize(source[(slot + next_slot) % ring.SLOTS], target.size)
    return into


@dataclass
class MessagePools(Population):
    """RS at zero temperature."""

    eps: float

    def start(self, replica: int) -> State:
        rng, law = np.random.default_rng(self.key(replica)), self.law
        pools = aligned((2, ring.SLOTS, self.generation))
        pools[FREE] = starting_fields(rng, pools.shape[1:], diverge=False)
        moments = np.zeros((ring.SLOTS, rs.MOMENTS))
        moments[:, rs.ETA], moments[:, rs.UNFROZEN] = law.eta, law.eta * law.gain
        for kind in (ZERO, FREE):
            for power in (1, 2):
                column = rs.FIRST_MOMENT + 2 * kind + power - 1
                moments[:, column] = np.mean(pools[kind] ** power, axis=1, dtype=np.float64)
        return {"pools": pools, "moments": moments}

    def grown(self, small: State, next_slot: int) -> State:
        pools = aligned((2, ring.SLOTS, self.generation))
        for kind in (ZERO, FREE):
            _tiled(small["pools"][kind], next_slot, pools[kind])
        return {"pools": pools, "moments": np.roll(small["moments"], -next_slot, axis=0)}

    def advance(self, replica: int, state: State, first: int, last: int, sums: np.ndarray) -> None:
        rows = self.generation // WIDTH
        scratch = rs.Scratch(
            taylor=np.empty(self.span),
            counts_law=np.empty((2, self.span)),
            cumulative=np.empty(self.span),
            counts=np.empty(rows, np.int32),
            columns=np.empty(rows, np.int32),
            fresh=aligned((self.generation,)),
            cut=np.empty(self.generation + WIDTH, np.float32),
        )
        rs.advance_pools(
            state["pools"],
            state["moments"],
            self.laws,
            field_limit(self.eps),
            scratch,
            self.key(replica),
            first,
            last,
            sums,
        )


@dataclass
class _SurveyRing(Population):
    def _state(self, headers: np.ndarray) -> State:
        return {
            "headers": headers,
            "samples": aligned((headers.size, 2, self.samples)),
            "moments": np.zeros((ring.SLOTS, ring.CONTROLS)),
        }

    def grown(self, small: State, next_slot: int) -> State:
        headers = np.empty(ring.SLOTS * self.generation, HEADER)
        state = self._state(_tiled(small["headers"], next_slot, headers))
        _tiled(small["samples"], next_slot, state["samples"])
        return state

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
    level: Level
    with_complexity: bool = False

    def start(self, replica: int) -> State:
        rng = np.random.default_rng(self.key(replica))
        values = np.append(1 / (1 + np.exp(-self.level.log_odds)), [1.0, 0.0])
        masses = np.append(np.maximum(self.level.masses, 0), self.law.certain_shares)
        eta = rng.choice(values, ring.SLOTS * self.generation, p=masses / masses.sum())
        state = self._state(survey_headers(eta, unfrozen=0.5))
        shape = (eta.size, self.samples)
        state["samples"][:, FREE] = starting_fields(rng, shape, diverge=self.eps == 0)
        return state

    def advance(self, replica: int, state: State, first: int, last: int, sums: np.ndarray) -> None:
        settings = one_rsb.Settings(
            self.level.y, field_limit(self.eps), self.with_complexity, bool(self.law.is_regular)
        )
        scratch = one_rsb.Scratch(
            **self._shared_scratch(),
            leads=np.empty((2, self.span), np.uint32),
            targets=np.empty(self.generation, np.uint32),
            lanes=aligned((5, one_rsb.TILE * self.samples)),
            cut=np.empty(self.samples, np.float32),
        )
        one_rsb.advance_surveys(
            Surveys(state["headers"], state["samples"]),
            state["moments"],
            self.laws,
            settings,
            scratch,
            self.key(replica),
            first,
            last,
            sums,
        )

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
        eta = np.full(count, self.law.eta) if self.law.is_regular else rng.random(count)
        state = self._state(survey_headers(eta, unfrozen=1.0))
        fields = starting_fields(rng, (count, self.samples), diverge=False)
        state["samples"][:, ZERO] = 1 / self.temperature
        state["samples"][:, FREE] = fields * (rng.random(fields.shape, np.float32) < 0.2)
        return state

    def advance(self, replica: int, state: State, first: int, last: int, sums: np.ndarray) -> None:
        settings = thermal.Settings(
            1 / self.temperature, self.y * self.temperature, bool(self.law.is_regular)
        )
        scratch = thermal.Scratch(
            **self._shared_scratch(),
            thresholds=np.empty((self.span, 3), np.float32),
            lanes=aligned((6, thermal.CASES * self.samples)),
            places=np.empty(self.samples + 2, np.int32),
        )
        thermal.advance_thermal(
            Surveys(state["headers"], state["samples"]),
            state["moments"],
            self.laws,
            settings,
            scratch,
            self.key(replica),
            first,
            last,
            sums,
        )

    def observables(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        series = super().observables(sums)
        measured = thermal_observables(
            series["energy_marginal"], series["entropy"], self.temperature
        )
        of_surveys = {"complexity": self.complexity(sums), "spread": sums[:, :, -1, ring.SPREAD]}
        return measured | of_surveys if self.y else measured
