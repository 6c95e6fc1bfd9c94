"""`make keys`: write the tables of docs/keys.md from the tables of actions."""

import re
from collections.abc import Iterable
from pathlib import Path

from tui.ui.actions import ACTIONS, Action
from tui.ui.dialog_keys import DIALOG_ACTIONS

PAGE = Path(__file__).parents[1] / "docs" / "keys.md"
HEAD = "| Action | Keys | Does |\n|---|---|---|\n"


def table(actions: Iterable[Action]) -> str:
    rows = []
    for action in actions:
        keys = "".join(f" `{key}`" for key in action.keys.split())
        rows.append(f"| `{action.id}` |{keys} | {action.title} |\n")
    return HEAD + "".join(rows)


def rewritten(page: str) -> str:
    """The prose stays. The page must have its two tables, that of the dialogs first."""
    before, between, after = re.split(re.escape(HEAD) + r"(?:\|.*\n)*", page)
    return before + table(DIALOG_ACTIONS) + between + table(ACTIONS) + after


if __name__ == "__main__":
    PAGE.write_text(rewritten(PAGE.read_text("utf-8")), "utf-8", newline="\n")
