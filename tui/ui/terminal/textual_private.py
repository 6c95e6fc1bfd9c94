"""Every use of Textual's private names, behind names of our own.

A release of Textual may change these without notice. A test checks that each still exists, and
that no other file uses one.
"""

from asyncio import AbstractEventLoop
from threading import Thread
from typing import Any

from rich.console import RenderableType
from textual._ansi_sequences import ANSI_SEQUENCES_KEYS
from textual._keyboard_protocol import FUNCTIONAL_KEYS
from textual._xterm_parser import XTermParser
from textual.app import App
from textual.driver import Driver
from textual.screen import Screen

__all__ = ["ANSI_SEQUENCES_KEYS", "FUNCTIONAL_KEYS", "BaseApp", "DriverInternals", "XTermParser"]


class BaseApp(App[None], inherit_bindings=False):
    """An app that can paint the terminal itself, and that crashes without Textual's report.

    That report prints every local variable, passwords included.
    """

    crash: BaseException | None = None

    @property
    def paints_itself(self) -> bool:
        raise NotImplementedError

    def write(self, text: str) -> None:
        if self._driver is not None:
            self._driver.write(text)

    def write_frame(self, text: str) -> None:
        """Write a frame as a synchronised update, where the terminal supports that."""
        self.write(f"\x1b[?2026h{text}\x1b[?2026l" if self._sync_available else text)

    def fail(self, error: BaseException) -> None:
        """End the app because of an error, which is kept in `crash`."""
        self._handle_exception(error if isinstance(error, Exception) else RuntimeError(error))

    def panic(self, *renderables: RenderableType) -> None:
        self.crash = self.crash or RuntimeError("The terminal's input failed")
        self._close_messages_no_wait()

    def _display(self, screen: Screen[Any], renderable: RenderableType | None) -> None:
        super()._display(screen, None if self.paints_itself else renderable)

    def _handle_exception(self, error: Exception) -> None:
        self.crash = self.crash or error
        super()._handle_exception(error)

    def _fatal_error(self) -> None:
        self._close_messages_no_wait()


class DriverInternals(Driver):
    """A mixin that goes before `LinuxDriver`, which cannot be imported on Windows."""

    _file: Any
    _key_thread: Thread | None

    @property
    def app(self) -> App[Any]:
        return self._app

    @property
    def loop(self) -> AbstractEventLoop:
        return self._loop

    @property
    def is_reading_input(self) -> bool:
        return self._key_thread is not None and self._key_thread.is_alive()

    def write_to(self, output: Any) -> None:
        self._file = output

    def on_stop_signal(self) -> None:
        raise NotImplementedError

    def on_continue_signal(self) -> None:
        raise NotImplementedError

    # A signal may interrupt a write, so the work waits for its turn on the loop.
    def _sigtstp_application(self, *_: object) -> None:
        self._loop.call_soon_threadsafe(self.on_stop_signal)

    def _sigcont_application(self, *_: object) -> None:
        self._loop.call_soon_threadsafe(self.on_continue_signal)
