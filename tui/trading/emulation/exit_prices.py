"""The limit price of a held order: when it is set, when it fires and when it chases."""

from decimal import Decimal

from tui.domain.orders.order import OrderSpec, Side
from tui.domain.orders.pnl import Pricing
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.reasons import Reason
from tui.domain.orders.triggers import Trigger
from tui.domain.reference.exchange_rules import Phase
from tui.domain.reference.instruments import InstrumentSnapshot
from tui.domain.reference.tick_sizes import TickTable
from tui.trading.entry import resolve


def ticks_of(snapshot: InstrumentSnapshot) -> TickTable:
    """Return the instrument's tick table, or refuse if it is not known."""
    if (ticks := resolve.likely_ticks(snapshot)) is None:
        reason = Reason(
            "exit_tick_unknown", "The tick of {symbol} is not known. Give it under [contracts]."
        )
        raise RefusalError(reason.bind(symbol=snapshot.symbol))
    return ticks


def limit_beyond(price: Decimal, side: Side, slip: int, snapshot: InstrumentSnapshot) -> Decimal:
    """Return a limit `slip` ticks worse than the price, inside the day's limits if that is."""
    ticks = ticks_of(snapshot)
    start = ticks.ceil(price) if side is Side.BUY else ticks.floor(price)
    limit = max(ticks.move(start, slip * side.sign), ticks.above(Decimal(0)))
    return _within_limits(limit, side, snapshot) if snapshot.allows(price) else limit


def break_even(
    cost: Decimal, is_long: bool, commission: Decimal, snapshot: InstrumentSnapshot
) -> Decimal:
    """Return the first tick at which closing loses nothing, after commission both ways."""
    price = Pricing(Decimal(1), commission).break_even(1 if is_long else -1, cost)
    ticks = ticks_of(snapshot)
    return ticks.ceil(price) if is_long else ticks.floor(price)


def limit_to_send(terms: OrderSpec, hold: Trigger, snapshot: InstrumentSnapshot) -> Decimal | None:
    """Return the confirmed limit, or a less aggressive one where today's rules need that."""
    if terms.price is None or snapshot.stale:
        return terms.price
    if snapshot.phase_reported and snapshot.phase is Phase.CLOSING_PRICE and snapshot.last:
        return _less_aggressive(terms.side, terms.price, snapshot.last)
    limit = _within_limits(terms.price, terms.side, snapshot)
    if not snapshot.allows(limit):
        # The market has gapped so far that no order can have the limit.
        return chased_limit(terms, hold, snapshot, 0) or limit
    return limit


def worst_price(hold: Trigger, side: Side, snapshot: InstrumentSnapshot) -> Decimal | None:
    """Return the furthest price to which `stop_chase_percent` may take the order."""
    if not hold.chase_percent or (ticks := resolve.likely_ticks(snapshot)) is None:
        return None
    price = hold.trigger * (1 + side.sign * hold.chase_percent / 100)
    return ticks.floor(price) if side is Side.BUY else ticks.ceil(price)


def chased_limit(
    terms: OrderSpec, hold: Trigger, snapshot: InstrumentSnapshot, slip: int
) -> Decimal | None:
    """Return a new limit from the touch, or None if the present one cannot be bettered."""
    side = terms.side
    worst = worst_price(hold, side, snapshot)
    near, far = (snapshot.ask, snapshot.bid) if side is Side.BUY else (snapshot.bid, snapshot.ask)
    # At its daily limit a share has orders on one side only.
    touch = near or far
    if worst is None or touch is None or terms.price is None or snapshot.stale:
        return None
    if (terms.price - touch) * side.sign >= 0:
        return None
    limit = _less_aggressive(side, limit_beyond(touch, side, slip, snapshot), worst)
    return limit if (limit - terms.price) * side.sign > 0 and snapshot.allows(limit) else None


def _within_limits(limit: Decimal, side: Side, snapshot: InstrumentSnapshot) -> Decimal:
    return _less_aggressive(
        side, limit, (snapshot.limit_up if side is Side.BUY else snapshot.limit_down) or limit
    )


def _less_aggressive(side: Side, one: Decimal, other: Decimal) -> Decimal:
    return min(one, other) if side is Side.BUY else max(one, other)
