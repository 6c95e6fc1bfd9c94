"""The keys of dialogs, the `:` line and text fields. Only the manual shows their titles."""

from tui.ui.actions import Action


def _key(name: str, keys: str, title: str, *, printable: bool = False) -> Action:
    """One that works beside a text field cannot be printable."""
    return Action(f"dialog.{name}", keys, title, trades=name == "remedy", never_typed=not printable)


DIALOG_ACTIONS = (
    _key("accept", "enter", "Confirm or choose"),
    _key("close", "escape ctrl+c", "Back out"),
    _key("decline", "ctrl+d", "Decline the engine's question"),
    _key("remedy", "r", "Take the way out that a refusal offers", printable=True),
    _key("toggle", "space", "Tick or untick", printable=True),
    _key("next_field", "tab", "Next field or completion"),
    _key("previous_field", "shift+tab", "Previous field or completion"),
    _key("up", "up", "Up, or an earlier line"),
    _key("down", "down", "Down, or a later line"),
    _key("left", "left", "Left, or the previous choice"),
    _key("right", "right", "Right, or the next choice"),
    _key("page_up", "pageup", "Up a page"),
    _key("page_down", "pagedown", "Down a page"),
    _key("first", "home", "First row, or the start of the text"),
    _key("last", "end", "Last row, or the end of the text"),
    _key("line_start", "ctrl+a", "Start of the text"),
    _key("line_end", "ctrl+e", "End of the text"),
    _key("erase", "backspace", "Erase the character before"),
    _key("erase_next", "delete", "Erase the character after"),
    _key("erase_word", "ctrl+w", "Erase the word before"),
    _key("erase_line", "ctrl+u", "Erase all before"),
)
BY_DEFAULT = {key: one for one in DIALOG_ACTIONS if one.never_typed for key in one.keys.split()}
NEEDED = ("dialog.accept", "dialog.close")
