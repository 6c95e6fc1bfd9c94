"""Cancelling orders so that others can take their lots: the wait between the two steps."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress

from tui.domain.orders.order import Order, Side
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.reasons import Reason
from tui.trading import submit
from tui.trading.account_session import AccountSession
from tui.trading.risk.context import open_lots

PATIENCE = 10.0
"""Seconds after its key within which an order that had to wait for cancels may still be sent."""


async def until_ended(session: AccountSession, ids: Iterable[str], seconds: float) -> None:
    """Wait until these orders have ended and their fills are counted. Raises `RefusalError`."""
    ids = list(ids)
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            for order_id in ids:
                await session.until(order_id, lambda order: order.finished, None)
                await session.count_fills(order_id)
    for order in filter(None, map(session.account.orders.get, ids)):
        if not order.finished:
            raise RefusalError(
                Reason("cancel_not_confirmed", "The broker has not confirmed the cancel.")
            )
        if session.is_uncounted(order.id):
            raise RefusalError(submit.uncounted().reason)


def resting_targets(session: AccountSession, symbol: str, side: Side) -> list[Order]:
    """Return the take-profits on one side of a symbol that are in the book or on their way."""
    return [
        order
        for order in session.account.orders.values()
        if order.is_resting_target and order.remaining
        if (order.terms.symbol, order.terms.side) == (symbol, side)
    ]


def firmly_offered(session: AccountSession, symbol: str, side: Side) -> int:
    """Return the lots of open orders on one side, but for take-profits that would make way."""
    yielding = sum(order.remaining for order in resting_targets(session, symbol, side))
    return open_lots(session.account, symbol, side) - yielding


@asynccontextmanager
async def past_targets(
    session: AccountSession, symbol: str, side: Side, lots: int, seconds: float
) -> AsyncIterator[bool]:
    """Take enough resting take-profits out of the book to free these lots, and say if any went.

    Afterwards they return, for whatever lots no order has taken."""
    if not resting_targets(session, symbol, side):
        yield False
        return
    with session.emulator.targets().leaving_free(symbol, side, lots):
        session.emulator.review()
        going = [one for one in resting_targets(session, symbol, side) if one.cancel_wanted]
        await until_ended(session, (one.id for one in going), seconds)
        # The position may not show such a fill yet, and the order was sized without it.
        if any(session.account.orders.get(one.id, one).filled > one.filled for one in going):
            raise RefusalError(
                Reason(
                    "target_filled_first", "Not sent: your take-profit filled first. Look again."
                )
            )
        yield bool(going)
