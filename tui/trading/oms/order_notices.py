"""The notifications and alarms that a change in an order gives the user."""

from typing import TYPE_CHECKING

from tui.core import formatting
from tui.core.text import _
from tui.domain.orders.order import RESTING, STATUS_NAMES, Order, OrderStatus
from tui.domain.status import Alarm, Severity

if TYPE_CHECKING:
    from tui.trading.oms.order_store import OrderStore


def announce_change(
    order_store: "OrderStore", before: Order, order: Order, announced_lots: int
) -> None:
    """Notify the user of fills beyond `announced_lots`, or else of a new status."""
    if order.filled > announced_lots:
        news = _("{lots} filled").format(lots=formatting.lots(order.filled))
        if order.average_price is not None:
            news += f" @ {formatting.price(formatting.rounded(order.average_price, 4))}"
        # A sliced order tells of its fills once, at its end.
        urgent = not order_store.account.has_slices(order.parent)
        order_store.notify(order, news, urgent=urgent, is_progress=True)
    elif order.status is before.status:
        return
    elif order.status in (OrderStatus.REJECTED, OrderStatus.REFUSED):
        news = " – ".join(filter(None, [_(STATUS_NAMES[order.status]), order.reason]))
        order_store.notify(order, news, Severity.ERROR)
    elif order.status in (OrderStatus.CANCELLED, OrderStatus.EXPIRED) or (
        order.status in RESTING and before.status not in RESTING
    ):
        # The end of a partly filled order must not hide its fill.
        order_store.notify(order, _(STATUS_NAMES[order.status]), is_progress=not order.filled)


def summary_of(parent: Order) -> str:
    """Say how a sliced order has ended."""
    news = _("{id} has ended, with {filled} of {lots} filled").format(
        id=parent.id,
        filled=formatting.lots(parent.filled),
        lots=formatting.lots(parent.terms.quantity),
    )
    if parent.average_price is not None:
        news += f" @ {formatting.price(formatting.rounded(parent.average_price, 4))}"
    return news


def warn_if_unknown(order_store: "OrderStore", order: Order) -> None:
    """Keep an alarm up for as long as the order is unknown."""
    alarm_id = f"unknown:{order.id}"
    if order.status is not OrderStatus.UNKNOWN:
        order_store.store.notices.clear(alarm_id)
        return
    message = _("UNKNOWN order {id} on {account}: {order}. Check at the broker, and resolve it.")
    text = message.format(id=order.id, account=order.account, order=order_store.describe(order))
    order_store.store.notices.raise_alarm(Alarm(alarm_id, text, dismissible=False, order=order.id))
