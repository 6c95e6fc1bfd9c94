"""What the trading phase means for an exit: whether it can be sent, and whether it can fill."""

from datetime import datetime, time

from tui.core.text import _, lower
from tui.domain.orders.order import OrderSpec
from tui.domain.orders.triggers import Trigger, TriggerKind
from tui.domain.reference.calendar import Calendar
from tui.domain.reference.exchange_rules import AUCTION_PHASES, EVENING_CLOSE, PHASE_NAMES, Phase
from tui.domain.reference.instruments import VIOP, InstrumentSnapshot, trading_market

_TAKE_NO_ORDERS = frozenset({Phase.CLOSED, Phase.UNCROSSING, Phase.SUSPENDED, Phase.BREAK})
# A quarter of an hour before each session's first auction, which leaves time to mend a link.
_SHARES_ALARM_FROM = time(9, 25)
_VIOP_ALARM_FROM = time(9, 5)
_EVENING = (time(18, 45), EVENING_CLOSE)


def takes_order(snapshot: InstrumentSnapshot, terms: OrderSpec, hold: Trigger) -> bool:
    """Whether the phase that a feed reports accepts the order. The timetable never blocks it."""
    if not snapshot.phase_reported:
        return True
    if hold.role is TriggerKind.FLATTEN:
        # Whoever asked is waiting for the broker's answer, and a match ends within minutes.
        return snapshot.phase is not Phase.UNCROSSING
    if snapshot.phase is Phase.EVENING:
        return terms.evening
    if snapshot.phase is Phase.CLOSING_PRICE and snapshot.last and terms.price:
        return (terms.price - snapshot.last) * terms.side.sign >= 0
    return snapshot.phase not in _TAKE_NO_ORDERS


def is_continuous(snapshot: InstrumentSnapshot) -> bool:
    return snapshot.phase in (Phase.CONTINUOUS, Phase.EVENING)


def awaits_match(snapshot: InstrumentSnapshot) -> bool:
    """Whether an order in the book cannot fill until an auction has been matched."""
    return snapshot.phase in AUCTION_PHASES and not snapshot.stale


def phase_name(snapshot: InstrumentSnapshot) -> str:
    return lower(_(PHASE_NAMES[snapshot.phase or Phase.CLOSED]))


def is_out_of_hours(
    snapshot: InstrumentSnapshot, calendar: Calendar, *, evening: bool, now: datetime
) -> bool:
    """Whether the market is closed and not about to open, so a lost link endangers nothing."""
    if snapshot.phase not in (None, Phase.CLOSED, Phase.EVENING):
        return False
    if not calendar.is_trading_day(now.date()):
        return True
    alarm_from = _VIOP_ALARM_FROM if trading_market(snapshot.symbol) == VIOP else _SHARES_ALARM_FROM
    in_the_day = alarm_from <= now.time() and now < calendar.session_close(now.date())
    has_evening = evening and calendar.has_evening_session(now.date())
    return not (in_the_day or (has_evening and _EVENING[0] <= now.time() < _EVENING[1]))
