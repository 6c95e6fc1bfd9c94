"""The `tahta` command. It imports late: only what the line needs, and once Python is tuned."""

import logging
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from tui.cli.exit_codes import Exit, Failure
from tui.core.text import _
from tui.domain.orders.preview import RefusalError
from tui.system import gc_tuning

if TYPE_CHECKING:
    from tui.cli.context import CliContext

_USUAL_OPTIONS = "--config", "--account", "--symbol"
_INTERRUPTED = 130


def _with_config_first(arguments: list[str]) -> list[str]:
    """Move `--config` to the front, since it may also follow the command's name."""
    for place, argument in enumerate(arguments):
        if argument.partition("=")[0] == "--config":
            end = place + (1 if "=" in argument else 2)
            if end <= len(arguments):
                return arguments[place:end] + arguments[:place] + arguments[end:]
    return arguments


def _context_for_the_screen(arguments: list[str]) -> "CliContext | None":
    """Parse the usual ways of opening the screen without Typer, which takes 0.1 s."""
    from tui.cli.context import CliContext

    options = dict(zip(arguments[::2], arguments[1::2], strict=False))
    config, account, symbol = (options.pop(name, None) for name in _USUAL_OPTIONS)
    values = [value for value in (config, account, symbol) if value and value[0] != "-"]
    if 2 * len(values) != len(arguments) or "_TAHTA_COMPLETE" in os.environ:
        return None
    cli_context = CliContext(Path(config) if config else None, account, symbol)
    return cli_context if cli_context.has_config else None


def _run(arguments: list[str]) -> None:
    if (cli_context := _context_for_the_screen(arguments)) is None:
        from tui.cli.app import app

        app(_with_config_first(arguments), prog_name="tahta")
        return
    try:
        from tui.cli.commands.terminal import open_terminal

        open_terminal(cli_context)
        sys.exit(0)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)


def main() -> None:
    """Run the command line, turning every failure into a message and an exit status."""
    gc_tuning.tune()
    # Windows' code page for a pipe or a file may have no ş or ğ.
    encoding = "utf-8" if os.name == "nt" and "PYTHONIOENCODING" not in os.environ else None
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(encoding=encoding, errors="replace")
    # Until the log file is open, nothing may fall through to the screen.
    logging.getLogger().addHandler(logging.NullHandler())
    arguments = [os.fsencode(argument).decode(errors="replace") for argument in sys.argv[1:]]
    try:
        _run(arguments)
    except (Failure, RefusalError) as refused:
        failure = Failure.of(refused.refusal) if isinstance(refused, RefusalError) else refused
        print(f"tahta: {failure}", file=sys.stderr)
        if "--json" in arguments:
            print(f"code: {failure.code}", file=sys.stderr)
        sys.exit(failure.status)
    except Exception as error:
        from tui.system.logs import name_of_fault

        logging.getLogger("tui").exception("The command failed")
        message = _("tahta: a fault of its own ({error}); see the log, and check your orders.")
        print(message.format(error=name_of_fault(error)), file=sys.stderr)
        sys.exit(Exit.UNKNOWN)
