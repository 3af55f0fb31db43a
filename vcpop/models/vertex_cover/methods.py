"""The methods of vertex cover, and what each takes."""

from dataclasses import dataclass, field

from vcpop import limits
from vcpop.engine import methods
from vcpop.models.random_graph import DEGREE_LAW

GRAPH = ("graph", "format", "complement", "n", "marginals")
WEIGHTS = ("weighted", "weights")
CAVITY = (*DEGREE_LAW, *GRAPH, "eps", "temperature", "density", "solver")
COVERS = (*DEGREE_LAW, *GRAPH, *WEIGHTS, "graphs", "cover", "independent_set", "max_time", "seed")
NO_POPULATION = "a graph has no population; its messages are on its edges"
REGULAR_ONLY = (
    "2rsb needs --ensemble regular and a degree of 3 or more: its equations close only where all "
    "vertices are alike"
)
NO_SOLVER = "a solver is for ensembles; a graph has its messages on its edges"


@dataclass(frozen=True)
class CoverMethod(methods.Method):
    """A method that may take less on a graph, given or drawn, than on an ensemble."""

    needs_graph: bool = False
    not_on_graphs: dict[str, str] = field(default_factory=dict)  # parameters, with the reasons


def _cavity(method: methods.Method, *more: str, **not_on_graphs: str) -> CoverMethod:
    no_weights = (
        f"the equations of {method.name} count vertices, so it takes no weights; "
        "search and exact do"
    )
    return CoverMethod(
        method.name,
        method.summary,
        (*method.takes, *CAVITY, *more),
        refuses=dict.fromkeys(WEIGHTS, no_weights),
        not_on_graphs={
            "population": NO_POPULATION,
            "solver": NO_SOLVER,
            "density": "a density is for ensembles; on a graph, give a temperature",
            **not_on_graphs,
        },
    )


RS = _cavity(methods.RS)
ONE_RSB = _cavity(
    methods.ONE_RSB,
    "y_search",
    y_search=NO_POPULATION,
    temperature="on a graph, only rs takes a temperature",
)
TWO_RSB = CoverMethod(
    "2rsb",
    "The ground state of regular graphs, with two steps of replica-symmetry breaking.",
    ("model", "ensemble", "c", "tol", "max_time"),
    refuses={"degrees": REGULAR_ONLY},
    help={
        "ensemble": "It must be regular.",
        "c": f"The degree, 3 to {limits.MAX_C:,.0f}.",
        "tol": f"The error wanted on the entropy. Default {limits.TWO_STEP_TOL:g}.",
    },
)
TRANSITIONS = CoverMethod(
    "transitions",
    "The temperatures and densities at which the covers cluster and RS fails.",
    ("model", *DEGREE_LAW, "tol", "max_time"),
    help={
        "tol": f"The error wanted on the temperatures. Default {limits.DEFAULT_TOL:g}, "
        f"and {limits.GRID_TOL:g} for regular graphs."
    },
)
EXACT = CoverMethod(
    "exact",
    "The exact size and number of minimum vertex covers.",
    (*COVERS, "draw"),
    help={
        "max_time": f"Give up on a graph after this. Default {limits.DEFAULT_EXACT_SECONDS:g}.",
        "marginals": "Each vertex's share of the minimum covers, as a table.",
    },
    needs_graph=True,
)
SEARCH = CoverMethod(
    "search",
    "A small cover of any graph, a bound on the minimum, and the number of such covers.",
    (*COVERS, "effort", "count", "tol"),
    help={
        "tol": "With count: the standard error wanted on the entropy. "
        f"Default {limits.COUNT_ERROR:g} / n, and at least {limits.FINEST_COUNT_TOL:g}.",
        "max_time": "Stop after this long, with the best cover so far.",
        "marginals": "Each vertex's share of the covers that count counts, as a table.",
    },
    needs_graph=True,
)
METHODS = {method.name: method for method in (RS, ONE_RSB, TWO_RSB, TRANSITIONS, EXACT, SEARCH)}
