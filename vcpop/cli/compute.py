"""The commands that compute points: one for each method."""

from pathlib import Path
from typing import Any

import click

from vcpop.cli.shared import NO_FILE, PATH, PATH_OR_FLAG, run_options
from vcpop.engine.methods import Method
from vcpop.engine.model import MODELS
from vcpop.engine.parameters import Parameter
from vcpop.errors import InputError
from vcpop.limits import DEFAULT_CHECKPOINT_SECONDS
from vcpop.models import METHODS, PARAMETERS, help_of, make_point

VALUES = "VALUES is a number, a list (1,2,3) or a range with both ends (0.5:10:0.5)."


def _compute(
    method: str,
    out: Path | None,
    force: bool,
    threads: int | None,
    checkpoint_every: float | None,
    as_json: bool,
    **given: Any,
) -> int:
    from vcpop.campaign.files import PointFiles
    from vcpop.campaign.runner import Runner
    from vcpop.cli.execute import execute
    from vcpop.storage.store import Store
    from vcpop.system.machine import thread_count

    store, files = Store(out or Path("results")), PointFiles()
    # A repeated option adds values; Click would keep only the last.
    files.add(method, {k: list(v) or None if isinstance(v, tuple) else v for k, v in given.items()})
    files.require_writable(store)
    every = checkpoint_every or DEFAULT_CHECKPOINT_SECONDS
    runner = Runner(files.points, store, thread_count(threads), every, force, files.outputs)
    files.save_graphs()
    return execute(runner, as_json, write_files=files.write).status


def _option(parameter: Parameter, method: Method) -> click.Option:
    meaning = help_of(parameter.name, method)
    kind: dict[str, Any] = {
        "metavar": parameter.metavar,
        "multiple": parameter.is_axis or parameter.may_repeat,
    }
    if parameter.is_output:
        meaning = f"Write {meaning[0].lower()}{meaning[1:]}"
        kind = {"type": PATH, "metavar": "FILE"}
        if parameter.identifies:  # it adds to the row, so it is of use without a file
            meaning += " Without FILE, only the row has it."
            kind = {
                "type": PATH_OR_FLAG,
                "metavar": "[FILE]",
                "is_flag": False,
                "flag_value": NO_FILE,
            }
    elif parameter.kind is bool:
        kind = {"is_flag": True}
    is_refused = parameter.name in method.refuses
    return click.Option(
        [f"--{parameter.flag}", parameter.name], help=meaning, hidden=is_refused, **kind
    )


def _command(method: Method) -> click.Command:
    def callback(**arguments: Any) -> int:
        return _compute(method.name, **arguments)

    params = [_option(each, method) for name, each in PARAMETERS.items() if method.knows(name)]
    if method.knows("n") and "n" not in method.refuses:
        meaning = "Write the drawn graph: .txt, .dimacs, .metis or .graphml. {seed} gives several."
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
    for solver in (solver for model in MODELS.values() for solver in model.solvers()):
        solver.load_kernels()
        for method, arguments in solver.examples:
            solve(make_point(method, **arguments), Run())
    click.echo(f"the kernels are in {folder}")
