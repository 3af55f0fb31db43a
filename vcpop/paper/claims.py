"""The paper's claims, each with the number that tests it and the verdict that follows from it."""

import itertools
import math
from typing import Any, NamedTuple

from vcpop.limits import DEFAULT_EPS
from vcpop.paper.divergence import EARLY, LATE
from vcpop.result import Result
from vcpop.results.table import with_error

PAPER_SIGN_CHANGE, ITS_LAST_DIGIT = 4.4, 0.05
SIGMAS = 3


class Claim(NamedTuple):
    claim: str
    found: str
    verdict: str


def _verdict(holds: bool, otherwise: str = "differs") -> str:
    return "agrees" if holds else otherwise


def _select(rows: list[Result], by: str, **wanted: Any) -> list[Result]:
    """The matching rows in rising order of one column, and the most precise for each value."""
    matching = [row for row in rows if all(getattr(row, k) == v for k, v in wanted.items())]
    matching.sort(key=lambda row: (getattr(row, by), -(row.entropy_err or 0)))
    return list({getattr(row, by): row for row in matching}.values())


def _gap(a: Result, b: Result) -> tuple[float, float]:
    return a.entropy - b.entropy, math.hypot(a.entropy_err or 0, b.entropy_err or 0)


def _above(a: Result, b: Result) -> bool:
    gap, error = _gap(a, b)
    return gap > SIGMAS * error


def _entropy(row: Result) -> str:
    return with_error(row.entropy, row.entropy_err)


def _peak(rsb: list[Result]) -> Claim:
    top = max(rsb, key=lambda row: row.entropy)
    found = f"the largest on the grid is {_entropy(top)}, at c = {top.c:g}"
    return Claim("The entropy peaks near c = 1", found, _verdict(abs(top.c - 1) <= 0.3))


def _agreement(rs: list[Result], rsb: list[Result]) -> Claim:
    pairs = [(a, b) for a in rs for b in rsb if a.c == b.c]
    below = [_gap(a, b) for a, b in pairs if a.c <= math.e]
    parted = next((a.c for a, b in pairs if _above(a, b) or _above(b, a)), math.inf)
    found = (
        f"largest gap up to e: {max(abs(gap) for gap, _ in below):.1g} (the surveys are trivial "
        f"there); first gap beyond {SIGMAS} errors: c = {parted:g}"
    )
    return Claim("RS and 1RSB agree up to c = e", found, _verdict(math.e < parted < math.inf))


def _sign_change(rows: list[Result], eps: float) -> tuple[float, float]:
    """By linear interpolation. The error allows 1% of the step for curvature."""
    for a, b in itertools.pairwise(_select(rows, "c", method="rs", eps=eps)):
        if a.entropy > 0 >= b.entropy:
            fall, error = _gap(a, b)
            step = b.c - a.c
            return a.c + step * a.entropy / fall, step * math.hypot(error / fall, 0.01)
    return math.nan, 0.0


def _negative_rs(rows: list[Result]) -> list[Claim]:
    roots = {eps: _sign_change(rows, eps) for eps in (1e-5, DEFAULT_EPS, 1e-20)}
    root, error = roots[DEFAULT_EPS]
    near = abs(root - PAPER_SIGN_CHANGE) <= ITS_LAST_DIGIT + SIGMAS * error
    falling = all(a[0] > b[0] for a, b in itertools.pairwise(roots.values()))
    return [
        Claim(
            f"The RS entropy turns negative above c = {PAPER_SIGN_CHANGE}",
            f"at c = {with_error(root, error)} for eps = {DEFAULT_EPS:g}",
            _verdict(near, f"differs by {root - PAPER_SIGN_CHANGE:+.2f} in c"),
        ),
        Claim(
            "It does so sooner at a smaller eps",
            ", ".join(f"c = {with_error(*root)} at {eps:g}" for eps, root in roots.items()),
            _verdict(falling),
        ),
    ]


def _positive(rsb: list[Result]) -> Claim:
    low = min(rsb, key=lambda row: row.entropy)
    found = f"the smallest is {_entropy(low)}, at c = {low.c:g}"
    holds = low.entropy > SIGMAS * (low.entropy_err or 0)
    return Claim("The 1RSB entropy stays positive", found, _verdict(holds))


def _exact_falls(rows: list[Result], limit: Result) -> Claim:
    exact = _select(rows, "n", method="exact", c=limit.c)
    found = ", ".join(f"{_entropy(row)} at n = {row.n}" for row in exact)
    holds = all(_above(a, b) for a, b in itertools.pairwise([*exact, limit]))
    return Claim(
        "Exact counts fall toward it as n grows",
        f"c = {limit.c:g}: {found}; 1RSB {_entropy(limit)}",
        _verdict(holds),
    )


def _flat(by_eps: list[Result]) -> Claim:
    small = [row for row in by_eps if 0 < (row.eps or 0) <= 1e-5]
    low, high = (choose(small, key=lambda row: row.entropy) for choose in (min, max))
    share = _gap(high, low)[0] / low.entropy
    found = (
        f"{_entropy(high)} at {high.eps:g} to {_entropy(low)} at {low.eps:g}, a range of "
        f"{share:.1%}; {_entropy(by_eps[0])} without a cutoff"
    )
    verdict = _verdict(not _above(high, low), f"differs: flat only to {share:.1%}")
    return Claim("At c = 10 it is flat for eps of 1e-5 and below", found, verdict)


def _finite_temperature(rows: list[Result], cutoff_free: Result) -> Claim:
    warm = _select(rows, "temperature", method="1rsb", c=cutoff_free.c, eps=None)[::-1]
    gaps = [_gap(row, cutoff_free) for row in warm]
    listed = ", ".join(
        f"{with_error(*gap)} at T = {row.temperature:g}"
        for row, gap in zip(warm, gaps, strict=True)
    )
    shrinks = gaps[-1][0] < gaps[0][0] / 2
    holds = all(_above(row, cutoff_free) for row in warm[:2])
    return Claim(
        "Finite T lies above it",
        f"c = {cutoff_free.c:g}, above the cutoff-free value by {listed}",
        _verdict(holds) + ("; the gap closes as T falls" if holds and shrinks else ""),
    )


def _divergence(growth: dict[float, float]) -> Claim:
    listed = ", ".join(f"{factor:.3g} at c = {c:g}" for c, factor in growth.items())
    found = f"from sweep {EARLY} to {LATE} the mean RS field grows by a factor of {listed}"
    holds = all((factor > 3) == (c > math.e) for c, factor in growth.items())
    return Claim("Above c = e the fields diverge without a cutoff", found, _verdict(holds))


def judge(rows: list[Result], growth: dict[float, float]) -> list[Claim]:
    rs = _select(rows, "c", method="rs", eps=DEFAULT_EPS)
    rsb = _select(rows, "c", method="1rsb", eps=DEFAULT_EPS)
    by_eps = _select([row for row in rows if row.eps is not None], "eps", method="1rsb", c=10)
    return [
        _peak(rsb),
        _agreement(rs, rsb),
        *_negative_rs(rows),
        _positive(rsb),
        _exact_falls(rows, rsb[-1]),
        _flat(by_eps),
        _finite_temperature(rows, by_eps[0]),
        _divergence(growth),
    ]
