"""The `tahta` command. Each command imports what it needs when it runs, to start quickly."""

import logging
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from tui import __version__
from tui.cli import (
    accounts,
    alerts,
    exports,
    market,
    orders,
    recording,
    service,
    setup,
    simulator,
    terminal,
    watchlists,
)
from tui.cli.failure import Exit, Failure
from tui.cli.help import Commands
from tui.cli.setting import RecordOption, Setting
from tui.domain.text import _
from tui.domain.verdicts import RefusalError
from tui.system import interpreter

_USUAL_OPTIONS = "--config", "--account", "--symbol"
_INTERRUPTED = 130

app = typer.Typer(
    cls=Commands,
    help="A keyboard-driven trading terminal for Borsa İstanbul. With no command it opens the "
    "terminal.\n\nExample: tahta demo",
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for group in (terminal, setup, service, recording, market, simulator, orders, accounts):
    for command in group.COMMANDS:
        app.command(command.__name__.replace("_", "-"))(command)
app.add_typer(watchlists.app, name="watch")
app.add_typer(alerts.app, name="alert")
app.add_typer(exports.app, name="export")


@app.callback(invoke_without_command=True)
def start(
    context: typer.Context,
    config: Annotated[Path | None, typer.Option(metavar="FILE", help="Another config.")] = None,
    symbol: Annotated[
        str | None, typer.Option(metavar="CODE", help="Start on this symbol.")
    ] = None,
    account: Annotated[
        str | None, typer.Option(metavar="NAME", help="Start on this account.")
    ] = None,
    record: RecordOption = None,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        print(f"tahta {__version__}")
        raise typer.Exit
    context.obj = Setting(config, account, symbol, record)
    if record and context.invoked_subcommand not in (None, "demo", "serve"):
        raise Failure(_("--record goes with the terminal, demo or serve. See: tahta record --help"))
    if context.invoked_subcommand is None:
        terminal.open_terminal(context.obj)


def _with_config_first(arguments: list[str]) -> list[str]:
    """`--config` may stand before or after the command's name."""
    for place, argument in enumerate(arguments):
        if argument.partition("=")[0] == "--config":
            end = place + (1 if "=" in argument else 2)
            if end <= len(arguments):
                return arguments[place:end] + arguments[:place] + arguments[end:]
    return arguments


def _setting_for_the_screen(arguments: list[str]) -> Setting | None:
    """For the usual ways of opening it: Typer takes a tenth of a second over any line at all."""
    options = dict(zip(arguments[::2], arguments[1::2], strict=False))
    config, account, symbol = (options.pop(name, None) for name in _USUAL_OPTIONS)
    values = [value for value in (config, account, symbol) if value and value[0] != "-"]
    if 2 * len(values) != len(arguments) or "_TAHTA_COMPLETE" in os.environ:
        return None
    setting = Setting(Path(config) if config else None, account, symbol)
    return setting if setting.has_config else None


def _run(arguments: list[str]) -> None:
    if (setting := _setting_for_the_screen(arguments)) is None:
        app(_with_config_first(arguments), prog_name="tahta")
        return
    try:
        terminal.open_terminal(setting)
        sys.exit(0)
    except typer.Exit as ending:
        sys.exit(ending.exit_code)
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
