"""The law of a survey's eta as a quadrature on a few dozen nodes, and what follows from it.

With q = exp(-y), an update gives eta = P0 / Z, where Z = P0 + q (1 - P0) and P0 is the product of 1
- eta over the inputs. Write P0 = exp(-X). X is a sum of independent terms, so its Laplace transform
is g of that of one term, where g generates the excess degree.

The plain form samples a population of eta, whose noise hides the complexity near c = e. But all
that is ever averaged over X is analytic in ln Z. So signed weights on Chebyshev nodes in ln Z
converge geometrically, and the transform is needed at only a few complex rates. One update is

    masses [node]  ->  back @ g(forward @ masses),

and Newton's method finds its fixed point.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from vcpop.engine.run import Poll
from vcpop.errors import Unsettled
from vcpop.models.vertex_cover.theory import rules
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw
from vcpop.system.cached import cached_property

# The rates lie on two rays from 1. The next four numbers gave the best fits of typical functions of
# X, for y from 1 to 8. The largest rate is this times a power of the number of rates.
TOP_RATE = 1.4
TOP_RATE_POWER = 0.6
RATE_POWER = 1.2  # above 1, the rates lie closer at the start of a ray
RAY_SLOPE_TIMES_Y = 1.2  # the rays close up as y grows
WIDEST_PLAIN_Y = 3.6  # beyond it X reaches further, and the rates must lie closer and nearer to 0
# A sum of more terms magnifies the error of a fit. So beyond this degree, the number of rates grows
# as a power of the degree.
WIDEST_PLAIN_DEGREE = 1500
DEGREE_POWER = 0.5
LARGEST_Y = 10.0  # weights of order exp(y) magnify the rounding error
FURTHER_NODES = 6  # beyond one for each pair of rates; the nodes then add no error of their own
LARGEST_TERM = 1e4  # of a fit; it multiplies the rounding error of a transform
FIT_REACH = 40.0  # in X beyond y, where P0 / q is below the rounding error
SETTLED = 1e-8  # the last Newton step, whose square is what remains
NEWTON_STEPS = 30  # after which the start counts as too far off
ROUNDS = 6  # of damped steps, each followed by Newton's method
FIRST_DAMPED_STEPS = 100  # each further round takes three times as many
LARGEST_WEIGHTS = 10  # the sum of their sizes is 1 for a positive law, and 2 or so for a sharp one
BARELY_UNSTABLE = 1e-7  # an eigenvalue of the map that close to 1 is within its own error


class Axis(NamedTuple):
    """Nodes in X, with the maps to the Laplace transform of a message's term in X and back."""

    y: float
    none: np.ndarray  # [node]: P0
    vertex_none: np.ndarray  # likewise for a vertex that has edges, with all its inputs
    rates: np.ndarray
    back: np.ndarray  # [node, rate]

    @property
    def q(self) -> float:
        """exp(-y)."""
        return math.exp(-self.y)

    def weight(self, none: np.ndarray) -> np.ndarray:
        """Z of an update with that P0."""
        return none + self.q * (1 - none)

    @property
    def eta(self) -> np.ndarray:
        """At each node."""
        return np.asarray(self.none / self.weight(self.none))

    def forward(self) -> np.ndarray:
        """[rate, node]: 1 - eta to the power of each rate."""
        keep = self.q * (1 - self.none) / self.weight(self.none)
        return np.asarray(np.maximum(keep, 1e-300) ** self.rates[:, None])

    def weighted_back(self, transform: np.ndarray, m: float) -> np.ndarray:
        """`back` with the weight Z^m, scaled so that it gives this transform the mass 1."""
        if not m:
            return self.back
        back = self.back * self.weight(self.none)[:, None] ** m
        return np.asarray(back / (back @ transform).real.sum())

    def polynomials(self, none: np.ndarray) -> np.ndarray:
        """[order, place]: the Chebyshev polynomials of ln Z at these P0."""
        return chebyshev.chebvander(
            1 + 2 * np.log(self.weight(none)) / self.y, self.none.size - 1
        ).T

    def interpolation(self, none: np.ndarray) -> np.ndarray:
        """[node, place]: the weights on the nodes that stand in for masses at these P0."""
        if self.none.size == 1:
            return np.ones((1, none.size))
        return np.linalg.solve(self.polynomials(self.none), self.polynomials(none))


def _bounded_fit(basis: np.ndarray, functions: np.ndarray) -> np.ndarray:
    """[function, term]: least squares, each with the weakest ridge that keeps its terms small."""
    left, singular, right = np.linalg.svd(basis, full_matrices=False)
    squares = singular**2 + (singular[0] * np.logspace(-14, 0, 57)[:, None]) ** 2
    parts = (functions @ left.conj()) * singular
    weakest = np.argmax(squares**-2 @ np.abs(parts.T) ** 2 < LARGEST_TERM**2, axis=0)
    return np.asarray(parts / squares[weakest] @ right.conj())


@functools.lru_cache(maxsize=8)
def _spectral_axis(y: float, pairs: int) -> Axis:
    """It has that many pairs of complex rates, and a node for each and a few more."""
    top_rate, stretch = TOP_RATE * pairs**TOP_RATE_POWER, max(y / WIDEST_PLAIN_Y, 1.0)
    pairs = round(pairs * stretch)
    q, count = math.exp(-y), pairs + FURTHER_NODES
    log_weights = -y * (1 - np.cos(np.pi * np.arange(count) / (count - 1))) / 2
    none = np.clip((np.exp(log_weights) - q) / (1 - q), 0, 1)
    ray = top_rate * (np.arange(1, pairs + 1) / pairs) ** RATE_POWER
    ray = 1 / stretch + ray * (min(RAY_SLOPE_TIMES_Y / y / stretch**2, 0.8) + 1j)
    axis = Axis(y, none, none, np.concatenate([[0, 1], ray, ray.conj()]), np.empty(0))
    # `back` writes each polynomial as a sum of exponentials. The high ones fit badly, and hardly
    # count.
    near, far = np.linspace(0, 1, 4 * pairs) ** 2, np.linspace(y + 12, y + FIT_REACH, 2 * pairs)
    samples = np.concatenate([near, np.linspace(1, y + 12, 10 * pairs), far])
    fit = _bounded_fit(np.exp(-np.outer(samples, axis.rates)), axis.polynomials(np.exp(-samples)))
    return axis._replace(back=np.linalg.solve(axis.polynomials(none), fit))


def has_one_eta(law: CoverLaw, y: float, m: float = 0.0) -> bool:
    """Whether one survey stands for all: in 1RSB on a regular graph, and in RS, which is y = 0."""
    return y == 0 or bool(law.is_regular and not m)


def _single_node(law: CoverLaw, y: float) -> Axis:
    keep = np.array([1 - law.shared_eta(y)])
    vertex_none = law.linked_function(keep) / max(law.linked_function(1.0), 1e-300)
    return Axis(y, law.excess_function(keep), vertex_none, np.zeros(1), np.ones((1, 1)))


class Frozen(NamedTuple):
    """The shares of the vertices that are always covered in a state, and that never are."""

    covered: float
    uncovered: float


@dataclass(frozen=True)
class EtaSolution:
    """The cutoff-free law of eta at one y.

    In 2RSB it is the law over groups of states at one edge of a regular graph. A survey then has
    the further weight Z^m, and so has every mean. In 1RSB it is the law over edges, and m is 0.
    """

    law: CoverLaw
    axis: Axis
    masses: np.ndarray  # [node]
    m: float = 0.0

    @property
    def y(self) -> float:
        """The reweighting."""
        return self.axis.y

    @cached_property
    def to_message(self) -> np.ndarray:
        """`Axis.back` for the output of an update, with the weights of 2RSB."""
        sums = self.law.excess_function(self.axis.forward() @ self.masses)
        return self.axis.weighted_back(sums, self.m)

    @cached_property
    def to_vertex(self) -> np.ndarray:
        """The same for a whole vertex."""
        sums = self.law.linked_function(self.axis.forward() @ self.masses)
        return self.axis.weighted_back(sums, self.m)

    @cached_property
    def edge_weights(self) -> np.ndarray:
        """[node, node]: the weights of 2RSB for an edge."""
        weights = rules.edge_weight(self.axis.eta[:, None], self.axis.eta, self.axis.q) ** self.m
        return np.asarray(weights / (self.masses @ weights @ self.masses if self.m else 1.0))

    @cached_property
    def _vertices(self) -> np.ndarray:
        sums = self.law.linked_function(self.axis.forward() @ self.masses)
        return np.asarray((self.to_vertex @ sums).real)

    @cached_property
    def _bethe_sums(self) -> tuple[float, float]:
        axis, ends = self.axis, (self.axis.eta, self.masses, self.edge_weights)
        return rules.bethe_sums(self.law.mean, axis.y, axis.vertex_none, self._vertices, *ends)

    @property
    def group_complexity(self) -> float:
        """In 2RSB, ln(number of groups of states) per vertex: the entropy that Z^m costs."""
        axis, edges = self.axis, np.outer(self.masses, self.masses) * self.edge_weights
        weights = axis.weight(axis.vertex_none) ** self.m
        vertex = self._vertices @ np.log(weights * (self._vertices @ (1 / weights)))
        return float(self.law.mean / 2 * np.sum(edges * np.log(self.edge_weights)) - vertex)

    @property
    def energy(self) -> float:
        """The mean size of the covers per vertex."""
        return self._bethe_sums[0]

    @property
    def complexity(self) -> float:
        """Sigma."""
        return self._bethe_sums[1]

    def frozen_shares(self, function: Any, slope: Any, isolated: float) -> Frozen:
        """Those of the vertices with more than one zero input, and with none.

        `function` generates the degree of the vertices that are not `isolated`.
        """
        axis, forward = self.axis, self.axis.forward()
        zero = forward @ (self.masses * axis.eta)
        free = forward @ self.masses - zero
        weights = axis.weight(axis.vertex_none)
        none = (self.to_vertex @ function(free)).real / weights
        one = (self.to_vertex @ (zero * slope(free))).real * axis.q / weights
        uncovered = isolated + none.sum()
        return Frozen(float(1 - uncovered - one.sum()), float(uncovered))


def _newton(law: CoverLaw, axis: Axis, masses: np.ndarray, m: float) -> np.ndarray | None:
    """The fixed point near `masses`, if there is one and it attracts the damped iteration."""
    forward, identity = axis.forward(), np.eye(masses.size)
    for _ in range(NEWTON_STEPS):
        transform = forward @ masses
        back = axis.weighted_back(sums := law.excess_function(transform), m)
        residual = (back @ sums).real - masses
        jacobian = ((back * law.excess_slope(transform)) @ forward).real
        # The total mass is 1, and is taken out of the problem.
        jacobian -= np.outer(masses, jacobian.sum(axis=0))
        step = np.linalg.solve(identity - jacobian, residual - masses * residual.sum())
        if not np.abs(step).sum() < 2:
            return None
        masses = (masses + step) / (masses + step).sum()
        if np.abs(forward @ step).max() < SETTLED:
            is_stable = np.linalg.eigvals(jacobian).real.max() < 1 + BARELY_UNSTABLE
            return masses if is_stable else None
    return None


def solve_eta(
    law: CoverLaw, y: float, pairs: int, poll: Poll, near: EtaSolution | None = None, m: float = 0.0
) -> EtaSolution:
    """The law at `y`, from the one `near` it or else from one that is spread over all eta."""
    poll()
    if has_one_eta(law, y, m):
        return EtaSolution(law, _single_node(law, y), np.ones(1))
    sharpness = max(law.mean / WIDEST_PLAIN_DEGREE, 1) ** DEGREE_POWER
    axis = _spectral_axis(y, round(pairs * sharpness))
    if near:
        masses = axis.interpolation(near.axis.none) @ near.masses
        if (found := _newton(law, axis, masses, m)) is not None:
            return EtaSolution(law, axis, found, m)
        if m:  # 2RSB relaxes too slowly for a fresh start to do better
            raise Unsettled("the law of eta")
    eta = law.eta ** np.linspace(0.2, 3, 64)
    # Values of eta on both sides of the RS one; P0 follows from each.
    masses = axis.interpolation(axis.q * eta / (1 - eta + axis.q * eta)).mean(axis=1)
    forward, damping = axis.forward(), 1 / (2 + law.w) / sharpness**2
    for attempt in range(ROUNDS):
        for _ in range(FIRST_DAMPED_STEPS * 3**attempt):
            poll()
            sums = law.excess_function(forward @ masses)
            new = (axis.weighted_back(sums, m) @ sums).real
            if not np.abs(new).sum() < LARGEST_WEIGHTS:  # the axis is too coarse to hold the law
                raise Unsettled("the law of eta")
            masses = masses + damping * (new / new.sum() - masses)
        if (found := _newton(law, axis, masses, m)) is not None:
            return EtaSolution(law, axis, found, m)
    raise Unsettled("the law of eta")
