"""When an auction or a circuit breaker should end. Both are worked out only when asked for."""

from datetime import datetime, timedelta
from typing import NamedTuple

from tui.domain.reference.exchange_rules import (
    BREAKER_COLLECTS,
    BREAKER_MATCHES,
    MARKET_BREAKER_HALTS_OTHERS,
    MARKET_BREAKER_HALTS_SHARES,
    Phase,
    Timetable,
    scheduled_end,
    timetable_on,
)
from tui.domain.reference.instruments import Kind
from tui.domain.reference.trading_states import BREAKERS, MARKET_WIDE_BREAKERS, STATES
from tui.marketdata.instrument import Instrument
from tui.marketdata.market import Market
from tui.marketdata.sessions import State, timetable_of

# The boards that trade only in auctions: the watchlist market and the pre-market platform.
_SINGLE_PRICE_BOARDS = ("IZL", "POIP")


class Breaker(NamedTuple):
    """A circuit breaker in force."""

    since: datetime | None
    """None if it began before the feed could tell."""
    collects_for: timedelta
    matches_for: timedelta
    market_wide: bool = False
    inferred: bool = False
    """No feed says so: an equilibrium price appeared during continuous trading."""

    @property
    def matches_at(self) -> datetime | None:
        return self.since and self.since + self.collects_for

    @property
    def ends_at(self) -> datetime | None:
        return self.since and self.since + self.collects_for + self.matches_for


def market_wide_breaker(since: datetime | None, kind: Kind | None = Kind.SHARE) -> Breaker:
    halt = MARKET_BREAKER_HALTS_SHARES if kind is Kind.SHARE else MARKET_BREAKER_HALTS_OTHERS
    return Breaker(since, halt, timedelta(0), market_wide=True)


def breaker_of(instrument: Instrument, state: State) -> Breaker | None:
    """Return the instrument's circuit breaker, from its collection until its match has ended."""
    if state.code in MARKET_WIDE_BREAKERS:
        return market_wide_breaker(state.breaker_since, instrument.kind)
    if state.code in BREAKERS or state.breaker_since:
        return Breaker(state.breaker_since, BREAKER_COLLECTS, BREAKER_MATCHES)
    since = instrument.primary.auction_since
    if state.code is not None or state.phase is not Phase.AUCTION or since is None:
        return None
    if instrument.reported("board") in _SINGLE_PRICE_BOARDS:
        return None
    timetable = timetable_of(instrument) or ()
    day = timetable_on(since.date(), timetable, instrument.calendar)
    if scheduled_end(day, Phase.CONTINUOUS, since) is None:
        return None
    return Breaker(since, BREAKER_COLLECTS, BREAKER_MATCHES, inferred=True)


def seconds_left(market: Market, instrument: Instrument, state: State) -> int | None:
    """Return the seconds until an auction's phase should end. None if unknown or overdue."""
    now = market.time_of(instrument)
    if now is None or state.phase is None:
        return None
    if breaker := breaker_of(instrument, state):
        end = breaker.ends_at if state.phase is Phase.UNCROSSING else breaker.matches_at
    else:
        published = timetable_on(now.date(), timetable_of(instrument) or (), instrument.calendar)
        ends = (scheduled_end(day, state.phase, now) for day in (_announced(instrument), published))
        end = next(filter(None, ends), None)
    if end is None or end < now:
        return None
    return int((end - now.replace(microsecond=0)).total_seconds())


def _announced(instrument: Instrument) -> Timetable:
    """Today's timetable as a feed gave it, which alone has the times of single-price auctions."""
    for feed_state in instrument.feed_states.values():
        timetables = feed_state.feed.reference_data.timetables
        if codes := timetables.get(feed_state.references.get("timetable", "")):
            return tuple(
                (start, STATES[code][0] if code in STATES else Phase.BREAK)
                for start, code in sorted(codes.items())
            )
    return ()
