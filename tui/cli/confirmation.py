"""Confirming an order in the shell, and reporting what came of it."""

from decimal import Decimal
from typing import Annotated

import typer
from msgspec.structs import replace

from tui.api import commands
from tui.api.commands import Command, OrderResult
from tui.api.topics.accounts import Overview
from tui.cli import output
from tui.cli.client import Shell, is_yes, read_line, say
from tui.cli.exit_codes import Exit, Failure
from tui.core import formatting
from tui.core.text import _, pgettext
from tui.domain.orders.order import STATUS_NAMES, Order, OrderStatus
from tui.domain.orders.preview import Preview, Refusal
from tui.domain.orders.request import OrderRequest

YesOption = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask for confirmation.")]


def confirm(shell: Shell, preview: Preview, yes: bool) -> commands.Result:
    """Show a preview, ask unless `yes`, and send it."""
    show_preview(preview)
    if not yes:
        ask_to_go_on(_("Send it?"))
    # If the engine left while the user was reading, that is known before the order is handed over.
    shell.view(Overview())
    return submit_order_command(shell, commands.Confirm(preview.id, wait=True))


def show_preview(preview: Preview) -> None:
    if roll := preview.roll:
        show_preview(replace(preview, roll=None, notes=()))
        show_preview(roll.opening)
        spread = formatting.number(roll.spread, preview.decimals, signed=True)
        say(f"  {pgettext('roll', 'Spread')}: {spread}")
        if roll.interest is not None:
            interest = _("{rate} a year").format(rate=formatting.percent(roll.interest))
            say(f"  {_('Implied interest')}: {interest}")
        for reason in preview.notes:
            say(f"  {reason}")
        return
    what = preview.terms.describe(preview.decimals)
    if preview.hold is not None:
        what = f"{what}, {preview.hold.describe(preview.decimals)}"
    if preview.before is not None:
        what = f"{preview.before.describe(preview.decimals)} → {what}"
    headline = _("{order} = {value} TL on {account} ({mode})")
    if preview.value is None:
        headline = _("{order} on {account} ({mode})")
    say(
        headline.format(
            order=what,
            value=formatting.number(preview.value),
            account=preview.account,
            mode=_("LIVE") if preview.live else _("PAPER"),
        )
    )
    if plan := preview.algo:
        say(f"  {plan.describe() if preview.amends else plan.schedule()}")
        say(f"  {_('Worst price')}: {plan.worst_price(preview.decimals)}")
    for note in (*(leg.describe(preview.decimals) for leg in preview.legs), *preview.notes):
        say(f"  {note}")


def ask_to_go_on(question: str) -> None:
    answer = read_line(question + _(" [y/N] "))
    if answer is None:
        raise Failure(_("Not sent: there was no one to confirm it. In a script, add --yes."))
    if not is_yes(answer):
        raise Failure(_("Not sent."), Exit.REFUSED)


def submit_order_command(shell: Shell, command: Command) -> commands.Result:
    """Submit a command that may reach a broker. An interruption makes its outcome unknown."""
    try:
        return shell.submit(command)
    except (Failure, KeyboardInterrupt) as stopped:
        message = _("Stopped before the answer came, so the outcome is unknown. See: tahta orders")
        raise Failure(message, Exit.UNKNOWN) from stopped


def report_outcome(answer: commands.Result, as_json: bool) -> None:
    if isinstance(answer, Refusal):
        raise Failure.of(answer)
    assert isinstance(answer, OrderResult)
    orders = (answer.order, *answer.later_parts)
    if as_json:
        first, *rest = (output.order_record(one, answer.decimals, answer.algo) for one in orders)
        output.print_json({**first, "later_parts": rest} if rest else first)
    else:
        for one in orders:
            output.emit(order_sentence(one, answer.decimals))
    if answer.algo and answer.algo.is_active and not (as_json or answer.failure):
        say(_("{id} goes on in the engine. See: tahta orders").format(id=answer.order.id))
    if answer.failure:
        raise Failure.of(answer.failure)


def order_sentence(order: Order, decimals: int = 2) -> str:
    name = f"{order.id} ({order.broker_id})" if order.broker_id else order.id
    text = f"{name} {order.describe(decimals)}: {_(STATUS_NAMES[order.status])}"
    if order.filled:
        price = output.number_for_people(output.average(order.average_price, decimals))
        text += f", {formatting.lots(order.filled)} @ {price}"
    if order.hold and order.hold.waiting_for and not order.finished:
        text += _(", waiting for {what}").format(what=order.hold.waiting_for)
    return text


def refused_record(line: OrderRequest, account: str | None, reason: str) -> output.Record:
    """An order that never came to be, with as much of it as the line itself settles."""
    return {
        **dict.fromkeys(column.key for column in output.order_columns()),
        "account": account,
        "symbol": line.symbol,
        "side": line.side.value,
        "quantity": int(line.size.amount) if line.size.unit == "lots" else None,
        "price": output.exact(line.price) if isinstance(line.price, Decimal) else None,
        "filled": 0,
        "status": OrderStatus.REFUSED.value,
        "reason": reason,
    }
