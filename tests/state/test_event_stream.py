"""Trades and bars as a reader of the event stream gets them, and what a slow reader is told."""

import asyncio
from contextlib import AsyncExitStack, aclosing
from datetime import timedelta
from decimal import Decimal

import pytest

from tests.marketdata.market_rig import THURSDAY, Rig, quote, trade
from tui.api.base import EngineLost
from tui.api.events import EventFilter, FillEvent, Gap, TradeEvent
from tui.domain.market.events import FeedTime, TradeCancelled
from tui.domain.orders.order import Side
from tui.domain.orders.pnl import TimedFill
from tui.domain.status import Alarm, LinkState, Severity, Staleness
from tui.state import completed_bars, event_queue

GARAN = ("BIST", "GARAN")
FILL = TimedFill(THURSDAY, 1, Decimal(66))


@pytest.fixture
def rig(monkeypatch):
    monkeypatch.setattr(completed_bars, "LOOK_EVERY", 0)
    rig = Rig()
    move_to(rig, 0)
    return rig


@pytest.fixture
async def subscribe(rig):
    async with AsyncExitStack() as stack:

        async def subscribe(kinds, symbols=()):
            stream = rig.store.events.read(EventFilter.of(kinds, symbols))
            assert await anext(await stack.enter_async_context(aclosing(stream))) == []
            return stream

        yield subscribe


@pytest.fixture
def small_queues(monkeypatch):
    monkeypatch.setattr(event_queue, "CAPACITY", 3)
    monkeypatch.setattr(event_queue, "RESERVE", 2)


async def batch_of(stream):
    async with asyncio.timeout(15):
        return await anext(stream)


def move_to(rig, seconds):
    """The feed tells the time, this long after 11:00."""
    rig.clock.seconds = seconds
    rig.market.apply("main", [FeedTime(rig.clock.now(), certain=True)])


def trade_at(number, time, price, lots=100):
    return trade(number, price, lots, f"104=B;29={time}")


def summary(events):
    return [(one.seq, one.missed if isinstance(one, Gap) else type(one).__name__) for one in events]


def bars(events):
    return [
        (f"{one.start:%H:%M}", f"{one.open} {one.high} {one.low} {one.close}", one.volume)
        for one in events
    ]


async def let_bars_be_looked_for():
    for _turn in range(5):
        await asyncio.sleep(0)


async def test_readers_get_each_trade_of_their_symbols_under_the_same_numbers(rig, subscribe):
    rig.send(trade(1).replace("GARAN", "THYAO"))
    everything = await subscribe("trades")
    spellings = [await subscribe("trades", one) for one in ("garan", "GARAN.E", ["BIST:GARAN"])]
    rig.send(trade(1), trade(7, "50").replace("GARAN", "AKBNK"), trade(1), trade(2, "66.2"))
    events = await batch_of(everything)
    assert [(one.seq, one.symbol, one.trade.price) for one in events] == [
        (1, "GARAN", Decimal("66.15")),
        (2, "AKBNK", Decimal(50)),
        (3, "GARAN", Decimal("66.2")),
    ]
    for stream in spellings:
        assert await batch_of(stream) == [events[0], events[2]]


async def test_the_market_is_listened_to_only_while_somebody_reads_it(rig, subscribe):
    tasks = asyncio.all_tasks()
    await subscribe(["orders", "fills"])
    assert not rig.market.tick_bus.trade_listeners
    first = await subscribe(["trades", "bars"])
    second = await subscribe("trades")
    await first.aclose()
    rig.send(trade(1))
    assert len(await batch_of(second)) == 1
    await second.aclose()
    await let_bars_be_looked_for()
    assert not rig.market.tick_bus.trade_listeners
    assert asyncio.all_tasks() == tasks


async def test_a_stalled_reader_gets_a_gap_and_another_loses_nothing(rig, subscribe, small_queues):
    stalled = await subscribe("trades")
    keen = await subscribe("trades")
    for number in range(1, 101):
        rig.send(trade(number))
        assert [one.trade.id for one in await batch_of(keen)] == [str(number)]
    kept = [(seq, "TradeEvent") for seq in (1, 2, 3)]
    assert summary(await batch_of(stalled)) == [*kept, (100, {"trades": 97})]
    rig.send(trade(101))
    assert summary(await batch_of(stalled)) == [(101, "TradeEvent")]


async def test_a_flood_of_trades_leaves_bounded_room_for_fills(rig, subscribe, small_queues):
    stream = await subscribe(["trades", "fills"])
    events = rig.store.events
    for first in (1, 6):
        rig.send(*map(trade, range(first, first + 5)))
        fill = FillEvent(next(events._seq), "GARAN", "paper", "T1", Side.BUY, FILL)
        events.publish_journalled([fill])
    assert summary((await batch_of(stream))[3:]) == [
        (5, {"trades": 2}),
        (6, FillEvent.__name__),
        (12, {"trades": 5, "fills": 1}),
    ]


async def test_a_backlog_comes_in_batches_and_before_the_engines_end(rig, subscribe, monkeypatch):
    monkeypatch.setattr(event_queue, "MAX_BATCH", 2)
    stream = await subscribe("trades")
    rig.send(*map(trade, range(1, 4)))
    rig.store.events.end()
    assert [one.seq for one in await batch_of(stream)] == [1, 2]
    assert summary(await batch_of(stream)) == [(3, TradeEvent.__name__)]
    with pytest.raises(EngineLost):
        await batch_of(stream)


@pytest.mark.parametrize("kinds", [[], ["trades", "news"], "trade"])
def test_an_unknown_kind_is_refused_with_the_known_ones(kinds):
    with pytest.raises(ValueError, match="trades, bars, orders, fills"):
        EventFilter.of(kinds, ())


async def test_a_bar_comes_once_when_its_minute_is_over_with_no_later_trade(rig, subscribe):
    rig.send(trade_at(1, "105930", "60"))
    move_to(rig, 10)
    rig.send(trade_at(2, "110005", "66.15", 10))
    stream = await subscribe("bars")
    move_to(rig, 61)
    await let_bars_be_looked_for()
    prices = enumerate(("66.5", "65.9", "66.05"), 3)
    rig.send(*(trade_at(number, "110059", price) for number, price in prices))
    move_to(rig, 62)
    assert bars(await batch_of(stream)) == [("11:00", "66.15 66.5 65.9 66.05", 310)]
    rig.send(trade_at(6, "110102", "67.25", 5))
    move_to(rig, 300)
    assert bars(await batch_of(stream)) == [("11:01", "67.25 67.25 67.25 67.25", 5)]


async def test_while_the_feed_is_behind_only_a_later_trade_completes_a_bar(rig, subscribe):
    stream = await subscribe("bars")
    rig.link.set(LinkState.CATCHING_UP)
    move_to(rig, 600)
    rig.send(trade_at(1, "110001", "66.15"), trade_at(2, "110101", "66.25"))
    assert [one.start for one in await batch_of(stream)] == [THURSDAY]
    rig.send(trade_at(3, "110130", "66.35"))
    rig.link.set(LinkState.UP)
    assert bars(await batch_of(stream)) == [("11:01", "66.25 66.35 66.25 66.35", 200)]


async def test_a_late_or_cancelled_trade_revises_its_bar(rig, subscribe):
    stream = await subscribe("bars")
    rig.send(trade_at(1, "110001", "66.15"))
    move_to(rig, 65)
    assert [one.revised for one in await batch_of(stream)] == [False]
    rig.send(trade_at(2, "110058", "66.35", 7))
    events = await batch_of(stream)
    assert bars(events) == [("11:00", "66.15 66.35 66.15 66.35", 107)]
    assert events[0].revised
    rig.market.apply("main", [TradeCancelled(GARAN, "1"), TradeCancelled(GARAN, "2")])
    assert [(one.volume, one.revised) for one in await batch_of(stream)] == [(0, True)]


async def test_a_new_day_completes_the_last_bar_of_the_old(rig, subscribe):
    stream = await subscribe("bars")
    rig.send(trade_at(1, "110001", "66.15"))
    await let_bars_be_looked_for()
    move_to(rig, timedelta(days=1).total_seconds())
    assert [one.start for one in await batch_of(stream)] == [THURSDAY]


async def test_an_index_has_bars_without_a_volume(rig, subscribe):
    stream = await subscribe("bars", "xu100")
    levels = ("10234.56", "10240.12")
    rig.send(trade(1), *(quote(f"3={level}", "XU100", prefix="IMKBX") for level in levels))
    move_to(rig, 65)
    assert bars(await batch_of(stream)) == [("11:00", "10234.56 10240.12 10234.56 10240.12", None)]


async def test_a_fault_in_the_bars_ends_their_streams(rig, subscribe, monkeypatch):
    stream = await subscribe("bars")
    monkeypatch.setattr(rig.market, "feeds", lambda: 1 / 0)
    with pytest.raises(EngineLost):
        await batch_of(stream)


def frame(rig):
    rig.store.events.publish_quotes(rig.store.dirty)
    rig.store.dirty.clear()


def prices(events):
    return [(one.quote.symbol, str(one.quote.last), one.quote.stale) for one in events]


async def test_a_slow_reader_of_quotes_gets_the_latest_and_hears_of_staleness(rig, subscribe):
    rig.send(quote("3=66.15"), quote("3=300", "THYAO"))
    stream = await subscribe("quotes", "garan")
    for price in ("66.15", "66.20", "66.25", "66.35"):
        rig.send(quote(f"3={price}"))
        frame(rig)
    assert prices(await batch_of(stream)) == [("GARAN", "66.15", None)]
    frame(rig)
    assert prices(await batch_of(stream)) == [("GARAN", "66.35", None)]
    rig.send(quote("3=66.35"))
    frame(rig)
    rig.link.set(LinkState.SILENT)
    frame(rig)
    assert prices(await batch_of(stream)) == [("GARAN", "66.35", Staleness.SILENT)]


async def test_alarms_come_as_they_stand_and_then_as_they_change(rig, subscribe):
    notices = rig.store.notices
    notices.raise_alarm(Alarm("old", "Standing"))
    stream = await subscribe("alarms", "GARAN")
    for text in ("New", "New", "Worse"):
        notices.raise_alarm(Alarm("new", text, urgent=True))
    notices.clear("old")
    notices.notify("A fill", urgent=True)
    notices.notify("An alert", Severity.WARNING, urgent=True)
    assert [(one.state, one.alarm.text) for one in await batch_of(stream)] == [
        ("raised", "Standing"),
        ("raised", "New"),
        ("changed", "Worse"),
        ("cleared", "Standing"),
        ("notice", "An alert"),
    ]
