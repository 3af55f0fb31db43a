"""From options, as the command line or a campaign file gives them, to checked points."""

import itertools
import logging
import math
from typing import Any

from vcpop.campaign.values import parse_values
from vcpop.errors import InputError
from vcpop.graphs.degree_table import load_degree_table
from vcpop.graphs.load import load_graph
from vcpop.limits import MAX_POINTS
from vcpop.options import OPTIONS
from vcpop.point import Point, checked, make_point

log = logging.getLogger("vcpop")


def expand(method: str, given: dict[str, Any], **extras: bool) -> list[Point]:
    """Every combination of the values, each once. Files are read once, after the other checks."""
    notes: list[str] = []
    axes: dict[str, list[Any]] = {}
    for name, option in OPTIONS.items():
        value = given.get(name)
        if value is None:
            continue
        is_number = option.kind in (int, float)
        if not is_number and not isinstance(value, option.kind):
            wanted = "true or false" if option.kind is bool else "text in quotes"
            raise InputError(f"{option.flag} must be {wanted}, not {value!r}")
        values = parse_values(option, value, notes) if is_number else [value]
        axes[name] = [checked(name, each) for each in values]
    if math.prod(map(len, axes.values())) > MAX_POINTS:
        raise InputError(f"the grid has more than {MAX_POINTS:,} points")
    if all(axes.get("temperature", [0])):
        unused = [OPTIONS[name].flag for name in ("eps", "y_search") if name in axes]
        notes += [f"{flag} has no effect at finite temperature" for flag in unused]
    for note in notes:
        log.warning(note)
    _read_files(axes)
    points = (
        make_point(method, **dict(zip(axes, values, strict=True)), **extras)
        for values in itertools.product(*axes.values())
    )
    return list({point.id: point for point in points}.values())


def _read_files(axes: dict[str, list[Any]]) -> None:
    if "degrees" in axes:
        axes["degrees"] = [load_degree_table(axes["degrees"][0])]
    if "graph" in axes:
        file_format, complement = axes.pop("format", [None])[0], axes.pop("complement", [False])[0]
        graph = load_graph(axes["graph"][0], file_format, complement)
        log.warning(f"read {graph.name}: n = {graph.n}, m = {graph.m}; {'; '.join(graph.notes)}")
        axes["graph"] = [graph]
