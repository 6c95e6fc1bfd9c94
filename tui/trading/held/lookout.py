"""Watching prices for held orders, at packet rate."""

from collections.abc import Callable
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial

from msgspec.structs import replace

from tui.domain.events import Traded
from tui.domain.holds import Basis, Hold, Role
from tui.domain.instruments import Key, Kind
from tui.domain.orders import Order, Side, Status
from tui.domain.rules import Phase
from tui.domain.verdicts import Leg
from tui.trading.held import sight
from tui.trading.held.planning import Planner, ticks_of
from tui.trading.ledger import Ledger

FRESH = timedelta(seconds=10)


def is_waiting(order: Order) -> bool:
    hold = order.hold
    return order.status is Status.HELD and hold is not None and hold.armed and not hold.fired


class Lookout:
    def __init__(self, ledger: Ledger, planner: Planner, fire: Callable[[Order], None]) -> None:
        self._ledger, self._store, self._planner, self._fire = ledger, ledger.store, planner, fire
        self._watching: dict[str, list[str]] = {}
        self._listening: dict[str, tuple[Key, Callable[[], None]]] = {}
        self._latest: dict[str, tuple[Decimal, float]] = {}
        self._best: dict[str, Decimal] = {}

    def follow(self, orders: list[Order]) -> None:
        self._watching = {}
        for order in orders:
            if order.hold and is_waiting(order):
                self._watching.setdefault(order.hold.watched, []).append(order.id)
        keys = {symbol: self._store.market.key_of(symbol) for symbol in self._watching}
        for symbol, (key, unlisten) in list(self._listening.items()):
            if keys.get(symbol) != key:
                unlisten()
                del self._listening[symbol]
                self._latest.pop(symbol, None)
        for symbol, found in keys.items():
            if found and symbol not in self._listening:
                unlisten = self._store.market.ticker.listen(found, partial(self._heard, symbol))
                self._listening[symbol] = found, unlisten

    def catch_up(self, order: Order) -> None:
        """A parent's fill may be reported after the trade that went through its stop."""
        hold = order.hold
        if hold and hold.role is Role.STOP and hold.basis is not Basis.MAKER and is_waiting(order):
            price, heard = self._latest.get(hold.watched, (None, 0.0))
            recent = self._store.clock.monotonic() - heard <= FRESH.total_seconds()
            if price and recent and hold.is_reached_by(price):
                self._fire(order)

    def _heard(self, symbol: str, trade: Traded | None, moment: datetime | None) -> None:
        if sight.feed_fault(self._store, self._ledger.account, symbol):
            return
        if trade is not None:
            if not self._is_live(symbol, trade, moment):
                return
            self._latest[symbol] = trade.price, self._store.clock.monotonic()
        for order_id in self._watching.get(symbol, ()):
            order = self._ledger.orders.get(order_id)
            if order and (hold := order.hold) and is_waiting(order) and hold.lots > 0:
                self._weigh(order, hold, self._price(order, hold, trade))

    def _is_live(self, symbol: str, trade: Traded, moment: datetime | None) -> bool:
        if trade.special or trade.cancelled or trade.replayed or trade.corrects:
            return False
        instrument = self._store.market.find(symbol)
        now = self._store.market.time_of(instrument) if instrument else None
        return moment is None or now is None or now - moment <= FRESH

    def _price(self, order: Order, hold: Hold, trade: Traded | None) -> Decimal | None:
        if trade is not None:
            return None if hold.basis is Basis.MAKER else trade.price
        if hold.basis is Basis.MAKER:
            paused = sight.is_paused(self._store, hold.watched)
            return (
                None if paused else sight.maker_price(self._store, hold.watched, order.terms.side)
            )
        if hold.role is Role.STOP and hold.basis is Basis.TRADES:
            return None
        facts = self._store.market.facts(hold.watched)
        if hold.role is Role.STOP:
            # An index has no trades, only its level.
            return facts.last if facts.kind is Kind.INDEX else None
        touch = facts.bid if order.terms.side is Side.SELL else facts.ask
        return touch if facts.phase in (Phase.CONTINUOUS, Phase.EVENING) else None

    def _weigh(self, order: Order, hold: Hold, price: Decimal | None) -> None:
        if price is None:
            return
        if hold.is_reached_by(price):
            self._fire(order)
        elif (
            hold.trail
            and (price - self._best.get(order.id, hold.trigger)) * order.terms.side.sign < 0
        ):
            self._best[order.id] = price
            self._trail(order, hold, price)

    def _trail(self, order: Order, hold: Hold, price: Decimal) -> None:
        sign, ticks = order.terms.side.sign, ticks_of(self._store.market.facts(hold.watched))
        trigger = ticks.move(price, (hold.trail or 0) * sign)
        if (trigger - hold.trigger) * sign < 0:
            leg = self._planner.moved(Leg(order.terms, hold), trigger)
            self._ledger.update(order.id, terms=leg.terms, hold=replace(hold, trigger=trigger))
