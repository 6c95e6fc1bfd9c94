"""The futures curve and the payoff diagram, from key to simulator, and their plot."""

import re

from tests.ui.trader import terminal_on
from tui.ui.panes.chart.curves import Plot, scale_with_zero


def drawn(plot):
    return ["".join(text for text, _style in line)[1:-1] for line in plot.lines({})]


def test_an_area_stands_on_zero_and_a_loss_hangs_from_it():
    plot = Plot(0, 4, scale_with_zero([-1, 2], 3), 4)
    plot.area([(0.5, -1), (1.5, 0), (2.5, 0.5), (3.5, 2)], "up", "down")
    assert drawn(plot) == ["   █", "▁▁▄█", "█   "]


def test_a_line_has_no_gaps_whether_flat_or_steep():
    plot = Plot(0, 3, scale_with_zero([-1, 1], 2), 3)
    plot.line([(0, 0.9), (1.4, 0.9), (1.6, -0.9), (3, -0.9)], "")
    assert drawn(plot) == ["⠉⢱ ", " ⢸⣀"]


async def test_an_order_tried_on_the_payoff_is_drawn_and_never_sent(make_rig):
    rig = await make_rig("matriks", option_series=60)
    await rig.reaches(await rig.place("buy 100 GARAN 66.20"), "filled")
    async with terminal_on(rig) as trader:
        await trader.use("app.payoff")
        await trader.sees("Payoff · GARAN", "+100 GARAN @ 66.20", "break-even 66.20", "unlimited")
        await trader.press("enter")
        await trader.type("sell 1 O_GARANE1226C66.00")
        await trader.press("enter")
        await trader.until(lambda: "price" in trader.dialog and "never sent" not in trader.dialog)
        await trader.type("sell 1 O_GARANE1226C66.00 2")
        await trader.press("enter")
        # A covered call: the premium of 200, less 20 lost between the cost and the strike.
        await trader.sees("not sent", "held only", "break-even 64.20", "best +180 TL")
        await trader.press("right")
        await trader.until(lambda: re.search(r"if 66\.\d0", trader.screen))
        await trader.press("x")
        await trader.sees("break-even 66.20")
    assert len(rig.account.orders) == 1


async def test_enter_on_the_curve_opens_the_contracts_ladder(make_rig):
    rig = await make_rig("matriks")
    async with terminal_on(rig) as trader:
        await trader.use("app.curve")
        await trader.sees("Futures curve · GARAN", "F_GARAN0127")
        await trader.press("down")
        assert re.search(r"F_GARAN0127 .* 3\d\.\d%", trader.cursor_row)
        await trader.press("enter")
        assert (trader.app.symbol, trader.app.panes.focused.NAME) == ("F_GARAN0127", "ladder")


async def test_the_curve_rolls_a_held_future_into_the_month_under_the_cursor(make_rig):
    rig = await make_rig("matriks")
    async with terminal_on(rig) as trader:
        await trader.use("app.curve")
        await trader.sees("F_GARAN0227")
        await trader.press("r")
        await trader.sees("No future is held")
        trader.app.choose_symbol("THYAO")
        await trader.sees("F_THYAO0227", "Position")
        await trader.press("down", "down", "r")
        assert "Roll F_THYAO1226" in trader.dialog and "F_THYAO0227" in trader.dialog
