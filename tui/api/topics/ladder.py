"""The price ladder's topic and view. Symbols and `stale` are as in `market`."""

from datetime import date
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from tui.api.base import Topic, View
from tui.api.topics.market import QuoteRow
from tui.domain.orders.order import Side, TradeType
from tui.domain.orders.triggers import TriggerKind


class OwnOrder(Struct, frozen=True):
    """One of the user's orders, as the ladder shows it."""

    id: str
    side: Side
    lots: int
    price: Decimal
    """The limit or, while the order is held, its trigger."""
    role: TriggerKind | None = None
    """The kind of trigger, while the order is held or is a take-profit that rests."""
    settled: bool = True
    """False while a request about it is under way, or its entry has not filled."""
    troubled: bool = False
    """The order is unknown, disarmed or suspended."""
    arriving: bool = False
    """An amendment is bringing it to this row. It is still in its old one too."""
    ahead: int | None = None
    """An estimate of the lots before it in the queue."""
    dealing: TradeType = TradeType.NORMAL


LadderMark = Literal["cost", "vwap", "high", "low"]


class LadderRow(Struct, frozen=True):
    """One price of the ladder: its depth, traded volume and the user's orders."""

    price: Decimal
    bid: int | None = None
    bid_orders: int | None = None
    ask: int | None = None
    ask_orders: int | None = None
    bought: int = 0
    sold: int = 0
    traded: int = 0
    mine: tuple[OwnOrder, ...] = ()
    bid_change: int = 0
    ask_change: int = 0
    """Lots added (+) or pulled (−) in the last few seconds. What traded is neither."""
    profit: Decimal | None = None
    """The profit of closing the position here, net of commission."""
    marks: tuple[LadderMark, ...] = ()
    simple_yield: Decimal | None = None
    compound_yield: Decimal | None = None


class LadderPosition(Struct, frozen=True):
    """The account's position in the ladder's symbol."""

    quantity: int
    average_cost: Decimal | None = None
    profit: Decimal | None = None
    protected: int | None = None
    """The lots that an armed stop covers. None where no exit was asked for."""
    needs_cover: bool = False
    """The position is short in shares, which this broker closes with an order marked `cover`."""


class LadderWarrant(Struct, frozen=True):
    """A warrant's underlying and market maker's quote."""

    underlying: QuoteRow
    maker_bid: Decimal | None = None
    maker_ask: Decimal | None = None
    withdrawn: tuple[Side, ...] = ()
    """The sides that the market maker should be quoting, and is not."""


class LadderBond(Struct, frozen=True):
    """A bond's yields and terms."""

    simple_yield: Decimal | None = None
    compound_yield: Decimal | None = None
    """Both are the last trade's."""
    maturity: date | None = None
    days_to_maturity: int | None = None
    coupon_rate: Decimal | None = None
    accrued_interest: Decimal | None = None


class Steps(Struct, frozen=True):
    """The prices at given distances in ticks from one price."""

    price: Decimal
    away: dict[int, Decimal]
    """The price so many ticks from it, where there is one."""


class Totals(Struct, frozen=True):
    """The totals of all resting orders, beyond the 25 levels too."""

    average_bid: Decimal | None = None
    average_ask: Decimal | None = None
    bid_quantity: int | None = None
    ask_quantity: int | None = None


class Auction(Struct, frozen=True):
    """An auction's indicative price and quantities."""

    price: Decimal
    quantity: int | None = None
    bid_surplus: int | None = None
    ask_surplus: int | None = None
    imbalance: int | None = None
    """Lots left unmatched at the price: above zero to buy, below zero to sell."""


class Unpriced(Struct, frozen=True):
    """Orders with no row on the ladder: at the market in an auction, or priced at zero."""

    quantity: int
    orders: int | None = None


class LadderView(View, frozen=True, tag="LadderView"):
    """A window of one symbol's price ladder."""

    quote: QuoteRow
    rows: tuple[LadderRow, ...] = ()
    """Highest price first. Empty until a price is known."""
    best_bid: Decimal | None = None
    best_ask: Decimal | None = None
    limit_down: Decimal | None = None
    limit_up: Decimal | None = None
    largest_size: int = 0
    largest_traded: int = 0
    totals: Totals | None = None
    auction: Auction | None = None
    partial: bool = False
    """The whole book has not arrived yet."""
    has_depth: bool = True
    """False for indices, currencies and the like, which have no book."""
    unpriced_bid: Unpriced | None = None
    unpriced_ask: Unpriced | None = None
    """Unpriced orders rank ahead of every priced order of their side."""
    group: int = 1
    last_row: Decimal | None = None
    """The row that the last trade counts in, when ticks are grouped."""
    vwap: Decimal | None = None
    position: LadderPosition | None = None
    warrant: LadderWarrant | None = None
    steps: tuple[Steps, ...] = ()
    """The topic's distances, measured from each row and from the best bid and ask."""
    bond: LadderBond | None = None
    lira_per_point: Decimal | None = None
    """What one lot gains when the price rises by 1, if the topic is `valued` and it is known."""


class Ladder(Topic[LadderView], frozen=True, tag="Ladder"):
    """A symbol's price ladder. Prices stay on their rows while it is watched, unless it follows."""

    symbol: str
    rows: int
    top: Decimal | None = None
    """The first row's price; None centres on the market."""
    shift: int = 0
    """Rows to move up from `top`; negative is down."""
    follow: bool = False
    """Centre again when the market leaves the window."""
    account: str | None = None
    group: int = 1
    """Ticks to a row."""
    steps: tuple[int, ...] = ()
    """Distances in ticks whose prices are wanted, as for a bracket."""
    valued: bool = False
    """Give `lira_per_point`, for sizes in lira."""
