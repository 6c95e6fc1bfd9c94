"""Carrying out an action that was named, by its word or in the palette, and not by its key."""

from functools import partial
from typing import Protocol

from tui.core.text import _
from tui.ui.controllers.trading import TradingContext
from tui.ui.dialogs.message import Question
from tui.ui.input.actions import Action
from tui.ui.workspace import Workspace

# These name what they act on in their own question, so they need no cursor.
_FROM_ANY_PANE = ("ladder.flatten", "orders.cancel_all")


class WordContext(TradingContext, Protocol):
    """What a named action needs of the app."""

    @property
    def panes(self) -> Workspace: ...

    def perform(self, action: Action, *, typed: bool = False) -> None: ...


def perform_disarmed(terminal: WordContext, action: Action) -> None:
    """Perform an action, disarming first if it trades: Enter may have met the wrong one."""
    if action.trades and action.id != "ladder.arm":
        for ladder in terminal.panes.ladders:
            ladder.arming.disarm(None)
    terminal.perform(action, typed=True)


def perform_word(terminal: WordContext, action: Action) -> None:
    """Perform the action of a typed word, but never on a row that is out of sight."""
    if terminal.dialogs.top is not None or terminal.command_line.is_open:
        # The user has gone on to something else while the word was looked up.
        return
    focused = terminal.panes.focused.NAME
    needs_row = action.on_a_row or action.trades or action.scope == "ticket"
    is_elsewhere = action.scope not in ("app", "table", focused)
    if action.scope == "table" and "table" not in terminal.keymap.scopes_of(focused):
        terminal.say(_("This pane has no rows."))
    elif action.never_typed:
        # A paste can type a word and its Enter, but cannot answer a question.
        agree = partial(perform_disarmed, terminal, action)
        title = _(terminal.panes.specs[action.scope].TITLE)
        terminal.dialogs.open(Question(terminal, title, f"{_(action.title)}?", _("yes"), agree))
    elif is_elsewhere and needs_row and action.id not in _FROM_ANY_PANE:
        terminal.panes.focus(action.scope)
        terminal.say(_("That acts in this pane. Check the cursor, and enter the word again."))
    else:
        perform_disarmed(terminal, action)


def start_basket(terminal: TradingContext, file: str = "", *, weights: bool) -> None:
    """Begin a basket or a rebalance, whose code is not loaded until now."""
    from tui.ui.controllers.baskets import BasketFlow

    BasketFlow(terminal, weights=weights).start(file)
