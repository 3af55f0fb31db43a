"""The one declaration of a parameter, from which flags, campaign keys, checks and docs follow."""

import numbers
from dataclasses import dataclass, field, fields, replace
from typing import Any

from vcpop.errors import InputError, suggestion

METHODS = ("rs", "1rsb", "exact", "search")
CAVITY = ("rs", "1rsb")


@dataclass(frozen=True)
class Parameter:
    kind: type  # float, int, str or bool; `object` for a file, or what Python gives in its place
    help: str
    metavar: str = "VALUES"
    methods: tuple[str, ...] = METHODS
    bounds: tuple[float, float] = (0, 0)  # of a number, with both ends
    also: tuple[float, ...] = ()  # numbers that are allowed outside the bounds
    bounds_text: str = ""  # the bounds in words, where the numbers would read badly
    choices: tuple[str, ...] = ()
    identifies: bool = True  # whether it can change a number of a finished row
    is_output: bool = False  # true in Python asks for an attribute; the flag names a file for it
    name: str = ""

    @property
    def flag(self) -> str:
        return self.name.replace("_", "-")

    @property
    def is_number(self) -> bool:
        return self.kind in (int, float)

    @property
    def is_axis(self) -> bool:
        """Whether it takes a list or a range, and so spans a grid."""
        return self.is_number and self.metavar == "VALUES"

    def checked(self, value: Any) -> Any:
        """The value as a plain Python object, or an error that names the parameter."""
        if self.choices:
            if not isinstance(value, str) or value not in self.choices:
                hint = suggestion(str(value), self.choices)
                raise InputError(f"unknown {self.flag} '{value}'; {hint}")
            return self.choices[self.choices.index(value)]
        if self.is_number:
            return self._checked_number(value)
        if self.kind is str:
            return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        return bool(value) if self.kind is bool else value

    def _checked_number(self, value: Any) -> Any:
        if isinstance(value, str) and value == "inf" and float(value) in self.also:
            return float(value)  # as strict JSON has to write it
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or value != value:
            raise InputError(f"{self.flag} must be a number, not {value!r}")
        number: Any = value
        low, high = self.bounds
        inside = low <= number <= high or number in self.also
        if self.kind is int:
            if not inside or number != int(number):
                wanted = f"a whole number, {low} to {high:,}"
                raise InputError(f"{self.flag} must be {wanted}, not {number}")
            return int(number)
        if not inside:
            wanted = self.bounds_text or f"between {low:g} and {high:g}"
            raise InputError(f"{self.flag} must be {wanted}, not {number}")
        return float(number) + 0.0  # -0.0 and 0.0 are one point


def parameter(kind: type, help: str, *, default: Any = None, **details: Any) -> Any:
    """Declare a field of a point as a parameter."""
    return field(default=default, metadata={"parameter": Parameter(kind, help, **details)})


def choice(choices: tuple[str, ...], help: str, **details: Any) -> Any:
    """Declare a parameter that is one of some words, the first by default."""
    shown = "|".join(choices)
    return parameter(str, help, default=choices[0], metavar=shown, choices=choices, **details)


def widened(point_type: type, name: str, **changes: Any) -> Any:
    """Declare again, for one model, a parameter that `point_type` has."""
    return field(
        default=None, metadata={"parameter": replace(parameters_of(point_type)[name], **changes)}
    )


def parameters_of(point_type: type) -> dict[str, Parameter]:
    declared = (each for each in fields(point_type) if each.metadata)
    return {each.name: replace(each.metadata["parameter"], name=each.name) for each in declared}
