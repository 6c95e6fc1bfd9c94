"""Execution strategies: the rules by which a held order decides when to act.

A strategy only decides. The emulator feeds it events that it has already found to be live and
possible, and carries out what it answers, through the same checks and journal as any order.
"""

from datetime import datetime
from decimal import Decimal
from typing import NamedTuple, Protocol

from tui.domain.orders.order import Order, Side
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.triggers import Trigger, TriggerKind, TriggerSource
from tui.domain.reference.instruments import Kind
from tui.state.store import Store
from tui.trading.emulation import phases
from tui.trading.emulation.exit_prices import ticks_of
from tui.trading.entry import distances, trigger_prices


class Release(NamedTuple):
    """Send the order, because the market has reached this price."""

    price: Decimal


class MoveTrigger(NamedTuple):
    """Keep the order held, with this trigger."""

    trigger: Decimal


class MoveToBreakEven(NamedTuple):
    """Keep the order held, at break-even, because the market has reached this price."""

    price: Decimal


class Expire(NamedTuple):
    """End the order unsent."""


Decision = Release | MoveTrigger | MoveToBreakEven | Expire


class ExecutionStrategy(Protocol):
    """One held order's rule. Each method answers None while there is nothing to do."""

    def on_trade(self, hold: Trigger, price: Decimal) -> Decision | None: ...

    def on_quote(self, hold: Trigger) -> Decision | None:
        """The book or the quote of the watched symbol has changed."""

    def on_timer(self, hold: Trigger, now: datetime) -> Decision | None:
        """Called several times a second, whether or not the order is armed."""


class Stop:
    """Releases the order when a trade, an index's level or a market maker's quote reaches it."""

    def __init__(self, store: Store, side: Side) -> None:
        self._store = store
        self._side = side

    def on_trade(self, hold: Trigger, price: Decimal) -> Decision | None:
        return None if hold.basis is TriggerSource.MAKER else self._on_price(hold, price)

    def on_quote(self, hold: Trigger) -> Decision | None:
        price = self._quoted_price(hold)
        return None if price is None else self._on_price(hold, price)

    def on_timer(self, hold: Trigger, now: datetime) -> Decision | None:
        return Expire() if hold.expires and now >= hold.expires else None

    def _on_price(self, hold: Trigger, price: Decimal) -> Decision | None:
        if hold.is_reached_by(price):
            return Release(price)
        level = hold.break_even and hold.break_even.price
        return MoveToBreakEven(price) if level and (price - level) * self._side.sign <= 0 else None

    def _quoted_price(self, hold: Trigger) -> Decimal | None:
        if hold.basis is TriggerSource.TRADES:
            return None
        if hold.basis is TriggerSource.UNDERLYING:
            # An index has no trades, only its level.
            underlying = self._store.market.snapshot(hold.watched)
            return underlying.last if underlying.kind is Kind.INDEX else None
        if trigger_prices.is_paused(self._store, hold.watched):
            return None
        return trigger_prices.maker_price(self._store, hold.watched, self._side)


class TrailingStop(Stop):
    """A stop whose trigger keeps its distance behind the best price since it was armed."""

    _best: Decimal | None = None

    def _on_price(self, hold: Trigger, price: Decimal) -> Decision | None:
        sign = self._side.sign
        if (decision := super()._on_price(hold, price)) or not (distance := hold.trails):
            return decision
        if self._best is not None and (price - self._best) * sign >= 0:
            return None
        self._best = price
        ticks = ticks_of(self._store.market.snapshot(hold.watched))
        try:
            trigger = distances.at_distance(distance, price, ticks, falls=hold.falls)
        except RefusalError:
            return None
        return MoveTrigger(trigger) if (trigger - hold.trigger) * sign < 0 else None


class QueueStop(Stop):
    """A stop that also fires when the queue at the day's limit falls below a size."""

    def on_quote(self, hold: Trigger) -> Decision | None:
        lots = trigger_prices.queue_at_limit(self._store, hold.watched, at_ceiling=hold.falls)
        is_short = lots is not None and lots < (hold.queue_below or 0)
        return Release(hold.trigger) if is_short else None


class RestingTakeProfit(Stop):
    """No price releases it: `TargetKeeper` puts it in the book ahead of the market."""

    def _on_price(self, hold: Trigger, price: Decimal) -> Decision | None:
        return None


class TakeProfit(Stop):
    """Releases the order when a trade, or the touch in continuous trading, reaches its limit."""

    def _quoted_price(self, hold: Trigger) -> Decimal | None:
        snapshot = self._store.market.snapshot(hold.watched)
        touch = snapshot.bid if self._side is Side.SELL else snapshot.ask
        is_tradable = touch and phases.is_continuous(snapshot) and snapshot.allows(touch)
        return touch if is_tradable else None


def strategy_for(store: Store, order: Order) -> ExecutionStrategy:
    assert order.hold is not None
    if order.hold.role is TriggerKind.TARGET:
        return (RestingTakeProfit if order.hold.rests else TakeProfit)(store, order.terms.side)
    if order.hold.queue_below:
        return QueueStop(store, order.terms.side)
    return (TrailingStop if order.hold.trails else Stop)(store, order.terms.side)
