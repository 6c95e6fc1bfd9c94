"""Borsa İstanbul's rules, as data. What a feed reports wins over anything here."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import StrEnum
from functools import lru_cache

from tui.core.text import N_
from tui.domain.reference.calendar import ISTANBUL as ISTANBUL
from tui.domain.reference.calendar import PUBLISHED, Calendar
from tui.domain.reference.tick_sizes import TickTable


def _bands(steps: str) -> TickTable:
    starts = ("0", "20", "50", "100", "250", "500", "1000", "2500")
    return TickTable(*zip(map(Decimal, starts), map(Decimal, steps.split()), strict=True))


SHARE_TICKS = _bands("0.01 0.02 0.05 0.10 0.25 0.50 1.00 2.50")
FUND_TICKS = _bands("0.01 0.01 0.02 0.05 0.10 0.25 0.50 1.00")
WARRANT_TICKS = TickTable.flat(Decimal("0.01"))

BOOK_LEVELS = 25
DAILY_LIMIT = Decimal("0.10")

BREAKER_COLLECTS = timedelta(minutes=10)
BREAKER_MATCHES = timedelta(minutes=2)
MARKET_BREAKER_HALTS_SHARES = timedelta(minutes=10)
MARKET_BREAKER_HALTS_OTHERS = timedelta(minutes=20)


def daily_limits(base: Decimal, ticks: TickTable) -> tuple[Decimal, Decimal]:
    """The floor and ceiling around a base price, each rounded inward to a tick."""
    return ticks.ceil(base * (1 - DAILY_LIMIT)), ticks.floor(base * (1 + DAILY_LIMIT))


class Phase(StrEnum):
    """A phase of the trading session."""

    CLOSED = "closed"
    OPENING_AUCTION = "opening_auction"
    UNCROSSING = "uncrossing"
    CONTINUOUS = "continuous"
    AUCTION = "auction"
    CLOSING_AUCTION = "closing_auction"
    CLOSING_PRICE = "closing_price"
    EVENING = "evening"
    SUSPENDED = "suspended"
    BREAK = "break"
    CIRCUIT_BREAKER = "circuit_breaker"
    """Orders are collected for the auction that ends it."""


AUCTION_PHASES = frozenset(
    {
        Phase.OPENING_AUCTION,
        Phase.CLOSING_AUCTION,
        Phase.AUCTION,
        Phase.CIRCUIT_BREAKER,
        Phase.UNCROSSING,
    }
)
"""Orders are being collected for one price, or matched at it."""

PHASE_NAMES = {
    Phase.CLOSED: N_("Closed"),
    Phase.OPENING_AUCTION: N_("Opening auction"),
    Phase.UNCROSSING: N_("Matching"),
    Phase.CONTINUOUS: N_("Continuous"),
    Phase.AUCTION: N_("Auction"),
    Phase.CLOSING_AUCTION: N_("Closing auction"),
    Phase.CLOSING_PRICE: N_("At closing price"),
    Phase.EVENING: N_("Evening"),
    Phase.SUSPENDED: N_("Suspended"),
    Phase.BREAK: N_("Break"),
    Phase.CIRCUIT_BREAKER: N_("Circuit breaker"),
}

Timetable = tuple[tuple[time, Phase], ...]

SHARE_DAY: Timetable = (
    (time(9, 40), Phase.OPENING_AUCTION),
    (time(9, 55), Phase.UNCROSSING),
    (time(10, 0), Phase.CONTINUOUS),
    (time(18, 0), Phase.CLOSED),
    (time(18, 1), Phase.CLOSING_AUCTION),
    (time(18, 5), Phase.UNCROSSING),
    (time(18, 8), Phase.CLOSING_PRICE),
    (time(18, 10), Phase.CLOSED),
)
WARRANT_DAY: Timetable = ((time(10, 0), Phase.CONTINUOUS), (time(18, 0), Phase.CLOSED))
VIOP_DAY: Timetable = (
    (time(9, 20), Phase.OPENING_AUCTION),
    (time(9, 25), Phase.UNCROSSING),
    (time(9, 30), Phase.CONTINUOUS),
    (time(18, 10), Phase.CLOSED),
)
EVENING_CLOSE = time(23)
VIOP_DAY_AND_EVENING: Timetable = (
    *VIOP_DAY,
    (time(19, 0), Phase.EVENING),
    (EVENING_CLOSE, Phase.CLOSED),
)
# Index futures and metal futures priced in dollars.
EVENING_UNDERLYINGS = frozenset(
    {"XU030", "XLBNK", "X10XB", "XSD25", "XAUUSD", "XAGUSD", "XPTUSD", "XPDUSD", "XCUUSD"}
)


_HALF_DAY_SHORTER_BY = timedelta(hours=5, minutes=30)
_NOON = time(12)
_EVENING_OPENS = time(19)


@lru_cache(maxsize=64)
def timetable_on(day: date, timetable: Timetable, calendar: Calendar) -> Timetable:
    """The timetable as it is on that day, which may be a half day or a holiday."""
    if not calendar.is_trading_day(day):
        return ()
    if not calendar.has_evening_session(day):
        timetable = tuple(step for step in timetable if step[0] < _EVENING_OPENS)
    if not calendar.is_half_day(day):
        return timetable
    return tuple(
        (
            start
            if start < _NOON
            else (datetime.combine(day, start) - _HALF_DAY_SHORTER_BY).time(),
            phase,
        )
        for start, phase in timetable
    )


def scheduled_phase(
    timetable: Timetable, moment: datetime, calendar: Calendar = PUBLISHED
) -> Phase:
    """The phase by the timetable and the calendar. It informs, and never refuses an order."""
    local = moment.astimezone(ISTANBUL)
    steps = timetable_on(local.date(), timetable, calendar)
    begun = [phase for start, phase in steps if start <= local.time()]
    return begun[-1] if begun else Phase.CLOSED


def scheduled_end(day: Timetable, phase: Phase, moment: datetime) -> datetime | None:
    """When the phase ends by one day's timetable, or None if that has another at `moment`."""
    local = moment.astimezone(ISTANBUL)
    begun = [one for start, one in day if start <= local.time()]
    if not begun or begun[-1] is not phase:
        return None
    end = next((start for start, one in day[len(begun) :] if one is not phase), None)
    return None if end is None else datetime.combine(local.date(), end, ISTANBUL)
