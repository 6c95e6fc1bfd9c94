"""The part of a backlog that settles an instrument's books, queue of orders and makers' quotes.

Each message soon replaces another, so only what still stands at the end of a bucket is converted.
"""

from collections.abc import Iterable

from tui.adapters.tip.codec import books, fast_path, prices
from tui.adapters.tip.codec.context import Listing
from tui.adapters.tip.codec.decoder import Decoder
from tui.adapters.tip.codec.fast_path import END, NUMERALS
from tui.core.bounded_cache import memoized
from tui.domain.market.events import BookMoved, MarketEvent, Quoted
from tui.domain.market.lazy import Lazy

_BOOKS, _QUEUES, _MAKERS = range(3)
KINDS = {b"z": _BOOKS, b"p": _BOOKS, b"o": _BOOKS, b"k": _QUEUES, b"q": _MAKERS, b"y": _MAKERS}
"""The types of message that wait here, each with its place among an instrument's buckets."""
_BYTES_IN_A_BUCKET = 100_000
_BYTES_OF_QUEUES = 8_000


class Bucket(bytearray):
    """Messages, each followed by `END`. Once copied, they leave their memory to the next."""

    __slots__ = ("room",)

    def __init__(self, room: int) -> None:
        self.room = room


class WaitingBooks:
    """One instrument's messages that wait, in a bucket for each thing that they change."""

    __slots__ = ("_decoder", "_listing", "buckets", "heads")

    def __init__(self, decoder: Decoder, listing: Listing) -> None:
        self._decoder = decoder
        self._listing = listing
        self.heads: list[bytes] = []
        rooms = _BYTES_IN_A_BUCKET, _BYTES_OF_QUEUES, _BYTES_IN_A_BUCKET
        self.buckets = tuple(map(Bucket, rooms))

    def make_room(self, bucket: Bucket, events: list[MarketEvent]) -> int:
        """Drop or settle what fills one of the buckets, and return how many bytes have left."""
        if bucket is self.buckets[_QUEUES] and (replaced := _before_last_whole_queue(bucket)):
            del bucket[:replaced]
            return replaced
        return self.settle(events)

    def settle(self, events: list[MarketEvent]) -> int:
        """Empty the buckets, and return how many bytes they held."""
        book, queue, makers = self.buckets
        size = len(book) + len(queue) + len(makers)
        if book:
            self._settle_books(book, events)
        if queue:
            self._decode(_texts_of(queue[_before_last_whole_queue(queue) :]), events)
        if makers:
            self._decode(self._standing_quotes(_texts_of(makers)), events)
        for bucket in self.buckets:
            bucket.clear()
        return size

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
        earlier = {one.encode().translate(None, NUMERALS): one for one in quotes}
        return [*earlier.values(), *texts[last:]]

    def _settle_books(self, bucket: Bucket, events: list[MarketEvent]) -> None:
        """Apply runs of usual messages together, and leave any other to the decoder."""
        messages = bucket.decode("latin-1")
        book = self._listing.books.by_kind.get("z")
        start = fast_path.overwritten_start(messages) if book and book.is_plain else 0
        found = enumerate(fast_path.kept_books().findall(messages, start))
        texts: list[str] = []
        while (unusual := _apply_usual(self._listing, found, events)) is not None:
            texts = texts or _texts_of(bucket[start:])
            self._decode([texts[unusual]], events)


def _texts_of(messages: bytearray) -> list[str]:
    """Split what a backlog keeps, for patterns that match only ASCII after a known head."""
    return messages.decode("latin-1").split(chr(END))[:-1]


def _before_last_whole_queue(queues: bytearray) -> int:
    """Return how many bytes the last message replaces, which is none if it may be bad."""
    start = queues.rfind(END, 0, -1) + 1
    return start if start and fast_path.orders(queues[start:-1].decode("latin-1")) else 0


def _apply_usual(
    listing: Listing, found: Iterable[tuple[int, tuple[str, ...]]], events: list[MarketEvent]
) -> int | None:
    """Do what the decoder's fast path would, up to a message that it may refuse: return which."""
    by_kind = listing.books.by_kind
    changes: dict[str, list[str]] = {kind: [] for kind, book in by_kind.items() if book.is_plain}
    shown = min(by_kind, key=books.RICHEST_FIRST.index, default="")
    takes_totals = shown if shown and by_kind[shown].gave_totals else ""
    totals = bid_change = unusual = None
    for number, (kind, its_totals, levels, unsized) in found:
        if unsized:
            kind = "o"
            levels = unsized
        if kind not in changes or (its_totals and kind != takes_totals):
            unusual = number
            break
        changes[kind].append(levels)
        if its_totals:
            totals = its_totals
        elif "d" in unsized:
            bid_change = levels
    for kind, fields in changes.items():
        if fields:
            book = by_kind[kind]
            book.sides = book.sides.after_all(fast_path.levels, fast_path.not_overwritten(fields))
            if kind == shown:
                unread = Lazy(fast_path.totals, totals) if totals else None
                events.append(BookMoved(listing.key, book.sides, book.whole, unread))
    if bid_change:
        change = _bid_change(bid_change.partition("d")[2].partition(";")[0])
        events.append(Quoted(listing.key, prices.merged(listing, "o", {}, change)))
    return unusual


@memoized(8192)
def _bid_change(value: str) -> prices.Figures:
    return books.read_totals({"d": value})
