"""What the models of constraints share beside their points: the solvers."""

from collections.abc import Sequence

from vcpop.engine.model import Model, Solver


class ConstraintModel(Model):
    """A model whose point is a `ConstraintPoint`."""

    def solvers(self) -> Sequence[Solver]:
        from vcpop.models.constraints.solver import SOLVERS

        return SOLVERS
