"""The trading workspace's own layout."""

import json
import re
from decimal import Decimal

import pytest
from msgspec.structs import replace

from tests.ui import views
from tests.ui.emulator import on_emulator
from tui.api.topics.accounts import PreferencesView, ProfitRow
from tui.domain.reference.exchange_rules import Phase
from tui.domain.status import Alarm

TOGETHER = {"watchlist", "ladder", "tape", "chart", "dealers", "positions", "orders"}
RELEASED_ORDER = (
    "watchlist ladder positions orders tape warrants ticket flow market members breadth news "
    "chart dealers scanner alerts calculator exposure pin1 pin2 pin3 pin4 pin5"
)


def prices(trader):
    return re.findall(r"\b6\d\.\d[05]\b", "".join(trader.pane("ladder").splitlines()[1:-1]))


@pytest.mark.parametrize(
    ("size", "panes"),
    [
        ((80, 24), {"watchlist", "ladder", "positions", "orders"}),
        ((120, 35), TOGETHER),
        ((160, 48), TOGETHER | {"warrants"}),
    ],
    ids=["small", "medium", "large"],
)
async def test_the_ladder_has_the_full_height_and_the_ticket_comes_and_goes(terminal, size, panes):
    async with terminal(size, symbol="GARAN") as trader:
        await trader.sees("66.15")
        ladder = trader.app.panes.named["ladder"]
        area = ladder.area
        assert trader.in_sight == panes
        # Three rows go to the bars, two to the frame and one to the headings.
        assert len(prices(trader)) == size[1] - 6
        assert ("Delta" in trader.screen) == ("warrants" in panes)
        for leave in ("app.back", "app.positions"):
            await trader.use("app.ladder", "app.buy")
            assert "ticket" in trader.in_sight and ladder.area == area
            trader.app.perform(trader.app.keymap.by_id[leave])
            assert trader.in_sight == panes


@pytest.mark.parametrize("size", [(80, 24), (120, 35)], ids=str)
async def test_esc_closes_a_guest_and_brings_back_what_it_covered(terminal, size):
    async with terminal(size, symbol="GARAN") as trader:
        usual = trader.in_sight
        for guest in ("warrants", "scanner", "dealers", "chart"):
            await trader.use(f"app.{guest}")
            assert {guest, "ladder"} <= trader.in_sight
            await trader.press("escape")
            assert trader.in_sight == usual


async def test_an_alarm_takes_the_ladders_lowest_row_and_moves_no_price(terminal, api):
    async with terminal(symbol="GARAN") as trader:
        await trader.press("l", "up", "up")
        before = prices(trader)
        cursor = trader.cursor_row
        api.change_overview(alarms=(Alarm("a", "Margin call."),))
        await trader.sees("Margin call.")
        await trader.settle()
        assert (prices(trader), trader.cursor_row) == (before[:-1], cursor)


async def test_the_first_releases_preferences_get_the_chart_and_member_flow(terminal, api):
    recent = ["orders", *(name for name in RELEASED_ORDER.split() if name != "orders")]
    screen = {"arrangements": {"trade": {"recent": recent}}}
    api.preferences = PreferencesView({"screen": json.dumps(screen)})
    async with terminal((120, 35), symbol="GARAN") as trader:
        assert (trader.in_sight, trader.app.panes.focused.NAME) == (TOGETHER, "orders")


async def test_slow_panes_are_outlined_first_and_hidden_ones_are_never_built(api, monkeypatch):
    monkeypatch.setattr("tui.ui.app.BETWEEN_PANES", 60)
    async with on_emulator(api, (120, 35), starts_slowly=True, symbol="GARAN") as viewer:
        await viewer.sees("Chart", "Who is buying", "66.15")
        panes = viewer.app.panes
        assert set(panes.named) == TOGETHER - {"chart", "dealers"}
    monkeypatch.setattr("tui.ui.app.BETWEEN_PANES", 0)
    async with on_emulator(api, (120, 35), starts_slowly=True, symbol="GARAN") as viewer:
        panes = viewer.app.panes
        await viewer.until(lambda: not panes.is_starting and panes.named["dealers"].view)
        assert set(panes.named) == TOGETHER and not panes.loading


async def test_an_armed_ladder_keeps_every_price_while_other_panes_are_used(terminal, monkeypatch):
    monkeypatch.setattr("tui.ui.panes.ladder.arming.LATE", 60.0)
    async with terminal(symbol="GARAN") as trader:
        await trader.sees("66.15")
        await trader.press("l", "f9")
        await trader.sees("ARMED")
        before = prices(trader)
        for pane in ("orders", "positions", "scanner", "watchlist", "ladder"):
            trader.app.panes.focus(pane)
            await trader.settle()
            assert "ARMED" in trader.pane("ladder") and prices(trader) == before


@pytest.mark.parametrize("keys", [(), ("l", "down"), ("l", "down", "f9")], ids=str)
async def test_a_ladder_that_the_chart_shortens_never_loses_the_best_prices(
    terminal, api, monkeypatch, keys
):
    # The ten highest rows end at 66.15.
    api.ladder_extras = {"best_bid": Decimal("66.10"), "best_ask": Decimal("66.15")}
    monkeypatch.setattr("tui.ui.panes.ladder.arming.LATE", 60.0)
    async with terminal(symbol="GARAN") as trader:
        await trader.sees("66.15")
        await trader.press(*keys)
        ladder = trader.app.panes.named["ladder"]
        cursor = ladder.cursor
        best = {ladder.view.best_bid, ladder.view.best_ask}
        trader.app.panes.focus("chart")
        assert best < {row.price for row in ladder.rows()}, "before the engine has answered"
        await trader.settle()
        assert len(prices(trader)) == 10 and best < set(map(Decimal, prices(trader)))
        assert ladder.cursor == cursor and ladder.arming.is_on == ("f9" in keys)


async def test_the_orders_beside_a_small_ladder_show_their_side_lots_and_price(terminal):
    async with terminal(symbol="GARAN") as trader:
        await trader.sees("66.10")
        await trader.until(
            lambda: re.search(r"B 500 +GARAN +66\.10 +working", trader.pane("orders"))
        )
        assert re.search(r"S 300 +GARAN +66\.25 +part", trader.pane("orders"))


async def test_an_idle_account_takes_no_row_from_the_positions(terminal):
    zero = Decimal(0)
    held = views.POSITIONS.rows[0]
    busy = ProfitRow(held.account, day_profit=Decimal(5))
    whole = replace(busy, account=None)
    async with terminal(symbol="GARAN") as trader:
        pane = trader.app.panes.named["positions"]
        for profit, listed in ((zero, []), (None, ["other", None]), (Decimal(-1), ["other", None])):
            totals = busy, ProfitRow("other", day_profit=profit), whole
            pane.view = replace(views.POSITIONS, rows=(held,), totals=totals)
            assert [row.account for row in pane.rows()] == [held.account, held.account, *listed]


async def test_a_small_ladder_has_its_full_height_beside_the_scanner_that_led_to_it(terminal):
    async with terminal(symbol="GARAN") as trader:
        await trader.use("app.scanner")
        assert trader.app.panes.focused.area.width == 80
        await trader.use("app.ladder")
        assert trader.in_sight == {"scanner", "ladder", "positions", "orders"}
        assert trader.app.panes.focused.area.height == 21


@pytest.mark.parametrize("size", [(110, 32), (120, 35)], ids=str)
async def test_a_medium_screen_shows_the_heat_map_beside_the_ladder(terminal, size):
    async with terminal(size, symbol="GARAN") as trader:
        ladder = trader.app.panes.named["ladder"].area
        await trader.use("app.heatmap")
        assert trader.in_sight == TOGETHER - {"watchlist", "chart"} | {"heatmap"}
        assert trader.app.panes.named["ladder"].area == ladder
        await trader.use("app.chart")
        assert trader.in_sight == TOGETHER


async def test_a_scheduled_state_never_takes_the_room_of_the_profit_or_the_price(terminal):
    async with terminal((120, 35), symbol="GARAN") as trader:
        positions, orders = (trader.app.panes.named[name] for name in ("positions", "orders"))
        for phase, is_named in ((Phase.CLOSING_PRICE, False), (Phase.SUSPENDED, True)):
            for pane in (positions, orders):
                rows = tuple(replace(row, phase=phase) for row in pane.view.rows)
                pane.view = replace(pane.view, rows=rows)
                pane.redraw()
            await trader.settle()
            for name, figure in (("positions", "Open P&L"), ("orders", "Price")):
                assert ("halted" if is_named else figure) in trader.pane(name)


async def test_a_narrow_breadth_shows_changes_and_turns_to_the_third_ranking(terminal):
    async with terminal((120, 35), symbol="GARAN") as trader:
        await trader.use("app.breadth")
        await trader.sees("Gainers", "Losers")
        assert re.search(r"ASELS +▲2\.91", trader.pane("breadth"))
        await trader.press("right", "right")
        assert "Most traded" in trader.pane("breadth")


async def test_the_chosen_symbols_position_comes_into_sight_without_a_tick(terminal):
    held = views.POSITIONS.rows[0]
    async with terminal(symbol="GARAN") as trader:
        pane = trader.app.panes.named["positions"]
        rows = tuple(replace(held, symbol=code) for code in ("A", "B", "C", "D", "THYAO"))
        pane.view = replace(views.POSITIONS, rows=rows)
        trader.app.choose_symbol("THYAO")
        await trader.until(lambda: "THYAO" in trader.pane("positions"), 1)


async def test_the_positions_cursor_follows_the_symbol_and_the_account_and_not_drawing(terminal):
    held = views.POSITIONS.rows[0]
    async with terminal(symbol="GARAN") as trader:
        pane = trader.app.panes.named["positions"]
        keys = [("deniz", "GARAN"), ("deniz", "THYAO"), ("practice", "THYAO")]
        rows = tuple(replace(held, account=account, symbol=code) for account, code in keys)
        pane.view = replace(views.POSITIONS, rows=rows)
        trader.app.choose_symbol("THYAO")
        assert pane.cursor == keys[1]
        trader.app.choose_account("practice")
        assert pane.cursor == keys[2]
        pane.cursor = keys[0]
        pane.draw()
        assert pane.cursor == keys[0]


async def test_buyers_and_sellers_have_the_same_columns_at_any_width(terminal):
    async with terminal((120, 35), symbol="GARAN") as trader:
        pane = trader.app.panes.named["dealers"]
        await trader.until(lambda: pane.view)
        for width in range(36, 76):
            heading = "".join(text for text, _look in pane.body(width, 8)[0])
            buyers, sellers = heading.replace("Buyers", "").split("Sellers")
            assert buyers.split() == sellers.split()
