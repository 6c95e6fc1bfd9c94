"""The app on an emulated terminal: pyte reads the bytes that the real painter sends."""

from contextlib import asynccontextmanager
from io import StringIO
from typing import NamedTuple

import pyte
from rich.console import Console
from textual.drivers.headless_driver import HeadlessDriver

from tests.ui.trader import Trader
from tui.system.clock import monotonic
from tui.ui.app import TahtaApp
from tui.ui.options import TerminalOptions
from tui.ui.terminal.input_parser import InputParser


class Cell(NamedTuple):
    """What an eye sees, so a space has no ink. Colours are six hex digits."""

    sign: str
    ground: str
    ink: str | None
    bold: bool


def seen(char):
    ink, ground = (char.bg, char.fg) if char.reverse else (char.fg, char.bg)
    if char.data == " ":
        return Cell(" ", ground, None, False)
    return Cell(char.data, ground, ink, char.bold)


def driver_for(screen):
    class EmulatedDriver(HeadlessDriver):
        is_headless = False

        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            self.stream = pyte.Stream(screen)
            self.parser = InputParser()
            screen.write_process_input = self.reply
            # As the real driver does: no wrapping at the last column.
            self.write("\x1b[?7l")

        def write(self, data):
            self.stream.feed(data)

        def reply(self, text):
            for message in self.parser.feed(text.encode(), monotonic()):
                self.process_message(message)

    return EmulatedDriver


class Viewer(Trader):
    """A trader who sees only what has reached the terminal."""

    def __init__(self, app, emulated):
        super().__init__(app)
        self.emulated = emulated

    @property
    def screen(self):
        return "\n".join(self.emulated.display)

    async def still(self):
        """Return the rows once all that is due has been painted."""
        await self.settle()
        await self.until(lambda: self.app.redraw_scheduler.is_idle and self.app.renderer.is_idle)
        return self.rows

    @property
    def rows(self):
        buffer = self.emulated.buffer
        columns = range(self.emulated.columns)
        return [[seen(buffer[y][x]) for x in columns] for y in range(self.emulated.lines)]


@asynccontextmanager
async def on_emulator(api, size=(80, 24), *, by_textual=False, starts_slowly=False, **options):
    """With `by_textual`, Textual paints. With `starts_slowly`, some panes come after the start."""
    screen = pyte.Screen(*size)
    app = TahtaApp(api, TerminalOptions(**{"keymap": "classic", **options}), driver_for(screen))
    app.renderer.active = app.renderer.active and not by_textual
    app.no_color = False
    app.console = Console(file=StringIO(), color_system="truecolor", no_color=False)
    async with app.run_test(size=size, headless=False):
        app.panes.is_starting = app.panes.is_starting and starts_slowly
        app.arrange()
        yield Viewer(app, screen)
    assert app.crash is None
