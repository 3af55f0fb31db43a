"""The points of vertex cover: of an ensemble, and of a graph."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from vcpop import limits
from vcpop.engine.identity import Input
from vcpop.engine.parameters import Role, choice, parameter
from vcpop.errors import InputError
from vcpop.models.files import GraphOptions
from vcpop.models.random_graph import RandomGraphPoint
from vcpop.models.vertex_cover.methods import METHODS
from vcpop.system.cached import cached_property

if TYPE_CHECKING:
    from vcpop.graphs.graph import Graph
    from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

NO_POPULATION = "a graph has no population; its messages are on its edges"


@dataclass(frozen=True, eq=False)
class CoverPoint(RandomGraphPoint):
    """What all kinds of point share."""

    model = "vertex-cover"
    methods = tuple(METHODS.values())
    is_default = True
    not_here: ClassVar[dict[str, str]] = {}  # the other kinds' parameters, and why not

    eps: float | None = parameter(
        float,
        f"The cutoff; 0 for none. Default {limits.DEFAULT_EPS:g}; "
        "on a graph, only where its messages diverge.",
        bounds=(0.0, math.nextafter(1, 0)),
        bounds_text="at least 0 and below 1",
        label=r"cutoff $\epsilon$",
        symbol=r"\epsilon",
        usual=limits.DEFAULT_EPS,
        is_logarithmic=True,
        zero_means="no cutoff",
        name_order=60,
        sort_order=60,
        role=Role.VARIANT,
    )
    temperature: float = parameter(
        float,
        "Default 0, for minimum covers.",
        default=0.0,
        bounds=(limits.MIN_TEMPERATURE, limits.MAX_TEMPERATURE),
        also=(0.0,),
        bounds_text=f"0, or between {limits.MIN_TEMPERATURE} and {limits.MAX_TEMPERATURE:g}",
        label="temperature $T$",
        symbol="T",
        heading="T",
        name_order=70,
        sort_order=20,
        varies_fastest=True,
    )
    marginals: bool = parameter(
        bool,
        "The chance of being covered, as a table: of each vertex of a graph, or of each degree.",
        default=False,
        identifies=False,
        is_output=True,
        is_table=True,
    )

    def normalised(self) -> Self:
        """Refuse parameters that conflict, and write the rest so that equal points are equal."""
        if self.degree_table and self.law.mean > limits.MAX_C * (1 + 1e-9):
            raise InputError(f"the mean degree is {self.law.mean:g}; the limit is {limits.MAX_C:g}")
        if (self.y or 0) * self.temperature > 1 + 1e-12:
            raise InputError("y cannot exceed 1 / temperature")
        return replace(self, eps=None) if self.temperature else self

    def without_seed(self) -> Self:
        """For a point that uses no random numbers, so that all its seeds are one point."""
        return replace(self, seed=0, typed_seed=self.typed_seed or self.seed)

    @cached_property
    def law(self) -> "CoverLaw":
        """The degree law of an ensemble or a drawn graph."""
        from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

        return self.degree_law(CoverLaw)

    @property
    def has_weights(self) -> bool:
        """If so, the energy is a weight, and no share of the vertices."""
        return False

    @property
    def drawn_from(self) -> tuple[Any, ...]:
        """What sets the random graphs, beside the seed."""
        return self.ensemble_name, self.c, self.degree_table, None

    def as_rs(self) -> Self:
        """The RS point that answers for this one where the surveys are trivial."""
        return replace(self, method="rs", y=None, samples=None)

    @property
    def stream(self) -> str:
        where = (*self.drawn_from, self.graph_identity and self.graph_identity[1])
        return repr((self.method, where, self.eps, self.temperature, self.y, self.seed))

    def row_columns(self) -> dict[str, Any]:
        columns = {"c": self._mean_degree(), "eps": self.eps, "temperature": self.temperature}
        if self.temperature:
            columns |= {"chemical_potential": 1 / self.temperature, "chemical_potential_err": 0.0}
        return super().row_columns() | columns | METHODS[self.method].fixed_columns

    def _mean_degree(self) -> float:
        return self.law.mean


@dataclass(frozen=True, eq=False)
class EnsemblePoint(CoverPoint):
    """A degree law, in the limit of large graphs."""

    density: float | None = parameter(
        float,
        "The share of the vertices in the independent set, in place of a temperature.",
        bounds=(limits.MIN_DENSITY, math.nextafter(1, 0)),
        bounds_text=f"at least {limits.MIN_DENSITY:g} and below 1",
        label=r"density $\rho$ of the independent set",
        symbol=r"\rho",
        name_order=75,
        sort_order=25,
        varies_fastest=True,
    )
    y_search: str = choice(
        ("grid", "population"),
        "How to find the zero of the complexity at zero temperature. Default grid.",
        role=Role.PRECISION,
    )
    solver: str | None = parameter(
        str,
        "For an ensemble: grid (density evolution, which does not sample), population, or "
        "calibrated (1RSB at T > 0). By default grid at T > 0 and from tol "
        f"{limits.GRID_TOL:g} down, where it applies, and calibrated in the condensed phase.",
        metavar="NAME",
        choices=("grid", "population", "calibrated"),
        role=Role.PRECISION,
    )
    histograms: bool = parameter(
        bool,
        "For an ensemble: the laws of a vertex's marginal, of the fields and of eta, as a table.",
        default=False,
        identifies=False,
        is_output=True,
        is_table=True,
    )
    m: float | None = parameter(
        float,
        "With y: a fixed second parameter of 2RSB. By default, both complexities are zero.",
        bounds=(limits.MIN_M, 1.0),
        label="Parisi parameter $m$",
        name_order=81,
        sort_order=81,
        is_solved_for=True,
    )
    gardner: bool = parameter(
        bool,
        "Also find the temperature at which 1RSB turns unstable. It may take a minute.",
        default=False,
        role=Role.PRECISION,
    )

    def _of_two_steps(self) -> Self:
        if (self.y is None) != (self.m is None):
            raise InputError("2rsb takes y and m together; give both, or neither")
        if (self.y or 0) > limits.MAX_TWO_STEP_Y:
            raise InputError(f"2rsb takes y up to {limits.MAX_TWO_STEP_Y:g}")
        if self.y and self.tol:
            raise InputError("tol is for the entropy, which 2rsb does not give at a fixed y and m")
        if not self.law.has_one_degree:
            return self
        if self.has_sizes:
            raise InputError("2rsb solves a regular graph on a grid, which has no population")
        return self.without_seed()

    def normalised(self) -> Self:
        point, is_warm = super().normalised(), self.temperature or self.density
        can_be_calibrated = self.method != "rs" and is_warm and not self.samples
        if self.solver == "calibrated" and not can_be_calibrated:
            raise InputError("solver calibrated is for 1rsb at T > 0, and takes no samples")
        if self.method == "2rsb":
            return point._of_two_steps()
        if self.method == "transitions":
            is_sampled = self.gardner and not self.law.is_regular
            return point if is_sampled else point.without_seed()
        if self.density:
            return point._at_density()
        if self.y and self.y_search != "grid":
            raise InputError("give y or y-search, not both")
        if self.temperature:
            return replace(point, y_search="grid")
        return replace(point, eps=limits.DEFAULT_EPS) if self.eps is None else point

    def _at_density(self) -> Self:
        if self.temperature:
            raise InputError("give temperature or density, not both")
        asks_for_population = self.solver == "population" or self.has_sizes
        if asks_for_population or self.y:
            raise InputError(
                "a density is solved on the grid, at the y of equilibrium; "
                "for a population or a y of your own, give a temperature"
            )
        return replace(self, eps=None, y_search="grid", solver=None)

    @property
    def has_sizes(self) -> bool:
        """Whether the user has set the size or the length of a population's run."""
        sizes = self.population, self.samples, self.warmup, self.sweeps
        return any(size is not None for size in sizes)

    def row_columns(self) -> dict[str, Any]:
        of_density = {"density": self.density, "temperature": None} if self.density else {}
        return super().row_columns() | of_density


@dataclass(frozen=True, eq=False)
class GraphPoint(CoverPoint):
    """One graph, given or drawn."""

    file_options: ClassVar[type | None] = GraphOptions
    not_here: ClassVar[dict[str, str]] = {
        "population": NO_POPULATION,
        "y_search": NO_POPULATION,
        "solver": "a solver is for ensembles; a graph has its messages on its edges",
        "histograms": "histograms are for ensembles; a graph has marginals",
        "density": "a density is for ensembles; on a graph, give a temperature",
    }

    graph: "Graph | None" = parameter(
        object,
        "One graph, in place of c; - reads standard input.",
        metavar="FILE",
        may_repeat=True,
        identifies=False,
    )
    n: int | None = parameter(
        int,
        "Draw a random graph of this many vertices.",
        bounds=(1, limits.MAX_VERTICES),
        label="vertices $n$",
        name_order=55,
        sort_order=10,
        varies_fastest=True,
    )
    p: float | None = parameter(
        float,
        "With n, in place of c: draw G(n, p), in which each edge has this chance.",
        bounds=(0.0, 1.0),
        label="edge probability $p$",
        name_order=56,
        sort_order=39,
    )

    def normalised(self) -> Self:
        from vcpop.graphs.random import require_drawable

        if self.graph and self.n:
            raise InputError("n is for drawn graphs, not a given one")
        if self.temperature and self.method == "1rsb":
            raise InputError("on a graph, only rs takes a temperature")
        if self.n and (self.n - 1) * (self.p or 0) > limits.MAX_DEGREE:
            raise InputError(f"the mean degree, (n - 1) p, must be at most {limits.MAX_DEGREE:,}")
        point = super().normalised()
        if self.n:
            require_drawable(self.law, self.n)
        return point

    @cached_property
    def law(self) -> "CoverLaw":
        from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

        if self.p is not None and self.n:
            return CoverLaw.poisson((self.n - 1) * self.p)
        return self.degree_law(CoverLaw)

    @property
    def has_weights(self) -> bool:
        return bool(self.graph and self.graph.weights)

    @property
    def drawn_from(self) -> tuple[Any, ...]:
        density = self.c if self.p is None else ("p", self.p)
        return self.ensemble_name, density, self.degree_table, self.n

    def with_saved_graph(self, first_vertex: int) -> Self:
        if not self.n:
            return super().with_saved_graph(first_vertex)
        return replace(self, first_vertex=first_vertex)

    @property
    def ensemble_name(self) -> str:
        return "graph" if self.graph else super().ensemble_name

    @property
    def graph_identity(self) -> tuple[str, str] | None:
        return (self.graph.name, self.graph.content_hash) if self.graph else None

    @property
    def parameters(self) -> dict[str, Any]:
        return super().parameters | (self.graph.source if self.graph else {})

    @cached_property
    def inputs(self) -> tuple[Input, ...]:
        if not self.graph:
            return super().inputs
        files = self.graph.files
        graph = Input("graph", files.get("graph"), self._graph_content, self.graph.doubts)
        return (graph, Input("weights", files["weights"])) if "weights" in files else (graph,)

    @property
    def _graph_content(self) -> str:
        """A hash of all about the given graph that can change the answer."""
        assert self.graph
        return self.graph.content_hash

    def row_columns(self) -> dict[str, Any]:
        return super().row_columns() | {"p": self.p}

    def file_columns(self) -> dict[str, Any]:
        return super().file_columns() | ({"graph": self.graph.name} if self.graph else {})

    def _mean_degree(self) -> float:
        return 2 * self.graph.m / self.graph.n if self.graph else self.law.mean
