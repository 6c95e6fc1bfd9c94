"""Numbers as traders type them, with English or Turkish separators."""

import re
from decimal import Decimal

from tui.core import formatting
from tui.core.text import clean
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import Digits, Lots, Reason

MAX_LOTS = 999_999_999
_DIGITS = re.compile(r"\d{1,12}", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3}){0,2}", re.ASCII)
_THOUSANDS = re.compile(r"([\d.,]+)(?:K|BIN)", re.ASCII)
_FRACTION = re.compile(r"(?P<whole>[\d.,]*)(?P<point>[.,])(?P<fraction>\d{1,8})", re.ASCII)


def _whole(text: str) -> int | None:
    if _DIGITS.fullmatch(text) or _GROUPED.fullmatch(text):
        return int(text.replace(".", "").replace(",", ""))
    return None


def readings(text: str) -> list[Decimal]:
    """Every number that the text can mean, smallest first: `1.250` has two."""
    found = []
    if (match := _FRACTION.fullmatch(text)) and match["point"] not in match["whole"]:
        units = _whole(match["whole"] or "0")
        if units is not None:
            found.append(Decimal(f"{units}.{match['fraction']}"))
    if (grouped := _whole(text)) is not None:
        found.append(Decimal(grouped))
    return found


def read_lots(text: str) -> int:
    """Parse a typed number of lots. Raises `RefusalError`."""
    lots = _whole(text.strip())
    if lots is None or not 0 < lots <= MAX_LOTS:
        reason = Reason(
            "bad_lots", "“{text}” is not a number of lots. Lots are whole, from 1 to {most}."
        )
        raise RefusalError(reason.bind(text=clean(text), most=Lots(MAX_LOTS)), Cause.INPUT)
    return lots


def without_thousands(word: str) -> str:
    """Write out a folded number in thousands: `1,5BIN` is `1500`. Other text stays as it is."""
    if not (match := _THOUSANDS.fullmatch(word)) or not (found := readings(match[1])):
        return word
    if len(found) > 1:
        reason = Reason("ambiguous_size", "{text} could be {small} or {large}. Type it in full.")
        small, large = (str(int(number * 1000)) for number in found)
        raise RefusalError(reason.bind(text=word.lower(), small=small, large=large), Cause.INPUT)
    amount = found[0] * 1000
    return str(int(amount)) if amount == int(amount) else word


def unambiguous(price: Decimal, decimals: int = 2) -> str:
    """A spelling with one reading: `1.2500` for `1.250`."""
    return formatting.localised(unambiguous_in_english(price, decimals))


def unambiguous_in_english(price: Decimal, decimals: int = 2) -> str:
    text = formatting.plain(price, decimals)
    return text if len(readings(text)) <= 1 else f"{text}0"


def choose_reading(text: str, limit_down: Decimal | None, limit_up: Decimal | None) -> Decimal:
    """The price meant. Of two readings, only the day's limits may pick one."""
    found = readings(text)
    if len(found) == 1:
        return found[0]
    if limit_down is not None and limit_up is not None:
        inside = [price for price in found if limit_down <= price <= limit_up]
        if len(inside) == 1:
            return inside[0]
    small, large = found
    reason = Reason(
        "ambiguous_price",
        "{text} could be {small} or {large}, and the day's limits do not settle it. "
        "Type {clear} or {large}.",
    )
    short = Digits(formatting.plain(small))
    clear = Digits(unambiguous_in_english(small))
    raise RefusalError(
        reason.bind(text=text, small=short, large=formatting.plain(large, 0), clear=clear)
    )
