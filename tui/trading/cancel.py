"""Cancelling one order or many, and resolving an unknown order by the user's word."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from tui.core.text import _, clean
from tui.domain.orders.algo import Algo
from tui.domain.orders.order import STATUS_NAMES, Order, OrderStatus
from tui.domain.orders.preview import Cause, Refusal, RefusalError
from tui.domain.orders.reasons import Reason, Words, joined
from tui.trading import submit
from tui.trading.account_session import AccountSession
from tui.trading.oms import match_unknown


def cancel(session: AccountSession, order: Order) -> None:
    """Request a cancel for the user, without waiting for the broker."""
    session.risk_engine.require_writable()
    _require_cancellable(order)
    session.start(may_log_in=False)
    session.emulator.monitor.withdraw(order)
    session.execution.cancel(order)


def _require_cancellable(order: Order) -> None:
    if order.finished and order.status is not OrderStatus.CANCELLED:
        reason = Reason(
            "nothing_to_cancel", "Order {id} is already {status}: there is nothing to cancel."
        )
        raise RefusalError(reason.bind(id=order.id, status=Words(STATUS_NAMES[order.status])))


async def cancel_algo(
    session: AccountSession, algo: Algo, *, wait: bool
) -> tuple[Order | None, Refusal | None]:
    """Cancel a parent and its children. Returns the order to show, and why the cancel failed.

    That order is the parent itself or, for a roll, a child of today."""
    session.risk_engine.require_writable()
    if parent := session.account.order(algo.id):
        _require_cancellable(parent)
    session.start(may_log_in=False)
    children = [one for one in session.algos.children(algo) if one.id in session.account.orders]
    session.algos.cancel(algo, _("you cancelled it"))
    session.algos.review()
    for child in children:
        failure = await cancel_outcome(session, child.id) if wait and not child.finished else None
        # A slice that filled first leaves the parent cancelled all the same.
        if failure and not (parent and failure.code == "cancel_too_late"):
            return parent or child, failure
    session.algos.review()
    now = session.account.order(algo.id)
    if now and now.status is OrderStatus.FILLED:
        return now, _too_late(now)
    return now or (children[-1] if children else None), None


def _too_late(order: Order) -> Refusal:
    reason = Reason("cancel_too_late", "Too late: it is {status}.")
    return Refusal(reason.bind(status=Words(STATUS_NAMES[order.status])))


async def cancel_outcome(session: AccountSession, order_id: str) -> Refusal | None:
    """Wait for the answer to one cancel attempt, and return the failure or None."""
    failures = session.execution.failures
    stands = Words("The cancel stands, and leaves when Tahta next reaches the broker.")
    if session.account.orders[order_id].status is not OrderStatus.CANCELLED:
        try:
            await session.ready()
        except RefusalError as error:
            return Refusal(
                joined(stands, error.refusal.reason), Cause.CONNECTION, error.refusal.remedy
            )
    # The clock starts when the cancel leaves the broker's queue.
    while not await session.until(
        order_id, lambda _order: order_id in failures, session.timing.verdict
    ):
        if not session.execution.change_is_queued(order_id) or session.broker.unavailable():
            reason = Reason("cancel_unanswered", "The broker has not answered.")
            return Refusal(joined(reason, stands), Cause.UNKNOWN)
    with suppress(TimeoutError):
        await asyncio.wait_for(session.count_fills(order_id), session.timing.verdict)
    order = session.account.orders.get(order_id)
    if order and order.finished and session.is_uncounted(order_id):
        return submit.uncounted()
    if order is None or order.status in (OrderStatus.CANCELLED, OrderStatus.REFUSED):
        return None
    if order.finished:
        return _too_late(order)
    return failures[order_id]


class MassCancel:
    """Cancels every order on some accounts, or those picked. No account waits for another."""

    def __init__(
        self, sessions: list[AccountSession], picks: Callable[[Order], bool] | None
    ) -> None:
        self._sessions = sessions
        self._picks = picks
        self._parents: dict[str, list[str]] = {}
        self.finished: list[Order] = []
        self.left: list[tuple[Order, str]] = []
        """The orders that are still open, each with the reason."""
        self.unreachable: dict[str, Reason] = {}
        """Each account whose list could not be read, and why."""

    async def run(self) -> None:
        await asyncio.gather(
            *(self._mass_cancel(session, self._begin(session)) for session in self._sessions)
        )

    def _begin(self, session: AccountSession) -> list[str]:
        picked = list(filter(self._picks, session.account.orders.values()))
        session.execution.replacing.difference_update(order.id for order in picked)
        orders = [order for order in picked if not order.finished]
        parents = [one for one in session.account.parents() if not one.finished]
        if self._picks is None:
            session.algos.cancel_all()
        else:
            parents = session.algos.cancel_where(self._picks, _("you cancelled it"))
        self._parents[session.account.name] = [one.id for one in parents]
        for order in orders if session.account.trading else ():
            cancel(session, order)
        return [order.id for order in orders]

    async def _mass_cancel(self, session: AccountSession, ids: list[str]) -> None:
        if self._picks is None:
            await self._cancel_newly_listed(session, ids)
        await asyncio.gather(*(self._report(session, order_id) for order_id in ids))
        session.algos.review()
        # One that is still open has a slice among those that are left.
        parents = map(session.account.order, self._parents[session.account.name])
        self.finished += [one for one in parents if one and one.finished]

    async def _cancel_newly_listed(self, session: AccountSession, ids: list[str]) -> None:
        try:
            # Orders placed elsewhere may not be known yet.
            await session.refresh(orders=True, positions=False)
        except RefusalError as error:
            self.unreachable[session.account.name] = error.refusal.reason
        else:
            if session.account.unreadable_orders:
                why = Reason(
                    "order_row_unreadable",
                    "One of its rows cannot be read, and may be an open order.",
                )
                self.unreachable[session.account.name] = why
        late = [order for order in session.account.orders.values() if not order.finished]
        for order in late:
            if order.id not in ids and order.placed_elsewhere:
                ids.append(order.id)
                if session.account.trading:
                    cancel(session, order)

    async def _report(self, session: AccountSession, order_id: str) -> None:
        failure = None
        if order_id in session.account.orders:
            try:
                session.risk_engine.require_writable()
                failure = await cancel_outcome(session, order_id)
            except RefusalError as error:
                failure = error.refusal
        if order := session.account.orders.get(order_id):
            if order.finished:
                self.finished.append(order)
            else:
                self.left.append((order, failure.message if failure else ""))


async def resolve(session: AccountSession, order: Order, broker_id: str | None) -> None:
    """Link an unknown order to the broker's order `broker_id`, or with None end it."""
    _require_unknown(order)
    if broker_id is None:
        note = _("Settled by you: it is not at the broker.")
        status = OrderStatus.CANCELLED if order.broker_id else OrderStatus.REFUSED
        session.order_store.update(order.id, status=status, reason=note)
        return
    wanted = broker_id.strip().upper()
    if _candidate(session, order, wanted) is None:
        await session.refresh(orders=True, positions=False)
    order = session.account.orders[order.id]
    if (order.broker_id or "").upper() == wanted and order.status is not OrderStatus.UNKNOWN:
        return
    _require_unknown(order)
    if (listed := _candidate(session, order, wanted)) is None:
        reason = Reason(
            "no_such_broker_order",
            "The broker lists no unclaimed order {id} of that symbol and side. It has: {ids}.",
        )
        ids = ", ".join(str(other.broker_id) for other in session.account.candidates_for(order))
        raise RefusalError(reason.bind(id=clean(broker_id), ids=ids or Words("none")))
    match_unknown.adopt(session.order_store, order, listed)


def _require_unknown(order: Order) -> None:
    if order.status is not OrderStatus.UNKNOWN:
        reason = Reason(
            "nothing_to_resolve",
            "Order {id} is {status}, not unknown: there is nothing to resolve.",
        )
        raise RefusalError(reason.bind(id=order.id, status=Words(STATUS_NAMES[order.status])))


def _candidate(session: AccountSession, order: Order, broker_id: str) -> Order | None:
    candidates = session.account.candidates_for(order)
    return next((one for one in candidates if (one.broker_id or "").upper() == broker_id), None)
