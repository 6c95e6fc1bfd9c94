"""Cancelling orders so that others can take their lots: the wait between the two steps."""

import asyncio
from collections.abc import Iterable
from contextlib import suppress

from tui.domain.orders.preview import RefusalError
from tui.domain.orders.reasons import Reason
from tui.trading import submit
from tui.trading.account_session import AccountSession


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
