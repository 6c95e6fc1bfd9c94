"""Options and arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

from tui.cli import completion

AccountOption = Annotated[
    str | None,
    typer.Option(
        "--account",
        metavar="NAME",
        help="Optional when there is one.",
        autocompletion=completion.account_names,
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
RecordOption = Annotated[
    Path | None, typer.Option("--record", metavar="FILE", help="Record the feeds to a new file.")
]
CsvOption = Annotated[bool, typer.Option("--csv", help="Print CSV.")]
SymbolOption = Annotated[
    str | None,
    typer.Option(
        "--symbol", metavar="CODE", help="Start on this symbol.", autocompletion=completion.symbols
    ),
]
Symbols = Annotated[
    list[str], typer.Argument(metavar="SYMBOL...", autocompletion=completion.symbols)
]


def split_symbols(symbols: list[str]) -> tuple[str, ...]:
    return tuple(" ".join(symbols).replace(",", " ").split())
