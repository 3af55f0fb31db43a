"""The runs of the calibrated population that a search for a root asks for."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.measure import Goal, measure, own_column
from vcpop.engine.replicas import Replicas
from vcpop.engine.run import Run
from vcpop.engine.sampled_root import Place
from vcpop.engine.sizes import Plan
from vcpop.engine.statistics import Series
from vcpop.errors import Unsettled
from vcpop.models.vertex_cover.condensed.axis import Axis
from vcpop.models.vertex_cover.condensed.calibration import SHARP, damping
from vcpop.models.vertex_cover.condensed.population import CalibratedPopulation, is_narrow

PLAIN_SIZE = 256  # surveys in the plain generations, which need not be sharp
# Surveys in a pilot. Where rare kinds of survey matter, so few cannot meet the controls, and the
# pilots double in size.
PILOT_SIZE = 1024
LARGEST_PILOT_SIZE = 4096
ROUGHEST = 3  # the mean number of ridges that a pilot's generations may go on giving up
SETTLING = 64  # generations that a pilot gets to settle, before it doubles
LONGEST_SETTLING = 200  # and those that one of the largest size gets
# In 2RSB at c = 3.3 and 4, the overlap of rough generations rose by 6% and more in 16 of them, and
# their complexities were a hundred times too large. Settled ones vary by 0.3%.
OVERLAP_DRIFT = 0.02
STRIDE = 4  # generations between two looks at a pilot
NEAR = 0.02  # a run starts from the surveys of a pilot that is this near
NEGLIGIBLE = 0.4  # of the allowance for the bias


class Start(NamedTuple):
    """Of the plain generations, which bring the surveys near enough for a calibration."""

    survey: Callable[[Axis, Place], np.ndarray]
    replacements: float  # how often they replace the population
    above: float = 0.0  # they run at a y that much larger, if their noise might collapse them
    reach: float = NEAR  # a pilot needs none if another has left its surveys that near


def _has_settled(roughness: np.ndarray, overlap: np.ndarray, window: int) -> bool:
    """Whether the last `window` generations of these series are at the fixed point.

    They are if they gave up few controls. A small population may have to give up more for good.
    But so does one whose surveys are still spreading or narrowing, which shows in their overlap.
    """
    before, late = slice(-2 * window, -window), slice(-window, None)
    if roughness[late].mean() <= SHARP and roughness[late][:STRIDE].max() <= SHARP + 1:
        return True
    is_usable = roughness[late].mean() <= ROUGHEST
    is_improving = roughness[late].mean() < roughness[before].mean() - 0.5
    is_drifting = abs(overlap[late].mean() / overlap[before].mean() - 1) > OVERLAP_DRIFT
    return bool(is_usable and not is_improving and not is_drifting)


@dataclass
class CalibratedRuns:
    """Populations of one law."""

    run: Run
    plan: Plan
    stream: str
    axis_at: Callable[[Place], Axis]
    components: int
    start: Start
    size: int = PILOT_SIZE
    may_grow: bool = True  # whether the main run too may be larger than planned
    least_overlap: float = 0.0  # below it, the surveys have collapsed to points
    _left: list[tuple[Place, np.ndarray]] = field(default_factory=list)  # the runs' last surveys

    def _of(
        self, name: str, place: Place, origin: np.ndarray, size: int, replicas: int = 1
    ) -> CalibratedPopulation:
        axis, name = self.axis_at(place), f"{name} of {size} at {place}"
        shape = axis.law, f"{self.stream} {name}", size, 0, replicas
        return CalibratedPopulation(name, *shape, axis, self.components, origin)

    def plain_surveys(self, place: Place) -> np.ndarray:
        """They follow a step in y for less than a calibration does."""
        place = place | {"y": place["y"] + self.start.above}
        first = self.start.survey(self.axis_at(place), place)[None]
        plain = replace(self._of("plain", place, first, PLAIN_SIZE), is_plain=True)
        replicas = Replicas(self.run, plain)
        replicas.extend(math.ceil(self.start.replacements / damping(plain.law)))
        surveys = replicas.states()[0]["surveys"]
        # In a narrow law, differences that stem from the start would fade only slowly.
        return surveys.mean(axis=0, keepdims=True) if is_narrow(plain.law) else surveys

    def _near(self, place: Place, reach: float = NEAR) -> np.ndarray | None:
        """The surveys of the nearest run on the same nodes, if that is within reach."""
        nodes = self.axis_at(place).s.size
        known = [
            (math.dist(at.values(), place.values()), each)
            for at, each in self._left[::-1]
            if each.shape[1] == nodes
        ]
        distance, surveys = min(known, key=lambda each: each[0], default=(math.inf, None))
        return surveys if distance <= reach else None

    def _keep(self, place: Place, population: CalibratedPopulation) -> None:
        self._left.append((place, Replicas(self.run, population).states()[0]["surveys"]))

    def pilot(self, place: Place) -> Series | None:
        """It measures once its calibration has settled."""
        near, lengths = (
            self._near(place, max(self.start.reach, self.start.above)),
            self.plan.lengths,
        )
        population = self._of(
            "pilot", place, self.plain_surveys(place) if near is None else near, self.size
        )
        replicas, can_grow = Replicas(self.run, population), self.size < LARGEST_PILOT_SIZE
        for settling in range(0, SETTLING if can_grow else LONGEST_SETTLING, STRIDE):
            sums = replicas.extend(lengths.warmup + settling + lengths.pilot)
            series = population.observables(sums[:, -lengths.pilot :])
            if series["overlap"][0, -1] < self.least_overlap:
                return None
            history = population.roughness(sums)[0], population.observables(sums)["overlap"][0]
            if has_settled := _has_settled(*history, lengths.pilot):
                break
        self._keep(place, population)
        if has_settled or not can_grow:
            return series
        self.size *= 2
        return self.pilot(place)

    def settled(
        self, name: str, place: Place, size: int, replicas: int = 1
    ) -> CalibratedPopulation:
        """A population that starts from a pilot at that place, or next to it."""
        if self._near(place) is None:
            self.pilot(place)
        if (near := self._near(place)) is None:
            raise Unsettled("the surveys, which have shrunk to points,")
        return self._of(name, place, near, size, replicas)

    def main(self, place: Place, goal: Goal = own_column) -> RowDraft:
        """As `Runs` asks."""
        plan, self.main_place = self.plan, place
        negligible = max(
            plan.schedule.negligible, NEGLIGIBLE * plan.population_bias / plan.population
        )
        size = max(plan.population, self.size) if self.may_grow else plan.population
        plan = replace(plan, schedule=replace(plan.schedule, negligible=negligible))
        population = self.settled("main", place, size, plan.replicas)
        draft = measure(self.run, population, plan, goal=goal)
        self._keep(place, population)
        return draft
