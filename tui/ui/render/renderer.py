"""The renderer, which paints the canvases on a real terminal no faster than the link carries them.

Textual's compositor sends whole lines, however far behind the link is. Over slow SSH the output
would queue up, and the trader would see old prices that look live. So this replaces it:

- `FrameBuffer` composes the canvases' lines into cells.
- `AnsiDiff` encodes only the cells that changed.
- `LatencyProbe` appends a cursor position query to the output. The terminal replies only once it
  has processed everything before the query, so an overdue reply measures the backlog.

While the backlog is too long, no frame is sent. Nothing is lost by that, because the next frame is
a diff against the last one sent, and shows the newest state.
"""

import asyncio
from collections.abc import Sequence
from typing import Protocol

from rich.console import Console
from textual.geometry import Region, Size

from tui.system import order_priority
from tui.system.clock import monotonic
from tui.ui.render.ansi_diff import AnsiDiff
from tui.ui.render.frame_buffer import FrameBuffer
from tui.ui.render.spans import Line
from tui.ui.render.themes import Theme
from tui.ui.terminal.latency_probe import NUMBERS, LatencyProbe

MIN_FRAME_INTERVAL = 1 / 100
MAX_BACKLOG = 0.1
"""Seconds of output that may wait on the link. Beyond it, frames are left out."""
_PROBE_AFTER_SECONDS = 0.1
_PROBE_AFTER_CHARS = 1000
# The views of one frame arrive one by one.
_GATHER = 0.001
_BACKLOG_POLL = 0.02
_PROBE_RETRY = 1.0


class Layer(Protocol):
    """What the renderer needs of a canvas."""

    area: Region
    lines: list[Line]


class Display(Protocol):
    """What the renderer needs of the app."""

    colour_theme: Theme
    latency_probe: LatencyProbe
    no_color: bool
    console: Console

    @property
    def canvases(self) -> Sequence[Layer]: ...

    @property
    def size(self) -> Size: ...

    @property
    def is_running(self) -> bool: ...

    def write_frame(self, text: str) -> None: ...
    def link_is_behind(self, seconds: float) -> None: ...
    def fail(self, error: BaseException) -> None: ...


class Renderer:
    """Paints frames on request, limited by the frame rate and by the link's backlog."""

    def __init__(self, terminal: Display, *, active: bool) -> None:
        self.active = active
        """Whether this paints at all. Without a terminal, Textual does."""
        self._terminal = terminal
        self._frame_buffer: FrameBuffer | None = None
        self._diff = AnsiDiff()
        self._due: asyncio.Handle | None = None
        self._painted_at = 0.0
        self._chars_since_probe = 0

    @property
    def is_idle(self) -> bool:
        return self._due is None

    @property
    def has_many_colours(self) -> bool:
        """Whether the terminal has 256 colours or more."""
        is_rich = self._terminal.console.color_system in ("256", "truecolor")
        return (is_rich or not self.active) and not self._terminal.no_color

    def forget(self) -> None:
        """Repaint everything, because what the terminal shows is no longer known."""
        self._frame_buffer = None
        self.request()

    def request(self) -> None:
        """Schedule a frame, unless one is already due."""
        if self.active and self._due is None:
            self._schedule(max(self._painted_at + MIN_FRAME_INTERVAL - monotonic(), _GATHER))

    def _schedule(self, seconds: float) -> None:
        self._due = asyncio.get_running_loop().call_later(seconds, self._on_timer)

    def _on_timer(self) -> None:
        self._due = None
        terminal = self._terminal
        if not terminal.is_running:
            return
        if order_priority.ORDER_PRIORITY.is_claimed:
            self._schedule(order_priority.POLL_INTERVAL)
            return
        try:
            if self._can_probe() and terminal.latency_probe.backlog > MAX_BACKLOG:
                self._wait_for_link()
            else:
                self._paint()
        except Exception as error:
            terminal.fail(error)

    def _can_probe(self) -> bool:
        """Return whether the screen has the cells that the latency probe moves the cursor to."""
        width, height = self._terminal.size
        return width >= NUMBERS and height > 1

    def _wait_for_link(self) -> None:
        terminal = self._terminal
        self._schedule(_BACKLOG_POLL)
        terminal.link_is_behind(terminal.latency_probe.backlog)
        # One lost answer must not freeze the screen.
        if monotonic() - terminal.latency_probe.asked_at >= _PROBE_RETRY:
            terminal.latency_probe.ask()

    def _paint(self) -> None:
        terminal = self._terminal
        frame_buffer = self._frame_buffer
        if frame_buffer is None or (frame_buffer.size, frame_buffer.theme) != (
            terminal.size,
            terminal.colour_theme,
        ):
            colours = None if terminal.no_color else terminal.console.color_system
            frame_buffer = self._frame_buffer = FrameBuffer(
                terminal.size, terminal.colour_theme, colours
            )
            self._diff = AnsiDiff()
        shown = [canvas for canvas in terminal.canvases if canvas.area]
        rows = frame_buffer.update({canvas: (canvas.area, canvas.lines) for canvas in shown})
        if not (frame := self._diff.to_show(rows)):
            return
        self._painted_at = monotonic()
        self._chars_since_probe += len(frame)
        is_time = self._painted_at - terminal.latency_probe.asked_at >= _PROBE_AFTER_SECONDS
        if self._can_probe() and (is_time or self._chars_since_probe >= _PROBE_AFTER_CHARS):
            frame = frame + terminal.latency_probe.question()
            self._chars_since_probe = 0
        terminal.write_frame(frame)
