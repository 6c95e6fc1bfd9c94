"""The readers of an order line's values: prices, sizes and dates."""

import re
from datetime import date
from decimal import Decimal

from tui.core.text import clean, fold
from tui.domain.orders.number_input import read_lots, readings, without_thousands
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import Param, Reason
from tui.domain.orders.request import (
    ALL,
    HALF,
    AmbiguousPrice,
    Reference,
    RelativePrice,
    RequestedPrice,
    Size,
)

REFERENCES: dict[str, Reference] = {
    "bid": "bid", "ask": "ask", "last": "last", "ceiling": "ceiling", "floor": "floor",
    "alış": "bid", "satış": "ask", "son": "last", "tavan": "ceiling", "taban": "floor",
}  # fmt: skip
_REFERENCES = {fold(word): reference for word, reference in REFERENCES.items()}
_SHARES = {"ALL": ALL, "HEPSI": ALL, "HALF": HALF, "YARISI": HALF}
_RELATIVE = re.compile(r"(?P<word>[A-Z]+)(?P<ticks>[+-]\d{1,3})?", re.ASCII)
_DATE = re.compile(r"(\d{4})-(\d\d?)-(\d\d?)|(\d\d?)[./](\d\d?)[./](\d{4})", re.ASCII)


class Incomplete(RefusalError):
    """The line is valid so far but unfinished. The message says what comes next."""

    def __init__(self, reason: Reason) -> None:
        super().__init__(reason, Cause.INPUT)


def wrong(reason: Reason, **params: Param) -> RefusalError:
    return RefusalError(reason.bind(**params), Cause.INPUT)


def read_price(text: str) -> RequestedPrice:
    """Parse a typed price: a number, or a reference such as `bid+1`."""
    word = fold("".join(text.split())).removeprefix("@").removesuffix("TL")
    if (match := _RELATIVE.fullmatch(word)) and match["word"] in _REFERENCES:
        return RelativePrice(_REFERENCES[match["word"]], int(match["ticks"] or 0))
    if not any(readings(word)):
        reason = Reason(
            "bad_price",
            "“{text}” is not a price. Give one above zero such as 66.15, or bid or ask+1.",
        )
        raise wrong(reason, text=clean(text).lower())
    found = readings(word)
    return found[0] if len(found) == 1 else AmbiguousPrice(word)


def read_amendment(
    price: str | None, quantity: str | None
) -> tuple[RequestedPrice | None, int | None]:
    """The price and the lots of an amendment, either of which may be left out."""
    return read_price(price) if price else None, read_lots(quantity) if quantity else None


def read_size(text: str) -> Size:
    """Parse a typed size: lots, money, a share of the position or all of it."""
    word = fold("".join(text.split()))
    if word in _SHARES:
        return _SHARES[word]
    if word.endswith("TL") or word.startswith("TL"):
        # Money has two decimals at most, so 25.000 is twenty-five thousand.
        amount = without_thousands(word.removesuffix("TL").removeprefix("TL"))
        if (found := readings(amount)) and found[-1]:
            return Size(found[-1], "tl")
        raise wrong(
            Reason("bad_amount", "“{text}” is not an amount. Type it like 25000tl."),
            text=clean(word),
        )
    if "%" in word:
        if (found := readings(word.strip("%"))) and 0 < found[0] <= 100:
            return Size(found[0], "percent")
        raise wrong(
            Reason("bad_percentage", "“{text}” is not a share of the holding, up to 100%."),
            text=clean(word),
        )
    lots = without_thousands(re.sub(r"(\d|K|BIN)(?:LOTS?|ADET)$", r"\1", word))
    return Size(Decimal(read_lots(lots)), "lots")


def read_date(text: str) -> date:
    if match := _DATE.fullmatch(text.strip()):
        year, month, day = match.group(1, 2, 3) if match[1] else match.group(6, 5, 4)
        try:
            return date(int(year), int(month), int(day))
        except ValueError:
            pass
    raise wrong(
        Reason("bad_date", "“{text}” is not a date. Type 2026-12-31 or 31.12.2026."),
        text=clean(text),
    )
