"""The option chain: calls on the left, puts on the right, and the smile beneath."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from textual import events

from tui.api.topics.chain import Chain, ChainRow, ChainView, OptionSeries, StrikeId
from tui.core import formatting
from tui.core.text import _, pgettext
from tui.domain.orders.order import Side
from tui.domain.reference.contracts import read_contract
from tui.domain.reference.instruments import Right
from tui.domain.status import Staleness
from tui.ui.panes.base import Intent, PaneContext
from tui.ui.panes.derivatives.chain_columns import DIVIDER, FROM_SETTLEMENT, STRIKE, chain_columns
from tui.ui.panes.specs.derivatives import ChainSpec
from tui.ui.panes.virtual_table import VirtualTablePane
from tui.ui.render.spans import Line, crop, gap, join, leading, pad, under, width_of
from tui.ui.widgets import cells
from tui.ui.widgets.grid import Column

# Heights of the whole pane.
_HEIGHT_FOR_TABS = 12
_HEIGHT_FOR_SMILE = 16
_HEIGHT_FOR_SMILE_UNASKED = 28


class ChainPane(ChainSpec, VirtualTablePane[ChainView, ChainRow]):
    """The calls and puts of one expiry. The cursor is on one series: a strike and a side."""

    MIN_HEIGHT = _HEIGHT_FOR_SMILE

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self.right = Right.CALL
        self._symbol: str | None = None
        self._expiry: date | None = None
        self._around: Decimal | None = None
        self._scrolled = False
        self._placed = False
        """The cursor has been placed, and no view may move it."""
        self._rows_asked = 0
        self._wants_smile: bool | None = None
        self._follow_symbol()

    @property
    def page_rows(self) -> int:
        return max(super().page_rows - self._header_height - self._smile_height, 1)

    @property
    def _header_height(self) -> int:
        return 2 if self.area.height >= _HEIGHT_FOR_TABS else 0

    @property
    def _smile_height(self) -> int:
        from tui.ui.panes.derivatives import smile

        height = self.area.height
        unasked = self._wants_smile is None and height >= _HEIGHT_FOR_SMILE_UNASKED
        shown = (unasked or self._wants_smile) and height >= _HEIGHT_FOR_SMILE
        return max(height // 3, smile.MIN_HEIGHT) if shown else 0

    @property
    def series(self) -> OptionSeries | None:
        """The series under the cursor, or None."""
        return self.current.series(self.right) if self.current else None

    def topic(self) -> Chain | None:
        if self._symbol is None:
            return None
        return Chain(
            self._symbol,
            self.page_rows,
            self._expiry,
            self.first if self._scrolled else None,
            self._around,
            self.terminal.account,
            smile=self._smile_height > 0,
        )

    def rewatch(self, *, anew: bool = False) -> None:
        if self.area and self._rows_asked != self.page_rows:
            # At another size, the cursor's row stays in sight.
            self._rows_asked = self.page_rows
            if self._placed and isinstance(self.cursor, StrikeId):
                self._around = self.cursor.strike
                self._scrolled = False
                self.landing = None
        elif self._placed and not self._scrolled and self.view and self.subscription.topic:
            # Nor does any other change of topic, such as of the account, move the rows.
            self.first = self.view.first
            self._scrolled = self.topic() != self.subscription.topic
        super().rewatch(anew=anew)

    def rows(self) -> Sequence[ChainRow]:
        return self.view.rows if self.view else ()

    def identity(self, row: ChainRow) -> StrikeId:
        return row.id

    def columns(self) -> Sequence[Column[ChainRow]]:
        return chain_columns(self.view, self.area.width) if self.view else ()

    def extent(self) -> tuple[int, int]:
        return (self.view.first, self.view.total) if self.view else (0, 0)

    def stale(self) -> Staleness | None:
        return self.view.stale if self.view else None

    def price_days(self) -> set[date]:
        days = (self.view.as_of, self.view.underlying.as_of) if self.view else ()
        return set(filter(None, days))

    def is_all_dim(self) -> bool:
        return self.stale() not in (None, Staleness.END_OF_DAY)

    def empty(self) -> str:
        if self._symbol is None:
            return self.no_symbol()
        if self.view is None:
            return ""
        return _("No options on {symbol} are known.").format(symbol=self.view.underlying.symbol)

    def heading(self) -> list[Line]:
        if self.view is None:
            return super().heading()
        quote = self.view.underlying
        return [
            self.titled(_("Options on {symbol}").format(symbol=quote.symbol)),
            cells.text(None if self._header_height else self._expiry_name(), "bold"),
            cells.text(formatting.price(self.view.spot or quote.last, quote.decimals)),
            cells.change(quote.change_percent) if quote.change_percent is not None else [],
        ]

    def summary(self) -> list[Line]:
        view = self.view
        if view is None or not view.rows:
            return []
        if view.note:
            return [crop([(view.note, "warning")], self.area.width - 9 - width_of(self.corner()))]
        forward = formatting.number(view.forward, view.underlying.decimals)
        return [
            cells.labelled(_("interest"), cells.interest(view.interest)),
            cells.labelled(pgettext("chain", "forward"), forward),
            [(f"{FROM_SETTLEMENT} {_('from settlement')}", "muted")],
        ]

    def body(self, width: int, height: int) -> list[Line]:
        from tui.ui.panes.derivatives import smile

        lines = super().body(width, height)
        if not (self.view and self.view.rows):
            return lines
        if self._header_height:
            lines = [self._expiry_tabs(self.view, width), self._sides(width), *lines]
        if self._smile_height:
            # The smile takes the room that a short chain leaves.
            lines += [[]] * (height - len(lines) > self._smile_height)
            chosen = self.current.id.strike if self.current else None
            plot = smile.smile_lines(self.view, chosen, width, height - len(lines))
            lines += self.dimmed_if_stale(plot)
        return lines

    def row_line(self, row: ChainRow, line: Line, width: int, *, has_cursor: bool) -> Line:
        """Shade the side that is in the money, and put the cursor on one side alone."""
        dividers = [place for place, (text, _style) in enumerate(line) if text == DIVIDER[0]]
        if len(dividers) < 2:
            return super().row_line(row, line, width, has_cursor=has_cursor)
        start, end = dividers
        calls = [gap(1), *line[:start]]
        strike = line[start : end + 1]
        puts = pad(line[end + 1 :], width - width_of(calls) - width_of(strike))
        spot = self.view.spot if self.view else None
        marker = ("▸", "accent bold")
        if has_cursor and self.right is Right.CALL:
            calls = under([marker, *calls[1:]], "on_cursor")
        elif spot and row.id.strike < spot:
            calls = under(calls, "on_surface")
        if has_cursor and self.right is Right.PUT:
            strike[-1] = marker
            puts = under(puts, "on_cursor")
        elif spot and row.id.strike > spot:
            puts = under(puts, "on_surface")
        return [*calls, *(under(strike, "on_cursor") if has_cursor else strike), *puts]

    def intent(self, side: Side) -> Intent:
        # With no series under the cursor, the ticket must not open on the underlying instead.
        return Intent(self.series.symbol if self.series else None)

    def trade(self, side: Side) -> bool:
        if self.series is None:
            self.terminal.say_in_passing(_("No series is under the cursor."))
        return self.series is None

    def symbol_changed(self) -> None:
        if not (self.series and self.series.symbol == self.terminal.symbol):
            self._follow_symbol()

    def view_changed(self) -> None:
        if self.view and not self._placed:
            self.cursor = self.view.centre
            if self.view.settled and self.view.centre:
                self._place_cursor()
        elif self.landing is not None:
            super().view_changed()

    def move(self, places: int) -> None:
        self._place_cursor()
        super().move(places)

    def scroll_beyond(self, rows: int) -> None:
        self.first = self.first if self._scrolled else self.extent()[0]
        self._scrolled = True
        super().scroll_beyond(rows)

    def clicked(self, y: int, times: int) -> None:
        self._place_cursor()
        super().clicked(y - self._header_height, times)

    def on_mouse_down(self, event: events.MouseDown) -> None:
        strike = self.grid.spans.get(STRIKE)
        if strike and event.x - 2 not in strike and not self.terminal.dialogs.top:
            self.right = Right.CALL if event.x - 2 < strike.start else Right.PUT

    def do_choose(self) -> None:
        if self.series:
            self.terminal.choose_symbol(self.series.symbol)
            self.terminal.panes.focus("ladder")

    def do_right(self) -> None:
        self.right = Right.PUT if self.right is Right.CALL else Right.CALL
        self.redraw()

    def do_next_expiry(self) -> None:
        self._turn_expiry(1)

    def do_previous_expiry(self) -> None:
        self._turn_expiry(-1)

    def do_smile(self) -> None:
        self._wants_smile = not self._smile_height
        self.rewatch()

    def do_centre(self) -> None:
        if self.view:
            self._open(self.view.expiry, self.view.at_the_money)

    def _turn_expiry(self, places: int) -> None:
        days = [one.day for one in self.view.expiries] if self.view else []
        if self.view and self.view.expiry in days:
            # Counted from the one asked for, so that quick presses are not lost.
            shown = self._expiry if self._expiry in days else self.view.expiry
            strike = self.cursor.strike if isinstance(self.cursor, StrikeId) else self._around
            self._open(days[(days.index(shown) + places) % len(days)], strike)

    def _follow_symbol(self) -> None:
        self._symbol = self.terminal.symbol
        contract = read_contract(self._symbol or "")
        self.right = (contract and contract.right) or self.right
        self.view = None
        self.grid.reset()
        self._open(None, None)

    def _open(self, expiry: date | None, around: Decimal | None) -> None:
        """Centre on a strike of an expiry. Until that is shown, the cursor is on no series."""
        self._expiry = expiry
        self._around = around
        self._scrolled = False
        self._placed = False
        self.cursor = None
        self.landing = None
        if self.area:
            self.rewatch(anew=True)

    def _place_cursor(self) -> None:
        self._placed = self._placed or self.current is not None

    def _expiry_name(self) -> str | None:
        return formatting.day(self.view.expiry) if self.view and self.view.expiry else None

    def _expiry_tabs(self, view: ChainView, width: int) -> Line:
        tabs: list[Line] = []
        for one in view.expiries:
            words = f"{formatting.day(one.day)} · {_('{days}d').format(days=one.days_left)}"
            chosen = one.day == view.expiry
            tabs.append(cells.badge(words, "accent") if chosen else [(f" {words} ", "muted")])
        place = next(n for n, one in enumerate(view.expiries) if one.day == view.expiry)
        skipped = 0
        while skipped < place and width_of(join(tabs[skipped : place + 1], gap(1))) > width - 3:
            skipped += 1
        line = leading(tabs[skipped:], width - 3, gap(1))
        more = width_of(line) < width_of(join(tabs[skipped:], gap(1)))
        return [("‹" if skipped else " ", "muted"), *line, ("›" if more else "", "muted")]

    def _sides(self, width: int) -> Line:
        """Name each side in a rule above its columns, with the code of the cursor's series."""
        strike = self.grid.spans.get(STRIKE, range(width // 2, width // 2))
        sides = (
            (Right.CALL, _("CALLS"), strike.start),
            (Right.PUT, _("PUTS"), width - strike.stop - 2),
        )
        rules = []
        for right, title, room in sides:
            code = self.series.symbol if self.series and right is self.right else None
            style = "accent bold" if right is self.right else "bold"
            label = leading([[(title, style)], cells.text(code)], room - 2, gap(1))
            before, odd = divmod(max(room - width_of(label) - 2, 0), 2)
            rule = "─" * before
            rules.append([(f"{rule} ", "border"), *label, (f" {rule}{'─' * odd}", "border")])
        return [gap(1), *rules[0], gap(len(strike)), *rules[1]]
