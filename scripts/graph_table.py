"""Cavity estimates against exact counts, as a Markdown table.

python scripts/graph_table.py GRAPH_FILE...
"""

from pathlib import Path

import click

import vcpop
from vcpop.results.table import with_error


def estimate(row: vcpop.Result) -> list[str]:
    n = row.n or 0
    mark = "" if row.converged else " (not converged)"
    return [f"{row.energy * n:.1f}", with_error(row.entropy * n, (row.entropy_err or 0) * n) + mark]


@click.command(help=__doc__)
@click.argument("files", nargs=-1, required=True, type=Path)
@click.option("--max-time", default=60.0, show_default=True, help="For each exact count.")
def main(files: tuple[Path, ...], max_time: float) -> None:
    click.echo(
        "| Graph | n | m | Cover | ln count | RS cover | RS ln count | 1RSB cover | 1RSB ln count |"
    )
    click.echo("| --- " * 9 + "|")
    for file in files:
        rs = vcpop.rs(graph=file)
        try:
            exact = vcpop.exact(graph=file, max_time=max_time)
            truth = [str(exact.cover_size), f"{exact.entropy * (exact.n or 0):.2f}"]
        except vcpop.TooHardError:
            truth = ["too hard", ""]
        cells = [file.name, str(rs.n), str(rs.m), *truth, *estimate(rs)]
        click.echo(f"| {' | '.join(cells + estimate(vcpop.one_rsb(graph=file)))} |")


if __name__ == "__main__":
    main()
