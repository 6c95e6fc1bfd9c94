"""Writing and reading each table, and the winner of a day that arrived twice."""

import sys
from datetime import date
from decimal import Decimal

import pytest

from tests.storage.history.rows import DAY, GARAN, at, daily, intraday, prices, trade
from tui.domain.history import Amendment, Coverage, Source, StoredFill, StoredPosition
from tui.domain.market.bulletins import Bulletin, BulletinKind, BulletinRow, IndexMember
from tui.domain.orders.order import Side
from tui.domain.reference.instruments import Kind
from tui.storage.history import parquet, schema
from tui.storage.history.member_flow import MemberFlowReader


def both_ways(history):
    """Yield before tidying and after it, which must change no answer."""
    yield
    history.tidy()
    yield


def test_an_empty_store_answers_without_duckdb_and_makes_no_file(history, monkeypatch):
    monkeypatch.setitem(sys.modules, "duckdb", None)
    read = history.read
    assert read.find("GARAN") is read.bulletin(BulletinKind.VIOP) is None
    assert read.daily(GARAN) == read.intraday(GARAN) == read.members(None) == read.fills() == []
    assert MemberFlowReader(history.parquet).earlier(GARAN, None, DAY, {}, 1).totals == ()
    assert not history.folder.root.exists()


def test_the_better_source_wins_a_day_whichever_came_first(history):
    days = [date(2025, 12, 31), date(2026, 1, 2), date(2026, 1, 5), date(2026, 1, 6)]
    history.write.daily([daily(1, Source.BULLETIN, days[0]), daily(2, Source.IMPORT, days[1])])
    history.write.daily(
        [daily(9, Source.LIVE, days[0]), daily(9, Source.LIVE, days[1], whole=False)]
    )
    history.write.daily([daily(3, Source.LIVE, days[2], whole=False), daily(9, day=days[3])])
    history.write.daily([daily(9, Source.SIMULATED, days[2]), daily(4, day=days[3])])
    for _ in both_ways(history):
        bars = history.read.daily(GARAN)
        assert [(bar.day, bar.close) for bar in bars] == list(zip(days, (1, 2, 3, 4), strict=True))
        assert [bar.whole for bar in bars] == [True, True, False, True]
        assert history.read.daily(GARAN, days[1], days[2]) == bars[1:3]
    assert len(history.folder.files(schema.DAILY)) == 2


def test_intraday_bars_come_from_one_source_a_day_whose_period_divides_the_one_asked(history):
    history.write.intraday([intraday("10:00", 5, 5), intraday("10:05", 7, 5)])
    history.write.intraday([intraday("10:01", 6, source=Source.LIVE, whole=False)])
    for _ in both_ways(history):
        assert [(bar.time, bar.whole) for bar in history.read.intraday(GARAN)] == [
            (at("10:01"), False)
        ]
        [bar] = history.read.intraday(GARAN, 15)
        assert (bar.time, prices(bar), bar.whole) == (at("10:00"), [5, 7, 5, 7, 20], True)


def test_a_bulletin_comes_back_as_it_was_and_gives_bars_for_what_traded(history):
    price = Decimal("126.7")
    traded = BulletinRow(*GARAN, Kind.SHARE, "GARANTİ", price, price, price, price, volume=5)
    idle = BulletinRow("BIST", "IDLE'V", Kind.WARRANT, bid=Decimal("0.01"), suspended=True)
    shares = Bulletin(BulletinKind.SHARES, DAY, (traded, idle))
    members = Bulletin(BulletinKind.MEMBERS, DAY, members=(IndexMember("XU030", "GARAN"),))
    for bulletin in (shares, members, shares):
        history.write.bulletin(bulletin)
        assert history.read.bulletin(bulletin.kind) == bulletin
        assert history.read.bulletin_days(bulletin.kind) == [DAY]
    assert [bar.close for bar in history.read.daily(GARAN)] == [price]
    assert history.read.find("garan.e") == GARAN
    assert history.read.find("IDLE'V") is history.read.find("VIOP:GARAN") is None


def test_runs_that_overlap_count_each_trade_once(history, monkeypatch):
    monkeypatch.setattr(parquet, "ROWS_AT_ONCE", 2)
    other = ("BIST", "THYAO")
    history.write.trades(
        [
            trade(1, "10:00:01", 10, 1),
            trade(2, "10:00:30", 12, 2),
            trade(1, "10:00", 3, 3, key=other),
        ]
    )
    # After a restart, another feed repeats the last trade, and has its twin as well.
    again = [("10:00:30", 12, 2), ("10:00:30", 12, 2), ("10:01:00", 9, 4)]
    history.write.trades(trade(n, *one, run=2, feed="b") for n, one in enumerate(again))
    for _ in both_ways(history):
        bars = history.read.intraday(GARAN)
        assert list(map(prices, bars)) == [[10, 12, 10, 12, 5], [9, 9, 9, 9, 4]]
        [day] = history.read.daily(GARAN)
        assert (prices(day), day.turnover, day.whole) == ([10, 12, 9, 9, 9], 94, False)
        totals = history.read.members(None, member="IYM")
        assert [(one.code, one.bought, one.paid) for one in totals] == [
            ("GARAN", 9, 94),
            ("THYAO", 3, 9),
        ]
    assert history.folder.files(schema.INCOMING) == []


def test_a_whole_replay_replaces_what_was_seen_live_even_at_other_times(history):
    history.write.trades([trade(1, "10:00:59", 10, 1, buyer="OLD")])
    history.tidy()
    replay = {"run": 2, "source": Source.REPLAY}
    history.write.trades(
        [trade(1, "10:01", 10, 1, **replay), trade(2, "18:09", 11, 2, whole=True, **replay)]
    )
    for _ in both_ways(history):
        assert [bar.time for bar in history.read.intraday(GARAN)] == [at("10:01"), at("18:09")]
        [day] = history.read.daily(GARAN)
        assert (day.volume, day.whole, day.source) == (3, True, Source.REPLAY)
        assert [one.member for one in history.read.members(GARAN)] == ["AKM", "IYM"]


def test_amendments_reach_trades_that_were_settled(history):
    history.write.trades([trade(1, "10:00", 10, 1), trade(2, "10:01", 99, 2, buyer="GONE")])
    history.tidy()
    history.write.trades(
        [],
        [
            Amendment(*GARAN, DAY, "tip", "1", 1, price=Decimal(11), quantity=5),
            Amendment(*GARAN, DAY, "tip", "2", 2, cancelled=True),
            Amendment(*GARAN, DAY, "another", "1", 3, cancelled=True),
        ],
    )
    for _ in both_ways(history):
        assert list(map(prices, history.read.intraday(GARAN))) == [[11, 11, 11, 11, 5]]
        assert [one.quantity for one in history.read.trades(GARAN, DAY)] == [5]
        totals = history.read.members(GARAN)
        assert [(one.member, one.bought, one.sold) for one in totals] == [
            ("AKM", 0, 5),
            ("IYM", 5, 0),
        ]


def test_a_feeds_figures_stand_for_the_day_while_they_cover_more_than_the_trades(history):
    history.write.trades([], quotes=[daily(7, Source.LIVE, whole=False)])
    history.write.trades([trade(1, "15:00", 8, 60)])
    for _ in both_ways(history):
        assert [bar.close for bar in history.read.daily(GARAN)] == [7]
    history.write.trades([trade(2, "15:01", 9, 60)])
    assert [bar.close for bar in history.read.daily(GARAN)] == [9]


@pytest.mark.parametrize(("keep", "left"), [(0, [26]), (1, [23, 26]), (10**6, [22, 23, 26])])
def test_old_trades_go_and_their_bars_stay(history, keep, left):
    days = [date(2026, 10, number) for number in (22, 23, 26)]
    history.write.trades(trade(1, "10:00", 10, 1, day=day) for day in days)
    history.expire_trades(days[-1], keep)
    history.tidy()
    history.expire_trades(days[-1], keep)
    assert [day.day for day in history.read.days(schema.TRADES)] == left
    assert [bar.day for bar in history.read.intraday(GARAN)] == days
    assert history.read.members(GARAN, member="IYM")[0].bought == 3


def test_an_accounts_day_is_replaced_whole(history):
    def fill(account, number):
        return StoredFill(account, DAY, at("10:00"), number, "T1", "GARAN", Side.BUY, 1, Decimal(2))

    held = StoredPosition("a", DAY, at("10:00"), "GARAN", 2)
    history.write.fills({("a", DAY): [fill("a", 1), fill("a", 2)], ("b", DAY): [fill("b", 1)]})
    history.write.positions({("a", DAY): [held]})
    assert history.read.positions() == [held]
    history.write.fills({("a", DAY): [fill("a", 1)]})
    history.write.positions({("a", DAY): []})
    for whole in (True, False):
        history.write.coverage([Coverage("market", DAY, Source.LIVE, whole)])
    for _ in both_ways(history):
        assert history.read.fills() == [fill("a", 1), fill("b", 1)]
        assert history.read.fills(account="b") == [fill("b", 1)]
        assert history.read.positions() == []
        assert history.read.coverage() == [Coverage("market", DAY, Source.LIVE, True)]


def test_a_minute_given_twice_in_one_call_is_stored_once(history):
    history.write.intraday([intraday("10:00", 1, source=Source.LIVE), intraday("10:00", 2)])
    assert [bar.close for bar in history.read.intraday(GARAN)] == [1]
