"""What the exchange says that is about no single instrument.

A `reference` names something that instruments point to, such as "market:288". Either may arrive
first, so they are joined only when read.
"""

from datetime import date, datetime, time
from decimal import Decimal

from msgspec import Struct

from tui.domain.reference.instruments import InstrumentId
from tui.domain.reference.tick_sizes import TickTable


class ExchangeEvent(Struct, frozen=True):
    """The base of events that concern no single instrument."""


class DayBegun(ExchangeEvent, frozen=True):
    """The feed is about to send the whole day from its start, perhaps not for the first time."""


class AnalyticsBegun(ExchangeEvent, frozen=True):
    """The feed is about to send the whole day's analytics from their start."""


class Named(ExchangeEvent, frozen=True):
    """The display name of a reference, such as a market or an issuer."""

    reference: str
    text: str


class TicksDefined(ExchangeEvent, frozen=True):
    """A tick table that instruments refer to."""

    reference: str
    ticks: TickTable


class DayAnnounced(ExchangeEvent, frozen=True):
    """A day on which a market does not trade as usual."""

    market: str
    day: date
    day_type: str | None
    """A reference whose name says whether it is a holiday or a half day."""


class StateScheduled(ExchangeEvent, frozen=True):
    """One line of today's timetable, which instruments refer to."""

    reference: str
    start: time
    code: int


class MarketState(ExchangeEvent, frozen=True):
    """A new trading state for a whole market."""

    reference: str
    code: int | None


class GroupDefined(ExchangeEvent, frozen=True):
    """The definition of a sector or a list."""

    kind: str
    """Either "sector" or "list"."""
    id: str
    name: str
    code: str | None = None
    parent: str | None = None


class GroupJoined(ExchangeEvent, frozen=True):
    """An instrument belongs to a sector or a list."""

    kind: str
    id: str
    member: InstrumentId


class ListCounted(ExchangeEvent, frozen=True):
    """The totals of a list that changed. None clears them all."""

    id: str
    totals: dict[str, Decimal] | None


class IndexJoined(ExchangeEvent, frozen=True):
    """An instrument's membership of an index. None leaves a figure as it was."""

    index: InstrumentId
    member: InstrumentId
    weight: Decimal | None = None
    free_float: Decimal | None = None
    market_value: Decimal | None = None


class NewsPart(ExchangeEvent, frozen=True):
    """One numbered part of a news item."""

    id: str
    number: int
    final: bool
    text: str
    time: datetime | None = None
    headline: str | None = None
    symbols: tuple[str, ...] = ()
    source: str | None = None
    url: str | None = None
