"""Numbers, lists and ranges as people type them."""

import re
from decimal import Decimal, InvalidOperation
from typing import Any

from vcpop.errors import InputError
from vcpop.limits import MAX_POINTS
from vcpop.options import Option


def _number(option: Option, text: str) -> Decimal:
    try:
        number = Decimal(text.strip().replace("\N{MINUS SIGN}", "-"))
    except InvalidOperation:
        raise InputError(f"{option.flag}: '{text.strip()}' is not a number") from None
    if not number.is_finite() or abs(number.adjusted()) > 307:
        raise InputError(f"{option.flag}: '{text.strip()}' is not a finite number within range")
    return number


def _range(option: Option, text: str, notes: list[str]) -> list[Decimal]:
    """Decimal arithmetic, so that 0.1:0.3:0.1 ends at the same 0.3 as a user types."""
    parts = [_number(option, part) for part in text.split(":")]
    if len(parts) == 2 and option.kind is int:
        parts.append(Decimal(1))
    if len(parts) != 3:
        raise InputError(f"{option.flag}: a range is START:STOP:STEP, not '{text}'")
    start, stop, step = parts
    if step == 0 or (stop - start) * step < 0:
        raise InputError(f"{option.flag}: the range '{text}' is empty; it is START:STOP:STEP")
    count = int((stop - start) / step + Decimal("1e-9")) + 1
    if count > MAX_POINTS:
        raise InputError(f"{option.flag}: '{text}' has more than {MAX_POINTS:,} values")
    values = [start + index * step for index in range(count)]
    if values[-1] != stop:
        notes.append(f"{option.flag} {text} ends at {values[-1]}; a range is START:STOP:STEP")
    return values


def parse_values(option: Option, given: Any, notes: list[str]) -> list[Any]:
    """All values of a numeric option. `notes` gets what might have been meant otherwise."""
    if isinstance(given, list):
        if not given:
            raise InputError(f"{option.flag}: the list is empty")
        values = [value for item in given for value in parse_values(option, item, notes)]
    else:
        text = str(given)
        decimals = [
            number
            for item in text.split(",")
            for number in (_range(option, item, notes) if ":" in item else [_number(option, item)])
        ]
        whole = option.kind is int
        values = [int(d) if whole and d == d.to_integral_value() else float(d) for d in decimals]
        if whole and re.fullmatch(r"\d{1,3}(,0\d\d)+", text):
            raise InputError(f"{option.flag}: write '{text}' without commas; they separate values")
        if option.is_axis and re.search(r"(^|:)\d+,\d+($|:)", text):
            shown = ", ".join(map(str, decimals[:8])) + (", ..." if len(decimals) > 8 else "")
            notes.append(
                f"{option.flag} {text} is read as the list {shown}; a decimal takes a point"
            )
    if len(values) > 1 and not option.is_axis:
        raise InputError(f"{option.flag} takes one number, not '{given}'")
    return list(dict.fromkeys(values))
