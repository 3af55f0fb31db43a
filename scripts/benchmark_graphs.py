"""The search against CHILS, and the time of exact counts, as Markdown tables. Use an idle machine.

    python scripts/benchmark_graphs.py [--shared FOLDER] [--only PART]

CHILS needs `pip install chszlablib`. It gets the CPU seconds that vcpop took with the same seed.
"""

import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import networkx as nx
import numpy as np
from benchmark import SHARED, print_heading, print_row, timed

import vcpop
from vcpop.graphs.load import load_graph

SEEDS = (1, 2, 3)
PARTS = ("sizes", "weights", "counts")
NETWORKS = ("power.graph", "CA-GrQc.txt", "minnesota.txt.gz", "hep-th.graph")


def with_seconds(compute: Callable[..., vcpop.Result], **given: Any) -> tuple[vcpop.Result, float]:
    before = time.process_time()
    row = compute(**given, threads=1)
    return row, time.process_time() - before


def against_chils(shared: Path, weighted: bool) -> None:
    print_heading("Graph", "n", "vcpop", "CHILS", "Bound", "CPU s")
    for path in sorted(shared.glob("hard-graphs/*.xz")):
        graph, runs = load_graph(path), []
        weights = {vertex: vertex % 200 + 1 for vertex in graph.names} if weighted else None
        for seed in SEEDS:
            row, seconds = with_seconds(vcpop.search, graph=graph, weights=weights, seed=seed)
            rival = [sys.executable, str(shared / "baselines" / "chils.py"), str(path)]
            rival += [str(seconds), str(seed)]
            rivals = int(timed([*rival, "weighted"] if weighted else rival).out)
            runs.append(
                ((row.energy or 0) * graph.n, rivals, row.weight_bound or row.lower_bound, seconds)
            )
        *sizes, seconds = map(statistics.median, zip(*runs, strict=True))
        print_row(path.name.split(".")[0], graph.n, *map(round, sizes), f"{seconds:.1f}")


def king_lattice(side: int, removed: float) -> Any:
    """Numbered at random."""
    lattice = nx.strong_product(nx.path_graph(side), nx.path_graph(side))
    rng, squares = np.random.default_rng(side), sorted(lattice)
    kept = rng.permutation(len(squares))[: round((1 - removed) * len(squares))]
    number = {squares[old]: new for new, old in enumerate(kept)}
    return [(number[a], number[b]) for a, b in lattice.subgraph(number).edges]


def counts(shared: Path) -> None:
    print_heading("Graph", "n", "Minimum cover", "ln count", "CPU s", "With marginals")
    files = [*sorted(shared.glob("hard-graphs/king*")), *(shared / "graphs" / n for n in NETWORKS)]
    graphs: dict[str, Any] = {file.name: file for file in files if file.exists()}
    graphs |= {f"king, {n} by {n}, a fifth removed": king_lattice(n, 0.2) for n in (32, 36)}
    graphs |= {
        "a cycle": nx.cycle_graph(10_001),
        "Poisson, c = 10": nx.gnm_random_graph(160, 800, 1),
    }
    for name, source in graphs.items():
        graph = load_graph(source)
        try:
            row, seconds = with_seconds(vcpop.exact, graph=graph, max_time=40)
            _, longer = with_seconds(vcpop.exact, graph=graph, marginals=True)
        except vcpop.TooHardError as error:
            print_row(name, graph.n, str(error).partition(";")[0], "", "", "")
            continue
        log_count = f"{(row.entropy or 0) * graph.n:.6f}"
        print_row(name, graph.n, row.cover_size, log_count, f"{seconds:.2f}", f"{longer:.2f}")


@click.command(help=__doc__)
@click.option("--shared", type=Path, default=SHARED, help="Holds baselines/ and hard-graphs/.")
@click.option("--only", type=click.Choice(PARTS), multiple=True)
def main(shared: Path, only: tuple[str, ...]) -> None:
    vcpop.search(10, n=20)
    vcpop.exact(2, n=20, marginals=True)
    for part in only or PARTS:
        if part == "counts":
            counts(shared)
        else:
            against_chils(shared, weighted=part == "weights")


if __name__ == "__main__":
    main()
