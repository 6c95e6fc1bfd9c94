"""Sending a confirmed preview, and waiting for the outcome."""

import asyncio
from datetime import datetime

from msgspec.structs import replace

from tui.domain.orders.order import Amendment, Key, Order, OrderSpec, OrderStatus
from tui.domain.orders.preview import Cause, Preview, Refusal, RefusalError
from tui.domain.orders.reasons import Reason
from tui.domain.reference.restrictions import split
from tui.domain.status import Severity
from tui.storage.errors import StorageError, storage_failed
from tui.trading import amend_held
from tui.trading.account_session import AccountSession
from tui.trading.entry.bracket import Plan
from tui.trading.risk import limits, restrictions
from tui.trading.risk.context import later_parts


def place(
    session: AccountSession, preview: Preview, force: bool, repeats_since: datetime | None
) -> Order:
    """Check the order again, hold its legs and queue it. Of a split exit, return the first part."""
    risk_engine = session.risk_engine
    plan = Plan(preview.terms, preview.hold, preview.legs)
    if preview.direction_check:
        checked = risk_engine.check_order(
            risk_engine.context(plan.terms, force=force), limits.LIMITS
        )
    else:
        checked = risk_engine.check_plan(plan, force=force, repeats_since=repeats_since)
    if plan.hold is not None:
        return session.emulator.hold(plan.held, None, preview.key)[0]
    context = risk_engine.context(checked.terms)
    if preview.closes and not context.is_exit:
        reason = Reason(
            "no_longer_closes",
            "Not sent: fewer lots are left to close, so it could open a position. Look again.",
        )
        raise RefusalError(reason)
    if context.is_exit and not (plan.legs or preview.direction_check):
        order = place_exit(session, checked.terms, restrictions.most_lots(context), preview.key)
        _announce_fitting(session, order, preview, checked)
        return order
    order = session.new_order(plan.terms, direction_check=preview.direction_check)
    order = replace(order, key=preview.key)
    # The legs go into the journal first, so that no crash leaves their parent without them.
    legs = session.emulator.hold(plan.legs, order)
    try:
        session.execution.place(order, is_exit=context.is_exit)
    except StorageError:
        session.emulator.drop(legs)
        raise
    return order


def place_exit(
    session: AccountSession, terms: OrderSpec, most: int | None, key: Key | None = None
) -> Order:
    """Queue an exit as ordinary orders of at most `most` lots, all or none.

    Nothing remembers the whole, so a crash can leave parts unsent but never sends one again."""
    parts: list[Order] = []
    try:
        for lots in split(terms.quantity, most):
            part = session.new_order(replace(terms, quantity=lots))
            part = replace(part, parent=parts[0].id) if parts else replace(part, key=key)
            session.execution.place(part, is_exit=True)
            parts.append(part)
    except StorageError as error:
        for part in parts:
            session.execution.withdraw(part.id, Refusal(storage_failed(error)))
        raise
    return parts[0]


def _announce_fitting(session: AccountSession, order: Order, *previews: Preview) -> None:
    """Tell the user of a split or a cut, which a one-click order has no confirmation to show."""
    notes = (note for preview in previews for note in preview.notes)
    for note in {one.code: one for one in notes if one.code in restrictions.FITTINGS}.values():
        text = f"{order.account} {order.id}, {order.terms.symbol}: {note}"
        session.order_store.store.notices.notify(text, Severity.WARNING)


def parts_of(session: AccountSession, order_id: str) -> list[Order]:
    """Return the orders that a confirmation gave: one, or the parts of a split exit."""
    if order_id in session.account.algos:
        return [one for one in session.account.parents() if one.id == order_id]
    first = session.account.orders[order_id]
    return [first, *later_parts(session.account, first)]


def check_amendment(session: AccountSession, order: Order, terms: OrderSpec) -> Preview:
    """Check an amendment. A fired exit may chase the market past the distance limit."""
    if order.is_resting_target and terms.quantity != order.terms.quantity:
        amend_held.require_own_lots(order)
    asked = session.risk_engine.context(terms, order)
    is_cut = terms.quantity < order.terms.quantity and asked.lots == restrictions.most_lots(asked)
    # A child's lots are its parent's to decide, but the exchange's limit comes first.
    if not (asked.is_exit and is_cut):
        session.algos.require_amendable(order, terms)
    context, cuts = restrictions.fitted(asked)
    preview = session.risk_engine.check_order(
        context, (limits.price_distance,) if order.hold and context.is_exit else ()
    )
    return replace(preview, notes=(*cuts, *preview.notes))


def amend(session: AccountSession, preview: Preview) -> str:
    """Check the amendment again and queue it. Returns the order's id.

    An order that must be sent again is cancelled and left in `replacing`, for `resend.run`."""
    order = session.account.orders.get(preview.amends or "")
    price = preview.terms.price
    if order is None or price is None:
        raise RefusalError(Reason("order_ended", "That order has ended."))
    if preview.hold is not None:
        amend_held.execute(session, order, preview)
        return order.id
    session.risk_engine.require_amendable(order, preview.terms)
    checked = check_amendment(session, order, preview.terms)
    is_exit = session.risk_engine.context(checked.terms, order).is_exit
    if any(note.code == restrictions.RESENT.code for note in checked.notes):
        session.execution.cancel(order)
        session.execution.replacing.add(order.id)
    else:
        session.execution.amend(order, Amendment(price, checked.terms.quantity), is_exit=is_exit)
    _announce_fitting(session, order, preview, checked)
    return order.id


async def result_of_parts(
    session: AccountSession, order_id: str, preview: Preview
) -> Refusal | None:
    """Wait for the broker's answer to every part, and return the worst failure or None."""
    if preview.algo is not None:
        from tui.trading.algos import slice_changes

        return await slice_changes.result(session, order_id, preview)
    parts = parts_of(session, order_id)
    if preview.amends or len(parts) == 1:
        return await result(session, order_id, preview)
    failures = await asyncio.gather(*(result(session, part.id, preview) for part in parts))
    return worst_failure(parts, failures)


def worst_failure(parts: list[Order], failures: list[Refusal | None]) -> Refusal | None:
    failed = [(part, why) for part, why in zip(parts, failures, strict=True) if why]
    if not failed:
        return None
    part, worst = max(failed, key=lambda pair: pair[1].cause is Cause.UNKNOWN)
    if len(failed) == len(parts):
        return worst
    return partly_sent(part, worst)


def partly_sent(part: Order, failure: Refusal) -> Refusal:
    """Return the outcome of a split exit of which the broker has some parts but not this one.

    It is no plain refusal, after which a script would send the whole exit again."""
    reason = Reason(
        "exit_partly_sent",
        "The broker has only some of its parts. See: tahta orders. {id}: {why}",
    )
    return Refusal(reason.bind(id=part.id, why=failure.reason), Cause.UNKNOWN)


async def result(session: AccountSession, order_id: str, preview: Preview) -> Refusal | None:
    """Wait for the broker's answer, and return the failure or None."""
    if preview.hold is not None:
        return None
    if preview.amends is None:
        await session.wait_for_answer(order_id)
    elif not await _amendment_answered(session, order_id):
        return Refusal(
            Reason("amendment_unconfirmed", "The broker has not confirmed the amendment."),
            Cause.UNKNOWN,
        )
    order = session.account.orders[order_id]
    if order.status is OrderStatus.CANCELLED and order.sent is None:
        return Refusal(Reason("cancelled_before_sent", "It was cancelled before it left."))
    failure = session.execution.failures.get(order_id)
    if failure and order.status is OrderStatus.REJECTED:
        return failure
    return failure_in(session, order) or failure


def failure_in(session: AccountSession, order: Order) -> Refusal | None:
    """Return the failure that the state of a sent order shows, or None."""
    if order.status in (OrderStatus.UNKNOWN, OrderStatus.SENDING):
        reason = Reason(
            "outcome_unknown",
            "The outcome is unknown, and the order may be live. Do not send it again: check "
            "at the broker, then see tahta orders and tahta resolve {id}. {reason}",
        )
        return Refusal(reason.bind(id=order.id, reason=order.reason or ""), Cause.UNKNOWN)
    if order.status is OrderStatus.REJECTED:
        return Refusal(
            Reason("broker_rejected", "The broker rejected it: {why}").bind(why=order.reason or "–")
        )
    if order.finished and session.is_uncounted(order.id):
        return uncounted()
    return None


def uncounted() -> Refusal:
    """Return the outcome of an order that ended with its filled quantity unknown."""
    reason = Reason(
        "fills_uncounted",
        "It has ended, but how much of it filled could not be read. See: tahta orders",
    )
    return Refusal(reason, Cause.UNKNOWN)


async def _amendment_answered(session: AccountSession, order_id: str) -> bool:
    # The clock starts when the amendment leaves the broker's queue.
    while session.execution.change_is_queued(order_id) and not session.broker.unavailable():
        if await session.until(order_id, lambda order: not order.amendment, 0.1):
            break
    if not await session.until(order_id, lambda order: not order.amendment, session.timing.verdict):
        return False
    await session.execution.amendment_judged(order_id)
    return True
