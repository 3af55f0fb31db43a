"""The +-J spin glass: H = -sum of J_ij s_i s_j over the edges of a random graph, with J = +-1."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from vcpop.engine.conditions import OF_BINARY_VARIABLES, AtMost, in_range
from vcpop.engine.methods import ONE_RSB, RS
from vcpop.engine.point import refuse_conflicts
from vcpop.limits import DEFAULT_TOL, MAX_SAMPLED_DEGREE
from vcpop.models.constraints.model import ConstraintModel
from vcpop.models.constraints.point import ConstraintPoint
from vcpop.models.random_graph import DEGREE_LAW, RandomGraphPoint
from vcpop.result import Result

if TYPE_CHECKING:
    from vcpop.engine.sizes import Needs
    from vcpop.graphs.degrees import DegreeLaw
    from vcpop.models.constraints.rule import Rule

MAX_MEAN_DEGREE = 30
# y* is about this times a power of the excess degree. The numbers from here on are fits to runs
# from c = 1.1 to 30.
TYPICAL_Y = 0.75
TYPICAL_Y_POWER = -0.36
VARIANCE = 0.05  # likewise the entropy's variance times the number of updates
VARIANCE_POWER = -1.2
POPULATION_BIAS = 0.1  # and its bias times the population
LONGEST_RELAXATION = 50  # sweeps; it would diverge at an excess degree of 1


@dataclass(frozen=True, eq=False)
class SpinGlassPoint(RandomGraphPoint, ConstraintPoint):
    """The spin glass on one ensemble of graphs."""

    model = "spin-glass"
    methods = (RS.taking(*DEGREE_LAW), ONE_RSB.taking(*DEGREE_LAW))
    frozen_at_start = 0.8
    energy_per_violation: ClassVar[float] = 2.0

    @classmethod
    def from_arguments(cls, method: str, given: dict[str, Any]) -> Self:
        point = cls(method, **cls.with_one_source(given, ("c", "degrees")))
        too_dense = point.law.mean > MAX_MEAN_DEGREE * (1 + 1e-9)
        has_hubs = point.law.degree.size > MAX_SAMPLED_DEGREE + 1
        refuse_conflicts(
            {
                f"the spin glass's mean degree is at most {MAX_MEAN_DEGREE}": too_dense,
                f"the spin glass's degrees are at most {MAX_SAMPLED_DEGREE:,}": has_hubs,
            }
        )
        return point

    @property
    def arity(self) -> int:
        return 2

    def rule(self) -> "Rule":
        from vcpop.models.constraints.bond import Bond

        return Bond()

    def make_law(self) -> "DegreeLaw":
        from vcpop.graphs.degrees import DegreeLaw

        return self.degree_law(DegreeLaw)

    @property
    def branches(self) -> float:
        """The mean excess degree. Above 1 the graph has a giant component, and frustration."""
        return float(self.law.excess_slope(1.0))

    @property
    def rs_holds(self) -> bool:
        return self.branches <= 1 + 1e-12

    @property
    def rs_has_warnings(self) -> bool:
        return not self.rs_holds

    @property
    def exact_entropy(self) -> float | None:
        """Without a giant component each bond can be satisfied, and halves the number of states."""
        return (1 - self.law.mean / 2) * math.log(2) if self.rs_holds else None

    @property
    def typical_y(self) -> float:
        return float(TYPICAL_Y * max(self.branches, 1.0) ** TYPICAL_Y_POWER)

    def energy(self, violated: Any) -> Any:
        return self.energy_per_violation * violated - self.law.mean / 2

    def needs(self, has_warnings: bool) -> "Needs":
        branches = max(self.branches, 1 + 1 / LONGEST_RELAXATION)
        variance = VARIANCE * branches**VARIANCE_POWER
        return self.needs_for(DEFAULT_TOL, POPULATION_BIAS, variance, 1 / (branches - 1))

    def row_columns(self) -> dict[str, Any]:
        return super().row_columns() | {"c": self.law.mean, "eps": 0.0}


class SpinGlass(ConstraintModel):
    """The model `spin-glass`."""

    point = SpinGlassPoint
    variable = "spin"

    def conditions(self, point: SpinGlassPoint) -> tuple[AtMost, ...]:
        bonds = point.law.mean / 2
        return *OF_BINARY_VARIABLES, *in_range(-bonds, bonds, "energy")

    def landmarks(self, x: str, rows: list[Result]) -> dict[str, float]:
        poisson = any(row.ensemble == "poisson" for row in rows)
        return {"$c = 1$": 1.0} if x == "c" and poisson else {}
