"""What a feed says about the market, in no feed's own terms."""

from datetime import date, datetime, time
from decimal import Decimal

from msgspec import Struct

from tui.domain.instruments import Greeks, Key, Kind, WarrantTerms
from tui.domain.orders import Side

Figure = Decimal | int | str | date | time | None


class FeedTime(Struct, frozen=True):
    moment: datetime | date | time
    certain: bool = True
    """False for the stamp on a quote or a trade, which may be an old one."""


class Defined(Struct, frozen=True):
    key: Key
    kind: Kind
    name: str | None = None
    decimals: int | None = None
    warrant: WarrantTerms | None = None
    figures: dict[str, Figure] = {}


class Quoted(Struct, frozen=True):
    """The figures that changed, by name: last, bid, ask, high, low, previous_close and so on."""

    key: Key
    figures: dict[str, Figure]
    """None withdraws a figure."""
    refresh: bool = False
    """The whole quote: a bid, ask or equilibrium price that it leaves out no longer stands."""
    kind: Kind | None = None
    """What the market implies, for an instrument that has no definition."""


class Level(Struct, frozen=True):
    price: Decimal
    quantity: int
    orders: int | None = None


class LevelChanged(Struct, frozen=True):
    """One slot of a book; None clears it. A bid is `Side.BUY`."""

    key: Key
    side: Side
    row: int
    level: Level | None


class BookReplaced(Struct, frozen=True):
    key: Key
    bids: dict[int, Level]
    asks: dict[int, Level]


class BookTotals(Struct, frozen=True):
    """None leaves a figure as it was; an average of zero means an empty side."""

    key: Key
    average_bid: Decimal | None
    average_ask: Decimal | None
    bid_quantity: int | None
    ask_quantity: int | None


class Traded(Struct, frozen=True):
    key: Key
    price: Decimal
    quantity: int
    id: str | None = None
    at: datetime | time | None = None
    aggressor: Side | None = None
    buyer: str | None = None
    seller: str | None = None
    special: bool = False


class GreeksChanged(Struct, frozen=True):
    """None leaves a greek as it was."""

    key: Key
    greeks: Greeks


MarketEvent = (
    FeedTime | Defined | Quoted | LevelChanged | BookReplaced | BookTotals | Traded | GreeksChanged
)
