"""The machine's clock jumps to another day and back, while the broker's stays."""

from datetime import timedelta

import pytest

from tui.sim.faults import Fault


@pytest.mark.parametrize("days", [1, -1])
async def test_orders_keep_their_ids_and_a_fill_counts_once(desk, days):
    filled = await desk.place("buy 100 GARAN 65")
    working = await desk.place("buy 7 GARAN 64.50")
    desk.broker.faults.add(Fault.REFUSE, on="place")
    rejected = await desk.reaches((await desk.send("buy 3 GARAN 64")).order, "rejected")
    desk.broker.fill(filled.broker_id, 100)
    await desk.reaches(filled, "filled")
    # The loop gets no turn meanwhile, so the simulator never sees the other day.
    for jump in (days, -days):
        desk.clock.move_to(desk.clock.now() + timedelta(days=jump))
        desk.engine.desk.accounts[desk.name].tick()
    for step in (desk.refresh, desk.restart):
        await step()
        found = {one.id: (one.status, one.filled) for one in desk.account.orders.values()}
        assert found == {
            filled.id: ("filled", 100),
            working.id: ("working", 0),
            rejected.id: ("rejected", 0),
        }
