"""A protected share and a protected future, taken through one trading day after another."""

import asyncio
from collections import Counter
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import datetime, timedelta
from decimal import Decimal
from random import Random
from unittest.mock import patch

from tests.rig import FUTURE, OrderRig
from tests.soak.proxy import Proxy
from tests.trading.cover import Cover, Request
from tui.api import commands
from tui.api.topics.accounts import Orders
from tui.domain.orders.preview import Preview
from tui.domain.reference.calendar import ISTANBUL
from tui.domain.status import LinkState
from tui.engine.notifier import Notifier

SHARE = "GARAN"
# A half day, a holiday and a weekend come within its first four nights.
FIRST_MORNING = datetime(2026, 10, 27, 11, 0, tzinfo=ISTANBUL)
PATIENCE = 20
FORMS = ("stop", "part", "all", "trail", "pair", "bracket")
TIMINGS = {
    "trading": {"answer": 2.5, "report": 0.03, "retry": 0.01, "unfilled": 0.05, "settle": 0.1},
    "stream": {"longest_retry": 0.05, "already_connected": 0.05},
}


def record_notifications(notifications):
    """A patch that keeps each text that `notify_command` would have been run with."""
    return patch.object(
        Notifier, "notify", lambda _notifier, text, **_how: notifications.append(text)
    )


async def until_untroubled(rig, troubles, patience, story):
    """Wait for `troubles(alarms)` to find nothing in the overview, and give those alarms."""
    deadline = rig.clock.monotonic() + patience
    while found := troubles(alarms := (await rig.overview()).alarms):
        texts = [alarm.text for alarm in alarms]
        assert rig.clock.monotonic() < deadline, f"{found}\nalarms {texts}\nafter {story()}"
        await asyncio.sleep(0.005)
    assert "fault" not in [alarm.id for alarm in alarms], "the engine met a fault of its own"
    return alarms


class Days:
    """The user's moves and the market's. `events.py` makes stories of them."""

    def __init__(self, state, broker_name, feed, seed, patience=PATIENCE):
        self.chance, self.patience = Random(f"{seed} {broker_name} {feed}"), patience
        self.forms = FORMS
        self.story, self.notifications, self.counts = [], [], Counter()
        extra = {"notify_command": "true"}
        self.rig = OrderRig(state, broker_name, feed=feed, at=FIRST_MORNING, extra=extra, **TIMINGS)
        self.rig.keeps_trying = True
        self.broker, self.market = self.rig.broker, self.rig.sim.market
        self.broker.account.cash = self.broker.account.collateral = Decimal(10**8)
        self.covers = {
            symbol: Cover(self.broker, broker_name, symbol, self.notifications)
            for symbol in (SHARE, FUTURE)
        }
        self._feed, self._stack = feed, AsyncExitStack()

    async def __aenter__(self):
        rig, sim = self.rig, self.rig.sim
        self._stack.enter_context(record_notifications(self.notifications))
        await rig.open()
        feed, account = rig.config["feeds"][self._feed], rig.config["accounts"][rig.name]
        ports = {
            "feed": sim.tip.ports[0] if self._feed == "tip" else sim.stream.port,
            "broker": account.get("port") or int(account["url"].split(":")[2].partition("/")[0]),
        }
        self._proxies = {}
        for name, port in ports.items():
            # A proxy draws for every packet, and timing must not change the seed's story.
            self._proxies[name] = await Proxy(name, port, Random(0)).start()
            self._stack.push_async_callback(self._proxies[name].close)
        self._stack.push_async_callback(rig.close)
        to_feed, to_broker = (proxy.port for proxy in self._proxies.values())
        if self._feed == "tip":
            feed |= {"endpoints": [f"127.0.0.1:{to_feed}"], "analytics_endpoints": None}
        else:
            feed["port"] = to_feed
        if "url" in account:
            account["url"] = f"http://127.0.0.1:{to_broker}/api"
        else:
            account["port"] = to_broker
        await rig.start()
        return self

    async def __aexit__(self, *_exception):
        await self._stack.aclose()

    async def until(self, troubles, patience=PATIENCE):
        def story():
            return f"{self.story[-14:]}\nnotifications {self.notifications[-4:]}"

        return await until_untroubled(self.rig, troubles, patience, story)

    async def judge(self):
        await self.rig.feeds_caught_up()
        covers = self.covers.values()
        return await self.until(
            lambda alarms: [text for cover in covers for text in cover.troubles(alarms)],
            self.patience,
        )

    async def settle(self):
        """Wait for the links, and for an answer that comes after any order already on its way."""
        up = LinkState.UP
        links = self.rig.store.links
        await self.until(
            lambda _alarms: [
                one for one in (*links.feeds.values(), *links.accounts.values()) if one.state != up
            ]
        )
        await self.rig.feeds_caught_up()
        async with asyncio.timeout(PATIENCE):
            while await self.rig.submit(commands.Refresh(self.rig.name)) != commands.Done():
                await asyncio.sleep(0.005)

    def lots(self, cover):
        return self.chance.randint(2, 6) * (500 if cover.symbol == SHARE else 1)

    def jump(self, cover, price):
        self.story.append(f"{cover.symbol} to {price}")
        self.market.jump_to(cover.symbol, price)

    async def go_to(self, at):
        await self.rig.go_to(at)
        self.story.append(f"{self.rig.clock.now():%d %b %H:%M}")
        # Hours pass in an instant, and a trade that met a feed still adrift would prove nothing.
        async with asyncio.timeout(PATIENCE):
            while self.rig.waits_for_feeds and not self._is_feed_live():
                await self.rig.feeds_caught_up()

    def _is_feed_live(self):
        market, now = self.rig.store.market, self.rig.clock.now()
        share = market.find(SHARE)
        told = share and not market.stale(share) and market.time_of(share)
        return told and abs(now - told) < timedelta(seconds=5)

    async def next_morning(self):
        await self.rig.evening()
        for cover in self.covers.values():
            if any(request.for_the_day for request in cover.requests):
                cover.disarm("its day is over", void=True)
        await self.rig.next_morning()
        self.story.append(f"{self.rig.clock.now():%d %b %H:%M}")
        self.counts["trading days"] += 1

    async def open(self, cover=None, price=None):
        """Judged before the match, while no order is taken after it, and once trading begins."""
        await self.go_to("09:40")
        await self.judge()
        if price:
            self.jump(cover, price)
        for at in ("09:55", "10:00"):
            await self.go_to(at)
            await self.judge()

    @asynccontextmanager
    async def doubt(self):
        """An alarm may come meanwhile, and must go afterwards."""
        for cover in self.covers.values():
            cover.in_doubt = True
        yield
        await self.settle()
        for cover in self.covers.values():
            cover.in_doubt = False

    @asynccontextmanager
    async def outage(self, link):
        async with self.doubt():
            self.story.append(f"{link} down")
            self._proxies[link].refuse()
            self.rig.waits_for_feeds = link != "feed"
            yield
            self.story.append(f"{link} up")
            self._proxies[link].heal()
            self.rig.waits_for_feeds = True
            self.obstruct("")

    def drop_the_broker(self):
        self._proxies["broker"].drop()
        self._proxies["broker"].heal()

    async def orders(self):
        return await self.rig.view(Orders())

    def obstruct(self, why):
        for cover in self.covers.values():
            cover.obstacle = why

    async def restart(self):
        self.story.append("restart")
        await self.rig.restart()
        for cover in self.covers.values():
            cover.disarm("the engine restarted")

    async def end(self, cover):
        """The user cancels what is left, and dismisses what then remains of the alarm."""
        rig = self.rig
        await self.settle()
        await self.until(lambda _alarms: self._unanswered(cover))
        for order in [one for one in rig.account.orders.values() if one.status == "unknown"]:
            twins = [one for one in rig.account.candidates_for(order) if one.terms == order.terms]
            await rig.submit(commands.Resolve(order.id, twins[0].broker_id if twins else None))
        await rig.submit(commands.CancelAll(rig.name, cover.symbol))
        for alarm in cover.alarms_among((await rig.overview()).alarms):
            await rig.submit(commands.Dismiss(alarm.id))
        await self.until(lambda alarms: cover.alarms_among(alarms) or cover.offered)
        cover.requests.clear()

    def _unanswered(self, cover):
        orders = self.rig.account.orders.values()
        own = (order for order in orders if order.terms.symbol == cover.symbol)
        return [order.id for order in own if order.status in ("queued", "sending")]

    async def start_afresh(self, cover):
        await self.end(cover)
        self.jump(cover, cover.home())

    async def ask(self, cover, line, request):
        await self.settle()
        self.story.append(line)
        preview = await self.rig.preview(line, force=True)
        assert isinstance(preview, Preview), f"{line}: {preview}"
        cover.add(request)
        result = await self.rig.confirm(preview)
        assert isinstance(result, commands.OrderResult) and not result.failure, f"{line}: {result}"
        self.counts["requests"] += 1
        if request.rests:
            await self.expect_target(cover, request)
        return request

    async def expect_target(self, cover, request):
        missing = [f"{cover.symbol}: its take-profit is not in the book"]
        await self.until(lambda _alarms: not 0 < request.due == cover.offered and missing)
        # AlgoLab gives a contract's order no reference, so Tahta must see it listed before night.
        await self.until(lambda _alarms: self._unanswered(cover))
        await self.settle()

    async def protect(self, cover, form=None):
        """The request that is still watching from an earlier story, or else a new one."""
        for request in cover.requests:
            if not form and request.due and not (request.reached or request.may_alarm):
                return request
        await self.start_afresh(cover)
        form = form or self.chance.choice(self.forms)
        trigger, target = cover.price(-2), cover.price(15)
        rests = form.startswith("resting")
        if rests:
            # Inside today's limits, and those of the next days.
            target = cover.price(4)
        exits = f"tp {target}{' rest' * rests} sl {trigger}"
        if form.endswith("bracket"):
            lots, price = self.lots(cover), self.market.book(cover.symbol).asks[0].price
            line = f"buy {lots} {cover.symbol} {price} {exits}"
            request = Request(trigger, target=target, rests=rests, entry=(lots, price))
            return await self.ask(cover, line, request)
        if more := self.lots(cover) - cover.held:
            cover.trade_elsewhere("buy" if more > 0 else "sell", abs(more))
        lots = cover.held // 2 if form == "part" else cover.held
        request, words = Request(trigger, lots), f"stop {trigger}"
        if form == "trail":
            trigger = cover.listing.instrument.ticks.move(cover.listing.last, -25)
            request, words = Request(trigger, lots, trail=25), "trail 25"
        elif form.endswith("pair"):
            request.target = target
            request.rests = rests
            words = exits
        elif form == "day":
            request.for_the_day = True
            words += " day"
        request.follows = form == "all"
        size = "all" if request.follows else lots
        return await self.ask(cover, f"sell {size} {cover.symbol} {words}", request)

    def price_through(self, cover, request):
        """At the trigger, just under it, or so far under that the stop's limit is left behind."""
        return cover.price(self.chance.choice([0, 0, -0.05, -2]), request.trigger)

    async def fall(self, cover, request):
        """Trade through the trigger, which shows whether the stop was watching."""
        self.jump(cover, self.price_through(cover, request))
        return await self.outcome(cover, request)

    async def expect_exit(self, cover, request):
        """Where a feed gives the phase, an alarm is no substitute for an order that waited."""
        if self._feed == "tip":
            unsent = [f"{cover.symbol}: no order was sent once trading began"]
            await self.until(lambda _alarms: not cover.state(request, []) and unsent, self.patience)
        return await self.outcome(cover, request)

    async def expect_fill(self, cover, request):
        unsold = [f"{cover.symbol}: a trade at the trigger did not close the protected lots"]
        await self.until(lambda _alarms: request.due and unsold, self.patience)
        await self.judge()

    async def outcome(self, cover, request):
        state = cover.state(request, await self.judge())
        self.counts[f"falls that left it {state}"] += 1
        return state
