"""The basic data that instruments point to: markets, ticks, members, calendars and groups."""

from collections.abc import Callable
from datetime import time
from decimal import Decimal
from itertools import product

from tui.adapters.tip.codec import values
from tui.adapters.tip.codec.context import Context, require_room
from tui.adapters.tip.codec.grammar import BadMessageError, Fields
from tui.adapters.tip.codec.values import identifier, optional
from tui.core.text import _
from tui.domain.market.events import Defined, FeedTime, MarketEvent
from tui.domain.market.exchange_events import (
    DayAnnounced,
    GroupDefined,
    GroupJoined,
    Named,
    StateScheduled,
    TicksDefined,
)
from tui.domain.reference.tick_sizes import TickTable
from tui.domain.reference.trading_states import STATES

Reader = Callable[[Context, Fields], list[MarketEvent]]

MAX_TICK_BANDS = 100
MAX_CALENDAR_ENTRIES = 400
FINEST_TICK = Decimal("1e-9")
NOTE_CODES, TRADE_TYPES, DAY_TYPES, SEGMENTS, SESSIONS = _LOOKUP_TABLES = "2", "3", "5", "6", "7"


def _name(fields: Fields) -> str:
    return optional(fields, "NAm", values.text) or optional(fields, "SYm", values.text) or ""


def business_date(context: Context, fields: Fields) -> list[MarketEvent]:
    day = values.day(fields["Dt"])
    if day is None:
        raise BadMessageError
    context.set_day(day)
    return [FeedTime(day)]


def end_of_basic_data(context: Context, fields: Fields) -> list[MarketEvent]:
    context.basic_data_ended = True
    return []


def source(context: Context, fields: Fields) -> list[MarketEvent]:
    return [Named(f"source:{identifier(fields['i'])}", _name(fields))]


def exchange(context: Context, fields: Fields) -> list[MarketEvent]:
    require_room(context.entries)
    context.entries[f"exchange:{identifier(fields['i'])}"] = _name(fields)
    return []


def market(context: Context, fields: Fields) -> list[MarketEvent]:
    market_id = identifier(fields["i"])
    require_room(context.markets)
    context.markets.add(market_id)
    events: list[MarketEvent] = [Named(f"market:{market_id}", _name(fields))]
    if owner := context.entries.get(f"exchange:{fields.get('Ex')}"):
        events.append(Named(f"exchange-of:{market_id}", owner))
    return events


def participant(context: Context, fields: Fields) -> list[MarketEvent]:
    require_room(context.members)
    if code := optional(fields, "SYm", values.label):
        context.members[identifier(fields["i"])] = code
    return []


def issuer(context: Context, fields: Fields) -> list[MarketEvent]:
    issuer_id = identifier(fields["i"])
    require_room(context.issuers)
    context.issuers[issuer_id] = values.label(fields.get("SYm", "")) or _name(fields)
    return [Named(f"issuer:{issuer_id}", _name(fields))]


def table_entry(context: Context, fields: Fields) -> list[MarketEvent]:
    """Read a lookup table's row. One that names no known table is entered in all of them."""
    require_room(context.entries)
    name = _name(fields)
    tables = [table for table in _LOOKUP_TABLES if table == fields.get("TEt")] or _LOOKUP_TABLES
    words = {values.label(fields.get(tag, "")) or "" for tag in ("i", "SYm")} - {""}
    events: list[MarketEvent] = []
    for table, word in product(tables, words):
        entry = f"{table}:{word}"
        context.entries[entry] = name if context.entries.get(entry, name) == name else None
        events.append(Named(f"entry:{entry}", context.entries[entry] or word))
    return events


def tick_table(context: Context, fields: Fields) -> list[MarketEvent]:
    table = identifier(fields["i"])
    require_room(context.tick_tables)
    if table in context.tick_tables:
        context.tick_bands.pop(table, None)
    context.tick_tables.add(table)
    return [Named(f"ticks:{table}", _name(fields) or table)]


def tick_entry(context: Context, fields: Fields) -> list[MarketEvent]:
    table = identifier(fields["i"])
    tick = values.price_or_zero(fields["TSz"])
    start = optional(fields, "PFr", values.signed) or Decimal(0)
    if tick < FINEST_TICK:
        raise BadMessageError
    require_room(context.tick_bands)
    bands = context.tick_bands.setdefault(table, {})
    require_room(bands, MAX_TICK_BANDS)
    bands[start] = tick
    return [TicksDefined(f"ticks:{table}", TickTable(*sorted(bands.items())))]


def _noted(context: Context, reference: str, when: time, text: str) -> list[str]:
    require_room(context.calendars)
    calendar = context.calendars.setdefault(reference, {})
    require_room(calendar, MAX_CALENDAR_ENTRIES)
    calendar[when] = text
    return sorted(calendar.values())


def trading_scheme(context: Context, fields: Fields) -> list[MarketEvent]:
    start = values.time_of_day(fields["St"])
    state = values.count(fields["Ms"])
    day = optional(fields, "Dt", values.day)
    if day and context.day and day != context.day:
        return []
    reference = f"timetable:{values.label(fields['TRId'])}"
    title = _(STATES[state][1]) if state in STATES else state
    lines = _noted(context, reference, start, f"{start:%H:%M} {title}")
    named = Named(reference, values.text(", ".join(lines)) or "")
    return [named, StateScheduled(reference, start, state)]


def non_trading_day(context: Context, fields: Fields) -> list[MarketEvent]:
    market_id = identifier(fields["i"])
    day = values.day(fields["Dt"])
    if day is None or (context.day and day < context.day):
        return []
    word = optional(fields, "TDt", values.label)
    return [DayAnnounced(f"market:{market_id}", day, word and f"entry:{DAY_TYPES}:{word}")]


def group(kind: str) -> Reader:
    """Return the reader for the definition of a sector or a list."""

    def read(context: Context, fields: Fields) -> list[MarketEvent]:
        group_id = identifier(fields["i"])
        code = optional(fields, "SYm", values.label)
        name = _name(fields) or group_id
        parent = optional(fields, "PAi", identifier)
        return [GroupDefined(kind, group_id, name, code, parent), Named(f"{kind}:{group_id}", name)]

    return read


def group_member(kind: str, tag: str, figure: str) -> Reader:
    """Return the reader for an instrument's membership of a sector or a list."""

    def read(context: Context, fields: Fields) -> list[MarketEvent]:
        group_id = identifier(fields[tag])
        member = context.listing(fields, "IDo")
        return [
            GroupJoined(kind, group_id, member.key),
            Defined(member.key, member.kind, references={figure: f"{kind}:{group_id}"}),
        ]

    return read
