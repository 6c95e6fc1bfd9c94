"""A parent from the keyboard: its confirmation, its row, and arming and cancelling it."""

from tests.rig import until
from tests.ui.trader import terminal_on


async def test_an_iceberg_is_followed_armed_and_cancelled_in_the_orders_pane(make_rig):
    rig = await make_rig("matriks", feed="stream", warrants=1, option_series=0)
    orders = rig.broker.account.orders
    async with terminal_on(rig) as trader:
        await trader.enter_line("b 40 garan 65 iceberg 10")
        await trader.sees("Confirm order", "10 lots at a time, in 4 orders", "Worst price")
        await trader.press_after_reading("enter")
        await until(lambda: orders)
        rig.broker.fill(orders[0].id, 10)
        await trader.sees("iceberg 25%")
        await until(lambda: len(orders) == 2)
        rig.broker.cancel_elsewhere(orders[1].id)
        await trader.until(lambda: "PAUSED" in trader.pane("orders"))
        await trader.press("o")
        await trader.until(lambda: "arrival" in (pane := trader.pane("orders")) and "VWAP" in pane)
        await trader.press("v")
        assert "Slippage against the arrival price" in trader.dialog
        await trader.press_after_reading("escape")
        await trader.press("y")
        assert "It has 30 lots" in trader.dialog
        await trader.press_after_reading("enter")
        await until(lambda: len(orders) == 3)
        await trader.press("x")
        await trader.press_after_reading("enter")
        await until(lambda: rig.account.order("A1").status == "cancelled")
