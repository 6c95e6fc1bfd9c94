"""Distances such as `sl 2%` and `tp 10t`, turned into prices."""

from decimal import Decimal

from tui.domain.orders.preview import RefusalError
from tui.domain.orders.reasons import Reason
from tui.domain.orders.request import RequestedPrice
from tui.domain.orders.triggers import Distance
from tui.domain.reference.instruments import InstrumentSnapshot
from tui.domain.reference.tick_sizes import TickTable
from tui.trading.entry.resolve import required_ticks, resolve_price


def trigger_price(
    wanted: RequestedPrice | Distance,
    start: Decimal | None,
    snapshot: InstrumentSnapshot,
    *,
    falls: bool,
) -> Decimal:
    """Return the price typed, or the one at that distance below or above `start`."""
    if not isinstance(wanted, Distance):
        return resolve_price(wanted, snapshot)
    start = _required_start(start, snapshot)
    return at_distance(wanted, start, required_ticks(snapshot), falls=falls)


def _required_start(start: Decimal | None, snapshot: InstrumentSnapshot) -> Decimal:
    if not start:
        reason = Reason(
            "distance_without_price",
            "There is no price of {symbol} to measure from. Type the price as a number.",
        )
        raise RefusalError(reason.bind(symbol=snapshot.symbol))
    return start


def at_distance(distance: Distance, start: Decimal, ticks: TickTable, *, falls: bool) -> Decimal:
    """Round towards `start`, so that a stop risks no more than was typed, but keep a tick away."""
    away = start * distance.percent / 100
    if distance.ticks:
        price = ticks.move(start, -distance.ticks if falls else distance.ticks)
    elif falls:
        price = min(ticks.ceil(start - away), ticks.below(start))
    else:
        price = max(ticks.floor(start + away), ticks.above(start))
    if price <= 0:
        raise RefusalError(Reason("no_price_below", "There is no lower price than this one."))
    return price
