"""The order emulator: holds one account's stops and take-profits, and sizes and arms them."""

from collections.abc import Callable
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING

from msgspec.structs import replace

from tui.core import formatting
from tui.core.text import _
from tui.domain.orders.order import Key, Order, OrderSpec, OrderStatus
from tui.domain.orders.preview import Leg, RefusalError
from tui.domain.orders.protection import OWN_LOTS, Protection
from tui.domain.orders.reasons import Reason, joined
from tui.domain.orders.triggers import Adjustment, AutoBreakEven, Trigger, TriggerKind
from tui.storage.errors import StorageError
from tui.trading.emulation.corporate_actions import BaseChange, CorporateActionWatch
from tui.trading.emulation.exits import ExitFollower
from tui.trading.emulation.trigger_monitor import TriggerMonitor, is_waiting
from tui.trading.emulation.trigger_moves import TriggerMover
from tui.trading.entry import trigger_prices
from tui.trading.entry.bracket import BracketPlanner
from tui.trading.execution.engine import ExecutionEngine
from tui.trading.oms.closable import ClosableQuantity
from tui.trading.oms.order_store import OrderStore
from tui.trading.protection.monitor import ProtectionMonitor
from tui.trading.protection.position_audit import PositionAudit
from tui.trading.protection.protections import ProtectionStore, request_for

if TYPE_CHECKING:
    from tui.trading.emulation.targets import TargetKeeper


class OrderEmulator:
    """Manages held orders, which live in Tahta and reach the broker only when they fire."""

    def __init__(
        self,
        order_store: OrderStore,
        execution: ExecutionEngine,
        planner: BracketPlanner,
        closable_quantity: ClosableQuantity,
        protections: ProtectionStore,
        audit: PositionAudit,
        exits: ExitFollower,
        monitor: ProtectionMonitor,
        new_order: Callable[[OrderSpec], Order],
        target_keeper: Callable[[], "TargetKeeper"],
    ) -> None:
        self._order_store = order_store
        self._store = order_store.store
        self._execution = execution
        self._planner = planner
        self._closable_quantity = closable_quantity
        self._protections = protections
        self._audit = audit
        self._exits = exits
        self._new_order = new_order
        self.monitor = monitor
        self.targets = cache(target_keeper)
        """Built on first use, since most sessions have no take-profit that needs it."""
        self._mover = TriggerMover(order_store, planner)
        self._trigger_monitor = TriggerMonitor(
            order_store, self._mover, exits.fire, self._notice_corporate_action
        )
        self._corporate_actions = CorporateActionWatch(order_store)

    def load(self) -> None:
        self._protections.load()
        self._corporate_actions.load()
        self.monitor.review_alarms(self._orders(), self._closable_quantity.in_symbol)

    def hold(
        self, legs: tuple[Leg, ...], parent: Order | None, key: Key | None = None
    ) -> list[Order]:
        """Store the legs as held orders, all or none, the first with `key`.

        Raises `StorageError`."""
        held: list[Order] = []
        try:
            for leg in legs:
                order = self._new_order(leg.terms)
                group = (parent or (held[0] if held else order)).id
                hold = replace(trigger_prices.set_now(self._store, leg.hold), group=group)
                held.append(
                    self._order_store.commit(
                        replace(
                            order,
                            status=OrderStatus.HELD,
                            hold=hold,
                            parent=parent.id if parent else None,
                            key=None if held else key,
                        )
                    )
                )
            if legs and legs[0].hold.is_exit:
                self._protect(held, parent)
        except StorageError:
            self.drop(held)
            raise
        for leg in legs:
            self._corporate_actions.check(leg.hold.watched)
        self._trigger_monitor.follow(self._orders())
        return held

    def drop(self, held: list[Order]) -> None:
        """Cancel held orders together with their protection."""
        for order in held:
            self.monitor.withdraw(order)
            self._execution.cancel(order)

    def fire_at_once(self, leg: Leg) -> Order:
        (order,) = self.hold((leg,), None)
        self._exits.fire(order)
        return self._order_store.orders[order.id]

    def waiting_parent(self, order: Order) -> Order | None:
        """Return the entry order of the leg's bracket, while none of it has filled."""
        parent = self._order_store.orders.get(order.parent or "")
        return parent if parent and not (parent.hold or parent.filled or parent.finished) else None

    def lacks_lots(self, symbol: str) -> bool:
        """Whether the broker's list leaves out protected lots of the symbol."""
        return any(
            one.symbol == symbol and self._audit.lacks_lots(one) for one in self._protections
        )

    def amend(self, order: Order, leg: Leg) -> None:
        """Give a held order a new trigger or quantity. Raises `StorageError`."""
        assert order.hold is not None
        if (
            protection := self._protections.of(order)
        ) and leg.terms.quantity != order.terms.quantity:
            self._protections.commit(protection.resized(leg.terms.quantity))
        hold = leg.hold
        if protection is None:
            hold = replace(hold, counted={OWN_LOTS: leg.terms.quantity})
        if hold.trigger != order.hold.trigger or order.hold.adjustment or hold.set_at is None:
            hold = replace(trigger_prices.set_now(self._store, hold), adjustment=None)
        self._order_store.commit(replace(order, terms=leg.terms, hold=hold))
        self.review()

    def arm(self, order: Order) -> None:
        """Arm a held order, with any adjustment on offer, for the position as now listed."""
        if order.status is not OrderStatus.HELD or (hold := order.hold) is None:
            raise RefusalError(Reason("not_held", "Order {id} is not held.").bind(id=order.id))
        if hold.role is TriggerKind.FLATTEN:
            raise RefusalError(
                Reason("flatten_price_old", "The price of {id} is old. Flatten again.").bind(
                    id=order.id
                )
            )
        if hold.fired and not hold.suspended:
            raise RefusalError(
                Reason("already_fired", "Order {id} has already fired.").bind(id=order.id)
            )
        protection = self._protections.of(order)
        parent = self.waiting_parent(order)
        if protection and hold.lots > 0 and not self._closable_quantity.closable(order):
            reason = Reason(
                "nothing_to_protect",
                "{id}: the broker lists no {symbol} for it to protect. Cancel it, or wait.",
            )
            raise RefusalError(reason.bind(id=order.id, symbol=order.terms.symbol))
        leg = _adjusted(order, hold)
        try:
            self._planner.require_valid(leg, parent.terms.price if parent else None)
        except RefusalError as error:
            raise RefusalError(joined(order.id, error.refusal.reason, separator=": ")) from None
        if protection and hold.adjustment and hold.lots > 0 and not protection.follows_position:
            # One of several take-profits has only its share.
            grown = round(protection.lots * self._audit.growth(protection))
            lots = leg.terms.quantity if hold.rank is None else grown
            protection = self._protections.put(protection.resized(lots))
        if protection and (hold.adjustment or self._audit.lacks_lots(protection)):
            self._audit.restart_from_list(
                protection, self._closable_quantity.in_symbol(protection.symbol)
            )
        self._set_armed(order, leg)
        # Its take-profit was adjusted with it, and the offer was for both.
        for other in self._closable_quantity.group(order) if hold.adjustment else ():
            target = other.hold if other.status is OrderStatus.HELD else None
            if target and target.role is TriggerKind.TARGET and target.adjustment:
                self._set_armed(other, _adjusted(other, target))
        self.review()

    async def run(self) -> None:
        while True:
            self.review()
            await self._order_store.changes.next()

    @property
    def is_watching(self) -> bool:
        """Whether the account has any held order or protection, past or present."""
        return len(self._protections) > 0 or bool(self._orders())

    def review(self) -> None:
        """Bring every held order, protection and alarm up to date with the present state.

        Runs after every change of an order, and several times a second."""
        self.monitor.check_positions(cache(self._closable_quantity.in_symbol))
        orders = self._orders()
        for protection in self._protections:
            legs = [one for one in orders if one.hold and one.hold.group == protection.id]
            self._exits.follow(protection, legs)
        held = [order for order in self._orders() if order.status is OrderStatus.HELD]
        watched = {order.hold.watched for order in held if order.hold}
        for symbol in watched:
            self._notice_corporate_action(symbol)
        self._corporate_actions.keep_only(watched)
        for order in held:
            self._review_held(order.id)
        if any(protection.targets for protection in self._protections):
            self.targets().review()
        self._trigger_monitor.follow(orders := self._orders())
        self.monitor.review_alarms(orders, cache(self._closable_quantity.in_symbol))
        self._protections.save()

    def _orders(self) -> list[Order]:
        return [order for order in self._order_store.orders.values() if order.hold]

    def _protect(self, legs: list[Order], parent: Order | None) -> None:
        protection = request_for(legs, parent.terms.quantity if parent else 0)
        if protection.role is TriggerKind.FLATTEN:
            earlier = (one.id for one in self._protections if one.symbol == protection.symbol)
            protection = replace(protection, replaces=tuple(earlier))
        orders = self._closable_quantity.in_symbol(protection.symbol)
        self._protections.commit(protection := self._audit.from_list(protection, orders))
        self.monitor.take_over(protection)

    def _review_held(self, order_id: str) -> None:
        self._trigger_monitor.on_timer(self._order_store.orders[order_id])
        if (order := self._order_store.orders[order_id]).status is not OrderStatus.HELD:
            return
        if protection := self._protections.of(order):
            # Before it has lots, or a fill far from the limit could fire it at the old trigger.
            self._mover.follow_entry(order)
            self._size(self._order_store.orders[order_id], protection)
        order = self._order_store.orders[order_id]
        if is_waiting(order):
            self._trigger_monitor.note_unseen_trades(order)
            if protection:
                self._mover.follow_targets(self._order_store.orders[order_id], protection)
            self._trigger_monitor.check_standing_quote(self._order_store.orders[order_id])
        elif self._store.accounts.rearm_after_restart and self._store.accounts.lasting:
            self._rearm(order)

    def _size(self, order: Order, protection: Protection) -> None:
        """Give the order the protection's lots, less those that its earlier orders still offer."""
        before = order.hold
        assert before is not None
        lots = protection.lots
        if protection.follows_position:
            lots = max(lots, self._audit.listed(protection) or 0)
        counted = {OWN_LOTS: lots} if protection.follows_position else protection.counted
        if before.rank is not None:
            lots = protection.share_of(before.rank)
            counted = protection.counted_for(before.rank)
        hold = replace(
            before,
            counted=counted,
            covered=before.covered or lots > 0,
            follows_position=protection.follows_position,
            suspended=protection.suspended,
        )
        if hold.adjustment and lots > 0:
            growth = Decimal(1) if protection.follows_position else self._audit.growth(protection)
            hold = replace(hold, adjustment=replace(hold.adjustment, lots=round(lots * growth)))
        if hold.fired:
            group = self._closable_quantity.group(order)
            earlier = (one for one in group if hold.is_same_exit(one.hold))
            lots = min(lots, protection.at_risk) - sum(
                one.remaining for one in earlier if not one.cancel_wanted
            )
        terms = replace(order.terms, quantity=lots) if lots > 0 and not hold.rests else order.terms
        if (terms, hold) != (order.terms, before):
            order = self._order_store.update(order.id, terms=terms, hold=hold)
        if before.lots <= 0 < hold.lots:
            self._trigger_monitor.catch_up(order)

    def _notice_corporate_action(self, symbol: str) -> None:
        if (change := self._corporate_actions.check(symbol)) is None:
            return
        held = [
            (order, order.hold)
            for order in self._orders()
            if order.status is OrderStatus.HELD and order.hold and order.hold.watched == symbol
        ]
        # A take-profit that the base price has passed is good news, unless it was an adjustment.
        groups = {
            hold.group
            for _order, hold in held
            if change.is_certain or (hold.role is TriggerKind.STOP and change.endangers(hold))
        }
        for order, hold in held:
            if hold.group in groups and hold.role is not TriggerKind.FLATTEN:
                self._offer_adjustment(order, hold, change)

    def _offer_adjustment(self, order: Order, hold: Trigger, change: BaseChange) -> None:
        """Disarm the order, and store the adjusted terms that arming it would accept."""
        before = _adjusted(order, hold)
        leg = self._planner.scaled(before, change.factor)
        adjustment = Adjustment(leg.hold.trigger, leg.terms.price, before.terms.quantity)
        why = change.describe(hold.watched, self._store.market.snapshot(hold.watched).decimals)
        self._order_store.update(order.id, hold=replace(hold.disarmed(why), adjustment=adjustment))

    def _rearm(self, order: Order) -> None:
        """Arm an order after a restart, once prices and position show that nothing was missed."""
        hold = order.hold
        account = self._order_store.account
        if hold is None or hold.armed or hold.disarm_reason or hold.role is TriggerKind.FLATTEN:
            return
        if trigger_prices.trigger_unavailable_reason(
            self._store, account, hold.watched, hold.basis, order.terms.side
        ):
            return
        protection = self._protections.of(order)
        if protection and (
            self._audit.listed(protection) is None or self._audit.is_in_doubt(protection)
        ):
            return
        self._trigger_monitor.note_unseen_trades(order)
        hold = self._order_store.orders[order.id].hold or hold
        price = trigger_prices.present_price(
            self._store, hold.watched, hold.basis, order.terms.side
        )
        if hold.passed_at or (hold.lots > 0 and price and hold.is_reached_by(price)):
            why = _("the market reached {price} while Tahta was off").format(
                price=formatting.price(
                    hold.passed_at or price, self._store.market.snapshot(hold.watched).decimals
                )
            )
            self._order_store.update(order.id, hold=hold.disarmed(why))
        elif price is not None:
            self._order_store.notify(
                self._set_armed(order, Leg(order.terms, hold)), _("armed again")
            )

    def _set_armed(self, order: Order, leg: Leg) -> Order:
        hold = replace(
            trigger_prices.set_now(self._store, leg.hold),
            armed=True,
            fired=False,
            attempt=1,
            waiting_for=None,
            disarm_reason=None,
            adjustment=None,
        )
        if not hold.is_exit:
            hold = replace(hold, counted={OWN_LOTS: leg.terms.quantity})
        return self._order_store.update(order.id, terms=leg.terms, hold=hold)


def _adjusted(order: Order, hold: Trigger) -> Leg:
    if (adjustment := hold.adjustment) is None:
        return Leg(order.terms, hold)
    terms = replace(order.terms, price=adjustment.limit, quantity=adjustment.lots)
    if level := hold.break_even and hold.break_even.price:
        scaled = (level * adjustment.trigger / hold.trigger).quantize(adjustment.trigger)
        hold = replace(hold, break_even=AutoBreakEven(scaled))
    return Leg(terms, replace(hold, trigger=adjustment.trigger, from_fill=None))
