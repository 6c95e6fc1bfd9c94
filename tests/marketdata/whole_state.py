"""Every attribute of a market or a decoder, found by reflection, in a form that can be compared.

It shares no list of fields with the snapshot, so an attribute that a snapshot forgets shows up.
"""

from array import array
from collections import deque
from collections.abc import Mapping
from datetime import date, datetime, time
from decimal import Decimal
from enum import Enum

import msgspec

from tui.adapters.tip.codec.decoder import Decoder
from tui.domain.market.book_levels import BookSides
from tui.domain.market.lazy import Lazy
from tui.domain.market.tape import Tape
from tui.domain.market.trade_spill import Block
from tui.domain.market.trades import SeenIds, Trade
from tui.marketdata.feeds.feed_state import Feed, InstrumentFeedState
from tui.marketdata.large_trades import LargeTrade

# This machine's clock and what is measured by it, caches, and wiring.
NOT_STATE = frozenset({
    "_clock", "_received_at", "_least_delay", "_last_delay", "lag", "delay", "_built",
    "_spill_store", "_fast_readers", "_fill", "counted",
})  # fmt: skip


def attributes(value):
    slots = (name for kind in type(value).__mro__ for name in getattr(kind, "__slots__", ()))
    return sorted({*slots, *getattr(value, "__dict__", ())})


def plain(value, skip=NOT_STATE, zones=True):
    def again(one):
        return plain(one, skip, zones and not isinstance(value, SeenIds))

    match value:
        case None | bool() | int() | str() | bytes() | Enum():
            return value
        case datetime():
            return value.isoformat() if zones else value.timestamp()
        case float() | Decimal() | date() | time() | bytearray() | array():
            return repr(value)
        case Lazy():
            return again(value.read())
        case BookSides():
            return [[(row, again(level)) for row, level in side.items()] for side in value.read()]
        case Block():
            trades = msgspec.msgpack.decode(value.fetch(), type=list[Trade])
            return value.first, value.last, value.largest, value.revisions, again(trades)
        case LargeTrade():
            return value.serial, value.instrument.key, again(value.trade)
        case Mapping():
            return {repr(key): again(one) for key, one in value.items()}
        case set() | frozenset():
            return sorted(map(repr, value))
        case list() | tuple() | deque():
            return list(map(again, value))
        case InstrumentFeedState():
            _parsed = value.figures
        case Tape():
            _counted = value.candles
    found = {name: getattr(value, name) for name in attributes(value) if name not in skip}
    return type(value).__name__, {
        name: one.name if isinstance(one, Feed) else again(one) for name, one in found.items()
    }


def whole_state(market, decoder: Decoder | None = None, *, without=()):
    skip = NOT_STATE | set(without)
    parts = {
        **{repr(one.key): one for one in market.instrument_index},
        **{f"feed {feed.name}": feed for feed in market.feeds()},
        "order": list(market.instrument_index.by_key),
        "news": list(market.news.items.values()),
        "large": market.large_trades,
        "phases": market._phases,
        "day": market._ingestor._day,
        "decoder": decoder,
    }
    return {name: plain(part, skip) for name, part in parts.items()}


def differences(ours, theirs, path=""):
    """Where two states differ. Comparing them whole would print megabytes."""
    if ours == theirs:
        return []
    if isinstance(ours, dict) and isinstance(theirs, dict):
        pairs = [(key, ours.get(key, "absent"), theirs.get(key, "absent")) for key in ours | theirs]
    elif isinstance(ours, list | tuple) and type(theirs) is type(ours) and len(ours) == len(theirs):
        pairs = zip(range(len(ours)), ours, theirs, strict=True)
    else:
        return [f"{path}: {ours!r:.200} != {theirs!r:.200}"]
    return [line for key, *both in pairs for line in differences(*both, f"{path}/{key}")][:8]
