"""Textual's POSIX driver, made to survive a Turkish PuTTY, a slow or dead link and `fg`."""

import os
import select
import threading
from typing import Any

from textual.driver import Driver

from tui.system.clock import monotonic
from tui.system.os import posix
from tui.ui.terminal import tty
from tui.ui.terminal.base_driver import POLL_INTERVAL, BaseDriver
from tui.ui.terminal.input_parser import InputParser

# Textual draws on standard error, which would leave the screen blank after `2>log`.
_STANDARD_OUTPUT = 1


def hardened_driver(ending: threading.Event) -> type[Driver]:
    """Return the driver class for this system."""
    if not posix.IS_POSIX:
        from tui.ui.terminal.console_driver import ConsoleDriver

        return ConsoleDriver
    from textual.drivers.linux_driver import LinuxDriver

    class HardenedDriver(BaseDriver, LinuxDriver):
        """Textual's driver with our input parser, non-blocking output and job control."""

        def __init__(self, *arguments: Any, **options: Any) -> None:
            super().__init__(*arguments, **options)
            self._output = tty.Output(_STANDARD_OUTPUT, ending)
            self.write_to(self._output)
            self._shell_owns_terminal = True
            """Whether the shell owns the terminal: before start, while suspended, after exit."""
            self._is_first_start = True

        def write(self, data: str) -> None:
            if not self._shell_owns_terminal:
                super().write(self.note_probe(data))

        def run_input_thread(self) -> None:
            parser = InputParser()
            for message in parser.feed(self._typed_ahead(), monotonic()):
                self.process_message(message)
            while not self.exit_event.is_set():
                if not select.select([self.fileno], [], [], POLL_INTERVAL)[0]:
                    messages = parser.tick(monotonic())
                elif data := os.read(self.fileno, 4096):
                    messages = parser.feed(data, monotonic())
                else:
                    return
                for message in messages:
                    self.process_message(message)

        def _typed_ahead(self) -> bytes:
            """Return what was typed before the start, when the terminal made Enter a line feed."""
            is_first, self._is_first_start = self._is_first_start, False
            if not is_first or not select.select([self.fileno], [], [], 0)[0]:
                return b""
            return os.read(self.fileno, 4096).replace(b"\n", b"\r")

        def start_application_mode(self) -> None:
            self._shell_owns_terminal = False
            super().start_application_mode()  # type: ignore[no-untyped-call]
            # After `bg` it returns without starting.
            self.may_ask = self.is_reading_input
            self._shell_owns_terminal = not self.may_ask

        def disable_input(self) -> None:
            self.stop_asking(can_answer=os.isatty(self.fileno))
            super().disable_input()

        def stop_application_mode(self) -> None:
            if not self._shell_owns_terminal:
                self.write("\x1b[0m")
                super().stop_application_mode()
                self._shell_owns_terminal = True

        def suspend_application_mode(self) -> None:
            """Suspend without closing our output, so that drawing can resume."""
            if not self._shell_owns_terminal:
                self.stop_application_mode()
                super().close()

        def close(self) -> None:
            posix.default_job_control()
            super().close()
            self._output.close()

        def on_stop_signal(self) -> None:
            self.suspend_application_mode()
            posix.stop_this_process()

        def on_continue_signal(self) -> None:
            if self.app.is_running:
                # SIGSTOP gives no warning, and the shell has reset the terminal since.
                self.suspend_application_mode()
                self.resume_application_mode()

    return HardenedDriver
