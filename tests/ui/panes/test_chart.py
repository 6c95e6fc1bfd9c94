"""The chart's keys, over a stored past and a simulated market."""

import json
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import pytest
from msgspec.structs import replace

from tests.storage.history.rows import at
from tests.ui import study_views
from tests.ui.trader import terminal_on
from tui.api.topics.chart import Candle, Chart, ChartFill, ChartView
from tui.api.topics.ladder import OwnOrder
from tui.api.topics.market import QuoteRow
from tui.domain.history import DailyBar, Source, StoredFill
from tui.domain.market.indicators import Indicator, IndicatorKind
from tui.domain.orders.order import Side
from tui.domain.orders.triggers import TriggerKind
from tui.domain.reference import calendar
from tui.ui.panes.chart import picture
from tui.ui.panes.chart.drawing import Drawing
from tui.ui.panes.chart.legend import candle_parts
from tui.ui.panes.chart.opening import open_chart
from tui.ui.panes.chart.panel import WIDTHS
from tui.ui.panes.chart.plots import Scale
from tui.ui.panes.chart.price_plot import draw_prices, volume_by_price
from tui.ui.panes.chart.settings import read_indicator
from tui.ui.panes.chart.time_axis import time_axis
from tui.ui.render.spans import width_of
from tui.ui.saved_state import ChartSetup, read_ui_state

SAMPLES = Path(__file__).parents[2] / "storage" / "samples"
AUTUMN = [date(2026, 8, 3) + timedelta(n) for n in range(129)]
DAYS = [day for day in AUTUMN if calendar.is_trading_day(day)]
TRADED = date(2026, 8, 20)


@pytest.fixture
async def rig(make_rig):
    rig = await make_rig("matriks")

    def fill(history):
        closes = {("BIST", "GARAN"): Decimal(65), ("INDEX", "XU100"): Decimal(10_000)}
        history.write.daily(
            DailyBar(*key, day, close, close + 1, close - 2, close, 700, Source.BULLETIN)
            for key, close in closes.items()
            for day in DAYS
        )
        sale = StoredFill(
            "old", TRADED, at("12:00", TRADED), 1, "1", "GARAN", Side.SELL, 40, Decimal(64)
        )
        history.write.fills({("old", TRADED): [sale]})

    await rig.engine.history.run(fill)
    await rig.sees_trade("GARAN", "66.20")
    return rig


async def test_indicators_levels_and_two_charts_are_chosen_by_key_and_remembered(rig):
    async with terminal_on(rig) as trader:
        await trader.press("6", "z", "v", *"daily", "enter", "n", "enter", *"1", "enter")
        assert "from 2 to 500" in trader.dialog
        await trader.press("4", "enter", "escape")
        # Three closes of 65, and today's 66.20.
        await trader.sees("SMA 4 65.30", "65.35")
        await trader.press("enter", *"abc", "enter")
        assert "is not clearly a price" in trader.dialog
        await trader.press(*"63,250", "enter", "r", "enter")
        await trader.sees("63.25", "━ XU100")
        await trader.press("r", *"thyao", "enter")
        await trader.sees("━ THYAO")
        await trader.press("r", "down", "enter")
        await trader.sees("━ XU100")
        await trader.press("s", "down")
        await trader.sees("GARAN · daily", "▸GARAN · 4 h")
        await trader.press("y", *"THYAO", "enter")
        await trader.sees("▸●THYAO")
        assert trader.app.panes.focused.intent(Side.BUY).symbol == "THYAO"
    await rig.restart()
    async with terminal_on(rig, "▸GARAN · daily", "●THYAO", "SMA 4") as trader:
        await trader.press("s")
        await trader.sees("63.25")
        await trader.press("x", "enter")
        await trader.until(lambda: "63.25" not in trader.screen and "THYAO" not in trader.screen)


async def test_orders_stops_and_the_position_are_drawn_and_the_past_is_reached(rig):
    await rig.reaches(await rig.place("buy 300 GARAN 66.20"), "filled")
    await rig.holds("GARAN", 300)
    await rig.reaches(await rig.place("buy 70 GARAN 64"), "working")
    await rig.place("sell 300 GARAN stop 60")
    async with terminal_on(rig) as trader:
        await trader.press("6", "z", "v", *"daily", "enter")
        await trader.sees("BUY 70", "▼ SELL 300 stop @ 60.00", "position 300")
        await trader.press("home")
        await trader.until(lambda: "→" in trader.pane("chart") and "←" not in trader.pane("chart"))
        await trader.press("L", *"31.02.2026", "enter")
        assert "is not a date" in trader.dialog
        await trader.press(*"15.10.2026", "enter")
        await trader.sees("2026-10-15")
        await trader.press("K", "K")
        await trader.sees("2026-10-15", "▄▄▄▄▄")
        for day in reversed(DAYS[DAYS.index(date(2026, 10, 15)) - 12 :][:12]):
            await trader.press("left")
            await trader.sees(str(day))
        await trader.press("space")
        await trader.sees("2026-12-10")


async def test_another_pane_opens_it_on_a_past_trade_and_escape_goes_back(rig):
    async with terminal_on(rig) as trader:
        await trader.press("p")
        open_chart(trader.app, "GARAN", at("12:00", TRADED), at("12:30", TRADED), "old")
        await trader.sees("GARAN · daily", "min candles", "2026-08-20", "SELL 40 @ 64.00")
        await trader.press("escape")
        assert trader.app.panes.focused.NAME == "positions"
        await trader.press("6")
        await trader.sees("GARAN · 1 min")


@pytest.mark.parametrize(
    ("kind", "texts"),
    [("sma", "501"), ("rsi", "2.5"), ("ema", "-3"), ("macd", "26 12 9"), ("bollinger", "20 0")],
)
def test_impossible_lengths_are_refused(kind, texts):
    assert read_indicator(IndicatorKind(kind), texts.split()) is None


def test_deviations_take_either_decimal_sign():
    wanted = Indicator(IndicatorKind.BOLLINGER, (20,), 2.5)
    assert [read_indicator(wanted.kind, ["20", text]) for text in ("2,5", "2.5")] == [wanted] * 2


def test_preferences_from_before_and_after_chart_settings_open():
    def read(name):
        return read_ui_state(json.loads((SAMPLES / name).read_text())["values"]["screen"])

    old = read("1/preferences.json")
    assert (old.chart_minutes, old.chart, old.pins) == (5, None, ["THYAO"])
    new = read("preferences-with-charts.json")
    assert (new.chart.period, new.chart_levels) == (15, {"GARAN": ["66.5"]})
    assert new.chart.indicators[0].indicator == Indicator(IndicatorKind.BOLLINGER, (10,), 1.5)


def test_volume_by_price_keeps_every_lot():
    view = study_views.view(Chart("GARAN"), [QuoteRow("GARAN")])
    lots = volume_by_price(Drawing(view, 2, ()), Scale(65, 67.5, 9))
    assert sum(lots) == pytest.approx(sum(candle.volume for candle in view.candles))


@pytest.mark.parametrize("step", WIDTHS)
def test_a_chart_with_everything_on_fits_any_size(step):
    indicators = tuple(choice.indicator for choice in ChartSetup().indicators)
    for width, height in [(19, 3), (19, 40), (33, 6), (78, 9), (78, 19), (120, 30), (198, 50)]:
        count = picture.candles_that_fit(width, step, at_price=True)
        view = study_views.view(
            Chart("GARAN", count=count, indicators=indicators), [QuoteRow("GARAN")]
        )
        drawing = Drawing(view, step, (), [Decimal(66)], len(view.candles) - 1)
        lines = picture.draw(drawing, width, height, picture.columns_aside(width, at_price=True))
        assert len(lines) == height
        assert max(map(width_of, lines)) <= width


@pytest.mark.parametrize("partial", [False, True])
def test_a_change_is_not_measured_from_a_day_seen_in_part(partial):
    before = Candle(at("00:00", DAYS[0]), 50, 50, 50, 50, partial=partial)
    candles = before, Candle(at("00:00", DAYS[1]), 51, 51, 51, 51)
    parts = candle_parts(Drawing(ChartView(QuoteRow("GARAN"), 86_400, candles), 2, ()))
    assert ("2.00%" in "".join(text for part in parts for text, _style in part)) is not partial


def test_a_fill_and_the_name_of_a_line_do_not_cover_each_other():
    lows = [Candle(at(f"10:0{minute}"), 50, 51, 50, 51) for minute in range(4)]
    fill = ChartFill(2, at("10:02"), Side.BUY, 10, Decimal(52), "iq")
    view = ChartView(QuoteRow("GARAN"), 60, tuple(lows), fills=(fill,), previous_close=52)
    drawn, _labels = draw_prices(Drawing(view, 2, ()), 12, 40, 0)
    top = "".join(sign for sign, _style in drawn[0])
    assert top[5] == "B" and "prev. close" in top


def test_two_orders_on_one_row_do_not_cover_each_others_names():
    candles = tuple(Candle(at(f"10:{minute:02}"), 50, 51, 50, 51) for minute in range(30))
    bid = OwnOrder("1", Side.BUY, 1000, Decimal(50))
    stop = OwnOrder("2", Side.SELL, 1500, Decimal(40), TriggerKind.STOP)
    view = ChartView(QuoteRow("GARAN"), 60, candles, orders=(bid, stop))
    drawn, _labels = draw_prices(Drawing(view, 2, ()), 12, 60, 0)
    bottom = "".join(sign for sign, _style in drawn[-1])
    assert "BUY 1,000" in bottom and "▼ SELL 1,500 stop @ 40.00" in bottom


def test_no_label_hides_the_mark_of_a_partial_day_or_of_missing_ones():
    for place in range(20):
        candles = [Candle(at("00:00", day), 1, 1, 1, 1) for day in DAYS[:20]]
        for mark, sign in (("partial", "┄"), ("after_gap", "≈")):
            marked = [
                *candles[:place],
                replace(candles[place], **{mark: True}),
                *candles[place + 1 :],
            ]
            line = time_axis(
                Drawing(ChartView(QuoteRow("GARAN"), 86_400, tuple(marked)), 2, ()), 60
            )
            assert "".join(text for text, _style in line)[2 * place] == sign
