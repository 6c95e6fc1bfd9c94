"""The terminal on the fake engine, as a program for tests to run on a pty."""

import logging
import sys

from tests.ui.fake import FakeApi
from tui.api.commands import Command, Refresh, RememberLine, Result, SetPreference
from tui.ui.input import router
from tui.ui.panes.ladder import arming
from tui.ui.run import Ending, TerminalOptions, run_terminal


class BreakableApi(FakeApi):
    async def submit(self, command: Command) -> Result:
        if not isinstance(command, SetPreference | RememberLine):
            logging.warning("submitted %s %s", type(command).__name__, getattr(command, "line", ""))
        if isinstance(command, Refresh):
            password = sys.argv[2]
            raise ZeroDivisionError(len(password))
        return await super().submit(command)


if __name__ == "__main__":
    # A busy test machine is not a stalled link.
    router.MAX_GAP = 60.0
    arming.LATE = 60.0
    logging.basicConfig(filename=sys.argv[1])
    sys.exit(run_terminal(BreakableApi, TerminalOptions()) is Ending.CRASHED)
