"""The commands that read results: collect and plot."""

import logging
from pathlib import Path

import click

from vcpop.cli.screen import print_json, print_table
from vcpop.cli.shared import PATH, json_option
from vcpop.errors import InputError
from vcpop.result import Result

log = logging.getLogger("vcpop")
paths_argument = click.argument("paths", nargs=-1, required=True, type=PATH, metavar="DIR...")


def _rows(paths: tuple[Path, ...], merge: bool, out: Path | None) -> list[Result]:
    from vcpop.results.collect import collect as collect_rows
    from vcpop.system.files import is_hidden

    for path in paths:
        if out and out.resolve() == path.resolve():
            raise InputError(f"{out} is also an input; choose another --out")
        if out and out.resolve().is_relative_to(path.resolve()) and not is_hidden(out.name):
            log.warning(
                f"{out} lies among the rows, where it upsets pandas.read_parquet; "
                "move it, or start its name with _"
            )
    rows, notes = collect_rows(list(paths), merge)
    for note in notes:
        log.warning(note)
    if not rows:
        raise InputError(f"there are no results in {', '.join(map(str, paths))}")
    return rows


@click.command()
@paths_argument
@click.option(
    "--out",
    type=PATH,
    metavar="FILE",
    help="Also write the table: .parquet, .csv, .tex (LaTeX with booktabs) or .md.",
)
@click.option(
    "--columns",
    metavar="A,B,...",
    multiple=True,
    help="Only these, as in c,energy,entropy. A value brings its error.",
)
@click.option("--merge", is_flag=True, help="Combine the seeds of each point.")
@json_option
def collect(
    paths: tuple[Path, ...], out: Path | None, columns: tuple[str, ...], merge: bool, as_json: bool
) -> None:
    """Print the rows of result folders or files as one sorted table."""
    from vcpop.results.collect import TABLE_ENDINGS, picked_columns, with_errors, write_collected
    from vcpop.results.export import require_table_file

    picked = picked_columns(",".join(columns)) if columns else []
    if out:
        require_table_file(out, TABLE_ENDINGS)
    rows = _rows(paths, merge, out)
    if out:
        write_collected(rows, out, picked)
    if as_json:
        for row in rows:
            print_json(row, with_errors(picked))
    else:
        print_table(rows, picked)


@click.command()
@paths_argument
@click.option("--out", type=PATH, metavar="FILE", required=True, help=".png, .pdf or .svg.")
@click.option(
    "--x",
    metavar="COLUMN",
    help="The horizontal axis. By default, what varies most. 'n^(-2/3)' extrapolates in n.",
)
@click.option(
    "--y",
    "quantities",
    metavar="COLUMN",
    multiple=True,
    help="The vertical axis; repeat it for more panels.",
)
def plot(paths: tuple[Path, ...], out: Path, x: str | None, quantities: tuple[str, ...]) -> None:
    """Draw what result folders hold, with the seeds of each point merged."""
    from vcpop.results.figure import require_figure_file, save
    from vcpop.results.plot import draw

    require_figure_file(out)
    notes: list[str] = []
    save(draw(_rows(paths, True, out), x, quantities, notes), out)
    for note in notes:
        log.warning(note)
    log.info(f"wrote {out}")
