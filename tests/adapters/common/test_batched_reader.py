import asyncio
import select
import socket
import struct
from random import Random

import pytest

from tui.adapters.common import batched_reader
from tui.system.order_priority import OrderPriorityGate
from tui.system.os.posix import IS_POSIX


@pytest.fixture
async def feed():
    """Six bytes wait, and are read four at a time."""
    ours, theirs = socket.socketpair()
    reader, writer = await asyncio.open_connection(sock=ours)
    reader.feed_data(b"abcdef")
    yield batched_reader.BatchedReader(reader, writer, 4, 20)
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
    monkeypatch.setattr(batched_reader, "ORDER_PRIORITY", right := OrderPriorityGate(lambda: 100.0))
    right.claim()
    assert await waits_for(right, feed.read()) == b"abcd"


async def test_only_a_backlog_waits_for_the_first_frame(feed, monkeypatch):
    monkeypatch.setattr(batched_reader, "FIRST_FRAME", right := OrderPriorityGate(lambda: 100.0))
    right.claim()
    assert await feed.read() == b"abcd"
    assert await waits_for(right, feed.read()) == b"ef"


@pytest.fixture
async def line():
    with socket.create_server(("127.0.0.1", 0)) as server:
        reader, writer = await asyncio.open_connection(*server.getsockname())
        theirs, _address = server.accept()
    with theirs:
        theirs.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        yield batched_reader.BatchedReader(reader, writer, 64, 20), theirs, writer
    writer.close()


async def test_bytes_keep_their_order_through_bursts_and_lulls_up_to_the_end(line, monkeypatch):
    monkeypatch.setattr(batched_reader, "_BURST_BYTES", 30)
    feed, theirs, _writer = line
    random, received = Random(1), b""
    bursts = [random.randbytes(random.choice([1, 30, 64, 128, 500])) for _burst in range(60)]

    async def send():
        for burst in bursts:
            theirs.sendall(burst)
            await asyncio.sleep(random.choice([0, 0, 0.005, 0.03]))
        theirs.close()

    sending = asyncio.create_task(send())
    while (data := await feed.read()) is not None:
        assert len(data) <= 64
        received += data
    await sending
    assert received == b"".join(bursts)


async def test_a_reset_while_packets_flow_is_an_error(line):
    feed, theirs, _writer = line
    theirs.sendall(b"a")
    assert await feed.read() == b"a"
    theirs.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    theirs.close()
    with pytest.raises(ConnectionResetError):
        await feed.read()


async def test_a_socket_closed_at_this_end_is_not_read_again(line):
    feed, theirs, writer = line
    theirs.sendall(b"a")
    assert await feed.read() == b"a"
    theirs.sendall(b"b")
    writer.transport.abort()
    assert await feed.read() is None


@pytest.mark.skipif(not IS_POSIX, reason="Windows always reads through the transport")
async def test_a_burst_that_comes_a_beat_late_is_read_without_resuming(line, monkeypatch):
    feed, theirs, writer = line
    monkeypatch.setattr(batched_reader, "_BURST_BYTES", 10)
    theirs.sendall(b"a" * 10)
    assert await feed.read() == b"a" * 10
    late = [b"", b"b" * 10]

    async def next_beat():
        if data := late.pop(0):
            theirs.sendall(data)
            select.select([writer.get_extra_info("socket")], [], [], 20)

    monkeypatch.setattr(batched_reader, "next_beat", next_beat)
    monkeypatch.setattr(writer.transport, "resume_reading", pytest.fail)
    assert await feed.read() == b"b" * 10
