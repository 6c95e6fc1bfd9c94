"""The demo's hints, which lead to a first trade."""

from enum import Enum, auto
from typing import Protocol

from tui.core.text import N_, _
from tui.ui.context import Context
from tui.ui.input.words import english_word
from tui.ui.options import TerminalOptions
from tui.ui.render.canvas import Canvas, Surface
from tui.ui.render.spans import Line, gap, key_hint, spread, under
from tui.ui.widgets import cells
from tui.ui.workspace import Workspace


class Step(Enum):
    """How far the user has come."""

    GO_TO_LADDER = auto()
    ARM = auto()
    BUY = auto()
    CLOSE = auto()
    DONE = auto()


_HINTS = {
    Step.GO_TO_LADDER: ("app.ladder", N_("The money here is not real. {key} goes to the ladder.")),
    Step.ARM: ("ladder.arm", N_("{key} arms the ladder: one key then sends an order.")),
    Step.BUY: ("ladder.buy_ask", N_("{key} buys at the best ask. Try it.")),
    Step.CLOSE: ("ladder.flatten", N_("You have a position. {key} closes it.")),
    Step.DONE: ("app.help", N_("That was your first trade. {key} lists the other keys.")),
}
_IN_TICKET = ("ticket.preview", N_("Type the lots. {key} shows the order before it is sent."))


class HintContext(Context, Surface, Protocol):
    """What the hint bar needs of the app."""

    options: TerminalOptions

    @property
    def panes(self) -> Workspace: ...

    def arrange(self) -> None: ...


class HintBar(Canvas):
    """One line that says what to press next. It follows the ladder's state, not the keys."""

    terminal: HintContext

    def __init__(self, terminal: HintContext) -> None:
        super().__init__(terminal)
        self.is_on = terminal.options.hints
        self._step = Step.GO_TO_LADDER
        self._held: tuple[str | None, str | None] | None = None
        """The account and symbol of the position that is to be closed."""

    def toggle(self) -> None:
        if not self.terminal.options.hints:
            self.terminal.say(_("The hints are part of the demo: tahta demo"))
            return
        self.is_on = not self.is_on
        self._step = Step.GO_TO_LADDER
        self._held = None
        self.terminal.arrange()

    def follow(self) -> None:
        """Redraw if a fill has brought the next step."""
        if self.is_on and self._next_step() is not self._step:
            self.redraw()

    def draw(self) -> list[Line]:
        if not self.is_on:
            return []
        self._step = self._next_step()
        in_ticket = self.terminal.panes.focused.NAME == "ticket"
        action, text = _IN_TICKET if in_ticket else _HINTS[self._step]
        before, _key, after = _(text).partition("{key}")
        count = cells.badge(f"{self._step.value}/{len(Step)}", "accent")
        hint = [*count, (f" {before}", ""), (self._key(action), "accent bold"), (after, "")]
        # While there is an alarm, the key dismisses that instead.
        key = "" if self.terminal.overview.alarms else self._key("app.dismiss")
        hide = [*key_hint(key, _("hide")), gap(1)]
        return [under(spread(hint, hide, self.area.width), "on_surface")]

    def _next_step(self) -> Step:
        ladder = self.terminal.panes.ladders[0]
        here = self.terminal.account, ladder.symbol
        view = ladder.view
        if self._step is Step.DONE:
            return Step.DONE
        if ladder.has_position:
            self._held = here
        elif view and self._held == here:
            return Step.DONE
        else:
            self._held = self._held if self._held == here else None
        if not ladder.is_focused:
            return Step.GO_TO_LADDER
        return Step.CLOSE if self._held else Step.BUY if ladder.arming.is_on else Step.ARM

    def _key(self, action: str) -> str:
        """The action's key or, if it has none, its word on the `:` line."""
        keymap = self.terminal.keymap
        return keymap.label(action) or f":{english_word(keymap.by_id[action])}"
