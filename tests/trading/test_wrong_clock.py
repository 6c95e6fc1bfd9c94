"""The machine's clock jumps to another day and back, while the broker's stays."""

from datetime import timedelta

import pytest
from msgspec.structs import replace

from tests.rig import FUTURE, MORNING, until
from tui.sim.faults import Fault

pytestmark = pytest.mark.parametrize("days", [1, -1])


def jump_and_return(desk, days):
    """The loop gets no turn meanwhile, so the simulator never sees the other day."""
    for jump in (days, -days):
        desk.clock.move_to(desk.clock.now() + timedelta(days=jump))
        desk.engine.desk.accounts[desk.name].tick()


async def test_orders_keep_their_ids_and_a_fill_counts_once(desk, days):
    filled = await desk.place("buy 100 GARAN 65")
    working = await desk.place("buy 7 GARAN 64.50")
    desk.broker.faults.add(Fault.REFUSE, on="place")
    rejected = await desk.reaches((await desk.send("buy 3 GARAN 64")).order, "rejected")
    desk.broker.fill(filled.broker_id, 100)
    await desk.reaches(filled, "filled")
    jump_and_return(desk, days)
    for step in (desk.refresh, desk.restart):
        await step()
        assert {one.id: (one.status, one.filled) for one in desk.account.orders.values()} == {
            filled.id: ("filled", 100),
            working.id: ("working", 0),
            rejected.id: ("rejected", 0),
        }


async def test_yesterdays_order_that_filled_today_keeps_each_days_share(make_rig, days):
    desk = await make_rig("matriks", feed=False)
    order = await desk.place(f"buy 5 {FUTURE} 310 gtc")
    desk.broker.fill(order.broker_id, 2)
    await desk.reaches(order, "partly_filled")
    desk.clock.move_to(desk.clock.now() + timedelta(days=1, hours=1))
    desk.sim.market.follow_calendar()
    await until(lambda: desk.now(order).filled_before_today == 2)
    desk.broker.fill(order.broker_id, 3)
    await desk.reaches(order, "filled")
    jump_and_return(desk, days)
    for step in (desk.refresh, desk.restart):
        await step()
        found = [
            (one.id, one.filled, one.filled_before_today) for one in desk.account.orders.values()
        ]
        assert found == [(order.id, 5, 2)]


async def test_the_real_next_day_starts_clean_even_of_what_the_wrong_clock_dated(desk, days):
    account = desk.engine.desk.accounts[desk.name]
    before, during = [await desk.place(f"buy {lots} GARAN 67") for lots in (5, 6)]
    during = await desk.reaches(during, "filled")
    await desk.reaches(before, "filled")
    del desk.account.orders[during.id]
    desk.clock.move_to(desk.clock.now() + timedelta(days=days))
    account.ledger.commit(replace(during, created=desk.clock.now()))
    account.tick()
    desk.clock.move_to(desk.clock.now() - timedelta(days=days))
    account.tick()
    assert [one.created.date() for one in desk.account.orders.values()] == [MORNING.date()] * 2
    desk.clock.move_to(MORNING + timedelta(hours=13))
    account.tick()
    assert not desk.account.orders
