"""A point: one method with one set of parameters, checked, and named by a hash."""

import functools
import hashlib
import json
import math
import numbers
from dataclasses import dataclass, fields, replace
from typing import Any

from vcpop import limits
from vcpop.errors import InputError, suggestion
from vcpop.graphs.degree_table import DegreeTable, load_degree_table
from vcpop.graphs.degrees import DegreeLaw
from vcpop.graphs.graph import Graph
from vcpop.graphs.load import load_graph
from vcpop.graphs.random import require_drawable

_REAL_RANGES = {
    "c": (0.0, limits.MAX_C),
    "eps": (0.0, 1.0),
    "y": (limits.MIN_Y, limits.MAX_Y),
    "temperature": (0.0, limits.MAX_TEMPERATURE),
    "tol": (limits.MIN_TOL, 1.0),
    "max_time": (0.0, math.inf),
}
_WHOLE_RANGES = {
    "n": (1, limits.MAX_VERTICES),
    "graphs": (1, 10**7),
    "population": (1, limits.MAX_POPULATION),
    "samples": (1, 2**16),
    "warmup": (0, limits.MAX_SWEEPS),
    "sweeps": (1, limits.MAX_SWEEPS),
    "seed": (0, 2**63 - 1),
}
_CHOICES = {"ensemble": limits.ENSEMBLES, "y_search": limits.Y_SEARCHES, "format": limits.FORMATS}


@dataclass(frozen=True, eq=False)
class Point:
    """None stands for a parameter that does not apply, or that vcpop is left to choose."""

    method: str
    ensemble: str = "poisson"
    c: float | None = None
    degrees: DegreeTable | None = None
    graph: Graph | None = None
    n: int | None = None
    graphs: int | None = None
    eps: float | None = None
    temperature: float = 0.0
    y: float | None = None
    y_search: str = "grid"
    tol: float | None = None
    population: int | None = None
    samples: int | None = None
    warmup: int | None = None
    sweeps: int | None = None
    seed: int = 0
    # These change no number of a finished row, and so are no part of its identity.
    max_time: float | None = None
    marginals: bool = False
    cover: bool = False

    @functools.cached_property
    def law(self) -> DegreeLaw:
        if self.degrees:
            return DegreeLaw.from_table(self.degrees)
        assert self.c is not None
        if self.ensemble == "regular":
            return DegreeLaw.from_table(((int(self.c), 1.0),))
        return DegreeLaw.poisson(self.c)

    @property
    def on_graphs(self) -> bool:
        return self.graph is not None or self.n is not None

    def as_rs(self) -> "Point":
        return replace(self, method="rs", y=None, y_search="grid", samples=None)

    def _given(self) -> dict[str, Any]:
        skipped = ("method", "graph", "max_time", "marginals", "cover")
        given = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in skipped}
        if self.ensemble not in limits.ENSEMBLES:
            del given["ensemble"]
        defaults = {f.name: f.default for f in fields(self) if f.name != "seed"}
        return {name: value for name, value in given.items() if value != defaults.get(name)}

    @property
    def parameters(self) -> dict[str, Any]:
        """The keyword arguments that make this point again."""
        return self._given() | (self.graph.source if self.graph else {})

    @functools.cached_property
    def id(self) -> str:
        graph_hash = self.graph.content_hash if self.graph else None
        text = json.dumps([self.method, graph_hash, self._given()], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    @property
    def stream(self) -> str:
        """What sets the random numbers: the physics and the seed, but not the effort."""
        graph_hash = self.graph.content_hash if self.graph else None
        where = (self.ensemble, self.c, self.degrees, self.n, graph_hash)
        return repr((self.method, where, self.eps, self.temperature, self.y, self.seed))

    @property
    def label(self) -> str:
        return describe(self.method, self.parameters, self.graph.name if self.graph else None)


def describe(method: str, parameters: dict[str, Any], graph: str | None) -> str:
    """A point in a few words."""
    words = [method, graph, parameters.get("ensemble"), "degrees" * ("degrees" in parameters)]
    for name in ("c", "n", "eps", "temperature", "y", "seed"):
        if name in parameters and (name, parameters[name]) != ("seed", 0):
            value = parameters[name]
            words.append(f"{name}={value:.12g}" if isinstance(value, float) else f"{name}={value}")
    return " ".join(filter(None, words))


def checked(name: str, value: Any) -> Any:
    """One parameter in its canonical type, or an error that names it."""
    option = name.replace("_", "-")
    if name in _CHOICES and value not in _CHOICES[name]:
        raise InputError(f"unknown {option} '{value}'; {suggestion(str(value), _CHOICES[name])}")
    if name not in _REAL_RANGES | _WHOLE_RANGES:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value != value:
        raise InputError(f"{option} must be a number, not {value!r}")
    number: Any = value
    if name in _WHOLE_RANGES:
        least, most = _WHOLE_RANGES[name]
        if not least <= number <= most or number != int(number):
            raise InputError(f"{option} must be a whole number, {least} to {most:,}, not {number}")
        return int(number)
    low, high = _REAL_RANGES[name]
    if name == "eps" and not 0 <= number < 1:
        raise InputError(f"eps must be at least 0 and below 1, not {number}")
    if name == "max_time" and number <= 0:
        raise InputError(f"max-time must be positive, not {number}")
    if name == "temperature" and 0 < number < limits.MIN_TEMPERATURE:
        raise InputError(
            f"temperature must be 0 or at least {limits.MIN_TEMPERATURE}, not {number}"
        )
    if not low <= number <= high:
        raise InputError(f"{option} must be between {low:g} and {high:g}, not {number}")
    return float(number) + 0.0  # -0.0 and 0.0 are one point


def make_point(method: str, **arguments: Any) -> Point:
    """Check the arguments of a public function, and read the files that they name."""
    given = {name: checked(name, value) for name, value in arguments.items() if value is not None}
    file_format, complement = given.pop("format", None), given.pop("complement", False)
    sources = [name for name in ("c", "degrees", "graph") if name in given]
    if len(sources) != 1:
        found = f", not {' and '.join(sources)}" if sources else ""
        raise InputError(f"give one of c, degrees or graph{found}")
    if given.get("ensemble") == "regular" and not given.get("c", 0.5).is_integer():
        raise InputError("the regular ensemble needs a whole number c, the degree")
    if "graph" in given:
        given |= {"graph": load_graph(given["graph"], file_format, complement), "ensemble": "graph"}
    elif file_format or complement:
        raise InputError("format and complement need a graph")
    if "degrees" in given:
        given |= {"degrees": load_degree_table(given["degrees"]), "ensemble": "degrees"}
    point = Point(method, **given)
    _require_consistent(point)
    return _canonical(point)


def _require_consistent(point: Point) -> None:
    several = (point.graphs or 1) > 1
    conflicts = {
        "n and graphs are for drawn graphs, not a given one": point.graph and (point.n or several),
        "exact needs a graph, or n to draw one": point.method == "exact" and not point.on_graphs,
        "marginals need a graph, or n to draw one": point.marginals and not point.on_graphs,
        "a cover belongs to one graph, so graphs must be 1": point.cover and several,
        "a graph has no population; its messages are on its edges": point.on_graphs
        and (point.population or point.y_search != "grid"),
        "give y or y-search, not both": point.y and point.y_search != "grid",
        "on a graph, only rs takes a temperature": point.on_graphs
        and point.temperature
        and point.method != "rs",
        "y cannot exceed 1 / temperature": (point.y or 0) * point.temperature > 1 + 1e-12,
    }
    for message, holds in conflicts.items():
        if holds:
            raise InputError(message)
    if point.degrees and point.law.mean > limits.MAX_C * (1 + 1e-9):
        raise InputError(f"the mean degree is {point.law.mean:g}; the limit is {limits.MAX_C:g}")
    if point.n:
        require_drawable(point.law, point.n)


def _canonical(point: Point) -> Point:
    """Write equal points alike, so that they share one id."""
    if point.method == "exact":
        seed = 0 if point.graph else point.seed
        return replace(point, graphs=None if point.graphs == 1 else point.graphs, seed=seed)
    if point.temperature:
        return replace(point, eps=None, y_search="grid")
    if point.eps is None and not point.on_graphs:
        return replace(point, eps=limits.DEFAULT_EPS)
    return point
