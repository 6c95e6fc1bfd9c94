"""Each account's orders, holdings and funds."""

from dataclasses import dataclass, field
from decimal import Decimal

from tui.domain.broker import BrokerPrices, Capabilities, Funds, Holding
from tui.domain.orders import Order
from tui.domain.reports import Waiting
from tui.store.marks import ACCOUNTS, Mark


@dataclass
class Account:
    name: str
    live: bool
    trading: bool
    commission: Decimal
    """A fraction of the traded value."""
    capabilities: Capabilities
    halted: str | None = None
    orders: dict[str, Order] = field(default_factory=dict)
    holdings: dict[str, Holding] = field(default_factory=dict)
    priced_at: dict[str, float] = field(default_factory=dict)
    fills_in_holdings: dict[str, int] = field(default_factory=dict)
    """For each symbol, the net lots of today's fills that its holding already counts."""
    funds: dict[str, Funds] = field(default_factory=dict)
    prices: dict[str, tuple[BrokerPrices, float]] = field(default_factory=dict)
    orders_read: set[str] = field(default_factory=set)
    holdings_read: set[str] = field(default_factory=set)
    """The markets whose lists have been read."""
    waiting: tuple[Waiting, ...] = ()


class Accounts(dict[str, Account]):
    def __init__(self, marks: set[Mark]) -> None:
        super().__init__()
        self._marks = marks
        self.stopped = False

    def changed(self) -> None:
        self._marks.add(ACCOUNTS)

    def open_orders(self, symbol: str, account: str | None = None) -> list[Order]:
        return [
            order
            for held in self.values()
            if account in (None, held.name)
            for order in held.orders.values()
            if order.terms.symbol == symbol and not order.finished
        ]
