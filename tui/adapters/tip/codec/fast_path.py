"""The fast path: patterns for the most frequent TIP messages, in the form they usually take.

The general readers split a message into fields and check each in Python, which is slow at a busy
market's rate. Here one regular expression checks a whole message. Text that has passed cannot fail
to parse, so parsing can be put off: most book levels and order queues are replaced before anything
looks at them, and never become numbers.

These patterns must accept less than the general readers do, and never more. Whatever they do not
match is left to those readers, so an unusual message costs only time.

Only single characters repeat possessively, because possessive groups match wrongly before Python
3.11.5.
"""

import re
import string
from collections.abc import Callable
from datetime import datetime, time
from decimal import Decimal
from functools import cache
from itertools import islice

from tui.adapters.tip.codec import books, tags, trades_states_news, values
from tui.adapters.tip.codec.context import Context, Listing
from tui.adapters.tip.codec.grammar import BadMessageError
from tui.core.bounded_cache import BoundedCache
from tui.core.decimals import AS_DECIMAL
from tui.domain.market.book_levels import Change, Level, Writes, standing
from tui.domain.market.events import Figure, Queue, StatisticsMoved, Traded
from tui.domain.market.lazy import Lazy
from tui.domain.reference.exchange_rules import ISTANBUL
from tui.domain.reference.instruments import BIST, VIOP

# At most twelve digits, even with no point, which keeps it under the highest price.
_PRICE = r"[0-9]{1,6}+\.?+[0-9]{0,6}+"
_COUNT = r"[0-9]{1,18}+"
_AMOUNT = r"[0-9]{1,18}+(?:\.[0-9]{1,12}+|)"
_RANK = r"[1-9][0-9]?+"
_LEVEL = r"(?:1[0-9]?+|2[0-5]?+|[3-9])"
_TIME = r"[012][0-9](?<!2[4-9])[0-5][0-9][0-5][0-9](?:\.[0-9]{3}|)"
_HEAD = rf"[^;]++;i([0-9]++);(?:s[0-9]++;|)t({_TIME});"
# A new best price shifts a whole side. Spelled out, that is matched faster than level by level.
_WHOLE_SIDES = "|".join(
    "".join(f"{price}{n}:{_PRICE};{lots}{n}:{_COUNT};{orders}{n}:{_COUNT};" for n in range(1, 26))
    for price, lots, orders in ("bgh", "ajk")
)
_SIZED = (
    rf"(?:{_WHOLE_SIDES}"
    rf"|b(?P<bid>{_LEVEL}):{_PRICE};g(?P=bid):{_COUNT};h(?P=bid):{_COUNT};"
    rf"|a(?P<ask>{_LEVEL}):{_PRICE};j(?P=ask):{_COUNT};k(?P=ask):{_COUNT};)*"
)
_DELETED = rf"(?:[ce]{_LEVEL};)*"
_UNSIZED = rf"(?:[ab]{_LEVEL}:{_PRICE};)*"
_TOTALS = rf"Bw{_PRICE};Bt{_COUNT};Aw{_PRICE};At{_COUNT};"

# The groups: id, time, all four totals or else some of them, and levels.
sized_book = re.compile(
    rf"{_HEAD}(?:({_TOTALS})|((?:[AB][tw][0-9.]++;)*))({_DELETED}{_SIZED})"
).fullmatch
# The groups: id, time, levels, the best bid's change, and more levels.
unsized_book = re.compile(rf"{_HEAD}({_DELETED}{_UNSIZED})(d[-0-9.]++;|)({_UNSIZED})").fullmatch
orders = re.compile(
    rf"{_HEAD}(?:(?:[AB]f|R[AB]p){_RANK}:{_PRICE};(?:[AB]h|R[AB]v){_RANK}:{_COUNT};"
    rf"[AB]o{_RANK}:[0-9]++;)*"
).fullmatch

END = 0xFF
"""Follows each message that a backlog keeps. No UTF-8 has it."""
_PLAIN_HEAD = rf";i[0-9]++;(?:s[0-9]++;|)t{_TIME};"
# A group slows every repeat around it, so these spell out each level instead of referring back.
_BID, _ASK = (
    price
    + f"(?:{'|'.join(f'{n}:{_PRICE};{lots}{n}:{_COUNT};{orders}{n}:' for n in range(1, 26))})"
    + f"{_COUNT};"
    for price, lots, orders in ("bgh", "ajk")
)
# Most messages change a level or two, and a pattern that need not repeat is twice as fast.
_KEPT_SIZED = (
    rf"(?:{_BID}|)(?:{_ASK}|)(?=\xff)|(?:{_WHOLE_SIDES})(?=\xff)"
    rf"|{_DELETED}(?:{_WHOLE_SIDES}|{_BID}|{_ASK})*"
)
_BID_CHANGE = rf"d-?+{_AMOUNT};"


@cache
def kept_books() -> re.Pattern[str]:
    """Return the pattern for each of many book messages. It is slow to compile.

    The groups are a `z` or `p`, its totals and its levels, and then an `o`'s levels, among which
    may be the best bid's change. Any other form, or one with no level, leaves them all empty.
    """
    unsized = rf"(?!d[^;]*+;\xff){_DELETED}{_UNSIZED}(?:{_BID_CHANGE}|){_UNSIZED}"
    return re.compile(
        rf"([zp]){_PLAIN_HEAD}({_TOTALS}|)(?!\xff)({_KEPT_SIZED})\xff"
        rf"|o{_PLAIN_HEAD}({unsized})\xff|[^\xff]*+\xff"
    )


@cache
def _only_levels() -> re.Pattern[str]:
    return re.compile(rf"z{_PLAIN_HEAD}(?!\xff)(?:{_KEPT_SIZED})\xff")


def overwritten_start(messages: str) -> int:
    """Return the length of the kept messages before both sides were last rewritten.

    It is none unless they are usual `z` messages of levels alone, which then leave no trace.
    """
    start = min(
        _last_rewriting(messages, "b25:", _ALL_BIDS), _last_rewriting(messages, "a25:", _ALL_ASKS)
    )
    return 0 if not start or _only_levels().sub("", messages[:start]) else start


def _last_rewriting(messages: str, last_level: str, has_all: Callable[[str], object]) -> int:
    start = len(messages)
    while (at := messages.rfind(last_level, 0, start)) >= 0:
        start = messages.rfind("\xff", 0, at) + 1
        text = messages[start : messages.index("\xff", at) + 1]
        if has_all(text):
            return start if _only_levels().match(text) else 0
    return 0


_TERMS = (
    rf"(?:Tn[0-9]++;|)Ti([0-9]{{1,40}}+);p(?![0.]*+;)({_PRICE});v(?!0)({_COUNT});"
    r"(?:Tr[0-9.]++;|)Ag([BS]);(?:TClN;|)(?:Dx([0-9]{8});|)"
)
_FLAGS = r"(?:Tt[0-9]++;|)UlY;UhY;UvY;"
_TRADE_IN_ORDER = re.compile(_HEAD + _TERMS + _FLAGS)
# A trade's fields may come in any order, which is slower to match.
_TRADE = re.compile(
    rf"[td];(?:T(?:i([0-9]{{1,40}}+)|b([A-Z0-9]++)|s([A-Z0-9]++)|[nrt][0-9.]++|ClN);"
    r"|U(?:lY;UhY;Uv|[lhv])Y;"
    rf"|s[0-9]++;|i([0-9]++);|t({_TIME});|p({_PRICE});|v({_COUNT});|Ag([BS]);|Dx([0-9]{{8}});)+"
)
_STAMPED = re.compile(rf"{_HEAD}(?:[A-Z]{{0,5}}+[a-z]-?+[0-9.]{{1,18}}+;){{1,30}}")
_STAMP = re.compile(rf"(?=[zpoqytuvw];){_HEAD}".encode())
_CHANGE = re.compile(r"([ab][0-9]++)(?::([^;]++);(?:[gj][0-9]++:([^;]++);[^:]++:([^;]++)|)|)")
_ALL_BIDS, _ALL_ASKS = (
    re.compile(f"[^{tag}]*+".join(f"{tag}{level}:" for level in range(1, 26))).search
    for tag in "ba"
)
_TOTAL_VALUE = re.compile(r"[0-9.]++")
_TRADING = BIST, VIOP
_SLOTS = {f"{tag}{level}": (tag == "a", level - 1) for tag in "ab" for level in range(1, 26)}


def stamp_of(message: bytes) -> str | None:
    """Return the stamp of a message that a backlog keeps, if it stands in its usual place."""
    found = _STAMP.match(message)
    return found[2].decode() if found else None


def _changes(text: str) -> list[Change]:
    # A deletion becomes its level's tag with no value, so that a slot has one name.
    return _CHANGE.findall(text.replace("c", "b").replace("e", "a"))


def not_overwritten(texts: list[str]) -> list[str]:
    """Drop the checked level fields that come before a rewriting of their whole side."""
    if "25:" not in "".join(texts):
        return texts
    kept = []
    has_bids = has_asks = False
    for text in reversed(texts):
        if (has_bids and "a" not in text and "e" not in text) or (
            has_asks and "b" not in text and "c" not in text
        ):
            continue
        kept.append(text)
        if "25:" in text:
            has_bids = has_bids or bool(_ALL_BIDS(text))
            has_asks = has_asks or bool(_ALL_ASKS(text))
            if has_bids and has_asks:
                break
    return kept[::-1]


def levels(texts: list[str]) -> Writes:
    """Parse the last change to each slot, from level fields that have been checked."""
    for slot, price, lots, count in standing(_changes, 0, not_overwritten(texts)):
        is_ask, row = _SLOTS[slot]
        if not lots:
            yield is_ask, row, Level(AS_DECIMAL[price], None) if price else None
        else:
            quantity = int(lots)
            yield is_ask, row, Level(AS_DECIMAL[price], quantity, int(count)) if quantity else None


def totals(text: str) -> dict[str, Figure]:
    """Parse a book's totals from fields that have been checked."""
    average_bid, bids, average_ask, asks = _TOTAL_VALUE.findall(text)
    return {
        "average_bid": Decimal(average_bid) or None,
        "total_bid_quantity": int(bids),
        "average_ask": Decimal(average_ask) or None,
        "total_ask_quantity": int(asks),
    }


def queue(message: str) -> Queue:
    """Parse a `k` message that `orders` has matched."""
    return books.read_queue(message[2:])[1]


Reader = Callable[[str], Figure]
# Once a pattern has bounded a number and found no sign, these do all that the readers would.
_PLAIN: dict[object, Reader] = {
    values.size: int,
    values.amount: Decimal,
    values.signed: Decimal,
}
NUMERALS = b"0123456789."
_LETTERS = string.ascii_letters.encode()


def _plan(shape: bytes) -> list[tuple[int, str, Reader]] | None:
    """Return each figure's index, name and reader, or None if a tag is unknown.

    `shape` is a message with its numerals removed. Few distinct shapes occur, so plans are cached.
    """
    kind, *fields, _end = shape.decode().split(";")
    plan = []
    for place, field in islice(enumerate(fields, 1), fields.index("t") + 1, None):
        if (known := tags.PRICES[kind].get(field.rstrip("-"))) is None:
            return None
        name, read = known
        needs_care = "-" in field and read is not values.signed
        plan.append((place, name, read if needs_care else _PLAIN.get(read, read)))
    return plan


_PLANS = BoundedCache(_plan, 2048)


def figures(context: Context, text: str) -> tuple[Listing, dict[str, Figure], str] | None:
    """Parse a message of figures into its instrument, figures and stamp.

    Returns None unless each field is a number that this type of message has.
    """
    if (found := _STAMPED.fullmatch(text)) is None:
        return None
    listing = context.listings.get(found[1])
    if listing is None or listing.any_sign:
        return None
    try:
        read = _numbers(text)
    except (ValueError, ArithmeticError):
        return None
    return listing, read, found[2]


def _numbers(text: str) -> dict[str, Figure]:
    message = text.encode()
    if (plan := _PLANS[message.translate(None, NUMERALS)]) is None:
        raise BadMessageError
    numbers = message.translate(None, _LETTERS).decode().split(";")
    return {name: reader(numbers[place]) for place, name, reader in plan}


def _statistics_fields(kind: str) -> list[str]:
    """Return the pattern of each field. The last price and its lots are groups."""
    forms = {values.price: _PRICE, values.size: _COUNT, values.amount: _AMOUNT}
    return [
        f"{tag}({forms[read]});" if name in _SET_BY_TRADES else
        f"{tag}{'-?+' + _AMOUNT if read is values.signed else forms[read]};"
        for tag, (name, read) in tags.PRICES[kind].items()
    ]  # fmt: skip


def _statistics_pattern(kind: str) -> re.Pattern[str]:
    """Return a pattern whose groups are the id, the time, the last price and its lots."""
    no_lots = "" if "Lv" in tags.PRICES[kind] else "()"
    return re.compile(rf"{_HEAD}(?:{'|'.join(_statistics_fields(kind))})+{no_lots}")


def _names(shape: bytes) -> tuple[frozenset[str], frozenset[str]]:
    """Return the names of all the figures in statistics of this shape, and of those left unread."""
    names = frozenset(name for _place, name, _read in _PLANS[shape] or ())
    return names, names - _SET_BY_TRADES


def _unread_statistics(text: str) -> dict[str, Figure]:
    return {name: value for name, value in _numbers(text).items() if name not in _SET_BY_TRADES}


_SET_BY_TRADES = frozenset({"last", "last_quantity"})
_STATISTICS = {kind: _statistics_pattern(kind).fullmatch for kind in "uvw"}
_NAMES = BoundedCache(_names, 2048)
_combine, _read_time = datetime.combine, time.fromisoformat
_SECONDS = BoundedCache[str, time](time.fromisoformat, 64)


def statistics(context: Context, kind: str, text: str) -> tuple[StatisticsMoved, str] | None:
    """Check a share's or a contract's statistics, and return their event and stamp, or None."""
    if (found := _STATISTICS[kind](text)) is None:
        return None
    listing_id, stamp, price, lots = found.groups()
    listing = context.listings.get(listing_id)
    moved = listing and _statistics_of(listing, text, stamp, price, lots)
    return (moved, stamp) if moved else None


def _statistics_of(
    listing: Listing, text: str, stamp: str, price: str | None, lots: str | None
) -> StatisticsMoved | None:
    last = AS_DECIMAL[price] if price else None
    given, unread = _NAMES[text.encode().translate(None, NUMERALS)]
    if not given or listing.any_sign or listing.key[0] not in _TRADING or (price and not last):
        return None
    if (kind := text[0]) not in listing.given:
        listing.given[kind] = set()
    listing.given[kind] |= given
    if last:
        listing.has_traded = True
    rest = Lazy(_unread_statistics, text)
    at = _SECONDS[stamp[:6]]
    return StatisticsMoved(listing.key, last, int(lots) if lots else None, at, unread, rest)


@cache
def _kept_trade() -> re.Pattern[str]:
    """Return the pattern for each of many trades and statistics, whose fields are in order.

    A trade's id and time come first or last. Any message that is no such trade is a group, whole.
    """
    head = rf"i[0-9]++;(?:s[0-9]++;|)t({_TIME});"
    members = r"(?:Tb([A-Z0-9]++);Ts([A-Z0-9]++);|)"
    figures = "".join(f"(?:{field}|)" for field in _statistics_fields("w"))
    return re.compile(
        rf"[td];(?:{head}|){_TERMS}{members}{_FLAGS}(?(1)|{head})\xff"
        rf"|([uvw];{head}{figures}(?=\xff)|[^\xff]*+)\xff"
    )


def kept_trades(
    context: Context, listing: Listing, messages: list[bytes]
) -> list[Traded | StatisticsMoved | None]:
    """Do as `trade` or `statistics` for each of one instrument's messages, once the day is set."""
    today = context.day
    assert today
    events: list[Traded | StatisticsMoved | None] = []
    text = bytes([END]).join([*messages, b""]).decode("latin-1")
    key = listing.key
    sides = trades_states_news.AGGRESSORS
    member = trades_states_news.member
    for (
        first, trade_id, price, lots, side, day, buyer, seller, last,
        other, stamp, last_price, last_lots,
    ) in _kept_trade().findall(text):  # fmt: skip
        if stamp:
            events.append(_statistics_of(listing, other, stamp, last_price, last_lots))
        elif other:
            kind = other[0]
            found = trade(context, other) if kind in "td" else statistics(context, kind, other)
            events.append(found[0] if found else None)
        elif day and day != context.day_text:
            events.append(None)
        else:
            listing.has_traded = True
            at = _combine(today, _read_time(first or last), ISTANBUL)
            buyer = member(context, buyer) if buyer else None
            seller = member(context, seller) if seller else None
            price = AS_DECIMAL[price]
            events.append(Traded(key, price, int(lots), trade_id, at, sides[side], buyer, seller))
    return events


def trade(context: Context, text: str) -> tuple[Traded, str] | None:
    """Parse an ordinary trade of today's into its event and stamp. Return None for any other."""
    if found := _TRADE_IN_ORDER.fullmatch(text):
        listing_id, stamp, trade_id, price, lots, side, day = found.groups()
        buyer = seller = None
    # A second id would mean that two messages have run together.
    elif (found := _TRADE.fullmatch(text)) and text.count(";i") == 1:
        trade_id, buyer, seller, listing_id, stamp, price, lots, side, day = found.groups()
    else:
        return None
    listing = context.listings.get(listing_id)
    if not (listing and trade_id and stamp and price and lots and day in (None, context.day_text)):
        return None
    price = AS_DECIMAL[price]
    lots = int(lots)
    if not (price and lots):
        return None
    listing.has_traded = True
    at = context.dated(time.fromisoformat(stamp))
    aggressor = trades_states_news.AGGRESSORS.get(side)
    if buyer or seller:
        buyer = trades_states_news.member(context, buyer)
        seller = trades_states_news.member(context, seller)
    return Traded(listing.key, price, lots, trade_id, at, aggressor, buyer, seller), stamp
