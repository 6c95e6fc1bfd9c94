"""Paints the canvases on a real terminal, no faster than the link carries them.

Textual's compositor sends whole lines, and sends them however far behind the link is.
"""

import asyncio
from time import monotonic
from typing import TYPE_CHECKING

from tui.system import right_of_way
from tui.ui import keyboard
from tui.ui.echo import NUMBERS
from tui.ui.painting.picture import Picture
from tui.ui.painting.strokes import Strokes

if TYPE_CHECKING:
    from tui.ui.app import TahtaApp

SHORTEST_FRAME = 1 / 100
MOST_BACKLOG = 0.1
"""Seconds of output that may wait on the link. Beyond it, frames are left out."""
_ASK_AFTER_SECONDS, _ASK_AFTER_SIGNS = 0.1, 1000
# The views of one frame arrive one by one.
_GATHER = 0.001
_LOOK_AGAIN, _ASK_AGAIN = 0.02, 1.0


class Painter:
    def __init__(self, terminal: "TahtaApp", *, active: bool) -> None:
        self.active = active
        """Otherwise Textual paints: without a terminal, and on Windows."""
        self._terminal = terminal
        self._picture: Picture | None = None
        self._strokes = Strokes()
        self._due: asyncio.Handle | None = None
        self._painted_at = 0.0
        self._unasked = 0

    def forget(self) -> None:
        """What the terminal shows is no longer known."""
        self._picture = None
        self.request()

    def request(self) -> None:
        if self.active and self._due is None:
            self._come_back_in(max(self._painted_at + SHORTEST_FRAME - monotonic(), _GATHER))

    def _come_back_in(self, seconds: float) -> None:
        self._due = asyncio.get_running_loop().call_later(seconds, self._take_turn)

    def _take_turn(self) -> None:
        self._due = None
        terminal = self._terminal
        if not terminal.is_running:
            return
        if right_of_way.RIGHT_OF_WAY.is_claimed:
            self._come_back_in(right_of_way.LOOK_AGAIN)
            return
        try:
            if self._can_ask() and terminal.echo.backlog > MOST_BACKLOG:
                self._wait_for_link()
            else:
                self._paint()
        except Exception as error:
            terminal.fail(error)

    def _can_ask(self) -> bool:
        width, height = self._terminal.size
        return width >= NUMBERS and height > 1

    def _wait_for_link(self) -> None:
        terminal = self._terminal
        self._come_back_in(_LOOK_AGAIN)
        if terminal.echo.backlog > keyboard.LONGEST_GAP:
            terminal.keyboard.expect_stragglers()
        # One lost answer must not freeze the screen.
        if monotonic() - terminal.echo.asked_at >= _ASK_AGAIN:
            terminal.echo.ask()

    def _paint(self) -> None:
        terminal, picture = self._terminal, self._picture
        if picture is None or (picture.size, picture.theme) != (terminal.size, terminal.look):
            colours = None if terminal.no_color else terminal.console.color_system
            picture = self._picture = Picture(terminal.size, terminal.look, colours)
            self._strokes = Strokes()
        shown = [canvas for canvas in terminal.canvases if canvas.area]
        rows = picture.update({canvas: (canvas.area, canvas.lines) for canvas in shown})
        if not (frame := self._strokes.to_show(rows)):
            return
        self._painted_at = monotonic()
        self._unasked += len(frame)
        is_time = self._painted_at - terminal.echo.asked_at >= _ASK_AFTER_SECONDS
        if self._can_ask() and (is_time or self._unasked >= _ASK_AFTER_SIGNS):
            frame, self._unasked = frame + terminal.echo.question(), 0
        terminal.write_frame(frame)
