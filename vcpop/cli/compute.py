"""The commands that compute points: rs, 1rsb and exact."""

import os
from pathlib import Path
from typing import Any

import click

from vcpop.cli.shared import PATH, run_options
from vcpop.errors import InputError
from vcpop.limits import DEFAULT_CHECKPOINT_SECONDS
from vcpop.options import OPTIONS

SUMMARIES = {
    "rs": "Replica-symmetric energy and entropy; exact up to c = e.",
    "1rsb": "Energy and entropy with one step of replica-symmetry breaking.",
    "exact": "The exact size and number of minimum covers.",
}
VALUES = "VALUES is a number, a list (1,2,3) or a range with both ends (0.5:10:0.5)."


def _require_side_file(path: Path, is_table: bool, out: Path, given: dict[str, Any]) -> None:
    from vcpop.files import is_hidden, require_writable_file
    from vcpop.results.export import require_table_file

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
    marginals: Path | None = None,
    cover: Path | None = None,
    **given: Any,
) -> int:
    from vcpop.campaign.grid import expand
    from vcpop.campaign.runner import Runner
    from vcpop.cli.execute import execute
    from vcpop.machine import thread_count
    from vcpop.results.export import write_cover, write_table
    from vcpop.results.store import Store

    # A repeated option adds values; Click would keep only the last.
    given = {k: list(v) or None if isinstance(v, tuple) else v for k, v in given.items()}
    store = Store(out or Path("results"))
    points = expand(method, given, marginals=bool(marginals), cover=bool(cover))
    if side_file := marginals or cover:
        if len(points) > 1:
            raise InputError(f"{side_file} takes one point, and the options give {len(points)}")
        _require_side_file(side_file, bool(marginals), store.path, given)
    every = checkpoint_every or DEFAULT_CHECKPOINT_SECONDS
    finished = execute(Runner(points, store, thread_count(threads), every, force), as_json)
    for result in [outcome.result for outcome in finished.outcomes if outcome.result]:
        if marginals:
            write_table(result.marginals, marginals)
        if cover:
            write_cover(result.cover or (), cover)
    return finished.status


def _command(method: str) -> click.Command:
    def callback(**arguments: Any) -> int:
        return _compute(method, **arguments)

    params: list[click.Parameter] = [
        click.Option(
            [f"--{option.flag}"],
            metavar=option.metavar or None,
            help=option.help,
            is_flag=option.kind is bool,
            multiple=option.is_axis,
        )
        for option in OPTIONS.values()
        if method in option.methods
    ]
    if method == "exact":
        flag, meaning = "--cover", "Write one minimum cover, a vertex on each line."
    else:
        flag, meaning = (
            "--marginals",
            "Write each vertex's chance of being covered; .parquet or .csv.",
        )
    params.append(click.Option([flag], type=PATH, metavar="FILE", help=meaning))
    describe = click.command(method, params=params, help=SUMMARIES[method], epilog=VALUES)
    return describe(run_options(callback))


COMMANDS = [_command(method) for method in SUMMARIES]


@click.command("compile")
def compile_kernels() -> None:
    """Compile every kernel for this CPU, ahead of a batch of jobs."""
    import vcpop
    from vcpop.kernels.cache import writable_folder

    folder = writable_folder()
    if folder is None:
        raise InputError("no folder can hold the compiled kernels; set VCPOP_CACHE_DIR")
    brief: dict[str, Any] = {"warmup": 0, "sweeps": 4, "threads": 1}
    for function in (vcpop.rs, vcpop.one_rsb):
        function(c=4, population=256, **brief)
        function(graph=[(0, 1), (1, 2), (2, 0)], **brief)
    vcpop.rs(c=1, temperature=1, population=256, **brief)
    vcpop.exact(c=1, n=4)
    click.echo(f"the kernels are in {folder}")
