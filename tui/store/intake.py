"""Applies one feed's events to the instruments, at packet rate."""

from collections.abc import Callable, Iterable
from datetime import date, datetime, time
from decimal import Decimal
from typing import TYPE_CHECKING, get_args

from msgspec.structs import replace

from tui.domain.analytics import Analytics
from tui.domain.events import (
    Analysed,
    BookMoved,
    BookReplaced,
    BookTotals,
    Defined,
    Described,
    Description,
    FeedTime,
    GreeksChanged,
    LevelChanged,
    MarketEvent,
    QueueReplaced,
    Quoted,
    StateChanged,
    TradeCancelled,
    Traded,
)
from tui.domain.exchange_events import (
    AnalyticsBegun,
    DayBegun,
    ExchangeEvent,
    MarketState,
    NewsPart,
)
from tui.domain.instruments import BIST, Key, Kind
from tui.domain.numbers import AS_FLOAT
from tui.domain.rules import ISTANBUL
from tui.domain.shelved import Shelf
from tui.store.catalogue import Catalogue
from tui.store.directory import Directory
from tui.store.feed_clock import in_istanbul
from tui.store.instrument import Instrument
from tui.store.large_trades import LargeTrades
from tui.store.marks import DEFINITIONS, NEWS, STATES, Mark
from tui.store.newsroom import Newsroom
from tui.store.phases import Phases
from tui.store.source import Feed, Source
from tui.store.ticker import Ticker
from tui.system.clock import Clock

_NOT_PRICES = frozenset({FeedTime, *ExchangeEvent.__subclasses__(), *get_args(Description)})
_NUMBERS = Decimal, int


class Intake:
    """`apply` takes any events. A fast path may instead use the other public methods itself."""

    def __init__(
        self,
        clock: Clock,
        marks: set[Mark],
        directory: Directory,
        phases: Phases,
        news: Newsroom,
        elect: Callable[[Instrument], None],
        shelf: Shelf | None,
    ) -> None:
        self._shelf = shelf
        self._clock, self._marks, self._directory = clock, marks, directory
        self.mark: Callable[[Key], None] = marks.add
        self._phases, self._news, self._elect = phases, news, elect
        self.ticker = Ticker()
        self.large_trades = LargeTrades()
        self._day: date | None = None
        self._now: datetime | None = None
        self._seconds = 0.0
        self._placed: dict[time, datetime] = {}
        """Times of day, as they stand to `_now`."""

    def apply(self, feed: Feed, events: Iterable[MarketEvent]) -> None:
        self.read_clock(feed)
        listened, instruments, mark = self.ticker.listeners, self._directory.by_key, self.mark
        key: Key | None = None
        for event in events:
            if type(event) in _NOT_PRICES:
                self._hear_other(feed, event)
                key = None
                continue
            if TYPE_CHECKING:
                assert not isinstance(event, FeedTime | ExchangeEvent | Description)
            if event.key is not key:
                reached = instruments.get(key := event.key)
                if reached and (source := reached.shown).is_alone and source.feed is feed:
                    mark(key)
                elif reached := self.reach(feed, key):
                    source = reached.sources[feed.name]
                else:
                    key = None
                    continue
                instrument = reached
            if type(event) is Quoted:
                self.quote(instrument, source, event)
            elif type(event) is BookMoved:
                feed.complete = True
                source.move_book(event)
            elif type(event) is Traded:
                self.trade(instrument, source, event)
                continue
            else:
                self._change(instrument, source, event)
            if listened and key in listened and source is instrument.shown:
                self.ticker.tell(event.key, None, self._now)

    def reach(self, feed: Feed, key: Key) -> Instrument | None:
        """Before the feed changes its prices. None where there is no room for another.

        Once its source `is_alone`, marking the key does as much.
        """
        if (instrument := self._meet(feed, key)) is not None:
            source = instrument.sources[feed.name]
            source.carries, source.is_alone = True, len(instrument.sources) == 1
            if not source.is_alone:
                self._elect(instrument)
        return instrument

    def _change(self, instrument: Instrument, source: Source, event: MarketEvent) -> None:
        if isinstance(event, QueueReplaced):
            source.replace_queue(event.queue)
        elif isinstance(event, BookReplaced):
            source.feed.complete = True
            source.replace_book(event)
        elif isinstance(event, LevelChanged):
            source.change_level(event)
        elif isinstance(event, BookTotals):
            source.total(event)
        elif isinstance(event, TradeCancelled):
            self._cancel(instrument, source, event)
        elif isinstance(event, GreeksChanged):
            instrument.merge_greeks(event.greeks)

    def _hear_other(self, feed: Feed, event: MarketEvent) -> None:
        if isinstance(event, FeedTime):
            self.hear_time(feed, event)
        elif isinstance(event, ExchangeEvent):
            self._hear_exchange(feed, event)
        elif isinstance(event, Description) and (instrument := self._meet(feed, event.key)):
            self._describe(instrument, instrument.sources[feed.name], event)

    def _hear_exchange(self, feed: Feed, event: ExchangeEvent) -> None:
        if isinstance(event, NewsPart):
            self._news.add(event)
            self._marks.add(NEWS)
        elif isinstance(event, DayBegun):
            self._begin_day(feed)
        elif isinstance(event, AnalyticsBegun):
            for instrument in self._directory:
                if instrument.analytics and instrument.analytics.feed == feed.name:
                    instrument.analytics = None
                    self._marks.add(instrument.key)
        else:
            feed.catalogue.apply(event)
            if isinstance(event, MarketState):
                self._marks.add(STATES)

    def _begin_day(self, feed: Feed) -> None:
        """All that the feed has said is about to be said again, under whatever ids."""
        feed.whole_day, feed.catalogue = True, Catalogue()
        feed.clock.forget_time()
        self.read_clock(feed)
        self._marks.add(DEFINITIONS)
        for instrument in self._directory:
            if source := instrument.sources.get(feed.name):
                self._elect(instrument)
                if source is instrument.shown and source.carries:
                    instrument.start_day()
                instrument.trades.let_go(source)
                source.figures.clear()
                source.references.clear()
                source.start_day()

    def _describe(self, instrument: Instrument, source: Source, event: Description) -> None:
        if isinstance(event, Analysed):
            analytics = instrument.analytics = instrument.analytics or Analytics(source.feed.name)
            if analytics.feed != source.feed.name:
                return
            if event.values is None:
                analytics.flush(event.family)
            else:
                analytics.read(event.family, event.values, event.at)
        elif isinstance(event, Described):
            source.figures.update(event.figures)
        elif isinstance(event, StateChanged):
            source.feed.catalogue.states.set_instrument(event.key, event.code, apart=event.apart)
        else:
            self._define(instrument, source, event)

    def _meet(self, feed: Feed, key: Key) -> Instrument | None:
        """Marked, and with a source for the feed."""
        if (instrument := self._directory.by_key.get(key)) is None:
            if self._directory.is_full:
                return None
            instrument = Instrument(key, feed, self._shelf)
            self._directory.add(instrument)
            self._marks.add(DEFINITIONS)
        if feed.name not in instrument.sources:
            instrument.sources[feed.name] = Source(feed)
            instrument.shown.is_alone = False
        self._marks.add(key)
        return instrument

    def _define(self, instrument: Instrument, source: Source, event: Defined) -> None:
        source.feed.complete = True
        source.figures.update(event.figures)
        market = event.references.get("market_name")
        is_share = event.kind is Kind.SHARE and event.key[0] == BIST
        if market and is_share and market != source.references.get("market_name"):
            source.feed.catalogue.shares_by_market[market] += 1
        source.references.update(event.references)
        if instrument.define(source, event):
            self._directory.redefined(instrument)
            self._marks.add(DEFINITIONS)

    def quote(self, instrument: Instrument, source: Source, event: Quoted) -> None:
        if event.kind is not None and instrument.kind in (None, Kind.OTHER):
            instrument.kind = event.kind
        if (last := event.figures.get("last")) is None:
            source.quote(event, None)
            return
        said, now, stamp = event.figures.get("time"), self._now, None
        if isinstance(said, time) and now is not None:
            stamp = self._placed.get(said) or self._place(source.feed, said)
            # A refresh may carry yesterday's time, which must not outrank today's trades.
            stamp = now if stamp > now else stamp
        source.quote(event, stamp)
        if last and source is instrument.shown and isinstance(last, _NUMBERS):
            instrument.spark.add(self._seconds, AS_FLOAT[last])
            # An index or a currency has a level and no trades. A refresh may be yesterday's.
            if now and not (instrument.tape.count or event.refresh or instrument.has_depth):
                instrument.tape.candles.add(stamp or now, AS_FLOAT[last])

    def trade(self, instrument: Instrument, source: Source, event: Traded) -> None:
        stamp, feed = event.at, source.feed
        if isinstance(stamp, time):
            stamp = self._placed.get(stamp) or self._place(feed, stamp)
        elif stamp is not None:
            stamp = stamp if stamp.tzinfo is ISTANBUL else in_istanbul(stamp)
            if feed.clock.day is None:
                self._notice_day(feed, max(stamp.date(), feed.day or date.min))
        if event.id is not None:
            # A correction bears its own time, so by that its forgotten id would pass for new.
            is_known = event.corrects and source.seen_ids.may_hold(event.id)
            if is_known or not source.seen_ids.is_new(event.id, stamp):
                if not self._revise(instrument, source, event, event.id):
                    return
                event = replace(event, special=True, replayed=True)
            elif event.corrects:
                source.is_new_revision((event.id, event.price, event.quantity))
        if feed.replaying or (stamp and stamp < feed.clock.long_ago):
            event = replace(event, replayed=True)
        sets_last = source.trade(event, stamp)
        moment = stamp or self._now
        if source is not instrument.shown:
            source.set_aside(event, moment)
            return
        if instrument.trades.record(source, event, moment):
            if event.key in self.ticker.listeners:
                self.ticker.tell(event.key, event, moment)
            if (newest := instrument.tape.recent[-1]).large:
                self.large_trades.add(instrument, newest)
        if sets_last:
            instrument.spark.add(self._seconds, AS_FLOAT[event.price])
            if moment is not None:
                self._phases.traded_at[instrument.key[0]] = moment

    def _place(self, feed: Feed, stamp: time) -> datetime:
        moment = self._placed[stamp] = feed.clock.place(stamp, self._now)
        return moment

    def _revise(self, instrument: Instrument, source: Source, event: Traded, trade_id: str) -> bool:
        """A repeat may add the members, or correct the trade. Whether it is now a trade to add."""
        if not (event.corrects or ((event.buyer or event.seller) and source.references)):
            return False
        old = instrument.trades.find(source, trade_id)
        if old is None or old.cancelled:
            return False
        if (old.price, old.quantity) == (event.price, event.quantity):
            instrument.tape.name_members(old, event.buyer, event.seller)
        elif event.corrects and source.is_new_revision((trade_id, event.price, event.quantity)):
            instrument.trades.cancel(source, TradeCancelled(event.key, trade_id), was_heard=True)
            return True
        return False

    def _cancel(self, instrument: Instrument, source: Source, event: TradeCancelled) -> None:
        if source.is_new_revision(event.id):
            instrument.trades.cancel(source, event, was_heard=source.seen_ids.may_hold(event.id))

    def hear_time(self, feed: Feed, event: FeedTime) -> None:
        feed.clock.hear(event)
        self.read_clock(feed)
        if feed.clock.day is not None:
            self._notice_day(feed, feed.clock.day)

    def read_clock(self, feed: Feed) -> None:
        """Once for a batch of packets."""
        self._placed.clear()
        now = feed.clock.now()
        self._seconds = (now or self._clock.now()).timestamp()
        if now is None and not feed.clock.frozen:
            now = self._clock.now()
        self._now = now and now.replace(microsecond=0)

    def _notice_day(self, feed: Feed, day: date) -> None:
        if day == feed.day:
            return
        if feed.day is not None:
            for instrument in self._directory:
                if source := instrument.sources.get(feed.name):
                    source.start_day()
                # The tape is shared, so only the first feed to reach the day clears it.
                if day != self._day:
                    instrument.start_day()
                self._marks.add(instrument.key)
        self._day = day if feed.day else max(day, self._day or day)
        feed.day = day
