"""The workspace: which panes are visible, where, and which has the focus."""

from collections.abc import Sequence
from typing import Any, Protocol

from textual.geometry import Region

from tui.core.text import N_, _
from tui.domain.status import Severity
from tui.ui.context import P
from tui.ui.layouts import ladders, tiled, trade
from tui.ui.layouts.actions import OWN_ACTIONS
from tui.ui.layouts.saved import OWN, SavedLayouts
from tui.ui.layouts.slots import MARKET_PANES, PINS, Place, arrange
from tui.ui.layouts.tree import Layout, Node, panes_of, slots_of
from tui.ui.panes.base import Pane
from tui.ui.panes.built import BuildingContext, BuiltPanes
from tui.ui.panes.ladder.trading import LadderPane
from tui.ui.panes.loading import LoadingFrame
from tui.ui.panes.registry import PANES, SPECS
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
    "trade": trade.DEFAULT_ORDER,
    "ladders": ("ladder", *PINS, "positions", "orders"),
    **{name: tiling.panes for name, tiling in _TILINGS.items()},
}


class WorkspaceContext(BuildingContext, Protocol):
    """What the workspace needs of the app."""

    def arrange(self) -> None: ...


class Workspace:
    """Owns the panes, and keeps each workspace's list of them in order of last use.

    That list decides everything: its first pane has the focus, and where panes share a slot, the
    one used last is visible.
    """

    specs = SPECS

    def __init__(self, terminal: WorkspaceContext) -> None:
        self._terminal = terminal
        self.named = BuiltPanes(terminal)
        self.saved = SavedLayouts(PANES)
        self.ladders: list[LadderPane] = []
        self.area = Region()
        """The panes' part of the screen, with the rows that alarms take."""
        self.is_starting = terminal.renderer.active
        """Whether a pane that is not yet built gets only a frame, to keep the first frame quick."""
        self.loading: dict[str, LoadingFrame] = {}
        self.restore()

    def restore(self) -> None:
        """Make the saved state usable, whichever version saved it."""
        ui_state = self._terminal.ui_state
        own = self.saved.own
        is_known = ui_state.workspace in (*WORKSPACES, *own)
        ui_state.workspace = ui_state.workspace if is_known else "trade"
        del ui_state.pins[len(PINS) :]
        for name in [one for one in ui_state.arrangements if one.startswith(OWN)]:
            if name not in own and not self.saved.problem:
                del ui_state.arrangements[name]
        for name in (*_DEFAULT_ORDER, *own):
            arrangement = ui_state.arrangements.setdefault(name, Arrangement())
            # Keys typed at the start must not go into a field.
            known = [one for one in arrangement.recent if one in (*PANES, *PINS)]
            order = dict.fromkeys((*known, *self._default_order(name)))
            arrangement.recent = [one for one in order if one != "ticket"] + ["ticket"]
        if ui_state.version < 1:
            trade.bring_studies_forward(ui_state.arrangements["trade"].recent)
            ui_state.version = 1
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

    @property
    def _is_usual_trade(self) -> bool:
        return self.name == "trade" and "trade" not in self.saved.trees

    def of_type(self, kind: type[P]) -> list[P]:
        """Return the panes of a class, of which the first is built now if need be."""
        self.named.build(kind.NAME)
        return [pane for pane in self.named.values() if isinstance(pane, kind)]

    def choices(self) -> list[tuple[str, str, str | None]]:
        """Return each workspace's id, its title, and the id of the action that shows it."""
        actions = iter(OWN_ACTIONS)
        return [
            *((name, _(title), f"app.show_{name}") for name, title in WORKSPACES.items()),
            *(
                (name, name.removeprefix(OWN), next((one.id for one in actions), None))
                for name in self.saved.own
            ),
        ]

    def awaits_bulletins(self, name: str) -> bool:
        """Whether the pane is empty only because the bulletins are still being read or fetched."""
        is_waiting = self.name.endswith("end_of_day") and not self._terminal.overview.end_of_day
        return is_waiting and name != "watchlist" and name in _DEFAULT_ORDER["end_of_day"]

    def switch(self, workspace: str) -> None:
        before = self.focused
        self._terminal.ui_state.workspace = workspace
        self.settle(before)

    def switch_to_own(self, place: int) -> None:
        if own := self.saved.own[place : place + 1]:
            self.switch(own[0])
        else:
            message = _("You have not saved that many workspaces. {key} arranges and saves one.")
            self._terminal.say(message.format(key=self._terminal.keymap.label("app.arrange")))

    def use_tree(self, tree: Node, focus: str) -> None:
        """Give the workspace in use a layout of the user's, showing each slot's first pane."""
        before = self.focused
        self.saved.trees[self.name] = tree
        shown = [slot.panes[0] for slot in slots_of(tree)]
        self._recent.sort(key=lambda name: (name != focus, name not in shown))
        self.settle(before)

    def focus(self, name: str) -> None:
        before = self.focused
        if self._is_usual_trade:
            self._toggle_market_panes(name)
        self._move_in_recent(name, 0)
        if before.slot == "ticket" != name:
            self._send_back("ticket")
        self.settle(before)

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
            self.settle(before)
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
        names = [name for name in self._residents() if name not in PINS or name in self.pins]
        place = names.index(self.focused.slot) if self.focused.slot in names else -places
        self.focus(names[(place + places) % len(names)])

    def toggle_zoom(self) -> None:
        self._terminal.ui_state.arrangements[self.name].zoomed = not self.zoomed
        self._terminal.arrange()

    def back(self) -> None:
        """Handle Esc: undo the innermost of the pane's own state, a guest pane, or the zoom."""
        slot = self.focused.slot
        is_market = self._is_usual_trade and slot in MARKET_PANES
        is_guest = slot not in self._residents() and not is_market
        if self.focused.step_back():
            return
        if slot == "ticket" or (is_guest and not self.zoomed):
            before = self.focused
            self._send_back(slot)
            self.settle(before)
        elif self.zoomed:
            self.toggle_zoom()
        elif slot == "members":
            self.focus("market")
        elif is_market:
            self.focus(next(name for name in self._recent if name not in MARKET_PANES))
            self._hide_market_panes()
            self._terminal.arrange()

    def layout(self, recent: Sequence[str] | None = None) -> Layout:
        """Return the layout at the screen's size. The pinned ladders' workspace has none."""
        if tree := self.saved.trees.get(self.name):
            from tui.ui.layouts.editing import fitted_layout

            return fitted_layout(tree, self.area)
        if self.name in _TILINGS:
            return _TILINGS[self.name].layout(self.area.size)
        is_armed = any(ladder.arming.is_on for ladder in self.ladders)
        return trade.layout(self.area.size, recent or self._recent, is_armed=is_armed)

    def places(self, area: Region, alarm_rows: int) -> dict[str, Place]:
        """Return where the visible panes go, unless one is zoomed."""
        if self.name == "ladders":
            free = area.shrink((0, 0, alarm_rows, 0))
            return ladders.arrange(free, area.height, self._recent, self.pins)
        return arrange(self.layout(), area, alarm_rows, self._recent)

    def place(self, area: Region, alarm_rows: int) -> None:
        """Lay out the panes, and build those that are shown for the first time."""
        self.area = area
        whole = Region(area.x, area.y, area.width, max(area.height - alarm_rows, 0))
        if self.zoomed or area.width < 70 or area.height < 16:
            places = {}
        else:
            places = self.places(area, alarm_rows)
        focused = self.focused
        place = places.get(focused.slot)
        # A pane that the user gave a slot keeps to it.
        has_own_slot = (tree := self.saved.trees.get(self.name)) and focused.slot in panes_of(tree)
        wants_more = self._is_alone() or (place and place.area.height < focused.MIN_HEIGHT)
        if place is None or not place.area or (wants_more and not has_own_slot):
            places = {focused.slot: Place(whole)}
        self._build(places)
        for name, pane in list(self.named.items()):
            pane.tabs = places[name].tabs if name in places else ()
            pane.place(places[name].area if name in places else Region())
            pane.rewatch()

    def _build(self, places: dict[str, Place]) -> None:
        """Build the panes that are new or, while starting, give the slow ones a frame."""
        frames = self.loading
        self.loading = {}
        for name, place in places.items():
            if self.is_starting and name not in self.named and SPECS[name].CLASS:
                self.loading[name] = frames.get(name) or LoadingFrame(self._terminal, SPECS[name])
                self.loading[name].place(place.area)
            else:
                self.named.build(name)

    def _default_order(self, workspace: str) -> tuple[str, ...]:
        tree = self.saved.trees.get(workspace)
        own = panes_of(tree) if tree else _DEFAULT_ORDER[workspace]
        return tuple(dict.fromkeys((*own, *PANES, *PINS)))

    def _residents(self) -> Sequence[str]:
        """The panes that Tab visits and Esc leaves in place. Any other is a guest."""
        if tree := self.saved.trees.get(self.name):
            return [slot.panes[0] for slot in slots_of(tree)]
        if self.name != "trade":
            return _DEFAULT_ORDER[self.name]
        usual = self._default_order("trade")
        shown = arrange(self.layout(usual), self.area, 0, usual)
        return [name for name in trade.TAB_ORDER if name in shown or name in trade.BASIC_PANES]

    def _send_back(self, name: str) -> None:
        """Put a pane behind all those that come before it by default, so that they show again."""
        usual = self._default_order(self.name)
        ahead = usual[: usual.index(name)] or usual[1:2]
        self._recent.remove(name)
        self._recent.insert(max(map(self._recent.index, ahead)) + 1, name)

    def _is_alone(self) -> bool:
        first = self.focused
        second = self.named.get(self._recent[1])
        return first.FILLS_SCREEN or bool(first.NAME == "chart" and second and second.FILLS_SCREEN)

    def settle(self, before: Pane[Any]) -> None:
        """Lay out again, and tell the panes if the focus has left `before`."""
        self._terminal.arrange()
        if before is not self.focused:
            before.focus_changed()
            self.focused.focus_changed()

    def _pins_changed(self) -> None:
        ui_state = self._terminal.ui_state
        for slot in ("ladder", *self.pins):
            self.named.build(slot)
        self.ladders = self.of_type(LadderPane)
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
