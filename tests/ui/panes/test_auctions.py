"""Auctions and limit queues on the screen."""

from decimal import Decimal as D

from msgspec.structs import replace

from tui.api.topics.ladder import Auction
from tui.api.topics.market import Equilibrium
from tui.domain.market.limit_queue import Limit, LimitQueue
from tui.domain.reference.exchange_rules import Phase


async def test_the_opening_auction_in_the_watchlist_and_the_ladder(terminal, api):
    auction = Equilibrium(D("66.20"), D("3.15"), D(5), D(5), 900, -12_500)
    quotes = [replace(one, phase=Phase.OPENING_AUCTION, countdown=272) for one in api.quotes]
    api.quotes = (replace(quotes[0], auction=auction), *quotes[1:])
    crossed = {"best_bid": D(72), "best_ask": D(60), "auction": Auction(D("66.20"))}
    api.ladder_extras = crossed
    async with terminal() as trader:
        await trader.sees("match in 4m32")
        assert "GARAN =66.20 ▲5.00" in " ".join(trader.pane("watchlist").split())
        assert "opening 4m32" in trader.pane("watchlist")
        assert "market" not in trader.pane("ladder")
        api.change(ladder_extras=crossed | {"auction": Auction(D(61))})
        await trader.sees("market below")
        await trader.press("w", "z")
        await trader.sees("▼12.5k", "Opening auction 4m32")


async def test_a_limits_badge_queue_and_pace(terminal, api):
    queue = LimitQueue(Limit.CEILING, D("72.75"), 1_250_000, -35_000)
    api.quotes = (replace(api.quotes[0], queue=queue), *api.quotes[1:])
    async with terminal() as trader:
        assert "TAVAN" in trader.pane("watchlist")
        assert "TAVAN" in trader.pane("ladder") and "-35.0k/min" in trader.pane("ladder")
        await trader.press("w", "z")
        await trader.sees("1.3M", "-35.0k/min")
