"""The keys that work in the focused pane, grouped by job."""

from itertools import zip_longest

from tui.core.text import _, is_turkish
from tui.ui.context import Context
from tui.ui.dialogs.base import Dialog
from tui.ui.input.actions import Action
from tui.ui.input.jobs import by_job
from tui.ui.input.keymap import Press
from tui.ui.input.words import english_word, turkish_word
from tui.ui.render.spans import Line, key_hint, pad, spread, text_width, width_of

_KEYS = 14
_COLUMN = 74
_GUTTER = 4
_FRAME = 6


class Help(Dialog):
    """Lists the focused pane's keys and those that work everywhere, with their words."""

    terminal: Context

    def __init__(self, terminal: Context) -> None:
        super().__init__(terminal, _("Keys"))
        self._pane = terminal.panes.focused
        both = 2 * _COLUMN + _GUTTER + _FRAME
        self.width = both if terminal.size.width >= both else _COLUMN + _FRAME

    def body(self, width: int, height: int) -> list[Line]:
        sections = self._sections(min(width, _COLUMN))
        if width < 2 * _COLUMN:
            return _joined(sections)
        split = min(
            range(len(sections)),
            key=lambda n: max(len(_joined(sections[:n])), len(_joined(sections[n:]))),
        )
        pairs = zip_longest(_joined(sections[:split]), _joined(sections[split:]))
        return [[*pad(left or [], _COLUMN + _GUTTER), *(right or [])] for left, right in pairs]

    def hints(self) -> list[Line]:
        return [
            *super().hints(),
            key_hint("↑↓", _("scroll")) if self.below or self.scrolled else [],
        ]

    def press(self, press: Press) -> None:
        action = self.terminal.keymap.action(self._pane.NAME, press.key)
        if action and action.id == "app.help":
            self.close()
        else:
            super().press(press)

    def _sections(self, width: int) -> list[list[Line]]:
        keymap = self.terminal.keymap
        scopes = keymap.scopes_of(self._pane.NAME)
        is_replay = self.terminal.overview.mode == "replay"
        shown = (
            one
            for one in keymap.actions
            if one.scope in scopes and (is_replay or not one.in_replay)
        )
        return [
            [[(_(job or self._pane.TITLE), "bold")], *(self._row(one, width) for one in actions)]
            for job, actions in by_job(shown).items()
        ]

    def _row(self, action: Action, width: int) -> Line:
        keys = self.terminal.keymap.labels(action.id)
        if text_width(keys) > _KEYS:
            keys = self.terminal.keymap.label(action.id)
        row: Line = [(f"{keys:>{_KEYS}}  ", "accent bold"), (_(action.title), "")]
        word: Line = [(f"  :{(turkish_word if is_turkish() else english_word)(action)}", "muted")]
        is_worth_typing = action.scope == "app" or not keys
        fits = width_of(row) + width_of(word) <= width
        return spread(row, word, width) if is_worth_typing and fits else row


def _joined(sections: list[list[Line]]) -> list[Line]:
    return [line for section in sections for line in [[], *section]][1:]
