"""The public functions. They load NumPy and Numba only when called."""

# `_computes` supplies the body of each function that computes one point.
# mypy: disable-error-code="empty-body"

import functools
import inspect
import os
import textwrap
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, Unpack, cast, get_args

from vcpop import keywords
from vcpop.errors import InputError, suggestion
from vcpop.limits import DEFAULT_CHECKPOINT_SECONDS
from vcpop.models import METHODS, PARAMETERS, by_own_names, help_of, make_point
from vcpop.result import Result
from vcpop.system import blas, sources  # noqa: F401  (both must see the process as it is now)
from vcpop.system.imports import import_lock
from vcpop.system.machine import allotted_memory, thread_count

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from vcpop.drawn import DrawnGraph
    from vcpop.figures.figure import Limits

    Rows = pd.DataFrame | Iterable[Result] | Result | str | os.PathLike[str]

Function = TypeVar("Function", bound=Callable[..., Result])
_IN_PYTHON = {
    "degrees": "In place of c: a path, a mapping from degree to weight, a list of degrees "
    "or a graph. Write the weights as floats: whole numbers may be refused as ambiguous.",
    "graph": "A path, a NetworkX graph, a SciPy sparse matrix or pairs of vertices; in place of c.",
    "radius": "Take `graph`, a path or an array, as positions, and join those this near or nearer.",
    "weights": "A path, or a mapping from vertex to weight.",
    "draw": "Draw this many distinct minimum covers, or all, as the result's attribute `covers`.",
    "threads": "By default, the cores that the job was given. They change no number.",
}
_RAISES = """Raises
------
InputError
    If an argument or a file cannot be used, or the point would not fit in memory."""


def _described(name: str, method: str) -> str:
    typed, (name,) = name, by_own_names(method, {name: None})
    meaning = _IN_PYTHON.get(name) or help_of(name, METHODS[method])
    if name in METHODS[method].refuses:
        meaning = f"Refused: {METHODS[method].refuses[name]}."
    if name in PARAMETERS and PARAMETERS[name].is_output:
        meaning += f" If true, that is the result's attribute `{name}`."
    return f"{typed}\n{textwrap.indent(textwrap.fill(meaning, 90), '    ')}"


def _spelled_out(declaration: Callable[..., Result], method: str) -> inspect.Signature:
    """Its signature with each keyword and its default in place of **options."""
    signature = inspect.signature(declaration)
    *listed, options = signature.parameters.values()
    if options.kind != options.VAR_KEYWORD:
        return signature
    kinds = get_args(options.annotation)[0].__annotations__
    for name in filter(kinds.__contains__, [*PARAMETERS, "threads"]):
        (own,) = by_own_names(method, {name: None})
        default = PARAMETERS[own].default if own in PARAMETERS else None
        listed.append(
            inspect.Parameter(name, options.KEYWORD_ONLY, default=default, annotation=kinds[name])
        )
    return signature.replace(parameters=listed)


def _computes(method: str) -> Callable[[Function], Function]:
    """Make a signature compute one point, and add its parameters and errors to its docstring."""

    def decorate(declaration: Function) -> Function:
        signature = _spelled_out(declaration, method)

        @functools.wraps(declaration)
        def compute(*positional: Any, **named: Any) -> Result:
            arguments = signature.bind(*positional, **named).arguments
            with import_lock:
                from vcpop.engine.run import Run
                from vcpop.engine.solve import require_memory, solve

                threads = thread_count(arguments.pop("threads", None))
                point = make_point(method, **by_own_names(method, arguments))
                require_memory(point, allotted_memory())
            return solve(point, Run(threads=lambda: threads, max_time=point.max_time))

        listed = "\n".join(_described(name, method) for name in signature.parameters)
        compute.__doc__ = (
            (inspect.getdoc(declaration) or "")
            .replace("Returns\n", f"Parameters\n----------\n{listed}\n\nReturns\n")
            .replace("Examples\n", f"{_RAISES}\n\nExamples\n")
        )
        compute.__signature__ = signature  # type: ignore[attr-defined]
        return cast(Function, compute)

    return decorate


@_computes("rs")
def rs(c: float | None = None, **options: Unpack[keywords.Rs]) -> Result:
    """The replica-symmetric energy and entropy, of an ensemble or of one graph.

    Give one of `c`, `degrees` and `graph`, or `alpha` for K-SAT. None leaves a choice to vcpop.
    No file is written.

    Returns
    -------
    Result
        The row. Its `rs_holds` says whether RS is right there.

    Examples
    --------
    >>> row = vcpop.rs(c=2)
    >>> round(row.energy, 6), round(row.entropy, 3), row.rs_holds
    (0.391963, 0.086, True)
    """


@_computes("1rsb")
def one_rsb(c: float | None = None, **options: Unpack[keywords.OneRsb]) -> Result:
    """The 1RSB energy and entropy, at `y` or where the complexity is zero.

    Give one of `c`, `degrees` and `graph`, or `alpha` for K-SAT. None leaves a choice to vcpop.
    No file is written.

    Returns
    -------
    Result
        The row. Where the surveys are trivial it holds the RS answer, and says so.

    Examples
    --------
    >>> row = vcpop.one_rsb(c=10, eps=1e-10)
    >>> round(row.y, 3), round(row.energy, 6), round(row.entropy, 3)
    (3.069, 0.681743, 0.015)
    """


@_computes("2rsb")
def two_rsb(c: float | None = None, **options: Unpack[keywords.TwoRsb]) -> Result:
    """The ground state of a degree law, with two steps of replica-symmetry breaking.

    A regular graph takes seconds, and any other law up to a few minutes.

    Returns
    -------
    Result
        The row, with `y`, `parisi_m`, `energy_step` and `entropy_step`. It is 1RSB's if that is
        stable. At a given `y` and `m` it has `potential` and both complexities, and no entropy.

    Examples
    --------
    >>> row = vcpop.two_rsb(c=5, ensemble="regular")
    >>> round(row.independence_ratio, 6), round(row.entropy, 4)
    (0.379176, 0.0167)
    """


@_computes("transitions")
def transitions(c: float | None = None, **options: Unpack[keywords.Transitions]) -> Result:
    """The temperatures and densities at which the covers of a degree law cluster and RS fails.

    Returns
    -------
    Result
        The row, with `transition`, `t_dynamic`, `t_condensation` and `t_kesten_stigum`. With
        `gardner` it also has `t_gardner`.

    Examples
    --------
    >>> row = vcpop.transitions(c=20, ensemble="regular")
    >>> row.transition, round(row.t_dynamic, 4), round(row.t_condensation, 4)
    ('discontinuous', 0.2799, 0.2784)
    """


@_computes("exact")
def exact(c: float | None = None, **options: Unpack[keywords.Exact]) -> Result:
    """The exact size and number of minimum covers of `graph`, or their means over drawn graphs.

    It raises `TooHardError` if a graph takes more than `max_time` seconds, or too much memory.

    Returns
    -------
    Result
        The row. For one graph it has `cover_size`, and `count` in decimal digits.

    Examples
    --------
    >>> row = vcpop.exact(graph=[("a", "b"), ("b", "c")], cover=True)
    >>> row.cover_size, row.count, row.cover
    (1, '1', ('b',))
    """


@_computes("search")
def search(c: float | None = None, **options: Unpack[keywords.Search]) -> Result:
    """A small cover of `graph` and a bound on the minimum, or means over drawn graphs.

    On one graph, Ctrl-C or `max_time` gives the best cover so far, in a row that is not converged.

    Returns
    -------
    Result
        The row, with `cover_size`, `lower_bound` and `optimal`. It has an entropy with `count`.

    Examples
    --------
    >>> row = vcpop.search(graph=[(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)], count=True)
    >>> row.cover_size, row.optimal, row.count
    (3, True, '5')
    """


@_computes("score")
def score(graph: Any, **options: Unpack[keywords.Score]) -> Result:
    """Check a cover or an independent set of `graph`, and compare it with a search.

    The solution is a path, a collection of vertices, or a 0 or 1 for each vertex.

    Returns
    -------
    Result
        The row, with `valid`, `solution_size`, `ratio` and `gap`. Its `warnings` name a bad edge.

    Examples
    --------
    >>> row = vcpop.score([("a", "b"), ("b", "c")], independent_set=["b"])
    >>> row.valid, row.ratio, row.gap
    (True, 0.5, 1.0)
    """


def draw_graph(c: float | None = None, **options: Any) -> "DrawnGraph":
    """The graph that `search` draws or rewires from the same arguments.

    Parameters
    ----------
    c, **options
        Those of `search` that set a graph, such as `n`, `p`, `seed`, `random_weights`, or `graph`
        with `rewire`.

    Returns
    -------
    DrawnGraph
        Any function takes it as `graph`, and its weights with `weighted=True`. Its `edges` are
        pairs of places in its `names`. It has `vertex_weights`, and `save(path)`.

    Raises
    ------
    InputError
        If an argument or a file cannot be used.

    Examples
    --------
    >>> graph = vcpop.draw_graph(c=3, n=100, seed=1)
    >>> graph.save("g.dimacs")
    >>> graph.edges.shape, vcpop.exact(graph=graph).count == vcpop.exact(3, n=100, seed=1).count
    ((150, 2), True)
    """
    with import_lock:
        from vcpop.drawn import DrawnGraph

        inspect.signature(search).bind(c, **options)
        return DrawnGraph.of(make_point("search", c=c, **options))


def sweep(
    method: str,
    *,
    out: "str | os.PathLike[str] | None" = None,
    force: bool = False,
    merge: bool = False,
    threads: int | None = None,
    progress: bool = True,
    **parameters: Any,
) -> "pd.DataFrame":
    """Compute a scan of points on all cores.

    Parameters
    ----------
    method
        The name of a command that computes, such as "1rsb".
    out
        A folder or a .parquet file. With it, rows are saved and reused, and an interrupted sweep
        continues, as on the command line. Without it no file is written.
    force
        Compute the points that `out` already has.
    merge
        Combine the seeds of each point into one row. `out` still gets each seed.
    threads
        By default, the cores that the job was given.
    progress
        Whether to show a bar.
    **parameters
        Those of the method's function. Where a command takes VALUES, so does this: a number, a
        list, an array, or a range as text such as "3:10:0.5". `degrees` and `graph` may be
        lists of paths or of graphs. `model` may be a list too; each argument then goes to the
        models that take it.

    Returns
    -------
    pandas.DataFrame
        A row for each point, in the scan's order. A point that fails gives a warning instead.

    Raises
    ------
    InputError
        If an argument or a file cannot be used. Nothing is computed then.

    Examples
    --------
    >>> frame = vcpop.sweep("rs", c=[1, 2], eps=[0, 1e-10], progress=False)
    >>> frame["energy"].round(3).tolist()
    [0.272, 0.272, 0.392, 0.392]
    """
    with import_lock:
        from vcpop.campaign.grid import distinct, expand
        from vcpop.campaign.notebook import run_all
        from vcpop.campaign.runner import Runner
        from vcpop.storage.parquet import to_frame
        from vcpop.storage.store import Store

        if method not in list(METHODS):
            raise InputError(f"unknown method '{method}'; {suggestion(str(method), METHODS)}")
        in_rows = (k for k, each in PARAMETERS.items() if each.identifies or not each.is_output)
        known, parameters = (
            list(filter(METHODS[method].knows, in_rows)),
            by_own_names(method, parameters),
        )
        for name in parameters.keys() - known:
            raise InputError(f"a sweep of {method} has no '{name}'; {suggestion(name, known)}")
        if out == "":
            raise InputError("out is empty; give a folder or a .parquet file")
        store = None if out is None else Store(Path(out).expanduser())
        points, cores = distinct(expand(method, parameters)), thread_count(threads)
        runner = Runner(points, store, cores, DEFAULT_CHECKPOINT_SECONDS, force)
    outcomes = run_all(runner, progress)
    for outcome in outcomes:
        if outcome.failure:
            warnings.warn(f"{outcome.point.label}: {outcome.failure}", stacklevel=2)
    rows = [outcome.result for outcome in outcomes if outcome.result]
    return read_results(rows, merge=True) if merge else to_frame(rows)


def read_results(
    path: "Rows", *more: "Rows", merge: bool = False, older: bool = False
) -> "pd.DataFrame":
    """Read the rows that commands or `sweep` have saved, with any release.

    Parameters
    ----------
    path, *more
        Result folders or .parquet files; or frames or lists of rows that are in memory. Columns
        of your own stay, but are null in a row that merges several.
    merge
        Combine the seeds of each point into one row.
    older
        Also give the rows of a file's earlier states, which are otherwise left out with a warning.

    Returns
    -------
    pandas.DataFrame
        The sorted rows. A stray or damaged file, and a row known to be wrong, give a warning.

    Raises
    ------
    InputError
        If a path does not exist, or the one file that was named holds no results.

    Examples
    --------
    >>> _ = vcpop.sweep("rs", c=1, seed=[0, 1], out="results", progress=False)
    >>> len(vcpop.read_results("results")), len(vcpop.read_results("results", merge=True))
    (2, 1)
    """
    with import_lock:
        from vcpop.storage.parquet import to_frame

    frame = to_frame(_collected([path, *more], merge, older))
    key = ["point_id", "version", "parameters", "graph", "degrees_file"]
    for given in (each for each in (path, *more) if hasattr(each, "columns")):
        own = cast("pd.DataFrame", given)
        shared = [name for name in key if name in own and own[name].notna().any()]
        added = list(own.columns.difference(frame.columns, sort=False))
        frame = frame.merge(own.drop_duplicates(shared)[shared + added], "left", shared)
    return frame


def _collected(given: Sequence[Any], merge: bool, older: bool = False) -> list[Result]:
    with import_lock:
        from vcpop.collection.collect import collect
        from vcpop.collection.frames import results_in

    paths, in_memory = list[Path](), list[Result]()
    for each in given:
        if isinstance(each, str | os.PathLike):
            paths.append(Path(each))
        elif isinstance(each, Result):
            in_memory.append(each)
        elif isinstance(each, Iterable) and not hasattr(each, "columns"):
            in_memory += each
        else:
            in_memory += results_in(each)[0]
    if not all(isinstance(row, Result) for row in in_memory):
        raise InputError("a list must hold results, as vcpop.rs gives them")
    results, notes = collect(paths, merge, in_memory, older)
    for note in notes:
        warnings.warn(note, stacklevel=3)
    return results


def plot(
    results: "Rows | Sequence[Any] | Mapping[Any, Any]",
    x: str | None = None,
    y: str | Sequence[str] | None = None,
    *,
    xlim: "Limits | None" = None,
    ylim: "Limits | Sequence[Limits] | None" = None,
    ax: Any = None,
) -> "Figure":
    """Draw results with their error bars, and with the seeds of each point merged.

    Parameters
    ----------
    results
        A frame of rows, a list of results, or a result folder or file. A frame may have columns
        of your own. Each model gets its own panels. Or the `histograms` or `marginals` of an
        ensemble, as frames or files: one, a list, or a mapping from labels to them.
    x
        Any numeric column, or "n^(-2/3)" or "1/n" for an extrapolation in n. By default, the
        parameter that varies most.
    y
        A numeric column, or several for as many panels. By default, the entropy and the energy.
        For histograms, the quantities to draw.
    xlim, ylim
        The ends of the axes, of which either may be None. `ylim` may be a list, with a pair for
        each panel from the top.
    ax
        Matplotlib axes to draw into, or a list of them. Further panels are left out.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it, and its `savefig` writes it.

    Raises
    ------
    InputError
        If a column is unknown or not numeric, or no row has both.

    Examples
    --------
    >>> frame = vcpop.sweep("rs", c=[1, 2], progress=False)
    >>> vcpop.plot(frame, y="frozen_covered").savefig("frozen.pdf")
    """
    with import_lock:
        from vcpop.collection.frames import rows_of_frame
        from vcpop.figures.figure import Frame, Remarks
        from vcpop.figures.inside import draw_tables, holds_table, tables_in
        from vcpop.figures.plot import draw

        remarks, frame = Remarks([], []), Frame.of(xlim, ylim, ax)
        columns = (y,) if isinstance(y, str) else tuple(y or ())
        several = results if isinstance(results, list | tuple | Mapping) else [results]
        if isinstance(several, Mapping) or any(map(holds_table, several)):
            if x:
                raise InputError("x is for rows, and not for histograms or marginals")
            figure = draw_tables(tables_in(several), columns, remarks, frame)
        elif hasattr(results, "columns"):
            figure = draw(rows_of_frame(results), x, columns, remarks, frame)
        else:
            figure = draw(_collected([results], True), x, columns, remarks, frame)
    for note in remarks.notes:
        warnings.warn(note, stacklevel=2)
    return figure
