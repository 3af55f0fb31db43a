"""Numbers, lists and ranges as people type them."""

import re
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from typing import Any

from vcpop.engine.parameters import Parameter
from vcpop.errors import InputError
from vcpop.limits import MAX_POINTS


def _number(parameter: Parameter, text: str) -> Decimal:
    try:
        number = Decimal(text.strip().replace("\N{MINUS SIGN}", "-"))
    except InvalidOperation:
        raise InputError(f"{parameter.flag}: '{text.strip()}' is not a number") from None
    if number.is_infinite() and parameter.is_axis:  # the model says whether it may be
        return number
    if not number.is_finite() or abs(number.adjusted()) > 307:
        raise InputError(f"{parameter.flag}: '{text.strip()}' is not a finite number within range")
    return number


def _too_many(parameter: Parameter) -> InputError:
    return InputError(f"{parameter.flag} has more than {MAX_POINTS:,} values")


def _range(parameter: Parameter, text: str, notes: list[str]) -> list[Decimal]:
    """Decimal arithmetic, so that 0.1:0.3:0.1 ends at the same 0.3 as a user types."""
    parts = [_number(parameter, part) for part in text.split(":")]
    if len(parts) == 2 and parameter.kind is int:
        parts.append(Decimal(1))
    if len(parts) != 3:
        raise InputError(f"{parameter.flag}: a range is START:STOP:STEP, not '{text}'")
    start, stop, step = parts
    if not all(part.is_finite() for part in parts):
        raise InputError(f"{parameter.flag}: a range must be finite, not '{text}'")
    if step == 0 or (stop - start) * step < 0:
        raise InputError(f"{parameter.flag}: the range '{text}' is empty; it is START:STOP:STEP")
    count = int((stop - start) / step + Decimal("1e-9")) + 1
    if count > MAX_POINTS:
        raise InputError(f"{parameter.flag}: '{text}' has more than {MAX_POINTS:,} values")
    values = [start + index * step for index in range(count)]
    if values[-1] != stop:
        notes.append(f"{parameter.flag} {text} ends at {values[-1]}; a range is START:STOP:STEP")
    return values


def _may_have_decimal_comma(text: str) -> bool:
    """3,5 may be 3.5. Nobody writes 50.100 or 3.10, and 20,25 reads as a list."""
    found = re.search(r"(?:^|:)(\d+),(\d+)(?:$|:)", text)
    if not found or float(found[1]) == 0:
        return bool(found)
    return not found[2].endswith("0") and not 10 <= float(found[1]) < float(found[2])


def parse_values(parameter: Parameter, given: Any, notes: list[str]) -> list[Any]:
    """All values of a numeric parameter. `notes` gets what might have been meant otherwise."""
    if (
        isinstance(given, Iterable)
        and not isinstance(given, str | dict)
        and getattr(given, "ndim", None) != 0
    ):
        if isinstance(given, range) and given[MAX_POINTS:]:
            raise _too_many(parameter)
        values: list[Any] = []
        for item in given:  # it may have no end
            values += parse_values(parameter, item, notes)
            if len(values) > MAX_POINTS:
                raise _too_many(parameter)
        if not values:
            raise InputError(f"{parameter.flag}: the list is empty")
    else:
        text = str(given)
        decimals = [
            number
            for item in text.split(",")
            for number in (
                _range(parameter, item, notes) if ":" in item else [_number(parameter, item)]
            )
        ]
        whole = parameter.kind is int
        values = [
            int(d) if whole and d.is_finite() and d == d.to_integral_value() else float(d)
            for d in decimals
        ]
        if whole and re.fullmatch(r"\d{1,3}(,0\d\d)+", text):
            raise InputError(
                f"{parameter.flag}: write '{text}' without commas; they separate values"
            )
        takes_decimals = parameter.is_axis and not whole
        if takes_decimals and _may_have_decimal_comma(text):
            shown = ", ".join(map(str, decimals[:8])) + (", ..." if len(decimals) > 8 else "")
            notes.append(
                f"{parameter.flag} {text} is read as the list {shown}; a decimal takes a point"
            )
    if len(values) > 1 and not parameter.is_axis:
        raise InputError(f"{parameter.flag} takes one number, not '{given}'")
    return list(dict.fromkeys(values))
