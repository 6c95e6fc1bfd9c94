"""Splitting, resizing, swapping and saving the panes of the workspace in use."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Protocol

from tui.core.text import _, clean, fold
from tui.domain.status import Severity
from tui.ui.context import Context
from tui.ui.dialogs.form import Field, Form
from tui.ui.dialogs.menu import Item, Menu
from tui.ui.dialogs.message import Question
from tui.ui.layouts import editing
from tui.ui.layouts.saved import MAX_NAME, MAX_OWN, OWN
from tui.ui.layouts.tree import Node, Slot, areas, slots_of
from tui.ui.panes.registry import PANES, SPECS
from tui.ui.workspace import WORKSPACES, Workspace

_COLUMNS_A_STEP = 2


class EditorContext(Context, Protocol):
    """What the layout editor needs of the app."""

    @property
    def panes(self) -> Workspace: ...


class LayoutEditor:
    """Changes the workspace in use, around the pane in focus. Each change is stored at once.

    The action `app.<name>` calls the method of that name.
    """

    def __init__(self, terminal: EditorContext) -> None:
        self._terminal = terminal
        self._panes = terminal.panes
        self._saved = terminal.panes.saved
        self._report = partial(terminal.say, severity=Severity.WARNING)

    def _is_possible(self) -> bool:
        """Return whether the workspace can be arranged, and say why if not."""
        if self._panes.name == "ladders":
            self._report(_("The pinned ladders arrange themselves. Use another workspace."))
            return False
        if self._panes.zoomed:
            self._panes.toggle_zoom()
        return True

    def split_right(self) -> None:
        self._ask_to_split(_("Add a pane at the right"), across=True)

    def split_down(self) -> None:
        self._ask_to_split(_("Add a pane below"), across=False)

    def change_pane(self) -> None:
        def change(new: str) -> None:
            is_shown = new in self._shown()
            edit = editing.swap if is_shown else editing.put
            self._apply(edit(self._tree(), self._focused, new), new)

        self._ask_for_pane(_("Show another pane here"), PANES, change)

    def swap_pane(self) -> None:
        def swap(other: str) -> None:
            self._apply(editing.swap(self._tree(), self._focused, other))

        if self._is_possible():
            self._ask_for_pane(_("Swap with another pane"), self._shown(), swap)

    def close_pane(self) -> None:
        if not self._is_possible():
            return
        if tree := editing.close(self._tree(), self._focused):
            self._apply(tree, next(slots_of(tree)).panes[0])
        else:
            self._report(_("The last pane cannot be closed."))

    def wider(self) -> None:
        self._resize(_COLUMNS_A_STEP, across=True)

    def narrower(self) -> None:
        self._resize(-_COLUMNS_A_STEP, across=True)

    def taller(self) -> None:
        self._resize(1, across=False)

    def shorter(self) -> None:
        self._resize(-1, across=False)

    def _resize(self, cells: int, *, across: bool) -> None:
        if not self._is_possible():
            return
        area = self._panes.area
        if tree := editing.resize(self._tree(), area, self._focused, cells, across=across):
            self._apply(tree)
        else:
            self._report(_("The pane already fills the screen that way."))

    def workspaces(self) -> None:
        keymap = self._terminal.keymap
        items = [
            Item(title, partial(self._panes.switch, name), keymap.label(action) if action else "")
            for name, title, action in self._panes.choices()
        ]
        self._terminal.dialogs.open(Menu(self._terminal, _("Workspaces"), items))

    def save_workspace(self) -> None:
        if self._is_possible():
            field = Field(_("Name"), example=_("scalping"))
            title = _("Save as your own")
            self._terminal.dialogs.open(Form(self._terminal, title, [field], self._save_as))

    def reset_workspace(self) -> None:
        name = self._panes.name
        if self._saved.problem:
            text = f"{self._saved.problem} {_('Discard them?')}"
        elif name.startswith(OWN):
            text = _("Delete the workspace “{name}”?").format(name=name.removeprefix(OWN))
        elif name in self._saved.trees:
            text = _("Undo all your changes to this workspace?")
        else:
            self._report(_("This workspace has not been changed."))
            return
        reset = partial(self._reset, name)
        self._terminal.dialogs.open(
            Question(self._terminal, _("Workspaces"), text, _("yes"), reset)
        )

    @property
    def _focused(self) -> str:
        return self._panes.focused.slot

    def _tree(self) -> Node:
        """The tree as it is seen, with each slot's visible pane first, even if that is a guest."""
        root = self._panes.layout().root
        places = self._panes.places(self._panes.area, 0)
        visible = {place.area: name for name, place in places.items()}
        shown = {panes: visible[area] for area, panes in areas(root, self._panes.area)}

        def with_shown_first(slot: Slot) -> Slot:
            return Slot(tuple(dict.fromkeys((shown[slot.panes], *slot.panes))))

        return editing.mapped(root, with_shown_first) or root

    def _shown(self) -> list[str]:
        return [slot.panes[0] for slot in slots_of(self._tree())]

    def _ask_to_split(self, title: str, *, across: bool) -> None:
        def split(new: str) -> None:
            self._apply(editing.split(self._tree(), self._focused, new, across=across), new)

        self._ask_for_pane(title, PANES, split)

    def _ask_for_pane(self, title: str, names: Iterable[str], take: Callable[[str], None]) -> None:
        if not self._is_possible():
            return
        shown = self._shown()
        items = [
            Item(_(SPECS[name].TITLE), partial(take, name), _("in sight") * (name in shown))
            for name in sorted(names, key=shown.__contains__)
            if name != self._focused
        ]
        self._terminal.dialogs.open(Menu(self._terminal, title, items))

    def _apply(self, tree: Node, focus: str | None = None) -> None:
        if any(editing.cramped(tree, self._panes.area)):
            self._report(_("There is no room for that: a pane would be too small to read."))
            return
        self._panes.use_tree(tree, focus or self._focused)
        self._store()

    def _save_as(self, text: str) -> None:
        name = " ".join(clean(text).split())
        taken = [title for _name, title, _action in self._panes.choices()]
        if not 0 < len(name) <= MAX_NAME:
            self._report(_("Give a name of at most {count} letters.").format(count=MAX_NAME))
        elif fold(name) in map(fold, (*taken, *WORKSPACES)):
            self._report(_("There is a workspace “{name}”. Give another name.").format(name=name))
        elif len(self._saved.own) >= MAX_OWN:
            message = _("At most {count} workspaces can be saved. Delete one first.")
            self._report(message.format(count=MAX_OWN))
        else:
            self._copy_to(OWN + name)

    def _copy_to(self, name: str) -> None:
        """Save under a new name. A built-in workspace hands its changes over, and is reset."""
        tree = self._tree()
        focused = self._focused
        if not self._panes.name.startswith(OWN):
            self._forget(self._panes.name)
        self._saved.trees[name] = tree
        self._panes.restore()
        self._panes.switch(name)
        self._panes.use_tree(tree, focused)
        self._terminal.say(_("Saved the workspace “{name}”.").format(name=name.removeprefix(OWN)))
        self._store()

    def _reset(self, name: str) -> None:
        before = self._panes.focused
        self._saved.problem = None
        self._forget(name)
        self._panes.restore()
        self._panes.settle(before)
        self._store()

    def _forget(self, name: str) -> None:
        if self._saved.trees.pop(name, None):
            self._terminal.ui_state.arrangements[name].recent.clear()

    def _store(self) -> None:
        if command := self._saved.saving():
            self._terminal.remember(command)
        else:
            self._report(
                f"{self._saved.problem} {_('Changes are not saved until you reset them.')}"
            )
