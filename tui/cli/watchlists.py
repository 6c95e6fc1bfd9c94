"""Watchlists from the shell. They need no connection."""

from typing import Annotated

import typer

from tui.api import commands
from tui.api.accounts import Overview
from tui.api.commands import Done
from tui.api.market import Watchlist
from tui.cli import output
from tui.cli.failure import Failure
from tui.cli.setting import CsvOption, JsonOption
from tui.cli.shell import shell_for
from tui.domain.reports import Column, Table
from tui.domain.text import _, clean, fold

app = typer.Typer(help="Watchlists. Example: tahta watch add GARAN THYAO", no_args_is_help=True)

NameOption = Annotated[
    str | None, typer.Option("--name", help="The list; else the one last shown.")
]
Symbols = Annotated[list[str], typer.Argument(metavar="SYMBOL...")]


def _split(symbols: list[str]) -> tuple[str, ...]:
    return tuple(" ".join(symbols).replace(",", " ").split())


@app.command("export")
@app.command("list")
def show(
    context: typer.Context,
    name: NameOption = None,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
) -> None:
    """Print a list, one symbol a line.

    Example: tahta watch list --name banks
    """
    output.check_format(as_json, as_csv)
    with shell_for(context, needs_config=False) as shell:
        for alarm in shell.view(Overview()).alarms:
            if alarm.id == "watchlists":
                raise Failure(alarm.text)
        view = shell.view(Watchlist())
        if name is not None:
            found = [known for known in view.names if fold(known) == fold(name.strip())]
            if not found:
                message = _("There is no list “{name}”. The lists are: {names}.")
                raise Failure(message.format(name=clean(name), names=", ".join(view.names)))
            view = shell.view(Watchlist(found[0]))
    symbols = [row.symbol for row in view.rows]
    if as_json:
        output.print_json(symbols)
    elif as_csv:
        rows = tuple((symbol,) for symbol in symbols)
        output.print_table(Table("", (Column("symbol", ""),), rows), as_csv=True)
    elif symbols:
        print(*symbols, sep="\n")


@app.command()
def add(context: typer.Context, symbols: Symbols, name: NameOption = None) -> None:
    """Add symbols at the end; --name picks a list or creates it.

    Example: tahta watch add GARAN AKBNK --name banks
    """
    with shell_for(context, needs_config=False) as shell:
        shell.do(commands.AddSymbols(_split(symbols), name), Done)


@app.command()
def remove(context: typer.Context, symbols: Symbols, name: NameOption = None) -> None:
    """Take symbols off a list.

    Example: tahta watch remove AKBNK
    """
    with shell_for(context, needs_config=False) as shell:
        shell.do(commands.RemoveSymbols(_split(symbols), name), Done)
