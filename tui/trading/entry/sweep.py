"""The average price to expect from an order that takes more than the best price in the book."""

from collections.abc import Iterable
from decimal import Decimal

from msgspec.structs import replace

from tui.domain.market.book_levels import Level
from tui.domain.orders.order import OrderSpec, OrderType, TimeInForce
from tui.domain.orders.preview import Preview, Sweep
from tui.domain.orders.triggers import TriggerKind
from tui.state.accounts import Account
from tui.state.store import Store
from tui.trading.emulation import phases

_FOR_AUCTIONS = (TimeInForce.OPENING, TimeInForce.CLOSING, TimeInForce.CROSSING)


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


def with_sweep(store: Store, account: Account, preview: Preview) -> Preview:
    """Add the sweep to the preview of an order that trades now, if a live book is at hand."""
    terms = preview.terms
    is_held = preview.algo or (preview.hold and preview.hold.role is not TriggerKind.FLATTEN)
    # A market-to-limit order takes the best price alone.
    if is_held or terms.type is OrderType.MARKET_TO_LIMIT or terms.duration in _FOR_AUCTIONS:
        return preview
    instrument = store.market.find(terms.symbol)
    snapshot = store.market.snapshot(terms.symbol, allow_delay=not account.live)
    if instrument is None or snapshot.stale or not phases.is_continuous(snapshot):
        return preview
    book = instrument.primary.book
    if not book.is_current or book.is_disordered() or book.is_crossed():
        return preview
    amended = account.orders.get(preview.amends or "")
    open_terms = replace(terms, quantity=terms.quantity - (amended.filled if amended else 0))
    return replace(preview, sweep=sweep_of(open_terms, book.levels(terms.side.opposite)))
