"""Sending, amending, cancelling and settling orders from the shell."""

from typing import Annotated

import typer

from tui.api import commands
from tui.api.commands import CancelReport, Done, OrderResult
from tui.api.exposed import exposed
from tui.api.topics.accounts import Orders, Overview, Positions
from tui.cli import output
from tui.cli.client import Shell, ask_user, say, shell_for, shell_for_cancel
from tui.cli.confirmation import (
    Attempt,
    YesOption,
    ask_to_go_on,
    awaited,
    confirm,
    order_sentence,
    preview_record,
    report_outcome,
    show_preview,
    submit_order_command,
)
from tui.cli.exit_codes import Exit, Failure
from tui.cli.parameters import AccountOption, CsvOption, JsonOption
from tui.core import formatting
from tui.core.text import _, clean, fold
from tui.domain.orders import line_values, order_line
from tui.domain.orders.order import OrderStatus
from tui.domain.orders.preview import Cause, Preview, Refusal, RefusalError
from tui.domain.orders.request import OrderRequest

OrderId = Annotated[str, typer.Argument(metavar="ID", help="Tahta's id or the broker's.")]
MAX_WAIT = 86_400


def order(
    context: typer.Context,
    line: Annotated[list[str], typer.Argument(metavar="LINE", help="buy 100 GARAN 66.15")],
    yes: YesOption = False,
    force: Annotated[bool, typer.Option("--force", help="Pass a check that allows it.")] = False,
    key: Annotated[
        str | None,
        typer.Option("--key", metavar="KEY", help="Your name for it. A repeat sends nothing."),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check it, and send nothing.")] = False,
    wait: Annotated[
        float, typer.Option(min=0, max=MAX_WAIT, metavar="SECONDS", help="Wait for the fill.")
    ] = 0,
    account: AccountOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check, confirm and send one order.

    Example: tahta order "buy 100 GARAN 66.15"
    """
    attempt = Attempt(account or context.obj.account, key)
    try:
        attempt.line = order_line.parse(" ".join(line))
        _order(context, attempt, attempt.line, yes, force, dry_run, wait, as_json)
    except (Failure, RefusalError) as error:
        if as_json and not attempt.is_printed:
            failure = Failure.of(error.refusal) if isinstance(error, RefusalError) else error
            output.print_json(attempt.record(failure))
        raise


def _order(
    context: typer.Context,
    attempt: Attempt,
    parsed: OrderRequest,
    yes: bool,
    force: bool,
    dry_run: bool,
    wait: float,
    as_json: bool,
) -> None:
    account = attempt.account
    key = attempt.key
    with shell_for(context) as shell:
        shell.do(commands.Connect(accounts=()), Done)
        answer = shell.submit(
            commands.PreviewOrder(parsed, account, force, key, dry_run or not yes)
        )
        if isinstance(answer, Preview) and dry_run:
            _report_dry_run(answer, as_json)
            return
        if isinstance(answer, Preview):
            answer = confirm(shell, answer, yes)
        if isinstance(answer, OrderResult) and answer.repeated:
            message = _("The key was used on {date}, so nothing new was sent.")
            say(message.format(date=formatting.day(answer.order.created.date())))
        attempt.answer = answer
        if wait and not dry_run:
            answer = awaited(shell, answer, wait)
        if as_json and isinstance(answer, Refusal) and not account:
            names = [row.name for row in shell.view(Overview()).accounts]
            attempt.account = names[0] if len(names) == 1 else None
        attempt.is_printed = not isinstance(answer, Refusal)
        report_outcome(answer, as_json)


def _report_dry_run(preview: Preview, as_json: bool) -> None:
    show_preview(preview)
    if as_json:
        output.print_json(preview_record(preview))
    else:
        output.emit(
            _("{order}: not sent, as this is a dry run").format(
                order=preview.terms.describe(preview.decimals)
            )
        )


def amend(
    context: typer.Context,
    order_id: OrderId,
    price: Annotated[str | None, typer.Option(help="The new price.")] = None,
    quantity: Annotated[str | None, typer.Option(help="The new total, fills included.")] = None,
    yes: YesOption = False,
    account: AccountOption = None,
    as_json: JsonOption = False,
) -> None:
    """Change an order's price or quantity.

    Example: tahta amend T12 --price 66.20
    """
    if price is None and quantity is None:
        raise Failure(_("Give --price, --quantity or both."))
    change = line_values.read_amendment(price, quantity)
    account = account or context.obj.account
    with shell_for(context) as shell:
        shell.do(commands.Connect(accounts=()), Done)
        answer = shell.submit(commands.PreviewAmend(order_id, *change, account, not yes))
        report_outcome(
            confirm(shell, answer, yes) if isinstance(answer, Preview) else answer, as_json
        )


def cancel(
    context: typer.Context,
    order_id: Annotated[str | None, typer.Argument(metavar="[ID]")] = None,
    every: Annotated[
        bool, typer.Option("--all", help="On every account, unless one is named.")
    ] = False,
    stop: Annotated[bool, typer.Option("--stop", help="Cancel all, and stop all trading.")] = False,
    account: AccountOption = None,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
) -> None:
    """Cancel one order, or all of them.

    Example: tahta cancel T12
    """
    account = account or context.obj.account
    if (order_id is None) != (every or stop) or (stop and account):
        raise Failure(_("Give an order's id, or --all, or --stop (which is for every account)."))
    output.check_format(as_json, as_csv)
    with shell_for_cancel(context) as shell:
        if order_id is not None:
            answer = submit_order_command(shell, commands.Cancel(order_id, account, wait=True))
            if not isinstance(answer, Done):
                report_outcome(answer, as_json)
            elif as_json:
                output.print_json(None)
            return
        report = submit_order_command(
            shell, commands.KillSwitch() if stop else commands.CancelAll(account)
        )
        if not isinstance(report, CancelReport):
            report_outcome(report, as_json)
            return
        records = [output.order_record(one) for one in (*report.finished, *report.left)]
        # "None." would claim that there were no orders.
        if records or as_json or as_csv or not report.unreachable:
            output.print_orders(records, as_json=as_json, as_csv=as_csv)
        require_all_cancelled(report)


def require_all_cancelled(report: CancelReport) -> None:
    if report.unreachable:
        message = _("Orders may remain on {names}, whose list could not be read.")
        message = message.format(names=", ".join(report.unreachable))
        raise Failure(" ".join([message, *map(str, report.causes)]), Exit.NO_CONNECTION)
    if report.left:
        unknown = any(one.status is OrderStatus.UNKNOWN for one in report.left)
        message = _("Not cancelled: {ids}.").format(ids=", ".join(one.id for one in report.left))
        raise Failure(message, Exit.UNKNOWN if unknown else Exit.REFUSED)


def resolve(
    context: typer.Context,
    order_id: OrderId,
    as_id: Annotated[str | None, typer.Option("--as", metavar="BROKER_ID")] = None,
    not_sent: Annotated[bool, typer.Option("--not-sent", help="The broker has none.")] = False,
    account: AccountOption = None,
    as_json: JsonOption = False,
) -> None:
    """Settle an unknown order by your word, after looking at the broker's own screen.

    Example: tahta resolve T12 --as 001VEV
    """
    if (as_id is None) != not_sent:
        raise Failure(_("Give either --as BROKER_ID or --not-sent."))
    with shell_for(context) as shell:
        account = account or context.obj.account
        report_outcome(shell.submit(commands.Resolve(order_id, as_id, account)), as_json)


def arm(
    context: typer.Context,
    order_id: Annotated[str | None, typer.Argument(metavar="[ID]", help="Else all.")] = None,
    account: AccountOption = None,
) -> None:
    """Arm held orders and paused algorithms again, while an engine runs.

    Example: tahta arm T12
    """
    with shell_for(context) as shell:
        shell.do(commands.Arm(order_id, account or context.obj.account), Done)
        say(_("Armed."))


def dismiss(
    context: typer.Context,
    order_id: Annotated[
        str,
        typer.Argument(metavar="ID", help="The order or the expiring symbol that the alarm names."),
    ],
) -> None:
    """Dismiss the alarm of a stop that has failed or expired, or of a position near its expiry.

    Example: tahta dismiss T12
    """
    with shell_for(context) as shell:
        named = fold(order_id.strip())
        alarms = [
            one
            for one in shell.view(Overview()).alarms
            if (name := one.order or one.symbol) and fold(name) == named
        ]
        if not alarms:
            message = _("No alarm names {id}. See: tahta status")
            raise Failure(message.format(id=clean(order_id)))
        alarm = next((one for one in alarms if one.dismissible), alarms[0])
        shell.do(commands.Dismiss(alarm.id), Done)
        say(_("Dismissed: {alarm}").format(alarm=alarm.text))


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


COMMANDS = (order, amend, cancel, resolve, arm, dismiss, flatten, resume, check_direction)
