"""Every command, as Typer reads it. Each imports what it needs when it runs, to start quickly."""

from pathlib import Path
from typing import Annotated

import typer

from tui import __version__
from tui.cli.commands import (
    accounts,
    alerts,
    bars,
    baskets,
    bridge,
    chain,
    demo,
    exports,
    flatten,
    history,
    market,
    members,
    notify,
    orders,
    paper,
    recording,
    review,
    roll,
    safety,
    scan,
    service,
    setup,
    simulator,
    stream,
    terminal,
    watchlists,
)
from tui.cli.context import CliContext
from tui.cli.exit_codes import Failure
from tui.cli.help import Commands
from tui.cli.parameters import RecordOption
from tui.core.text import _

app = typer.Typer(
    cls=Commands,
    help="A keyboard-driven trading terminal for Borsa İstanbul. With no command it opens the "
    "terminal.\n\nExample: tahta demo",
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for group in (
    demo,
    setup,
    bridge,
    notify,
    service,
    recording,
    market,
    scan,
    stream,
    chain,
    bars,
    members,
    simulator,
    orders,
    flatten,
    safety,
    baskets,
    roll,
    accounts,
    review,
    paper,
):
    for command in group.COMMANDS:
        app.command(command.__name__.replace("_", "-"))(command)
app.add_typer(watchlists.app, name="watch")
app.add_typer(alerts.app, name="alert")
app.add_typer(scan.filters, name="filter")
app.add_typer(exports.app, name="export")
app.add_typer(history.app, name="history")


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
    context.obj = CliContext(config, account, symbol, record)
    if record and context.invoked_subcommand not in (None, "demo", "serve"):
        raise Failure(_("--record goes with the terminal, demo or serve. See: tahta record --help"))
    if context.invoked_subcommand is None:
        terminal.open_terminal(context.obj)
