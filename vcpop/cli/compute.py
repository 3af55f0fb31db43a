"""The commands that compute points: one for each method."""

import functools
import json
import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from vcpop.cli.shared import PATH, run_options
from vcpop.engine.methods import Method
from vcpop.engine.model import MODELS, model_of
from vcpop.engine.parameters import Parameter
from vcpop.errors import InputError
from vcpop.limits import DEFAULT_CHECKPOINT_SECONDS
from vcpop.models import METHODS, PARAMETERS, make_point

if TYPE_CHECKING:
    from vcpop.campaign.runner import Outcome

log = logging.getLogger("vcpop")
VALUES = "VALUES is a number, a list (1,2,3) or a range with both ends (0.5:10:0.5)."


def _require_side_file(path: Path, is_table: bool, out: Path, given: dict[str, Any]) -> None:
    from vcpop.results.export import require_table_file
    from vcpop.system.files import is_hidden, require_writable_file

    real = os.path.realpath
    files = (given[name] for name in given if PARAMETERS[name].is_file and given[name])
    inputs = (each for file in files for each in (file if isinstance(file, list) else [file]))
    if real(path) in map(real, inputs):
        raise InputError(f"{path} is the input file; choose another name")
    among_rows = Path(real(path)).is_relative_to(real(out))
    if among_rows and not is_hidden(path.name):
        raise InputError(
            f"{path} would stop pandas from reading {out}; move it, or start its name with _"
        )
    (require_table_file if is_table else require_writable_file)(path)


def _write_files(files: dict[str, Path], outcome: "Outcome") -> None:
    """Write the outputs of a point, but never over those of a better attempt at it."""
    from vcpop.results.export import hash_of_file, write_output

    row, better = outcome.result, outcome.better
    assert row
    known = json.loads(better.file_hashes or "{}") if better else {}
    for name, path in files.items():
        if name in known and hash_of_file(path) == known[name]:
            log.warning(f"{path} stays as it is, since it belongs to the better attempt")
            continue
        write_output(model_of(row).output(row, name), path)
        if better:
            log.warning(f"{path} holds this attempt's result, and not that of the row that stays")


def _graph_files(pattern: Path, points: list[Any]) -> dict[Path, Any]:
    """The point whose drawn graph goes into each file."""
    from vcpop.graphs.write import require_graph_ending

    files: dict[Path, Any] = {}
    for point in points:
        if not getattr(point, "n", None):
            raise InputError("--save-graph writes a graph that is drawn with --n")
        if (point.graphs or 1) > 1:
            raise InputError("--save-graph takes a range of --seed, and not --graphs")
        name = str(pattern)
        for field in ("seed", "n", "c", "p"):
            name = name.replace(f"{{{field}}}", f"{getattr(point, field) or 0:.15g}")
        first = files.setdefault(Path(name), point)
        if (first.drawn_from, first.seed) != (point.drawn_from, point.seed):
            raise InputError(f"{name} takes one graph; put {{seed}}, {{n}}, {{c}} or {{p}} into it")
        require_graph_ending(Path(name))
    return files


def _save_graphs(files: dict[Path, Any]) -> None:
    from vcpop.engine.run import Run
    from vcpop.graphs.write import write_graph
    from vcpop.models.vertex_cover.rows.instances import graph_of

    for path, point in files.items():
        write_graph(graph_of(point, Run()), path)
        log.info(f"wrote {path}")


def _compute(
    method: str,
    out: Path | None,
    force: bool,
    threads: int | None,
    checkpoint_every: float | None,
    as_json: bool,
    save_graph: Path | None = None,
    **given: Any,
) -> int:
    from vcpop.campaign.grid import expand
    from vcpop.campaign.runner import Runner
    from vcpop.cli.execute import execute
    from vcpop.results.store import Store
    from vcpop.system.machine import thread_count

    # A repeated option adds values; Click would keep only the last.
    given = {k: list(v) or None if isinstance(v, tuple) else v for k, v in given.items()}
    store = Store(out or Path("results"))
    files = {name: path for name, path in given.items() if PARAMETERS[name].is_output and path}
    points = expand(method, given | dict.fromkeys(files, True))
    graph_files = _graph_files(save_graph, points) if save_graph else {}
    paths = [*files.values(), *graph_files]
    if len(set(map(os.path.realpath, paths))) < len(paths):
        raise InputError("give the cover, the marginals and each other output different files")
    for path in graph_files:
        _require_side_file(path, False, store.path, given)
    for name, path in files.items():
        if len(points) > 1:
            raise InputError(f"{path} takes one point, and the options give {len(points)}")
        _require_side_file(path, PARAMETERS[name].is_table, store.path, given)
    every = checkpoint_every or DEFAULT_CHECKPOINT_SECONDS

    runner = Runner(points, store, thread_count(threads), every, force)
    if graph_files:
        _save_graphs(graph_files)
    return execute(runner, as_json, write_files=functools.partial(_write_files, files)).status


def _option(parameter: Parameter, method: Method) -> click.Option:
    meaning = method.help.get(parameter.name, parameter.help)
    kind: dict[str, Any] = {
        "metavar": parameter.metavar,
        "multiple": parameter.is_axis or parameter.may_repeat,
    }
    if parameter.is_output:
        meaning = f"Write {meaning[0].lower()}{meaning[1:]}"
        kind = {"type": PATH, "metavar": "FILE"}
    elif parameter.kind is bool:
        kind = {"is_flag": True}
    is_refused = parameter.name in method.refuses
    return click.Option([f"--{parameter.flag}"], help=meaning, hidden=is_refused, **kind)


def _command(method: Method) -> click.Command:
    def callback(**arguments: Any) -> int:
        return _compute(method.name, **arguments)

    params = [_option(each, method) for name, each in PARAMETERS.items() if method.knows(name)]
    if method.knows("n") and "n" not in method.refuses:
        meaning = "Write the drawn graph: .txt, .dimacs or .metis. {seed} gives a file for each."
        params.append(click.Option(["--save-graph"], type=PATH, metavar="FILE", help=meaning))
    describe = click.command(method.name, params=params, help=method.summary, epilog=VALUES)
    return describe(run_options(callback))


COMMANDS = [_command(method) for method in METHODS.values()]


@click.command("compile")
def compile_kernels() -> None:
    """Compile every kernel for this CPU, ahead of a batch of jobs."""
    from vcpop.engine.run import Run
    from vcpop.engine.solve import solve
    from vcpop.simd.cache_folder import writable_folder

    folder = writable_folder()
    if folder is None:
        raise InputError("no folder can hold the compiled kernels; set VCPOP_CACHE_DIR")
    for model in MODELS.values():
        for method, arguments in (each for solver in model.solvers() for each in solver.examples):
            solve(make_point(method, **arguments), Run())
    click.echo(f"the kernels are in {folder}")
