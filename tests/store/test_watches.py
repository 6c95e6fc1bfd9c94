import asyncio
from contextlib import aclosing

from tests.store.market_rig import Rig, quote
from tui.api.market import Watchlist
from tui.domain.reports import LinkState
from tui.domain.watchlists import Watchlists
from tui.store.watches import Watches
from tui.system.right_of_way import RightOfWay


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


async def test_a_view_that_gave_way_to_an_order_comes_in_the_next_frame(monkeypatch):
    monkeypatch.setattr("tui.store.watches.RIGHT_OF_WAY", right := RightOfWay(lambda: 100.0))
    rig = Rig().send(quote("3=66"))
    rig.store.watchlists = Watchlists({"Main": ("GARAN",)}, "Main")
    watches, projection = Watches(rig.store.marks), rig.watch(Watchlist())
    built, build = [], projection.build
    projection.build = lambda: built.append(build()) or built[-1]
    async with aclosing(watches.watch(projection)) as views:
        await anext(views)
        watches.publish()
        built.clear()

        right.claim()
        rig.link.set(LinkState.DOWN)
        watches.publish()
        assert not built
        right.release()
        watches.publish()
        assert built[-1].rows[0].stale
