"""The heat map on the screen: its signs, its colours, its keys and the bytes that it sends."""

from decimal import Decimal as D
from itertools import pairwise
from random import Random

import pytest
from rich.color import Color, ColorSystem
from textual.geometry import Region, Size

from tests.ui.render.test_theme_colours import contrast
from tui.api.topics.heat_map import HeatLargeTrade, HeatMap, HeatMapView, HeatRow, HeatTrades
from tui.api.topics.market import QuoteRow
from tui.domain.orders.order import Side
from tui.ui.panes.heat_map import legend, pacing, picture
from tui.ui.panes.registry import make_keymap
from tui.ui.render.ansi_diff import AnsiDiff
from tui.ui.render.frame_buffer import FrameBuffer
from tui.ui.render.themes import load_theme, theme_files
from tui.ui.terminal.ascii_fallback import in_ascii

VIEW = HeatMapView(
    QuoteRow("GARAN", last=D("66.2")),
    (
        HeatRow(D("66.25"), "??????????xx88888888", ask=80_000),
        HeatRow(D("66.2"), "??11446688xx11111111", ask=900),
        HeatRow(D("66.15"), "??00000000xx44444444", bid=40_000),
    ),
    start=11 * 3600 - 1,
    scale=80_000,
    trades=(
        HeatTrades(0, -1, 5, 5), HeatTrades(3, 2, 5, -5), HeatTrades(15, 1, 48_000, 48_000),
        HeatTrades(18, 2, 40_000, -30_000),
    ),
    large_trades=(HeatLargeTrade(15, 1, 48_000, Side.BUY, "AKM", "ZRY"),),
    gaps=(10, 11),
    market_row=-1,
)  # fmt: skip


def text(line):
    return "".join(words for words, _style in line).rstrip()


def test_without_colour_every_part_has_a_sign_and_each_sign_has_one_in_ascii():
    drawn = picture.draw(VIEW, 37, 4, is_shaded=True)
    lines = [*(text(a + b) for a, b in zip(drawn.map, drawn.book, strict=True))]
    assert lines == [
        "↑·········▲48.0k AKM 66.25 80.0k",
        "··--░░▒▒██╱╱---◆----›66.20‹  900 Asks",
        "·· ▾      ╱╱░░░░░░▼░ 66.15 40.0k Bids",
    ]
    assert text(drawn.below[-1]) == " ╵11:00:00××"
    words = "  ".join(map(text, filter(None, legend.parts(VIEW, True))))
    assert words.startswith("▲ market above  0 --░░▒▒▓█ 80.0k+ lots  × feed gap  · not seen")
    assert in_ascii(lines[1]) == b"..--==%%##//---*---->66.20<  900 Asks"
    assert b"?" not in in_ascii("".join([*lines, words]))


@pytest.mark.parametrize("name", theme_files())
def test_each_level_is_further_from_the_background_and_trades_stand_out_on_it(name):
    theme = load_theme(name)
    grounds = [theme.style(f"on_heat{level}").bgcolor.name for level in range(9)]
    of_256 = [Color.parse(one).downgrade(ColorSystem.EIGHT_BIT).get_truecolor() for one in grounds]
    for ramp in (grounds, [one.hex for one in of_256]):
        assert all(a < b for a, b in pairwise(contrast(one, ramp[0]) for one in ramp))
    for level, ground in enumerate(grounds):
        for ink in ("up", "down", "text", "muted"):
            assert contrast(theme.style(f"{ink} on_heat{level}").color.name, ground) >= 3


def test_the_worst_repaint_of_a_large_map_goes_in_small_parts_and_is_finished(monkeypatch):
    time = 0.0
    monkeypatch.setattr(pacing, "monotonic", lambda: time)
    pacer, diff = pacing.RepaintPacer(), AnsiDiff()
    screen = FrameBuffer(Size(180, 50), load_theme("night"), "truecolor")
    diff.to_show(screen.update({}))
    random = Random(1)
    noise = [[(" ", f"on_heat{random.randint(1, 8)}") for _x in range(180)] for _y in range(50)]
    for _turn in range(12):
        rows = pacer.show(noise, "prices", 25)
        lines = list(map(pacing.merged, rows))
        sent = diff.to_show(screen.update({"map": (Region(0, 0, 180, 50), lines)}))
        # A quarter of a second at 256 kbit/s.
        assert len(sent.encode()) <= 8000 and rows[25] == noise[25]
        time += pacing.TURN_SECONDS
    assert rows == noise and not pacer.is_behind
    moved = pacer.show(noise[1:] + noise[:1], "other prices", 25)
    assert moved[25] == noise[26] and set(moved[0]) == {(" ", "")}


def test_its_key_follows_the_key_that_goes_to_panes():
    assert make_keymap({}).label("app.heatmap") == "g h"


async def test_its_keys_choose_the_time_and_the_prices(terminal, api):
    async with terminal(symbol="GARAN") as trader:
        await trader.enter_line("heatmap")
        await trader.sees("Heat map · GARAN", "›66.15‹", "2 s")
        await trader.press("left", "up")
        assert (api.topic(HeatMap).period, api.topic(HeatMap).shift > 0) == (5, True)
        await trader.press("*", *["right"] * 3)
        topic = api.topic(HeatMap)
        assert (topic.period, topic.group, topic.top, topic.shift) == (1, 2, None, 0)
