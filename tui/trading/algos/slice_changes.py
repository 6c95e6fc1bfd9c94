"""Amending a sliced order, and the outcome of confirming one."""

import asyncio

from msgspec.structs import replace

from tui.domain.orders.algo import Algo
from tui.domain.orders.order import Amendment, Order, OrderSpec
from tui.domain.orders.preview import Preview, Refusal, RefusalError
from tui.domain.orders.reasons import Lots, Reason, Words, joined
from tui.domain.orders.request import RequestedPrice
from tui.domain.orders.slicing import SlicePlan
from tui.trading import submit
from tui.trading.account_session import AccountSession
from tui.trading.algos import slice_entry, tally
from tui.trading.risk import limits


def preview_amendment(
    session: AccountSession, algo_id: str, price: RequestedPrice | None, quantity: int | None
) -> Preview:
    """Check a new limit or a new total for a parent, and return the preview."""
    algo = session.algos.find(algo_id)
    order = _amendable(session, algo)[1]
    return _check(session, algo, session.risk_engine.amended_terms(order, price, quantity))


def amend(session: AccountSession, preview: Preview) -> str:
    """Check the amendment again, store it, and move the open slices. Returns the parent's id."""
    algo = session.algos.find(preview.amends or "")
    plan = _check(session, algo, preview.terms).algo
    assert algo is not None
    assert plan is not None
    moved = _to_move(session, algo, plan.terms)
    session.algos.amend(algo, plan)
    for child, terms in moved:
        assert terms.price is not None
        session.execution.amend(child, Amendment(terms.price, terms.quantity), is_exit=False)
    session.algos.review()
    return algo.id


async def result(session: AccountSession, algo_id: str, preview: Preview) -> Refusal | None:
    """Wait for the broker's answer to what the confirmation sent, and return the failure."""
    children = [one for one in session.account.orders.values() if one.parent == algo_id]
    asked = [child for child in children if child.amendment or not preview.amends]
    failures = await asyncio.gather(*(submit.result(session, one.id, preview) for one in asked))
    session.algos.review()
    if (failure := next(filter(None, failures), None)) is None:
        return None
    if preview.amends:
        words = Words("{id} has the new terms, but an open slice may not.")
    else:
        words = Words("{id} sends nothing more for now. See: tahta orders")
    return replace(failure, reason=joined(failure.reason, words.bind(id=algo_id)))


def _amendable(session: AccountSession, algo: Algo | None) -> tuple[SlicePlan, Order]:
    order = session.account.order(algo.id) if algo else None
    plan = algo.plan if algo and algo.state.is_live else None
    if order and not order.finished and isinstance(plan, SlicePlan):
        return plan, order
    reason = Reason(
        "parent_not_amendable",
        "It has ended, or is a roll. Amend one of its open orders instead. See: tahta orders",
    )
    raise RefusalError(reason)


def _to_move(
    session: AccountSession, algo: Algo, terms: OrderSpec
) -> list[tuple[Order, OrderSpec]]:
    """Return each open slice that needs the new price, with its new terms."""
    return [
        (child, replace(child.terms, price=terms.price))
        for child in session.algos.children(algo)
        if not (child.finished or child.cancel_wanted)
        and isinstance(algo.plan, SlicePlan)
        and terms.price not in (algo.plan.terms.price, (child.amendment or child.terms).price)
    ]


def _check(session: AccountSession, algo: Algo | None, terms: OrderSpec) -> Preview:
    plan, order = _amendable(session, algo)
    assert algo is not None
    risk_engine = session.risk_engine
    if (terms.price is None) != (plan.terms.price is None):
        reason = Reason("parent_has_no_limit", "It has no limit to change. Cancel it instead.")
        raise RefusalError(reason)
    children = session.algos.children(algo)
    released = tally.released(plan, children)
    is_sent = plan.is_single and released and terms.quantity != plan.terms.quantity
    if terms.quantity < released or is_sent:
        reason = Reason(
            "quantity_already_sent",
            "{lots} lots have been sent, so it cannot have that total. Cancel it instead.",
        )
        raise RefusalError(reason.bind(lots=Lots(released)))
    for child, moved in _to_move(session, algo, terms):
        risk_engine.require_amendable(child, moved)
        submit.check_amendment(session, child, moved)
    changed = replace(
        plan,
        terms=terms,
        slices=min(plan.slices, terms.quantity),
        shown=plan.shown and min(plan.shown, terms.quantity),
    )
    whole = risk_engine.context(terms, order)
    is_smaller = terms.price == plan.terms.price and terms.quantity < plan.terms.quantity
    notes: tuple[Reason, ...] = ()
    if terms.quantity > released and not is_smaller:
        notes = _check_rest(session, algo, changed, terms.quantity - released)
    if not (plan.reduces or is_smaller) and (refusal := limits.order_value(whole)):
        raise RefusalError(refusal.reason)
    return replace(risk_engine.draft(whole, notes), algo=changed)


def _check_rest(
    session: AccountSession, algo: Algo, plan: SlicePlan, lots: int
) -> tuple[Reason, ...]:
    """Judge the lots that are still to be sent, beside the slices that have gone."""
    slice_entry.require_sound_slices(session, plan)
    slices = -(-lots // plan.sizes[1])
    rest = replace(
        plan,
        terms=replace(plan.terms, quantity=lots),
        slices=min(slices, plan.slices),
        shown=plan.shown and min(plan.shown, lots),
    )
    checked = slice_entry.check(session, rest, force=algo.force, repeats_since=None, parent=algo.id)
    if plan.reduces and not (checked.algo and checked.algo.reduces):
        reason = Reason(
            "parent_only_closes", "{id} only closes lots, and the position has fewer than that."
        )
        raise RefusalError(reason.bind(id=algo.id))
    return checked.notes
