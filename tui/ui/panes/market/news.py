"""Headlines, newest first."""

from collections.abc import Sequence

from tui.api.topics.exchange import Headline, News, NewsView
from tui.core import formatting
from tui.core.text import N_, _
from tui.domain.orders.order import Side
from tui.domain.reference.exchange_rules import ISTANBUL
from tui.domain.status import Staleness
from tui.ui.dialogs.story import StoryDialog
from tui.ui.panes.base import Intent, PaneContext
from tui.ui.panes.specs.market import NewsSpec
from tui.ui.panes.table import TablePane
from tui.ui.render.spans import Line, key_hint
from tui.ui.widgets import cells
from tui.ui.widgets.grid import Column

# All that the engine keeps, so that new items cannot push the cursor's out of the view.
_ROWS = 1000


class NewsPane(NewsSpec, TablePane[NewsView, Headline]):
    """The table of headlines, for all symbols or the chosen one."""

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._of_symbol = False

    def topic(self) -> News:
        return News(self.terminal.symbol if self._of_symbol else None, _ROWS)

    def rows(self) -> Sequence[Headline]:
        return self.view.rows if self.view else ()

    def identity(self, row: Headline) -> str:
        return row.id

    def columns(self) -> Sequence[Column[Headline]]:
        column = Column[Headline]
        return (
            column(N_("Time"), _time, left=True),
            column(N_("Symbol"), self._symbols, 1, left=True, optional=True),
            column(N_("Headline"), lambda row: cells.text(row.headline), 0, True, 16, words=True),
        )

    def heading(self) -> list[Line]:
        if symbol := self.topic().symbol:
            return [self.titled(_("News of {symbol}").format(symbol=symbol))]
        return super().heading()

    def summary(self) -> list[Line]:
        key = self.terminal.keymap.label("news.scope")
        return [key_hint(key, _("all news"))] if self._of_symbol and self.is_focused else []

    def stale(self) -> Staleness | None:
        return self.view.stale if self.view else None

    def empty(self) -> str:
        return (self.view.note or "") if self.view else ""

    def intent(self, side: Side) -> Intent:
        row = self.current
        return Intent(row.symbols[0]) if row and row.symbols else super().intent(side)

    def symbol_changed(self) -> None:
        if self._of_symbol:
            self._start_over()

    def view_changed(self) -> None:
        """Keep the newest items visible while the pane does not have the focus."""
        if not self.is_focused:
            self.cursor = None
        super().view_changed()

    def do_choose(self) -> None:
        if self.current:
            self.terminal.dialogs.open(StoryDialog(self.terminal, self.current))

    def do_symbol(self) -> None:
        """Select the item's symbol, or its next one when repeated."""
        if self.current and (symbols := self.current.symbols):
            chosen = self.terminal.symbol
            place = symbols.index(chosen) + 1 if chosen in symbols else 0
            self.terminal.choose_symbol(symbols[place % len(symbols)])

    def do_scope(self) -> None:
        self._of_symbol = not self._of_symbol
        self._start_over()

    def _start_over(self) -> None:
        self.cursor = self.view = None
        self.grid.reset()
        self.rewatch(anew=True)

    def _symbols(self, row: Headline) -> Line:
        if not row.symbols:
            return []
        chosen = self.terminal.symbol
        others = len(row.symbols) - 1
        first = (chosen, "accent bold") if chosen and chosen in row.symbols else None
        return [first or (row.symbols[0], "bold"), (f" +{others}" if others else "", "muted")]


def _time(row: Headline) -> Line:
    return [(f"{row.time.astimezone(ISTANBUL):%H:%M}" if row.time else formatting.DASH, "muted")]
