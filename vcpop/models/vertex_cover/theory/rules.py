"""The cavity formulas for one message, vertex or edge, shared by populations and graphs.

A message is (z, s). With z = 1 ("zero") it is a warning that its vertex is never covered, and s is
its cavity entropy. With z = 0 ("free") the vertex is covered with the chance pi = exp(-s). Let S be
the sum of the s of a vertex's inputs. The paper's three rules are then:

    zero inputs    the output is         z    s                  dE
    none           zero                  1    -S                 0     rule (1)
    one            unfrozen              0    ln(1 + exp(-S))    1     rule (3), Eqs. (7) and (8)
    more           frozen                0    0                  1     rule (2)

The energy and the entropy are the vertices' dE and s less the edges', by Eqs. (4) and (5). Those
entropy terms are unbounded, and nearly cancel. So we measure the same mean as the entropy of the
vertices less the mutual information of the edges, plus the terms G that the cutoff adds. "The
entropy" in docs/method.md derives that.

A `helper` takes floats or lanes. A `formula` takes floats, and NumPy arrays too.
"""

import math
from typing import Any

import numpy as np

from vcpop.models.binary import binary_entropy, two_states
from vcpop.simd.elementary import EXP_FLOOR, exp, log
from vcpop.simd.jit import formula, helper
from vcpop.simd.lanes import Real, smaller


@helper
def unfrozen(field: Real) -> tuple[Real, Real, Real]:
    """(s, pi, h(pi)) of a vertex whose log-odds of being uncovered are `field`: Eqs. (7) and (8).

    At zero temperature the field is minus the sum of the incoming s; at finite T, beta is added.
    """
    return two_states(field)


@helper
def free_entropy(s: Real) -> tuple[Real, Real]:
    """(1 - pi, h(pi)) of a free message."""
    s = smaller(s, -EXP_FLOOR)
    pi = exp(-s)
    rho = 1.0 - pi
    return rho, s * pi - rho * log(rho)


@helper
def information(s: Real, pi: Real, s_input: Real) -> Real:
    """The mutual information between a vertex with pi = exp(-s) and one of its free inputs.

    It is h(pi (1 - pi_j)) - pi h(pi_j), written so that the known ln pi and ln pi_j save two logs.
    """
    s_input = smaller(s_input, -EXP_FLOOR)
    both_covered = pi * exp(-s_input)
    uncovered = pi - both_covered
    rest = 1.0 - uncovered
    return uncovered * smaller(s, -EXP_FLOOR) - both_covered * s_input - rest * log(rest)


@helper
def unfrozen_entropy(h: Real, free_information: Real) -> Real:
    """h less half the information of all edges. The edge to the one zero input shares all of h."""
    return 0.5 * (h - free_information)


@helper
def gap_zero_zero(s_a: Real, s_b: Real) -> Real:
    """G(a, b), the edge's share of the paper's entropy less the marginal one, for two zeros."""
    _, b_covered, h = unfrozen(s_b - s_a)
    return 0.5 * h - b_covered * s_b


@helper
def gap_zero_free(s_b: Real) -> Real:
    """G(a, b) for a zero a and a free b. For a free a and a zero b it vanishes."""
    return -s_b


@helper
def gap_free_free(s_a: Real, s_b: Real) -> Real:
    """G(a, b) for two free messages."""
    _, a_covered, _ = unfrozen(s_a - s_b + log(1.0 - exp(-s_a)))
    b_odds, h_b = free_entropy(s_b)
    rho_b = a_covered * b_odds
    entropies = 0.5 * (a_covered * h_b + binary_entropy(rho_b))
    return entropies - (1.0 - rho_b) * s_b + rho_b * log(b_odds)


@helper
def log_edge_weight(s_a: Real, s_b: Real) -> Real:
    """ln(1 - (1 - pi_a)(1 - pi_b)), accurate when both pi are tiny."""
    low = smaller(s_a, s_b)
    return log(1.0 + exp(-abs(s_a - s_b)) * (1.0 - exp(-low))) - low


@helper
def thermal_complexity(mean_weight: float, mean_log_z: float, m: float) -> float:
    """What a vertex or an edge adds to Sigma, from <Z^m> and the reweighted mean of ln Z."""
    return log(mean_weight) - m * mean_log_z


@formula
def reweighted(none: Real, one: Real, more: Real, q: float) -> tuple[Real, Real, Real]:
    """The chances of a zero, an unfrozen and a frozen output, under the weight of Eq. (10).

    The arguments are the chances P0, P1 and P2 of no, one and more zero inputs. The latter two cost
    dE = 1, and so get the factor q = exp(-y).
    """
    per_weight = 1.0 / (none + q * (one + more))
    return none * per_weight, q * one * per_weight, q * more * per_weight


@formula
def edge_weight(eta_a: Real, eta_b: Real, q: float) -> Real:
    """Z_edge of 1RSB: two zero messages clash, which costs a factor q."""
    return 1.0 - (1.0 - q) * eta_a * eta_b


@formula
def vertex_terms(none: Real, q: float, y: float) -> tuple[Real, Real]:
    """A vertex's mean dE, and what it adds to Sigma = y (e - Phi), with q = exp(-y)."""
    weight = none + q * (1.0 - none)
    energy = q * (1.0 - none) / weight
    return energy, log(weight) + y * energy


@formula
def grand_potential(energy: Real, complexity: Real, y: float) -> Real:
    """Phi. At the root of the complexity it equals the energy, and is stationary."""
    return energy - complexity / y


@formula
def edge_terms(eta_a: Real, eta_b: Real, q: float, y: float) -> tuple[Real, Real]:
    """An edge's mean dE, and what it takes from Sigma. Both count against the vertices'."""
    weight = edge_weight(eta_a, eta_b, q)
    energy = q * eta_a * eta_b / weight
    return energy, log(weight) + y * energy


def bethe_sums(
    c: float,
    y: float,
    none: np.ndarray,
    vertices: np.ndarray,
    eta: np.ndarray,
    ends: np.ndarray,
    pair_weights: Any = 1.0,
) -> tuple[float, float]:
    """The energy and the complexity: Eq. (4), averaged over the surveys.

    `vertices` are the masses of the values `none` of P0 at a whole vertex. `ends` are those of the
    values `eta` at the end of an edge. 2RSB gives each pair of ends a further weight.
    """
    q = math.exp(-y)
    vertex_energy, vertex_complexity = vertex_terms(none, q, y)
    edge_energy, edge_complexity = edge_terms(eta[:, None], eta, q, y)
    energy = vertices @ vertex_energy - c / 2 * ends @ (edge_energy * pair_weights) @ ends
    complexity = (
        vertices @ vertex_complexity - c / 2 * ends @ (edge_complexity * pair_weights) @ ends
    )
    return float(energy), float(complexity)


def thermal_observables(energy: Any, entropy: Any, temperature: float) -> dict[str, Any]:
    """The result columns at T > 0, where there is no cutoff and nothing is frozen."""
    return {
        "entropy": entropy,
        "entropy_marginal": entropy,
        "energy": energy,
        "energy_marginal": energy,
        "free_energy": energy - temperature * entropy,
    }
