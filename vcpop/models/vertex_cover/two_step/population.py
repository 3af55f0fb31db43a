"""The calibrated population of sites, with their entropy fields."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from vcpop.engine.saved import State
from vcpop.engine.statistics import Series
from vcpop.models.vertex_cover.condensed.population import CalibratedPopulation
from vcpop.models.vertex_cover.two_step.axis import SiteAxis
from vcpop.models.vertex_cover.two_step.fields import FieldControls, FieldMaps, Fields, restore_mean


@dataclass
class FieldPopulation(CalibratedPopulation):
    """The fields do not act back on the sites."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.maps, self.row_shape = FieldMaps(cast(SiteAxis, self.axis)), (3,)

    def start(self, replica: int) -> State:
        state = super().start(replica)
        return state | self.maps.start(state["surveys"])._asdict()

    def grown(self, small: State, sweeps: int) -> State:
        members = np.arange(self.size) * len(small["surveys"]) // self.size
        return {name: each.take(members, axis=each.ndim - 2) for name, each in small.items()}

    def sweep(self, state: State, row: np.ndarray, rng: np.random.Generator) -> None:
        found = self.calibrated(state, rng)
        share = found.replaced
        cavity, vertex = found.samples()
        old = Fields(state["zero"], state["free"])
        controls = FieldControls(found.new, cavity, vertex)
        sent = self.maps.sent(old, controls, cavity.totals)
        row[:] = found.roughness, *self.maps.measured(sent, cavity, vertex)
        kept = self.renew(state, found, cavity, rng)
        stays, weights = kept >= self.size, np.append(cavity.weights, [1, 0]).astype(np.float32)
        for measures, new in zip(old, self.maps.messages(sent, cavity.surveys), strict=True):
            wanted = share * (weights @ new) + (1 - share) * (controls.input_weights @ measures)
            staying = measures[:, kept[stays] - self.size]
            np.take(new, kept, axis=1, out=measures, mode="clip")
            measures[:, stays] = staying
            restore_mean(measures, state["surveys"], wanted)
        self.maps.complete(state["surveys"], old)

    def observables(self, sums: np.ndarray) -> Series:
        return {"entropy": sums[..., 1], "energy_marginal": sums[..., 2]}
