"""The exchange's analytics of the chosen symbol: at a glance, or every figure."""

from decimal import Decimal

from tui.api.topics.exchange import OrderFlow, OrderFlowView
from tui.core import formatting
from tui.core.decimals import places
from tui.core.text import N_, _
from tui.domain.market.exchange_analytics import FAMILIES
from tui.domain.status import Staleness
from tui.ui.panes.base import PaneContext
from tui.ui.panes.market.order_flow_panels import ROWS, panels
from tui.ui.panes.page import PagePane
from tui.ui.panes.specs.market import OrderFlowSpec
from tui.ui.render.spans import Line, gap, key_hint
from tui.ui.widgets import cells, quote_cells
from tui.ui.widgets.key_values import figure_lines, in_columns, side_by_side

_FAMILY_TITLES = {
    "aggression": N_("Buyers and sellers"),
    "vwaps": N_("Average prices"),
    "arrivals": N_("Arrivals"),
    "sizes": N_("Order sizes"),
    "cancels": N_("Cancels"),
}
_FIGURE_WIDTH = 52
_APART = 3
_MAX_CHART_ROWS = 6
_MAX_DECIMALS = 4


class OrderFlowPane(OrderFlowSpec, PagePane[OrderFlowView]):
    """The exchange's order-flow analytics, as three panels or as a full list."""

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._every_figure = False

    def topic(self) -> OrderFlow | None:
        return OrderFlow(self.terminal.symbol) if self.terminal.symbol else None

    def heading(self) -> list[Line]:
        if (symbol := self.terminal.symbol) is None:
            return super().heading()
        title = self.titled(_("Order flow in {symbol}").format(symbol=symbol))
        return [[*title, gap(1), *state] if (state := self._state()) else title]

    def summary(self) -> list[Line]:
        if (view := self.view) is None or view.note:
            return []
        other = _("at a glance") if self._every_figure else _("every figure")
        time = cells.clock(view.time)
        key = self.terminal.keymap.label("flow.figures")
        return [cells.labelled(_("as of"), time), key_hint(key, other) if self.is_focused else []]

    def stale(self) -> Staleness | None:
        return self.view.stale if self.view else None

    def symbol_changed(self) -> None:
        self.view = None

    def page(self, width: int, height: int) -> list[Line]:
        if self.terminal.symbol is None:
            return self.notice(self.no_symbol(), width, height)
        if (view := self.view) is None:
            return []
        if view.note:
            return self.notice(view.note, width, height)
        width = max(width - 2, 1)
        if self._every_figure:
            lines = _figures(view, width)
        else:
            lines = _glance(view, width, height)
            figures = _figures(view, width) if height > 2 * len(lines) else []
            lines += [[], *figures] if figures and len(lines) + len(figures) < height else []
        return [[gap(1), *line] for line in self.dimmed_if_stale(lines)]

    def do_figures(self) -> None:
        self._every_figure = not self._every_figure
        self.scrolled = 0

    def _state(self) -> Line:
        return quote_cells.short_state(self.view.quote) if self.view else []


def _glance(view: OrderFlowView, width: int, height: int) -> list[Line]:
    """Lay out the panels side by side if they fit, or else stacked. Charts take the rows left."""
    parts = panels(view)
    apart = _APART if width > 90 else 2
    needs = [max(part.min_width, 16) for part in parts]
    spare = width - sum(needs) - 2 * apart
    if spare >= 0 and (height < 3 * ROWS or width > 90):
        widths = [need + (spare + place) // 3 for place, need in enumerate(needs)]
        rows = max(min((height - ROWS - 2) // 2, _MAX_CHART_ROWS), 0)
        blocks = [part.lines(room, rows) for part, room in zip(parts, widths, strict=True)]
        return side_by_side(blocks, widths, apart)
    rows = max(min(((height - 2) // 3 - ROWS - 2) // 2, _MAX_CHART_ROWS), 0)
    between: list[Line] = [[]] if height >= 3 * ROWS + 2 else []
    lines = [line for part in parts for line in (*between, *part.lines(width, rows))]
    return lines[len(between) :]


def _figures(view: OrderFlowView, width: int) -> list[Line]:
    count = max((width + _APART) // (_FIGURE_WIDTH + _APART), 1)
    each = min((width + _APART) // count - _APART, _FIGURE_WIDTH + 12)
    families = []
    for family, titles in FAMILIES.items():
        lines: list[Line] = [[(_(_FAMILY_TITLES.get(family, family)), "bold")]]
        for name, title in titles.items():
            lines += figure_lines(_(title), _written(view.values.get(name)), each)
        families.append(lines)
    return in_columns(families, count, each, _APART)


def _written(value: Decimal | None) -> str:
    return formatting.number(value, 0 if value is None else min(places(value), _MAX_DECIMALS))
