"""The first order on an account: one lot, away from the market, read back by the user."""

from tui.domain.orders import RESTING, Order, Status
from tui.domain.text import _
from tui.trading.account_desk import DIRECTION_CHECKED, AccountDesk


async def see_through(desk: AccountDesk, placed: Order) -> None:
    account, notices = desk.account, desk.ledger.store.notices
    try:
        await desk.answer_to_order(placed.id)
        order = account.orders[placed.id]
        if account.halted or order.status not in RESTING | {Status.FILLED}:
            return
        question = _(
            "Look at the broker's own window. Does it show order {id} as a BUY of 1 {symbol}?"
        )
        answer = await notices.ask(
            _("Direction check on {name}").format(name=account.name),
            question.format(id=order.broker_id, symbol=order.terms.symbol),
            yes_or_no=True,
            account=account.name,
        )
        if answer == "yes":
            account.passed_direction_check = True
            desk.ledger.set_flag(DIRECTION_CHECKED, "yes")
            notices.tell(_("{name} passed the direction check.").format(name=account.name))
        elif answer == "no":
            desk.halt.set(_("you saw the direction check on the wrong side"))
    finally:
        if order_left := account.orders.get(placed.id):
            desk.dispatcher.cancel(order_left)
