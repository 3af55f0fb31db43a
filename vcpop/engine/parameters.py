"""The one declaration of a parameter, from which flags, campaign keys, checks and docs follow."""

import enum
import numbers
from dataclasses import dataclass, field, fields, replace
from typing import Any

from vcpop.errors import InputError, suggestion

USUAL_PLACE = 50  # in an order; a model's own parameters come after the degree and before y


class Role(enum.Enum):
    """What a parameter does to the answer, and so which rows a table or a curve may join."""

    SUBJECT = "what is asked"  # the default, so that no new parameter is joined by mistake
    VARIANT = "another way to answer it, which gives another answer"
    PRECISION = "how well that answer is known, or what else is measured beside it"


@dataclass(frozen=True)
class Parameter:
    """One thing that a user may set: its kind, its range, and how rows and figures show it."""

    kind: type  # float, int, str or bool; `object` for a file, or what Python gives in its place
    help: str
    metavar: str = "VALUES"
    bounds: tuple[float, float] = (0, 0)  # of a number, with both ends
    also: tuple[float, ...] = ()  # numbers that are allowed outside the bounds
    bounds_text: str = ""  # the bounds in words, where the numbers would read badly
    choices: tuple[str, ...] = ()
    identifies: bool = True  # whether it can change a number of a finished row
    role: Role = Role.SUBJECT
    is_output: bool = False  # true in Python asks for an attribute; the flag names a file for it
    is_table: bool = False  # of an output: its file must be CSV or Parquet
    may_repeat: bool = False  # of a file: several may be given, and each gets its points
    takes_number: bool = False  # of text: it may be given as a whole number
    takes_list: bool = False  # of text: Python may give its comma-separated parts as a list
    label: str = ""  # of a figure's axis; by default its name
    symbol: str = ""  # in a legend, as TeX; by default its name
    heading: str = ""  # of its column on the screen; by default its name
    usual: float | None = None  # a value that a legend names only to tell two curves apart
    is_logarithmic: bool = False  # on a figure's axis
    zero_means: str = "0"  # in the legend of such an axis
    # Its place in the name of a point, and so of its file. By default, only an axis has one.
    name_order: int | None = None
    sort_order: int = USUAL_PLACE  # collected rows are sorted by the lowest first
    varies_fastest: bool = False  # in a grid; shards rest on the order of its points
    is_solved_for: bool = False  # if it is not given, a run finds it, and it is then a result
    typed_as: str = ""  # the name that users type, where another method has it for something else
    name: str = ""
    default: Any = None

    @property
    def flag(self) -> str:
        """Its name on the command line, without the dashes."""
        return (self.typed_as or self.name).replace("_", "-")

    @property
    def is_number(self) -> bool:
        """Whether it is a float or an integer."""
        return self.kind in (int, float)

    @property
    def is_file(self) -> bool:
        """Whether it names a file to read."""
        return self.kind is object

    @property
    def is_axis(self) -> bool:
        """Whether it takes a list or a range, and so spans a grid."""
        return self.is_number and self.metavar == "VALUES"

    @property
    def place_in_name(self) -> int | None:
        """Where the name of a point has it; None if it is left out."""
        if self.name_order is None and self.is_axis:
            return USUAL_PLACE
        return self.name_order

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
        is_infinity = isinstance(value, str) and value == "inf"
        if is_infinity and float(value) in self.also:
            return float(value)  # as strict JSON has to write it
        is_real = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not is_real or value != value:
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
    return field(
        default=default, metadata={"parameter": Parameter(kind, help, default=default, **details)}
    )


def choice(choices: tuple[str, ...], help: str, **details: Any) -> Any:
    """Declare a parameter that is one of some words, the first by default."""
    shown = "|".join(choices)
    return parameter(str, help, default=choices[0], metavar=shown, choices=choices, **details)


def widened(point_type: Any, name: str, **changes: Any) -> Any:
    """Declare again, for one model, a parameter that `point_type` has."""
    inherited = point_type.__dataclass_fields__[name].metadata["parameter"]
    return field(default=None, metadata={"parameter": replace(inherited, **changes)})


def parameters_of(point_type: Any) -> dict[str, Parameter]:
    """The parameters that the fields of a point declare, by name."""
    declared = (each for each in fields(point_type) if each.metadata)
    return {each.name: replace(each.metadata["parameter"], name=each.name) for each in declared}
