"""The paper's claim that its method also serves the spin glass and 3-SAT."""

import math

from vcpop.paper.verdicts import SIGMAS, Claim, crossing, select, verdict
from vcpop.result import Result
from vcpop.tables.table import with_error

Value = tuple[float, float]


def _against(what: str, ours: Value, published: Value) -> Claim:
    agrees = abs(ours[0] - published[0]) <= SIGMAS * math.hypot(ours[1], published[1])
    return Claim(what, f"{with_error(*ours)}; published: {with_error(*published)}", verdict(agrees))


def judge_other_models(curves: list[Result], long_runs: list[Result]) -> list[Claim]:
    """The claim itself, and our values beside the published ones of docs/sources.md."""

    def energy(method: str) -> Value:
        (row,) = select(long_runs, "c", model="spin-glass", method=method)
        return row.energy or 0.0, row.energy_err or 0

    def sat(k: int, name: str, level: float) -> Value:
        return crossing(select(long_runs, "alpha", model="ksat", k=k), "alpha", name, level)

    lowest = {
        model: min((row.entropy or 0, row.entropy_err or 0) for row in curves if row.model == model)
        for model in ("spin-glass", "ksat")
    }
    return [
        Claim(
            "It also gives the entropy of the ±J spin glass and of 3-SAT",
            "the smallest are " + " and ".join(with_error(*value) for value in lowest.values()),
            verdict(all(value > SIGMAS * error for value, error in lowest.values())),
        ),
        _against("±J at degree 3: the RS energy", energy("rs"), (-23 / 18, 0)),
        _against("±J at degree 3: the 1RSB energy", energy("1rsb"), (-1.2717, 2e-4)),
        _against("3-SAT: the threshold", sat(3, "complexity", 0), (4.26675, 1.5e-4)),
        _against("4-SAT: the threshold", sat(4, "complexity", 0), (9.931, 1e-3)),
        _against("3-SAT: where 1RSB turns stable", sat(3, "bug_gain", 1), (4.153, 1e-3)),
    ]
