"""Collecting what the market does, for the history. It runs where the market is written.

A trade costs one append here. Its bars and member totals are worked out later, by DuckDB.
"""

import time
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import islice, pairwise

from tui.domain.history import Amendment, Coverage, DailyBar, Source, day_of
from tui.domain.market.bars import DAY, Bar, gathered, minute_of, start_of
from tui.domain.market.events import TradeCancelled, Traded
from tui.domain.market.trades import Trade
from tui.domain.reference import calendar
from tui.domain.reference.exchange_rules import EVENING_CLOSE
from tui.domain.reference.instruments import BIST, INDEX, VIOP, InstrumentId
from tui.domain.status import Staleness
from tui.engine.history.market_batch import MarketBatch, prices_of
from tui.marketdata.feeds.feed_state import InstrumentFeedState
from tui.marketdata.instrument import Instrument
from tui.marketdata.market import Market
from tui.storage.history.parquet import MOST_LOTS, as_stored

_INSTRUMENTS_IN_A_STEP = 50
_DELAY = timedelta(minutes=16)
"""How long after the close a delayed feed has sent the whole day."""
_LONGEST_SILENCE = 3
"""The minutes without a level after which an index's day is partial."""
_CONTINUOUS_FROM = timedelta(hours=10)
_AUCTIONS = timedelta(minutes=10)
_FIGURES = "open", "high", "low", "last", "volume", "turnover"


class _Cursor:
    """How much of one tape's day has been collected."""

    __slots__ = ("candles", "closed", "minute", "signature")

    def __init__(self, instrument: Instrument) -> None:
        self.candles = instrument.tape.candles
        """A new day has new ones."""
        self.signature: object = None
        self.minute: int | None = None
        self.closed: set[date] = set()
        """The days whose trades are marked as whole."""


class MarketCollector:
    """Listens to a market, and gives what is new as batches. Times are the feeds' own."""

    def __init__(self, market: Market, source: Source) -> None:
        self._market = market
        self._instruments = market.instrument_index.by_key
        self._batch = MarketBatch(source, time.time_ns() // 1000)
        self._busy: dict[InstrumentId, Instrument] = {}
        """Those that may have bars. Most of a market never trades, and is not looked at."""
        self._known = 0
        self._cursors: dict[InstrumentId, _Cursor] = {}
        self._covered: set[Coverage] = set()
        self._holed: dict[InstrumentId, int] = {}
        """The tapes, by where their day began, that have trades which will never be saved."""
        self.note_loss()
        bus = market.tick_bus
        self._stops = (
            bus.listen_to_trades(self._on_trade),
            bus.amended.subscribe(self._on_amendment),
            bus.day_ending.subscribe(self._on_day_ending),
        )

    def close(self) -> None:
        for stop in self._stops:
            stop()

    @property
    def waiting(self) -> int:
        """How many rows have gathered since the last batch."""
        return len(self._batch)

    @property
    def unbroken_run(self) -> int | None:
        """The number of its run in the history, unless a tape has trades that it has lost."""
        instruments = self._instruments
        holed = self._holed.items()
        if any(instruments[key].tape.day_began_at == began for key, began in holed):
            return None
        return self._batch.first_run

    def continue_run(self, run: int) -> None:
        """Go on with an earlier run, whose tapes the market now has. Nothing is heard yet."""
        self._batch.first_run = run

    def collect(self) -> MarketBatch:
        """Look at the instruments, and return the batch."""
        for _step in self.look():
            pass
        return self.take()

    def look(self, *, may_close: bool = True) -> Iterator[None]:
        """Add the changed daily figures and levels to the batch, pausing now and then."""
        self._note_new_instruments()
        busy = list(self._busy.values())
        for start in range(0, len(busy), _INSTRUMENTS_IN_A_STEP):
            some = busy[start : start + _INSTRUMENTS_IN_A_STEP]
            is_late = may_close and self._is_past_close(some)
            for instrument in some:
                self._look_at(instrument, is_late)
            yield

    def take(self) -> MarketBatch:
        batch = self._batch
        self._batch = MarketBatch(batch.source, batch.first_run)
        batch.cover(self._covered)
        return batch

    def note_loss(self) -> None:
        """Record that rows were dropped, so that no tape that has begun passes for whole."""
        self._cursors.clear()
        self._covered.clear()
        self._holed = {
            key: one.tape.day_began_at for key, one in self._instruments.items() if one.tape.recent
        }

    def _on_trade(self, key: InstrumentId, trade: Trade) -> None:
        instrument = self._busy[key] = self._instruments[key]
        self._batch.trades.append((key, trade, instrument.tape.day_began_at))

    def _on_amendment(
        self, feed_state: InstrumentFeedState, event: Traded | TradeCancelled
    ) -> None:
        instrument = self._instruments[event.key]
        now = feed_state.feed.clock.now() or self._market.time_of(instrument)
        if now is None or event.id is None:
            return
        price = quantity = buyer = seller = None
        if isinstance(event, Traded):
            buyer = event.buyer
            seller = event.seller
            if event.corrects and abs(event.quantity) < MOST_LOTS:
                price = as_stored(event.price)
                quantity = event.quantity
        amendments = self._batch.amendments
        # In the evening, the trade may be of either session.
        for day in {now.date(), day_of(event.key[0], now)}:
            amendments.append(
                Amendment(
                    *event.key, day, feed_state.feed.name, event.id, len(amendments),
                    isinstance(event, TradeCancelled), price, quantity, buyer, seller,
                )
            )  # fmt: skip

    def _on_day_ending(self) -> None:
        # The feed's clock has moved on already, and says nothing of how far the old day was heard.
        for _step in self.look(may_close=False):
            pass

    def _note_new_instruments(self) -> None:
        """Add those that came with bars, or can get them with no trade, as an index does."""
        for one in islice(self._instruments.values(), self._known, None):
            if one.key[0] not in (BIST, VIOP) or one.tape.candles.newest:
                self._busy[one.key] = one
        self._known = len(self._instruments)

    def _is_past_close(self, instruments: list[Instrument]) -> bool:
        """Whether the day session has ended by the time of any of their feeds."""
        one_of_each = {one.primary.feed: one for one in instruments}.values()
        times = filter(None, map(self._market.time_of, one_of_each))
        return any(now >= calendar.session_close(now.date()) for now in times)

    def _look_at(self, instrument: Instrument, may_close: bool) -> None:
        tape = instrument.tape
        candles = tape.candles
        if (newest := candles.newest) is None:
            return
        cursor = self._cursors.get(instrument.key)
        if cursor is None or cursor.candles is not candles:
            cursor = self._cursors[instrument.key] = _Cursor(instrument)
        last = start_of(newest.minute)
        day = last.date()
        heard = self._heard_until(instrument, day) if may_close else None
        # Only these markets have a close that is known.
        has_close = instrument.key[0] in (BIST, VIOP, INDEX)
        is_over = bool(heard and has_close and heard >= calendar.session_close(day))
        is_night = bool(heard and heard.time() >= EVENING_CLOSE)
        figures = [*map(instrument.primary.figures.get, _FIGURES)]
        changes = tape.newest, candles.revisions, newest.high, newest.low, newest.close
        signature = figures, changes, is_over, is_night
        if signature == cursor.signature:
            return
        cursor.signature = signature
        if not tape.recent:
            self._add_levels(instrument, cursor, day, is_over=is_over)
        elif is_over:
            self._close_sessions(instrument, cursor, day, is_night=is_night)
        # Once the evening session trades, the feed's figures are not the day's alone.
        if day_of(instrument.key[0], last) == day:
            self._add_quote(instrument, day, is_over=is_over)

    def _heard_until(self, instrument: Instrument, day: date) -> datetime | None:
        """The time up to which the instrument's prices of that day have arrived, if known."""
        now = self._market.time_of(instrument)
        if now is None or now.date() != day:
            return None
        stale = self._market.stale(instrument)
        if stale is Staleness.DELAYED:
            return now - _DELAY
        return now if stale is None or instrument.primary.feed.clock.frozen else None

    def _add_quote(self, instrument: Instrument, day: date, *, is_over: bool) -> None:
        feed_state = instrument.primary
        open_, high, low, close = map(as_stored, map(feed_state.number, _FIGURES[:4]))
        volume = feed_state.lots("volume")
        has_trades = bool(instrument.tape.recent)
        if not (open_ and high and low and close and (volume or not has_trades)):
            if has_trades:
                return
            bars = instrument.tape.candles.since()
            [*_earlier, summed] = gathered(bars, DAY).values()
            open_, high, low, close = map(as_stored, prices_of(summed))
            is_over = is_over and _is_unbroken(bars, day)
        if not (open_ and high and low and close):
            return
        turnover = feed_state.number("turnover")
        self._batch.quotes.append(
            DailyBar(
                *instrument.key, day, open_, max(high, open_, close), min(low, open_, close), close,
                volume if volume and 0 < volume < MOST_LOTS else None, self._batch.source, is_over,
                False, turnover if turnover and 0 < turnover < 10**20 else None,
                as_stored(instrument.previous_close),
            )
        )  # fmt: skip

    def _add_levels(
        self, instrument: Instrument, cursor: _Cursor, day: date, *, is_over: bool
    ) -> None:
        candles = instrument.tape.candles
        if is_over and day not in cursor.closed and _is_unbroken(candles.since(), day):
            cursor.closed.add(day)
            cursor.minute = None
        bars = candles.since(cursor.minute)
        cursor.minute = bars[-1].minute if bars else None
        # The newest bar goes on changing, so the batch gets a copy.
        bars[-1:] = [Bar(bar.minute, bar.open, bar.high, bar.low, bar.close) for bar in bars[-1:]]
        self._batch.levels += [(instrument.key, bar, day in cursor.closed) for bar in bars]

    def _close_sessions(
        self, instrument: Instrument, cursor: _Cursor, day: date, *, is_night: bool
    ) -> None:
        """Mark each session that has ended as whole, if the tape has all its trades."""
        tape = instrument.tape
        feed_state = instrument.primary
        if self._holed.get(instrument.key) == tape.day_began_at:
            return
        feed = feed_state.feed
        is_its_own = tape.first is not None and tape.first.feed == feed.name
        from_start = feed.whole_day and is_its_own and not tape.gaps
        volume = feed_state.lots("volume")
        if not (from_start or (volume and volume <= sum(v.traded for v in tape.at_price.values()))):
            return
        market = instrument.key[0]
        for trade in (tape.recent[-1], tape.first):
            if trade and trade.time:
                its_day = day_of(market, trade.time)
                if its_day not in cursor.closed and (its_day == day or is_night):
                    cursor.closed.add(its_day)
                    self._batch.whole.append((instrument.key, trade, tape.day_began_at))


def _is_unbroken(bars: list[Bar], day: date) -> bool:
    """Whether an index has a level all through continuous trading."""
    midnight = datetime.combine(day, datetime.min.time(), calendar.ISTANBUL)
    opens = minute_of(midnight + _CONTINUOUS_FROM)
    closes = minute_of(calendar.session_close(day) - _AUCTIONS)
    minutes = [opens, *(bar.minute for bar in bars if opens <= bar.minute <= closes), closes]
    return all(after - before <= _LONGEST_SILENCE for before, after in pairwise(minutes))
