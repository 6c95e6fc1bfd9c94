"""The open dialogs, and the one widget that draws the uppermost.

They are not Textual screens: under a modal screen, each tick of the market repaints everything.
"""

import asyncio
from typing import Protocol

from textual.geometry import Region

from tui.system.clock import monotonic
from tui.ui.context import Context
from tui.ui.dialogs.base import Dialog
from tui.ui.input.keymap import HELD_DOWN, Press
from tui.ui.render.canvas import Canvas, Surface
from tui.ui.render.spans import Line, gap, leading, under
from tui.ui.widgets.border import frame, label_room

GUARD_SECONDS = 0.3
# Closer than this to the key before, Enter comes from a paste or a key that is held down.
REPEAT_SECONDS = 0.12


class Placed(Protocol):
    """Anything with an area on screen."""

    area: Region


class StackContext(Context, Surface, Protocol):
    """What the dialog stack needs of the app."""

    @property
    def alarms(self) -> Placed: ...


class DialogStack(Canvas):
    """Holds the open dialogs, draws the top one, and guards it against accidental keys."""

    terminal: StackContext

    def __init__(self, terminal: StackContext) -> None:
        super().__init__(terminal)
        self.stack: list[Dialog] = []
        self._doubted: asyncio.Task[None] | None = None

    @property
    def is_in_doubt(self) -> bool:
        """Whether an Enter is waiting to see if it was the first repeat of a held key."""
        return self._doubted is not None and not self._doubted.done()

    @property
    def top(self) -> Dialog | None:
        return self.stack[-1] if self.stack else None

    def open(self, dialog: Dialog) -> None:
        self.stack.append(dialog)
        self.terminal.redraw()

    def close(self, dialog: Dialog) -> None:
        if dialog in self.stack:
            self.stack.remove(dialog)
            dialog.closed()
            self.terminal.redraw()

    def close_confirmations(self) -> bool:
        """Close every confirmation, and return whether there were any."""
        confirmations = [dialog for dialog in self.stack if dialog.confirms]
        for dialog in confirmations:
            self.close(dialog)
        return bool(confirmations)

    def press(self, press: Press, since_last: float, *, again: bool) -> None:
        """Give a key to the top dialog, unless it came too soon to be meant for it.

        `since_last` is the seconds since the key before, and `again` whether that was the same key.
        """
        dialog = self.stack[-1]
        if self._doubted is not None:
            self._doubted.cancel()
        if dialog.guarded:
            if dialog.shown_at is None or press.time < dialog.shown_at + GUARD_SECONDS:
                return
            if dialog.confirms and press.key == "enter":
                if since_last < REPEAT_SECONDS:
                    return
                if again and since_last < HELD_DOWN:
                    self._doubted = self.terminal.spawn(self._press_if_alone(dialog, press))
                    return
        if press.key == "escape":
            self.close(dialog)
        else:
            dialog.press(press)

    async def _press_if_alone(self, dialog: Dialog, press: Press) -> None:
        """Deliver Enter unless another key follows, which would show it to be auto-repeat."""
        await asyncio.sleep(REPEAT_SECONDS)
        if dialog is self.top:
            dialog.press(press)
            self.terminal.redraw()

    def draw(self) -> list[Line]:
        for covered in self.stack[:-1]:
            covered.shown_at = None
        if (dialog := self.top) is None:
            self.place(Region())
            return []
        screen = self.terminal.size
        width = min(dialog.width, screen.width)
        # The status line, the alarms and the last line stay in sight.
        free = max(screen.height - 3 - self.terminal.alarms.area.height, 3)
        body = dialog.body(max(width - 6, 1), free - 2)
        dialog.scrolled = max(0, min(dialog.scrolled, len(body) - (free - 2)))
        dialog.below = max(len(body) - dialog.scrolled - (free - 2), 0)
        body = [[gap(2), *line] for line in body[dialog.scrolled :][: free - 2]]
        if len(body) + 4 <= free and not dialog.at_bottom:
            body = [[], *body, []]
        height = len(body) + 2
        more: Line = [(f"↓{dialog.below}", "warning bold")] if dialog.below else []
        top: tuple[Line, Line] = [(dialog.title, f"{dialog.tone} bold")], []
        bottom = (
            leading(map(self.terminal.keymap.relabelled, dialog.hints()), label_room(width, more)),
            more,
        )
        above = free - height if dialog.at_bottom else (free - height) // 2
        self.place(Region((screen.width - width) // 2, 1 + above, width, height))
        if dialog.shown_at is None:
            dialog.shown_at = monotonic()
        lines = frame(body, width, height, top, bottom, dialog.tone, heavy=True)
        return [under(line, "on_surface") for line in lines]
