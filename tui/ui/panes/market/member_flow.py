"""Who is buying (aracı kurum dağılımı): the top five on each side, then every row."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial

from tui.api.topics.member_flow import (
    MemberFlow,
    MemberFlowView,
    MemberSide,
    MemberSort,
    MemberTotal,
    Span,
)
from tui.core import formatting
from tui.core.text import N_, _, fold
from tui.domain.member_flow import DayState
from tui.domain.orders.order import Side
from tui.domain.reference.members import MEMBERS
from tui.domain.status import Staleness
from tui.ui.dialogs.menu import Item, Menu
from tui.ui.panes.base import Intent, PaneContext
from tui.ui.panes.market.member_flow_span import TODAY, SpanMenu, days_line, name_of
from tui.ui.panes.specs.studies import MemberFlowSpec
from tui.ui.panes.table import TablePane
from tui.ui.render.spans import Line, gap, text_width, width_of
from tui.ui.widgets import cells, end_of_day
from tui.ui.widgets.grid import Column, Grid
from tui.ui.widgets.key_values import side_by_side

_SORTS: dict[MemberSort, str] = {
    "net": N_("Net lots"),
    "bought": N_("Bought"),
    "sold": N_("Sold"),
    "volume_share": N_("Share of the volume"),
    "code": N_("Code"),
}
_TOP_ROWS = 7
_MIN_TABLE_ROWS = 5
_FIRST_ROWS = 200
_MOST_ROWS = 1000
_LONGEST_CODE = 10


class MemberFlowPane(MemberFlowSpec, TablePane[MemberFlowView, MemberTotal]):
    """Each exchange member's net buying in the chosen symbol, or one member's in each symbol."""

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._sort: MemberSort = "net"
        self._descending = True
        self._table_only = False
        self._row_count = _FIRST_ROWS
        self._span = TODAY
        self._member: str | None = None

    @property
    def _has_days_line(self) -> bool:
        return self._span != TODAY and not self._span.minutes

    @property
    def _awaits_days(self) -> bool:
        """Whether the view has only today so far, which must not pass for the whole span."""
        return self._has_days_line and self.view is not None and self.view.loading

    @property
    def _above_table(self) -> int:
        return self._has_days_line + (0 if self._table_only else _TOP_ROWS + 1)

    @property
    def _has_table(self) -> bool:
        return self._table_only or self.area.height - 2 >= self._above_table + _MIN_TABLE_ROWS

    @property
    def page_rows(self) -> int:
        return max(super().page_rows - self._above_table, 1) if self._has_table else 2 * _TOP_ROWS

    def topic(self) -> MemberFlow | None:
        symbol = "" if self._member else self.terminal.symbol
        if symbol is None:
            return None
        return MemberFlow(
            symbol, self._row_count, 0, self._sort, self._descending, self._span, self._member
        )

    def rows(self) -> Sequence[MemberTotal]:
        """The table's rows or, with no room for it, the top five's: the cursor moves over these."""
        if (view := self.view) is None or self._awaits_days:
            return ()
        return view.rows if self._has_table else (*view.buyers.top, *view.sellers.top)

    def identity(self, row: MemberTotal) -> str:
        return row.code

    def columns(self) -> Sequence[Column[MemberTotal]]:
        column = Column[MemberTotal]
        value = [column(N_("Net lira"), lambda row: _lira(row.value), 1)] if self._member else []
        return (
            column(
                N_("Symbol") if self._member else N_("Member"),
                lambda row: [(row.code, "")],
                left=True,
            ),
            column(N_("Name"), lambda row: cells.text(row.name, "muted"), 4, True, 8, words=True),
            *value,
            column(N_("Net lots"), lambda row: _net(row.net), 1),
            column(N_("Cost"), lambda row: _price(row, row.average), 2),
            column(N_("Share"), lambda row: [(formatting.percent(row.share, 1), "")], 3),
            column(N_("Bought"), lambda row: [(formatting.lots(row.bought), "")], 5),
            column(N_("Avg buy"), lambda row: _price(row, row.average_buy), 5),
            column(N_("Sold"), lambda row: [(formatting.lots(row.sold), "")], 6),
            column(N_("Avg sell"), lambda row: _price(row, row.average_sell), 6),
            column(N_("Of volume"), lambda row: [(formatting.percent(row.volume_share, 1), "")], 7),
        )

    def heading(self) -> list[Line]:
        if self._member:
            title = self.titled(_("What {member} is buying").format(member=self._member))
        elif self.view:
            title = self.titled(_("Who is buying {symbol}").format(symbol=self.view.quote.symbol))
        else:
            return super().heading()
        span: Line = [] if self._span == TODAY else [(f" · {name_of(self._span)}", "accent")]
        name = MEMBERS.get(self._member or "")
        return [title + span, cells.text(name and f"· {name}", "muted")]

    def summary(self) -> list[Line]:
        if (view := self.view) is None or not view.rows or self._awaits_days:
            return []
        parts: list[Line] = []
        if view.since and not self._has_days_line:
            since = _("since {time}").format(time=cells.clock(view.since))
            covered = _("{percent} of the day").format(percent=formatting.percent(view.coverage, 0))
            parts.append([(since, "warning" if view.note else "")])
            parts.append([(covered, "muted")] if view.coverage is not None else [])
        elif len(view.days) == 1 and not self._has_days_line:
            [(day, state)] = view.days.items()
            parts.append([(formatting.day(day), "")])
            parts.append([(_("partial"), "warning")] if state is DayState.PARTIAL else [])
        sides = view.buyers, view.sellers
        if self._member:
            balance = _lira(sum((side.value for side in sides), Decimal(0)))
        else:
            balance = _net(sum(side.net for side in sides))
        return [
            *parts,
            [(_("reading…"), "warning")] if view.loading else [],
            cells.labelled(_("top five's balance"), balance),
            cells.text(view.note, "warning"),
        ]

    def corner(self) -> Line:
        return super().corner() if self._has_table else []

    def stale(self) -> Staleness | None:
        # Days that are over do not depend on a feed.
        view = self.view
        is_past = view and self._span.last and not view.since
        return view.quote.stale if view and not is_past else None

    def intent(self, side: Side) -> Intent:
        row = self.current if self._member else None
        return Intent(row.code if row else self.terminal.symbol)

    def body(self, width: int, height: int) -> list[Line]:
        if (view := self.view) is None:
            return [] if self.topic() else self.notice(self.no_symbol(), width, height)
        if self._awaits_days or (view.loading and not view.rows):
            return self.notice(_("reading…"), width, height)
        if not view.rows:
            is_bulletin = self.is_end_of_day and not self._has_days_line
            return self.notice(
                end_of_day.no_trades() if is_bulletin else view.note or "", width, height
            )
        lines: list[Line] = [[gap(1), *days_line(view.days, width - 2)]] * self._has_days_line
        if not self._table_only:
            each = (width - 2) // 2
            titles = (
                (N_("Buying"), N_("Selling")) if self._member else (N_("Buyers"), N_("Sellers"))
            )
            sides = dict(zip(titles, (view.buyers, view.sellers), strict=True))
            blocks = [self._top_five(title, sides, each) for title in sides]
            lines += [*side_by_side(blocks, [each] * 2, 1), []]
        lines += super().body(width, height - len(lines)) if self._has_table else []
        return self.dimmed_if_stale(lines)

    def scroll_beyond(self, rows: int) -> None:
        if rows > 0 and self.view and self.view.total > self._row_count:
            self._row_count = _MOST_ROWS
            self.rewatch()

    def symbol_changed(self) -> None:
        if not self._member:
            self._start_afresh()

    def view_changed(self) -> None:
        if not self.is_focused:
            self.cursor = None
        super().view_changed()

    def step_back(self) -> bool:
        if self._member is None:
            return False
        self._show_member(None)
        return True

    def clicked(self, y: int, times: int) -> None:
        if self._has_table:
            super().clicked(y - self._above_table, times)

    def do_choose(self) -> None:
        if (row := self.current) is None:
            return
        if self._member:
            self.terminal.choose_symbol(row.code)
        self._show_member(None if self._member else row.code)

    def do_span(self) -> None:
        self.terminal.dialogs.open(SpanMenu(self.terminal, self._show_span))

    def do_member(self) -> None:
        seen = [row.code for row in self.view.rows] if self.view and not self._member else []
        self.terminal.dialogs.open(_MemberMenu(self.terminal, seen, self._show_member))

    def do_all(self) -> None:
        self._table_only = not self._table_only
        self.view_changed()

    def do_sort(self) -> None:
        names = _SORTS.copy()
        if self._member:
            names["net"] = N_("Net lira")
        items = [
            Item(_(name), partial(self._order, by, by != "code")) for by, name in names.items()
        ]
        self.terminal.dialogs.open(Menu(self.terminal, _("Sort by"), items))

    def undo_point(self) -> Callable[[], None]:
        before = self._sort, self._descending
        return lambda: None if before == (self._sort, self._descending) else self._order(*before)

    def do_reverse(self) -> None:
        self._order(self._sort, not self._descending)

    def _order(self, sort: MemberSort, descending: bool) -> None:
        self._sort = sort
        self._descending = descending
        self.landing = 0
        self._table_only = not self._has_table or self._table_only
        self.rewatch(anew=True)

    def _show_span(self, span: Span) -> None:
        self._span = span
        self._start_afresh()
        self.rewatch(anew=True)

    def _show_member(self, member: str | None) -> None:
        self._member = member
        self._start_afresh()
        self.rewatch(anew=True)

    def _start_afresh(self) -> None:
        self.view = self.cursor = None
        self._row_count = _FIRST_ROWS
        self.grid.reset()

    def _net_of(self, one: MemberTotal | MemberSide) -> Line:
        return _lira(one.value) if self._member else _net(one.net)

    def _top_five(self, title: str, sides: dict[str, MemberSide], width: int) -> list[Line]:
        """Lay out one side's top five, and a last row, None, for their sum."""
        column = Column[MemberTotal | None]
        side = sides[title]
        # With equal widths, both sides have room for the same columns.
        code_width = max(text_width(_(one)) for one in sides)
        size = column(
            N_("Net lira") if self._member else N_("Net lots"),
            lambda row: self._net_of(row or side),
            1,
            min_width=max(width_of(self._net_of(one)) for one in sides.values()),
        )
        # A member's name is known by its first letters, and a company's is not.
        name = 12 if self._member else 7
        columns = (
            column(
                title,
                lambda row: [(row.code, "bold") if row else ("Σ", "muted")],
                left=True,
                min_width=code_width,
            ),
            column(
                "", lambda r: cells.text(r.name, "muted") if r else [], 4, True, name, words=True
            ),
            size,
            column("%", lambda row: [(formatting.number((row or side).share, 1), "")], 2),
            column(N_("Cost"), lambda row: _price(row, row.average) if row else [], 3),
        )
        heading, *lines, total = Grid[MemberTotal | None]().lay_out(
            columns, [*side.top, None], width - 1
        )
        cursor = self.cursor if self.is_focused and not self._has_table else None
        lines = [
            self.row_line(row, line, width, has_cursor=row.code == cursor)
            for row, line in zip(side.top, lines, strict=True)
        ]
        blank: list[Line] = [[] for _row in range(_TOP_ROWS - 2 - len(lines))]
        return [[gap(1), *heading], *lines, *blank, [gap(1), *total]]


class _MemberMenu(Menu):
    """The members by code and name. A typed code that is not among them is offered too."""

    def __init__(
        self, terminal: PaneContext, seen: list[str], choose: Callable[[str], None]
    ) -> None:
        self._choose = choose
        super().__init__(terminal, _("Member"), [*map(self._item, sorted({*MEMBERS, *seen}))])

    def matches(self) -> Sequence[Item]:
        found = super().matches()
        code = fold(self.editor.text.strip())
        return found or (
            [self._item(code)] if code.isalnum() and len(code) <= _LONGEST_CODE else []
        )

    def _item(self, code: str) -> Item:
        return Item(f"{code}  {MEMBERS.get(code, '')}".strip(), partial(self._choose, code))


def _price(row: MemberTotal, price: Decimal | None) -> Line:
    return [(formatting.number(price, row.decimals + 1), "")]


def _net(lots: int) -> Line:
    return [(formatting.number(Decimal(lots), 0, signed=True), cells.direction(Decimal(lots)))]


def _lira(value: Decimal | None) -> Line:
    sign = "+" if value and value > 0 else ""
    return [(sign + formatting.compact(value), cells.direction(value))]
