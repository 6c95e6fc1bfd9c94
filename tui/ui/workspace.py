"""The workspace: which panes are visible, where, and which has the focus."""

from typing import Any, Protocol

from textual.geometry import Region

from tui.core.text import N_, _
from tui.domain.status import Severity
from tui.ui.context import P
from tui.ui.layouts import ladders, tiled, trade
from tui.ui.layouts.slots import MARKET_PANES, PINS, TRADE_PANES, Place
from tui.ui.panes.base import Pane
from tui.ui.panes.ladder.arming import LadderContext
from tui.ui.panes.ladder.trading import LadderPane
from tui.ui.panes.registry import PANES, pane_class
from tui.ui.saved_state import Arrangement

WORKSPACES = {
    "trade": N_("trade"),
    "warrants": N_("warrants"),
    "market": N_("market"),
    "account": N_("account"),
    "ladders": N_("ladders"),
}
_TILINGS = {
    "warrants": tiled.WARRANTS,
    "market": tiled.MARKET,
    "account": tiled.ACCOUNT,
    "end_of_day": tiled.END_OF_DAY,
    "broker": tiled.BROKER,
    "broker_end_of_day": tiled.BROKER_END_OF_DAY,
}
_DEFAULT_ORDER = {
    "trade": trade.FIRST_IN_SIGHT,
    "ladders": ("ladder", *PINS, "positions", "orders"),
    **{name: tiling.panes for name, tiling in _TILINGS.items()},
}


class WorkspaceContext(LadderContext, Protocol):
    """What the workspace needs of the app."""

    def arrange(self) -> None: ...


class Workspace:
    """Owns every pane, and keeps each workspace's list of them in order of last use.

    That list decides everything: its first pane has the focus, and where panes share a slot, the
    one used last is visible.
    """

    def __init__(self, terminal: WorkspaceContext) -> None:
        self._terminal = terminal
        panes: list[Pane[Any]] = [pane_class(name)(terminal) for name in PANES]
        panes += [LadderPane(terminal, slot) for slot in PINS]
        self.named = {pane.slot: pane for pane in panes}
        self.ladders = self.of_type(LadderPane)
        self.restore()

    def restore(self) -> None:
        """Make the saved state usable, whichever version saved it."""
        ui_state = self._terminal.ui_state
        ui_state.workspace = ui_state.workspace if ui_state.workspace in WORKSPACES else "trade"
        del ui_state.pins[len(PINS) :]
        for name in _DEFAULT_ORDER:
            arrangement = ui_state.arrangements.setdefault(name, Arrangement())
            # Keys typed at the start must not go into a field.
            known = [one for one in arrangement.recent if one in self.named and one != "ticket"]
            arrangement.recent = [*dict.fromkeys((*known, *_DEFAULT_ORDER[name], *PANES, *PINS))]
        self._pins_changed()

    @property
    def name(self) -> str:
        """The arrangement in use. With no feed, another stands in for that of trading."""
        name = self._terminal.ui_state.workspace
        options = self._terminal.options
        if name == "trade" and options.broker_prices:
            return "broker_end_of_day" if options.end_of_day else "broker"
        return "end_of_day" if name == "trade" and options.end_of_day else name

    @property
    def zoomed(self) -> bool:
        return self._terminal.ui_state.arrangements[self.name].zoomed

    @property
    def focused(self) -> Pane[Any]:
        return self.named[self._recent[0]]

    @property
    def pins(self) -> tuple[str, ...]:
        return PINS[: len(self._terminal.ui_state.pins)]

    @property
    def _recent(self) -> list[str]:
        return self._terminal.ui_state.arrangements[self.name].recent

    def of_type(self, kind: type[P]) -> list[P]:
        return [pane for pane in self.named.values() if isinstance(pane, kind)]

    def awaits_bulletins(self, name: str) -> bool:
        """Whether the pane is empty only because the bulletins are still being read or fetched."""
        is_waiting = self.name.endswith("end_of_day") and not self._terminal.overview.end_of_day
        return is_waiting and name != "watchlist" and name in _DEFAULT_ORDER["end_of_day"]

    def switch(self, workspace: str) -> None:
        before = self.focused
        self._terminal.ui_state.workspace = workspace
        self._settle(before)

    def focus(self, name: str) -> None:
        before = self.focused
        if self.name == "trade":
            self._toggle_market_panes(name)
        self._move_in_recent(name, 0)
        self._settle(before)

    def next_ladder(self) -> None:
        names = ["ladder", *(self.pins if self.name == "ladders" else ())]
        slot = self.focused.slot
        self.focus(names[(names.index(slot) + 1) % len(names)] if slot in names else "ladder")

    def toggle_pin(self, symbol: str) -> None:
        pins = self._terminal.ui_state.pins
        before = self.focused
        if symbol in pins and before.slot in PINS:
            pins.remove(symbol)
            self._pins_changed()
            self._settle(before)
        elif symbol not in pins and len(pins) == len(PINS):
            message = _("At most {count} ladders can be pinned. Unpin one first.")
            self._terminal.say(message.format(count=len(PINS)), Severity.WARNING)
        else:
            pins += [] if symbol in pins else [symbol]
            self._pins_changed()
            self.switch("ladders")
            self.focus(PINS[pins.index(symbol)])

    def reveal(self, name: str) -> None:
        """Bring a pane into sight, if that does not hide the focused one."""
        if name != self.focused.slot:
            self._move_in_recent(name, 1)
            self._terminal.arrange()

    def step(self, places: int) -> None:
        """Move the focus to the next or previous field or pane."""
        if self.focused.step_field(places):
            return
        names = TRADE_PANES if self.name == "trade" else _DEFAULT_ORDER[self.name]
        names = tuple(name for name in names if name not in PINS or name in self.pins)
        place = names.index(self.focused.slot) if self.focused.slot in names else -places
        self.focus(names[(place + places) % len(names)])

    def toggle_zoom(self) -> None:
        self._terminal.ui_state.arrangements[self.name].zoomed = not self.zoomed
        self._terminal.arrange()

    def back(self) -> None:
        """Handle Esc: undo the innermost of the pane's own state, a guest pane, or the zoom."""
        slot = self.focused.slot
        is_trade = self.name == "trade"
        is_guest = slot not in (TRADE_PANES if is_trade else _DEFAULT_ORDER[self.name])
        if self.focused.step_back():
            return
        if slot == "ticket" or (is_guest and not self.zoomed):
            before = self.focused
            self._move_in_recent(slot, len(self._recent))
            self._settle(before)
        elif self.zoomed:
            self.toggle_zoom()
        elif slot == "members":
            self.focus("market")
        elif is_trade and slot in MARKET_PANES:
            self.focus(next(name for name in self._recent if name not in MARKET_PANES))
            self._hide_market_panes()
            self._terminal.arrange()

    def place(self, area: Region, alarm_rows: int) -> None:
        """Lay out the panes. Alarms take rows from the lowest only, so a ladder's prices stay
        put.
        """
        whole = Region(area.x, area.y, area.width, max(area.height - alarm_rows, 0))
        if self.zoomed or self._is_alone() or area.width < 70 or area.height < 16:
            places = {self._recent[0]: Place(whole)}
        elif self.name == "ladders":
            places = ladders.arrange(whole, area.height, self._recent, self.pins)
        elif self.name in _TILINGS:
            places = _TILINGS[self.name].arrange(whole, area.height, self._recent)
        else:
            places = trade.arrange(whole, area.height, self._recent)
        place = places.get(self.focused.slot)
        if place and place.area.height < self.focused.MIN_HEIGHT:
            places = {self.focused.slot: Place(whole)}
        for name, pane in self.named.items():
            pane.tabs = places[name].tabs if name in places else ()
            pane.place(places[name].area if name in places else Region())
            pane.rewatch()

    def _is_alone(self) -> bool:
        first, second = (self.named[name] for name in self._recent[:2])
        return first.FILLS_SCREEN or (first.NAME == "chart" and second.FILLS_SCREEN)

    def _settle(self, before: Pane[Any]) -> None:
        self._terminal.arrange()
        if before is not self.focused:
            before.focus_changed()
            self.focused.focus_changed()

    def _pins_changed(self) -> None:
        ui_state = self._terminal.ui_state
        for place, pane in enumerate(self.ladders[1:]):
            pane.pin(ui_state.pins[place] if place < len(ui_state.pins) else None)
        for name, arrangement in ui_state.arrangements.items():
            unused = PINS[len(ui_state.pins) if name == "ladders" else 0 :]
            arrangement.recent.sort(key=unused.__contains__)

    def _toggle_market_panes(self, name: str) -> None:
        """Show the market's panes together, or hide them when the watchlist is focused."""
        browsing = self._recent.index("market") < self._recent.index("watchlist")
        if name in ("market", "members") and not browsing:
            for other in ("members", "news", "breadth", "market"):
                self._move_in_recent(other, 0)
        elif name == "watchlist" and browsing:
            self._hide_market_panes()

    def _hide_market_panes(self) -> None:
        for name in MARKET_PANES:
            self._move_in_recent(name, len(self._recent))

    def _move_in_recent(self, name: str, place: int) -> None:
        self._recent.remove(name)
        self._recent.insert(place, name)
