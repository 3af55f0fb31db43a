"""The parameters of a stored row that span grids: what tables list, and what curves run along."""

import functools
import json
from typing import Any

from vcpop.engine.model import MODELS
from vcpop.engine.parameters import Parameter
from vcpop.engine.point import Point

Row = Any  # a Result, or one with a user's further columns as attributes


@functools.lru_cache(maxsize=2**16)
def _given(parameters: str) -> dict[str, Any]:
    return json.loads(parameters)  # type: ignore[no-any-return]


def _axes(row: Row) -> dict[str, Parameter]:
    if row.model in MODELS:
        declared = MODELS[row.model].point.declared()
    else:  # a model from outside that is not loaded: any number may be an axis
        numbers = (k for k, v in _given(row.parameters).items() if type(v) in (int, float))
        declared = {name: Parameter(float, "", name=name) for name in numbers} | Point.declared()
    return {name: each for name, each in declared.items() if each.is_axis and name != "seed"}


def settings_of(rows: list[Row]) -> list[Parameter]:
    """Those of the rows' models, without the seed, in the order of a point's name."""
    found: dict[str, Parameter] = {}
    for row in rows:
        found = _axes(row) | found
    return sorted(found.values(), key=lambda each: (each.place_in_name, each.name))


def setting(row: Row, name: str) -> float | None:
    """The value that the row's point had; None if it had none, whatever a column holds."""
    parameter = _axes(row).get(name)
    value = _given(row.parameters).get(name, parameter.default) if parameter else None
    return None if value is None else float(value)


def shown_setting(row: Row, name: str) -> float | None:
    """As `setting`, but what the point left open may be in a column, such as a graph's size.

    A column with an error holds a result, and no setting.
    """
    if name in _axes(row) and hasattr(row, name) and not hasattr(row, f"{name}_err"):
        return getattr(row, name)  # type: ignore[no-any-return]
    return setting(row, name)
