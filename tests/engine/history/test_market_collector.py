"""What a market's events leave in the history."""

import errno
from datetime import date, timedelta
from decimal import Decimal as D

import pytest

from tests.storage.history.rows import DAY, GARAN, at, prices
from tui.domain.history import Source
from tui.domain.market.events import Defined, FeedTime, Quoted, TradeCancelled, Traded
from tui.domain.market.exchange_events import DayBegun
from tui.domain.market.tape import RECENT_TRADES
from tui.domain.reference.instruments import Kind
from tui.domain.status import LinkState
from tui.engine.history import market_batch
from tui.engine.history.market_collector import MarketCollector
from tui.state.store import Store
from tui.storage.errors import StorageError
from tui.storage.history import schema
from tui.storage.history.store import History
from tui.system.clock import ShiftedClock

FUTURE = ("VIOP", "F_XU0301226")
XU100 = ("INDEX", "XU100")
NEXT_DAY = date(2026, 10, 23)


class Run:
    """One engine's market, from its start to its end."""

    def __init__(self, history, *feeds):
        self.history = history
        store = Store(ShiftedClock(at("12:00")))
        self.feeds = {name: store.open_feed(name) for name in feeds or ("tip",)}
        for feed in self.feeds.values():
            feed.link.set(LinkState.UP)
        self.market = store.market
        self.collector = MarketCollector(store.market, Source.LIVE)

    def hear(self, clock, *events, feed="tip", day=DAY):
        self.feeds[feed].apply([FeedTime(at(clock, day)), *events])
        return self

    def save(self):
        self.collector.collect().write(self.history)
        return self


@pytest.fixture
def history(tmp_path):
    with History(tmp_path) as opened:
        yield opened


def traded(number, clock, price, lots, key=GARAN, day=DAY, **more):
    terms = {"buyer": "IYM", "seller": "AKM"} | more
    return Traded(key, D(price), lots, str(number), at(clock, day), **terms)


def figures(key=GARAN, **given):
    return Quoted(key, {name: D(value) for name, value in given.items()})


MORNING = traded(1, "10:00:05", 10, 1), traded(2, "10:00:40", 12, 2)


def test_a_restart_and_tips_replay_count_once_and_make_the_day_whole(history):
    Run(history).hear("10:01", DayBegun(), *MORNING).save()
    assert [(bar.volume, bar.whole) for bar in history.read.daily(GARAN)] == [(3, False)]
    again = Run(history).hear("15:00", DayBegun(), *MORNING, traded(3, "14:00", 9, 4))
    # The session starts again from its first message.
    again.hear("16:00", DayBegun(), *MORNING, traded(3, "14:00", 9, 4)).save()
    assert [(bar.volume, bar.whole) for bar in history.read.daily(GARAN)] == [(7, False)]
    again.hear("18:10:01").save()
    history.tidy()
    [day] = history.read.daily(GARAN)
    assert (prices(day), day.whole) == ([10, 12, 9, 9, 7], True)
    assert [(one.bought, one.whole) for one in history.read.members(GARAN)] == [
        (0, True),
        (7, True),
    ]
    assert [one.whole for one in history.read.coverage()] == [True]


def test_a_late_start_has_the_feeds_whole_day_and_partial_minutes(history):
    quote = figures(open=10, high=13, low=8, last=9, volume=500)
    Run(history).hear("15:00", traded(70, "15:00", 9, 4), quote).hear("18:11").save()
    [day] = history.read.daily(GARAN)
    assert (prices(day), day.whole) == ([10, 13, 8, 9, 500], True)
    assert [(bar.volume, bar.whole) for bar in history.read.intraday(GARAN)] == [(4, False)]


@pytest.mark.parametrize("trouble", [None, "down", "delayed", "dropped"])
def test_trades_that_add_up_to_the_feeds_volume_are_whole_once_the_close_is_heard(history, trouble):
    run = Run(history).hear("10:01", *MORNING, figures(volume=3)).save().hear("18:15")
    if trouble == "down":
        run.feeds["tip"].link.set(LinkState.DOWN)
    elif trouble == "delayed":
        run.feeds["tip"].mark_delayed(GARAN, delayed=True)
    elif trouble == "dropped":
        run.collector.note_loss()
    run.save()
    assert [bar.whole for bar in history.read.intraday(GARAN)] == [trouble is None]


@pytest.mark.parametrize("since", [0, RECENT_TRADES])
def test_cancelled_corrected_and_named_trades_of_any_age(history, since):
    run = Run(history)
    run.feeds["tip"].apply([Defined(GARAN, Kind.SHARE, references={"market_name": "1"})])
    run.hear("10:01", *MORNING, traded(3, "10:00:50", 11, 8, buyer=None, seller=None))
    run.hear("11:00", *(traded(10 + n, "11:00", 11, 1, buyer="X") for n in range(since))).save()
    run.hear(
        "12:00",
        TradeCancelled(GARAN, "1"),
        traded(2, "12:00", 13, 5, corrects=True),
        traded(3, "10:00:50", 11, 8),
    ).save()
    first = history.read.intraday(GARAN)[0]
    assert (first.time, prices(first)) == (at("10:00"), [13, 13, 11, 11, 13])
    [buyer] = history.read.members(GARAN, member="IYM")
    assert (buyer.bought, buyer.paid) == (13, 13 * 5 + 11 * 8)


def test_a_failover_counts_what_both_feeds_sent_once(history):
    run = Run(history, "tip", "spare").hear("10:01", *MORNING)
    twins = traded(71, "10:00:05", 10, 1), traded(72, "10:00:40", 12, 2)
    run.hear("10:01", *twins, traded(73, "10:01", 11, 4), feed="spare").save()
    run.feeds["tip"].link.set(LinkState.DOWN)
    run.hear("10:02", traded(74, "10:02", 11, 8), feed="spare").save()
    assert [one.quantity for one in history.read.trades(GARAN, DAY)] == [1, 2, 4, 8]


def test_the_evening_session_counts_for_the_next_day(history):
    run = Run(history).hear("10:00", DayBegun(), traded(1, "10:00", 100, 1, FUTURE))
    run.hear("19:30", traded(2, "19:30", 101, 2, FUTURE)).hear("23:00:01").save()
    run.hear("10:00", traded(1, "10:00", 102, 4, FUTURE, NEXT_DAY), day=NEXT_DAY)
    run.hear("18:11", day=NEXT_DAY).save()
    # The evening before the first day was not heard.
    assert [(bar.day, prices(bar), bar.whole) for bar in history.read.daily(FUTURE)] == [
        (DAY, [100, 100, 100, 100, 1], False),
        (NEXT_DAY, [101, 102, 101, 102, 6], True),
    ]


def test_an_index_has_bars_from_its_levels_up_to_the_change_of_day(history):
    run = Run(history)
    for minute in range(485):
        clock = (at("10:00") + timedelta(minutes=minute)).time().isoformat()
        run.hear(clock, figures(XU100, last=f"{14000 + minute}.45"))
        if minute == 100:
            run.save()
    run.hear("18:11").save()
    run.hear("10:00", figures(XU100, last=5), day=NEXT_DAY)
    run.hear("09:00", day=NEXT_DAY + timedelta(days=3)).save()
    whole, begun = history.read.daily(XU100)
    assert (whole.open, whole.close, whole.volume) == (D("14000.45"), D("14484.45"), None)
    assert (whole.whole, begun.whole, begun.close) == (True, False, 5)
    assert [bar.whole for bar in history.read.intraday(XU100)] == [True] * 485 + [False]


def test_an_impossible_trade_costs_only_itself(history):
    Run(history).hear("10:01", traded(0, "10:00", 10**12, 1), *MORNING).save()
    assert [one.quantity for one in history.read.trades(GARAN, DAY)] == [1, 2]


def test_a_backlog_is_written_in_parts_and_counts_once_after_a_failure(history, monkeypatch):
    monkeypatch.setattr(market_batch, "TRADES_IN_A_FILE", 2)
    trades = [traded(number, f"10:00:0{number}", 10, 2**number) for number in range(1, 6)]
    run = Run(history).hear("10:01", DayBegun(), *trades).hear("18:10:01")
    batch = run.collector.collect()
    publish = history.folder.publish

    def publish_only_one(table, *rest):
        if history.folder.files(schema.INCOMING):
            raise OSError(errno.ENOSPC, "No space left on device")
        return publish(table, *rest)

    with monkeypatch.context() as full_disk, pytest.raises(StorageError):
        full_disk.setattr(history.folder, "publish", publish_only_one)
        batch.write(history)
    assert [(bar.volume, bar.whole) for bar in history.read.daily(GARAN)] == [(6, False)]
    batch.write(history)
    assert [(bar.volume, bar.whole) for bar in history.read.daily(GARAN)] == [(62, True)]


def test_an_instrument_is_looked_at_whenever_its_bars_begin(history):
    day = {"open": 10, "high": 12, "low": 9, "last": 11, "volume": 50}
    early, late = ("BIST", "AKBNK"), ("BIST", "THYAO")
    run = Run(history).hear("10:01", figures(early, **day), traded(1, "10:00:05", 11, 1, early))
    run.collector.close()
    run.collector = MarketCollector(run.market, Source.LIVE)
    run.hear("10:02", figures(late, **day), figures(XU100, previous_close=1))
    assert [one.code for one in run.collector.collect().quotes] == ["AKBNK"]
    run.hear("10:03", traded(1, "10:02:30", 11, 1, late), figures(XU100, last=9000))
    assert sorted(one.code for one in run.collector.collect().quotes) == ["THYAO", "XU100"]
