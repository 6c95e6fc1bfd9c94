"""Order flow, the market as a whole, news, trading states and auctions, worked by keyboard."""

from decimal import Decimal

import pytest
from msgspec.structs import replace

from tests.ui import exchange_views, views
from tui.api.topics.exchange import GroupMembers, Headline, IndexMembers, News, OrderFlow
from tui.api.topics.ladder import Auction, Ladder, Unpriced
from tui.api.topics.market import Tape
from tui.domain.reference.exchange_rules import Phase
from tui.domain.status import Link, LinkState, Progress, Staleness
from tui.ui.layouts.slots import MARKET_PANES
from tui.ui.layouts.trade import DEFAULT_ORDER
from tui.ui.widgets import sparklines


def words(text):
    return " ".join(text.replace("┃", " ").split())


async def test_all_three_contests_of_the_order_flow_fit_the_smallest_screen(terminal):
    async with terminal() as trader:
        await trader.press("T")
        pane = words(trader.pane("flow"))
        for figure in ("Bought 124k", "Sold 81.0k", "5 min 66.11 ▲0.06%", "Sellers 66.18 ▼0.05%"):
            assert figure in pane
        for figure in ("Arrived 640k", "Cancels 410k", "Ratio 64%", "Lots 60%"):
            assert figure in pane


async def test_every_analytic_is_reachable_and_follows_the_symbol(terminal, api):
    async with terminal() as trader:
        await trader.press("T", "space")
        seen = ""
        for _page in range(8):
            seen += trader.pane("flow")
            await trader.press("pagedown")
        assert all(f"{value:,}" in seen for value in exchange_views.VALUES.values())
        await trader.enter_line("thyao")
        assert api.topic(OrderFlow).symbol == "THYAO"


def test_a_history_keeps_its_holes_and_ends_at_the_right_edge():
    assert sparklines.spark(sparklines.resampled((0.0, None, 5.0), 5), 0, 5) == "  ▁ ▆"
    assert sparklines.resampled(range(101), 3) == [0, 50, 100]
    lines = sparklines.mirrored([8.0, None], [None, 8.0], 1, ("up", "down"))
    assert ["".join(text for text, _look in line) for line in lines] == ["█ ", " █"]


async def test_a_member_of_an_index_is_chosen_and_escape_leads_back(terminal, api):
    async with terminal() as trader:
        await trader.press("W", "down", "enter")
        assert api.topic(IndexMembers).symbol == api.topic(Ladder).symbol == "XU030"
        assert "GARAN 12.00% 66.15" in words(trader.cursor_row)
        await trader.press("down", "enter")
        assert api.topic(Ladder).symbol == "THYAO"
        await trader.press("escape")
        assert "XU030" in trader.cursor_row
        await trader.press("end")
        assert "XS039" in trader.cursor_row
        await trader.press("escape")
        assert not any(map(trader.pane, MARKET_PANES))
        assert "Watchlist" in trader.screen and "Positions" in trader.screen


async def test_sectors_nest_and_the_members_follow_the_cursor(terminal, api):
    async with terminal((160, 42)) as trader:
        await trader.press("W", "space", "down")
        assert "▸  Bankalar" in trader.cursor_row
        assert replace(api.topic(GroupMembers), rows=0) == GroupMembers("sector", "2", 0)
        await trader.press("space", "enter", "enter")
        assert "Yıldız Pazar" in trader.pane("members")
        assert api.topic(Tape).symbol == "ISCTR"
        await trader.press("w")
        assert all(map(trader.pane, ("watchlist", "warrants", "positions", "orders")))


async def test_breadth_counts_the_market_and_its_leaders_can_be_chosen(terminal, api):
    async with terminal() as trader:
        await trader.press("G")
        for figure in ("▲312", "▼198", "unchanged 40", "at limit ▲7 ▼2", "halted"):
            assert figure in trader.pane("breadth")
        await trader.press("right", "down", "enter")
        assert api.topic(Ladder).symbol == "THYAO"


async def test_a_story_is_read_to_its_end_as_plain_text(terminal, api):
    async with terminal() as trader:
        await trader.press("h")
        api.change(news=(Headline("n4", views.NOW, "Yeni haber"), *api.news))
        await trader.until(lambda: len(trader.app.panes.named["news"].rows()) == 4)
        await trader.press("enter")
        assert "[HATA] THYAO" in trader.dialog and "[bold]Özel durum" in trader.dialog
        assert "SON." not in trader.dialog
        await trader.press("end")
        assert "SON." in trader.dialog
        await trader.press("right", "enter")
        assert api.topic(Ladder).symbol == "ASELS"


async def test_news_chooses_its_symbol_and_narrows_to_it(terminal, api):
    async with terminal() as trader:
        await trader.press("h", "v", "space")
        assert api.topic(News).symbol == api.topic(Ladder).symbol == "THYAO"
        assert "Kâr payı" not in trader.pane("news")


async def test_a_huge_screen_shows_every_pane_and_the_empty_ones_name_their_feed(terminal, api):
    api.has_exchange_feed, api.overview = False, replace(api.overview, links=())
    async with terminal((250, 70)) as trader:
        assert all(map(trader.pane, DEFAULT_ORDER))
        for name in ("flow", *MARKET_PANES):
            assert "TIP" in trader.pane(name), name


@pytest.mark.parametrize("count", [5, 6], ids=["own column", "in place of the change"])
async def test_a_state_other_than_continuous_is_in_words_at_eighty_columns(terminal, api, count):
    state = "Circuit breaker, no equilibrium"
    broken = replace(api.quotes[0], phase=Phase.CIRCUIT_BREAKER, state=state)
    api.quotes = (broken, *api.quotes[1:count])
    async with terminal() as trader:
        assert "breaker" in trader.cursor_row
        assert "▼0.40" in trader.pane("watchlist")
        assert "Circuit breaker" in trader.pane("ladder")
        await trader.press("+")
        assert "deniz LIVE" in trader.pane("ticket")
        await trader.press("escape", "z", "+")
        await trader.sees(f"! GARAN: {state}")


async def test_an_auction_and_unpriced_orders_leave_the_ladders_prices_in_place(terminal, api):
    async with terminal() as trader:
        await trader.press("l")
        before = trader.pane("ladder").splitlines()[:5]
        auction = Auction(Decimal("66.20"), 120_000, imbalance=-4_000)
        api.change(ladder_extras={"auction": auction, "unpriced_bid": Unpriced(2_500, 3)})
        await trader.sees("=66.20", "lots 120,000", "▼ 4,000 to sell", "No price  bids 2,500 #3")
        assert trader.pane("ladder").splitlines()[:5] == before
        await trader.press("q")
        assert "700 market 66.20 40 1,250 66.15" in trader.dialog


async def test_a_cancelled_trade_says_so_on_a_narrow_tape(terminal, api):
    api.cancelled_trade = 198
    async with terminal() as trader:
        await trader.press("t")
        assert "cancelled" in trader.pane("tape").splitlines()[4]


async def test_catching_up_has_a_bar_and_marks_the_prices_until_it_ends(terminal, api):
    link = Link("bist", True, LinkState.CATCHING_UP, progress=Progress(9_000, views.NOW, 0.42))
    api.stale, api.overview = Staleness.CATCHING_UP, replace(api.overview, links=(link,))
    async with terminal() as trader:
        await trader.sees("42%  reached 10:14:07")
        assert "CATCHING UP" in trader.pane("watchlist") and "CATCHING UP" in trader.pane("ladder")
        api.change(stale=None, overview=views.OVERVIEW)
        await trader.until(lambda: "CATCHING UP" not in trader.screen)


async def test_a_long_fact_sheet_is_readable_to_its_last_word(terminal, api):
    days = ("Days without full trading", ", ".join(f"2027-01-{n:02}" for n in range(1, 29)))
    api.facts = replace(api.facts, rows=(*((f"Figure {n}", n) for n in range(70)), days))
    async with terminal() as trader:
        await trader.press("f", "end")
        assert "2027-01-28" in trader.dialog
