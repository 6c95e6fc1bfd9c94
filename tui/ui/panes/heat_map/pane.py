"""The liquidity heat map of the chosen symbol."""

from decimal import Decimal
from math import ceil

from textual.timer import Timer

from tui.api.topics.heat_map import HeatMap, HeatMapView
from tui.core.text import _
from tui.domain.market.periods import DEPTH_PERIODS
from tui.domain.status import Staleness
from tui.ui.panes.base import Pane, PaneContext
from tui.ui.panes.heat_map import legend, pacing, picture
from tui.ui.panes.specs.heat_map import HeatMapSpec
from tui.ui.render.spans import Line
from tui.ui.widgets import cells, quote_cells

GROUPS = (1, 2, 5, 10)
# Scrolling moves every cell, so a large map scrolls less often, by several columns at a time.
_CELLS_SCROLLED_A_SECOND = 2500


class HeatMapPane(HeatMapSpec, Pane[HeatMapView]):
    """Resting size by price over time, with the trades drawn on it."""

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._period = 2
        self._group = 1
        self._top: Decimal | None = None
        self._shift = 0
        self._pacer: pacing.RepaintPacer | None = None
        self._next_turn: Timer | None = None

    def topic(self) -> HeatMap | None:
        if not (symbol := self.terminal.symbol):
            return None
        columns, rows = picture.map_size(self.area.width - 2, self.area.height - 2)
        stride = ceil(columns * rows / _CELLS_SCROLLED_A_SECOND / self._period)
        return HeatMap(
            symbol, rows, columns, self._period, self._group, self._top, self._shift, stride
        )

    def heading(self) -> list[Line]:
        symbol = self.terminal.symbol
        title = self.titled(f"{_(self.TITLE)} · {symbol}" if symbol else _(self.TITLE))
        if (view := self.view) is None or not view.rows:
            return [title]
        quote = view.quote
        return [
            title,
            quote_cells.state(quote) if quote_cells.is_interrupted(quote) else [],
            quote_cells.last(quote),
            cells.text(_("partial book") if view.partial else None, "warning"),
            cells.change(quote.change_percent),
        ]

    def summary(self) -> list[Line]:
        view = self.view
        return legend.parts(view, self._is_shaded) if view and view.rows else []

    def corner(self) -> Line:
        return legend.cell_size(self.view) if self.view and self.view.rows else []

    def stale(self) -> Staleness | None:
        return self.view.quote.stale if self.view else None

    def body(self, width: int, height: int) -> list[Line]:
        if (view := self.view) is None or not view.rows:
            self._pacer = None
            return self.notice(self._why_empty(), width, height)
        drawn = picture.draw(view, width, height, is_shaded=self._is_shaded)
        rows = drawn.map
        if self.terminal.renderer.active:
            self._pacer = self._pacer or pacing.RepaintPacer()
            frame = view.quote.symbol, view.rows[0].price, view.period, view.group, self.area
            rows = self._pacer.show(rows, frame, view.market_row or 0)
            if self._pacer.is_behind and self._next_turn is None:
                self._next_turn = self.set_timer(pacing.TURN_SECONDS, self._take_turn)
        book = self.dimmed_if_stale(drawn.book)
        lines = [pacing.merged(left) + right for left, right in zip(rows, book, strict=True)]
        return lines + drawn.below

    def symbol_changed(self) -> None:
        self._top = None
        self._shift = 0
        self.view = None

    def do_longer(self) -> None:
        self._period = next((one for one in DEPTH_PERIODS if one > self._period), self._period)
        self.rewatch()

    def do_shorter(self) -> None:
        shorter = (one for one in DEPTH_PERIODS if one < self._period)
        self._period = max(shorter, default=self._period)
        self.rewatch()

    def do_higher(self) -> None:
        self._pan(1)

    def do_lower(self) -> None:
        self._pan(-1)

    def do_group(self) -> None:
        self._group = next((one for one in GROUPS if one > self._group), GROUPS[0])
        self.do_recentre()

    def do_recentre(self) -> None:
        self._top = None
        self._shift = 0
        self.rewatch(anew=True)

    def on_mouse_scroll_up(self) -> None:
        self._pan(1)

    def on_mouse_scroll_down(self) -> None:
        self._pan(-1)

    @property
    def _is_shaded(self) -> bool:
        """Whether heat is drawn in shade characters, for want of colours."""
        return not self.terminal.renderer.has_many_colours

    def _pan(self, way: int) -> None:
        if self.view and (rows := self.view.rows):
            self._top = rows[0].price
            self._shift = way * max(len(rows) // 4, 1)
            self.rewatch()

    def _take_turn(self) -> None:
        self._next_turn = None
        self.redraw()

    def _why_empty(self) -> str:
        if not (symbol := self.terminal.symbol):
            return self.no_symbol()
        if self.view is None:
            return ""
        return self.no_book(symbol, has_depth=self.view.has_depth)
