"""The confirmation of a basket."""

from collections.abc import Callable

from tui.core.text import _
from tui.domain.orders.basket import BasketLine, BasketPreview
from tui.tabular import basket_summary
from tui.ui.dialogs.base import MOVES, Dialog, DialogContext
from tui.ui.dialogs.message import RemedyOffer
from tui.ui.input.keymap import Press
from tui.ui.render.spans import Line, crop, gap, key_hint, wrap
from tui.ui.widgets import cells


class BasketConfirmation(Dialog):
    """Keeps the account and totals in sight over a list that scrolls.

    Enter sends only from the end of the list."""

    width = 76
    guarded = True
    confirms = True

    def __init__(
        self,
        terminal: DialogContext,
        title: str,
        preview: BasketPreview,
        send: Callable[[], None],
        remedy: RemedyOffer | None,
    ) -> None:
        super().__init__(terminal, title)
        self._preview = preview
        self._send = send
        self._remedy = remedy
        self._heading, *self._rows = basket_summary.table(preview)
        self._totals = basket_summary.totals(preview)
        self._laid_out: tuple[int, list[Line]] = 0, []
        self._top = 0
        self._page = 1
        self._has_more = True
        self.tone = "error" if preview.refused else "accent"

    def body(self, width: int, height: int) -> list[Line]:
        preview = self._preview
        account = cells.account_badge(preview.account, preview.live)
        if self.terminal.overview.mode == "demo":
            account += [gap(1), *cells.badge(_("SIMULATED"), "warning")]
        if preview.refused:
            count = _("Refused orders: {count}.").format(count=len(preview.refused))
            account += [gap(2), (count, "error bold")]
        foot = [line for text in self._totals for line in wrap(text, width, "bold")]
        if self._remedy:
            key = self.terminal.keymap.label("dialog.remedy")
            offer = _("Press {key} to {remedy}.").format(key=key, remedy=self._remedy[0])
            foot += wrap(offer, width, "accent bold")
        head: list[Line] = [account, crop([(self._heading, "muted")], width)]
        if self._laid_out[0] != width:
            self._laid_out = width, self._list(width)
        every = self._laid_out[1]
        self._page = max(height - len(head) - len(foot) - 1, 1)
        self._top = max(min(self._top, len(every) - self._page), 0)
        hidden = max(len(every) - self._top - self._page, 0)
        self._has_more = hidden > 0
        more: Line = [(f"↓ {hidden}", "muted")] if hidden else []
        return [*head, *every[self._top : self._top + self._page], more, *foot]

    def _list(self, width: int) -> list[Line]:
        lines: list[Line] = []
        for line, row in zip(self._preview.lines, self._rows, strict=True):
            style = _style(line)
            lines += [[(row, style)]] if len(row) <= width else wrap(row, width, style)
            if line.refusal:
                lines += wrap(line.refusal.message, width, "error", "      ")
        if notes := basket_summary.notes(self._preview):
            lines.append([])
        return [*lines, *(line for note in notes for line in wrap(note, width, "warning", "! "))]

    def hints(self) -> list[Line]:
        if self._has_more:
            return [key_hint("Enter", _("read on")), key_hint("Esc", _("back"))]
        if not self._preview.to_send:
            return super().hints()
        verb = _("send the others…") if self._preview.refused else _("send")
        return [key_hint("Enter", verb), key_hint("Esc", _("back"))]

    def press(self, press: Press) -> None:
        if self._remedy and self.terminal.keymap.does(press, "dialog.remedy"):
            self.close()
            self._remedy[1]()
        elif press.key in MOVES:
            self._top = max(self._top + MOVES[press.key], 0)
        elif press.key == "enter" and self._has_more:
            self._top += self._page
        elif press.key == "enter":
            self.close()
            if self._preview.to_send:
                self._send()


def _style(line: BasketLine) -> str:
    if line.refusal or line.terms is None:
        return "error bold"
    return "muted" if line.sent else cells.SIDE_STYLES[line.terms.side]
