"""A reader gets each order and fill once: after a crash, a night, a stall or a full disk."""

import asyncio
from contextlib import aclosing
from functools import partial

import pytest

from tests.rig import RESTING, OrderRig, until
from tui.api.events import FillEvent, Gap, OrderEvent
from tui.state import event_queue, journalled_events
from tui.storage.errors import StorageError

KINDS = "orders", "fills"


@pytest.fixture
def rig_class():
    return partial(OrderRig, option_series=0)


@pytest.fixture
async def rig(make_rig, monkeypatch):
    monkeypatch.setattr(journalled_events, "PAGE", 3)
    return await make_rig("matriks")


async def read_to_the_end(rig, stream):
    events = []
    async with aclosing(stream), asyncio.timeout(15):
        while not events or events[-1].seq < rig.store.events.last_journalled:
            events += await anext(stream)
    return events


async def since(rig, seq):
    return await read_to_the_end(rig, rig.engine.events(KINDS, since=seq))


def lots(events):
    return [one.fill.lots for one in events if isinstance(one, FillEvent)]


async def fill(rig, order, quantity):
    filled = rig.now(order).filled + quantity
    rig.broker.fill(order.broker_id, quantity)
    await until(lambda: rig.now(order).filled == filled)


async def test_resuming_anywhere_gives_the_rest_across_a_crash_and_a_night(rig):
    await anext(live := rig.engine.events(KINDS))
    order = await rig.place(RESTING)
    await fill(rig, order, 10)
    seen = await read_to_the_end(rig, live)
    await rig.kill()
    rig.broker.fill(order.broker_id, 20)
    await rig.start()
    await fill(rig, order, 70)
    await rig.next_open()
    await rig.restart()
    await fill(rig, await rig.place(RESTING), 5)
    everything = await since(rig, 0)
    assert everything[: len(seen)] == seen
    assert lots(everything) == [10, 20, 70, 5]
    assert [one.seq for one in everything] == sorted({one.seq for one in everything})
    for place, event in enumerate(everything[:-1], 1):
        assert await since(rig, event.seq) == everything[place:]


async def test_what_happens_during_a_resume_comes_once_after_it(rig):
    order = await rig.place(RESTING)
    await fill(rig, order, 10)
    await anext(stream := rig.engine.events(KINDS, since=0))
    first = await anext(stream)
    await fill(rig, order, 20)
    assert first + await read_to_the_end(rig, stream) == await since(rig, 0)


async def test_a_stalled_reader_loses_trades_but_no_order_or_fill(rig, monkeypatch):
    monkeypatch.setattr(event_queue, "CAPACITY", 1)
    monkeypatch.setattr(event_queue, "RESERVE", 1)
    await anext(stream := rig.engine.events([*KINDS, "trades"]))
    order = await rig.place(RESTING)
    await rig.sees_trade("GARAN", "66.25")
    for quantity in (1, 2, 3):
        await fill(rig, order, quantity)
    events = []
    while not (events and isinstance(events[-1], Gap)):
        events += await anext(stream)
    await stream.aclose()
    assert [one for one in events if isinstance(one, OrderEvent | FillEvent)] == await since(rig, 0)
    assert list(events[-1].missed) == ["trades"]


async def test_a_fill_that_the_disk_refused_is_saved_with_the_next_change(rig, monkeypatch):
    def refuse(*_what):
        raise StorageError("The disk is full.")

    order = await rig.place(RESTING)
    with monkeypatch.context() as patch:
        patch.setattr(rig.engine.journal, "write", refuse)
        await fill(rig, order, 10)
        assert lots(await since(rig, 0)) == [10]
    await fill(rig, order, 20)
    await rig.restart()
    assert lots(await since(rig, 0)) == [10, 20]
