"""The futures of the chosen underlying: their basis, implied interest and open interest."""

from collections.abc import Sequence
from decimal import Decimal

from tui.api.topics.futures import FutureRow, FuturesCurve, FuturesCurveView
from tui.core import formatting
from tui.core.text import N_, _
from tui.domain.orders.order import Side
from tui.domain.status import Severity, Staleness
from tui.ui.controllers import roll
from tui.ui.panes.base import Intent
from tui.ui.panes.derivatives.calculator_tables import percent
from tui.ui.panes.specs.derivatives import FuturesCurveSpec
from tui.ui.panes.table import TablePane
from tui.ui.render.spans import Line
from tui.ui.widgets import cells, quote_cells
from tui.ui.widgets.grid import Column

_MIN_PLOT_ROWS = 5


class FuturesCurvePane(FuturesCurveSpec, TablePane[FuturesCurveView, FutureRow]):
    """The table of an underlying's futures and, where there is room, their prices by expiry."""

    def topic(self) -> FuturesCurve | None:
        symbol = self.terminal.symbol
        return FuturesCurve(symbol, self.terminal.account) if symbol else None

    def rows(self) -> Sequence[FutureRow]:
        return self.view.rows if self.view else ()

    def identity(self, row: FutureRow) -> str:
        return row.quote.symbol

    def columns(self) -> Sequence[Column[FutureRow]]:
        column = Column[FutureRow]
        return (
            column(N_("Code"), self._code, left=True),
            column(N_("Expiry"), lambda r: [(formatting.day(r.expiry), "muted")], 9, True),
            column(N_("Days"), lambda r: [(formatting.lots(r.days), "")], 1),
            column(N_("Bid"), lambda r: [(_price(r, r.quote.bid), "up")], 8),
            column(N_("Ask"), lambda r: [(_price(r, r.quote.ask), "down")], 8),
            column(N_("Price"), _mark, 1),
            column(N_("Basis"), _basis, 2),
            column("%", lambda r: [(formatting.percent(r.basis_percent, signed=True), "")], 10),
            column(N_("Interest"), lambda r: [(percent(r.interest), "accent bold")], 2),
            column(N_("Roll rate"), lambda r: [(percent(r.roll_interest), "")], 6),
            column(N_("Open int."), lambda r: [(formatting.lots(r.open_interest), "")], 3),
            column(N_("Int. change"), _open_interest_change, 12, optional=True),
            column(N_("Volume"), lambda r: [(formatting.lots(r.quote.volume), "")], 11),
            column(N_("Position"), _position, 4, optional=True),
        )

    def heading(self) -> list[Line]:
        if (view := self.view) is None:
            return super().heading()
        quote = view.underlying
        title = self.titled(f"{_(self.TITLE)} · {quote.symbol}")
        return [title, quote_cells.last(quote), cells.change(quote_cells.change_percent(quote))]

    def summary(self) -> list[Line]:
        if not (self.view and self.view.rows):
            return []
        parts: list[Line] = []
        if self.view.spot is None:
            parts.append([(_("No basis: the underlying has no price."), "warning")])
        if any(row.settled for row in self.view.rows):
            parts.append([(_("* settlement price, against that day's close"), "muted")])
        return parts

    def stale(self) -> Staleness | None:
        return self.view.stale if self.view else None

    def is_all_dim(self) -> bool:
        return self.stale() is not None

    def empty(self) -> str:
        if self.view is None:
            return "" if self.terminal.symbol else self.no_symbol()
        return _("No futures on {symbol}.").format(symbol=self.view.underlying.symbol)

    def intent(self, side: Side) -> Intent:
        return Intent(self.current.quote.symbol if self.current else self.terminal.symbol)

    def body(self, width: int, height: int) -> list[Line]:
        from tui.ui.panes.chart.price_plot import AXIS

        lines = super().body(width, height)
        rows = height - len(lines) - 2
        if self.view and self.view.rows and rows >= _MIN_PLOT_ROWS and width > 2 * AXIS:
            lines += [[], *self.dimmed_if_stale(_plot(self.view, self.current, width, rows))]
        return lines

    def symbol_changed(self) -> None:
        self.view = None
        self.cursor = None
        self.grid.reset()

    def view_changed(self) -> None:
        is_listed = any(row.quote.symbol == self.terminal.symbol for row in self.rows())
        if self.cursor is None and is_listed:
            self.cursor = self.terminal.symbol
        super().view_changed()

    def do_choose(self) -> None:
        if row := self.current:
            self.terminal.choose_symbol(row.quote.symbol)
            self.terminal.panes.focus("ladder")

    def do_roll(self) -> None:
        if (row := self.current) is None:
            return
        held = [one for one in self.rows() if one.position and one.expiry <= row.expiry]
        if not held:
            self.terminal.say(_("No future is held in this month or before."), Severity.WARNING)
            return
        # With an earlier month held too, the cursor is on where it should go.
        source = held[0]
        target = "" if source is row else row.quote.symbol
        lots = source.position or 0
        roll.ask(self.terminal, source.quote.symbol, lots, self.terminal.account, target)

    def _code(self, row: FutureRow) -> Line:
        style = "accent bold" if row.quote.symbol == self.terminal.symbol else ""
        return quote_cells.with_state([(row.quote.symbol, style)], row.quote.phase)


def _price(row: FutureRow, value: Decimal | None) -> str:
    return formatting.price(value, row.quote.decimals)


def _mark(row: FutureRow) -> Line:
    words = formatting.number(row.price, row.quote.decimals)
    return [*cells.text("*" * row.settled, "muted"), (words, "bold")]


def _basis(row: FutureRow) -> Line:
    return [(formatting.number(row.basis, row.quote.decimals, signed=True), "")]


def _open_interest_change(row: FutureRow) -> Line:
    if row.open_interest_change is None:
        return []
    change = Decimal(row.open_interest_change)
    return [(formatting.number(change, 0, signed=True), cells.direction(change))]


def _position(row: FutureRow) -> Line:
    lots = Decimal(row.position or 0)
    return [(formatting.number(lots, 0, signed=True), cells.direction(lots))] if lots else []


def _plot(view: FuturesCurveView, chosen: FutureRow | None, width: int, rows: int) -> list[Line]:
    """Plot the prices by days left, starting from the underlying's."""
    from tui.ui.panes.chart.curves import Plot
    from tui.ui.panes.chart.plots import Scale
    from tui.ui.panes.chart.price_plot import AXIS

    priced = [(row, float(row.price)) for row in view.rows if row.price]
    start = [(0.0, float(view.spot))] if view.spot else []
    points = start + [(float(row.days), price) for row, price in priced]
    if len(points) < 2:
        return []
    decimals = view.rows[0].quote.decimals
    prices = [price for _days, price in points]
    scale = Scale.around(prices, rows, max((max(prices) - min(prices)) * 1.1, prices[0] / 500))
    plot = Plot(0, points[-1][0] * 1.03 + 1, scale, width - AXIS - 1)
    plot.line(points, "accent")
    for days, price in start:
        plot.mark(days, price, "○", "bold")
    for row, price in priced:
        plot.mark(row.days, price, *(("◆", "warning bold") if row is chosen else ("●", "bold")))
    months = [(float(row.days), (f"╵{row.expiry:%m/%y}", "muted")) for row, _price in priced]
    return [
        *plot.lines(plot.y_labels(lambda y: formatting.float_number(y, decimals), 10.0**-decimals)),
        plot.x_axis([*months, (0, (f"╵{_('today')}", "muted"))], width - 1),
    ]
