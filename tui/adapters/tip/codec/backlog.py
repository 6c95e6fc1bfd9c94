"""Decoding a replay in batches, by instrument, so that only what still stands is converted.

Books, queues of orders and market makers' quotes are most of a day, and each message soon replaces
another. They wait here as bytes, and are settled many at a time. Trades, statistics, states and all
else go straight to the decoder, in their order, since bars and listeners need every one.

The two kinds change different things, so their order matters only for a flush (`Of`) and for a new
definition. Before one of those, its instrument is settled. A message that begins a new second never
waits, so the feed's clock hears what it would have.
"""

import re
from collections import deque
from collections.abc import Iterable, Sequence

from tui.adapters.tip.codec import books, fast_path, grammar, prices, tags, values
from tui.adapters.tip.codec.context import Listing
from tui.adapters.tip.codec.decoder import Decoder
from tui.adapters.tip.codec.grammar import MAX_MESSAGE_BYTES, BadMessageError
from tui.core.bounded_cache import memoized
from tui.domain.market.events import BookMoved, MarketEvent, Quoted
from tui.domain.market.lazy import Lazy
from tui.domain.reference.instruments import BIST, VIOP, code_of

MAX_WAITING_BYTES = 24_000_000
BYTES_IN_A_STEP = 30_000
"""A few milliseconds of settling."""
_MESSAGES_IN_A_BUCKET = 400
_BYTES_OF_A_MESSAGE = 40
"""What Python needs beside its text."""

_BOOKS, _QUEUES, _MAKERS = range(3)
_BUCKETS = {b"z": _BOOKS, b"p": _BOOKS, b"o": _BOOKS, b"k": _QUEUES, b"q": _MAKERS, b"y": _MAKERS}
# These touch nothing that waits, and have no flush that depends on it.
_APART = frozenset({b"t", b"d", b"s", b"l", b"n", *map(str.encode, tags.ANALYTICS)})
# And these, unless they are flushes.
_APART_UNLESS_FLUSHED = _APART | {b"u", b"v", b"w", b"i", b"c", b"Cl", b"r", b"Oi"}
_DEFINING = (b"BDt", b"BDIn")
_ID = re.compile(rb";i([1-9][0-9]{0,17});")
_NUMERALS = b"0123456789."
_NO_SECOND = b"\xff"


class _Waiting:
    """One instrument's messages that wait, in a bucket for each thing that they change."""

    __slots__ = ("buckets", "listing")

    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self.buckets: tuple[list[bytes], ...] = [], [], []


class Backlog:
    """Reads as its decoder does, but leaves books, queues and makers' quotes for `settle`.

    Nothing may act on those, or store the decoder's state, until it is empty.
    """

    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self.clear()

    def clear(self) -> None:
        """Forget what waits, as when the decoder starts again."""
        self._by_head: dict[bytes, list[bytes]] = {}
        """Buckets by a message's type and id, such as `z;i1846`."""
        self._by_id: dict[str, _Waiting] = {}
        self._id_by_code: dict[str, list[str]] = {}
        self._turns = deque[_Waiting]()
        self._size = 0

    @property
    def is_empty(self) -> bool:
        return not self._size

    def read(self, messages: Sequence[bytes]) -> list[MarketEvent]:
        """Decode a batch of whole messages, and settle some of what waits if that is too much."""
        events: list[MarketEvent] = []
        joined = b"".join(messages)
        has_flushes = (b"O" in joined and b"Of" in joined) or b"\\" in joined
        bucket_of = self._by_head.get
        second = self._second()
        direct: list[bytes] = []
        size = 0
        for message in messages:
            head = message[: message.find(b";", 3)]
            bucket = bucket_of(head)
            if message.find(second) > 0 and not (has_flushes and _may_flush(message)):
                if bucket is None:
                    if head.partition(b";")[0] in _APART_UNLESS_FLUSHED:
                        direct.append(message)
                        continue
                    bucket = self._open(head)
                if bucket is not None and len(bucket) < _MESSAGES_IN_A_BUCKET:
                    bucket.append(message)
                    size += len(message) + _BYTES_OF_A_MESSAGE
                    continue
            if direct:
                events += self._decoder.read(direct)
                direct.clear()
            self._settle_before(message, events)
            events += self._decoder.read([message])
            second = self._second()
        events += self._decoder.read(direct)
        self._size += size
        if messages and (stamp := fast_path.stamp_of(messages[-1])):
            self._decoder.refine_time(stamp)
        if self._size > MAX_WAITING_BYTES:
            self._settle_down_to(max(MAX_WAITING_BYTES, self._size - 2 * size), events)
        return events

    def settle(self, most_bytes: int = BYTES_IN_A_STEP) -> list[MarketEvent]:
        """Decode about this much of what waits."""
        events: list[MarketEvent] = []
        self._settle_down_to(max(self._size - most_bytes, 0), events)
        return events

    def settle_all(self) -> list[MarketEvent]:
        return self.settle(self._size)

    def _second(self) -> bytes:
        """The start of the time field of a message that tells the decoder no new second."""
        second = self._decoder.second
        return f";t{second}".encode() if second else _NO_SECOND

    def _open(self, head: bytes) -> list[bytes] | None:
        """Return a new head's bucket, or None if such messages cannot wait."""
        kind, _tag, listing_id = head.partition(b";i")
        name = listing_id.decode("latin-1")
        listing = self._decoder.context.listings.get(name)
        # Elsewhere, whether a quote makes a bar depends on whether the book is empty.
        if kind not in _BUCKETS or listing is None or listing.key[0] not in (BIST, VIOP):
            return None
        if (waiting := self._by_id.get(name)) is None:
            waiting = self._by_id[name] = _Waiting(listing)
            self._id_by_code.setdefault(listing.key[1], []).append(name)
            self._turns.append(waiting)
        bucket = self._by_head[head] = waiting.buckets[_BUCKETS[kind]]
        return bucket

    def _settle_before(self, message: bytes, events: list[MarketEvent]) -> None:
        """Settle whatever this message could bear on."""
        kind = message.partition(b";")[0].strip(b"\r\n\0 ")
        if not self._by_id or kind in _APART:
            return
        if kind in _APART_UNLESS_FLUSHED and not _may_flush(message):
            return
        named = _ID.search(message)
        if kind in _DEFINING or kind == b"BDBu" or not named:
            for name in self._redefined_by(message):
                self._close(name, events)
        elif waiting := self._by_id.get(named[1].decode()):
            self._settle(waiting, events)

    def _redefined_by(self, message: bytes) -> list[str]:
        """Return the ids whose instruments a message may change, or give to other ids."""
        try:
            kind, _semicolon, body = message.decode().strip("\r\n\0 ").partition(";")
            fields = grammar.read_fields(body)
            if kind == "BDBu":
                return list(self._by_id)
            ids = [values.identifier(fields["i"])] if "i" in fields else []
            if kind.encode() in _DEFINING:
                ids += self._id_by_code.get(code_of(values.symbol(fields["SYm"])), ())
        except (ValueError, KeyError):
            # The decoder will skip it, but may first doubt a book that it names.
            ids = [name.decode() for name in _ID.findall(message)]
        return ids

    def _close(self, name: str, events: list[MarketEvent]) -> None:
        if waiting := self._by_id.pop(name, None):
            self._settle(waiting, events)
            self._id_by_code[waiting.listing.key[1]].remove(name)
            self._turns.remove(waiting)
            for kind in _BUCKETS:
                self._by_head.pop(kind + b";i" + name.encode(), None)

    def _settle_down_to(self, size: int, events: list[MarketEvent]) -> None:
        turns = self._turns
        while self._size > size:
            self._settle(turns[0], events)
            turns.rotate(-1)

    def _settle(self, waiting: _Waiting, events: list[MarketEvent]) -> None:
        book, queue, makers = waiting.buckets
        if book:
            self._settle_books(waiting.listing, book, events)
        if queue:
            self._decode(_since_last_whole_queue(queue), events)
        if makers:
            self._decode(self._standing_quotes(makers), events)
        for bucket in filter(None, waiting.buckets):
            self._size -= sum(map(len, bucket)) + _BYTES_OF_A_MESSAGE * len(bucket)
            bucket.clear()

    def _decode(self, messages: Iterable[bytes], events: list[MarketEvent]) -> None:
        events += self._decoder.read_late(messages)

    def _standing_quotes(self, messages: list[bytes]) -> list[bytes]:
        """Return the last `y`, which replaces all before it, and the rest that can still matter."""
        last = len(messages) - 1
        while last > 0 and not messages[last].startswith(b"y"):
            last -= 1
        if last < 2 or not fast_path.figures(self._decoder.context, _text(messages[last])):
            return messages
        # One of each shape, since a later flush clears the figures that its type has given.
        quotes = (one for one in messages[:last] if one.startswith(b"q"))
        earlier = {one.translate(None, _NUMERALS): one for one in quotes}
        return [*earlier.values(), *messages[last:]]

    def _settle_books(
        self, listing: Listing, messages: list[bytes], events: list[MarketEvent]
    ) -> None:
        """Apply runs of usual messages together, and leave any other to the decoder."""
        rest = iter(messages)
        while (unusual := _apply_usual(listing, rest, events)) is not None:
            self._decode([unusual], events)


def _may_flush(message: bytes) -> bool:
    return message.find(b"Of") > 0 or message.find(b"\\") > 0


def _text(message: bytes) -> str:
    """Return text for the fast path's patterns, which match only ASCII after a known head."""
    return message.decode("latin-1") if len(message) <= MAX_MESSAGE_BYTES else ""


def _since_last_whole_queue(messages: list[bytes]) -> list[bytes]:
    return messages[-1:] if fast_path.orders(_text(messages[-1])) else messages


@memoized(8192)
def _bid_change(field: str) -> prices.Figures | None:
    try:
        return books.read_totals(books.read_changes(field)[0])
    except BadMessageError:
        return None


def _apply_usual(
    listing: Listing, messages: Iterable[bytes], events: list[MarketEvent]
) -> bytes | None:
    """Do what the decoder's fast path would for each message, up to one that it would refuse."""
    by_kind = listing.books.by_kind
    changes = {kind: list[str]() for kind, book in by_kind.items() if book.is_plain}
    shown = next((kind for kind in books.RICHEST_FIRST if kind in by_kind), "")
    takes_totals = shown if shown and by_kind[shown].gave_totals else ""
    totals = bid_change = unusual = None
    for message in messages:
        text = message.decode("latin-1")
        kind = text[0]
        levels = None
        if kind not in changes or len(text) > MAX_MESSAGE_BYTES:
            pass
        elif kind != "o":
            if (found := fast_path.sized_book(text)) and not found[4]:
                if found[3] is None:
                    levels = found[5]
                elif kind == takes_totals and (levels := found[5]):
                    totals = found[3]
        elif found := fast_path.unsized_book(text):
            if not found[4]:
                levels = found[3] + found[5]
            elif (read := _bid_change(found[4])) and (levels := found[3] + found[5]):
                bid_change = read
        if not levels:
            unusual = message
            break
        changes[kind].append(levels)
    for kind, texts in changes.items():
        if texts:
            book = by_kind[kind]
            book.sides = book.sides.after_all(fast_path.levels, fast_path.not_overwritten(texts))
            if kind == shown:
                unread = Lazy(fast_path.totals, totals) if totals else None
                events.append(BookMoved(listing.key, book.sides, book.whole, unread))
    if bid_change:
        events.append(Quoted(listing.key, prices.merged(listing, "o", {}, bid_change)))
    return unusual
