"""Do the error bars hold? Runs many seeds of each case and prints Markdown tables.

    python scripts/verify.py                    # everything; about an hour on two cores
    python scripts/verify.py --tol 1e-5 --only "1rsb c=3" --keep runs/    # hours; it resumes

The exit status is 1 if a check fails, or if a run that was spoilt on purpose passes.
"""

import functools
import json
import math
import statistics
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

import click

import vcpop
from vcpop.models import make_point
from vcpop.result import from_row
from vcpop.system.blas import keep_libraries_to_one_thread
from vcpop.system.files import atomic_write, require_writable
from vcpop.system.machine import allotted_cores
from vcpop.tables.table import with_error

HONEST_RATIO = (0.75, 1.3)  # for 40 seeds
SIGMAS = 3
GRID_TOL = 5e-7
SIZES = ("population", "samples", "warmup")


@dataclass(frozen=True)
class Case:
    method: str
    arguments: dict[str, Any]
    reference: tuple[float, float] | None = None  # an independent entropy, and its error

    def __str__(self) -> str:
        return " ".join([self.method, *(f"{k}={v}" for k, v in self.arguments.items())])


def cover(method: str, c: float, eps: float, *reference: float) -> Case:
    return Case(method, {"c": c, "eps": eps}, (reference[0], reference[1]) if reference else None)


CASES = (
    cover("rs", 1, 1e-10),
    cover("rs", 2.6, 1e-10),
    cover("rs", 2.6, 0),
    cover("rs", 3, 1e-10),
    cover("rs", 3, 0),
    cover("rs", 6, 1e-10),
    cover("rs", 6, 0),
    cover("1rsb", 2.8, 1e-10),
    cover("1rsb", 3, 1e-10, 0.06311, 3e-5),
    cover("1rsb", 3, 0),
    cover("1rsb", 4, 1e-10, 0.04381, 3e-5),
    cover("1rsb", 4, 0),
    cover("1rsb", 10, 1e-10, 0.014862, 1.2e-5),
    cover("1rsb", 10, 0),
    cover("1rsb", 20, 1e-10),
    cover("1rsb", 20, 0),
    cover("1rsb", 100, 1e-10),
    Case("1rsb", {"c": 10, "temperature": 0.04}),
    Case("1rsb", {"c": 4, "temperature": 0.1}),
    Case("1rsb", {"solver": "calibrated", "c": 4, "temperature": 0.091}, (0.0484905, 1.8e-5)),
    Case("1rsb", {"solver": "calibrated", "c": 10, "temperature": 0.15}, (0.0280575, 3.7e-6)),
    Case("1rsb", {"solver": "calibrated", "c": 50, "temperature": 0.2}, (0.0150191, 2.8e-6)),
    Case("1rsb", {"model": "spin-glass", "ensemble": "regular", "c": 3}),
    Case("1rsb", {"model": "spin-glass", "c": 4}),
    Case("1rsb", {"model": "ksat", "alpha": 4.2}, (0.06094, 3.4e-4)),
    Case("1rsb", {"model": "ksat", "alpha": 4.5}),
    Case("rs", {"model": "ksat", "alpha": 3}, (0.27901, 8.9e-4)),
)


@dataclass(frozen=True)
class Seeds:
    rows: list[vcpop.Result]

    def mean(self, column: str = "entropy") -> tuple[float, float]:
        """With an error from the scatter alone."""
        values = [getattr(row, column) for row in self.rows]
        return statistics.fmean(values), statistics.stdev(values) / math.sqrt(len(values))

    @property
    def reported(self) -> float:
        return math.sqrt(statistics.fmean((row.entropy_err or 0) ** 2 for row in self.rows))

    @property
    def allowance(self) -> float:
        """The part of the reported error that is the same for all seeds."""
        return statistics.fmean(row.entropy_allowance or 0 for row in self.rows)

    @property
    def ratio(self) -> float:
        sampling = math.sqrt(self.reported**2 - self.allowance**2)
        return self.mean()[1] * math.sqrt(len(self.rows)) / sampling

    @property
    def honest(self) -> bool:
        """Fewer than 40 seeds measure the scatter less well, and get a wider band."""
        power = math.sqrt(max(39 / (len(self.rows) - 1), 1))
        # A calibrated row has further allowances, for its grid and its slopes.
        least = 0.0 if self.rows[0].solver == "calibrated" else HONEST_RATIO[0]
        return least**power <= self.ratio <= HONEST_RATIO[1] ** power


def run_seed(case: Case, seed: int, keep: Path | None = None, **options: Any) -> vcpop.Result:
    """One run. The folder `keep` gets its row, and is asked for it first."""
    name = "_".join([*str(case).split(), *(f"{k}={v}" for k, v in options.items()), f"{seed=}"])
    path = keep / f"{name}.json" if keep else None
    if path and path.exists():
        return from_row(json.loads(path.read_text()))
    if keep:
        require_writable(keep)
    function = vcpop.rs if case.method == "rs" else vcpop.one_rsb
    arguments: dict[str, Any] = {"solver": "population"} | case.arguments
    row = function(**arguments, seed=seed, threads=1, **options)
    if path:
        with atomic_write(path) as file:
            file.write(json.dumps(row.to_dict()).encode())
    return row


def run_seeds(case: Case, count: int, first: int = 0, **options: Any) -> Seeds:
    one = functools.partial(run_seed, case, **options)
    with ThreadPoolExecutor(allotted_cores()) as pool:
        return Seeds(list(pool.map(one, range(first, first + count))))


def difference(a: tuple[float, float], b: tuple[float, float]) -> tuple[float, float]:
    return a[0] - b[0], math.hypot(a[1], b[1])


def from_another_solver(case: Case) -> tuple[float, float] | None:
    """The entropy from the grid, or in the condensed phase from the calibrated population."""
    from vcpop.engine.run import Run
    from vcpop.engine.solve import solve, solver_for

    # The cases at T > 0 are condensed, and so sampled: the grid's tol would be too slow for them.
    tol = None if "temperature" in case.arguments else GRID_TOL
    arguments: dict[str, Any] = case.arguments | {"tol": tol}
    point = make_point(case.method, **arguments)
    if "grid" not in solver_for(point).name:
        return None
    row = solve(point, Run())
    return row.entropy or 0, row.entropy_err or 0


def distance_from_truth(case: Case, seeds: Seeds) -> tuple[str, float]:
    """What the mean is held against, and by how many standard errors it misses."""
    if reference := case.reference or from_another_solver(case):
        gap, error = difference(seeds.mean(), reference)
        return with_error(*reference), gap / math.hypot(error, seeds.allowance)
    first = seeds.rows[0]
    # Without a cutoff, the marginals must give the noise-free energy.
    if case.arguments.get("eps") == 0 and (first.rs_holds or case.method == "1rsb"):
        gap, error = difference(seeds.mean("energy_marginal"), (first.energy or 0.0, 0.0))
        return f"energy {first.energy:.6f}", gap / error
    return "none known", 0.0


def is_biased(shift: tuple[float, float], tol: float) -> bool:
    return abs(shift[0]) > tol / 2 + 2 * shift[1]


@contextmanager
def ignoring_autocorrelation() -> Iterator[None]:
    from vcpop.engine.statistics import Estimate

    def naive(series: Any, penalty: float) -> Estimate:
        return Estimate(series.mean(), series.std() / math.sqrt(series.size))

    # What the controls leave is nearly uncorrelated, so they are left out too.
    with mock.patch.multiple(
        "vcpop.engine.measure", estimate=naive, without_control_noise=lambda series, _: (series, 1)
    ):
        yield


def negative_controls(count: int) -> dict[str, tuple[str, bool]]:
    """For each spoilt run: what was measured, and whether the checks caught it."""
    case = cover("rs", 3, 1e-10)
    cold = run_seeds(case, count, warmup=0, sweeps=32)
    _, sigmas = distance_from_truth(case, cold)
    slow = functools.partial(run_seeds, cover("rs", 4, 1e-10), 100, population=1024, tol=1e-2)
    with ignoring_autocorrelation():
        naive = slow()
    sound = slow()
    ratios = f"scatter / error = {naive.ratio:.2f}, against {sound.ratio:.2f} with it"
    return {
        "no warm-up": (f"the mean is off by {sigmas:+.0f} errors", abs(sigmas) > SIGMAS),
        "no autocorrelation": (ratios, sound.honest and not naive.honest),
    }


def check(
    case: Case, count: int, fourfold_counts: tuple[int, ...], **options: Any
) -> tuple[list[str], bool]:
    seeds = run_seeds(case, count, **options)
    first = seeds.rows[0]
    truth, sigmas = distance_from_truth(case, seeds)
    agrees = abs(sigmas) <= SIGMAS
    passed = seeds.honest and agrees and all(row.converged for row in seeds.rows)
    cells = [str(case), with_error(*seeds.mean()), f"{seeds.reported:.1e}", f"{seeds.ratio:.2f}"]
    cells += [truth, f"{sigmas:+.1f}" if truth != "none known" else ""]
    for size, fourfold_count in zip(SIZES, fourfold_counts, strict=True):
        if not getattr(first, size) or fourfold_count < 2:
            cells.append("")
            continue
        larger = {size: 4 * getattr(first, size)}
        shift = difference(
            run_seeds(case, fourfold_count, count, **options, **larger).mean(), seeds.mean()
        )
        cells.append(f"{shift[0] * 1e6:+.0f}({shift[1] * 1e6:.0f})")
        passed &= not is_biased(shift, first.tol or 0)
    return cells, passed


def print_row(*cells: str) -> None:
    click.echo(f"| {' | '.join(cells)} |")


@click.command(help=__doc__)
@click.option("--seeds", default=40, show_default=True, type=click.IntRange(2))
@click.option(
    "--fourfold-seeds",
    nargs=len(SIZES),
    type=click.IntRange(0),
    default=(40,) * len(SIZES),
    show_default=True,
    help=f"Of the runs with four times the {', '.join(SIZES)}; below 2 skips them.",
)
@click.option("--tol", type=float, help="By default, that of the commands.")
@click.option("--only", multiple=True, help="The cases whose names hold this.")
@click.option(
    "--keep",
    type=click.Path(file_okay=False, path_type=Path),
    help="A folder that keeps each run, to resume from. Empty it when the code changes.",
)
def main(
    seeds: int, fourfold_seeds: tuple[int, ...], only: tuple[str, ...], **options: Any
) -> None:
    keep_libraries_to_one_thread()
    cases = [case for case in CASES if any(text in f"{case} " for text in only or [""])]
    if not cases:
        raise click.UsageError(f"the cases are: {', '.join(map(str, CASES))}")
    heading = [
        "Case",
        "Mean",
        "Reported error",
        "Scatter / error",
        "Held against",
        "Off by (errors)",
    ]
    heading += ["4 N (1e-6)", "4 M (1e-6)", "4 warm-up (1e-6)", "Verdict"]
    print_row(*heading)
    print_row(*["---"] * len(heading))
    verdicts = []
    for case in cases:
        cells, passed = check(case, seeds, fourfold_seeds, **options)
        print_row(*cells, "pass" if passed else "FAIL")
        verdicts.append(passed)
    controls = {} if only else negative_controls(seeds)
    for name, (found, caught) in controls.items():
        click.echo(f"\nControl with {name}: {found}; {'flagged' if caught else 'NOT FLAGGED'}")
        verdicts.append(caught)
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
