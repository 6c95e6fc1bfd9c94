"""Releasing a fired order to the broker: once, and never for more than is left to close.

Firing is not sending. The stop's lots may be tied up in its take-profit or in the user's other
orders, its parent may still be buying, and the position may have changed unseen. So the releaser
waits for a phase and a broker that take the order, cancels what is in its way and waits for that to
end, rereads the position if it could be wrong, and only then sizes and sends the order. Each wait
can outdate the steps before it, so the loop starts over after one.

A sale of contracts, or any purchase, needs most care: the broker accepts one that is too large, and
it opens a position the other way."""

import asyncio
from collections import defaultdict

from msgspec.structs import replace

from tui.core.text import _
from tui.domain.orders.order import Order, OrderStatus, Side
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.protection import Protection
from tui.domain.orders.triggers import Trigger, TriggerKind
from tui.domain.reference.instruments import VIOP, InstrumentSnapshot
from tui.domain.reference.restrictions import first_part
from tui.domain.status import LinkState, Severity
from tui.ports.broker import Broker, Priority
from tui.state.valuation import priced
from tui.storage.errors import StorageError
from tui.trading.emulation import phases
from tui.trading.emulation.blockers import blocker, unknown_targets, unsettled_lots
from tui.trading.emulation.exit_prices import limit_to_send
from tui.trading.execution.engine import ExecutionEngine
from tui.trading.oms.closable import ClosableQuantity
from tui.trading.oms.order_store import OrderStore, market_of
from tui.trading.oms.timeouts import TradingTiming
from tui.trading.protection.position_audit import PositionAudit
from tui.trading.protection.protections import ProtectionStore
from tui.trading.risk.context import bought_today
from tui.trading.risk.engine import RiskEngine
from tui.trading.risk.restrictions import most_lots

_POLL_SECONDS = 0.05


class OrderReleaser:
    """Turns a fired held order into a queued one."""

    def __init__(
        self,
        broker: Broker,
        order_store: OrderStore,
        execution: ExecutionEngine,
        risk_engine: RiskEngine,
        closable_quantity: ClosableQuantity,
        protections: ProtectionStore,
        audit: PositionAudit,
        timing: TradingTiming,
    ) -> None:
        self._broker = broker
        self._order_store = order_store
        self._execution = execution
        self._risk_engine = risk_engine
        self._closable_quantity = closable_quantity
        self._protections = protections
        self._audit = audit
        self._timing = timing
        self._symbol_locks: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        """One release per symbol at a time, so that two exits never claim the same lots."""

    def fired(self, order_id: str) -> Order | None:
        """Return the order for as long as it has fired and is still held."""
        order = self._order_store.orders.get(order_id)
        is_held = order is not None and order.status is OrderStatus.HELD
        return order if order and is_held and order.hold and order.hold.fired else None

    async def fire(self, order_id: str) -> Order | None:
        """Release the order. If only some lots could go, return it as it was, for the remainder."""
        made_way = False
        while (order := self.fired(order_id)) and (hold := order.hold):
            if not hold.is_exit:
                # It waits in the queue like any other order, and expires there.
                self._release(order, hold.lots)
                return None
            legs = self._legs_in_the_way(order, hold)
            self._cancel(order, [leg for leg in legs if leg.status is OrderStatus.HELD])
            if phases.takes_order(self._snapshot(order), order.terms, hold):
                # Whatever else it waits for, its parent must stop adding to the position.
                self._cancel(order, [leg for leg in legs if leg.hold is None])
            if obstacle := self._obstacle(order, hold):
                self._wait_for(order, obstacle)
                await asyncio.sleep(_POLL_SECONDS)
                continue
            if in_the_way := self._in_the_way(order, hold):
                made_way |= any(other.sent for other in in_the_way)
                await self._cancel_and_wait(order, in_the_way)
                continue
            async with self._symbol_locks[order.terms.symbol]:
                is_known = await self._confirm_position(order, made_way)
                if (order := self.fired(order_id)) is None:
                    return None
                self._count_fills(order)
                if self._obstacle(order, hold) or self._in_the_way(order, hold):
                    continue
                wanted = self.wanted(order, with_unlisted=True)
                lots = self._within_order_limits(order, hold, self._sendable(order, hold))
                if is_known and lots > 0 and self._release(order, lots):
                    was_sent = self._order_store.orders[order_id].status is not OrderStatus.REFUSED
                    return order if was_sent and lots < wanted else None
            await asyncio.sleep(self._timing.retry / 4)
        return None

    def wanted(self, order: Order, *, with_unlisted: bool = False) -> int:
        """Return the lots to close, less those that the group's earlier orders still offer."""
        protection = self._protections.of(order)
        closable = self._closable_quantity.closable(order) or 0
        if protection is None or order.hold is None:
            return 0
        if with_unlisted:
            closable += self._audit.unlisted(protection)
        lots = closable if protection.follows_position else min(protection.lots, closable)
        if order.hold.rank is not None:
            lots = min(lots, protection.share_of(order.hold.rank))
        group = self._closable_quantity.group(order)
        lots -= sum(leg.remaining for leg in group if order.hold.is_same_exit(leg.hold))
        # A resting take-profit leaves lots to the nearer ones of other groups.
        return min(lots, order.terms.quantity) if order.hold.rests else lots

    def _snapshot(self, order: Order) -> InstrumentSnapshot:
        return priced(self._order_store.store, self._order_store.account, order.terms.symbol)[0]

    def _count_fills(self, order: Order) -> None:
        if protection := self._protections.of(order):
            self._audit.count_fills(
                protection, self._closable_quantity.in_symbol(protection.symbol)
            )

    def _obstacle(self, order: Order, hold: Trigger) -> str | None:
        """Return, in words, what the order must wait for before it takes a turn at the broker."""
        snapshot = self._snapshot(order)
        protection = self._protections.of(order)
        if not phases.takes_order(snapshot, order.terms, hold):
            return _("a phase that takes it (now: {phase})").format(
                phase=phases.phase_name(snapshot)
            )
        if self._broker.unavailable():
            return _("the broker")
        if protection is None or self._audit.is_in_doubt(protection):
            return _("the broker's position to agree with the fills")
        if self._is_being_flattened(protection):
            return _("the flatten")
        if self._closable_quantity.holdings_in_doubt(order) or self._in_the_way(order, hold):
            return None
        return _("its lots to be free") if self._sendable(order, hold) <= 0 else None

    def _is_being_flattened(self, protection: Protection) -> bool:
        """Whether a flatten is under way. The stop stays in case that fails, but must not race
        it."""
        flattens = [one for one in self._protections if protection.id in one.replaces]
        return any(
            flatten.is_served_by(order)
            and order.hold
            and order.hold.fired
            and not order.hold.waiting_for
            and not order.finished
            and order.status is not OrderStatus.UNKNOWN
            for flatten in flattens
            for order in self._closable_quantity.in_symbol(protection.symbol)
        )

    def _wait_for(self, order: Order, obstacle: str) -> None:
        assert order.hold is not None
        if order.hold.waiting_for == obstacle:
            return
        self._order_store.update(order.id, hold=replace(order.hold, waiting_for=obstacle))
        if not phases.takes_order(self._snapshot(order), order.terms, order.hold):
            news = _("it has fired, and waits for {what}").format(what=obstacle)
            self._order_store.notify(
                order, news, Severity.WARNING, urgent=not order.hold.waiting_for
            )

    def _sendable(self, order: Order, hold: Trigger) -> int:
        """Return how many of the wanted lots are free and settled now."""
        account = self._order_store.account
        protection = self._protections.of(order)
        free = self._closable_quantity.free(order)
        in_doubt = unknown_targets(account, hold)
        lots = min(
            self.wanted(order) - (in_doubt.lots if in_doubt else 0),
            free - unsettled_lots(account, self._snapshot(order), order.terms.side),
        )
        is_unguarded = _is_unguarded(order)
        follows_a_fill = any(
            leg.hold and leg.filled for leg in self._closable_quantity.group(order)
        )
        if protection and protection.position and (is_unguarded or follows_a_fill):
            # A list that lags behind a fill must not make it close the same lots again.
            offered = (self._closable_quantity.closable(order) or 0) - free
            lots = min(lots, protection.position.expected - offered)
        if (
            hold.attempt > 1
            and not is_unguarded
            and (holding := account.holdings.get(order.terms.symbol))
        ):
            # The rejection may have been for lots that no feed says are unsettled or pledged.
            for in_hand in (holding.available, free - bought_today(account, order.terms.symbol)):
                if in_hand and 0 < in_hand < lots:
                    return in_hand
        return lots

    def _within_order_limits(self, order: Order, hold: Trigger, lots: int) -> int:
        """Return as many of the lots as go into this order. The rest follow as the remainder."""
        price = limit_to_send(order.terms, hold, self._snapshot(order))
        context = self._risk_engine.context(replace(order.terms, price=price))
        return first_part(lots, most_lots(context))

    def _in_the_way(self, order: Order, hold: Trigger) -> list[Order]:
        return self._legs_in_the_way(order, hold) + self._others_in_the_way(order, hold)

    def _legs_in_the_way(self, order: Order, hold: Trigger) -> list[Order]:
        """Return its parent, unless it rests beside that, and for a stop its take-profits."""
        legs = [
            leg
            for leg in self._closable_quantity.group(order)
            if leg.cancel_wanted or _makes_way(leg.hold, hold)
        ]
        if hold.role is TriggerKind.FLATTEN:
            legs += [
                other for other in self._closable_quantity.others(order) if other.cancel_wanted
            ]
        # An unknown order may never end, so it is asked to and then not waited for.
        return [
            leg
            for leg in legs
            if not leg.finished and not (leg.status is OrderStatus.UNKNOWN and leg.cancel_wanted)
        ]

    def _others_in_the_way(self, order: Order, hold: Trigger) -> list[Order]:
        """Return the user's orders that a stop would cross, and enough of those holding its
        lots."""
        limit = order.terms.price
        side = order.terms.side
        if hold.role is TriggerKind.TARGET or limit is None:
            return []
        account = self._order_store.account
        snapshot = self._snapshot(order)
        wanted = self.wanted(order)
        blocked = blocker(account, snapshot, side, wanted, cancels_others=True)
        lacking = wanted - (blocked.lots if blocked else 0)
        lacking -= self._closable_quantity.free(order) - unsettled_lots(account, snapshot, side)
        priced_others = [
            (price, other)
            for other in self._closable_quantity.others(order)
            if other.status is not OrderStatus.UNKNOWN
            and (price := other.terms.price) is not None
            and not (other.hold and other.hold.group == hold.group)
        ]
        found = []
        # Those already being cancelled come first, and then those furthest from the market.
        priced_others.sort(key=lambda pair: (not pair[1].cancel_wanted, pair[0] * side.sign))
        for price, other in priced_others:
            if other.terms.side is not side:
                found += [other] if (price - limit) * side.sign <= 0 else []
            elif lacking > 0 and (price - limit) * side.sign < 0:
                found.append(other)
                lacking -= other.remaining
        return found

    def _cancel(self, order: Order, others: list[Order]) -> None:
        for other in others:
            if not other.cancel_wanted:
                self._execution.cancel(other, _("It made way for {id}.").format(id=order.id))

    async def _cancel_and_wait(self, order: Order, others: list[Order]) -> None:
        protection = self._protections.of(order)
        sales = (one for one in others if one.terms.side is order.terms.side and not one.hold)
        if protection and protection.role is TriggerKind.STOP and any(sales):
            self._protections.update(protection, displaced_sales=True)
        self._cancel(order, others)

        def gone() -> bool:
            left = (self._order_store.orders.get(other.id) for other in others)
            return not self.fired(order.id) or all(
                one is None or one.finished or one.status is OrderStatus.UNKNOWN for one in left
            )

        await self._order_store.changes.until(gone)

    async def _confirm_position(self, order: Order, made_way: bool) -> bool:
        """Reread the lists where they could be wrong, and return whether the position is known.

        Each list costs a rate-limited broker seconds, so it is read only where it matters."""
        closable_quantity = self._closable_quantity
        account = self._order_store.account
        link_down = self._order_store.store.links.accounts[account.name].state is not LinkState.UP
        unguarded = _is_unguarded(order)
        # The report of a cancel need not say how much had filled.
        cut_short = any(
            leg.sent and leg.finished and leg.status is not OrderStatus.FILLED
            for leg in closable_quantity.group(order)
            if unguarded or leg.status is not OrderStatus.REJECTED
        )
        orders = made_way or cut_short or link_down or closable_quantity.orders_in_doubt(order)
        orders |= account.capabilities.pushes_positions
        if not (orders or unguarded or closable_quantity.holdings_in_doubt(order)):
            return True
        # Where the broker guards the sale, a list that does not come may not hold it up for long.
        known_before = not unguarded and not closable_quantity.holdings_in_doubt(order)
        timeout = (
            self._timing.blind + 1
            if known_before and account.capabilities.pushes_positions
            else None
        )
        try:
            async with asyncio.timeout(timeout):
                read = await closable_quantity.read(
                    order.terms.symbol, Priority.EXIT, orders=orders
                )
        except TimeoutError:
            read = False
        return read or (not unguarded and closable_quantity.closable(order) is not None)

    def _release(self, order: Order, lots: int) -> bool:
        """Check and queue the order. False if it stays held, because the journal failed."""
        assert order.hold is not None
        price = limit_to_send(order.terms, order.hold, self._snapshot(order))
        terms = replace(order.terms, quantity=lots, price=price)
        hold = replace(order.hold, waiting_for=None)
        try:
            is_exit = self._risk_engine.check_fired(terms)
            queued = replace(order, terms=terms, hold=hold, status=OrderStatus.QUEUED)
            self._execution.place(queued, is_exit=is_exit)
        except (RefusalError, StorageError) as error:
            if hold.is_exit and isinstance(error, StorageError):
                self._protections.save(even_unchanged=True)
                return False
            code = error.refusal.code if isinstance(error, RefusalError) else None
            self._order_store.update(
                order.id, status=OrderStatus.REFUSED, reason=str(error), code=code, hold=hold
            )
        return True


def _makes_way(leg: Trigger | None, fired: Trigger) -> bool:
    if leg is None:
        return not fired.rests
    return leg.role is TriggerKind.TARGET and fired.role is not TriggerKind.TARGET


def _is_unguarded(order: Order) -> bool:
    """Whether the broker would accept too large an exit. It refuses only a sale of shares."""
    return market_of(order) == VIOP or order.terms.side is Side.BUY
