"""The calibrated population as a Markov chain. A sweep is one generation.

It makes as many new surveys as there are old ones, calibrates them and measures them. It then draws
the next population by their weights, and keeps a share of the old surveys as damping. The state is
`surveys` [member, node]. A sweep's measurements are its roughness, and then the axis's columns.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from vcpop.engine.population import Population
from vcpop.engine.run import stream_key
from vcpop.engine.saved import State
from vcpop.engine.statistics import Series
from vcpop.errors import Unsettled
from vcpop.graphs.degrees import DegreeLaw
from vcpop.models.vertex_cover.condensed.axis import Axis
from vcpop.models.vertex_cover.condensed.calibration import (
    Calibration,
    Uncalibrated,
    calibration_of,
)
from vcpop.models.vertex_cover.condensed.generation import (
    Generation,
    InputLaws,
    Weighted,
    systematic_sample,
)
from vcpop.models.vertex_cover.condensed.observables import Partners, measured

LARGEST_MASS = 100.0  # a survey's weights have signs, but beyond this they have diverged
NARROW = 0.03  # the variance of the number of inputs over its mean, which is 1 for Poisson degrees


def is_narrow(law: DegreeLaw) -> bool:
    """Whether the surveys will be so alike that no weights could move their mean."""
    return bool(
        law.excess @ (np.arange(law.excess.size) - law.branches) ** 2 < NARROW * law.branches
    )


@contextlib.contextmanager
def as_iteration() -> Iterator[None]:
    """Surveys that diverge are noticed by the linear algebra, so NumPy need not warn of them."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (np.linalg.LinAlgError, IndexError):  # the latter from sampling by weights that are NaN
        raise Unsettled("the calibrated surveys") from None


@dataclass
class CalibratedPopulation(Population):
    """Its state is the surveys."""

    axis: Axis
    components: int  # of the surveys, among the controls
    origin: np.ndarray  # surveys to begin with
    is_plain: bool = False  # far from the fixed point, calibration would be wasted

    def __post_init__(self) -> None:
        self.laws = InputLaws.of(self.law)
        self.row_shape = (1 + len(self.axis.columns),)

    @classmethod
    def like(cls, other: "CalibratedPopulation") -> Self:
        """With the same sizes, axis and origin."""
        return cls(**{each.name: getattr(other, each.name) for each in fields(other)})

    def controls(self, sums: np.ndarray) -> np.ndarray:
        """None are left, since each generation has used its own."""
        return sums[..., :0]

    def start(self, replica: int) -> State:
        return self.grown({"surveys": self.origin}, 0)

    def grown(self, small: State, sweeps: int) -> State:
        members = np.arange(self.size) * len(small["surveys"]) // self.size
        return {"surveys": small["surveys"][members]}

    def calibrated(self, state: State, rng: np.random.Generator) -> Calibration:
        """A new generation."""
        new = Generation(state["surveys"], self.axis, self.laws, self.components, rng)
        return Uncalibrated(new) if self.is_plain else calibration_of(new, is_narrow(self.law))

    def renew(
        self, state: State, found: Calibration, cavity: Weighted, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw the next surveys, and give their places among the new ones and then the old."""
        pool, chances = cavity.surveys, found.chances()
        if (share := found.replaced) < 1:
            pool = np.vstack([pool, found.survivors(cavity)])
            chances = np.append(share * chances, np.full(self.size, (1 - share) / self.size))
        order = np.argsort(pool @ self.axis.marginal)
        kept = order[systematic_sample(chances[order], self.size, rng)]
        state["surveys"][:] = pool[kept]
        return np.asarray(kept)

    def sweep(self, state: State, row: np.ndarray, rng: np.random.Generator) -> None:
        """Make one generation, and write its measurements."""
        found = self.calibrated(state, rng)
        samples = found.samples()
        if not self.is_plain:
            partners, c = Partners(found.new, samples[0].weights, rng), self.law.mean
            row[:] = found.roughness, *measured(self.axis, *samples, partners, c)
        self.renew(state, found, samples[0], rng)

    def advance(self, replica: int, state: State, first: int, last: int, sums: np.ndarray) -> None:
        for step in range(first, last):
            rng = np.random.default_rng(stream_key(self.stream, self.size, replica, step))
            with as_iteration():
                self.sweep(state, sums[step], rng)
            if not np.abs(state["surveys"]).sum() < LARGEST_MASS * self.size:
                raise Unsettled("the calibrated surveys")

    def observables(self, sums: np.ndarray) -> Series:
        return dict(zip(self.axis.columns, np.moveaxis(sums[..., 1:], -1, 0), strict=True))

    @staticmethod
    def roughness(sums: np.ndarray) -> np.ndarray:
        """Of each sweep's calibration."""
        return sums[..., 0]
