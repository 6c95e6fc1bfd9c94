"""Numbers as they arrive from outside, bounded so that no input can hang a calculation."""

import re
from collections.abc import Sequence
from decimal import Context, Decimal

from tui.core.bounded_cache import BoundedCache

_PLAIN = re.compile(r"[+-]?(?:\d{1,18}(?:[.,]\d{0,30})?|[.,]\d{1,30})", re.ASCII)
_MAX_PLACES = 30
_FINEST = Decimal(1).scaleb(-_MAX_PLACES)
_EXACT = Context(prec=50)
_MIN_PRICE = Decimal("1e-12")

AS_DECIMAL = BoundedCache[str, Decimal](Decimal, 32768)
"""Cached `Decimal(text)`, for prices already checked by a pattern. Its hash is cached too."""
AS_FLOAT = BoundedCache[Decimal | int, float](float, 32768)
"""Cached `float(price)`, for charts. The conversion goes through text, and is slow."""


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
    if not number.is_finite() or not -40 < number.adjusted() < 18:
        return None
    has_too_many = int(number.as_tuple().exponent) < -_MAX_PLACES
    return number.quantize(_FINEST, context=_EXACT) if has_too_many else number


def positive(value: object) -> Decimal | None:
    """A JSON value as a price, or None for the 0 that vendors send when there is none."""
    number = bounded(value)
    return number if number is not None and number >= _MIN_PRICE else None


def whole(value: object) -> int | None:
    """A JSON value as an integer, or None if it is not a whole number."""
    number = bounded(value)
    return int(number) if number is not None and number == int(number) else None


def sum_if_known(values: Sequence[Decimal | int | None]) -> Decimal | None:
    """The sum, or None if any part is unknown."""
    known = [value for value in values if value is not None]
    return Decimal(sum(known)) if len(known) == len(values) else None


def places(value: Decimal) -> int:
    """How many decimals it takes to write the value exactly."""
    return len(f"{value:f}".partition(".")[2].rstrip("0"))
