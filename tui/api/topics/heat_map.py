"""The liquidity heat map's topic and view. Symbols and `stale` are as in `market`."""

from decimal import Decimal

from msgspec import Struct

from tui.api.base import Topic, View
from tui.api.topics.market import QuoteRow
from tui.domain.orders.order import Side

LEVELS = 8
"""A cell of `HeatRow.heat` is a digit from 0, for no lots, up to this, or else a sign below."""
UNSEEN = "?"
"""The price was beyond the feed's levels, or nobody was watching the book."""
STALE = "x"
"""The book was not live."""
FUTURE = " "


class HeatRow(Struct, frozen=True):
    """One price: its resting size in each column, and now."""

    price: Decimal
    heat: str
    bid: int = 0
    ask: int = 0


class HeatTrades(Struct, frozen=True, array_like=True):
    """The trades of one cell. Row -1, and the row after the last, hold those out of sight."""

    column: int
    row: int
    lots: int
    net: int
    """Lots that buyers took, less those that sellers gave."""


class HeatLargeTrade(Struct, frozen=True):
    """A large trade, and its cell."""

    column: int
    row: int
    lots: int
    side: Side | None
    buyer: str | None
    seller: str | None


class HeatMapView(View, frozen=True, tag="HeatMapView"):
    """Resting size by price and time, with the trades."""

    quote: QuoteRow
    rows: tuple[HeatRow, ...] = ()
    """Highest price first. Empty until a price is known."""
    start: int = 0
    """When the first column begins, in the seconds of `domain.market.periods`."""
    period: int = 1
    group: int = 1
    scale: int = 0
    """The lots of the hottest level. Level n is for up to (n / `LEVELS`)² of it."""
    trades: tuple[HeatTrades, ...] = ()
    large_trades: tuple[HeatLargeTrade, ...] = ()
    """The largest first."""
    gaps: tuple[int, ...] = ()
    """The columns in which the book was stale for a time, or trades may have been missed."""
    market_row: int | None = None
    """The row of the last price, or else of the book's middle. Out of sight as for trades."""
    loading: bool = False
    """Earlier trades are still being read."""
    partial: bool = False
    has_depth: bool = True


class HeatMap(Topic[HeatMapView], frozen=True, tag="HeatMap"):
    """A symbol's heat map, up to the present."""

    symbol: str
    rows: int
    columns: int
    period: int = 2
    """Seconds to a column. The nearest period that is kept is used."""
    group: int = 1
    """Ticks to a row."""
    top: Decimal | None = None
    """The first row's price. None follows the market."""
    shift: int = 0
    """Rows to move up from `top`; negative is down."""
    stride: int = 1
    """The columns by which it scrolls at a time."""
