"""Positions marked to the market, with each account's totals and their sum."""

from collections.abc import Callable, Sequence

from tui.api.topics.accounts import PositionRow, Positions, PositionsView, ProfitRow
from tui.core import formatting
from tui.core.text import N_, _, ngettext
from tui.domain.orders.order import Side
from tui.domain.reference.expiry import AtExpiry
from tui.domain.status import Staleness
from tui.ui.controllers import orders as order_actions
from tui.ui.controllers import roll
from tui.ui.input.actions import Action
from tui.ui.panes.base import Intent, PaneContext
from tui.ui.panes.table import TablePane
from tui.ui.render.spans import Line, join
from tui.ui.widgets import cells, quote_cells
from tui.ui.widgets.grid import Column
from tui.ui.widgets.state_cells import with_state_in

Row = PositionRow | ProfitRow
# The frame, the cursor, the lots, the profit, and the gaps between them.
_BESIDE_SYMBOL = 20


class PositionsPane(TablePane[PositionsView, Row]):
    """The table of positions, with their profit and their cover by stops."""

    NAME = "positions"
    TITLE = N_("Positions")
    GO_TO = Action("app.positions", "p go>p", N_("Go to the positions"))
    ACTIONS = (
        Action("positions.choose", "enter", N_("Choose the symbol"), N_("choose"), on_a_row=True),
        Action(
            "positions.flatten",
            "!",
            N_("Cancel all and close the position"),
            N_("flatten"),
            trades=True,
        ),
        Action(
            "positions.roll",
            "r",
            N_("Roll into a later contract"),
            N_("roll"),
            trades=True,
            gives_way=True,
        ),
        Action("positions.scope", "space", N_("All accounts, or the active one"), N_("accounts")),
    )

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._all_accounts = True

    def topic(self) -> Positions:
        return Positions(None if self._all_accounts else self.terminal.account)

    def rows(self) -> Sequence[Row]:
        if self.view is None or not self.view.rows:
            return ()
        if len(self.view.totals) < 2:
            return self.view.rows
        # An account's total heads its positions, which names it even on a narrow screen.
        order = {total.account: place for place, total in enumerate(self.view.totals)}
        if self.terminal.account is not None:
            order[self.terminal.account] = -1
        rows: list[Row] = [*_totals_worth_a_row(self.view), *self.view.rows]
        return sorted(rows, key=lambda row: order.get(row.account, len(order)))

    def identity(self, row: Row) -> tuple[str | None, str | None]:
        return row.account, row.symbol if isinstance(row, PositionRow) else None

    def columns(self) -> Sequence[Column[Row]]:
        column = Column[Row]
        # A stop that falls short is worth more room than the profit.
        is_short = any(_falls_short(row) for row in self.rows())
        return (
            column(N_("Symbol"), self._symbol, left=True),
            column(N_("Lots"), _held(lambda p: cells.text(formatting.lots(p.quantity), "bold")), 1),
            column(N_("Stop"), _held(_cover), 1 if is_short else 3, optional=True),
            column(N_("Cost"), _price("average_cost"), 5),
            column(N_("Last"), _held(_last), 4),
            column(N_("B/even"), _price("break_even"), 10),
            column(N_("Value"), lambda row: cells.text(formatting.number(row.value)), 11),
            column(N_("Open P&L"), lambda row: cells.profit(row.profit), 2),
            column("%", _held(lambda p: cells.change(p.profit_percent, "")), 7),
            column(N_("Realised"), lambda row: cells.profit(row.realised), 9),
            column(N_("Day P&L"), lambda row: cells.profit(row.day_profit), 6),
            column(N_("Available"), _held(lambda p: cells.text(formatting.lots(p.available))), 12),
            *(
                column(title, _settling(day), 13, optional=True)
                for day, title in enumerate(("T", "T+1", "T+2", "T+3"))
            ),
            column(N_("Note"), _held(_note), 8, left=True, optional=True),
        )

    def heading(self) -> list[Line]:
        scope = None if self._all_accounts else f"· {self.terminal.account}"
        return [self.titled(_(self.TITLE)), cells.text(scope)]

    def summary(self) -> list[Line]:
        if self.view is None or not self.view.rows or not self.view.totals:
            return []
        total = self.view.totals[-1]
        ages = [row.price_age for row in self.view.rows if row.price_age is not None]
        oldest = _("prices {age} old").format(age=formatting.duration(max(ages))) if ages else None
        # The Stop and Note columns may be out of sight.
        shortfalls = [
            cells.labelled(f"{row.symbol} {_('stop')}", _cover(row))
            for row in self.view.rows
            if _falls_short(row)
        ]
        expiries = [
            cells.labelled(row.symbol, _at_expiry(row))
            for row in self.view.rows
            if _needs_action(row)
        ]
        return [
            *shortfalls[:1],
            *expiries[:1],
            cells.text(oldest, "warning"),
            cells.text(_without(total), "warning"),
            cells.labelled(_("today"), cells.profit(total.day_profit)),
            cells.labelled(_("since entry"), cells.profit(total.profit)),
            cells.labelled(_("realised"), cells.profit(total.realised)),
            cells.labelled(_("value"), formatting.number(total.value)),
        ]

    def stale(self) -> Staleness | None:
        return next((row.stale for row in self.view.rows if row.stale), None) if self.view else None

    def is_dim(self, row: Row) -> bool:
        return isinstance(row, PositionRow) and row.stale is not None

    def empty(self) -> str:
        return self.terminal.accounts.why_empty(_("No positions.")) if self.view else ""

    def rewatch(self, *, anew: bool = False) -> None:
        super().rewatch(anew=anew)
        # The symbol, the account or the focus can change while no price does.
        if not self.is_focused:
            self.view_changed()

    def view_changed(self) -> None:
        """Keep the chosen symbol's position visible while the pane does not have the focus."""
        if not self.is_focused:
            chosen = self.terminal.account, self.terminal.symbol
            is_listed = self.terminal.symbol and chosen in map(self.identity, self.rows())
            self.cursor = chosen if is_listed else None
        super().view_changed()

    def intent(self, side: Side) -> Intent:
        if not isinstance(row := self.current, PositionRow):
            return super().intent(side)
        closing = row.quantity * side.sign < 0
        return Intent(row.symbol, lots=abs(row.quantity) if closing else None, account=row.account)

    def do_choose(self) -> None:
        if isinstance(row := self.current, PositionRow):
            self.terminal.choose_symbol(row.symbol)

    def do_flatten(self) -> None:
        if isinstance(row := self.current, PositionRow):
            order_actions.flatten(self.terminal, row.symbol, row.account)

    def do_roll(self) -> None:
        if isinstance(row := self.current, PositionRow):
            roll.ask(self.terminal, row.symbol, row.quantity, row.account)

    def do_scope(self) -> None:
        self._all_accounts = not self._all_accounts
        self.cursor = None
        self.grid.reset()
        self.rewatch()

    def _symbol(self, row: Row) -> Line:
        if isinstance(row, ProfitRow):
            whose = row.account or (_("LIVE") if row.live_only else _("all"))
            return [(f"Σ {whose}", "muted bold"), ("*" * bool(row.left_out), "warning bold")]
        style = "accent bold" if row.symbol == self.terminal.symbol else ""
        mark = ("!" * (row.expires_in is not None), "warning bold")
        symbol = [(row.symbol, style), ("!!", "ink bold on_error") if _needs_action(row) else mark]
        if row.at_limit:
            return [*symbol, (" ", ""), *quote_cells.limit_badge(row.at_limit)]
        return with_state_in(self.area.width - _BESIDE_SYMBOL, symbol, row.phase)


def _totals_worth_a_row(view: PositionsView) -> Sequence[ProfitRow]:
    """Leave out accounts that are known to be idle, and a sum that repeats the only one left."""
    *accounts, whole = view.totals
    holders = {row.account for row in view.rows}
    busy = [one for one in accounts if one.account in holders or one.day_profit != 0]
    return busy if len(busy) == 1 and not whole.live_only else [*busy, whole]


def _without(total: ProfitRow) -> str | None:
    names = ", ".join(total.left_out)
    return "* " + _("without {names}").format(names=names) if names else None


def _held(cell: Callable[[PositionRow], Line]) -> Callable[[Row], Line]:
    return lambda row: cell(row) if isinstance(row, PositionRow) else []


def _price(name: str) -> Callable[[Row], Line]:
    return _held(lambda row: [(formatting.average(getattr(row, name), row.decimals), "")])


def _settling(day: int) -> Callable[[Row], Line]:
    return _held(
        lambda row: [(formatting.lots(lots), "") for lots in row.settlement[day : day + 1]]
    )


def _cover(row: PositionRow) -> Line:
    return cells.cover(row.protected, row.quantity) if row.has_protection else []


def _falls_short(row: Row) -> bool:
    return isinstance(row, PositionRow) and row.has_protection and row.protected < abs(row.quantity)


def _last(row: PositionRow) -> Line:
    """Show the last price, with its age if it came from the broker."""
    price = [(formatting.price(row.last, row.decimals), "")]
    if row.price_age is None:
        return price
    age = _("{age} old").format(age=formatting.duration(row.price_age))
    return [*price, (f" {age}", "warning")]


def _note(row: PositionRow) -> Line:
    return join([cells.text(row.stale and str(row.stale), "warning"), _expiry(row)])


def _needs_action(row: PositionRow) -> bool:
    return row.at_expiry is not None and row.at_expiry.needs_action


def _at_expiry(row: PositionRow) -> Line:
    """Name what must not be left to happen at the position's expiry."""
    lapses = row.at_expiry is AtExpiry.MANUAL_EXERCISE and row.quantity > 0
    return [(_("NO AUTOMATIC EXERCISE") if lapses else _("DELIVERY"), "ink bold on_error")]


def _expiry(row: PositionRow) -> Line:
    if (days := row.expires_in) is None:
        return []
    if days < 0:
        return [(_("past its expiry"), "warning bold")]
    soon = ngettext("expires in {days} day", "expires in {days} days", days).format(days=days)
    when = soon if days else _("expires today")
    if _needs_action(row):
        return [*_at_expiry(row), (f" {when}", "error bold")]
    return [(when, "warning bold")]
