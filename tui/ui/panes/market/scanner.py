"""Rankings of the whole market. They move each second, until the cursor enters and holds them."""

from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from time import time_ns
from typing import Any

from msgspec.structs import replace

from tui.api.topics.scanner import Scan, Scanner, ScannerView, ScanRow
from tui.core import formatting
from tui.core.text import N_, NP_, _
from tui.domain.orders.order import Side
from tui.domain.reference.instruments import Kind
from tui.domain.status import Staleness
from tui.ui.dialogs.menu import Item, Menu
from tui.ui.panes.base import Intent, PaneContext
from tui.ui.panes.specs.studies import ScannerSpec
from tui.ui.panes.virtual_table import VirtualTablePane
from tui.ui.render.spans import Line
from tui.ui.widgets import cells, end_of_day, quote_cells
from tui.ui.widgets.grid import Column

_SCANS: dict[Scan, tuple[str, str]] = {
    "gainers": (N_("Gainers"), N_("Nothing is up on the day.")),
    "losers": (N_("Losers"), N_("Nothing is down on the day.")),
    "turnover": (N_("Most traded"), N_("Nothing has traded yet.")),
    "near_limit": (N_("Near a limit"), N_("Nothing is that near its daily limit.")),
    "halted": (N_("Halted"), N_("Nothing is halted.")),
    "large_trades": (N_("Large trades"), N_("No large trade has been seen yet.")),
}
_KINDS = {
    (Kind.SHARE,): N_("shares"),
    (Kind.WARRANT,): N_("warrants"),
    (Kind.FUTURE, Kind.OPTION): N_("VIOP"),
    (Kind.FUND,): N_("funds"),
    (): N_("everything"),
}
_DISTANCES = tuple(map(Decimal, ("0", "0.5", "1", "2", "5", "10")))
_VALUES = tuple(map(Decimal, (0, 100_000, 500_000, 1_000_000, 5_000_000, 25_000_000)))
_LIMITS = {"up": N_("ceiling"), "down": N_("floor")}


class ScannerPane(ScannerSpec, VirtualTablePane[ScannerView, ScanRow]):
    """The market scanner. Its order freezes while the cursor is in it."""

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._asked = Scanner()

    @property
    def _scan(self) -> Scan:
        return next((scan for scan in _SCANS if scan == self.terminal.ui_state.scan), "gainers")

    def topic(self) -> Scanner:
        return replace(self._asked, scan=self._scan, rows=self.page_rows, first=self.first)

    def rows(self) -> Sequence[ScanRow]:
        return self.view.rows if self.view else ()

    def identity(self, row: ScanRow) -> str:
        return row.key

    def columns(self) -> Sequence[Column[ScanRow]]:
        column = Column[ScanRow]
        chosen = self.terminal.symbol
        scan = self._scan
        symbol = column(N_("Symbol"), lambda row: quote_cells.symbol(row.quote, chosen), left=True)
        if scan == "large_trades":
            return (symbol, *_TRADE_COLUMNS)
        percent, state = quote_cells.percent_and_state(
            lambda row: row.quote, self.rows(), self.area.width
        )
        turnover = 1 if scan == "turnover" else 5
        limit = (
            column(N_("Limit"), _limit, 3, left=True),
            column(N_("Away"), lambda row: [(formatting.percent(row.limit_distance), "")], 1),
        )
        return (
            symbol,
            column(
                N_("Name"), lambda r: cells.text(r.quote.name, "muted"), 8, True, 14, words=True
            ),
            column(N_("Last"), lambda row: quote_cells.last(row.quote), 1),
            percent,
            *limit * (scan == "near_limit"),
            column(N_("Turnover"), lambda row: [(formatting.compact(row.turnover), "")], turnover),
            column(N_("Volume"), lambda row: [(formatting.compact(row.quote.volume), "")], 7),
            column(N_("Day"), lambda row: [], 6, True, 6, grow=12, paint=_spark),
            state,
        )

    def heading(self) -> list[Line]:
        return [
            self.titled(_(_SCANS[self._scan][0])),
            [(f"· {_(_KINDS[self._asked.kinds])}", "muted")],
        ]

    def summary(self) -> list[Line]:
        asked = self._asked
        parts = []
        if asked.hold is not None:
            words = _("held · {key} ranks again").format(key=self.terminal.keymap.label("app.back"))
            parts.append([(words, "warning")])
        if self._scan == "near_limit":
            parts.append([(_within(asked.within), "muted")])
        if self._scan == "large_trades" and asked.min_value:
            parts.append([(_at_least(asked.min_value), "muted")])
        return parts

    def extent(self) -> tuple[int, int]:
        return (self.view.first, self.view.total) if self.view else (0, 0)

    def stale(self) -> Staleness | None:
        return self.view.stale if self.view else None

    def is_dim(self, row: ScanRow) -> bool:
        return row.quote.stale is not None or bool(row.trade and row.trade.cancelled)

    def empty(self) -> str:
        if self.is_end_of_day and self._scan in ("near_limit", "large_trades"):
            return end_of_day.no_trades()
        return _(_SCANS[self._scan][1]) if self.view else ""

    def intent(self, side: Side) -> Intent:
        return Intent(self.current.quote.symbol) if self.current else super().intent(side)

    def view_changed(self) -> None:
        if self._asked.hold is not None:
            super().view_changed()

    def move(self, places: int) -> None:
        if self._asked.hold is not None:
            super().move(places)
        elif self.rows():
            self._hold(0)

    def clicked(self, y: int, times: int) -> None:
        super().clicked(y, times)
        if self._asked.hold is None and self.cursor is not None:
            self._hold(None)

    def focus_changed(self) -> None:
        if not self.is_focused:
            self.step_back()

    def step_back(self) -> bool:
        if was_held := self._asked.hold is not None:
            self._asked = replace(self._asked, hold=None)
            self.first = 0
            self.cursor = None
            self.landing = None
            self.rewatch()
        return was_held

    def do_choose(self) -> None:
        if self.current:
            self.terminal.choose_symbol(self.current.quote.symbol)
        else:
            self.move(0)

    def do_next_scan(self) -> None:
        scans = [*_SCANS]
        self._show(scans[(scans.index(self._scan) + 1) % len(scans)])

    def do_scans(self) -> None:
        self._offer(_("Scanner"), [Item(_(_SCANS[s][0]), partial(self._show, s)) for s in _SCANS])

    def do_kinds(self) -> None:
        items = [Item(_(name), partial(self._ask, kinds=kinds)) for kinds, name in _KINDS.items()]
        self._offer(_("Scan what"), items)

    def do_threshold(self) -> None:
        near = [Item(_within(n), partial(self._show, "near_limit", within=n)) for n in _DISTANCES]
        large = [
            Item(_at_least(n), partial(self._show, "large_trades", min_value=n)) for n in _VALUES
        ]
        choices = {"near_limit": near, "large_trades": large}
        self._offer(_("Threshold"), choices.get(self._scan, near + large))

    def _offer(self, title: str, items: list[Item]) -> None:
        self.terminal.dialogs.open(Menu(self.terminal, title, items))

    def _hold(self, landing: int | None) -> None:
        self._asked = replace(self._asked, hold=time_ns())
        self.landing = landing
        self.rewatch()

    def _show(self, scan: Scan, **changes: Any) -> None:
        self.terminal.ui_state.scan = scan
        self._ask(**changes)

    def _ask(self, **changes: Any) -> None:
        self._asked = replace(self._asked, hold=None, **changes)
        self.start_over()


def _within(percent: Decimal) -> str:
    if not percent:
        return _("at the limit")
    return _("within {percent} of a limit").format(percent=formatting.percent(percent, 1))


def _at_least(value: Decimal) -> str:
    if not value:
        return _("trades of any value")
    return _("trades from {amount} TL").format(amount=formatting.number(value, 0))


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
