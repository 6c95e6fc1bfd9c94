"""The base class of panes."""

from collections.abc import Callable
from datetime import date
from typing import ClassVar, Generic, Protocol

from msgspec import Struct
from textual import events
from textual.reactive import reactive

from tui.api.base import Topic, V
from tui.core.text import _
from tui.domain.orders.order import Side, TradeType
from tui.domain.status import Staleness
from tui.ui.controllers.trading import TradingContext
from tui.ui.input.actions import Action
from tui.ui.input.keymap import Press
from tui.ui.panes.specs.base import PaneSpec
from tui.ui.render.canvas import Canvas, Surface
from tui.ui.render.spans import Line, gap, join, key_hint, leading, width_of, wrap
from tui.ui.subscription import Subscription
from tui.ui.widgets import broker_prices, cells, end_of_day
from tui.ui.widgets.border import frame, label_room


class Intent(Struct, frozen=True):
    """What the cursor is on, for the ticket to start from."""

    symbol: str | None
    price: str | None = None
    lots: int | None = None
    account: str | None = None
    dealing: TradeType = TradeType.NORMAL


class PaneContext(TradingContext, Surface, Protocol):
    """What a pane needs of the app."""

    def unless_typing(self, work: Callable[[], None]) -> None:
        """Make a change that cannot be undone, unless its key turns out to be part of a code."""


class Pane(Canvas, PaneSpec, Generic[V]):
    """A framed canvas that shows the latest view of one topic, and says when that is stale.

    A subclass gives `topic` and `body`, and overrides the other hooks as it needs.
    """

    terminal: PaneContext
    FILLS_SCREEN: ClassVar[bool] = False
    """Whether it takes the whole screen while it has the focus, as does a chart opened from it."""
    MIN_HEIGHT: ClassVar[int] = 0
    """While the pane has the focus, it takes the whole screen if its slot is lower than this."""

    view: reactive[V | None] = reactive(None, repaint=False, init=False, always_update=True)

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self.slot = self.NAME
        """The pane's name in a layout, which is `NAME` except for a pinned ladder."""
        self.tabs: tuple[str, ...] = ()
        self.subscription = Subscription[V](terminal, self._take_view)

    def topic(self) -> Topic[V] | None:
        """Return the topic to watch now, or None for none."""
        raise NotImplementedError

    def body(self, width: int, height: int) -> list[Line]:
        """Return the lines inside the frame."""
        raise NotImplementedError

    def heading(self) -> list[Line]:
        """Return the top edge's label, in parts. The last ones are dropped when there is no
        room.
        """
        return [self.titled(_(self.TITLE))]

    def summary(self) -> list[Line]:
        """Return the bottom edge's label, in parts, as for `heading`."""
        return []

    def corner(self) -> Line:
        """Return the label at the right of the bottom edge."""
        return []

    def stale(self) -> Staleness | None:
        """Return why the view is not live, or None if it is."""
        return None

    def stale_words(self, stale: Staleness) -> str:
        return str(stale)

    def price_days(self) -> set[date]:
        """Return the days of the end-of-day prices in sight, where they may not be the shares'."""
        return end_of_day.days_in(self.view)

    def intent(self, side: Side) -> Intent:
        """Return what an order from this pane would start with."""
        return Intent(self.terminal.symbol)

    def take(self, press: Press, action: Action | None) -> bool:
        """Return whether the pane used the key as text."""
        return False

    def paste(self, text: str) -> None:
        pass

    def step_field(self, places: int) -> bool:
        """Move between the pane's fields, and return whether Tab stayed inside it."""
        return False

    def step_back(self) -> bool:
        """Handle Esc, and return whether the pane used it."""
        return False

    def trade(self, side: Side) -> bool:
        """Handle the buy or sell key, and return whether the pane took it in place of the
        ticket.
        """
        return False

    def flag(self) -> Line:
        """Return a badge for the top edge. With one, the frame takes the live colour."""
        return []

    def undo_point(self) -> Callable[[], None]:
        """Return a function that puts back what a letter key may change, outside `ui_state`.

        It is called if that letter turns out to be part of a typed code."""
        return lambda: None

    def symbol_changed(self) -> None:
        pass

    def focus_changed(self) -> None:
        pass

    def view_changed(self) -> None:
        pass

    def clicked(self, y: int, times: int) -> None:
        pass

    @property
    def is_focused(self) -> bool:
        """Whether the pane has the focus."""
        return self.terminal.panes.focused is self

    @property
    def is_end_of_day(self) -> bool:
        """Whether the pane shows bulletins, which are labelled with their day, not dimmed."""
        return self.stale() is Staleness.END_OF_DAY

    @property
    def is_dated(self) -> bool:
        """Whether its prices are bulletins' or a broker's, which give their age and stay bright."""
        return self.stale() in (Staleness.END_OF_DAY, Staleness.BROKER)

    def rewatch(self, *, anew: bool = False) -> None:
        """Subscribe to `topic`. A hidden pane watches nothing, and keeps no view for keys to act
        on.
        """
        topic = self.topic() if self.area else None
        self.subscription.follow(topic, anew=anew)
        if topic is None and self.view is not None:
            self.view = None
        self.redraw()

    def redraw(self) -> None:
        if self.area or self.lines:
            super().redraw()

    def watch_view(self) -> None:
        self.view_changed()
        self.redraw()

    def titled(self, title: str) -> Line:
        key = self.terminal.keymap.border_label(f"app.{self.NAME}")
        style = "accent bold" if self.is_focused else "bold"
        return join([cells.text(key, "muted"), [(title, style)]], gap(1))

    def notice(self, text: str, width: int, height: int) -> list[Line]:
        """Centre a text in an otherwise empty pane."""
        lines = wrap(text, width - 2, "muted")
        above: list[Line] = [[] for _row in range((height - len(lines)) // 2)]
        return above + [[gap((width - width_of(line)) // 2), *line] for line in lines]

    def dimmed_if_stale(self, lines: list[Line]) -> list[Line]:
        is_stale = (self.stale() and not self.is_end_of_day) or self.subscription.lost
        return [cells.dimmed(line) for line in lines] if is_stale else lines

    def no_symbol(self) -> str:
        keymap = self.terminal.keymap
        return _("Press {find} to find a symbol, or {line} and its code.").format(
            find=keymap.label("app.find"), line=keymap.label("app.command")
        )

    def no_book(self, symbol: str, *, has_depth: bool) -> str:
        """Return why there is no order book to show."""
        if not has_depth:
            message = _("{symbol} has no order book. Press {key} for its figures.")
        elif not any(link.is_feed for link in self.terminal.overview.links):
            message = _("There is no feed, so no book for {symbol}. Orders still work.")
        else:
            message = _("No price is known for {symbol} yet.")
        return message.format(symbol=symbol, key=self.terminal.keymap.label("app.facts"))

    def draw(self) -> list[Line]:
        if not self.area:
            return []
        width, height = self.area.size
        body = self.body(max(width - 2, 0), max(height - 2, 0))
        if self.terminal.panes.awaits_bulletins(self.slot):
            body = self.notice(_("Waiting for the bulletins…"), width - 2, height - 2)
        heading = self.heading()
        right = self._top_right(label_room(width, heading[0]))
        title = leading(heading, label_room(width, right), gap(1)) or heading[0]
        corner = self.corner()
        summary = leading(self.summary(), label_room(width, corner))
        style = "live" if self.flag() else "accent" if self.is_focused else "border"
        return frame(body, width, height, (title, right), (summary, corner), style, self.is_focused)

    def on_click(self, event: events.Click) -> None:
        if self.terminal.dialogs.top is None and not self.terminal.command_line.is_open:
            self.terminal.panes.focus(self.slot)
            self.clicked(event.y - 1, event.chain)
            self.redraw()

    def _top_right(self, room: int) -> Line:
        lost = self.subscription.lost or self.terminal.engine_lost
        if self.is_end_of_day and not lost and (day := self.terminal.overview.end_of_day):
            label = end_of_day.label(self.price_days() or {day}, room)
            return join([self._hints(room - width_of(label) - 2), label])
        if self.stale() is Staleness.BROKER and not lost:
            label = broker_prices.label(room)
            return join([self._hints(room - width_of(label) - 2), label])
        if stale := Staleness.ENGINE_LOST if lost else self.stale():
            reason = str(stale) if lost else self.stale_words(stale)
            full = cells.badge(_("STALE: {reason}").format(reason=reason), "warning")
            if stale is Staleness.CATCHING_UP:
                full = cells.badge(_("CATCHING UP"), "warning")
                full = full if width_of(full) <= room else [(_("CATCHING UP"), "warning bold")]
            return full if width_of(full) <= room else cells.badge(_("STALE"), "warning")
        return self.flag() or self._hints(room)

    def _hints(self, room: int) -> Line:
        if self.terminal.panes.zoomed:
            return key_hint(self.terminal.keymap.label("app.zoom"), _("unzoom"))
        panes = self.terminal.panes.specs
        keymap = self.terminal.keymap
        titles = {name: _(panes[name].TAB or panes[name].TITLE) for name in self.tabs}
        tabs = [
            key_hint(keymap.border_label(f"app.{name}"), title) for name, title in titles.items()
        ]
        return leading(tabs, room)

    def _take_view(self, view: V) -> None:
        self.view = view
