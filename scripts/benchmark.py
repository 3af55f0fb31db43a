"""CPU time to a given error, start-up and scaling, as Markdown tables. Use an idle machine.

    python scripts/benchmark.py [--shared FOLDER] [--earlier VCPOP] [--only PART]

Both sides' errors come from their scatter over seeds. A baseline's time to an error is worked out
from that scatter and its measured time per update.
"""

import json
import os
import re
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

VCPOP = [sys.executable, "-m", "vcpop"]
SHARED = Path(__file__).parents[2] / "shared"
PARTS = (
    "earlier",
    "races",
    "grid",
    "condensed",
    "two-steps",
    "models",
    "search",
    "everyday",
    "threads",
    "scaling",
)
REPEATS = 3
RACES = ((10, 3.069, 5e-6), (20, 3.159, 5e-6), (4, 3.143, 1e-5))  # c, y*, tol
GRID_WORK = ((3, 1e-6), (10, 1e-6), (6, 1e-7), (20, 1e-7), (50, 1e-7), (100, 1e-7))  # c, tol
# c, y, and the nodes in X, steps per unit and span at which the NumPy baseline errs by about tol.
GRID_RACES = ((10, 3.068741, "128 2 96", 3e-7), (3, 3.186197, "128 3 192", 1e-6))
CONDENSED_WORK = (
    (10, 0.15, 1e-5),
    (50, 0.2, 1e-5),
    (50, 0.25, 3e-5),
    (4, 0.091, 2e-5),
)  # c, T, tol
CONDENSED_RACES = ((10, 0.15, 2.8721), (50, 0.2, 3.6803))  # c, T, y
WAITS = {  # the work, and its seeds
    "rs --c 3": 3,
    "1rsb --c 10": 3,
    "1rsb --c 3": 2,
    "1rsb --c 100": 2,
    "1rsb --c 10 --temperature 0.04": 3,
    "1rsb --c 4 --temperature 0.1": 1,
    "1rsb --c 8 --n 30000": 1,
    "rs --c 2.9 --n 200000": 1,
    "1rsb --c 10 --tol 2e-6": 1,
    "1rsb --c 3 --tol 2e-5": 1,
    "1rsb --c 10 --temperature 0.15": 4,
    "1rsb --c 50 --temperature 0.2": 4,
    "1rsb --c 50 --temperature 0.04": 1,
    "1rsb --c 3 --temperature 0.04": 1,
    "2rsb --c 10": 1,
    "1rsb --c 30 --density 0.165": 2,
    "exact --ensemble regular --c 3 --n 150": 2,
    "exact --c 4 --n 100 --graphs 100": 2,
    "1rsb --model spin-glass --c 8": 2,
    "1rsb --model ksat --alpha 4.2": 2,
}
# vcpop's arguments and tol, and the same point for warnings.c, whose y counts violated bonds.
MODEL_RACES = (
    ("--model spin-glass --ensemble regular --c 3 --y 0.65", 2e-5, "regular 3 1.3"),
    ("--model ksat --alpha 4.2 --y inf", 1e-4, "3 4.2 inf"),
)
SPARSE_GRAPHS = ("poisson 10 50000", "regular 20 20000", "regular 3 50000")
SEARCH = """
import json, sys, time, vcpop
from vcpop.graphs.load import load_graph
source = json.loads(sys.argv[1])
if "graph" in source:
    source["graph"] = load_graph(source["graph"])
vcpop.search(c=10, n=20)
before = time.perf_counter()
row = vcpop.search(**source, threads=1)
print(row.n, row.cover_size, row.lower_bound, f"{time.perf_counter() - before:.1f}")
"""
WIDEST_REGISTER = """
import re, vcpop
from vcpop.models.vertex_cover.population.survey_kernel import advance_surveys as kernel
vcpop.one_rsb(4, population=256, sweeps=1)
code = kernel.inspect_asm(kernel.signatures[0])
widths = {"zmm": 512, "ymm": 256, "xmm": 128, ".4s": 128}
print(next(bits for name, bits in widths.items() if re.search(rf"(ps|fmla).*{name}", code)))
"""


@dataclass(frozen=True)
class Timing:
    wall: float
    cpu: float
    megabytes: float
    out: str

    @property
    def row(self) -> dict[str, Any]:
        return json.loads(self.out)  # type: ignore[no-any-return]


def timed(command: list[str], **variables: str) -> Timing:
    before = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | variables
        pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, cwd=folder, env=env, **pipes) as process:
            assert process.stdout
            out = process.stdout.read().decode()
            _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise click.ClickException(f"{' '.join(command)} failed")
    wall = time.perf_counter() - before
    return Timing(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, out)


def vcpop(arguments: str, threads: int = 1, program: list[str] = VCPOP, **variables: str) -> Timing:
    options = [f"--threads={threads}", "--json", "-q"]
    return timed([*program, *shlex.split(arguments), *options], **variables)


def median_of(arguments: str, threads: int = 1) -> Timing:
    runs = sorted((vcpop(arguments, threads) for _ in range(REPEATS)), key=lambda run: run.wall)
    return runs[REPEATS // 2]


def print_row(*cells: object) -> None:
    click.echo(f"| {' | '.join(map(str, cells))} |")


def print_heading(*cells: str) -> None:
    click.echo()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def build(source: Path, folder: Path) -> Path | None:
    if not source.exists() or not shutil.which("cc"):
        return None
    program = folder / source.stem
    subprocess.run(["cc", "-O3", "-march=native", source, "-lm", "-o", program], check=True)
    return program


def baseline_entropy(out: str) -> float:
    named = re.search(r"entropy_marginal (\S+)", out) if "log_z" in out else None
    return float(named[1] if named else out.split()[1])


def baseline_seconds(
    program: Path | None, settings: str, sweeps: int, seeds: int, error: float
) -> float | None:
    """Its warm-up is not counted, and its population is too small for the error: both favour it."""
    if program is None:
        return None
    warmup = 100
    commands = (f"{settings} {warmup} {sweeps} {seed}".split() for seed in range(1, seeds + 1))
    runs = [timed([str(program), *command]) for command in commands]
    scatter = statistics.stdev(baseline_entropy(run.out) for run in runs)
    sampling = statistics.median(run.cpu for run in runs) * sweeps / (warmup + sweeps)
    return sampling * (scatter / error) ** 2


def race(arguments: str, tol: float, seeds: int, rival: float | None) -> None:
    runs = [vcpop(f"{arguments} --tol {tol} --seed {seed}") for seed in range(seeds)]
    scatter = statistics.stdev(run.row["entropy"] for run in runs)
    cpu = statistics.fmean(run.cpu for run in runs)
    # A scatter below tol earns nothing; one above it is paid for.
    against = [f"{rival:.0f}", f"1/{rival / cpu / max(scatter / tol, 1) ** 2:.0f}"] if rival else []
    print_row(f"`{arguments} --tol {tol:g}`", f"{scatter:.1e}", f"{cpu:.1f}", *against or ["", ""])


def races(baselines: Path, seeds: int) -> None:
    print_heading("Work", "Scatter", "CPU s", "Baseline, CPU s", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        stratified = build(baselines / "stratified.c", Path(folder))
        for c, y, tol in RACES:
            rival = baseline_seconds(stratified, f"{c} {y} 4000", 400, 5 * seeds, tol)
            race(f"1rsb --c {c} --eps 0 --solver population", tol, seeds, rival)
        literal = build(baselines / "literal.c", Path(folder))
        rival = baseline_seconds(literal, "10 3.069 1e-10 250 64", 100, seeds, 1e-4)
        race("1rsb --c 10", 1e-4, seeds, rival)
    race("rs --c 3 --solver population", 1e-5, seeds, None)
    race("rs --c 6", 1e-4, seeds, None)


def grids(baselines: Path, seeds: int) -> None:
    print_heading("Work", "Error", "CPU s", "MB", "Baseline", "Its CPU s")

    def report(arguments: str, *baseline: str) -> None:
        run = median_of(arguments)
        figures = f"{run.row['entropy_err']:.0e}", f"{run.cpu:.1f}", f"{run.megabytes:.0f}"
        print_row(f"`{arguments}`", *figures, *baseline or ("", ""))

    with tempfile.TemporaryDirectory() as folder:
        stratified = build(baselines / "stratified.c", Path(folder))
        sampling = baseline_seconds(stratified, "10 3.069 4000", 400, 5 * seeds, 1e-6)
    for c, tol in GRID_WORK:
        rival = ("sampling in C", f"{sampling:.0f}") if c == 10 and sampling else ()
        report(f"1rsb --c {c} --eps 0 --tol {tol:g}", *rival)
    script = baselines / "survey_density.py"
    for c, y, sizes, tol in GRID_RACES if script.exists() else ():
        even = timed(
            [sys.executable, str(script), str(c), str(y), *sizes.split()], OPENBLAS_NUM_THREADS="1"
        )
        report(
            f"1rsb --c {c} --eps 0 --y {y} --tol {tol:g}",
            "an even grid in NumPy",
            f"{even.cpu:.1f}",
        )


def condensed(baselines: Path, seeds: int) -> None:
    print_heading("Work", "Error", "Error of y", "CPU s", "MB")
    for c, temperature, tol in CONDENSED_WORK:
        run = vcpop(arguments := f"1rsb --c {c} --temperature {temperature} --tol {tol:g}")
        shown = (f"{run.row[name]:.0e}" for name in ("entropy_err", "y_err"))
        print_row(f"`{arguments}`", *shown, f"{run.cpu:.1f}", f"{run.megabytes:.0f}")
    print_heading("One y", "True error", "CPU s", "Baseline's", "Its CPU s", "Times faster")
    script = baselines / "survey_population.py"
    for c, temperature, y in CONDENSED_RACES if script.exists() else ():
        arguments = f"1rsb --c {c} --temperature {temperature} --y {y}"
        command = [sys.executable, str(script), *map(str, (c, temperature, y, 2000, 16, 64))]
        ours = [vcpop(f"{arguments} --seed {seed}") for seed in range(seeds)]
        theirs = [timed([*command, str(seed)], OPENBLAS_NUM_THREADS="1") for seed in range(seeds)]
        truth = vcpop(f"{arguments} --tol 1e-6 --seed {seeds}").row["entropy"]
        entropies = (
            [run.row["entropy"] for run in ours],
            [float(run.out.split(" entropy ")[1].split()[0]) for run in theirs],
        )
        errors = [statistics.fmean((s - truth) ** 2 for s in each) ** 0.5 for each in entropies]
        cpu = [statistics.fmean(run.cpu for run in runs) for runs in (ours, theirs)]
        cells = (cell for k in (0, 1) for cell in (f"{errors[k]:.1e}", f"{cpu[k]:.1f}"))
        # Time grows as 1 / bias and as 1 / noise^2; take the one that favours the baseline.
        gain = min((errors[1] / errors[0]) ** power for power in (1, 2))
        print_row(f"`{arguments}`", *cells, f"{cpu[1] / cpu[0] * gain:.1f}")


def two_steps(baselines: Path) -> None:
    """A generation of sites with their fields, from the difference between two lengths of run."""
    print_heading("Work", "Error", "CPU s", "MB")
    run = vcpop("2rsb --c 10")
    print_row(
        "`2rsb --c 10`", f"{run.row['entropy_err']:.0e}", f"{run.cpu:.0f}", f"{run.megabytes:.0f}"
    )
    script, sites, lengths = baselines / "two_step_population.py", 1024, (8, 48)
    programs = {  # each with its last arguments
        "vcpop": (Path(__file__).absolute().with_name("site_generations.py"), []),
        "baseline": (script, ["True"]),
    }
    print_heading("Program", "Microseconds for a site and a generation")
    for name, (program, last) in programs.items() if script.exists() else ():
        command = [sys.executable, str(program), "10", "3.32", "0.869", str(sites)]
        short, long = (
            timed([*command, str(length), *last], OPENBLAS_NUM_THREADS="1") for length in lengths
        )
        print_row(name, f"{(long.cpu - short.cpu) / (lengths[1] - lengths[0]) / sites * 1e6:.0f}")


def models(baselines: Path, seeds: int) -> None:
    print_heading("Work", "Scatter", "CPU s", "Baseline, CPU s", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        program = build(baselines / "warnings.c", Path(folder))
        for arguments, tol, point in MODEL_RACES:
            vcpop(f"1rsb {arguments} --population 256 --sweeps 1")
            rival = baseline_seconds(program, f"{point} 0 1000 1", 320, 3 * seeds, tol)
            race(f"1rsb {arguments}", tol, seeds, rival)
    print_heading("Work", "Seconds on two threads", "MB")
    for where in ("--ensemble regular --c 3", "--c 8", "--c 30", "--alpha 4.2", "--alpha 5"):
        arguments = f"1rsb --model {'ksat' if 'alpha' in where else 'spin-glass'} {where}"
        run = median_of(arguments, threads=2)
        print_row(f"`{arguments}`", f"{run.wall:.1f}", f"{run.megabytes:.0f}")


def against_earlier(earlier: Path | None) -> None:
    """The two releases take turns, so that both meet the same load on the machine."""
    if earlier is None:
        return
    programs = [str(earlier.absolute())], VCPOP
    print_heading("Work", "Earlier, CPU s", "Its error", "CPU s", "Error", "Times faster")

    def compare(name: str, pairs: list[list[Timing]]) -> None:
        cpu, error = (
            [statistics.fmean(map(measure, runs)) for runs in zip(*pairs, strict=True)]
            for measure in (lambda run: run.cpu, lambda run: run.row["entropy_err"])
        )
        cells = (cell for k in (0, 1) for cell in (f"{cpu[k]:.1f}", f"{error[k]:.1e}"))
        print_row(name, *cells, f"{cpu[0] / cpu[1]:.1f}")

    def cold(arguments: str, program: list[str]) -> Timing:
        with tempfile.TemporaryDirectory() as cache:
            return vcpop(arguments, 1, program, VCPOP_CACHE_DIR=cache)

    for program in programs:
        timed([*program, "compile"])
    for arguments, seeds in WAITS.items():
        pairs = [[vcpop(f"{arguments} --seed {k}", 1, p) for p in programs] for k in range(seeds)]
        compare(f"`{arguments}`", pairs)
    for arguments in ("1rsb --c 10 --eps 1e-10", "rs --c 3.0"):
        compare(
            f"the first `{arguments}`",
            [[cold(arguments, p) for p in programs] for _ in range(REPEATS)],
        )


def searches(shared: Path) -> None:
    print_heading("Graph", "n", "Cover", "Lower bound", "Seconds", "MB")
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in SPARSE_GRAPHS if shared.is_dir()]
        for file in files:
            maker = str(shared / "baselines" / "random_graph.py")
            file.write_text(timed([sys.executable, maker, *file.name.split()]).out)
        files += sorted(set(shared.glob("graphs/*")) - set(shared.glob("graphs/*.md")))
        sources: dict[str, Any] = {file.name: {"graph": str(file)} for file in files}
        for name, source in (sources | {"`--c 10 --n 1000000`": {"c": 10, "n": 10**6}}).items():
            run = timed([sys.executable, "-c", SEARCH, json.dumps(source)])
            print_row(name, *run.out.split(), f"{run.megabytes:.0f}")


def everyday() -> None:
    print_heading("Work", "Measured")
    least = "rs --c 1 --population 256 --sweeps 32"
    for arguments in ("1rsb --c 10", "rs --c 3.0", "rs --c 3 --tol 1e-7", least):
        run, both = median_of(arguments), median_of(arguments, threads=2)
        measured = f"{run.wall:.2f} s; {both.wall:.2f} s on two threads; {both.megabytes:.0f} MB"
        print_row(f"`{arguments}`", measured)
    cut, free = (median_of(f"1rsb --c 10 --eps {eps} --tol 5e-6").cpu for eps in (1e-10, 0))
    print_row("eps = 1e-10 against eps = 0, at c = 10", f"{cut / free:.2f} times the CPU time")
    print_row("`--help`", f"{min(timed([*VCPOP, '--help']).wall for _ in range(3)):.2f} s")
    with tempfile.TemporaryDirectory() as cache:
        for arguments in ("rs --c 3", "1rsb --c 10"):
            cold = vcpop(arguments, 1, VCPOP, VCPOP_CACHE_DIR=cache)
            print_row(f"the first `{arguments}`, with its compilation", f"{cold.wall:.1f} s")
    with tempfile.TemporaryDirectory() as cache:
        bits = timed([sys.executable, "-c", WIDEST_REGISTER], VCPOP_CACHE_DIR=cache).out.strip()
        print_row("the widest vector register in the 1RSB kernel", f"{bits} bits")


def threads() -> None:
    """Two unrelated processes side by side show what the machine's second core is worth."""
    print_heading("One thread, s", "Two threads, s", "Speed-up", "Of two separate processes")
    long, half = (f"1rsb --c 10 --sweeps {sweeps}" for sweeps in (12000, 6000))
    for _ in range(REPEATS):
        one, two = (vcpop(long, count).wall for count in (1, 2))
        with ThreadPoolExecutor(2) as pool:
            apart = max(run.wall for run in pool.map(vcpop, [half, half]))
        print_row(f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}", f"{one / apart:.2f}")


def scaling() -> None:
    print_heading("Method", "c", "Population", "ns per update", "MB above start-up")
    sizes = [("1rsb", 10, 8192 * 10**power) for power in range(3)]
    sizes += [("1rsb", c, 8192) for c in (4, 30, 100)]
    sizes += [("rs", 3, 32768 * 10**power) for power in range(3)]
    sizes += [("rs", c, 32768) for c in (10, 30, 100)]
    for method, c, population in sizes:
        start_up = vcpop(f"{method} --c {c} --population 256 --sweeps 1")
        sweeps = max((60_000_000 if method == "rs" else 20_000_000 // c) // population, 4)
        fixed = f"{method} --c {c} --population {population} --warmup 0 --sweeps"
        short, long = median_of(f"{fixed} {sweeps}"), median_of(f"{fixed} {4 * sweeps}")
        updates = 3 * sweeps * population * long.row["replicas"]
        pace, extra = (long.cpu - short.cpu) / updates * 1e9, long.megabytes - start_up.megabytes
        print_row(method, c, population, f"{pace:.3g}", f"{extra:.0f}")


@click.command(help=__doc__)
@click.option("--shared", type=Path, default=SHARED, help="Holds baselines/ and graphs/.")
@click.option("--earlier", type=Path, help="The vcpop command of an earlier release, to compare.")
@click.option("--seeds", default=12, show_default=True, help="The baselines get more.")
@click.option("--only", type=click.Choice(PARTS), multiple=True)
def main(shared: Path, earlier: Path | None, seeds: int, only: tuple[str, ...]) -> None:
    for method in ("rs", "1rsb"):
        vcpop(f"{method} --c 4 --population 256 --sweeps 1")
    shared = shared.absolute()
    parts = {
        "earlier": lambda: against_earlier(earlier),
        "races": lambda: races(shared / "baselines", seeds),
        "grid": lambda: grids(shared / "baselines", seeds),
        "condensed": lambda: condensed(shared / "baselines", seeds),
        "two-steps": lambda: two_steps(shared / "baselines"),
        "models": lambda: models(shared / "baselines", seeds),
        "search": lambda: searches(shared),
        "everyday": everyday,
        "threads": threads,
        "scaling": scaling,
    }
    for name in only or PARTS:
        parts[name]()


if __name__ == "__main__":
    main()
