"""One account's held orders, kept in step with their parents, their legs and the position."""

import asyncio
from collections.abc import Callable

from msgspec.structs import replace

from tui.domain.broker import Priority
from tui.domain.holds import Hold, Role
from tui.domain.orders import RESTING, Order, Status, Terms
from tui.domain.reports import Alarm
from tui.domain.text import _
from tui.domain.verdicts import Leg, RefusalError
from tui.storage.errors import StorageError
from tui.system.tasks import Tasks
from tui.trading.dispatch.dispatcher import Dispatcher
from tui.trading.exposure import Exposure
from tui.trading.held.alarms import Alarms, has_failed
from tui.trading.held.firing import Firing
from tui.trading.held.lookout import Lookout
from tui.trading.held.planning import Planner
from tui.trading.ledger import Ledger
from tui.trading.timing import DeskTiming


class Custody:
    def __init__(
        self,
        ledger: Ledger,
        dispatcher: Dispatcher,
        planner: Planner,
        exposure: Exposure,
        firing: Firing,
        alarms: Alarms,
        new_order: Callable[[Terms], Order],
        tasks: Tasks,
        timing: DeskTiming,
    ) -> None:
        self._ledger, self._dispatcher, self._planner = ledger, dispatcher, planner
        self._exposure, self._firing, self._alarms = exposure, firing, alarms
        self._new_order, self._tasks, self._timing = new_order, tasks, timing
        self._lookout = Lookout(ledger, planner, self._fire)
        self._verifying: set[str] = set()
        firing.recount = self._recount

    def _orders(self) -> list[Order]:
        return [order for order in self._ledger.orders.values() if order.hold]

    def hold(self, legs: tuple[Leg, ...], parent: str | None) -> list[Order]:
        """All or none. Raises `StorageError`."""
        held: list[Order] = []
        try:
            for leg in legs:
                order = self._new_order(leg.terms)
                group = leg.hold.group or parent or (held[0] if held else order).id
                order = replace(order, status=Status.HELD, hold=replace(leg.hold, group=group))
                held.append(self._ledger.commit(order))
        except StorageError:
            self.drop(held)
            raise
        self._lookout.follow(self._orders())
        return held

    def drop(self, held: list[Order]) -> None:
        for order in held:
            self._dispatcher.cancel(order)

    def fire_at_once(self, leg: Leg) -> Order:
        (order,) = self.hold((leg,), None)
        self._fire(order)
        return self._ledger.orders[order.id]

    def waiting_parent(self, order: Order) -> Order | None:
        parents = [one for one in self._exposure.group(order) if one.hold is None]
        return next((one for one in parents if not one.filled and not one.finished), None)

    def arm(self, order: Order) -> None:
        order = self._recount(order)
        if order.status is not Status.HELD or order.hold is None:
            raise RefusalError(_("Order {id} is not held.").format(id=order.id))
        if order.hold.role is Role.FLATTEN:
            raise RefusalError(_("The price of {id} is old. Flatten again.").format(id=order.id))
        parent = self.waiting_parent(order)
        try:
            self._planner.require_sound(
                Leg(order.terms, order.hold), parent.terms.price if parent else None
            )
        except RefusalError as error:
            raise RefusalError(f"{order.id}: {error}") from None
        self._ledger.update(order.id, hold=replace(order.hold, armed=True))
        self.review()

    async def run(self) -> None:
        while True:
            self.review()
            await self._ledger.changes.next()

    def review(self) -> None:
        """After every change of an order, and several times a second."""
        for order in self._orders():
            if order.status is Status.HELD:
                order = self._recount(order)
            if order.id not in self._verifying and self._is_surplus(order):
                self._verifying.add(order.id)
                self._tasks.start(self._verify(order))
        self._lookout.follow(self._orders())
        self.review_alarms()

    def review_alarms(self) -> None:
        self._alarms.review(self._orders())

    def _fire(self, order: Order) -> None:
        assert order.hold is not None
        self._ledger.update(order.id, hold=replace(order.hold, fired=True))
        self._tasks.start(self._firing.fire(order.id))

    def _recount(self, order: Order) -> Order:
        """Its lots are what its parent has bought, less what its other legs have sold."""
        if (hold := order.hold) is None or order.status is not Status.HELD:
            return order
        counted = hold.counted | {
            other.id: -other.filled if other.hold else other.filled
            for other in self._exposure.group(order)
            if other.filled or other.id in hold.counted
        }
        lots = sum(counted.values())
        covered = hold.covered or (lots > 0 and bool(self._exposure.closable(order)))
        if (counted, covered) == (hold.counted, hold.covered):
            return order
        terms = order.terms if lots <= 0 else replace(order.terms, quantity=lots)
        order = self._ledger.update(
            order.id, terms=terms, hold=replace(hold, counted=counted, covered=covered)
        )
        if hold.lots <= 0 < lots:
            self._lookout.catch_up(order)
        return self._ledger.orders[order.id]

    def _is_surplus(self, order: Order) -> bool:
        hold, exposure = order.hold, self._exposure
        if hold is None or order.cancel_wanted:
            return False
        closable = exposure.closable(order)
        if has_failed(order):
            return hold.is_exit and hold.covered and closable == 0 and not hold.outlived
        if order.status in RESTING:
            return hold.is_exit and closable is not None and self._exiting(order) > closable
        if order.status is not Status.HELD or hold.fired:
            return False
        if any(one.hold is None and not one.finished for one in exposure.group(order)):
            return False
        return hold.lots <= 0 or (hold.is_exit and hold.covered and closable == 0)

    def _exiting(self, order: Order) -> int:
        """Its lots, and those of every order that would close the same position."""
        rivals = self._exposure.rivals(order)
        firm = [one for one in rivals if one.status in RESTING and not one.cancel_wanted]
        return order.remaining + sum(one.remaining for one in firm)

    async def _verify(self, order: Order) -> None:
        """Reports arrive in any order, so only fresh lists may end a protection."""
        priority = Priority.EXIT if order.status in RESTING else Priority.ASKED
        try:
            if not await self._exposure.read(order, priority):
                await asyncio.sleep(self._timing.retry)
                return
            now = self._ledger.orders.get(order.id)
            if now and self._is_surplus(now := self._recount(now)) and now.hold:
                self._retire(now, now.hold)
        finally:
            self._verifying.discard(order.id)

    def _retire(self, order: Order, hold: Hold) -> None:
        if order.finished:
            self._ledger.update(order.id, hold=replace(hold, outlived=True))
            return
        if order.status is Status.HELD:
            self._dispatcher.cancel(order, _("It has nothing left to protect."))
            return
        # An edit could be crossed by a fill, so it is cancelled and what is left is sent anew.
        self._dispatcher.cancel(order, _("The position has shrunk."))
        try:
            self.fire_at_once(Leg(order.terms, replace(hold, armed=True, covered=True)))
        except StorageError as error:
            message = _("UNPROTECTED on {name}: the rest of {id} could not be sent. {error}")
            text = message.format(name=order.account, id=order.id, error=error)
            self._ledger.store.notices.sound(Alarm(f"rest:{order.id}", text, urgent=True))
