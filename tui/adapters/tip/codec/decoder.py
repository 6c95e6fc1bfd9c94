"""The decoder from TIP and analytics messages to market events."""

import re
from collections.abc import Iterable
from datetime import datetime, time
from decimal import Decimal

from tui.adapters.tip.codec import (
    books,
    fast_path,
    grammar,
    instruments,
    prices,
    reference_data,
    tags,
    trades_states_news,
    values,
)
from tui.adapters.tip.codec.context import MAX_IDS, Context, Listing, UndefinedError
from tui.adapters.tip.codec.grammar import MAX_MESSAGE_BYTES, BadMessageError, Fields
from tui.adapters.tip.codec.reference_data import Reader
from tui.domain.market.events import (
    Analysed,
    BookMoved,
    FeedTime,
    MarketEvent,
    QueueReplaced,
    Quoted,
)
from tui.domain.market.lazy import Lazy
from tui.domain.market.quote_fields import BOOK_TOTALS
from tui.domain.reference.instruments import InstrumentId

MAX_WAITING = 50_000
_TRADES = ("t", "d")
_ALL_TOTALS: prices.Figures = dict.fromkeys(BOOK_TOTALS)
_ID = re.compile(r";i(\d{1,18});")

# The time on these is the present's.
_LIVE: dict[str, Reader] = {
    "s": trades_states_news.state,
    **dict.fromkeys(_TRADES, trades_states_news.trade),
    "l": trades_states_news.list_totals,
    **{kind: prices.quote(kind) for kind in prices.MEANINGS},
}
_READERS: dict[str, Reader] = {
    **_LIVE,
    **{kind: prices.description(kind) for kind in tags.DESCRIPTIONS},
    "BDBu": reference_data.business_date,
    "BDSr": reference_data.source,
    "EOBd": reference_data.end_of_basic_data,
    "BDx": reference_data.exchange,
    "BDm": reference_data.market,
    "BDTs": reference_data.tick_table,
    "BDTz": reference_data.tick_entry,
    "BDp": reference_data.participant,
    "BDIs": reference_data.issuer,
    "BDTe": reference_data.table_entry,
    "BDTm": reference_data.trading_scheme,
    "BDTd": reference_data.non_trading_day,
    "BDs": reference_data.group("sector"),
    "BDSm": reference_data.group_member("sector", "SId", "sector_name"),
    "BDLi": reference_data.group("list"),
    "BDLm": reference_data.group_member("list", "LSi", "board_name"),
    "BDt": instruments.tradable,
    "BDDe": instruments.derivative,
    "BDEt": instruments.fund,
    "BDUi": instruments.underlying,
    "BDIn": instruments.index,
    "BDIm": trades_states_news.index_member,
    "Iw": trades_states_news.index_member,
    "m": prices.summary,
    "Is": prices.index_summary,
    "Sp": prices.settlement,
    "TRh": trades_states_news.corporate_action,
    "n": trades_states_news.news,
}
MESSAGE_TYPES = frozenset({*_READERS, *books.RICHEST_FIRST, "k", *tags.ANALYTICS})

Reading = tuple[dict[str, Decimal | None], datetime | None]


class Decoder:
    """Decodes one run of a session, keeping the state that later messages depend on.

    A frequent message is tried on the fast path first. A message about an undefined id is held
    until that id's basic data comes. A bad message is counted and skipped.
    """

    def __init__(self, *, from_start: bool = True, nameless: bool = False) -> None:
        self.bad = 0
        self.unknown = 0
        """The number of messages of an unknown type, or about an id that is still undefined."""
        self.analytics_time: time | None = None
        self.replaying = False
        """Whether the feed is catching up, which lets intermediate states be skipped.

        A book is then published once per batch, and order queues are parsed only when it turns
        false.
        """
        self._early_analytics: dict[str, dict[str, Reading]] = {}
        self._fast_readers = {
            **dict.fromkeys(books.RICHEST_FIRST, self._read_fast_book),
            **dict.fromkeys(_TRADES, self._read_fast_trade),
            **dict.fromkeys(prices.MEANINGS, self._read_fast_figures),
            **dict.fromkeys("uvw", self._read_fast_statistics),
            "k": self._read_fast_queue,
        }
        """The reader for each message type. One that returns False has changed nothing."""
        self.start_again(from_start=from_start, nameless=nameless)

    def start_again(self, *, from_start: bool = True, nameless: bool = False) -> None:
        """Forget the run so far, since ids mean nothing from one run to the next."""
        self.context = Context(from_start=from_start, nameless=nameless)
        self._waiting: dict[str, list[str]] = {}
        self._waiting_count = 0
        self._lazy_queues: dict[InstrumentId, tuple[str, bool]] = {}
        self._changed_books: dict[InstrumentId, Listing] = {}
        self._stamp = self._second = ""

    @property
    def time(self) -> time | None:
        """The stamp of the latest message about the market."""
        return values.time_of_day(self._stamp) if self._stamp else None

    @property
    def second(self) -> str:
        """The second of that stamp, as messages write it."""
        return self._second

    def refine_time(self, stamp: str) -> None:
        """Note the checked stamp of a message that is not decoded yet, if it is of this second."""
        if stamp[:6] == self._second:
            self._stamp = stamp

    def read_late(self, messages: Iterable[bytes]) -> list[MarketEvent]:
        """Decode messages that later ones have overtaken, whose stamps must not move the clock."""
        stamp = self._stamp
        second = self._second
        events = self.read(messages)
        self._stamp = stamp
        self._second = second
        return [event for event in events if type(event) is not FeedTime]

    def forget_analytics(self) -> None:
        self._early_analytics.clear()
        self.analytics_time = None

    def read(self, messages: Iterable[bytes]) -> list[MarketEvent]:
        """Decode a batch of whole messages."""
        events = [] if self.replaying else self._read_queues()
        for message in messages:
            try:
                text = message.decode().strip("\r\n\0 ")
            except UnicodeDecodeError:
                self.bad += 1
                continue
            if len(message) > MAX_MESSAGE_BYTES:
                self._note_damage(text, events)
                continue
            read_fast = self._fast_readers.get(kind := text.partition(";")[0])
            if not (read_fast and read_fast(kind, text, events)) and text:
                self._read(text, events)
        events += (listing.books.shown(key) for key, listing in self._changed_books.items())
        self._changed_books.clear()
        return events

    def _read_queues(self) -> list[MarketEvent]:
        unread = self._lazy_queues
        self._lazy_queues = {}
        events: list[MarketEvent] = []
        for key, (body, any_sign) in unread.items():
            try:
                events.append(QueueReplaced(key, books.read_queue(body, any_sign=any_sign)[1]))
            except BadMessageError:
                self.bad += 1
        return events

    def _read_queue(self, text: str, body: str, events: list[MarketEvent]) -> None:
        named = _ID.search(text)
        listing = self.context.listings.get(named[1]) if named else None
        if listing and self.replaying:
            self._lazy_queues[listing.key] = body, listing.any_sign
        else:
            any_sign = bool(named) and (listing is None or listing.any_sign)
            fields, queue = books.read_queue(body, any_sign=any_sign)
            events.append(QueueReplaced(self.context.listing(fields).key, queue))

    def _read(self, text: str, events: list[MarketEvent]) -> None:
        kind, semicolon, body = text.partition(";")
        try:
            if kind in books.RICHEST_FIRST:
                self._read_book(kind, body, events)
            elif kind == "k":
                self._read_queue(text, body, events)
            elif reader := _READERS.get(kind):
                fields = grammar.read_fields(body)
                if kind in _LIVE:
                    self._report_time(fields, events)
                events += reader(self.context, fields)
            elif kind in tags.ANALYTICS:
                self._read_analytics(kind, grammar.read_fields(body), events)
            elif semicolon and grammar.TAG.fullmatch(kind):
                self.unknown += 1
            else:
                self.bad += 1
        except (BadMessageError, KeyError):
            self._note_damage(text, events)
        except UndefinedError as error:
            self._hold(error.wanted, text)
            if error.meanwhile:
                events.append(error.meanwhile)
        if self.context.just_defined is not None:
            defined = self.context.just_defined
            self.context.just_defined = None
            self._release(defined, events)

    def _report_time(self, fields: Fields, events: list[MarketEvent]) -> None:
        if (stamp := fields.get("t")) and stamp != self._stamp:
            values.time_of_day(stamp)
            self._report_stamp(stamp, events, of_a_state="Ms" in fields)

    def _report_stamp(
        self, stamp: str, events: list[MarketEvent], of_a_state: bool = False
    ) -> None:
        """Note a stamp that has been validated, and emit a `FeedTime` once per second."""
        self._stamp = stamp
        if (second := stamp[:6]) != self._second:
            # Hours can pass between two states, with too few messages to convince the clock.
            certain = of_a_state and second > self._second
            events.append(FeedTime(self.context.on_the_day(stamp), certain))
            self._second = second

    def _read_fast_trade(self, kind: str, text: str, events: list[MarketEvent]) -> bool:
        if traded := fast_path.trade(self.context, text):
            self._report_stamp(traded[1], events)
            events.append(traded[0])
        return traded is not None

    def _read_fast_statistics(self, kind: str, text: str, events: list[MarketEvent]) -> bool:
        if moved := fast_path.statistics(self.context, kind, text):
            self._report_stamp(moved[1], events)
            events.append(moved[0])
            return True
        return self._read_fast_figures(kind, text, events)

    def _read_fast_figures(self, kind: str, text: str, events: list[MarketEvent]) -> bool:
        if quoted := fast_path.figures(self.context, text):
            listing, figures, stamp = quoted
            self._report_stamp(stamp, events)
            figures = prices.MEANINGS[kind](listing, kind, {"t": stamp}, figures)
            events.append(Quoted(listing.key, figures))
        return quoted is not None

    def _read_fast_queue(self, kind: str, text: str, events: list[MarketEvent]) -> bool:
        found = None if self.replaying else fast_path.orders(text)
        if listing := found and self.context.listings.get(found[1]):
            events.append(QueueReplaced(listing.key, Lazy(fast_path.queue, text)))
        return listing is not None

    def _read_fast_book(self, kind: str, text: str, events: list[MarketEvent]) -> bool:
        """Apply a book message without parsing its levels, which waits until they are read."""
        found = (fast_path.unsized_book if kind == "o" else fast_path.sized_book)(text)
        if found is None:
            return False
        if kind == "o":
            listing_id, stamp, levels, figures, more = found.groups()
            levels = levels + more
            totals = None
        else:
            listing_id, stamp, totals, figures, levels, _bid, _ask = found.groups()
        listing = self.context.listings.get(listing_id)
        if not (listing and levels):
            return False
        if not ((book := listing.books.by_kind.get(kind)) and book.is_plain):
            return False
        is_shown = kind == "z" or not listing.books.is_hidden(kind)
        if totals and not is_shown:
            return False
        try:
            read = books.read_totals(books.read_changes(figures)[0]) if figures else None
        except BadMessageError:
            return False
        self._report_stamp(stamp, events)
        book.sides = book.sides.after(fast_path.levels, levels)
        if totals and not book.gave_totals:
            book.gave_totals = bool(prices.merged(listing, kind, {}, _ALL_TOTALS))
        if is_shown:
            unread = Lazy(fast_path.totals, totals) if totals else None
            events.append(BookMoved(listing.key, book.sides, book.whole, unread))
        if read:
            events.append(Quoted(listing.key, prices.merged(listing, kind, {}, read)))
        return True

    def _read_book(self, kind: str, body: str, events: list[MarketEvent]) -> None:
        fields, changes = books.read_changes(body)
        any_sign = self.context.any_sign(fields)
        books.check_changes(kind, changes, any_sign=any_sign)
        totals = books.read_totals(fields, any_sign=any_sign)
        self._report_time(fields, events)
        listing = self.context.listing(fields)
        if "Of" in fields:
            listing.books.flush(kind)
        if changes:
            listing.books.change(kind, changes, any_sign=any_sign)
        if (changes or "Of" in fields) and not listing.books.is_hidden(kind):
            if self.replaying:
                self._changed_books[listing.key] = listing
            else:
                events.append(listing.books.shown(listing.key))
        if (totals or "Of" in fields) and (totals := prices.merged(listing, kind, fields, totals)):
            events.append(Quoted(listing.key, totals))

    def _read_analytics(self, kind: str, fields: Fields, events: list[MarketEvent]) -> None:
        family, names = tags.ANALYTICS[kind]
        read = {
            name: values.amount(fields[tag]) if fields[tag] else None
            for tag, name in names.items()
            if tag in fields
        }
        self.analytics_time = values.optional(fields, "t", values.time_of_day)
        at = self.context.moment(fields)
        try:
            key = self.context.listing(fields).key
        except UndefinedError as error:
            if error.wanted in self._early_analytics or len(self._early_analytics) < MAX_IDS:
                early = self._early_analytics.setdefault(error.wanted, {})
                kept = {} if "Of" in fields or family not in early else early[family][0]
                early[family] = kept | read, at
            return
        if "Of" in fields:
            events.append(Analysed(key, family, None))
        if read:
            events.append(Analysed(key, family, read, at))

    def _note_damage(self, text: str, events: list[MarketEvent]) -> None:
        self.bad += 1
        kind = text.partition(";")[0]
        named = _ID.search(text)
        listing = self.context.listings.get(named[1]) if named else None
        if listing and kind in books.RICHEST_FIRST:
            listing.books.doubt(kind, text)
            events.append(listing.books.shown(listing.key))

    def _hold(self, wanted: str, text: str) -> None:
        self.unknown += 1
        if self._waiting_count < MAX_WAITING:
            self._waiting.setdefault(wanted, []).append(text)
            self._waiting_count += 1
        else:
            # Whichever instrument is defined next may have lost changes to its book.
            self.context.from_start = False

    def _release(self, defined: str, events: list[MarketEvent]) -> None:
        waiting = self._waiting.pop(defined, [])
        self._waiting_count -= len(waiting)
        self.unknown -= len(waiting)
        for text in waiting:
            self._read(text, events)
        for family, (read, at) in self._early_analytics.pop(defined, {}).items():
            key = self.context.listings[defined].key
            events += [Analysed(key, family, None), Analysed(key, family, read, at)]
