"""Orders whose fate is not known, whichever the broker."""

from datetime import timedelta

import pytest

from tests.rig import RESTING, until
from tui.api import commands
from tui.api.accounts import Orders
from tui.domain.verdicts import Cause, Refusal, Remedy
from tui.sim.faults import Fault


@pytest.mark.parametrize("fault", [Fault.LOSE_REPLY, Fault.SILENCE])
async def test_an_order_whose_reply_is_lost_is_found_and_not_sent_again(desk, fault):
    desk.broker.faults.add(fault, on="place")
    order = await desk.reaches((await desk.send(RESTING)).order, "working")
    (theirs,) = desk.broker.account.orders
    assert order.broker_id == theirs.id
    assert list(desk.account.orders) == [order.id]
    assert "UNKNOWN" not in desk.alarms


async def lost_order(desk, line=RESTING):
    desk.broker.faults.add(Fault.DROP_BEFORE, on="place")
    result = await desk.send(line)
    assert (result.order.status, result.failure.cause) == ("unknown", Cause.UNKNOWN)
    await until(lambda: desk.engine.desk.accounts[desk.name].broker.unavailable() is None)
    return result.order


async def test_absence_from_the_list_proves_nothing(desk):
    order = await lost_order(desk)
    await desk.refresh()
    await desk.restart()
    assert desk.now(order).status == "unknown"
    assert not desk.broker.account.orders
    (alarm,) = (await desk.overview()).alarms
    assert order.id in alarm.text
    assert isinstance(await desk.submit(commands.Dismiss(alarm.id)), Refusal)


async def test_beside_an_unknown_order_the_same_side_needs_force(desk):
    order = await lost_order(desk)
    assert (await desk.preview("buy 5 GARAN 64")).remedy is Remedy.FORCE
    await desk.place("buy 5 GARAN 64", force=True)
    await desk.place("buy 5 THYAO 300")
    settled = await desk.submit(commands.Resolve(order.id))
    assert settled.order.status == "refused"
    assert "UNKNOWN" not in desk.alarms
    await desk.place("buy 6 GARAN 64")


async def test_an_unknown_order_counts_against_the_limits(make_rig, broker_name):
    desk = await make_rig(broker_name, extra={"risk": {"max_position_value": 10_000}})
    await lost_order(desk)
    assert "max_position_value" in await desk.refusal("buy 60 GARAN 65", force=True)


async def test_an_unknown_order_does_not_adopt_one_from_before_it(desk):
    desk.broker.place_elsewhere("GARAN", "buy", 100, "65")
    await until(lambda: desk.account.orders)
    order = await lost_order(desk)
    await desk.refresh()
    assert desk.now(order).status == "unknown"


async def test_between_two_matches_the_user_decides(desk):
    order = await lost_order(desk)
    await desk.kill()
    _first, second = (desk.broker.place_elsewhere("GARAN", "buy", 100, "65") for _ in range(2))
    await desk.start()
    row = next(row for row in (await desk.view(Orders())).rows if row.order.id == order.id)
    assert (row.order.status, len(row.candidates)) == ("unknown", 2)
    assert "no unclaimed order" in (await desk.submit(commands.Resolve(order.id, "X9"))).message
    settled = (await desk.submit(commands.Resolve(order.id, second.id))).order
    assert (settled.status, settled.broker_id) == ("working", second.id)
    await desk.restart()
    assert len(desk.account.orders) == 2


async def test_a_cancel_waits_for_the_reference_of_an_unknown_order(desk):
    desk.broker.faults.add(Fault.SILENCE, on="place")
    order = (await desk.send(RESTING, wait=False)).order
    await until(lambda: desk.broker.account.orders)
    await desk.cancel(order, wait=False)
    await desk.reaches(order, "cancelled")
    assert desk.broker.account.orders[0].status == "cancelled"


async def test_an_order_that_vanishes_from_the_lists_becomes_unknown(desk):
    order = await desk.place(RESTING)
    desk.broker.account.orders.clear()
    await desk.refresh()
    assert "no longer lists" in (await desk.reaches(order, "unknown")).reason


async def test_absence_from_the_next_days_list_does_not_make_an_order_rejected(make_rig):
    rig = await make_rig("algolab")
    rig.broker.faults.add(Fault.HTTP_429, on="place")
    desk = rig.engine.desk.accounts["algolab"]
    place = desk.broker.place

    async def place_just_before_midnight(order):
        outcome = await place(order)
        rig.clock.move_to(rig.clock.now() + timedelta(days=1))
        return outcome

    desk.broker.place = place_just_before_midnight
    order = (await rig.send("buy 10 GARAN 65", wait=False)).order
    await until(lambda: rig.now(order).status not in ("queued", "sending"))
    for _list in range(2):
        await rig.submit(commands.Login("algolab"))
        await rig.submit(commands.Refresh("algolab"))
    assert rig.account.orders_read and rig.now(order).status == "unknown"
