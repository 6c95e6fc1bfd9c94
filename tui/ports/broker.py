"""The `Broker` protocol that an adapter implements, and the reports that it gives back."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractAsyncContextManager
from datetime import date, datetime
from decimal import Decimal
from enum import IntEnum, StrEnum
from typing import Protocol, TypeVar, runtime_checkable

from msgspec import Struct

from tui.domain.market.bars import Bar
from tui.domain.orders.order import Amendment, Order, OrderSpec, OrderStatus, Side
from tui.domain.orders.preview import AllowedOrderTypes, Refusal
from tui.domain.reference.instruments import BIST, VIOP
from tui.domain.status import AccountQuery, Margin, Table, Waiting

T = TypeVar("T")


class Priority(IntEnum):
    """The order in which waiting requests get a turn at the broker, lowest first."""

    CANCEL = 0
    EXIT = 1
    ORDER = 2
    SETTLE = 3
    """A list that an order's fate depends on."""
    ASKED = 4
    """A read that the user or a check is waiting for."""
    BACKGROUND = 5


class Capabilities(Struct, frozen=True):
    """What a broker supports, and the habits that the trading service must allow for."""

    shares: AllowedOrderTypes
    derivatives: AllowedOrderTypes
    queries: tuple[AccountQuery, ...] = ()
    needs_direction_check: bool = False
    market_orders_are_ioc: bool = False
    amends_remaining: bool = False
    """An edit carries the lots left, so a fill that crosses it enlarges the order."""
    pushes_positions: bool = False
    """The broker pushes each change of position, so fills are not added to it locally."""
    gives_prices: bool = False
    markets: tuple[str, ...] = (BIST, VIOP)
    refresh_seconds: float = 15
    """The interval at which the account's lists are polled."""
    identity: str | None = None
    """Which account this really is, whatever the config calls it; None until that is known."""
    request_seconds: float = 0
    """The least time between two requests, where the broker sets a pace."""


class SendStatus(StrEnum):
    """What is known of a request once the attempt to send it is over."""

    TAKEN = "taken"
    """The request arrived, and reports will say what came of it."""
    REJECTED = "rejected"
    NOT_SENT = "not_sent"
    """No byte of the request left, for certain."""
    DOUBTFUL = "doubtful"
    """The answer was neither yes nor no. A fresh list without the order is a rejection."""
    UNKNOWN = "unknown"
    """The request may or may not have arrived."""


class SendResult(Struct, frozen=True):
    """The immediate outcome of placing, amending or cancelling."""

    send_status: SendStatus
    broker_id: str | None = None
    text: str | None = None
    too_fast: bool = False
    """The answer was that the broker's rate limit had been exceeded."""


class OrderStatusReport(Struct, frozen=True):
    """A broker's word on one order. None is what it did not say."""

    broker_id: str | None
    symbol: str
    side: Side | None
    """None when the broker's code for it is one that should not occur."""
    status: OrderStatus | None
    """`SENDING` is not yet at the exchange, and `AMENDING` is amended. None calls for a list."""
    quantity: int | None = None
    price: Decimal | None = None
    filled: int | None = None
    average_price: Decimal | None = None
    entered: datetime | None = None
    client_id: str | None = None
    reason: str | None = None
    terms: OrderSpec | None = None
    """The order's full terms, where the broker lists them."""
    can_improve: bool = True
    can_worsen: bool = True
    can_cancel: bool = True
    other_id: str | None = None
    """A second reference under which the broker may know it."""
    handle: str | None = None
    """An opaque token that changes. The latest goes back with an amendment or a cancel."""
    removed: bool = False
    """The broker has taken it off its list, which is an ending if the list agrees."""
    hint: bool = False
    """The report may be another account's, so it counts only for an order already known."""
    session: date | None = None
    """The trading day that it is for, where the broker names it."""


class PartialList(list[T]):
    """Some of a list: the finished orders did not come, or a row could not be read.

    An order that is absent from it may have filled, so it is neither lost nor rejected.
    """

    def __init__(self, items: Iterable[T] = (), unreadable: Iterable[str | None] = ()) -> None:
        super().__init__(items)
        self.unreadable = frozenset(unreadable)
        """The symbols of unreadable rows that may be open orders or positions; None if unnamed."""


def unreadable_in(rows: list[T]) -> frozenset[str | None]:
    """Return the symbols of a list's unreadable rows. Empty for a whole list."""
    return rows.unreadable if isinstance(rows, PartialList) else frozenset()


class Holding(Struct, frozen=True):
    """A position as the broker reports it. `quantity` is negative when short."""

    symbol: str
    quantity: int
    average_cost: Decimal | None = None
    available: int | None = None
    settlement: tuple[int, ...] = ()
    last: Decimal | None = None
    previous_close: Decimal | None = None
    profit: Decimal | None = None
    multiplier: Decimal | None = None


class Funds(Struct, frozen=True):
    """An account's buying power and margin in one market."""

    buying_power: Decimal | None = None
    margin: Margin | None = None


class BrokerPrices(Struct, frozen=True):
    """A symbol's prices, limits and tick size as the broker gives them."""

    last: Decimal | None = None
    bid: Decimal | None = None
    ask: Decimal | None = None
    limit_down: Decimal | None = None
    limit_up: Decimal | None = None
    step: Decimal | None = None


class BrokerError(Exception):
    """A question got no usable answer. The text names the cause and the fix."""


class BrokerRefused(BrokerError):
    """The broker was reached, and said no."""


class Listener(Protocol):
    """The receiver of what a broker pushes."""

    def connected(self) -> None:
        """Report that the broker is reachable, at first or again, so that its lists are read."""

    def order_reported(self, report: OrderStatusReport) -> None: ...

    def holding_reported(self, holding: Holding) -> None: ...

    def position_on_wrong_side(self, symbol: str) -> None:
        """Report a position whose side has a code that should not occur."""


class Broker(Protocol):
    """One account at a broker. Each call that reaches the broker is made inside its own `turn`."""

    @property
    def capabilities(self) -> Capabilities: ...

    def listen(self, listener: Listener) -> None: ...

    def start(self, *, may_log_in: bool) -> None:
        """Begin connecting. `may_log_in` allows a login that needs the user, as by SMS."""

    async def log_in(self) -> None:
        """Log in now, at the user's request."""

    def unavailable(self) -> Refusal | None:
        """Return why nothing can be sent now, or None."""

    async def ready(self) -> None:
        """Wait while the broker connects, and raise `RefusalError` if it cannot."""

    def turn(self, priority: Priority, label: str) -> AbstractAsyncContextManager[None]:
        """Wait until the broker is reachable and its rate limit allows one request."""

    def waiting(self) -> tuple[Waiting, ...]:
        """Return the requests that are waiting for a turn."""

    def knows(self, order: Order) -> bool:
        """Whether the order can be amended or cancelled without first reading a list."""

    async def place(self, order: Order) -> SendResult:
        """Send a new order once. Report a failure in the result, and never retry."""

    async def amend(self, order: Order, amendment: Amendment) -> SendResult: ...

    async def cancel(self, order: Order) -> SendResult: ...

    async def orders(self, market: str) -> list[OrderStatusReport]:
        """Return the day's orders, or a `PartialList` of them."""

    async def holdings(self, market: str) -> list[Holding]: ...

    async def funds(self, market: str, priority: Priority) -> Funds:
        """Return the funds in a market. Takes its own turns."""

    async def prices(self, symbol: str) -> BrokerPrices: ...

    async def enquire(self, name: str, arguments: Mapping[str, str]) -> Table:
        """Run a named query. Takes its own turns, since some tables need several requests."""


@runtime_checkable
class BarProvider(Protocol):
    """A broker or a feed that also gives past prices."""

    async def candles(self, symbol: str, minutes: int) -> list[Bar]:
        """Return past bars, oldest first, when nothing else is waiting. Raises `BrokerError`."""
