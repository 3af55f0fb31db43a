"""What a model supplies, and the table of the models that there are.

A model's module must load without NumPy, since `--help` reads it. Its solvers load when first used.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from vcpop.engine.conditions import AtMost
from vcpop.engine.identity import Identity, identity
from vcpop.engine.parameters import Parameter
from vcpop.engine.point import Point
from vcpop.result import Result

if TYPE_CHECKING:
    from vcpop.engine.draft import RowDraft
    from vcpop.engine.run import Run
    from vcpop.graphs.graph import Graph


class Fallback(NamedTuple):
    """A solver that takes over from another. The draft with the smaller error stands."""

    solver: str
    applies: Callable[[Any, "RowDraft"], bool]  # to the point, and the draft of the first
    least_tol: float = 0.0  # for less it would need far more time or memory
    is_noted: bool = True  # false where the first was only asked what kind of point it is


@dataclass(frozen=True)
class Solver:
    """One line of a model's table. Its functions get points of that model."""

    name: str  # checkpoints hold it, so it must stay
    methods: tuple[str, ...]
    solve: Callable[[Any, "Run"], "RowDraft"]
    array_bytes: Callable[[Any], float]  # roughly what it holds in memory
    takes: Callable[[Any], bool] = lambda point: True  # of the points of those methods
    fallbacks: tuple[Fallback, ...] = ()  # the first that applies is used
    # Its arrays are so small that threads side by side would only fight for Python's lock.
    is_serial: Callable[[Any], bool] = lambda point: False
    # Methods and arguments of tiny points that use all its kernels, for `vcpop compile`.
    examples: tuple[tuple[str, dict[str, Any]], ...] = ()
    load_kernels: Callable[[], object] = lambda: None  # those that no tiny point would reach


class Guide(NamedTuple):
    """A line in a figure that is no column against another, such as a bound."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: str  # in Matplotlib's short form; without k for black, it has its curve's colour


def _worth(row: Result) -> tuple[float, bool]:
    """Of an unconverged row."""
    return -math.inf if row.entropy_err is None else -row.entropy_err, row.energy is not None


class Model(ABC):
    """A kind of point, the solvers of such points, and what to know about their rows."""

    point: ClassVar[type[Point]]
    variable: ClassVar[str] = "variable"  # what its energy and entropy are per

    @abstractmethod
    def solvers(self) -> Sequence[Solver]:
        """Import the table of solvers. `engine.solve` gives a point to the first that takes it."""

    def conditions(self, point: Any) -> tuple[AtMost, ...]:
        """What the row of a point must satisfy, whatever its method."""
        return ()

    def within_reach(self, points: list[Any]) -> list[Any]:
        """The points of a scan, without those at an end that has no answer."""
        return points

    def derived_columns(self, point: Any, columns: dict[str, Any]) -> dict[str, Any]:
        """Those that follow from a solver's, whichever it was."""
        return {}

    def add_outputs(self, point: Any, draft: "RowDraft", run: "Run") -> None:
        """Measure the tables that a point asks for, on the solution that its solver handed over."""
        return

    def better_attempt(self, earlier: Result, later: Result) -> Result:
        """The row that the store keeps, of two that one release made for one point."""
        if later.converged:
            return later
        if earlier.converged:
            return earlier
        return max(later, earlier, key=_worth)

    def may_reuse(self, row: Result) -> bool:
        """Whether a stored row spares the work of its point."""
        return row.converged

    def drawn_graph(self, point: Any) -> "Graph":
        """That of a point which `with_saved_graph` has given."""
        raise NotImplementedError

    def output(self, row: Result, name: str) -> Any:
        """What goes into the file of the output `name`."""
        return getattr(row, name)

    def comparable(self, rows: list[Result]) -> list[Result]:
        """Those of a point's seeds that measure the same thing, which `--merge` then averages."""
        return rows

    def shared_columns(self, rows: list[Result]) -> dict[str, Any]:
        """The columns without errors that a mean of these seeds must not take from the first."""
        return {}

    def landmarks(self, x: str, rows: list[Result]) -> dict[str, float]:
        """The labelled values of the column `x` that a figure of these rows should mark."""
        return {}

    def guides(self, x: str, y: str, rows: list[Result]) -> list["Guide"]:
        """Further lines that belong to one curve's rows, in a panel of these columns."""
        return []

    def counts_the_same(self, a: Result, b: Result) -> bool:
        """Whether `entropy` has one meaning in two rows, so that a figure may join them."""
        return True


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


def identity_of(row: Any) -> Identity:
    """That of a stored row."""
    kind = MODELS[row.model].point if row.model in MODELS else Point
    graph = (row.graph, row.graph_hash) if row.ensemble == "graph" else None
    if graph and row.rewire:  # the column has the hash of the draw, and not of the given graph
        graph = row.graph, row.graph_hash if row.graphs != 1 else row.graph
    return identity(kind, row.parameters, row.inputs, row.point_id, graph, row.degrees_file)
