"""A broker's answer or a fact sheet, as a table that scrolls both ways."""

from functools import partial
from typing import TYPE_CHECKING

from tui.api.market import FactSheet, FactSheetView
from tui.domain import formats
from tui.domain.numbers import places, read_decimal
from tui.domain.reports import Table
from tui.domain.text import _
from tui.ui.dialogs.base import MOVES, Dialog
from tui.ui.grid import Column, Grid
from tui.ui.keymap import Press
from tui.ui.spans import Line, key_hint, text_width, wrap
from tui.ui.subscription import Subscription

if TYPE_CHECKING:
    from tui.ui.app import TahtaApp

Row = tuple[str | int | None, ...]


class TableDialog(Dialog):
    def __init__(self, terminal: "TahtaApp", table: Table) -> None:
        super().__init__(terminal, table.title)
        self._grid = Grid[Row]()
        self._top = 0
        self._extent = ""
        self.show(table)

    def show(self, table: Table) -> None:
        self.table = table
        self.title = table.title
        self._widths = [
            max(
                text_width(column.title),
                *(text_width(_cell(place, column.numeric, row)[0][0]) for row in table.rows),
                0,
            )
            for place, column in enumerate(table.columns)
        ]
        self.width = max(sum(self._widths) + 3 * len(self._widths) + 3, self.width)

    def remarks(self, width: int) -> list[Line]:
        return wrap(self.table.note or "", width, "muted")

    def body(self, width: int, height: int) -> list[Line]:
        table, remarks = self.table, self.remarks(width)
        if not table.rows:
            return [[(_("Nothing to show."), "muted")], *remarks]
        count = max(height - 1 - len(remarks), 1)
        self._top = max(0, min(self._top, len(table.rows) - count))
        rows = table.rows[self._top : self._top + count]
        cut = len(rows) < len(table.rows)
        self._extent = f"{self._top + 1}–{self._top + len(rows)}/{len(table.rows)}" * cut
        columns = [
            Column[Row](
                column.title,
                partial(_cell, place, column.numeric),
                priority=place,
                left=not column.numeric,
                least=min(self._widths[place], width),
                words=not column.numeric,
            )
            for place, column in enumerate(table.columns)
        ]
        return [*self._grid.lay_out(columns, rows, width), *remarks]

    def hints(self) -> list[Line]:
        grid = self._grid
        pages = _("columns {page}/{pages}").format(page=grid.page + 1, pages=grid.pages)
        return [
            *super().hints(),
            key_hint("↑↓", self._extent) if self._extent else [],
            key_hint("←→", pages) if grid.pages > 1 else [],
        ]

    def press(self, press: Press) -> None:
        if press.key in MOVES:
            self._top += MOVES[press.key]
            self._top = max(0, min(self._top, len(self.table.rows)))
        elif press.key in ("left", "right"):
            self._grid.turn(1 if press.key == "right" else -1)
        else:
            super().press(press)


class FactSheetDialog(TableDialog):
    def __init__(self, terminal: "TahtaApp", symbol: str) -> None:
        super().__init__(terminal, Table(symbol, (), ()))
        self._stale: str | None = None
        self._subscription = Subscription[FactSheetView](terminal, self._take_view, 0.3)
        self._subscription.follow(FactSheet(symbol))

    def remarks(self, width: int) -> list[Line]:
        reason = _("engine lost") if self._subscription.lost else self._stale
        stale = _("STALE: {reason}").format(reason=reason) if reason else ""
        return [*wrap(stale, width, "warning bold"), *super().remarks(width)]

    def closed(self) -> None:
        self._subscription.follow(None)

    def _take_view(self, view: FactSheetView) -> None:
        self._stale = view.quote.stale
        self.show(view.table)
        self.terminal.dialogs.redraw()


def _cell(place: int, numeric: bool, row: Row) -> Line:
    value = row[place] if place < len(row) else None
    if value is None:
        return [(formats.DASH, "muted")]
    if isinstance(value, int):
        return [(formats.lots(value) if numeric else str(value), "")]
    if numeric and "," not in value and (number := read_decimal(value)) is not None:
        written = len(value.partition(".")[2])
        return [(formats.number(number, max(written, places(number))), "")]
    return [(value, "")]
