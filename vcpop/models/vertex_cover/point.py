"""Vertex cover as a model: its parameters, and which solver takes which point."""

import functools
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from vcpop import limits
from vcpop.engine.parameters import CAVITY, METHODS, choice, parameter, widened
from vcpop.engine.point import DEFAULT_MODEL, Point, Solver, refuse_conflicts
from vcpop.errors import InputError
from vcpop.models.random_graph import RandomGraphPoint
from vcpop.models.vertex_cover import release_0_1
from vcpop.result import Result

if TYPE_CHECKING:
    from vcpop.engine.run import State
    from vcpop.graphs.graph import Graph
    from vcpop.models.vertex_cover.leaf_removal import CoverLaw

ON_GRAPHS = ("exact", "search")  # the methods that need a graph
READING = ("format", "columns", "complement")  # of a graph, whose hash tells what came of them
GRID_TOL, GRID_BYTES = 1e-5, 3e8
# A larger cutoff falls among single values of s, which no grid resolves.
LARGEST_GRID_EPS = 1e-3
BYTES_PER_VERTEX, BYTES_TO_COUNT = 250, 4000
BYTES_PER_END = {"rs": 80, "1rsb": 152, "exact": 200, "search": 50}


@dataclass(frozen=True, eq=False)
class CoverPoint(RandomGraphPoint):
    model = DEFAULT_MODEL
    methods = METHODS

    eps: float | None = parameter(
        float,
        f"The cutoff; 0 for none. Default {limits.DEFAULT_EPS:g}; "
        "on a graph, only where its messages diverge.",
        methods=CAVITY,
        bounds=(0.0, math.nextafter(1, 0)),
        bounds_text="at least 0 and below 1",
    )
    temperature: float = parameter(
        float,
        "Default 0, for minimum covers.",
        default=0.0,
        methods=CAVITY,
        bounds=(limits.MIN_TEMPERATURE, limits.MAX_TEMPERATURE),
        also=(0.0,),
        bounds_text=f"0, or between {limits.MIN_TEMPERATURE} and {limits.MAX_TEMPERATURE:g}",
    )
    y_search: str = choice(
        ("grid", "population"),
        "How to find the zero of the complexity at zero temperature. Default grid.",
        methods=("1rsb",),
    )
    graph: "Graph | None" = parameter(
        object,
        "One graph, in place of c; - reads standard input.",
        metavar="FILE",
        identifies=False,
    )
    format: str | None = parameter(
        str,
        f"Of the graph's file: {', '.join(limits.FORMATS)}. Default: by content.",
        metavar="NAME",
        choices=limits.FORMATS,
        identifies=False,
    )
    complement: bool = parameter(
        bool, "Take the complement of the graph.", default=False, identifies=False
    )
    n: int | None = parameter(
        int, "Draw a random graph of this many vertices.", bounds=(1, limits.MAX_VERTICES)
    )
    graphs: int | None = parameter(
        int,
        "Average over this many drawn graphs. Default 1.",
        metavar="N",
        methods=ON_GRAPHS,
        bounds=(1, 10**7),
    )
    effort: float = parameter(
        float,
        "Scales the work of the search. Default 1.",
        default=1.0,
        metavar="FACTOR",
        methods=("search",),
        bounds=(1e-3, 1e6),
    )
    count: bool = parameter(
        bool,
        "Also estimate the number of covers of the size found.",
        default=False,
        methods=("search",),
    )
    tol: float | None = widened(Point, "tol", methods=(*CAVITY, "search"))
    marginals: bool = parameter(
        bool,
        "Each vertex's chance of being covered, as a table.",
        default=False,
        methods=CAVITY,
        identifies=False,
        is_output=True,
    )
    cover: bool = parameter(
        bool,
        "The vertices of one cover of that size.",
        default=False,
        methods=ON_GRAPHS,
        identifies=False,
        is_output=True,
    )
    independent_set: bool = parameter(
        bool,
        "The vertices that are not in that cover.",
        default=False,
        methods=("search",),
        identifies=False,
        is_output=True,
    )

    @classmethod
    def read_files(cls, given: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
        given, lines = super().read_files(given)
        if "graph" not in given:
            if given.get("format") or given.get("complement"):
                raise InputError("format and complement need a graph")
            return given, lines
        from vcpop.graphs.load import load_graph

        graph = load_graph(given["graph"], **{k: v for k, v in given.items() if k in READING})
        lines.append(f"read {graph.name}: n = {graph.n}, m = {graph.m}; {'; '.join(graph.notes)}")
        return {k: v for k, v in given.items() if k not in READING} | {"graph": graph}, lines

    @classmethod
    def from_arguments(cls, method: str, given: dict[str, Any]) -> Self:
        point = cls(method, **cls.with_one_source(given, ("c", "degrees", "graph")))
        point._require_consistent()
        if method in ON_GRAPHS:
            seed = 0 if point.graph and method == "exact" else point.seed
            graphs = None if point.graphs == 1 else point.graphs
            return replace(point, graphs=graphs, seed=seed, tol=point.tol if point.count else None)
        if point.temperature:
            return replace(point, eps=None, y_search="grid")
        if point.eps is None and not point.on_graphs:
            return replace(point, eps=limits.DEFAULT_EPS)
        return point

    def _require_consistent(self) -> None:
        from vcpop.graphs.random import require_drawable

        several, method, on_graphs = (self.graphs or 1) > 1, self.method, self.on_graphs
        searches = self.y_search != "grid"
        refuse_conflicts(
            {
                "n and graphs are for drawn graphs, not a given one": self.graph
                and (self.n or several),
                f"{method} needs a graph, or n to draw one": method in ON_GRAPHS and not on_graphs,
                "marginals need a graph, or n to draw one": self.marginals and not on_graphs,
                "a cover belongs to one graph, so graphs must be 1": self.outputs and several,
                "a graph has no population; its messages are on its edges": on_graphs
                and (self.population or searches),
                "give y or y-search, not both": self.y and searches,
                "on a graph, only rs takes a temperature": on_graphs
                and self.temperature
                and method != "rs",
                "y cannot exceed 1 / temperature": (self.y or 0) * self.temperature > 1 + 1e-12,
            }
        )
        if self.degrees and self.law.mean > limits.MAX_C * (1 + 1e-9):
            raise InputError(f"the mean degree is {self.law.mean:g}; the limit is {limits.MAX_C:g}")
        if self.n:
            require_drawable(self.law, self.n)

    @functools.cached_property
    def law(self) -> "CoverLaw":
        from vcpop.models.vertex_cover.leaf_removal import CoverLaw

        return self.degree_law(CoverLaw)

    @property
    def on_graphs(self) -> bool:
        return self.graph is not None or self.n is not None

    @property
    def has_surveys(self) -> bool:
        """Whether an ensemble needs more than RS messages."""
        from vcpop.models.vertex_cover.ensembles.zero_complexity import rs_holds

        return self.method == "1rsb" and not rs_holds(self.law)

    @property
    def wants_grid(self) -> bool:
        """Whether RS at zero temperature should be solved without sampling."""
        is_sized = any(size is not None for size in (self.population, self.warmup, self.sweeps))
        if self.temperature or self.on_graphs or is_sized or self.has_surveys:
            return False
        stays_finite = 0 < (self.eps or 0) <= LARGEST_GRID_EPS or (
            not self.eps and self.law.gain < 1
        )
        return stays_finite and (self.tol or 1) < GRID_TOL

    def as_rs(self) -> Self:
        return replace(self, method="rs", y=None, y_search="grid", samples=None)

    @property
    def ensemble_name(self) -> str:
        return "graph" if self.graph else super().ensemble_name

    @property
    def graph_identity(self) -> tuple[str, str] | None:
        return (self.graph.name, self.graph.content_hash) if self.graph else None

    @property
    def parameters(self) -> dict[str, Any]:
        return super().parameters | (self.graph.source if self.graph else {})

    @property
    def stream(self) -> str:
        graph_hash = self.graph.content_hash if self.graph else None
        where = (self.ensemble_name, self.c, self.degrees, self.n, graph_hash)
        return repr((self.method, where, self.eps, self.temperature, self.y, self.seed))

    def row_columns(self) -> dict[str, Any]:
        c = 2 * self.graph.m / self.graph.n if self.graph else self.law.mean
        return super().row_columns() | {"c": c, "eps": self.eps, "temperature": self.temperature}

    def solver(self) -> Solver:
        if self.method == "exact":
            from vcpop.models.vertex_cover.exact.rows import exact

            return exact
        if self.method == "search":
            from vcpop.models.vertex_cover.search.rows import search

            return search
        if self.on_graphs:
            from vcpop.models.vertex_cover.one_graph.rows import estimate_on_graph

            return estimate_on_graph
        from vcpop.models.vertex_cover.ensembles import finite_temperature, zero_temperature

        module = finite_temperature if self.temperature else zero_temperature
        return module.rs if self.method == "rs" else module.one_rsb

    def array_bytes(self) -> float:
        from vcpop.models.vertex_cover.ensembles.sizes import plan

        if self.on_graphs:
            n = self.graph.n if self.graph else self.n or 0
            ends = 2 * self.graph.m if self.graph else n * self.law.mean
            samples = max(self.samples or 0, 16) * (self.method == "1rsb")
            return (BYTES_PER_VERTEX + BYTES_TO_COUNT * self.count) * n + (
                BYTES_PER_END[self.method] + 16 * samples
            ) * ends
        if self.wants_grid:
            return GRID_BYTES
        sizes = plan(self)
        return sizes.array_bytes(
            16 + 8 * sizes.samples if self.temperature or self.has_surveys else 8
        )

    @classmethod
    def landmarks(cls, x: str, rows: list[Result]) -> dict[str, float]:
        poisson = any(row.ensemble == "poisson" for row in rows)
        return {"$c = e$": math.e} if x == "c" and poisson else {}

    @classmethod
    def known_fault(cls, row: Result) -> str | None:
        return release_0_1.fault(cls, row) if row.version == "0.1.0" else None

    def upgraded(self, state: "State", format_version: int) -> "State":
        return release_0_1.upgraded(self, state)
