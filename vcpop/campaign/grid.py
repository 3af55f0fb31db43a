"""From parameters, as a command, a campaign file or `sweep` gives them, to checked points."""

import itertools
import logging
import math
import numbers
import os
from collections.abc import Mapping
from typing import Any

from vcpop.campaign.values import parse_values
from vcpop.engine.model import MODELS
from vcpop.engine.point import Point
from vcpop.errors import InputError
from vcpop.graphs.load import is_graph
from vcpop.limits import MAX_POINTS
from vcpop.models import PARAMETERS, make_point, model_named, own_arguments
from vcpop.models.files import read_files

log = logging.getLogger("vcpop")


def _expand_model(method: str, given: dict[str, Any], seed_names: bool) -> list[Point]:
    notes: list[str] = []
    model, axes = model_named(given.get("model")), {}
    single: dict[str, Any] = {}
    for name in sorted(PARAMETERS, key=lambda name: PARAMETERS[name].varies_fastest):
        parameter, value = PARAMETERS[name], given.get(name)
        if value is None:
            continue
        if parameter.is_number:
            values = parse_values(parameter, value, notes)
            for each in values:
                own_arguments(model, method, {name: each})
            if parameter.is_axis:
                axes[name] = values
            else:
                single |= own_arguments(model, method, {name: values[0]})
        elif (
            isinstance(value, parameter.kind)
            or (parameter.takes_list and isinstance(value, list | tuple))
            or (parameter.takes_number and isinstance(value, numbers.Integral))
        ):
            single |= own_arguments(model, method, {name: value})
        else:
            wanted = "true or false" if parameter.kind is bool else "text in quotes"
            raise InputError(f"{parameter.flag} must be {wanted}, not {value!r}")
    if math.prod(map(len, axes.values())) > MAX_POINTS:
        raise InputError(f"the scan has more than {MAX_POINTS:,} points")
    notes += model.remarks_on_grid(axes | single)
    single, read_lines = read_files(single)
    for note in notes + read_lines:
        log.warning(note)
    points = [
        make_point(method, model=model.model, **arguments)
        for values in itertools.product(*axes.values())
        for arguments in model.beside(single | dict(zip(axes, values, strict=True)))
    ]
    for name in _unused(points, axes | {name: [value] for name, value in single.items()}):
        if name != "seed" or not seed_names:
            log.warning(f"{PARAMETERS[name].flag} has no effect here")
    return MODELS[model.model].within_reach(points)


def _unused(points: list[Point], given: dict[str, list[Any]]) -> list[str]:
    """The parameters whose values no point has kept. A mean over one graph is that graph."""
    return [
        name
        for name, values in given.items()
        if name in MODELS[points[0].model].point.declared()
        and PARAMETERS[name].identifies
        and not PARAMETERS[name].is_file
        and (name, values) != ("graphs", [1])
        and not any(getattr(point, name, PARAMETERS[name].default) in values for point in points)
    ]


def _is_whole_source(item: Any) -> bool:
    """Whether an item of a list is a file, a law or a graph, and not one edge or degree."""
    if isinstance(item, list):
        return len(item) != 2 and all(isinstance(pair, list | tuple) for pair in item)
    is_table = getattr(item, "ndim", 0) == 2
    return isinstance(item, str | os.PathLike | Mapping) or is_graph(item) or is_table


def are_several(value: Any) -> bool:
    """Whether it is a list of files or graphs, and not one table or graph as a list of pairs."""
    return isinstance(value, list | tuple) and any(map(_is_whole_source, value[:100]))


def _expand_files(method: str, given: dict[str, Any], seed_names: bool) -> list[Point]:
    parts = []
    for name, value in given.items():
        if PARAMETERS[name].may_repeat and are_several(value):
            parts = [given | {name: source} for source in value]
    path = given.get("graph")
    is_pattern = isinstance(path, str) and "{seed}" in path and not os.path.exists(path)
    if not parts and is_pattern:
        seeds = parse_values(PARAMETERS["seed"], given.get("seed") or 0, [])
        parts = [given | {"graph": str(path).replace("{seed}", str(k)), "seed": k} for k in seeds]
        seed_names = True
    if not parts:
        return _expand_model(method, given, seed_names)
    return [point for part in parts for point in _expand_files(method, part, seed_names)]


def distinct(points: list[Point]) -> list[Point]:
    """One for each row."""
    return list({point.key: point for point in points}.values())


def expand(method: str, given: dict[str, Any], seed_names: bool = False) -> list[Point]:
    """Every combination of the values; some may be one point. Files are read once, and last.

    With a list of models, an argument goes to those that take it. `seed_names` says that the seed
    is in the name of a file, and so has an effect on any point.
    """
    names = given.get("model")
    if not isinstance(names, list | tuple):
        return _expand_files(method, given, seed_names)
    if not names:
        raise InputError("model: the list is empty")
    models = list(dict.fromkeys(map(model_named, names)))
    taken = {name for model in models for name in model.declared()}
    points = []
    for model in models:
        own = {k: v for k, v in given.items() if k in model.declared() or k not in taken}
        points += _expand_files(method, own | {"model": model.model}, seed_names)
    return points
