"""An amendment leaves once, and is followed until the broker's lists bear it out or not."""

from msgspec.structs import replace

from tui.domain.broker import Fate, Priority
from tui.domain.orders import RESTING, Amendment, Order, Status
from tui.domain.reports import Severity
from tui.domain.text import _
from tui.domain.verdicts import Refusal
from tui.trading.absorbing import Edit
from tui.trading.dispatch.cancelling import Cancelling
from tui.trading.dispatch.outbox import Outbox, TooLate
from tui.trading.ledger import market_of
from tui.trading.refresher import LONGEST_PAUSE


class Amending:
    def __init__(self, outbox: Outbox, cancelling: Cancelling) -> None:
        self._outbox, self._ledger, self._orders = outbox, outbox.ledger, outbox.orders
        self._cancelling = cancelling

    def amend(self, order: Order, amendment: Amendment, *, is_exit: bool) -> None:
        """It takes the place of one that has not left yet."""
        self._ledger.commit(replace(order, amendment=amendment, status=Status.AMENDING))
        self._outbox.set_deadline(order.id, is_exit)
        self._outbox.failures.pop(order.id, None)
        self._outbox.employ(self.carry_out, order.id)

    async def amendment_judged(self, order_id: str) -> None:
        await self._ledger.changes.until(
            lambda: (self.carry_out, order_id) not in self._outbox.workers,
            self._outbox.timing.report,
        )

    async def carry_out(self, order_id: str) -> None:
        while (order := self._outbox.open(order_id)) and order.amendment:
            if self._outbox.broker.unavailable() is None:
                await self._outbox.introduce(order)
            try:
                async with self._outbox.timely_turn(order, _("amend {id}").format(id=order_id)):
                    if not ((order := self._outbox.open(order_id)) and order.amendment):
                        return
                    edit = Edit(order.amendment, order.filled)
                    await self._send_edit(order, edit)
            except TooLate:
                self._amendment_failed(order_id, None, self._outbox.too_late())
                return
            await self._follow(order, edit)
            # What is left to send is a newer amendment, or a cut that must not expire.
            if (now := self._outbox.open(order_id)) and now.amendment == edit.asked:
                self._outbox.deadlines[order_id] = None

    async def _send_edit(self, order: Order, edit: Edit) -> None:
        if edit.asked.quantity <= order.filled:
            edit.refusal = _("That many lots have filled already. Cancel the rest instead.")
            return
        self._outbox.reconciler.edits[order.id] = edit
        outcome = await self._outbox.broker.amend(order, edit.asked)
        self._ledger.touch(order.id)
        if outcome.fate in (Fate.NOT_SENT, Fate.REJECTED):
            edit.refusal = outcome.text or _("The broker refused it.")
            self._outbox.reconciler.edits.pop(order.id, None)
            self._outbox.refresher.want(("orders", market_of(order)), Priority.ASKED)

    async def _follow(self, order: Order, edit: Edit) -> None:
        edits, pause = self._outbox.reconciler.edits, self._outbox.timing.retry

        def judged(_order: Order) -> bool:
            return order.id not in edits

        await self._outbox.until(
            order.id, lambda now: judged(now) or edit.refusal, self._outbox.timing.report
        )
        edit.judged_by = self._ledger.revision
        while (now := self._outbox.open(order.id)) and now.status in RESTING and not judged(now):
            await self._outbox.refresher.read_list_of(now)
            await self._outbox.until(order.id, judged, pause)
            pause = min(pause * 2, LONGEST_PAUSE)
        unconfirmed, now = edits.pop(order.id, None), self._orders.get(order.id)
        applied = now and (now.terms.price, now.terms.quantity) == (
            edit.asked.price,
            edit.asked.quantity,
        )
        if not applied and (unconfirmed or edit.refusal):
            reason = edit.refusal or _("The order ended first.")
            self._amendment_failed(order.id, edit.asked, reason)
        elif applied and now and now.amendment == edit.asked:
            # It asked for the terms that the order had. Left standing, it would be sent again.
            self._ledger.update(order.id, amendment=None)

    def _amendment_failed(self, order_id: str, asked: Amendment | None, why: str) -> None:
        if (order := self._orders.get(order_id)) is None:
            return
        reason = _("Not amended: {why}").format(why=why)
        if asked is None or order.amendment in (None, asked):
            self._outbox.failures[order_id] = Refusal(reason)
            if not order.finished:
                self._ledger.update(order_id, amendment=None, reason=reason)
        self._ledger.tell(order, reason, Severity.ERROR)
        if order_id in self._outbox.reconciler.cutting:
            self._cancelling.cancel(order, _("Its excess could not be cut."))
