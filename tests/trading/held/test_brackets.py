"""Brackets, and a take-profit with its stop."""

from decimal import Decimal as D

from tests.rig import until
from tests.trading.held.helpers import hear, legs, sales
from tui.domain.events import Traded
from tui.sim.faults import Fault


async def test_children_follow_partial_fills_and_the_stop_ends_the_bracket(desk):
    parent = await desk.place("buy 100 GARAN 66 tp 68 sl 65.50")
    stop, target = legs(desk, parent)
    hear(desk, Traded(("BIST", "GARAN"), D(69), 1, "900001"))
    assert not desk.now(target).hold.fired
    desk.broker.fill(parent.broker_id, 30)
    await until(lambda: [leg.terms.quantity for leg in legs(desk, parent)] == [30, 30])
    hear(desk, Traded(("BIST", "GARAN"), D("65.50"), 1, "900002"))
    await desk.reaches(stop, "filled", 30)
    assert desk.now(parent).status == desk.now(target).status == "cancelled"


async def test_the_take_profit_cancels_the_stop_once_it_has_filled(desk):
    parent = await desk.place("buy 100 GARAN ask tp 66.30 sl 65")
    stop, target = legs(desk, parent)
    await desk.holds("GARAN", 100)
    await desk.sees_trade("GARAN", "66.30")
    working = await desk.reaches(target, "working")
    assert desk.now(stop).status == "held"
    desk.broker.fill(working.broker_id, 100)
    await desk.reaches(stop, "cancelled")
    assert sales(desk) == [(100, D("66.30"))]


async def test_the_stop_waits_for_the_other_leg_and_sells_only_the_rest(desk):
    stop = await desk.place("sell 400 THYAO tp 312.50 sl 311")
    (target,) = [leg for leg in legs(desk, stop) if leg.id != stop.id]
    desk.trade_at("THYAO", "312.50")
    await desk.reaches(target, "working")
    desk.broker.faults.add(Fault.FILL_FIRST, on="cancel")
    desk.trade_at("THYAO", "311")
    await desk.reaches(stop, "filled", 200)
    await desk.holds("THYAO", 100)


async def test_a_parent_that_ends_unfilled_takes_its_children_along(desk):
    parent = await desk.place("buy 100 GARAN 65 tp 68 sl 64")
    await desk.cancel(parent)
    await until(lambda: [leg.status for leg in legs(desk, parent)] == ["cancelled"] * 2)


async def test_a_fill_that_beats_the_parents_cancel_is_protected(desk):
    parent = await desk.place("buy 100 GARAN 65 sl 64")
    desk.broker.faults.add(Fault.FILL_FIRST, on="cancel")
    await desk.cancel(parent)
    await desk.refresh()
    assert [(leg.status, leg.terms.quantity) for leg in legs(desk, parent)] == [("held", 50)]
