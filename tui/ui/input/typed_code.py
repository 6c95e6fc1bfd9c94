"""Recognising a code that is typed with no `:`, and undoing what its first letters did."""

from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

import msgspec

from tui.api.topics.market import CodePrefixes
from tui.core.text import fold
from tui.system.clock import monotonic
from tui.ui.context import Context, EngineLink
from tui.ui.saved_state import UiState
from tui.ui.workspace import Workspace

_FRESH_SECONDS = 30.0


class KnownCodes:
    """How the engine's codes begin. Kept here, because a key cannot wait for an answer."""

    def __init__(self, engine: EngineLink) -> None:
        self._engine = engine
        self._prefixes: frozenset[str] = frozenset()
        self._asked_at: float | None = None

    def begin_with(self, text: str) -> bool:
        return fold(text) in self._prefixes

    def refresh(self) -> None:
        """Read them in the background, unless that was done lately."""
        if self._asked_at is None or monotonic() - self._asked_at > _FRESH_SECONDS:
            self._asked_at = monotonic()
            self._engine.spawn(self._read())

    async def _read(self) -> None:
        view = await self._engine.read(CodePrefixes())
        if view and view.prefixes:
            self._prefixes = view.prefixes
        else:
            # No feed has named any yet.
            self._asked_at = None


class UndoContext(Context, Protocol):
    """What an undo point needs of the app."""

    panes: Workspace

    def arrange(self) -> None: ...


class UndoPoint:
    """The focus, the layout and the panes' settings as they were before a word's first letter."""

    def __init__(self, terminal: UndoContext) -> None:
        self._terminal = terminal
        self._slot = terminal.panes.focused.slot
        self._ui_state = terminal.ui_state
        self._saved = msgspec.json.encode(terminal.ui_state)
        self._panes: dict[str, Callable[[], None]] = {}

    def note_pane(self) -> None:
        """Remember the focused pane's own settings, before a letter reaches it."""
        pane = self._terminal.panes.focused
        if pane.slot not in self._panes:
            self._panes[pane.slot] = pane.undo_point()

    def restore(self) -> None:
        terminal = self._terminal
        ui_state = terminal.ui_state
        for undo in self._panes.values():
            undo()
        # At the start, the stored state may have replaced the one that was remembered.
        if ui_state is not self._ui_state or msgspec.json.encode(ui_state) == self._saved:
            return
        terminal.panes.focus(self._slot)
        with suppress(msgspec.DecodeError):
            before = msgspec.json.decode(self._saved, type=UiState)
            for name in before.__struct_fields__:
                setattr(ui_state, name, getattr(before, name))
        terminal.panes.restore()
        terminal.arrange()
