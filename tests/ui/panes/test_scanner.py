"""From what is moving to a trade: the scanner, the watchlist and the tape, on a real engine."""

from decimal import Decimal

import pytest

from tests.ui.scalper import Scalper
from tests.ui.trader import running
from tui.domain.market.events import Quoted, Traded
from tui.domain.orders.order import Side
from tui.storage import state
from tui.ui.saved_state import SharedSizes


def key(trader, action):
    return trader.app.keymap.keys[action][0]


@pytest.mark.parametrize(("keymap", "to_scanner"), [("standard", "gs"), ("classic", "8")])
async def test_three_keys_lead_from_a_row_to_an_armed_and_sized_ladder(
    make_rig, keymap, to_scanner
):
    rig = await make_rig("matriks")
    rig.store.market.apply("stream", [Quoted(("BIST", "THYAO"), {"last": Decimal(338)})])
    async with running(rig.engine, symbol="GARAN", account="matriks", keymap=keymap) as trader:
        scalper = Scalper(trader.app, rig)
        await scalper.sees("matriks LIVE")
        scalper.app.ui_state.shared_sizes = SharedSizes((10_000,), "tl")
        await scalper.press(*to_scanner)
        await scalper.sees("338.00")
        await scalper.press("down")
        await scalper.until(lambda: "THYAO" in scalper.cursor_row)

        keys = [key(scalper, one) for one in ("scanner.choose", "app.ladder", "ladder.arm")]
        assert len(keys) == 3
        await scalper.tap(*keys[:2])
        await scalper.until(scalper.ladder.rows)
        await scalper.tap(keys[2])
        await scalper.sees("ARMED", "10,000 TL = ")

        await scalper.until(lambda: scalper.app.latency_probe.answered_for)
        await scalper.until(lambda: scalper.ladder.view.steps)
        await scalper.tap(key(scalper, "ladder.buy_ask"))
        # 10,000 lira at the ask of 312.25, on top of the 500 lots that the account starts with.
        await rig.holds("THYAO", 532)


async def test_a_filter_is_made_and_its_row_watched_beside_several_codes(make_rig):
    rig = await make_rig("matriks")
    async with running(rig.engine, symbol="GARAN") as trader:
        await trader.press(key(trader, "app.scanner"), key(trader, "scanner.new_filter"))
        await trader.type("price>311 price<31x3")
        await trader.press("tab", *"dear", "tab", "right", "enter")
        await trader.until(lambda: "“x3” does not belong" in trader.dialog)
        await trader.press("backspace", "backspace", "3", "enter")
        await trader.sees("dear", "alert on", "THYAO")
        assert state.filters(rig.state).load().filters[0].line == "price>311 price<313"
        await trader.press("down")
        await trader.until(lambda: "THYAO" in trader.cursor_row)
        await trader.press(key(trader, "scanner.watch"))
        await trader.sees("THYAO is in the watchlist")

        await trader.use("app.alerts")
        await trader.sees("Filter “dear”")
        await trader.press("enter")
        assert trader.app.panes.focused.NAME == "scanner"
        await trader.use("app.alerts")
        await trader.sees("Filter “dear”")
        await trader.press("delete")
        await trader.sees("No alerts.")
        assert [one.alert for one in state.filters(rig.state).load().filters] == [False]

        await trader.press(key(trader, "app.watchlist"), key(trader, "watchlist.add"))
        await trader.type("garan, zzzz asels")
        await trader.sees("Add 2: GARAN ASELS", "no feed knows ZZZZ")
        await trader.press("enter")
        await trader.until(
            lambda: rig.store.watchlists.symbols(None) == ("THYAO", "GARAN", "ASELS")
        )
        figures = {"turnover": Decimal(12_300_000), "average_price": Decimal("66.03")}
        rig.store.market.apply("stream", [Quoted(("BIST", "GARAN"), figures)])
        await trader.press(key(trader, "app.zoom"))
        await trader.sees("12.3M", "66.03")
        await trader.press("right")
        await trader.sees("Ceiling", "71.85")

        now = rig.clock.now().replace(microsecond=0)
        prints = (("66.15", 700), ("66.20", 534))
        sweep = [Traded(("BIST", "GARAN"), Decimal(p), n, None, now, Side.BUY) for p, n in prints]
        rig.store.market.apply("stream", sweep)
        trader.app.choose_symbol("GARAN")
        await trader.press(key(trader, "app.tape"), key(trader, "tape.merge"))
        await trader.sees("1,234", "(2)", "sweeps merged")
