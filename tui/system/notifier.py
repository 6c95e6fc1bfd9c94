"""Running the user's `notify_command`. The text is data: no shell ever sees it."""

import asyncio
import os
import shlex
from collections.abc import Callable, Sequence
from contextlib import suppress

from tui.domain.text import _
from tui.system.config_file import ConfigError
from tui.system.posix import IS_POSIX
from tui.system.secrets import redact

MOST_WAITING = 50
LONGEST_RUN = 10


def command_words(command: str | Sequence[str]) -> list[str]:
    try:
        # On Windows a backslash is part of a path.
        words = shlex.split(command, posix=IS_POSIX) if isinstance(command, str) else list(command)
    except ValueError:
        words = []
    if not words:
        raise ConfigError(_("notify_command is empty, or has a quote that is not closed."))
    return [os.path.expanduser(words[0].strip('"')), *words[1:]]


class Notifier:
    def __init__(self, command: str | Sequence[str], on_failure: Callable[[str], None]) -> None:
        self._words = command_words(command)
        self._on_failure = on_failure
        self._texts: asyncio.Queue[str] = asyncio.Queue(MOST_WAITING)

    def tell(self, text: str) -> None:
        if self._texts.full():
            self._texts.get_nowait()
            self._texts.task_done()
        # The prefix also keeps any text from being taken for an option.
        self._texts.put_nowait(f"Tahta: {redact(text)}")

    async def run(self) -> None:
        while True:
            if problem := await self._run_with(await self._texts.get()):
                message = _("notify_command failed ({problem}). Try it in a shell.")
                self._on_failure(message.format(problem=problem))
            self._texts.task_done()

    async def drain(self) -> None:
        """The last thing that an engine has to tell is often the fill that let it end."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self._texts.join(), LONGEST_RUN)

    async def _run_with(self, text: str) -> str | None:
        nothing = asyncio.subprocess.DEVNULL
        try:
            process = await asyncio.create_subprocess_exec(
                *self._words, text, stdin=nothing, stdout=nothing, stderr=nothing
            )
        except (OSError, ValueError) as error:
            return getattr(error, "strerror", None) or type(error).__name__
        try:
            status = await asyncio.wait_for(process.wait(), LONGEST_RUN)
        except TimeoutError:
            with suppress(ProcessLookupError):
                process.kill()
            return _("timed out")
        return _("status {status}").format(status=status) if status else None
