"""From parameters, as a command, a campaign file or `sweep` gives them, to checked points."""

import itertools
import logging
import math
from typing import Any

from vcpop.campaign.values import parse_values
from vcpop.engine.point import Point
from vcpop.errors import InputError
from vcpop.limits import MAX_POINTS
from vcpop.models import PARAMETERS, make_point, model_named, own_arguments

log = logging.getLogger("vcpop")


def _expand_model(method: str, given: dict[str, Any]) -> list[Point]:
    notes: list[str] = []
    model, axes = model_named(given.get("model")), {}
    single: dict[str, Any] = {}
    for name in sorted(PARAMETERS, key=lambda name: PARAMETERS[name].varies_fastest):
        parameter, value = PARAMETERS[name], given.get(name)
        if value is None:
            continue
        if parameter.is_number:
            axes[name] = parse_values(parameter, value, notes)
            for each in axes[name]:
                own_arguments(model, method, {name: each})
        elif isinstance(value, parameter.kind) or (
            parameter.takes_list and isinstance(value, list | tuple)
        ):
            single |= own_arguments(model, method, {name: value})
        else:
            wanted = "true or false" if parameter.kind is bool else "text in quotes"
            raise InputError(f"{parameter.flag} must be {wanted}, not {value!r}")
    if math.prod(map(len, axes.values())) > MAX_POINTS:
        raise InputError(f"the scan has more than {MAX_POINTS:,} points")
    notes += model.remarks_on_grid(axes | single)
    single, read_lines = model.read_files(single)
    for note in notes + read_lines:
        log.warning(note)
    points = (
        make_point(method, model=model.model, **single, **dict(zip(axes, values, strict=True)))
        for values in itertools.product(*axes.values())
    )
    return list({point.id: point for point in points}.values())


def expand(method: str, given: dict[str, Any]) -> list[Point]:
    """Every combination of the values, each once. Files are read once, after the other checks.

    With a list of models, an argument goes to those that take it.
    """
    names = given.get("model")
    if not isinstance(names, list | tuple):
        return _expand_model(method, given)
    if not names:
        raise InputError("model: the list is empty")
    models = list(dict.fromkeys(map(model_named, names)))
    taken = {name for model in models for name in model.declared()}
    points = []
    for model in models:
        own = {k: v for k, v in given.items() if k in model.declared() or k not in taken}
        points += _expand_model(method, own | {"model": model.model})
    return points
