"""The axis of 2RSB, on which a site is a law over X, the sum of its inputs' -ln(1 - eta).

X gives a survey, as in 1RSB: P0 = exp(-X), Z = P0 + q (1 - P0), and eta = P0 / Z. A site is the law
of that survey over the groups of states, with the weight Z^m. With D for the mean over vertices
less c/2 times that over edges, and < > for that weight,

    -m y Phi = D ln E[Z^m]        Sigma of the states in a group = D <ln Z> + y x
    x = D <dE>                    Sigma of the groups = D ln E[Z^m] - m D <ln Z>
"""

from typing import NamedTuple

import numpy as np
from numpy.fft import irfft, rfft

from vcpop.engine.grids import stencil
from vcpop.engine.sampled_root import Place
from vcpop.models.vertex_cover.condensed.axis import Axis, Means
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw
from vcpop.models.vertex_cover.theory.rules import edge_weight

ORDER = 6  # of the binning; order 8 is unstable where no degree is below 3
PERIOD = 1.5  # of the FFT, in lengths of the axis
TILT = 20.0  # exp(-TILT) damps what wraps round it
LEAST_FREE = 5e-4  # an input that is certain to be uncovered must not have an infinite predictor


class Nodes(NamedTuple):
    """Even steps from X = 0, and one more node for all larger X."""

    steps: int
    top: float


class SiteAxis(Axis):
    """At the y and the product m y of `place`. Its `marginal` is eta."""

    columns = ("energy_marginal", "complexity", "group_complexity", "energy", "overlap")

    def __init__(self, law: CoverLaw, place: Place, nodes: Nodes) -> None:
        self.law, self.y, self.nodes = law, place["y"], nodes
        self.q = q = np.exp(-self.y)
        none = np.append(np.exp(-np.linspace(0, nodes.top, nodes.steps, endpoint=False)), 0.0)
        self.weight = none + q * (1 - none)
        self.free = q * (1 - none) / self.weight
        forward, back = self.maps(TILT)
        super().__init__(
            place["my"] / self.y, np.log(self.weight / q), 1 - self.free, forward, back
        )

    def maps(self, tilt: float) -> tuple[np.ndarray, np.ndarray]:
        """The transform of the nodes' messages, whose last frequency is the mass; and back."""
        count, top = self.nodes
        length = 2 * round(PERIOD * count / 2)
        damping = np.exp(-tilt * np.arange(length) / length)
        places = -np.log(np.maximum(self.free, 1e-300)) * count / top
        inside = np.flatnonzero(places < count + ORDER // 2)
        binned = np.zeros((count + 1, length))
        bins, weights = stencil(places[inside], ORDER, is_one_sided=True)
        binned[inside[:, None], bins] = weights
        forward = np.column_stack([rfft(binned * damping), np.ones(count + 1)])
        units = np.eye(2 * forward.shape[1]).view(complex)
        near = (irfft(units[:, :-1]) / damping)[:, :count]
        return forward, np.column_stack([near, units[:, -1].real - near.sum(axis=1)])

    @property
    def messages(self) -> np.ndarray:
        return np.asarray(-np.log(self.free + LEAST_FREE))

    def edge_terms(self) -> tuple[np.ndarray, np.ndarray]:
        """The second is the energy that the edge adds."""
        eta = self.marginal
        weight = edge_weight(eta[:, None], eta, self.q)
        return np.log(weight), self.q * np.outer(eta, eta) / weight

    def measured(self, means: Means) -> tuple[float, ...]:
        """The values of `columns`. The energy is Phi, which is stationary, and x at the root."""
        energy, m, y = means.survey @ self.free - means.of_edges, self.m, self.y
        of_states, of_groups = means.log_z - y + y * energy, means.log_mean - m * means.log_z
        return energy, of_states, of_groups, 1 - means.log_mean / (m * y), means.overlap

    def wide_site(self) -> np.ndarray:
        """One to start from. Sites that are points stay points, and give 1RSB."""
        bell = np.exp(-(((np.linspace(0, self.nodes.top, self.s.size) - self.y - 1) / 2) ** 2))
        return np.asarray(bell / bell.sum())
