"""CPU time to a given error, start-up and scaling, as Markdown tables. Use an idle machine.

    python scripts/benchmark.py [--baselines FOLDER]

Both sides' errors come from their scatter over seeds. A baseline's time to an error is worked out
from that scatter and its measured time per update.
"""

import json
import os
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
REPEATS = 3
RACES = ((10, 3.069, 5e-6), (20, 3.159, 5e-6), (4, 3.143, 1e-5))  # c, y*, tol
WIDEST_REGISTER = """
import re, vcpop
from vcpop.kernels.one_rsb import advance_surveys as kernel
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


def vcpop(arguments: str, threads: int = 1, **variables: str) -> Timing:
    return timed([*VCPOP, *arguments.split(), f"--threads={threads}", "--json", "-q"], **variables)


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


def baseline_seconds(
    program: Path | None, settings: str, sweeps: int, seeds: int, error: float
) -> float | None:
    """Its warm-up is not counted, and its population is too small for the error: both favour it."""
    if program is None:
        return None
    warmup = 100
    commands = (f"{settings} {warmup} {sweeps} {seed}".split() for seed in range(1, seeds + 1))
    runs = [timed([str(program), *command]) for command in commands]
    scatter = statistics.stdev(float(run.out.split()[1]) for run in runs)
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
            race(f"1rsb --c {c} --eps 0", tol, seeds, rival)
        literal = build(baselines / "literal.c", Path(folder))
        rival = baseline_seconds(literal, "10 3.069 1e-10 250 64", 100, seeds, 1e-4)
        race("1rsb --c 10", 1e-4, seeds, rival)
    race("rs --c 3", 1e-5, seeds, None)
    race("rs --c 6", 1e-4, seeds, None)


def everyday() -> None:
    print_heading("Work", "Measured")
    for arguments in ("1rsb --c 10", "rs --c 3.0", "rs --c 1 --population 256 --sweeps 32"):
        run, both = median_of(arguments), median_of(arguments, threads=2)
        measured = f"{run.wall:.2f} s; {both.wall:.2f} s on two threads; {both.megabytes:.0f} MB"
        print_row(f"`{arguments}`", measured)
    cut, free = (median_of(f"1rsb --c 10 --eps {eps} --tol 5e-6").cpu for eps in (1e-10, 0))
    print_row("eps = 1e-10 against eps = 0, at c = 10", f"{cut / free:.2f} times the CPU time")
    print_row("`--help`", f"{min(timed([*VCPOP, '--help']).wall for _ in range(3)):.2f} s")
    with tempfile.TemporaryDirectory() as cache:
        for arguments in ("rs --c 3", "1rsb --c 10"):
            cold = vcpop(arguments, VCPOP_CACHE_DIR=cache)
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
@click.option("--baselines", type=Path, default=Path(__file__).parents[2] / "shared" / "baselines")
@click.option("--seeds", default=12, show_default=True, help="Five times as many for stratified.c.")
@click.option("--only", type=click.Choice(["races", "everyday", "threads", "scaling"]))
def main(baselines: Path, seeds: int, only: str | None) -> None:
    for method in ("rs", "1rsb"):
        vcpop(f"{method} --c 4 --population 256 --sweeps 1")
    parts = {
        "races": lambda: races(baselines, seeds),
        "everyday": everyday,
        "threads": threads,
        "scaling": scaling,
    }
    for name, part in parts.items():
        if only in (None, name):
            part()


if __name__ == "__main__":
    main()
