"""Actions on an order in the list. Each acts on the row as the user saw it."""

from functools import partial

from tui.api import commands
from tui.api.topics.accounts import OrderRow, Orders
from tui.core import formatting
from tui.core.text import _
from tui.domain.orders import line_values
from tui.domain.orders.number_input import unambiguous
from tui.domain.orders.order import Order, OrderStatus
from tui.domain.orders.preview import Preview
from tui.domain.orders.triggers import TriggerKind
from tui.domain.status import Severity
from tui.ui.controllers import roll
from tui.ui.controllers.trading import TradingContext, describe
from tui.ui.dialogs.form import Field, Form
from tui.ui.dialogs.menu import Item, Menu
from tui.ui.dialogs.message import Message, Question, ask_if_typed
from tui.ui.widgets import algo_cells, cells


def amend(terminal: TradingContext, row: OrderRow) -> None:
    order = row.order
    held = order.hold if order.status is OrderStatus.HELD else None
    if order.finished or not (order.can_amend or held) or order.terms.price is None:
        terminal.say(_("This order cannot be amended."), Severity.WARNING)
        return
    latest = order.amendment or order.terms
    shown = held.trigger if held else latest.price or order.terms.price
    fields = [Field(_("Trigger") if held else _("Price"), unambiguous(shown, row.decimals))]
    if row.is_parent or (row.amend_quantity and not (held or row.algo)):
        fields.append(Field(_("Lots, fills included"), str(latest.quantity)))

    def preview(price: str, lots: str | None = None) -> None:
        changed = (
            None if price == fields[0].value else price,
            None if lots == fields[-1].value else lots,
        )
        terminal.trading.preview_typed(
            lambda: commands.PreviewAmend(
                order.id, *line_values.read_amendment(*changed), order.account
            )
        )

    terminal.dialogs.open(
        Form(terminal, _("Amend"), fields, preview, describe(order, row.decimals))
    )


def cancel(terminal: TradingContext, row: OrderRow) -> None:
    order = row.order
    if order.finished:
        terminal.say(_("This order is already finished."))
        return
    send = partial(terminal.send, commands.Cancel(order.id, order.account))
    text = describe(order, row.decimals)
    ask_if_typed(terminal, _("Cancel this order?"), text, _("cancel it"), send)


def cancel_all(terminal: TradingContext, account: str | None) -> None:
    def send() -> None:
        terminal.say_in_passing(_("Cancelling…"))
        terminal.send(commands.CancelAll(account))

    text = _("Cancel every open order on {account}?").format(account=account or _("ALL accounts"))
    terminal.dialogs.open(Question(terminal, _("Cancel all"), text, _("cancel them"), send))


def flatten(terminal: TradingContext, symbol: str, account: str | None) -> None:
    """Preview the closing order, and ask before cancelling the symbol's orders and sending it."""

    def ask(shown: Preview | commands.Done) -> None:
        kinds = {row.name: cells.live_or_paper(row.live) for row in terminal.overview.accounts}
        text = _("Cancel every {symbol} order on {account} ({kind}), and close the position?")
        kind = kinds.get(account or "", formatting.DASH)
        lines = [text.format(symbol=symbol, account=account, kind=kind), ""]
        if isinstance(shown, Preview):
            order = shown.terms.describe(shown.decimals)
            lines += [f"{order} = {cells.money(shown.value)}", *map(str, shown.notes)]
        else:
            lines.append(_("There is no position to close."))
        send = partial(terminal.trading.at_once, commands.Flatten(symbol, account, agreed=shown))
        question = Question(terminal, _("Flatten"), "\n".join(lines), _("flatten"), send)
        terminal.dialogs.open(question)

    terminal.trading.check(commands.PreviewFlatten(symbol, account), ask)


def arm(terminal: TradingContext, row: OrderRow | None) -> None:
    """Ask to re-arm a held order, or every disarmed one if `row` is None."""
    if row and row.algo and row.algo.awaits_arming and not row.algo.slices:
        roll.arm(terminal, row.algo, row.order.account, row.decimals)
        return
    if row is None:
        text = _(
            "Arm every disarmed stop and take-profit, and every algorithm that a restart paused?"
        )
        command = commands.Arm()
    elif row.algo and row.algo.awaits_arming and (found := algo_cells.parent_of(row)):
        plan, slices = found
        text = _("{id} was paused: {why}. It has {lots} lots still to send.").format(
            id=slices.order.id, why=row.algo.algo.reason, lots=formatting.lots(slices.unsent)
        )
        text = f"{plan.terms.describe(row.decimals)}, {plan.describe()}\n\n{text}"
        command = commands.Arm(slices.order.id, row.order.account)
    elif _needs_arming(row.order):
        text = "\n\n".join([describe(row.order, row.decimals), *_what_arming_accepts(row)])
        command = commands.Arm(row.order.id, row.order.account)
    else:
        terminal.say(_("Only a held order that was disarmed needs arming."))
        return
    send = partial(terminal.send, command)
    terminal.dialogs.open(Question(terminal, _("Arm again"), text, _("arm"), send))


async def offer_adjustment(terminal: TradingContext, order_id: str) -> None:
    """Ask whether to arm the order that an alarm names, on its adjusted terms."""
    view = await terminal.read(Orders(None))
    for row in view.rows if view else ():
        if row.order.id == order_id and row.order.hold and row.order.hold.adjustment:
            arm(terminal, row)
            return
    terminal.say(_("No question is waiting."))


def _needs_arming(order: Order) -> bool:
    if order.status is not OrderStatus.HELD or (hold := order.hold) is None:
        return False
    return hold.needs_arming


def _what_arming_accepts(row: OrderRow) -> list[str]:
    hold = row.order.hold
    if hold and hold.adjustment is None and hold.suspended:
        return [_("It will protect the position as the broker lists it now.")]
    if hold and hold.adjustment is None and hold.passed_at:
        message = _("The market has traded past its trigger, at {price}. It will go on watching.")
        return [message.format(price=formatting.price(hold.passed_at, row.decimals))]
    if hold is None or (offer := hold.adjustment) is None:
        return []
    changes = (
        (_("Trigger"), *(formatting.price(p, row.decimals) for p in (hold.trigger, offer.trigger))),
        (
            _("Limit"),
            *(formatting.price(p, row.decimals) for p in (row.order.terms.price, offer.limit)),
        ),
        (_("Lots"), formatting.lots(row.order.terms.quantity), formatting.lots(offer.lots)),
    )
    lines = [f"{name}: {old}" + f" → {new}" * (new != old) for name, old, new in changes]
    return [_("It was disarmed because {why}.").format(why=hold.disarm_reason), "\n".join(lines)]


def resolve(terminal: TradingContext, row: OrderRow) -> None:
    """Ask which of the broker's orders an unknown order is, or whether it was never sent."""
    order = row.order
    if order.status is not OrderStatus.UNKNOWN:
        terminal.say(_("Only an unknown order needs settling."))
        return
    about = describe(order, row.decimals)
    title = _("Settle an unknown order")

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
            cells.clock(other.created),
        )
        for other in row.candidates
        if other.broker_id
    ]
    items.append(Item(_("It was never sent"), partial(ask, None)))
    text = _("{order}, entered at {time}. Which of the broker's orders is it?")
    terminal.dialogs.open(
        Menu(terminal, title, items, text.format(order=about, time=cells.clock(order.created)))
    )


def show_details(terminal: TradingContext, row: OrderRow) -> None:
    order = row.order
    filled = _("Entered at {time}. Filled {lots} at an average of {price}.").format(
        time=cells.clock(order.created),
        lots=formatting.lots(order.filled),
        price=formatting.average(order.average_price, row.decimals),
    )
    if not order.filled:
        filled = _("Entered at {time}.").format(time=cells.clock(order.created))
    ids = _("Id {id}; the broker's is {broker_id}.").format(
        id=order.id, broker_id=order.broker_id or formatting.DASH
    )
    paragraphs = [(describe(order, row.decimals), "bold"), (filled, ""), (ids, "muted")]
    if sentences := algo_cells.details(row):
        paragraphs[-1:] = [(sentence, "") for sentence in sentences]
    trigger = order.hold and order.hold.describe(row.decimals)
    paragraphs += [(remark, "warning") for remark in remarks(row) if remark != trigger]
    terminal.dialogs.open(Message(terminal, _("Order"), paragraphs))


def waiting(order: Order) -> str | None:
    """Say what a held order is waiting for, if anything."""
    if order.finished or order.hold is None or order.hold.waiting_for is None:
        return None
    return _("waits for {what}").format(what=order.hold.waiting_for)


def lifetime(order: Order) -> str | None:
    """Say how long a held order lasts, or return None for any other."""
    hold = order.hold
    if hold is None or order.status is not OrderStatus.HELD or hold.role is TriggerKind.FLATTEN:
        return None
    return _("ends {time}").format(time=hold.lifetime()) if hold.expires else hold.lifetime()


def remarks(row: OrderRow) -> list[str]:
    """Return the phrases for an order's Note column."""
    order = row.order
    words: list[str] = []
    words += filter(None, [waiting(order)])
    words += algo_cells.remarks(row)
    if row.algo and not row.algo.slices:
        name = _("roll {id}").format(id=row.algo.algo.id)
        words.append(f"{name} {_('paused')}" if row.algo.awaits_arming else name)
    if hold := order.hold:
        words.append(hold.describe(row.decimals))
        # A date is part of the description.
        words += filter(None, [None if hold.expires else lifetime(order)])
        if hold.follows_position and order.status is OrderStatus.HELD:
            words.append(_("follows the position"))
    if change := order.amendment:
        price = formatting.price(change.price, row.decimals)
        words.append(f"→ {formatting.lots(change.quantity)} @ {price}")
    if order.cancel_wanted and not order.finished:
        words.append(_("cancel asked for"))
    words += [order.reason] if order.reason else []
    words += order.terms.conditions()
    words += [_("placed elsewhere")] if order.placed_elsewhere else []
    return words + ([_("direction check")] if order.direction_check else [])
