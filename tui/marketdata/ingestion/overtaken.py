"""Applies the trades and statistics that a backlog has kept, many of one instrument at a time.

A busy market's tapes do not fit in the processor's cache, so this is much quicker than taking the
trades as they came. The store ends the same: each event is given the clock as it stood at its
arrival, and whatever depends on the whole market's order goes through the `ArrivalOrder`."""

from collections import defaultdict, deque
from collections.abc import Sequence
from datetime import datetime
from itertools import compress
from operator import lt
from typing import cast

from tui.core.decimals import AS_FLOAT
from tui.domain.market.events import Arrived, Overtaken, StatisticsMoved, Traded
from tui.domain.market.trades import Trade
from tui.marketdata.feeds.feed_state import Feed
from tui.marketdata.ingestion.clock_reading import ClockReading
from tui.marketdata.instrument import Instrument
from tui.marketdata.large_trades import LargeTrades
from tui.marketdata.sessions import Phases
from tui.marketdata.tick_bus import TickBus


class OvertakenWriter:
    """The ingestor's part for backlogs. It does for a run what `_trade` does for one trade."""

    def __init__(self, tick_bus: TickBus, large_trades: LargeTrades, phases: Phases) -> None:
        self._tick_bus = tick_bus
        self._order = tick_bus.arrival_order
        self._large_trades = large_trades
        self._phases = phases
        self._places = defaultdict[Feed, deque[int]](deque)
        self._readings = defaultdict[Feed, dict[int, ClockReading]](dict)
        """By feed, its clock from each of those places on."""
        self._latest_feed: Feed | None = None

    def arrive(self, feed: Feed, event: Arrived, reading: ClockReading) -> None:
        """Note the clock at this place, and release all that nothing earlier waits before."""
        places = self._places[feed]
        readings = self._readings[feed]
        # Two feeds' places cannot be compared.
        self._order.release(event.oldest if feed is self._latest_feed else None)
        self._latest_feed = feed
        if event.oldest is None:
            places.clear()
            readings.clear()
        else:
            while len(places) > 1 and places[1] <= event.oldest:
                del readings[places.popleft()]
        if event.place not in readings:
            places.append(event.place)
        readings[event.place] = reading
        self._order.place = event.place

    def readings_of(self, feed: Feed, run: Overtaken) -> list[ClockReading]:
        """Return the clock at each event's arrival."""
        return list(map(self._readings[feed].__getitem__, run.arrivals))

    def write(
        self, feed: Feed, instrument: Instrument, run: Overtaken, readings: list[ClockReading]
    ) -> bool:
        """Apply a run. Return False, with nothing changed, if any event needs more care."""
        feed_state = instrument.primary
        if feed_state.feed is not feed or run.key in self._tick_bus.listeners:
            return False
        is_trade = [type(event) is Traded for event in run.events]
        if trades := cast("list[Traded]", list(compress(run.events, is_trade))):
            stamps = cast("list[datetime]", [trade.at for trade in trades])
            ids = cast("list[str]", [trade.id for trade in trades])
            then = [] if feed.replaying else list(compress(readings, is_trade))
            if (
                any(map(lt, stamps, [reading.long_ago for reading in then]))
                or feed.clock.day is None
                or instrument.trades.is_joining(feed_state)
                or not feed_state.seen_ids.take_rising(ids, stamps)
            ):
                return False
            places = list(compress(run.places, is_trade))
            rows = instrument.trades.record_all(feed_state, trades, stamps[0])
            self._announce(instrument, rows, places)
            if then and (compared_at := then[-1].compared_at):
                self._order.place = places[-1]
                self._order.call(feed.delay.on_earlier_trade, run.key[0], stamps[-1], compared_at)
        self._move_last_price(instrument, run, readings)
        return True

    def _announce(self, instrument: Instrument, rows: list[Trade], places: Sequence[int]) -> None:
        bus = self._tick_bus
        order = self._order
        for row, place in zip(rows, places, strict=True):
            if bus.trade_listeners:
                order.place = place
                bus.publish_trade(instrument.key, row)
            if row.large:
                order.place = place
                order.call(self._large_trades.add, instrument, instrument.kind, row)

    def _move_last_price(
        self, instrument: Instrument, run: Overtaken, readings: list[ClockReading]
    ) -> None:
        feed_state = instrument.primary
        add_to_spark = instrument.spark.add
        traded_at = None
        for event, place, reading in zip(run.events, run.places, readings, strict=True):
            if type(event) is Traded:
                if feed_state.trade(event, event.at):  # type: ignore[arg-type]
                    add_to_spark(reading.seconds, AS_FLOAT[event.price])
                    traded_at = event.at
                    self._order.place = place
            elif type(event) is StatisticsMoved:
                feed_state.move_statistics(event, reading.price_stamps[event.at])
                if event.last is not None:
                    add_to_spark(reading.seconds, AS_FLOAT[event.last])
        if isinstance(traded_at, datetime):
            self._order.call(self._phases.traded_at.__setitem__, run.key[0], traded_at)
