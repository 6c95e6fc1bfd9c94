"""The stored form of a tape: its trades, totals and bars."""

from collections import deque
from collections.abc import Iterable
from datetime import datetime
from functools import partial
from typing import Any, Protocol

import msgspec
from msgspec.structs import astuple, replace

from tui.core.decimals import AS_DECIMAL
from tui.domain.market.bars import Bar, BarSeries
from tui.domain.market.stored import Stored, local, restored, taken
from tui.domain.market.tape import RECENT_TRADES, MemberTrades, Tape, Volume
from tui.domain.market.trade_spill import Block, Fetch, SpilledTrades
from tui.domain.market.trades import Trade
from tui.domain.orders.order import Side
from tui.marketdata.snapshot.deferred import DeferredTrades


class Shelf(Protocol):
    """Keeps spilled blocks of trades outside a snapshot, so that several can share them."""

    def put(self, block: Block) -> int:
        """Return a reference to the block's bytes, which never change."""

    def get(self, reference: int) -> Fetch: ...


_Columns = tuple[
    list[int], list[str | None], list[datetime | None], list[str], list[int], list[Side | None],
    list[str | None], list[str | None], list[bool], list[bool], list[bool], list[bool], list[bool],
    list[str], list[bool],
]  # fmt: skip
"""Each field of `Trade`. Columns are converted without a Python call for each trade."""
_COLUMNS = msgspec.msgpack.Decoder(_Columns)
_TIME, _PRICE, _BUYER, _SELLER, _FEED = map(
    Trade.__struct_fields__.index, ("time", "price", "buyer", "seller", "feed")
)


class _Block(Stored):
    first: int
    last: int
    largest: int
    revisions: int
    content: bytes | int
    """The bytes themselves, or their reference on a shelf."""


class _Spilled(Stored):
    blocks: list[_Block]
    _revised: dict[int, Trade]
    _cancelled_ids: dict[str, int]


class _Candles(Stored):
    _packed: bytearray
    _start: datetime
    _end: datetime
    newest: Bar | None
    revisions: int


class StoredTape(Stored):
    """A `Tape`."""

    recent: bytes
    """Its `_Columns`, or nothing."""
    spilled: _Spilled
    _at_price: list[tuple[str, int, int, int]]
    _members: dict[str, MemberTrades]
    _candles: _Candles
    since: datetime | None
    first: Trade | None
    count: int
    newest: int
    day_began_at: int
    revisions: int
    gap: bool
    gaps: int
    _usual_size: float


def store_tape(tape: Tape, shelf: Shelf | None) -> StoredTape | None:
    """Return the stored form, or None for a tape that was never used."""
    if not (tape.newest or tape.revisions or tape.gap or tape.candles.revisions):
        return None
    blocks = [taken(_Block, one, content=_content(one, shelf)) for one in tape.spilled.blocks]
    return taken(
        StoredTape,
        tape,
        recent=msgspec.msgpack.encode(_columns(tape.recent)) if tape.recent else b"",
        spilled=taken(_Spilled, tape.spilled, blocks=blocks),
        _at_price=[(str(price), *astuple(volume)) for price, volume in tape.at_price.items()],
        _members=tape.members,
        _candles=taken(_Candles, tape.candles),
    )


def restore_tape(tape: Tape, stored: StoredTape, shelf: Shelf | None) -> None:
    """Fill a new tape. With a `shelf`, its recent trades too are read only when needed."""
    if stored.recent:
        read = partial(_trades, stored.recent)
        tape.recent = read() if shelf is None else DeferredTrades(read)
    _restore_spilled(tape.spilled, stored.spilled, shelf)
    restored(
        tape,
        stored,
        recent=tape.recent,
        spilled=tape.spilled,
        _at_price={AS_DECIMAL[price]: Volume(*lots) for price, *lots in stored._at_price},
        _candles=restored(BarSeries(), stored._candles),
        first=stored.first and local_trade(stored.first),
    )


def local_trade(trade: Trade) -> Trade:
    return replace(trade, time=local(trade.time))


def _content(block: Block, shelf: Shelf | None) -> bytes | int:
    if shelf is not None:
        return shelf.put(block)
    if (data := block.fetch()) is None:
        raise ValueError("earlier trades cannot be read")
    return data


def _restore_spilled(spilled: SpilledTrades, stored: _Spilled, shelf: Shelf | None) -> None:
    blocks = []
    for one in stored.blocks:
        if isinstance(one.content, bytes):
            fetch = spilled._spill_store.put(one.content) if spilled._spill_store else None
        else:
            fetch = None if shelf is None else shelf.get(one.content)
        if fetch is None:
            raise ValueError("there is no room for earlier trades")
        blocks.append(Block(one.first, one.last, one.largest, fetch, revisions=one.revisions))
    revised = {number: local_trade(trade) for number, trade in stored._revised.items()}
    restored(spilled, stored, blocks=blocks, _revised=revised)


def _columns(trades: Iterable[Trade]) -> list[Any]:
    columns: list[Any] = list(zip(*map(astuple, trades), strict=True))
    columns[_PRICE] = list(map(str, columns[_PRICE]))
    return columns


def _trades(stored: bytes) -> deque[Trade]:
    columns: list[Any] = list(_COLUMNS.decode(stored))
    if len(set(map(len, columns))) != 1:
        raise ValueError("the trades' columns differ in length")
    columns[_TIME] = map(local, columns[_TIME])
    columns[_PRICE] = map(AS_DECIMAL.__getitem__, columns[_PRICE])
    # Decoding makes a new string of each name, and the trades should share them.
    names: dict[str | None, str | None] = {}
    for place in (_BUYER, _SELLER, _FEED):
        columns[place] = map(names.setdefault, columns[place], columns[place])
    return deque(map(Trade, *columns), maxlen=RECENT_TRADES)
