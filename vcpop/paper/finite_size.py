"""How the entropy of finite graphs approaches the 1RSB value."""

from vcpop.figures.extrapolation import fitted_lines
from vcpop.paper.verdicts import SIGMAS, Claim, select, verdict
from vcpop.result import Result
from vcpop.tables.table import with_error

DEGREES = (4, 10)


def judge_sizes(rows: list[Result]) -> list[Claim]:
    """Whether a line through the counts ends at the 1RSB value, for each exponent."""
    claims = []
    for c in DEGREES:
        theory = select(rows, "c", method="1rsb", c=c, eps=0, ensemble="poisson")[0].entropy or 0
        counted = select(rows, "n", method="search", c=c, converged=True)
        lines = fitted_lines(counted, "entropy")
        meeting = [
            k for k, line in lines.items() if abs(line.limit - theory) <= SIGMAS * line.error
        ]
        listed = ", ".join(f"{with_error(*line[:2])} with n^-{k}" for k, line in lines.items())
        largest = max((row.n or 0 for row in counted), default=0)
        found = f"up to n = {largest}, a line ends at {listed}; 1RSB {theory:.4f}"
        outcome = verdict(bool(meeting))
        if 0 < len(meeting) < len(lines):
            outcome += f" for the exponent {' or '.join(meeting)}"
        claims.append(Claim(f"Simulation meets 1RSB at c = {c}", found, outcome))
    return claims
