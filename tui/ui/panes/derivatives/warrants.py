"""The warrants on the chosen underlying, with their terms, quotes and greeks."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from msgspec.structs import replace

from tui.api.topics.market import WarrantRow, Warrants, WarrantSort, WarrantsView
from tui.core import formatting
from tui.core.text import N_, NP_, _
from tui.domain.orders.order import Side
from tui.domain.reference.code_names import in_words
from tui.domain.reference.instruments import RIGHT_NAMES, Right
from tui.domain.status import Staleness
from tui.ui.dialogs.menu import Item, Menu
from tui.ui.panes.base import Intent, PaneContext
from tui.ui.panes.derivatives.calculator import CalculatorPane
from tui.ui.panes.specs.derivatives import WarrantsSpec
from tui.ui.panes.virtual_table import VirtualTablePane
from tui.ui.render.spans import Line, crop, join, width_of
from tui.ui.widgets import cells, quote_cells
from tui.ui.widgets.border import label_room
from tui.ui.widgets.grid import Column

_SORTS: dict[WarrantSort, str] = {
    "expiry": N_("Expiry"),
    "strike": N_("Strike"),
    "symbol": N_("Code"),
    "right": N_("Call or put"),
    "issuer": N_("Issuer"),
    "bid": N_("Bid"),
    "ask": N_("Ask"),
    "implied_volatility": N_("Implied volatility"),
    "gearing": N_("Effective gearing"),
    "spread": N_("Spread"),
    "decay": N_("Daily decay"),
    "delta": N_("Delta"),
    "gamma": N_("Gamma"),
    "theta": N_("Theta"),
    "vega": N_("Vega"),
    "rho": N_("Rho"),
    "break_even": N_("Break-even"),
}


class WarrantsPane(WarrantsSpec, VirtualTablePane[WarrantsView, WarrantRow]):
    """The sortable, filterable table of warrants."""

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._every = False
        self._asked = Warrants(terminal.symbol, 0)

    def topic(self) -> Warrants | None:
        if self._asked.symbol is None and not self._every:
            return None
        symbol = None if self._every else self._asked.symbol
        return replace(self._asked, symbol=symbol, rows=self.page_rows, first=self.first)

    def rows(self) -> Sequence[WarrantRow]:
        return self.view.rows if self.view else ()

    def identity(self, row: WarrantRow) -> str:
        return row.symbol

    def columns(self) -> Sequence[Column[WarrantRow]]:
        column = Column[WarrantRow]
        return (
            column(N_("Code"), self._code, left=True),
            column(
                N_("On"), lambda w: cells.text(w.terms.underlying), 1 if self._every else 20, True
            ),
            column(N_("C/P"), _right, 1, left=True),
            column(
                NP_("column", "Strike"), lambda w: cells.text(formatting.price(w.terms.strike)), 1
            ),
            column(N_("Expiry"), lambda w: _word(formatting.day(w.terms.expiry)), 14, left=True),
            column(N_("Days"), lambda w: cells.text(formatting.lots(w.days)), 2),
            column(N_("Issuer"), lambda w: _word(w.terms.issuer), 8, True, 6, words=True),
            column(
                NP_("warrant", "Ratio"),
                lambda w: _word(formatting.price(w.terms.multiplier, 0)),
                15,
            ),
            column(N_("Last"), lambda w: cells.text(formatting.price(w.last, w.decimals)), 16),
            column(N_("Bid"), lambda w: cells.text(formatting.price(w.bid, w.decimals), "up"), 3),
            column(N_("Ask"), lambda w: cells.text(formatting.price(w.ask, w.decimals), "down"), 3),
            column(N_("IV"), _volatility, 4),
            column(N_("Gearing"), lambda w: [(formatting.number(w.gearing, 1), "")], 5),
            column(N_("Spread"), lambda w: [(formatting.percent(w.spread, 1), "")], 6),
            column(N_("Decay"), lambda w: [(formatting.percent(w.decay, 1), "")], 7),
            column(N_("Delta"), _greek("delta", 3), 5),
            column(N_("Gamma"), _greek("gamma", 4), 11),
            column(N_("Theta"), _greek("theta", 5), 9),
            column(N_("Vega"), _greek("vega", 5), 12),
            column(N_("Rho"), _greek("rho", 5), 13),
            column(N_("B/even"), _greek("break_even", 2), 10),
            column(N_("Interest"), lambda w: cells.interest(w.interest), 17, True, optional=True),
            column(
                N_("Style"),
                lambda w: cells.text(w.terms.style and in_words("style", w.terms.style), "muted"),
                21,
                True,
                optional=True,
            ),
        )

    def heading(self) -> list[Line]:
        if self._every:
            return [self.titled(_("All warrants"))]
        if self.view and self.view.underlying:
            return [self.titled(_("Warrants on {symbol}").format(symbol=self.view.underlying))]
        return super().heading()

    def summary(self) -> list[Line]:
        asked = self._asked
        filters = [asked.right and _(RIGHT_NAMES[asked.right]), asked.issuer, asked.expiry]
        sort = f"{_(_SORTS[asked.sort])} {'↓' if asked.descending else '↑'}"
        parts: list[Line] = [[(_named(chosen), "warning")] for chosen in filters if chosen]
        parts.append([(sort, "muted")])
        if (row := self.current) and row.interest:
            parts.append([(f"~ {row.interest.describe()}", "")])
        elif row and row.note:
            room = label_room(self.area.width, self.corner()) - width_of(join(parts)) - 2
            parts.append(crop([(row.note, "warning")], max(room, 1)))
        return parts

    def extent(self) -> tuple[int, int]:
        return (self.view.first, self.view.total) if self.view else (0, 0)

    def stale(self) -> Staleness | None:
        return self.view.stale if self.view else None

    def is_dim(self, row: WarrantRow) -> bool:
        return self.stale() is not None

    def empty(self) -> str:
        if self.topic() is None:
            return self.no_symbol()
        if self.view is None:
            return ""
        if self._asked.right or self._asked.issuer or self._asked.expiry:
            return _("No warrant passes the filters.")
        if self._every:
            return _("No warrants are known.")
        return _("No warrants on {symbol}. Press {key} here for all warrants.").format(
            symbol=self.view.underlying or self._asked.symbol,
            key=self.terminal.keymap.label("warrants.all"),
        )

    def intent(self, side: Side) -> Intent:
        return Intent(self.current.symbol if self.current else self.terminal.symbol)

    def symbol_changed(self) -> None:
        symbol = self.terminal.symbol
        if any(row.symbol == symbol for row in self.rows()):
            self.cursor = symbol
            if not self._every:
                return
        if self._every:
            self._asked = replace(self._asked, symbol=symbol)
        else:
            self.view = None
            self.grid.reset()
            self._ask(symbol=symbol, issuer=None, expiry=None)

    def view_changed(self) -> None:
        super().view_changed()
        self._lead_calculator()

    def move(self, places: int) -> None:
        super().move(places)
        self._lead_calculator()

    def _lead_calculator(self) -> None:
        """Show the cursor's warrant in the calculator, unless another was chosen elsewhere."""
        is_on_underlying = self.view and self.view.underlying == self.terminal.symbol
        if (self.is_focused or is_on_underlying) and (row := self.current):
            self.terminal.panes.of_type(CalculatorPane)[0].show(row.symbol)

    def do_choose(self) -> None:
        if self.current:
            self.terminal.choose_symbol(self.current.symbol)

    def do_sort(self) -> None:
        items = [
            Item(_(title), partial(self._ask, sort=sort, descending=False))
            for sort, title in _SORTS.items()
        ]
        self.terminal.dialogs.open(Menu(self.terminal, _("Sort by"), items))

    def undo_point(self) -> Callable[[], None]:
        before = self._asked
        undo = partial(self._ask, descending=before.descending, right=before.right)
        return lambda: None if before == self._asked else undo()

    def do_reverse(self) -> None:
        self._ask(descending=not self._asked.descending)

    def do_right(self) -> None:
        following = {None: Right.CALL, Right.CALL: Right.PUT, Right.PUT: None}
        self._ask(right=following[self._asked.right])

    def do_issuer(self) -> None:
        self._offer_filter(_("Issuer"), "issuer", self.view.issuers if self.view else ())

    def do_expiry(self) -> None:
        self._offer_filter(_("Expiry"), "expiry", self.view.expiries if self.view else ())

    def do_all(self) -> None:
        self._every = not self._every
        self.grid.reset()
        self._ask()

    def _offer_filter(self, title: str, field: str, choices: Sequence[object]) -> None:
        items = [Item(_("Any"), partial(self._ask, **{field: None}))]
        items += [Item(_named(choice), partial(self._ask, **{field: choice})) for choice in choices]
        self.terminal.dialogs.open(Menu(self.terminal, title, items))

    def _ask(self, **changes: Any) -> None:
        self._asked = replace(self._asked, epoch=self._asked.epoch + 1, **changes)
        self.first = 0
        self.cursor = None
        self.landing = None
        self.rewatch()

    def _code(self, row: WarrantRow) -> Line:
        style = "accent bold" if row.symbol == self.terminal.symbol else ""
        return quote_cells.with_state([(row.symbol, style)], row.phase)


def _named(choice: object) -> str:
    return formatting.day(choice) if isinstance(choice, date) else str(choice)


def _word(value: object) -> Line:
    return [(formatting.DASH if value is None else str(value), "muted")]


def _right(row: WarrantRow) -> Line:
    if row.terms.right is None:
        return _word(None)
    return [(_(RIGHT_NAMES[row.terms.right]), "up" if row.terms.right is Right.CALL else "down")]


def _volatility(row: WarrantRow) -> Line:
    value = row.greeks.implied_volatility if row.greeks else None
    words = formatting.percent(None if value is None else value * 100, 1)
    return [*cells.text("~" if row.interest else "", "muted"), (words, "")]


def _greek(name: str, decimals: int) -> Callable[[WarrantRow], Line]:
    def cell(row: WarrantRow) -> Line:
        value: Decimal | None = getattr(row.greeks, name, None)
        return [(formatting.number(value, decimals), "")]

    return cell
