"""Baskets: many orders from one file, given outright or as the weights of a rebalance."""

from decimal import Decimal

from msgspec import Struct

from tui.domain.orders.order import Order, OrderSpec, Side
from tui.domain.orders.preview import Refusal
from tui.domain.orders.reasons import Reason
from tui.domain.orders.request import OrderRequest, RequestedPrice

MAX_ROWS = 500
WEIGHT_SLACK = Decimal("0.2")
"""How far rounded weights may be from 100% and still mean the whole account."""


class OrderRow(Struct, frozen=True):
    """An order on a line of the file."""

    line: int
    request: OrderRequest


class WeightRow(Struct, frozen=True):
    """A symbol's wanted share of the account, in percent. With no symbol, that of cash."""

    line: int
    symbol: str | None
    weight: Decimal
    price: RequestedPrice | None = None


class Basket(Struct, frozen=True):
    """What a file asks for: orders or weights, never both."""

    orders: tuple[OrderRow, ...] = ()
    weights: tuple[WeightRow, ...] = ()
    notes: tuple[Reason, ...] = ()


class BasketLine(Struct, frozen=True):
    """One order of a basket's preview."""

    line: int | None
    """The line in the file. None for an unlisted holding that a rebalance sells."""
    symbol: str
    terms: OrderSpec | None = None
    decimals: int = 2
    value: Decimal | None = None
    commission: Decimal | None = None
    notes: tuple[Reason, ...] = ()
    refusal: Refusal | None = None
    sent: tuple[Order, ...] = ()
    """What an earlier attempt sent for it: one order, or the parts of a split exit."""


class BasketPreview(Struct, frozen=True, tag="BasketPreview"):
    """Exactly what a basket's confirmation will send, in the order in which it goes."""

    id: str
    account: str
    live: bool
    lines: tuple[BasketLine, ...]
    notes: tuple[Reason, ...] = ()
    repeats: bool = False
    """Something is held back as sent before, which `again` would send."""

    @property
    def to_send(self) -> list[BasketLine]:
        return [line for line in self.lines if not (line.sent or line.refusal)]

    @property
    def refused(self) -> list[BasketLine]:
        return [line for line in self.lines if line.refusal]

    def total(self, side: Side) -> Decimal | None:
        """Return the value to be sent on one side, or None if a part of it is unknown."""
        return _sum([one.value for one in self.to_send if one.terms and one.terms.side is side])

    @property
    def commission(self) -> Decimal | None:
        return _sum([line.commission for line in self.to_send])


class BasketProgress(Struct, frozen=True, tag="BasketProgress"):
    """How far a confirmed basket has come."""

    sent: int
    count: int
    waiting_for: Reason | None = None
    ended: bool = False
    lines: tuple[BasketLine, ...] = ()
    """Every line as it stands, once it has ended."""
    failure: Refusal | None = None


def _sum(values: list[Decimal | None]) -> Decimal | None:
    return None if None in values else sum(filter(None, values), Decimal(0))
