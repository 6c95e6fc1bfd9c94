"""Charts, members, the calculator, exposure, the scanner and alerts, from key to simulator."""

import re
from datetime import timedelta
from decimal import Decimal

import pytest

from tests.rig import until
from tests.ui.trader import terminal_on
from tui.api.topics.chart import Chart
from tui.domain.market.events import Quoted


@pytest.fixture
async def rig(make_rig):
    return await make_rig("matriks")


def later(rig, minutes):
    rig.clock.move_to(rig.clock.now() + timedelta(minutes=minutes))


def row_of(trader, pane, start):
    return next(line for line in trader.pane(pane).splitlines() if start in line).split()


async def test_a_chart_is_back_filled_shows_a_fill_and_is_read_candle_by_candle(make_rig):
    rig = await make_rig("algolab", start=False)
    rig.sim.market.trade("GARAN", "sell", 700)
    later(rig, 2)
    await rig.start()
    await rig.reaches(await rig.place("buy 300 GARAN 66.20"), "filled")
    async with terminal_on(rig) as trader:
        await trader.press("6", "z")
        await trader.sees("GARAN · 1 min", "day counted from 11:00", "Vol 300", "ΣΔ +300")
        # 700 at 66.15 and 300 at 66.20.
        assert re.search(r"VWAP 66\.1[67]", trader.screen) and "╴" in trader.screen
        await trader.press("left")
        await trader.sees("11:02 BUY 300 @ 66.20")
        await trader.press("left")
        await trader.sees("11:00 O 66.15", "Vol 700", "from the broker")
        await trader.press("pageup")
        await trader.sees("→16")
        await trader.press("escape", "up", "up")
        await trader.sees("GARAN · 5 min", "11:00 O 66.15 H 66.20 L 66.15 C 66.20 Vol 1.0k")
        await trader.press("v", *"daily", "enter")
        # The feed's own open, from before the tape and the broker's candles began.
        opened = rig.store.market.find("GARAN").primary.number("open")
        await trader.sees("GARAN · daily", f"2026-12-10 O {opened:.2f}")
    asked = [
        call.body["period"] for call in rig.broker.requests if call.endpoint == "GetCandleData"
    ]
    assert asked[0] == "1" and len(asked) == len(set(asked))


async def test_a_chart_that_cannot_be_back_filled_says_so_and_shows_the_tape(make_rig):
    rig = await make_rig("algolab")
    await rig.sees_trade("GARAN", "66.20")
    assert (await rig.view(Chart("NOSUCH"))).loading
    async with terminal_on(rig) as trader:
        trader.app.choose_symbol("NOSUCH")
        await trader.press("6")
        await trader.sees("No earlier candles")


async def test_only_a_fill_that_tahta_did_not_see_is_marked_as_approximate(rig):
    await rig.reaches(await rig.place("buy 300 GARAN 66.20"), "filled")
    assert [fill.approximate for fill in (await rig.view(Chart("GARAN"))).fills] == [False]
    resting = await rig.place("buy 40 GARAN 66.15")
    await rig.kill()
    rig.broker.fill(resting.broker_id, 40)
    later(rig, -1)
    await rig.start()
    await rig.sees_trade("GARAN", "66.10")
    later(rig, 1)
    fills = (await rig.view(Chart("GARAN"))).fills
    assert {(one.quantity, one.price, one.approximate) for one in fills} == {
        (300, Decimal("66.20"), False),
        (40, Decimal("66.15"), True),
    }


async def test_who_is_buying_names_both_sides_and_since_when(rig):
    rig.sim.market.trade("GARAN", "buy", 1)
    (trade,) = await until(lambda: rig.store.market.find("GARAN").tape.recent)
    async with terminal_on(rig) as trader:
        await trader.press("3", "7")
        await trader.sees(
            "Who is buying GARAN", f"since {trade.time:%H:%M:%S}", "Buyers", "Sellers"
        )
        words = [word.lstrip("┃▸") for word in row_of(trader, "dealers", trade.buyer)]
        assert words.index(trade.buyer) < words.index("+1") < words.index(trade.seller)
        assert words.count("66.200") == words.count("100.0") == 2
        await trader.press("s", *"sold", "enter")
        await trader.until(lambda: trade.seller in trader.cursor_row)


async def test_the_calculator_follows_the_warrants_cursor_and_takes_a_scenario(rig):
    async with terminal_on(rig) as trader:
        await trader.press("2")
        await trader.sees("Gearing", "Spread", "Decay", "What if ·")
        await trader.press("down", "down")
        warrant = trader.app.panes.named["warrants"].current
        await trader.sees(f"What if · {warrant.symbol}")
        await trader.press("0", "enter", *"%+10", "enter", "down", "right", "right")
        await trader.sees("72.77")
        await trader.until(lambda: row_of(trader, "calculator", "Days on")[2:4] == ["0", "2"])
        await trader.press("enter", *"-1", "enter")
        assert "is not a number that fits" in trader.dialog
        await trader.press("ctrl+u", *"999", "enter")
        terms = warrant.terms
        paid = max((Decimal("72.765") - terms.strike) * (1 if terms.right == "call" else -1), 0)
        worth = paid * terms.multiplier
        await trader.until(
            lambda: abs(Decimal(row_of(trader, "calculator", "Worth")[3]) - worth) < 0.001
        )
        await trader.press("space")
        await trader.until(lambda: "72.77 " not in row_of(trader, "calculator", "66.15")[:4])
        await trader.press("+")
        assert warrant.symbol in trader.pane("ticket")


async def test_exposure_adds_a_warrant_to_its_shares(rig):
    warrant = rig.store.market.instrument_index.family("GARAN").warrants[0]
    await rig.reaches(await rig.place(f"buy 10000 {warrant.code} ask"), "filled")
    await rig.holds(warrant.code, 10_000)
    shares = rig.account.position("GARAN")
    async with terminal_on(rig) as trader:
        await trader.press("4", "E")
        delta = shares + 10_000 * warrant.warrant.multiplier * warrant.greeks.delta
        await trader.until(lambda: f"{delta:+,.0f}" in trader.pane("exposure"))
        assert f"{10_000 * warrant.greeks.theta:+,.2f}" in row_of(trader, "exposure", warrant.code)
        while warrant.code not in trader.cursor_row:
            await trader.press("down")
        await trader.press("enter")
        assert trader.app.symbol == warrant.code


async def test_the_scanner_ranks_holds_under_the_cursor_and_chooses(rig):
    def jump(code, price):
        rig.store.market.apply("stream", [Quoted(("BIST", code), {"last": Decimal(price)})])

    jump("THYAO", 338)
    async with terminal_on(rig) as trader:
        await trader.press("8")
        await trader.sees("Gainers", "338.00")
        assert trader.cursor_row == ""
        await trader.press("down")
        await trader.until(lambda: "THYAO" in trader.cursor_row)
        jump("GARAN", 71)
        await trader.press("enter")
        assert trader.app.symbol == "THYAO" and "held" in trader.pane("scanner")
        await trader.press("escape")
        await trader.until(lambda: "GARAN" in trader.pane("scanner").splitlines()[2])
        await trader.press("u", *"within 5", "enter")
        await trader.sees("Near a limit", "ceiling 71.85")
        await trader.press("space")
        await trader.sees("Nothing is halted.")


async def test_an_alert_is_set_from_the_ladder_rings_once_and_outlives_a_restart(rig):
    async with terminal_on(rig) as trader:
        bells = []
        trader.app.bell = lambda: bells.append(1)
        await trader.press("l", "up", "up", "up")
        price = trader.app.panes.focused.cursor
        await trader.press("U", "enter", "9")
        await trader.sees(f"GARAN >= {price:.2f}", "armed 1")
        await trader.enter_line("alert thyao soon")
        await trader.until(lambda: "is not an alert" in trader.dialog)
        await trader.press("ctrl+u", *"thyao<-5%", "enter")
        await rig.sees_trade("GARAN", price)
        await trader.sees(f"Alert: GARAN >= {price:.2f}", "fired 1")
        assert bells == [1]
    await rig.restart()
    await rig.sees_trade("GARAN", "66.15")
    async with terminal_on(rig) as trader:
        await trader.press("9")
        await trader.sees("THYAO change < -5.00%", "fired 10.12")
        await trader.press("r")
        await trader.sees("armed 2")
        await trader.press("x")
        await trader.press_after_reading("enter")
        await trader.until(lambda: "GARAN" not in trader.pane("alerts"))


async def test_the_workspace_zoom_columns_and_period_are_remembered(rig):
    # With no trade, daily candles would stand in, and the next period would be a week.
    await rig.sees_trade("GARAN", "66.20")
    async with terminal_on(rig) as trader:
        await trader.press("6")
        await trader.sees("GARAN · 1 min")
        await trader.press("up", "2", "g", "z")
        await trader.sees("Strike")
        await trader.press("V", "down", "down", "space", "escape")
        assert "Strike" not in trader.pane("warrants")
    await rig.restart()
    async with terminal_on(rig, "Warrants on GARAN", "Gearing") as trader:
        assert "unzoom" in trader.screen and "Strike" not in trader.screen
        await rig.sees_trade("GARAN", "66.25")
        await trader.press("1")
        await trader.sees("GARAN · 2 min")
