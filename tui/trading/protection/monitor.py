"""The protection monitor: each protection is watching, exiting, in alarm or ended.

A protection ends here and nowhere else, for one of three reasons: fills closed the position, the
user cancelled the stop or dismissed its alarm, or the user put another stop or a flatten in its
place. Everything else that leaves lots without a working stop is an alarm.
"""

import asyncio
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from msgspec.structs import replace

from tui.core import formatting
from tui.core.text import _
from tui.domain.orders.order import RESTING, Order, OrderStatus
from tui.domain.orders.protection import OWN_LOTS, Protection, TargetState
from tui.domain.orders.triggers import TriggerKind
from tui.domain.status import Severity
from tui.ports.broker import Priority
from tui.system.tasks import Tasks
from tui.trading.emulation.alarms import Alarms, alarm_id
from tui.trading.execution.engine import ExecutionEngine
from tui.trading.oms.closable import ClosableQuantity
from tui.trading.oms.order_store import OrderStore
from tui.trading.oms.timeouts import TradingTiming
from tui.trading.protection.position_audit import Finding, PositionAudit
from tui.trading.protection.protections import ProtectionStore
from tui.trading.protection.troubles import Diagnosis, ending_of

_MAX_PAUSE_IN_RETRIES = 8
_SECONDS_BETWEEN_LOOKS = 0.05


class ProtectionMonitor:
    """Acts on the position audit's findings, ends protections and keeps their alarms."""

    def __init__(
        self,
        order_store: OrderStore,
        execution: ExecutionEngine,
        closable_quantity: ClosableQuantity,
        protections: ProtectionStore,
        audit: PositionAudit,
        diagnosis: Diagnosis,
        tasks: Tasks,
        timing: TradingTiming,
    ) -> None:
        self._order_store = order_store
        self._account = order_store.account
        self._execution = execution
        self._closable_quantity = closable_quantity
        self._protections = protections
        self._audit = audit
        self._diagnosis = diagnosis
        self._tasks = tasks
        self._timing = timing
        self._alarms = Alarms(order_store)
        self._verifying: set[str] = set()
        self._probed_at = order_store.store.clock.monotonic()

    def check_positions(self, orders_in: Callable[[str], list[Order]]) -> None:
        """Audit each protection's position, and read fresh lists for those that need them."""
        for protection in self._protections:
            orders = orders_in(protection.symbol)
            needs_lists = self._check(protection.id, orders, verified=False)
            if needs_lists and protection.id not in self._verifying:
                self._verifying.add(protection.id)
                self._tasks.start(self._verify(protection))
            if protection.role is TriggerKind.FLATTEN:
                self._hand_over_to(protection, orders)
        # A full disk shows only when something is written, and a stop must not be that something.
        now = self._order_store.store.clock.monotonic()
        is_due = len(self._protections) > 0 and now - self._probed_at >= self._timing.probe
        self._probed_at = now if is_due else self._probed_at
        self._protections.save(even_unchanged=is_due)

    def review_alarms(self, held: list[Order], orders_in: Callable[[str], list[Order]]) -> None:
        """Raise or clear every alarm, and publish how many lots of each symbol are protected."""
        stale = self._alarms.subjects
        protected: Counter[str] = Counter()
        for protection in self._protections:
            stale.discard(protection.id)
            protected[protection.symbol] += self._update_alarm(
                protection, orders_in(protection.symbol)
            )
        latest = {(one.hold.group, one.hold.role, one.hold.rank): one for one in held if one.hold}
        for order in latest.values():
            request = self._protections.of(order)
            assert order.hold is not None
            # The protection's own alarm speaks for its orders, but not for one take-profit of many.
            is_one_of_many = request and len(request.targets) > 1 and order.finished
            is_served = request and request.is_served_by(order)
            is_spoken_for = is_served and not (is_one_of_many and order.hold.rank is not None)
            if order.hold.is_exit and (request is None or is_spoken_for):
                continue
            if trouble := self._diagnosis.of_order(order):
                subject = f"{order.hold.group}:{order.hold.role}{order.hold.rank or ''}"
                stale.discard(subject)
                self._alarms.report(subject, order.id, order.terms.symbol, trouble, protects=False)
        for subject in stale:
            self._alarms.clear(subject, None)
        cover = {
            symbol: min(lots, abs(self._account.position(symbol) or 0))
            for symbol, lots in protected.items()
        }
        if cover != self._account.protected:
            self._account.protected = cover
            self._order_store.store.accounts.changed()

    def withdraw(self, order: Order) -> None:
        """Shrink or end the protection that an order serves, because the user is cancelling it."""
        protection = self._protections.of(order)
        if protection is None or order.finished:
            return
        if order.hold and order.hold.rank is not None:
            self._withdraw_target(protection, order, order.hold.rank)
            return
        if not protection.is_served_by(order):
            return
        others = [
            leg for leg in self._legs(protection) if leg.id != order.id and not leg.cancel_wanted
        ]
        if any(protection.is_served_by(leg) for leg in others):
            lots = protection.at_risk - (order.remaining or order.terms.quantity)
            self._protections.put(protection.resized(lots))
        elif others:
            self._protections.update(protection, role=TriggerKind.TARGET, order_id=others[0].id)
        elif not protection.replaced_stop:
            # To cancel a flatten is to keep the position, which has lost its stop to it.
            self._protections.remove(protection)
            self._alarms.clear(protection.id, None)
        self._protections.save()

    def dismiss(self, alarm: str) -> None:
        """End the protection whose alarm the user has dismissed."""
        for protection in self._protections:
            if alarm_id(protection.id) == alarm:
                self._end(protection, None)
        self._protections.save()

    def take_over(self, new: Protection) -> None:
        """Let a new stop replace earlier protections of the same lots that have no order left."""
        lots = new.at_risk
        for old in self._protections:
            is_same = (old.symbol, old.side) == (new.symbol, new.side) and old.id != new.id
            if not is_same or new.role is not TriggerKind.STOP or self._legs(old) or lots <= 0:
                continue
            if new.follows_position or lots >= old.at_risk:
                self._end(old, _("{id} has taken over").format(id=new.order_id))
            else:
                self._protections.put(old.resized(old.at_risk - lots))
            lots -= old.at_risk

    def _withdraw_target(self, protection: Protection, order: Order, rank: int) -> None:
        """End one take-profit, with any other orders of it. The rest keep their shares."""
        target = replace(protection.targets[rank], state=TargetState.WITHDRAWN)
        protection = self._protections.put(protection.with_target(rank, target))
        for leg in self._legs(protection):
            if leg.hold and leg.hold.rank == rank and leg.id != order.id and not leg.cancel_wanted:
                self._execution.cancel(leg)
        if protection.is_given_up:
            self._protections.remove(protection)
            self._alarms.clear(protection.id, None)
        self._protections.save()

    def _legs(self, protection: Protection) -> list[Order]:
        return [
            order
            for order in self._closable_quantity.in_symbol(protection.symbol)
            if order.hold and order.hold.group == protection.id and not order.finished
        ]

    def _check(self, protection_id: str, orders: list[Order], *, verified: bool) -> bool:
        """Act on the audit's finding, and return whether fresh lists are needed."""
        if (protection := self._protections.get(protection_id)) is None:
            return False
        finding = self._audit.check(protection, orders, verified=verified)
        protection = self._protections.get(protection_id) or protection
        if finding is Finding.CLOSED or protection.is_given_up:
            self._close(protection)
        elif finding is Finding.MAYBE_REOPENED:
            self._disarm(protection, _("the position was sold and bought again unseen"))
        elif finding is Finding.MAYBE_ENTERED:
            message = _("the position has grown, but the broker reports no fill of {id}")
            self._disarm(protection, message.format(id=protection.id))
        elif finding is Finding.GREW and protection.role is TriggerKind.STOP:
            self._notify_uncovered(protection, _("the position has grown with no fill"))
        return finding is Finding.NEEDS_LISTS

    async def _verify(self, protection: Protection) -> None:
        """Read the lists, less and less often, for as long as they disagree with the fills."""
        pause = self._timing.retry / 4
        try:
            while True:
                was_read = await self._closable_quantity.read(protection.symbol, Priority.ASKED)
                orders = self._closable_quantity.in_symbol(protection.symbol)
                needs_more = self._check(protection.id, orders, verified=was_read)
                self._order_store.changes.notify()
                if not needs_more:
                    return
                await self._wait_for_position(protection, pause)
                pause = min(pause * 2, self._timing.retry * _MAX_PAUSE_IN_RETRIES)
        finally:
            self._verifying.discard(protection.id)

    async def _wait_for_position(self, protection: Protection, seconds: float) -> None:
        """Pause until the listed position changes, since a suspended stop cannot fire meanwhile."""
        listed = self._audit.listed(protection)
        # Positions announce no change, so this has to look.
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while self._audit.listed(protection) == listed:
                    await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)

    def _hand_over_to(self, flatten: Protection, orders: list[Order]) -> None:
        """End the stops that a flatten replaces, once the broker has its order for all their
        lots."""
        own = [one for one in orders if flatten.is_served_by(one)]
        is_taken = own and all(
            one.status in RESTING or one.status is OrderStatus.FILLED for one in own
        )
        if not is_taken or any(one.status is OrderStatus.UNKNOWN for one in orders):
            return
        for other in self._protections:
            is_earlier = other.symbol == flatten.symbol and other.id in flatten.replaces
            if is_earlier and not self._audit.lacks_lots(other):
                if (other.role is TriggerKind.STOP and other.at_risk) or other.replaced_stop:
                    flatten = self._protections.update(flatten, replaced_stop=True)
                self._end(other, _("{id} has taken over").format(id=flatten.order_id))

    def _close(self, protection: Protection) -> None:
        """End a protection whose own lots are closed, and warn of any others left with no stop."""
        has_sold = any(lots < 0 for key, lots in protection.counted.items() if key != OWN_LOTS)
        lasts = protection.position is not None and protection.position.lowest > 0
        if lasts and protection.displaced_sales and self._uncovered(protection):
            why = _("the stop cancelled your other orders for them, and sold only its own lots")
            self._protections.update(
                protection.resized(self._uncovered(protection)), failure=why, displaced_sales=False
            )
            return
        self._end(protection, _("the protected lots are closed"))
        if lasts and has_sold and protection.role is TriggerKind.STOP:
            self._notify_uncovered(protection, _("its lots are closed"))

    def _uncovered(self, protection: Protection) -> int:
        """Return the lots of the position that no stop was asked for."""
        others = (one for one in self._protections if one.id != protection.id)
        stops = (
            one
            for one in others
            if one.symbol == protection.symbol and one.role is not TriggerKind.TARGET
        )
        held = protection.position.expected if protection.position else 0
        return max(held - protection.at_risk - sum(one.at_risk for one in stops), 0)

    def _notify_uncovered(self, protection: Protection, cause: str) -> None:
        if lots := self._uncovered(protection):
            text = _("{name}: {id}: {cause}, and {lots} {symbol} have no stop").format(
                name=self._account.name,
                id=protection.order_id,
                cause=cause,
                lots=formatting.lots(lots),
                symbol=protection.symbol,
            )
            self._order_store.store.notices.notify(text, Severity.WARNING, urgent=True)

    def _disarm(self, protection: Protection, why: str) -> None:
        for leg in self._legs(protection):
            if leg.status is OrderStatus.HELD and leg.hold:
                self._order_store.update(leg.id, hold=leg.hold.disarmed(why))

    def _end(self, protection: Protection, news: str | None) -> None:
        # The orders go first: a crash between the two must leave an alarm, never a stray stop.
        for leg in self._legs(protection):
            if not leg.cancel_wanted:
                self._execution.cancel(leg, _("It has nothing left to protect."))
        self._protections.remove(protection)
        self._alarms.clear(protection.id, news)

    def _update_alarm(self, protection: Protection, orders: list[Order]) -> int:
        """Raise or clear the protection's alarm, and return the lots that its stop covers."""
        own = [one for one in orders if protection.is_served_by(one)]
        if own:
            last = own[-1]
            failed = last.status is not OrderStatus.FILLED and (last.finished or last.cancel_wanted)
            failure = ending_of(last) if failed else protection.failure
            protection = self._protections.update(protection, order_id=last.id, failure=failure)
        trouble = self._diagnosis.of_protection(protection, orders)
        if trouble is None:
            has_fired = any(one.hold and one.hold.fired and not one.finished for one in own)
            news = _("the exit is on its way") if has_fired else _("the stop is watching again")
            self._alarms.clear(protection.id, news)
        else:
            order_id = trouble.order_id or protection.order_id
            self._alarms.report(protection.id, order_id, protection.symbol, trouble)
        if protection.role is not TriggerKind.STOP:
            return 0
        lots = protection.at_risk
        if protection.follows_position and trouble is None:
            lots = max(lots, self._audit.listed(protection) or 0)
        is_real = trouble and (
            self._alarms.was_notified(protection.id) or trouble.kind == "restart"
        )
        return max(lots - trouble.lots, 0) if trouble and is_real else lots
