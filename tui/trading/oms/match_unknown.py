"""Finding an order whose reference never arrived among the orders that the broker lists."""

from collections.abc import Iterable
from datetime import timedelta

from msgspec.structs import replace

from tui.domain.orders.order import RESTING, Order, OrderStatus
from tui.trading.oms.identity import SAME_MOMENT
from tui.trading.oms.order_store import OrderStore, resting_status

# Brokers truncate their times.
SLACK = timedelta(seconds=2)


def awaits_reference(order: Order) -> bool:
    """Whether the order was sent and has no broker id yet."""
    return order.broker_id is None and order.status in (OrderStatus.SENDING, OrderStatus.UNKNOWN)


def resembles(own: Order, listed: Order) -> bool:
    """Whether `listed` has the terms of `own` and was first seen after `own` was sent.

    For an order placed elsewhere, `sent` is when Tahta first saw it."""
    if own.client_id and listed.client_id and own.client_id != listed.client_id:
        return False
    mine = own.terms
    theirs = listed.terms
    return (
        listed.placed_elsewhere
        and own.sent is not None
        and listed.sent is not None
        and listed.sent >= own.sent
        and (mine.symbol, mine.side, mine.quantity) == (theirs.symbol, theirs.side, theirs.quantity)
        # Some lists lose the price of an order once it has ended.
        and (mine.price is None or theirs.price in (None, mine.price))
    )


def matches(own: Order, listed: Order, *, timed: bool) -> bool:
    """Whether `listed` fits `own` well enough to adopt. `timed` also compares entry times."""
    if not resembles(own, listed) or own.sent is None:
        return False
    if own.terms.price is not None and listed.terms.price is None:
        return False
    # One that was sent just before midnight may be entered just after it.
    same_day = listed.created.date() in (own.sent.date(), (own.sent + SAME_MOMENT).date())
    return not timed or (listed.created >= own.sent - SLACK and same_day)


def only_match(own: Order, orders: Iterable[Order], *, timed: bool) -> Order | None:
    """Return the single listed order that fits `own` and no other order of ours, or None.

    A wrong guess would let a later cancel hit another order, so any ambiguity is left to the
    user."""
    orders = list(orders)
    fitting = [listed for listed in orders if matches(own, listed, timed=timed)]
    if len(fitting) != 1:
        return None
    rivals = [rival for rival in orders if awaits_reference(rival) and rival.id != own.id]
    return None if any(matches(rival, fitting[0], timed=timed) for rival in rivals) else fitting[0]


def adopt(order_store: OrderStore, own: Order, listed: Order) -> None:
    """Merge the listed order into `own`, which takes its broker id and fills."""
    order_store.merge(listed, as_own(own, listed))
    order_store.touch(own.id)


def as_own(own: Order, listed: Order) -> Order:
    """Return the broker's state of the order, with the fields that only Tahta knows."""
    order = replace(
        listed,
        id=own.id,
        terms=replace(
            own.terms, quantity=listed.terms.quantity, price=listed.terms.price or own.terms.price
        ),
        created=own.created,
        sent=own.sent,
        client_id=own.client_id,
        key=own.key,
        placed_elsewhere=False,
        amendment=None,
        cancel_wanted=own.cancel_wanted or listed.cancel_wanted,
        direction_check=own.direction_check,
        hold=own.hold,
        parent=own.parent,
    )
    return replace(order, status=resting_status(order)) if order.status in RESTING else order


def disown(order_store: OrderStore, own: Order) -> None:
    """Undo a mistaken adoption. The next list shows the other order as placed elsewhere."""
    order_store.account.fills.pop(own.id, None)
    order_store.add(
        replace(
            own,
            status=OrderStatus.UNKNOWN,
            broker_id=None,
            filled=0,
            average_price=None,
            reason=None,
            entered=None,
            session=None,
        )
    )
