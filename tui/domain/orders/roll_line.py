"""The roll line: `roll [SIZE] CONTRACT [to] [NEW] [CLOSING_PRICE OPENING_PRICE]`."""

import re

from msgspec import Struct

from tui.core.text import clean
from tui.domain.orders import line_values, order_line
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import Reason
from tui.domain.orders.request import ALL, RequestedPrice, Size
from tui.domain.reference.instruments import traded_code
from tui.domain.user.watchlists import read_symbol

MONTH = re.compile(r"(0[1-9]|1[0-2])\d\d", re.ASCII)
"""A contract month as codes have it: 0227."""
_VERBS = ("ROLL", "TASI")
_FILLERS = ("TO", "INTO", "->", "→")


class RollRequest(Struct, frozen=True):
    """A roll as asked for. What is left out is all the lots, the next month and the touch."""

    symbol: str
    size: Size = ALL
    target: str | None = None
    """The new contract's code, or only its month."""
    closing_price: RequestedPrice | None = None
    opening_price: RequestedPrice | None = None


def is_roll(line: str) -> bool:
    """Whether the line starts with roll, in either language."""
    return any(word in _VERBS for word in order_line.words_of(line)[:1])


def parse(line: str) -> RollRequest:
    """Parse a line such as `roll 3 F_THYAO1226 0227`. Raises `RefusalError` or `Incomplete`."""
    order_line.require_short(line)
    whole = line if is_roll(line) else f"roll {line}"
    words = [word for word in order_line.words_of(whole)[1:] if word not in _FILLERS]
    size = ALL
    # Every VIOP code has an underscore, and no size has.
    if len(words) > 1 and "_" not in words[0] and ("_" in words[1] or words[0][0].isdigit()):
        size = line_values.read_size(words.pop(0))
    if not words or (len(words) == 1 and words[0][0].isdigit()):
        reason = Reason("roll_contract_missing", "Give the contract that you hold: {example}")
        raise line_values.Incomplete(reason.bind(example="F_XU0301226"))
    symbol = traded_code(read_symbol(words.pop(0)))
    target = None
    if words and ("_" in words[0] or (len(words) % 2 and MONTH.fullmatch(words[0]))):
        target = traded_code(read_symbol(words.pop(0)))
    prices = [line_values.read_price(word) for word in words[:2]]
    if len(words) == 1:
        raise line_values.Incomplete(
            Reason(
                "roll_price_missing",
                "Give the new month as MMYY, or both prices: the closing one, then the opening.",
            )
        )
    if len(words) > 2:
        reason = Reason("roll_line_too_long", "“{text}” does not belong after a roll's prices.")
        raise RefusalError(reason.bind(text=clean(words[2]).lower()), Cause.INPUT)
    return RollRequest(symbol, size, target, *prices)
