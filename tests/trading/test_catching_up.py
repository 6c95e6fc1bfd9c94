"""An order waits for a feed that has just begun to catch up, and never for a long replay."""

import asyncio

from tui.adapters.tip.receivers import MarketReceiver
from tui.domain.status import LinkState, Progress
from tui.marketdata.link_status import LinkWriter


async def test_a_long_replay_holds_up_no_order_and_no_cancel(make_rig, monkeypatch):
    rig = await make_rig("matriks", feed="tip", warrants=0, trading={"feed": 600})
    monkeypatch.setattr(MarketReceiver, "report", lambda *_state: None)
    link = LinkWriter(rig.store.links.feeds, "tip", set())
    link.update(state=LinkState.CATCHING_UP, progress=Progress(seconds=599))
    placing = asyncio.create_task(rig.place("buy 7 GARAN 65.00"))
    assert not (await asyncio.wait([placing], timeout=0.1))[0]
    link.update(progress=Progress(seconds=600))
    order = await asyncio.wait_for(placing, 30)
    assert (order.status, (await rig.cancel(order)).order.status) == ("working", "cancelled")
