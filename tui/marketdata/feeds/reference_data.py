"""What one feed says of the exchange itself: its markets, tick tables, sectors and indices."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, time
from decimal import Decimal

from msgspec.structs import replace

from tui.domain.market.exchange_events import (
    DayAnnounced,
    ExchangeEvent,
    GroupDefined,
    GroupJoined,
    IndexJoined,
    ListCounted,
    MarketState,
    Named,
    StateScheduled,
    TicksDefined,
)
from tui.domain.reference.calendar import Calendar
from tui.domain.reference.instruments import InstrumentId
from tui.domain.reference.tick_sizes import TickTable
from tui.domain.reference.trading_states import States
from tui.marketdata.feeds.feed_calendar import FeedCalendars

MAX_NAMES = 100_000
MAX_GROUPS = 2000
MAX_MEMBERSHIPS = 500_000


@dataclass(slots=True)
class Group:
    """A sector or a list, with its members."""

    definition: GroupDefined | None = None
    members: set[InstrumentId] = field(default_factory=set)
    totals: dict[str, Decimal] = field(default_factory=dict)


class ReferenceData:
    """One feed's reference data, bounded so that a faulty feed cannot exhaust memory."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}
        self.ticks: dict[str, TickTable] = {}
        self.groups: dict[tuple[str, str], Group] = {}
        self.indices: dict[InstrumentId, dict[InstrumentId, IndexJoined]] = {}
        self.states = States()
        self.timetables: dict[str, dict[time, int]] = {}
        """By reference, today's state codes by the times at which they start."""
        self.shares_by_market: Counter[str] = Counter()
        self._calendars = FeedCalendars(self.names)
        self._memberships = 0

    def share_market_state(self) -> int | None:
        """Return the state code of the market that lists the most shares."""
        largest = self.shares_by_market.most_common(1)
        return self.states.of_market(largest[0][0]) if largest else None

    def share_market_breaker_since(self) -> datetime | None:
        largest = self.shares_by_market.most_common(1)
        return self.states.breaker_since(None, largest[0][0]) if largest else None

    def calendar(self, market: str | None = None) -> Calendar | None:
        """Return the market's announced calendar, or else that of the main share market."""
        if own := self._calendars.of(market):
            return own
        shares = self.shares_by_market
        return self._calendars.of(max(shares, key=shares.__getitem__)) if shares else None

    def apply(self, event: ExchangeEvent, now: datetime | None = None) -> None:
        match event:
            case MarketState():
                self.states.set_market(event.reference, event.code, now)
            case StateScheduled() if len(self.timetables) < MAX_GROUPS:
                self.timetables.setdefault(event.reference, {})[event.start] = event.code
            case Named() if len(self.names) < MAX_NAMES:
                self.names[event.reference] = event.text
                self._calendars.names_changed()
            case DayAnnounced():
                self._calendars.announce(event)
            case TicksDefined():
                self.ticks[event.reference] = event.ticks
            case GroupDefined():
                self._group(event.kind, event.id).definition = event
            case GroupJoined() if self._memberships < MAX_MEMBERSHIPS:
                members = self._group(event.kind, event.id).members
                self._memberships += event.member not in members
                members.add(event.member)
            case ListCounted():
                group = self._group("list", event.id)
                group.totals = {} if event.totals is None else group.totals | event.totals
            case IndexJoined() if self._memberships < MAX_MEMBERSHIPS:
                self._join_index(event)

    def _group(self, kind: str, group_id: str) -> Group:
        group = self.groups.get((kind, group_id)) or Group()
        if len(self.groups) < MAX_GROUPS:
            self.groups[kind, group_id] = group
        return group

    def _join_index(self, event: IndexJoined) -> None:
        members = self.indices.setdefault(event.index, {})
        if old := members.get(event.member):
            names = ("weight", "free_float", "market_value")
            kept = {name: getattr(old, name) for name in names if getattr(event, name) is None}
            event = replace(event, **kept)
        self._memberships += old is None
        members[event.member] = event
