"""Applies one feed's events to the instruments, at packet rate."""

from collections.abc import Callable, Iterable
from datetime import date, datetime, time

from msgspec.structs import replace

from tui.domain.analytics import Analytics
from tui.domain.events import (
    Analysed,
    BookReplaced,
    BookTotals,
    Defined,
    Described,
    Description,
    FeedTime,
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


class Intake:
    def __init__(
        self,
        clock: Clock,
        marks: set[Mark],
        directory: Directory,
        phases: Phases,
        news: Newsroom,
        elect: Callable[[Instrument], None],
    ) -> None:
        self._clock, self._marks, self._directory = clock, marks, directory
        self._phases, self._news, self._elect = phases, news, elect
        self.ticker = Ticker()
        self.large_trades = LargeTrades()
        self._day: date | None = None
        self._now: datetime | None = None
        self._seconds = 0.0

    def apply(self, feed: Feed, events: Iterable[MarketEvent]) -> None:
        self._read_clock(feed)
        instruments, mark = self._directory.by_key, self._marks.add
        listened = self.ticker.listeners
        for event in events:
            if isinstance(event, FeedTime):
                self._hear_time(feed, event)
                continue
            if isinstance(event, ExchangeEvent):
                self._hear_exchange(feed, event)
                continue
            instrument = instruments.get(event.key) or self._add(feed, event.key)
            if instrument is None:
                continue
            source = instrument.sources.get(feed.name)
            if source is None:
                source = instrument.sources[feed.name] = Source(feed)
            mark(event.key)
            if isinstance(event, Description):
                self._describe(instrument, source, event)
                continue
            source.carries = True
            if len(instrument.sources) > 1:
                self._elect(instrument)
            if isinstance(event, LevelChanged):
                source.change_level(event)
            elif isinstance(event, Quoted):
                self._quote(instrument, source, event)
            elif isinstance(event, Traded):
                self._trade(instrument, source, event)
            elif isinstance(event, BookTotals):
                source.total(event)
            elif isinstance(event, BookReplaced):
                feed.complete = True
                source.replace_book(event)
            elif isinstance(event, QueueReplaced):
                source.queue = event
            elif isinstance(event, TradeCancelled):
                self._cancel(instrument, source, event)
            else:
                instrument.merge_greeks(event.greeks)
            if listened and source is instrument.shown and not isinstance(event, Traded):
                self.ticker.tell(event.key, None, self._now)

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
        self._read_clock(feed)
        self._marks.add(DEFINITIONS)
        for instrument in self._directory:
            if source := instrument.sources.get(feed.name):
                self._elect(instrument)
                if source is instrument.shown and source.carries:
                    instrument.start_day()
                instrument.trades.let_go(source)
                source.figures, source.references = {}, {}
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

    def _add(self, feed: Feed, key: Key) -> Instrument | None:
        if self._directory.is_full:
            return None
        instrument = Instrument(key, feed)
        self._directory.add(instrument)
        self._marks.add(DEFINITIONS)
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

    def _quote(self, instrument: Instrument, source: Source, event: Quoted) -> None:
        if event.kind is not None and instrument.kind in (None, Kind.OTHER):
            instrument.kind = event.kind
        last, said, stamp = event.figures.get("last"), event.figures.get("time"), None
        if last is not None and isinstance(said, time) and self._now is not None:
            # A refresh may carry yesterday's time, which must not outrank today's trades.
            stamp = min(source.feed.clock.place(said, self._now), self._now)
        source.quote(event, stamp)
        if last is not None and source is instrument.shown and (price := source.number("last")):
            instrument.spark.add(self._seconds, float(price))
            # An index or a currency has a level and no trades. A refresh may be yesterday's.
            if self._now and not (event.refresh or instrument.has_depth or instrument.tape.count):
                instrument.tape.candles.add(stamp or self._now, float(price))

    def _trade(self, instrument: Instrument, source: Source, event: Traded) -> None:
        stamp = event.at
        if isinstance(stamp, time):
            stamp = source.feed.clock.place(stamp, self._now)
        elif stamp is not None:
            stamp = in_istanbul(stamp)
            if source.feed.clock.day is None:
                self._notice_day(source.feed, max(stamp.date(), source.feed.day or date.min))
        if event.id is not None:
            is_new = source.seen_ids.is_new(event.id, stamp)
            if event.corrects and is_new:
                source.is_new_revision((event.id, event.price, event.quantity))
            if not (is_new or self._revise(instrument, source, event, event.id)):
                return
            if not is_new:
                event = replace(event, special=True, replayed=True)
        if source.feed.replaying or (stamp and source.feed.clock.is_past(stamp)):
            event = replace(event, replayed=True)
        sets_last = source.trade(event, stamp)
        moment = stamp or self._now
        if source is not instrument.shown:
            source.set_aside(event, moment)
            return
        if instrument.trades.record(source, event, moment):
            self.ticker.tell(event.key, event, moment)
            if (newest := instrument.tape.recent[-1]).large:
                self.large_trades.add(instrument, newest)
        if sets_last:
            instrument.spark.add(self._seconds, float(event.price))
            if moment is not None:
                self._phases.traded_at[instrument.key[0]] = moment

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

    def _hear_time(self, feed: Feed, event: FeedTime) -> None:
        feed.clock.hear(event)
        self._read_clock(feed)
        if feed.clock.day is not None:
            self._notice_day(feed, feed.clock.day)

    def _read_clock(self, feed: Feed) -> None:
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
