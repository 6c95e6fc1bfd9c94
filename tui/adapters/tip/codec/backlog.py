"""Decoding a replay in batches, by instrument, so that only what still stands is converted.

Books, queues of orders and market makers' quotes are most of a day, and each message soon replaces
another. They wait here as bytes, and are settled many at a time. Trades and statistics wait less
long, in a `TradeBacklog`. States and all else go straight to the decoder, after the trades of their
instrument.

Books and the rest change different things, so their order matters only for a flush (`Of`) and for a
new definition. Before one of those, its instrument is settled. A message that begins a new second
never waits, so the feed's clock hears what it would have.
"""

import re
from collections import deque
from collections.abc import Callable, Iterable, Sequence

from tui.adapters.tip.codec import books, fast_path, grammar, prices, tags, trade_backlog, values
from tui.adapters.tip.codec.context import Listing
from tui.adapters.tip.codec.decoder import Decoder
from tui.adapters.tip.codec.fast_path import END
from tui.adapters.tip.codec.grammar import MAX_MESSAGE_BYTES, BadMessageError
from tui.adapters.tip.codec.trade_backlog import TradeBacklog, id_in, texts_of
from tui.core.bounded_cache import memoized
from tui.domain.market.events import Arrived, BookMoved, MarketEvent, Quoted
from tui.domain.market.lazy import Lazy
from tui.domain.reference.instruments import BIST, VIOP, code_of

MAX_WAITING_BYTES = 32_000_000
MAX_TRADE_BYTES = 2_000_000
"""Of trades and statistics. All of those can be settled in about a tenth of a second."""
BYTES_IN_A_STEP = 30_000
"""A few milliseconds of settling."""
_BYTES_IN_A_BUCKET = 100_000
_BYTES_OF_QUEUES = 8_000
_MESSAGES_IN_A_RUN = 450

_BOOKS, _QUEUES, _MAKERS = range(3)
_BUCKETS = {b"z": _BOOKS, b"p": _BOOKS, b"o": _BOOKS, b"k": _QUEUES, b"q": _MAKERS, b"y": _MAKERS}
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
_NUMERALS = b"0123456789."
_NO_SECOND = b"\xff"


class _Bucket(bytearray):
    """Messages, each followed by `END`. Once copied, they leave their memory to the next."""

    __slots__ = ("room",)

    def __init__(self, room: int) -> None:
        self.room = room


class _Waiting:
    """One instrument's messages that wait, in a bucket for each thing that they change."""

    __slots__ = ("buckets", "heads", "listing")

    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self.heads: list[bytes] = []
        rooms = _BYTES_IN_A_BUCKET, _BYTES_OF_QUEUES, _BYTES_IN_A_BUCKET
        self.buckets = tuple(map(_Bucket, rooms))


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
        self._by_head: dict[bytes, _Bucket] = {}
        """Buckets by what comes before a message's time, such as `z;i1846;s1`."""
        self._by_id: dict[str, _Waiting] = {}
        self._turns = deque[_Waiting]()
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
        has_odd = _has_flush(joined) or END in joined or _has_overlong(messages)
        trades = self._trades
        bucket_of = self._by_head.get
        run_of = trades.by_head.get
        second = self._second()
        direct: list[bytes] = []
        size = 0
        for place, message in enumerate(messages, self._place + 1):
            head, is_on_time, rest = message.partition(second)
            if is_on_time and not (has_odd and _is_odd(message)):
                run = None
                bucket = bucket_of(head)
                # Of two stamps, the later in the message moves the clock.
                if (
                    bucket is None
                    and rest.find(b";t") < 0
                    and not ((run := run_of(head)) and run.places)
                ):
                    kind = head.partition(b";")[0]
                    if kind in _BUCKETS:
                        bucket = self._open(kind, head)
                    elif kind in trade_backlog.KINDS:
                        run = trades.open(head)
                    if run is None and self._may_pass(kind, message):
                        direct.append(message)
                        continue
                if bucket is not None:
                    if len(bucket) > bucket.room:
                        self._make_room(head, bucket, events)
                    bucket += message
                    bucket.append(END)
                    size += len(message) + 1
                    continue
                if run is not None and len(run.places) < _MESSAGES_IN_A_RUN:
                    run.messages += message
                    run.messages.append(END)
                    run.places.append(place)
                    trades.size += len(message) + 1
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
        if not self._trades.waiting or kind in _OF_NO_TAPE:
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

    def _open(self, kind: bytes, head: bytes) -> _Bucket | None:
        """Return a new head's bucket, or None if such messages cannot wait."""
        name = id_in(head[1:])
        listing = self._decoder.context.listings.get(name)
        # Elsewhere, whether a quote makes a bar depends on whether the book is empty.
        if listing is None or listing.key[0] not in (BIST, VIOP):
            return None
        if (waiting := self._by_id.get(name)) is None:
            waiting = self._by_id[name] = _Waiting(listing)
            self._turns.append(waiting)
        waiting.heads.append(head)
        bucket = self._by_head[head] = waiting.buckets[_BUCKETS[kind]]
        return bucket

    def _make_room(self, head: bytes, bucket: _Bucket, events: list[MarketEvent]) -> None:
        waiting = self._by_id[id_in(head[1:])]
        if bucket is waiting.buckets[_QUEUES] and (replaced := _before_last_whole_queue(bucket)):
            del bucket[:replaced]
            self._size -= replaced
        else:
            self._settle(waiting, events)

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
                ids += self._decoder.context.ids_of(code_of(values.symbol(fields["SYm"])))
        except (ValueError, KeyError):
            # The decoder will skip it, but may first doubt a book that it names.
            ids = [name.decode() for name in _ID.findall(message)]
        return ids

    def _close(self, name: str, events: list[MarketEvent]) -> None:
        if waiting := self._by_id.pop(name, None):
            self._settle(waiting, events)
            self._turns.remove(waiting)
            for head in waiting.heads:
                del self._by_head[head]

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
            self._decode(texts_of(queue[_before_last_whole_queue(queue) :]), events)
        if makers:
            self._decode(self._standing_quotes(texts_of(makers)), events)
        for bucket in waiting.buckets:
            self._size -= len(bucket)
            bucket.clear()

    def _decode(self, texts: Iterable[str], events: list[MarketEvent]) -> None:
        events += self._decoder.read_late([text.encode("latin-1") for text in texts])

    def _standing_quotes(self, texts: list[str]) -> list[str]:
        """Return the last `y`, which replaces all before it, and the rest that can still matter."""
        last = len(texts) - 1
        while last > 0 and texts[last][0] != "y":
            last -= 1
        if last < 2 or not fast_path.figures(self._decoder.context, texts[last]):
            return texts
        # One of each shape, since a later flush clears the figures that its type has given.
        quotes = (one for one in texts[:last] if one[0] == "q")
        earlier = {one.encode().translate(None, _NUMERALS): one for one in quotes}
        return [*earlier.values(), *texts[last:]]

    def _settle_books(self, listing: Listing, bucket: _Bucket, events: list[MarketEvent]) -> None:
        """Apply runs of usual messages together, and leave any other to the decoder."""
        found = enumerate(fast_path.kept_books().findall(bucket.decode("latin-1")))
        texts: list[str] = []
        while (unusual := _apply_usual(listing, found, events)) is not None:
            texts = texts or texts_of(bucket)
            self._decode([texts[unusual]], events)


def _has_flush(text: bytes) -> bool:
    """Whether any field may be `Of`. A search for one rare byte is much quicker than for two."""
    at = text.find(b"O")
    while at >= 0 and text[at : at + 2] != b"Of":
        at = text.find(b"O", at + 1)
    return at >= 0 or text.find(b"\\") >= 0


def _has_overlong(messages: Sequence[bytes]) -> bool:
    return max(map(len, messages), default=0) > MAX_MESSAGE_BYTES


def _is_odd(message: bytes) -> bool:
    """Whether a message must not wait, whatever its type."""
    return _has_flush(message) or END in message or len(message) > MAX_MESSAGE_BYTES


def _before_last_whole_queue(queues: bytearray) -> int:
    """Return how many bytes the last message replaces, which is none if it may be bad."""
    start = queues.rfind(END, 0, -1) + 1
    return start if start and fast_path.orders(queues[start:-1].decode("latin-1")) else 0


@memoized(8192)
def _bid_change(field: str) -> prices.Figures | None:
    try:
        return books.read_totals(books.read_changes(field)[0])
    except BadMessageError:
        return None


def _apply_usual(
    listing: Listing, found: Iterable[tuple[int, tuple[str, ...]]], events: list[MarketEvent]
) -> int | None:
    """Do what the decoder's fast path would, up to a message that it may refuse: return which."""
    by_kind = listing.books.by_kind
    changes: dict[str, list[str]] = {kind: [] for kind, book in by_kind.items() if book.is_plain}
    shown = min(by_kind, key=books.RICHEST_FIRST.index, default="")
    takes_totals = shown if shown and by_kind[shown].gave_totals else ""
    totals = bid_change = unusual = None
    for number, (kind, its_totals, levels, _, _, _, _, unsized, change, more) in found:
        if not kind:
            kind = "o"
            levels = unsized + more
        if (
            not levels
            or kind not in changes
            or (its_totals and kind != takes_totals)
            or (change and not (read := _bid_change(change)))
        ):
            unusual = number
            break
        changes[kind].append(levels)
        totals = its_totals or totals
        if change:
            bid_change = read
    for kind, fields in changes.items():
        if fields:
            book = by_kind[kind]
            book.sides = book.sides.after_all(fast_path.levels, fast_path.not_overwritten(fields))
            if kind == shown:
                unread = Lazy(fast_path.totals, totals) if totals else None
                events.append(BookMoved(listing.key, book.sides, book.whole, unread))
    if bid_change:
        events.append(Quoted(listing.key, prices.merged(listing, "o", {}, bid_change)))
    return unusual
