"""The keywords of the public functions, for type checkers and editors."""

from typing import Any, TypedDict


class Files(TypedDict, total=False):
    """How to read a table, and the limits of a run."""

    format: str | None
    columns: str | None
    encoding: str | None
    skip: int | None
    separator: str | None
    max_time: float | None
    seed: int
    threads: int | None


class Law(Files, total=False):
    """A degree law."""

    ensemble: str
    gamma: float | None
    min_degree: int | None
    max_degree: int | None
    degrees: Any


class Theory(Law, total=False):
    """A degree law alone."""

    model: str
    tol: float | None


class Transitions(Theory, total=False):
    """Those of `transitions`."""

    gardner: bool


class TwoRsb(Theory, total=False):
    """Those of `two_rsb`."""

    y: float | None
    m: float | None
    population: int | None


class Given(Files, total=False):
    """How to read a graph."""

    threshold: float | None
    radius: float | None
    rounding: float | None
    complement: bool
    weighted: bool
    weights: Any
    weights_columns: str | None


class Graph(Law, Given, total=False):
    """A graph that is given or drawn."""

    graph: Any
    n: int | None
    p: float | None
    marginals: bool


class Rs(Theory, Graph, total=False):
    """Those of `rs`."""

    k: int | None
    alpha: float | None
    eps: float | None
    temperature: float
    density: float | None
    solver: str | None
    histograms: bool
    population: int | None
    warmup: int | None
    sweeps: int | None


class OneRsb(Rs, total=False):
    """Those of `one_rsb`."""

    y: float | None
    y_search: str
    samples: int | None


class Covers(Graph, total=False):
    """What `exact` and `search` share."""

    graphs: int
    cover: bool
    independent_set: bool
    backbone: bool
    rewire: str | None
    random_weights: str | None


class Exact(Covers, total=False):
    """Those of `exact`."""

    draw: int | None
    sizes: int | str | None
    temperature: float


class Search(Covers, total=False):
    """Those of `search`."""

    effort: float
    count: bool
    tol: float | None


class Score(Given, total=False):
    """Those of `score`."""

    cover: Any
    independent_set: Any
    solution_format: str | None
    effort: float
