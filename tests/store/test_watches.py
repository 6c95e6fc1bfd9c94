import asyncio
from contextlib import aclosing

from tests.store.market_rig import Rig, quote
from tui.api.market import Watchlist
from tui.domain.reports import LinkState
from tui.domain.watchlists import Watchlists
from tui.store.watches import Watches


async def test_prices_wait_out_a_topics_rest_but_a_lost_feed_does_not():
    rig = Rig().send(quote("3=66"))
    rig.store.watchlists = Watchlists({"Main": ("GARAN",)}, "Main")
    watches, projection = Watches(rig.store.marks), rig.watch(Watchlist())
    built, build = [], projection.build
    projection.build = lambda: built.append(build()) or built[-1]
    async with aclosing(watches.watch(projection)) as views, asyncio.timeout(20):
        await anext(views)
        watches.publish()
        built.clear()

        rig.send(quote("3=67"))
        for _frame in range(projection.frames_apart - 1):
            watches.publish()
        assert not built
        watches.publish()
        assert (await anext(views)).rows[0].last == 67

        rig.link.set(LinkState.DOWN)
        watches.publish()
        assert built[-1].rows[0].stale
