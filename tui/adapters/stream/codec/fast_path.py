"""The fast path: patterns for the most frequent packets, in the form that servers usually send.

The general decoder splits each packet into a dict and checks each field in Python, which is slow at
a busy market's rate. Here one regular expression scans a whole read, and checks the fields as it
matches them. Text that has passed cannot fail to parse, so parsing can be put off: most book levels
are overwritten before anything looks at them, and never become numbers.

These patterns must accept less than the general decoder does, and never more. Whatever they do not
match is left to it, so an unusual packet costs only time.

Only single characters repeat possessively, because possessive groups match wrongly before Python
3.11.5.
"""

import re
from collections.abc import Callable
from datetime import time
from decimal import Decimal

from tui.adapters.stream.codec import values
from tui.adapters.stream.codec.fields import QUOTE_TAGS
from tui.adapters.stream.codec.packets import AGGRESSORS
from tui.core.bounded_cache import BoundedCache
from tui.core.decimals import AS_DECIMAL
from tui.domain.market.book_levels import Level, Writes, standing
from tui.domain.market.events import Figure, Traded
from tui.domain.reference.exchange_rules import BOOK_LEVELS
from tui.domain.reference.instruments import Greeks, InstrumentId

_NAME = r"[A-Z0-9_.]{1,40}+;2=[A-Z0-9_]{1,12}+"
# At most twelve digits, even with no point, which keeps it under the highest price.
_PRICE = r"[0-9]{1,6}+\.?+[0-9]{0,6}+"
_COUNT = r"[0-9]{1,18}+"
_TIME = r"[012][0-9](?<!2[4-9])[0-5][0-9][0-5][0-9]"
_DEEPER_ROW = r"(?:1[0-9]?+|2[0-4]?+|[3-9])"
_TOTALS = rf"108={_PRICE};109={_PRICE};110={_COUNT};111={_COUNT}"
_SIGNED = "|".join(tag for tag, (_name, read) in QUOTE_TAGS.items() if read is values.signed)

find = re.compile(
    rf"""
    (?:\r\n|) (?: (?P<levels>
        DU;1=(?P<book>{_NAME});3={_PRICE};4={_COUNT}(?:;29=(?P<time>{_TIME})|)
        ;100=(?:0;101=(?P<best>[AB])|{_DEEPER_ROW};101=[AB]);102={_COUNT}\|
        (?: DU;1=(?P=book);3={_PRICE};4={_COUNT}(?(time);29=(?P=time))
            ;100={_DEEPER_ROW};101=[AB];102={_COUNT}\| )*
    ) (?: WU;1=(?P=book);(?P<totals>{_TOTALS})\| |)
    | (?P<kind>YU|TU|VG|WU);0?1=(?P<name>{_NAME});(?P<fields>[^|]{{1,2000}}+)\| )
    | (?P<other>[^|]*+\|)
    """,
    re.VERBOSE,
).findall
"""Split text that ends in a pipe into runs of changes to one book, and single packets.

A change to a best price always begins a run, and the group `best` is then its side.
"""
are_totals = re.compile(_TOTALS).fullmatch
are_greeks = re.compile(";".join(f"{tag}=-?+{_PRICE}" for tag in range(3, 10))).fullmatch

_are_figures = re.compile(
    rf"(?:[0-9]{{1,2}}+=[0-9./]{{1,18}}+;|(?:{_SIGNED})=-[0-9.]{{1,18}}+;){{1,60}}"
).fullmatch
_CHANGE = re.compile(r";3=([^;]++);4=([^;]++);(?:29=......;|)100=([^=]++=.);102=([^|]++)")
_TRADE = re.compile(
    rf"3=({_PRICE});4=({_COUNT})(?:;29=({_TIME})|);103=([1-9][0-9]{{0,30}}+);104=([ABS]?)"
    r";105=[ N]?(?:;106=([A-Z0-9]{1,8}+);107=([A-Z0-9]{1,8}+)|)"
)
SLOTS = {
    f"{row};101={letter}": (letter == "A", row) for letter in "BA" for row in range(BOOK_LEVELS)
}
TIMES = BoundedCache[str, time | None](values.time_of_day, 1024)


def _key_of(name: str) -> InstrumentId:
    symbol, _tag, prefix = name.partition(";2=")
    return values.key(prefix, symbol)


KEYS = BoundedCache(_key_of, 65536)


def levels(texts: list[str]) -> Writes:
    """Parse the last change to each slot, from runs that `find` has checked."""
    for written_price, written_lots, slot, orders in standing(_CHANGE.findall, 2, texts):
        price = AS_DECIMAL[written_price]
        lots = int(written_lots)
        is_ask, row = SLOTS[slot]
        yield is_ask, row, Level(price, lots, int(orders)) if price and lots else None


def _values(fields: str) -> list[str]:
    return fields.replace("=", ";").split(";")[1::2]


def totals(fields: str) -> dict[str, Figure]:
    """Parse a book's totals from fields that have been checked."""
    average_bid, average_ask, bids, asks = _values(fields)
    return {
        "average_bid": Decimal(average_bid) or None,
        "average_ask": Decimal(average_ask) or None,
        "total_bid_quantity": int(bids),
        "total_ask_quantity": int(asks),
    }


def greeks(fields: str) -> Greeks:
    """Parse a warrant's greeks from fields that have been checked."""
    delta, theta, rho, vega, gamma, volatility, break_even = map(Decimal, _values(fields))
    return Greeks(delta, gamma, theta, vega, rho, volatility, break_even)


Reader = Callable[[str], Figure]
# Once a pattern has bounded a number and its sign, these do all that the readers would.
_PLAIN: dict[object, Reader] = {
    values.size: int,
    values.amount: Decimal,
    values.signed: Decimal,
    values.time_of_day: TIMES.__getitem__,
}


def _plan(shape: str) -> list[tuple[int, str, Reader]] | None:
    """Return each value's index, name and reader for a sequence of tags, or None if one is unknown.

    A server uses few distinct sequences, so the plans are cached.
    """
    tags = shape.split(";")
    if len(QUOTE_TAGS.keys() & tags) < len(tags):
        return None
    known = enumerate(QUOTE_TAGS[tag] for tag in tags)
    return [(2 * count + 1, name, _PLAIN.get(read, read)) for count, (name, read) in known]


_PLANS = BoundedCache(_plan, 2048)


def figures(fields: str) -> dict[str, Figure] | None:
    """Parse a quote's fields, or return None to leave the packet to the general decoder."""
    return checked_figures(fields) if _are_figures(fields + ";") else None


def checked_figures(fields: str) -> dict[str, Figure] | None:
    """The same, for fields whose lengths and signs a pattern has checked."""
    parts = fields.replace("=", ";").split(";")
    if (plan := _PLANS[";".join(parts[::2])]) is None:
        return None
    read = {}
    try:
        for place, name, reader in plan:
            read[name] = reader(parts[place])
    except (ValueError, ArithmeticError):
        return None
    return read


def trade(key: InstrumentId, fields: str) -> Traded | None:
    """Parse a trade's fields, or return None to leave the packet to the general decoder."""
    if (found := _TRADE.fullmatch(fields)) is None:
        return None
    price, lots, stamp, trade_id, side, buyer, seller = found.groups()
    price = AS_DECIMAL[price]
    lots = int(lots)
    if not (price and lots):
        return None
    if buyer:
        buyer = values.label(buyer)
        seller = values.label(seller)
    at = TIMES[stamp] if stamp else None
    return Traded(key, price, lots, trade_id, at, AGGRESSORS.get(side), buyer, seller)
