"""A symbol's candles, in floats."""

from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from tui.api.base import Topic, View
from tui.api.topics.ladder import OwnOrder
from tui.api.topics.market import QuoteRow
from tui.domain.market.indicators import Indicator
from tui.domain.orders.order import Side


class Origin(StrEnum):
    """Where a candle, or the part of it from before the tape began, came from."""

    LIVE = "live"
    STORED = "stored"
    BROKER = "broker"


class Candle(Struct, frozen=True):
    """One period's prices and volume."""

    start: datetime
    open: float
    high: float
    low: float
    close: float
    volume: int | None = None
    """Lots. None for what has a level and no trades, such as an index."""
    vwap: float | None = None
    """The VWAP from the day's first candle to the end of this one."""
    delta: int | None = None
    """Lots that buyers took less those that sellers gave. None where the sides are not known."""
    cumulative_delta: int | None = None
    """The day's running sum of `delta`."""
    origin: Origin = Origin.LIVE
    partial: bool = False
    """The candle's day, or one of its days, was seen only in part."""
    after_gap: bool = False
    """Trading days are missing before it."""
    adjusted: bool = False
    """The prices are adjusted for a later corporate action."""


class ChartFill(Struct, frozen=True):
    """One of the user's fills on a candle. Those of a past day's candle are summed by side."""

    candle: int
    """The candle's index in `ChartView.candles`."""
    time: datetime
    side: Side
    quantity: int
    price: Decimal
    account: str
    approximate: bool = False
    """The fill came before the engine saw its order, so `time` is the order's entry time."""
    factor: float = 1.0
    """What `price` is multiplied by to lie on adjusted candles."""


class ChartAction(Struct, frozen=True):
    """A corporate action, on the first candle of its ex-day."""

    candle: int
    day: date
    codes: str
    """The exchange's two-digit codes joined by `-`, or a feed's own note."""
    factor: float | None = None


class Curve(Struct, frozen=True):
    """An indicator's values at each candle."""

    indicator: Indicator
    readings: tuple[tuple[float | None, ...], ...]
    """Empty while they are being calculated."""


class Comparison(Struct, frozen=True):
    """Another symbol's close at each candle, or None where it has none."""

    symbol: str
    closes: tuple[float | None, ...]


class ChartView(View, frozen=True, tag="ChartView"):
    """A window of one symbol's candles."""

    quote: QuoteRow
    period: int
    """The topic's or, if there are no such candles, a longer one that has some."""
    candles: tuple[Candle, ...] = ()
    """Oldest first. A period with no trade has no candle, so label the axis from `start`."""
    earlier: int = 0
    later: int = 0
    """How many candles lie on each side of the window, of those that have been read."""
    has_earlier: bool = False
    has_later: bool = False
    """Whether the history may have more than those."""
    fills: tuple[ChartFill, ...] = ()
    """The user's fills that lie in sight, oldest first."""
    previous_close: float | None = None
    """The close before the last day in sight."""
    since: datetime | None = None
    """The time from which the latest day's VWAP and running delta count, if it is in sight."""
    loading: bool = False
    """Earlier candles are on their way; the tape's show meanwhile."""
    note: str | None = None
    curves: tuple[Curve, ...] = ()
    actions: tuple[ChartAction, ...] = ()
    orders: tuple[OwnOrder, ...] = ()
    position: int = 0
    cost: Decimal | None = None
    comparison: Comparison | None = None
    at_price: tuple[tuple[float, int], ...] = ()
    """The lots at each price, if asked for and the trades of exactly these candles are known."""


class Chart(Topic[ChartView], frozen=True, tag="Chart"):
    """The topic of a symbol's candles.

    Staleness is `quote.stale`. Watching asks AlgoLab, if logged in, for earlier candles.

    Such a request can hold up an order for one request interval, so watch only a chart in sight."""

    symbol: str
    period: int = 60
    """Seconds: one of `tui.domain.market.periods.PERIODS`. Any other becomes the nearest."""
    count: int = 120
    """How many candles fit, up to 1,000."""
    back: int = 0
    """How many candles before `anchor`'s the window ends. It is negative for after."""
    account: str | None = None
    """Whose orders and fills; None is every account's."""
    underlying: bool = False
    """Chart the underlying of a warrant or a contract instead."""
    anchor: datetime | None = None
    """The time from which `back` counts. None is the newest candle."""
    indicators: tuple[Indicator, ...] = ()
    compared: str | None = None
    adjusted: bool = True
    at_price: bool = False
