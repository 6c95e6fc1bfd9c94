"""One of the two apps in its own process, with a feed and a broker on loopback."""

import asyncio
import re
import subprocess
import sys
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

from tests.benchmarks.flows import RATE, Flow
from tests.benchmarks.script import PROBE_SHARE, STEP, SYMBOL, Script
from tests.benchmarks.terminal import PATIENCE, Terminal, at_home
from tui.sim.market.market import Market
from tui.sim.matriks.server import Command, MatriksServer
from tui.system.clock import Clock

TAHTA = str(Path(sys.executable).with_name("tahta"))
WATCHLIST = (
    SYMBOL, PROBE_SHARE, "THYAO", "ASELS", "AKBNK", "ISCTR", "YKBNK", "EREGL", "TUPRS", "KCHOL",
    "SAHOL", "BIMAS", "SISE", "SASA", "FROTO", "TCELL", "PGSUS", "XU030",
)  # fmt: skip
_CONFIG = """\
language = "en"
[feeds.feed]
kind = "stream"
host = "127.0.0.1"
port = {feed}
username = "bench"
password = "bench-password"
simulated_time = true
[accounts.broker]
kind = "matriks"
host = "127.0.0.1"
port = {broker.port}
broker_id = "{broker.broker_id}"
account_id = "{broker.account_id}"
trading = true
direction_checked = true
"""
_SECOND_FEED = """\
[feeds.tip]
kind = "tip"
endpoints = ["127.0.0.1:{port}"]
username = "bench"
password = "bench-pass"
simulated_time = true
"""
_UNSETTLED = re.compile("CATCHING UP|STALE|connecting")


class Broker(MatriksServer):
    def __init__(self):
        super().__init__(Market(Clock(), 1, RATE))
        self.orders_arrived: list[float] = []

    def _handle(self, link, request):
        if request.whole("ApiCommands") == Command.NEW:
            self.orders_arrived.append(monotonic())
        super()._handle(link, request)


class Stage:
    def __init__(self, who: str, flow: Flow):
        self.who, self.script, self.broker = who, Script(flow), Broker()
        self.probes_sent: dict[int, float] = {}
        self.terminal: Terminal
        self.home: Path
        self.stack = AsyncExitStack()
        self.logged_in = asyncio.Event()
        self._writer: asyncio.StreamWriter | None = None

    async def serve(self, reader, writer):
        await reader.readuntil(b"|")
        writer.write(b"Login;OK|")
        # Tahta takes only what follows its request for a refresh as the refresh.
        if self.who != "plain":
            await reader.readuntil(b"|")
        writer.write(self.script.opening)
        self._writer = writer
        self.logged_in.set()
        with suppress(OSError):
            while await reader.read(1 << 16):
                pass

    async def settle(self):
        """Until the screen shows the last probe, and so all before it has been read."""
        terminal = self.terminal
        await terminal.sees(self.script.probe_price)
        await terminal.until(lambda: not _UNSETTLED.search(terminal.text), "live prices")

    async def play(self, steps):
        """By the clock. What the app does not read waits for it, as at a vendor."""
        began = monotonic()
        for number, (data, probe) in enumerate(steps):
            if data:
                await asyncio.sleep(began + number * STEP - monotonic())
                self._writer.write(data)
            if probe:
                self.probes_sent[probe] = monotonic()
        await asyncio.sleep(began + len(steps) * STEP - monotonic())

    def send_trade(self):
        """One trade that no probe's pattern matches."""
        self._writer.write(self.script.trade())

    async def flood(self, steps):
        """As fast as the app reads, and until it has shown it all."""
        for data, _probe in steps:
            self._writer.write(data)
            await self._writer.drain()
        self._writer.write(self.script.probe())
        await self.settle()


@asynccontextmanager
async def staged(who: str, flow: Flow, tip_port: int | None = None):
    stage = Stage(who, flow)
    async with stage.stack as stack:
        home = Path(stack.enter_context(TemporaryDirectory(prefix="tahta-bench-")))
        stage.home = home
        server = await asyncio.start_server(stage.serve, "127.0.0.1", 0)
        stack.callback(server.close)
        await stage.broker.start("127.0.0.1")
        stack.push_async_callback(stage.broker.close)
        feed = server.sockets[0].getsockname()[1]
        if who != "plain":
            second = _SECOND_FEED.format(port=tip_port) if tip_port else ""
            _set_up(home, _CONFIG.format(feed=feed, broker=stage.broker) + second)
            if who == "apart":
                await _serve(stage)
            unsaved = sys.executable, "-m", "tests.benchmarks.unsaved_app"
            command = *(unsaved if who == "unsaved" else [TAHTA]), "--symbol", SYMBOL
        else:
            ports = str(feed), str(stage.broker.port)
            command = sys.executable, "-m", "tests.benchmarks.plain_app", *ports, *WATCHLIST
        stage.terminal = stack.enter_context(Terminal(command, home))
        yield stage


async def _serve(stage):
    """Start the engine in a process of its own, for the terminal to attach to."""
    quiet = subprocess.DEVNULL
    engine = subprocess.Popen((TAHTA, "serve"), env=at_home(stage.home), stdout=quiet, stderr=quiet)
    stage.stack.callback(engine.wait)
    stage.stack.callback(engine.kill)
    await asyncio.wait_for(stage.logged_in.wait(), PATIENCE)


def _set_up(home: Path, config: str):
    command = TAHTA, "watch", "add", *WATCHLIST
    subprocess.run(command, env=at_home(home), check=True, stdout=subprocess.DEVNULL)
    (home / "config.toml").touch(0o600)
    (home / "config.toml").write_text(config)
