"""The busiest packets in the form that they usually take, found a whole read at a time.

These patterns accept less than the decoder does, and never more: the rest is left to it. Only
single characters repeat possessively, since before Python 3.11.5 groups that did so went wrong.
"""

import re
from collections.abc import Callable
from datetime import time
from decimal import Decimal

from tui.domain.events import Figure, Traded
from tui.domain.instruments import Greeks, Key
from tui.domain.levels import Level, Writes
from tui.domain.memo import Memo
from tui.domain.rules import BOOK_LEVELS
from tui.protocols.stream import values
from tui.protocols.stream.figures import QUOTE_TAGS
from tui.protocols.stream.packets import AGGRESSORS

_NAME = r"[A-Z0-9_.]{1,40}+;2=[A-Z0-9_]{1,12}+"
_PRICE = r"[0-9]{1,12}+(?:\.[0-9]{1,12}+|)"
_COUNT = r"[0-9]{1,18}+"
_TIME = r"[012][0-9](?<!2[4-9])[0-5][0-9][0-5][0-9]"
_SLOT = r"(?:1[0-9]|2[0-4]|[0-9]);101=[AB]"
_TOTALS = rf"108={_PRICE};109={_PRICE};110={_COUNT};111={_COUNT}"

PACKETS = re.compile(
    rf"""
    (?:\r\n|) (?: (?P<levels>
        DU;1=(?P<book>{_NAME});3={_PRICE};4={_COUNT}(?:;29=(?P<time>{_TIME})|)
        ;100={_SLOT};102={_COUNT}\|
        (?: DU;1=(?P=book);3={_PRICE};4={_COUNT}(?(time);29=(?P=time))
            ;100={_SLOT};102={_COUNT}\| )*
    ) (?: WU;1=(?P=book);(?P<totals>{_TOTALS})\| |)
    | (?P<kind>YU|TU|VG|WU);0?1=(?P<name>{_NAME});(?P<fields>[^|]{{1,2000}}+)\| )
    | (?P<other>[^|]*+\|)
    """,
    re.VERBOSE,
)
"""For text that ends in a pipe: a run of changes to one book, or else one packet."""
BEST_BID, BEST_ASK = ";100=0;101=B", ";100=0;101=A"
are_totals = re.compile(_TOTALS).fullmatch
are_greeks = re.compile(";".join(f"{tag}=-?{_PRICE}" for tag in range(3, 10))).fullmatch

_WRITTEN_SLOT = re.compile(r";100=([^;]++;101=.)")
_LEVEL = re.compile(r";3=([^;]++);4=([^;]++).*=(.++)")
_VALUE = re.compile(r"=([^;]++)")
_FIGURE = re.compile(rf";([0-9]{{1,2}}+)=({_PRICE}|-{_PRICE}|[0-9/]{{10}})(?=;)")
_TRADE = re.compile(
    rf"3=({_PRICE});4=({_COUNT})(?:;29=({_TIME})|);103=([1-9][0-9]{{0,30}}+);104=([ABS]?)"
    r";105=[ N]?(?:;106=([A-Z0-9]{1,8}+);107=([A-Z0-9]{1,8}+)|)"
)
_SLOTS = {
    f"{row};101={letter}": (letter == "A", row) for letter in "BA" for row in range(BOOK_LEVELS)
}


def _key(name: str) -> Key:
    symbol, _tag, prefix = name.partition(";2=")
    return values.key(prefix, symbol)


KEYS = Memo(_key, 65536)
TIMES = Memo[str, time | None](values.time_of_day, 1024)


def levels(text: str) -> Writes:
    """Each slot's last change, in the order in which those came."""
    slots = _WRITTEN_SLOT.findall(text)
    last = dict(zip(slots, text.split("|"), strict=False))
    for slot in reversed(dict.fromkeys(reversed(slots))):
        [(price, lots, orders)] = _LEVEL.findall(last[slot])
        price, lots = values.price(price), int(lots)
        is_ask, row = _SLOTS[slot]
        yield is_ask, row, Level(price, lots, int(orders)) if price and lots else None


def totals(fields: str) -> dict[str, Figure]:
    average_bid, average_ask, bids, asks = _VALUE.findall(fields)
    return {
        "average_bid": Decimal(average_bid) or None,
        "average_ask": Decimal(average_ask) or None,
        "total_bid_quantity": int(bids),
        "total_ask_quantity": int(asks),
    }


def greeks(fields: str) -> Greeks:
    delta, theta, rho, vega, gamma, volatility, break_even = map(Decimal, _VALUE.findall(fields))
    return Greeks(delta, gamma, theta, vega, rho, volatility, break_even)


# Once a pattern has bounded a number and found no sign, these do all that the readers would.
_PLAIN: dict[object, Callable[[str], Figure]] = {
    values.size: int,
    values.amount: Decimal,
    values.signed: Decimal,
    values.price: lambda value: Decimal(value) or None,
    values.time_of_day: TIMES.__getitem__,
}
_UNSIGNED = {tag: (name, _PLAIN.get(read, read)) for tag, (name, read) in QUOTE_TAGS.items()}
# The last price will be looked up, and only a remembered one has its hash ready.
_UNSIGNED["3"] = QUOTE_TAGS["3"]
_NEGATIVE = {
    tag: (name, Decimal if read is values.signed else read)
    for tag, (name, read) in QUOTE_TAGS.items()
}


def figures(fields: str) -> dict[str, Figure] | None:
    """None, here and below, for a packet that is not usual after all."""
    read: dict[str, Figure] = {}
    try:
        for tag, value in _FIGURE.findall(f";{fields};"):
            name, reader = (_UNSIGNED if value[0] != "-" else _NEGATIVE)[tag]
            read[name] = reader(value)
    except (KeyError, ValueError, ArithmeticError):
        return None
    return read if len(read) == fields.count(";") + 1 else None


def trade(key: Key, fields: str) -> Traded | None:
    if (found := _TRADE.fullmatch(fields)) is None:
        return None
    price, lots, stamp, trade_id, side, buyer, seller = found.groups()
    price, lots = values.price(price), int(lots)
    if not (price and lots):
        return None
    if buyer:
        buyer, seller = values.label(buyer), values.label(seller)
    at = TIMES[stamp] if stamp else None
    return Traded(key, price, lots, trade_id, at, AGGRESSORS.get(side), buyer, seller)
