"""A population of messages or surveys as a Markov chain. A model fills in its arrays and kernel."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from vcpop.engine.replicas import Replicas
from vcpop.engine.run import Run, State, stream_key
from vcpop.engine.sizes import POPULATION_STEP, Lengths
from vcpop.engine.stopping import FEWEST_SWEEPS
from vcpop.graphs.degrees import DegreeLaw

WARM_START_SHRINK = 8  # the warm start has that many times fewer members


@dataclass
class Population(ABC):
    """What `engine.measure` needs to run a model. It holds sizes; the arrays are in `State`s."""

    name: str  # its arrays have this name in the checkpoint
    law: DegreeLaw
    stream: str  # names the point's random stream
    size: int
    samples: int
    replicas: int

    steps_per_sweep = 1
    width: ClassVar[int]  # the number of measurements in a sweep
    first_control: ClassVar[int]  # those from here on have mean zero

    @property
    def row_shape(self) -> tuple[int, ...]:
        """The shape of one sweep's measurements."""
        return (self.width,)

    def key(self, replica: int) -> np.uint64:
        """The random stream of one replica."""
        return stream_key(self.stream, self.size, replica)

    @abstractmethod
    def start(self, replica: int) -> State:
        """The arrays of one replica before its first step."""

    @abstractmethod
    def advance(self, replica: int, state: State, first: int, last: int, sums: np.ndarray) -> None:
        """Take steps `first` to `last` - 1 on `state`, and add to `sums[sweep]`.

        `Replicas` calls it on any thread. The random numbers must follow from `key` and the step.
        """

    @abstractmethod
    def grown(self, small: State, sweeps: int) -> State:
        """A state of this size, from that of the warm start after that many sweeps."""

    @abstractmethod
    def observables(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        """The series [replica, sweep] of each result column, from `sums[replica, sweep]`."""

    def remarks(self, states: list[State]) -> list[str]:
        """Warnings for the row, which `measure` asks for once the replicas have ended."""
        return []

    def controls(self, sums: np.ndarray) -> np.ndarray:
        """The control variates [replica, sweep, control]."""
        controls = sums[..., self.first_control :]
        return controls.reshape(*sums.shape[:2], math.prod(controls.shape[2:]))

    def warm_started(self, run: Run, lengths: Lengths) -> "Replicas[Population]":
        """Replicas that start from a small population: slow modes relax as fast there, for less.

        If time runs out first, the small ones are returned, and give the row.
        """
        full: Replicas[Population] = Replicas(run, self)
        if full.has_started or not lengths.warm_start:
            return full
        shrunk = self.size // WARM_START_SHRINK // POPULATION_STEP * POPULATION_STEP
        size = min(self.size, max(shrunk, lengths.smallest))
        small: Replicas[Population] = Replicas(
            run, replace(self, name=f"{self.name} warm start", size=size)
        )
        if not small.has_started and run.should_stop():
            small = Replicas(run, replace(self, name=f"{self.name} late", size=POPULATION_STEP))
        small.extend(lengths.warm_start, FEWEST_SWEEPS)
        if run.should_stop():
            return small
        full.begin([self.grown(state, small.sweeps) for state in small.states()])
        small.release()
        return full
