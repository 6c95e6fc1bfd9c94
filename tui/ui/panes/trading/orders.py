"""The day's orders, to amend, cancel and settle."""

from collections.abc import Callable, Sequence

from tui.api.topics.accounts import OrderRow, Orders, OrdersView
from tui.core import formatting
from tui.core.text import N_, _
from tui.domain.orders.order import SIDE_NAMES, STATUS_NAMES, TYPE_NAMES, OrderStatus, Side
from tui.domain.orders.triggers import TriggerKind
from tui.domain.status import Link, LinkState, Staleness
from tui.ui.controllers import orders as order_actions
from tui.ui.input.actions import Action
from tui.ui.panes.base import Intent, PaneContext
from tui.ui.panes.table import TablePane
from tui.ui.render.spans import Line, crop, width_of
from tui.ui.widgets import algo_cells, cells
from tui.ui.widgets.grid import Column
from tui.ui.widgets.state_cells import with_state_in

_HELD_AS = {
    TriggerKind.STOP: N_("held stop"),
    TriggerKind.TARGET: N_("held TP"),
    TriggerKind.FLATTEN: N_("flatten"),
}
_STATUS_STYLES = {
    OrderStatus.UNKNOWN: "ink bold on_error",
    OrderStatus.WORKING: "accent",
    OrderStatus.PARTLY_FILLED: "accent",
    OrderStatus.FILLED: "up",
    OrderStatus.REJECTED: "error",
    OrderStatus.REFUSED: "error",
    OrderStatus.CANCELLED: "muted",
    OrderStatus.EXPIRED: "muted",
}
_NARROW = 40
_SIDE_AND_LOTS = {Side.BUY: N_("B {lots}"), Side.SELL: N_("S {lots}")}
# The frame, the cursor, the side's letter, a share's code, a price, and the gaps between them.
_BESIDE_STATUS = 20
_SHORTEST_STATUS = 7
# The frame, the cursor, the side, the lots, the price, the status, and the gaps between them.
_BESIDE_SYMBOL = 35


class OrdersPane(TablePane[OrdersView, OrderRow]):
    """The order blotter."""

    NAME = "orders"
    TITLE = N_("Orders")
    GO_TO = Action("app.orders", "o go>o", N_("Go to the orders"))
    ACTIONS = (
        Action("orders.amend", "r", N_("Amend the order"), N_("amend"), trades=True),
        Action("orders.cancel", "x delete", N_("Cancel the order"), N_("cancel"), trades=True),
        Action("orders.cancel_all", "X", N_("Cancel all orders"), N_("cancel all"), trades=True),
        Action("orders.resolve", "u", N_("Settle an unknown order"), N_("settle"), trades=True),
        Action("orders.arm", "y", N_("Arm the held order again"), trades=True),
        Action("orders.arm_all", "Y", N_("Arm every held order again"), trades=True),
        Action("orders.details", "v", N_("Details of the order"), N_("details"), on_a_row=True),
        Action("orders.choose", "enter", N_("Choose the symbol"), on_a_row=True),
        Action("orders.open_only", "s", N_("Open orders only, or all"), N_("open only")),
        Action("orders.scope", "space", N_("All accounts, or the active one"), N_("accounts")),
    )

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._all_accounts = True
        self._open_only = False
        self._was_narrow = False

    def topic(self) -> Orders:
        return Orders(None if self._all_accounts else self.terminal.account)

    def rows(self) -> Sequence[OrderRow]:
        rows = self.view.rows if self.view else ()
        return [row for row in rows if not row.order.finished] if self._open_only else rows

    def identity(self, row: OrderRow) -> tuple[str, str]:
        return row.order.account, row.order.id

    def columns(self) -> Sequence[Column[OrderRow]]:
        column = Column[OrderRow]
        # An alarm names an unknown order by Tahta's id, so that is then worth more room.
        named = any(row.order.status is OrderStatus.UNKNOWN for row in self.rows())
        sliced = any(row.is_parent for row in self.rows())
        is_narrow = self.area.width < _NARROW
        if is_narrow != self._was_narrow:
            self._was_narrow = is_narrow
            self.grid.reset()
        return (
            column(N_("Id"), _id, 4 if named or sliced else 6, left=True),
            column(N_("Time"), _time, 8, left=True),
            column(N_("Account"), self._account, 5, left=True, optional=True),
            *(self._narrow_terms() if is_narrow else self._terms()),
            column(N_("Lasts"), _lasts, 7, left=True, optional=True),
            column(N_("Filled"), lambda row: cells.text(formatting.lots(row.order.filled)), 7),
            column(N_("Average"), _average, 5 if sliced else 11),
            column(N_("Progress"), algo_cells.progress, 7, left=True, optional=True),
            column(N_("vs arrival"), algo_cells.against_arrival, 6, optional=True),
            column(N_("vs VWAP"), algo_cells.against_vwap, 6, optional=True),
            column(N_("Broker's id"), _broker_id, 10, left=True),
            column(N_("Note"), _note, 9, True, 12, words=True, optional=True),
        )

    def _terms(self) -> Sequence[Column[OrderRow]]:
        column = Column[OrderRow]
        return (
            column(N_("Side"), _side, left=True),
            column(N_("Symbol"), self._symbol, left=True),
            column(
                N_("Lots"), lambda row: cells.text(formatting.lots(row.order.terms.quantity)), 2
            ),
            column(N_("Price"), _price, 3),
            column(N_("Status"), _status, 1, left=True),
        )

    def _symbol(self, row: OrderRow) -> Line:
        phase = None if row.order.finished else row.phase
        room = self.area.width - _BESIDE_SYMBOL
        return with_state_in(room, [(row.order.terms.symbol, "")], phase)

    def _narrow_terms(self) -> Sequence[Column[OrderRow]]:
        """The terms in a narrow pane, where the side and the status give way to the price."""
        column = Column[OrderRow]
        largest = max((row.order.terms.quantity for row in self.rows()), default=0)
        room = self.area.width - _BESIDE_STATUS - len(formatting.lots(largest))
        room = max(room, _SHORTEST_STATUS)
        return (
            column(N_("Lots"), _side_and_lots, left=True),
            column(N_("Symbol"), self._symbol, left=True),
            column(N_("Price"), _price, 3),
            column(N_("Status"), lambda row: _status_in(room, row), 1, left=True),
        )

    def heading(self) -> list[Line]:
        scope = None if self._all_accounts else f"· {self.terminal.account}"
        return [self.titled(_(self.TITLE)), cells.text(scope)]

    def summary(self) -> list[Line]:
        orders = [row.order for row in self.view.rows if not _is_slice(row)] if self.view else []
        unknown = sum(row.order.status is OrderStatus.UNKNOWN for row in self.rows())
        count = _("{count} open").format(count=sum(not order.finished for order in orders))
        return [
            cells.text(_("{count} UNKNOWN").format(count=unknown) * bool(unknown), "error bold"),
            *(algo_cells.figures(self.current) if self.current else ()),
            self._held_terms(),
            self._ids(),
            cells.text(count * bool(orders), "muted"),
            cells.text(_("finished ones hidden") * self._open_only, "warning"),
        ]

    def stale(self) -> Staleness | None:
        link = self._unreached_link()
        return Staleness.of(link.state) if link else None

    def stale_words(self, stale: Staleness) -> str:
        link = self._unreached_link()
        return f"{link.name} {stale}" if link else str(stale)

    def _unreached_link(self) -> Link | None:
        """Return a broker link that is not up, whose open orders may have changed unseen."""
        accounts = {row.order.account for row in self.rows() if not row.order.finished}
        for link in self.terminal.overview.links:
            if not link.is_feed and link.name in accounts and link.state is not LinkState.UP:
                return link
        return None

    def empty(self) -> str:
        nothing = _("No open orders.") if self._open_only else _("No orders today.")
        return self.terminal.accounts.why_empty(nothing) if self.view else ""

    def view_changed(self) -> None:
        """Keep the newest orders visible while the pane does not have the focus."""
        if not self.is_focused and self.rows():
            self.cursor = None
        super().view_changed()

    def intent(self, side: Side) -> Intent:
        if (row := self.current) is None:
            return super().intent(side)
        return Intent(row.order.terms.symbol, account=row.order.account)

    def do_choose(self) -> None:
        if self.current:
            self.terminal.choose_symbol(self.current.order.terms.symbol)

    def do_amend(self) -> None:
        if self.current:
            order_actions.amend(self.terminal, self.current)

    def do_cancel(self) -> None:
        if self.current:
            order_actions.cancel(self.terminal, self.current)

    def do_cancel_all(self) -> None:
        order_actions.cancel_all(self.terminal, self.topic().account)

    def do_arm(self) -> None:
        if self.current:
            order_actions.arm(self.terminal, self.current)

    def do_arm_all(self) -> None:
        order_actions.arm(self.terminal, None)

    def do_resolve(self) -> None:
        if self.current:
            order_actions.resolve(self.terminal, self.current)

    def do_details(self) -> None:
        if self.current:
            order_actions.show_details(self.terminal, self.current)

    def undo_point(self) -> Callable[[], None]:
        before = self._open_only
        return lambda: None if before == self._open_only else self.do_open_only()

    def do_open_only(self) -> None:
        self._open_only = not self._open_only
        if self.current is None:
            self.cursor = None
            self.view_changed()

    def do_scope(self) -> None:
        self._all_accounts = not self._all_accounts
        self.cursor = None
        self.grid.reset()
        self.rewatch()

    def _ids(self) -> Line:
        """Both ids of the order under the cursor, whichever columns fit."""
        if not self.is_focused or (row := self.current) is None:
            return []
        if row.is_parent:
            return []
        return [(f"{row.order.id} ", "bold"), *cells.labelled(_("broker"), _broker_id(row))]

    def _held_terms(self) -> Line:
        """What the held order under the cursor waits for, or else its lifetime."""
        if not self.is_focused or (row := self.current) is None:
            return []
        return cells.text(
            order_actions.waiting(row.order) or order_actions.lifetime(row.order), "warning"
        )

    def _account(self, row: OrderRow) -> Line:
        several = self._all_accounts and len(self.terminal.overview.accounts) > 1
        return cells.text(row.order.account if several else None, "muted")


def _is_slice(row: OrderRow) -> bool:
    return algo_cells.parent_of(row) is not None and not row.is_parent


def _id(row: OrderRow) -> Line:
    if _is_slice(row):
        return [("└", "muted"), (row.order.id, "")]
    return cells.text(row.order.id, "bold" if row.is_parent else "")


def _time(row: OrderRow) -> Line:
    return [(cells.clock(row.order.created), "muted")]


def _broker_id(row: OrderRow) -> Line:
    return [(row.order.broker_id or formatting.DASH, "muted")]


def _side(row: OrderRow) -> Line:
    side = row.order.terms.side
    return [
        (_(SIDE_NAMES[side]), cells.SIDE_STYLES[side] + ("" if row.order.finished else " bold"))
    ]


def _side_and_lots(row: OrderRow) -> Line:
    terms = row.order.terms
    words = _(_SIDE_AND_LOTS[terms.side]).format(lots=formatting.lots(terms.quantity))
    return [(words, style) for _name, style in _side(row)]


def _price(row: OrderRow) -> Line:
    terms = row.order.terms
    hold = row.order.hold
    if hold and row.order.status is OrderStatus.HELD:
        return [(formatting.price(hold.trigger, row.decimals), "warning")]
    if terms.price is None:
        return [(_(TYPE_NAMES[terms.type]), "")]
    return [(formatting.price(terms.price, row.decimals), "")]


def _average(row: OrderRow) -> Line:
    return [(formatting.average(row.order.average_price, row.decimals), "")]


def _status(row: OrderRow, *, short: bool = False) -> Line:
    if parents := algo_cells.status(row):
        return parents
    status = row.order.status
    hold = row.order.hold
    if hold and status is OrderStatus.HELD:
        if not hold.armed:
            return [(_("DISARMED"), "ink bold on_error")]
        if hold.suspended:
            return [(_("SUSPENDED"), "ink bold on_error")]
        if hold.passed_at and not hold.fired:
            return [(_("MISSED"), "ink bold on_error")]
        if hold.fired and hold.waiting_for:
            return [(_("WAITING"), "ink bold on_warning")]
        if short and hold.role is TriggerKind.STOP:
            return [(_("stop"), "warning")]
        return [(_(_HELD_AS[hold.role]), "warning")]
    return [(_(STATUS_NAMES[status]), _STATUS_STYLES.get(status, "warning"))]


def _status_in(room: int, row: OrderRow) -> Line:
    """Fit the status to the room. Cropping a held stop would cut the word that matters."""
    line = _status(row)
    return line if width_of(line) <= room else crop(_status(row, short=True), room)


def _lasts(row: OrderRow) -> Line:
    hold = row.order.hold
    if hold is None or row.order.status is not OrderStatus.HELD or hold.role is TriggerKind.FLATTEN:
        return []
    return [(hold.lifetime(), "" if hold.expires else "muted")]


def _note(row: OrderRow) -> Line:
    return cells.text(", ".join(order_actions.remarks(row)), "muted")
