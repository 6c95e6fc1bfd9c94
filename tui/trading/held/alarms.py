"""No held order fails silently: each alarm is worked out from the order's state, so it returns."""

from tui.domain.broker import Broker
from tui.domain.holds import Hold, Role
from tui.domain.orders import STATUS_NAMES, Order, Status
from tui.domain.reports import Alarm
from tui.domain.text import _
from tui.trading.exposure import Exposure
from tui.trading.held import sight
from tui.trading.ledger import Ledger
from tui.trading.timing import DeskTiming


def has_failed(order: Order) -> bool:
    return order.finished and not order.cancel_wanted and order.status is not Status.FILLED


class Alarms:
    def __init__(
        self, broker: Broker, ledger: Ledger, exposure: Exposure, timing: DeskTiming
    ) -> None:
        self._broker, self._ledger, self._exposure, self._timing = broker, ledger, exposure, timing
        self._since: dict[str, float] = {}
        self._raised: set[str] = set()

    def review(self, orders: list[Order]) -> None:
        notices, now = self._ledger.store.notices, self._ledger.store.clock.monotonic()
        since, raised = {}, set()
        for order in orders:
            if order.hold is None or (trouble := self._trouble(order, order.hold)) is None:
                continue
            why, patience = trouble
            since[order.id] = self._since.get(order.id, now)
            if now - since[order.id] >= patience:
                message = _("UNPROTECTED on {name}: {id}, {order}: {why}.")
                text = message.format(
                    name=order.account, id=order.id, order=self._ledger.describe(order), why=why
                )
                raised.add(alarm_id := f"unprotected:{order.id}")
                notices.sound(Alarm(alarm_id, text, dismissible=order.finished, urgent=True))
        for alarm_id in self._raised - raised:
            notices.clear(alarm_id)
        self._since, self._raised = since, raised

    def _trouble(self, order: Order, hold: Hold) -> tuple[str, float] | None:
        """What is wrong, and for how many seconds that may pass as ordinary."""
        timing, account = self._timing, self._ledger.account
        if order.finished:
            return self._failure(order, hold)
        if order.status is Status.UNKNOWN:
            return _("it fired, and its fate is unknown"), 0
        if order.status is not Status.HELD:
            if hold.role is Role.TARGET or order.cancel_wanted:
                return None
            return _("it fired and has not filled; move its price"), timing.unfilled
        if not hold.armed:
            return _("a restart disarmed it; arm it again or cancel it"), 0
        if hold.fired:
            return _(
                "it fired, and waits for another order to end or for the broker"
            ), timing.unfilled
        if account.halted or not account.trading:
            return _("the account takes no orders"), 0
        if self._broker.unavailable():
            return _("the broker cannot be reached"), timing.blind
        store = self._ledger.store
        why = sight.blindness(store, account, hold.watched, hold.basis, order.terms.side)
        return (why, timing.blind) if why else None

    def _failure(self, order: Order, hold: Hold) -> tuple[str, float] | None:
        if not has_failed(order) or hold.outlived:
            return None
        if hold.is_exit and hold.covered and self._exposure.closable(order) == 0:
            return None
        if hold.is_exit and self._was_flattened_since(order):
            return None
        status = _(STATUS_NAMES[order.status])
        return " – ".join(filter(None, [status, order.reason])).rstrip("."), 0

    def _was_flattened_since(self, order: Order) -> bool:
        """Any position now is a new one, which this order was never meant to close."""
        return any(
            later.hold is not None
            and later.hold.role is Role.FLATTEN
            and later.status is Status.FILLED
            and later.terms.symbol == order.terms.symbol
            and later.filled >= later.hold.lots
            and later.created > order.created
            for later in self._ledger.orders.values()
        )
