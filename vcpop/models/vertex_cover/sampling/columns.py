"""Where the kernels add up their measurements, and the result columns that these give."""

import numpy as np

# Of populations and single graphs alike.
MARGINAL_ENTROPY, MARGINAL_ENERGY, CUT_GAP, CUT_RATE, FROZEN_COVERED, FROZEN_UNCOVERED = range(6)
SHARED = 6

# Of populations alone, in `sums[sweep, law]`. Law 0 is the one that updates use; law 1 is the
# degree law, where that differs.
VERTEX_COMPLEXITY, EDGE_COMPLEXITY = SHARED, SHARED + 1
FIRST_CONTROL = SHARED + 3  # checkpoints hold these places, and one is unused
CONTROLS = 6
AFTER_CONTROLS = FIRST_CONTROL + CONTROLS
# The means of <rho^2> and of <rho>^2, and what the noise of M samples may add to the latter.
RHO_SQUARED, MEAN_SQUARED, SAMPLE_NOISE = range(AFTER_CONTROLS, AFTER_CONTROLS + 3)
OF_POPULATIONS = SAMPLE_NOISE + 1


def observables(vertices: np.ndarray, ends: np.ndarray, c: float) -> dict[str, np.ndarray]:
    """The result columns, from the means over vertices and over the ends of edges."""
    return {
        "entropy": vertices[..., MARGINAL_ENTROPY] + c * ends[..., CUT_GAP],
        "entropy_marginal": vertices[..., MARGINAL_ENTROPY],
        "energy_marginal": vertices[..., MARGINAL_ENERGY],
        "cutoff_rate": ends[..., CUT_RATE],
        "frozen_covered": vertices[..., FROZEN_COVERED],
        "frozen_uncovered": vertices[..., FROZEN_UNCOVERED],
    }
