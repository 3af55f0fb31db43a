"""The parameters of a stored row that span grids: what tables list, and what curves run along."""

import functools
import hashlib
import json
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from vcpop.engine.identity import without
from vcpop.engine.model import MODELS, identity_of
from vcpop.engine.parameters import Parameter
from vcpop.engine.point import Point

Row = Any  # a Result, or one with a user's further columns as attributes
LONGEST_VALUE = 40  # letters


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

    The temperature at a density counts as such. The y that a run has found is only a result.
    """
    parameter = _axes(row).get(name)
    if parameter and hasattr(row, name) and not parameter.is_solved_for:
        return getattr(row, name)  # type: ignore[no-any-return]
    return setting(row, name)


def family_of(row: Row) -> str:
    """The name of a row's ensemble, graph or table of degrees."""
    if row.solution:  # one solver's files differ only in their numbers
        return re.sub(r"\d+", "*", Path(row.solution).name)
    if row.ensemble == "graph":
        return str(row.graph)
    if not row.degrees or row.degrees_file:
        return str(row.degrees_file or row.ensemble)
    degrees = [degree for degree, _ in json.loads(row.degrees)]
    return f"degrees {degrees[0]} to {degrees[-1]}, mean {row.c:.3g}"


def in_brief(value: object) -> str:
    """A value for a label. What has no short form, such as a degree table, is known by a hash."""
    text = f"{value:.10g}" if isinstance(value, float) else str(value)
    if len(text) > LONGEST_VALUE:
        return f"#{hashlib.sha256(text.encode()).hexdigest()[:6]}"
    return text


def differences(rows: Sequence[Row], shown: Collection[str]) -> list[list[str]]:
    """For each row, a few words on what makes its answer another, beyond the parameters `shown`."""

    def traits(row: Row) -> dict[str, Any]:
        own = identity_of(row)
        # An input's content has no name, so the ways in which it was read speak for it.
        weights = [item for item in own.paths if item[0] == "weights"]
        return dict(without((*own.subject, *own.variant, *own.options, *weights), *shown))

    found = list(map(traits, rows))
    names = {name for each in found for name in each}
    differing = sorted(name for name in names if len({each.get(name) for each in found}) > 1)
    readable = [name for name in differing if name != "graph"]
    if len({tuple(map(each.get, readable)) for each in found}) == len(
        {tuple(map(each.get, differing)) for each in found}
    ):
        differing = readable
    return [[_in_words(name, each[name]) for name in differing if name in each] for each in found]


def _in_words(name: str, value: object) -> str:
    return name if value is True else f"{name.replace('_', '-')} {in_brief(value)}"
