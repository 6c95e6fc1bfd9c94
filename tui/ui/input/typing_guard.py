"""Tell a typed word, such as a symbol, from keys that are meant to trade.

A word's first letter looks like any other key. So what a letter would send is held until the
keyboard has been quiet, and is withdrawn if the word goes on. The word then moves to the `:` line.

In the standard keymap a word is recognised with no ladder armed too: by a letter that is no
command, or by how the known codes begin. What its first letters did is then undone.
"""

import asyncio
from collections.abc import Callable
from typing import Protocol

from tui.core.text import _
from tui.domain.status import Severity
from tui.system.clock import monotonic
from tui.ui.bars.command_line import CommandLine
from tui.ui.input.actions import LEADERS, Action
from tui.ui.input.keymap import Press
from tui.ui.input.typed_code import KnownCodes, UndoContext, UndoPoint
from tui.ui.panes.ladder.arming import Keys
from tui.ui.panes.ladder.trading import LadderPane
from tui.ui.terminal.latency_probe import LatencyProbe

WORD_GAP = 0.5
"""Letters closer together than this are one word."""
# What `:` is without its Shift, on Turkish keyboards and on English ones.
_UNSHIFTED_COLON = (".", ";")
_IN_SYMBOLS = "_"
_MOVES = {"ladder.move_up", "ladder.move_down"}
_CURSOR = {"table.up", "table.down"}
# As many different commands as this in one word are taken for typing, though none trades.
_MAX_COMMANDS = 3
_LEADERS = {f"app.{name}" for name in LEADERS}
# The letters of a known code that show it to be one. A dialog may be there to take text.
_CODE_LETTERS = 3
_CODE_LETTERS_IN_A_DIALOG = 4


class GuardContext(UndoContext, Protocol):
    """What the typing guard needs of the app."""

    command_line: CommandLine
    latency_probe: LatencyProbe

    @property
    def keyboard(self) -> Keys: ...


class TypingGuard:
    """Delays what a letter key would send until it is clear that no word is being typed."""

    def __init__(self, terminal: GuardContext) -> None:
        self._terminal = terminal
        self._word: list[tuple[Press, Action | None]] = []
        self._armed: LadderPane | None = None
        """The armed ladder that the word met."""
        self._before: UndoPoint | None = None
        self._codes = KnownCodes(terminal)
        self._held: list[Callable[[], None]] = []
        """The sends that are waiting for `_due`."""
        self._due = 0.0
        self._timer: asyncio.TimerHandle | None = None
        self._capitals = False
        self._after_word: list[Callable[[], None]] = []
        """Stored changes that letters asked for, which could not be undone."""
        self._word_timer: asyncio.TimerHandle | None = None

    def takes(self, press: Press, action: Action | None, since_last: float) -> bool:
        """Settle what is held, before the key acts. Return whether the key went to the `:` line."""
        terminal = self._terminal
        leader = terminal.dialogs.top.leader if terminal.dialogs.top else None
        if leader:
            action = terminal.keymap.after(leader).get(press.key)
        self._note_case(press, action)
        is_soon = since_last < WORD_GAP
        if not (is_soon or leader):
            self.end_word()
        is_letter = self._is_letter(press, action) and (bool(self._word) or not leader)
        if not is_letter:
            self.end_word()
            if is_soon and not _goes_on_trading(action):
                self.withdraw()
        elif not terminal.command_line.is_open and (self._word or not self._is_in_a_field()):
            self._extend_word(press, action)
            if self._is_a_code() or self._is_typing():
                self._move_to_the_line()
                return True
            self._await_end_of_word()
        may_repeat = press.key == terminal.keyboard.previous.key
        if press.time >= self._due or not (is_soon and (is_letter or may_repeat)):
            self.release()
        return False

    def send(self, work: Callable[[], None], wait: float = 0.0, *, replaces: bool = False) -> None:
        """Do what the key under way asks, after `wait`, or longer if it may start a word."""
        wait = max(wait, WORD_GAP if self._word else 0.0)
        self._held = [work] if replaces else [*self._held, work]
        if not wait:
            self.release()
            return
        self._due = self._terminal.keyboard.latest.time + wait
        self._stop_timer()
        self._ask_when_due()

    def unless_typing(self, work: Callable[[], None]) -> None:
        """Do what the key under way asks, once it is clear that no code is being typed."""
        self._after_word.append(work)
        if self._word and self._terminal.keymap.finds_codes:
            self._await_end_of_word()
        else:
            self._do_after_word()

    def end_word(self) -> None:
        self._word.clear()
        self._armed = None
        self._before = None
        self._do_after_word()

    def _await_end_of_word(self) -> None:
        if self._word_timer is not None:
            self._word_timer.cancel()
        if self._after_word:
            self._word_timer = asyncio.get_running_loop().call_later(WORD_GAP, self._do_after_word)

    def _do_after_word(self) -> None:
        while self._after_word:
            self._after_word.pop(0)()

    def on_cursor_report(self) -> None:
        """Release the held sends once the terminal answers a probe sent after they fell due.

        A timer would not do, since the link may be delaying the word's next letter. The reply
        arrives behind every key typed before it.
        """
        if self._held and (self._terminal.latency_probe.answered_for or 0.0) >= self._due:
            self.release()

    def release(self) -> None:
        """Carry out the held sends now."""
        held = self._held
        self._clear()
        for work in held:
            work()

    def withdraw(self) -> None:
        """Drop the held sends, and tell the user if there were any."""
        if self._held:
            self._terminal.say(_("The last key was withdrawn. Nothing was sent."), Severity.WARNING)
        self._clear()

    def forget(self, work: Callable[[], None] | None) -> None:
        """Drop one held send silently."""
        self._held = [other for other in self._held if other is not work]

    def _clear(self) -> None:
        self._held = []
        self._stop_timer()

    def caps_lock_doubt(self) -> str | None:
        """Return why the key under way may not be the letter that was meant, or None."""
        press = self._terminal.keyboard.latest
        if press.caps_lock:
            return _("Caps Lock is on")
        if self._capitals and press.caps_lock is None and press.key.isupper():
            return _("Caps Lock seems to be on; type a small letter first")
        return None

    def _ask_when_due(self) -> None:
        if (left := self._due - monotonic()) > 0:
            self._timer = asyncio.get_running_loop().call_later(left, self._ask_when_due)
        else:
            self._terminal.latency_probe.ask()

    def _stop_timer(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    def _note_case(self, press: Press, action: Action | None) -> None:
        """A capital that is no command was typed as text, most often with Caps Lock."""
        if len(press.key) == 1 and press.key.isalpha():
            self._capitals = press.key.isupper() and (self._capitals or action is None)

    def _is_letter(self, press: Press, action: Action | None) -> bool:
        """Whether a symbol or an order line could go on with it, or start with it."""
        if len(press.key) != 1:
            return False
        if press.key in _UNSHIFTED_COLON:
            return ":" in self._terminal.keymap.keys["app.command"] and _trades(action)
        if press.key.isdigit():
            if self._word and self._codes.begin_with(self._text() + press.key):
                return True
            return _trades(action) or bool(self._word and _trades(self._word[-1][1]))
        return press.key.isalpha() or press.key in _IN_SYMBOLS

    def _is_in_a_field(self) -> bool:
        terminal = self._terminal
        if (dialog := terminal.dialogs.top) is not None:
            return dialog.leader is None
        return terminal.panes.focused.NAME == "ticket"

    def _text(self) -> str:
        return "".join(press.text or "" for press, _action in self._word)

    def _extend_word(self, press: Press, action: Action | None) -> None:
        if press.key in _UNSHIFTED_COLON:
            # It starts a line, and is no part of the word before.
            if self._word and self._word[-1][0].key != press.key:
                self.release()
            self._word.clear()
        self._word.append((press, action))
        self._before = self._before or UndoPoint(self._terminal)
        self._before.note_pane()
        for ladder in self._terminal.panes.ladders:
            if self._armed is None and ladder.is_focused and ladder.arming.is_on:
                self._armed = ladder

    def _is_a_code(self) -> bool:
        """Return whether the last letter is no command, or the word starts as a known code does."""
        if not self._terminal.keymap.finds_codes:
            return False
        action = self._word[-1][1]
        in_a_field = self._is_in_a_field()
        if action is None and not in_a_field:
            return True
        ids = {one.id if one else "" for _press, one in self._word}
        # Not for a key that a trader taps between orders.
        if ids & _LEADERS or (len(self._word) > 1 and ids - _CURSOR and not _trades(action)):
            self._codes.refresh()
        in_a_dialog = in_a_field and self._terminal.dialogs.top is not None
        needed = _CODE_LETTERS_IN_A_DIALOG if in_a_dialog else _CODE_LETTERS
        return len(self._word) >= needed and self._codes.begin_with(self._text())

    def _is_typing(self) -> bool:
        """Return whether the letters so far look like a word and not like commands."""
        *before, action = (action for _press, action in self._word)
        ids = {one.id if one else "" for one in before}
        if before and (last := before[-1]) and last.trades:
            repeats = action is last or (action is not None and {action.id, last.id} <= _MOVES)
            # A form or a menu that the key opened takes letters of its own.
            dialog = self._terminal.dialogs.top
            if not repeats and (self._armed or dialog is None or dialog.confirms):
                return True
        if self._armed is None:
            return _trades(action) and None in before and not self._is_in_a_field()
        if action is None or self._is_in_a_field():
            return True
        others = ids - _CURSOR - _LEADERS - {action.id}
        if action.trades:
            # Another pane was gone to and a row chosen; its keys ask before they act.
            on_a_row = action.scope != "ladder" and bool(ids & _CURSOR)
            return bool(others - _MOVES) and not on_a_row
        return action.id not in _CURSOR and len(others) + 1 >= _MAX_COMMANDS

    def _move_to_the_line(self) -> None:
        terminal = self._terminal
        self._clear()
        self._after_word.clear()
        while dialog := terminal.dialogs.top:
            dialog.close()
        if self._armed is not None:
            self._armed.arming.disarm(_("a word was typed, and nothing was sent"))
        if self._before is not None:
            self._before.restore()
        terminal.command_line.open()
        terminal.command_line.paste(self._text().lstrip("".join(_UNSHIFTED_COLON)))
        self.end_word()


def _trades(action: Action | None) -> bool:
    return action is not None and action.trades


def _goes_on_trading(action: Action | None) -> bool:
    """Whether a key that is no letter shows the one before it to have been meant."""
    if action is None or action.id == "ladder.arm":
        return False
    return action.scope in ("ladder", "table") or action.id in ("app.buy", "app.sell")
