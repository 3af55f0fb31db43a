"""A point: one model and one method with checked parameters, named by a hash.

Each model has its subclass of `Point`, which must load without NumPy, since `--help` reads it.
"""

import functools
import json
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, ClassVar, Self

from vcpop import limits
from vcpop.engine.identity import Identity, Input, identity, inputs_column, work_id
from vcpop.engine.methods import Method
from vcpop.engine.parameters import Parameter, Role, parameter, parameters_of
from vcpop.errors import InputError
from vcpop.result import strict_json
from vcpop.system.cached import cached_property

if TYPE_CHECKING:
    from vcpop.system.inputs import InputFile


@dataclass(frozen=True, eq=False)
class Point(ABC):
    """What is to be computed, and nothing about how. Most fields are parameters.

    None stands for a parameter that does not apply, or that vcpop is left to choose.
    """

    model: ClassVar[str]
    methods: ClassVar[tuple[Method, ...]]
    is_default: ClassVar[bool] = False  # the default model is left out of names and hashes
    # Parameters of other models: those that have a fixed value here, and why some are refused.
    fixed: ClassVar[dict[str, Any]] = {}
    refusals: ClassVar[dict[str, str]] = {}
    file_options: ClassVar[type | None] = None  # declares those that only say how to read a file

    method: str
    y: float | None = parameter(
        float,
        "A fixed reweighting, for metastable levels. By default, where the complexity is zero.",
        bounds=(limits.MIN_Y, limits.MAX_Y),
        label="reweighting $y$",
        name_order=80,
        sort_order=80,
        is_solved_for=True,
    )
    tol: float | None = parameter(
        float,
        f"The standard error wanted on the entropy. Default {limits.DEFAULT_TOL:g}, "
        "wider for RS where it is far from holding, and on graphs.",
        metavar="ERROR",
        bounds=(limits.MIN_TOL, 1.0),
        role=Role.PRECISION,
    )
    max_time: float | None = parameter(
        float,
        "Stop a point after this long, with a row that is not converged.",
        metavar="SECONDS",
        bounds=(math.ulp(0), math.inf),
        bounds_text="positive",
        identifies=False,
    )
    population: int | None = parameter(
        int,
        "Members in each replica. By default, from the error wanted.",
        metavar="N",
        bounds=(1, limits.MAX_POPULATION),
        role=Role.PRECISION,
    )
    samples: int | None = parameter(
        int,
        "Samples per survey. By default, from the error wanted.",
        metavar="M",
        bounds=(1, 2**16),
        role=Role.PRECISION,
    )
    warmup: int | None = parameter(
        int,
        "Sweeps to discard. By default, detected.",
        metavar="N",
        bounds=(0, limits.MAX_SWEEPS),
        role=Role.PRECISION,
    )
    sweeps: int | None = parameter(
        int,
        "Sweeps to measure. By default, until the error is as wanted.",
        metavar="N",
        bounds=(1, limits.MAX_SWEEPS),
        role=Role.PRECISION,
    )
    seed: int = parameter(
        int,
        "Of the random numbers. Default 0.",
        default=0,
        bounds=(0, 2**63 - 1),
        name_order=90,
        sort_order=90,
        varies_fastest=True,
        role=Role.PRECISION,
    )

    first_vertex: int | None = None  # if its drawn graph is saved: the first number in that file
    typed_seed: int | None = None  # for the names of files, where the seed changes nothing else

    # What a model supplies.

    @classmethod
    def from_arguments(cls, method: str, given: dict[str, Any]) -> Self:
        """The point of arguments that are each in range; `make_point` calls it.

        It refuses those that conflict. Arguments that mean the same must give equal points.
        """
        return cls(method, **given)

    @abstractmethod
    def row_columns(self) -> dict[str, Any]:
        """The columns of the row that say what was computed."""

    def file_columns(self) -> dict[str, Any]:
        """Those that only name the input. A row that is reused for this point gets them anew."""
        return {}

    @property
    def inputs(self) -> tuple[Input, ...]:
        """The files, and the graphs and solutions from Python, that the point was made from."""
        return ()

    @property
    def stream(self) -> str:
        """What sets the random numbers: the physics and the seed, but not the effort."""
        physics = {k: v for k, v in self.row_columns().items() if v is not None}
        return repr((self.model, self.method, sorted(physics.items()), self.y, self.seed))

    @classmethod
    def remarks_on_grid(cls, given: dict[str, Any]) -> list[str]:
        """What to tell a user about the arguments of a grid; an axis is there as a list."""
        return []

    @classmethod
    def beside(cls, given: dict[str, Any]) -> list[dict[str, Any]]:
        """The arguments of the points that a command computes for these; usually just these."""
        return [given]

    def with_saved_graph(self, first_vertex: int) -> Self:
        """The point whose outputs count the vertices as the file of its drawn graph does."""
        raise InputError(
            "--save-graph writes a graph that is drawn with --n or --rewire, without --graphs"
        )

    @property
    def graph_identity(self) -> tuple[str, str] | None:
        """The name and the hash of the one given graph, if there is one."""
        return None

    # What follows from that.

    @classmethod
    @functools.cache
    def declared(cls) -> dict[str, Parameter]:
        """The model's parameters, by name."""
        return parameters_of(cls) | (parameters_of(cls.file_options) if cls.file_options else {})

    @classmethod
    def method_named(cls, name: str) -> Method:
        """One of the model's methods."""
        names = [method.name for method in cls.methods]
        if name not in names:
            raise InputError(f"the {cls.model} model has no {name}; it has {', '.join(names)} only")
        return cls.methods[names.index(name)]

    def _identifying(self) -> dict[str, Any]:
        """The parameters that differ from their defaults, and always the seed."""
        declared = self.declared()
        given = {} if self.is_default else {"model": self.model}
        for each in sorted(fields(self), key=lambda each: each.name in Point.declared()):
            value = getattr(self, each.name)
            if each.name not in declared or not declared[each.name].identifies:
                continue
            if value != each.default or each.name == "seed":
                given[each.name] = value
        return strict_json(given)

    def _hashed(self) -> dict[str, Any]:
        """What goes into the id, beside the method and a given graph."""
        return self._identifying()

    @property
    def parameters(self) -> dict[str, Any]:
        """The keyword arguments that make this point again."""
        return self._identifying()

    @property
    def outputs(self) -> list[str]:
        """The attributes that were asked for beside the row."""
        declared = self.declared().items()
        return [name for name, each in declared if each.is_output and getattr(self, name, False)]

    def filled(self, pattern: str) -> str:
        """A file's name with the point's values in place of {seed}, {n}, {c}, {p} and {graph}."""
        for field in ("seed", "n", "c", "p"):
            value = (field == "seed" and self.typed_seed) or getattr(self, field, None) or 0
            text = str(value) if type(value) is int else f"{value:.15g}"
            pattern = pattern.replace(f"{{{field}}}", text)
        graph = self.graph_identity[0] if self.graph_identity else "random"
        return pattern.replace("{graph}", PurePath(graph.removeprefix("complement of ")).stem)

    @cached_property
    def id(self) -> str:
        """A hash of the method and the parameters, by which a stored row is found again."""
        graph_hash = self.graph_identity and self.graph_identity[1]
        return work_id(self.method, graph_hash, self._hashed())

    @property
    def files(self) -> "list[InputFile]":
        """All that were read for it."""
        return [each.file for each in self.inputs if each.file]

    @property
    def input_notes(self) -> tuple[str, ...]:
        """The warnings of its row that are about the inputs."""
        return tuple(note for each in self.inputs for note in each.notes)

    @cached_property
    def naming_columns(self) -> dict[str, Any]:
        """The columns that differ between points which share their work."""
        named = {"parameters": json.dumps(self.parameters), "inputs": inputs_column(self.inputs)}
        return named | self.file_columns()

    @property
    def identity(self) -> Identity:
        """The same as that of its row."""
        named = self.naming_columns
        parameters, inputs, law = named["parameters"], named["inputs"], named.get("degrees_file")
        return identity(type(self), parameters, inputs, self.id, self.graph_identity, law)

    @cached_property
    def key(self) -> tuple[Any, ...]:
        """Points with equal keys have one row, and one set of files beside it."""
        return self.id, self.identity.names, tuple(file.place for file in self.files)

    @property
    def label(self) -> str:
        """The point in a few words, for messages and file names."""
        graph = self.graph_identity[0] if self.graph_identity else None
        return describe(self.method, self.parameters, graph, self.declared())


def refuse_conflicts(conflicts: dict[str, Any]) -> None:
    """Raise the first message whose condition holds."""
    for message, holds in conflicts.items():
        if holds:
            raise InputError(message)


def describe(
    method: str, values: dict[str, Any], graph: str | None, declared: dict[str, Parameter]
) -> str:
    """A point in a few words. Files are named after them, so their order must stay."""
    words = [method, values.get("model"), graph]
    named = [each for each in declared.values() if each.place_in_name is not None]
    for each in sorted(named, key=lambda each: each.place_in_name or 0):
        value = values.get(each.name)
        is_usual_seed = each.name == "seed" and value == 0
        if value is None or is_usual_seed:
            continue
        if each.choices:
            words.append(value)
        elif not each.is_number:
            words.append(each.name)
        else:
            shown = f"{value:.12g}" if isinstance(value, float) else value
            words.append(f"{each.name}={shown}")
    return " ".join(filter(None, words))
