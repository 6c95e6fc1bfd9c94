"""Time and sales."""

from collections.abc import Sequence
from functools import partial

from tui.api.topics.market import Tape, TapeView, TradeRow
from tui.core import formatting
from tui.core.text import N_, _
from tui.domain.orders.order import Side
from tui.domain.reference.members import MEMBERS
from tui.domain.status import Severity, Staleness
from tui.ui.dialogs.form import Field, Form
from tui.ui.input.actions import Action
from tui.ui.panes.base import PaneContext
from tui.ui.panes.table import TablePane
from tui.ui.render.spans import Line, key_hint
from tui.ui.widgets import cells, end_of_day
from tui.ui.widgets.grid import Column

_ARROWS = {Side.BUY: "▲", Side.SELL: "▼", None: "·"}
_NAMES_FROM_WIDTH = 62


class TapePane(TablePane[TapeView, TradeRow]):
    """The chosen symbol's trades, newest first. Scrolling holds the tape still."""

    NAME = "tape"
    TITLE = N_("Time & sales")
    GO_TO = Action("app.tape", "t go>t", N_("Go to time and sales"))
    ACTIONS = (
        Action("tape.filter", "s", N_("Hide trades below a size"), N_("size filter")),
        Action("tape.live", "space", N_("Hold still, or follow again"), N_("hold/follow")),
        Action("tape.merge", "v", N_("Merge sweeps, or not"), N_("sweeps"), gives_way=True),
    )

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._min_lots = 0
        self._held_at: int | None = None
        self._skip = 0
        self._had_cancelled = False

    def topic(self) -> Tape | None:
        symbol = self.terminal.symbol
        if not symbol:
            return None
        merged = self.terminal.ui_state.merge_sweeps
        return Tape(symbol, self.page_rows, self._min_lots, self._held_at, self._skip, merged)

    def rows(self) -> Sequence[TradeRow]:
        return self.view.rows if self.view else ()

    def identity(self, row: TradeRow) -> int:
        return row.number

    def columns(self) -> Sequence[Column[TradeRow]]:
        decimals = self.view.decimals if self.view else 2
        column = partial(Column, basis=(decimals, self.area.width))
        start = column(N_("From"), partial(_first_price, decimals), 5, optional=True)
        return (
            column(N_("Time"), _time, 3, left=True),
            column(N_("Price"), partial(_price, decimals)),
            column(N_("Lots"), _lots, 1, min_width=7),
            column("", _marks, 2, left=True, optional=True),
            column(N_("Buy"), lambda row: self._member(row, Side.BUY), 4, left=True),
            column(N_("Sell"), lambda row: self._member(row, Side.SELL), 4, left=True),
            *(start,) * self.terminal.ui_state.merge_sweeps,
        )

    def summary(self) -> list[Line]:
        parts = []
        if self._held_at is not None and self.view:
            held = _("HELD, {count} newer").format(count=formatting.lots(self.view.newer))
            parts.append([(held, "warning bold")])
        if self._min_lots:
            parts.append(
                [(_("≥ {lots} lots").format(lots=formatting.lots(self._min_lots)), "warning")]
            )
        if self.terminal.ui_state.merge_sweeps:
            parts.append([(_("sweeps merged"), "muted")])
        if self._held_at is not None:
            parts.append(key_hint(self.terminal.keymap.label("tape.live"), _("follow")))
        return parts

    def stale(self) -> Staleness | None:
        return self.view.stale if self.view else None

    def is_dim(self, row: TradeRow) -> bool:
        return row.cancelled

    def is_all_dim(self) -> bool:
        return self.stale() is not None

    def empty(self) -> str:
        if self.terminal.symbol is None:
            return self.no_symbol()
        if self.view is None:
            return ""
        if self.is_end_of_day:
            return end_of_day.no_trades()
        return _("No trade of that size yet.") if self._min_lots else _("No trades yet.")

    def symbol_changed(self) -> None:
        self._held_at = None
        self._skip = 0
        self.grid.reset()
        self.view = None

    def view_changed(self) -> None:
        if self.view:
            self._skip = self.view.skipped
        # The mark is wide, and must give its room back once it has scrolled away.
        marked = any(row.cancelled for row in self.rows())
        if self._had_cancelled and not marked:
            self.grid.reset()
        self._had_cancelled = marked

    def clicked(self, y: int, times: int) -> None:
        """Do nothing: the tape has no cursor."""

    def move(self, places: int) -> None:
        if self.view is None:
            return
        if self._held_at is None and places > 0:
            self._held_at = self.view.newest
        elif places < 0 and self._skip == 0:
            self._held_at = None
        self._skip = max(self._skip + places, 0)
        self.rewatch()

    def do_first(self) -> None:
        self._held_at = None
        self._skip = 0
        self.rewatch()

    def do_live(self) -> None:
        holding = self._held_at is None and self.view
        self._held_at = holding.newest if holding else None
        self._skip = 0
        self.rewatch()

    def do_merge(self) -> None:
        self.terminal.ui_state.merge_sweeps = not self.terminal.ui_state.merge_sweeps
        self._skip = 0
        self.grid.reset()
        self.rewatch()

    def do_filter(self) -> None:
        fields = [Field(_("Smallest trade, in lots"), str(self._min_lots or ""), required=False)]
        self.terminal.dialogs.open(Form(self.terminal, _("Size filter"), fields, self._filter))

    def _filter(self, text: str) -> None:
        digits = text.replace(".", "").replace(",", "") or "0"
        if not (digits.isascii() and digits.isdigit() and len(digits) < 13):
            message = _("“{text}” is not a number of lots. Give one such as 5000.")
            self.terminal.say(message.format(text=text), Severity.WARNING)
            return
        self._min_lots = int(digits)
        self._skip = 0
        self.rewatch()

    def _member(self, row: TradeRow, side: Side) -> Line:
        """Show a trade's buyer or seller, muted unless it was the aggressor."""
        code = row.buyer if side is Side.BUY else row.seller
        if not code:
            return [
                ("…" if row.prints > 1 and (row.buyer or row.seller) else formatting.DASH, "muted")
            ]
        line = [(code, "" if row.side is side else "muted")]
        if self.area.width >= _NAMES_FROM_WIDTH:
            room = min((self.area.width - 44) // 2, 16)
            name = MEMBERS.get(code, "")
            line.append(
                (f" {name if len(name) <= room else name[: room - 1] + '…':{room}}", "muted")
            )
        return line


def _time(row: TradeRow) -> Line:
    return [(cells.clock(row.time), "muted")]


def _price(decimals: int, row: TradeRow) -> Line:
    price = formatting.price(row.price, decimals)
    if row.cancelled:
        return [(f"{price} ×", "")]
    return [(f"{price} {_ARROWS[row.side]}", cells.SIDE_STYLES[row.side] if row.side else "")]


def _first_price(decimals: int, row: TradeRow) -> Line:
    return [(formatting.price(row.first_price, decimals), "muted")] if row.first_price else []


def _lots(row: TradeRow) -> Line:
    lots = formatting.lots(row.quantity)
    return [(f"◆{lots}", "warning bold")] if row.large else [(lots, "")]


def _marks(row: TradeRow) -> Line:
    if row.cancelled:
        return [(_("cancelled") + "↓" * row.after_gap, "bold")]
    if row.after_gap:
        return [(_("gap↓"), "warning bold")]
    if row.prints > 1:
        return [(f"({row.prints})", "muted")]
    return [(_("spec."), "muted")] if row.special else []
