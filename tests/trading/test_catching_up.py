"""An order waits for a feed that has just begun to catch up, and never for a long replay."""

import asyncio

import pytest

from tui.adapters.tip.receivers import MarketReceiver
from tui.domain.status import LinkState, Progress
from tui.marketdata.link_status import LinkWriter


@pytest.mark.parametrize(
    ("lasting", "fraction", "gives_up_at"), [(True, None, 600), (True, 0.1, 60), (False, 0.1, 600)]
)
async def test_a_long_replay_holds_up_no_order_and_no_cancel(
    make_rig, monkeypatch, lasting, fraction, gives_up_at
):
    rig = await make_rig("matriks", feed="tip", warrants=0, trading={"feed": 600})
    monkeypatch.setattr(MarketReceiver, "report", lambda *_state: None)
    link = LinkWriter(rig.store.links.feeds, "tip", set())
    rig.store.accounts.lasting = lasting
    link.update(state=LinkState.CATCHING_UP, progress=Progress(0, None, fraction, gives_up_at - 1))
    placing = asyncio.create_task(rig.place("buy 7 GARAN 65.00"))
    assert not (await asyncio.wait([placing], timeout=0.1))[0]
    link.update(progress=Progress(0, None, fraction, gives_up_at))
    order = await asyncio.wait_for(placing, 30)
    assert (order.status, (await rig.cancel(order)).order.status) == ("working", "cancelled")
