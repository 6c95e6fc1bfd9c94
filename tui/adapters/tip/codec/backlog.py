"""Decoding a replay in batches, by instrument, so that only what still stands is converted.

Books, queues of orders and market makers' quotes are most of a day, and each message soon replaces
another. They wait as bytes, in `WaitingBooks`, and are settled many at a time. Trades and
statistics wait less long, in a `TradeBacklog`. States and all else go straight to the decoder,
after the trades of their instrument.

Books and the rest change different things, so their order matters only for a flush (`Of`) and for a
new definition. Before one of those, its instrument is settled. A message that begins a new second
never waits, so the feed's clock hears what it would have.
"""

import re
from collections import deque
from collections.abc import Callable, Sequence

from tui.adapters.tip.codec import book_backlog, fast_path, grammar, tags, trade_backlog, values
from tui.adapters.tip.codec.book_backlog import Bucket, WaitingBooks
from tui.adapters.tip.codec.decoder import Decoder
from tui.adapters.tip.codec.fast_path import END
from tui.adapters.tip.codec.grammar import MAX_MESSAGE_BYTES
from tui.adapters.tip.codec.trade_backlog import TradeBacklog, id_in
from tui.domain.market.events import Arrived, MarketEvent
from tui.domain.reference.instruments import BIST, VIOP, code_of

MAX_WAITING_BYTES = 96_000_000
"""Of books. The more that wait, the more are replaced before they are converted."""
MAX_TRADE_BYTES = 2_000_000
"""Of trades and statistics. All of those can be settled in about a tenth of a second."""
BYTES_IN_A_STEP = 30_000
"""A few milliseconds of settling."""
_MESSAGES_IN_A_RUN = 450

_TRADES = frozenset({b"t", b"d"})
_OF_NO_TAPE = frozenset({b"l", b"n", *map(str.encode, tags.ANALYTICS)})
# These touch no book, and have no flush that depends on it.
_APART = _TRADES | _OF_NO_TAPE | {b"s"}
# And these, unless they are flushes.
_APART_UNLESS_FLUSHED = _APART | {b"u", b"v", b"w", b"i", b"c", b"Cl", b"r", b"Oi"}
_DEFINING = (b"BDt", b"BDIn")
_MEANT_FOR_ALL = (b"BDBu", b"BDp")
"""A new day, and a member's code."""
_ID = re.compile(rb";i([1-9][0-9]{0,17});")
_NO_SECOND = b"\xff"


class Backlog:
    """Reads as its decoder does, but leaves the most frequent messages for `settle`.

    Nothing may act on those, or store the decoder's state, until it is empty.
    """

    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self.unread: Sequence[bytes] = ()
        self.clear()

    def clear(self) -> None:
        """Forget what waits, as when the decoder starts again."""
        self._by_head: dict[bytes, Bucket] = {}
        """Buckets by what comes before a message's time, such as `z;i1846;s1`."""
        self._by_id: dict[str, WaitingBooks] = {}
        self._turns = deque[WaitingBooks]()
        self._size = 0
        self._trades = TradeBacklog(self._decoder)
        self._place = 0
        """How many messages it has read."""

    @property
    def is_empty(self) -> bool:
        return not (self._size or self._trades.waiting)

    def read(
        self, messages: Sequence[bytes], stop_at: Callable[[bytes], bool] | None = None
    ) -> list[MarketEvent]:
        """Decode a batch of whole messages, and settle some of what waits if that is too much.

        `stop_at` is asked about each that may move the clock. That one and the rest are `unread`.
        """
        self.unread = ()
        events: list[MarketEvent] = [self._arrived()]
        joined = b"".join(messages)
        has_odd = _has_flush(joined) or END in joined
        trades = self._trades
        bucket_of = self._by_head.get
        run_of = trades.by_head.get
        second = self._second()
        direct: list[bytes] = []
        arrival = self._place + 1
        size = 0
        for place, message in enumerate(messages, self._place + 1):
            head, is_on_time, rest = message.partition(second)
            length = len(message)
            if is_on_time and length <= MAX_MESSAGE_BYTES and not (has_odd and _is_odd(message)):
                run = None
                bucket = bucket_of(head)
                # Of two stamps, the later in the message moves the clock.
                if (
                    bucket is None
                    and rest.find(b";t") < 0
                    and not ((run := run_of(head)) and run.places)
                ):
                    kind = head.partition(b";")[0]
                    if kind in book_backlog.KINDS:
                        bucket = self._open(kind, head)
                    elif kind in trade_backlog.KINDS:
                        run = trades.open(head)
                    if run is None and self._may_pass(kind, message):
                        direct.append(message)
                        continue
                if bucket is not None:
                    if len(bucket) > bucket.room:
                        self._size -= self._by_id[id_in(head[1:])].make_room(bucket, events)
                    bucket += message
                    bucket.append(END)
                    size += length + 1
                    continue
                if run is not None and len(run.places) < _MESSAGES_IN_A_RUN:
                    run.messages.append(message)
                    run.places.append(place)
                    run.arrivals.append(arrival)
                    trades.size += length + 1
                    continue
            if stop_at and stop_at(message):
                count = place - self._place - 1
                messages, self.unread = messages[:count], messages[count:]
                break
            if direct:
                events += self._decoder.read(direct)
                direct.clear()
            self._read_now(place, message, events)
            second = self._second()
            arrival = place + 1
        events += self._decoder.read(direct)
        self._place += len(messages)
        self._size += size
        if messages and (stamp := fast_path.stamp_of(messages[-1])):
            self._decoder.refine_time(stamp)
        trades.settle_down_to(max(MAX_TRADE_BYTES, trades.size - 2 * len(joined)), events)
        self._settle_down_to(max(MAX_WAITING_BYTES, self._size - 2 * size), events)
        events.append(self._arrived())
        return events

    def settle(self, most_bytes: int = BYTES_IN_A_STEP) -> list[MarketEvent]:
        """Decode about this much of what waits, beginning with the trades."""
        if self._trades.waiting:
            # A byte of these takes three times as long.
            return self.settle_trades(leaving=max(self._trades.size - most_bytes // 3, 0))
        events: list[MarketEvent] = []
        self._settle_down_to(max(self._size - most_bytes, 0), events)
        return events

    def settle_trades(self, leaving: int = 0) -> list[MarketEvent]:
        """Decode the trades and statistics that wait, down to so many bytes."""
        events: list[MarketEvent] = [self._arrived()]
        self._trades.settle_down_to(leaving, events)
        return [*events, self._arrived()]

    def settle_all(self) -> list[MarketEvent]:
        return self.settle_trades() + self.settle(self._size)

    def _arrived(self) -> Arrived:
        return Arrived(self._place + 1, self._trades.oldest)

    def _may_pass(self, kind: bytes, message: bytes) -> bool:
        """Whether a message that is no flush may be decoded ahead of all that waits."""
        if kind not in _APART_UNLESS_FLUSHED:
            return False
        # Open interest shares no figure with trades or statistics.
        if not self._trades.waiting or kind in _OF_NO_TAPE or kind == b"Oi":
            return True
        named = None if kind in _TRADES else _ID.search(message)
        return named is not None and named[1].decode() not in self._trades.waiting

    def _read_now(self, place: int, message: bytes, events: list[MarketEvent]) -> None:
        """Decode a message, after whatever it could bear on."""
        kind = message.partition(b";")[0].strip(b"\r\n\0 ")
        if self._trades.waiting:
            self._settle_trades_before(kind, message, events)
            events.append(Arrived(place, self._trades.oldest))
        self._settle_before(kind, message, events)
        events += self._decoder.read([message])
        events.append(Arrived(place + 1, self._trades.oldest))

    def _settle_trades_before(self, kind: bytes, message: bytes, events: list[MarketEvent]) -> None:
        if kind in _MEANT_FOR_ALL:
            self._trades.settle_down_to(0, events)
        elif kind not in _DEFINING and (named := _ID.search(message)):
            self._trades.settle(named[1].decode(), events)
        else:
            for name in self._redefined_by(message):
                self._trades.settle(name, events)

    def _second(self) -> bytes:
        """The start of the time field of a message that tells the decoder no new second."""
        second = self._decoder.second
        return f";t{second}".encode() if second else _NO_SECOND

    def _open(self, kind: bytes, head: bytes) -> Bucket | None:
        """Return a new head's bucket, or None if such messages cannot wait."""
        name = id_in(head[1:])
        listing = self._decoder.context.listings.get(name)
        # Elsewhere, whether a quote makes a bar depends on whether the book is empty.
        if listing is None or listing.key[0] not in (BIST, VIOP):
            return None
        if (waiting := self._by_id.get(name)) is None:
            waiting = self._by_id[name] = WaitingBooks(self._decoder, listing)
            self._turns.append(waiting)
        waiting.heads.append(head)
        bucket = self._by_head[head] = waiting.buckets[book_backlog.KINDS[kind]]
        return bucket

    def _settle_before(self, kind: bytes, message: bytes, events: list[MarketEvent]) -> None:
        """Settle the books that this message could bear on."""
        if not self._by_id or kind in _APART:
            return
        if kind in _APART_UNLESS_FLUSHED and not _has_flush(message):
            return
        named = _ID.search(message)
        if kind in _DEFINING or kind == b"BDBu" or not named:
            for name in self._redefined_by(message):
                self._close(name, events)
        elif waiting := self._by_id.get(named[1].decode()):
            self._size -= waiting.settle(events)

    def _redefined_by(self, message: bytes) -> list[str]:
        """Return the ids whose instruments a message may change, or give to other ids."""
        try:
            kind, _semicolon, body = message.decode().strip("\r\n\0 ").partition(";")
            fields = grammar.read_fields(body)
            if kind == "BDBu":
                return list(self._by_id)
            ids = [values.identifier(fields["i"])] if "i" in fields else []
            if kind.encode() in _DEFINING:
                ids += self._decoder.context.ids_of(code_of(values.symbol(fields["SYm"])))
        except (ValueError, KeyError):
            # The decoder will skip it, but may first doubt a book that it names.
            ids = [name.decode() for name in _ID.findall(message)]
        return ids

    def _close(self, name: str, events: list[MarketEvent]) -> None:
        if waiting := self._by_id.pop(name, None):
            self._size -= waiting.settle(events)
            self._turns.remove(waiting)
            for head in waiting.heads:
                del self._by_head[head]

    def _settle_down_to(self, size: int, events: list[MarketEvent]) -> None:
        turns = self._turns
        while self._size > size:
            self._size -= turns[0].settle(events)
            turns.rotate(-1)


def _has_flush(text: bytes) -> bool:
    """Whether any field may be `Of`. A search for one rare byte is much quicker than for two."""
    at = text.find(b"O")
    while at >= 0 and text[at : at + 2] != b"Of":
        at = text.find(b"O", at + 1)
    return at >= 0 or text.find(b"\\") >= 0


def _is_odd(message: bytes) -> bool:
    """Whether a message must not wait, whatever its type."""
    return _has_flush(message) or END in message
