"""The terminal on the fake engine, as a program for tests to run on a pty."""

import logging
import sys

from tests.ui.fake import FakeApi
from tui.api.commands import Command, Refresh, Result
from tui.ui.run import TerminalOptions, run_terminal


class BreakableApi(FakeApi):
    async def submit(self, command: Command) -> Result:
        if isinstance(command, Refresh):
            password = sys.argv[2]
            raise ZeroDivisionError(len(password))
        return await super().submit(command)


if __name__ == "__main__":
    logging.basicConfig(filename=sys.argv[1])
    sys.exit(run_terminal(BreakableApi(), TerminalOptions()))
