"""Amending an exit past the exchange's limit, at a broker that cannot amend its lots.

The order is cancelled. Once it has ended, the lots that did not fill go as a split exit. Nothing
stores the request, so a crash can leave them unsent but never sends them twice."""

import dataclasses

from msgspec.structs import replace

from tui.domain.orders.order import Order, OrderSpec, OrderStatus
from tui.domain.orders.preview import Cause, Refusal, RefusalError
from tui.domain.orders.reasons import Param, Reason, Words, words_in
from tui.domain.status import Alarm
from tui.storage.errors import StorageError
from tui.trading import make_way, submit
from tui.trading.account_session import AccountSession
from tui.trading.risk import restrictions


async def run(session: AccountSession, order_id: str, terms: OrderSpec) -> Order | Refusal:
    """Follow an order that is being cancelled. Return the first new order, or why there is none."""
    try:
        await make_way.until_ended(
            session, [order_id], session.timing.queue + session.timing.verdict
        )
        if order_id not in session.execution.replacing:
            return _not_resent(order_id, Words("It was cancelled again meanwhile."))
        order = session.account.orders[order_id]
        if order.status is OrderStatus.FILLED or order.filled >= terms.quantity:
            reason = Reason("filled_before_amendment", "Not amended: it filled first.")
            return Refusal(reason)
        return _send_rest(session, order, terms)
    except (RefusalError, StorageError) as error:
        why = error.refusal.reason if isinstance(error, RefusalError) else words_in(error)
        refusal = _not_resent(order_id, why)
        text = f"{session.account.name}, {terms.symbol}: {refusal.reason}"
        alarm = Alarm(f"not_resent:{order_id}", text, order=order_id)
        session.order_store.store.notices.raise_alarm(alarm)
        return refusal
    finally:
        session.execution.replacing.discard(order_id)


def _send_rest(session: AccountSession, order: Order, terms: OrderSpec) -> Order:
    risk_engine = session.risk_engine
    risk_engine.require_open()
    context = risk_engine.context(replace(terms, quantity=terms.quantity - order.filled))
    if not context.is_exit:
        raise RefusalError(Reason("position_shrank_since", "The position has shrunk."))
    risk_engine.check_order(dataclasses.replace(context, may_split=True))
    return submit.place_exit(session, context.terms, restrictions.most_lots(context))


def _not_resent(order_id: str, why: Param) -> Refusal:
    """Return an outcome that is no plain refusal, since the old order is gone or going."""
    reason = Reason("exit_not_resent", "Nothing was sent in place of {id}. {why} See: tahta orders")
    return Refusal(reason.bind(id=order_id, why=why), Cause.UNKNOWN)
