"""A point: one model and one method with checked parameters, named by a hash.

A model is a subclass of `Point`. Its module must load without NumPy, since `--help` reads it.
"""

import functools
import hashlib
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, Self

from vcpop import limits
from vcpop.engine.parameters import CAVITY, Parameter, parameter, parameters_of
from vcpop.errors import InputError
from vcpop.result import Result, strict_json

if TYPE_CHECKING:
    from vcpop.engine.draft import RowDraft
    from vcpop.engine.run import Run, State

Solver = Callable[[Any, "Run"], "RowDraft"]  # takes a point of its own model
DEFAULT_MODEL = "vertex-cover"  # left out of names and hashes, which 0.1.0 made without a model


@dataclass(frozen=True, eq=False)
class Point(ABC):
    """None stands for a parameter that does not apply, or that vcpop is left to choose."""

    model: ClassVar[str]
    methods: ClassVar[tuple[str, ...]] = CAVITY
    # Parameters of other models: those that have a fixed value here, and why some are refused.
    fixed: ClassVar[dict[str, Any]] = {}
    refusals: ClassVar[dict[str, str]] = {}

    method: str
    y: float | None = parameter(
        float,
        "A fixed reweighting, for metastable levels. By default, where the complexity is zero.",
        methods=("1rsb",),
        bounds=(limits.MIN_Y, limits.MAX_Y),
    )
    tol: float | None = parameter(
        float,
        f"The standard error wanted on the entropy. Default {limits.DEFAULT_TOL:g}, "
        "wider for RS where it is far from holding, and on graphs.",
        metavar="ERROR",
        methods=CAVITY,
        bounds=(limits.MIN_TOL, 1.0),
    )
    max_time: float | None = parameter(
        float,
        "Stop a point after this long. For exact it is per graph, "
        f"and {limits.DEFAULT_EXACT_SECONDS:g} by default.",
        metavar="SECONDS",
        bounds=(math.ulp(0), math.inf),
        bounds_text="positive",
        identifies=False,
    )
    population: int | None = parameter(
        int,
        "Members in each replica. By default, from the error wanted.",
        metavar="N",
        methods=CAVITY,
        bounds=(1, limits.MAX_POPULATION),
    )
    samples: int | None = parameter(
        int,
        "Samples per survey. By default, from the error wanted.",
        metavar="M",
        methods=("1rsb",),
        bounds=(1, 2**16),
    )
    warmup: int | None = parameter(
        int,
        "Sweeps to discard. By default, detected.",
        metavar="N",
        methods=CAVITY,
        bounds=(0, limits.MAX_SWEEPS),
    )
    sweeps: int | None = parameter(
        int,
        "Sweeps to measure. By default, until the error is as wanted.",
        metavar="N",
        methods=CAVITY,
        bounds=(1, limits.MAX_SWEEPS),
    )
    seed: int = parameter(
        int, "Of the random numbers. Default 0.", default=0, bounds=(0, 2**63 - 1)
    )

    # What a model supplies.

    @classmethod
    def from_arguments(cls, method: str, given: dict[str, Any]) -> Self:
        """The point of arguments that are each in range. Equal points must come out alike."""
        return cls(method, **given)

    @abstractmethod
    def solver(self) -> Solver:
        """Import the function that computes this point, and with it only the kernels it needs."""

    @abstractmethod
    def array_bytes(self) -> float:
        """Roughly what the computation holds in memory."""

    @abstractmethod
    def row_columns(self) -> dict[str, Any]:
        """The columns of the row that say what was computed."""

    @property
    @abstractmethod
    def stream(self) -> str:
        """What sets the random numbers: the physics and the seed, but not the effort."""

    @classmethod
    def read_files(cls, given: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
        """The arguments with the files that they name read, and a line on each for the screen."""
        return given, []

    @classmethod
    def landmarks(cls, x: str, rows: list[Result]) -> dict[str, float]:
        """The labelled values of `x` that a figure of these rows should mark."""
        return {}

    @classmethod
    def known_fault(cls, row: Result) -> str | None:
        """What is wrong with a row of an earlier release, if anything is."""
        return None

    def upgraded(self, state: "State", format_version: int) -> "State":
        """A checkpoint of an earlier format as this release needs it; empty if it is wrong."""
        return state

    @property
    def graph_identity(self) -> tuple[str, str] | None:
        """The name and the hash of the one given graph, if there is one."""
        return None

    # What follows from that.

    @classmethod
    @functools.cache
    def declared(cls) -> dict[str, Parameter]:
        return parameters_of(cls)

    def _identifying(self) -> dict[str, Any]:
        """The parameters that differ from their defaults, and always the seed."""
        declared = self.declared()
        given = {"model": self.model} if self.model != DEFAULT_MODEL else {}
        for each in sorted(fields(self), key=lambda each: each.name in Point.declared()):
            value = getattr(self, each.name)
            counts = each.name in declared and declared[each.name].identifies
            if counts and (value != each.default or each.name == "seed"):
                given[each.name] = value
        return strict_json(given)

    @property
    def parameters(self) -> dict[str, Any]:
        """The keyword arguments that make this point again."""
        return self._identifying()

    @property
    def outputs(self) -> list[str]:
        """The attributes that were asked for beside the row."""
        return [k for k, each in self.declared().items() if each.is_output and getattr(self, k)]

    @functools.cached_property
    def id(self) -> str:
        graph_hash = self.graph_identity and self.graph_identity[1]
        text = json.dumps([self.method, graph_hash, self._identifying()], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    @property
    def label(self) -> str:
        graph = self.graph_identity[0] if self.graph_identity else None
        return describe(self.method, self.parameters, graph)


def refuse_conflicts(conflicts: dict[str, Any]) -> None:
    """Raise the first message whose condition holds."""
    for message, holds in conflicts.items():
        if holds:
            raise InputError(message)


def describe(method: str, parameters: dict[str, Any], graph: str | None) -> str:
    """A point in a few words. Files are named after them, so their order must stay."""
    words = [method, parameters.get("model"), graph, parameters.get("ensemble")]
    words.append("degrees" * ("degrees" in parameters))
    for name in ("c", "k", "alpha", "n", "eps", "temperature", "y", "seed"):
        if name in parameters and (name, parameters[name]) != ("seed", 0):
            value = parameters[name]
            words.append(f"{name}={value:.12g}" if isinstance(value, float) else f"{name}={value}")
    return " ".join(filter(None, words))
