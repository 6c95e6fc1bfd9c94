import asyncio

import pytest

from tui.api.base import EngineLost
from tui.api.mailbox import Mailbox
from tui.engine.courier import Courier


async def test_a_stalled_reader_is_woken_once_and_gets_the_newest_of_each(monkeypatch):
    courier, first, second, trips = Courier(), Mailbox(), Mailbox(), []
    monkeypatch.setattr(asyncio.get_running_loop(), "call_soon_threadsafe", trips.append)
    for frame in range(100):
        courier.carry(first, frame)
        courier.carry(second, -frame)
        await asyncio.sleep(0)
    monkeypatch.undo()
    [arrive] = trips
    arrive()
    assert (await first.take(), await second.take()) == (99, -99)
    courier.carry(first, 100)
    assert await first.take() == 100


async def test_the_loss_of_the_engine_arrives_though_its_loop_never_turns_again():
    courier, mailbox = Courier(), Mailbox()
    await asyncio.to_thread(courier.carry, mailbox, EngineLost())
    with pytest.raises(EngineLost):
        await mailbox.take()
