"""One symbol's bars for one period. They outlive a watch, since each scroll starts another."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable
from datetime import date, time
from decimal import Decimal
from functools import partial
from typing import NamedTuple, Protocol, TypeVar

from msgspec.structs import replace

from tui.analytics.charting.bars import BrokerBars, ChartBar
from tui.analytics.charting.join import START, join_daily, join_intraday
from tui.analytics.charting.live import MinuteBars, SecondBars
from tui.analytics.charting.past import Past, Request, load_past, starts_late
from tui.analytics.indicators.running import load_library
from tui.analytics.indicators.track import Track
from tui.api.topics.chart import Origin
from tui.domain.market.indicators import Indicator
from tui.domain.market.periods import DAY, HOUR, MINUTE, date_of, midnight_of, second_of
from tui.domain.reference.instruments import BIST
from tui.marketdata.instrument import Instrument
from tui.state.store import Store
from tui.storage.history.store import History

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)
NO_BROKER_BARS = BrokerBars()
_NO_PAST = Past()
_MAX_SERIES = 16
_MARGIN = 1000
"""How near the end of what has been read a window may come, before more is read."""
_NEARLY_ALL = 0.98
"""The share of a feed's volume that makes a day whole. Special trades are in no candle."""
_OPENS = time(10)


class Answer(Protocol[T_co]):
    """A query's latest result."""

    @property
    def value(self) -> T_co | None: ...
    @property
    def problem(self) -> str | None: ...
    @property
    def pending(self) -> bool: ...


class Queries(Protocol):
    """The history, read off the loop."""

    edition: int
    ledger_edition: int

    def ask(
        self, key: Hashable, query: Callable[[History], T], *, edition: Hashable = None
    ) -> Answer[T]: ...

    def forget(self, key: Hashable) -> None: ...


class Histories(Protocol):
    """The source of brokers' historical bars."""

    def get(self, symbol: str, minutes: int) -> tuple[BrokerBars, bool]:
        """Return the bars so far and whether more are on their way. Asking starts the fetch."""


class _Key(NamedTuple):
    """What tells one series from another. With no day that it is `around`, it has the latest."""

    symbol: str
    period: int
    adjusted: bool
    around: date | None = None


class ChartSources:
    """Where charts get their bars, and the series that were used last."""

    def __init__(self, store: Store, histories: Histories, queries: Queries) -> None:
        self.store = store
        self.histories = histories
        self.queries = queries
        self._series: dict[_Key, Series] = {}
        self._has_indicators = False

    def series(self, symbol: str, period: int, adjusted: bool, anchor: int | None) -> "Series":
        """Return a series that has the bars around a time, or else the latest."""
        key = _Key(symbol, period, adjusted)
        if anchor is not None and period < DAY:
            alike = (one for one in self._series.values() if one.key[:3] == key[:3])
            covering = next((one.key for one in alike if one.covers(anchor)), None)
            key = covering or key._replace(around=date_of(anchor))
        series = self._series.pop(key) if key in self._series else Series(self, key)
        self._series[key] = series
        if len(self._series) > _MAX_SERIES:
            self.queries.forget(self._series.pop(next(iter(self._series))).key)
        return series

    def has_indicators(self) -> bool:
        """Whether their library has loaded. Asking starts that, off the loop."""
        if not self._has_indicators:
            self._has_indicators = bool(self.queries.ask("talipp", _load_library).value)
        return self._has_indicators


class Series:
    """The bars that have been read, joined to the tape's, with their indicators."""

    def __init__(self, sources: ChartSources, key: _Key) -> None:
        self.key = key
        self._sources = sources
        self._symbol = key.symbol
        self._loaded: tuple[Request | None, Past] = None, _NO_PAST
        self._live: tuple[Instrument, MinuteBars | SecondBars] | None = None
        self._tracks: dict[Indicator, Track] = {}
        self.period = key.period
        self.past = _NO_PAST
        self.bars: list[ChartBar] = []
        self.loading = False
        self.is_behind = False
        """Whether it needs another frame's time."""
        self.is_live = False
        """Whether its last bars are a tape's, of under a day."""
        self.is_partial_today = False

    def covers(self, anchor: int) -> bool:
        """Whether a window at this time, and its indicators, need no more than has been read."""
        place = bisect_right(self.bars, anchor, key=START)
        is_early = self.past.has_earlier and place < 3 * _MARGIN
        is_late = self.past.has_later and len(self.bars) - place < _MARGIN
        return self.past is not _NO_PAST and not (is_early or is_late)

    def update(self, has_time: Callable[[], bool], *, asks_broker: bool = True) -> None:
        """Bring the bars up to date."""
        store = self._sources.store
        shown = store.shown_market.find(self._symbol)
        instrument = shown if store.shown_market is store.market else None
        broker = NO_BROKER_BARS
        is_coming = False
        if asks_broker and self.period >= MINUTE:
            code = shown.code if shown else self._symbol
            broker, is_coming = self._sources.histories.get(code, min(self.period, DAY) // MINUTE)
        request = self._request(shown, instrument)
        answer = self._sources.queries.ask(
            self.key, partial(_load, request, broker), edition=(request, broker)
        )
        asked, past = self._loaded = answer.value or self._loaded
        self.loading = is_coming or asked != request or past.broker is not broker
        if asked is None and self.key.around:
            return
        # A past that was read for another start of the tape would count some trades twice.
        if asked is not None and asked.cut != request.cut and self.bars:
            return
        self.past = past if asked and asked.cut == request.cut else _NO_PAST
        self._join(instrument, request.today, has_time)

    def track(self, indicator: Indicator) -> Track:
        track = self._tracks.pop(indicator, None) or Track(indicator)
        self._tracks = dict([*self._tracks.items(), (indicator, track)][-20:])
        return track

    def _request(self, shown: Instrument | None, instrument: Instrument | None) -> Request:
        store = self._sources.store
        now = (instrument and store.market.time_of(instrument)) or store.market.clock()
        now = now or store.clock.now()
        cut = _tape_start(instrument) if instrument else None
        if cut is None and store.mode == "replay":
            # What the store has of the replayed day has not happened yet.
            cut = midnight_of(now.date())
        return Request(
            self._symbol,
            shown.key if shown else None,
            self.period,
            self.key.adjusted,
            now.date(),
            cut,
            self.key.around,
            _action_of(instrument) if instrument else None,
        )

    def _join(
        self, instrument: Instrument | None, today: date, has_time: Callable[[], bool]
    ) -> None:
        self.is_live = False
        if instrument is None:
            self.bars = self.past.bars
            return
        if self._live is None or self._live[0] is not instrument:
            kind = SecondBars if self.period < MINUTE else MinuteBars
            self._live = (
                instrument,
                kind(instrument.tape, HOUR if self.period >= DAY else self.period),
            )
        live = self._live[1]
        tape = live.bars(has_time)
        self.is_behind = live.is_behind
        if self.period < DAY:
            whole_day = instrument.primary.feed.whole_day
            self.bars = join_intraday(self.past, tape, whole_day=whole_day)
            self.is_live = bool(tape) and not self.past.has_later
            self.is_partial_today = self.is_live and self._lacks_trades(instrument)
            return
        quoted = self._quoted(instrument, today, has_trades=bool(tape))
        # What the store has of a replayed day has not happened yet.
        stored = None if self._sources.store.mode == "replay" else self.past.whole_day
        self.bars = join_daily(self.past, tape, (stored, quoted), instrument.key[0], self.period)
        is_covered = quoted or stored or self.past.broker.bars
        if tape and not (is_covered or instrument.primary.feed.whole_day):
            is_late = tape[0].start % DAY > 10 * HOUR or instrument.tape.gaps > 0
            last = self.bars[-1]
            self.bars = [*self.bars[:-1], replace(last, partial=last.partial or is_late)]

    def _lacks_trades(self, instrument: Instrument) -> bool:
        """Whether the latest day's bars are known, or likely, to have missed some of it."""
        midnight = self.bars[-1].start // DAY * DAY
        bars = self.bars[bisect_left(self.bars, midnight, key=START) :]
        if volume := instrument.primary.lots("volume"):
            seen = sum(bar.volume for bar in bars)
            on_tape = sum(one.traded for one in instrument.tape.at_price.values())
            return bool(seen) and max(seen, on_tape) < volume * _NEARLY_ALL
        is_late = starts_late(bars[0], max(self.period, 5 * MINUTE))
        return not instrument.primary.feed.whole_day and (is_late or instrument.tape.gaps > 0)

    def _quoted(self, instrument: Instrument, today: date, *, has_trades: bool) -> ChartBar | None:
        """The day by the feed's own figures, which cover the hours before the tape too."""
        state = instrument.primary
        prices = [float(state.number(name) or 0) for name in ("open", "high", "low", "last")]
        now = self._sources.store.market.time_of(instrument)
        # Before the open, the figures may still be the last day's.
        has_opened = now and now.time() >= _OPENS and instrument.calendar.is_trading_day(today)
        if min(prices) <= 0 or not (has_trades or has_opened):
            return None
        first, high, low, last = prices
        lots = state.lots("volume") or 0
        value = float(state.number("turnover") or 0) if instrument.key[0] == BIST else 0
        value = value if low * lots <= value <= high * lots else lots * (high + low + last) / 3
        extremes = max(high, first, last), min(low, first, last)
        return ChartBar(midnight_of(today), first, *extremes, last, lots, value, None, Origin.LIVE)


def _load_library(_history: History) -> bool:
    load_library()
    return True


def _load(request: Request, broker: BrokerBars, history: History) -> tuple[Request, Past]:
    return request, load_past(history, request, broker)


def _tape_start(instrument: Instrument) -> int | None:
    tape = instrument.tape
    if (minute := tape.candles.first_minute) is None:
        return None
    since = second_of(tape.since) if tape.since and tape.since.tzinfo else None
    return since if since is not None and since // MINUTE == minute else minute * MINUTE


def _action_of(instrument: Instrument) -> tuple[str, Decimal] | None:
    note = instrument.reported("corporate_actions")
    base = instrument.standing("base_price") or instrument.previous_close
    return (note, base) if note and isinstance(note, str) and base else None
