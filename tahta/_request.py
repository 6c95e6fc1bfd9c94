"""An order given by its fields, in place of a line."""

import re
from dataclasses import KW_ONLY, dataclass
from datetime import date
from decimal import Decimal

from tahta._models import Side
from tui.core.text import clean
from tui.domain.orders.number_input import unambiguous_in_english
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import BAD_FIELD

Price = Decimal | int | float | str
"""A number, or a word of the order line such as `ask+1`, `market` or `2%`."""
_WORD = re.compile(r"[^\s@]+")
_LARGEST = 10**18


@dataclass(frozen=True)
class OrderRequest:
    """An order. Its words are those of the order line, and it passes the same checks.

    With a `price`, the `stop`, `trail` and `take_profit` make a bracket. Without one they are held
    in its place."""

    side: Side
    quantity: int | str
    """Lots, or a size such as `all`, `50%` or `25000tl`."""
    symbol: str
    price: Price | None = None
    _: KW_ONLY
    stop: Price | None = None
    stop_limit: Price | None = None
    trail: int | str | None = None
    """Ticks, or a distance such as `1%`."""
    take_profit: Price | None = None
    duration: str | date | None = None
    """A time in force such as `ioc`, or the last day."""
    trade_type: str | None = None
    """Such as `short` or `cover`."""
    evening: bool = False
    algorithm: str | None = None
    """As on the order line, such as `twap 30m slices 10`."""


def line_of(request: OrderRequest) -> str:
    """Write the request as an order line. Raises `RefusalError`."""
    if request.stop_limit is not None and request.stop is None:
        raise _wrong("stop_limit", request.stop_limit)
    is_alone = request.price is None and request.take_profit is None
    duration = request.duration
    is_dated = isinstance(duration, date)
    parts = (
        ("", word("side", request.side)),
        ("", word("quantity", request.quantity)),
        ("", word("symbol", request.symbol)),
        ("", price_word("price", request.price)),
        ("stop" if is_alone else "sl", price_word("stop", request.stop)),
        ("", price_word("stop_limit", request.stop_limit)),
        ("trail", word("trail", request.trail)),
        ("tp", price_word("take_profit", request.take_profit)),
        ("until", f"{duration:%Y-%m-%d}") if is_dated else ("", word("duration", duration)),
        ("", word("trade_type", request.trade_type)),
        ("", "evening" if request.evening else None),
        ("", request.algorithm),
    )
    return " ".join(f"{clause} {value}".strip() for clause, value in parts if value is not None)


def word(field: str, value: object) -> str | None:
    """Return the value as one word, so that no field can add to the line."""
    if value is None:
        return None
    # The line would take the lots 1.500 for 1,500.
    if isinstance(value, float | Decimal) and abs(float(value)) < _LARGEST and value == int(value):
        value = int(value)
    if isinstance(value, float | Decimal | bool) or not _WORD.fullmatch(str(value)):
        raise _wrong(field, value)
    return str(value)


def price_word(field: str, price: Price | None) -> str | None:
    if price is None or isinstance(price, str | bool):
        return word(field, price)
    try:
        return unambiguous_in_english(Decimal(str(price)))
    except (ArithmeticError, TypeError, ValueError):
        raise _wrong(field, price) from None


def _wrong(field: str, value: object) -> RefusalError:
    return RefusalError(BAD_FIELD.bind(field=field, value=clean(str(value))[:40]), Cause.INPUT)
