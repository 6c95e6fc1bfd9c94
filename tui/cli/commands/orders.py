"""Sending, amending, cancelling and settling orders from the shell."""

from typing import Annotated

import typer

from tui.api import commands
from tui.api.commands import CancelReport, Done, OrderResult
from tui.api.topics.accounts import Overview
from tui.cli import output
from tui.cli.client import say, shell_for, shell_for_cancel
from tui.cli.confirmation import (
    Attempt,
    YesOption,
    awaited,
    confirm,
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
from tui.domain.orders.preview import Preview, Refusal, RefusalError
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


COMMANDS = (order, amend, cancel, resolve, arm, dismiss)
