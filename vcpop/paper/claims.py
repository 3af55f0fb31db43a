"""The paper's claims, each with the number that tests it and the verdict that follows from it."""

import itertools
import math

from vcpop.limits import DEFAULT_EPS
from vcpop.paper.divergence import EARLY, LATE
from vcpop.paper.stability import Stability
from vcpop.paper.verdicts import SIGMAS, Claim, crossing, select, verdict
from vcpop.result import Result
from vcpop.tables.table import with_error

PAPER_SIGN_CHANGE = 4.4  # the c from which the paper's RS entropy is negative
ITS_LAST_DIGIT = 0.05


def _s(row: Result) -> float:
    """The entropy, which every row of the paper's campaigns has."""
    assert row.entropy is not None
    return row.entropy


def _gap(a: Result, b: Result) -> tuple[float, float]:
    return _s(a) - _s(b), math.hypot(a.entropy_err or 0, b.entropy_err or 0)


def _above(a: Result, b: Result) -> bool:
    gap, error = _gap(a, b)
    return gap > SIGMAS * error


def _entropy(row: Result) -> str:
    return with_error(_s(row), row.entropy_err)


def _peak(rsb: list[Result]) -> Claim:
    top = max(rsb, key=_s)
    found = f"the largest that was computed is {_entropy(top)}, at c = {top.c:g}"
    return Claim("The entropy peaks near c = 1", found, verdict(abs(top.c - 1) <= 0.3))


def _agreement(rs: list[Result], rsb: list[Result]) -> Claim:
    pairs = [(a, b) for a in rs for b in rsb if a.c == b.c]
    below = [_gap(a, b) for a, b in pairs if a.c <= math.e]
    parted = next((a.c for a, b in pairs if _above(a, b) or _above(b, a)), math.inf)
    found = (
        f"largest gap up to e: {max(abs(gap) for gap, _ in below):.1g} (the surveys are trivial "
        f"there); first gap beyond {SIGMAS} errors: c = {parted:g}"
    )
    return Claim("RS and 1RSB agree up to c = e", found, verdict(math.e < parted < math.inf))


def _negative_rs(rows: list[Result]) -> list[Claim]:
    roots = {
        eps: crossing(select(rows, "c", method="rs", eps=eps), "c", "entropy")
        for eps in (1e-5, DEFAULT_EPS, 1e-20)
    }
    root, error = roots[DEFAULT_EPS]
    near = abs(root - PAPER_SIGN_CHANGE) <= ITS_LAST_DIGIT + SIGMAS * error
    falling = all(a[0] > b[0] for a, b in itertools.pairwise(roots.values()))
    return [
        Claim(
            f"The RS entropy turns negative above c = {PAPER_SIGN_CHANGE}",
            f"at c = {with_error(root, error)} for eps = {DEFAULT_EPS:g}",
            verdict(near, f"differs by {root - PAPER_SIGN_CHANGE:+.2f} in c"),
        ),
        Claim(
            "It does so sooner at a smaller eps",
            ", ".join(f"c = {with_error(*root)} at {eps:g}" for eps, root in roots.items()),
            verdict(falling),
        ),
    ]


def _positive(rsb: list[Result]) -> Claim:
    low = min(rsb, key=_s)
    found = f"the smallest is {_entropy(low)}, at c = {low.c:g}"
    holds = _s(low) > SIGMAS * (low.entropy_err or 0)
    return Claim("The 1RSB entropy stays positive", found, verdict(holds))


def _exact_falls(rows: list[Result], limit: Result) -> Claim:
    exact = select(rows, "n", method="exact", c=limit.c)
    found = ", ".join(f"{_entropy(row)} at n = {row.n}" for row in exact)
    holds = bool(exact) and all(_above(a, b) for a, b in itertools.pairwise([*exact, limit]))
    return Claim(
        "Exact counts fall toward it as n grows",
        f"c = {limit.c:g}: {found}; 1RSB {_entropy(limit)}",
        verdict(holds),
    )


def _flat(by_eps: list[Result]) -> Claim:
    small = [row for row in by_eps if 0 < (row.eps or 0) <= 1e-5]
    low, high = (choose(small, key=_s) for choose in (min, max))
    share = _gap(high, low)[0] / _s(low)
    found = (
        f"{_entropy(high)} at {high.eps:g} to {_entropy(low)} at {low.eps:g}, a range of "
        f"{share:.1%}; {_entropy(by_eps[0])} without a cutoff"
    )
    outcome = verdict(not _above(high, low), f"differs: flat only to {share:.1%}")
    return Claim("At c = 10 it is flat for eps of 1e-5 and below", found, outcome)


def _limit(by_eps: list[Result]) -> Claim:
    """Fields that grow reach any cutoff, and each cut adds a term in ln eps."""
    with_cutoff = [row for row in by_eps if row.eps]
    lowest, deepest = min(with_cutoff, key=_s), with_cutoff[0]
    found = (
        f"a minimum of {_entropy(lowest)} at {lowest.eps:g}, "
        f"and then {_entropy(deepest)} at {deepest.eps:g}"
    )
    outcome = "differs: it rises again" if _above(deepest, lowest) else "no rise is resolved"
    return Claim("It has a limit as eps falls", found, outcome)


def _finite_temperature(rows: list[Result], cutoff_free: Result) -> Claim:
    warm = select(rows, "temperature", method="1rsb", c=cutoff_free.c, eps=None)[::-1]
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
        verdict(holds) + ("; the gap closes as T falls" if holds and shrinks else ""),
    )


def _divergence(growth: dict[float, float]) -> Claim:
    listed = ", ".join(f"{factor:.3g} at c = {c:g}" for c, factor in growth.items())
    found = f"from sweep {EARLY} to {LATE} the mean RS field grows by a factor of {listed}"
    holds = all((factor > 3) == (c > math.e) for c, factor in growth.items())
    return Claim("Above c = e the fields diverge without a cutoff", found, verdict(holds))


def _instability(found: Stability) -> list[Claim]:
    listed = "; ".join(
        f"{growth:.3g} at c = {c:g}, where the bug gain is {gain:.3f}"
        for c, (gain, growth) in found.fields.items()
    )
    holds = all((growth > 3) == (gain > 1) for gain, growth in found.fields.values())
    stable_from = max(found.crossings.values())
    crossings = ", ".join(f"{name} at c = {c:.1f}" for name, c in found.crossings.items())
    return [
        Claim(
            "The cutoff is needed because 1RSB is unstable",
            f"from sweep {EARLY} to {LATE} the mean 1RSB field grows by a factor of {listed}",
            verdict(holds),
        ),
        Claim(
            "1RSB is unstable",
            f"the gains fall below 1: {crossings}; "
            f"on regular graphs both from degree {found.first_stable_degree}",
            f"holds only below c = {stable_from:.1f}",
        ),
    ]


def judge(rows: list[Result], growth: dict[float, float], stability: Stability) -> list[Claim]:
    """The claims on vertex cover. `growth` is that of the RS fields at each c."""
    rs = select(rows, "c", method="rs", eps=DEFAULT_EPS)
    rsb = select(rows, "c", method="1rsb", eps=DEFAULT_EPS)
    by_eps = select([row for row in rows if row.eps is not None], "eps", method="1rsb", c=10)
    return [
        _peak(rsb),
        _agreement(rs, rsb),
        *_negative_rs(rows),
        _positive(rsb),
        _exact_falls(rows, rsb[-1]),
        _flat(by_eps),
        _limit(by_eps),
        _finite_temperature(rows, by_eps[0]),
        _divergence(growth),
        *_instability(stability),
    ]
