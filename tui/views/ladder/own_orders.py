"""The user's orders and position in a ladder's symbol."""

from collections.abc import Iterator
from decimal import Decimal

from tui.analytics.queue_position import BookHistory
from tui.api.topics.ladder import LadderPosition, OwnOrder
from tui.domain.orders.order import Order, OrderStatus, TradeType
from tui.domain.orders.pnl import Pricing
from tui.domain.orders.triggers import TriggerKind, TriggerSource
from tui.domain.reference.instruments import VIOP, trading_market
from tui.marketdata.instrument import Instrument
from tui.ports.allowed_types import allowed_by_both
from tui.state.store import Store
from tui.state.valuation import mark_price, priced

_SETTLED = (OrderStatus.WORKING, OrderStatus.PARTLY_FILLED)


class OwnOrders:
    """An account's open orders and position in one instrument, as a ladder shows them."""

    def __init__(
        self, store: Store, instrument: Instrument, name: str | None, book_history: BookHistory
    ) -> None:
        """Collect the named account's. With no name, take all accounts' orders and no position."""
        code = instrument.code
        is_traded = instrument.key[0] == trading_market(code)
        accounts = [
            one for one in store.accounts.values() if is_traded and name in (None, one.name)
        ]
        self.orders = [
            shown
            for account in accounts
            for order in account.orders.values()
            if order.terms.symbol == code and not order.finished
            for shown in _shown(order, account.position(code), book_history)
        ]
        self.cost: Decimal | None = None
        self._lots = 0
        self._pricing = None
        self._mark: Decimal | None = None
        self._protected: int | None = None
        self._needs_cover = False
        if name and accounts and (holding := accounts[0].holdings.get(code)) and holding.quantity:
            self._lots = holding.quantity
            self.cost = holding.average_cost
            self._protected = accounts[0].protected.get(code)
            if holding.quantity < 0 and trading_market(code) != VIOP:
                offer = allowed_by_both(accounts[0].capabilities, store.market.snapshot(code))
                self._needs_cover = TradeType.COVER in offer.dealings
            snapshot, _age = priced(store, accounts[0], code)
            self._mark = mark_price(snapshot)
            if lira_per_point := snapshot.lira_per_point:
                self._pricing = Pricing(lira_per_point, accounts[0].commission.of(snapshot))

    def profit_at(self, price: Decimal | None) -> Decimal | None:
        """The profit of closing the position at that price, or None if not known."""
        if self._pricing is None or self.cost is None or price is None:
            return None
        return self._pricing.profit(self._lots, self.cost, price)

    def position(self, last: Decimal | None) -> LadderPosition | None:
        if not self._lots:
            return None
        profit = self.profit_at(last or self._mark)
        return LadderPosition(self._lots, self.cost, profit, self._protected, self._needs_cover)


def _shown(order: Order, position: int | None, book_history: BookHistory) -> Iterator[OwnOrder]:
    """An order's marks on the ladder: one, or two while an amendment moves its price."""
    terms = order.terms
    hold = order.hold
    if hold and order.status is OrderStatus.HELD:
        # A trigger on the underlying is no price of this ladder's.
        if hold.basis is not TriggerSource.UNDERLYING and hold.role is not TriggerKind.FLATTEN:
            is_watching = hold.lots > 0 and not (hold.fired or hold.rests)
            is_idle = hold.suspended or not hold.armed
            closable = max(-(position or 0) * terms.side.sign, 0)
            # After a sale of some lots, an exit closes only those that are left.
            is_cut = hold.is_exit and hold.lots > 0 and 0 < closable < terms.quantity
            lots = closable if is_cut else terms.quantity
            yield OwnOrder(
                order.id, terms.side, lots, hold.trigger, hold.role, is_watching, is_idle
            )
    elif terms.price and order.remaining:
        yield OwnOrder(
            order.id,
            terms.side,
            order.remaining,
            terms.price,
            TriggerKind.TARGET if order.is_resting_target else None,
            settled=order.status in _SETTLED and not (order.cancel_wanted or order.amendment),
            troubled=order.status is OrderStatus.UNKNOWN,
            ahead=book_history.ahead_of(order),
            dealing=terms.dealing,
        )
        if (change := order.amendment) and change.price != terms.price:
            lots = change.quantity - order.filled
            yield OwnOrder(order.id, terms.side, lots, change.price, settled=False, arriving=True)
