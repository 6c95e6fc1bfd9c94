import asyncio
import socket

import pytest

from tui.connections import reading
from tui.system.right_of_way import RightOfWay


@pytest.fixture
async def feed():
    """Six bytes wait, and are read four at a time."""
    ours, theirs = socket.socketpair()
    reader, writer = await asyncio.open_connection(sock=ours)
    reader.feed_data(b"abcdef")
    yield reading.Reading(reader, writer, 4, 20)
    writer.close()
    theirs.close()


async def waits_for(right, read):
    waiting = asyncio.create_task(read)
    for _turn in range(10):
        await asyncio.sleep(0)
    assert not waiting.done()
    right.release()
    return await waiting


async def test_a_feed_waits_for_an_order_and_loses_nothing(feed, monkeypatch):
    monkeypatch.setattr(reading, "RIGHT_OF_WAY", right := RightOfWay(lambda: 100.0))
    right.claim()
    assert await waits_for(right, feed.read()) == b"abcd"


async def test_only_a_backlog_waits_for_the_first_frame(feed, monkeypatch):
    monkeypatch.setattr(reading, "FIRST_FRAME", right := RightOfWay(lambda: 100.0))
    right.claim()
    assert await feed.read() == b"abcd"
    assert await waits_for(right, feed.read()) == b"ef"
