"""How long the engine runs: who needs it, and who may end it."""

import asyncio
import logging
import os
from collections.abc import Collection, Iterator
from datetime import timedelta

from tui.api.control import EngineView
from tui.core.text import ngettext
from tui.domain.orders.order import IN_FLIGHT, UNANSWERED, Order, OrderStatus
from tui.domain.orders.preview import RefusalError, Remedy
from tui.domain.orders.reasons import Reason
from tui.domain.status import Severity
from tui.engine.options import EngineOptions
from tui.state.store import Store

log = logging.getLogger(__name__)
ENGINE = "engine"
"""The mark of a change in the engine's own state."""
_TIME_TO_ALARM = 2.0


class Lifecycle:
    """Tracks the engine's role and clients, and decides when it ends."""

    def __init__(self, store: Store, options: EngineOptions) -> None:
        self._store = store
        self.role = options.role
        self._config_file = options.config_file
        self._since = store.clock.now().replace(microsecond=0)
        self._to_see_a_stop_fill = timedelta(seconds=options.trading.unfilled + _TIME_TO_ALARM)
        self._clients = 0
        self.over = asyncio.Event()
        """Set when the engine is asked to stop, or lingers and is no longer needed."""
        store.accounts.lasting = self.role == "service"

    def view(self) -> EngineView:
        statuses = [order.status for order in self._orders()]
        held = statuses.count(OrderStatus.HELD) + self._store.accounts.active_algos()
        in_flight = sum(map(IN_FLIGHT.__contains__, statuses))
        return EngineView(
            os.getpid(),
            self.role,
            self._since,
            self._clients,
            held,
            in_flight,
            self._is_needed(),
            config_file=self._config_file,
            last_event=self._store.events.last_journalled,
        )

    def is_sending(self) -> bool:
        return any(order.status in UNANSWERED for order in self._orders())

    def count_clients(self, processes: Collection[int]) -> None:
        self._clients = len(processes)
        self._store.dirty.add(ENGINE)

    def linger(self) -> None:
        log.info("The engine carries on for as long as it is needed")
        self.role = "lingering"
        self._store.dirty.add(ENGINE)

    def stop(self, *, force: bool) -> None:
        """End at the user's request. Refuses inside a terminal or command, or with orders to
        watch."""
        if self.role in ("terminal", "command"):
            reason = Reason(
                "engine_not_a_service",
                "The engine runs inside a terminal or a command (process {pid}). Quit that, or "
                "end it with: kill {pid}",
            )
            raise RefusalError(reason.bind(pid=os.getpid()))
        view = self.view()
        if (count := view.held + view.in_flight) and not force:
            reason = Reason(
                "orders_would_go_unwatched",
                "{count} order is held, queued, being sent or unknown, and would go unwatched.",
                "{count} orders are held, queued, being sent or unknown, and would go unwatched.",
            )
            raise RefusalError(reason.bind(count=count), remedy=Remedy.FORCE)
        self.end()

    def tick(self) -> None:
        if self.role == "lingering" and not self._is_needed():
            self.end()

    def end(self) -> None:
        """Signal the end, and warn if armed held orders will go unwatched."""
        if self.over.is_set():
            return
        self.over.set()
        # From here on, a new stop would be accepted only to be abandoned.
        self._store.accounts.lasting = False
        held = (order.hold for order in self._orders() if order.status is OrderStatus.HELD)
        armed = sum(bool(hold and hold.armed) for hold in held)
        if count := armed + self._store.accounts.active_algos():
            message = ngettext(
                "UNPROTECTED: the engine is ending, and {count} held order goes unwatched.",
                "UNPROTECTED: the engine is ending, and {count} held orders go unwatched.",
                count,
            ).format(count=count)
            log.warning("%s", message)
            self._store.notices.notify(message, Severity.ERROR, urgent=True, is_alarm=True)

    def _is_needed(self) -> bool:
        # An engine that has opened no account can do nothing for the journal's orders.
        watching = self._store.accounts.lasting
        if watching and self._store.accounts.active_algos():
            return True
        return bool(self._clients) or (watching and any(map(self._needs_engine, self._orders())))

    def _needs_engine(self, order: Order) -> bool:
        if order.status is OrderStatus.HELD or order.status in IN_FLIGHT:
            return True
        # A stop that has just fired is still owed its fill, or the alarm that it did not fill.
        if order.hold and order.sent and not order.finished:
            return self._store.clock.now() - order.sent < self._to_see_a_stop_fill
        return False

    def _orders(self) -> Iterator[Order]:
        for account in self._store.accounts.values():
            yield from account.orders.values()
