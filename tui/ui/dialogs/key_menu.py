"""The pop-up of a leader key, which lists the keys that may follow it."""

from typing import Protocol

from tui.core.text import _
from tui.ui.context import Context
from tui.ui.dialogs.base import Dialog
from tui.ui.input.actions import Action
from tui.ui.input.keymap import Press, label
from tui.ui.panes.registry import SPECS
from tui.ui.render.spans import Line, pad, text_width, width_of

_ARROWS = ("left", "right", "up", "down")
_WIDEST = 112


class KeyMenuContext(Context, Protocol):
    """What a key menu needs of the app."""

    def perform(self, action: Action, *, typed: bool = False) -> None: ...


class KeyMenu(Dialog):
    """Waits for one key, with no time limit, so that the key never falls through to a pane.

    An arrow leaves it open, to be pressed again."""

    terminal: KeyMenuContext
    at_bottom = True

    def __init__(self, terminal: KeyMenuContext, leader: str) -> None:
        super().__init__(terminal, _(terminal.keymap.by_id[f"app.{leader}"].title))
        self.leader = leader
        self.width = _WIDEST
        self._choices = terminal.keymap.after(leader)

    def body(self, width: int, height: int) -> list[Line]:
        keys = sorted(self._choices, key=_place)
        key_width = max((text_width(label(key)) for key in keys), default=0)
        entries: list[Line] = [
            [(f"{label(key):>{key_width}} ", "accent bold"), (self._title(self._choices[key]), "")]
            for key in keys
        ]
        widest = max(map(width_of, entries), default=0) + 2
        columns = max((width + 2) // widest, 1)
        rows = -(-len(entries) // columns)
        return [
            [span for entry in entries[row::rows] for span in pad(entry, (width + 2) // columns)]
            for row in range(rows)
        ]

    def press(self, press: Press) -> None:
        action = self._choices.get(press.key)
        if action is None or not press.key.endswith(_ARROWS):
            self.close()
        if action is not None:
            self.terminal.perform(action, typed=press.text is not None)

    def _title(self, action: Action) -> str:
        return _(SPECS[action.name].TITLE if action.name in SPECS else action.title)


def _place(key: str) -> tuple[int, str]:
    """Small letters come first, then capitals, then keys with names."""
    return (key.isupper(), key) if len(key) == 1 else (2 + key.count("+"), "")
