"""Reaches each number by two routes, over a coarse grid of degree laws, temperatures and y.

    python scripts/cross_check.py [--only TEXT]

Two routes must agree, or a row must carry the warning that explains why not. The exit status is 1
if neither holds.
"""

import functools
import math
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import click
from scipy.optimize import brentq

import vcpop
from vcpop.system.blas import keep_libraries_to_one_thread
from vcpop.system.machine import allotted_cores
from vcpop.tables.table import with_error

SIGMAS = 4
TOL = 2e-4
# Between random graphs of n vertices, energy and entropy scatter by less than these over sqrt(n).
GRAPH_SCATTER = {"energy": 0.3, "entropy": 0.2}
LAWS: dict[str, dict[str, Any]] = {
    **{f"Poisson {c}": {"c": c} for c in (1, 2.5, 4, 10)},
    **{f"regular {d}": {"c": d, "ensemble": "regular"} for d in (3, 4, 10, 20)},
    "degrees 1, 10": {"degrees": {1: 0.8, 10: 0.2}},
    "degrees 2, 10": {"degrees": {2: 0.8, 10: 0.2}},
    "degrees 3, 8": {"degrees": {3: 0.5, 8: 0.5}},
    "power law": {"degrees": {k: k**-3.0 for k in range(2, 101)}},
}

Value = tuple[float, float]


class Comparison(NamedTuple):
    what: str
    first: Value
    second: Value
    excuse: str = ""  # a row's warning that lets the two differ
    at_most: bool = False  # the first need only not exceed the second

    @property
    def agrees(self) -> bool:
        gap = self.first[0] - self.second[0]
        allowed = SIGMAS * math.hypot(self.first[1], self.second[1]) + 1e-6
        return (gap if self.at_most else abs(gap)) <= allowed

    @property
    def passes(self) -> bool:
        return self.agrees or bool(self.excuse)


@functools.cache
def row(method: str, law: str, **more: Any) -> vcpop.Result:
    arguments: dict[str, Any] = LAWS[law] | ({} if "n" in more else {"tol": TOL}) | more
    if arguments.pop("nearly", False):
        degree = arguments.pop("c")
        arguments |= {"ensemble": "poisson", "degrees": {degree: 1, degree + 1: 1e-9}}
    return (vcpop.rs if method == "rs" else vcpop.one_rsb)(threads=1, **arguments)


def value(of: vcpop.Result, name: str, more_error: float = 0.0) -> Value:
    return getattr(of, name), math.hypot(getattr(of, f"{name}_err"), more_error)


def excuse(phrase: str, *rows: vcpop.Result) -> str:
    return phrase * any(phrase in warning for each in rows for warning in each.warnings)


def against_a_graph(law: str, method: str, n: int, **more: Any) -> Iterator[Comparison]:
    ensemble, graph = row(method, law, **more), row(method, law, n=n, **more)
    for name, scatter in GRAPH_SCATTER.items():
        # Regular graphs hardly differ from each other; their short loops count as 1 / n.
        spread = 2 / n if ensemble.ensemble == "regular" else scatter / math.sqrt(n)
        why = excuse("whose surveys differ", ensemble)
        yield Comparison(name, value(ensemble, name), value(graph, name, spread), why)


def against_a_nearly_regular_table(law: str, method: str, **more: Any) -> Iterator[Comparison]:
    regular, table = row(method, law, **more), row(method, law, nearly=True, **more)
    for name in ("energy", "entropy"):
        why = excuse("whose surveys differ", regular)
        yield Comparison(name, value(regular, name), value(table, name), why)


def against_the_free_energy(
    law: str, method: str, temperature: float, **more: Any
) -> Iterator[Comparison]:
    step = temperature / (50 if method == "rs" else 5)  # RS has no noise, and may have a kink
    rows = [row(method, law, temperature=temperature + k * step, **more) for k in (-1, 0, 1)]
    cold, warm = (value(each, "free_energy") for each in rows[::2])
    slope = (cold[0] - warm[0]) / (2 * step), math.hypot(cold[1], warm[1]) / (2 * step)
    entropies = [value(each, "entropy") for each in rows]
    mean = (entropies[0][0] + 4 * entropies[1][0] + entropies[2][0]) / 6
    # Simpson's rule leaves out a small part of what it corrects.
    simpson = mean, math.hypot(entropies[1][1], (mean - entropies[1][0]) / 50)
    yield Comparison("entropy and -dF/dT", simpson, slope)
    yield Comparison("F falls with T", warm, cold, excuse("RS does not hold", *rows), at_most=True)


def against_low_temperature(law: str) -> Iterator[Comparison]:
    """The entropy rises as about 0.02 T where the surveys are not trivial."""
    ground, cold = row("1rsb", law, eps=0), row("1rsb", law, temperature=0.005, tol=3e-4)
    why = excuse("whose surveys differ", ground)
    yield Comparison("energy", value(ground, "energy"), value(cold, "energy"), why)
    yield Comparison("entropy", value(ground, "entropy"), value(cold, "entropy", 5e-5), why)


def against_the_marginals(law: str, y: float | None) -> Iterator[Comparison]:
    level = row("1rsb", law, eps=0, y=y)
    found = value(level, "energy_marginal", TOL / 8)  # for the bias of a finite population
    yield Comparison("energy", value(level, "energy"), found, excuse("in doubt", level))


def against_the_uniform_solution(law: str, temperature: float) -> Iterator[Comparison]:
    degree, found = LAWS[law]["c"], row("rs", law, temperature=temperature)
    x = brentq(lambda x: x - math.exp(1 / temperature) * (1 - x) ** degree, 0, 1, xtol=1e-14)
    why = excuse("RS does not hold", found)
    why *= (degree - 1) * x * x > 1
    yield Comparison("energy", value(found, "energy"), (1 / (1 + x), 0.0), why)
    yield Comparison("rs_gain", value(found, "rs_gain"), ((degree - 1) * x * x, 0.0), why)


def checks() -> dict[str, Callable[[], Iterator[Comparison]]]:
    found: dict[str, Callable[[], Iterator[Comparison]]] = {}

    def add(function: Callable[..., Iterator[Comparison]], law: str, **more: Any) -> None:
        route = function.__name__.replace("_", " ")
        name = " ".join([law, *(f"{k}={v}" for k, v in more.items()), route])
        found[name] = functools.partial(function, law, **more)

    for law in LAWS:
        add(against_a_graph, law, method="1rsb", n=10_000, eps=0)
        add(against_low_temperature, law)
        for temperature in (0.1, 0.25, 0.5):
            add(against_a_graph, law, method="rs", n=10_000, temperature=temperature)
            add(against_the_free_energy, law, method="rs", temperature=temperature)
        for y in (1, 2, None, 5):
            add(against_the_marginals, law, y=y)
        if law.startswith("regular"):
            add(against_a_nearly_regular_table, law, method="1rsb", eps=0)
            add(against_a_nearly_regular_table, law, method="1rsb", temperature=0.05, y=2.5)
            for temperature in (0.25, 0.4, 1):
                add(against_a_nearly_regular_table, law, method="rs", temperature=temperature)
                add(against_the_uniform_solution, law, temperature=temperature)
    for law in ("Poisson 10", "regular 20"):
        add(against_the_free_energy, law, method="1rsb", temperature=0.1)
    return found


@click.command(help=__doc__)
@click.option("--only", default="", help="The checks whose names hold this.")
def main(only: str) -> None:
    keep_libraries_to_one_thread()
    chosen = {name: check for name, check in checks().items() if only in name}
    verdicts = []
    with ThreadPoolExecutor(allotted_cores()) as pool:
        results = pool.map(lambda check: list(check()), chosen.values())
        for name, comparisons in zip(chosen, results, strict=True):
            for each in comparisons:
                verdicts.append(
                    "agrees" if each.agrees else "explained" if each.passes else "FAILS"
                )
                values = f"{with_error(*each.first)}, {with_error(*each.second)}"
                why = f" ({each.excuse})" * (verdicts[-1] == "explained")
                click.echo(f"{verdicts[-1]:10}{name}: {each.what} {values}{why}")
    click.echo(", ".join(f"{word}: {verdicts.count(word)}" for word in sorted(set(verdicts))))
    sys.exit(not verdicts or "FAILS" in verdicts)


if __name__ == "__main__":
    main()
