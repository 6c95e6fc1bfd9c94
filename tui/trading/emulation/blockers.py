"""What would keep an exit from closing all of its lots."""

from typing import NamedTuple

from tui.domain.orders.order import Order, OrderStatus, Side
from tui.domain.orders.reasons import Listed, Lots, Words
from tui.domain.orders.triggers import Trigger, TriggerKind
from tui.domain.reference.instruments import BIST, InstrumentSnapshot, trading_market
from tui.state.accounts import Account
from tui.trading.risk.context import bought_today


class Blocker(NamedTuple):
    """The lots that an exit cannot close, and why."""

    lots: int
    why: Listed


def unsettled_lots(account: Account, snapshot: InstrumentSnapshot, side: Side) -> int:
    """Return today's purchases of a share under gross settlement, which cannot be sold today."""
    applies = (
        snapshot.gross_settlement and side is Side.SELL and trading_market(snapshot.symbol) == BIST
    )
    return bought_today(account, snapshot.symbol) if applies else 0


def unknown_targets(account: Account, hold: Trigger) -> Blocker | None:
    """Return the lots of a stop that its own take-profits may still sell, their fate unknown.

    Other lots of the position are no substitute: the pair would close its own twice."""
    orders = [
        order
        for order in account.orders.values()
        if order.status is OrderStatus.UNKNOWN
        if order.hold and order.hold.rests and order.hold.group == hold.group
    ]
    if hold.role is not TriggerKind.STOP or not orders:
        return None
    reasons = tuple(map(_ties_up, orders[:3]))
    return Blocker(sum(order.remaining for order in orders), Listed(reasons, "; "))


def _ties_up(order: Order) -> Words:
    reason = (
        Words("the unknown order {id} ties up {lots} lots until you resolve it")
        if order.status is OrderStatus.UNKNOWN
        else Words("order {id} ties up {lots} lots")
    )
    return reason.bind(id=order.id, lots=Lots(order.remaining))


def blocker(
    account: Account, snapshot: InstrumentSnapshot, side: Side, lots: int, *, cancels_others: bool
) -> Blocker | None:
    """Return how many of these lots are unsettled or tied up in other orders, or None.

    A stop cancels the orders in its way, unless they are unknown. A take-profit does not."""
    held = max(-(account.position(snapshot.symbol) or 0) * side.sign, 0)
    tying_up = [
        order
        for order in account.orders.values()
        if (order.terms.symbol, order.terms.side) == (snapshot.symbol, side)
        and order.remaining
        and (order.status is OrderStatus.UNKNOWN or not (cancels_others or order.hold))
    ]
    unsettled = unsettled_lots(account, snapshot, side)
    free = max(held - unsettled - sum(order.remaining for order in tying_up), 0)
    if (blocked := min(lots, held) - free) <= 0:
        return None
    reasons = []
    if unsettled:
        reason = Words(
            "{symbol} settles gross, so the {lots} lots bought today cannot be sold today"
        )
        reasons.append(reason.bind(symbol=snapshot.symbol, lots=Lots(unsettled)))
    reasons += map(_ties_up, tying_up[:3])
    return Blocker(blocked, Listed(tuple(reasons), "; "))
