"""A real engine on real sockets to the simulator, with every wait made short."""

import asyncio
import tomllib
from contextlib import AsyncExitStack, aclosing
from dataclasses import replace
from datetime import datetime, time
from decimal import Decimal
from functools import partial

from tui.adapters.algolab.timeouts import AlgoLabTiming
from tui.adapters.matriks.session import MatriksTiming
from tui.adapters.stream.bridge.timeouts import BridgeTiming
from tui.adapters.stream.timeouts import StreamTiming
from tui.adapters.tip.timeouts import TipTiming
from tui.api import commands
from tui.api.topics.accounts import Overview, Positions
from tui.config.loader import parse_config
from tui.domain.orders.line_values import read_amendment
from tui.domain.orders.order_line import parse
from tui.domain.orders.preview import Preview, Refusal, RefusalError
from tui.domain.reference.calendar import next_trading_day
from tui.domain.reference.exchange_rules import ISTANBUL
from tui.domain.status import LinkState
from tui.engine.engine import Engine
from tui.engine.options import EngineOptions
from tui.sim.simulator import SimOptions, Simulator
from tui.system.clock import ShiftedClock
from tui.trading.oms.timeouts import TradingTiming

BROKERS = ("algolab", "matriks")
MORNING = datetime(2026, 12, 10, 11, 0, tzinfo=ISTANBUL)
FUTURE = "F_THYAO1226"
RESTING = "buy 100 GARAN 65"
QUICK = {
    "trading": TradingTiming(
        queue=5, answer=0.4, report=0.1, verdict=10, retry=0.03, linger=0, blind=0, unlisted=0
    ),
    "stream": StreamTiming(tick=0.01, settle=0.03, first_retry=0.02),
    "algolab": AlgoLabTiming(reply=2.5, reconnect=0.02),
    "matriks": MatriksTiming(handshake_pause=0.005, ready=3, reply=2.5, reconnect=0.02),
}


async def until(holds, seconds=15):
    async with asyncio.timeout(seconds):
        while not (found := holds()):
            await asyncio.sleep(0.002)
    return found


def toml(tables, prefix=""):
    """The config as a user would write it, so that it passes through the real reader."""
    lines = [
        f"{key} = {str(value).lower() if isinstance(value, bool) else repr(value)}"
        for key, value in tables.items()
        if value is not None and not isinstance(value, dict)
    ]
    for key, value in tables.items():
        if isinstance(value, dict):
            lines += [f"[{prefix}{key}]", toml(value, f"{prefix}{key}.")]
    return "\n".join(lines)


class Rig:
    """`name` is the account that the helpers act on. `feed` may name the only feed to use."""

    def __init__(self, state, name, *, feed=True, both=False, account=None, extra=None, **options):
        self.state, self.name = state, name
        self._wants = feed, both, account or {}, extra or {}
        self.timings = {key: replace(QUICK[key], **options.pop(key, {})) for key in QUICK}
        if feed == "tip":
            self.timings["tip"] = TipTiming(tick=0.01, settle=0.03, first_retry=0.02)
            options["tip"] = True
        if feed == "iq":
            quick = BridgeTiming(tick=0.01, first_retry=0.02)
            self.timings["feeds.matriks"] = replace(quick, **options.pop("iq", {}))
            options["bridge"] = True
        self.clock = ShiftedClock(options.pop("at", MORNING))
        options = {
            "flow": False,
            "algolab_interval": 0,
            "option_series": 0,
            "clock": self.clock,
            **options,
        }
        self.sim = Simulator(SimOptions(**options))
        self.broker = getattr(self.sim, name)
        self.engine = None
        self.sms_code = "123456"
        self.keeps_trying = False
        """Log in again when a login fails, as one with very short time-outs can."""
        self.waits_for_feeds = True
        """Turn it off to move through the day while the feed is kept down."""
        self._stack = AsyncExitStack()

    async def open(self):
        await self._stack.enter_async_context(self.sim)
        feed, both, account, extra = self._wants
        self.config = tomllib.loads(self.sim.config_text()) | extra
        self.config["accounts"][self.name] |= account
        if not both:
            self.config["accounts"] = {self.name: self.config["accounts"][self.name]}
        if not feed:
            del self.config["feeds"]
        elif feed in ("stream", "tip", "iq"):
            self.config["feeds"] = {feed: self.config["feeds"][feed]}

    async def close(self):
        await self.kill()
        await self._stack.aclose()

    def options(self):
        config = parse_config(toml(self.config))
        return EngineOptions(
            config,
            self.state,
            clock=self.clock,
            trading=self.timings["trading"],
            adapter_timings=self.timings,
        )

    async def start(self, *, wait=True, may_log_in=True):
        self.engine = await Engine(self.options()).__aenter__()
        self.store = self.engine.store
        self._phone = asyncio.create_task(self._type_codes())
        await self.submit(commands.Connect(may_log_in=may_log_in))
        if wait:
            # On a busy machine the short time-outs can fail a login that no test means to fail.
            keeps_trying, self.keeps_trying = self.keeps_trying, True
            await until(self._is_ready)
            self.keeps_trying = keeps_trying

    def _is_ready(self):
        links = (*self.store.links.feeds.values(), *self.store.links.accounts.values())
        return all(link.state is LinkState.UP for link in links) and all(
            account.loaded and len(account.funds) == 2 for account in self.store.accounts.values()
        )

    async def _type_codes(self):
        while True:
            for prompt in list(self.store.notices.prompts.values()):
                if self.sms_code and "SMS" in prompt.text:
                    self.store.notices.answer(prompt.id, self.sms_code)
            if self.keeps_trying and self.store.links.accounts[self.name].state is LinkState.FAILED:
                self._retrying = asyncio.create_task(self.submit(commands.Login(self.name)))
            await asyncio.sleep(0.005)

    async def kill(self):
        """As `kill -9` would: nothing more reaches the journal."""
        if self.engine:
            engine, self.engine = self.engine, None
            self._phone.cancel()
            engine.journal.close()
            await engine.__aexit__()

    async def restart(self, **how):
        await self.kill()
        await self.start(**how)

    @property
    def account(self):
        return self.store.accounts[self.name]

    @property
    def alarms(self):
        return " ".join(alarm.text for alarm in self.store.notices.alarms.values())

    async def submit(self, command):
        return await self.engine.submit(command)

    async def view(self, topic):
        async with aclosing(self.engine.watch(topic)) as views:
            return await anext(views)

    async def overview(self):
        return await self.view(Overview())

    async def position(self, symbol):
        rows = (await self.view(Positions(self.name))).rows
        return next(row for row in rows if row.symbol == symbol)

    async def preview(self, line, *, force=False, account=None):
        try:
            request = parse(line)
        except RefusalError as error:
            return error.refusal
        return await self.submit(commands.PreviewOrder(request, account or self.name, force))

    async def refusal(self, line, **how):
        """Its message, having checked that nothing was sent."""
        before = len(self.broker.account.orders)
        answer = await self.preview(line, **how)
        assert isinstance(answer, Refusal), answer
        assert len(self.broker.account.orders) == before
        return answer.message

    async def confirm(self, preview, *, wait=True):
        assert isinstance(preview, Preview), preview
        return await self.submit(commands.Confirm(preview.id, wait))

    async def send(self, line, *, wait=True, **how):
        return await self.confirm(await self.preview(line, **how), wait=wait)

    async def place(self, line, **how):
        result = await self.send(line, **how)
        assert result.failure is None, result
        return result.order

    async def amend(self, order, price=None, quantity=None, *, wait=True):
        preview = await self.submit(
            commands.PreviewAmend(order.id, *read_amendment(price, quantity))
        )
        return preview if isinstance(preview, Refusal) else await self.confirm(preview, wait=wait)

    async def cancel(self, order, *, wait=True):
        return await self.submit(commands.Cancel(order.id, wait=wait))

    async def refresh(self):
        assert await self.submit(commands.Refresh(self.name)) == commands.Done()

    def now(self, order):
        return self.account.orders[order.id]

    async def reaches(self, order, status, filled=None):
        await until(
            lambda: self.now(order).status == status and filled in (None, self.now(order).filled)
        )
        return self.now(order)

    def trade_at(self, symbol, price):
        """Someone sweeps the book until one lot trades at this price."""
        price, market = Decimal(price), self.sim.market
        book = market.book(symbol)
        side, sign = ("sell", 1) if book.bids and price <= book.bids[0].price else ("buy", -1)
        levels = book.bids if side == "sell" else book.asks
        if price not in [level.price for level in levels]:
            market.rest(symbol, "buy" if side == "sell" else "sell", 1, price)
        better = [level.quantity for level in levels if (level.price - price) * sign > 0]
        market.trade(symbol, side, sum(better) + 1)

    async def sees_trade(self, symbol, price):
        self.trade_at(symbol, price)
        await until(lambda: self.store.market.snapshot(symbol).last == Decimal(price))

    async def holds(self, symbol, lots):
        await until(lambda: self.account.position(symbol) == lots)

    async def go_to(self, at, day=None):
        """Move to "21:00" of today or of `day`, and the market to the timetable's phase."""
        # A trade still on its way would otherwise seem hours old.
        await self.feeds_caught_up()
        day = day or self.clock.now().date()
        self.clock.move_to(datetime.combine(day, time.fromisoformat(at), ISTANBUL))
        self.sim.stream.tell_time()
        self.sim.market.follow_timetable()
        await self.feeds_caught_up()

    async def evening(self):
        """The market has closed, and the brokers keep new orders for the next session."""
        await self.go_to("21:00")

    async def next_morning(self):
        """Through the close and any holidays, to 09:00 of the next trading day."""
        today = self.clock.now().date()
        if not self.sim.market.after_hours:
            await self.evening()
        await self.go_to("09:00", next_trading_day(today))

    async def opening_match(self, **prices):
        """From the morning to 09:55, when shares have matched and take no orders."""
        await self.go_to("09:40")
        for symbol, price in prices.items():
            self.sim.market.jump_to(symbol, price)
        await self.go_to("09:55")

    async def next_open(self, **prices):
        """To continuous trading on the next trading day, as in `next_open(GARAN="63")`."""
        await self.next_morning()
        await self.opening_match(**prices)
        await self.go_to("10:00")

    async def feeds_caught_up(self):
        """The engine has read all that a feed has sent: it shows an index's newest value."""
        if self.engine and "feeds" in self.config and self.waits_for_feeds:
            index = self.sim.market.listing("XBANK")
            index.mark(value := index.last + Decimal("0.01"))
            self.sim.market.publish(index)
            await until(lambda: self.store.market.snapshot("XBANK").last == value)


# Each connection of the feed prices every warrant, and the tests of orders trade only GAIAAV.
OrderRig = partial(Rig, warrants=1)
