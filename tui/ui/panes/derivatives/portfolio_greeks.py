"""The portfolio's delta, gamma, theta and vega, by underlying and then by position."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from tui.api.topics.greeks import GreekLeg, PortfolioGreeks, PortfolioGreeksView, UnderlyingGreeks
from tui.core import formatting
from tui.core.text import N_, _
from tui.domain.orders.order import Side
from tui.domain.status import Staleness, gravest
from tui.ui.panes.base import Intent, PaneContext
from tui.ui.panes.specs.derivatives import PortfolioGreeksSpec
from tui.ui.panes.table import TablePane
from tui.ui.render.spans import Line
from tui.ui.widgets import broker_prices, cells
from tui.ui.widgets.grid import Column


class Row(NamedTuple):
    """An underlying's total, or with `leg` one of its positions."""

    whole: UnderlyingGreeks
    leg: GreekLeg | None = None


class PortfolioGreeksPane(PortfolioGreeksSpec, TablePane[PortfolioGreeksView, Row]):
    """The table of the portfolio's greeks."""

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._all_accounts = False

    def topic(self) -> PortfolioGreeks:
        """Watch the active account by default, since all of them would add paper to live."""
        return PortfolioGreeks(None if self._all_accounts else self.terminal.account)

    def rows(self) -> Sequence[Row]:
        return [
            Row(whole, leg)
            for whole in (self.view.rows if self.view else ())
            for leg in (None, *whole.legs)
            if leg is None or len(whole.legs) > 1 or leg.symbol != whole.underlying
        ]

    def identity(self, row: Row) -> tuple[str, ...]:
        return (row.leg.account, row.leg.symbol) if row.leg else (row.whole.underlying,)

    def columns(self) -> Sequence[Column[Row]]:
        column = Column[Row]
        account = column(N_("Account"), lambda r: [(r.leg.account, "")] if r.leg else [], 8, True)
        has_ages = any(row.whole.price_age is not None for row in self.rows())
        return (
            column(N_("Underlying"), _name, left=True),
            *(account,) * self._all_accounts,
            column(
                N_("Lots"),
                lambda row: [(formatting.lots(row.leg.quantity), "")] if row.leg else [],
                6,
            ),
            column(N_("Price"), _spot, 7),
            *(column(N_("Age"), _age, 1, left=True),) * has_ages,
            column(N_("Delta"), _greek("delta", 0), 1),
            column(N_("Delta TL"), _greek("delta_value", 0), 2 if has_ages else 5),
            column(N_("Gamma"), _greek("gamma", 1), 3),
            column(N_("Theta"), _greek("theta", 2), 2),
            column(N_("Vega"), _greek("vega", 2), 4),
            column(N_("Interest"), _interest, 9, left=True, optional=True),
        )

    def heading(self) -> list[Line]:
        scope = _("all accounts") if self._all_accounts else self.terminal.account
        return [self.titled(_(self.TITLE)), cells.text(scope and f"· {scope}")]

    def summary(self) -> list[Line]:
        if (view := self.view) is None or not view.rows:
            return []
        row = self.current if self.is_focused else None
        total = view.total
        if row and row.leg and row.leg.unknown:
            return [[(row.leg.unknown, "warning")]]
        if row and row.leg and row.leg.interest:
            return [[(f"~ {row.leg.interest.describe()}", "")]]
        value = formatting.number(total.delta_value, 0, signed=True)
        return [
            [] if view.complete else [(_("partial"), "warning bold")],
            cells.labelled(_("Delta TL"), value),
            cells.labelled(_("Theta"), cells.profit(total.theta)),
            cells.labelled(_("Vega"), formatting.number(total.vega, signed=True)),
            cells.text(view.note, "warning"),
        ]

    def stale(self) -> Staleness | None:
        return gravest(row.stale for row in self.view.rows) if self.view else None

    def is_dim(self, row: Row) -> bool:
        return row.whole.stale not in (None, Staleness.BROKER)

    def empty(self) -> str:
        if self.view is None:
            return ""
        return _("No positions.") if self.view.complete else _("The positions are not known yet.")

    def intent(self, side: Side) -> Intent:
        if (row := self.current) is None:
            return super().intent(side)
        if row.leg is None:
            return Intent(row.whole.underlying)
        return Intent(row.leg.symbol, account=row.leg.account)

    def do_choose(self) -> None:
        if row := self.current:
            self.terminal.choose_symbol(row.leg.symbol if row.leg else row.whole.underlying)

    def do_scope(self) -> None:
        self._all_accounts = not self._all_accounts
        self.grid.reset()
        self.rewatch()


def _name(row: Row) -> Line:
    whole, leg = row
    mark = cells.text(" ?" * bool(leg.unknown if leg else whole.unknown), "warning bold")
    if leg is None:
        return [(whole.underlying, "bold"), *mark]
    return [(f" {leg.symbol}{' ~' * leg.modelled}", ""), *mark]


def _spot(row: Row) -> Line:
    return [] if row.leg else [(formatting.price(row.whole.spot, row.whole.decimals), "")]


def _age(row: Row) -> Line:
    return [] if row.leg else broker_prices.age(row.whole.price_age)


def _interest(row: Row) -> Line:
    return cells.interest(row.leg.interest if row.leg else None)


def _greek(name: str, decimals: int) -> Callable[[Row], Line]:
    def cell(row: Row) -> Line:
        value = getattr((row.leg or row.whole).greeks, name)
        style = "muted" if not value else "" if row.leg else "bold"
        return [(formatting.number(value, decimals, signed=True), style)]

    return cell
