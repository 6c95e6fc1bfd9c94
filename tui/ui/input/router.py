"""The key router, which decides where each key goes and whether it can be trusted.

Keys are routed here, in the order they came, and not through Textual's focus. Focus moves a few
messages late, so the rest of a quickly typed `:sell …` would reach a pane as commands.

The router also protects against stalls. A trader at a frozen screen keeps pressing keys, and they
all arrive when it recovers, aimed at prices that are gone. A stall of this process shows as a gap
in the router's own heartbeat, and a stall of the link as a late reply to the latency probe. Either
disarms the ladders, closes confirmations, and briefly discards keys.
"""

import asyncio
from typing import Protocol

from tui.core.text import _
from tui.domain.status import Severity
from tui.system.clock import monotonic
from tui.ui.dialogs.stack import DialogStack
from tui.ui.input.actions import Action
from tui.ui.input.keymap import Press
from tui.ui.input.typing_guard import GuardContext, TypingGuard
from tui.ui.options import TerminalOptions

MAX_GAP = 1.0
"""Seconds for which the process or the link may lag before that counts as a stall."""
MAX_SILENCE = 30.0
"""Seconds without a key before disarming, where a multiplexer hides the link's state.

The next key may then have been typed at a frozen screen.
"""
_HEARTBEAT = 0.2
# Keys typed into a stalled link arrive just after it clears.
_DISCARD_AFTER_GAP = 0.25
_DISCARD_AFTER_LINK_STALL = 0.5
_MAX_FRAGMENT_GAP = 1.0
_BARE_MODIFIERS = ("_shift", "_control", "_alt", "_super", "_meta", "_hyper", "_lock")


class KeyRouterContext(GuardContext, Protocol):
    """What the key router needs of the app."""

    dialogs: DialogStack
    options: TerminalOptions

    def perform(self, action: Action, *, typed: bool = False) -> None: ...
    def tick(self) -> None: ...


class KeyRouter:
    """Routes keys, clicks and pastes, and discards those made during a stall."""

    def __init__(self, terminal: KeyRouterContext) -> None:
        self._terminal = terminal
        self._last_heartbeat: float | None = None
        self._discard_until = 0.0
        self._stalled = False
        self._in_sequence = False
        self.last_press = 0.0
        self.latest = self.previous = Press("", 0.0)
        """The last two inputs, whether keys or clicks."""
        self.guard = TypingGuard(terminal)

    def start(self) -> None:
        self._terminal.spawn(self._run_heartbeat())

    async def _run_heartbeat(self) -> None:
        while True:
            self._last_heartbeat = monotonic()
            await asyncio.sleep(_HEARTBEAT)
            self._check_for_stall()
            self._check_for_idleness()
            self._terminal.tick()

    def press(self, press: Press) -> None:
        """Give a key to the first that claims it.

        Actions that work while typing, such as the kill switch, come first, so that no stall or
        dialog can swallow them. Untrustworthy keys are dropped next. Then come the typing guard,
        the top dialog, the `:` line, the focused pane, and last the key's own action.
        """
        if press.key.endswith(_BARE_MODIFIERS):
            return
        terminal = self._terminal
        self._record(press)
        since_last = press.time - self.last_press
        self.last_press = press.time
        action = terminal.keymap.action(terminal.panes.focused.NAME, press.key)
        is_fragment = self._is_escape_fragment(press)
        usual = terminal.keymap.as_usual(press)
        if action is not None and action.while_typing:
            self.guard.withdraw()
            terminal.perform(action)
        elif is_fragment:
            return
        elif press.time < self._discard_until:
            self._say_discarded()
        elif self.guard.takes(press, action, press.time - self.previous.time):
            pass
        elif (dialog := terminal.dialogs.top) is not None:
            if action is not None and dialog.gives_way(action):
                dialog.close()
                terminal.perform(action)
            else:
                terminal.dialogs.press(usual, since_last, again=press.key == self.previous.key)
        elif terminal.command_line.is_open:
            if not terminal.command_line.press(usual) and action and action.scope == "app":
                terminal.perform(action)
        elif press.key == "ctrl+c" and action is None:
            terminal.say(_("Press {key} to quit.").format(key=terminal.keymap.label("app.quit")))
        elif not terminal.panes.focused.take(usual, action):
            action = action or terminal.keymap.without_shift(press.key)
            if action is not None:
                terminal.perform(action, typed=press.text is not None)
        terminal.redraw()

    def _is_escape_fragment(self, press: Press) -> bool:
        """Return whether the key is part of an escape sequence that was broken up.

        A console or a multiplexer in between may pass one on as separate keys.
        """
        is_soon = press.time - self.previous.time < _MAX_FRAGMENT_GAP
        if press.key in ("[", "O") and self.previous.key == "escape" and is_soon:
            self._in_sequence = True
            return True
        was_inside = self._in_sequence and is_soon and len(press.key) == 1
        self._in_sequence = was_inside and press.key in "0123456789;<"
        return was_inside

    def click(self, target: str, time: float) -> bool:
        """Record a click, and return whether it may act."""
        self._record(Press(target, time, is_click=True))
        self.guard.end_word()
        self.guard.release()
        if time < self._discard_until:
            self._say_discarded()
        return time >= self._discard_until

    def expect_stragglers(self) -> None:
        """Note that the link has stalled, so that what it delivers next was typed blind."""
        self._stalled = True
        self._close_confirmations()

    def link_is_behind(self, seconds: float) -> None:
        if seconds > MAX_GAP:
            self.expect_stragglers()

    def link_cleared(self) -> None:
        """End a stall of the link, and start discarding the keys that queued up in it."""
        if self._stalled:
            self._stalled = False
            self._discard_until = monotonic() + _DISCARD_AFTER_LINK_STALL

    def _record(self, press: Press) -> None:
        self.previous = self.latest
        self.latest = press
        self._check_for_stall()
        for ladder in self._terminal.panes.ladders:
            ladder.arming.check()
        self.link_cleared()

    def paste(self, text: str, time: float) -> None:
        """Put pasted text into a field, or drop it. A paste is never read as keys."""
        terminal = self._terminal
        self._check_for_stall()
        self.guard.withdraw()
        if time < self._discard_until:
            self._say_discarded()
        elif terminal.dialogs.top is not None:
            terminal.dialogs.top.paste(text)
        elif terminal.command_line.is_open:
            terminal.command_line.paste(text)
        else:
            terminal.panes.focused.paste(text)
        terminal.redraw()

    def _check_for_stall(self) -> None:
        now = monotonic()
        if self._last_heartbeat is None or now - self._last_heartbeat <= MAX_GAP:
            return
        self._last_heartbeat = now
        self._discard_until = now + _DISCARD_AFTER_GAP
        for ladder in self._terminal.panes.ladders:
            ladder.arming.disarm(_("the screen stalled"))
        self._close_confirmations()

    def _check_for_idleness(self) -> None:
        terminal = self._terminal
        if not terminal.options.link_is_hidden or monotonic() - self.latest.time < MAX_SILENCE:
            return
        for ladder in terminal.panes.ladders:
            ladder.arming.disarm(_("it was left idle"))
        if terminal.dialogs.close_confirmations():
            terminal.say(_("The confirmation was left idle, so it was closed."), Severity.WARNING)

    def _close_confirmations(self) -> None:
        if self._terminal.dialogs.close_confirmations():
            message = _("The screen stalled, so the confirmation was closed. Nothing was sent.")
            self._terminal.say(message, Severity.WARNING)

    def _say_discarded(self) -> None:
        message = _("The screen stalled; keys typed meanwhile were ignored.")
        self._terminal.say(message, Severity.WARNING)
