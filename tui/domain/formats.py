"""Numbers as a trader reads them. What is unknown is a dash, never 0."""

from decimal import ROUND_HALF_UP, Context, Decimal

from tui.domain.numbers import places

DASH = "–"
_WIDE = Context(prec=80, rounding=ROUND_HALF_UP)


def rounded(value: Decimal, decimals: int) -> Decimal:
    result = value.quantize(Decimal(1).scaleb(-decimals), context=_WIDE)
    return result if result else abs(result)


def number(value: Decimal | None, decimals: int = 2, *, signed: bool = False) -> str:
    """Rounded to `decimals`: for money, averages and ratios."""
    if value is None:
        return DASH
    value = rounded(value, decimals)
    return f"{value:+,f}" if signed and value else f"{value:,f}"


def price(value: Decimal | None, decimals: int = 2) -> str:
    """At least `decimals` places, and more if it has them: a price is never rounded."""
    return DASH if value is None else number(value, max(decimals, places(value)))


def plain(value: Decimal, decimals: int = 2) -> str:
    """An exact number for JSON, the wire and the order line: a dot, and no grouping."""
    return f"{rounded(value, max(decimals, places(value))):f}"


def lots(value: int | None) -> str:
    return DASH if value is None else f"{value:,}"


def percent(value: Decimal | None, decimals: int = 2, *, signed: bool = False) -> str:
    return DASH if value is None else f"{number(value, decimals, signed=signed)}%"


def compact(value: int | Decimal | None) -> str:
    """A size in at most five characters: 950, 9.5k, 310k, 12.4M."""
    if value is None:
        return DASH
    size = Decimal(value)
    for unit in ("", "k", "M", "B", "T"):
        if abs(size) < Decimal("999.5") or unit == "T":
            break
        size /= 1000
    return number(size, 1 if unit and abs(size) < Decimal("99.95") else 0) + unit


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f}s"
    return f"{seconds / 60:.0f}m" if seconds < 5400 else f"{seconds / 3600:.0f}h"
