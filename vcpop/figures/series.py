"""Sorting rows into the curves of a figure: each holds the rows that differ in one parameter."""

import numbers
import re
from typing import NamedTuple

from vcpop.collection.settings import Row, differences, family_of, setting, settings_of
from vcpop.engine.identity import Items, without
from vcpop.engine.model import identity_of
from vcpop.engine.parameters import Parameter
from vcpop.models import DEFAULT_MODEL, title_of


def _in_tex(value: float) -> str:
    return re.sub(r"^1e(-?)\+?0*(\d+)$", r"$10^{\1\2}$", f"{value:g}")


class Curve(NamedTuple):
    """What the rows of one curve have in common."""

    model: str
    method: str
    family: str  # the ensemble, or the name of a graph
    others: Items  # all else that changes the answer, and is no setting
    values: tuple[float | None, ...]  # of the settings that it does not run along

    def label(self, curves: list["Curve"], settings: list[Parameter]) -> str:
        """For the legend of these curves, whose `values` are those of `settings`."""
        words = [] if self.model == DEFAULT_MODEL else [self.model]
        words.append(title_of(self.method))
        if self.family != "poisson":
            words.append(self.family.replace("$", r"\$"))
        elif any(curve.family != self.family for curve in curves):
            words.append("Poisson")
        for place, (parameter, value) in enumerate(zip(settings, self.values, strict=True)):
            if value is None or value == parameter.default == 0:
                continue
            differs = len({curve.values[place] for curve in curves} - {None}) > 1
            if differs or value not in (parameter.default, parameter.usual):
                words.append(f"${parameter.symbol or parameter.name}$ = {_in_tex(value)}")
        return ", ".join(words)


def _beside_settings(row: Row, settings: list[str]) -> Items:
    own = identity_of(row)
    items = without((*own.subject, *own.variant), *settings)
    if not row.solution:
        return items
    # The scores of one solver make a curve, though each has its own graph and solution.
    files = [name for name, _ in own.paths]
    return *without(items, *files), *own.options, ("files", tuple(files))


def curves(rows: list[Row], along: str) -> dict[str, list[Row]]:
    """The rows of one model as curves along a setting, by their labels."""
    # A temperature gives a density too, so its rows lie on the curve of densities.
    implied = (along, "temperature") if along == "density" else (along,)
    settings = settings_of(rows)
    names = [each.name for each in settings]
    others = [each for each in settings if each.name not in implied]
    found: dict[Curve, list[Row]] = {}
    for row in rows:
        values = tuple(setting(row, each.name) for each in others)
        curve = Curve(row.model, row.method, family_of(row), _beside_settings(row, names), values)
        found.setdefault(curve, []).append(row)
    firsts = [members[0] for members in found.values()]
    in_family = ("model", "ensemble", "graph", "degrees", "cover", "independent_set")
    words = differences(firsts, (*names, *in_family))
    labelled: dict[str, list[Row]] = {}
    for (curve, members), more in zip(found.items(), words, strict=True):
        label = ", ".join(
            [curve.label(list(found), others), *(k.replace("$", r"\$") for k in more)]
        )
        labelled[f"{label} ({len(labelled) + 1})" if label in labelled else label] = members
    return labelled


def most_varied(rows: list[Row]) -> str:
    """The setting along which the rows of one model make the longest curve."""

    def longest(along: str) -> int:
        groups = curves(rows, along).values()
        return max(len({setting(row, along) for row in group} - {None}) for group in groups)

    names = [each.name for each in settings_of(rows)]
    # Where nothing varies, the first setting that is free to: it has no default.
    has_default = {each.name: each.default is not None for each in settings_of(rows)}
    return max(names, key=lambda name: (max(longest(name), 1), not has_default[name]))


def number(row: Row, name: str) -> float | None:
    """A row's value in a column or a setting, if that is a finite number."""
    value = getattr(row, name) if hasattr(row, name) else setting(row, name)
    if name == "m" and value is None:  # only a graph has a number of edges
        value = row.parisi_m
    if name == "density" and value is None:
        value = row.independence_ratio
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return float(value) if is_number and abs(value) < float("inf") else None  # type: ignore[arg-type]
