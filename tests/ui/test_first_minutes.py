"""What a newcomer meets: the demo's hints, the top line and an empty watchlist."""

import asyncio

from msgspec.structs import replace

from tests.ui.scalper import Scalper
from tests.ui.trader import running
from tui.api.commands import RemoveSymbols
from tui.domain.status import Link, LinkState
from tui.ui.bars.status import status_lines
from tui.ui.controllers.symbols import STARTER_SYMBOLS


async def test_the_hints_name_the_users_keys_and_lead_to_a_round_trip(make_rig):
    rig = await make_rig("matriks", option_series=0)
    options = {"hints": True, "keys": {"ladder.buy_ask": "f11"}, "keymap": "standard"}
    async with running(rig.engine, symbol="GARAN", **options) as trader:
        scalper = Scalper(trader.app, rig)
        await scalper.sees("66.15", "l goes to the ladder")
        await scalper.tap("l")
        await scalper.sees("F9 arms the ladder")
        await scalper.arm()
        await scalper.sees("F11 buys at the best ask")
        await scalper.tap("f11")
        await scalper.sees("You have a position. ! closes it")
        await scalper.tap("!")
        await scalper.sees("That was your first trade")
        assert [order.filled for order in rig.account.orders.values()] == [1, 1]
        await scalper.tap("f8")
        assert "first trade" not in scalper.screen and scalper.ladder.area.height == 21


async def test_at_80_columns_the_signs_and_the_workspaces_have_names(terminal, api):
    links = [Link(name, True, LinkState.UP) for name in ("stream", "bistech")]
    api.overview = replace(api.overview, mode="demo", links=(*links, *api.overview.links[1:]))
    async with terminal() as trader:
        top, *_panes, tabs, _keys = trader.screen.splitlines()
        assert "●data ●accounts" in top and top.count("●") == 2
        assert "Day P&L +1,240.50" in top
        assert "[1 trade] 2 warrants 3 market 4 account 5 ladders" in tabs


async def test_the_bridge_opens_on_prices_and_a_watchlist_is_filled_only_once(make_rig):
    rig = await make_rig("matriks", feed="iq", option_series=0)
    async with running(rig.engine, feeds_need_symbols=True) as trader:
        await trader.until(lambda: "Bids" in trader.pane("ladder"))
        await trader.until(lambda: "66.15" in trader.pane("watchlist"))
    await rig.submit(RemoveSymbols(STARTER_SYMBOLS))
    async with running(rig.engine, feeds_need_symbols=True) as trader:
        await trader.until(lambda: "Bids" in trader.pane("ladder"))
        assert not rig.store.watchlists.symbols(None)


async def test_the_top_line_denies_no_account_before_the_engine_has_answered(terminal, api):
    watch, is_up = api.watch, asyncio.Event()

    async def watch_once_up(topic):
        await is_up.wait()
        async for view in watch(topic):
            yield view

    api.watch = watch_once_up
    async with terminal() as trader:
        assert "STARTING" in trader.screen and "NO ACCOUNT" not in trader.screen
        is_up.set()
        await trader.sees("deniz LIVE")


async def test_a_crowded_line_keeps_the_workspaces_and_prefers_the_active_account(terminal, api):
    deniz, practice = api.overview.accounts
    accounts = replace(practice, name="p"), deniz
    api.overview = replace(api.overview, accounts=accounts, left_out=("p",))
    async with terminal(account="deniz") as trader:
        lines = [
            "".join(text for text, _look in status_lines(trader.app, width)[1])
            for width in range(70, 200)
        ]
        assert all("[1" in line for line in lines)
        assert any("deniz LIVE" in line and "p PAPER" not in line for line in lines)
