"""A Stream Server and TIP at once, each with half of the packets, and the costliest panes open.

The baseline reads as many packets from its one Stream Server.
"""

import asyncio
from contextlib import suppress
from time import monotonic

from tests.benchmarks import measures
from tests.benchmarks.files import PACKETS_IN_A_READ
from tests.benchmarks.jumps import Day
from tests.benchmarks.stage import staged
from tui.sim.tip.journal import frame

_OPEN_THE_PANES = {
    b":heatmap\r": "Heat map · ",
    b":scanner\r": "Gainers",
    b":scanner.scans\r": "Near a limit",
    b"money in\r": "g s Money in",
}


class TipServer:
    def __init__(self, flow, rate):
        seconds = measures.WARM_UP + measures.SECONDS + measures.RUN_OUT
        self._opening, self._pause = flow.opening, PACKETS_IN_A_READ / rate
        reads = range(rate * seconds // PACKETS_IN_A_READ)
        self._reads = list(map(Day("tip", flow.packets).read, reads))
        self._is_started = asyncio.Event()
        self.logins = 0

    def start(self):
        self._is_started.set()

    async def serve(self, reader, writer):
        await reader.readexactly(int.from_bytes(await reader.readexactly(2)))
        self.logins += 1
        writer.write(frame(b"A", b"%10b%20d" % (b"BENCH", 1)) + self._opening)
        with suppress(asyncio.CancelledError):
            while not self._is_started.is_set():
                writer.write(frame(b"H"))
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._is_started.wait(), 0.5)
            began = monotonic()
            for number, data in enumerate(self._reads):
                await asyncio.sleep(began + number * self._pause - monotonic())
                writer.write(data)
            await asyncio.Future()


async def _under_load(flow, tip_flow, rate):
    tip = TipServer(tip_flow, rate // 2)
    server = await asyncio.start_server(tip.serve, "127.0.0.1", 0)
    async with staged("tahta", flow, server.sockets[0].getsockname()[1]) as stage:
        stage.stack.callback(server.close)
        await stage.settle()
        for keys, title in _OPEN_THE_PANES.items():
            stage.terminal.type(keys)
            await stage.terminal.sees(title)
        figures = await measures.watch_load(stage, rate // 2, beside=tip)
    if tip.logins != 1:
        raise SystemExit("TIP did not stay connected.")
    return figures


def measure(rate, who, flows, source):
    flow = flows.get(source)
    if who == "plain":
        return asyncio.run(measures.under_load(who, flow, rate))
    return asyncio.run(_under_load(flow, flows.get(source, "tip"), rate))
