"""`make keys`: write the tables of docs/keys.md from the tables of actions."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from tui.ui.input.actions import Action
from tui.ui.input.dialog_keys import DIALOG_ACTIONS
from tui.ui.input.jobs import by_job
from tui.ui.input.words import words_for
from tui.ui.panes.registry import ACTIONS, PANES, SPECS

PAGE = Path(__file__).parents[1] / "docs" / "keys.md"
HEAD = "| Action | Keys | Does |\n|---|---|---|\n"
HEAD_WITH_WORDS = "| Action | Keys | Does | Words |\n|---|---|---|---|\n"
# The screen never shows these, so they stay out of the source and its catalogue.
DIALOG_TITLES = {
    "dialog.accept": "Confirm or choose",
    "dialog.close": "Back out",
    "dialog.decline": "Decline the engine's question",
    "dialog.remedy": "Take the way out that a refusal offers",
    "dialog.toggle": "Tick or untick",
    "dialog.next_field": "Next field or completion",
    "dialog.previous_field": "Previous field or completion",
    "dialog.up": "Up, or an earlier line",
    "dialog.down": "Down, or a later line",
    "dialog.left": "Left, or the previous choice",
    "dialog.right": "Right, or the next choice",
    "dialog.page_up": "Up a page",
    "dialog.page_down": "Down a page",
    "dialog.first": "First row, or the start of the text",
    "dialog.last": "Last row, or the end of the text",
    "dialog.line_start": "Start of the text",
    "dialog.line_end": "End of the text",
    "dialog.erase": "Erase the character before",
    "dialog.erase_next": "Erase the character after",
    "dialog.erase_word": "Erase the word before",
    "dialog.erase_line": "Erase all before",
}


def table(actions: Iterable[Action], head: str) -> str:
    rows = []
    for action in actions:
        keys = "".join(f" `{key}`" for key in action.keys.split())
        row = f"| `{action.id}` |{keys} | {action.title or DIALOG_TITLES[action.id]} |"
        if head == HEAD_WITH_WORDS:
            row += "".join(f" `{word}`" for word in words_for(action)) + " |"
        rows.append(row + "\n")
    return head + "".join(rows)


def sections() -> Iterator[tuple[str, str]]:
    """Yield each heading and its table: the jobs that work everywhere, then each pane's."""
    for scope in ("app", "table", *PANES):
        for job, actions in by_job(one for one in ACTIONS if one.scope == scope).items():
            yield job or SPECS[scope].TITLE, table(actions, HEAD_WITH_WORDS)
    yield "Dialogs and text fields", table(DIALOG_ACTIONS, HEAD)


def rewritten(page: str) -> str:
    """Keep the prose, and replace all from the first heading of the third level."""
    prose = page.partition("\n### ")[0]
    return prose + "".join(f"\n### {title}\n\n{rows}" for title, rows in sections())


if __name__ == "__main__":
    PAGE.write_text(rewritten(PAGE.read_text("utf-8")), "utf-8", newline="\n")
