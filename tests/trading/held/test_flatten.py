"""Cancelling a symbol's orders and closing its position."""

import pytest

from tests.rig import MORNING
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


@pytest.mark.parametrize(("hour", "evening"), [(11, False), (20, True)])
async def test_in_the_evening_session_flatten_sends_an_evening_order(make_rig, hour, evening):
    desk, index = await make_rig("matriks", at=MORNING.replace(hour=hour)), "F_XU0301226"
    await desk.place(f"buy 1 {index} ask evening")
    await desk.holds(index, 1)
    await desk.submit(commands.Flatten(index, wait=True))
    assert desk.broker.account.orders[-1].ticket.evening is evening
