"""The panes that exist so far. Each is imported and built when it is first asked for."""

from typing import Any, Protocol

from tui.ui.layouts.slots import PINS
from tui.ui.panes.base import Pane
from tui.ui.panes.ladder.arming import LadderContext
from tui.ui.panes.ladder.trading import LadderPane
from tui.ui.panes.registry import pane_class


class BuildingContext(LadderContext, Protocol):
    """What building a pane needs of the app."""

    def adopt(self, pane: Pane[Any]) -> None: ...


class BuiltPanes(dict[str, Pane[Any]]):
    """The panes by slot. Looking one up builds it; iterating gives only those already built."""

    def __init__(self, terminal: BuildingContext) -> None:
        super().__init__()
        self._terminal = terminal

    def build(self, slot: str) -> Pane[Any]:
        return self[slot]

    def __missing__(self, slot: str) -> Pane[Any]:
        terminal = self._terminal
        pane = LadderPane(terminal, slot) if slot in PINS else pane_class(slot)(terminal)
        self[slot] = pane
        terminal.adopt(pane)
        return pane
