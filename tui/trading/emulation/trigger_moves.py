"""The moves that a held order's trigger makes by itself: after a fill, and to break-even."""

from contextlib import suppress
from decimal import Decimal

from msgspec.structs import replace

from tui.core.text import _
from tui.domain.orders.order import RESTING, Order, Side
from tui.domain.orders.preview import Leg, RefusalError
from tui.domain.orders.protection import OWN_LOTS, Protection
from tui.domain.orders.triggers import AutoBreakEven, Trigger
from tui.domain.status import Severity
from tui.trading.emulation import phases
from tui.trading.emulation.exit_prices import break_even, ticks_of
from tui.trading.entry import distances, trigger_prices
from tui.trading.entry.bracket import BracketPlanner, entry_price
from tui.trading.oms.order_store import OrderStore


class TriggerMover:
    """Moves the triggers of held orders that have not fired."""

    def __init__(self, order_store: OrderStore, planner: BracketPlanner) -> None:
        self._order_store = order_store
        self._store = order_store.store
        self._planner = planner

    def move(self, order: Order, hold: Trigger, trigger: Decimal) -> Order:
        """Store the order with this hold at a new trigger. Its limit keeps its distance."""
        return self._store_moved(order, self._planner.moved(Leg(order.terms, hold), trigger))

    def follow_entry(self, order: Order) -> None:
        """Count a leg's distances from its entry's average fill or, until then, from its limit."""
        hold = order.hold
        assert hold is not None
        level = hold.break_even and hold.break_even.from_fill
        entry = self._order_store.orders.get(hold.group)
        if not (hold.from_fill or level) or entry is None or hold.fired or hold.adjustment:
            return
        start = entry.average_price if entry.filled else self._expected_fill(entry)
        if not start or start == hold.anchor:
            return
        leg = Leg(order.terms, replace(hold, anchor=start))
        # Where there is no price at that distance, the confirmed one stands.
        with suppress(RefusalError):
            ticks = ticks_of(self._store.market.snapshot(hold.watched))
            if level:
                price = distances.at_distance(level, start, ticks, falls=not hold.falls)
                leg = Leg(leg.terms, replace(leg.hold, break_even=AutoBreakEven(price, level)))
            if hold.from_fill:
                trigger = distances.at_distance(hold.from_fill, start, ticks, falls=hold.falls)
                leg = self._planner.moved(leg, trigger)
        self._store_moved(order, Leg(leg.terms, replace(leg.hold, from_fill=hold.from_fill)))

    def follow_targets(self, order: Order, protection: Protection) -> None:
        """Move an armed stop to break-even, if it waits for a take-profit and one has filled."""
        hold = order.hold
        if hold is None or hold.break_even is None or hold.break_even.price is not None:
            return
        if any(lots < 0 for key, lots in protection.counted.items() if key != OWN_LOTS):
            side = order.terms.side
            is_live = not trigger_prices.feed_fault(
                self._store, self._order_store.account, hold.watched
            )
            price = trigger_prices.present_price(self._store, hold.watched, hold.basis, side)
            self.to_break_even(order, hold, price if is_live else None)

    def to_break_even(self, order: Order, hold: Trigger, price: Decimal | None) -> None:
        """Tighten a stop to break-even. If it would fire there at once, wait for a better price."""
        side = order.terms.side
        account = self._order_store.account
        snapshot = self._store.market.snapshot(order.terms.symbol)
        settled = replace(hold, break_even=None)
        if not (cost := self._cost(order, hold)):
            order = self._order_store.update(order.id, hold=settled)
            news = _("it cannot move to break-even, since the average cost is not known")
            self._order_store.notify(order, news, Severity.WARNING, urgent=True)
            return
        trigger = break_even(cost, side is Side.SELL, account.commission.of(snapshot), snapshot)
        if (trigger - hold.trigger) * side.sign >= 0:
            self._order_store.update(order.id, hold=settled)
        elif price is None or (price - trigger) * side.sign >= 0:
            later = AutoBreakEven(ticks_of(snapshot).move(trigger, -side.sign))
            self._order_store.update(order.id, hold=replace(hold, break_even=later))
        else:
            self._order_store.notify(self.move(order, settled, trigger), _("moved to break-even"))

    def _cost(self, order: Order, hold: Trigger) -> Decimal | None:
        """Return the average fill of the bracket's entry, or else the position's average cost."""
        entry = self._order_store.orders.get(hold.group)
        if entry and entry.hold is None and entry.average_price:
            return entry.average_price
        holding = self._order_store.account.holdings.get(order.terms.symbol)
        return holding.average_cost if holding else None

    def _expected_fill(self, entry: Order) -> Decimal | None:
        snapshot = self._store.market.snapshot(entry.terms.symbol)
        is_known = entry.status in RESTING and phases.is_continuous(snapshot) and not snapshot.stale
        return entry_price(entry.terms, snapshot) if is_known else None

    def _store_moved(self, order: Order, leg: Leg) -> Order:
        hold = leg.hold
        if order.hold and hold.trigger != order.hold.trigger:
            hold = replace(trigger_prices.set_now(self._store, hold), passed_at=hold.passed_at)
        return self._order_store.update(order.id, terms=leg.terms, hold=hold)
