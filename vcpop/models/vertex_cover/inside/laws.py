"""The one form in which every solver of an ensemble shows its solution.

A vertex within one state, a message and a survey's eta are each a chance. So each has a law over
log-odds, with atoms where the chance is exactly 0 or 1.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from vcpop.graphs.degrees import DegreeLaw

LINEAR = 2  # the order of a binning whose weights are positive
Function = Callable[[Any], Any]


def chance(log_odds: np.ndarray) -> np.ndarray:
    """That a vertex with these log-odds is uncovered."""
    return np.asarray(np.exp(-np.logaddexp(0, -log_odds)))


class LogOddsLaw(NamedTuple):
    """A law of total mass 1. For a vertex or a message, the log-odds are of being uncovered."""

    values: np.ndarray
    masses: np.ndarray
    spacing: float = 0.0  # of a grid, whose masses stand for the cells round its nodes
    never: float = 0.0  # the atom at the chance 0, such as a vertex that is always covered
    always: float = 0.0  # the atom at the chance 1
    # Fields that diverge, or lie off a grid. They are as good as frozen, but are not in the atoms.
    far_below: float = 0.0
    far_above: float = 0.0

    def moment(self, power: int) -> float:
        """The mean of that power of the chance."""
        return float(self.masses @ chance(self.values) ** power) + self.always + self.far_above

    def shares(self, edges: np.ndarray) -> np.ndarray:
        """Of the atom at 0, of each bin that these rising log-odds bound, and of the atom at 1.

        The first and the last bin are open, so there is one more bin than there are edges.
        """
        if self.spacing:
            order = np.argsort(self.values)
            cumulative = np.append(0, np.cumsum(self.masses[order]))
            bounds = np.append(self.values[order[0]] - self.spacing, self.values[order])
            below = np.interp(edges, bounds + self.spacing / 2, cumulative)
            bins = np.diff(below, prepend=0, append=cumulative[-1])
        else:
            bins = np.bincount(np.searchsorted(edges, self.values), self.masses, edges.size + 1)
        bins[0] += self.far_below
        bins[-1] += self.far_above
        return np.concatenate([[self.never], bins, [self.always]])

    def without_warnings(self) -> "LogOddsLaw":
        """Of messages: the law of those that are not in the atom at 1."""
        if self.always > 1 - 1e-12:  # as on a graph without edges
            return LogOddsLaw(np.empty(0), np.empty(0), never=1.0)
        return self._replace(always=0.0).scaled(1 / (1 - self.always))

    def scaled(self, factor: float) -> "LogOddsLaw":
        """With all its masses multiplied."""
        names = ("masses", "never", "always", "far_below", "far_above")
        return self._replace(**{name: factor * getattr(self, name) for name in names})


def mixture(laws: Sequence[LogOddsLaw], shares: Sequence[float]) -> LogOddsLaw:
    """Of laws that are samples."""
    parts = [law.scaled(share) for law, share in zip(laws, shares, strict=True)]
    return LogOddsLaw(
        np.concatenate([part.values for part in parts]),
        np.concatenate([part.masses for part in parts]),
        never=sum(part.never for part in parts),
        always=sum(part.always for part in parts),
    )


def shared_survey(eta: float, is_trivial: bool) -> LogOddsLaw:
    """The law of eta where one survey stands for all. In RS that is a mixture of trivial ones."""
    if is_trivial:
        return LogOddsLaw(np.empty(0), np.empty(0), never=1 - eta, always=eta)
    return LogOddsLaw(np.log([eta / (1 - eta)]), np.ones(1))


class Inputs(NamedTuple):
    """How many inputs a vertex has, as a generating function and its derivative."""

    function: Function  # of the vertices that have any
    slope: Function
    isolated: float = 0.0  # the share of those that have none

    @classmethod
    def of_law(cls, law: DegreeLaw) -> "Inputs":
        """Those of a vertex of any degree."""
        return cls(law.linked_function, lambda x: law.mean * law.excess_function(x), law.degree[0])

    @classmethod
    def of_degree(cls, degree: int) -> "Inputs":
        """Those of a vertex of that degree."""
        if not degree:
            return cls(lambda x: 0 * x, lambda x: 0 * x, isolated=1.0)
        return cls(lambda x: x**degree, lambda x: degree * x ** (degree - 1))


def overlap_of_one_survey(density: float, isolated: float) -> float:
    """`overlap_between` of a regular graph at T = 0, whose vertices with edges share one mean."""
    return (density - isolated) ** 2 / (1 - isolated) + isolated


class Solution(Protocol):
    """A fixed point of the cavity equations, or one moment of a population."""

    def by_degree(self, degrees: np.ndarray) -> Iterator[LogOddsLaw]:
        """The law of a vertex within one state, for each of these rising degrees."""

    def laws(self) -> dict[str, LogOddsLaw]:
        """Those of the histograms: `covered`, `field`, and at T = 0 `eta`.

        The field is that of the messages which are no warnings.
        """
