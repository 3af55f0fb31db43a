"""The labels that release 0.2.0 could get wrong in any model."""

from vcpop.limits import DEFAULT_TOL
from vcpop.result import Result

VERSION = "0.2.0"


def false_label(row: Result) -> str | None:
    """What is false in the labels of a stored row of that release, if anything is."""
    if row.version != VERSION:
        return None
    is_believed = row.status in ("exact", "stable")
    if is_believed and row.physical is False:
        return f"it is unphysical, yet its status is {row.status}"
    if is_believed and row.stable is False:
        return f"its status is {row.status}, yet stable is false"
    if (
        is_believed
        and abs((row.entropy or 0) - (row.entropy_marginal or row.entropy or 0)) > DEFAULT_TOL
    ):
        return f"the cutoff moves its entropy, yet its status is {row.status}"
    if row.physical is False and any("complexity is lost" in text for text in row.warnings):
        return "its y is only a guess, which cannot tell whether it is physical"
    return None
