"""Random K-SAT: H counts the violated ones of alpha n clauses, each on K random literals."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from vcpop.engine.conditions import OF_BINARY_VARIABLES, AtMost, in_range
from vcpop.engine.methods import ONE_RSB, RS
from vcpop.engine.parameters import parameter, widened
from vcpop.engine.point import Point, refuse_conflicts
from vcpop.limits import DEFAULT_TOL
from vcpop.models.constraints.model import ConstraintModel
from vcpop.models.constraints.point import ConstraintPoint
from vcpop.result import Result

if TYPE_CHECKING:
    from vcpop.engine.sizes import Needs
    from vcpop.graphs.degrees import DegreeLaw
    from vcpop.models.constraints.rule import Rule

# Published values of alpha. They set the range and the labels, but never the phase; see
# docs/sources.md.
THRESHOLDS = {3: 4.26675, 4: 9.931, 5: 21.117}
RS_EXACT_UP_TO = {3: 3.86, 4: 9.547, 5: 20.80}
# The entropy's bias times the population. This and the next two are upper fits to runs at K = 3 and
# 4.
POPULATION_BIAS = 0.25
VARIANCE = 0.08  # the entropy's variance times the number of updates
RS_VARIANCE = 0.5  # the same for belief propagation
RELAXATION = 10  # sweeps
BROKEN_RS_TOL = 5e-4  # above the threshold the RS fields grow, and with them the noise


@dataclass(frozen=True, eq=False)
class KSatPoint(ConstraintPoint):
    """Random formulas of one clause length and density."""

    model = "ksat"
    methods = (RS.taking("k", "alpha"), ONE_RSB.taking("k", "alpha"))
    # From a start with fewer, warnings die out at K = 5 well above where they can survive.
    frozen_at_start = 1 - 1e-6
    fixed: ClassVar[dict[str, Any]] = ConstraintPoint.fixed | {"ensemble": "poisson"}
    refusals: ClassVar[dict[str, str]] = ConstraintPoint.refusals | dict.fromkeys(
        ("c", "degrees", "ensemble"), "takes alpha; its degrees are Poisson, with c = K alpha"
    )

    k: int = parameter(
        int,
        "For ksat: literals in a clause, 3 to 5. Default 3.",
        default=3,
        bounds=(3, 5),
        symbol="K",
        name_order=40,
        sort_order=30,
    )
    alpha: float | None = parameter(
        float,
        "For ksat: clauses per variable, up to twice the threshold.",
        bounds=(0.0, 2 * max(THRESHOLDS.values())),
        label=r"clauses per variable $\alpha$",
        symbol=r"\alpha",
    )
    y: float | None = widened(Point, "y", also=(math.inf,))

    @classmethod
    def from_arguments(cls, method: str, given: dict[str, Any]) -> Self:
        point = cls(method, **given)
        most = 2 * THRESHOLDS[point.k]
        refuse_conflicts(
            {
                "the ksat model needs alpha, its clauses per variable": point.alpha is None,
                f"for k = {point.k}, alpha is at most {most:g}": (point.alpha or 0) > most,
            }
        )
        return point

    @property
    def arity(self) -> int:
        return self.k

    def rule(self) -> "Rule":
        from vcpop.models.constraints.clause import Clause

        return Clause(self.k)

    def make_law(self) -> "DegreeLaw":
        from vcpop.graphs.degrees import DegreeLaw

        return DegreeLaw.poisson(self.k * (self.alpha or 0.0))

    @property
    def rs_holds(self) -> bool:
        return (self.alpha or 0) <= RS_EXACT_UP_TO[self.k]

    @property
    def is_unsatisfiable(self) -> bool:
        return (self.alpha or 0) > THRESHOLDS[self.k]

    def needs(self, has_warnings: bool) -> "Needs":
        tol = BROKEN_RS_TOL if self.is_unsatisfiable and not has_warnings else DEFAULT_TOL
        variance = VARIANCE if has_warnings else RS_VARIANCE
        return self.needs_for(tol, POPULATION_BIAS, variance, RELAXATION)

    def row_columns(self) -> dict[str, Any]:
        where = {"ensemble": "poisson", "c": self.law.mean, "k": self.k, "alpha": self.alpha}
        return where | {"eps": 0.0}


class KSat(ConstraintModel):
    """The model `ksat`."""

    point = KSatPoint

    def conditions(self, point: KSatPoint) -> tuple[AtMost, ...]:
        return *OF_BINARY_VARIABLES, *in_range(0, point.alpha or 0.0, "energy")

    def counts_the_same(self, a: Result, b: Result) -> bool:
        """Without warnings the entropy is that of all solutions, and with them a cluster's."""
        return (a.phase == "trivial") == (b.phase == "trivial")
