"""What the models of constraints share beside their points: the solvers, and stored faults."""

from collections.abc import Sequence

from vcpop.engine.model import Model, Solver
from vcpop.models import release_0_2
from vcpop.result import Result


class ConstraintModel(Model):
    """A model whose point is a `ConstraintPoint`."""

    def solvers(self) -> Sequence[Solver]:
        from vcpop.models.constraints.solver import SOLVERS

        return SOLVERS

    def known_fault(self, row: Result) -> str | None:
        return release_0_2.false_label(row)
