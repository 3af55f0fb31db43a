"""The public functions. They write no file, and load NumPy and Numba only when called."""

import os
from typing import TYPE_CHECKING, Any

from vcpop.imports import import_lock
from vcpop.limits import DEFAULT_EXACT_SECONDS
from vcpop.result import Result

if TYPE_CHECKING:
    import pandas as pd


def _compute(method: str, threads: int | None, **arguments: Any) -> Result:
    with import_lock:
        from vcpop.machine import allotted_memory, thread_count
        from vcpop.point import make_point
        from vcpop.solvers.run import Run
        from vcpop.solvers.sizing import require_memory
        from vcpop.solvers.solve import solve

    count = thread_count(threads)
    point = make_point(method, **arguments)
    require_memory(point, allotted_memory())
    return solve(point, Run(threads=lambda: count, max_time=point.max_time))


def rs(
    c: float | None = None,
    *,
    eps: float | None = None,
    temperature: float = 0.0,
    ensemble: str = "poisson",
    degrees: Any = None,
    graph: Any = None,
    format: str | None = None,
    complement: bool = False,
    n: int | None = None,
    marginals: bool = False,
    tol: float | None = None,
    max_time: float | None = None,
    population: int | None = None,
    warmup: int | None = None,
    sweeps: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Result:
    """The replica-symmetric energy and entropy, of an ensemble or of one graph.

    Give one of `c`, `degrees` (a path, a mapping, or pairs of degree and weight) and `graph` (a
    path, a NetworkX graph, a SciPy sparse matrix or an array of edges). The other arguments are
    the options of `vcpop rs`; None leaves the choice to vcpop. With `marginals`, the result has a
    DataFrame of that name. Bad input raises `InputError`.
    """
    return _compute("rs", **locals())


def one_rsb(
    c: float | None = None,
    *,
    eps: float | None = None,
    y: float | None = None,
    y_search: str = "grid",
    temperature: float = 0.0,
    ensemble: str = "poisson",
    degrees: Any = None,
    graph: Any = None,
    format: str | None = None,
    complement: bool = False,
    n: int | None = None,
    marginals: bool = False,
    tol: float | None = None,
    max_time: float | None = None,
    population: int | None = None,
    samples: int | None = None,
    warmup: int | None = None,
    sweeps: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Result:
    """The 1RSB energy and entropy, at `y` or where the complexity is zero.

    The arguments are those of `rs` and the options of `vcpop 1rsb`.
    """
    return _compute("1rsb", **locals())


def exact(
    c: float | None = None,
    *,
    n: int | None = None,
    graphs: int = 1,
    ensemble: str = "poisson",
    degrees: Any = None,
    graph: Any = None,
    format: str | None = None,
    complement: bool = False,
    cover: bool = False,
    max_time: float = DEFAULT_EXACT_SECONDS,
    seed: int = 0,
    threads: int | None = None,
) -> Result:
    """The exact size and number of minimum covers of `graph`, or their means over drawn graphs.

    With `cover`, the result's attribute of that name holds one minimum cover. A graph that takes
    more than `max_time` seconds raises `TooHardError`.
    """
    return _compute("exact", **locals())


def read_results(
    path: "str | os.PathLike[str]", *more: "str | os.PathLike[str]", merge: bool = False
) -> "pd.DataFrame":
    """The sorted rows of result folders or files; with `merge`, one row for all seeds of a point.

    A stray or damaged file is skipped, with a warning that names it.
    """
    with import_lock:
        import warnings
        from pathlib import Path

        from vcpop.results.collect import collect
        from vcpop.results.parquet import to_frame

    results, notes = collect([Path(each) for each in (path, *more)], merge)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return to_frame(results)
