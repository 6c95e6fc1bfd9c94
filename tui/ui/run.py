"""The terminal's entry point."""

import asyncio
import logging
import os
import sys
import threading
from collections.abc import Callable, Coroutine
from contextlib import suppress
from enum import Enum, auto
from typing import Any

from tui.api.base import Api
from tui.api.deferred import DeferredApi
from tui.core.text import _
from tui.system.logs import name_of_fault
from tui.system.order_priority import FIRST_FRAME
from tui.system.os.process import Signal, on_ending_signals
from tui.ui.app import TahtaApp
from tui.ui.options import TerminalOptions
from tui.ui.panes.registry import make_keymap
from tui.ui.render.themes import DEFAULT_THEME, load_theme
from tui.ui.terminal.driver import hardened_driver

__all__ = ["Ending", "TerminalOptions", "check_options", "run_terminal"]

log = logging.getLogger(__name__)
# Without a handler, logging would print the traceback over the user's shell.
log.addHandler(logging.NullHandler())
_HANG_UP_POLL = 0.5


class Ending(Enum):
    """Why the screen closed."""

    QUIT = auto()
    """The user quit, or the process was asked to terminate."""
    LEFT = auto()
    """The user closed the screen, and asked for the engine to carry on."""
    HUNG_UP = auto()
    CRASHED = auto()


def check_options(options: TerminalOptions) -> None:
    """Raise `OptionsError` for a theme or a key binding that cannot be used."""
    load_theme(options.theme or DEFAULT_THEME, options.theme_folder)
    make_keymap(options.keys, options.keymap)


def run_terminal(open_api: Callable[[], Api], options: TerminalOptions) -> Ending:
    """Run the screen until it closes, and return why it did.

    `open_api` is called on another thread once the first frame is drawn. If it raises, the screen
    closes, and the error is raised here.
    """
    ending = threading.Event()
    signals: list[Signal] = []
    errors: list[BaseException] = []
    FIRST_FRAME.claim()
    api = DeferredApi(open_api)
    app = TahtaApp(api, options, driver_class=hardened_driver(ending))

    async def open_engine() -> None:
        await FIRST_FRAME.give_way()
        try:
            await api.open()
        except (Exception, SystemExit) as error:
            errors.append(error)
            ending.set()
            app.exit()

    try:
        asyncio.run(_run(app, open_engine, ending, signals))
    except Exception as error:
        app.crash = app.crash or error
    if errors:
        raise errors[0]
    if set(signals) - {Signal.HANG_UP}:
        return Ending.QUIT
    if signals or (app.crash and not os.isatty(0)):
        return Ending.HUNG_UP
    if app.crash is None:
        return Ending.LEFT if app.engine.left_running else Ending.QUIT
    log.error("The screen crashed", exc_info=app.crash)
    message = _("Tahta's screen crashed ({error}); see the log. Check orders with: tahta orders")
    with suppress(OSError):
        print(message.format(error=name_of_fault(app.crash)), file=sys.stderr)
    return Ending.CRASHED


async def _run(
    app: TahtaApp,
    open_engine: Callable[[], Coroutine[Any, Any, None]],
    ending: threading.Event,
    signals: list[Signal],
) -> None:
    loop = asyncio.get_running_loop()

    def end(signal: Signal) -> None:
        signals.append(signal)
        ending.set()
        loop.call_soon_threadsafe(app.exit)

    async def notice_hang_up() -> None:
        """Poll for a hang-up, since no signal comes under su or nohup, or after `disown`."""
        while os.isatty(0):
            await asyncio.sleep(_HANG_UP_POLL)
        end(Signal.HANG_UP)

    with on_ending_signals(end):
        noticing = asyncio.create_task(notice_hang_up())
        opening = asyncio.create_task(open_engine())
        try:
            await app.run_async()
        finally:
            noticing.cancel()
            opening.cancel()
