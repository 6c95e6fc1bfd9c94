"""Which key does what: the defaults, and the user's `[keys]` over them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from textual import events

from tui.domain.text import _
from tui.ui.actions import ACTIONS, BY_ID, Action, scopes_of
from tui.ui.errors import OptionsError, suggestion

_LABELS = {
    "up": "↑", "down": "↓", "left": "←", "right": "→", "escape": "Esc", "delete": "Del",
    "insert": "Ins", "pageup": "PgUp", "pagedown": "PgDn",
}  # fmt: skip
_NAMED = {*_LABELS, "enter", "tab", "space", "home", "end", "backspace"}
_NAMED |= {f"f{number}" for number in range(1, 25)}
_SIGNS = {"plus": "+", "minus": "-", "comma": ",", "colon": ":", "slash": "/"}
_MODIFIERS = {"alt", "ctrl", "shift"}
# A terminal sends these as the same byte as another key.
_SAME_BYTE = {"ctrl+i": "tab", "ctrl+m": "enter", "ctrl+h": "backspace"}
# On a slow link an arrow key or a mouse report arrives in pieces, which end in these.
_ESCAPE_PIECES = frozenset("ABCDMabcdm[")
_EDITING = {"enter", "escape", "tab", "backspace", "delete", "left", "right", "up", "down"}
_EDITING |= {"home", "end", "ctrl+u", "ctrl+w", "ctrl+a", "ctrl+e"}


@dataclass(frozen=True)
class Press:
    key: str
    """The character itself, or a name such as "space" or "ctrl+x"."""
    time: float

    @classmethod
    def of(cls, event: events.Key) -> "Press":
        chord = "ctrl+" in event.key or "alt+" in event.key
        if event.character and event.is_printable and not chord:
            return cls("space" if event.character == " " else event.character, event.time)
        return cls(event.key, event.time)

    @property
    def text(self) -> str | None:
        return typed_by(self.key)


def typed_by(key: str) -> str | None:
    return " " if key == "space" else key if len(key) == 1 else None


def label(key: str) -> str:
    if len(key) == 1:
        return key
    return "+".join(_LABELS.get(part, part.capitalize()) for part in key.split("+"))


class Keymap:
    def __init__(self, rebound: Mapping[str, str]) -> None:
        self.keys = {action.id: tuple(action.keys.split()) for action in ACTIONS}
        for name, keys in rebound.items():
            if name not in BY_ID:
                message = _("[keys] has no action “{name}”.{nearest} docs/keys.md lists them.")
                raise OptionsError(message.format(name=name, nearest=suggestion(name, BY_ID)))
            words = re.split(r"\s+|(?<=\S),\s*", keys.strip())
            self.keys[name] = tuple(_read_key(word, BY_ID[name]) for word in words if word)
        panes = dict.fromkeys(a.scope for a in ACTIONS if a.scope not in ("app", "table"))
        self._by_pane = {pane: self._bindings(pane) for pane in panes}

    def action(self, pane: str, key: str) -> Action | None:
        return self._by_pane[pane].get(key)

    def label(self, action_id: str) -> str:
        """The action's first key, as it is shown."""
        return next(map(label, self.keys[action_id]), "")

    def labels(self, action_id: str) -> str:
        return " ".join(map(label, self.keys[action_id]))

    def _bindings(self, pane: str) -> dict[str, Action]:
        bindings: dict[str, Action] = {}
        for action in ACTIONS:
            for key in self.keys[action.id] if action.scope in scopes_of(pane) else ():
                other = bindings.setdefault(key, action)
                if other is not action:
                    message = _(
                        "[keys] gives “{key}” to both {one} and {other}. "
                        'Give one of them another key, or "" for none.'
                    )
                    raise OptionsError(message.format(key=key, one=other.id, other=action.id))
        return bindings


def _read_key(word: str, action: Action) -> str:
    key = word if len(word) == 1 else _named_key(word, action)
    if action.trades and key in _ESCAPE_PIECES:
        message = _(
            "[keys] {action} cannot be “{key}”: on a slow link an arrow key arrives as that "
            "character. Pick a key other than A to D, M and [."
        )
        raise OptionsError(message.format(action=action.id, key=key))
    if (action.while_typing or action.never_typed) and (typed_by(key) or key in _EDITING):
        message = _(
            "[keys] {action} cannot be “{key}”, which is needed for typing. "
            "Pick a function key, or one with ctrl such as {default}."
        )
        raise OptionsError(
            message.format(action=action.id, key=key, default=action.keys.split()[-1])
        )
    return key


def _named_key(word: str, action: Action) -> str:
    *modifiers, name = word.lower().split("+")
    if modifiers == ["shift"] and len(name) == 1 and name.isalpha():
        return name.upper()
    if set(modifiers) <= _MODIFIERS and (name in _NAMED or (len(name) == 1 and name.isalnum())):
        key = "+".join([*sorted(modifiers), name])
        return _SAME_BYTE.get(key, key)
    if not modifiers and name in _SIGNS:
        return _SIGNS[name]
    message = _("[keys] {action}: “{key}” is not a key.{nearest} Write keys as x, f9 or ctrl+k.")
    known = {*_NAMED, *_SIGNS, f"ctrl+{name[-1:]}"}
    raise OptionsError(message.format(action=action.id, key=word, nearest=suggestion(word, known)))
