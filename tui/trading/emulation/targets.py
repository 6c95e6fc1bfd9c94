"""Keeps the take-profits that rest in the book, and the state of those that share their lots.

No event is handled here. Each review works out from the stored request and the position what should
be in the book, cancels what is too much, and holds an order for what is missing. That order leaves
through the releaser like any exit, so it is never for more than the lots that are free.

An order in the book is never amended, since a fill could cross the amendment. More lots go as a
second order, so that the first keeps its place in the queue."""

from collections.abc import Callable
from typing import NamedTuple

from msgspec.structs import replace

from tui.core.text import _
from tui.domain.orders.order import Order, OrderSpec, OrderStatus, Side
from tui.domain.orders.protection import Protection, Target, TargetState
from tui.domain.orders.triggers import TriggerKind
from tui.domain.reference.exchange_rules import Phase
from tui.trading.emulation.blockers import unsettled_lots
from tui.trading.emulation.exits import ExitFollower
from tui.trading.entry import trigger_prices
from tui.trading.execution.engine import ExecutionEngine
from tui.trading.oms.closable import ClosableQuantity
from tui.trading.oms.order_store import OrderStore
from tui.trading.oms.timeouts import TradingTiming
from tui.trading.protection.protections import ProtectionStore
from tui.trading.risk.engine import RiskEngine
from tui.trading.risk.restrictions import most_lots

MAX_PARTS = 2
"""Orders in the book for one take-profit. Its stop has to cancel each before it can go."""
_NO_QUEUE = (Phase.CLOSED, Phase.UNCROSSING, Phase.CLOSING_PRICE, Phase.SUSPENDED, Phase.BREAK)
_FAILED = (OrderStatus.REJECTED, OrderStatus.REFUSED)


class _Exit(NamedTuple):
    """One take-profit of a protection, and its orders, oldest first."""

    protection: Protection
    rank: int
    orders: list[Order]

    @property
    def target(self) -> Target:
        return self.protection.targets[self.rank]

    @property
    def held(self) -> Order | None:
        return next((one for one in self.orders if one.status is OrderStatus.HELD), None)

    @property
    def parts(self) -> list[Order]:
        """The orders that are in the book or on their way there, and are meant to stay."""
        return [one for one in self.orders if one.remaining and not one.cancel_wanted]


class TargetKeeper:
    """Brings the book into line with each protection's `targets`."""

    def __init__(
        self,
        order_store: OrderStore,
        execution: ExecutionEngine,
        risk_engine: RiskEngine,
        closable_quantity: ClosableQuantity,
        protections: ProtectionStore,
        exits: ExitFollower,
        new_order: Callable[[OrderSpec], Order],
        timing: TradingTiming,
    ) -> None:
        self._order_store = order_store
        self._store = order_store.store
        self._account = order_store.account
        self._execution = execution
        self._risk_engine = risk_engine
        self._closable_quantity = closable_quantity
        self._protections = protections
        self._exits = exits
        self._new_order = new_order
        self._timing = timing
        self._armed: set[str] = set()
        """The protections that have been set or armed since the engine started."""
        self._sent_at: dict[tuple[str, int], float] = {}

    def review(self) -> None:
        resting: dict[tuple[str, Side], list[_Exit]] = {}
        for protection in self._protections:
            for one in self._update(protection) if protection.targets else ():
                if one.target.hold.rests:
                    resting.setdefault((protection.symbol, protection.side), []).append(one)
        for (symbol, side), exits in resting.items():
            self._share_position(symbol, side, exits)
        self._armed = {key for key in self._armed if self._protections.get(key)}
        self._sent_at = {key: at for key, at in self._sent_at.items() if key[0] in self._armed}

    def _update(self, protection: Protection) -> list[_Exit]:
        """Store what has become of each take-profit, and return them."""
        orders = self._closable_quantity.in_symbol(protection.symbol)
        legs = [one for one in orders if one.hold and one.hold.group == protection.id]
        holds = [one.hold for one in legs if one.hold and one.status is OrderStatus.HELD]
        if any(not hold.armed for hold in holds):
            self._armed.discard(protection.id)
        elif holds:
            self._armed.add(protection.id)
        has_stopped = any(
            one.hold and one.hold.role is TriggerKind.STOP and one.hold.fired for one in legs
        )
        ranked = [
            [one for one in legs if one.hold and one.hold.rank == rank]
            for rank in range(len(protection.targets))
        ]
        entry = self._open_entry(protection)
        for rank, own in enumerate(ranked):
            one = _Exit(protection, rank, own)
            target = _at_latest_price(one.target, own)
            if target.state is TargetState.ACTIVE:
                if has_stopped or (target.hold.rests and self._has_ended(one)):
                    target = replace(target, state=TargetState.ENDED)
                elif target.filled and not (entry or one.parts or protection.share_of(rank)):
                    target = replace(target, state=TargetState.FILLED)
            protection = self._protections.put(protection.with_target(rank, target))
        if entry and not entry.cancel_wanted and any(one.filled for one in protection.targets):
            self._execution.cancel(entry, _("Its take-profit has been reached."))
        return [_Exit(protection, rank, own) for rank, own in enumerate(ranked)]

    def _open_entry(self, protection: Protection) -> Order | None:
        entry = self._order_store.orders.get(protection.id)
        return entry if entry and entry.hold is None and not entry.finished else None

    def _has_ended(self, one: _Exit) -> bool:
        """Whether its time is over, its retries have run out, or someone else cancelled it."""
        expires = one.target.hold.expires
        if expires and self._store.clock.now() >= expires:
            return True
        if one.orders and one.orders[-1].status in _FAILED:
            return True
        # Some brokers report the end of a day order as a cancel.
        return any(
            order.status is OrderStatus.CANCELLED
            and not (order.cancel_wanted or self._order_store.has_lapsed(order))
            for order in one.orders
        )

    def _share_position(self, symbol: str, side: Side, exits: list[_Exit]) -> None:
        """Give out the lots that no other order closes, to the nearest take-profit first."""
        claimed = 0
        for order in self._closable_quantity.in_symbol(symbol):
            if order.terms.side is not side or order.is_resting_target or order.cancel_wanted:
                continue
            # A stop cancels for itself what is in its way, but a held take-profit does not.
            is_due = _is_leaving(order) and order.hold and order.hold.role is TriggerKind.TARGET
            claimed += order.terms.quantity if is_due else order.remaining
        for one in sorted(exits, key=lambda one: -side.sign * one.target.hold.trigger):
            protection = one.protection
            if protection.position is None:
                continue
            # By the fills, as what is left of its orders is: a list may be ahead of both.
            room = 0 if protection.suspended else max(protection.position.expected - claimed, 0)
            claimed += self._keep(one, min(protection.share_of(one.rank), room))

    def _keep(self, one: _Exit, allotted: int) -> int:
        """Work towards having the allotted lots in the book, and return those that it claims."""
        parts = one.parts
        while sum(part.remaining for part in parts) > allotted:
            self._execution.cancel(parts.pop(), _("It is for more lots than are left to it."))
        offered = sum(part.remaining for part in parts)
        missing = one.protection.share_of(one.rank) - offered
        held = one.held
        is_active = one.target.state is TargetState.ACTIVE
        if not is_active or (missing <= 0 and parts):
            if held:
                self._execution.cancel(held, _("It has no lots left to close."))
            return offered
        if held is None and missing <= 0:
            return offered
        held = held or self._hold_next(one)
        hold = held.hold
        assert hold is not None
        lots = allotted - offered
        terms = replace(held.terms, quantity=lots or missing or held.terms.quantity)
        is_wanted = missing > 0 and hold.armed and not hold.suspended
        obstacle = self._obstacle(one, held, lots) if is_wanted else None
        if obstacle or not (is_wanted and hold.fired):
            hold = replace(hold, fired=False, waiting_for=obstacle)
        held = self._order_store.update(held.id, terms=terms, hold=hold)
        if is_wanted and not (obstacle or hold.fired):
            self._send(one, held, parts)
        return allotted if is_wanted else offered

    def _hold_next(self, one: _Exit) -> Order:
        """Store a held order for the take-profit, disarmed if its group has yet to be armed."""
        protection = one.protection
        hold = replace(
            one.target.hold,
            counted=protection.counted_for(one.rank),
            armed=protection.id in self._armed,
            suspended=protection.suspended,
        )
        order = self._new_order(one.target.terms)
        return self._order_store.add(
            replace(order, status=OrderStatus.HELD, hold=hold, parent=protection.id)
        )

    def _obstacle(self, one: _Exit, held: Order, lots: int) -> str | None:
        """Return, in words, what must come before the order can join the book."""
        terms = held.terms
        account = self._account
        snapshot = self._store.market.snapshot(terms.symbol, allow_delay=not account.live)
        price = one.target.hold.trigger
        orders = self._closable_quantity.in_symbol(terms.symbol)
        if account.halted or not account.trading or self._store.accounts.stopped:
            return _("the account to take orders")
        is_closed = snapshot.phase in _NO_QUEUE or (
            snapshot.phase is Phase.EVENING and not terms.evening
        )
        # Whatever the timetable says, a session that has ended one order would end the next.
        if is_closed or any(self._expired_early(order) for order in one.orders):
            return _("the market to open")
        if trigger_prices.feed_fault(self._store, account, terms.symbol):
            return _("live prices")
        if not snapshot.allows(price):
            return _("the day's limits to include its price")
        if any(_would_trade_with(order, terms) for order in orders):
            return _("your own order at its price to end")
        free = self._closable_quantity.free(held) - unsettled_lots(account, snapshot, terms.side)
        is_urgent_exit = any(
            _is_leaving(order) and order.terms.side is terms.side for order in orders
        )
        if min(lots, free) <= 0 or is_urgent_exit:
            return _("its lots to be free")
        return None

    def _expired_early(self, order: Order) -> bool:
        return order.status is OrderStatus.EXPIRED and not self._order_store.has_lapsed(order)

    def _send(self, one: _Exit, held: Order, parts: list[Order]) -> None:
        assert held.hold is not None
        key = one.protection.id, one.rank
        now = self._store.clock.monotonic()
        # An entry that fills in many pieces must not cost an order for each.
        is_soon = key in self._sent_at and 0 < now - self._sent_at[key] < self._timing.retry
        if parts and is_soon and self._open_entry(one.protection):
            return
        if len(parts) >= MAX_PARTS:
            most = most_lots(self._risk_engine.context(held.terms))
            if most is None or parts[-1].remaining + held.terms.quantity <= most:
                self._execution.cancel(parts[-1], _("It is sent again with more lots."))
        self._sent_at[key] = now
        self._exits.fire(replace(held, hold=replace(held.hold, waiting_for=None)))


def _at_latest_price(target: Target, orders: list[Order]) -> Target:
    """Return the take-profit at the price of its newest open order, which may have been moved."""
    price = next((one.terms.price for one in reversed(orders) if not one.finished), None)
    if price is None or price == target.terms.price:
        return target
    terms = replace(target.terms, price=price)
    return replace(target, terms=terms, hold=replace(target.hold, trigger=price))


def _is_leaving(order: Order) -> bool:
    """Whether it is an exit that the market or the user has fired, and that is still to be sent."""
    hold = order.hold if order.status is OrderStatus.HELD else None
    return hold is not None and hold.is_exit and hold.fired and not hold.rests


def _would_trade_with(order: Order, terms: OrderSpec) -> bool:
    theirs = order.terms.price
    if not (order.remaining and theirs and terms.price) or order.terms.side is terms.side:
        return False
    return (theirs - terms.price) * terms.side.sign <= 0
