"""Cancelling a symbol's orders and closing its position."""

from tests.trading.held.helpers import STOP
from tui.api import commands
from tui.sim.faults import Fault


async def test_flatten_cancels_held_orders_first_and_closes_what_there_is(desk):
    stop, entry = await desk.place(STOP), await desk.place("buy 100 THYAO 305")
    await desk.place("sell 300 THYAO 320")
    desk.broker.faults.add(Fault.FILL_FIRST, on="cancel")
    result = await desk.submit(commands.Flatten("thyao", wait=True))
    assert (result.failure, desk.now(stop).status) == (None, "cancelled")
    assert result.order.terms.quantity == 500 + desk.now(entry).filled == 550
    await desk.holds("THYAO", 0)
    assert desk.broker.account.working() == []
