"""One run of a saved filter over the market."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING

from tui.core.text import _
from tui.domain.market.indicators import IndicatorKind
from tui.domain.reference.instruments import BIST, INDEX, InstrumentId
from tui.domain.status import Staleness
from tui.domain.user.filter_line import Daily, Event, Figure, Operand, read_filter
from tui.domain.user.watchlists import Watchlists
from tui.marketdata.instrument import Instrument
from tui.views.exchange.indices import members_of
from tui.views.quotes import shown_change
from tui.views.scanner.figures import Figures, cost_of
from tui.views.steps import Steps

if TYPE_CHECKING:
    from tui.analytics.market_past import LastClose

_FIELDS = {
    Figure.PRICE: "last",
    Figure.TURNOVER: "turnover",
    Figure.VOLUME: "volume",
    Figure.OPEN: "open",
    Figure.HIGH: "high",
    Figure.LOW: "low",
    Figure.VWAP: "average_price",
}
_TOTALS = (Figure.TURNOVER, Figure.VOLUME)
_WORKED_OUT: dict[Figure, Callable[[Figures, Instrument], Decimal | None]] = {
    Figure.CHANGE: lambda figures, one: shown_change(figures.market, one),
    Figure.MOVE_1M: lambda figures, one: figures.move(one, 1),
    Figure.MOVE_5M: lambda figures, one: figures.move(one, 5),
    Figure.RELATIVE_VOLUME: Figures.relative_volume,
    Figure.MONEY_FLOW: Figures.money_flow,
    Figure.TOP_FIVE: Figures.top_five,
}


class FilterRun:
    """Tests instruments against a filter's line. A figure that is not known passes no test."""

    def __init__(self, figures: Figures, line: str, watchlists: Watchlists) -> None:
        """Raises `RefusalError` if the line cannot be read."""
        self._figures = figures
        self._watchlists = watchlists
        self.filter = read_filter(line)
        self._unknown_indices: list[str] = []

    @cached_property
    def candidates(self) -> list[Instrument]:
        """The instruments of its market, indices and watchlists."""
        market = self._figures.market
        found = self._figures.instruments(self.filter.kinds)
        if self.filter.watched:
            lists = self._watchlists.lists.values()
            watched = {market.find(symbol) for symbols in lists for symbol in symbols}
            found = [one for one in found if one in watched]
        if self.filter.indices:
            members = {key for index in self.filter.indices for key in self._members(index)}
            found = [one for one in found if one.key in members]
        return found

    def passing(self) -> Steps[list[Instrument]]:
        """Those that pass, in the filter's order. An unknown value sorts last."""
        way = -1 if self.filter.descending else 1
        values = {}
        for one in self.candidates:
            if self._passes(one):
                values[one] = self.value(one, self.filter.sort)
            yield cost_of(one)
        return sorted(values, key=lambda i: (values[i] is None, way * (values[i] or 0), i.key))

    def value(self, instrument: Instrument, operand: Operand) -> Decimal | None:
        if isinstance(operand, Daily):
            return self._indicator(instrument, operand)
        if operand not in _FIELDS:
            return _WORKED_OUT[operand](self._figures, instrument)
        value = instrument.primary.number(_FIELDS[operand])
        # A feed may send 0 for a price that there has not been yet.
        return value if operand in _TOTALS else value or None

    def note(self) -> str | None:
        """Say what the filter needs and does not have."""
        figures = self._figures
        if figures.pending or not figures.market.settled:
            return None
        if self._unknown_indices:
            words = _("The members of {index} are not known. Check the code, or run: {command}")
            return words.format(index=self._unknown_indices[0], command="tahta history sync")
        if self.filter.dailies and self.candidates and not self._last_closes:
            return _("Indicators need daily bars up to the last close. Run: tahta history sync")
        return figures.volume_note() if Figure.RELATIVE_VOLUME in self.filter.operands else None

    def _passes(self, instrument: Instrument) -> bool:
        for test in self.filter.tests:
            if (left := self.value(instrument, test.left)) is None:
                return False
            side = test.right
            right = side if isinstance(side, Decimal) else self.value(instrument, side)
            if right is None or not test.holds(left, right):
                return False
        return all(self._happened(instrument, event) for event in self.filter.events)

    def _happened(self, instrument: Instrument, event: Event) -> bool:
        if event in (Event.NEW_HIGH, Event.NEW_LOW):
            return self._figures.new_extreme(instrument, high=event is Event.NEW_HIGH) is not None
        cross = self._figures.vwap_cross(instrument)
        return cross is not None and cross.upwards == (event is Event.CROSS_UP)

    def _members(self, index: str) -> set[InstrumentId]:
        figures = self._figures
        members = set(members_of(figures.market, (INDEX, index)))
        if not members and figures.history:
            members = (figures.take(figures.history.index_members()) or {}).get(index, set())
        if not members:
            self._unknown_indices.append(index)
        return members

    def _indicator(self, instrument: Instrument, daily: Daily) -> Decimal | None:
        last = self._last_closes.get(instrument.key)
        if last is None or (value := last.readings[daily.indicator][daily.place]) is None:
            return None
        if daily.indicator.kind is not IndicatorKind.RSI:
            value *= self._todays_factor(instrument, last.close)
        return Decimal(f"{value:.10g}")

    def _todays_factor(self, instrument: Instrument, stored_close: float) -> float:
        """On an ex-day the feed's previous close is adjusted, and the stored bars are not yet."""
        previous = instrument.previous_close
        now = self._figures.now
        if not (previous and stored_close > 0 and now and instrument.key[0] == BIST):
            return 1
        # Before the open, a feed may still give the last session's figures.
        is_last_session = float(instrument.primary.number("last") or 0) == stored_close
        if now.date() != self._next_session or (is_last_session and not instrument.tape.count):
            return 1
        return float(previous) / stored_close

    @cached_property
    def _next_session(self) -> date | None:
        """The day after the close that indicators are of: today, if it is a trading day."""
        market = self._figures.market
        if (now := self._figures.now) is None:
            return None
        calendar = market.calendar()
        is_over = market.stale(None) is Staleness.END_OF_DAY
        if is_over or not calendar.is_trading_day(now.date()):
            return calendar.next_trading_day(now.date())
        return now.date()

    @cached_property
    def _last_closes(self) -> "dict[InstrumentId, LastClose]":
        figures = self._figures
        wanted = self.filter
        if figures.history is None or self._next_session is None or not figures.market.settled:
            return {}
        stored = figures.history.last_closes(
            self._next_session,
            [one.key for one in self.candidates],
            frozenset(daily.indicator for daily in wanted.dailies),
            (wanted.kinds, wanted.indices, wanted.watched),
        )
        return figures.take(stored) or {}
