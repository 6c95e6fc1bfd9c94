"""From a trigger to an order on the wire: once, and never for more than is left."""

import asyncio
from collections import defaultdict
from collections.abc import Callable

from msgspec.structs import replace

from tui.domain import formats
from tui.domain.broker import Broker, Priority
from tui.domain.holds import Hold, Role
from tui.domain.instruments import VIOP
from tui.domain.orders import Order, Status
from tui.domain.reports import Alarm, LinkState
from tui.domain.text import _
from tui.domain.verdicts import RefusalError
from tui.storage.errors import StorageError
from tui.trading.dispatch.dispatcher import Dispatcher
from tui.trading.examiner import Examiner
from tui.trading.exposure import Exposure
from tui.trading.ledger import Ledger, market_of
from tui.trading.timing import DeskTiming


class Firing:
    def __init__(
        self,
        broker: Broker,
        ledger: Ledger,
        dispatcher: Dispatcher,
        examiner: Examiner,
        exposure: Exposure,
        timing: DeskTiming,
    ) -> None:
        self._broker, self._ledger, self._dispatcher = broker, ledger, dispatcher
        self._examiner, self._exposure, self._timing = examiner, exposure, timing
        self._one_at_a_time: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self.recount: Callable[[Order], Order] = lambda order: order

    def _held(self, order_id: str) -> Order | None:
        order = self._ledger.orders.get(order_id)
        return order if order and order.status is Status.HELD else None

    async def fire(self, order_id: str) -> None:
        cleared = False
        while (order := self._held(order_id)) and (hold := order.hold):
            if in_the_way := self._legs_in_the_way(order, hold):
                await self._clear(order, in_the_way)
                cleared = True
                continue
            async with self._one_at_a_time[order.terms.symbol]:
                # One that opens a position waits in the queue instead, where it expires.
                ready = not hold.is_exit or await self._knows_what_is_left(order, cleared)
                if (order := self._held(order_id)) is None:
                    return
                order = self.recount(order)
                in_the_way = self._legs_in_the_way(order, hold) + self._others_in_the_way(
                    order, hold
                )
                if ready and not in_the_way:
                    self._release(order)
                    return
            if in_the_way:
                await self._clear(order, in_the_way)
                cleared = True
            else:
                await asyncio.sleep(self._timing.retry / 4)

    def _legs_in_the_way(self, order: Order, hold: Hold) -> list[Order]:
        """A take-profit leaves its stop in place, to protect whatever does not fill."""
        legs = [leg for leg in self._exposure.group(order) if not leg.finished]
        if hold.role is Role.TARGET:
            return [leg for leg in legs if leg.hold is None or leg.hold.role is Role.TARGET]
        if hold.role is Role.FLATTEN:
            others = self._exposure.others(order)
            legs += [other for other in others if other.cancel_wanted and other.broker_id]
        return legs

    def _others_in_the_way(self, order: Order, hold: Hold) -> list[Order]:
        """The user's own orders that a stop would cross, or that keep its lots from it."""
        limit, sign = order.terms.price, order.terms.side.sign
        if not hold.is_exit or hold.role is Role.TARGET or limit is None:
            return []
        short = self._exposure.free(order) < min(hold.lots, self._exposure.closable(order) or 0)
        return [
            other
            for other in self._exposure.others(order)
            if other.status is not Status.UNKNOWN
            and (price := other.terms.price) is not None
            and (
                (price - limit) * sign <= 0
                if other.terms.side is not order.terms.side
                else short and (price - limit) * sign < 0
            )
        ]

    async def _clear(self, order: Order, others: list[Order]) -> None:
        for other in others:
            if not other.cancel_wanted:
                self._dispatcher.cancel(other, _("It made way for {id}.").format(id=order.id))

        def gone() -> bool:
            left = (self._ledger.orders.get(other.id) for other in others)
            return not self._held(order.id) or all(one is None or one.finished for one in left)

        await self._ledger.changes.until(gone)

    async def _knows_what_is_left(self, order: Order, cleared: bool) -> bool:
        """Lists cost a paced broker seconds, so there they are read only where it matters."""
        if self._broker.unavailable():
            return False
        exposure, account = self._exposure, self._ledger.account
        deaf = self._ledger.store.links.accounts[account.name].state is not LinkState.UP
        # The report of a cancel need not say how much had filled.
        cut_short = any(
            leg.sent and leg.status is not Status.FILLED for leg in exposure.group(order)
        )
        orders = cleared or cut_short or deaf or exposure.orders_in_doubt(order)
        orders |= account.capabilities.pushes_positions
        # A broker refuses a sale of shares that are gone, but would take any sale of contracts.
        unguarded = market_of(order) == VIOP or order.terms.side.sign > 0
        if not (orders or unguarded or exposure.holdings_in_doubt(order)):
            return True
        read = await exposure.read(order, Priority.EXIT, orders=orders)
        return read or (not unguarded and exposure.closable(order) is not None)

    def _release(self, order: Order) -> None:
        hold, ledger = order.hold, self._ledger
        assert hold is not None
        lots = min(hold.lots, self._exposure.free(order)) if hold.is_exit else hold.lots
        exposed = min(hold.lots, self._exposure.closable(order) or 0) if hold.is_exit else 0
        if lots < exposed:
            self._warn_of_tied_lots(order, exposed - max(lots, 0))
        if lots <= 0:
            if hold.covered or hold.lots <= 0:
                self._dispatcher.cancel(order, _("Nothing was left for it to close."))
            else:
                reason = _("The broker shows no position for it to close.")
                ledger.update(order.id, status=Status.REFUSED, reason=reason)
            return
        terms = replace(order.terms, quantity=lots)
        try:
            is_exit = self._examiner.examine_fired(terms)
            self._dispatcher.place(
                replace(order, terms=terms, status=Status.QUEUED), is_exit=is_exit
            )
        except (RefusalError, StorageError) as error:
            ledger.update(order.id, status=Status.REFUSED, reason=str(error))

    def _warn_of_tied_lots(self, order: Order, lots: int) -> None:
        tying = self._exposure.rivals(order)
        # An exit that has fired raises its own alarm if it does not fill.
        if order.hold and order.hold.role is not Role.TARGET and not all(one.hold for one in tying):
            message = _("UNPROTECTED: {lots} {symbol} on {name} are left to order {ids}. Check it.")
            text = message.format(
                lots=formats.lots(lots),
                symbol=order.terms.symbol,
                name=order.account,
                ids=", ".join(one.id for one in tying),
            )
            self._ledger.store.notices.sound(Alarm(f"tied:{order.id}", text, urgent=True))
