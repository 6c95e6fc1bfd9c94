"""An armed ladder, from the key to the simulator's broker."""

import re
from decimal import Decimal as D

import pytest

from tests.rig import BROKERS, until
from tests.ui.trader import running
from tui.domain.orders.order import Side
from tui.system.clock import monotonic


@pytest.mark.parametrize("broker", BROKERS)
async def test_one_key_buys_moves_and_cancels_at_the_cursor(scalping, broker):
    async with scalping(broker=broker) as scalper:
        await scalper.go_to("66.00")
        await scalper.tap("n", "+")
        await scalper.works(("buy", 10, "66.00"))
        await scalper.until(lambda: "B 10" in scalper.cursor_row)
        await scalper.tap("K")
        await scalper.works(("buy", 10, "66.05"))
        await scalper.until(lambda: re.search(r"B 10 .*66\.05", scalper.cursor_row))
        await scalper.tap("x")
        await scalper.works()
        assert len(scalper.rig.broker.account.orders) == 1


async def test_a_move_takes_the_order_at_the_cursor_and_not_one_that_was_there(scalping):
    async with scalping() as scalper:
        await scalper.go_to("65.95")
        await scalper.tap("+")
        await scalper.works(("buy", 1, "65.95"))
        await scalper.until(lambda: "B 1 " in scalper.cursor_row)
        await scalper.tap("K")
        await scalper.works(("buy", 1, "66.00"))
        await scalper.until(lambda: re.search(r"B 1 .*66\.00", scalper.cursor_row))
        (first,) = scalper.rig.account.orders.values()
        await scalper.rig.amend(first, "65.80")
        await scalper.tap("n", "+")
        await scalper.works(("buy", 1, "65.80"), ("buy", 10, "66.00"))
        await scalper.until(lambda: "B 10 " in scalper.cursor_row)
        await scalper.tap("K")
        await scalper.works(("buy", 1, "65.80"), ("buy", 10, "66.05"))


async def test_joining_and_cancelling_a_side_or_all(scalping):
    async with scalping("THYAO") as scalper:
        bid, ask = ("buy", 1, "312.00"), ("sell", 1, "312.25")
        for keys, left in [(",'", (bid, ask)), ("(", (ask,)), (",)", (bid,)), ("'", (bid, ask))]:
            await scalper.tap(*keys)
            await scalper.works(*left)
        await scalper.tap("X")
        await scalper.works()


async def test_an_armed_ladders_columns_stay_put_when_an_order_and_a_position_come(scalping):
    async with scalping(small=True) as scalper:
        heading = scalper.pane("ladder").splitlines()[1]
        await scalper.tap(",")
        await scalper.works(("buy", 1, "66.15"))
        await scalper.tap("up", "+")
        await scalper.sees("LONG 1", "B 1 ")
        # P&L takes back the room that it had lent to the traded volume.
        assert scalper.pane("ladder").splitlines()[1] == heading.replace("Traded ", "    P&L")


async def test_unarmed_keys_lead_to_a_confirmation(scalping):
    async with scalping(armed=False) as scalper:
        await scalper.tap(",")
        await scalper.sees("Confirm order")
        assert not scalper.rig.account.orders


async def test_a_key_held_down_sends_one_order(scalping):
    async with scalping() as scalper:
        await scalper.go_to("66.00")
        scalper.pause()
        start = monotonic()
        for delay in (0, 0.5, 0.53, 0.56, 0.59):
            scalper.hit("+", start + delay)
        await scalper.settle()
        await scalper.works(("buy", 1, "66.00"))
        assert len(scalper.rig.account.orders) == 1


async def test_keys_typed_into_a_stalled_link_do_nothing(scalping):
    async with scalping() as scalper:
        scalper.answers = False
        await scalper.sees("the terminal is a second behind")
        await scalper.tap(",", "+", "enter", "enter")
        assert "ARMED" not in scalper.screen
        assert not scalper.rig.account.orders


async def test_it_disarms_on_another_symbol(scalping):
    async with scalping() as scalper:
        await scalper.enter_line("thyao")
        await scalper.until(lambda: "THYAO" in scalper.pane("ladder"))
        assert "ARMED" not in scalper.screen


async def test_it_disarms_on_another_account(scalping):
    async with scalping(both=True) as scalper:
        await scalper.tap("f2")
        await scalper.sees("algolab LIVE")
        await scalper.until(lambda: "ARMED" not in scalper.screen)


async def test_it_disarms_when_the_feed_is_lost(scalping):
    async with scalping(stream={"first_retry": 30}) as scalper:
        scalper.rig.sim.stream.drop()
        await scalper.sees("ladder is disarmed")
        assert "ARMED" not in scalper.screen


async def test_a_warrants_ladder_shows_its_underlying_and_its_makers_leaving(scalping):
    async with scalping("GAIAAV", armed=False) as scalper:
        await scalper.until(lambda: "GARAN 66.15" in scalper.pane("ladder"))
        assert "MAKER" not in scalper.screen
        scalper.rig.sim.market.withdraw_maker("GAIAAV", Side.BUY)
        await scalper.sees("MAKER'S BID GONE")


async def test_a_fill_rings_the_bell(scalping):
    async with scalping() as scalper:
        rings = []
        scalper.app.bell = lambda: rings.append(True)
        await scalper.tap("up", "+")
        await scalper.until(lambda: rings)


async def test_the_ticket_sets_a_stop(scalping):
    async with scalping(armed=False) as scalper:
        await scalper.tap("z", "+", *"10", "tab", *"66", "tab", "right", "tab", *"67")
        await scalper.sees("BUY 10 GARAN @ 67.25")
        await scalper.tap("enter")
        await scalper.press_after_reading("enter")
        (stop,) = (await until(lambda: scalper.rig.account.orders)).values()
        assert (stop.status, stop.hold.trigger, stop.terms.quantity) == ("held", 67, 10)


async def test_an_order_from_the_palette_is_not_sent_on_one_key(scalping):
    async with scalping() as scalper:
        await scalper.tap("ctrl+p", "enter")
        await scalper.until(lambda: scalper.app.panes.focused.NAME == "ticket")
        assert not scalper.ladder.arming.is_on and not scalper.rig.account.orders


async def test_it_disarms_when_left_idle(scalping):
    async with scalping() as scalper:
        scalper.ladder.arming._used_at -= 121
        await scalper.sees("it was left idle")
        assert "ARMED" not in scalper.screen


async def test_it_disarms_when_the_engine_is_lost(scalping):
    async with scalping() as scalper:
        await scalper.rig.kill()
        await scalper.until(lambda: "ARMED" not in scalper.screen)
        await scalper.tap("f9")
        await scalper.sees("cannot be armed")


async def test_a_stop_is_set_moved_and_fires_for_the_whole_position(scalping):
    async with scalping("THYAO") as scalper:
        await scalper.sees("LONG 500")
        await scalper.go_to("311.00")
        await scalper.tap("s")
        await scalper.until(lambda: "SL 500 " in scalper.cursor_row)
        await scalper.tap("K")
        await scalper.until(lambda: re.search(r"SL 500 .*311\.25", scalper.cursor_row))
        assert not scalper.rig.broker.account.orders
        scalper.rig.trade_at("THYAO", "311.25")
        await scalper.rig.holds("THYAO", 0)


async def test_flatten_cancels_the_exits_and_closes_the_position(scalping):
    async with scalping("THYAO") as scalper:
        await scalper.sees("LONG 500")
        await scalper.go_to("313.00")
        await scalper.tap("y", "r")
        await scalper.sees("TP 500", "SL 500")
        await scalper.tap("!")
        await scalper.rig.holds("THYAO", 0)
        orders = scalper.rig.account.orders
        statuses = ["cancelled", "cancelled", "filled"]
        await until(lambda: sorted(order.status for order in orders.values()) == statuses)


async def test_unarmed_flatten_shows_its_limit_before_it_sends(scalping):
    async with scalping("THYAO", armed=False) as scalper:
        await scalper.sees("LONG 500")
        await scalper.tap("!")
        await scalper.sees("SELL 500 THYAO @ 310.75", "0.40% away")
        assert not scalper.rig.broker.account.orders
        await scalper.press_after_reading("enter")
        await scalper.rig.holds("THYAO", 0)


async def test_a_bracketed_entry_gets_its_legs_ten_and_five_ticks_from_its_fill(scalping):
    async with scalping() as scalper:
        await scalper.tap("u")
        await scalper.go_to("66.30")
        await scalper.tap("+")
        await scalper.rig.holds("GARAN", 1)
        legs = r"(?s)TP 1 [^\n]*66\.70.*SL 1 [^\n]*65\.95"
        await scalper.until(lambda: re.search(legs, scalper.pane("ladder")))


async def test_the_mouse_buys_drags_and_cancels(scalping):
    async with scalping() as scalper:
        await scalper.drag("Bids", "66.00")
        await scalper.works(("buy", 1, "66.00"))
        await scalper.sees("B 1 ")
        await scalper.drag("Mine", "66.00", "65.90")
        await scalper.works(("buy", 1, "65.90"))
        await scalper.until(lambda: "B 1 " in scalper.cursor_row)
        await scalper.drag("Bids", "65.90", button=3)
        await scalper.works()


async def test_a_pinned_ladder_keeps_its_own_symbol_and_size(scalping):
    async with scalping(armed=False) as scalper:
        await scalper.tap("z", "n", "L")
        await scalper.enter_line("thyao")
        await scalper.tap("5")
        shown = [ladder for ladder in scalper.app.panes.ladders if ladder.area]
        assert {(one.symbol, one.setup.size) for one in shown} == {("THYAO", 1), ("GARAN", 10)}
        await scalper.sees("66.15", "312.25")


async def test_grouped_rows_are_that_many_ticks_apart(scalping):
    async with scalping(armed=False) as scalper:
        await scalper.tap("*", "*")
        await scalper.sees("5 ticks a row")
        rows = scalper.ladder.rows
        await scalper.until(lambda: rows() and rows()[0].price - rows()[1].price == D("0.25"))


async def test_an_order_line_trades_on_paper_and_reaches_no_broker(make_rig):
    rig = await make_rig("matriks", start=False)
    rig.config["accounts"]["practice"] = {"kind": "paper"}
    await rig.start(wait=False)
    async with running(rig.engine, symbol="GARAN", account="practice") as trader:
        await trader.sees("66.15", "practice PAPER")
        await until(lambda: rig.store.accounts["practice"].loaded)
        await trader.enter_line("buy 10 garan ask")
        await trader.press_after_reading("enter")
        await until(lambda: rig.store.accounts["practice"].position("GARAN") == 10)
        assert not rig.broker.account.orders
