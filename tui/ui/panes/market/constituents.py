"""The members of an index by weight, or those of a sector or a list."""

from collections.abc import Sequence

from msgspec.structs import replace

from tui.api.topics.exchange import GroupMembers, IndexMembers, MemberRow, MembersView
from tui.api.topics.market import QuoteRow
from tui.core import formatting
from tui.core.text import N_, _
from tui.domain.orders.order import Side
from tui.domain.status import Staleness
from tui.ui.panes.base import Intent, PaneContext
from tui.ui.panes.specs.market import ConstituentsSpec
from tui.ui.panes.virtual_table import VirtualTablePane
from tui.ui.render.spans import Line
from tui.ui.widgets import cells, quote_cells, sparklines
from tui.ui.widgets.grid import Column


class ConstituentsPane(ConstituentsSpec, VirtualTablePane[MembersView, MemberRow]):
    """The table of an index's, sector's or list's constituents."""

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._group: IndexMembers | GroupMembers = IndexMembers("XU100")
        self._heaviest = 0

    def show(self, group: IndexMembers | GroupMembers) -> None:
        if group != self._group:
            self._group = group
            self._heaviest = 0
            self.start_over()

    def topic(self) -> IndexMembers | GroupMembers:
        return replace(self._group, rows=self.page_rows, first=self.first)

    def rows(self) -> Sequence[MemberRow]:
        return self.view.rows if self.view else ()

    def identity(self, row: MemberRow) -> str:
        return row.quote.symbol

    def columns(self) -> Sequence[Column[MemberRow]]:
        column = Column[MemberRow]
        chosen = self.terminal.symbol
        weighted = isinstance(self._group, IndexMembers) and not self.is_end_of_day
        room = self.area.width - 7 * weighted
        percent, state = quote_cells.percent_and_state(_quote, self.rows(), room)
        weights = (
            column(N_("Weight"), lambda row: cells.text(formatting.percent(row.weight)), 1),
            column("", lambda row: [], 6, True, 5, grow=12, paint=self._weight_bar),
        )
        sizes = (
            column(N_("Value"), lambda row: cells.text(formatting.compact(row.market_value)), 10),
            column(
                N_("Float"),
                lambda row: cells.text(
                    formatting.percent(row.free_float and 100 * row.free_float, 0)
                ),
                11,
            ),
        )
        return (
            column(N_("Symbol"), lambda row: quote_cells.symbol(row.quote, chosen), left=True),
            column(
                N_("Name"), lambda r: cells.text(r.quote.name, "muted"), 8, True, 14, words=True
            ),
            *weights * weighted,
            column(N_("Last"), lambda row: quote_cells.last(row.quote), 1),
            percent,
            *(column(N_("Effect"), _contribution, 4),) * weighted,
            column(N_("Turnover"), lambda row: cells.text(formatting.compact(row.turnover)), 5),
            *sizes * weighted,
            column(N_("Day"), lambda row: [], 7, True, 6, grow=12, paint=_spark),
            state,
            *quote_cells.moment_columns(_quote, self.rows()),
        )

    def heading(self) -> list[Line]:
        if self.view is None:
            return super().heading()
        if (index := self.view.index) is None:
            return [self.titled(self.view.title or _(self.TITLE))]
        title = self.titled(_("In {index}").format(index=index.symbol))
        if index.last is None:
            return [title]
        return [title, quote_cells.last(index), cells.change(index.change_percent)]

    def summary(self) -> list[Line]:
        if self.view is None or not self.view.total:
            return []
        members = cells.labelled(_("members"), formatting.lots(self.view.total))
        return [*quote_cells.countdowns(map(_quote, self.rows())), members]

    def extent(self) -> tuple[int, int]:
        return (self.view.first, self.view.total) if self.view else (0, 0)

    def stale(self) -> Staleness | None:
        return self.view.stale if self.view else None

    def is_dim(self, row: MemberRow) -> bool:
        return row.quote.stale is not None

    def empty(self) -> str:
        return (self.view.note or "") if self.view else ""

    def intent(self, side: Side) -> Intent:
        return Intent(self.current.quote.symbol) if self.current else super().intent(side)

    def view_changed(self) -> None:
        self._heaviest = max([self._heaviest, *map(_basis_points, self.rows())])
        super().view_changed()

    def do_choose(self) -> None:
        if self.current:
            self.terminal.choose_symbol(self.current.quote.symbol)

    def _weight_bar(self, row: MemberRow, width: int) -> Line:
        return [(sparklines.bar(_basis_points(row), self._heaviest, width), "traded_bar")]


def _quote(row: MemberRow) -> QuoteRow:
    return row.quote


def _basis_points(row: MemberRow) -> int:
    return int((row.weight or 0) * 100)


def _contribution(row: MemberRow) -> Line:
    return [
        (formatting.number(row.contribution, 3, signed=True), cells.direction(row.contribution))
    ]


def _spark(row: MemberRow, width: int) -> Line:
    return quote_cells.spark(row.quote, width)
