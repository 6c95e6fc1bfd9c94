"""The rankings of what is moving now. Expected figures are worked out by hand."""

from datetime import date
from decimal import Decimal as D
from string import ascii_uppercase

import pytest

from tests.storage.history.rows import daily
from tests.views.scanner.rig import Desk, at
from tui.api.topics.scanner import Scanner
from tui.domain.history import IntradayBar, Source
from tui.domain.market.events import TradeCancelled
from tui.domain.orders.order import Side
from tui.storage.history.store import History
from tui.views.scanner.projection import ScannerProjection


@pytest.fixture
def desk():
    return Desk()


def test_movers_count_from_the_last_trade_before_the_span(desk):
    desk.trade("10:50:00", "GARAN", 100)
    desk.trade("10:50:00", "THYAO", 200)
    desk.trade("10:50:00", "SASA", 5)
    desk.trade("10:55:20", "GARAN", 80)
    desk.trade("10:55:25", "GARAN", 1, special=True)
    desk.trade("10:55:40", "GARAN", 90)
    desk.trade("10:58:00", "ASELS", 50)
    desk.trade("10:59:40", "GARAN", 99)
    desk.trade("11:00:00", "THYAO", 150)
    desk.trade("11:00:30", "ASELS", 51)
    assert desk.figures("movers_1m", "move_1m") == [("THYAO", -25), ("GARAN", 10), ("ASELS", 2)]
    assert desk.figures("movers_5m", "move_5m") == [("THYAO", -25), ("GARAN", D("23.75"))]
    assert desk.figures("movers_1m", "move_5m")[2] == ("ASELS", None)


def test_a_busy_share_moves_from_its_minute_bars(desk):
    desk.trade("10:54:59", "GARAN", "66.15")
    for _trade in range(501):
        desk.trade("10:59:50", "GARAN", "72.765")
    desk.go_to("11:00:30")
    assert desk.figures("movers_5m", "move_5m") == [("GARAN", 10)]


def test_a_move_is_unknown_if_the_feed_was_down_as_its_span_began(desk):
    desk.trade("10:30:00", "GARAN", 100)
    desk.market.feed_lost("main")
    desk.trade("11:00:00", "GARAN", 105)
    assert not desk.scan("movers_1m").rows
    desk.trade("11:01:00", "GARAN", 126)
    assert desk.figures("movers_1m", "move_1m") == [("GARAN", 20)]


@pytest.mark.parametrize(
    ("scan", "name", "way"), [("new_highs", "new_high", 1), ("new_lows", "new_low", -1)]
)
def test_a_new_extreme_is_listed_for_five_minutes_and_a_retouch_is_not(desk, scan, name, way):
    def trade(clock, code, ticks):
        desk.trade(clock, code, D("66.15") + way * ticks * D("0.05"))

    for code in ("GARAN", "THYAO", "SASA"):
        trade("10:00:00", code, 0)
        trade("10:10:00", code, 2)
    trade("10:56:10", "GARAN", 3)
    trade("10:57:05", "THYAO", 1)
    trade("10:57:20", "THYAO", 4)
    trade("10:58:00", "SASA", 2)
    trade("10:59:00", "GARAN", 3)
    trade("10:59:30", "GARAN", 0)
    trade("10:59:30", "ASELS", 0)
    assert desk.figures(scan, name) == [("THYAO", at("10:57:20")), ("GARAN", at("10:56:10"))]
    desk.go_to("11:01:11")
    assert desk.figures(scan, name) == [("THYAO", at("10:57:20"))]


def test_a_high_from_before_the_engine_started_is_not_beaten_by_less(desk):
    desk.trade("10:00:00", "GARAN", 110, heard=False)
    desk.trade("10:58:00", "GARAN", 100)
    desk.trade("10:59:00", "GARAN", 105)
    assert not desk.scan("new_highs").rows
    assert desk.scan("movers_1m").counted_since == at("10:58:00")


def test_a_cross_is_of_the_vwap_as_it_stood(desk):
    for code in ("GARAN", "THYAO", "SASA"):
        desk.trade("10:00:00", code, 100, 1000, heard=False)
    desk.trade("10:40:00", "GARAN", 99)
    desk.trade("10:40:00", "THYAO", 101)
    desk.trade("10:40:00", "SASA", 101)
    desk.trade("10:57:10", "GARAN", 101)
    desk.trade("10:58:30", "THYAO", 99)
    # Its VWAP is now about 105, but 101 was above the VWAP of its time.
    desk.trade("10:59:00", "SASA", 110, 1000)
    desk.trade("10:59:00", "GARAN", 102)
    rows = desk.scan("vwap_crosses").rows
    assert [(row.key, row.momentum.vwap_cross, row.momentum.crossed_up) for row in rows] == [
        ("THYAO", at("10:58:00"), False),
        ("GARAN", at("10:57:00"), True),
    ]
    assert (desk.passing("cross up"), desk.passing("aşağı kesen")) == ("GARAN", "THYAO")
    desk.go_to("11:04:00")
    assert not desk.scan("vwap_crosses").rows


def test_money_flow_is_what_buyers_took_less_what_sellers_gave(desk):
    desk.trade("10:00:00", "GARAN", 10, 9000, None)
    desk.trade("10:00:00", "SASA", 10, 9000, None)
    desk.trade("10:01:00", "GARAN", "10.50", 300)
    desk.trade("10:02:00", "GARAN", "10.25", 100, Side.SELL)
    desk.trade("10:03:00", "THYAO", 200, 7, Side.SELL)
    assert desk.figures("money_in", "money_flow") == [("GARAN", 2125)]
    assert desk.figures("money_out", "money_flow") == [("THYAO", -1400)]
    assert desk.scan("money_in").counted_since is None
    assert desk.passing("flow >= 0") == "GARAN"
    desk.market.apply("main", [TradeCancelled(("BIST", "GARAN"), "3")])
    assert desk.figures("money_out", "money_flow") == [("THYAO", -1400), ("GARAN", -1025)]


def test_a_special_trade_is_no_money_flow_even_when_it_is_cancelled(desk):
    desk.trade("10:01:00", "GARAN", 10, 300)
    desk.trade("10:02:00", "GARAN", 10, 90_000, Side.SELL, special=True)
    assert desk.figures("money_in", "money_flow") == [("GARAN", 3000)]
    desk.market.apply("main", [TradeCancelled(("BIST", "GARAN"), "2")])
    assert desk.figures("money_in", "money_flow") == [("GARAN", 3000)]


def test_the_top_five_are_the_largest_net_buyers_less_the_largest_sellers(desk):
    for seller in "ABCDEFG":
        desk.trade("10:01:00", "GARAN", 10, 100, buyer="IYM", seller=seller)
    assert desk.figures("money_in", "top_five") == [("GARAN", (700 - 500) * 10)]


def test_relative_volume_is_against_the_same_time_of_whole_stored_days(tmp_path):
    def bar(code, day, clock, lots, minutes=1, **more):
        day = date(2026, 12, day)
        prices = [D(10)] * 4
        start = at(clock, day)
        return IntradayBar("BIST", code, day, start, minutes, *prices, lots, Source.LIVE, **more)

    with History(tmp_path) as history:
        desk = Desk(history)
        desk.trade("11:05:30", "GARAN", 10, 3000)
        assert "needs a whole day" in desk.scan("relative_volume").note
        history.write.intraday([
            bar("GARAN", 23, "10:00", 700), bar("GARAN", 23, "11:05", 200),
            bar("GARAN", 23, "11:06", 5000), bar("GARAN", 23, "17:00", 5000),
            bar("GARAN", 22, "10:00", 650, 15), bar("GARAN", 22, "11:00", 1500, 15),
            bar("GARAN", 21, "10:00", 1, whole=False), bar("GARAN", 24, "10:00", 1),
            bar("SASA", 22, "10:00", 10), bar("SASA", 23, "10:00", 100),
        ])  # fmt: skip
        split = daily(10, day=date(2026, 12, 23), key=("BIST", "SASA"), corporate_actions="03")
        history.write.daily([split])
        desk = Desk(history)
        for code, lots in {"GARAN": 3000, "SASA": 50, "THYAO": 9000}.items():
            desk.trade("11:05:30", code, 10, lots)
        # GARAN's days: 700 and half a minute of 200; 650 and 5.5 of 15 minutes of 1,500.
        found = [(key, float(v)) for key, v in desk.figures("relative_volume", "relative_volume")]
        assert found == [("GARAN", pytest.approx(3)), ("SASA", pytest.approx(0.5))]
        assert desk.passing("rvol > 2") == "GARAN"
        assert desk.figures("money_in", "relative_volume")[0] == ("THYAO", None)


def test_a_hold_keeps_the_rows_that_were_in_sight_though_they_rank_no_more(desk):
    assert not desk.scan("money_in", hold=1).rows
    desk.trade("10:00:00", "GARAN", 10, 1)
    desk.trade("10:00:00", "THYAO", 10, 2)
    assert [row.key for row in desk.scan("money_in", hold=1).rows] == ["THYAO", "GARAN"]
    desk.trade("10:00:01", "SASA", 10, 9)
    desk.trade("10:00:01", "THYAO", 10, 5, Side.SELL)
    assert [row.key for row in desk.scan("money_in", hold=1).rows] == ["THYAO", "GARAN"]
    held = desk.scan("money_in", hold=2, seen=("THYAO", "GARAN"))
    assert [row.key for row in held.rows] == ["THYAO", "GARAN", "SASA"]


def test_a_scan_of_many_tapes_is_spread_over_frames_and_its_last_view_stands(desk):
    codes = [f"A{first}{second}" for first in ascii_uppercase[:10] for second in ascii_uppercase]
    for lots, code in enumerate(codes, 1):
        desk.trade("10:00:00", code, 10, lots)
    scan = ScannerProjection(desk.store, Scanner("money_in", rows=1))
    first, _second, whole = (scan.build() for _frame in range(3))
    assert first.pending and not first.rows
    assert (whole.rows[0].key, whole.total, whole.pending) == ("AJZ", 260, False)
    assert not scan.touched_by(set())
    desk.trade("10:00:01", "AAA", 10, 999)
    assert scan.build() is whole and scan.touched_by(set())
    assert [scan.build().rows[0].key for _frame in range(2)] == ["AJZ", "AAA"]
