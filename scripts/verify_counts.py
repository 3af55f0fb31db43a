"""Do the errors of `vcpop search --count` hold? Samples what `exact` can count.

    python scripts/verify_counts.py [GRAPH_FILE...]

The search's own exact counting is turned off. Each file gets several seeds, and each of the drawn
graphs one. The exit status is 1 if the counts are biased, or scatter unlike their errors.
"""

import math
import statistics
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

import click

import vcpop
from vcpop.covers.search import find
from vcpop.system.machine import allotted_cores

HONEST_RATIO = (0.7, 1.4)
DRAWN_SIZE, DRAWN_DEGREES = 150, (3, 4, 6, 8, 10)


def deviations(cases: list[dict[str, Any]], exact_up_to: int = 0) -> list[float]:
    """By how many of its errors each sampled ln count misses; infinity at a wrong size."""

    def one(case: dict[str, Any]) -> float:
        truth, row = vcpop.exact(**case, threads=1), vcpop.search(**case, count=True, threads=1)
        if row.cover_size != truth.cover_size or not row.converged:
            return math.inf
        return ((row.entropy or 0) - (truth.entropy or 0)) / (row.entropy_err or 1e-9)

    exactly = find.exactly

    def only_if_tiny(graph: Any, *more: Any) -> Any:
        return exactly(graph, *more) if len(graph) <= exact_up_to else None

    off = mock.patch.object(find, "exactly", only_if_tiny)
    with off, ThreadPoolExecutor(allotted_cores()) as pool:
        return list(pool.map(one, cases))


def is_honest(found: list[float]) -> bool:
    """Fewer than 40 runs measure the scatter less well, and get a wider band."""
    power = math.sqrt(max(40 / len(found), 1))
    unbiased = abs(statistics.fmean(found)) < 3.5 / math.sqrt(len(found))
    return unbiased and HONEST_RATIO[0] ** power <= _scatter(found) <= HONEST_RATIO[1] ** power


def _scatter(found: list[float]) -> float:
    return math.sqrt(statistics.fmean(each * each for each in found))


@click.command(help=__doc__)
@click.argument("files", nargs=-1, type=Path)
@click.option("--seeds", default=20, show_default=True)
@click.option("--drawn", default=50, show_default=True, help=f"Graphs of {DRAWN_SIZE} vertices.")
@click.option("--exact-up-to", default=0, help="Vertices; for graphs with many tiny components.")
def main(files: tuple[Path, ...], seeds: int, drawn: int, exact_up_to: int) -> None:
    groups = {file.name: [{"graph": file, "seed": k} for k in range(seeds)] for file in files}
    groups["drawn"] = [
        {"c": DRAWN_DEGREES[k % len(DRAWN_DEGREES)], "n": DRAWN_SIZE, "seed": k}
        for k in range(drawn)
    ]
    click.echo(
        "| Graph | Runs | Mean miss (errors) | Scatter / error | Verdict |\n" + "| --- " * 5 + "|"
    )
    verdicts = []
    for name, cases in filter(lambda group: group[1], groups.items()):
        found = deviations(cases, exact_up_to)
        verdicts.append(is_honest(found))
        cells = f"{len(found)} | {statistics.fmean(found):+.2f} | {_scatter(found):.2f}"
        click.echo(f"| {name} | {cells} | {'pass' if verdicts[-1] else 'FAIL'} |")
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
