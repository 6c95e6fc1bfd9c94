"""Numbers as a trader reads them, in the language in use. What is unknown is a dash, never 0."""

from datetime import date, datetime
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache

from tui.core.decimals import places
from tui.core.text import _, is_turkish

DASH = "–"
_WIDE = Context(prec=80, rounding=ROUND_HALF_UP)
_SWAPPED = str.maketrans(",.", ".,")
_UNITS = ("", "k", "M", "B", "T")
# In Turkish, B is a thousand (bin).
_TURKISH_UNITS = ("", "k", "M", "Mr", "Tn")


def localised(english: str) -> str:
    """A number written as 1,234.5, with the language's own marks."""
    return english.translate(_SWAPPED) if is_turkish() else english


def rounded(value: Decimal, decimals: int) -> Decimal:
    """Round half up to `decimals` places, never giving a negative zero."""
    result = value.quantize(Decimal(1).scaleb(-decimals), context=_WIDE)
    return result if result else abs(result)


def number(value: Decimal | None, decimals: int = 2, *, signed: bool = False) -> str:
    """Rounded to `decimals`: for money, averages and ratios."""
    if value is None:
        return DASH
    value = rounded(value, decimals)
    return localised(f"{value:+,f}" if signed and value else f"{value:,f}")


def float_number(value: float | None, decimals: int) -> str:
    """`number` for a float, as a model or an indicator gives."""
    return number(None if value is None else Decimal(str(value)), decimals)


def price(value: Decimal | None, decimals: int = 2) -> str:
    """A price with at least `decimals` places, and more if it has them: it is never rounded."""
    return DASH if value is None else localised(_english_price(value, decimals))


@lru_cache(maxsize=2048)
def _english_price(value: Decimal, decimals: int) -> str:
    return f"{rounded(value, max(decimals, places(value))):,f}"


def average(value: Decimal | None, decimals: int = 2) -> str:
    """An average price, with one more place below ten lira: half a kuruş is 2% of a warrant."""
    return number(value, decimals + (value is not None and abs(value) < 10))


def plain(value: Decimal, decimals: int = 2) -> str:
    """An exact number for JSON, the wire and the order line: a dot, and no grouping."""
    return f"{rounded(value, max(decimals, places(value))):f}"


def lots(value: int | None) -> str:
    return DASH if value is None else localised(f"{value:,}")


def percent(value: Decimal | int | None, decimals: int = 2, *, signed: bool = False) -> str:
    if value is None:
        return DASH
    text = number(Decimal(value), decimals, signed=signed)
    if not is_turkish():
        return f"{text}%"
    return f"{text[0]}%{text[1:]}" if text[0] in "+-" else f"%{text}"


def compact(value: int | Decimal | None) -> str:
    """A size in at most five characters: 950, 9.5k, 310k, 12.4M."""
    return DASH if value is None else _compact(value, is_turkish())


@lru_cache(maxsize=1024)
def _compact(value: int | Decimal, in_turkish: bool) -> str:
    size = Decimal(value)
    for unit in (units := _TURKISH_UNITS if in_turkish else _UNITS):
        if abs(size) < Decimal("999.5") or unit == units[-1]:
            break
        size /= 1000
    has_room = abs(size) < (Decimal("99.95") if len(unit) == 1 else Decimal("9.95"))
    return number(size, 1 if unit and has_room else 0) + unit


def duration(seconds: float) -> str:
    if seconds < 90:
        return _("{seconds}s").format(seconds=round(seconds))
    if seconds < 5400:
        return _("{minutes}m").format(minutes=round(seconds / 60))
    return _("{hours}h").format(hours=round(seconds / 3600))


def broker_price(age: float) -> str:
    """The words that mark a price as a broker's own, read `age` seconds ago."""
    return _("broker's price, {age} old").format(age=duration(age))


def day(value: date | None) -> str:
    if value is None:
        return DASH
    return f"{value:%d.%m.%Y}" if is_turkish() else f"{value:%Y-%m-%d}"


def moment(value: datetime | None) -> str:
    return DASH if value is None else f"{day(value)} {value:%H:%M:%S}"
