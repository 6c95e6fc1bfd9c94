"""Each account's orders, holdings and funds."""

from dataclasses import dataclass, field
from decimal import Decimal

from tui.domain.orders.algo import AlgoProgress
from tui.domain.orders.commission import CommissionRates
from tui.domain.orders.order import Order
from tui.domain.orders.pnl import TimedFill
from tui.domain.orders.slicing import SlicePlan
from tui.domain.reference.instruments import trading_market
from tui.domain.status import Waiting
from tui.marketdata.broker_prices import HeldPrice
from tui.marketdata.dirty import ACCOUNTS, DirtyKey
from tui.ports.broker import BrokerPrices, Capabilities, Funds, Holding


@dataclass
class Account:
    """One account's state, as the trading service keeps it and views read it."""

    name: str
    live: bool
    trading: bool
    commission: CommissionRates
    capabilities: Capabilities
    configured: bool = True
    """False for one that was only discovered."""
    halted: str | None = None
    direction_checked: bool = False
    """The config waives the direction check."""
    passed_direction_check: bool = False
    orders: dict[str, Order] = field(default_factory=dict)
    fills: dict[str, list[TimedFill]] = field(default_factory=dict)
    """By order: those that count for today, or for the next trading day."""
    holdings: dict[str, Holding] = field(default_factory=dict)
    priced_at: dict[str, float] = field(default_factory=dict)
    """By symbol, the monotonic time at which the broker gave its holding's last price."""
    opening_costs: dict[str, Decimal] = field(default_factory=dict)
    """Average costs before today's first fill, which realised profit is measured from."""
    opening_lots: dict[str, dict[str, int]] = field(default_factory=dict)
    """By market and symbol, what was held before today's fills, by the day's first lists."""
    partial_lists: dict[str, set[str]] = field(default_factory=dict)
    """By market whose latest order list was partial, the resting orders that it lacked."""
    funds: dict[str, Funds] = field(default_factory=dict)
    prices: dict[str, tuple[BrokerPrices, float]] = field(default_factory=dict)
    """By symbol, the broker's own prices and the monotonic time at which they were read."""
    orders_read: set[str] = field(default_factory=set)
    holdings_read: set[str] = field(default_factory=set)
    """The markets whose lists have been read."""
    unreadable_orders: set[str] = field(default_factory=set)
    """The markets whose latest list had an unreadable row that may be an open order."""
    unreadable_holdings: dict[str, frozenset[str | None]] = field(default_factory=dict)
    """By market, the symbols whose rows in the latest list could not be read."""
    waiting: tuple[Waiting, ...] = ()
    protected: dict[str, int] = field(default_factory=dict)
    """By symbol, the lots that an armed stop covers."""
    algos: dict[str, AlgoProgress] = field(default_factory=dict)
    """By id, the parents that release orders, such as rolls."""

    @property
    def loaded(self) -> bool:
        """Whether the orders and positions of every market have been read."""
        return set(self.capabilities.markets) <= self.orders_read & self.holdings_read

    def position(self, symbol: str) -> int | None:
        """Return the lots held, negative if short, or None if that is not known."""
        if (market := trading_market(symbol)) not in self.holdings_read:
            return None
        if symbol in self.holdings:
            return self.holdings[symbol].quantity
        return None if symbol in self.unreadable_holdings.get(market, ()) else 0

    def parents(self) -> list[Order]:
        """Return the TWAPs, icebergs and timed orders, each in the shape of an order."""
        return [one.slices.order for one in self.algos.values() if one.slices]

    def order(self, order_id: str) -> Order | None:
        """Return the order, or the sliced order's parent, that has this id."""
        progress = self.algos.get(order_id)
        return progress.slices.order if progress and progress.slices else self.orders.get(order_id)

    def has_slices(self, parent: str | None) -> bool:
        """Whether this is the id of a TWAP or an iceberg, which sends several orders."""
        progress = self.algos.get(parent or "")
        plan = progress.algo.plan if progress else None
        return isinstance(plan, SlicePlan) and not plan.is_single

    def candidates_for(self, unknown: Order) -> list[Order]:
        """Return the broker's unclaimed orders that could be this one, at any time or price."""
        if unknown.placed_elsewhere:
            return []
        return [
            order
            for order in self.orders.values()
            if order.placed_elsewhere
            and order.id != unknown.id
            and order.terms.symbol == unknown.terms.symbol
            and order.terms.side == unknown.terms.side
        ]


class Accounts(dict[str, Account]):
    """Every account by name, with the trading settings that they share."""

    def __init__(self, dirty: set[DirtyKey]) -> None:
        super().__init__()
        self._dirty = dirty
        self.stopped = False
        """The kill switch is on."""
        self.stop_limit_ticks = 0
        self.stop_chase_percent: Decimal | None = None
        self.rearm_after_restart = False
        self.lasting = False
        """The engine will outlive the command, so it may hold orders."""

    def changed(self) -> None:
        """Mark the accounts' views for rebuilding."""
        self._dirty.add(ACCOUNTS)

    def held_prices(self) -> dict[str, HeldPrice]:
        """Return by symbol the latest price that a broker gave for a position that is open."""
        prices: dict[str, HeldPrice] = {}
        for account in self.values():
            seconds = account.capabilities.refresh_seconds
            for symbol, read_at in account.priced_at.items():
                holding = account.holdings.get(symbol)
                is_latest = symbol not in prices or prices[symbol].read_at < read_at
                if holding and holding.quantity and holding.last and is_latest:
                    prices[symbol] = HeldPrice(
                        account.name, holding.last, holding.previous_close, read_at, seconds
                    )
        return prices

    def active_algos(self) -> int:
        """Count the parents that may still release an order."""
        return sum(algo.is_active for one in self.values() for algo in one.algos.values())

    def open_orders(self, symbol: str, account: str | None = None) -> list[Order]:
        """Return the symbol's orders that could still trade. Held orders are left out."""
        return [
            order
            for one in self.values()
            if account in (None, one.name)
            for order in one.orders.values()
            if order.terms.symbol == symbol and order.remaining
        ]
