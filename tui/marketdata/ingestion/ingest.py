"""The ingestor, which applies a feed's events to the instruments at packet rate.

This loop sets the ingest rate, so it is written for speed. It compares exact types instead of
calling `isinstance`, reads the clock once a batch, looks an instrument up once for a run of events,
and leaves book levels unparsed until someone reads them. Views are not built here: an event only
marks its instrument dirty.

Every feed's events go to that feed's own state, so that a standby feed is ready to take over. Only
the primary feed's reach the tape and the listeners."""

from collections.abc import Callable, Iterable
from datetime import date, datetime, time
from decimal import Decimal
from typing import TYPE_CHECKING, get_args

from msgspec.structs import replace

from tui.core.decimals import AS_FLOAT
from tui.domain.market.events import (
    Arrived,
    BookMoved,
    BookReplaced,
    BookTotals,
    Description,
    FeedTime,
    GreeksChanged,
    LevelChanged,
    LevelsChanged,
    MarketEvent,
    Overtaken,
    QueueReplaced,
    Quoted,
    StatisticsMoved,
    TotalsReplaced,
    TradeCancelled,
    Traded,
)
from tui.domain.market.exchange_events import (
    AnalyticsBegun,
    DayBegun,
    ExchangeEvent,
    MarketState,
    NewsPart,
)
from tui.domain.market.trade_spill import SpillStore
from tui.domain.market.trades import Trade
from tui.domain.reference.exchange_rules import ISTANBUL
from tui.domain.reference.instruments import INDEX, InstrumentId, Kind
from tui.domain.reference.trading_states import BREAKERS
from tui.marketdata.dirty import DEFINITIONS, NEWS, STATES, DirtyKey
from tui.marketdata.feeds.feed_clock import in_istanbul
from tui.marketdata.feeds.feed_state import WHOLE_MARKET, Feed, InstrumentFeedState
from tui.marketdata.feeds.reference_data import ReferenceData
from tui.marketdata.ingestion.clock_reading import ClockReading
from tui.marketdata.ingestion.descriptions import describe
from tui.marketdata.ingestion.overtaken import OvertakenWriter
from tui.marketdata.ingestion.trade_revisions import cancel_trade, revise_trade
from tui.marketdata.instrument import Instrument
from tui.marketdata.instrument_index import InstrumentIndex
from tui.marketdata.large_trades import LargeTrades
from tui.marketdata.news import Newsroom
from tui.marketdata.sessions import Phases
from tui.marketdata.tick_bus import TickBus
from tui.system.clock import Clock

_NOT_PRICES = frozenset(
    {FeedTime, Arrived, Overtaken, *ExchangeEvent.__subclasses__(), *get_args(Description)}
)
_NUMBERS = Decimal, int
_UNKNOWN_KINDS = None, Kind.OTHER


class Ingestor:
    """The one way in for market data.

    Listeners are called for each event before the next is applied, so a stop sees the market as it
    was at the trade that fires it."""

    def __init__(
        self,
        clock: Clock,
        dirty: set[DirtyKey],
        instrument_index: InstrumentIndex,
        phases: Phases,
        news: Newsroom,
        tick_bus: TickBus,
        select_primary: Callable[[Instrument], None],
        spill_store: SpillStore | None,
    ) -> None:
        self._spill_store = spill_store
        self._clock = clock
        self._dirty = dirty
        self._instrument_index = instrument_index
        self._phases = phases
        self._news = news
        self._select_primary = select_primary
        self.tick_bus = tick_bus
        self.large_trades = LargeTrades()
        self._day: date | None = None
        self._order = tick_bus.arrival_order
        self._overtaken = OvertakenWriter(tick_bus, self.large_trades, phases)
        self._reading: ClockReading

    def apply(self, feed: Feed, events: Iterable[MarketEvent]) -> None:
        self._read_clock(feed)
        try:
            self._apply(feed, events)
        finally:
            self._order.place = None

    def _apply(self, feed: Feed, events: Iterable[MarketEvent]) -> None:
        listened = self.tick_bus.listeners
        instruments = self._instrument_index.by_key
        mark = self._dirty.add
        key: InstrumentId | None = None
        for event in events:
            if type(event) in _NOT_PRICES:
                self._on_other(feed, event)
                key = None
                continue
            if TYPE_CHECKING:
                assert not isinstance(event, FeedTime | ExchangeEvent | Description | Arrived)
            # Events come in runs about one instrument, which is looked up once for the run.
            if event.key is not key:
                found = instruments.get(key := event.key)
                if found and (feed_state := found.primary).is_alone and feed_state.feed is feed:
                    mark(key)
                elif found := self._prepare_for_prices(feed, key):
                    feed_state = found.feed_states[feed.name]
                else:
                    key = None
                    continue
                instrument = found
            if type(event) is LevelsChanged:
                feed_state.change_levels(event)
            elif type(event) is Traded:
                self._trade(instrument, feed_state, event)
                continue
            elif type(event) is Quoted:
                self._quote(instrument, feed_state, event)
            elif type(event) is BookMoved:
                feed.complete = True
                feed_state.move_book(event)
            elif type(event) is StatisticsMoved:
                self._move_statistics(instrument, feed_state, event)
            elif type(event) is GreeksChanged:
                instrument.merge_greeks(event.greeks)
            elif type(event) is TotalsReplaced:
                feed_state.replace_totals(event.totals)
            elif type(event) is QueueReplaced:
                feed_state.replace_queue(event.queue)
            else:
                self._change(instrument, feed_state, event)
            if listened and key in listened and feed_state is instrument.primary:
                self.tick_bus.notify(event.key, None, self._reading.now)

    def _prepare_for_prices(self, feed: Feed, key: InstrumentId) -> Instrument | None:
        """Register the feed as a carrier and choose the primary. None if the index is full.

        `apply` skips this once the feed's state `is_alone`."""
        if (instrument := self._ensure_instrument(feed, key)) is not None:
            feed_state = instrument.feed_states[feed.name]
            feed_state.carries = True
            feed_state.is_alone = len(instrument.feed_states) == 1
            if not feed_state.is_alone:
                self._select_primary(instrument)
        return instrument

    def _change(
        self, instrument: Instrument, feed_state: InstrumentFeedState, event: MarketEvent
    ) -> None:
        if isinstance(event, BookReplaced):
            feed_state.feed.complete = True
            feed_state.replace_book(event)
        elif isinstance(event, LevelChanged):
            feed_state.change_level(event)
        elif isinstance(event, BookTotals):
            feed_state.total(event)
        elif isinstance(event, TradeCancelled):
            cancel_trade(self.tick_bus, instrument, feed_state, event)

    def _on_other(self, feed: Feed, event: MarketEvent) -> None:
        if isinstance(event, FeedTime):
            self._on_time(feed, event)
        elif isinstance(event, Overtaken):
            self._on_overtaken(feed, event)
        elif isinstance(event, Arrived):
            self._overtaken.arrive(feed, event, self._reading)
        elif isinstance(event, ExchangeEvent):
            self._on_exchange_event(feed, event)
        elif isinstance(event, Description) and (
            instrument := self._ensure_instrument(feed, event.key)
        ):
            feed_state = instrument.feed_states[feed.name]
            if describe(instrument, feed_state, event, self._reading.now):
                self._instrument_index.redefined(instrument)
                self._dirty.add(DEFINITIONS)

    def _on_overtaken(self, feed: Feed, run: Overtaken) -> None:
        """Apply a run together if it is ordinary, or else each event as of its arrival."""
        if not run.events:
            return
        order = self._order
        present = order.place, self._reading
        readings = self._overtaken.readings_of(feed, run)
        order.place = run.places[0]
        instrument = self._prepare_for_prices(feed, run.key) if run.is_ordinary else None
        if not (instrument and self._overtaken.write(feed, instrument, run, readings)):
            for event, place, reading in zip(run.events, run.places, readings, strict=True):
                order.place = place
                self._reading = reading
                self._apply(feed, (event,))
        order.place, self._reading = present

    def _on_exchange_event(self, feed: Feed, event: ExchangeEvent) -> None:
        if isinstance(event, NewsPart):
            self._news.add(event)
            self._dirty.add(NEWS)
        elif isinstance(event, DayBegun):
            self._begin_day(feed)
        elif isinstance(event, AnalyticsBegun):
            for instrument in self._instrument_index:
                if instrument.analytics and instrument.analytics.feed == feed.name:
                    instrument.analytics = None
                    self._dirty.add(instrument.key)
        else:
            feed.reference_data.apply(event, self._reading.now)
            if isinstance(event, MarketState):
                self._dirty.add(STATES)
                if event.code in BREAKERS:
                    feed.interrupted.add(WHOLE_MARKET)

    def _begin_day(self, feed: Feed) -> None:
        """Forget what the feed has sent, since it is about to send it all again under new ids."""
        self.tick_bus.day_ending.emit()
        feed.whole_day = True
        feed.reference_data = ReferenceData()
        feed.clock.forget_time()
        self._read_clock(feed)
        self._dirty.add(DEFINITIONS)
        for instrument in self._instrument_index:
            if feed_state := instrument.feed_states.get(feed.name):
                self._select_primary(instrument)
                if feed_state is instrument.primary and feed_state.carries:
                    instrument.start_day()
                instrument.trades.let_go(feed_state)
                feed_state.figures.clear()
                feed_state.references.clear()
                feed_state.start_day()

    def _ensure_instrument(self, feed: Feed, key: InstrumentId) -> Instrument | None:
        """Find or create the instrument and this feed's state of it, and mark it dirty."""
        if (instrument := self._instrument_index.by_key.get(key)) is None:
            if self._instrument_index.is_full:
                return None
            instrument = Instrument(key, feed, self._spill_store)
            self._instrument_index.add(instrument)
            self._dirty.add(DEFINITIONS)
        if feed.name not in instrument.feed_states:
            instrument.feed_states[feed.name] = InstrumentFeedState(feed)
            instrument.primary.is_alone = False
        self._dirty.add(key)
        return instrument

    def _quote(
        self, instrument: Instrument, feed_state: InstrumentFeedState, event: Quoted
    ) -> None:
        if event.kind is not None and instrument.kind in _UNKNOWN_KINDS:
            instrument.kind = event.kind
        if (last := event.figures.get("last")) is None:
            feed_state.quote(event, None)
            return
        stated = event.figures.get("time")
        reading = self._reading
        now = reading.now
        stamp = None
        if isinstance(stated, time):
            stamp = reading.price_stamps[stated]
            if event.key[0] == INDEX and now and feed_state.feed.delay.is_measured:
                self._time_index(feed_state.feed, event, reading.placed[stated])
        feed_state.quote(event, stamp)
        if last and feed_state is instrument.primary and isinstance(last, _NUMBERS):
            instrument.spark.add(reading.seconds, AS_FLOAT[last])
            # An index or a currency has a level and no trades. A refresh may be yesterday's.
            if now and not (instrument.tape.count or event.refresh or instrument.has_depth):
                instrument.tape.candles.add(stamp or now, AS_FLOAT[last])

    def _move_statistics(
        self, instrument: Instrument, feed_state: InstrumentFeedState, event: StatisticsMoved
    ) -> None:
        feed_state.move_statistics(event, self._reading.price_stamps[event.at])
        if event.last is not None and feed_state is instrument.primary:
            instrument.spark.add(self._reading.seconds, AS_FLOAT[event.last])

    def _time_index(self, feed: Feed, event: Quoted, stamp: datetime) -> None:
        """Measure the indices' delay by their new values, since they have no trades."""
        if not (event.refresh or feed.replaying):
            feed.delay.on_trade(INDEX, stamp)

    def _trade(
        self, instrument: Instrument, feed_state: InstrumentFeedState, event: Traded
    ) -> None:
        """Drop a repeated trade, apply a correction, and put a primary feed's trade on the tape."""
        stamp = event.at
        feed = feed_state.feed
        reading = self._reading
        order = self._order
        if isinstance(stamp, time):
            stamp = reading.placed[stamp]
        elif stamp is not None:
            stamp = stamp if stamp.tzinfo is ISTANBUL else in_istanbul(stamp)
            if feed.clock.day is None:
                self._notice_day(feed, max(stamp.date(), feed.day or date.min))
        if event.id is not None:
            # A correction bears its own time, so by that its forgotten id would pass for new.
            is_known = event.corrects and feed_state.seen_ids.may_hold(event.id)
            if is_known or not feed_state.seen_ids.is_new(event.id, stamp):
                if old := revise_trade(self.tick_bus, instrument, feed_state, event, event.id):
                    self._put_in_place_of(old, instrument, feed_state, event)
                return
            if event.corrects:
                feed_state.is_new_revision((event.id, event.price, event.quantity))
        is_history = feed.replaying or event.replayed or event.special or event.corrects
        if not is_history and stamp and reading.compared_at:
            if order.place is None:
                feed.delay.on_trade(event.key[0], stamp)
            else:
                order.call(feed.delay.on_earlier_trade, event.key[0], stamp, reading.compared_at)
        replayed = feed.replaying or event.replayed or bool(stamp and stamp < reading.long_ago)
        sets_last = feed_state.trade(event, stamp)
        moment = stamp or reading.now
        if feed_state is not instrument.primary:
            feed_state.set_aside(replace(event, replayed=replayed), moment)
            return
        if newest := instrument.trades.record(feed_state, event, moment, replayed):
            bus = self.tick_bus
            if bus.trade_listeners:
                bus.publish_trade(event.key, newest)
            if bus.listeners and event.key in bus.listeners:
                bus.notify(event.key, replace(event, replayed=replayed), moment)
            if newest.large:
                order.call(self.large_trades.add, instrument, instrument.kind, newest)
        if sets_last:
            instrument.spark.add(reading.seconds, AS_FLOAT[event.price])
            if moment is not None and order.place is None:
                self._phases.traded_at[instrument.key[0]] = moment
            elif moment is not None:
                order.call(self._phases.traded_at.__setitem__, instrument.key[0], moment)

    def _put_in_place_of(
        self, old: Trade, instrument: Instrument, feed_state: InstrumentFeedState, event: Traded
    ) -> None:
        """Count a corrected trade at the old one's time. It sets no price and fires nothing."""
        event = replace(event, aggressor=event.aggressor or old.side, replayed=True)
        if feed_state is not instrument.primary:
            feed_state.set_aside(event, old.time)
        elif new := instrument.trades.record(feed_state, event, old.time, replayed=True):
            self.tick_bus.publish_trade(event.key, new)
            if new.large:
                self._order.call(self.large_trades.add, instrument, instrument.kind, new)

    def _on_time(self, feed: Feed, event: FeedTime) -> None:
        before = feed.clock.long_ago
        feed.clock.on_time(event)
        if feed.clock.long_ago != before:
            feed.delay.on_clock_moved(replaying=feed.replaying)
        self._read_clock(feed)
        if feed.clock.day is not None:
            self._notice_day(feed, feed.clock.day)

    def _read_clock(self, feed: Feed) -> None:
        self._reading = ClockReading(feed, self._clock)

    def _notice_day(self, feed: Feed, day: date) -> None:
        """Start a new day for the feed's instruments if its date has changed."""
        if day == feed.day:
            return
        if feed.day is not None:
            self.tick_bus.day_ending.emit()
            for instrument in self._instrument_index:
                if feed_state := instrument.feed_states.get(feed.name):
                    feed_state.start_day()
                # The tape is shared, so only the first feed to reach the day clears it.
                if day != self._day:
                    instrument.start_day()
                self._dirty.add(instrument.key)
        self._day = day if feed.day else max(day, self._day or day)
        feed.day = day
