"""The layouts that the user has arranged, which are stored together as one preference."""

from collections import deque
from collections.abc import Collection

import msgspec
from msgspec import Struct

from tui.api.commands import SetPreference
from tui.core.text import _, clean
from tui.ui.layouts.tree import Node, Slot, Split

KEY = "layouts"
VERSION = 1
OWN = "own:"
"""What the id of a user's own workspace starts with. Its name follows."""
MAX_OWN = 12
MAX_NAME = 20
_MAX_DEPTH = 32


class _Version(Struct):
    version: int


class _Stored(_Version):
    workspaces: dict[str, Node]


class SavedLayouts:
    """The tree of each own workspace, and of each built-in one that was changed, by id."""

    def __init__(self, panes: Collection[str]) -> None:
        self._panes = panes
        self._known: deque[str] = deque(maxlen=100)
        """The texts last read or sent. The engine's echo of one must not undo a later change."""
        self.trees: dict[str, Node] = {}
        self.problem: str | None = None
        """Why the stored text cannot be used. It is then never written over, unless reset."""

    @property
    def own(self) -> list[str]:
        """The ids of the user's own workspaces, oldest first."""
        return [name for name in self.trees if name.startswith(OWN)]

    def read(self, text: str | None) -> bool:
        """Take the stored text, as another screen may have saved it. Return whether it was new."""
        if not text or text in self._known:
            return False
        self._known.clear()
        self._known.append(text)
        self.problem = None
        try:
            if msgspec.json.decode(text, type=_Version).version > VERSION:
                self.problem = _("Your layouts were saved by a later version of Tahta.")
                return True
            stored = msgspec.json.decode(text, type=_Stored).workspaces
            usable = {clean(name): self._usable(tree, set(), 0) for name, tree in stored.items()}
        except (ValueError, RecursionError):
            self.problem = _("Your saved layouts cannot be read.")
            return True
        self.trees = {name: tree for name, tree in usable.items() if tree}
        return True

    def saving(self) -> SetPreference | None:
        """Return the command that stores the trees, or None if that would lose what is stored."""
        if self.problem:
            return None
        self._known.append(msgspec.json.encode(_Stored(VERSION, self.trees)).decode())
        return SetPreference(KEY, self._known[-1])

    def _usable(self, node: Node, seen: set[str], depth: int) -> Node | None:
        """Leave out unknown and repeated panes. Raises `ValueError` for a malformed tree."""
        if isinstance(node, Slot):
            known = (name for name in dict.fromkeys(node.panes) if name in self._panes)
            panes = tuple(name for name in known if name not in seen)
            seen.update(panes)
            return Slot(panes) if panes else None
        if depth > _MAX_DEPTH or min(node.shares) < 1:
            raise ValueError("not a layout")
        parts = (self._usable(part, seen, depth + 1) for part in node.parts)
        kept = [(part, share) for part, share in zip(parts, node.shares, strict=True) if part]
        if not kept:
            return None
        return Split(node.across, tuple(one[0] for one in kept), tuple(one[1] for one in kept))
