"""Watchlists from the shell. They need no connection."""

from typing import Annotated

import typer

from tui.api import commands
from tui.api.commands import Done
from tui.api.topics.accounts import Overview
from tui.api.topics.market import Watchlist
from tui.cli import completion, output
from tui.cli.client import Shell, say, shell_for
from tui.cli.exit_codes import Failure
from tui.cli.parameters import CsvOption, JsonOption, Symbols, split_symbols
from tui.core.os_errors import cannot_read
from tui.core.text import _, clean
from tui.domain.orders.preview import RefusalError
from tui.domain.status import Column, Table
from tui.domain.user.watchlists import Watchlists
from tui.tabular.watchlist_import.native import write_lists
from tui.tabular.watchlist_import.reader import WORKBOOK_LIMITS, read_lists
from tui.tabular.watchlist_import.results import Imported

MAX_NAMED = 200

app = typer.Typer(help="Watchlists. Example: tahta watch add GARAN THYAO", no_args_is_help=True)

NameOption = Annotated[
    str | None,
    typer.Option(
        "--name", help="The list; else the one last shown.", autocompletion=completion.list_names
    ),
]


def _every_list(shell: Shell) -> Watchlists:
    for alarm in shell.view(Overview()).alarms:
        if alarm.id == "watchlists":
            raise Failure(alarm.text)
    shown = shell.view(Watchlist())
    views = (shell.view(Watchlist(name)) for name in shown.names)
    lists = {view.name: tuple(row.symbol for row in view.rows) for view in views}
    return Watchlists(lists, shown.name)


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
        symbols = _every_list(shell).symbols(name)
    if as_json:
        output.print_json(symbols)
    elif as_csv:
        rows = tuple((symbol,) for symbol in symbols)
        output.print_table(Table("", (Column("symbol", ""),), rows), as_csv=True)
    elif symbols:
        output.emit("\n".join(symbols))


@app.command()
def export(
    context: typer.Context,
    name: NameOption = None,
    everything: Annotated[bool, typer.Option("--all", help="Every list, with its name.")] = False,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
) -> None:
    """Print a list, or all of them, for `import` to read.

    Example: tahta watch export --all > lists.txt
    """
    if not everything:
        show(context, name, as_json, as_csv)
        return
    if name is not None or as_json or as_csv:
        raise Failure(_("--all goes without --name, --json and --csv."))
    with shell_for(context, needs_config=False) as shell:
        output.emit_bytes(write_lists(_every_list(shell).lists).encode())


@app.command("import")
def import_(
    context: typer.Context,
    file: Annotated[str, typer.Argument(metavar="FILE", help="- is standard input.")],
    name: NameOption = None,
    sections: Annotated[
        bool, typer.Option("--sections", help="Make a list of each ### section or sheet.")
    ] = False,
    column: Annotated[
        str | None, typer.Option(metavar="HEADING", help="Of the codes; or a number from 1.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the symbols, and add none.")
    ] = False,
) -> None:
    """Add the symbols of a text file, a CSV, an Excel workbook or a TradingView list.

    Example: tahta watch import portfolio.csv --name mine
    """
    context.obj.config(required=False)
    found = _read(file, column)
    if dry_run:
        output.emit("\n".join(found.symbols))
        return
    by_section = sections or (found.own and name is None)
    wanted = found.lists if by_section else {None: found.symbols}
    with shell_for(context, needs_config=False) as shell:
        lists = _every_list(shell)
        steps = []
        # All are tried first, so that a limit refuses the whole file and not its end.
        for section, symbols in wanted.items():
            target = lists.named(section or name)
            before = len(lists.lists.get(target, ()))
            lists = lists.add(target, symbols)
            steps.append((target, symbols, len(lists.lists[target]) - before))
        for target, symbols, new in steps:
            shell.do(commands.AddSymbols(symbols, target), Done)
            message = _("{name}: {new} added, {old} there already.")
            say(message.format(name=target, new=new, old=len(symbols) - new))


def _read(file: str, column: str | None) -> Imported:
    shown = _("Standard input") if file == "-" else clean(file)
    try:
        with open(0 if file == "-" else file, "rb", closefd=file != "-") as source:
            if source.isatty():
                say(_("Paste the list, then press Enter and Ctrl+D."))
            found = read_lists(source.read(WORKBOOK_LIMITS.packed_bytes + 1), column)
    except OSError as error:
        raise Failure(cannot_read(shown, error)) from None
    except RefusalError as error:
        raise Failure(f"{shown}: {error.refusal.message}") from None
    for skipped in found.skipped[:MAX_NAMED]:
        say(skipped.describe())
    if len(found.skipped) > MAX_NAMED:
        say(_("Skipped besides: {count}.").format(count=len(found.skipped) - MAX_NAMED))
    if not found.symbols and not (found.own and found.lists):
        message = _(
            "{path} has no codes such as GARAN, so nothing was added. In a table, name their "
            "column with --column."
        )
        raise Failure(message.format(path=shown))
    return found


@app.command()
def add(context: typer.Context, symbols: Symbols, name: NameOption = None) -> None:
    """Add symbols at the end; --name picks a list or creates it.

    Example: tahta watch add GARAN AKBNK --name banks
    """
    with shell_for(context, needs_config=False) as shell:
        shell.do(commands.AddSymbols(split_symbols(symbols), name), Done)


@app.command()
def remove(context: typer.Context, symbols: Symbols, name: NameOption = None) -> None:
    """Take symbols off a list.

    Example: tahta watch remove AKBNK
    """
    with shell_for(context, needs_config=False) as shell:
        shell.do(commands.RemoveSymbols(split_symbols(symbols), name), Done)
