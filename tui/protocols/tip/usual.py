"""The busiest messages in the form that they usually take, each checked by one pattern.

These patterns accept less than the general readers do, and never more: the rest is left to them.
Only single characters repeat possessively: before Python 3.11.5, groups that did so went wrong.
"""

import re
from collections.abc import Callable
from decimal import Decimal

from tui.domain.events import Figure, Queue, Traded
from tui.domain.levels import Level, Writes
from tui.protocols.tip import books, happenings, tags, values
from tui.protocols.tip.context import Context, Listing

_PRICE = r"[0-9]{1,12}+(?:\.[0-9]{1,12}+|)"
_COUNT = r"[0-9]{1,18}+"
_LEVEL = r"[1-9][0-9]?+"
_TIME = r"[012][0-9](?<!2[4-9])[0-5][0-9][0-5][0-9](?:\.[0-9]{3}|)"
_HEAD = rf"i([0-9]++);(?:s[0-9]++;|)t({_TIME});"
_SIZED = (
    rf"(?:b(?P<bid>{_LEVEL}):{_PRICE};g(?P=bid):{_COUNT};h(?P=bid):{_COUNT};"
    rf"|a(?P<ask>{_LEVEL}):{_PRICE};j(?P=ask):{_COUNT};k(?P=ask):{_COUNT};)*"
)
_DELETED, _UNSIZED = rf"(?:[ce]{_LEVEL};)*", rf"(?:[ab]{_LEVEL}:{_PRICE};)*"
_TOTALS = rf"Bw{_PRICE};Bt{_COUNT};Aw{_PRICE};At{_COUNT};"

# The groups: id, time, all four totals or else some of them, and levels.
sized_book = re.compile(
    rf"{_HEAD}(?:({_TOTALS})|((?:[AB][tw][0-9.]++;)*))({_DELETED}{_SIZED})"
).fullmatch
# The groups: id, time, levels, the best bid's change, and more levels.
unsized_book = re.compile(rf"{_HEAD}({_DELETED}{_UNSIZED})(d[-0-9.]++;|)({_UNSIZED})").fullmatch
orders = re.compile(
    rf"{_HEAD}(?:(?:[AB]f|R[AB]p){_LEVEL}:{_PRICE};(?:[AB]h|R[AB]v){_LEVEL}:{_COUNT};"
    rf"[AB]o{_LEVEL}:[0-9]++;)*"
).fullmatch

# In any order.
_TRADE = re.compile(
    rf"(?:T(?:i([0-9]{{1,40}}+)|b([A-Z0-9]++)|s([A-Z0-9]++)|[nrt][0-9.]++|ClN);|U[lhv]Y;|s[0-9]++;"
    rf"|i([0-9]++);|t({_TIME});|p({_PRICE});|v({_COUNT});|Ag([BS]);|Dx([0-9]{{8}});)+"
)
_STAMPED = re.compile(rf"{_HEAD}((?:[A-Z]*+[a-z]-?{_PRICE};)+)")
_FIGURE = re.compile(r"([A-Z]*+[a-z])([^;]++);")
_WRITE = re.compile(r"([abce][0-9]++)([^abce]++)")
_LEVEL_VALUE, _TOTAL_VALUE = re.compile(r":([^;]++)"), re.compile(r"[0-9.]++")
_SLOTS = {f"{tag}{level}": (tag in "ae", level - 1) for tag in "abce" for level in range(1, 100)}
# Once a pattern has bounded a number and found no sign, these do all that the readers would.
_PLAIN: dict[object, Callable[[str], Figure]] = {
    values.size: int,
    values.amount: Decimal,
    values.signed: Decimal,
}
_UNSIGNED = {
    kind: {tag: (name, _PLAIN.get(read, read)) for tag, (name, read) in known.items()}
    for kind, known in tags.PRICES.items()
}


def levels(text: str) -> Writes:
    """Each slot's last change, in the order in which those came."""
    writes = _WRITE.findall(text)
    last = dict(writes)
    for slot in reversed(dict(reversed(writes))):
        level = None
        match _LEVEL_VALUE.findall(last[slot]):
            case [price, lots, count] if lots := int(lots):
                level = Level(values.price_or_zero(price), lots, int(count))
            case [price]:
                level = Level(values.price_or_zero(price), None)
        is_ask, row = _SLOTS[slot]
        yield is_ask, row, level


def totals(text: str) -> dict[str, Figure]:
    average_bid, bids, average_ask, asks = _TOTAL_VALUE.findall(text)
    return {
        "average_bid": Decimal(average_bid) or None,
        "total_bid_quantity": int(bids),
        "average_ask": Decimal(average_ask) or None,
        "total_ask_quantity": int(asks),
    }


def queue(body: str) -> Queue:
    return books.read_queue(body)[1]


def figures(
    context: Context, kind: str, body: str
) -> tuple[Listing, dict[str, Figure], str] | None:
    """With its stamp. None unless each field is a number that this kind of message has."""
    found = _STAMPED.fullmatch(body)
    if found is None or (listing := context.listings.get(found[1])) is None:
        return None
    unsigned, read = _UNSIGNED[kind], {}
    try:
        for tag, value in _FIGURE.findall(found[3]):
            name, reader = (unsigned if value[0] != "-" else tags.PRICES[kind])[tag]
            read[name] = reader(value)
    except (KeyError, ValueError):
        return None
    return listing, read, found[2]


def trade(context: Context, body: str) -> tuple[Traded, str] | None:
    """With its stamp. None for any but an ordinary trade of today's."""
    # A second id would mean that two messages have run together.
    if (found := _TRADE.fullmatch(body)) is None or body.count(";i") + (body[0] == "i") != 1:
        return None
    trade_id, buyer, seller, listing_id, stamp, price, lots, side, day = found.groups()
    listing = context.listings.get(listing_id)
    if not (listing and trade_id and stamp and price and lots and day in (None, context.day_text)):
        return None
    price, lots = values.price_or_zero(price), int(lots)
    if not (price and lots):
        return None
    listing.has_traded = True
    at, aggressor = context.on_the_day(stamp), happenings.AGGRESSORS.get(side)
    if buyer or seller:
        buyer, seller = happenings.member(context, buyer), happenings.member(context, seller)
    return Traded(listing.key, price, lots, trade_id, at, aggressor, buyer, seller), stamp
