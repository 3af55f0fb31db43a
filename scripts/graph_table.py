"""The search and the cavity estimates against exact counts, as a Markdown table.

python scripts/graph_table.py GRAPH_FILE...
"""

from pathlib import Path

import click

import vcpop
from vcpop.tables.table import with_error


def estimate(row: vcpop.Result) -> list[str]:
    n = row.n or 0
    cover = f"{(row.energy or 0) * n:.1f}" if row.cover_size is None else str(row.cover_size)
    if row.entropy is None:
        return [cover, "not counted"]
    error = (row.entropy_err or 0) * n
    count = with_error(row.entropy * n, error) if error else f"{row.entropy * n:.2f}"
    return [cover, count + " (not converged)" * (not row.converged)]


@click.command(help=__doc__)
@click.argument("files", nargs=-1, required=True, type=Path)
@click.option("--max-time", default=60.0, show_default=True, help="For each count.")
def main(files: tuple[Path, ...], max_time: float) -> None:
    methods = ("Exact", "Search", "RS", "1RSB")
    heading = ["Graph", "n", "m", *(f"{k} {v}" for k in methods for v in ("cover", "ln count"))]
    click.echo(f"| {' | '.join(heading)} |\n" + "| --- " * len(heading) + "|")
    for file in files:
        try:
            truth = estimate(vcpop.exact(graph=file, max_time=max_time))
        except vcpop.TooHardError:
            truth = ["too hard", ""]
        search = vcpop.search(graph=file, count=True, max_time=max_time)
        rows = search, vcpop.rs(graph=file), vcpop.one_rsb(graph=file)
        cells = [file.name, str(search.n), str(search.m), *truth]
        click.echo(f"| {' | '.join(cells + [cell for row in rows for cell in estimate(row)])} |")


if __name__ == "__main__":
    main()
