"""The commands that compute points: rs, 1rsb, exact and search."""

import os
from pathlib import Path
from typing import Any

import click

from vcpop.cli.shared import PATH, run_options
from vcpop.engine.parameters import Parameter
from vcpop.errors import InputError
from vcpop.limits import DEFAULT_CHECKPOINT_SECONDS
from vcpop.models import PARAMETERS
from vcpop.result import Result

SUMMARIES = {
    "rs": "Replica-symmetric energy and entropy; exact up to c = e.",
    "1rsb": "Energy and entropy with one step of replica-symmetry breaking.",
    "exact": "The exact size and number of minimum covers.",
    "search": "A small cover of any graph, a bound on the minimum, and the number of such covers.",
}
VALUES = "VALUES is a number, a list (1,2,3) or a range with both ends (0.5:10:0.5)."


def _require_side_file(path: Path, is_table: bool, out: Path, given: dict[str, Any]) -> None:
    from vcpop.results.export import require_table_file
    from vcpop.system.files import is_hidden, require_writable_file

    real = os.path.realpath
    if real(path) in (real(given[name]) for name in ("graph", "degrees") if given.get(name)):
        raise InputError(f"{path} is the input file; choose another name")
    among_rows = Path(real(path)).is_relative_to(real(out))
    if among_rows and not is_hidden(path.name):
        raise InputError(
            f"{path} would stop pandas from reading {out}; move it, or start its name with _"
        )
    (require_table_file if is_table else require_writable_file)(path)


def _compute(
    method: str,
    out: Path | None,
    force: bool,
    threads: int | None,
    checkpoint_every: float | None,
    as_json: bool,
    **given: Any,
) -> int:
    from vcpop.campaign.grid import expand
    from vcpop.campaign.runner import Runner
    from vcpop.cli.execute import execute
    from vcpop.results.export import write_output
    from vcpop.results.store import Store
    from vcpop.system.machine import thread_count

    # A repeated option adds values; Click would keep only the last.
    given = {k: list(v) or None if isinstance(v, tuple) else v for k, v in given.items()}
    store = Store(out or Path("results"))
    files = {name: path for name, path in given.items() if PARAMETERS[name].is_output and path}
    points = expand(method, given | dict.fromkeys(files, True))
    if len({os.path.realpath(path) for path in files.values()}) < len(files):
        raise InputError("give the cover and the independent set different files")
    for name, path in files.items():
        if len(points) > 1:
            raise InputError(f"{path} takes one point, and the options give {len(points)}")
        _require_side_file(path, name == "marginals", store.path, given)
    every = checkpoint_every or DEFAULT_CHECKPOINT_SECONDS

    def write_files(result: Result) -> None:
        for name, path in files.items():
            write_output(getattr(result, name), path)

    runner = Runner(points, store, thread_count(threads), every, force)
    return execute(runner, as_json, write_files=write_files).status


def _option(parameter: Parameter) -> click.Option:
    flags = [f"--{parameter.flag}"]
    if parameter.is_output:
        meaning = f"Write {parameter.help[0].lower()}{parameter.help[1:]}"
        return click.Option(flags, type=PATH, metavar="FILE", help=meaning)
    if parameter.kind is bool:
        return click.Option(flags, is_flag=True, help=parameter.help)
    return click.Option(
        flags, metavar=parameter.metavar, help=parameter.help, multiple=parameter.is_axis
    )


def _command(method: str) -> click.Command:
    def callback(**arguments: Any) -> int:
        return _compute(method, **arguments)

    params = [_option(each) for each in PARAMETERS.values() if method in each.methods]
    describe = click.command(method, params=params, help=SUMMARIES[method], epilog=VALUES)
    return describe(run_options(callback))


COMMANDS = [_command(method) for method in SUMMARIES]


@click.command("compile")
def compile_kernels() -> None:
    """Compile every kernel for this CPU, ahead of a batch of jobs."""
    import vcpop
    from vcpop.simd.cache import writable_folder

    folder = writable_folder()
    if folder is None:
        raise InputError("no folder can hold the compiled kernels; set VCPOP_CACHE_DIR")
    brief: dict[str, Any] = {"warmup": 0, "sweeps": 4, "threads": 1}
    for function in (vcpop.rs, vcpop.one_rsb):
        function(c=4, population=256, **brief)
        function(graph=[(0, 1), (1, 2), (2, 0)], **brief)
    vcpop.rs(c=1, tol=1e-6)
    vcpop.rs(c=1, temperature=1, population=256, **brief)
    vcpop.rs(model="ksat", alpha=1, population=256, **brief)
    vcpop.search(c=10, n=200, count=True, effort=0.01)
    click.echo(f"the kernels are in {folder}")
