"""Textual's POSIX driver, made to survive a Turkish PuTTY and a dead link."""

import re
import threading
from typing import Any

from textual.driver import Driver
from textual.events import CursorPosition, Key
from textual.message import Message

from tui.system import posix, terminal
from tui.system.right_of_way import RIGHT_OF_WAY

_QUESTION = re.compile(r";(\d+)H\x1b\[6n")
_QUESTION_WITHIN = 32
_LAST_ANSWER = 1.0


def hardened_driver(ending: threading.Event) -> type[Driver] | None:
    """None where Textual's own choice stands."""
    if not posix.IS_POSIX:
        return None
    from textual.drivers import linux_driver

    # The driver builds its strict decoder deep inside its input thread, with no hook.
    vars(linux_driver)["getincrementaldecoder"] = lambda encoding: terminal.lenient_decoder

    class HardenedDriver(linux_driver.LinuxDriver):
        def __init__(self, *arguments: Any, **options: Any) -> None:
            super().__init__(*arguments, **options)
            assert self._file is not None
            self._output = terminal.Output(self._file.fileno(), ending)
            self._file = self._output  # type: ignore[assignment]
            self._answer = threading.Condition()
            self._awaited: int | None = None
            self._answered: int | None = None

        def write(self, data: str) -> None:
            if question := _QUESTION.search(data[-_QUESTION_WITHIN:]):
                self._awaited = int(question[1])
            super().write(data)

        def process_message(self, message: Message) -> None:
            if isinstance(message, Key):
                RIGHT_OF_WAY.claim()
            elif isinstance(message, CursorPosition):
                with self._answer:
                    self._answered = message.x + 1
                    self._answer.notify()
            super().process_message(message)

        def send_message(self, message: Message) -> None:
            """Textual's makes a task and two futures for each key."""
            self._loop.call_soon_threadsafe(self._app.post_message, message)

        def disable_input(self) -> None:
            """An answer that is still on its way would be typed at the shell's prompt."""
            with self._answer:
                if self._answered is not None and not ending.is_set():
                    self._answer.wait_for(lambda: self._answered == self._awaited, _LAST_ANSWER)
                self._answered = None
            super().disable_input()

        def stop_application_mode(self) -> None:
            self.write("\x1b[0m")
            super().stop_application_mode()

        def close(self) -> None:
            super().close()
            self._output.close()

    return HardenedDriver
