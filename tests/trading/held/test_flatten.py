"""Cancelling a symbol's orders and closing its position."""

from decimal import Decimal as D

import pytest

from tests.rig import MORNING, until
from tests.trading.held.helpers import STOP, WARRANT, hear, sales
from tui.api import commands
from tui.domain.events import BookReplaced, Level, Quoted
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


async def test_the_preview_of_a_flatten_says_how_far_its_limit_lies(make_rig):
    desk = await make_rig("matriks")
    await desk.place("buy 1000 GAIAAV ask")
    await desk.holds("GAIAAV", 1000)
    hear(desk, BookReplaced(WARRANT, {0: Level(D("0.19"), 5000)}, {0: Level(D("0.20"), 5000)}))
    hear(desk, Quoted(WARRANT, {"bid": D("0.19"), "limit_down": None}))
    shown = await desk.submit(commands.PreviewFlatten("GAIAAV"))
    assert shown.terms.describe() == "SELL 1,000 GAIAAV @ 0.14"
    assert shown.notes == ("It may fill anywhere from 0.19 to its limit, 26.32% away.",)
    assert sales(desk) == []


async def test_flatten_sends_the_limit_that_was_shown_though_the_market_has_moved(desk):
    shown = await desk.submit(commands.PreviewFlatten("THYAO"))
    desk.trade_at("THYAO", "311.50")
    await until(lambda: desk.store.market.facts("THYAO").bid == D("311.50"))
    await desk.submit(commands.Flatten("THYAO", wait=True, agreed=shown))
    assert sales(desk) == [(500, shown.terms.price)] == [(500, D("310.75"))]


async def test_flatten_cancels_nothing_when_what_was_shown_no_longer_holds(make_rig):
    desk = await make_rig("matriks")
    stop = await desk.place("sell 500 THYAO stop 305")
    shown, flat = [await desk.submit(commands.PreviewFlatten(one)) for one in ("THYAO", "GARAN")]
    desk.trade_at("THYAO", "310")
    await until(lambda: desk.store.market.facts("THYAO").bid == 310)
    await desk.place("buy 5 GARAN ask")
    await desk.holds("GARAN", 5)
    passed = await desk.submit(commands.Flatten("THYAO", agreed=shown))
    opened = await desk.submit(commands.Flatten("GARAN", agreed=flat))
    assert "passed that limit" in passed.message
    assert "position has changed" in opened.message
    assert (desk.now(stop).status, sales(desk)) == ("held", [])
