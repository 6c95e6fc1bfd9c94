"""Topics and views of the market.

A `symbol` is a bare code, or `MARKET:CODE` where two markets share it. `stale` is why the prices
cannot be trusted, and is None while they can.
"""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from tui.api.base import Topic, View
from tui.domain.market.limit_queue import LimitQueue
from tui.domain.orders.order import Side
from tui.domain.reference.exchange_rules import Phase
from tui.domain.reference.instruments import Greeks, Kind, Right, WarrantTerms
from tui.domain.reference.interest import Interest
from tui.domain.status import Staleness, Table


class Equilibrium(Struct, frozen=True):
    """The price at which an auction in progress would match."""

    price: Decimal
    change: Decimal | None = None
    change_percent: Decimal | None = None
    """The day's change, were it to match now."""
    gap_percent: Decimal | None = None
    """From the last trade or, in the opening auction, from the base price."""
    quantity: int | None = None
    imbalance: int | None = None
    """Lots left unmatched at the price: above zero to buy, below zero to sell."""


class QuoteRow(Struct, frozen=True):
    """One symbol's prices and trading state."""

    symbol: str
    name: str | None = None
    kind: Kind | None = None
    """None when no feed knows the symbol."""
    decimals: int = 2
    last: Decimal | None = None
    change: Decimal | None = None
    change_percent: Decimal | None = None
    bid: Decimal | None = None
    ask: Decimal | None = None
    volume: int | None = None
    low: Decimal | None = None
    high: Decimal | None = None
    spark: tuple[float, ...] = ()
    """Up to 32 prices over the time seen today, oldest first."""
    phase: Phase | None = None
    raw_state: str | None = None
    """The feed's own state code, for when `phase` is None."""
    stale: Staleness | None = None
    state: str | None = None
    """The exchange's own state in the user's language, finer than `phase`. TIP alone gives it."""
    phase_reported: bool = False
    """The phase is a healthy feed's own word, and not the timetable's or a guess."""
    as_of: date | None = None
    """The day of an end-of-day price. None for a feed's."""
    price_age: int | None = None
    """The seconds since a broker's own price was read. None for any other."""
    auction: Equilibrium | None = None
    countdown: int | None = None
    """The seconds until an auction should stop collecting orders or, in its match, should end."""
    queue: LimitQueue | None = None
    """The orders that wait at the ceiling or the floor, while the price is there."""
    turnover: Decimal | None = None
    vwap: Decimal | None = None
    limit_down: Decimal | None = None
    limit_up: Decimal | None = None


class WatchlistView(View, frozen=True, tag="WatchlistView"):
    """One watchlist's quotes, and the names of all the lists."""

    name: str
    names: tuple[str, ...]
    rows: tuple[QuoteRow, ...]
    shows_held: bool = False
    """The list is empty, and the rows are the symbols that are held."""


WatchlistSort = Literal["symbol", "last", "change_percent", "volume", "turnover"]


class Watchlist(Topic[WatchlistView], frozen=True, tag="Watchlist"):
    """A watchlist's quotes. Rows keep their order while prices move; a new `epoch` sorts them."""

    name: str | None = None
    """None is the list last chosen."""
    sort: WatchlistSort | None = None
    descending: bool = False
    epoch: int = 0
    or_held: bool = False
    """With no feed, let the held symbols stand in for an empty list."""


class SearchView(View, frozen=True, tag="SearchView"):
    """The instruments that match a search."""

    text: str
    rows: tuple[QuoteRow, ...]
    codes: tuple[QuoteRow, ...] = ()
    """With `several`, a row for each word of a text that is a list of codes, known or not."""


class Search(Topic[SearchView], frozen=True, tag="Search"):
    """A search for instruments by code or name, best match first."""

    text: str
    limit: int = 20
    several: bool = False


class CodePrefixesView(View, frozen=True, tag="CodePrefixesView"):
    """The first two, three and four characters of every code but those of warrants and bonds."""

    prefixes: frozenset[str]


class CodePrefixes(Topic[CodePrefixesView], frozen=True, tag="CodePrefixes"):
    """How the known codes begin, to tell a typed code from a run of commands."""


class TradeRow(Struct, frozen=True):
    """One trade on the tape."""

    number: int
    time: datetime | None
    price: Decimal
    quantity: int
    side: Side | None = None
    buyer: str | None = None
    seller: str | None = None
    large: bool = False
    special: bool = False
    after_gap: bool = False
    """The feed was down just before it, so trades may be missing."""
    cancelled: bool = False
    """The exchange cancelled the trade. It keeps its row, and counts in no total."""
    replayed: bool = False
    """The trade was already history when it arrived, as while catching up."""
    prints: int = 1
    """How many trades the row merges. It has their lots, the first's number and the last's price,
    and names a member only if they all do."""
    first_price: Decimal | None = None
    """Where a merged row's first trade was, if not at `price`."""


class TapeView(View, frozen=True, tag="TapeView"):
    """A window of one symbol's trades."""

    symbol: str
    decimals: int = 2
    rows: tuple[TradeRow, ...] = ()
    """Newest first."""
    newest: int = 0
    """The number of the latest trade, filtered out or not."""
    skipped: int = 0
    """The topic's `skip`, cut to what there is."""
    newer: int = 0
    """Trades that pass the filter and lie above the first row."""
    stale: Staleness | None = None


class Tape(Topic[TapeView], frozen=True, tag="Tape"):
    """The topic of a symbol's trades (time and sales)."""

    symbol: str
    rows: int
    min_quantity: int = 0
    anchor: int | None = None
    """Leave out trades numbered above this, so that the view holds still."""
    skip: int = 0
    """Rows to scroll back from the anchor."""
    merged: bool = False
    """Show the prints of one sweep as one row, to which `min_quantity` then applies."""


class WarrantRow(Struct, frozen=True):
    """One warrant's terms, quote and greeks."""

    symbol: str
    terms: WarrantTerms
    days: int | None = None
    decimals: int = 2
    last: Decimal | None = None
    bid: Decimal | None = None
    ask: Decimal | None = None
    """Bid and ask are the market maker's."""
    greeks: Greeks | None = None
    gearing: Decimal | None = None
    """Effective: the percent that it moves when the underlying moves by one. Never negative."""
    spread: Decimal | None = None
    """Ask less bid, in percent of their middle."""
    decay: Decimal | None = None
    """The percent of its price that a calendar day takes."""
    phase: Phase | None = None
    interest: Interest | None = None
    """The interest in `greeks`, if the feed sent none and they are our model's."""
    note: str | None = None
    """A sentence on why figures are missing."""


class WarrantsView(View, frozen=True, tag="WarrantsView"):
    """A window of warrants, with the issuers and expiries to filter by."""

    underlying: str | None
    total: int = 0
    first: int = 0
    rows: tuple[WarrantRow, ...] = ()
    issuers: tuple[str, ...] = ()
    expiries: tuple[date, ...] = ()
    stale: Staleness | None = None


WarrantSort = Literal[
    "symbol", "right", "issuer", "expiry", "strike", "bid", "ask", "implied_volatility",
    "delta", "gamma", "theta", "vega", "rho", "break_even", "gearing", "spread", "decay",
]  # fmt: skip


class Warrants(Topic[WarrantsView], frozen=True, tag="Warrants"):
    """A list of warrants. Rows keep their order until a new `epoch` sorts them again."""

    symbol: str | None
    """An underlying, or a warrant or contract on it. None lists every warrant."""
    rows: int
    first: int = 0
    right: Right | None = None
    issuer: str | None = None
    expiry: date | None = None
    sort: WarrantSort = "expiry"
    descending: bool = False
    epoch: int = 0


class FactSheetView(View, frozen=True, tag="FactSheetView"):
    """One instrument's fields, as a table."""

    quote: QuoteRow
    table: Table


class FactSheet(Topic[FactSheetView], frozen=True, tag="FactSheet"):
    """Every figure that the feed has sent for one instrument."""

    symbol: str
