"""Indices, sectors and lists."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal, cast

from tui.api.base import Topic
from tui.api.topics.exchange import (
    GroupMembers,
    GroupRow,
    GroupsView,
    IndexMembers,
    IndexRow,
    Indices,
    IndicesView,
    Lists,
    Sectors,
)
from tui.api.topics.market import QuoteRow
from tui.core import formatting
from tui.core.text import N_, _
from tui.domain.orders.order import Side
from tui.domain.status import Staleness
from tui.ui.panes.base import Intent, PaneContext
from tui.ui.panes.market.constituents import ConstituentsPane
from tui.ui.panes.specs.market import IndicesSpec
from tui.ui.panes.virtual_table import VirtualTablePane
from tui.ui.render.spans import Line, key_hint
from tui.ui.widgets import cells, quote_cells, sparklines
from tui.ui.widgets.grid import Column

Row = IndexRow | GroupRow
Kind = Literal["index", "sector", "list"]
_TITLES: dict[Kind, str] = {"index": N_("Indices"), "sector": N_("Sectors"), "list": N_("Lists")}
_NEXT: dict[Kind, Kind] = {"index": "sector", "sector": "list", "list": "index"}


class IndicesPane(IndicesSpec, VirtualTablePane[IndicesView | GroupsView, Row]):
    """The table of indices, sectors or lists. The constituents pane follows its cursor."""

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._kind: Kind = "index"
        self._rows: Sequence[Row] = ()
        self._depths: dict[str, int] = {}

    def topic(self) -> Topic[Any]:
        if self._kind == "index":
            return Indices(self.page_rows, self.first)
        return Sectors() if self._kind == "sector" else Lists()

    def rows(self) -> Sequence[Row]:
        return self._rows

    def identity(self, row: Row) -> str:
        return row.quote.symbol if isinstance(row, IndexRow) else row.id

    def columns(self) -> Sequence[Column[Row]]:
        columns = self._index_columns() if self._kind == "index" else self._group_columns()
        return cast("Sequence[Column[Row]]", columns)

    def heading(self) -> list[Line]:
        return [self.titled(_(_TITLES[self._kind]))]

    def summary(self) -> list[Line]:
        key = self.terminal.keymap.label("market.next_kind")
        return [key_hint(key, _(_TITLES[_NEXT[self._kind]]))] if self.is_focused else []

    def extent(self) -> tuple[int, int]:
        if isinstance(self.view, IndicesView):
            return self.view.first, self.view.total
        return super().extent()

    def stale(self) -> Staleness | None:
        return self.view.stale if self.view else None

    def is_dim(self, row: Row) -> bool:
        return bool(row.quote.stale if isinstance(row, IndexRow) else self.stale())

    def empty(self) -> str:
        if self.view is None:
            return ""
        return f"{self.view.note or ''} {_('A TIP feed or a Stream Server would fill this.')}"

    def intent(self, side: Side) -> Intent:
        row = self.current
        return Intent(row.quote.symbol) if isinstance(row, IndexRow) else super().intent(side)

    def view_changed(self) -> None:
        if isinstance(self.view, GroupsView):
            tree = list(_as_tree(self.view.rows))
            self._rows = [row for row, _depth in tree]
            self._depths = {row.id: depth for row, depth in tree}
        else:
            self._rows = self.view.rows if self.view else ()
        super().view_changed()
        self._show_members()

    def move(self, places: int) -> None:
        super().move(places)
        self._show_members()

    def clicked(self, y: int, times: int) -> None:
        super().clicked(y, times)
        self._show_members()

    def scroll_beyond(self, rows: int) -> None:
        if self._kind == "index":
            super().scroll_beyond(rows)

    def do_choose(self) -> None:
        if (row := self.current) is None:
            return
        self._show_members()
        if isinstance(row, IndexRow):
            self.terminal.choose_symbol(row.quote.symbol)
        self.terminal.panes.focus("members")

    def do_next_kind(self) -> None:
        self._kind = _NEXT[self._kind]
        self.start_over()

    def _show_members(self) -> None:
        row = self.current
        [members] = self.terminal.panes.of_type(ConstituentsPane)
        if isinstance(row, IndexRow):
            members.show(IndexMembers(row.quote.symbol))
        elif row is not None and self._kind != "index":
            members.show(GroupMembers(self._kind, row.id))

    def _index_columns(self) -> Sequence[Column[IndexRow]]:
        column = Column[IndexRow]
        chosen = self.terminal.symbol
        rows = [row for row in self._rows if isinstance(row, IndexRow)]
        percent, state = quote_cells.percent_and_state(_quote, rows, self.area.width)
        return (
            column(N_("Index"), lambda row: quote_cells.symbol(row.quote, chosen), left=True),
            column(
                N_("Name"), lambda r: cells.text(r.quote.name, "muted"), 6, True, 12, words=True
            ),
            column(N_("Last"), lambda row: quote_cells.last(row.quote), 1),
            column(N_("Chg"), lambda row: quote_cells.change(row.quote), 8),
            percent,
            column(N_("Low"), _price("low"), 10),
            column(N_("High"), _price("high"), 10),
            column(N_("Turnover"), _turnover, 5, optional=True),
            column(N_("Members"), lambda row: _count(row.members or None, "muted"), 7),
            column(N_("Day"), lambda row: [], 4, True, 6, grow=16, paint=_spark),
            state,
        )

    def _group_columns(self) -> Sequence[Column[GroupRow]]:
        column = Column[GroupRow]
        min_width = max(min(self.area.width - 20, 26), 4)
        return (
            column(N_("Name"), self._indented, 0, True, min_width, words=True),
            column(N_("Chg%"), lambda row: cells.change(row.change_percent, ""), 1, min_width=6),
            column("▲", lambda row: _count(row.tally.up, "up"), 2, min_width=3),
            column("", lambda row: [], 4, min_width=7, grow=15, paint=_balance),
            column("▼", lambda row: _count(row.tally.down, "down"), 2, min_width=3),
            column("=", lambda row: _count(row.tally.unchanged, "muted"), 5, min_width=3),
            column(
                N_("Turnover"), lambda row: cells.text(formatting.compact(row.tally.turnover)), 3
            ),
            column(N_("Volume"), lambda row: cells.text(formatting.compact(row.tally.volume)), 7),
            column(N_("Trades"), lambda row: cells.text(formatting.compact(row.tally.trades)), 8),
            column(N_("Members"), lambda row: _count(row.members, "muted"), 6),
            column(N_("Bids"), _bids, 9, optional=True),
        )

    def _indented(self, row: GroupRow) -> Line:
        return [("  " * self._depths.get(row.id, 0) + row.name, "")]


def _as_tree(rows: Sequence[GroupRow]) -> Iterator[tuple[GroupRow, int]]:
    """Yield each group and its depth, under its parent. Parents that form a ring are listed too."""
    known = {row.id for row in rows}
    seen = set[str]()
    children: dict[str | None, list[GroupRow]] = {}
    for row in rows:
        children.setdefault(row.parent if row.parent in known else None, []).append(row)
    waiting = [(row, 0) for row in reversed([*children.get(None, ()), *rows])]
    while waiting:
        row, depth = waiting.pop()
        if row.id not in seen:
            seen.add(row.id)
            yield row, depth
            waiting += [(child, depth + 1) for child in reversed(children.get(row.id, ()))]


def _quote(row: IndexRow) -> QuoteRow:
    return row.quote


def _price(name: str) -> Callable[[IndexRow], Line]:
    return lambda row: [(formatting.price(getattr(row.quote, name), row.quote.decimals), "muted")]


def _turnover(row: IndexRow) -> Line:
    return [] if row.turnover is None else [(formatting.compact(row.turnover), "")]


def _spark(row: IndexRow, width: int) -> Line:
    return quote_cells.spark(row.quote, width)


def _count(count: int | None, style: str) -> Line:
    return [(formatting.lots(count), style if count else "muted")]


def _balance(row: GroupRow, width: int) -> Line:
    return sparklines.split_bar(row.tally.up, row.tally.down, width)


def _bids(row: GroupRow) -> Line:
    if row.bids is None:
        return []
    return [(f"▲{row.bids.up}", "up"), (f" ▼{row.bids.down}", "down")]
