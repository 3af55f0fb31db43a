"""The commands that read results: collect and plot."""

import logging
from pathlib import Path

import click

from vcpop.cli.screen import counted, print_json, print_text
from vcpop.cli.shared import PATH, json_option
from vcpop.errors import InputError
from vcpop.result import Result

log = logging.getLogger("vcpop")
paths_argument = click.argument("paths", nargs=-1, required=True, type=PATH, metavar="DIR...")
where_option = click.option(
    "--where",
    metavar="CONDITION",
    multiple=True,
    help="Only the rows that meet it, as in method=1rsb, c=3,10 or 'c<=10'. It may be repeated.",
)


def _rows(
    paths: tuple[Path, ...],
    out: Path | None,
    where: tuple[str, ...],
    merge: bool,
    older: bool = False,
) -> list[Result]:
    """The chosen rows, once it is known that writing `out` would destroy nothing."""
    from vcpop.collection.collect import collect as collect_rows
    from vcpop.collection.collect import settled
    from vcpop.collection.selection import selected
    from vcpop.storage.current import without_outdated
    from vcpop.storage.outputs import require_outputs

    rows, notes = collect_rows(list(paths), merge=False, older=True)
    for note in notes:
        log.warning(note)
    if not rows:
        raise InputError(f"there are no results in {', '.join(map(str, paths))}")
    if out:
        require_outputs([out], stores=paths, rows=rows, keeps_rows=out.suffix.lower() == ".parquet")
    more_notes: list[str] = []
    if not older:  # before the conditions, which must not bring an older row back
        rows = without_outdated(rows, more_notes)
    rows, of_merging = settled(selected(rows, where), merge, older=True)
    for note in (note for note in more_notes + of_merging if note not in notes):
        log.warning(note)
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
@where_option
@click.option(
    "--side-by-side",
    is_flag=True,
    help="A line for each point, and columns for each method and cutoff.",
)
@click.option("--merge", is_flag=True, help="Combine the seeds of each point.")
@click.option("--older", is_flag=True, help="Also the rows of a file's earlier states.")
@click.option(
    "--digits",
    type=click.IntRange(0, 15),
    metavar="N",
    help="Decimal places of the results, on the screen and in .tex and .md.",
)
@click.option("--no-notes", is_flag=True, help="Leave the notes out of those tables.")
@json_option
def collect(
    paths: tuple[Path, ...],
    out: Path | None,
    columns: tuple[str, ...],
    where: tuple[str, ...],
    side_by_side: bool,
    merge: bool,
    older: bool,
    digits: int | None,
    no_notes: bool,
    as_json: bool,
) -> None:
    """Print the rows of result folders or files as one sorted table."""
    from vcpop.storage.outputs import require_ending
    from vcpop.tables import comparison
    from vcpop.tables.collected import (
        COLLECTED_ENDINGS,
        for_programs,
        picked_columns,
        with_labels,
        write_collected,
        write_side_by_side,
    )
    from vcpop.tables.table import Layout, for_screen, sheet_of

    picked = picked_columns(",".join(columns)) if columns else ()
    if side_by_side and as_json:
        raise InputError("--json prints rows, so it cannot go with --side-by-side")
    if out:
        require_ending(out, [k for k in COLLECTED_ENDINGS if k != ".parquet" or not side_by_side])
    rows = _rows(paths, out, where, merge, older)
    layout = Layout(picked if side_by_side else with_labels(picked, rows), digits, not no_notes)
    if no_notes and (unconverged := sum(not row.converged for row in rows)):
        log.warning(
            f"{counted(unconverged, 'row')} did not converge; leave out --no-notes to see which"
        )
    if out:
        (write_side_by_side if side_by_side else write_collected)(rows, out, layout)
    if as_json:
        names = for_programs(rows, layout.picked)
        for row in rows:
            print_json(row, names)
    else:
        print_text(
            for_screen((comparison.side_by_side if side_by_side else sheet_of)(rows, layout))
        )


@click.command()
@paths_argument
@click.option("--out", type=PATH, metavar="FILE", required=True, help=".png, .pdf or .svg.")
@click.option(
    "--x",
    metavar="COLUMN",
    help="The horizontal axis. By default, what varies most. 'n^(-2/3)' or 1/n extrapolates in n.",
)
@click.option(
    "--y",
    "quantities",
    metavar="COLUMN",
    multiple=True,
    help="The vertical axis; repeat it for more panels.",
)
@where_option
@click.option(
    "--xlim", metavar="LOW:HIGH", help="The ends of the horizontal axis; either may be left out."
)
@click.option(
    "--ylim",
    metavar="LOW:HIGH",
    multiple=True,
    help="Those of the first panel; repeat it for the next.",
)
def plot(
    paths: tuple[Path, ...],
    out: Path,
    x: str | None,
    quantities: tuple[str, ...],
    where: tuple[str, ...],
    xlim: str | None,
    ylim: tuple[str, ...],
) -> None:
    """Draw what result folders hold, with the seeds of each point merged.

    It also draws the files of --histograms and --marginals for an ensemble.
    """
    from vcpop.figures.figure import FIGURE_ENDINGS, Frame, Remarks, save
    from vcpop.figures.inside import draw_tables, holds_table, tables_in
    from vcpop.figures.plot import draw
    from vcpop.storage.outputs import require_ending, require_outputs

    require_ending(out, FIGURE_ENDINGS)
    remarks, frame = Remarks([], []), Frame.of(xlim, ylim)
    if any(map(holds_table, paths)):
        if x or where:
            raise InputError("--x and --where are for rows, and not for histograms or marginals")
        require_outputs([out], stores=paths)
        save(draw_tables(tables_in(paths), quantities, remarks, frame), out)
    else:
        save(draw(_rows(paths, out, where, merge=True), x, quantities, remarks, frame), out)
    for line in remarks.limits:
        click.echo(line)
    for note in remarks.notes:
        log.warning(note)
    log.info(f"wrote {out}")
