"""A snapshot: all that feeds have told a market, as bytes from which a new market can go on.

It is a signature and then parts, each with its length and checksum: a heading, the instruments a
few at a time, and the rest. It is a cache, so one of another version is refused, never migrated.
Links, listeners and decoders are not in it.
"""

import struct
import zlib
from collections import deque
from collections.abc import Iterator
from datetime import date, datetime
from functools import partial
from io import BytesIO
from typing import BinaryIO

import msgspec

from tui import __version__
from tui.domain.market.stored import Reading, Stored, at_once, local
from tui.domain.market.trades import Trade
from tui.domain.reference.exchange_rules import ISTANBUL
from tui.domain.reference.instruments import InstrumentId, Kind
from tui.marketdata.dirty import DEFINITIONS, NEWS, STATES
from tui.marketdata.instrument import Instrument
from tui.marketdata.instrument_index import MAX_INSTRUMENTS
from tui.marketdata.large_trades import MAX_PER_RING, LargeTrade
from tui.marketdata.market import Market
from tui.marketdata.news import NewsItem
from tui.marketdata.snapshot.deferred import defer
from tui.marketdata.snapshot.feeds import StoredFeed, restore_feed, store_feed
from tui.marketdata.snapshot.instruments import StoredInstrument, define, fill, store_instrument
from tui.marketdata.snapshot.tapes import Shelf, local_trade

__all__ = [
    "Shelf", "SnapshotError", "dump", "load", "read", "read_part", "write", "write_part",
]  # fmt: skip

FORMAT = 3
"""Raise it whenever a stored form changes, or the meaning of what one holds."""
SIGNATURE = f"Tahta market {FORMAT} {__version__}\n".encode()
MAX_PART_BYTES = 256_000_000
_PREFIX = struct.Struct("<II")
_FAULTS = msgspec.MsgspecError, ValueError, LookupError, ArithmeticError, TypeError
# About a millisecond of reading. An instrument weighs as much as this many of its trades.
_PART_WEIGHT = 600
_INSTRUMENT_WEIGHT = 30


class SnapshotError(ValueError):
    """A snapshot cannot be made, is damaged, or is from another version."""


class _Rest(Stored):
    feeds: list[StoredFeed]
    day: date | None
    traded_at: dict[str, datetime]
    news: list[NewsItem]
    large_trades: list[tuple[Kind | None, int, list[tuple[int, InstrumentId, Trade]]]]
    large_serial: int


_COUNT = msgspec.msgpack.Decoder(int)
_INSTRUMENTS = msgspec.msgpack.Decoder(list[StoredInstrument])
_REST = msgspec.msgpack.Decoder(_Rest)


def dump(market: Market, shelf: Shelf | None = None) -> bytes:
    """Return a snapshot. Spilled trades are in it, unless there is a `shelf` for them."""
    file = BytesIO()
    write(market, file, shelf)
    return file.getvalue()


def load(market: Market, data: bytes, shelf: Shelf | None = None) -> None:
    """Fill a market that has no instruments yet. After a `SnapshotError` it still has none."""
    at_once(read(market, BytesIO(data), shelf))()


def write(market: Market, file: BinaryIO, shelf: Shelf | None = None) -> None:
    """Write a snapshot, as `dump` makes it. The market must not change meanwhile."""
    encode = msgspec.msgpack.encode
    file.write(SIGNATURE)
    try:
        write_part(file, encode(len(market.instrument_index.by_key)))
        for some in _in_parts(market):
            write_part(file, encode([store_instrument(one, shelf) for one in some]))
        write_part(file, encode(_rest_of(market)))
    except _FAULTS as error:
        raise SnapshotError(f"the market cannot be stored: {error}") from error


def read(market: Market, file: BinaryIO, shelf: Shelf | None = None) -> Reading:
    """Read a snapshot in short steps, and return the function that puts it in the market.

    With a `shelf`, nothing need be written, so an instrument is filled only when first used."""
    if file.read(len(SIGNATURE)) != SIGNATURE:
        raise SnapshotError("it is not a snapshot of this version")
    spill_store = market._ingestor._spill_store
    instruments: dict[InstrumentId, Instrument] = {}

    def fill_from(stored: StoredInstrument, instrument: Instrument) -> None:
        try:
            fill(instrument, stored, market.feed, spill_store, shelf)
        except _FAULTS as error:
            raise SnapshotError(f"it is damaged: {error}") from error

    try:
        count = _COUNT.decode(read_part(file))
        while len(instruments) < min(count, MAX_INSTRUMENTS):
            for stored in _INSTRUMENTS.decode(read_part(file)):
                instrument = instruments[stored.key] = Instrument.__new__(Instrument)
                define(instrument, stored)
                if shelf is None:
                    fill_from(stored, instrument)
                else:
                    defer(instrument, partial(fill_from, stored))
            yield
        rest = _REST.decode(read_part(file))
        rings = {
            (kind, size): deque(
                (LargeTrade(n, instruments[key], local_trade(one)) for n, key, one in ring),
                maxlen=MAX_PER_RING,
            )
            for kind, size, ring in rest.large_trades
        }
    except _FAULTS as error:
        raise SnapshotError(f"it is damaged: {error}") from error

    def install() -> None:
        if market.instrument_index.by_key:
            raise SnapshotError("the market already has instruments")
        _install(market, instruments, rest)
        market.large_trades._rings = rings

    return install


def write_part(file: BinaryIO, part: bytes) -> None:
    if len(part) > MAX_PART_BYTES:
        raise SnapshotError("a part is too large")
    file.write(_PREFIX.pack(len(part), zlib.crc32(part)))
    file.write(part)


def read_part(file: BinaryIO) -> bytes:
    """Read what `write_part` wrote, or raise `SnapshotError`."""
    prefix = file.read(_PREFIX.size)
    if len(prefix) == _PREFIX.size:
        size, checksum = _PREFIX.unpack(prefix)
        if size <= MAX_PART_BYTES:
            part = file.read(size)
            if len(part) == size and zlib.crc32(part) == checksum:
                return part
    raise SnapshotError("a part is cut short or fails its checksum")


def _in_parts(market: Market) -> Iterator[list[Instrument]]:
    part: list[Instrument] = []
    weight = 0
    for instrument in market.instrument_index:
        part.append(instrument)
        weight += _INSTRUMENT_WEIGHT + len(instrument.tape.recent)
        if weight >= _PART_WEIGHT:
            yield part
            part = []
            weight = 0
    if part:
        yield part


def _rest_of(market: Market) -> _Rest:
    large = market.large_trades
    return _Rest(
        [store_feed(feed) for feed in market._feeds.values()],
        market._ingestor._day,
        market._phases.traded_at,
        list(market.news.items.values()),
        [
            (kind, size, [(one.serial, one.instrument.key, one.trade) for one in ring])
            for (kind, size), ring in large._rings.items()
        ],
        large._serial,
    )


def _install(market: Market, instruments: dict[InstrumentId, Instrument], rest: _Rest) -> None:
    for stored in rest.feeds:
        restore_feed(market.feed(stored.name), stored)
    index = market.instrument_index
    for instrument in instruments.values():
        index.add(instrument)
        index.redefined(instrument)
    for item in rest.news:
        item.time = local(item.time)
        market.news.items[item.id] = item
    market._ingestor._day = rest.day
    for name, moment in rest.traded_at.items():
        market._phases.traded_at[name] = moment.astimezone(ISTANBUL)
    market.large_trades._serial = rest.large_serial
    market._dirty.update(instruments, (DEFINITIONS, STATES, NEWS))
