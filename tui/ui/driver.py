"""Textual's POSIX driver, made to survive a Turkish PuTTY and a dead link."""

import threading
from typing import Any

from textual.driver import Driver

from tui.system import terminal


def hardened_driver(ending: threading.Event) -> type[Driver] | None:
    """None where Textual's own choice stands."""
    if not terminal.IS_POSIX:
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

        def close(self) -> None:
            super().close()
            self._output.close()

    return HardenedDriver
