"""Confirming an order in the shell, and reporting what came of it."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated

import typer
from msgspec.structs import replace

from tui.api import commands
from tui.api.commands import Command, OrderResult
from tui.api.topics.accounts import Overview
from tui.cli import output
from tui.cli.client import Shell, cut_short, is_yes, read_line, say
from tui.cli.exit_codes import Exit, Failure
from tui.core import formatting
from tui.core.text import _, pgettext
from tui.domain.orders.order import STATUS_NAMES, Order, OrderSpec, OrderStatus
from tui.domain.orders.preview import Preview, Refusal
from tui.domain.orders.request import OrderRequest
from tui.domain.orders.triggers import Trigger
from tui.system.clock import Clock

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
    if preview.sweep:
        say(f"  {_('Expected')}: {preview.sweep.describe(preview.decimals)}")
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
        raise cut_short() from stopped


def awaited(shell: Shell, answer: commands.Result, seconds: float) -> commands.Result:
    """Wait for an order that was sent to end, and return it as it then stands."""
    if not isinstance(answer, OrderResult) or answer.failure:
        return answer
    order = answer.order
    later = submit_order_command(shell, commands.AwaitOrder(order.id, seconds, order.account))
    # The order is at the broker, so a failure of the wait must not read as its refusal.
    return answer if isinstance(later, Refusal) else later


def report_outcome(answer: commands.Result, as_json: bool) -> None:
    if isinstance(answer, Refusal):
        raise Failure.of(answer)
    assert isinstance(answer, OrderResult)
    if as_json:
        output.print_json(result_record(answer))
    else:
        for one in (answer.order, *answer.later_parts):
            output.emit(order_sentence(one, answer.decimals))
    if answer.algo and answer.algo.is_active and not (as_json or answer.failure):
        say(_("{id} goes on in the engine. See: tahta orders").format(id=answer.order.id))
    if answer.failure:
        raise Failure.of(answer.failure)


def result_record(result: OrderResult) -> dict[str, object]:
    """The order of a command's result, with the code of the command's failure if it has one."""
    record: dict[str, object] = {**output.order_record(result.order, result.decimals, result.algo)}
    if result.failure:
        record["code"] = result.failure.code
    if result.later_parts:
        later = result.later_parts
        record["later_parts"] = [output.order_record(one, result.decimals) for one in later]
    return record


def order_sentence(order: Order, decimals: int = 2) -> str:
    name = f"{order.id} ({order.broker_id})" if order.broker_id else order.id
    text = f"{name} {order.describe(decimals)}: {_(STATUS_NAMES[order.status])}"
    if order.filled:
        price = output.number_for_people(output.average(order.average_price, decimals))
        text += f", {formatting.lots(order.filled)} @ {price}"
    if order.hold and order.hold.waiting_for and not order.finished:
        text += _(", waiting for {what}").format(what=order.hold.waiting_for)
    return text


def _blank_record(account: str | None, key: str | None) -> output.Record:
    keys = (*(column.key for column in output.order_columns()), "code", "time", "key", "parent")
    now = Clock().now().isoformat()
    return {**dict.fromkeys(keys), "account": account, "filled": 0, "time": now, "key": key}


def preview_record(preview: Preview) -> dict[str, object]:
    """The result of a dry run: the order that would be sent, and what its confirmation shows."""

    def terms_of(terms: OrderSpec, hold: Trigger | None) -> output.Record:
        held = hold and {"role": hold.role.value, "trigger": output.exact(hold.trigger, decimals)}
        return {
            "symbol": terms.symbol,
            "side": terms.side.value,
            "quantity": terms.quantity,
            "price": output.exact(terms.price, decimals),
            **(held or {}),
        }

    decimals = preview.decimals
    sliced = (plan := preview.algo) and {
        "algo": plan.kind,
        "starts": plan.starts and plan.starts.isoformat(timespec="seconds"),
        "slices": plan.count,
        "worst_price": output.exact(plan.terms.price or plan.day_limit, decimals),
    }
    return {
        **_blank_record(preview.account, preview.key.name if preview.key else None),
        **terms_of(preview.terms, preview.hold),
        **(sliced or {}),
        "status": "dry_run",
        "value": output.money(preview.value),
        "commission": output.money(preview.commission),
        "legs": [terms_of(leg.terms, leg.hold) for leg in preview.legs],
        "notes": [{"code": note.code, "text": str(note)} for note in preview.notes],
    }


@dataclass
class Attempt:
    """How far `tahta order` has come, so that every failure can print an order with its code."""

    account: str | None
    key: str | None
    line: OrderRequest | None = None
    answer: commands.Result | None = None
    is_printed: bool = False

    def record(self, failure: Failure) -> dict[str, object]:
        """The order as last known or, with none, as much of it as the line itself settles."""
        if isinstance(self.answer, OrderResult):
            return result_record(self.answer) | {"code": failure.code}
        is_unknown = failure.status is Exit.UNKNOWN
        record: dict[str, object] = {
            **_blank_record(self.account, self.key),
            "status": (OrderStatus.UNKNOWN if is_unknown else OrderStatus.REFUSED).value,
            "reason": self.answer.message if isinstance(self.answer, Refusal) else str(failure),
            "code": failure.code,
        }
        if line := self.line:
            record["symbol"] = line.symbol
            record["side"] = line.side.value
            record["quantity"] = int(line.size.amount) if line.size.unit == "lots" else None
            record["price"] = output.exact(line.price) if isinstance(line.price, Decimal) else None
        return record
