"""Resuming after the kill switch or a halt, and the direction check of an account."""

from typing import Annotated

import typer

from tui.api import commands
from tui.api.commands import Done, OrderResult
from tui.api.topics.accounts import Orders, Overview
from tui.cli.client import ask_user, say, shell_for
from tui.cli.confirmation import (
    YesOption,
    confirm,
    order_sentence,
    report_outcome,
)
from tui.cli.exit_codes import Exit, Failure
from tui.cli.parameters import AccountOption
from tui.core.text import _
from tui.domain.orders import line_values
from tui.domain.orders.preview import Preview


def resume(context: typer.Context, account: AccountOption = None) -> None:
    """Trade again after a stop, and clear the halt of the account named.

    Example: tahta resume --account iq
    """
    with shell_for(context) as shell:
        if account := account or context.obj.account:
            shell.do(commands.ResumeTrading(account), Done)
        shell.do(commands.ResumeTrading(), Done)
        say(_("Trading may go on."))
        for alarm in shell.view(Overview()).alarms:
            say(alarm.text)


def check_direction(
    context: typer.Context,
    symbol: Annotated[str, typer.Argument(help="A liquid share.")] = "GARAN",
    price: Annotated[
        str | None, typer.Option(help="Below the market; needed with no feed.")
    ] = None,
    yes: YesOption = False,
    account: AccountOption = None,
) -> None:
    """Buy one lot away from the market, read it back in the broker's window, and cancel it.

    Example: tahta check-direction --account iq
    """
    away = line_values.read_price(price) if price else None
    with shell_for(context) as shell:
        shell.do(commands.Connect(accounts=()), Done)
        command = commands.PreviewDirectionCheck(account or context.obj.account, symbol, away)
        sent = confirm(shell, shell.do(command, Preview), yes)
        report_outcome(sent, as_json=False)
        assert isinstance(sent, OrderResult)
        name = sent.order.account
        answer = None
        prompts = shell.view_when(Overview(), lambda view: view.prompts or view.alarms, 2).prompts
        for prompt in prompts:
            if prompt.yes_or_no and prompt.account == name:
                shell.do(commands.Answer(prompt.id, answer := ask_user(prompt)), Done)
        shell.submit(commands.Cancel(sent.order.id, name, wait=True))
        rows = shell.view(Orders(name)).rows
        say(order_sentence(next(row.order for row in rows if row.order.id == sent.order.id)))
        if answer != "yes":
            alarms = [alarm.text for alarm in shell.view(Overview()).alarms]
            raise Failure("\n".join([_("The check has not passed."), *alarms]), Exit.REFUSED)
        say(_("{name} passed the direction check.").format(name=name))


COMMANDS = (resume, check_direction)
