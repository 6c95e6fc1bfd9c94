"""The terminal's entry point."""

import asyncio
import logging
import sys
import threading
from contextlib import suppress

from tui.api.base import Api
from tui.domain.text import _
from tui.system.process import on_ending_signals
from tui.ui.app import TahtaApp
from tui.ui.driver import hardened_driver
from tui.ui.keymap import Keymap
from tui.ui.options import TerminalOptions
from tui.ui.themes import DEFAULT_THEME, load_theme

__all__ = ["TerminalOptions", "check_options", "run_terminal"]

log = logging.getLogger(__name__)
# Without a handler, logging would print the traceback over the user's shell.
log.addHandler(logging.NullHandler())


def check_options(options: TerminalOptions) -> None:
    """Raises `OptionsError` for a theme or a key binding that cannot be used."""
    load_theme(options.theme or DEFAULT_THEME, options.theme_folder)
    Keymap(options.keys)


def run_terminal(api: Api, options: TerminalOptions) -> int:
    """Blocks until the user quits or a signal ends it, and gives the exit status."""
    ending = threading.Event()
    app = TahtaApp(api, options, driver_class=hardened_driver(ending))
    try:
        asyncio.run(_run(app, ending))
    except Exception as error:
        app.crash = app.crash or error
    if app.crash is None or ending.is_set():
        return 0
    log.error("The screen crashed", exc_info=app.crash)
    message = _("Tahta's screen crashed ({error}); see the log. Check orders with: tahta orders")
    with suppress(OSError):
        print(message.format(error=type(app.crash).__name__), file=sys.stderr)
    return 1


async def _run(app: TahtaApp, ending: threading.Event) -> None:
    loop = asyncio.get_running_loop()

    def end() -> None:
        ending.set()
        loop.call_soon_threadsafe(app.exit)

    with on_ending_signals(lambda _signal: end()):
        await app.run_async()
