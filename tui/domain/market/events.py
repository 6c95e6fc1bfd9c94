"""Market data events, in terms common to every feed."""

from datetime import date, datetime, time
from decimal import Decimal

from msgspec import Struct

from tui.domain.market.book_levels import BookSides, Reader, Slots
from tui.domain.market.book_levels import Level as Level
from tui.domain.market.exchange_events import ExchangeEvent
from tui.domain.market.lazy import Lazy
from tui.domain.orders.order import Side
from tui.domain.reference.instruments import Greeks, InstrumentId, Kind, WarrantTerms

Figure = Decimal | int | str | date | time | None


class FeedTime(Struct, frozen=True):
    """The feed's clock."""

    moment: datetime | date | time
    certain: bool = True
    """False for the stamp on a quote or a trade, which may be an old one."""


class Defined(Struct, frozen=True):
    """An instrument's definition."""

    key: InstrumentId
    kind: Kind
    name: str | None = None
    decimals: int | None = None
    warrant: WarrantTerms | None = None
    figures: dict[str, Figure] = {}
    references: dict[str, str] = {}
    """Ids of its market, tick table, issuer and so on, by the name of the figure."""


class Described(Struct, frozen=True):
    """Figures that are not prices. A feed that sends only these does not carry the instrument."""

    key: InstrumentId
    figures: dict[str, Figure]


class StateChanged(Struct, frozen=True):
    """A new trading state for one instrument."""

    key: InstrumentId
    code: int | None
    apart: bool = False
    """From now on the instrument ignores the states of its market."""


class Quoted(Struct, frozen=True, gc=False):
    """The figures that changed, by name: last, bid, ask, high, low, previous_close and so on."""

    key: InstrumentId
    figures: dict[str, Figure]
    """The new values. None withdraws a figure."""
    refresh: bool = False
    """The whole quote: a bid, ask or equilibrium price that it leaves out no longer stands."""
    kind: Kind | None = None
    """What the market implies, for an instrument that has no definition."""


class StatisticsMoved(Struct, frozen=True, gc=False):
    """A share's or a contract's statistics, like `Quoted`, with most of them not parsed yet.

    Only what a trade also sets is parsed, since the order of the two matters.
    """

    key: InstrumentId
    last: Decimal | None
    last_quantity: int | None
    """For these two, None leaves the figure as it was."""
    at: time
    names: frozenset[str]
    """The figures in `rest`, which replaces any earlier one with the same."""
    rest: Lazy[dict[str, Figure]]


class UnpricedLevel(Struct, frozen=True):
    """Orders at the market, which wait for an auction's price."""

    quantity: int | None
    orders: int | None = None


class LevelChanged(Struct, frozen=True):
    """One slot of a book; None clears it. A bid is `Side.BUY`."""

    key: InstrumentId
    side: Side
    row: int
    level: Level | None


class LevelsChanged(Struct, frozen=True, gc=False):
    """A run of changes to one book, as checked text that the order book parses when it must."""

    key: InstrumentId
    reader: Reader
    text: str
    best_is_ask: bool | None
    """The side whose first row is among them, if either's is."""
    totals: Lazy[dict[str, Figure]] | None = None
    """All four of the book's totals, if they came with the changes."""


class BookReplaced(Struct, frozen=True):
    """A snapshot of a book. `whole` is False if some slots may be missing."""

    key: InstrumentId
    bids: Slots
    asks: Slots
    unpriced: dict[Side, UnpricedLevel] | None = None
    whole: bool = True


class BookMoved(Struct, frozen=True, gc=False):
    """A snapshot of a book like `BookReplaced`, whose sides may not have been parsed yet."""

    key: InstrumentId
    sides: BookSides
    whole: bool
    totals: Lazy[dict[str, Figure]] | None = None
    """All four of the book's totals, if they came with the sides."""


class SingleOrder(Struct, frozen=True):
    """One order in a book's queue."""

    price: Decimal | None
    quantity: int | None
    key: str | None


class Queue(Struct, frozen=True):
    """The first orders of each side, by priority."""

    bids: tuple[SingleOrder, ...]
    asks: tuple[SingleOrder, ...]


class QueueReplaced(Struct, frozen=True, gc=False):
    """A snapshot of the first orders in a book."""

    key: InstrumentId
    queue: Queue | Lazy[Queue]


class BookTotals(Struct, frozen=True):
    """The average price and total size of each side of a book.

    None leaves a figure as it was; an average of zero means an empty side.
    """

    key: InstrumentId
    average_bid: Decimal | None
    average_ask: Decimal | None
    bid_quantity: int | None
    ask_quantity: int | None


class TotalsReplaced(Struct, frozen=True, gc=False):
    """All four of a book's totals."""

    key: InstrumentId
    totals: Lazy[dict[str, Figure]]


class Traded(Struct, frozen=True, gc=False):
    """A trade as a feed reports it."""

    key: InstrumentId
    price: Decimal
    quantity: int
    id: str | None = None
    at: datetime | time | None = None
    aggressor: Side | None = None
    buyer: str | None = None
    seller: str | None = None
    special: bool = False
    replayed: bool = False
    cancelled: bool = False
    corrects: bool = False
    """The trade replaces the one with its id, if there is one."""


class TradeCancelled(Struct, frozen=True):
    """The exchange has cancelled a trade."""

    key: InstrumentId
    id: str
    trade: Traded | None = None
    """The trade's terms, where the feed repeats them."""


class Analysed(Struct, frozen=True):
    """New values for one family of `exchange_analytics`.

    A figure that is left out keeps its value. `values` of None clears the family.
    """

    key: InstrumentId
    family: str
    values: dict[str, Decimal | None] | None
    at: datetime | None = None


class GreeksChanged(Struct, frozen=True, gc=False):
    """New greeks for a warrant.

    None leaves a greek as it was. Lazy greeks have every one.
    """

    key: InstrumentId
    greeks: Greeks | Lazy[Greeks]


class Arrived(Struct, frozen=True, gc=False):
    """A backlog has read up to this place in its feed, though some trades before it may wait."""

    place: int
    oldest: int | None
    """The place of the earliest that waits."""


class Overtaken(Struct, frozen=True):
    """One instrument's events that waited in a backlog, each with the place at which it arrived."""

    key: InstrumentId
    events: "list[MarketEvent]"
    places: list[int]
    arrivals: list[int]
    """For each, the place of the latest `Arrived` before it."""
    is_ordinary: bool
    """Each is a `StatisticsMoved`, or a `Traded` with an id, a date and no flag set."""


Description = Defined | Described | StateChanged | Analysed
InstrumentEvent = (
    Description | Quoted | LevelChanged | LevelsChanged | BookReplaced | BookMoved | BookTotals
    | TotalsReplaced | QueueReplaced | Traded | TradeCancelled | GreeksChanged | StatisticsMoved
)  # fmt: skip
MarketEvent = FeedTime | InstrumentEvent | ExchangeEvent | Arrived | Overtaken
