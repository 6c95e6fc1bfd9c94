"""The market panes, worked by keyboard."""

import asyncio
from datetime import date

import pytest
from msgspec.structs import replace

from tests.ui import views
from tests.ui.trader import Trader
from tui.api import commands
from tui.api.topics.accounts import PreferencesView, Ticket
from tui.api.topics.ladder import Ladder
from tui.api.topics.market import Tape, Warrants, Watchlist
from tui.domain.reference.instruments import Right
from tui.domain.status import Staleness
from tui.ui.app import TahtaApp
from tui.ui.options import TerminalOptions
from tui.ui.panes.registry import PANES

LARGE = (160, 42)


async def test_choosing_a_symbol_moves_every_pane_and_is_remembered(terminal, api):
    async with terminal(LARGE) as trader:
        await trader.press("down", "enter")
        assert {api.topic(kind).symbol for kind in (Ladder, Tape, Warrants)} == {"THYAO"}
        assert api.sent(commands.SetPreference)[-1].value == "THYAO"
        await trader.press("e")
        assert api.topic(Ticket).symbol == "THYAO"
        await trader.press("escape")
        await trader.enter_line("ısctr")
        assert api.topic(Ladder).symbol == "ISCTR"
        await trader.press("/", *"hava", "enter")
        assert api.topic(Ladder).symbol == "THYAO"
        await trader.enter_line("gara")
        await trader.sees("There is no symbol “gara”. Did you mean GARAN?")
        assert api.topic(Ladder).symbol == "THYAO"


async def test_with_no_feed_any_code_can_be_chosen(terminal, api):
    api.quotes, api.overview = views.QUOTES[:1], replace(api.overview, links=())
    async with terminal() as trader:
        await trader.enter_line("akbnk")
        assert api.topic(Ladder).symbol == "AKBNK"


@pytest.mark.parametrize(("given", "shown"), [(None, "ASELS"), ("thyao", "THYAO")])
async def test_it_opens_on_the_symbol_given_or_else_the_last_one(terminal, api, given, shown):
    api.preferences = PreferencesView({"symbol": "ASELS"})
    async with terminal(symbol=given):
        assert api.topic(Ladder).symbol == shown


async def test_with_nothing_to_show_it_says_what_to_press(terminal, api):
    api.quotes = ()
    async with terminal() as trader:
        assert "Press / to find a symbol" in trader.pane("ladder")
        assert "This list is empty" in trader.pane("watchlist")


async def test_watchlists_are_edited_by_keyboard(terminal, api):
    async with terminal() as trader:
        await trader.press("n", *"asel", "enter", "K", "delete", "space")
        await trader.press("v", *"new", "enter", *"Mine", "enter")
        await trader.press("v", *"ren", "enter", *"Old", "enter", "v", *"del", "enter")
        await trader.press_after_reading("enter")
        assert [replace(command, id="") for command in api.submitted] == [
            commands.AddSymbols(("ASELS",), "Main", id=""),
            commands.MoveSymbol("ASELS", -1, "Main", id=""),
            commands.RemoveSymbols(("ASELS",), "Main", id=""),
            commands.ChooseWatchlist("Banks", id=""),
            commands.ChooseWatchlist("Mine", id=""),
            commands.RenameWatchlist("Main", "Old", id=""),
            commands.DeleteWatchlist("Main", id=""),
        ]
        await trader.press("s", *"vol", "enter", "r")
        assert api.topic(Watchlist) == Watchlist(None, "volume", False, 2, or_held=True)


async def test_the_ladder_scrolls_through_the_whole_book_and_centres_again(terminal, api):
    async with terminal() as trader:
        await trader.press("l", *["up"] * 25)
        assert "67.40" in trader.cursor_row
        assert "market below" in trader.pane("ladder")
        await trader.press(*["pagedown"] * 5)
        assert "62.90" in trader.cursor_row
        await trader.press("space")
        assert "›66.15‹" in trader.cursor_row


async def test_the_book_stays_watched_while_the_ladder_scrolls(terminal, api):
    async with terminal() as trader:
        for key in ("l", "pageup", "pageup"):
            trader.hit(key)
            for _turn in range(12):
                await asyncio.sleep(0)
                assert any(isinstance(topic, Ladder) for topic in api.watching)
        await trader.settle()
        assert sum(isinstance(topic, Ladder) for topic in api.watching) == 1


async def test_the_ladders_prices_stay_put_while_it_has_the_keyboard(terminal, api):
    async with terminal() as trader:
        assert api.topic(Ladder).follow
        await trader.press("l")
        topic = api.topic(Ladder)
        assert (topic.follow, str(topic.top)) == (False, "66.60")


@pytest.mark.parametrize(
    ("typed", "sizes"),
    [
        ("100,500", (1, 10, 100)),
        ("5 100,200,500", (1, 10, 100)),
        ("100, 500;1,000", (100, 500, 1000)),
    ],
)
async def test_sizes_between_bare_commas_are_never_read_as_one_huge_size(terminal, typed, sizes):
    async with terminal() as trader:
        await trader.type(f"lv{typed}")
        await trader.press("enter")
        assert trader.app.panes.focused.setup.sizes == sizes
        assert ("one size or several" in trader.screen) == (sizes == (1, 10, 100))


async def test_the_tape_holds_still_when_scrolled_back_and_filters_by_size(terminal, api):
    async with terminal() as trader:
        await trader.press("t", "down")
        rows = trader.pane("tape").splitlines()[:-1]
        api.change(newest_trade=230)
        await trader.sees("HELD, 31 newer")
        assert trader.pane("tape").splitlines()[:-1] == rows
        await trader.press("space", "s", *"10.000", "enter")
        assert api.topic(Tape) == Tape("GARAN", 6, 10_000)
        assert trader.pane("tape").count("◆48,000") == 6


async def test_nine_thousand_warrants_are_read_a_window_at_a_time(terminal, api):
    async with terminal() as trader:
        await trader.press("g", "space", "end")
        assert "GA8999" in trader.cursor_row
        assert api.topic(Warrants).rows == 5
        await trader.press("pageup", "up", "enter")
        assert api.topic(Ladder).symbol == "GA8993"
        assert "GA8993" in trader.cursor_row


async def test_warrants_sort_and_filter(terminal, api):
    async with terminal() as trader:
        await trader.press("g", "v", "v", "u", *"iym", "enter", "y", "down", "enter")
        await trader.press("s", *"delta", "enter", "r")
        expected = Warrants("GARAN", 5, 0, Right.PUT, "IYM", date(2027, 1, 28), "delta", True)
        assert replace(api.topic(Warrants), epoch=0) == expected


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("g", "Strike Expiry Days Issuer Ratio Last Bid Ask IV Delta Gamma Theta Vega Rho B/even"),
        ("p", "practice Cost B/even Realised Day T+1 T+3 42s"),
    ],
)
async def test_every_column_is_reachable_at_eighty_wide(terminal, key, words):
    async with terminal() as trader:
        await trader.press(key)
        seen = set()
        for _page in range(9):
            seen |= set(trader.pane(trader.app.panes.focused.NAME).replace("┃", " ").split())
            await trader.press("right")
        assert set(words.split()) <= seen


async def test_stale_prices_say_so_in_every_pane(terminal, api):
    api.stale = Staleness.SILENT
    async with terminal((250, 70)) as trader:
        await trader.press("e")
        await trader.until(lambda: "STALE" in trader.pane("ticket"))
        unmarked = []
        for name in PANES:
            trader.app.panes.focus(name)
            await trader.settle()
            unmarked += [name] * ("STALE" not in trader.pane(name))
        # An alert's row says so itself, since each may be on another feed.
        # The review shows fills, and no price of a feed.
        assert unmarked == ["orders", "alerts", "review"]


async def test_a_hidden_pane_watches_nothing(terminal, api):
    async with terminal() as trader:
        await trader.press("z")
        assert not [topic for topic in api.watching if isinstance(topic, Ladder | Tape | Warrants)]
        await trader.press("escape")
        assert "66.20" in trader.pane("ladder")


@pytest.mark.parametrize("size", [(1, 1), (20, 6), (69, 15), (100, 24)])
async def test_no_size_is_too_odd_to_draw(terminal, size):
    async with terminal(size) as trader:
        await trader.press(
            *"TWGhltgpoe",
            "escape",
            "W",
            "enter",
            "w",
            "?",
            "escape",
            "f6",
            "escape",
            "ctrl+p",
            "escape",
        )
        await trader.enter_line("buy 1 garan bid")
        assert trader.app.crash is None
        assert {len(row) for row in trader.screen.splitlines()} == {size[0]}


async def test_a_click_focuses_a_pane_and_puts_the_cursor_on_the_row(api):
    async with TahtaApp(api, TerminalOptions()).run_test() as pilot:
        trader = Trader(pilot.app)
        await trader.sees("66.40")
        await pilot.click(offset=(50, 4))
        assert "66.55" in trader.cursor_row
