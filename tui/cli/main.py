"""The `tahta` command. It imports late: only what the line needs, and once Python is tuned."""

import logging
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from tui.cli.failure import Exit, Failure
from tui.domain.text import _
from tui.domain.verdicts import RefusalError
from tui.system import interpreter

if TYPE_CHECKING:
    from tui.cli.setting import Setting

_USUAL_OPTIONS = "--config", "--account", "--symbol"
_INTERRUPTED = 130


def _with_config_first(arguments: list[str]) -> list[str]:
    """`--config` may stand before or after the command's name."""
    for place, argument in enumerate(arguments):
        if argument.partition("=")[0] == "--config":
            end = place + (1 if "=" in argument else 2)
            if end <= len(arguments):
                return arguments[place:end] + arguments[:place] + arguments[end:]
    return arguments


def _setting_for_the_screen(arguments: list[str]) -> "Setting | None":
    """For the usual ways of opening it: Typer takes a tenth of a second over any line at all."""
    from tui.cli.setting import Setting

    options = dict(zip(arguments[::2], arguments[1::2], strict=False))
    config, account, symbol = (options.pop(name, None) for name in _USUAL_OPTIONS)
    values = [value for value in (config, account, symbol) if value and value[0] != "-"]
    if 2 * len(values) != len(arguments) or "_TAHTA_COMPLETE" in os.environ:
        return None
    setting = Setting(Path(config) if config else None, account, symbol)
    return setting if setting.has_config else None


def _run(arguments: list[str]) -> None:
    if (setting := _setting_for_the_screen(arguments)) is None:
        from tui.cli.commands import app

        app(_with_config_first(arguments), prog_name="tahta")
        return
    try:
        from tui.cli.terminal import open_terminal

        open_terminal(setting)
        sys.exit(0)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)


def main() -> None:
    interpreter.tune()
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    # Until the log file is open, nothing may fall through to the screen.
    logging.getLogger().addHandler(logging.NullHandler())
    arguments = [os.fsencode(argument).decode(errors="replace") for argument in sys.argv[1:]]
    try:
        _run(arguments)
    except (Failure, RefusalError) as refused:
        failure = Failure.of(refused.refusal) if isinstance(refused, RefusalError) else refused
        print(f"tahta: {failure}", file=sys.stderr)
        sys.exit(failure.status)
    except Exception as error:
        logging.getLogger("tui").exception("The command failed")
        message = _("tahta: a fault of its own ({error}); see the log, and check your orders.")
        print(message.format(error=type(error).__name__), file=sys.stderr)
        sys.exit(Exit.UNKNOWN)
