"""The store's side of the ingest boundary."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime

from tui.domain.reference.instruments import InstrumentId, Kind
from tui.marketdata.dirty import DirtyKey
from tui.marketdata.market import Market
from tui.ports.feed import Batch, BookStatus, LinkReporter


class MarketWriter:
    """The `FeedWriter` of one feed. A replay also sets the feed's `clock`."""

    def __init__(self, market: Market, link: LinkReporter, dirty: set[DirtyKey]) -> None:
        self.name = link.link.name
        self.link = link
        self._market = market
        self._dirty = dirty
        self._feed = market.feed(self.name)
        self.clock = self._feed.clock

    def apply(self, batch: Batch) -> None:
        self._market.apply(self.name, batch)

    def mark_complete(self) -> None:
        self._feed.complete = True

    def mark_on_request(self) -> None:
        self._feed.on_request = True
        self._feed.delay.needs_trades = True

    def measure_delay(self) -> None:
        self._feed.delay.is_measured = True

    def note_market_time(self, market: str, moment: datetime) -> None:
        self._feed.delay.read_clocks()
        self._feed.delay.on_trade(market, moment)

    def note_book_moved(self, market: str) -> None:
        self._feed.delay.on_book_moved(market)

    def mark_silent(self, key: InstrumentId, *, silent: bool) -> None:
        if silent:
            self._feed.silent.add(key)
        else:
            self._feed.silent.discard(key)
        self._dirty.add(key)

    def wanted_symbols(self) -> list[str]:
        return self._market.wanted_symbols.codes()

    def mark_lost(self) -> None:
        self._market.feed_lost(self.name)

    def mark_delayed(self, key: InstrumentId, *, delayed: bool) -> None:
        if delayed:
            self._feed.delayed.add(key)
        else:
            self._feed.delayed.discard(key)
        self._dirty.add(key)

    def outdate_books(self, symbols: Iterable[str]) -> None:
        for instrument in filter(None, map(self._market.find, symbols)):
            if feed_state := instrument.feed_states.get(self.name):
                feed_state.book.outdate()

    @property
    def replaying(self) -> bool:
        return self._feed.replaying

    @replaying.setter
    def replaying(self, replaying: bool) -> None:
        self._feed.replaying = replaying

    @property
    def day(self) -> date | None:
        return self._feed.day

    def now(self) -> datetime | None:
        return self.clock.now()

    @property
    def lag(self) -> float:
        return self.clock.lag

    def clear_lag(self, *, forget_best: bool = False) -> None:
        self.clock.lag = 0.0
        if forget_best:
            self.clock.forget_lag()

    def wanted_books(self) -> set[InstrumentId]:
        return self._market.wanted_books()

    def on_wanted(self, callback: Callable[[], None]) -> None:
        self._market.on_wanted(callback)

    def book_status(self, key: InstrumentId) -> BookStatus:
        instrument = self._market.instrument_index.by_key.get(key)
        feed_state = instrument.feed_states.get(self.name) if instrument else None
        if feed_state is None:
            return BookStatus.MISSING
        book = feed_state.book
        if not book.whole:
            return BookStatus.PARTIAL
        # In an auction, bids above asks are the rule.
        if book.is_disordered() or (book.is_crossed() and not feed_state.in_auction):
            return BookStatus.INCONSISTENT
        return BookStatus.SOUND

    def instruments(self) -> Iterator[tuple[InstrumentId, Kind | None]]:
        for instrument in self._market.instrument_index:
            if self.name in instrument.feed_states:
                yield instrument.key, instrument.kind

    @property
    def limit_reached(self) -> int | None:
        index = self._market.instrument_index
        return len(index.by_key) if index.is_full else None
