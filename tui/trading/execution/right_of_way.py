"""A new order's right of way over resting take-profits that offer the same lots.

A queued order already counts against them, so `TargetKeeper` cancels what has become too much.
The order stays queued until that has left the book: sent beside it, both could fill."""

from tui.domain.orders.order import Order
from tui.domain.orders.reasons import Reason
from tui.trading.execution.send_queue import SendQueue
from tui.trading.oms.closable import ClosableQuantity

_IN_THE_WAY = Reason(
    "target_in_the_way",
    "Not sent: the broker has not confirmed that your take-profit left the book unfilled.",
)


async def wait_for_targets(
    send_queue: SendQueue, closable_quantity: ClosableQuantity, order: Order
) -> Reason | None:
    """Wait until no resting take-profit is in the order's way. Returns why it may not be sent."""

    def targets() -> list[Order]:
        return [one for one in closable_quantity.rivals(order) if one.is_resting_target]

    def is_clear() -> bool:
        left = targets()
        fits = closable_quantity.free(order) >= order.terms.quantity
        return not left or (fits and not any(one.cancel_wanted for one in left))

    # The releaser has cleared the way for a held exit.
    if (order.hold and order.hold.is_exit) or is_clear():
        return None
    before = targets()
    if not await send_queue.until(order.id, lambda _order: is_clear(), send_queue.timing.way):
        return _IN_THE_WAY
    uncounted = send_queue.reconciler.uncounted
    for target in before:
        if target.id in uncounted:
            await send_queue.poller.read_list_of(target)
        if target.id in uncounted:
            return _IN_THE_WAY
    # The position may not show such a fill yet, and the order was sized without it.
    if any(send_queue.orders.get(one.id, one).filled > one.filled for one in before):
        return Reason("target_filled_first", "Not sent: your take-profit filled first. Look again.")
    return None
