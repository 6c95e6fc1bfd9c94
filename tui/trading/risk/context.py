"""The input of a pre-trade check: an order, with its account, limits and prices."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property

from tui.domain.orders.order import SHORT_SALES, Order, OrderSpec, Side
from tui.domain.orders.preview import Refusal
from tui.domain.orders.reasons import Price, Reason
from tui.domain.reference.instruments import InstrumentSnapshot
from tui.domain.reference.restrictions import Restrictions
from tui.marketdata.derived.restrictions import restrictions_of
from tui.ports.sections import Risk
from tui.state.accounts import Account
from tui.state.store import Store

CheckResult = Refusal | Reason | None
"""A check's answer: a refusal, a note for the confirmation, or None."""


def open_lots(account: Account, symbol: str, side: Side, leaving_out: Order | None = None) -> int:
    """Return the lots of open orders on one side of a symbol, queued and unknown included.

    Resting take-profits make way for a new order, so they count only beside an amended one."""
    return sum(
        max(order.remaining, order.amendment.quantity - order.filled if order.amendment else 0)
        for order in account.orders.values()
        if (order.terms.symbol, order.terms.side) == (symbol, side)
        and order.id != (leaving_out and leaving_out.id)
        and (leaving_out is not None or not order.is_resting_target)
    )


def resting_lots(account: Account, symbol: str, side: Side) -> int:
    """Return the lots of the take-profits on one side that are in the book or on their way."""
    return sum(
        order.remaining
        for order in account.orders.values()
        if order.is_resting_target and (order.terms.symbol, order.terms.side) == (symbol, side)
    )


def sellable(account: Account, symbol: str, leaving_out: Order | None = None) -> int | None:
    """Return the lots held and not already offered for sale, or None if not known."""
    position = account.position(symbol)
    if position is None:
        return None
    short = sum(
        order.remaining
        for order in account.orders.values()
        if order.terms.symbol == symbol and order.terms.dealing in SHORT_SALES
    )
    return max(position - max(open_lots(account, symbol, Side.SELL, leaving_out) - short, 0), 0)


def later_parts(account: Account, first: Order) -> list[Order]:
    """Return the other orders of a plain closing order, or a roll's leg, that was split."""
    parent = first.parent if first.parent in account.algos else first.id
    wanted = parent, None, first.terms.symbol, first.terms.side
    return [
        order
        for order in account.orders.values()
        if (order.parent, order.hold, order.terms.symbol, order.terms.side) == wanted
        and order.id != first.id
    ]


def bought_today(account: Account, symbol: str) -> int:
    """Return the lots bought today, which gross settlement keeps from being sold."""
    return sum(
        order.filled - order.filled_before_today
        for order in account.orders.values()
        if (order.terms.symbol, order.terms.side) == (symbol, Side.BUY)
    )


@dataclass(frozen=True)
class CheckContext:
    """An order to be checked, with all that the checks need to know."""

    store: Store
    account: Account
    risk: Risk
    terms: OrderSpec
    snapshot: InstrumentSnapshot
    price_age: float | None = None
    """Seconds since the broker gave the price, where no feed gives one."""
    amending: Order | None = None
    force: bool = False
    repeats_since: datetime | None = None
    """An identical order since this moment is a duplicate. None skips that check."""
    held: bool = False
    outlasts_today: bool = False
    """The order is held beyond today, so today's price limits do not bind it."""
    may_split: bool = False
    """The order is an exit that goes as several orders if it is too large for one."""
    parent: str | None = None
    """The sliced order whose unsent lots these are."""

    @cached_property
    def restrictions(self) -> Restrictions:
        return restrictions_of(self.store.market, self.terms.symbol)

    @property
    def lots(self) -> int:
        """The order's lots that could still trade."""
        return self.terms.quantity - (self.amending.filled if self.amending else 0)

    @property
    def grows(self) -> bool:
        """Whether the order is new, or an amendment that raises the quantity."""
        return self.amending is None or self.terms.quantity > self.amending.terms.quantity

    @cached_property
    def other_lots(self) -> int:
        return open_lots(self.account, self.terms.symbol, self.terms.side, self.amending)

    @property
    def unsent_lots(self) -> int:
        """The lots that other sliced orders have still to send on the order's side."""
        return sum(
            slices.unsent
            for one in self.account.algos.values()
            if (slices := one.slices) and one.algo.state.is_live and one.algo.id != self.parent
            if slices.order.terms.symbol == self.terms.symbol
            and slices.order.terms.side is self.terms.side
        )

    @cached_property
    def reducible(self) -> int:
        """The lots of the position that are left to close if all other orders on its side fill."""
        position = self.account.position(self.terms.symbol) or 0
        return -position * self.terms.side.sign - self.other_lots

    @cached_property
    def is_exit(self) -> bool:
        """Whether the order only reduces a position, even if all others on its side fill too."""
        return self.lots <= self.reducible and self.terms.dealing not in SHORT_SALES

    @cached_property
    def lowers_risk(self) -> bool:
        """Whether the order is an exit, or an amendment that only lowers the quantity."""
        before = self.amending and self.amending.terms
        return self.is_exit or bool(before and not self.grows and before.price == self.terms.price)

    @cached_property
    def price(self) -> Decimal | None:
        """The limit price or, for an order without one, the fresh price that it would meet."""
        if self.terms.price is not None or self.snapshot.stale:
            return self.terms.price
        return (
            self.snapshot.ask if self.terms.side is Side.BUY else self.snapshot.bid
        ) or self.snapshot.last

    def worth(self, lots: int) -> Decimal | None:
        """Return the value of these lots in TL, or None without a price, multiplier or rate."""
        lira_per_point = self.snapshot.lira_per_point
        if self.price is None or lira_per_point is None:
            return None
        return lots * self.price * lira_per_point

    def show(self, price: Decimal | None) -> Price:
        return Price(price, self.snapshot.decimals)
