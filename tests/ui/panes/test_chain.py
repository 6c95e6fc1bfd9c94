"""The option chain by keyboard, on a real engine and the simulator."""

from contextlib import asynccontextmanager

from tests.rig import until
from tests.ui.trader import terminal_on


@asynccontextmanager
async def chain_on(rig):
    async with terminal_on(rig) as trader:
        await trader.use("app.chain")
        await trader.sees("CALLS O_GARANE1226C66.00", "F_GARAN1226")
        yield trader


async def test_a_put_is_bought_from_the_chain_and_shows_as_a_position(make_rig):
    rig = await make_rig("matriks", option_series=60)
    async with chain_on(rig) as trader:
        await trader.press("y")
        await trader.sees("O_GARANE0127C66.00")
        await trader.press("up", "v", "+", "7")
        await trader.sees("BUY 7 O_GARANE0127P64.00")
        await trader.press("enter")
        await trader.sees("Confirm order")
        await trader.press_after_reading("enter")
        (order,) = await until(lambda: rig.broker.account.orders)
        rig.broker.fill(order.id, 7)
        await trader.use("app.chain")
        await trader.sees("PUTS O_GARANE0127P64.00")
        await trader.until(lambda: "+7" in trader.cursor_row)
        await trader.press("down", "enter")
        assert (trader.app.symbol, trader.app.panes.focused.NAME) == (
            "O_GARANE0127P66.00",
            "ladder",
        )


async def test_the_cursor_keeps_its_series_through_prices_scrolling_and_the_smile(make_rig):
    rig = await make_rig("matriks", option_series=270)
    async with chain_on(rig) as trader:
        await trader.press("s")
        await trader.sees("Volatility smile", "C66.00")
        rig.sim.market.jump_to("GARAN", "70.00")
        await trader.sees("Options on GARAN 70.00", "C66.00")
        await trader.press("end")
        await trader.sees("C80.00")
        await trader.press("home")
        await trader.sees("C52.00")
        await trader.press("s")
        await trader.sees("C52.00", "80 │")
        await trader.press("space")
        await trader.sees("C70.00")


async def test_no_ticket_opens_where_a_strike_has_no_series(make_rig):
    rig = await make_rig("matriks", option_series=60)
    async with chain_on(rig) as trader:
        rig.sim.stream.inject(b"YU;1=O_GARANE1226C65.00;2=VIP;25=3|")
        await trader.sees("65 │", "C66.00")
        await trader.press("up", "v", "+", "enter")
        assert (trader.app.symbol, trader.app.panes.focused.NAME) == ("GARAN", "chain")
        await trader.sees("No series is under the cursor.")
