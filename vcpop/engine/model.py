"""What a model supplies, and the table of the models that there are.

A model's module must load without NumPy, since `--help` reads it. Its solvers load when first used.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from vcpop.engine.parameters import Parameter
from vcpop.engine.point import Point
from vcpop.result import UNFINISHED_WARMUP, Result

if TYPE_CHECKING:
    from vcpop.engine.draft import RowDraft
    from vcpop.engine.run import Run, State


@dataclass(frozen=True)
class Solver:
    """One line of a model's table. Its functions get points of that model."""

    name: str  # checkpoints hold it, so it must stay
    takes: Callable[[Any], bool]
    solve: Callable[[Any, "Run"], "RowDraft"]
    array_bytes: Callable[[Any], float]  # roughly what it holds in memory
    # Methods and arguments of tiny points that use all its kernels, for `vcpop compile`.
    examples: tuple[tuple[str, dict[str, Any]], ...] = ()


def _worth(row: Result) -> tuple[bool, float]:
    """Of an unconverged row. The error of one that ended in its warm-up may be too small."""
    is_warm = not any(UNFINISHED_WARMUP in warning for warning in row.warnings)
    return is_warm, -math.inf if row.entropy_err is None else -row.entropy_err


class Model(ABC):
    """A kind of point, the solvers of such points, and what to know about their rows."""

    point: ClassVar[type[Point]]

    @abstractmethod
    def solvers(self) -> Sequence[Solver]:
        """Import the table of solvers. `engine.solve` gives a point to the first that takes it."""

    def better_attempt(self, earlier: Result, later: Result) -> Result:
        """The row that the store keeps, of two that one release made for one point."""
        if later.converged:
            return later
        if earlier.converged:
            return earlier
        return max(later, earlier, key=_worth)

    def output(self, row: Result, name: str) -> Any:
        """What goes into the file of the output `name`."""
        return getattr(row, name)

    def output_length(self, row: Result, name: str) -> int | None:
        """How many entries the output `name` had for a stored row, by which its file is known."""
        return None

    def comparable(self, rows: list[Result]) -> list[Result]:
        """Those of a point's seeds that measure the same thing, which `--merge` then averages."""
        return rows

    def shared_columns(self, rows: list[Result]) -> dict[str, Any]:
        """The columns without errors that a mean of these seeds must not take from the first."""
        return {}

    def landmarks(self, x: str, rows: list[Result]) -> dict[str, float]:
        """The labelled values of the column `x` that a figure of these rows should mark."""
        return {}

    def counts_the_same(self, a: Result, b: Result) -> bool:
        """Whether `entropy` has one meaning in two rows, so that a figure may join them."""
        return True

    def known_fault(self, row: Result) -> str | None:
        """What is wrong with a stored row of an earlier release, if anything is."""
        return None

    def upgraded(self, point: Any, state: "State", format_version: int) -> "State":
        """A checkpoint of an earlier format as this release needs it; empty if it is wrong."""
        return state


class _NotLoaded(Model):
    """Stands in for the model of a stored row, where that came from outside the package."""

    def solvers(self) -> Sequence[Solver]:
        return ()


MODELS: dict[str, Model] = {}  # `models.register` fills it


def parameters_of_model(name: str) -> dict[str, Parameter]:
    """Those of a row's model; none if that model is not loaded."""
    return MODELS[name].point.declared() if name in MODELS else {}


def model_of(row: Any) -> Model:
    """The model of a stored row."""
    return MODELS.get(row.model) or _NotLoaded()
