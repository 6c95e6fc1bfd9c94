"""Numbers as they arrive from outside, bounded so that no input can hang a calculation."""

import re
from decimal import Decimal

_PLAIN = re.compile(r"[+-]?(?:\d{1,18}(?:[.,]\d{0,30})?|[.,]\d{1,30})", re.ASCII)
LARGEST = Decimal(10) ** 18


def read_decimal(text: str) -> Decimal | None:
    """A plain number with a dot or a comma. Exponents, NaN and all else give None."""
    text = text.strip()
    return Decimal(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None


def bounded(value: object) -> Decimal | None:
    """A JSON value as a number, whether it came as one or as a string."""
    if isinstance(value, str):
        return read_decimal(value)
    if isinstance(value, bool) or not isinstance(value, int | Decimal):
        return None
    number = Decimal(value)
    return number if number.is_finite() and -40 < number.adjusted() < 18 else None


def positive(value: object) -> Decimal | None:
    """A price: vendors send 0 for one that does not exist."""
    number = bounded(value)
    return number if number is not None and number > 0 else None


def whole(value: object) -> int | None:
    number = bounded(value)
    return int(number) if number is not None and number == int(number) else None


def places(value: Decimal) -> int:
    """How many decimals it takes to write the value exactly."""
    return len(f"{value:f}".partition(".")[2].rstrip("0"))
