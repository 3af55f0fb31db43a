"""A population of messages or surveys as a Markov chain. A model fills in its arrays and kernel."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from vcpop.engine import ring
from vcpop.engine.replicas import Replicas
from vcpop.engine.run import Run, State, stream_key
from vcpop.engine.sizes import POPULATION_STEP, Lengths
from vcpop.graphs.degrees import DegreeLaw

WARM_START_SHRINK = 8


@dataclass
class Population(ABC):
    """Its measurements are `sums[replica, sweep, law, column]`, for each of `law.tables()`."""

    name: str
    law: DegreeLaw
    stream: str  # names the point's random stream
    size: int
    samples: int
    replicas: int

    steps_per_sweep = ring.GENERATIONS
    width: ClassVar[int]  # the number of columns
    first_control: ClassVar[int]  # the columns from here on have mean zero

    def __post_init__(self) -> None:
        self.laws = self.law.tables()
        self.row_shape: tuple[int, ...] = (len(self.laws), self.width)
        self.generation = self.size // ring.GENERATIONS
        self.span = self.laws.shape[1]

    def key(self, replica: int) -> np.uint64:
        return stream_key(self.stream, self.size, replica)

    @abstractmethod
    def start(self, replica: int) -> State:
        """The arrays of one replica before its first step."""

    @abstractmethod
    def advance(self, replica: int, state: State, first: int, last: int, sums: np.ndarray) -> None:
        """Write generations `first` to `last` - 1, and add to their sweeps' `sums`."""

    @abstractmethod
    def grown(self, small: State, next_slot: int) -> State:
        """A state of this size from a smaller one that is about to write `next_slot`."""

    @abstractmethod
    def observables(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        """The series [replica, sweep] of each result column."""

    def controls(self, sums: np.ndarray) -> np.ndarray:
        """The control variates [replica, sweep, control]."""
        controls = sums[..., self.first_control :]
        return controls.reshape(*sums.shape[:2], math.prod(controls.shape[2:]))

    def warm_started(self, run: Run, lengths: Lengths) -> Replicas:
        """Replicas that start from a small population: slow modes relax as fast there, for less."""
        shrunk = self.size // WARM_START_SHRINK // POPULATION_STEP * POPULATION_STEP
        size = min(self.size, max(shrunk, lengths.smallest))

        def start() -> list[State]:
            small = Replicas(run, replace(self, name=f"{self.name} warm start", size=size))
            small.extend(lengths.warm_start)
            next_slot = small.sweeps * ring.GENERATIONS % ring.SLOTS
            states = [self.grown(state, next_slot) for state in small.states()]
            small.release()
            return states

        return Replicas(run, self, start if lengths.warm_start else None)


def tiled(small: np.ndarray, next_slot: int, into: np.ndarray) -> np.ndarray:
    """Fill each generation of `into` with copies of the small ring's one of the same age."""
    source = small.reshape(ring.SLOTS, -1)
    for slot, target in enumerate(into.reshape(ring.SLOTS, -1)):
        target[:] = np.resize(source[(slot + next_slot) % ring.SLOTS], target.size)
    return into
