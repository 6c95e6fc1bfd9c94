"""The jobs by which help and the manual group the actions."""

from collections.abc import Iterable

from tui.core.text import N_
from tui.ui.input.actions import Action

TRADE = N_("Trade")
FIND = N_("Find a symbol or a command")
GO = N_("Go to a pane")
ARRANGE = N_("Arrange the screen")
ACCOUNTS = N_("Accounts and alarms")
REPLAY = N_("Control a replay")
OTHER = N_("Other keys")
MOVE = N_("Moving")
ENTER = N_("Ladder: send an order")
CHANGE = N_("Ladder: move or cancel orders")
EXIT = N_("Ladder: protect or close a position")
SET_UP = N_("Ladder: size and view")

_ORDER = (
    ENTER, CHANGE, EXIT, SET_UP, None, TRADE, FIND, GO, MOVE, ARRANGE, ACCOUNTS, REPLAY, OTHER,
)  # fmt: skip
_NAMES = {
    ("app", FIND): "command find facts palette help",
    ("app", GO): "go next_pane previous_pane back",
    ("app", ARRANGE): "arrange zoom theme",
    (
        "app",
        ACCOUNTS,
    ): "next_account account_menu answer refresh connections messages dismiss alert",
    ("ladder", CHANGE): "move_up move_down cancel_level cancel_buys cancel_sells cancel_all",
    ("ladder", EXIT): "flatten close_half reverse break_even stop target trail bracket",
}
_BY_ID = {
    f"{scope}.{name}": job for (scope, job), names in _NAMES.items() for name in names.split()
}


def job_of(action: Action) -> str | None:
    """Return an action's job, or None for one that is listed under its own pane's title."""
    if action.id in _BY_ID:
        return _BY_ID[action.id]
    if action.scope == "ladder":
        return ENTER if action.trades else SET_UP
    if action.scope != "app":
        return MOVE if action.scope == "table" else None
    if "go>" in action.keys:
        return GO
    if "arrange>" in action.keys or action.name.startswith("show_"):
        return ARRANGE
    return TRADE if action.trades else REPLAY if action.in_replay else OTHER


def by_job(actions: Iterable[Action]) -> dict[str | None, list[Action]]:
    """Group actions by job, the focused pane's own first."""
    groups: dict[str | None, list[Action]] = {job: [] for job in _ORDER}
    for action in actions:
        groups[job_of(action)].append(action)
    return {job: group for job, group in groups.items() if group}
