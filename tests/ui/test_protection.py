"""What the screen shows of a protected position, with a real engine behind it."""

from decimal import Decimal as D

import pytest
from msgspec.structs import replace

from tests.rig import MORNING, until
from tests.ui.trader import running
from tui.api import commands
from tui.domain.orders.order import OrderStatus, TradeType
from tui.domain.orders.triggers import Trigger, TriggerKind


def held(rig):
    return [order for order in rig.account.orders.values() if order.status == "held"]


def hold_one(api, **state):
    row = api.orders[0]
    hold = Trigger(TriggerKind.STOP, D(65), True, "GARAN", **state)
    api.orders = (replace(row, order=replace(row.order, status=OrderStatus.HELD, hold=hold)),)


async def test_the_ladders_stop_follows_the_position_and_a_second_press_moves_it(scalping):
    async with scalping("THYAO") as scalper:
        await scalper.sees("LONG 500")
        await scalper.go_to("311.00")
        await scalper.tap("s")
        await scalper.sees("stop 500/500")
        await scalper.go_to("312.25")
        await scalper.tap("+")
        await scalper.sees("LONG 501", "stop 501/501", "SL 501")
        await scalper.go_to("310.50")
        await scalper.tap("s")
        await scalper.until(lambda: "SL 501 " in scalper.cursor_row)
        assert [stop.hold.trigger for stop in held(scalper.rig)] == [D("310.50")]


async def test_a_short_is_covered_by_a_buy_stop_and_a_trail_takes_its_place(scalping):
    async with scalping("F_THYAO1226") as scalper:
        await scalper.rig.send("sell 7 F_THYAO1226 bid")
        await scalper.sees("SHORT 2")
        await scalper.tap(*["up"] * 8, "s")
        await scalper.sees("stop 2/2", "B stop 2")
        await scalper.tap("r")
        await until(lambda: [stop.hold.trail for stop in held(scalper.rig)] == [5])
        assert held(scalper.rig)[0].hold.follows_position


async def test_a_stop_on_shares_sold_short_is_marked_as_covering(scalping):
    async with scalping() as scalper:
        await scalper.rig.send("sell 10 GARAN bid short")
        await scalper.sees("SHORT 10")
        await scalper.go_to("66.50")
        await scalper.tap("s")
        await scalper.sees("stop 10/10")
        assert held(scalper.rig)[0].terms.dealing is TradeType.COVER


@pytest.mark.parametrize(
    ("state", "status", "words"),
    [
        ({"suspended": True}, "SUSPENDED", "as the broker"),
        ({"passed_at": D(64)}, "MISSED", "64.00"),
    ],
)
async def test_a_stop_in_doubt_can_be_armed_again(terminal, api, state, status, words):
    hold_one(api, **state)
    async with terminal() as trader:
        await trader.sees(status)
        await trader.press("o", "home", "y")
        await trader.until(lambda: words in trader.dialog)
        await trader.press_after_reading("enter")
        assert api.sent(commands.Arm)[0].order == api.orders[0].order.id


async def test_a_cover_that_falls_short_is_in_sight_on_a_small_screen(make_rig):
    rig = await make_rig("matriks")
    await rig.send("sell 200 THYAO stop 305")
    async with running(rig.engine, symbol="THYAO") as trader:
        for name in ("ladder", "positions"):
            await trader.until(lambda name=name: "200/500" in trader.pane(name))
            spans = (span for line in trader.app.panes.named[name].lines for span in line)
            assert "on_warning" in next(look for text, look in spans if text == "200/500")


async def test_a_held_orders_lifetime_is_in_its_confirmation_and_in_the_list(make_rig):
    rig = await make_rig("matriks")
    async with running(rig.engine, symbol="THYAO") as trader:
        await trader.sees("LONG 500")
        await trader.enter_line("sell all THYAO stop 305 day")
        await trader.until(lambda: "Lasts" in trader.dialog and "18:10" in trader.dialog)
        await trader.press_after_reading("enter")
        await until(lambda: held(rig))
        await trader.press("o")
        await trader.until(lambda: "18:10" in trader.pane("orders"))


async def test_a_fired_stop_says_what_it_waits_for(terminal, api):
    hold_one(api, fired=True, waiting_for="the opening auction")
    async with terminal() as trader:
        await trader.press("o")
        await trader.sees("WAITING", "waits for the opening auction")


async def test_an_adjusted_trigger_is_taken_from_the_alarm_with_two_keys(make_rig):
    rig = await make_rig("matriks")
    await rig.send("sell all THYAO stop 305")
    rig.sim.market.declare_bonus_issue("THYAO", 100)
    await rig.evening()
    await rig.next_morning()
    async with running(rig.engine, symbol="THYAO") as trader:
        await trader.sees("F4 adjust", "0/1,000")
        await trader.press("f4")
        await trader.sees("305.00 → 152.50", "Lots: 1,000")
        await trader.press_after_reading("enter")
        await trader.sees("1,000/1,000")
        (stop,) = held(rig)
        assert (stop.hold.armed, stop.hold.trigger) == (True, D("152.50"))


async def test_expiry_alarms_never_push_a_failed_stop_out_of_the_bar(make_rig):
    rig = await make_rig("matriks", both=True, at=MORNING.replace(day=28))
    await rig.send("sell all THYAO stop 305")
    async with running(rig.engine, symbol="THYAO") as trader:
        await trader.press("p")
        await trader.sees(
            "DELIVERY: F_THYAO1226 on matriks", "DELIVERY: F_THYAO1226 on algolab", "F_THYAO1226!!"
        )
        rig.account.halted = "for the test"
        await trader.sees("UNPROTECTED on matriks")
