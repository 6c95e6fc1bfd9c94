"""The stored form of a feed as a whole: its clock and its reference data."""

from collections import Counter
from datetime import date, datetime, time
from decimal import Decimal

from tui.domain.market.exchange_events import IndexJoined
from tui.domain.market.stored import Stored, local, restored, taken
from tui.domain.reference.exchange_rules import ISTANBUL
from tui.domain.reference.instruments import InstrumentId
from tui.domain.reference.tick_sizes import TickTable
from tui.domain.reference.trading_states import StateUpdate
from tui.marketdata.feeds.feed_state import Feed
from tui.marketdata.feeds.reference_data import Group, ReferenceData


class _Clock(Stored):
    _moment: datetime | None
    long_ago: datetime
    _outliers: list[datetime]
    day: date | None


class _States(Stored):
    _markets: dict[str, StateUpdate]
    _resets: dict[str, int]
    _own: dict[InstrumentId, StateUpdate]
    _sequence: int


class _Calendars(Stored):
    _days: dict[str, dict[date, str | None]]
    _count: int


class _ReferenceData(Stored):
    names: dict[str, str]
    ticks: dict[str, list[tuple[Decimal, Decimal]]]
    groups: dict[tuple[str, str], Group]
    indices: dict[InstrumentId, dict[InstrumentId, IndexJoined]]
    states: _States
    timetables: dict[str, dict[time, int]]
    shares_by_market: dict[str, int]
    _calendars: _Calendars
    _memberships: int


class StoredFeed(Stored):
    """A `Feed`. Its lag and delay are left out: they compare it with this machine's clock."""

    name: str
    clock: _Clock
    day: date | None
    complete: bool
    on_request: bool
    whole_day: bool
    replaying: bool
    delayed: set[InstrumentId]
    silent: set[InstrumentId]
    interrupted: set[InstrumentId]
    reference_data: _ReferenceData


def store_feed(feed: Feed) -> StoredFeed:
    data = feed.reference_data
    ticks = {name: list(zip(t._starts, t._steps, strict=True)) for name, t in data.ticks.items()}
    stored = taken(
        _ReferenceData,
        data,
        ticks=ticks,
        states=taken(_States, data.states),
        shares_by_market=dict(data.shares_by_market),
        _calendars=taken(_Calendars, data._calendars),
    )
    return taken(StoredFeed, feed, clock=taken(_Clock, feed.clock), reference_data=stored)


def restore_feed(feed: Feed, stored: StoredFeed) -> None:
    """Fill a feed. Its clock goes on from its last stamp, as if that had just arrived."""
    clock = feed.clock
    outliers = [moment.astimezone(ISTANBUL) for moment in stored.clock._outliers]
    restored(clock, stored.clock, _outliers=outliers)
    clock._received_at = clock._clock.monotonic()
    clock.forget_lag()
    restored(feed, stored, clock=clock, reference_data=_read_reference_data(stored.reference_data))
    feed.delay.on_clock_moved(replaying=True)


def _read_reference_data(stored: _ReferenceData) -> ReferenceData:
    data = ReferenceData()
    # The calendars hold this same dict.
    data.names.update(stored.names)
    states = stored.states
    markets = {market: _local_update(one) for market, one in states._markets.items()}
    own = {key: _local_update(one) for key, one in states._own.items()}
    return restored(
        data,
        stored,
        names=data.names,
        ticks={name: TickTable(*bands) for name, bands in stored.ticks.items()},
        states=restored(data.states, states, _markets=markets, _own=own),
        shares_by_market=Counter(stored.shares_by_market),
        _calendars=restored(data._calendars, stored._calendars),
    )


def _local_update(update: StateUpdate) -> StateUpdate:
    return update._replace(breaker_since=local(update.breaker_since))
