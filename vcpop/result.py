"""One row of results. This class is the only declaration of the columns."""

from dataclasses import Field, dataclass, field, fields
from typing import Any

from vcpop.version import __version__

FORMAT_VERSION = 1


def _column(meaning: str, default: Any = None) -> Any:
    return field(default=default, metadata={"meaning": meaning})


def _error() -> Any:
    return _column("its standard error")


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """What one point gave. Whatever does not apply is None; docs/results.md has the meanings."""

    method: str = _column("`rs`, `1rsb` or `exact`")
    ensemble: str = _column("`poisson`, `regular`, `degrees`, or `graph` for a given graph")
    c: float = _column("mean degree")
    eps: float | None = _column("the cutoff; 0 for none")
    temperature: float = _column("T; 0 for minimum covers", 0.0)
    y: float | None = _column("the 1RSB reweighting, as given or at zero complexity")
    y_err: float | None = _error()
    energy: float = _column("cover size per vertex")
    energy_err: float | None = _error()
    entropy: float = _column("ln(number of covers) per vertex, in nats")
    entropy_err: float | None = _error()
    complexity: float | None = _column("ln(number of states) per vertex")
    complexity_err: float | None = _error()
    entropy_marginal: float | None = _column("the entropy of the marginals, without the cut's term")
    entropy_marginal_err: float | None = _error()
    energy_marginal: float | None = _column("a vertex's mean probability of being covered")
    energy_marginal_err: float | None = _error()
    free_energy: float | None = _column("energy - T entropy, at finite T")
    free_energy_err: float | None = _error()
    cutoff_rate: float | None = _column("the probability that an update is cut")
    cutoff_rate_err: float | None = _error()
    frozen_covered: float | None = _column("the share of vertices that are always covered")
    frozen_covered_err: float | None = _error()
    frozen_uncovered: float | None = _column("the share that are never covered")
    frozen_uncovered_err: float | None = _error()
    parisi_m: float | None = _column("y T, in 1RSB at finite T")
    parisi_m_err: float | None = _error()
    cover_size: int | None = _column("the exact size of a minimum cover of one graph")
    count: str | None = _column("the exact number of them, in decimal digits")
    converged: bool = _column("whether the run equilibrated and reached `tol`")
    rs_holds: bool | None = _column("whether RS holds for this degree law and temperature")
    physical: bool | None = _column("false for a 1RSB level of negative complexity")
    warnings: tuple[str, ...] = _column("what to know before using the row", ())
    graph: str | None = _column("the name of the one graph")
    graph_hash: str | None = _column("SHA-256 of its size, edges and self-loops")
    n: int | None = _column("vertices")
    m: int | None = _column("edges, without self-loops")
    graphs: int | None = _column("how many graphs an exact row covers")
    degrees: str | None = _column("the degree table, as JSON pairs of degree and weight")
    y_search: str | None = _column("what set y: `given`, `grid`, `population` or `graph`")
    tol: float | None = _column("the standard error that was aimed at, on the entropy")
    population: int | None = _column("members in each replica")
    samples: int | None = _column("samples in each class of a survey")
    replicas: int | None = _column("independent runs that the row averages")
    warmup: int | None = _column("sweeps that each replica discarded")
    sweeps: int | None = _column("sweeps that each replica measured")
    seed: int | None = _column("the seed; null in a row that merges several")
    parameters: str = _column("the keyword arguments that make the row again, as JSON")
    point_id: str = _column("a hash of the method and parameters")
    version: str = _column("the vcpop release", __version__)
    format_version: int = _column("the version of these columns", FORMAT_VERSION)

    # Given on request, and no part of the row.
    marginals: Any = field(default=None, compare=False)
    cover: tuple[Any, ...] | None = field(default=None, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The row, as `--json` prints it."""
        row = {column.name: getattr(self, column.name) for column in COLUMNS}
        return row | {"warnings": list(self.warnings)}

    def __repr__(self) -> str:
        shown = (
            "method",
            "graph",
            "c",
            "eps",
            "temperature",
            "y",
            "energy",
            "entropy",
            "entropy_err",
            "cover_size",
            "count",
            "converged",
            "warnings",
        )
        values = ((name, getattr(self, name)) for name in shown)
        return f"Result({', '.join(f'{k}={v!r}' for k, v in values if v not in (None, ()))})"


COLUMNS: tuple[Field[Any], ...] = tuple(column for column in fields(Result) if column.metadata)


def from_row(row: dict[str, Any]) -> Result:
    values = {column.name: row.get(column.name) for column in COLUMNS}
    return Result(**values | {"warnings": tuple(row.get("warnings") or ())})  # type: ignore[arg-type]
