"""The methods of vertex cover, and all that a point or a row needs to know of each."""

from dataclasses import dataclass, field
from typing import Any

from vcpop import limits
from vcpop.engine import methods
from vcpop.engine.conditions import AtMost, in_order, in_range, positive
from vcpop.models.files import GRAPH_OPTIONS, TABLE_OPTIONS, WEIGHTS
from vcpop.models.random_graph import DEGREE_LAW

GRAPH = ("graph", *GRAPH_OPTIONS, "n", "p", "marginals")
CAVITY = (*DEGREE_LAW, *GRAPH, "eps", "temperature", "density", "solver", "histograms")
DRAWN = ("graphs", "rewire", "random_weights", "seed")
COVERS = (*DEGREE_LAW, *GRAPH, *WEIGHTS, *DRAWN, "cover", "independent_set", "backbone", "max_time")
GIVEN = ("graph", *TABLE_OPTIONS, *GRAPH_OPTIONS, *WEIGHTS)

# Each step of replica-symmetry breaking can only raise the lower bound on the free energy.
OF_CAVITY = (
    AtMost("rs_energy", "energy", "the 1RSB energy cannot be below the RS one"),
    AtMost("rs_free_energy", "free_energy", "the 1RSB free energy cannot be below the RS one"),
    AtMost("entropy", "annealed_entropy", "the entropy cannot exceed its first-moment bound"),
)
TRUE_WEIGHT = "the weight that was minimised must be that of the cover in the given numbers"
OF_COVERS = (
    *in_order("lower_bound", "cover_size", "n"),
    *in_order("weight_bound", "cover_weight"),
    AtMost("cover_weight", "solved_weight", TRUE_WEIGHT),
    AtMost("solved_weight", "cover_weight", TRUE_WEIGHT),
)
TEMPERATURES = ("t_kesten_stigum", "t_condensation", "t_dynamic")  # from the lowest up
DENSITIES = ("density_dynamic", "density_condensation", "density_kesten_stigum")


@dataclass(frozen=True)
class CoverMethod(methods.Method):
    """A method of vertex cover."""

    needs_graph: bool = False
    fixed_columns: dict[str, Any] = field(default_factory=dict)  # that all its rows start with


def _cavity(method: methods.Method, *more: str) -> CoverMethod:
    no_weights = (
        f"the equations of {method.name} count vertices, so it takes no weights; "
        "search and exact do"
    )
    return CoverMethod(
        method.name,
        method.summary,
        (*method.takes, *CAVITY, *more),
        refuses=dict.fromkeys(WEIGHTS, no_weights),
        title=method.title,
        conditions=OF_CAVITY,
    )


RS, ONE_RSB = _cavity(methods.RS), _cavity(methods.ONE_RSB, "y_search")
TWO_RSB = CoverMethod(
    "2rsb",
    "The ground state with two steps of replica-symmetry breaking.",
    ("model", *DEGREE_LAW, "y", "m", "tol", "population", "max_time", "seed"),
    help={
        "tol": f"The error wanted on the entropy. Default {limits.SAMPLED_TWO_STEP_TOL:g}, "
        f"but up to {limits.DEFAULT_TOL:g} below c = 6, "
        f"and {limits.TWO_STEP_TOL:g} for regular graphs.",
        "y": "With m: a fixed reweighting. The row then has the potential, and no entropy.",
        "population": "Members of the population that measures the entropy. "
        "By default, enough for tol.",
    },
    title="2RSB",
    fixed_columns={"eps": 0.0},
    conditions=(AtMost("one_step_energy", "energy", "the 2RSB ratio cannot exceed the 1RSB one"),),
)
TRANSITIONS = CoverMethod(
    "transitions",
    "The temperatures and densities at which the covers cluster and RS fails.",
    ("model", *DEGREE_LAW, "gardner", "tol", "max_time", "seed"),
    help={
        "tol": f"The error wanted on the temperatures. Default {limits.DEFAULT_TOL:g}, "
        f"and {limits.GRID_TOL:g} for regular graphs. It does not apply to t_gardner.",
        "seed": "Of the random numbers, which only gardner uses. Default 0.",
    },
    is_diagram=True,
    fixed_columns={"temperature": None},
    conditions=(
        *positive(*TEMPERATURES),
        *in_order(*TEMPERATURES),
        *in_range(0, 1, *DENSITIES),
        *in_order(*DENSITIES),
        *in_order("density_condensation", "density_gardner", "density_largest"),
        *in_order("t_gardner", "t_condensation"),
        *in_order("energy_gardner", "energy_threshold"),
    ),
)
EXACT = CoverMethod(
    "exact",
    "The exact size and number of minimum vertex covers.",
    (*COVERS, "draw", "sizes", "temperature"),
    help={
        "max_time": f"Give up on a graph after this. Default {limits.DEFAULT_EXACT_SECONDS:g}.",
        "temperature": "Sum over all covers at this temperature. Default 0, for minimum covers.",
        "marginals": "Each vertex's share of the minimum covers, as a table.",
    },
    conditions=OF_COVERS,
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
    conditions=OF_COVERS,
    needs_graph=True,
)
SCORE = CoverMethod(
    "score",
    "Check another solver's cover or independent set, and compare it with the best that is found.",
    (*GIVEN, "given_cover", "given_set", "solution_format", "effort", "max_time", "seed"),
    help={"graph": "The graph that was solved.", "max_time": SEARCH.help["max_time"]},
    conditions=(*OF_COVERS, AtMost(0, "gap", "no solution can beat the proven bound")),
    needs_graph=True,
)
METHODS = {each.name: each for each in (RS, ONE_RSB, TWO_RSB, TRANSITIONS, EXACT, SEARCH, SCORE)}
