"""The one rule for doubt. Each way to read a file has a score, and the best one's lead decides."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from vcpop.errors import InputError
from vcpop.graphs.graph import Graph

# Scores are rough logarithms of odds. With the first lead a reading is sure, and without the second
# it is refused. The plain reading has 0, so a rival is `SURE`, `LIKELY`, `TIED` or `POSSIBLE`.
CLEAR_LEAD, LEAST_LEAD = 5.0, 0.5
SURE, LIKELY, TIED, POSSIBLE = 10.0, 2.0, 0.0, -2.0


class Reading(NamedTuple):
    """One way to read a file."""

    what: str  # as in "it may be a matrix"
    remedy: str  # what the user does to get it
    score: float = POSSIBLE
    key: Any = None  # its format or its columns; None if vcpop cannot read it so by itself


def ranked(readings: Iterable[Reading]) -> tuple[Reading, list[Reading]]:
    """The best, and the rivals that it does not clearly beat. A tie is refused."""
    best, *others = sorted(readings, key=lambda reading: -reading.score)
    rivals = [each for each in others if each.score > best.score - CLEAR_LEAD]
    if tied := [each for each in rivals if each.score > best.score - LEAST_LEAD + 1e-9][:2]:
        raise InputError(f"no reading stands out: {_listed([best, *tied])}")
    return best, rivals


def _listed(readings: Iterable[Reading]) -> str:
    return "; ".join(f"{each.what} (if so, {each.remedy})" for each in readings)


def with_rivals(graph: Graph, how: str, option: str, rivals: list[Reading]) -> Graph:
    """The graph with a warning, if its reading has rivals. `option` confirms `how` it was read."""
    if not rivals:
        return graph
    guess = f"the layout is a guess: read as {how}, the first edges are {graph.first_edges}"
    warning = f"{guess}. But {_listed(rivals)}. {option} confirms it"
    return replace(graph, warnings=(*graph.warnings, warning))
