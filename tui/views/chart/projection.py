"""The candles in sight, and all that is drawn over them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence, Set
from datetime import datetime
from time import perf_counter

from tui.analytics.charting.bars import ChartBar
from tui.analytics.charting.join import START
from tui.analytics.option_model import underlying_of
from tui.analytics.queue_position import BookHistory
from tui.api.topics.chart import Candle, Chart, ChartAction, ChartView, Comparison, Curve, Origin
from tui.core.text import _
from tui.domain.market import periods
from tui.domain.market.periods import DAY, MINUTE, date_of, midnight_of, moment_of, second_of
from tui.domain.reference import calendar
from tui.marketdata.dirty import ACCOUNTS, HISTORY, SECOND, DirtyKey
from tui.marketdata.instrument import Instrument
from tui.views.chart.fills import fills_in_sight
from tui.views.chart.series import ChartSources, Series
from tui.views.ladder.own_orders import OwnOrders
from tui.views.quotes import MAX_ROWS, MarketProjection, QuietCheck, printed, quote_row

MAX_INDICATORS = 12
BUDGET = 0.004
"""Seconds for which one view may calculate. The rest waits for the next frame."""
_UNFINISHED = "chart-unfinished"


class ChartProjection(MarketProjection[ChartView]):
    """One symbol's candles for one period."""

    follows = MarketProjection.follows - {SECOND} | {ACCOUNTS, HISTORY}
    # It is always on screen, and its picture costs several times a ladder's.
    frames_apart = 20

    def __init__(self, sources: ChartSources, topic: Chart) -> None:
        super().__init__(sources.store)
        self._sources = sources
        self._topic = topic
        self._anchor = second_of(topic.anchor) if topic.anchor and topic.anchor.tzinfo else None
        self._deadline = 0.0
        self._is_unfinished = False
        self._is_loading = False
        self._quiet = QuietCheck(self.store)
        self._symbol = topic.symbol

    def touched_by(self, dirty: Set[DirtyKey]) -> bool:
        if self._is_unfinished or super().touched_by(dirty):
            return True
        return SECOND in dirty and (self._is_loading or self._quiet.has_changed(self._symbol))

    def build(self) -> ChartView:
        topic = self._topic
        self._deadline = perf_counter() + BUDGET
        self._is_unfinished = False
        self._is_loading = False
        wanted = printed(topic.symbol)
        wanted = underlying_of(self.market, wanted) if topic.underlying else wanted
        self._symbol = wanted
        instrument = self.market.find(wanted)
        self.show(instrument, self.market.find(topic.compared) if topic.compared else None)
        series, problem = self._first_with_bars(wanted)
        window = self._window(series.bars)
        bars = series.bars[window]
        is_latest = window.stop == len(series.bars) and not series.past.has_later
        code = instrument.code if instrument else wanted
        fills, are_coming = fills_in_sight(self._sources, series, window, code, topic.account)
        self._is_loading |= are_coming
        live = self.store.market.find(wanted)
        own = OwnOrders(self.store, live, topic.account, BookHistory()) if live else None
        position = own.position(None) if own else None
        curves = tuple(self._curves(series, window))
        comparison = self._comparison(series, bars)
        if self._is_unfinished:
            self.store.dirty.add(_UNFINISHED)
        if live and live.tape.gaps and is_latest:
            problem = _("A feed was down, so trades may be missing.")
        return ChartView(
            quote_row(self.store, wanted),
            series.period,
            tuple(_candles(series, window)),
            earlier=window.start,
            later=len(series.bars) - window.stop,
            has_earlier=series.past.has_earlier,
            has_later=series.past.has_later,
            fills=tuple(fills),
            previous_close=_previous_close(series, bars, instrument if is_latest else None),
            since=_counted_since(series, live) if is_latest else None,
            loading=self._is_loading or self._is_unfinished,
            note=problem,
            curves=curves,
            actions=tuple(_actions(series, window)),
            orders=tuple(own.orders) if own else (),
            position=position.quantity if position else 0,
            cost=position.average_cost if position else None,
            comparison=comparison,
            at_price=_at_price(bars, live) if topic.at_price and is_latest and live else (),
        )

    def _has_time(self) -> bool:
        return perf_counter() < self._deadline

    def _series(self, symbol: str, period: int, *, asks_broker: bool = True) -> Series:
        series = self._sources.series(symbol, period, self._topic.adjusted, self._anchor)
        series.update(self._has_time, asks_broker=asks_broker)
        self._is_loading |= series.loading
        self._is_unfinished |= series.is_behind
        return series

    def _first_with_bars(self, symbol: str) -> tuple[Series, str | None]:
        """The period asked for or, if it has no bars, the minutes or the days that are stored."""
        asked = self._series(symbol, periods.nearest_period(self._topic.period))
        problem = asked.past.problem or asked.past.broker.problem
        series = asked
        for longer in (MINUTE, DAY):
            if longer > series.period and self._lacks_bars(series):
                series = self._series(symbol, longer, asks_broker=False)
        return series if series.bars or self._is_loading else asked, problem

    def _lacks_bars(self, series: Series) -> bool:
        if series.loading or series.is_behind:
            return False
        if not series.bars or self._anchor is None:
            return not series.bars
        # Sent to a day that it has no bars of, a chart shows that day in longer ones.
        day = self._anchor // DAY
        place = bisect_left(series.bars, day * DAY, key=START)
        has_day = place < len(series.bars) and series.bars[place].start // DAY == day
        return not has_day and date_of(self._anchor) in series.past.days

    def _window(self, bars: Sequence[ChartBar]) -> slice:
        count = min(max(self._topic.count, 1), MAX_ROWS)
        end = len(bars) if self._anchor is None else bisect_right(bars, self._anchor, key=START)
        end = min(max(end - self._topic.back, count), len(bars))
        return slice(max(end - count, 0), end)

    def _curves(self, series: Series, window: slice) -> Iterator[Curve]:
        indicators = [one for one in self._topic.indicators[:MAX_INDICATORS] if one.is_valid]
        if not (indicators and series.bars):
            return
        is_ready = self._sources.has_indicators()
        self._is_loading |= not is_ready
        for indicator in indicators:
            readings = None
            if is_ready:
                track = series.track(indicator)
                readings = track.readings(series.bars, window.start, window.stop, self._has_time)
                self._is_unfinished |= readings is None
            yield Curve(indicator, tuple(readings or ()))

    def _comparison(self, series: Series, bars: Sequence[ChartBar]) -> Comparison | None:
        if not self._topic.compared:
            return None
        symbol = printed(self._topic.compared)
        others = self._series(symbol, series.period).bars
        closes: list[float | None] = []
        for bar in bars:
            place = bisect_right(others, bar.start, key=START) - 1
            # A close stands for the rest of its own day, and no longer.
            is_same_day = place >= 0 and others[place].start // DAY == bar.start // DAY
            closes.append(others[place].close if is_same_day else None)
        return Comparison(symbol, tuple(closes))


def _candles(series: Series, window: slice) -> Iterator[Candle]:
    """The window's candles, with each day's running VWAP and delta."""
    bars = series.bars
    if not bars:
        return
    day = bars[window.start].start // DAY
    before = bars[bisect_left(bars, day * DAY, key=START) : window.start]
    lots = sum(bar.volume for bar in before)
    money = sum(bar.value for bar in before)
    delta = sum(bar.delta or 0 for bar in before)
    last_day = bars[-1].start // DAY if series.is_live else None
    for bar in bars[window]:
        if bar.start // DAY != day:
            day = bar.start // DAY
            lots = money = delta = 0
        lots += bar.volume
        money += bar.value
        delta += bar.delta or 0
        yield Candle(
            moment_of(bar.start),
            bar.open,
            bar.high,
            bar.low,
            bar.close,
            round(bar.volume) or None,
            money / lots if lots else None,
            None if bar.delta is None else round(bar.delta),
            None if bar.delta is None else round(delta),
            bar.origin,
            series.is_partial_today if day == last_day else bar.partial,
            bar.after_gap,
            bar.adjusted,
        )


def _actions(series: Series, window: slice) -> Iterator[ChartAction]:
    for action in series.past.actions:
        start = periods.period_start(midnight_of(action.day), max(series.period, DAY))
        place = bisect_left(series.bars, start, key=START)
        if window.start <= place < window.stop and series.bars[place].start < start + DAY:
            yield ChartAction(place - window.start, action.day, action.codes, action.factor)


def _previous_close(
    series: Series, bars: Sequence[ChartBar], instrument: Instrument | None
) -> float | None:
    """The close before the last day in sight, which a quote knows for its own day."""
    if not bars or series.period > DAY:
        return None
    day = date_of(bars[-1].start)
    if instrument and instrument.previous_close and day == (instrument.primary.feed.day or day):
        ex_day = next((one for one in series.past.actions if one.day == day), None)
        if not (ex_day and ex_day.factor):
            return float(instrument.previous_close)
    before = next((at for at in reversed(list(series.past.days)) if at < day), None)
    if before is None or calendar.next_trading_day(before) < day:
        return None
    return series.past.days[before].close


def _counted_since(series: Series, instrument: Instrument | None) -> datetime | None:
    """When the latest day's first candle begins, where the tape has a part in that day."""
    if not (series.bars and instrument and instrument.tape.candles.newest) or series.period > DAY:
        return None
    first = series.bars[bisect_left(series.bars, series.bars[-1].start // DAY * DAY, key=START)]
    if series.period == DAY:
        return instrument.tape.since if first.partial and first.origin is Origin.LIVE else None
    return (first.origin is Origin.LIVE and instrument.tape.since) or moment_of(first.start)


def _at_price(bars: Sequence[ChartBar], instrument: Instrument) -> tuple[tuple[float, int], ...]:
    """The tape's lots at each price, if its trades are exactly those of these bars."""
    levels = instrument.tape.at_price
    is_all_live = all(bar.origin is Origin.LIVE for bar in bars)
    if not is_all_live or sum(b.volume for b in bars) != sum(v.traded for v in levels.values()):
        return ()
    return tuple((float(price), volume.traded) for price, volume in levels.items())
