"""A cancel waits for its order's reference, and is repeated until the order ends."""

from itertools import count

from msgspec.structs import replace

from tui.domain.broker import Fate, Outcome, Priority
from tui.domain.orders import STATUS_NAMES, Order, Status
from tui.domain.reports import Severity
from tui.domain.text import _
from tui.domain.verdicts import Cause, Refusal
from tui.trading.dispatch.outbox import Outbox
from tui.trading.dispatch.placing import Placing
from tui.trading.refresher import LONGEST_PAUSE


class Cancelling:
    def __init__(self, outbox: Outbox, placing: Placing) -> None:
        self._outbox, self._ledger, self._orders = outbox, outbox.ledger, outbox.orders
        self._placing = placing
        self.hurried: set[str] = set()
        """Asked for by the user, and not sent since."""

    def cancel(self, order: Order, why: str | None = None) -> None:
        self._outbox.failures.pop(order.id, None)
        order = self._orders[order.id]
        if order.status in (Status.HELD, Status.QUEUED):
            reason = why or _("Never sent.")
            self._ledger.update(
                order.id, status=Status.CANCELLED, cancel_wanted=True, reason=reason
            )
            self._placing.abandon(order.id)
        elif not order.finished:
            if why:
                self._ledger.tell(order, f"{_(STATUS_NAMES[Status.CANCELLING])}. {why}")
            self.hurried.add(order.id)
            self._ledger.update(order.id, cancel_wanted=True, amendment=None)
            self._ledger.changes.notify()

    async def carry_out(self, order_id: str) -> None:
        ledger, pause = self._ledger, self._outbox.timing.retry
        for attempt in count():
            await self._outbox.until(order_id, lambda order: order.broker_id)
            if (order := self._outbox.open(order_id)) is None:
                return
            await self._outbox.introduce(order)
            async with self._outbox.broker.turn(
                Priority.CANCEL, _("cancel {id}").format(id=order_id)
            ):
                if (order := self._outbox.open(order_id)) is None:
                    return
                self.hurried.discard(order_id)
                order = ledger.update(order_id, reason=None)
                outcome = Outcome(Fate.REJECTED, text=_("The broker does not allow it now."))
                if ledger.account.halted and attempt % 2:
                    # Its side is in doubt, and a cancel with the wrong one may be refused.
                    other = replace(order.terms, side=order.terms.side.opposite)
                    order = replace(order, terms=other)
                if order.can_cancel:
                    outcome = await self._outbox.broker.cancel(order)
                    ledger.touch(order_id)
            if outcome.fate is Fate.TAKEN:
                await self._outbox.until(
                    order_id, lambda order: order.reason, self._outbox.timing.report
                )
            if self._outbox.open(order_id) is None:
                return
            listed = await self._outbox.refresher.read_list_of(order)
            if (order := self._outbox.open(order_id)) is None:
                return
            self._cancel_failed(order, outcome.text or order.reason, certain=listed)
            await self._outbox.until(order_id, lambda _order: order_id in self.hurried, pause)
            pause = min(pause * 2, LONGEST_PAUSE)

    def _cancel_failed(self, order: Order, why: str | None, *, certain: bool) -> None:
        message = _("Not cancelled yet; it is tried again for as long as Tahta runs. {why}")
        reason = message.format(why=why or "").strip()
        if order.id not in self._outbox.failures:
            self._ledger.tell(order, reason, Severity.ERROR)
        sure = certain and order.status is not Status.UNKNOWN
        self._outbox.failures[order.id] = Refusal(reason, Cause.CHECK if sure else Cause.UNKNOWN)
        self._ledger.update(order.id, reason=reason)
        self._ledger.changes.notify()
