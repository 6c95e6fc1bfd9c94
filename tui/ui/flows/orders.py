"""What can be done to an order in the list. Each acts on the row as it was seen."""

from functools import partial
from typing import TYPE_CHECKING

from tui.api import commands
from tui.api.accounts import OrderRow
from tui.domain import formats
from tui.domain.orders import Order, Status
from tui.domain.reports import Severity
from tui.domain.rules import ISTANBUL
from tui.domain.text import _
from tui.ui.dialogs.form import Field, Form
from tui.ui.dialogs.menu import Item, Menu
from tui.ui.dialogs.message import Message, Question
from tui.ui.flows.trading import describe

if TYPE_CHECKING:
    from tui.ui.app import TahtaApp


def amend(terminal: "TahtaApp", row: OrderRow) -> None:
    order = row.order
    if order.finished or not order.can_amend or order.terms.price is None:
        terminal.say(_("This order cannot be amended."), Severity.WARNING)
        return
    latest = order.amendment or order.terms
    fields = [Field(_("Price"), formats.plain(latest.price or order.terms.price, row.decimals))]
    if row.amend_quantity:
        fields.append(Field(_("Lots, fills included"), str(latest.quantity)))

    def preview(price: str, lots: str | None = None) -> None:
        terminal.trading.preview(
            commands.PreviewAmend(
                order.id,
                price=None if price == fields[0].value else price,
                quantity=None if lots == fields[-1].value else lots,
                account=order.account,
            )
        )

    terminal.dialogs.open(
        Form(terminal, _("Amend"), fields, preview, describe(order, row.decimals))
    )


def cancel(terminal: "TahtaApp", row: OrderRow) -> None:
    order = row.order
    if order.finished:
        terminal.say(_("This order is already finished."))
        return
    send = partial(terminal.send, commands.Cancel(order.id, order.account))
    if terminal.typed:
        text = describe(order, row.decimals)
        terminal.dialogs.open(
            Question(terminal, _("Cancel this order?"), text, _("cancel it"), send)
        )
    else:
        send()


def cancel_all(terminal: "TahtaApp", account: str | None) -> None:
    def send() -> None:
        terminal.say_in_passing(_("Cancelling…"))
        terminal.send(commands.CancelAll(account))

    text = _("Cancel every open order on {account}?").format(account=account or _("ALL accounts"))
    terminal.dialogs.open(Question(terminal, _("Cancel all"), text, _("cancel them"), send))


def resolve(terminal: "TahtaApp", row: OrderRow) -> None:
    order = row.order
    if order.status is not Status.UNKNOWN:
        terminal.say(_("Only an unknown order needs settling."))
        return
    about, title = describe(order, row.decimals), _("Settle an unknown order")

    def ask(broker_id: str | None) -> None:
        if broker_id is None:
            claim = _("Have you checked with the broker that it never arrived?")
        else:
            claim = _("Is it the broker's order {id}?").format(id=broker_id)
        send = partial(terminal.send, commands.Resolve(order.id, broker_id, order.account))
        terminal.dialogs.open(Question(terminal, title, f"{about}\n\n{claim}", _("yes"), send))

    items = [
        Item(
            f"{other.broker_id}  {other.terms.describe(row.decimals)}",
            partial(ask, other.broker_id),
            _time(other),
        )
        for other in row.candidates
        if other.broker_id
    ]
    items.append(Item(_("It was never sent"), partial(ask, None)))
    text = _("{order}, entered at {time}. Which of the broker's orders is it?")
    terminal.dialogs.open(Menu(terminal, title, items, text.format(order=about, time=_time(order))))


def show_details(terminal: "TahtaApp", row: OrderRow) -> None:
    order = row.order
    filled = _("Entered at {time}. Filled {lots} at an average of {price}.").format(
        time=_time(order),
        lots=formats.lots(order.filled),
        price=formats.number(order.average_price, row.decimals),
    )
    ids = _("Id {id}; the broker's is {broker_id}.").format(
        id=order.id, broker_id=order.broker_id or formats.DASH
    )
    paragraphs = [(describe(order, row.decimals), "bold"), (filled, ""), (ids, "muted")]
    paragraphs += [(remark, "warning") for remark in remarks(row)]
    terminal.dialogs.open(Message(terminal, _("Order"), paragraphs))


def remarks(row: OrderRow) -> list[str]:
    order, words = row.order, []
    if change := order.amendment:
        price = formats.price(change.price, row.decimals)
        words.append(f"→ {formats.lots(change.quantity)} @ {price}")
    if order.cancel_wanted and not order.finished:
        words.append(_("cancel asked for"))
    words += [order.reason] if order.reason else []
    words += order.terms.conditions()
    words += [_("placed elsewhere")] if order.placed_elsewhere else []
    return words + ([_("direction check")] if order.direction_check else [])


def _time(order: Order) -> str:
    return f"{order.created.astimezone(ISTANBUL):%H:%M:%S}"
