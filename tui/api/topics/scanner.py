"""Rankings of the whole market, and the commands that change the saved filters."""

from datetime import datetime
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from tui.api.base import Topic, View
from tui.api.commands import Command
from tui.api.topics.market import QuoteRow, TradeRow
from tui.domain.reference.instruments import Kind
from tui.domain.status import Staleness
from tui.domain.user.saved_filters import SavedFilter

Scan = Literal[
    "gainers", "losers", "turnover", "near_limit", "halted", "large_trades",
    "movers_1m", "movers_5m", "relative_volume", "new_highs", "new_lows", "vwap_crosses",
    "money_in", "money_out", "gaps",
]  # fmt: skip


class Momentum(Struct, frozen=True):
    """What an instrument is doing now. Each figure is None while it is not known."""

    move_1m: Decimal | None = None
    move_5m: Decimal | None = None
    """The two moves are in percent."""
    relative_volume: Decimal | None = None
    """Today's lots over those usual by this time of day."""
    money_flow: Decimal | None = None
    """Lira that buyers took, less those that sellers gave."""
    top_five: Decimal | None = None
    """The five largest net buyers less the five largest net sellers, in lira."""
    new_high: datetime | None = None
    new_low: datetime | None = None
    vwap_cross: datetime | None = None
    """These three are times in the last five minutes. A cross has only its minute."""
    crossed_up: bool | None = None


class ScanRow(Struct, frozen=True):
    """One instrument or large trade that a scan found."""

    key: str
    """Unique among the rows and lasting, to hold a cursor by."""
    quote: QuoteRow
    """The instrument's quote. For `halted`, show `quote.state`, or else `quote.phase`."""
    turnover: Decimal | None = None
    limit: Decimal | None = None
    """The nearer of the day's two limits."""
    limit_side: Literal["up", "down"] | None = None
    limit_distance: Decimal | None = None
    """Percent of the last price; 0 is at the limit (tavan or taban)."""
    trade: TradeRow | None = None
    trade_value: Decimal | None = None
    """These two are for `large_trades`. The value is in TL; None with an unknown multiplier."""
    momentum: Momentum | None = None
    """Only in the scans of what is moving now, in filters, and with `all_figures`."""
    indicators: dict[str, Decimal | None] = {}
    """The daily indicators that a filter names, by its words for them, such as `sma50`."""


class ScannerView(View, frozen=True, tag="ScannerView"):
    """A window of a scan's results."""

    scan: Scan
    rows: tuple[ScanRow, ...] = ()
    total: int = 0
    first: int = 0
    stale: Staleness | None = None
    filters: tuple[SavedFilter, ...] = ()
    """All the saved filters."""
    filter: SavedFilter | None = None
    """The one that the rows passed. None if the topic names none, or one that is not saved."""
    figures: tuple[str, ...] = ()
    """The figures that the filter reads, the one that it sorts by first."""
    note: str | None = None
    """A sentence on why rows may be missing."""
    pending: bool = False
    """The history is still being read."""
    counted_since: datetime | None = None
    """When the trades that are counted began, if some of the day's were missed."""


class Scanner(Topic[ScannerView], frozen=True, tag="Scanner"):
    """The whole market each second: best first, `halted` by code, `large_trades` newest first."""

    scan: Scan = "gainers"
    kinds: tuple[Kind, ...] = (Kind.SHARE,)
    """Empty is every kind."""
    rows: int = 50
    first: int = 0
    within: Decimal = Decimal(2)
    """The greatest distance to a limit for `near_limit`, in percent."""
    min_value: Decimal = Decimal(0)
    """The least value of a trade for `large_trades`, in TL."""
    hold: int | None = None
    """None ranks anew each second. With a number, the rows and their order stay as they first were
    under that number, across windows, while their figures move: for when the cursor is in the pane.
    Use a new number for each hold."""
    seen: tuple[str, ...] = ()
    """The keys of the rows that were in sight as the hold began, which it keeps at the top."""
    filter: str | None = None
    """A saved filter's name. It takes the place of `scan` and `kinds`."""
    all_figures: bool = False


class SaveFilter(Command, frozen=True, tag="SaveFilter"):
    """Save a filter, in place of any of that name."""

    filter: SavedFilter
    old_name: str | None = None
    """The name that it had, if it is being edited."""


class RemoveFilter(Command, frozen=True, tag="RemoveFilter"):
    """Remove a saved filter."""

    name: str
