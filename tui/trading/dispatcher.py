"""The only code that sends. A new order or an amendment leaves once; a cancel until it works."""

import asyncio
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager
from itertools import count
from typing import Any

from msgspec.structs import replace

from tui.domain.broker import Broker, Fate, Outcome, Priority
from tui.domain.orders import RESTING, STATUS_NAMES, Amendment, Order, Status
from tui.domain.reports import Alarm, Severity
from tui.domain.text import _
from tui.domain.verdicts import Cause, Refusal
from tui.storage.errors import StorageError
from tui.system.tasks import Tasks
from tui.trading.absorbing import Edit
from tui.trading.exposure import Exposure
from tui.trading.ledger import Ledger, market_of
from tui.trading.reconciler import Reconciler
from tui.trading.refresher import LONGEST_PAUSE, Refresher
from tui.trading.timing import DeskTiming

Work = Callable[[str], Coroutine[Any, Any, None]]


class TooLate(Exception):
    pass


class Dispatcher:
    def __init__(
        self,
        broker: Broker,
        ledger: Ledger,
        reconciler: Reconciler,
        refresher: Refresher,
        exposure: Exposure,
        tasks: Tasks,
        timing: DeskTiming,
    ) -> None:
        self._broker, self._ledger, self._orders = broker, ledger, ledger.orders
        self._reconciler, self._refresher = reconciler, refresher
        self._tasks, self._timing, self._clock = tasks, timing, ledger.store.clock
        self._workers: dict[tuple[Work, str], asyncio.Task[None]] = {}
        self._deadlines: dict[str, float | None] = {}
        self._exposure = exposure
        self._hurried: set[str] = set()
        self._outwaited: set[str] = set()
        self.failures: dict[str, Refusal] = {}
        """Why the last thing asked of an order did not happen."""

    async def run(self) -> None:
        """Whatever an order still needs gets a worker, also after a restart."""
        while True:
            for order in self._orders.values():
                if order.status is Status.UNKNOWN:
                    self._employ(self._refresher.settle, order.id)
                if order.cancel_wanted and not order.finished:
                    self._employ(self._cancel, order.id)
                elif order.amendment:
                    self._employ(self._amend, order.id)
            await self._ledger.changes.next()

    def _employ(self, work: Work, order_id: str) -> None:
        if (work, order_id) not in self._workers:
            self._workers[work, order_id] = self._tasks.start(self._work(work, order_id))

    async def _work(self, work: Work, order_id: str) -> None:
        try:
            await work(order_id)
        except Exception:
            # It is employed again at the next change, which must not become a tight loop.
            await asyncio.sleep(self._timing.retry)
            raise
        finally:
            del self._workers[work, order_id]
            self._ledger.changes.notify()

    def place(self, order: Order, *, is_exit: bool) -> None:
        self._ledger.commit(order)
        self._set_deadline(order.id, is_exit)
        self._employ(self._place, order.id)

    def amend(self, order: Order, amendment: Amendment, *, is_exit: bool) -> None:
        """It takes the place of one that has not left yet."""
        self._ledger.commit(replace(order, amendment=amendment, status=Status.AMENDING))
        self._set_deadline(order.id, is_exit)
        self.failures.pop(order.id, None)
        self._employ(self._amend, order.id)

    def cancel(self, order: Order, why: str | None = None) -> None:
        self.failures.pop(order.id, None)
        order = self._orders[order.id]
        if order.status in (Status.HELD, Status.QUEUED):
            reason = why or _("Never sent.")
            self._ledger.update(
                order.id, status=Status.CANCELLED, cancel_wanted=True, reason=reason
            )
            if worker := self._workers.get((self._place, order.id)):
                worker.cancel()
        elif not order.finished:
            if why:
                self._ledger.tell(order, f"{_(STATUS_NAMES[Status.CANCELLING])}. {why}")
            self._hurried.add(order.id)
            self._ledger.update(order.id, cancel_wanted=True, amendment=None)
            self._ledger.changes.notify()

    def withdraw(self, order_id: str, why: Refusal) -> None:
        if self._orders[order_id].status is Status.QUEUED:
            self._refuse(order_id, why.message, why.cause)
            self._workers[self._place, order_id].cancel()

    def note_outage(self) -> None:
        """An exit that waits it out may find its position closed from elsewhere meanwhile."""
        self._outwaited |= {one.id for one in self._orders.values() if one.status is Status.QUEUED}

    def change_is_queued(self, order_id: str) -> bool:
        """A cancel or an amendment that the user asked for could leave, and has not."""
        order = self._orders[order_id]
        unsent_edit = order.amendment is not None and order_id not in self._reconciler.edits
        return order.broker_id is not None and (order_id in self._hurried or unsent_edit)

    async def amendment_judged(self, order_id: str) -> None:
        await self._ledger.changes.until(
            lambda: (self._amend, order_id) not in self._workers, self._timing.report
        )

    def _set_deadline(self, order_id: str, is_exit: bool) -> None:
        self._deadlines[order_id] = (
            None if is_exit else self._clock.monotonic() + self._timing.queue
        )

    @asynccontextmanager
    async def _timely_turn(self, order: Order, label: str) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            while True:
                deadline = self._deadlines.get(order.id)
                priority = Priority.EXIT if deadline is None else Priority.ORDER
                try:
                    async with asyncio.timeout(deadline and deadline - self._clock.monotonic()):
                        await stack.enter_async_context(self._broker.turn(priority, label))
                    break
                except TimeoutError:
                    if self._deadlines.get(order.id) == deadline:
                        raise TooLate from None
            # The process may have been suspended, timers and all.
            if (deadline := self._deadlines.get(order.id)) and self._clock.monotonic() > deadline:
                raise TooLate
            yield

    def _too_late(self) -> str:
        message = _("It could not leave within {seconds:g} s, so it was not sent. Enter it again.")
        return message.format(seconds=self._timing.queue)

    def _refuse(self, order_id: str, reason: str, cause: Cause = Cause.CHECK) -> None:
        self.failures[order_id] = Refusal(reason, cause)
        self._ledger.update(order_id, status=Status.REFUSED, reason=reason)

    async def _still_reduces(self, order: Order) -> bool:
        while not await self._exposure.read(order, Priority.EXIT):
            await asyncio.sleep(self._timing.retry)
        self._outwaited.discard(order.id)
        if self._exposure.free(order) >= order.terms.quantity:
            return True
        reason = _("Not sent: the position shrank while it waited for the broker.")
        self._refuse(order.id, reason)
        if order.hold is None:
            text = f"{order.account} {order.id}, {self._ledger.describe(order)}: {reason}"
            self._ledger.store.notices.sound(Alarm(f"outwaited:{order.id}", text))
        return False

    async def _place(self, order_id: str) -> None:
        ledger, order = self._ledger, self._orders[order_id]
        try:
            while order.status is Status.QUEUED:
                async with self._timely_turn(order, ledger.describe(order)):
                    if (order := self._orders[order_id]).status is not Status.QUEUED:
                        return
                    if ledger.account.halted:
                        self._refuse(order_id, ledger.account.halted)
                        return
                    if order_id not in self._outwaited or self._deadlines[order_id] is not None:
                        sending = replace(order, status=Status.SENDING, sent=self._clock.now())
                        await self._send(ledger.commit(sending))
                        break
                if not await self._still_reduces(order):
                    return
        except TooLate:
            self._refuse(order_id, self._too_late())
            return
        except StorageError as error:
            self._refuse(order_id, str(error))
            return
        if not await self._until(order_id, _answered, self._timing.answer):
            ledger.update(order_id, status=Status.UNKNOWN, reason=_("The broker did not answer."))

    async def _send(self, order: Order) -> None:
        reconciler, outcome = self._reconciler, Outcome(Fate.UNKNOWN)
        parked = reconciler.parked = []
        try:
            outcome = await self._broker.place(order)
        finally:
            reconciler.parked = None
            self._ledger.touch(order.id)
            self._record(order.id, outcome)
        for report in parked:
            reconciler.pushed(report)

    def _record(self, order_id: str, outcome: Outcome) -> None:
        update = self._ledger.update
        if outcome.fate is Fate.NOT_SENT:
            self._refuse(order_id, outcome.text or "", Cause.CONNECTION)
        elif outcome.fate is Fate.REJECTED:
            if refusal := self._broker.unavailable():
                self.failures[order_id] = refusal
            update(order_id, status=Status.REJECTED, reason=outcome.text)
        elif outcome.fate is not Fate.TAKEN:
            doubtful = outcome.fate is Fate.DOUBTFUL
            update(
                order_id, status=Status.UNKNOWN, reason=outcome.text, rejected_if_absent=doubtful
            )
        elif outcome.broker_id:
            update(order_id, status=Status.WORKING, broker_id=outcome.broker_id)

    async def _until(
        self, order_id: str, holds: Callable[[Order], object], seconds: float | None = None
    ) -> bool:
        """Or until the order is finished or gone."""

        def done() -> object:
            return self._open(order_id) is None or holds(self._orders[order_id])

        return await self._ledger.changes.until(done, seconds)

    def _open(self, order_id: str) -> Order | None:
        order = self._orders.get(order_id)
        return None if order is None or order.finished else order

    async def _read_list(self, order: Order) -> bool:
        job = self._refresher.want(("orders", market_of(order)), Priority.SETTLE)
        await job.done.wait()
        return job.error is None

    async def _introduce(self, order: Order) -> None:
        if not self._broker.knows(order):
            await self._read_list(order)

    async def _amend(self, order_id: str) -> None:
        while (order := self._open(order_id)) and order.amendment:
            if self._broker.unavailable() is None:
                await self._introduce(order)
            try:
                async with self._timely_turn(order, _("amend {id}").format(id=order_id)):
                    if not ((order := self._open(order_id)) and order.amendment):
                        return
                    edit = Edit(order.amendment, order.filled)
                    await self._send_edit(order, edit)
            except TooLate:
                self._amendment_failed(order_id, None, self._too_late())
                return
            await self._follow(order, edit)
            # What is left to send is a newer amendment, or a cut that must not expire.
            if (now := self._open(order_id)) and now.amendment == edit.asked:
                self._deadlines[order_id] = None

    async def _send_edit(self, order: Order, edit: Edit) -> None:
        if edit.asked.quantity <= order.filled:
            edit.refusal = _("That many lots have filled already. Cancel the rest instead.")
            return
        self._reconciler.edits[order.id] = edit
        outcome = await self._broker.amend(order, edit.asked)
        self._ledger.touch(order.id)
        if outcome.fate in (Fate.NOT_SENT, Fate.REJECTED):
            edit.refusal = outcome.text or _("The broker refused it.")
            self._reconciler.edits.pop(order.id, None)
            self._refresher.want(("orders", market_of(order)), Priority.ASKED)

    async def _follow(self, order: Order, edit: Edit) -> None:
        edits, pause = self._reconciler.edits, self._timing.retry

        def judged(_order: Order) -> bool:
            return order.id not in edits

        await self._until(order.id, lambda now: judged(now) or edit.refusal, self._timing.report)
        edit.judged_by = self._ledger.revision
        while (now := self._open(order.id)) and now.status in RESTING and not judged(now):
            await self._read_list(now)
            await self._until(order.id, judged, pause)
            pause = min(pause * 2, LONGEST_PAUSE)
        unconfirmed, now = edits.pop(order.id, None), self._orders.get(order.id)
        applied = now and (now.terms.price, now.terms.quantity) == (
            edit.asked.price,
            edit.asked.quantity,
        )
        if not applied and (unconfirmed or edit.refusal):
            reason = edit.refusal or _("The order ended first.")
            self._amendment_failed(order.id, edit.asked, reason)

    def _amendment_failed(self, order_id: str, asked: Amendment | None, why: str) -> None:
        if (order := self._orders.get(order_id)) is None:
            return
        reason = _("Not amended: {why}").format(why=why)
        if asked is None or order.amendment in (None, asked):
            self.failures[order_id] = Refusal(reason)
            if not order.finished:
                self._ledger.update(order_id, amendment=None, reason=reason)
        self._ledger.tell(order, reason, Severity.ERROR)
        if order_id in self._reconciler.cutting:
            self.cancel(order, _("Its excess could not be cut."))

    async def _cancel(self, order_id: str) -> None:
        ledger, pause = self._ledger, self._timing.retry
        for attempt in count():
            await self._until(order_id, lambda order: order.broker_id)
            if (order := self._open(order_id)) is None:
                return
            await self._introduce(order)
            async with self._broker.turn(Priority.CANCEL, _("cancel {id}").format(id=order_id)):
                if (order := self._open(order_id)) is None:
                    return
                self._hurried.discard(order_id)
                order = ledger.update(order_id, reason=None)
                outcome = Outcome(Fate.REJECTED, text=_("The broker does not allow it now."))
                if ledger.account.halted and attempt % 2:
                    # Its side is in doubt, and a cancel with the wrong one may be refused.
                    other = replace(order.terms, side=order.terms.side.opposite)
                    order = replace(order, terms=other)
                if order.can_cancel:
                    outcome = await self._broker.cancel(order)
                    ledger.touch(order_id)
            if outcome.fate is Fate.TAKEN:
                await self._until(order_id, lambda order: order.reason, self._timing.report)
            listed = self._open(order_id) is None or await self._read_list(order)
            if (order := self._open(order_id)) is None:
                return
            self._cancel_failed(order, outcome.text or order.reason, certain=listed)
            await self._until(order_id, lambda _order: order_id in self._hurried, pause)
            pause = min(pause * 2, LONGEST_PAUSE)

    def _cancel_failed(self, order: Order, why: str | None, *, certain: bool) -> None:
        message = _("Not cancelled yet; it is tried again for as long as Tahta runs. {why}")
        reason = message.format(why=why or "").strip()
        if order.id not in self.failures:
            self._ledger.tell(order, reason, Severity.ERROR)
        sure = certain and order.status is not Status.UNKNOWN
        self.failures[order.id] = Refusal(reason, Cause.CHECK if sure else Cause.UNKNOWN)
        self._ledger.update(order.id, reason=reason)
        self._ledger.changes.notify()


def _answered(order: Order) -> bool:
    return order.status is not Status.SENDING
