"""The hours in which a sliced order may send, by the timetable and the calendar."""

from datetime import date, datetime, time
from itertools import pairwise

from tui.domain.orders import order_days
from tui.domain.orders.order import OrderSpec
from tui.domain.orders.slicing import SlicePlan
from tui.domain.reference.calendar import ISTANBUL, Calendar
from tui.domain.reference.exchange_rules import (
    SHARE_DAY,
    VIOP_DAY,
    VIOP_DAY_AND_EVENING,
    WARRANT_DAY,
    Phase,
    scheduled_phase,
    timetable_on,
)
from tui.domain.reference.instruments import VIOP, InstrumentSnapshot, Kind, trading_market

_COLLECT_ORDERS = frozenset(
    {
        Phase.OPENING_AUCTION,
        Phase.CLOSING_AUCTION,
        Phase.AUCTION,
        Phase.CIRCUIT_BREAKER,
        Phase.CLOSING_PRICE,
    }
)


def expiry(terms: OrderSpec, start: datetime, calendar: Calendar) -> datetime:
    """Return when a parent that starts then stops releasing: at the end of that session."""
    plain = OrderSpec(terms.symbol, terms.side, 1, None, evening=terms.evening)
    day = order_days.last_day(plain, start, calendar)
    if terms.evening and calendar.has_evening_session(day):
        return datetime.combine(day, order_days.EVENING_CLOSE, ISTANBUL)
    return calendar.session_close(day)


class Hours:
    """One order's trading hours. What a feed reports wins over the timetable."""

    def __init__(self, terms: OrderSpec, snapshot: InstrumentSnapshot, calendar: Calendar) -> None:
        self._terms = terms
        self._reported = snapshot.phase
        self._calendar = calendar
        self._trading = Phase.EVENING if terms.evening else Phase.CONTINUOUS
        self._timetable = WARRANT_DAY if snapshot.kind is Kind.WARRANT else SHARE_DAY
        if trading_market(terms.symbol) == VIOP:
            self._timetable = VIOP_DAY_AND_EVENING if terms.evening else VIOP_DAY

    def scheduled(self, moment: datetime) -> Phase:
        return scheduled_phase(self._timetable, moment, self._calendar)

    def phase(self, now: datetime) -> Phase:
        return self._reported or self.scheduled(now)

    def is_overruled(self, now: datetime) -> bool:
        """Whether the market trades although the timetable says that it does not."""
        return self._reported is self._trading and self.scheduled(now) is not self._trading

    def takes(self, plan: SlicePlan, phase: Phase) -> bool:
        """Whether a slice may leave in the phase. Only a single order may join an auction."""
        may_join = plan.is_single and not self._terms.evening and phase in _COLLECT_ORDERS
        return phase is self._trading or may_join

    def day(self, now: datetime) -> date:
        """Return the date of the session that an order entered now is for."""
        return expiry(self._terms, now, self._calendar).date()

    def session(self, day: date) -> tuple[datetime, datetime] | None:
        """Return when that day's continuous trading, or its evening session, begins and ends."""
        steps = timetable_on(day, self._timetable, self._calendar)
        for (begins, phase), (ends, _next) in pairwise(steps):
            if phase is self._trading:
                return on(day, begins), on(day, ends)
        return None


def on(day: date, at: time) -> datetime:
    return datetime.combine(day, at, ISTANBUL)
