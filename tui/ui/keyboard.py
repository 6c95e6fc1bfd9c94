"""Where each key goes.

Keys are routed here, in the order they came, and not through Textual's focus: focus moves a few
messages late, and the rest of a quickly typed `:sell …` would reach a pane as commands.
"""

import asyncio
from time import monotonic
from typing import TYPE_CHECKING

from tui.domain.reports import Severity
from tui.domain.text import _
from tui.ui.keymap import Press

if TYPE_CHECKING:
    from tui.ui.app import TahtaApp

LONGEST_GAP = 1.0
_BEAT = 0.1
# Keys typed into a stalled link arrive just after it clears.
_STRAGGLERS = 0.25
_BARE_MODIFIERS = ("_shift", "_control", "_alt", "_super", "_meta", "_hyper", "_lock")


class Keyboard:
    def __init__(self, terminal: "TahtaApp") -> None:
        self._terminal = terminal
        self._last_beat: float | None = None
        self._discard_until = 0.0
        self.last_press = 0.0

    def start(self) -> None:
        self._terminal.spawn(self._keep_time())

    async def _keep_time(self) -> None:
        while True:
            self._last_beat = monotonic()
            await asyncio.sleep(_BEAT)
            self._notice_gap()
            self._terminal.tick()

    def press(self, press: Press) -> None:
        if press.key.endswith(_BARE_MODIFIERS):
            return
        terminal = self._terminal
        self._notice_gap()
        since_last, self.last_press = press.time - self.last_press, press.time
        action = terminal.keymap.action(terminal.panes.focused.NAME, press.key)
        if action is not None and action.while_typing:
            terminal.perform(action)
        elif press.time < self._discard_until:
            self._say_discarded()
        elif (dialog := terminal.dialogs.top) is not None:
            if action is not None and dialog.gives_way(action):
                dialog.close()
                terminal.perform(action)
            else:
                terminal.dialogs.press(press, since_last)
        elif terminal.command_line.is_open:
            if not terminal.command_line.press(press) and action and action.scope == "app":
                terminal.perform(action)
        elif press.key == "ctrl+c" and action is None:
            terminal.say(_("Press {key} to quit.").format(key=terminal.keymap.label("app.quit")))
        elif not terminal.panes.focused.take(press, action) and action is not None:
            terminal.perform(action, typed=press.text is not None)
        terminal.redraw()

    def paste(self, text: str, time: float) -> None:
        """Pasted text goes into a field or nowhere: it is never keys."""
        terminal = self._terminal
        self._notice_gap()
        if time < self._discard_until:
            self._say_discarded()
        elif terminal.dialogs.top is not None:
            terminal.dialogs.top.paste(text)
        elif terminal.command_line.is_open:
            terminal.command_line.paste(text)
        else:
            terminal.panes.focused.paste(text)
        terminal.redraw()

    def _notice_gap(self) -> None:
        now = monotonic()
        if self._last_beat is None or now - self._last_beat <= LONGEST_GAP:
            return
        self._last_beat = now
        self._discard_until = now + _STRAGGLERS
        if self._terminal.dialogs.close_confirmations():
            message = _("The screen stalled, so the confirmation was closed. Nothing was sent.")
            self._terminal.say(message, Severity.WARNING)

    def _say_discarded(self) -> None:
        message = _("The screen stalled; keys typed meanwhile were ignored.")
        self._terminal.say(message, Severity.WARNING)
