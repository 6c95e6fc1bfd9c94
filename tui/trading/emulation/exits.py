"""What follows a trigger: sending the remainder, retrying a rejection, and chasing the market.

No order is ever sent twice. Each of these is a new order in the same group, and it leaves only
when the earlier one has definitely ended or covers other lots.
"""

import asyncio
from collections.abc import Callable
from decimal import Decimal

from msgspec.structs import replace

from tui.core.text import _
from tui.domain.orders.order import RESTING, UNANSWERED, Order, OrderSpec, OrderStatus
from tui.domain.orders.protection import Protection
from tui.domain.orders.triggers import TriggerKind
from tui.domain.reference.exchange_rules import Phase
from tui.domain.status import Severity
from tui.system.tasks import Tasks
from tui.trading.emulation import phases
from tui.trading.emulation.exit_prices import chased_limit
from tui.trading.emulation.release import OrderReleaser
from tui.trading.execution.engine import ExecutionEngine
from tui.trading.oms.closable import ClosableQuantity
from tui.trading.oms.order_store import OrderStore
from tui.trading.oms.timeouts import TradingTiming
from tui.trading.protection.protections import ProtectionStore

MAX_ATTEMPTS = 10
"""Attempts at one exit. With their pauses they outlast a circuit breaker's two-minute match."""
_MAX_PAUSE_IN_RETRIES = 15
_QUICK_ATTEMPTS = 3
_FAILED = (OrderStatus.REJECTED, OrderStatus.REFUSED)
_NO_TRADING = (Phase.UNCROSSING, Phase.CLOSING_PRICE, Phase.BREAK, Phase.CLOSED)


class ExitFollower:
    """Follows each fired order until its lots are closed or it has run out of attempts."""

    def __init__(
        self,
        order_store: OrderStore,
        execution: ExecutionEngine,
        closable_quantity: ClosableQuantity,
        protections: ProtectionStore,
        releaser: OrderReleaser,
        new_order: Callable[[OrderSpec], Order],
        tasks: Tasks,
        timing: TradingTiming,
    ) -> None:
        self._order_store = order_store
        self._market = order_store.store.market
        self._execution = execution
        self._closable_quantity = closable_quantity
        self._protections = protections
        self._releaser = releaser
        self._new_order = new_order
        self._tasks = tasks
        self._timing = timing
        self._firing_tasks: dict[str, asyncio.Task[None]] = {}
        self._may_retry: set[str] = set()
        """The exits that this engine fired, until their ending is dealt with.

        Older ones are not retried: the market has moved."""
        self._working_since: dict[str, float] = {}

    def fire(self, order: Order, price: Decimal | None = None) -> None:
        """Mark a held order as fired, at this price if a trade did it, and start releasing it."""
        assert order.hold is not None
        hold = replace(order.hold, fired=True, passed_at=price or order.hold.passed_at)
        self._start(self._order_store.update(order.id, hold=hold))

    def follow(self, protection: Protection, legs: list[Order]) -> None:
        """Retry a protection's rejected legs, and resize or chase its working ones."""
        for order in legs:
            if order.finished:
                self._working_since.pop(order.id, None)
                if order.id in self._may_retry:
                    self._may_retry.remove(order.id)
                    self._retry(order)
            elif order.status in RESTING and not (order.cancel_wanted or order.is_resting_target):
                self._follow_working(protection, order)

    def _start(self, order: Order, *, after_rejection: bool = False) -> None:
        if earlier := self._firing_tasks.pop(order.id, None):
            earlier.cancel()
        self._firing_tasks[order.id] = self._tasks.start(self._send(order, after_rejection))

    async def _send(self, order: Order, after_rejection: bool) -> None:
        assert order.hold is not None
        if after_rejection:
            await self._pause(order, order.hold.attempt)
        if order.hold.is_exit:
            await self._wait_for_earlier_part(order)
            self._may_retry.add(order.id)
        rest = await self._releaser.fire(order.id)
        # A resting take-profit can be fired again while an earlier task is still winding up.
        if self._firing_tasks.get(order.id) is asyncio.current_task():
            del self._firing_tasks[order.id]
        if rest is not None:
            self._send_again(rest)

    async def _wait_for_earlier_part(self, order: Order) -> None:
        """Wait until the part before has been answered and, if rejected, counted as an attempt.

        Otherwise each rejection would free its lots for the next part, without end."""

        def is_answered() -> bool:
            return not self._releaser.fired(order.id) or not any(
                leg.status in UNANSWERED or (leg.status in _FAILED and leg.id in self._may_retry)
                for leg in self._closable_quantity.group(order)
                if order.hold and order.hold.is_same_exit(leg.hold)
            )

        while not await self._order_store.changes.until(is_answered, self._timing.retry):
            pass

    async def _pause(self, order: Order, attempt: int) -> None:
        """Wait before a retry: longer each time, and never past a change of trading phase."""
        clock = self._order_store.store.clock
        snapshot = self._market.snapshot(order.terms.symbol)
        seconds = self._timing.retry * min(2 ** (attempt - 2), _MAX_PAUSE_IN_RETRIES)
        deadline = clock.monotonic() + seconds
        # The timetable may be wrong, so it is believed only once the broker has borne it out.
        is_closed = snapshot.phase in _NO_TRADING and attempt > _QUICK_ATTEMPTS
        awaits_phase = is_closed or (snapshot.phase_reported and not phases.is_continuous(snapshot))
        while self._releaser.fired(order.id) and (awaits_phase or clock.monotonic() < deadline):
            await asyncio.sleep(self._timing.retry / 10)
            if self._market.snapshot(order.terms.symbol).phase is not snapshot.phase:
                return

    def _retry(self, order: Order) -> None:
        """Try again, but only after a rejection or when it is certain that nothing was sent."""
        assert order.hold is not None
        never_left = order.status is OrderStatus.REFUSED and order.id in self._execution.failures
        if order.cancel_wanted or not (order.status is OrderStatus.REJECTED or never_left):
            return
        # A flatten's outcome is reported to whoever asked for it, so nothing may follow that.
        if order.hold.attempt < MAX_ATTEMPTS and order.hold.role is not TriggerKind.FLATTEN:
            self._send_again(order, attempt=order.hold.attempt + 1)
        elif rest := self._held_sibling(order):
            self._order_store.update(rest.id, status=OrderStatus.REFUSED, reason=order.reason)

    def _follow_working(self, protection: Protection, order: Order) -> None:
        hold = order.hold
        on_paper = not self._order_store.account.live
        snapshot = self._market.snapshot(order.terms.symbol, allow_delay=on_paper)
        assert hold is not None
        waiting_for = _("the auction") if phases.awaits_match(snapshot) else None
        if waiting_for != hold.waiting_for:
            order = self._order_store.update(order.id, hold=replace(hold, waiting_for=waiting_for))
            if waiting_for:
                news = _("it is in the book, and waits for the auction")
                self._order_store.notify(order, news, Severity.WARNING, urgent=True)
        if self._outsizes_position(protection, order):
            self._replace(order, _("The position has shrunk."))
            return
        now = self._order_store.store.clock.monotonic()
        rested = now - self._working_since.setdefault(order.id, now)
        if rested < self._timing.chase or order.amendment or not phases.is_continuous(snapshot):
            return
        slip = self._order_store.store.accounts.stop_limit_ticks
        if limit := chased_limit(order.terms, hold, snapshot, slip):
            chasing = replace(order, terms=replace(order.terms, price=limit))
            self._replace(chasing, _("It is sent again, nearer the market."))

    def _outsizes_position(self, protection: Protection, order: Order) -> bool:
        """Whether exits offer more than is held, by both the fills and the list: either may lag."""
        closable = self._closable_quantity.closable(order)
        if closable is None or protection.position is None:
            return False
        rivals = self._closable_quantity.rivals(order)
        firm = (one for one in rivals if one.status in RESTING and not one.cancel_wanted)
        # A resting take-profit is the one to give way.
        offered = order.remaining + sum(one.remaining for one in firm if not one.is_resting_target)
        return offered > max(closable, protection.position.expected)

    def _replace(self, order: Order, why: str) -> None:
        """Cancel the order and send what is left anew. An amendment could be crossed by a fill."""
        self._execution.cancel(order, why)
        self._send_again(order)

    def _send_again(self, order: Order, *, attempt: int | None = None) -> None:
        if order.hold is None or self._protections.of(order) is None:
            return
        hold = replace(
            order.hold,
            armed=True,
            fired=True,
            waiting_for=None,
            attempt=attempt or order.hold.attempt,
        )
        terms = replace(order.terms, quantity=max(order.terms.quantity - order.filled, 1))
        if held := self._held_sibling(order):
            held = self._order_store.update(held.id, terms=terms, hold=hold)
        else:
            held = self._order_store.add(
                replace(
                    self._new_order(terms),
                    status=OrderStatus.HELD,
                    hold=hold,
                    parent=order.parent or order.id,
                )
            )
        self._start(held, after_rejection=attempt is not None)

    def _held_sibling(self, order: Order) -> Order | None:
        legs = (
            leg for leg in self._closable_quantity.group(order) if leg.status is OrderStatus.HELD
        )
        return next((leg for leg in legs if leg.hold and leg.hold.is_same_exit(order.hold)), None)
