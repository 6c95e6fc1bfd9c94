"""The average price to expect from an order that takes more than the best price in the book."""

import asyncio
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal

from msgspec.structs import replace

from tui.domain.market.book_levels import Level
from tui.domain.orders.order import AUCTION_DURATIONS, OrderSpec, OrderType
from tui.domain.orders.preview import Preview, Sweep
from tui.domain.orders.reasons import Reason
from tui.domain.orders.triggers import TriggerKind
from tui.marketdata.feeds.feed_state import InstrumentFeedState
from tui.marketdata.instrument import Instrument
from tui.state.accounts import Account
from tui.state.store import Store
from tui.trading.emulation import phases

BOOK_WAIT = 1.0
"""Seconds that a confirmation waits for a book that has to be asked for."""
_SECONDS_BETWEEN_LOOKS = 0.02
_NO_DEPTH = Reason(
    "sweep_unknown",
    "It takes more than the best price. No depth has come, so its average is not known.",
)


def sweep_of(terms: OrderSpec, levels: Iterable[Level]) -> Sweep | None:
    """Walk the other side's levels, best first. None if the order meets fewer than two."""
    taken: list[tuple[Decimal, int]] = []
    left = terms.quantity
    for level in levels:
        if left <= 0 or (terms.price and (level.price - terms.price) * terms.side.sign > 0):
            break
        if level.quantity is None:
            return None
        if level.price > 0 and level.quantity:
            taken.append((level.price, min(level.quantity, left)))
            left -= taken[-1][1]
    if len(taken) < 2:
        return None
    lots = terms.quantity - left
    return Sweep(lots, sum(price * size for price, size in taken) / Decimal(lots), taken[-1][0])


async def with_sweep(store: Store, account: Account, preview: Preview, seconds: float) -> Preview:
    """Add the sweep to the preview of an order that trades now, waiting so long for the book."""
    terms = preview.terms
    is_held = preview.algo or (preview.hold and preview.hold.role is not TriggerKind.FLATTEN)
    # A market-to-limit order takes the best price alone.
    if is_held or terms.type is OrderType.MARKET_TO_LIMIT or terms.duration in AUCTION_DURATIONS:
        return preview
    instrument = store.market.find(terms.symbol)
    snapshot = store.market.snapshot(terms.symbol, allow_delay=not account.live)
    if instrument is None or snapshot.stale or not phases.is_continuous(snapshot):
        return preview
    amended = account.orders.get(preview.amends or "")
    terms = replace(terms, quantity=terms.quantity - (amended.filled if amended else 0))
    if seconds and not _has_book(instrument) and _may_sweep(terms, instrument.primary):
        await _fetch_book(store, instrument, seconds)
        if not _has_book(instrument) and instrument.primary.lots_at_best(terms.side.opposite):
            return replace(preview, notes=(*preview.notes, _NO_DEPTH))
    if not _has_book(instrument):
        return preview
    levels = instrument.primary.book.levels(terms.side.opposite)
    return replace(preview, sweep=sweep_of(terms, levels))


def _has_book(instrument: Instrument) -> bool:
    """Whether the book can be walked. One that came a slot at a time may lack any level."""
    primary = instrument.primary
    book = primary.book
    is_damaged = primary.book_is_partial or book.is_disordered() or book.is_crossed()
    return book.is_current and not is_damaged


def _may_sweep(terms: OrderSpec, primary: InstrumentFeedState) -> bool:
    """Whether the order reaches past the best price, by the quote alone."""
    best = primary.best(terms.side.opposite)
    if best is None or (terms.price and (terms.price - best) * terms.side.sign <= 0):
        return False
    return terms.quantity > (primary.lots_at_best(terms.side.opposite) or 0)


async def _fetch_book(store: Store, instrument: Instrument, seconds: float) -> None:
    release = store.market.want_book(instrument.code)
    try:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not _has_book(instrument):
                    await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
    finally:
        release()
