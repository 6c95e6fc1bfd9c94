"""Closing positions from the shell: one symbol, or all."""

from typing import Annotated

import typer

from tui.api import commands
from tui.api.commands import Done, OrderResult
from tui.api.exposed import exposed
from tui.api.topics.accounts import Orders, Positions
from tui.cli import output
from tui.cli.client import Shell, say, shell_for_cancel
from tui.cli.confirmation import (
    YesOption,
    ask_to_go_on,
    order_sentence,
    report_outcome,
    show_preview,
    submit_order_command,
)
from tui.cli.exit_codes import Failure
from tui.cli.parameters import AccountOption, JsonOption
from tui.core.text import _, fold
from tui.domain.orders.preview import Cause, Preview, Refusal


def flatten(
    context: typer.Context,
    symbol: Annotated[str | None, typer.Argument(metavar="[SYMBOL]")] = None,
    every: Annotated[
        bool, typer.Option("--all", help="Every symbol, on every account unless one is named.")
    ] = False,
    yes: YesOption = False,
    account: AccountOption = None,
    as_json: JsonOption = False,
) -> None:
    """Cancel a symbol's held and open orders, and close its position.

    Example: tahta flatten GARAN
    """
    if (symbol is None) != every:
        raise Failure(_("Give a symbol, or --all."))
    with shell_for_cancel(context) as shell:
        account = account or context.obj.account
        shell.do(commands.Connect(accounts=()), Done)
        if symbol is None:
            _flatten_all(shell, account, yes, as_json)
            return
        agreed = None if yes else _confirm_flatten(shell, symbol, account)
        answer = submit_order_command(shell, commands.Flatten(symbol, account, True, agreed))
        if isinstance(answer, Done):
            say(answer.message or "")
            if as_json:
                output.print_json(None)
        else:
            report_outcome(answer, as_json)


def _flatten_all(shell: Shell, account: str | None, yes: bool, as_json: bool) -> None:
    """Flatten every symbol. One that fails, or an account that is down, stops no other."""
    read = shell.submit(commands.Refresh(account))
    if isinstance(read, Refusal) and read.cause is Cause.INPUT:
        raise Failure.of(read)
    failures = [Failure.of(read)] if isinstance(read, Refusal) else []

    def fail(name: str, symbol: str, refusal: Refusal) -> None:
        failure = Failure.of(refusal)
        failures.append(Failure(f"{name} {symbol}: {failure}", failure.status))

    closes = []
    for name, symbol in exposed(shell.view(Positions(account)), shell.view(Orders(account))):
        shown = None if yes else shell.submit(commands.PreviewFlatten(symbol, name, False))
        if isinstance(shown, Refusal):
            say(_("{symbol} STAYS OPEN: {why}").format(symbol=symbol, why=shown.message))
            fail(name, symbol, shown)
            continue
        if isinstance(shown, Preview):
            show_preview(shown)
        elif shown is not None:
            say(_("{symbol}: only orders to cancel").format(symbol=symbol))
        assert shown is None or isinstance(shown, Preview | Done)
        closes.append((name, commands.Flatten(symbol, name, True, shown)))
    if not (closes or failures):
        say(_("There is nothing to flatten."))
    if closes and not yes:
        ask_to_go_on(_("Cancel all their orders and close them?"))
    records = []
    for name, close in closes:
        answer = submit_order_command(shell, close)
        if isinstance(answer, OrderResult):
            for one in (answer.order, *answer.later_parts):
                records.append(output.order_record(one, answer.decimals))
                if not as_json:
                    output.emit(order_sentence(one, answer.decimals))
        refusal = answer.failure if isinstance(answer, OrderResult) else answer
        if isinstance(refusal, Refusal):
            fail(name, close.symbol, refusal)
    if as_json:
        output.print_json(records)
    if failures:
        raise Failure("\n".join(map(str, failures)), max(one.status for one in failures))


def _confirm_flatten(shell: Shell, symbol: str, account: str | None) -> Preview | Done:
    shown = shell.submit(commands.PreviewFlatten(symbol, account))
    if isinstance(shown, Refusal):
        raise Failure.of(shown)
    if isinstance(shown, Preview):
        show_preview(shown)
    else:
        assert isinstance(shown, Done)
        say(_("There is no position to close."))
    ask_to_go_on(_("Cancel all orders in {symbol} and close it?").format(symbol=fold(symbol)))
    return shown


COMMANDS = (flatten,)
