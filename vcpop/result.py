"""One row of results, with the only declaration of its columns.

To add a column, declare it in `Result` and let a solver put it into its draft. Parquet, JSON, the
screen, LaTeX, figures and means all follow from the declaration.
"""

import math
from collections.abc import Callable
from dataclasses import Field, dataclass, field, fields
from typing import Any, NamedTuple

from vcpop.version import __version__

FORMAT_VERSION = 7
_IN_REPR = """model method graph c alpha eps temperature density y energy entropy entropy_err
    cover_size cover_weight optimal count energy_z valid ratio gap phase transition
    t_dynamic t_condensation status converged warnings""".split()  # noqa: SIM905


class Column(NamedTuple):
    """What the rest of vcpop needs to know of a column. Those of parameters need only a meaning."""

    meaning: str  # as docs/results.md gives it
    heading: str = ""  # on the screen; by default its name
    symbol: str = ""  # as TeX, for the heading of a table in a paper
    label: str = ""  # of a figure's axis, before its symbol; {variable} is what it is per
    # For a value with an error: in which rows the usual table shows it. The order there is that of
    # the declarations.
    is_shown: Callable[["Result"], object] | None = None
    is_averaged: bool = False  # whether a mean over graphs takes its mean


def _column(meaning: str, default: Any = None, **details: Any) -> Any:
    return field(default=default, metadata={"column": Column(meaning, **details)})


def _always(row: "Result") -> bool:
    return True


def _is_of_graphs(row: "Result") -> bool:
    return bool(row.graphs)


def _is_rewired(row: "Result") -> bool:
    return bool(row.rewire)


def _shows_core(row: "Result") -> bool:
    """For a user's own graph, unless its row is a score."""
    return bool(row.graphs and row.ensemble == "graph" and not row.valid)


def _shows_ratio(row: "Result") -> bool:
    """It repeats the energy, and so is shown only where people compare solvers by it."""
    is_without_cutoff = row.y and row.eps == 0
    return bool(row.ratio_is_bound or row.first_moment_bound or is_without_cutoff)


def _error() -> Any:
    return _column("its standard error")


class Sighting(NamedTuple):
    """An occasion on which a command found the files of a row as that row has them."""

    places: tuple[str, ...]  # their absolute paths
    changed: int  # the latest `InputFile.changed` among them
    time: int  # in nanoseconds


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """What one point gave, with an attribute for each column of docs/results.md.

    Whatever does not apply is None. A measured value `x` has its standard error in `x_err`. Read
    `converged` and `warnings` before using a number.

    Examples
    --------
    >>> row = vcpop.rs(c=1)
    >>> row.converged, row.entropy_err < 1e-4, row.to_dict()["c"]
    (True, True, 1.0)
    """

    model: str = _column("`vertex-cover`, `spin-glass` or `ksat`", "vertex-cover")
    method: str = _column("the command that made the row, such as `1rsb`")
    ensemble: str = _column(
        "`poisson`, `regular`, `power-law`, `degrees`, or `graph` for a given graph"
    )
    c: float = _column("mean degree")
    gamma: float | None = _column("a power law's exponent")
    min_degree: int | None = _column("its least degree")
    max_degree: int | None = _column("its largest degree")
    k: int | None = _column("K-SAT: literals in a clause")
    alpha: float | None = _column("K-SAT: clauses per variable")
    eps: float | None = _column("the cutoff; 0 for none")
    temperature: float | None = _column("T; 0 for minimum covers", 0.0)
    temperature_err: float | None = _column("its standard error, where a density sets it")
    density: float | None = _column("the share of the vertices in the independent set, as given")
    chemical_potential: float | None = _column(
        "1 / T; negative at a low density",
        heading="mu",
        symbol=r"\mu",
        label="chemical potential",
        is_shown=lambda row: row.density,
    )
    chemical_potential_err: float | None = _error()
    y: float | None = _column(
        "the 1RSB reweighting, as given or at zero complexity", is_shown=_always
    )
    y_err: float | None = _error()
    parisi_m: float | None = _column(
        "y T in 1RSB at finite T; in 2RSB another parameter, the m of its groups",
        heading="m",
        symbol="m",
        label="Parisi parameter",
        is_shown=_always,
    )
    parisi_m_err: float | None = _error()
    log_hardness: float | None = _column(
        "its logarithm; over several graphs, the mean of that",
        is_shown=lambda row: row.graphs != 1,
        is_averaged=True,
    )
    log_hardness_err: float | None = _error()
    core: float | None = _column(
        "at T = 0: the share of the vertices that leaf removal leaves",
        label="share in the core",
        is_shown=_shows_core,
        is_averaged=True,
    )
    core_err: float | None = _error()
    energy: float | None = _column(
        "per variable: cover size or weight, H of the spin glass, or violated clauses",
        label="energy per {variable}",
        is_shown=lambda row: not row.valid,
        is_averaged=True,
    )
    energy_err: float | None = _error()
    energy_spread: float | None = _column(
        "the standard deviation of the energy over the graphs", is_shown=_is_rewired
    )
    energy_spread_err: float | None = _error()
    energy_z: float | None = _column(
        "the given graph's energy less the mean of its rewirings, over their spread",
        is_shown=_always,
    )
    energy_z_err: float | None = _error()
    set_weight_per_vertex: float | None = _column(
        "that weight over n, or its mean over graphs",
        is_shown=lambda row: row.random_weights,
        is_averaged=True,
    )
    set_weight_per_vertex_err: float | None = _error()
    independence_ratio: float | None = _column(
        "1 - energy: the share of the vertices left uncovered", is_shown=_shows_ratio
    )
    independence_ratio_err: float | None = _error()
    entropy: float | None = _column(
        "ln(number of configurations) per variable, in nats; in 1RSB, of those in one state",
        label="entropy per {variable} (nats)",
        is_shown=_always,
        is_averaged=True,
    )
    entropy_err: float | None = _error()
    entropy_spread: float | None = _column("that of the entropy", is_shown=_is_rewired)
    entropy_spread_err: float | None = _error()
    entropy_z: float | None = _column("likewise for the entropy", is_shown=_always)
    entropy_z_err: float | None = _error()
    frozen_covered: float | None = _column(
        "the share of vertices that are always covered; in 1RSB and 2RSB, within one state",
        label="share always covered",
        is_shown=_is_of_graphs,
        is_averaged=True,
    )
    frozen_covered_err: float | None = _error()
    frozen_uncovered: float | None = _column(
        "the share that are never covered; likewise within one state",
        label="share never covered",
        is_shown=_is_of_graphs,
        is_averaged=True,
    )
    frozen_uncovered_err: float | None = _error()
    potential: float | None = _column(
        "2RSB: the potential at the row's y and m; in the ground state it is the energy",
        symbol=r"\Phi",
        is_shown=lambda row: row.y_search == "given",
    )
    potential_err: float | None = _error()
    free_energy: float | None = _column(
        "energy - T entropy, at finite T", label="free energy per {variable}", is_shown=_always
    )
    free_energy_err: float | None = _error()
    complexity: float | None = _column(
        "ln(number of states) per variable",
        label="complexity per {variable} (nats)",
        is_shown=lambda row: row.complexity,
    )
    complexity_err: float | None = _error()
    group_complexity: float | None = _column(
        "2RSB: ln(number of groups of states) per vertex; `complexity` is then that within a group",
        label="complexity of the groups (nats)",
        is_shown=lambda row: row.y_search == "given",
    )
    group_complexity_err: float | None = _error()
    t_dynamic: float | None = _column(
        "a temperature: below it the covers form clusters",
        symbol=r"T_\mathrm{d}",
        label="dynamic temperature",
        is_shown=_always,
    )
    t_dynamic_err: float | None = _error()
    t_condensation: float | None = _column(
        "a temperature: below it a few clusters dominate, and RS fails",
        symbol=r"T_\mathrm{c}",
        label="condensation temperature",
        is_shown=_always,
    )
    t_condensation_err: float | None = _error()
    t_kesten_stigum: float | None = _column(
        "a temperature: below it RS is unstable to small changes",
        symbol=r"T_\mathrm{KS}",
        label="Kesten-Stigum temperature",
        is_shown=_always,
    )
    t_kesten_stigum_err: float | None = _error()
    t_gardner: float | None = _column(
        "a temperature: just below it 1RSB is unstable, and from there to the condensation stable",
        symbol=r"T_\mathrm{G}",
        label="Gardner temperature",
        is_shown=_always,
    )
    t_gardner_err: float | None = _error()
    density_dynamic: float | None = _column(
        "the density at `t_dynamic`",
        symbol=r"\rho_\mathrm{d}",
        label="dynamic density",
        is_shown=_always,
    )
    density_dynamic_err: float | None = _error()
    density_condensation: float | None = _column(
        "the density at `t_condensation`",
        symbol=r"\rho_\mathrm{c}",
        label="condensation density",
        is_shown=_always,
    )
    density_condensation_err: float | None = _error()
    density_gardner: float | None = _column(
        "the density at `t_gardner`",
        symbol=r"\rho_\mathrm{G}",
        label="Gardner density",
        is_shown=_always,
    )
    density_gardner_err: float | None = _error()
    density_largest: float | None = _column(
        "that of the ground state: RS, 1RSB or 2RSB",
        symbol=r"\rho_\mathrm{max}",
        label="largest density",
        is_shown=_always,
    )
    density_largest_err: float | None = _error()
    energy_threshold: float | None = _column(
        "1RSB at T = 0: the energy of the most numerous states, at the top of the complexity",
        symbol=r"x_\mathrm{th}",
        label="threshold energy",
    )
    energy_threshold_err: float | None = _error()
    energy_gardner: float | None = _column(
        "only the states below this energy are stable; null unless the ground state is stable",
        symbol=r"x_\mathrm{G}",
        label="Gardner energy",
    )
    energy_gardner_err: float | None = _error()
    energy_step: float | None = _column(
        "the energy of 2RSB, less that of 1RSB", symbol=r"\Delta x", label="energy: 2RSB less 1RSB,"
    )
    energy_step_err: float | None = _error()
    entropy_step: float | None = _column(
        "the entropy of 2RSB, less that of 1RSB without a cutoff",
        symbol=r"\Delta s",
        label="entropy: 2RSB less 1RSB,",
    )
    entropy_step_err: float | None = _error()
    overlap_within: float | None = _column(
        "the share of the vertices that two covers of one state both leave uncovered",
        symbol="q_1",
        label="overlap within a state",
    )
    overlap_within_err: float | None = _error()
    overlap_between: float | None = _column(
        "the same for covers of two states; in RS the two overlaps are equal",
        symbol="q_0",
        label="overlap between states",
    )
    overlap_between_err: float | None = _error()
    entropy_bound: float | None = _column(
        "regular and Poisson graphs at T > 0: the first-moment bound on the entropy at this density"
    )
    entropy_bound_err: float | None = _error()
    entropy_marginal: float | None = _column("the entropy of the marginals, without the cut's term")
    entropy_marginal_err: float | None = _error()
    energy_marginal: float | None = _column("the energy again, from the marginals")
    energy_marginal_err: float | None = _error()
    cutoff_rate: float | None = _column("the probability that an update is cut")
    cutoff_rate_err: float | None = _error()
    frozen: float | None = _column(
        "spin glass and K-SAT: the share of frozen variables; in 1RSB, within one state",
        label="share of frozen variables",
    )
    frozen_err: float | None = _error()
    bug_gain: float | None = _column(
        "the type II stability parameter: stable below 1", label="bug gain (type II)"
    )
    bug_gain_err: float | None = _error()
    survey_gain: float | None = _column(
        "the type I stability parameter: stable below 1", label="survey gain (type I)"
    )
    survey_gain_err: float | None = _error()
    rs_gain: float | None = _column("the stability parameter of RS: stable below 1")
    rs_gain_err: float | None = _error()
    transition: str | None = _column("`none`, `continuous` or `discontinuous`")
    density_kesten_stigum: float | None = _column("the density at `t_kesten_stigum`")
    density_kesten_stigum_err: float | None = _error()
    ground_state_stable: bool | None = _column("whether 1RSB is stable there; null if RS holds")
    cover_size: int | None = _column(
        "of one graph: the minimum, or the smallest that was found", heading="cover"
    )
    lower_bound: int | None = _column("no cover of the graph is smaller", heading="bound")
    first_moment_bound: int | None = _column(
        "fewer than one in a hundred graphs like this drawn one has a larger independent set"
    )
    cover_weight: float | None = _column(
        "with weights: that of the lightest cover that was found", heading="weight"
    )
    set_weight: float | None = _column(
        "with weights: that of the independent set; with `--complement`, of the clique"
    )
    weight_bound: float | None = _column("with weights: no cover of the graph is lighter")
    optimal: bool | None = _column("whether the cover meets its bound, on every graph of the row")
    count: str | None = _column("the exact number of minimum covers, in decimal digits")
    counts: str | None = _column(
        "the numbers of covers of the smallest sizes, joined by commas; of several graphs, "
        "geometric means"
    )
    log_counts_errors: str | None = _column("the standard errors of the logarithms of those means")
    hardness: float | None = _column(
        "the second count, over the first times the size of the independent set"
    )
    null_distribution: str | None = _column(
        "the graph's own energy and entropy, and histograms of its rewirings, as JSON"
    )
    valid: bool | None = _column("whether the solution given to `score` is a cover or a set")
    solution_size: int | None = _column("its number of vertices")
    solution_weight: float | None = _column("with weights: its weight")
    ratio: float | None = _column(
        "its size or weight over the best that vcpop found", label="solution over the best found"
    )
    gap: float | None = _column("by how much it misses the proven bound")
    solution: str | None = _column("the name of its file")
    converged: bool = _column("whether the run equilibrated and reached `tol`")
    rs_holds: bool | None = _column("whether RS holds for this degree law and temperature")
    stable: bool | None = _column(
        "whether each gain is below 1; null if their errors leave that open"
    )
    status: str | None = _column("`exact`, `stable` (so believed exact) or `approximation`")
    status_reason: str | None = _column("why it is an approximation, in a few words")
    phase: str | None = _column(
        "covers at T > 0: `liquid`, `clustered` or `condensed`; other models in 1RSB: "
        "`trivial`, `zero-energy` or `finite-y`"
    )
    physical: bool | None = _column("whether the states that the row describes exist")
    warnings: tuple[str, ...] = _column("what to know before using the row", (), heading="notes")
    do_not_quote: str | None = _column("the columns that a note warns against, joined by commas")
    entropy_allowance: float | None = _column(
        "the part of `entropy_err` that allows for bias, which more seeds do not lower"
    )
    entropy_doubt: float | None = _column(
        "how far a convention of the method may move the entropy, beyond its error"
    )
    ratio_is_bound: bool | None = _column("whether `independence_ratio` is a proven upper bound")
    graph: str | None = _column("the name of the one graph")
    graph_hash: str | None = _column(
        "SHA-256 of its size, edges, self-loops and any weights in use"
    )
    n: int | None = _column("vertices")
    p: float | None = _column("the chance of each edge, where G(n, p) was drawn")
    m: int | None = _column("edges, without self-loops")
    graphs: int | None = _column("how many graphs a row of `exact` or `search` covers")
    rewire: str | None = _column("what rewiring kept: `degrees` or `correlations`")
    random_weights: str | None = _column("the law of a drawn graph's weights")
    degrees: str | None = _column("the degree table, as JSON pairs of degree and weight")
    degrees_file: str | None = _column("the name of its file")
    solver: str | None = _column(
        "what made an ensemble's entropy: `population`, `grid` or `calibrated`"
    )
    y_search: str | None = _column(
        "what set y: `given`, `grid`, `population`, `graph` or `typical`"
    )
    tol: float | None = _column("the standard error that was aimed at, on the entropy")
    population: int | None = _column("members in each replica")
    samples: int | None = _column("samples in each class of a survey")
    replicas: int | None = _column("independent runs that the row averages")
    warmup: int | None = _column("sweeps that each replica discarded")
    sweeps: int | None = _column("sweeps that each replica measured")
    seed: int | None = _column("the seed; null in a row that merges several")
    parameters: str = _column("the keyword arguments that make the row again, as JSON")
    inputs: str | None = _column("the path and the SHA-256 of each file that was read, as JSON")
    file_hashes: str | None = _column("SHA-256 of the covers and tables that were written, as JSON")
    point_id: str = _column("a hash of the method and parameters")
    version: str = _column("the vcpop release", __version__)
    format_version: int = _column("the version of these columns", FORMAT_VERSION)

    # The wall time of the run that finished the row. It is no column, as those repeat exactly.
    seconds: float | None = field(default=None, compare=False)
    _seeds: tuple["Result", ...] = field(default=(), compare=False)  # the rows that it merges
    _sightings: tuple[Sighting, ...] = field(default=(), compare=False)  # no column either
    # Given on request, and no part of the row.
    marginals: Any = field(default=None, compare=False)
    histograms: Any = field(default=None, compare=False)
    backbone: Any = field(default=None, compare=False)
    cover: tuple[Any, ...] | None = field(default=None, compare=False)
    independent_set: tuple[Any, ...] | None = field(default=None, compare=False)
    covers: tuple[tuple[Any, ...], ...] | None = field(default=None, compare=False)
    independent_sets: tuple[tuple[Any, ...], ...] | None = field(default=None, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The row as a dictionary of its columns."""
        row = {column.name: getattr(self, column.name) for column in COLUMNS}
        return row | {"warnings": list(self.warnings)}

    def __repr__(self) -> str:
        values = ((name, getattr(self, name)) for name in _IN_REPR)
        return f"Result({', '.join(f'{k}={v!r}' for k, v in values if v not in (None, ()))})"


COLUMNS: tuple[Field[Any], ...] = tuple(column for column in fields(Result) if column.metadata)
DECLARED: dict[str, Column] = {each.name: each.metadata["column"] for each in COLUMNS}
MEASURED = [column.name.removesuffix("_err") for column in COLUMNS if column.name.endswith("_err")]


def from_row(row: dict[str, Any]) -> Result:
    """The result for a dictionary of columns; one that its release lacked takes its default."""
    values = {each.name: row[each.name] for each in COLUMNS if row.get(each.name) is not None}
    values["temperature"] = row.get("temperature", 0.0)  # the one default that may be null
    values["warnings"] = tuple(values.get("warnings", ()))
    return Result(**values)


def strict_json(values: dict[str, Any]) -> dict[str, Any]:
    """The values with infinity, which JSON lacks, as the text "inf", which `float` reads."""
    return {name: "inf" if value == math.inf else value for name, value in values.items()}
