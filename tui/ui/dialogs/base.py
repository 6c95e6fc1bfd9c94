"""What all dialogs share."""

from typing import Protocol

from textual.geometry import Region, Size

from tui.api.topics.accounts import OverviewView
from tui.core.text import _
from tui.ui.input.actions import Action
from tui.ui.input.keymap import Keymap, Press
from tui.ui.render.spans import Line, key_hint

MOVES = {"up": -1, "down": 1, "pageup": -10, "pagedown": 10, "home": -(10**9), "end": 10**9}


class Dialogs(Protocol):
    """The open dialogs."""

    stack: list["Dialog"]
    area: Region

    @property
    def top(self) -> "Dialog | None": ...

    def open(self, dialog: "Dialog") -> None: ...
    def close(self, dialog: "Dialog") -> None: ...
    def close_confirmations(self) -> bool: ...
    def redraw(self) -> None: ...


class DialogContext(Protocol):
    """What a dialog that does not talk to the engine needs of the app."""

    @property
    def dialogs(self) -> Dialogs: ...

    @property
    def keymap(self) -> Keymap: ...

    @property
    def size(self) -> Size: ...

    @property
    def overview(self) -> OverviewView: ...

    @property
    def typed(self) -> bool: ...


class Dialog:
    """A box over the panes that takes the keyboard. Subclasses implement `body`."""

    width = 64
    tone = "accent"
    guarded = False
    """Whether it ignores keys at first, since they were meant for what was there before."""
    confirms = False
    """Whether it leads to a commitment, so that a stall or the kill switch closes it."""
    leader: str | None = None
    """The leader whose second key it waits for."""
    at_bottom = False
    """Whether it sits low on the screen, to leave the panes in sight."""

    def __init__(self, terminal: DialogContext, title: str) -> None:
        self.terminal = terminal
        self.title = title
        self.shown_at: float | None = None
        self.scrolled = 0
        self.below = 0
        """The number of lines hidden below the box."""

    def body(self, width: int, height: int) -> list[Line]:
        """Return the content. More lines than `height` are scrolled."""
        raise NotImplementedError

    def hints(self) -> list[Line]:
        return [key_hint("Esc", _("close"))]

    def press(self, press: Press) -> None:
        if press.key in MOVES:
            self.scrolled = max(self.scrolled + MOVES[press.key], 0)
        elif press.key == "enter":
            self.close()

    def gives_way(self, action: Action) -> bool:
        """Whether the action's key closes the dialog and is then carried out."""
        return False

    def paste(self, text: str) -> None:
        pass

    def closed(self) -> None:
        """Clean up after the dialog has closed."""

    def close(self) -> None:
        self.terminal.dialogs.close(self)

    @property
    def is_open(self) -> bool:
        return self in self.terminal.dialogs.stack
