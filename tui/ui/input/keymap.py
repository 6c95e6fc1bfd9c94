"""Which key does what: the defaults, and the user's `[keys]` over them."""

import re
from collections.abc import Iterable, Mapping, Sequence

from msgspec import Struct
from textual import events

from tui.core.text import N_, _
from tui.ui.errors import OptionsError, suggestion
from tui.ui.input.actions import LEADERS, Action
from tui.ui.input.classic_keys import CLASSIC_KEYS
from tui.ui.input.dialog_keys import BY_DEFAULT, DIALOG_ACTIONS, NEEDED
from tui.ui.render.spans import Line

# A key that is held down first repeats after up to a second.
HELD_DOWN = 1.1
_LABELS = {
    "up": "↑", "down": "↓", "left": "←", "right": "→", "escape": "Esc", "delete": "Del",
    "insert": "Ins", "pageup": "PgUp", "pagedown": "PgDn", "space": N_("Space"),
}  # fmt: skip
_NAMED = {*_LABELS, "enter", "tab", "space", "home", "end", "backspace"}
_NAMED |= {f"f{number}" for number in range(1, 25)}
_SIGNS = {"plus": "+", "minus": "-", "comma": ",", "colon": ":", "slash": "/"}
_OTHER_NAMES = {
    **{shown.lower(): name for name, shown in _LABELS.items()},
    "return": "enter", "boşluk": "space",
}  # fmt: skip
_MODIFIERS = {"alt", "ctrl", "shift"}
# A terminal sends these as the same byte as another key.
_SAME_BYTE = {"ctrl+i": "tab", "ctrl+m": "enter", "ctrl+h": "backspace"}
# On a slow link an arrow key or a mouse report arrives in pieces, which end in these.
_ESCAPE_PIECES = frozenset(["escape", *"ABCDFHMOPQRSabcdm["])


class ReportedKey(events.Key):
    """A key that came with its modifiers. Its name is what it would be without Caps Lock."""

    def __init__(self, key: str, character: str | None, *, caps_lock: bool = False) -> None:
        super().__init__(key, character)
        self.caps_lock = caps_lock


class Press(Struct, frozen=True):
    """One key press or click, with its monotonic time."""

    key: str
    """The character itself, or a name such as "space" or "ctrl+x"."""
    time: float
    caps_lock: bool | None = None
    """Whether Caps Lock changed the letter. None where the terminal does not say."""
    typed: str | None = None
    """The text that it puts in a field, where that differs from `key`."""
    is_click: bool = False

    @classmethod
    def of(cls, event: events.Key) -> "Press":
        caps_lock = event.caps_lock if isinstance(event, ReportedKey) else None
        if caps_lock:
            return cls(event.key, event.time, caps_lock, event.character)
        chord = "ctrl+" in event.key or "alt+" in event.key
        if event.character and event.is_printable and not chord:
            key = "space" if event.character == " " else event.character
            return cls(key, event.time, caps_lock, event.character if len(key) > 1 else None)
        return cls(event.key, event.time)

    @property
    def text(self) -> str | None:
        return self.typed or typed_by(self.key)


def typed_by(key: str) -> str | None:
    """Return the character that a key types, or None."""
    return " " if key == "space" else key if len(key) == 1 else None


def leader_of(key: str) -> str | None:
    """Return the leader of a key such as `go>c`, or None for a key that stands alone."""
    leader, _sign, second = key.partition(">")
    return leader if second and leader in LEADERS else None


def label(key: str) -> str:
    """Return a key's name as it is shown to the user."""
    if len(key) == 1:
        return key
    parts = (_LABELS.get(part, part.capitalize()) for part in key.split("+"))
    return "+".join(_(part) if part == "Space" else part for part in parts)


class Keymap:
    """The key bindings in force. Raises `OptionsError` for a bad or conflicting `[keys]` entry."""

    def __init__(
        self,
        actions: Sequence[Action],
        has_rows: Mapping[str, bool],
        rebound: Mapping[str, str],
        *,
        classic: bool = False,
    ) -> None:
        """Apply `rebound` over the defaults. `has_rows` says where the scope `table` works."""
        self.actions = actions
        self.by_id = {action.id: action for action in (*actions, *DIALOG_ACTIONS)}
        self._has_rows = has_rows
        self.keys = {action.id: tuple(action.keys.split()) for action in self.by_id.values()}
        self.finds_codes = not classic
        """Whether a code that is typed with no `:` moves to the `:` line."""
        preset = CLASSIC_KEYS if classic else {}
        for name, keys in preset.items():
            self._rebind(name, keys.split())
        for name, keys in rebound.items():
            if name not in self.by_id:
                message = _("[keys] has no action “{name}”.{nearest} docs/keys.md lists them.")
                raise OptionsError(message.format(name=name, nearest=suggestion(name, self.keys)))
            words = re.split(r"\s+|(?<=\S),\s*", keys.strip())
            self._rebind(name, [_read_key(word, self.by_id[name]) for word in words if word])
            if name in NEEDED and not self.keys[name]:
                message = _("[keys] {action} needs a key, or a dialog could not be answered.")
                raise OptionsError(message.format(action=name))
        self._give_way(rebound, preset)
        self._settle_menus(rebound)
        self._conflicts: dict[str, None] = {}
        scoped = [(action.scope, action) for action in self.actions]
        scopes = {pane: self.scopes_of(pane) for pane in ("table", *has_rows)}
        self._by_pane = {
            pane: self._bindings(action for scope, action in scoped if scope in own)
            for pane, own in scopes.items()
        }
        self._in_dialogs = self._bindings(
            (*DIALOG_ACTIONS, *(one for one in self.actions if one.while_typing))
        )
        if self._conflicts:
            fix = _('Give one of them another key, or "" for none.')
            raise OptionsError("\n".join([*self._conflicts, fix]))

    def scopes_of(self, pane: str) -> tuple[str, ...]:
        """Return the scopes whose keys work while the pane has the focus."""
        return (pane, "table", "app") if self._has_rows.get(pane, True) else (pane, "app")

    def action(self, pane: str, key: str) -> Action | None:
        """Return the action that a key has in a pane, or None."""
        return self._by_pane.get(pane, self._by_pane["table"]).get(key)

    def after(self, leader: str) -> dict[str, Action]:
        """Return the actions in a leader's menu, by their second key."""
        start = f"{leader}>"
        bound = self._by_pane["table"].items()
        return {key.removeprefix(start): action for key, action in bound if key.startswith(start)}

    def without_shift(self, key: str) -> Action | None:
        """Return the action of `:` for a `.`, which is that key without Shift on Turkish Q."""
        return self.by_id["app.command"] if key == "." and ":" in self.keys["app.command"] else None

    def does(self, press: Press, action_id: str) -> bool:
        return press.key in self.keys[action_id]

    def as_usual(self, press: Press) -> Press:
        """Translate a rebound dialog key to its default, which is what dialogs and fields match
        on.
        """
        action = self._in_dialogs.get(press.key)
        if action is not None and action.never_typed:
            return Press(action.keys.split()[0], press.time)
        return Press("", press.time) if action is None and press.key in BY_DEFAULT else press

    def relabelled(self, hint: Line) -> Line:
        """Replace the default keys in a dialog's hint with the user's."""
        if not hint:
            return hint
        (keys, style), *words = hint
        usual = {label(key): action.id for key, action in BY_DEFAULT.items()}
        parts = list(keys) if keys in ("↑↓", "←→") else [keys]
        shown = [self.label(usual[part]) if part in usual else part for part in parts]
        if shown == parts:
            return hint
        return [("/".join(filter(None, shown)), style), *words] if any(shown) else []

    def label(self, action_id: str) -> str:
        """The action's first key, as it is shown."""
        return next(map(self._shown, self.keys[action_id]), "")

    def border_label(self, action_id: str) -> str:
        """The label for a pane's border, which has no room for a leader with a long name."""
        shown = self.label(action_id)
        return "" if shown.find(" ") > 1 else shown

    def labels(self, action_id: str) -> str:
        keys = self.keys[action_id]
        return (", " if any(map(leader_of, keys)) else " ").join(map(self._shown, keys))

    def _shown(self, key: str) -> str:
        if leader := leader_of(key):
            return f"{self.label(f'app.{leader}')} {label(key.partition('>')[2])}"
        return label(key)

    def _rebind(self, name: str, keys: list[str]) -> None:
        """Replace an action's keys. It keeps its place in a menu unless given another, or none."""
        if keys and not any(map(leader_of, keys)):
            keys = [*keys, *filter(leader_of, self.keys[name])]
        self.keys[name] = tuple(dict.fromkeys(keys))

    def _settle_menus(self, rebound: Mapping[str, str]) -> None:
        """Drop a default place in a menu that the user gave away, or whose leader has no key."""
        given = {
            key
            for name in rebound
            for key in self.keys[name]
            if key not in self.by_id[name].keys.split()
        }
        for action in (one for one in self.actions if one.scope == "app"):
            lost = given.intersection(action.keys.split())
            self.keys[action.id] = tuple(
                key
                for key in self.keys[action.id]
                if not (leader := leader_of(key))
                or (self.keys[f"app.{leader}"] and key not in lost)
            )

    def _give_way(self, rebound: Mapping[str, str], preset: Mapping[str, str]) -> None:
        for action in self.actions:
            if action.gives_way and action.id not in rebound:
                scopes = self.scopes_of(action.scope)
                scopes += tuple(self._has_rows) if action.scope in ("app", "table") else ()
                others = (name for name in (*rebound, *preset) if name != action.id)
                beside = (name for name in others if self.by_id[name].scope in scopes)
                taken = {key for name in beside for key in self.keys[name]}
                self.keys[action.id] = tuple(k for k in self.keys[action.id] if k not in taken)

    def _bindings(self, actions: Iterable[Action]) -> dict[str, Action]:
        bindings: dict[str, Action] = {}
        for action in actions:
            for key in self.keys[action.id]:
                other = bindings.setdefault(key, action)
                if other is not action:
                    message = _("[keys] gives “{key}” to both {one} and {other}.")
                    self._conflicts[message.format(key=key, one=other.id, other=action.id)] = None
        return bindings


def _read_key(word: str, action: Action) -> str:
    if leader := leader_of(word):
        return _menu_key(leader, word, action)
    key = word if len(word) == 1 and word not in _OTHER_NAMES else _named_key(word, action)
    if action.trades and key in _ESCAPE_PIECES:
        message = _(
            "[keys] {action} cannot be “{key}”: on a slow link an arrow key arrives as that "
            "character. Pick a key other than Esc, [, a to d, m, A to D, F, H, M and O to S."
        )
        raise OptionsError(message.format(action=action.id, key=key))
    in_a_field = action.while_typing or action.never_typed or action.scope == "ticket"
    edits = key in BY_DEFAULT and action.never_typed and action.scope != "dialog"
    if edits or (in_a_field and typed_by(key)):
        message = _(
            "[keys] {action} cannot be “{key}”, which is needed for typing. "
            "Pick a function key, or one with ctrl such as ctrl+g."
        )
        raise OptionsError(message.format(action=action.id, key=key))
    return key


def _menu_key(leader: str, word: str, action: Action) -> str:
    second = word.partition(">")[2]
    if action.scope != "app" or action.trades or action.while_typing or action.name in LEADERS:
        message = _("[keys] {action} cannot be in a menu. Give it a single key, such as f11.")
        raise OptionsError(message.format(action=action.id))
    return f"{leader}>{second if len(second) == 1 else _named_key(second, action)}"


def _named_key(word: str, action: Action) -> str:
    *modifiers, name = word.lower().split("+")
    name = _OTHER_NAMES.get(name, name)
    is_letter = len(name) == 1 and name.isalpha()
    if modifiers == ["shift"] and is_letter:
        return name.upper()
    # A terminal has no code for Ctrl with a digit or a Turkish letter.
    is_sent = (is_letter and name.isascii()) or (modifiers == ["alt"] and name.isalnum())
    if set(modifiers) <= _MODIFIERS and (name in _NAMED or (len(name) == 1 and is_sent)):
        key = "+".join([*sorted(modifiers), name])
        return _SAME_BYTE.get(key, key)
    if not modifiers and name in _SIGNS:
        return _SIGNS[name]
    message = _("[keys] {action}: “{key}” is not a key.{nearest} Write keys as x, f9 or ctrl+k.")
    known = {*_NAMED, *_SIGNS, *([f"ctrl+{name}"] if is_letter and name.isascii() else [])}
    raise OptionsError(message.format(action=action.id, key=word, nearest=suggestion(word, known)))
