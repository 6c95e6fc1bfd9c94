"""The base class of every pane with rows."""

from collections.abc import Hashable, Sequence
from typing import ClassVar, Generic

from tui.api.base import V
from tui.core import formatting
from tui.core.text import _
from tui.ui.dialogs.checklist import Checklist
from tui.ui.panes.base import Pane, PaneContext
from tui.ui.render.spans import Line, gap, join, key_hint, pad, under
from tui.ui.widgets import cells
from tui.ui.widgets.grid import Column, Grid, R

FAR = 10**9


class TablePane(Pane[V], Generic[V, R]):
    """A table with a cursor, which draws only the visible rows.

    The cursor is on a row's identity, not on its index. If that row goes, the cursor is on nothing
    until it is moved, so a key never acts on a row that slid under it.
    """

    HAS_ROWS = True
    NARROWS_COLUMNS: ClassVar[bool] = True

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self.grid = Grid[R](narrows=self.NARROWS_COLUMNS)
        self.cursor: Hashable | None = None
        self.landing: int | None = None
        """The index that the cursor takes in the next view, after a scroll that changed the
        topic.
        """
        self._place = 0
        self._top = 0

    def rows(self) -> Sequence[R]:
        raise NotImplementedError

    def columns(self) -> Sequence[Column[R]]:
        raise NotImplementedError

    def identity(self, row: R) -> Hashable:
        """Return what identifies a row from one view to the next."""
        raise NotImplementedError

    def empty(self) -> str:
        """Return the text shown when there are no rows."""
        return ""

    def is_dim(self, row: R) -> bool:
        return False

    def is_all_dim(self) -> bool:
        return False

    def scroll_beyond(self, rows: int) -> None:
        """React to a move of the cursor this far past the last row, or before the first."""

    @property
    def page_rows(self) -> int:
        return max(self.area.height - 3, 1)

    @property
    def current(self) -> R | None:
        """The row under the cursor, or None."""
        place = self._cursor_place()
        return None if place is None else self.rows()[place]

    def view_changed(self) -> None:
        rows = self.rows()
        if rows and (self.landing is not None or self.cursor is None):
            self.cursor = self.identity(rows[min(self.landing or 0, len(rows) - 1)])
            self.landing = None

    def move(self, places: int) -> None:
        rows = self.rows()
        place = self._cursor_place()
        if not rows:
            return
        if self.landing is not None:
            self.scroll_beyond(places)
            return
        wanted = self._place if place is None else place + places
        reached = max(0, min(wanted, len(rows) - 1))
        self.cursor = self.identity(rows[reached])
        if place is not None and wanted != reached:
            self.scroll_beyond(wanted - reached)
        self.redraw()

    def do_up(self) -> None:
        self.move(-1)

    def do_down(self) -> None:
        self.move(1)

    def do_page_up(self) -> None:
        self.move(-self.page_rows)

    def do_page_down(self) -> None:
        self.move(self.page_rows)

    def do_first(self) -> None:
        self.move(-FAR)

    def do_last(self) -> None:
        self.move(FAR)

    def do_more_columns(self) -> None:
        self.grid.turn(1)

    def do_fewer_columns(self) -> None:
        self.grid.turn(-1)

    def do_choose(self) -> None:
        pass

    def do_columns(self) -> None:
        titles = [column.title for column in self.columns() if column.title and column.priority]
        hidden = self.terminal.ui_state.hidden_columns.setdefault(self.NAME, [])
        choices = {title: _(title) for title in titles}
        self.terminal.dialogs.open(
            Checklist(self.terminal, _("Columns"), choices, hidden, self.grid.reset)
        )

    def _chosen_columns(self) -> Sequence[Column[R]]:
        hidden = self.terminal.ui_state.hidden_columns.get(self.NAME, [])
        # Neither a bulletin nor a broker has the prices to draw a sparkline from.
        hidden = [*hidden, "Day"] if self.is_dated else hidden
        return [one for one in self.columns() if not (one.priority and one.title in hidden)]

    def on_mouse_scroll_down(self) -> None:
        self.move(3)

    def on_mouse_scroll_up(self) -> None:
        self.move(-3)

    def clicked(self, y: int, times: int) -> None:
        rows = self.rows()[self._top : self._top + self.page_rows]
        if 1 <= y <= len(rows):
            self.cursor = self.identity(rows[y - 1])
            if times > 1:
                self.do_choose()

    def extent(self) -> tuple[int, int]:
        """Return how many rows lie above the visible ones, and how many there are in all."""
        return self._top, len(self.rows())

    def corner(self) -> Line:
        above, total = self.extent()
        below = total - above - self.page_rows
        counts = {"↑": above, "↓": below}.items()
        parts: list[Line] = [[(way + formatting.lots(n), "muted")] for way, n in counts if n > 0]
        if self.is_focused and self.grid.pages > 1 and self.rows():
            last = self.grid.page == self.grid.pages - 1
            key = self.terminal.keymap.label(f"table.{'fewer' if last else 'more'}_columns")
            parts.append(key_hint(key, _("back") if last else _("more")))
        return join(parts, gap(1))

    def body(self, width: int, height: int) -> list[Line]:
        rows = self.rows()
        if not rows:
            self._top = 0
            return self.notice(self.empty(), width, height)
        place = self._cursor_place()
        if place is not None:
            self._place = place
            self._top = max(min(self._top, place), place - self.page_rows + 1)
        self._top = max(0, min(self._top, len(rows) - self.page_rows))
        in_sight = rows[self._top : self._top + self.page_rows]
        margin = 2 if width > 46 else 1
        heading, *lines = self.grid.lay_out(self._chosen_columns(), in_sight, width - margin)
        body = [[gap(1), *heading]]
        may_dim = not self.is_dated
        all_dim = (may_dim and self.is_all_dim()) or self.subscription.lost
        for number, (row, line) in enumerate(zip(in_sight, lines, strict=True), self._top):
            if all_dim or (may_dim and self.is_dim(row)):
                line = cells.dimmed(line)
            has_cursor = number == place and self.is_focused
            body.append(self.row_line(row, line, width, has_cursor=has_cursor))
        return body

    def row_line(self, row: R, line: Line, width: int, *, has_cursor: bool) -> Line:
        """Return a row's cells with their margin, marked if the cursor is on them."""
        if has_cursor:
            return under(pad([("▸", "accent bold"), *line], width), "on_cursor")
        return [gap(1), *line]

    def _cursor_place(self) -> int | None:
        if self.cursor is None:
            return None
        places = (n for n, row in enumerate(self.rows()) if self.identity(row) == self.cursor)
        return next(places, None)
