"""What a reader of every trade costs the engine's ingest, in the CPU time of the engine's process.

The reader is a process of its own on the local socket. A run fails unless it got every trade.
Run as: python -m tests.benchmarks.subscriber subscribed|alone stream|tip FLOW_FILE
"""

import asyncio
import json
import pickle
import socket
import sys
import time
from contextlib import aclosing
from pathlib import Path

from tests.benchmarks.decoding import Tahta, play, stream_session, tip_session
from tui.api.events import EventFilter, TradeEvent
from tui.api.transport import wire
from tui.api.transport.client import Client
from tui.api.transport.server import Server
from tui.state.event_stream import EventStream
from tui.state.notices import Notices
from tui.system import gc_tuning
from tui.system.clock import Clock
from tui.system.os.local_socket import MAX_MESSAGE

HELLO = wire.Hello("benchmark", None)
TURNS_BETWEEN_READS = 4
"""Enough for a request to be read and its batch sent, as between a live feed's reads."""


class EventsOnly:
    def __init__(self, stream):
        self._stream = stream

    def events(self, kinds, symbols=(), since=None):
        return self._stream.read(EventFilter.of(kinds, symbols, since))


def trades_on_tapes(market):
    return sum(instrument.tape.newest for instrument in market.instrument_index)


async def start_reader(stream):
    ours, theirs = socket.socketpair()
    with theirs:
        command = sys.executable, "-m", "tests.benchmarks.subscriber", "reader"
        reader = await asyncio.create_subprocess_exec(
            *command, stdin=theirs, stdout=asyncio.subprocess.PIPE
        )
    server = Server(EventsOnly(stream), HELLO, lambda _clients: None)
    serving = asyncio.create_task(server.serve(*await asyncio.open_connection(sock=ours)))
    await reader.stdout.readline()
    return reader, serving


def is_new_trade(event):
    return isinstance(event, TradeEvent) and not event.trade.cancelled


async def read_trades():
    connection = socket.socket(fileno=sys.stdin.fileno())
    reader, writer = await asyncio.open_connection(sock=connection, limit=MAX_MESSAGE)
    wire.send(writer, HELLO)
    await reader.readline()
    client = Client(reader, writer)
    running = asyncio.create_task(client.run())
    trades = 0
    try:
        async with aclosing(client.events("trades")) as batches:
            await anext(batches)
            print("subscribed", flush=True)
            async for batch in batches:
                trades += sum(map(is_new_trade, batch))
    except ConnectionError:
        print(trades, flush=True)
    running.cancel()


async def measure(who, protocol, path):
    gc_tuning.tune()
    flow = pickle.loads(Path(path).read_bytes())
    packets = len(flow.packets)
    data = b"".join(flow.packets)
    chunk = (stream_session if protocol == "stream" else tip_session).CHUNK_BYTES
    tahta = Tahta(protocol)
    play(tahta, flow.opening, chunk)
    tahta.read_all()
    del flow
    before = trades_on_tapes(tahta.market)
    if who == "subscribed":
        stream = EventStream(tahta.market, Clock(), Notices(set()))
        reader, serving = await start_reader(stream)
    began = time.process_time()
    for start in range(0, len(data), chunk):
        tahta.feed(data[start : start + chunk])
        for _turn in range(TURNS_BETWEEN_READS):
            await asyncio.sleep(0)
    tahta.read_all()
    if who == "subscribed":
        stream.end()
        received = int(await reader.stdout.readline())
    seconds = time.process_time() - began
    trades = trades_on_tapes(tahta.market) - before
    if who == "subscribed":
        await asyncio.gather(reader.wait(), serving)
        if received != trades or not trades:
            raise SystemExit(f"The reader got {received} trades of {trades}")
    return {"rate": packets / seconds, "trades": trades}


if __name__ == "__main__":
    if sys.argv[1] == "reader":
        asyncio.run(read_trades())
    else:
        print(json.dumps(asyncio.run(measure(*sys.argv[1:]))))
