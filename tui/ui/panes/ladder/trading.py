"""The ladder's orders. Armed, a key acts at once; otherwise it leads to a confirmation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from msgspec.structs import replace
from textual import events

from tui.api import commands
from tui.api.topics.ladder import LadderRow, OwnOrder
from tui.core.text import _
from tui.domain.orders.order import Side
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.reasons import Reason
from tui.domain.orders.request import OrderRequest
from tui.domain.reference.instruments import VIOP, trading_market
from tui.domain.status import Severity
from tui.system.clock import monotonic
from tui.ui.controllers import orders as order_actions
from tui.ui.controllers.trading import OneKeyCommand, PositionMove
from tui.ui.dialogs.message import ask_if_typed
from tui.ui.input.actions import Action
from tui.ui.input.keymap import Press
from tui.ui.panes.ladder import setup as setups
from tui.ui.panes.ladder.arming import Arming, Effect, LadderContext
from tui.ui.panes.ladder.book import BookPane
from tui.ui.panes.ladder.columns import ASKS, BIDS, MINE, has_own_columns, ladder_columns
from tui.ui.panes.ladder.requests import LadderRequests
from tui.ui.render.spans import Line, gap, join
from tui.ui.saved_state import LadderSetup
from tui.ui.widgets import cells
from tui.ui.widgets.border import label_room
from tui.ui.widgets.grid import Column

# A click counts only where the same price and column have lain under the pointer for this long.
STEADY = 0.3
IDLE = 5.0
_LEFT_BUTTON = 1
_RIGHT_BUTTON = 3
_SUMMARY_ROOM = 14
"""Cells for an auction's countdown, the cumulative size, or where the market has gone."""
_USUAL_LOTS = 1000


@dataclass
class _MovedOrder:
    """The order last moved and where to. The next move takes it on, even past other orders."""

    order: str
    price: Decimal
    arrived: bool = False


class LadderPane(BookPane):
    """The ladder with its order keys and mouse trading."""

    terminal: LadderContext

    def __init__(self, terminal: LadderContext, slot: str = "ladder") -> None:
        super().__init__(terminal, slot)
        self.arming = Arming(terminal, self)
        self._moved: _MovedOrder | None = None
        self._grabbed: tuple[LadderRow, str | None] | None = None
        self._shape: tuple[object, ...] = ()
        self._laid_out_for: tuple[bool, bool] | None = None
        self.shaped_at = 0.0
        self._pointed_at = 0.0

    @property
    def in_use(self) -> bool:
        return self.is_focused or self.arming.is_on

    def columns(self) -> Sequence[Column[LadderRow]]:
        armed = self.arming.is_on
        return ladder_columns(self.view, self.area.width, armed=armed) if self.view else ()

    @property
    def has_position(self) -> bool:
        return bool(self.view and self.view.position and self.view.position.quantity)

    def flag(self) -> Line:
        return cells.badge(_("ARMED"), "live") if self.arming.is_on else []

    def corner(self) -> Line:
        if not self._shows_setup:
            return super().corner()
        size = setups.describe_size(self.setup, self.lots_at_cursor(Side.BUY))
        modes = [] if self.setup_line() else setups.describe_modes(self.setup)
        return join([size, modes, super().corner()], gap(1))

    def setup_line(self) -> Line:
        """Return the modes, if in the border they would leave no room for its other label."""
        if not (self._shows_setup and (modes := setups.describe_modes(self.setup))):
            return []
        # Not the lots at the cursor, or the line would come and go as that moves.
        corner = join([setups.describe_size(self.setup, _USUAL_LOTS), modes], gap(1))
        return modes if label_room(self.area.width, corner) < _SUMMARY_ROOM else []

    @property
    def _shows_setup(self) -> bool:
        return self.in_use or self.slot != self.NAME or self.setup.group > 1

    def body(self, width: int, height: int) -> list[Line]:
        armed = self.arming.is_on
        use = armed, armed or bool(self.view and has_own_columns(self.view))
        if use != self._laid_out_for:
            # Otherwise a column that was once needed would keep its room for good.
            self._laid_out_for = use
            self.grid.reset()
        lines = super().body(width, height)
        rows = self.rows()
        spans = [self.grid.spans.get(title) for title in (MINE, BIDS, ASKS)]
        shape = (self.area, rows[0].price if rows else None, self.setup.group, *spans)
        if shape != self._shape:
            self._shape = shape
            self.shaped_at = monotonic()
        return lines

    def take(self, press: Press, action: Action | None) -> bool:
        self.arming.note_use()
        self.note_idleness()
        return False

    def note_idleness(self) -> None:
        """Follow the market once keys and mouse have been still for a while, and stop at either."""
        used_at = max(self.terminal.keyboard.latest.time, self._pointed_at)
        is_idle = self.in_use and monotonic() - used_at > IDLE
        if is_idle != self.is_idle:
            self.is_idle = is_idle
            self.rewatch()

    def step_back(self) -> bool:
        """Disarm, and do nothing more: a slow link can deliver an arrow key's start as Esc."""
        was_on = self.arming.is_on
        self.arming.disarm(None)
        return was_on

    def start_over(self) -> None:
        super().start_over()
        self._moved = None
        self._grabbed = None
        self.arming.disarm(_("the symbol or the account changed"))

    def view_changed(self) -> None:
        super().view_changed()
        if (moved := self._moved) is None:
            return
        rows = (row for row in self.rows() if row.price == moved.price)
        if any(own.id == moved.order for row in rows for own in row.mine):
            moved.arrived = True
        elif moved.arrived:
            # It has trailed, or was amended elsewhere, and is no longer what the cursor is on.
            self._moved = None

    def move(self, places: int) -> None:
        self._moved = None
        super().move(places)

    def trade(self, side: Side) -> bool:
        """Send an order at the cursor if armed, and return whether the ladder took the key."""
        if self.arming.is_on:
            self._order(lambda requests: requests.entry(side, self._cursor_price()))
        return self.arming.is_on

    def do_arm(self) -> None:
        self._moved = None
        self.arming.toggle()

    def do_join_bid(self) -> None:
        self._order(lambda requests: requests.joining(Side.BUY))

    def do_join_ask(self) -> None:
        self._order(lambda requests: requests.joining(Side.SELL))

    def do_buy_ask(self) -> None:
        self._order(lambda requests: requests.taking(Side.BUY))

    def do_sell_bid(self) -> None:
        self._order(lambda requests: requests.taking(Side.SELL))

    def do_close_half(self) -> None:
        self._move_position(LadderRequests.close_half)

    def do_reverse(self) -> None:
        self._move_position(LadderRequests.reverse)

    def do_break_even(self) -> None:
        self._move_position(LadderRequests.break_even)

    def do_stop(self) -> None:
        self._order(lambda requests: requests.stop(self._cursor_price()))

    def do_trail(self) -> None:
        self._order(LadderRequests.trailing)

    def do_target(self) -> None:
        self._order(lambda requests: requests.target(self._cursor_price()))

    def do_move_up(self) -> None:
        self._nudge(1)

    def do_move_down(self) -> None:
        self._nudge(-1)

    def do_cancel_level(self) -> None:
        orders = {order.id for order in self.current.mine} if self.current else set()
        if not orders:
            self.terminal.say(_("You have no order at this price."))
            return
        cancels = [commands.Cancel(one, self.terminal.account) for one in sorted(orders)]
        self._cancel(_("Cancel your {symbol} orders at this price?"), *cancels)

    def do_cancel_buys(self) -> None:
        self._cancel(
            _("Cancel every buy order in {symbol}, stops too?"), self._mass_cancel(Side.BUY)
        )

    def do_cancel_sells(self) -> None:
        self._cancel(
            _("Cancel every sell order in {symbol}, stops too?"), self._mass_cancel(Side.SELL)
        )

    def do_cancel_all(self) -> None:
        self._cancel(_("Cancel every order in {symbol}, stops too?"), self._mass_cancel(None))

    def do_flatten(self) -> None:
        terminal = self.terminal
        if self.symbol and not self.arming.is_on:
            order_actions.flatten(terminal, self.symbol, terminal.account)
        elif self.symbol:
            self._at_once(commands.Flatten(self.symbol, terminal.account), Effect.ORDER)

    def do_next_size(self) -> None:
        self.keep(replace(self.setup, chosen=(self.setup.chosen + 1) % len(self.setup.sizes)))

    def do_previous_size(self) -> None:
        self.keep(replace(self.setup, chosen=(self.setup.chosen - 1) % len(self.setup.sizes)))

    def do_bracket(self) -> None:
        self.keep(replace(self.setup, bracket=not self.setup.bracket))

    def do_short(self) -> None:
        if self.symbol and trading_market(self.symbol) == VIOP:
            self.terminal.say(_("A contract needs no setting: any sale can open a short position."))
        else:
            self.keep(replace(self.setup, short=not self.setup.short))

    def do_group(self) -> None:
        self.keep(setups.regrouped(self.setup))
        self.do_recentre()

    def do_setup(self) -> None:
        if self.symbol:
            setups.edit(self.terminal, self.symbol, self.setup, self.keep)

    def on_mouse_move(self) -> None:
        self._pointed_at = monotonic()
        self.note_idleness()

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self.on_mouse_move()
        row = self._row_at(event.y)
        columns = (title for title, span in self.grid.spans.items() if event.x - 2 in span)
        self._grabbed = (row, next(columns, None)) if row else None

    def on_mouse_up(self, event: events.MouseUp) -> None:
        grabbed = self._grabbed
        self._grabbed = None
        row = self._row_at(event.y)
        terminal = self.terminal
        if not (grabbed and row) or terminal.dialogs.top or terminal.command_line.is_open:
            return
        start, column = grabbed
        act = terminal.keyboard.click(f"{self.slot} {event.button} {column}", event.time)
        if not (act and self.arming.is_on):
            return
        self.arming.note_use()
        if event.time - self.shaped_at < STEADY:
            terminal.say(_("Ignored: the ladder had just moved."), Severity.WARNING)
            return
        self.cursor = row.price
        if start.price != row.price:
            if column == MINE and (order := _newest(start)):
                self._move(order.id, row.price)
        elif event.button == _RIGHT_BUTTON:
            self.do_cancel_level()
        elif event.button == _LEFT_BUTTON and column in (BIDS, ASKS):
            self.trade(Side.BUY if column == BIDS else Side.SELL)

    def _row_at(self, y: int) -> LadderRow | None:
        return self.rows()[y - 2] if 2 <= y < len(self.rows()) + 2 else None

    def _cursor_price(self) -> Decimal:
        if self.is_moving or not self.rows():
            raise RefusalError(Reason("no_cursor_price", "The cursor is on no price yet."))
        if (row := self.current) is None:
            reason = Reason(
                "cursor_out_of_sight", "The cursor is out of sight. Move it, or centre the ladder."
            )
            raise RefusalError(reason)
        return row.price

    def _order(self, build: Callable[[LadderRequests], OrderRequest]) -> None:
        terminal = self.terminal
        if self.view is None:
            return
        try:
            request = build(LadderRequests(self.view, self.setup))
        except RefusalError as error:
            terminal.say(str(error), Severity.WARNING)
            return
        if self.arming.is_on:
            self._at_once(commands.Send(request, terminal.account), Effect.ORDER)
        else:
            terminal.trading.preview(commands.PreviewOrder(request, terminal.account))

    def _move_position(self, build: Callable[[LadderRequests, str | None], PositionMove]) -> None:
        terminal = self.terminal
        if self.view is None or not self.arming.is_on:
            text = _("This works only on an armed ladder. Press {key} to arm it.")
            terminal.say(text.format(key=terminal.keymap.label("ladder.arm")), Severity.WARNING)
            return
        try:
            command = build(LadderRequests(self.view, self.setup), terminal.account)
        except RefusalError as error:
            terminal.say(str(error), Severity.WARNING)
        else:
            self._at_once(command, Effect.ORDER)

    def _nudge(self, way: int) -> None:
        """Move the order and the cursor by a tick, or by a row when ticks are grouped."""
        if self.view is None or self.is_moving or (row := self.current) is None:
            return
        if (order := self._order_to_move(row)) is None:
            self.terminal.say(_("You have no order at this price."))
            return
        prices = [one.price for one in self.rows()]
        if not 0 <= (place := prices.index(row.price) - way) < len(prices):
            self.terminal.say(_("That price is out of sight. Scroll first."), Severity.WARNING)
            return
        on_a_tick = next(
            (one.away.get(way) for one in self.view.steps if one.price == row.price), None
        )
        price = on_a_tick if self.view.group == 1 and on_a_tick else prices[place]
        self._move(order, price)

    def _order_to_move(self, row: LadderRow) -> str | None:
        in_sight = {own.id for one in self.rows() for own in one.mine}
        if (moved := self._moved) and moved.price == row.price and moved.order in in_sight:
            return moved.order
        return newest.id if (newest := _newest(row)) else None

    def _move(self, order: str, price: Decimal) -> None:
        terminal = self.terminal
        if not self.arming.is_on:
            self.cursor = price
            terminal.trading.preview(commands.PreviewAmend(order, price, None, terminal.account))
        elif self._at_once(commands.Move(order, price, terminal.account), Effect.MOVE):
            self.cursor = price
            self._moved = _MovedOrder(order, price)

    def _at_once(self, command: OneKeyCommand, effect: Effect) -> bool:
        return self.arming.send(partial(self.terminal.trading.at_once, command), effect)

    def _mass_cancel(self, side: Side | None) -> commands.CancelAll:
        return commands.CancelAll(self.terminal.account, self.symbol, side)

    def _cancel(self, question: str, *cancels: commands.Command) -> None:
        terminal = self.terminal
        if self.symbol is None:
            return
        send = partial(_send_each, terminal, cancels)
        if self.arming.is_on:
            self.arming.send(send, Effect.CANCEL)
        else:
            text = question.format(symbol=self.symbol)
            ask_if_typed(terminal, _("Cancel"), text, _("cancel them"), send)

    def keep(self, setup: LadderSetup) -> None:
        """Save the symbol's setup, and apply it to every ladder."""
        if self.symbol:
            self.terminal.ui_state.set_up(self.symbol, setup)
            for ladder in self.terminal.panes.of_type(LadderPane):
                ladder.rewatch()


def _send_each(terminal: LadderContext, cancels: tuple[commands.Command, ...]) -> None:
    for cancel in cancels:
        terminal.send(cancel)


def _newest(row: LadderRow) -> OwnOrder | None:
    return row.mine[-1] if row.mine else None
