"""Feeds each held order's strategy with prices, at packet rate, and carries out its decisions."""

from collections import Counter
from collections.abc import Callable
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial

from msgspec.structs import replace

from tui.core.text import _
from tui.domain.market.events import Traded
from tui.domain.orders.order import Order, OrderStatus
from tui.domain.orders.triggers import Trigger, TriggerKind, TriggerSource
from tui.domain.reference.instruments import InstrumentId
from tui.domain.status import Severity
from tui.trading.emulation.strategies import (
    Decision,
    ExecutionStrategy,
    Expire,
    MoveToBreakEven,
    MoveTrigger,
    Release,
    strategy_for,
)
from tui.trading.emulation.trigger_moves import TriggerMover
from tui.trading.entry import trigger_prices
from tui.trading.oms.order_store import OrderStore
from tui.trading.protection.troubles import ending_of

MAX_TRADE_AGE = timedelta(seconds=10)
# One impossible print is the feed's mistake. A run of them means that our limits are wrong.
PRINTS_TO_BELIEVE = 5


def is_waiting(order: Order) -> bool:
    """Whether the order is held, armed and watching for its trigger."""
    hold = order.hold
    if order.status is not OrderStatus.HELD or hold is None:
        return False
    return hold.armed and not (hold.fired or hold.suspended)


class TriggerMonitor:
    """Listens to the symbols that held orders watch.

    Only a live trade at a possible price fires a stop. A replayed, late or impossible one past the
    trigger is recorded as `passed_at`, which raises an alarm and sends nothing."""

    def __init__(
        self,
        order_store: OrderStore,
        mover: TriggerMover,
        fire: Callable[[Order, Decimal], None],
        notice_corporate_action: Callable[[str], None],
    ) -> None:
        self._order_store = order_store
        self._store = order_store.store
        self._mover = mover
        self._fire = fire
        self._notice_corporate_action = notice_corporate_action
        self._watching: dict[str, list[str]] = {}
        self._listening: dict[str, tuple[InstrumentId, Callable[[], None]]] = {}
        self._latest: dict[str, tuple[Decimal, float]] = {}
        self._strategies: dict[tuple[str, object], ExecutionStrategy] = {}
        self._books: dict[str, Callable[[], None]] = {}
        self._impossible: Counter[str] = Counter()

    def follow(self, orders: list[Order]) -> None:
        """Listen to exactly the symbols that the waiting ones among these orders watch."""
        waiting = {order.id: order.hold for order in orders if order.hold and is_waiting(order)}
        self._strategies = {key: one for key, one in self._strategies.items() if key[0] in waiting}
        self._watching = {}
        for order_id, hold in waiting.items():
            self._watching.setdefault(hold.watched, []).append(order_id)
        keys = {symbol: self._store.market.key_of(symbol) for symbol in self._watching}
        for symbol, (key, unlisten) in list(self._listening.items()):
            if keys.get(symbol) != key:
                unlisten()
                del self._listening[symbol]
                self._latest.pop(symbol, None)
        for symbol, found in keys.items():
            if found and symbol not in self._listening:
                unlisten = self._store.market.tick_bus.listen(found, partial(self._on_tick, symbol))
                self._listening[symbol] = found, unlisten
        queued = {hold.watched for hold in waiting.values() if hold.queue_below}
        for symbol in self._books.keys() - queued:
            self._books.pop(symbol)()
        for symbol in queued - self._books.keys():
            self._books[symbol] = self._store.market.want_book(symbol)

    def catch_up(self, order: Order) -> None:
        """Fire a leg that has just been given lots, if a recent trade already reached it.

        A parent's fill may be reported after the trade that went through its stop."""
        hold = order.hold
        if hold and _fires_on_trades(hold) and is_waiting(order):
            price, seen_at = self._latest.get(hold.watched, (None, 0.0))
            recent = self._store.clock.monotonic() - seen_at <= MAX_TRADE_AGE.total_seconds()
            if price and recent and hold.is_reached_by(price):
                self._act(order, Release(price))

    def on_timer(self, order: Order) -> None:
        """Let time act on an order that is still held."""
        if order.status is OrderStatus.HELD and order.hold:
            decision = self._strategy(order).on_timer(order.hold, self._store.clock.now())
            if decision is not None:
                self._execute(order, order.hold, decision)

    def note_unseen_trades(self, order: Order) -> None:
        """Record a trigger passed while the feed was away, going by the last price and day's
        range."""
        hold = order.hold
        if hold is None or not _fires_on_trades(hold) or hold.passed_at or hold.lots <= 0:
            return
        if trigger_prices.feed_fault(self._store, self._order_store.account, hold.watched):
            return
        extreme = trigger_prices.days_extreme(self._store, hold)
        last = self._store.market.snapshot(hold.watched).last
        for price in filter(None, (None if extreme == hold.extreme else extreme, last)):
            if hold.is_reached_by(price) and self._is_possible(hold.watched, price):
                self._order_store.update(order.id, hold=replace(hold, passed_at=price))
                return

    def check_standing_quote(self, order: Order) -> None:
        """Act on the quote as it stands. One that came during an outage may not change again."""
        hold = order.hold
        if hold is None or not is_waiting(order) or hold.lots <= 0 or hold.passed_at:
            return
        if trigger_prices.feed_fault(self._store, self._order_store.account, hold.watched):
            return
        if (decision := self._strategy(order).on_quote(hold)) is not None:
            self._act(order, decision)

    def _on_tick(self, symbol: str, trade: Traded | None, moment: datetime | None) -> None:
        if trade is not None and (trade.special or trade.cancelled or trade.corrects):
            return
        has_feed_fault = (
            trigger_prices.feed_fault(self._store, self._order_store.account, symbol) is not None
        )
        if trade is None:
            if has_feed_fault:
                return
        elif not self._is_possible(symbol, trade.price):
            self._impossible[symbol] += 1
            if self._impossible[symbol] >= PRINTS_TO_BELIEVE:
                self._note_missed(symbol, trade.price, moment)
            return
        elif has_feed_fault or not self._is_live(symbol, trade, moment):
            self._note_missed(symbol, trade.price, moment)
            return
        else:
            self._impossible.pop(symbol, None)
            self._latest[symbol] = trade.price, self._store.clock.monotonic()
        for order, hold in self._orders_on(symbol):
            strategy = self._strategy(order)
            decision = strategy.on_trade(hold, trade.price) if trade else strategy.on_quote(hold)
            if decision is not None:
                self._act(order, decision)

    def _strategy(self, order: Order) -> ExecutionStrategy:
        # Typing a stop anew can turn it into a trailing one under the same id.
        key = order.id, order.hold and (order.hold.trail, order.hold.trail_percent)
        if key not in self._strategies:
            self._strategies[key] = strategy_for(self._store, order)
        return self._strategies[key]

    def _orders_on(self, symbol: str) -> list[tuple[Order, Trigger]]:
        orders = (self._order_store.orders.get(key) for key in self._watching.get(symbol, ()))
        return [
            (order, order.hold)
            for order in orders
            if order and order.hold and is_waiting(order) and order.hold.lots > 0
        ]

    def _note_missed(self, symbol: str, price: Decimal, moment: datetime | None) -> None:
        """Record a trade that passed a trigger but may not fire it, so that an alarm is raised."""
        for order, hold in self._orders_on(symbol):
            is_news = moment and hold.set_at and moment > hold.set_at
            if (
                is_news
                and _fires_on_trades(hold)
                and hold.is_reached_by(price)
                and not hold.passed_at
            ):
                self._order_store.update(order.id, hold=replace(hold, passed_at=price))

    def _is_possible(self, symbol: str, price: Decimal) -> bool:
        return trigger_prices.is_possible(self._store, self._order_store.account, symbol, price)

    def _is_live(self, symbol: str, trade: Traded, moment: datetime | None) -> bool:
        instrument = self._store.market.find(symbol)
        now = self._store.market.time_of(instrument) if instrument else None
        return not trade.replayed and (
            moment is None or now is None or now - moment <= MAX_TRADE_AGE
        )

    def _act(self, order: Order, decision: Decision) -> None:
        """Carry out what a price decided, unless the order is no longer to be acted on.

        The opening print can share a batch of packets with the base price that explains it.
        """
        assert order.hold is not None
        self._notice_corporate_action(order.hold.watched)
        self.on_timer(self._order_store.orders[order.id])
        order = self._order_store.orders[order.id]
        if order.hold and is_waiting(order):
            self._execute(order, order.hold, decision)

    def _execute(self, order: Order, hold: Trigger, decision: Decision) -> None:
        match decision:
            case Release(price):
                self._fire(order, price)
            case MoveTrigger(trigger):
                self._mover.move(order, hold, trigger)
            case MoveToBreakEven(price):
                self._mover.to_break_even(order, hold, price)
            case Expire():
                reason = _("It was to last until {time}.").format(time=hold.lifetime())
                order = self._order_store.update(
                    order.id, status=OrderStatus.EXPIRED, reason=reason
                )
                if not hold.is_exit:
                    self._order_store.notify(order, ending_of(order), Severity.WARNING, urgent=True)


def _fires_on_trades(hold: Trigger) -> bool:
    return hold.role is TriggerKind.STOP and hold.basis is not TriggerSource.MAKER
