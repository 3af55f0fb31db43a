"""The axis of 1RSB at T > 0, on which a survey is a law over S, the sum of a vertex's inputs.

    s = ln(1 + exp(beta - S))        ln Z = s - beta        Z_edge = 1 - rho_a rho_b

With m = y / beta, and D for the mean over vertices less c/2 times that over edges,

    -y Phi = D ln <Z^m>        Sigma = D [ln <Z^m> - m <Z^m ln Z> / <Z^m>].
"""

import numpy as np

from vcpop.models.vertex_cover.condensed.axis import Axis, Means
from vcpop.models.vertex_cover.grids.information import h, log_edge_weights
from vcpop.models.vertex_cover.grids.thermal_axis import ThermalAxis
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw
from vcpop.models.vertex_cover.theory.rules import thermal_observables

# The next three are as in `thermal_axis.py`, but smaller, which saves time. What they leave out is
# far below the sampling noise.
REACH = 14.0
PERIOD = 1.5
TILT = 20.0


class SurveyAxis(Axis):
    """At one y and one beta."""

    columns = (
        "energy",
        "entropy",
        "entropy_gap",
        "complexity",
        "overlap",
        "free_energy",
        "phi",
        "energy_at_root",
        "energy_miss",
        "overlap_within",
        "overlap_between",
    )

    def __init__(
        self, law: CoverLaw, y: float, beta: float, spacing: float, density: float | None = None
    ) -> None:
        """With a `density`, the entropy is that at this density."""
        self.law, self.beta, self.density = law, beta, density
        self.nodes = nodes = ThermalAxis(law, beta, spacing, TILT, REACH, PERIOD)
        forward = np.ascontiguousarray(nodes.transform(np.eye(nodes.size)).T)
        unit = np.eye(forward.shape[1])
        back = np.stack([nodes.sums(unit + 0j).T, nodes.sums(1j * unit).T], axis=1)
        super().__init__(y / beta, nodes.s, nodes.uncovered, forward, back.reshape(-1, nodes.size))

    def edge_terms(self) -> tuple[np.ndarray, np.ndarray]:
        """The second is the information of the edge."""
        log_z, s, log_odds = log_edge_weights(self.s), self.s, self.nodes.log_odds
        # Of the second end: its entropy, less that which is left once the first end is known.
        first_is_covered = -np.expm1(np.log(self.marginal)[:, None] - s - log_z)
        information = h(log_odds - s[:, None]) - first_is_covered * h(log_odds)
        return log_z, (information + information.T) / 2

    def measured(self, means: Means) -> tuple[float, ...]:
        """The entropy from the marginals equals that from ln Z only at the fixed point.

        At the root of the complexity Phi is the free energy. It is stationary in the surveys and in
        y, so it gives the energy with far less noise than the marginals do.
        """
        beta, density = self.beta, means.survey @ self.marginal
        entropy = means.survey @ h(self.nodes.log_odds) - means.of_edges
        gap = means.log_z - beta * density - entropy
        complexity, phi = means.log_mean - self.m * means.log_z, 1 - means.log_mean / self.m / beta
        free_energy = thermal_observables(1 - density, entropy, 1 / beta)["free_energy"]
        at_root, wanted = phi + entropy / beta, 1 - (self.density or 0)
        if self.density:  # this Legendre transform is stationary in beta too
            entropy = beta * (wanted - phi)
        return (
            1 - density,
            entropy,
            gap,
            complexity,
            means.overlap,
            free_energy,
            phi,
            at_root,
            wanted - at_root,
            means.squared_mean + means.overlap,
            means.squared_mean,
        )
