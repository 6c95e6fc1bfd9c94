"""Past profit by day, symbol, hour and round trip, under its statistics and equity curve."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

from tui.api.topics.review import Period, Review, ReviewView
from tui.core import formatting
from tui.core.text import N_, _, ngettext
from tui.domain.orders.order import Side
from tui.domain.review import Grouping, RoundTrip, Total
from tui.domain.status import Severity
from tui.ui.dialogs.date_range import DateRange, date_fields, typed_range
from tui.ui.dialogs.form import Form
from tui.ui.dialogs.menu import Item, Menu
from tui.ui.panes.base import Intent, PaneContext
from tui.ui.panes.chart.opening import open_chart
from tui.ui.panes.review import columns
from tui.ui.panes.specs.studies import ReviewSpec
from tui.ui.panes.virtual_table import VirtualTablePane
from tui.ui.render.spans import Line, gap, join, width_of
from tui.ui.widgets import cells
from tui.ui.widgets.grid import Column

Row = Total | RoundTrip
_TABLES: dict[Grouping, str] = {
    "day": N_("By day"),
    "symbol": N_("By symbol"),
    "hour": N_("By hour"),
    "trade": N_("Round trips"),
}
_PERIODS: dict[Period, str] = {
    "day": N_("Today"),
    "week": N_("This week"),
    "month": N_("This month"),
    "year": N_("This year"),
    "all": N_("All days"),
}
_MIN_HEIGHT_FOR_PLOT = 15


class ReviewPane(ReviewSpec, VirtualTablePane[ReviewView, Row]):
    """The review. Enter on a total lists its round trips, and on a round trip charts it."""

    FILLS_SCREEN = True

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._by: Grouping = "day"
        self._days: Period | DateRange = "all"
        self._all_accounts = False
        self._opened: tuple[Total, int] | None = None
        """The row whose round trips are listed, and how far its table was scrolled."""

    @property
    def by(self) -> Grouping:
        return "trade" if self._opened else self._by

    def topic(self) -> Review:
        account = None if self._all_accounts else self.terminal.account
        within = self._opened[0] if self._opened else None
        return Review(self.by, account, self._days, within, self.first, self.page_rows)

    @property
    def page_rows(self) -> int:
        return max(super().page_rows - self._above_table, 1)

    @property
    def _above_table(self) -> int:
        """The lines of the overview, and the line of tabs."""
        height = self.area.height - 2
        return min(max(height * 2 // 5, 7), 22) + 1 if height >= _MIN_HEIGHT_FOR_PLOT else 2

    def rows(self) -> Sequence[Row]:
        return self.view.rows if self.view and self.view.by == self.by else ()

    def extent(self) -> tuple[int, int]:
        return (self.view.first, self.view.total) if self.view else (0, 0)

    def identity(self, row: Row) -> Hashable:
        if isinstance(row, Total):
            return row.day, row.symbol, row.hour
        return row.account, row.symbol, row.number

    def columns(self) -> Sequence[Column[Any]]:
        view = self.view or ReviewView(self.by)
        if self.by == "trade":
            return columns.of_trips(view.largest, accounts=len(view.accounts) > 1)
        return columns.of_totals(self.by, view.largest)

    def heading(self) -> list[Line]:
        parts = [self.titled(_(self.TITLE))]
        if view := self.view:
            names = " + ".join(view.accounts)
            is_known = names and view.live is not None
            parts.append(
                cells.account_badge(names, bool(view.live)) if is_known else cells.text(names)
            )
        return [*parts, [(self._range_in_words(), "")]]

    def summary(self) -> list[Line]:
        if self.view is None:
            return []
        is_demo = self.terminal.overview.mode == "demo"
        words = _("SIMULATED: past trades are made up") if is_demo else _("SIMULATED")
        parts = [cells.badge(words, "warning")] if self.view.simulated else []
        if count := self.view.statistics.unknown:
            words = ngettext(
                "{count} exit of unknown profit left out",
                "{count} exits of unknown profit left out",
                count,
            )
            parts.append([(words.format(count=count), "warning")])
        if count := self.view.statistics.gaps:
            words = ngettext("┊ {count} day not seen", "┊ {count} days not seen", count)
            parts.append([(words.format(count=count), "muted")])
        return parts

    def empty(self) -> str:
        if self.view is None or self.view.pending:
            return _("Reading the history…")
        if self.by == "trade":
            return self.view.problem or _("No round trip ended here.")
        return self.view.problem or _("No fills are stored for these days.")

    def intent(self, side: Side) -> Intent:
        return Intent((self.current and self.current.symbol) or self.terminal.symbol)

    def body(self, width: int, height: int) -> list[Line]:
        from tui.ui.panes.review.overview import overview_lines

        view = self.view or ReviewView(self.by)
        above = self._above_table
        top = overview_lines(view.statistics, view.curve, width, above - 1)
        return [*self.dimmed_if_stale(top), self._tabs(width), *super().body(width, height - above)]

    def clicked(self, y: int, times: int) -> None:
        super().clicked(y - self._above_table, times)

    def step_back(self) -> bool:
        if self._opened is None:
            return False
        row, first = self._opened
        self._show(self._by)
        self.first = first
        self.cursor = self.identity(row)
        self.rewatch()
        return True

    def do_choose(self) -> None:
        row = self.current
        if isinstance(row, Total):
            self._show(self._by, (row, self.extent()[0]))
        elif row:
            open_chart(
                self.terminal, row.symbol, row.opened or row.last_fill, row.last_fill, row.account
            )

    def do_next_table(self) -> None:
        tables = list(_TABLES)
        self._show(tables[(tables.index(self._by) + 1) % len(tables)])

    def do_scope(self) -> None:
        self._all_accounts = not self._all_accounts
        self._show(self._by)

    def do_days(self) -> None:
        items = [Item(_(title), partial(self._choose_days, one)) for one, title in _PERIODS.items()]
        items.append(Item(_("Other days…"), self._ask_for_days))
        self.terminal.dialogs.open(Menu(self.terminal, _("Choose the days"), items))

    def _ask_for_days(self, first: str = "", last: str = "") -> None:
        def accept(first: str, last: str) -> None:
            if isinstance(days := typed_range(first, last), str):
                self.terminal.say(days, Severity.WARNING)
                self._ask_for_days(first, last)
            else:
                self._choose_days(days if any(days) else "all")

        text = _("Such as 2026-10-23 or 23.10.2026. An empty field leaves that end open.")
        form = Form(self.terminal, _("Choose the days"), date_fields(first, last), accept, text)
        self.terminal.dialogs.open(form)

    def _choose_days(self, days: Period | DateRange) -> None:
        self._days = days
        self._show(self._by)

    def _show(self, by: Grouping, opened: tuple[Total, int] | None = None) -> None:
        self._by = by
        self._opened = opened
        self.start_over()

    def _range_in_words(self) -> str:
        if isinstance(self._days, tuple):
            return " … ".join(formatting.day(day) if day else "" for day in self._days).strip()
        return _(_PERIODS[self._days])

    def _tabs(self, width: int) -> Line:
        tabs = [
            cells.badge(_(title), "accent") if by == self._by else [(f" {_(title)} ", "muted")]
            for by, title in _TABLES.items()
        ]
        if self._opened:
            tabs = [tabs[list(_TABLES).index(self._by)]]
            tabs.append([("› ", "muted"), (columns.name_of(self._opened[0]), "bold"), gap(1)])
        line = [("─", "border"), *join(tabs, gap(1))]
        return [*line, ("─" * (width - width_of(line)), "border")]
