"""The scanner's titles and columns."""

from collections.abc import Callable, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from msgspec.structs import replace

from tui.api.topics.scanner import Momentum, Scan, ScannerView, ScanRow
from tui.core import formatting
from tui.core.text import N_, NP_, _
from tui.domain.orders.order import Side
from tui.ui.render.spans import Line
from tui.ui.widgets import cells, quote_cells
from tui.ui.widgets.grid import Column


class Ranking(NamedTuple):
    """How a built-in ranking is shown."""

    title: str
    empty: str
    figures: tuple[str, ...] = ()
    """The columns that come first, by their keys in `_FIGURES`."""
    needs_trades: bool = True
    """Whether end-of-day prices leave it empty."""


SCANS: dict[Scan, Ranking] = {
    "gainers": Ranking(N_("Gainers"), N_("Nothing is up on the day."), needs_trades=False),
    "losers": Ranking(N_("Losers"), N_("Nothing is down on the day."), needs_trades=False),
    "turnover": Ranking(N_("Most traded"), N_("Nothing has traded yet."), needs_trades=False),
    "near_limit": Ranking(N_("Near a limit"), N_("Nothing is that near its daily limit.")),
    "halted": Ranking(N_("Halted"), N_("Nothing is halted."), needs_trades=False),
    "large_trades": Ranking(N_("Large trades"), N_("No large trade has been seen yet.")),
    "movers_1m": Ranking(
        N_("Movers, 1 minute"), N_("No move over a whole minute has been seen yet."), ("move1",)
    ),
    "movers_5m": Ranking(
        N_("Movers, 5 minutes"), N_("No move over five minutes has been seen yet."), ("move5",)
    ),
    "relative_volume": Ranking(
        N_("Relative volume"),
        N_("Nothing has a usual volume at this hour."),
        ("rvol",),
        needs_trades=False,
    ),
    "new_highs": Ranking(
        N_("New highs"), N_("No new high in the last five minutes."), ("new_high",)
    ),
    "new_lows": Ranking(N_("New lows"), N_("No new low in the last five minutes."), ("new_low",)),
    "vwap_crosses": Ranking(
        N_("VWAP crosses"), N_("No VWAP was crossed in the last five minutes."), ("cross", "vwap")
    ),
    "money_in": Ranking(N_("Money in"), N_("No net inflow has been seen yet."), ("flow", "top5")),
    "money_out": Ranking(
        N_("Money out"), N_("No net outflow has been seen yet."), ("flow", "top5")
    ),
    "gaps": Ranking(N_("Auction gaps"), N_("No auction shows a price away from the last trade.")),
}
_LIMITS = {"up": N_("ceiling"), "down": N_("floor")}
_BUSY = 2
"""The relative volume from which it is shown in bold."""
_USUAL_FIGURES = ("move5", "rvol", "flow", "move1")
_SAME_COLUMN = {"cross_up": "cross", "cross_down": "cross"}


def columns_of(view: ScannerView, chosen: str | None, width: int) -> Sequence[Column[ScanRow]]:
    """A scan's columns. What it ranks or filters by is the last to give way."""
    column = Column[ScanRow]
    scan = None if view.filter else view.scan
    symbol = column(N_("Symbol"), lambda row: quote_cells.symbol(row.quote, chosen), left=True)
    if scan == "large_trades":
        return (symbol, *_TRADE_COLUMNS)
    percent, state = quote_cells.percent_and_state(lambda row: row.quote, view.rows, width)
    figures = _figure_columns(view)
    turnover = 1 if scan == "turnover" else 5
    limit = (
        column(N_("Limit"), _limit, 3, left=True),
        column(N_("Away"), lambda row: [(formatting.percent(row.limit_distance), "")], 1),
    )
    gap = (
        column(N_("Gap%"), _gap, 1),
        column(N_("Matched"), _matched, 4),
    )
    if scan == "gaps":
        # At the open it only repeats the gap.
        percent = replace(percent, priority=5)
    # The figures of the moment matter more than a name, a volume or the day's shape.
    later = 20 * bool(figures)
    return (
        symbol,
        column(N_("Name"), _name, 8 + later, True, 14, words=True),
        column(N_("Last"), lambda row: quote_cells.last(row.quote), 1),
        percent,
        *limit * (scan == "near_limit"),
        *gap * (scan == "gaps"),
        *figures,
        column(N_("Turnover"), lambda row: [(formatting.compact(row.turnover), "")], turnover),
        column(N_("Volume"), lambda row: [(formatting.compact(row.quote.volume), "")], 7 + later),
        column(N_("Day"), lambda row: [], 6 + later, True, 6, grow=12, paint=_spark),
        state,
        *quote_cells.moment_columns(lambda row: row.quote, view.rows),
    )


def _figure_columns(view: ScannerView) -> list[Column[ScanRow]]:
    own = view.figures if view.filter else SCANS[view.scan].figures
    if not own:
        return []
    indicators = view.rows[0].indicators if view.rows else {}
    known = _FIGURES | {word: _indicator(word) for word in indicators}
    first = [name for word in own if (name := _SAME_COLUMN.get(word, word)) in known]
    priorities = dict.fromkeys(first, 4) | dict.fromkeys(first[:1], 1)
    for priority, name in enumerate(_USUAL_FIGURES, 10):
        priorities.setdefault(name, priority)
    return [replace(known[name], priority=priority) for name, priority in priorities.items()]


def _of_momentum(title: str, cell: Callable[[Momentum], Line]) -> Column[ScanRow]:
    return Column(title, lambda row: cell(row.momentum or Momentum()))


def _of_price(title: str, name: str) -> Column[ScanRow]:
    def cell(row: ScanRow) -> Line:
        return [(formatting.average(getattr(row.quote, name), row.quote.decimals), "muted")]

    return Column(title, cell)


def _indicator(word: str) -> Column[ScanRow]:
    def cell(row: ScanRow) -> Line:
        decimals = 1 if word.startswith("rsi") else row.quote.decimals
        return [(formatting.number(row.indicators.get(word), decimals), "")]

    return Column(word.upper(), cell)


def _relative_volume(now: Momentum) -> Line:
    if (ratio := now.relative_volume) is None:
        return [(formatting.DASH, "muted")]
    return [(f"{formatting.number(ratio, 1)}×", "bold" if ratio >= _BUSY else "")]


def _flow(lira: Decimal | None) -> Line:
    sign = "+" if lira and lira > 0 else ""
    return [(sign + formatting.compact(lira), "muted" if lira is None else cells.direction(lira))]


def _when(moment: datetime | None, style: str) -> Line:
    return [(cells.clock(moment), style if moment else "muted")]


def _cross(now: Momentum) -> Line:
    if now.vwap_cross is None:
        return [(formatting.DASH, "muted")]
    arrow, style = ("▲", "up") if now.crossed_up else ("▼", "down")
    return [(f"{arrow}{now.vwap_cross:%H:%M}", style)]


def _name(row: ScanRow) -> Line:
    return cells.text(row.quote.name, "muted")


def _gap(row: ScanRow) -> Line:
    return cells.change(row.quote.auction.gap_percent if row.quote.auction else None, "")


def _matched(row: ScanRow) -> Line:
    return [(formatting.compact(row.quote.auction.quantity if row.quote.auction else None), "")]


def _limit(row: ScanRow) -> Line:
    if row.limit_side is None:
        return []
    price = formatting.price(row.limit, row.quote.decimals)
    return [(f"{_(_LIMITS[row.limit_side])} {price}", row.limit_side)]


def _spark(row: ScanRow, width: int) -> Line:
    return quote_cells.spark(row.quote, width)


def _time(row: ScanRow) -> Line:
    return [(cells.clock(row.trade.time if row.trade else None), "muted")]


def _price(row: ScanRow) -> Line:
    return [(formatting.price(row.trade.price, row.quote.decimals), "")] if row.trade else []


def _lots(row: ScanRow) -> Line:
    if (trade := row.trade) is None:
        return []
    sign = "×" if trade.cancelled else {Side.BUY: "▲", Side.SELL: "▼", None: " "}[trade.side]
    style = cells.SIDE_STYLES[trade.side] if trade.side else ""
    return [(f"{formatting.lots(trade.quantity)} {sign}", style)]


_TRADE_COLUMNS = (
    Column[ScanRow](N_("Time"), _time, 2),
    Column[ScanRow](N_("Price"), _price, 3),
    Column[ScanRow](N_("Lots"), _lots, 1),
    Column[ScanRow](
        NP_("order", "Value"), lambda row: [(formatting.compact(row.trade_value), "bold")], 1
    ),
    Column[ScanRow](N_("Buyer"), lambda r: cells.text(r.trade.buyer) if r.trade else [], 4, True),
    Column[ScanRow](N_("Seller"), lambda r: cells.text(r.trade.seller) if r.trade else [], 4, True),
    Column[ScanRow](N_("Chg%"), lambda row: quote_cells.percent(row.quote), 5),
)
_FIGURES = {
    "move1": _of_momentum(N_("1m%"), lambda now: cells.change(now.move_1m, "")),
    "move5": _of_momentum(N_("5m%"), lambda now: cells.change(now.move_5m, "")),
    "rvol": _of_momentum(N_("RVol"), _relative_volume),
    "flow": _of_momentum(N_("Net flow"), lambda now: _flow(now.money_flow)),
    "top5": _of_momentum(N_("Top 5"), lambda now: _flow(now.top_five)),
    "new_high": _of_momentum(N_("New high"), lambda now: _when(now.new_high, "up")),
    "new_low": _of_momentum(N_("New low"), lambda now: _when(now.new_low, "down")),
    "cross": _of_momentum(N_("Crossed"), _cross),
    "vwap": _of_price(N_("VWAP"), "vwap"),
    "high": _of_price(N_("High"), "high"),
    "low": _of_price(N_("Low"), "low"),
}
"""The columns that only some scans have, by a filter's words for them."""
