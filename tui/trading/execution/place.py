"""Placing an order. It is sent at most once: with no clear answer it becomes unknown."""

import asyncio

from msgspec.structs import replace

from tui.core.text import _
from tui.domain.orders.order import Order, OrderStatus
from tui.domain.orders.preview import Cause, Refusal
from tui.domain.orders.reasons import Reason, quoted
from tui.domain.status import Alarm
from tui.ports.broker import Priority, SendResult, SendStatus
from tui.storage.errors import StorageError, storage_failed
from tui.trading.execution.right_of_way import wait_for_targets
from tui.trading.execution.send_queue import SendDeadlineError, SendQueue
from tui.trading.oms.closable import ClosableQuantity
from tui.trading.oms.halts import halted


class PlaceWorker:
    """Sends new orders, and records the broker's answer."""

    def __init__(self, send_queue: SendQueue, closable_quantity: ClosableQuantity) -> None:
        self._send_queue = send_queue
        self._order_store = send_queue.order_store
        self._orders = send_queue.orders
        self._closable_quantity = closable_quantity
        self._queued_in_outage: set[str] = set()

    def place(self, order: Order, *, is_exit: bool) -> None:
        """Journal the order and queue it. Raises `StorageError`, in which case nothing is sent."""
        self._order_store.commit(order)
        self._send_queue.set_deadline(order.id, is_exit)
        self._send_queue.ensure_worker(self._place, order.id)

    def withdraw(self, order_id: str, why: Refusal) -> None:
        """Refuse an order that is still queued. One that has been sent is left alone."""
        if self._orders[order_id].status is OrderStatus.QUEUED:
            self._refuse(order_id, why.reason, why.cause)
            self._send_queue.workers[self._place, order_id].cancel()

    def note_outage(self) -> None:
        """Mark the queued orders, so that an exit rechecks its position before it is sent.

        An exit that waits it out may find its position closed from elsewhere meanwhile."""
        self._queued_in_outage |= {
            one.id for one in self._orders.values() if one.status is OrderStatus.QUEUED
        }

    def abandon(self, order_id: str) -> None:
        """Stop the worker of an order that was cancelled before it was sent."""
        if worker := self._send_queue.workers.get((self._place, order_id)):
            worker.cancel()

    def _refuse(self, order_id: str, reason: Reason, cause: Cause = Cause.CHECK) -> None:
        self._send_queue.failures[order_id] = Refusal(reason, cause)
        self._order_store.update(
            order_id, status=OrderStatus.REFUSED, reason=str(reason), code=reason.code
        )

    async def _still_reduces(self, order: Order) -> bool:
        """Read the position again, and refuse the exit if it would now close too much."""
        while not await self._closable_quantity.read(order.terms.symbol, Priority.EXIT):
            await asyncio.sleep(self._send_queue.timing.retry)
        self._queued_in_outage.discard(order.id)
        if self._closable_quantity.free(order) >= order.terms.quantity:
            return True
        reason = Reason(
            "position_shrank", "Not sent: the position shrank while it waited for the broker."
        )
        self._refuse(order.id, reason)
        if order.hold is None:
            text = f"{order.account} {order.id}, {self._order_store.describe(order)}: {reason}"
            alarm = Alarm(f"outwaited:{order.id}", text, order=order.id)
            self._order_store.store.notices.raise_alarm(alarm)
        return False

    async def _place(self, order_id: str) -> None:
        order_store = self._order_store
        order = self._orders[order_id]
        why = await wait_for_targets(self._send_queue, self._closable_quantity, order)
        if why and self._orders[order_id].status is OrderStatus.QUEUED:
            self._refuse(order_id, why)
            return
        try:
            while order.status is OrderStatus.QUEUED:
                async with self._send_queue.turn_before_deadline(
                    order, order_store.describe(order)
                ):
                    if (order := self._orders[order_id]).status is not OrderStatus.QUEUED:
                        return
                    if order_store.account.halted:
                        self._refuse(order_id, halted(order_store.account.halted))
                        return
                    if (
                        order_id not in self._queued_in_outage
                        or self._send_queue.deadlines[order_id] is not None
                    ):
                        sending = replace(
                            order, status=OrderStatus.SENDING, sent=self._send_queue.clock.now()
                        )
                        # On disk first, so that a crash leaves it unknown and not unsent.
                        await self._send(order_store.commit(sending))
                        break
                if not await self._still_reduces(order):
                    return
        except SendDeadlineError:
            self._refuse(order_id, self._send_queue.deadline_reason())
            return
        except StorageError as error:
            self._refuse(order_id, storage_failed(error))
            return
        if not await self._send_queue.until(order_id, _answered, self._send_queue.timing.answer):
            order_store.update(
                order_id, status=OrderStatus.UNKNOWN, reason=_("The broker did not answer.")
            )

    async def _send(self, order: Order) -> None:
        """Send the order. A push can overtake the reply that names it, so pushes are parked."""
        reconciler = self._send_queue.reconciler
        result = SendResult(SendStatus.UNKNOWN)
        parked = reconciler.parked = []
        try:
            result = await self._send_queue.broker.place(order)
        finally:
            reconciler.parked = None
            self._order_store.touch(order.id)
            self._record(order.id, result)
        for report in parked:
            reconciler.pushed(report)

    def _record(self, order_id: str, result: SendResult) -> None:
        update = self._order_store.update
        if result.send_status is SendStatus.NOT_SENT:
            self._refuse(order_id, quoted("not_sent", result.text or ""), Cause.CONNECTION)
        elif result.send_status is SendStatus.REJECTED:
            if refusal := self._send_queue.broker.unavailable():
                self._send_queue.failures[order_id] = refusal
            update(order_id, status=OrderStatus.REJECTED, reason=result.text)
        elif result.send_status is not SendStatus.TAKEN:
            doubtful = result.send_status is SendStatus.DOUBTFUL
            update(
                order_id,
                status=OrderStatus.UNKNOWN,
                reason=result.text,
                rejected_if_absent=doubtful,
                too_fast=result.too_fast,
            )
        elif result.broker_id:
            update(order_id, status=OrderStatus.WORKING, broker_id=result.broker_id)


def _answered(order: Order) -> bool:
    return order.status is not OrderStatus.SENDING
