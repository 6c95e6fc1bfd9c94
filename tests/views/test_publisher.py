import asyncio
from contextlib import aclosing

from tests.marketdata.market_rig import Rig, quote
from tui.api.topics.market import Watchlist
from tui.domain.status import LinkState
from tui.domain.user.watchlists import Watchlists
from tui.system.order_priority import OrderPriorityGate
from tui.views.publisher import ViewPublisher


async def test_prices_wait_out_a_topics_rest_but_a_lost_feed_does_not():
    rig = Rig().send(quote("3=66"))
    rig.store.watchlists = Watchlists({"Main": ("GARAN",)}, "Main")
    publisher, projection = ViewPublisher(rig.store.dirty), rig.watch(Watchlist())
    projection.frames_apart = 3
    built, build = [], projection.build
    projection.build = lambda: built.append(build()) or built[-1]
    async with aclosing(publisher.watch(projection)) as views, asyncio.timeout(20):
        await anext(views)
        publisher.publish()
        built.clear()

        rig.send(quote("3=67"))
        for _frame in range(projection.frames_apart - 1):
            publisher.publish()
        assert not built
        publisher.publish()
        assert (await anext(views)).rows[0].last == 67

        rig.link.set(LinkState.DOWN)
        publisher.publish()
        assert built[-1].rows[0].stale


async def test_a_view_that_gave_way_to_an_order_comes_in_the_next_frame(monkeypatch):
    monkeypatch.setattr(
        "tui.views.publisher.ORDER_PRIORITY", right := OrderPriorityGate(lambda: 100.0)
    )
    rig = Rig().send(quote("3=66"))
    rig.store.watchlists = Watchlists({"Main": ("GARAN",)}, "Main")
    publisher, projection = ViewPublisher(rig.store.dirty), rig.watch(Watchlist())
    projection.frames_apart = 3
    built, build = [], projection.build
    projection.build = lambda: built.append(build()) or built[-1]
    async with aclosing(publisher.watch(projection)) as views:
        await anext(views)
        publisher.publish()
        built.clear()

        right.claim()
        rig.link.set(LinkState.DOWN)
        publisher.publish()
        assert not built
        right.release()
        publisher.publish()
        assert built[-1].rows[0].stale


async def test_the_watchlist_shows_each_frames_prices_and_keeps_the_other_rows(monkeypatch):
    monkeypatch.setattr(
        "tui.views.publisher.ORDER_PRIORITY", gate := OrderPriorityGate(lambda: 100.0)
    )
    rig = Rig().send(quote("3=66"), "YU;1=THYAO;2=IMKBH;3=312|")
    rig.store.watchlists = Watchlists({"Main": ("GARAN", "THYAO")}, "Main")
    publisher = ViewPublisher(rig.store.dirty)
    publisher.publish()
    async with aclosing(publisher.watch(rig.watch(Watchlist()))) as views, asyncio.timeout(20):
        first = await anext(views)
        for price in 67, 68:
            rig.send(quote(f"3={price}"))
            publisher.publish()
            garan, thyao = (await anext(views)).rows
            assert garan.last == price
            assert thyao is first.rows[1]

        gate.claim()
        rig.send(quote("3=69"))
        publisher.publish()
        rig.send("YU;1=THYAO;2=IMKBH;3=313|")
        gate.release()
        publisher.publish()
        assert [row.last for row in (await anext(views)).rows] == [69, 313]
