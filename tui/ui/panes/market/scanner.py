"""Rankings of the whole market. They move each second, until the cursor enters and holds them."""

from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from time import time_ns
from typing import Any

from msgspec.structs import replace

from tui.api.commands import AddSymbols, Done
from tui.api.topics.scanner import RemoveFilter, Scan, Scanner, ScannerView, ScanRow
from tui.core import formatting
from tui.core.text import N_, _, clean
from tui.domain.orders.order import Side
from tui.domain.reference.instruments import Kind
from tui.domain.status import Staleness
from tui.domain.user.saved_filters import SavedFilter
from tui.ui.dialogs.menu import Item, Menu
from tui.ui.dialogs.message import Question
from tui.ui.panes.base import Intent, PaneContext
from tui.ui.panes.market.scanner_columns import SCANS, columns_of
from tui.ui.panes.market.scanner_filter import edit_filter
from tui.ui.panes.specs.studies import ScannerSpec
from tui.ui.panes.virtual_table import VirtualTablePane
from tui.ui.render.spans import Line
from tui.ui.widgets import end_of_day, quote_cells
from tui.ui.widgets.grid import Column

_FILTER = "filter:"
"""What a filter's name follows in the saved state."""
_KINDS = {
    (Kind.SHARE,): N_("shares"),
    (Kind.WARRANT,): N_("warrants"),
    (Kind.FUTURE, Kind.OPTION): N_("VIOP"),
    (Kind.FUND,): N_("funds"),
    (): N_("everything"),
}
_DISTANCES = tuple(map(Decimal, ("0", "0.5", "1", "2", "5", "10")))
_VALUES = tuple(map(Decimal, (0, 100_000, 500_000, 1_000_000, 5_000_000, 25_000_000)))


class ScannerPane(ScannerSpec, VirtualTablePane[ScannerView, ScanRow]):
    """The market scanner. Its order freezes while the cursor is in it."""

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._asked = Scanner()
        self._filters: tuple[SavedFilter, ...] = ()
        """Those of the latest view, which outlast it while another scan is on its way."""

    @property
    def _scan(self) -> Scan:
        return next((scan for scan in SCANS if scan == self.terminal.ui_state.scan), "gainers")

    @property
    def _filter_name(self) -> str | None:
        shown = self.terminal.ui_state.scan
        return clean(shown.removeprefix(_FILTER)) if shown.startswith(_FILTER) else None

    @property
    def _filter(self) -> SavedFilter | None:
        return next((one for one in self._filters if one.name == self._filter_name), None)

    def topic(self) -> Scanner:
        asked = replace(self._asked, scan=self._scan, filter=self._filter_name)
        return replace(asked, rows=self.page_rows, first=self.first)

    def rows(self) -> Sequence[ScanRow]:
        return self.view.rows if self.view else ()

    def identity(self, row: ScanRow) -> str:
        return row.key

    def columns(self) -> Sequence[Column[ScanRow]]:
        return columns_of(self.view, self.terminal.symbol, self.area.width) if self.view else ()

    def heading(self) -> list[Line]:
        if (name := self._filter_name) is None:
            kinds = f"· {_(_KINDS[self._asked.kinds])}"
            return [self.titled(_(SCANS[self._scan].title)), [(kinds, "muted")]]
        return [self.titled(name)]

    def summary(self) -> list[Line]:
        asked = self._asked
        parts = []
        if asked.hold is not None:
            words = _("held · {key} ranks again").format(key=self.terminal.keymap.label("app.back"))
            parts.append([(words, "warning")])
        parts += quote_cells.countdowns(row.quote for row in self.rows())
        if self._scan == "near_limit":
            parts.append([(_within(asked.within), "muted")])
        if self._scan == "large_trades" and asked.min_value:
            parts.append([(_at_least(asked.min_value), "muted")])
        if self.view and (since := self.view.counted_since):
            parts.append([(_("trades since {time}").format(time=f"{since:%H:%M}"), "warning")])
        if saved := self._filter:
            parts += [[(_("alert on"), "accent")]] * saved.alert + [[(saved.line, "muted")]]
        return parts

    def extent(self) -> tuple[int, int]:
        return (self.view.first, self.view.total) if self.view else (0, 0)

    def stale(self) -> Staleness | None:
        return self.view.stale if self.view else None

    def is_dim(self, row: ScanRow) -> bool:
        return row.quote.stale is not None or bool(row.trade and row.trade.cancelled)

    def empty(self) -> str:
        if self.view is None:
            return ""
        if self.view.pending:
            return _("Scanning…")
        if self.view.note or self._filter_name:
            return self.view.note or _("Nothing passes this filter now.")
        if self.is_end_of_day and SCANS[self._scan].needs_trades:
            return end_of_day.no_trades()
        return _(SCANS[self._scan].empty)

    def intent(self, side: Side) -> Intent:
        return Intent(self.current.quote.symbol) if self.current else super().intent(side)

    def view_changed(self) -> None:
        if self.view:
            self._filters = self.view.filters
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
            self._asked = replace(self._asked, hold=None, seen=())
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

    def do_watch(self) -> None:
        if self.current:
            self.terminal.unless_typing(partial(self._watch, self.current.quote.symbol))
        else:
            self.move(0)

    def do_next_scan(self) -> None:
        scans = [*SCANS, *(_FILTER + one.name for one in self._filters)]
        shown = self.terminal.ui_state.scan
        self._show(scans[(scans.index(shown) + 1) % len(scans) if shown in scans else 0])

    def do_scans(self) -> None:
        items = [
            Item(one.name, partial(self.show_filter, one.name), _("alert on") * one.alert)
            for one in self._filters
        ]
        items += [Item(_(SCANS[scan].title), partial(self._show, scan)) for scan in SCANS]
        self._offer(_("Scanner"), [*items, Item(_("New filter…"), self.do_new_filter)])

    def do_new_filter(self) -> None:
        edit_filter(self.terminal, None, self.show_filter)

    def do_delete_filter(self) -> None:
        if (name := self._filter_name) is None:
            self.terminal.say(_("Only a filter of your own can be deleted."))
            return

        def delete() -> None:
            self.terminal.send(RemoveFilter(name))
            self._show("gainers")

        text = _("Delete the filter “{name}”?").format(name=name)
        self.terminal.dialogs.open(
            Question(self.terminal, _(self.TITLE), text, _("delete"), delete)
        )

    def do_kinds(self) -> None:
        if self._filter_name:
            self.terminal.say(_("A filter names its own market, as in: in warrants"))
            return
        items = [Item(_(name), partial(self._ask, kinds=kinds)) for kinds, name in _KINDS.items()]
        self._offer(_("Scan what"), items)

    def do_threshold(self) -> None:
        if self._filter_name:
            edit_filter(self.terminal, self._filter, self.show_filter)
            return
        near = [Item(_within(n), partial(self._show, "near_limit", within=n)) for n in _DISTANCES]
        large = [
            Item(_at_least(n), partial(self._show, "large_trades", min_value=n)) for n in _VALUES
        ]
        choices = {"near_limit": near, "large_trades": large}
        self._offer(_("Threshold"), choices.get(self._scan, near + large))

    def _watch(self, symbol: str) -> None:
        self.terminal.spawn(self._add_to_watchlist(symbol))

    async def _add_to_watchlist(self, symbol: str) -> None:
        result = await self.terminal.submit(AddSymbols((symbol,)))
        added = Done(_("{symbol} is in the watchlist.").format(symbol=symbol))
        self.terminal.trading.report(added if isinstance(result, Done) else result)

    def _offer(self, title: str, items: list[Item]) -> None:
        self.terminal.dialogs.open(Menu(self.terminal, title, items))

    def _hold(self, landing: int | None) -> None:
        seen = tuple(row.key for row in self.rows())
        self._asked = replace(self._asked, hold=time_ns(), seen=seen)
        self.landing = landing
        self.rewatch()

    def show_filter(self, name: str) -> None:
        self._show(_FILTER + name)

    def _show(self, scan: str, **changes: Any) -> None:
        self.terminal.ui_state.scan = scan
        self._ask(**changes)

    def _ask(self, **changes: Any) -> None:
        self._asked = replace(self._asked, hold=None, seen=(), **changes)
        self.start_over()


def _within(percent: Decimal) -> str:
    if not percent:
        return _("at the limit")
    return _("within {percent} of a limit").format(percent=formatting.percent(percent, 1))


def _at_least(value: Decimal) -> str:
    if not value:
        return _("trades of any value")
    return _("trades from {amount} TL").format(amount=formatting.number(value, 0))
