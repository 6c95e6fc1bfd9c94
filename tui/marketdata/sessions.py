"""The trading phase: a feed's own word, or else the timetable, corrected by what is seen."""

from datetime import datetime, timedelta
from typing import NamedTuple

from tui.core.text import _, capitalised
from tui.domain.reference.calendar import Calendar
from tui.domain.reference.exchange_rules import (
    EVENING_UNDERLYINGS,
    SHARE_DAY,
    VIOP_DAY,
    VIOP_DAY_AND_EVENING,
    WARRANT_DAY,
    Phase,
    Timetable,
    scheduled_phase,
)
from tui.domain.reference.instruments import BIST, INDEX, VIOP, Kind
from tui.domain.reference.trading_states import STATES, STATUS_PHASES
from tui.marketdata.feeds.feed_state import InstrumentFeedState
from tui.marketdata.instrument import Instrument

RECENTLY = timedelta(minutes=2)
_WITHOUT_TRADES = frozenset({Phase.CLOSED, Phase.OPENING_AUCTION, Phase.CLOSING_AUCTION})
_AUCTIONS = frozenset({Phase.OPENING_AUCTION, Phase.CLOSING_AUCTION, Phase.UNCROSSING})


class State(NamedTuple):
    """An instrument's trading state. `reported` means that a healthy feed gave the phase."""

    phase: Phase | None
    reported: bool = False
    code: int | None = None
    title: str | None = None
    breaker_since: datetime | None = None
    """When the circuit breaker began that a feed reports, until its match has ended."""


def told_by(
    feed_state: InstrumentFeedState, instrument: Instrument, *, healthy: bool
) -> State | None:
    """Return the state that a feed reports, or None. A reset or an unknown code has no phase."""
    code = feed_state.state(instrument.key)
    status = str(feed_state.figures.get("status"))
    if status in STATUS_PHASES:
        return State(STATUS_PHASES[status], healthy, code, capitalised(_(status)))
    if code in STATES:
        phase, title = STATES[code]
        since = None
        if phase is not Phase.CONTINUOUS:
            market = feed_state.references.get("market_name", "")
            since = feed_state.feed.reference_data.states.breaker_since(instrument.key, market)
        return State(phase, healthy, code, _(title), since)
    return None if code is None else State(None, code=code)


class Phases:
    """Infers the phase where no feed reports one: by the timetable, auctions and trades."""

    def __init__(self) -> None:
        self.traded_at: dict[str, datetime] = {}
        """The time of each market's latest ordinary trade."""

    def of_share_market(self, now: datetime, calendar: Calendar) -> Phase:
        trading = _trades_out_of_hours(SHARE_DAY, self.traded_at.get(BIST), now, calendar)
        return Phase.CONTINUOUS if trading else scheduled_phase(SHARE_DAY, now, calendar)

    def of(self, instrument: Instrument, now: datetime) -> Phase | None:
        timetable = timetable_of(instrument)
        if timetable is None:
            return None
        scheduled = scheduled_phase(timetable, now, instrument.calendar)
        if instrument.primary.in_auction:
            return scheduled if scheduled in _AUCTIONS else Phase.AUCTION
        if scheduled in _WITHOUT_TRADES and self._is_trading(instrument, timetable, now):
            return Phase.CONTINUOUS
        return scheduled

    def _is_trading(self, instrument: Instrument, timetable: Timetable, now: datetime) -> bool:
        calendar = instrument.calendar
        recent = instrument.tape.recent
        own = recent[-1].time if recent and recent[-1].is_in_sequence else None
        viop = self.traded_at.get(VIOP) if instrument.key[0] == VIOP else None
        return (
            _trades_out_of_hours(SHARE_DAY, self.traded_at.get(BIST), now, calendar)
            or _trades_out_of_hours(VIOP_DAY_AND_EVENING, viop, now, calendar)
            or _trades_out_of_hours(timetable, own, now, calendar)
        )


def _trades_out_of_hours(
    timetable: Timetable, traded_at: datetime | None, now: datetime, calendar: Calendar
) -> bool:
    """Whether recent trades show a market to be open when its timetable says otherwise.

    The last trade before the close is recent too, but it was on time and proves nothing."""
    return (
        traded_at is not None
        and abs(now - traded_at) <= RECENTLY
        and scheduled_phase(timetable, traded_at, calendar) in _WITHOUT_TRADES
        and scheduled_phase(timetable, now, calendar) in _WITHOUT_TRADES
    )


def timetable_of(instrument: Instrument) -> Timetable | None:
    market = instrument.key[0]
    contract = instrument.contract
    if market == VIOP:
        future = contract.underlying if contract and contract.kind is Kind.FUTURE else None
        return VIOP_DAY_AND_EVENING if future in EVENING_UNDERLYINGS else VIOP_DAY
    if instrument.kind is Kind.WARRANT:
        return WARRANT_DAY
    return SHARE_DAY if market in (BIST, INDEX) else None
