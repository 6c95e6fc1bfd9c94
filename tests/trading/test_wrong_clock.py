"""The machine's clock jumps to another day and back, while the broker's stays."""

from datetime import timedelta

import pytest
from msgspec.structs import replace

from tests.rig import FUTURE, MORNING, until
from tui.domain.orders.order import OrderStatus, Side
from tui.ports.broker import OrderStatusReport
from tui.sim.faults import Fault
from tui.trading.oms.match_unknown import resembles

pytestmark = pytest.mark.parametrize("days", [1, -1])


def jump_and_return(rig, days):
    """The loop gets no turn meanwhile, so the simulator never sees the other day."""
    for jump in (days, -days):
        rig.clock.move_to(rig.clock.now() + timedelta(days=jump))
        rig.engine.service.accounts[rig.name].tick()


async def test_orders_keep_their_ids_and_a_fill_counts_once(rig, days):
    filled = await rig.place("buy 100 GARAN 65")
    working = await rig.place("buy 7 GARAN 64.50")
    rig.broker.faults.add(Fault.REFUSE, on="place")
    rejected = await rig.reaches((await rig.send("buy 3 GARAN 64")).order, "rejected")
    rig.broker.fill(filled.broker_id, 100)
    await rig.reaches(filled, "filled")
    jump_and_return(rig, days)
    for step in (rig.refresh, rig.restart):
        await step()
        assert {one.id: (one.status, one.filled) for one in rig.account.orders.values()} == {
            filled.id: ("filled", 100),
            working.id: ("working", 0),
            rejected.id: ("rejected", 0),
        }


async def test_yesterdays_order_that_filled_today_keeps_each_days_share(make_rig, days):
    rig = await make_rig("matriks", feed=False)
    order = await rig.place(f"buy 5 {FUTURE} 310 gtc")
    rig.broker.fill(order.broker_id, 2)
    await rig.reaches(order, "partly_filled")
    rig.clock.move_to(rig.clock.now() + timedelta(days=1, hours=1))
    rig.sim.market.follow_calendar()
    await until(lambda: rig.now(order).filled_before_today == 2)
    rig.broker.fill(order.broker_id, 3)
    await rig.reaches(order, "filled")
    jump_and_return(rig, days)
    for step in (rig.refresh, rig.restart):
        await step()
        found = [
            (one.id, one.filled, one.filled_before_today) for one in rig.account.orders.values()
        ]
        assert found == [(order.id, 5, 2)]


async def test_the_real_next_day_starts_clean_even_of_what_the_wrong_clock_dated(rig, days):
    account = rig.engine.service.accounts[rig.name]
    before, during = [await rig.place(f"buy {lots} GARAN 67") for lots in (5, 6)]
    during = await rig.reaches(during, "filled")
    await rig.reaches(before, "filled")
    del rig.account.orders[during.id]
    rig.clock.move_to(rig.clock.now() + timedelta(days=days))
    account.order_store.commit(replace(during, created=rig.clock.now()))
    account.tick()
    rig.clock.move_to(rig.clock.now() - timedelta(days=days))
    account.tick()
    assert [one.created.date() for one in rig.account.orders.values()] == [MORNING.date()] * 2
    rig.clock.move_to(MORNING + timedelta(hours=13))
    account.tick()
    assert not rig.account.orders


async def test_a_fill_heard_before_the_jump_is_noticed_still_counts_today(rig, days):
    order = await rig.place("buy 100 GARAN 65")
    session, today = rig.engine.service.accounts[rig.name], rig.clock.now().date()
    rig.account.orders[order.id] = replace(order, status=OrderStatus.SENDING, session=None)
    report = OrderStatusReport(
        order.broker_id, "GARAN", Side.BUY, OrderStatus.FILLED, 100, filled=100
    )
    rig.clock.move_to(rig.clock.now() + timedelta(days=days))
    session.order_reported(replace(report, status=OrderStatus.WORKING, filled=0))
    session.order_reported(report)
    session.tick()
    rig.clock.move_to(rig.clock.now() - timedelta(days=days))
    session.tick()
    assert {fill.day for fill in rig.account.fills[order.id]} <= {today}
    assert rig.now(order).filled == 100
    assert (rig.now(order).filled_before_today, rig.now(order).session or today) == (0, today)


async def test_an_order_sent_before_the_jump_is_noticed_is_still_one_order(rig, days):
    order = await rig.place("buy 100 GARAN 65")
    session = rig.engine.service.accounts[rig.name]
    rig.clock.move_to(rig.clock.now() + timedelta(days=days))
    rig.account.orders[order.id] = replace(order, sent=rig.clock.now(), entered=None)
    session.tick()
    rig.clock.move_to(rig.clock.now() - timedelta(days=days))
    session.tick()
    assert rig.now(order).sent.date() == MORNING.date()
    await rig.refresh()
    assert [(one.id, one.status) for one in rig.account.orders.values()] == [(order.id, "working")]


async def test_an_order_first_seen_by_the_wrong_clock_is_todays_and_no_later_ones_twin(rig, days):
    ours = await rig.place("buy 3 GARAN 65")
    session, right = rig.engine.service.accounts[rig.name], rig.clock.now()
    rig.clock.move_to(right + timedelta(days=days))
    session.tick()
    report = OrderStatusReport(
        "OTHER", "GARAN", Side.BUY, OrderStatus.WORKING, 3, price=ours.terms.price, entered=right
    )
    session.order_reported(report)
    session.order_reported(replace(report, status=OrderStatus.FILLED, filled=3))
    rig.clock.move_to(rig.clock.now() - timedelta(days=days))
    session.tick()
    [other] = [one for one in rig.account.orders.values() if one.placed_elsewhere]
    assert (other.created, other.sent.date(), other.session) == (right, right.date(), None)
    assert [(one.day, one.lots) for one in rig.account.fills[other.id]] == [(right.date(), 3)]
    assert not resembles(replace(ours, sent=rig.clock.now() + timedelta(seconds=1)), other)
    rig.clock.move_to(MORNING + timedelta(hours=13))
    session.tick()
    assert other.id not in rig.account.orders
