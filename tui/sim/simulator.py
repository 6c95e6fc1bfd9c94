"""The market, its feeds and its brokers, started and stopped together."""

import asyncio
from contextlib import AsyncExitStack
from typing import Self

from tui.sim.algolab.server import AlgoLabServer
from tui.sim.bulletins.server import BulletinServer
from tui.sim.history.morning import invent_morning
from tui.sim.market.day import CompressedClock, Day
from tui.sim.market.flow import Flow
from tui.sim.market.market import Market
from tui.sim.market.universe import DEFAULT_RATE
from tui.sim.matriks.bridge import BridgeServer
from tui.sim.matriks.server import MatriksServer
from tui.sim.options import SimOptions
from tui.sim.stream.server import StreamServer
from tui.sim.tip.server import TipServer

__all__ = ["SimOptions", "Simulator"]

_BEAT = 0.05
# After a stall the flow resumes; it does not make up for all the time lost.
_MAX_CATCH_UP = 0.25


class Simulator:
    """A market with its feed and broker servers, which listen inside `async with`."""

    def __init__(self, options: SimOptions | None = None) -> None:
        self.options = options = options or SimOptions()
        compressed = CompressedClock(options.clock, options.day) if options.day else None
        clock = compressed or options.clock
        self.market = Market(
            clock, options.seed, options.rate, options.warrants, options.option_series
        )
        self.day = Day(self.market, compressed) if compressed else None
        morning = invent_morning(self.market) if options.morning else ()
        self.stream = StreamServer(self.market, morning)
        self.algolab = AlgoLabServer(self.market, options.algolab_interval)
        self.matriks = MatriksServer(self.market, options.extra_matriks_accounts)
        for broker in () if options.holdings else (self.algolab, self.matriks):
            broker.account.positions.clear()
        self.bulletins = BulletinServer(self.market)
        self._flow = Flow(self.market) if options.flow else None
        self._tip = TipServer(self.market, invent_news=options.flow) if options.tip else None
        self._bridge = BridgeServer(self.market) if options.bridge else None
        self._running = AsyncExitStack()

    @property
    def tip(self) -> TipServer:
        if self._tip is None:
            raise RuntimeError("TIP is served only with SimOptions(tip=True)")
        return self._tip

    @property
    def bridge(self) -> BridgeServer:
        if self._bridge is None:
            raise RuntimeError("the bridge is served only with SimOptions(bridge=True)")
        return self._bridge

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as stack:
            for server in (self.stream, self.algolab, self.matriks, self.bulletins):
                stack.push_async_callback(server.close)
            await self.stream.start(self.options.host)
            await self.algolab.start(self.options.host, self.options.tls)
            await self.matriks.start(self.options.host)
            await self.bulletins.start(self.options.host)
            if self._bridge:
                stack.push_async_callback(self._bridge.close)
                await self._bridge.start(self.options.host)
            if self._tip:
                stack.push_async_callback(self._tip.close)
                await self._tip.start(self.options.host)
                if self._flow or self.day:
                    self._tip.begin()
            if self.day:
                self.day.start()
            self._beating = asyncio.create_task(self._beat())
            stack.push_async_callback(self._stop_beating)
            self._running = stack.pop_all()
        return self

    async def __aexit__(self, *_exception: object) -> None:
        await self._running.aclose()

    async def run_until(self, stop: asyncio.Event) -> None:
        """Return when told to, or at once if the market has failed; leaving then raises why."""
        stopped = asyncio.create_task(stop.wait())
        try:
            await asyncio.wait((stopped, self._beating), return_when=asyncio.FIRST_COMPLETED)
        finally:
            stopped.cancel()

    def config_text(self) -> str:
        """A Tahta config that reaches every server here."""
        return f"""\
# A simulated market. Nothing here reaches a real broker.
simulated = true

[feeds.stream]
kind = "stream"
host = "{self.options.host}"
port = {self.stream.port}
username = "{self.stream.username}"
password = "{self.stream.password}"
{self._time_config()}{self._tip_config()}{self._bridge_config()}
[accounts.algolab]
kind = "algolab"
url = "{self.algolab.url}"
api_key = "{self.algolab.api_key}"
username = "{self.algolab.username}"
password = "{self.algolab.password}"
request_interval = {float(self.algolab.interval)}
trading = true

[accounts.matriks]
kind = "matriks"
host = "{self.options.host}"
port = {self.matriks.port}
broker_id = "{self.matriks.broker_id}"
account_id = "{self.matriks.account_id}"
trading = true
direction_checked = true
"""

    def _time_config(self) -> str:
        return "simulated_time = true\n" if self.day or self.options.morning else ""

    def _bridge_config(self) -> str:
        if self._bridge is None:
            return ""
        return f"""
[feeds.iq]
kind = "matriks"
host = "{self.options.host}"
port = {self._bridge.port}
token = "{self._bridge.token}"
{self._time_config()}"""

    def _tip_config(self) -> str:
        if self._tip is None:
            return ""
        host = self.options.host
        primary, backup = self._tip.ports
        return f"""
[feeds.tip]
kind = "tip"
endpoints = ["{host}:{primary}", "{host}:{backup}"]
analytics_endpoints = ["{host}:{self._tip.analytics_port}"]
username = "{self._tip.username}"
password = "{self._tip.password}"
{self._time_config()}"""

    async def _beat(self) -> None:
        clock = self.options.clock
        rate = self.options.rate or DEFAULT_RATE
        previous = clock.monotonic()
        while True:
            await asyncio.sleep(_BEAT)
            now = clock.monotonic()
            self.market.follow_calendar()
            if self.day:
                self.day.advance()
            self.stream.keep_time()
            if self._tip:
                self._tip.keep_time()
            if self._bridge:
                self._bridge.keep_time()
            # The market waits for its morning to be told, so that no trade falls between them.
            if self._flow and (self.stream.logins or not self.options.morning):
                self._flow.run(rate * min(now - previous, _MAX_CATCH_UP))
            previous = now

    async def _stop_beating(self) -> None:
        self._beating.cancel()
        await asyncio.wait([self._beating])
        if not self._beating.cancelled():
            self._beating.result()
